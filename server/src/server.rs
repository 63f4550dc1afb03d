//! The resources that are served, and the routes to them.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::middleware::{from_fn, from_fn_with_state};
use axum::response::Response;
use axum::routing::{get, post};
use axum::{Extension, Router};
use quadrille_admin::team::Team;
use quadrille_core::edit::Document;
use quadrille_core::team::Action;
use quadrille_core::{Context, Error, Exporter, Provider, wire};

use crate::failure::{Failure, json};
use crate::guard::{self, Access};
use crate::queue::{self, Queue};
use crate::sending::Pool;
use crate::{ag, api, auth, home, input, live, openapi, window};

/// A builder for an HTTP server that serves named providers, which are called resources.
/// [`Server::into_router`] turns it into an axum router.
///
/// By default the server is read-only, answers only when it is addressed as `localhost` or by an IP
/// address, and refuses web pages from other origins.
pub struct Server {
    pub(crate) context: Context,
    pub(crate) team: Team,
    /// The resources given to [`Server::resource`]. They are added to the team when the router is
    /// built.
    resources: Vec<(String, Arc<dyn Provider>)>,
    #[cfg(feature = "oidc")]
    pub(crate) flows: auth::oidc::Flows,
    pub(crate) exporter: Option<Arc<dyn Exporter>>,
    pub(crate) is_writable: bool,
    pub(crate) access: Access,
    pub(crate) queue: Queue,
    pub(crate) replies: Pool,
}

impl Server {
    /// Creates a server with no resources. It passes `context` to every call of a provider.
    #[must_use]
    pub fn new(context: Context) -> Self {
        Self {
            context,
            team: Team::default(),
            resources: Vec::new(),
            #[cfg(feature = "oidc")]
            flows: auth::oidc::Flows::default(),
            exporter: None,
            is_writable: false,
            access: Access::default(),
            queue: Queue::default(),
            replies: Pool::new(1_000_000_000),
        }
    }

    /// Serves `provider` as the resource `name`, replacing any other resource of that name.
    #[must_use]
    pub fn resource(mut self, name: impl Into<String>, provider: Arc<dyn Provider>) -> Self {
        self.resources.push((name.into(), provider));
        self
    }

    /// Serves the resources of `team`, under the team's access rules. If the team has roles, users
    /// must sign in.
    #[must_use]
    pub fn with_team(self, team: Team) -> Self {
        Self { team, ..self }
    }

    /// Sets whether clients may create, change and delete rows. The server never saves a provider's
    /// [`Document`](quadrille_core::edit::Document); the application must do that.
    #[must_use]
    pub fn writable(self, is_writable: bool) -> Self {
        Self { is_writable, ..self }
    }

    /// Lets web pages from `origin`, such as `http://localhost:5173`, call the server. `*` allows
    /// every origin.
    ///
    /// # Errors
    /// Fails if `origin` is neither `*` nor a scheme and a host with an optional port.
    pub fn allow_origin(mut self, origin: &str) -> Result<Self, Error> {
        self.access.origins.push(guard::origin(origin).ok_or_else(|| {
            Error::Refused(
                "an origin is a scheme, a host and perhaps a port, such as http://localhost:5173"
                    .into(),
            )
        })?);
        Ok(self)
    }

    /// Also accepts requests whose `Host` header is `name`. `*` accepts every name, which suits an
    /// application that checks the header itself.
    #[must_use]
    pub fn allow_host(mut self, name: &str) -> Self {
        self.access.hosts.push(guard::host_name(name).to_ascii_lowercase());
        self
    }

    /// Enables the export routes, with the file formats that `exporter` can write.
    #[must_use]
    pub fn with_exporter(self, exporter: Arc<dyn Exporter>) -> Self {
        Self { exporter: Some(exporter), ..self }
    }

    /// Sets how long a request may take, including the time to send a large reply. The default is
    /// 60 seconds.
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Self {
        self.queue.timeout = timeout;
        self
    }

