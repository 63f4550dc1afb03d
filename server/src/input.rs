//! Reads the parts of a request, with errors that say what is wrong.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, BodyDataStream};
use axum::extract::{FromRequest, FromRequestParts, Path, Request};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use futures_lite::StreamExt;
use percent_encoding::percent_decode_str;
use quadrille_query::{Limit, Limits};

use crate::Server;
use crate::failure::Failure;
use crate::server::Resource;

/// How long the rest of a refused body is read. A client that is cut off while it sends may never see the reply.
const DRAIN: Duration = Duration::from_millis(700);

/// A request to one resource.
pub(crate) struct Call {
    pub(crate) server: Arc<Server>,
    pub(crate) name: String,
    pub(crate) resource: Arc<Resource>,
    /// The id or the column in its path, if it has one.
    pub(crate) rest: String,
    /// A name with no `=` has no value, which is how react-admin sends null.
    pub(crate) query: Vec<(String, Option<String>)>,
    pub(crate) headers: axum::http::HeaderMap,
    pub(crate) body: String,
}

impl FromRequest<Arc<Server>> for Call {
    type Rejection = Failure;

    async fn from_request(request: Request, server: &Arc<Server>) -> Result<Self, Failure> {
        let (mut parts, body) = request.into_parts();
        let body = read(body, &server.context.limits).await?;
        // An application that mounts the router may have parameters of its own in front.
        let path = Path::<Vec<(String, String)>>::from_request_parts(&mut parts, server).await;
        let Path(path) = path.map_err(|rejection| Failure::mistake(rejection.body_text()))?;
        let mut own = path.iter().rev().take_while(|(name, _)| name != "resource");
        let rest = own.next().map(|(_, value)| value.clone()).unwrap_or_default();
        let name = path
            .into_iter()
            .rfind(|(name, _)| name == "resource")
            .map(|(_, value)| value)
            .unwrap_or_default();
        let decoded = |text: &str| {
            let text = percent_decode_str(&text.replace('+', " ")).decode_utf8().map(String::from);
            text.map_err(|_| Failure::mistake("an escape in the query is not UTF-8"))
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
        let (query, resource) =
            (query.collect::<Result<_, Failure>>()?, Arc::clone(server.find(&name)?));
        Ok(Self {
            server: Arc::clone(server),
            name,
            resource,
            rest,
            query,
            headers: parts.headers,
            body,
        })
    }
}

impl Call {
    pub(crate) fn context(&self) -> &quadrille_core::Context {
        &self.server.context
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }
}

async fn drain(mut stream: BodyDataStream) {
    let _ =
        tokio::time::timeout(DRAIN, async { while let Some(Ok(_)) = stream.next().await {} }).await;
}

pub(crate) async fn refuse(request: Request, failure: Failure) -> Response {
    drain(request.into_body().into_data_stream()).await;
    failure.into_response()
}

async fn read(body: Body, limits: &Limits) -> Result<String, Failure> {
    let (most, declared) =
        (limits.get(Limit::Body), axum::body::HttpBody::size_hint(&body).lower());
    let (mut stream, mut bytes) = (body.into_data_stream(), Vec::new());
    loop {
        if bytes.len() > most || declared > most as u64 {
            drain(stream).await;
            return Err(Failure::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                limits.exceeded(Limit::Body).to_string(),
            ));
        }
        let Some(part) = stream.next().await else { break };
        bytes.extend_from_slice(
            &part.map_err(|error| Failure::mistake(format!("the request broke off: {error}")))?,
        );
    }
    String::from_utf8(bytes).map_err(|_| Failure::mistake("the request is not UTF-8"))
}
