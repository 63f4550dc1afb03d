//! Signs in at an `OpenID` Connect provider, with PKCE on both legs: between an app and this server,
//! and between this server and the provider.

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
use crate::input::Asking;
use crate::openapi::shapes::Mistakes;

/// How long a user may take at the provider, and how many may be there at once.
const PATIENCE: Duration = Duration::from_mins(10);
const MOST: usize = 10_000;

type Client = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;

enum Stage {
    /// At the provider, from where the user goes back to the app at this URL.
    Away(Url, Nonce, PkceCodeVerifier),
    /// Their name and their roles are known.
    Back(String, Vec<String>),
}

/// The sign-ins that are under way, each under a name that works once, with its app's challenge.
#[derive(Default)]
pub(crate) struct Flows(Mutex<HashMap<String, (Instant, String, Stage)>>);

fn unknown() -> Error {
    Error::SignIn("this sign-in is unknown, or has taken too long. Begin again".into())
}

impl Flows {
    fn put(&self, name: &CsrfToken, challenge: String, stage: Stage) -> Result<(), Failure> {
        let mut flows = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        flows.retain(|_, (begun, ..)| begun.elapsed() < PATIENCE);
        if flows.len() >= MOST {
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
        (begun.elapsed() < PATIENCE).then_some((challenge, stage))
    }

    pub(super) fn redeem(
        &self,
        code: &str,
        verifier: &str,
    ) -> Result<(String, Vec<String>), Error> {
        let answer = || {
            PkceCodeChallenge::from_code_verifier_sha256(&PkceCodeVerifier::new(verifier.into()))
        };
        match self.take(code) {
            Some((challenge, Stage::Back(name, roles)))
                if (43..=128).contains(&verifier.len()) && answer().as_str() == challenge =>
            {
                Ok((name, roles))
            }
            _ => Err(unknown()),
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

fn failed(error: impl std::error::Error) -> Error {
    let causes =
        std::iter::successors(error.source(), |cause| cause.source()).map(ToString::to_string);
    Error::Source(format!(
        "the OpenID provider: {}",
        [error.to_string()].into_iter().chain(causes).collect::<Vec<_>>().join(": ")
    ))
}

fn settings(asking: &Asking) -> Result<&OpenId, Failure> {
    asking
        .server
        .team
        .open_id()
        .ok_or_else(|| Failure::new(StatusCode::NOT_FOUND, "the project has no [team.oidc]"))
}

/// The provider is asked for its keys each time, so that it may change them.
#[expect(
    deprecated,
    reason = "it lacks only post-quantum key exchange, and the other takes far longer to build"
)]
async fn discover(asking: &Asking, own: &OpenId) -> Result<(Client, Http), Error> {
    let (issuer, mut roots) =
        (IssuerUrl::new(own.issuer.clone()).map_err(failed)?, rustls::RootCertStore::empty());
    if issuer.url().scheme() != "https" && !is_loopback(issuer.url()) {
        return Err(Error::Source("the project's issuer must be an https:// URL".into()));
    }
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    let tls = rustls::ClientConfig::builder_with_provider(
        rustls::crypto::ring::default_provider().into(),
    );
    let tls = tls
        .with_safe_default_protocol_versions()
        .map_err(failed)?
        .with_root_certificates(roots)
        .with_no_client_auth();
    let builder = reqwest::Client::builder()
        .tls_backend_preconfigured(tls)
        .redirect(reqwest::redirect::Policy::none())
        .timeout(Duration::from_secs(20));
    let http = Http(
        if is_loopback(issuer.url()) { builder.no_proxy() } else { builder }
            .build()
            .map_err(failed)?,
    );
    let metadata = CoreProviderMetadata::discover_async(issuer, &http).await.map_err(failed)?;
    let secret =
        own.client_secret.as_deref().map(Described::expand).transpose()?.map(ClientSecret::new);
    let base = own.server.clone().unwrap_or_else(|| asking.base("/auth/oidc"));
    let callback = RedirectUrl::new(format!("{}/auth/oidc/callback", base.trim_end_matches('/')))
        .map_err(failed)?;
    Ok((
        CoreClient::from_provider_metadata(metadata, ClientId::new(own.client_id.clone()), secret)
            .set_redirect_uri(callback),
        http,
    ))
}

/// Sends the browser to the provider. It comes back to `return` with a `code` for /auth/login, or with an `error`.
#[utoipa::path(get, path = "/auth/oidc", tag = "team",
    params(("return" = String, Query, description = "On loopback, or at an allowed origin"), ("challenge" = String, Query, description = "PKCE, by S256")),
    responses((status = 303, description = "To the provider"), Mistakes))]
