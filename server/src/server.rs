//! The resources that are served, and the routes to them.

use std::collections::BTreeMap;
use std::sync::Arc;

use axum::Router;
use axum::http::{Method, StatusCode, Uri};
use axum::routing::{get, post};
use quadrille_core::{Context, Provider};

use crate::ag;
use crate::failure::{Failure, json};

/// Providers under their names.
pub struct Server {
    pub(crate) context: Context,
    resources: BTreeMap<String, Arc<dyn Provider>>,
}

impl Server {
    /// A server with no resources, which makes every call with `context`.
    #[must_use]
    pub fn new(context: Context) -> Self {
        Self { context, resources: BTreeMap::new() }
    }

    /// Serves `provider` as `name`, in place of any other of that name.
    #[must_use]
    pub fn resource(mut self, name: impl Into<String>, provider: Arc<dyn Provider>) -> Self {
        self.resources.insert(name.into(), provider);
        self
    }

    /// The routes.
    pub fn into_router(self) -> Router {
        Router::new()
            .route("/health", get(async || json(StatusCode::OK, r#"{"status":"ok"}"#)))
            .route("/ag/{resource}", post(ag::rows))
            .method_not_allowed_fallback(async |method: Method, uri: Uri| {
                Failure::new(
                    StatusCode::METHOD_NOT_ALLOWED,
                    format!("{} does not take {method}", uri.path()),
                )
            })
            .fallback(async |uri: Uri| {
                let message = format!(
                    "there is no route {}. Send requests to POST /ag/{{resource}}",
                    uri.path()
                );
                Failure::new(StatusCode::NOT_FOUND, message)
            })
            .with_state(Arc::new(self))
    }

    pub(crate) fn provider(&self, name: &str) -> Result<&dyn Provider, Failure> {
        self.resources.get(name).map(AsRef::as_ref).ok_or_else(|| {
            let unknown = quadrille_query::Error::unknown(
                "resource",
                name,
                self.resources.keys().map(String::as_str),
            );
            Failure::new(StatusCode::NOT_FOUND, unknown.to_string())
        })
    }
}
