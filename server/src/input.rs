//! Extracts the parts of an HTTP request that the routes need: the body, the query, the token and
//! the resource. Each error says what is wrong with the request.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, BodyDataStream};
use axum::extract::{FromRequest, FromRequestParts, OriginalUri, Path, Request};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use futures_lite::StreamExt;
use percent_encoding::percent_decode_str;
use quadrille_admin::team::Pass;
use quadrille_core::team::Action;
use quadrille_core::{Error, ErrorKind, Provider};
use quadrille_query::Limit;
use serde::de::DeserializeOwned;
use tokio::sync::SemaphorePermit;
use tokio::time::{Instant, timeout_at};

use crate::Server;
use crate::failure::Failure;
use crate::queue::Deadline;
use crate::sending::Reservation;

/// How long the server keeps reading the body of a request that it has refused. A client that is
/// cut off while it is still sending may never see the reply.
const DRAIN_TIME: Duration = Duration::from_millis(700);

/// The longest pause that is allowed while a client sends a body.
const MAX_PAUSE: Duration = Duration::from_secs(10);
/// The size in bytes above which a body counts as large. Only a limited number of large bodies are
/// in memory at once.
const LARGE_BODY_BYTES: usize = 256 << 10;

/// An HTTP request to any route, with its body read and its query decoded.
pub(crate) struct Incoming {
    pub(crate) server: Arc<Server>,
    /// The query's parameters, in order. A name with no `=` has the value `None`, which is how
    /// react-admin sends null.
    pub(crate) query: Vec<(String, Option<String>)>,
    pub(crate) body: String,
    pub(crate) reservation: Reservation,
    token: Option<String>,
    parts: Parts,
}

/// An HTTP request to one resource, from a user who is allowed to use that resource.
pub(crate) struct Call {
    pub(crate) incoming: Incoming,
    /// The user's identity and rights.
    pub(crate) pass: Pass,
    /// The name of the resource.
    pub(crate) name: String,
    /// The resource's provider, restricted to what the user may see and do.
    pub(crate) provider: Arc<dyn Provider>,
    /// The path parameter after the resource: a record's id or a column's name. It is empty if the
    /// route has no such parameter.
    pub(crate) path_tail: String,
}

impl FromRequest<Arc<Server>> for Incoming {
    type Rejection = Failure;

    async fn from_request(request: Request, server: &Arc<Server>) -> Result<Self, Failure> {
        let (parts, body) = request.into_parts();
        let body = read(body, server).await?.0;
        let body = String::from_utf8(body)
            .map_err(|_| Failure::bad_request("the request is not UTF-8"))?;
        let reservation = Reservation::until(
            parts.extensions.get().map_or_else(Instant::now, |&Deadline(end)| end),
        );
        let decoded = |text: &str| {
            let text = percent_decode_str(&text.replace('+', " ")).decode_utf8().map(String::from);
            text.map_err(|_| Failure::bad_request("an escape in the query is not UTF-8"))
        };
        let pair = |pair: &str| match pair.split_once('=') {
            Some((name, value)) => Ok((decoded(name)?, Some(decoded(value)?))),
            None => Ok((decoded(pair)?, None)),
        };
        let query = parts
            .uri
            .query()
            .unwrap_or_default()
            .split('&')
            .filter(|pair| !pair.is_empty())
            .map(pair);
        let mut query = query.collect::<Result<Vec<_>, Failure>>()?;
        // A download link and an EventSource cannot send headers, so their token is in the query.
        let is_link = parts.method == Method::GET
            && ["/export", "/events"].iter().any(|end| parts.uri.path().ends_with(end));
        let linked = query
            .extract_if(.., |(name, _)| is_link && name == "access_token")
            .last()
            .and_then(|(_, token)| token);
        let given = parts
            .headers
            .get(header::AUTHORIZATION)
            .and_then(|value| value.to_str().ok()?.split_once(' '));
        let token = given
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map(|(_, token)| token.trim().to_owned());
        Ok(Self {
            server: Arc::clone(server),
            query,
            body,
            reservation,
            token: token.or(linked),
            parts,
        })
    }
}

impl FromRequest<Arc<Server>> for Call {
    type Rejection = Failure;

    async fn from_request(request: Request, server: &Arc<Server>) -> Result<Self, Failure> {
        let mut incoming = Incoming::from_request(request, server).await?;
        let pass = incoming
            .parts
            .extensions
            .get::<Action>()
            .copied()
            .into_iter()
            .fold(incoming.pass()?, Pass::for_action);
        // An application that mounts this router may put path parameters of its own before ours.
        let path =
            Path::<Vec<(String, String)>>::from_request_parts(&mut incoming.parts, server).await;
        let Path(path) = path.map_err(|rejection| Failure::bad_request(rejection.body_text()))?;
        let mut after_resource = path.iter().rev().take_while(|(name, _)| name != "resource");
        let path_tail = after_resource.next().map(|(_, value)| value.clone()).unwrap_or_default();
        let name = path
            .into_iter()
            .rfind(|(name, _)| name == "resource")
            .map(|(_, value)| value)
            .unwrap_or_default();
        let provider =
            pass.provider(&server.context, &name).await.map_err(|error| match error.kind() {
                ErrorKind::Request => Failure::new(StatusCode::NOT_FOUND, error.to_string()),
                _ => error.into(),
            })?;
        Ok(Self { incoming, pass, name, provider, path_tail })
    }
}