    /// Sets how many requests may be `running` at once, and how many more may be `waiting`. The
    /// defaults are 32 and 256.
    #[must_use]
    pub fn with_queue(self, running: u16, waiting: u16) -> Self {
        Self { queue: Queue::new(running, waiting, self.queue.timeout), ..self }
    }

    /// Sets how many `bytes` of memory all the replies that are being built and sent may take
    /// together. The default is 1 GB.
    #[must_use]
    pub fn with_reply_memory(self, bytes: u64) -> Self {
        Self { replies: Pool::new(bytes), ..self }
    }

    /// Builds the axum router with all the server's routes. An application can serve it directly,
    /// or nest it under a path.
    pub fn into_router(mut self) -> Router {
        for (name, provider) in std::mem::take(&mut self.resources) {
            if let Err(error) = self.team.add(&name, provider) {
                tracing::error!("{name} is not served: {error}");
            }
        }
        #[cfg(not(feature = "oidc"))]
        if self.team.open_id().is_some() {
            tracing::error!("{}", auth::oidc::MISSING_FEATURE);
        }
        let (cors, server) = (self.access.cors(), Arc::new(self));
        Router::new()
            .route("/", get(home::page))
            .route("/openapi.json", get(openapi::document))
            .route("/ag/{resource}", post(ag::rows))
            .route("/ag/{resource}/columns", get(ag::columns))
            .route("/ag/{resource}/values/{*column}", post(ag::values))
            .route("/ag/{resource}/export", get(ag::export::by_link).post(ag::export::by_body).layer(Extension(Action::Export)))
            .route("/api/{resource}", get(api::list).layer(Extension(Action::List)).post(api::write::create))
            .route("/api/{resource}/{*id}", get(api::one).layer(Extension(Action::Show)).put(api::write::put).patch(api::write::patch).delete(api::write::delete))
            .route("/auth/login", post(auth::login))
            .route("/auth/refresh", post(auth::refresh))
            .route("/auth/logout", post(auth::logout))
            .route("/auth/share", post(auth::share))
            .route("/auth/me", get(auth::me))
            .route("/auth/oidc", get(auth::oidc::begin))
            .route("/auth/oidc/callback", get(auth::oidc::callback))
            .route("/locks/{resource}", post(live::lock))
            .route("/window", get(window::workspace))
            .route("/window/{resource}", post(window::call))
            .route_layer(from_fn_with_state(Arc::clone(&server), queue::admit))
            .route("/events", get(live::events))
            .route("/health", get(health))
            .method_not_allowed_fallback(async |request: Request| {
                let message = format!("{} does not take {}", request.uri().path(), request.method());
                input::refuse(request, Failure::new(StatusCode::METHOD_NOT_ALLOWED, message)).await
            })
            .fallback(async |request: Request| {
                let message = format!("there is no route {:.200}. AG Grid's are under /ag/, and react-admin's under /api/", request.uri().path());
                input::refuse(request, Failure::new(StatusCode::NOT_FOUND, message)).await
            })
            .layer(from_fn(guard::require_json))
            .layer(cors)
            .layer(from_fn_with_state(Arc::clone(&server), guard::check_caller))
            .with_state(server)
    }
}

/// Reports whether the server is up and can store writes.
#[utoipa::path(get, path = "/health", tag = "server", responses((status = 200, description = "The sources are open"),
    (status = 503, description = "A write could not be stored, and the cause persists")))]
pub(crate) async fn health(State(server): State<Arc<Server>>, request: Request) -> Response {
    input::discard(request).await;
    let mut body = serde_json::json!({"status": "ok", "quadrille": wire::VERSION, "oidc": server.team.open_id().is_some()});
    let sources = server.team.sources();
    let check = move || {
        sources.iter().filter_map(|source| source.document()).try_for_each(Document::check_storage)
    };
    let Err(error) = blocking::unblock(check).await else {
        return json(StatusCode::OK, body.to_string());
    };
    (body["status"], body["message"]) = ("failing".into(), error.to_string().into());
    json(StatusCode::SERVICE_UNAVAILABLE, body.to_string())
}
