//! Sends HTTP requests to a REST API, and retries when the server says that it is busy.

use std::time::Duration;

use quadrille_core::{Context, Error};
use reqwest::header::{ACCEPT, CONTENT_TYPE, HeaderMap, RETRY_AFTER};
use reqwest::{Method, StatusCode, redirect};
use serde_json::Value as Json;
use url::Url;

use crate::runtime::{self, with_causes};

/// The timeout for a reply, and also the longest total wait between the retries of one request.
const TIMEOUT: Duration = Duration::from_secs(30);
const MAX_TRIES: u32 = 6;
const MAX_REPLY_BYTES: usize = 512 << 20;

pub(super) type Params = Vec<(String, String)>;

#[derive(Clone)]
pub(super) struct Client {
    http: reqwest::Client,
    url: Url,
}

pub(super) struct Reply {
    pub(super) headers: HeaderMap,
    pub(super) body: Json,
}

/// Returns `url` without its user name, password and query string, for use in messages.
pub(super) fn without_secrets(url: &Url) -> String {
    url.origin().ascii_serialization() + url.path()
}

/// Parses the `Retry-After` header, which holds either seconds or a date.
fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get(RETRY_AFTER)?.to_str().ok()?;
    let until = || {
        Some(
            (chrono::DateTime::parse_from_rfc2822(text).ok()?.to_utc() - chrono::Utc::now())
                .to_std()
                .unwrap_or_default(),
        )
    };
    text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).or_else(until)
}

