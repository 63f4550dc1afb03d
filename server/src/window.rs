//! The routes that Quadrille's own desktop window calls. Their bodies are private to one version of
//! Quadrille, and other programs must not rely on them.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use quadrille_core::team::Action;
use quadrille_core::{Error, wire};
use serde_json::json;

use crate::failure::{Failure, json};
use crate::input::{Call, Incoming};
use crate::openapi::shapes::{self, ErrorReplies};

const MEDIA_TYPE: &str = "application/octet-stream";

/// Describes the user, the resources and the project for Quadrille's desktop window.
#[utoipa::path(get, path = "/window", tag = "window", responses((status = 200, description = "For the same version of Quadrille"), ErrorReplies))]
pub(crate) async fn workspace(incoming: Incoming) -> Result<Response, Failure> {
    let (pass, context, mut resources) = (incoming.pass()?, &incoming.server.context, Vec::new());
    for (name, provider) in pass
        .providers(context)
        .await?
        .into_iter()
        .filter(|(_, provider)| provider.allows(Action::List))
    {
        resources.push((name, wire::describe(&*provider, context).await?));
    }
    let (user, project) =
        (if pass.is_share() { "share" } else { pass.name() }, pass.project(context).await?);
    let body = json!({"user": user, "isSignedIn": incoming.server.team.needs_sign_in(), "resources": resources, "project": project});
    Ok(json(StatusCode::OK, body.to_string()))
}

/// Runs one call from Quadrille's desktop window on a resource's provider.
#[utoipa::path(post, path = "/window/{resource}", tag = "window", params(shapes::Resource), request_body = Object,
    responses((status = 200, description = "For the same version of Quadrille"), ErrorReplies))]
pub(crate) async fn call(call: Call) -> Result<Response, Failure> {
    let is_write = wire::is_write(&call.body);
    if is_write && call.provider.editor().is_none() {
        return Err(Error::Forbidden(format!("{:?} may only be read", call.name)).into());
    }
    if !is_write {
        let reserve = |cells| call.reserve_cells(cells);
        let reply =
            wire::answer_within(&*call.provider, call.context(), &call.body, reserve).await?;
        return call.send_bytes(MEDIA_TYPE, reply).await;
    }
    // A write runs to completion even if its client disconnects. Its reply bypasses the limit on
    // reply memory, since a write that was made must not be reported as failed.
    let work = async move { wire::answer(&*call.provider, call.context(), &call.body).await };
    let reply = tokio::spawn(work)
        .await
        .map_err(|error| Error::Source(format!("internal error: {error}")))?;
    Ok(([(header::CONTENT_TYPE, MEDIA_TYPE)], reply?).into_response())
}
