//! Turns errors into HTTP replies.

use axum::body::Body;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use quadrille_core::{Error, ErrorKind};

/// An HTTP error reply. Its JSON body has `"message"`, and also `"errors"` if particular fields are
/// invalid.
pub(crate) struct Failure {
    status: StatusCode,
    message: String,
    errors: Vec<(String, String)>,
    /// The value of the `Retry-After` header, in seconds.
    retry_after: Option<u64>,
}

impl Failure {
    pub(crate) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self {
            status,
            message: message.into(),
            errors: Vec::new(),
            retry_after: (status == StatusCode::SERVICE_UNAVAILABLE).then_some(1),
        }
    }

    /// Returns a 400 Bad Request reply with `message`.
    pub(crate) fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    /// Returns a 400 Bad Request reply for invalid fields. Each of `errors` is a field's name and a
    /// whole sentence about that field.
    pub(crate) fn of_fields(errors: Vec<(String, String)>) -> Self {
        let sentences: Vec<&str> =
            errors.iter().take(20).map(|(_, sentence)| sentence.as_str()).collect();
        Self {
            status: StatusCode::BAD_REQUEST,
            message: sentences.join("; "),
            errors,
            retry_after: None,
        }
    }
}

/// Returns `error` in a form that a client may see. A source's error message can name its host,
/// user or files, so that message is logged and replaced with a generic one.
fn redact(error: Error) -> Error {
    match error {
        error if error.kind() == ErrorKind::Source => {
            tracing::error!("{}", error.to_string().replace(char::is_control, " "));
            Error::Source("the source has failed. The server's log says why. Before you repeat a change, check whether it was made".into())
        }
        Error::Partial { keys, cause } => Error::Partial { keys, cause: redact(*cause).into() },
        other => other,
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        if let Error::Invalid(fields) = error {
            let sentence = |field: (String, String)| {
                (field.0.clone(), Error::Invalid(vec![field]).to_string())
            };
            return Self::of_fields(fields.into_iter().map(sentence).collect());
        }
        let status = match error.kind() {
            ErrorKind::Request
            | ErrorKind::Unanswerable
            | ErrorKind::Refused
            | ErrorKind::Invalid => StatusCode::BAD_REQUEST,
            ErrorKind::SignIn => StatusCode::UNAUTHORIZED,
            ErrorKind::Forbidden => StatusCode::FORBIDDEN,
            ErrorKind::Conflict => StatusCode::CONFLICT,
            ErrorKind::Throttled => StatusCode::TOO_MANY_REQUESTS,
            ErrorKind::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        if let Error::Throttled(seconds) = error {
            return Self { retry_after: Some(seconds), ..Self::new(status, error.to_string()) };
        }
        Self::new(status, redact(error).to_string())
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
            .extend(self.retry_after.map(|seconds| (header::RETRY_AFTER, seconds.into())));
        if self.status == StatusCode::UNAUTHORIZED {
            response
                .headers_mut()
                .insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

/// Returns a reply with `status` and a `body` that is already JSON.
pub(crate) fn json(status: StatusCode, body: impl Into<Body>) -> Response {
    (status, [(header::CONTENT_TYPE, "application/json")], body.into()).into_response()
}
