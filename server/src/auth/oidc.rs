//! Signs users in through an `OpenID` Connect identity provider.
//!
//! 1. An app opens `/auth/oidc` in a browser, with its return URL and a PKCE challenge. The server
//!    redirects to the identity provider, with a PKCE challenge of its own.
//! 2. The provider redirects to `/auth/oidc/callback`. The server verifies the ID token, and
//!    redirects to the app with a one-time code.
//! 3. The app posts that code and its PKCE verifier to `/auth/login`, and gets its tokens.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use base64::Engine as _;
use futures_lite::future::Boxed;
use openidconnect::core::{CoreAuthenticationFlow, CoreClient, CoreProviderMetadata};
use openidconnect::{
    AsyncHttpClient, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointMaybeSet,
    EndpointNotSet, EndpointSet, HttpRequest, HttpResponse, IssuerUrl, Nonce, PkceCodeChallenge,
    PkceCodeVerifier, RedirectUrl, Scope, TokenResponse,
};
use quadrille_admin::Described;
use quadrille_admin::team::OpenId;
use quadrille_core::Error;
use serde_json::Value as Json;
use url::Url;

use crate::failure::Failure;
use crate::input::Incoming;
use crate::openapi::shapes::ErrorReplies;

/// How long each stage of a sign-in may take, including the user's time at the identity provider.
const STAGE_TIMEOUT: Duration = Duration::from_mins(10);
/// The most sign-ins that may be in progress at once.
const MAX_FLOWS: usize = 10_000;

type Client = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;

/// How far one sign-in has come.
enum Stage {
    /// The user is at the identity provider, and will return to the app at this URL.
    AtProvider(Url, Nonce, PkceCodeVerifier),
    /// The provider has given the user's name and roles, and the app has yet to redeem its code.
    Identified(String, Vec<String>),
}

/// The sign-ins in progress. Each is stored under a random key that works once, with the time at
/// which its stage began and the app's PKCE challenge.
#[derive(Default)]
pub(crate) struct Flows(Mutex<HashMap<String, (Instant, String, Stage)>>);

fn unknown_sign_in() -> Error {
    Error::SignIn("this sign-in is unknown, or has taken too long. Begin again".into())
}

impl Flows {
    fn put(&self, name: &CsrfToken, challenge: String, stage: Stage) -> Result<(), Failure> {
        let mut flows = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        flows.retain(|_, (begun, ..)| begun.elapsed() < STAGE_TIMEOUT);
        if flows.len() >= MAX_FLOWS {
            return Err(Failure::new(
                StatusCode::SERVICE_UNAVAILABLE,
                "too many sign-ins are under way. Try again",
            ));
        }
        flows.insert(name.secret().clone(), (Instant::now(), challenge, stage));
        Ok(())
    }

    fn take(&self, name: &str) -> Option<(String, Stage)> {
        let (begun, challenge, stage) =
            self.0.lock().unwrap_or_else(PoisonError::into_inner).remove(name)?;
        (begun.elapsed() < STAGE_TIMEOUT).then_some((challenge, stage))
    }

    /// Exchanges a one-time `code` for the user's name and roles, if `verifier` matches the app's
    /// PKCE challenge. The code is used up either way.
    pub(super) fn redeem(
        &self,
        code: &str,
        verifier: &str,
    ) -> Result<(String, Vec<String>), Error> {
        let answer = || {
            PkceCodeChallenge::from_code_verifier_sha256(&PkceCodeVerifier::new(verifier.into()))
        };
        match self.take(code) {
            Some((challenge, Stage::Identified(name, roles)))
                if (43..=128).contains(&verifier.len()) && answer().as_str() == challenge =>
            {
                Ok((name, roles))
            }
            _ => Err(unknown_sign_in()),
        }
    }
}

struct Http(reqwest::Client);

