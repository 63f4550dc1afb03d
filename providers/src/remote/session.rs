//! Sends authenticated requests to a Quadrille server, and renews the access token when it expires.

use std::sync::Arc;
use std::time::Duration;

use async_lock::Mutex;
use event_listener::Event;
use quadrille_core::Error;
use quadrille_core::locale::tr;
use reqwest::header::{CONTENT_TYPE, RETRY_AFTER};
use reqwest::{RequestBuilder, Response};
use serde_json::{Value as Json, json};
use url::Url;

use super::parse_reply;
use crate::runtime::{self, with_causes};

/// The tokens of the current sign-in.
#[derive(Default)]
struct Credentials {
    access: Option<String>,
    refresh: Option<String>,
    /// The user whose workspace has been fetched with these tokens.
    user: Option<String>,
}

pub(super) struct Session {
    http: reqwest::Client,
    base: Url,
    credentials: Mutex<Credentials>,
    /// Notified when a user's workspace has been fetched.
    signed_in: Event,
}

fn unreachable(error: reqwest::Error) -> Error {
    Error::Source(format!("the server does not answer: {}", with_causes(&error.without_url())))
}

/// Sends `request`, and converts an HTTP error status to the matching kind of [`Error`].
pub(super) async fn reply(request: RequestBuilder) -> Result<Response, Error> {
    let response = request.send().await.map_err(unreachable)?;
    let (status, wait) = (
        response.status(),
        response.headers().get(RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse().ok()),
    );
    if status.is_success() {
        return Ok(response);
    }
    let body: Json = parse_reply(&response.bytes().await.map_err(unreachable)?).unwrap_or_default();
    let message = body["message"]
        .as_str()
        .map_or_else(|| format!("the server answers {status}"), str::to_owned);
    let field_error = |(field, why): (&String, &Json)| {
        Some((field.clone(), why.as_str()?.strip_prefix(&format!("column {field:?} "))?.to_owned()))
    };
    Err(
        match (
            status.as_u16(),
            body["errors"].as_object().and_then(|errors| errors.iter().map(field_error).collect()),
        ) {
            (400, Some(errors)) => Error::Invalid(errors),
            (400 | 413, _) => Error::Refused(message),
            (401, _) => Error::SignIn(message),
            (403, _) => Error::Forbidden(message),
            (409, _) => Error::Conflict(message),
            (429, _) => Error::Throttled(wait.unwrap_or(1)),
            _ => Error::Source(message),
        },
    )
}

impl Session {
    pub(super) fn new(mut base: Url) -> Result<Self, Error> {
        let access = base.fragment().filter(|token| !token.is_empty()).map(str::to_owned);
        base.set_fragment(None);
        // The server times a request out after a minute by default, but that can be raised.
        let http = crate::rest::builder(&base)?
            .redirect(reqwest::redirect::Policy::none())
            .read_timeout(Duration::from_mins(10));
        Ok(Self {
            http: http.build().map_err(unreachable)?,
            base,
            credentials: Mutex::new(Credentials { access, ..Credentials::default() }),
            signed_in: Event::new(),
        })
    }

    pub(super) fn name(&self) -> String {
        self.base.origin().ascii_serialization() + self.base.path().trim_end_matches('/')
    }

    pub(super) fn url(&self, route: &[&str]) -> Url {
        let mut url = self.base.clone();
        let _ = url.path_segments_mut().map(|mut path| _ = path.pop_if_empty().extend(route));
        url
    }

    pub(super) fn request(
        &self,
        route: &[&str],
        body: Option<&str>,
        token: Option<&str>,
    ) -> RequestBuilder {
        let request = match body {
            Some(body) => self
                .http
                .post(self.url(route))
                .header(CONTENT_TYPE, "application/json")
                .body(body.to_owned()),
            None => self.http.get(self.url(route)),
        };
        token.into_iter().fold(request, RequestBuilder::bearer_auth)
    }

    pub(super) async fn send(
        &self,
        route: &[&str],
        body: Option<&str>,
        token: Option<&str>,
    ) -> Result<Vec<u8>, Error> {
        let request = self.request(route, body, token);
        runtime::run(async { Ok(reply(request).await?.bytes().await.map_err(unreachable)?.into()) })
            .await
    }

