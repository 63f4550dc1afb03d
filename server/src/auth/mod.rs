//! The routes that sign in, sign out and share.

#[cfg_attr(not(feature = "oidc"), path = "oidc_disabled.rs")]
pub(crate) mod oidc;

use std::time::Duration;

use axum::http::StatusCode;
use axum::response::Response;
use quadrille_admin::team::Tokens;
use quadrille_core::team::Action;
use quadrille_query::ag;
use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;
use utoipa::ToSchema;

use crate::failure::{Failure, json};
use crate::input::Asking;
use crate::openapi::shapes::Mistakes;

/// A name and a password, or the code that /auth/oidc gave with the verifier of its challenge.
#[derive(Deserialize, ToSchema)]
pub(crate) struct Login {
    username: Option<String>,
    password: Option<String>,
    code: Option<String>,
    verifier: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Refresh {
    refresh_token: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Share {
    resource: String,
    /// A request, whose filters say which rows.
    #[schema(value_type = Option<Object>)]
    request: Option<Box<RawValue>>,
    columns: Option<Vec<String>>,
    /// A day by default, and 30 at most.
    seconds: Option<u32>,
}

fn granted(tokens: &Tokens) -> Response {
    let body = json!({"accessToken": tokens.access, "refreshToken": tokens.refresh, "expiresIn": tokens.lasts.as_secs()});
    json(StatusCode::OK, body.to_string())
}

/// Signs in.
#[utoipa::path(post, path = "/auth/login", tag = "team", request_body = Login,
    responses((status = 200, description = "accessToken, refreshToken and expiresIn", body = Object), Mistakes))]
pub(crate) async fn login(asking: Asking) -> Result<Response, Failure> {
    let team = &asking.server.team;
    Ok(granted(&match asking.json()? {
        Login { username: Some(name), password: Some(password), .. } => {
            team.sign_in(&name, &password).await?
        }
        #[cfg(not(feature = "oidc"))]
        Login { code: Some(_), verifier: Some(_), .. } => return Err(oidc::unavailable(&asking)),
        #[cfg(feature = "oidc")]
        Login { code: Some(code), verifier: Some(verifier), .. } => {
            let (name, roles) = asking.server.flows.redeem(&code, &verifier)?;
            team.admit(&name, roles).await?
        }
        _ => return Err(Failure::mistake(r#"the request must have "username" and "password""#)),
    }))
}

/// The next tokens. A refresh token works once, and using it again ends its sign-in.
#[utoipa::path(post, path = "/auth/refresh", tag = "team", request_body = Refresh,
    responses((status = 200, description = "As for /auth/login", body = Object), Mistakes))]
pub(crate) async fn refresh(asking: Asking) -> Result<Response, Failure> {
    Ok(granted(&asking.server.team.refresh(&asking.json::<Refresh>()?.refresh_token).await?))
}

/// Ends the sign-in that a token is of, or a share.
#[utoipa::path(post, path = "/auth/logout", tag = "team", request_body = Refresh,
    responses((status = 200, description = "It has ended", body = Object), Mistakes))]
pub(crate) async fn logout(asking: Asking) -> Result<Response, Failure> {
    asking.server.team.sign_out(&asking.json::<Refresh>()?.refresh_token).await?;
    Ok(json(StatusCode::OK, "{}"))
}

/// A token with which anyone can read one view.
#[utoipa::path(post, path = "/auth/share", tag = "team", request_body = Share,
    responses((status = 200, description = "shareToken and expiresIn", body = Object), Mistakes))]
pub(crate) async fn share(asking: Asking) -> Result<Response, Failure> {
    let (pass, context) = (asking.pass()?, &asking.server.context);
    let Share { resource, request, columns, seconds } = asking.json()?;
    let (view, seconds) = (
        ag::read_request(request.as_deref().map_or("{}", RawValue::get), &context.limits)?,
        seconds.unwrap_or(86_400),
    );
    let token = pass
        .share(context, (&resource, &view), columns, Duration::from_secs(seconds.into()))
        .await?;
    Ok(json(StatusCode::OK, json!({"shareToken": token, "expiresIn": seconds}).to_string()))
}

/// Who is asking, and what they may do with each resource.
#[utoipa::path(get, path = "/auth/me", tag = "team",
    responses((status = 200, description = "id, fullName, roles and permissions", body = Object), Mistakes))]
pub(crate) async fn me(asking: Asking) -> Result<Response, Failure> {
    let (pass, context, mut permissions) = (asking.pass()?, &asking.server.context, Vec::new());
    for (name, provider) in pass.providers(context).await? {
        let (schema, actions) = (
            provider.schema(context).await?,
            Action::ALL.iter().filter(|&&action| provider.allows(action)),
        );
        let written = schema
            .columns()
            .iter()
            .filter(|column| !column.is_computed && provider.editor().is_some());
        permissions.push(json!({
            "resource": name,
            "action": actions.map(|action| action.name()).collect::<Vec<_>>(),
            "read": schema.columns().iter().map(|column| &column.name).collect::<Vec<_>>(),
            "write": written.map(|column| &column.name).collect::<Vec<_>>(),
        }));
    }
    let (name, roles) =
        if pass.is_share() { ("share", &[][..]) } else { (pass.name(), pass.roles()) };
    Ok(json(StatusCode::OK, json!({"id": name, "username": name, "fullName": name, "roles": roles, "permissions": permissions}).to_string()))
}