impl AsyncHttpClient<'_> for Http {
    type Error = reqwest::Error;
    type Future = Boxed<Result<HttpResponse, reqwest::Error>>;

    fn call(&self, request: HttpRequest) -> Self::Future {
        let client = self.0.clone();
        Box::pin(async move {
            let (reply, mut response) =
                (client.execute(request.try_into()?).await?, HttpResponse::default());
            (*response.status_mut(), *response.headers_mut()) =
                (reply.status(), reply.headers().clone());
            *response.body_mut() = reply.bytes().await?.into();
            Ok(response)
        })
    }
}

fn is_loopback(url: &Url) -> bool {
    matches!(url.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"))
}

fn provider_error(error: impl std::error::Error) -> Error {
    let causes =
        std::iter::successors(error.source(), |cause| cause.source()).map(ToString::to_string);
    Error::Source(format!(
        "the OpenID provider: {}",
        [error.to_string()].into_iter().chain(causes).collect::<Vec<_>>().join(": ")
    ))
}

fn settings(incoming: &Incoming) -> Result<&OpenId, Failure> {
    incoming
        .server
        .team
        .open_id()
        .ok_or_else(|| Failure::new(StatusCode::NOT_FOUND, "the project has no [team.oidc]"))
}

/// Fetches the identity provider's metadata and keys, and returns a client for it. Nothing is
/// cached, so the provider may rotate its keys at any time.
#[expect(
    deprecated,
    reason = "it lacks only post-quantum key exchange, and the other takes far longer to build"
)]
async fn discover(incoming: &Incoming, config: &OpenId) -> Result<(Client, Http), Error> {
    let (issuer, mut roots) = (
        IssuerUrl::new(config.issuer.clone()).map_err(provider_error)?,
        rustls::RootCertStore::empty(),
    );
    if issuer.url().scheme() != "https" && !is_loopback(issuer.url()) {
        return Err(Error::Source("the project's issuer must be an https:// URL".into()));
    }
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    let tls = rustls::ClientConfig::builder_with_provider(
        rustls::crypto::ring::default_provider().into(),
    );
    let tls = tls
        .with_safe_default_protocol_versions()
        .map_err(provider_error)?
        .with_root_certificates(roots)
        .with_no_client_auth();
    let builder = reqwest::Client::builder()
        .tls_backend_preconfigured(tls)
        .redirect(reqwest::redirect::Policy::none())
        .timeout(Duration::from_secs(20));
    let http = Http(
        if is_loopback(issuer.url()) { builder.no_proxy() } else { builder }
            .build()
            .map_err(provider_error)?,
    );
    let metadata =
        CoreProviderMetadata::discover_async(issuer, &http).await.map_err(provider_error)?;
    let secret =
        config.client_secret.as_deref().map(Described::expand).transpose()?.map(ClientSecret::new);
    let base = config.server.clone().unwrap_or_else(|| incoming.base("/auth/oidc"));
    let callback = RedirectUrl::new(format!("{}/auth/oidc/callback", base.trim_end_matches('/')))
        .map_err(provider_error)?;
    Ok((
        CoreClient::from_provider_metadata(
            metadata,
            ClientId::new(config.client_id.clone()),
            secret,
        )
        .set_redirect_uri(callback),
        http,
    ))
}

/// Redirects the browser to the identity provider.
///
/// The browser later comes back to `return`, with either a `code` for /auth/login or an `error`.
#[utoipa::path(get, path = "/auth/oidc", tag = "team",
    params(("return" = String, Query, description = "On loopback, or at an allowed origin"), ("challenge" = String, Query, description = "PKCE, by S256")),
    responses((status = 303, description = "To the provider"), ErrorReplies))]
