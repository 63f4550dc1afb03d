//! Sends calls with the tokens of a sign-in, and renews those.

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

use super::parsed;
use crate::runtime::{self, with_causes};

#[derive(Default)]
struct Standing {
    access: Option<String>,
    refresh: Option<String>,
    /// Whose workspace has been fetched with those.
    user: Option<String>,
}

pub(super) struct Session {
    http: reqwest::Client,
    base: Url,
    standing: Mutex<Standing>,
    entered: Event,
}

fn unreachable(error: reqwest::Error) -> Error {
    Error::Source(format!("the server does not answer: {}", with_causes(&error.without_url())))
}

/// The reply to `request`, unless it is an error.
pub(super) async fn reply(request: RequestBuilder) -> Result<Response, Error> {
    let response = request.send().await.map_err(unreachable)?;
    let (status, wait) = (
        response.status(),
        response.headers().get(RETRY_AFTER).and_then(|own| own.to_str().ok()?.parse().ok()),
    );
    if status.is_success() {
        return Ok(response);
    }
    let body: Json = parsed(&response.bytes().await.map_err(unreachable)?).unwrap_or_default();
    let message = body["message"]
        .as_str()
        .map_or_else(|| format!("the server answers {status}"), str::to_owned);
    let fault = |(field, why): (&String, &Json)| {
        Some((field.clone(), why.as_str()?.strip_prefix(&format!("column {field:?} "))?.to_owned()))
    };
    Err(
        match (
            status.as_u16(),
            body["errors"].as_object().and_then(|errors| errors.iter().map(fault).collect()),
        ) {
            (400, Some(faults)) => Error::Invalid(faults),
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
        // A server's own limit on a request is a minute, unless it has been raised.
        let http = crate::rest::builder(&base)?
            .redirect(reqwest::redirect::Policy::none())
            .read_timeout(Duration::from_mins(10));
        Ok(Self {
            http: http.build().map_err(unreachable)?,
            base,
            standing: Mutex::new(Standing { access, ..Standing::default() }),
            entered: Event::new(),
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

    /// The body of the server's reply at `/health`. One that cannot store writes can still be read.
    pub(super) async fn health(&self) -> Result<Vec<u8>, Error> {
        let request = self.request(&["health"], None, None);
        let body = async { request.send().await?.bytes().await };
        runtime::run(async { Ok(body.await.map_err(unreachable)?.into()) }).await
    }

    async fn take_tokens(
        &self,
        standing: &mut Standing,
        route: &str,
        body: &Json,
    ) -> Result<(), Error> {
        let tokens: Json =
            parsed(&self.send(&["auth", route], Some(&body.to_string()), None).await?)?;
        [standing.access, standing.refresh] =
            ["accessToken", "refreshToken"].map(|name| tokens[name].as_str().map(str::to_owned));
        Ok(())
    }

    pub(super) async fn sign_in(&self, proof: &Json) -> Result<(), Error> {
        let mut standing = self.standing.lock().await;
        standing.user = None;
        self.take_tokens(&mut standing, "login", proof).await
    }

    pub(super) async fn sign_out(&self) -> Result<(), Error> {
        let Some(token) = std::mem::take(&mut *self.standing.lock().await).refresh else {
            return Ok(());
        };
        self.send(&["auth", "logout"], Some(&json!({"refreshToken": token}).to_string()), None)
            .await
            .map(drop)
    }

    /// Lets the calls that were made for `user` go on.
    pub(super) async fn enter(&self, user: &str) {
        self.standing.lock().await.user = Some(user.to_owned());
        self.entered.notify(usize::MAX);
    }

    pub(super) async fn token(&self) -> Option<String> {
        self.standing.lock().await.access.clone()
    }

    /// The access token after the `refused` one.
    ///
    /// A refresh token must never be sent twice. So calls renew it in turn, and one that is given up does not stop that.
    pub(super) async fn renew(
        self: &Arc<Self>,
        refused: Option<String>,
        why: Error,
    ) -> Result<Option<String>, Error> {
        let (session, (done, outcome)) = (Arc::clone(self), tokio::sync::oneshot::channel());
        runtime::detach(async move {
            let mut standing = session.standing.lock().await;
            let renewed = match standing.refresh.clone() {
                _ if standing.access != refused && standing.access.is_some() => Ok(()),
                Some(token) => {
                    session
                        .take_tokens(&mut standing, "refresh", &json!({"refreshToken": token}))
                        .await
                }
                None => Err(why),
            };
            if matches!(renewed, Err(Error::SignIn(_))) {
                *standing = Standing::default();
            }
            let _ = done.send(renewed.map(|()| standing.access.clone()));
        });
        outcome.await.unwrap_or(Err(Error::Cancelled))
    }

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

    /// The same for `user` alone. If their sign-in has ended, it waits for their next, so that no write is lost.
    pub(super) async fn call_as(
        self: &Arc<Self>,
        user: &str,
        route: &[&str],
        body: &str,
    ) -> Result<Vec<u8>, Error> {
        loop {
            let entered = self.entered.listen();
            let (present, token) = {
                let standing = self.standing.lock().await;
                (standing.user.clone(), standing.access.clone())
            };
            match present {
                Some(present) if present == user => {
                    match self.send(route, Some(body), token.as_deref()).await {
                        Err(why @ Error::SignIn(_)) => match self.renew(token, why).await {
                            Ok(_) | Err(Error::SignIn(_)) => {}
                            Err(error) => return Err(error),
                        },
                        other => return other,
                    }
                }
                Some(_) => return Err(Error::SignIn(tr("someone else has signed in").into())),
                None => entered.await,
            }
        }
    }
}
