//! Serves `/openapi.json`, which is generated from the attributes and doc comments of the routes.

pub(crate) mod shapes;

use std::sync::Arc;

use axum::extract::{OriginalUri, State};
use axum::http::StatusCode;
use axum::response::Response;
use serde_json::json;
use utoipa::OpenApi;

use crate::failure::{Failure, json};
use crate::{Server, ag, api, auth, home, live, server, window};

#[derive(OpenApi)]
#[openapi(
    info(title = "Quadrille", description = "Tables for AG Grid and react-admin."),
    paths(
        home::page,
        document,
        server::health,
        ag::rows,
        ag::columns,
        ag::values,
        ag::export::by_body,
        ag::export::by_link,
        api::list,
        api::one,
        api::write::create,
        api::write::put,
        api::write::patch,
        api::write::delete,
        auth::login,
        auth::refresh,
        auth::logout,
        auth::share,
        auth::me,
        auth::oidc::begin,
        auth::oidc::callback,
        live::events,
        live::lock,
        window::workspace,
        window::call,
    ),
    components(schemas(shapes::Message))
)]
struct Routes;

/// Returns the `OpenAPI` description of the server's routes.
#[utoipa::path(get, path = "/openapi.json", tag = "server", responses((status = 200, description = "OpenAPI 3.1", body = Object)))]
pub(crate) async fn document(
    State(server): State<Arc<Server>>,
    OriginalUri(uri): OriginalUri,
) -> Result<Response, Failure> {
    let mut document = serde_json::to_value(Routes::openapi())
        .map_err(|error| quadrille_core::Error::Source(error.to_string()))?;
    let base = uri.path().trim_end_matches("/openapi.json");
    document["servers"] = json!([{"url": if base.is_empty() { "/" } else { base }}]);
    if server.team.needs_sign_in() {
        document["components"]["securitySchemes"] =
            json!({"token": {"type": "http", "scheme": "bearer"}});
        document["security"] = json!([{"token": []}]);
    }
    let paths = document["paths"].as_object_mut().into_iter().flat_map(|paths| paths.values_mut());
    let operations =
        paths.filter_map(|path| path.as_object_mut()).flat_map(|path| path.values_mut());
    let parameters = operations
        .filter_map(|operation| operation.get_mut("parameters")?.as_array_mut())
        .flatten();
    for parameter in parameters
        .filter(|parameter| parameter["name"] == "resource" && !server.team.needs_sign_in())
    {
        parameter["schema"]["enum"] = server.team.names().into();
    }
    Ok(json(StatusCode::OK, document.to_string()))
}
