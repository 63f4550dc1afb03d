//! Middleware that stops other sites' web pages from calling a local server, and logs each request.

use std::net::IpAddr;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::{OriginalUri, Request, State};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use futures_lite::FutureExt;
use quadrille_core::Error;
use tower_http::cors::{AllowHeaders, AllowMethods, AllowOrigin, CorsLayer};

use crate::failure::Failure;
use crate::{Server, input};

/// The origins and host names that are allowed besides the defaults. Either list may contain `*`,
/// which allows all.
///
/// By default the server answers its own pages and clients that send no `Origin`, if they address
/// it as `localhost` or by an IP address.
#[derive(Clone, Default)]
pub(crate) struct Access {
    pub(crate) origins: Vec<String>,
    pub(crate) hosts: Vec<String>,
}

/// Normalizes `text` to the form that a browser sends in `Origin`. Returns `None` unless `text` is
/// an origin or `*`.
pub(crate) fn origin(text: &str) -> Option<String> {
    if text == "*" {
        return Some(text.into());
    }
    let url = url::Url::parse(text).ok().filter(|url| {
        url.has_host() && url.path().len() <= 1 && url.query().is_none() && !text.contains('*')
    })?;
    Some(if url.origin().is_tuple() {
        url.origin().ascii_serialization()
    } else {
        text.trim_end_matches('/').into()
    })
}

/// Returns the value of a `Host` header without its port, and without the brackets of an IPv6
/// address.
pub(crate) fn host_name(host: &str) -> &str {
    let is_port = |(name, port): &(&str, &str)| {
        port.bytes().all(|byte| byte.is_ascii_digit())
            && (!name.contains(':') || name.ends_with(']'))
    };
    host.rsplit_once(':').filter(is_port).map_or(host, |(name, _)| name).trim_matches(['[', ']'])
}

fn is_listed(list: &[String], item: &str) -> bool {
    list.iter().any(|listed| listed == "*" || listed == item)
}

impl Access {
    pub(crate) fn cors(&self) -> CorsLayer {
        let origins = self.origins.clone();
        let exposed = [
            header::CONTENT_RANGE,
            HeaderName::from_static("x-total-count"),
            header::ETAG,
            header::RETRY_AFTER,
            header::CONTENT_DISPOSITION,
        ];
        CorsLayer::new()
            .allow_origin(AllowOrigin::predicate(move |origin, _| {
                origin.to_str().is_ok_and(|origin| is_listed(&origins, origin))
            }))
            .allow_methods(AllowMethods::mirror_request())
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers(exposed)
            .max_age(Duration::from_mins(10))
    }

    /// Checks the `Host` and the `Origin` of `request`. The error is the message for the client.
    fn allow(&self, request: &Request) -> Result<(), String> {
        let text = |name: &str| {
            request.headers().get(name).map(|value| String::from_utf8_lossy(value.as_bytes()))
        };
        let host = text("host")
            .or(request.uri().authority().map(|authority| authority.as_str().into()))
            .unwrap_or_default();
        let name = host_name(&host).to_ascii_lowercase();
        // In DNS rebinding, another site points its own name at this server and can then read the
        // replies. That cannot be done with an IP address, so addresses are always allowed.
        if name != "localhost"
            && !name.ends_with(".localhost")
            && name.parse::<IpAddr>().is_err()
            && !is_listed(&self.hosts, &name)
        {
            return Err(format!(
                "the Host header is {:?}, which is not this server's name. If it is, add --allow-host with it",
                format!("{host:.100}")
            ));
        }
        match text("origin") {
            Some(origin)
                if origin.split_once("://").is_some_and(|(_, authority)| authority == host)
                    || is_listed(&self.origins, &origin) =>
            {
                Ok(())
            }
            Some(origin) => Err(format!(
                "the pages of {:?} may not call this server. To let them, add --allow-origin with it",
                format!("{origin:.100}")
            )),
            // An image or a script on another site's page sends no origin.
            None if text("sec-fetch-mode").as_deref() == Some("no-cors")
                && matches!(
                    text("sec-fetch-site").as_deref(),
                    Some("cross-site" | "same-site")
                ) =>
            {
                Err("another site's page may not load this".into())
            }
            None => Ok(()),
        }
    }
}

/// The log line of one request. It is written on drop, so a request that the client abandons is
/// logged too. The query and the headers are left out, because they may hold secrets.
struct LogLine {
    method: Method,
    path: String,
    start: Instant,
    status: Option<StatusCode>,
}

impl Drop for LogLine {
    fn drop(&mut self) {
        let (status, milliseconds) = (
            self.status.as_ref().map_or("abandoned", StatusCode::as_str),
            self.start.elapsed().as_secs_f64() * 1e3,
        );
        tracing::info!(
            "{} {:.200} {status} {milliseconds:.1} ms",
            self.method,
            self.path.escape_default().to_string()
        );
    }
}

/// Middleware that refuses a request from a host or an origin that is not allowed. It also logs the
/// request, turns a panic into a 500 reply, and forbids caching and content sniffing.
pub(crate) async fn check_caller(
    State(server): State<Arc<Server>>,
    OriginalUri(uri): OriginalUri,
    request: Request,
    next: Next,
) -> Response {
    let mut log_line = LogLine {
        method: request.method().clone(),
        path: uri.path().into(),
        start: Instant::now(),
        status: None,
    };
    let mut response = match server.access.allow(&request) {
        Ok(()) => AssertUnwindSafe(next.run(request)).catch_unwind().await.unwrap_or_else(|_| {
            Failure::from(Error::Source("internal error: the request panicked".into()))
                .into_response()
        }),
        Err(why) => input::refuse(request, Failure::new(StatusCode::FORBIDDEN, why)).await,
    };
    response
        .headers_mut()
        .insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response.headers_mut().insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    log_line.status = Some(response.status());
    response
}

/// Middleware that refuses a `POST`, `PUT` or `PATCH` whose body is not declared as JSON. A browser
/// lets any page send a form or plain text to any server, but makes a CORS preflight request before
/// it sends JSON.
pub(crate) async fn require_json(request: Request, next: Next) -> Response {
    let declared = request
        .headers()
        .get(header::CONTENT_TYPE)
        .and_then(|value| value.to_str().ok()?.split(';').next());
    let declared = declared.unwrap_or_default().trim().to_ascii_lowercase();
    let is_json = matches!(declared.as_str(), "application/json" | "application/merge-patch+json");
    if is_json || ![Method::POST, Method::PUT, Method::PATCH].contains(request.method()) {
        return next.run(request).await;
    }
    let why = format!(
        "{} takes JSON. Send it with the header Content-Type: application/json",
        request.method()
    );
    input::refuse(request, Failure::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, why)).await
}
