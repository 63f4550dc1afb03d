//! The routes that sign users in and out, and that share a view.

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
use crate::input::Incoming;
use crate::openapi::shapes::ErrorReplies;

/// Either a username and a password, or the code from /auth/oidc and the PKCE verifier of its
/// challenge.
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
    /// A grid request, whose filters choose the rows to share.
    #[schema(value_type = Option<Object>)]
    request: Option<Box<RawValue>>,
    columns: Option<Vec<String>>,
    /// How long the share token lasts. The default is one day, and the maximum is 30 days.
    seconds: Option<u32>,
}

fn token_reply(tokens: &Tokens) -> Response {
    let body = json!({"accessToken": tokens.access, "refreshToken": tokens.refresh, "expiresIn": tokens.lasts.as_secs()});
    json(StatusCode::OK, body.to_string())
}

/// Signs a user in, and returns an access token and a refresh token.
#[utoipa::path(post, path = "/auth/login", tag = "team", request_body = Login,
    responses((status = 200, description = "accessToken, refreshToken and expiresIn", body = Object), ErrorReplies))]
pub(crate) async fn login(incoming: Incoming) -> Result<Response, Failure> {
    let team = &incoming.server.team;
    Ok(token_reply(&match incoming.json()? {
        Login { username: Some(name), password: Some(password), .. } => {
            team.sign_in(&name, &password).await?
        }
        #[cfg(not(feature = "oidc"))]
        Login { code: Some(_), verifier: Some(_), .. } => return Err(oidc::unavailable(&incoming)),
        #[cfg(feature = "oidc")]
        Login { code: Some(code), verifier: Some(verifier), .. } => {
            let (name, roles) = incoming.server.flows.redeem(&code, &verifier)?;
            team.admit(&name, roles).await?
        }
        _ => {
            return Err(Failure::bad_request(r#"the request must have "username" and "password""#));
        }
    }))
}

/// Exchanges a refresh token for a new pair of tokens.
///
/// A refresh token works once. Using it a second time ends its session.
#[utoipa::path(post, path = "/auth/refresh", tag = "team", request_body = Refresh,
    responses((status = 200, description = "accessToken, refreshToken and expiresIn", body = Object), ErrorReplies))]
pub(crate) async fn refresh(incoming: Incoming) -> Result<Response, Failure> {
    Ok(token_reply(
        &incoming.server.team.refresh(&incoming.json::<Refresh>()?.refresh_token).await?,
    ))
}

/// Ends the session that a token belongs to, or revokes a share token.
#[utoipa::path(post, path = "/auth/logout", tag = "team", request_body = Refresh,
    responses((status = 200, description = "The session or the share has ended", body = Object), ErrorReplies))]
pub(crate) async fn logout(incoming: Incoming) -> Result<Response, Failure> {
    incoming.server.team.sign_out(&incoming.json::<Refresh>()?.refresh_token).await?;
    Ok(json(StatusCode::OK, "{}"))
}

/// Creates a token that lets anyone read one view of a resource.
#[utoipa::path(post, path = "/auth/share", tag = "team", request_body = Share,
    responses((status = 200, description = "shareToken and expiresIn", body = Object), ErrorReplies))]
pub(crate) async fn share(incoming: Incoming) -> Result<Response, Failure> {
    let (pass, context) = (incoming.pass()?, &incoming.server.context);
    let Share { resource, request, columns, seconds } = incoming.json()?;
    let (view, seconds) = (
        ag::read_request(request.as_deref().map_or("{}", RawValue::get), &context.limits)?,
        seconds.unwrap_or(86_400),
    );
    let token = pass
        .share(context, (&resource, &view), columns, Duration::from_secs(seconds.into()))
        .await?;
    Ok(json(StatusCode::OK, json!({"shareToken": token, "expiresIn": seconds}).to_string()))
}

/// Returns the signed-in user, and what they may do with each resource.
#[utoipa::path(get, path = "/auth/me", tag = "team",
    responses((status = 200, description = "id, fullName, roles and permissions", body = Object), ErrorReplies))]
pub(crate) async fn me(incoming: Incoming) -> Result<Response, Failure> {
    let (pass, context, mut permissions) = (incoming.pass()?, &incoming.server.context, Vec::new());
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
