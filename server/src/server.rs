//! The resources that are served, and the routes to them.

use std::collections::HashMap;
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

/// Providers under their names, and who may do what with them.
///
/// By default it only reads, answers only to `localhost` and to addresses, and refuses the pages of
/// other origins.
pub struct Server {
    pub(crate) context: Context,
    pub(crate) team: Team,
    /// Those that are yet to be added to the team.
    resources: Vec<(String, Arc<dyn Provider>)>,
    /// For each resource, what is held from the read before a write to the read after it.
    pub(crate) turns: HashMap<String, Arc<tokio::sync::Mutex<()>>>,
    #[cfg(feature = "oidc")]
    pub(crate) flows: auth::oidc::Flows,
    pub(crate) exporter: Option<Arc<dyn Exporter>>,
    pub(crate) is_writable: bool,
    pub(crate) access: Access,
    pub(crate) queue: Queue,
    pub(crate) replies: Pool,
}

impl Server {
    /// A server with no resources, which makes every call with `context`.
    #[must_use]
    pub fn new(context: Context) -> Self {
        Self {
            context,
            team: Team::default(),
            resources: Vec::new(),
            turns: HashMap::new(),
            #[cfg(feature = "oidc")]
            flows: auth::oidc::Flows::default(),
            exporter: None,
            is_writable: false,
            access: Access::default(),
            queue: Queue::default(),
            replies: Pool::new(1_000_000_000),
        }
    }

    /// Serves `provider` as `name`, in place of any other of that name.
    #[must_use]
    pub fn resource(mut self, name: impl Into<String>, provider: Arc<dyn Provider>) -> Self {
        self.resources.push((name.into(), provider));
        self
    }

    /// Serves the resources of `team`, to those who may use them. If it has roles, they must sign in.
    #[must_use]
    pub fn with_team(self, team: Team) -> Self {
        Self { team, ..self }
    }

    /// Whether clients may create, change and delete rows. A provider with a
    /// [`Document`](quadrille_core::edit::Document) is still the application's to save.
    #[must_use]
    pub fn writable(self, is_writable: bool) -> Self {
        Self { is_writable, ..self }
    }

    /// Lets the pages of `origin`, such as `http://localhost:5173`, call it. `*` is every origin.
    ///
    /// # Errors
    /// When that is not an origin.
    pub fn allow_origin(mut self, origin: &str) -> Result<Self, Error> {
        self.access.origins.push(guard::origin(origin).ok_or_else(|| {
            Error::Refused(
                "an origin is a scheme, a host and perhaps a port, such as http://localhost:5173"
                    .into(),
            )
        })?);
        Ok(self)
    }

    /// Answers to the host `name` too. `*` is every name, for an application that checks that itself.
    #[must_use]
    pub fn allow_host(mut self, name: &str) -> Self {
        self.access.hosts.push(guard::host_name(name).to_ascii_lowercase());
        self
    }

    /// Offers exports in the formats of `exporter`.
    #[must_use]
    pub fn with_exporter(self, exporter: Arc<dyn Exporter>) -> Self {
        Self { exporter: Some(exporter), ..self }
    }

    /// How long a request may take, until a large reply is sent. 60 seconds by default.
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Self {
        self.queue.timeout = timeout;
        self
    }

    /// How many requests are `running` at once, and how many may be `waiting` behind them. 32 and 256 by default.
    #[must_use]
    pub fn with_queue(self, running: u16, waiting: u16) -> Self {
        Self { queue: Queue::new(running, waiting, self.queue.timeout), ..self }
    }

    /// How many `bytes` of memory the replies that are being made and sent may take together. 1 GB by default.
    #[must_use]
    pub fn with_reply_memory(self, bytes: u64) -> Self {
        Self { replies: Pool::new(bytes), ..self }
    }

    /// The routes.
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
        self.turns = self.team.names().into_iter().map(|name| (name, Arc::default())).collect();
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
            .layer(from_fn(guard::check_body))
            .layer(cors)
            .layer(from_fn_with_state(Arc::clone(&server), guard::check_asker))
            .with_state(server)
    }
}

/// Whether the server is up, and can store writes.
#[utoipa::path(get, path = "/health", tag = "server", responses((status = 200, description = "The sources are open"),
    (status = 503, description = "A write could not be stored, and the cause lasts")))]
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