/// Starts building an HTTP client for the server at `url`. It trusts the system's root
/// certificates, and uses no proxy for localhost.
pub(crate) fn builder(url: &Url) -> Result<reqwest::ClientBuilder, Error> {
    let mut roots = rustls::RootCertStore::empty();
    if url.scheme() == "https" {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    }
    let tls = rustls::ClientConfig::builder_with_provider(runtime::ciphers());
    let tls = tls
        .with_safe_default_protocol_versions()
        .map_err(|error| Error::Source(error.to_string()))?;
    let builder = reqwest::Client::builder()
        .tls_backend_preconfigured(tls.with_root_certificates(roots).with_no_client_auth())
        .user_agent(concat!("quadrille/", env!("CARGO_PKG_VERSION")))
        .referer(false)
        .connect_timeout(TIMEOUT / 3);
    let is_local = matches!(url.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"));
    Ok(if is_local { builder.no_proxy() } else { builder })
}

impl Client {
    pub(super) fn new(url: Url, headers: HeaderMap) -> Result<Self, Error> {
        // Follow only redirects to the same origin, since the headers may be secret, and only those
        // that keep the method, so that a write never turns into a GET.
        let origin = url.origin();
        let redirects = redirect::Policy::custom(move |attempt| {
            let keeps_method = matches!(attempt.status().as_u16(), 307 | 308);
            if keeps_method && attempt.url().origin() == origin && attempt.previous().len() < 5 {
                attempt.follow()
            } else {
                attempt.stop()
            }
        });
        let http = builder(&url)?
            .default_headers(headers)
            .redirect(redirects)
            .read_timeout(TIMEOUT)
            .build();
        Ok(Self { http: http.map_err(|error| Error::Source(with_causes(&error)))?, url })
    }

    pub(super) fn name(&self) -> String {
        without_secrets(&self.url)
    }

    /// Sends a request for the collection, or for its record with `id`.
    pub(super) async fn send(
        &self,
        context: &Context,
        method: Method,
        id: Option<&str>,
        params: &Params,
        body: Option<Json>,
    ) -> Result<Reply, Error> {
        let mut url = self.url.clone();
        if let (Some(id), Ok(mut path)) = (id, url.path_segments_mut()) {
            if matches!(id, "" | "." | "..") {
                return Err(Error::Refused(format!("the id {id:?} cannot be put in a URL")));
            }
            path.pop_if_empty().push(id);
        }
        let name = without_secrets(&url);
        context.explain(|| {
            let pairs: Vec<String> =
                params.iter().map(|(key, value)| format!("{key}={value}")).collect();
            format!(
                "The server answers: {method} {name}{}{}",
                if pairs.is_empty() { "" } else { "?" },
                pairs.join("&")
            )
        });
        if !params.is_empty() {
            url.query_pairs_mut().extend_pairs(params);
        }
        let mut request = self.http.request(method.clone(), url).header(ACCEPT, "application/json");
        if let Some(body) = body {
            request = request.header(CONTENT_TYPE, "application/json").body(body.to_string());
        }
        runtime::run(async move {
            let (mut waited, mut tries) = (Duration::ZERO, 0);
            loop {
                let sent = request
                    .try_clone()
                    .ok_or_else(|| Error::Source(format!("{name}: the request cannot be made")))?;
                let (status, headers, bytes) = exchange(sent)
                    .await
                    .map_err(|cause| Error::Source(format!("{name}: {cause}")))?;
                let requested_wait = retry_after(&headers);
                let is_busy = status == StatusCode::TOO_MANY_REQUESTS
                    || (status == StatusCode::SERVICE_UNAVAILABLE && requested_wait.is_some());
                let wait = requested_wait.unwrap_or(Duration::from_millis(250) * 2_u32.pow(tries));
                (waited, tries) = (waited.saturating_add(wait), tries + 1);
                if !is_busy {
                    return interpret(&name, &method, status, headers, &bytes);
                } else if waited > TIMEOUT || tries == MAX_TRIES {
                    return Err(Error::Source(format!(
                        "{name}: the server is busy ({status}). Try again in {} seconds",
                        wait.as_secs().max(1)
                    )));
                }
                tokio::time::sleep(wait).await;
            }
        })
        .await
    }
}

/// Sends `request`, and reads the whole reply up to the limit on its size.
async fn exchange(
    request: reqwest::RequestBuilder,
) -> Result<(StatusCode, HeaderMap, Vec<u8>), String> {
    let failed = |error: reqwest::Error| {
        format!("the server does not answer: {}", with_causes(&error.without_url()))
    };
    let (mut response, mut bytes) = (request.send().await.map_err(failed)?, Vec::new());
    while let Some(part) = response.chunk().await.map_err(failed)? {
        bytes.extend_from_slice(&part);
        if bytes.len() > MAX_REPLY_BYTES {
            return Err(format!("its answer is longer than {} MiB", MAX_REPLY_BYTES >> 20));
        }
    }
    Ok((response.status(), response.headers().clone(), bytes))
}

/// Parses a successful reply as JSON, or converts a failed one to the matching kind of error.
/// `name` is the URL to show in messages.
fn interpret(
    name: &str,
    method: &Method,
    status: StatusCode,
    headers: HeaderMap,
    bytes: &[u8],
) -> Result<Reply, Error> {
    let (body, is_read) = (serde_json::from_slice::<Json>(bytes), method == Method::GET);
    let body = match body {
        _ if status == StatusCode::RANGE_NOT_SATISFIABLE => {
            return Ok(Reply { headers, body: Json::Array(Vec::new()) });
        }
        Err(error) if status.is_success() && is_read => {
            return Err(Error::Source(format!("{name}: the answer is not JSON ({error})")));
        }
        body if status.is_success() => {
            return Ok(Reply { headers, body: body.unwrap_or_default() });
        }
        body => body.unwrap_or_default(),
    };
    let reason = ["message", "error", "detail"].iter().find_map(|member| body[member].as_str());
    // A refusal may be forwarded to a client of Quadrille's server, so it omits the API's URL.
    let refusal = format!(
        "the server answered {status}{}",
        reason.map(|reason| format!(": {reason:.300}")).unwrap_or_default()
    );
    let message = format!("{name}: {refusal}");
    let field = |(name, why): (&String, &Json)| {
        let why = why.as_str().or(why["message"].as_str()).or(why[0].as_str());
        (name.clone(), format!("is refused: {:.300}", why.unwrap_or("no reason is given")))
    };
    Err(match (status.as_u16(), body["errors"].as_object().filter(|errors| !errors.is_empty())) {
        (300..400, _) => {
            let to = headers
                .get("location")
                .and_then(|to| Url::parse(name).ok()?.join(to.to_str().ok()?).ok());
            Error::Source(format!(
                "{message}. Give the URL that it points to, {}",
                to.as_ref().map(without_secrets).unwrap_or_default()
            ))
        }
        (401 | 403, _) if is_read => {
            Error::Source(format!("{message}. Does it need a token? See --header"))
        }
        _ if is_read || status.is_server_error() => Error::Source(message),
        (400 | 422, Some(errors)) => Error::Invalid(errors.iter().map(field).collect()),
        (404 | 409 | 410 | 412, _) => Error::Conflict(refusal),
        _ => Error::Refused(refusal),
    })
}