pub(crate) async fn begin(asking: Asking) -> Result<Response, Failure> {
    let own = settings(&asking)?;
    let is_ours = |url: &Url| {
        (url.scheme() == "http" && is_loopback(url))
            || asking.server.access.origins.contains(&url.origin().ascii_serialization())
    };
    let app = asking
        .parameter("return")
        .filter(|url| url.len() < 2000)
        .and_then(|url| Url::parse(url).ok())
        .filter(is_ours);
    let app = app.ok_or_else(|| {
        Failure::mistake(
            "return must be a URL on loopback, or at an origin that --allow-origin names",
        )
    })?;
    let challenge = asking
        .parameter("challenge")
        .filter(|own| own.len() == 43)
        .ok_or_else(|| Failure::mistake("challenge must be one of PKCE's, by S256"))?;
    let ((client, _), (ours, verifier)) =
        (discover(&asking, own).await?, PkceCodeChallenge::new_random_sha256());
    let request = client.authorize_url(
        CoreAuthenticationFlow::AuthorizationCode,
        CsrfToken::new_random,
        Nonce::new_random,
    );
    let (url, state, nonce) = request
        .add_scopes(own.scopes.iter().cloned().map(Scope::new))
        .set_pkce_challenge(ours)
        .url();
    asking.server.flows.put(&state, challenge.into(), Stage::Away(app, nonce, verifier))?;
    Ok(Redirect::to(url.as_str()).into_response())
}

/// The name and the roles of whoever the provider has sent back.
async fn identify(
    asking: &Asking,
    own: &OpenId,
    nonce: &Nonce,
    verifier: PkceCodeVerifier,
) -> Result<(String, Vec<String>), Error> {
    let refusal = || {
        Error::SignIn(format!(
            "the provider says: {:.200}",
            asking.parameter("error").unwrap_or("nothing")
        ))
    };
    let (code, (client, http)) =
        (asking.parameter("code").ok_or_else(refusal)?, discover(asking, own).await?);
    let exchange = client.exchange_code(AuthorizationCode::new(code.into())).map_err(failed)?;
    let tokens = exchange.set_pkce_verifier(verifier).request_async(&http).await.map_err(failed)?;
    let token =
        tokens.id_token().ok_or_else(|| Error::SignIn("the provider gave no ID token".into()))?;
    token.claims(&client.id_token_verifier(), nonce).map_err(failed)?;
    let payload = base64::engine::general_purpose::URL_SAFE_NO_PAD
        .decode(token.to_string().split('.').nth(1).unwrap_or_default())
        .map_err(failed)?;
    let claims: Json = serde_json::from_slice(&payload).map_err(failed)?;
    let claim = |path: &str| {
        claims.get(path).unwrap_or_else(|| path.split('.').fold(&claims, |json, name| &json[name]))
    };
    let (name_claim, roles) = (
        own.name_claim.as_deref().unwrap_or("sub"),
        claim(own.roles_claim.as_deref().unwrap_or("roles")),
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

/// Where the provider sends the browser back to.
#[utoipa::path(get, path = "/auth/oidc/callback", tag = "team", responses((status = 303, description = "To the app"), Mistakes))]
pub(crate) async fn callback(asking: Asking) -> Result<Response, Failure> {
    let (own, flows, code) = (settings(&asking)?, &asking.server.flows, CsrfToken::new_random());
    let Some((challenge, Stage::Away(mut app, nonce, verifier))) =
        asking.parameter("state").and_then(|state| flows.take(state))
    else {
        return Err(unknown().into());
    };
    let (name, value) = match identify(&asking, own, &nonce, verifier).await {
        Ok((name, roles)) => flows
            .put(&code, challenge, Stage::Back(name, roles))
            .map(|()| ("code", code.into_secret()))?,
        Err(error) => ("error", error.to_string()),
    };
    app.query_pairs_mut().append_pair(name, &value);
    Ok(Redirect::to(app.as_str()).into_response())
}