impl Deref for Call {
    type Target = Incoming;

    fn deref(&self) -> &Incoming {
        &self.incoming
    }
}

impl Incoming {
    pub(crate) fn context(&self) -> &quadrille_core::Context {
        &self.server.context
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        self.parts.headers.get(name)?.to_str().ok()
    }

    pub(crate) fn parameter(&self, name: &str) -> Option<&str> {
        self.query.iter().find(|(key, _)| key == name)?.1.as_deref()
    }

    /// Parses the body as JSON. The error for a value of the wrong type does not quote the value,
    /// which may be a password.
    pub(crate) fn json<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        serde_json::from_str(&self.body).map_err(|error| match error.to_string() {
            why if why.starts_with("invalid type") => Failure::bad_request(format!(
                "the request has a value of the wrong type, at column {}",
                error.column()
            )),
            why => Failure::bad_request(format!(
                "the request is not the JSON object that this route takes: {why}"
            )),
        })
    }

    /// Identifies the user from the request's token. The token is checked on every call, so a
    /// long-lived request can notice that it has expired.
    pub(crate) fn pass(&self) -> Result<Pass, Error> {
        let pass = self.server.team.identify(self.token.as_deref())?;
        Ok(if self.server.is_writable { pass } else { pass.reading() })
    }

    /// Returns the URL at which the client reaches this router, with no trailing slash. `route` is
    /// the start of the current route's path, such as `/auth/oidc`, and is cut off with all that
    /// follows it.
    pub(crate) fn base(&self, route: &str) -> String {
        let scheme =
            if self.header("x-forwarded-proto") == Some("https") { "https" } else { "http" };
        let path = self
            .parts
            .extensions
            .get::<OriginalUri>()
            .map_or(&self.parts.uri, |original| &original.0)
            .path();
        let mount = path.rsplit_once(route).map_or(path, |(mount, _)| mount);
        format!(
            "{scheme}://{}{}",
            self.header("host").unwrap_or("localhost"),
            mount.trim_end_matches('/')
        )
    }
}

async fn drain(mut stream: BodyDataStream) {
    let _ =
        tokio::time::timeout(DRAIN_TIME, async { while let Some(Ok(_)) = stream.next().await {} })
            .await;
}

/// Reads and drops the body of `request`, so that its connection can be used again.
pub(crate) async fn discard(request: Request) {
    drain(request.into_body().into_data_stream()).await;
}

/// Discards the body of `request`, and replies with `failure`.
pub(crate) async fn refuse(request: Request, failure: Failure) -> Response {
    discard(request).await;
    failure.into_response()
}

/// Reads all of `body`, within the limits on its size and time.
///
/// A large body that arrives in several parts also takes one of the queue's permits for large
/// bodies. The caller should keep that permit for as long as it keeps the bytes.
pub(crate) async fn read(
    body: Body,
    server: &Server,
) -> Result<(Vec<u8>, Option<SemaphorePermit<'_>>), Failure> {
    let (limits, queue) = (&server.context.limits, &server.queue);
    let (max_bytes, declared) =
        (limits.get(Limit::Body), axum::body::HttpBody::size_hint(&body).lower());
    let (mut stream, mut bytes, mut permit) = (body.into_data_stream(), Vec::new(), None);
    let deadline = Instant::now() + queue.timeout;
    loop {
        if bytes.len() > max_bytes || declared > max_bytes as u64 {
            drain(stream).await;
            return Err(Failure::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                limits.exceeded(Limit::Body).to_string(),
            ));
        }
        let next = async {
            let part = stream.next().await?;
            if bytes.len() > LARGE_BODY_BYTES && permit.is_none() {
                permit = queue.large_bodies.acquire().await.ok();
            }
            Some(part)
        };
        let Ok(part) = timeout_at(deadline.min(Instant::now() + MAX_PAUSE), next).await else {
            let why = format!(
                "the body of the request did not come within the limit of {} seconds, or paused for {}. Raise the limit with --timeout",
                queue.timeout.as_secs_f64(),
                MAX_PAUSE.as_secs()
            );
            return Err(Failure::new(StatusCode::REQUEST_TIMEOUT, why));
        };
        let Some(part) = part else { return Ok((bytes, permit)) };
        bytes
            .extend_from_slice(&part.map_err(|error| {
                Failure::bad_request(format!("the request broke off: {error}"))
            })?);
    }
}