    /// Fetches the body of `/health`, whatever its status. A server that reports that it cannot
    /// store writes can still be read.
    pub(super) async fn health(&self) -> Result<Vec<u8>, Error> {
        let request = self.request(&["health"], None, None);
        let body = async { request.send().await?.bytes().await };
        runtime::run(async { Ok(body.await.map_err(unreachable)?.into()) }).await
    }

    /// Posts `body` to the authentication `route`, and stores the tokens in the reply.
    async fn take_tokens(
        &self,
        credentials: &mut Credentials,
        route: &str,
        body: &Json,
    ) -> Result<(), Error> {
        let tokens: Json =
            parse_reply(&self.send(&["auth", route], Some(&body.to_string()), None).await?)?;
        [credentials.access, credentials.refresh] =
            ["accessToken", "refreshToken"].map(|name| tokens[name].as_str().map(str::to_owned));
        Ok(())
    }

    pub(super) async fn sign_in(&self, proof: &Json) -> Result<(), Error> {
        let mut credentials = self.credentials.lock().await;
        credentials.user = None;
        self.take_tokens(&mut credentials, "login", proof).await
    }

    pub(super) async fn sign_out(&self) -> Result<(), Error> {
        let Some(token) = std::mem::take(&mut *self.credentials.lock().await).refresh else {
            return Ok(());
        };
        self.send(&["auth", "logout"], Some(&json!({"refreshToken": token}).to_string()), None)
            .await
            .map(drop)
    }

    /// Records that `user` is signed in, and wakes the calls that are waiting for a sign-in.
    pub(super) async fn set_user(&self, user: &str) {
        self.credentials.lock().await.user = Some(user.to_owned());
        self.signed_in.notify(usize::MAX);
    }

    pub(super) async fn token(&self) -> Option<String> {
        self.credentials.lock().await.access.clone()
    }

    /// Returns an access token to replace the `refused` one, or the error `why` if there is no
    /// refresh token.
    ///
    /// A refresh token must never be sent twice. So renewals hold a lock, and run in a detached
    /// task that finishes even if the caller is cancelled.
    pub(super) async fn renew(
        self: &Arc<Self>,
        refused: Option<String>,
        why: Error,
    ) -> Result<Option<String>, Error> {
        let (session, (done, outcome)) = (Arc::clone(self), tokio::sync::oneshot::channel());
        runtime::detach(async move {
            let mut credentials = session.credentials.lock().await;
            let renewed = match credentials.refresh.clone() {
                _ if credentials.access != refused && credentials.access.is_some() => Ok(()),
                Some(token) => {
                    session
                        .take_tokens(&mut credentials, "refresh", &json!({"refreshToken": token}))
                        .await
                }
                None => Err(why),
            };
            if matches!(renewed, Err(Error::SignIn(_))) {
                *credentials = Credentials::default();
            }
            let _ = done.send(renewed.map(|()| credentials.access.clone()));
        });
        outcome.await.unwrap_or(Err(Error::Cancelled))
    }

    /// Sends a request with the access token. If the token is refused, renews it and tries once
    /// more.
    pub(super) async fn call(
        self: &Arc<Self>,
        route: &[&str],
        body: Option<&str>,
    ) -> Result<Vec<u8>, Error> {
        let token = self.token().await;
        match self.send(route, body, token.as_deref()).await {
            Err(why @ Error::SignIn(_)) => {
                self.send(route, body, self.renew(token, why).await?.as_deref()).await
            }
            other => other,
        }
    }

    /// Sends a request on behalf of `user` only. If their sign-in has ended, waits until they sign
    /// in again, so that no write is lost. Fails if someone else signs in.
    pub(super) async fn call_as(
        self: &Arc<Self>,
        user: &str,
        route: &[&str],
        body: &str,
    ) -> Result<Vec<u8>, Error> {
        loop {
            let signed_in = self.signed_in.listen();
            let (current, token) = {
                let credentials = self.credentials.lock().await;
                (credentials.user.clone(), credentials.access.clone())
            };
            match current {
                Some(current) if current == user => {
                    match self.send(route, Some(body), token.as_deref()).await {
                        Err(why @ Error::SignIn(_)) => match self.renew(token, why).await {
                            Ok(_) | Err(Error::SignIn(_)) => {}
                            Err(error) => return Err(error),
                        },
                        other => return other,
                    }
                }
                Some(_) => return Err(Error::SignIn(tr("someone-else-has-signed-in").into())),
                None => signed_in.await,
            }
        }
    }
}
