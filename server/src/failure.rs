//! Errors as HTTP replies.

use axum::body::Body;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use quadrille_core::Error;

/// A status with `{"message": ...}`, and `"errors"` if fields are at fault.
pub(crate) struct Failure {
    status: StatusCode,
    message: String,
    errors: Vec<(String, String)>,
    /// In how many seconds to try again.
    wait: Option<u64>,
}

impl Failure {
    pub(crate) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self {
            status,
            message: message.into(),
            errors: Vec::new(),
            wait: (status == StatusCode::SERVICE_UNAVAILABLE).then_some(1),
        }
    }

    pub(crate) fn mistake(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    /// Each of `errors` is a field, and a whole sentence on it.
    pub(crate) fn of_fields(errors: Vec<(String, String)>) -> Self {
        let sentences: Vec<&str> =
            errors.iter().take(20).map(|(_, sentence)| sentence.as_str()).collect();
        Self { status: StatusCode::BAD_REQUEST, message: sentences.join("; "), errors, wait: None }
    }
}

/// `error` as a client may see it. A source's own words can name its host, its user or its files,
/// so they go only to the log.
fn discreet(error: Error) -> Error {
    match error {
        Error::Source(cause) => {
            tracing::error!("{}", cause.replace(char::is_control, " "));
            Error::Source("the source has failed. The server's log says why. Before you repeat a change, check whether it was made".into())
        }
        Error::Partial { keys, cause } => Error::Partial { keys, cause: discreet(*cause).into() },
        other => other,
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Invalid(fields) => {
                let sentence = |field: (String, String)| {
                    (field.0.clone(), Error::Invalid(vec![field]).to_string())
                };
                return Self::of_fields(fields.into_iter().map(sentence).collect());
            }
            Error::Request(_) | Error::Unanswerable(_) | Error::Refused(_) => {
                StatusCode::BAD_REQUEST
            }
            Error::Throttled(seconds) => {
                return Self {
                    wait: Some(seconds),
                    ..Self::new(StatusCode::TOO_MANY_REQUESTS, error.to_string())
                };
            }
            Error::SignIn(_) => StatusCode::UNAUTHORIZED,
            Error::Forbidden(_) => StatusCode::FORBIDDEN,
            Error::Conflict(_) => StatusCode::CONFLICT,
            Error::Unavailable(_) => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self::new(status, discreet(error).to_string())
    }
}

impl From<quadrille_query::Error> for Failure {
    fn from(error: quadrille_query::Error) -> Self {
        Error::from(error).into()
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let mut body = serde_json::json!({ "message": self.message });
        if !self.errors.is_empty() {
            body["errors"] = self.errors.into_iter().collect();
        }
        let mut response = json(self.status, body.to_string());
        response
            .headers_mut()
            .extend(self.wait.map(|seconds| (header::RETRY_AFTER, seconds.into())));
        if self.status == StatusCode::UNAUTHORIZED {
            response
                .headers_mut()
                .insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

pub(crate) fn json(status: StatusCode, body: impl Into<Body>) -> Response {
    (status, [(header::CONTENT_TYPE, "application/json")], body.into()).into_response()
}