pub(crate) async fn begin(incoming: Incoming) -> Result<Response, Failure> {
    let config = settings(&incoming)?;
    let is_allowed = |url: &Url| {
        (url.scheme() == "http" && is_loopback(url))
            || incoming.server.access.origins.contains(&url.origin().ascii_serialization())
    };
    let app = incoming
        .parameter("return")
        .filter(|url| url.len() < 2000)
        .and_then(|url| Url::parse(url).ok())
        .filter(is_allowed);
    let app = app.ok_or_else(|| {
        Failure::bad_request(
            "return must be a URL on loopback, or at an origin that --allow-origin names",
        )
    })?;
    let challenge = incoming
        .parameter("challenge")
        .filter(|challenge| challenge.len() == 43)
        .ok_or_else(|| Failure::bad_request("challenge must be a PKCE code challenge of 43 characters, made with the method S256"))?;
    let ((client, _), (server_challenge, verifier)) =
        (discover(&incoming, config).await?, PkceCodeChallenge::new_random_sha256());
    let request = client.authorize_url(
        CoreAuthenticationFlow::AuthorizationCode,
        CsrfToken::new_random,
        Nonce::new_random,
    );
    let (url, state, nonce) = request
        .add_scopes(config.scopes.iter().cloned().map(Scope::new))
        .set_pkce_challenge(server_challenge)
        .url();
    incoming.server.flows.put(&state, challenge.into(), Stage::AtProvider(app, nonce, verifier))?;
    Ok(Redirect::to(url.as_str()).into_response())
}

/// Exchanges the authorization code in the callback for an ID token, verifies the token, and
/// returns the user's name and roles.
async fn identify(
    incoming: &Incoming,
    config: &OpenId,
    nonce: &Nonce,
    verifier: PkceCodeVerifier,
) -> Result<(String, Vec<String>), Error> {
    let refusal = || {
        Error::SignIn(format!(
            "the provider says: {:.200}",
            incoming.parameter("error").unwrap_or("nothing")
        ))
    };
    let (code, (client, http)) =
        (incoming.parameter("code").ok_or_else(refusal)?, discover(incoming, config).await?);
    let exchange =
        client.exchange_code(AuthorizationCode::new(code.into())).map_err(provider_error)?;
    let tokens =
        exchange.set_pkce_verifier(verifier).request_async(&http).await.map_err(provider_error)?;
    let token =
        tokens.id_token().ok_or_else(|| Error::SignIn("the provider gave no ID token".into()))?;
    token.claims(&client.id_token_verifier(), nonce).map_err(provider_error)?;
    let payload = base64::engine::general_purpose::URL_SAFE_NO_PAD
        .decode(token.to_string().split('.').nth(1).unwrap_or_default())
        .map_err(provider_error)?;
    let claims: Json = serde_json::from_slice(&payload).map_err(provider_error)?;
    let claim = |path: &str| {
        claims.get(path).unwrap_or_else(|| path.split('.').fold(&claims, |json, name| &json[name]))
    };
    let (name_claim, roles) = (
        config.name_claim.as_deref().unwrap_or("sub"),
        claim(config.roles_claim.as_deref().unwrap_or("roles")),
    );
    let name = claim(name_claim).as_str().filter(|name| {
        !name.is_empty() && (name_claim != "email" || claims["email_verified"] == true)
    });
    let name = name.ok_or_else(|| {
        Error::SignIn(format!("the ID token has no {name_claim} that the provider vouches for"))
    })?;
    let roles = roles
        .as_array()
        .map_or(std::slice::from_ref(roles), Vec::as_slice)
        .iter()
        .filter_map(Json::as_str);
    Ok((name.into(), roles.map(str::to_owned).collect()))
}

/// Receives the browser back from the identity provider, and redirects it to the app.
#[utoipa::path(get, path = "/auth/oidc/callback", tag = "team", responses((status = 303, description = "To the app"), ErrorReplies))]
pub(crate) async fn callback(incoming: Incoming) -> Result<Response, Failure> {
    let (config, flows, code) =
        (settings(&incoming)?, &incoming.server.flows, CsrfToken::new_random());
    let Some((challenge, Stage::AtProvider(mut app, nonce, verifier))) =
        incoming.parameter("state").and_then(|state| flows.take(state))
    else {
        return Err(unknown_sign_in().into());
    };
    let (name, value) = match identify(&incoming, config, &nonce, verifier).await {
        Ok((name, roles)) => flows
            .put(&code, challenge, Stage::Identified(name, roles))
            .map(|()| ("code", code.into_secret()))?,
        Err(error) => ("error", error.to_string()),
    };
    app.query_pairs_mut().append_pair(name, &value);
    Ok(Redirect::to(app.as_str()).into_response())
}
