//! Replaces `oidc.rs` in a build without the cargo feature `oidc`.
//!
//! The routes stay, so that a user who tries to sign in learns which feature is missing.

use axum::http::StatusCode;

use crate::failure::Failure;
use crate::input::Incoming;
use crate::openapi::shapes::ErrorReplies;

/// The error message for a project that configures `OpenID` Connect.
pub(crate) const MISSING_FEATURE: &str = "the project has [team.oidc], but this server was built without the cargo feature `oidc`. Build it again with that feature";

/// Returns the reply to any attempt to sign in through `OpenID` Connect.
pub(super) fn unavailable(incoming: &Incoming) -> Failure {
    match incoming.server.team.open_id() {
        Some(_) => Failure::new(StatusCode::NOT_IMPLEMENTED, MISSING_FEATURE),
        None => Failure::new(StatusCode::NOT_FOUND, "the project has no [team.oidc]"),
    }
}

/// Fails, because the server was built without the cargo feature `oidc`.
#[utoipa::path(get, path = "/auth/oidc", tag = "team", responses(ErrorReplies))]
pub(crate) async fn begin(incoming: Incoming) -> Failure {
    unavailable(&incoming)
}

/// Fails, because the server was built without the cargo feature `oidc`.
#[utoipa::path(get, path = "/auth/oidc/callback", tag = "team", responses(ErrorReplies))]
pub(crate) async fn callback(incoming: Incoming) -> Failure {
    unavailable(&incoming)
}
