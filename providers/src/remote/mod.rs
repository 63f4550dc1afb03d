//! Connects the window to a Quadrille server, so that it can work on a team's tables.

mod browser;
mod events;
mod session;

use std::sync::Arc;
use std::time::Duration;

use quadrille_core::team::{Hearer, Membership, Workspace};
use quadrille_core::wire::{self, Proxy, Transport};
use quadrille_core::{Error, Progress, Provider, Source, async_trait};
use quadrille_query::Value;
use serde::Deserialize;
use serde_json::{Value as Json, json};
use url::Url;

use self::session::Session;
use crate::runtime;

/// A client of a server that was started with `quadrille serve`.
///
/// The client renews its access token when that expires, and keeps tokens only in memory.
pub struct Remote {
    session: Arc<Session>,
    has_oidc: bool,
}

/// The server's reply that describes the user and the resources that they may open.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct WorkspaceReply {
    user: String,
    is_signed_in: bool,
    resources: Vec<(String, Json)>,
    project: Option<String>,
}

/// One of the server's tables, as opened for one user.
#[derive(Clone)]
struct Resource {
    session: Arc<Session>,
    user: String,
    name: String,
    description: Json,
}

fn parse_reply<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    serde_json::from_slice(bytes)
        .map_err(|error| Error::Source(format!("the server's reply cannot be read: {error}")))
}

impl Remote {
    /// Connects to `url`, or returns `None` if no Quadrille server answers there. The URL may end
    /// in `#token`, with the token of a share. This blocks.
    ///
    /// # Errors
    /// Fails if the server uses a different version of the protocol.
    pub fn find(url: &str) -> Result<Option<Self>, Error> {
        let Some(url) = Url::parse(url)
            .ok()
            .filter(|url| url.scheme().starts_with("http") && url.query().is_none())
        else {
            return Ok(None);
        };
        let session = Arc::new(Session::new(url)?);
        let health = futures_lite::future::block_on(session.health());
        let health: Json = health.and_then(|bytes| parse_reply(&bytes)).unwrap_or_default();
        match health["quadrille"].as_u64() {
            Some(wire::VERSION) => Ok(Some(Self { session, has_oidc: health["oidc"] == true })),
            Some(other) => Err(Error::Source(format!(
                "the server uses version {other} of the window protocol, and this Quadrille uses version {}. Upgrade the older one",
                wire::VERSION
            ))),
            None => Ok(None),
        }
    }
}

#[async_trait]
impl Membership for Remote {
    fn name(&self) -> String {
        self.session.name()
    }

    async fn sign_in(&self, name: &str, password: &str) -> Result<(), Error> {
        self.session.sign_in(&json!({"username": name, "password": password})).await
    }

    fn has_browser_sign_in(&self) -> bool {
        self.has_oidc
    }

    async fn sign_in_by_browser(&self, open: Box<dyn FnOnce(String) + Send>) -> Result<(), Error> {
        self.session
            .sign_in(
                &runtime::run(browser::visit(self.session.url(&["auth", "oidc"]), open)).await?,
            )
            .await
    }

    async fn sign_out(&self) -> Result<(), Error> {
        self.session.sign_out().await
    }

    async fn workspace(&self) -> Result<Workspace, Error> {
        let WorkspaceReply { user, is_signed_in, resources, project } =
            parse_reply(&self.session.call(&["window"], None).await?)?;
        self.session.set_user(&user).await;
        let source = |(name, description)| {
            Arc::new(Resource {
                session: Arc::clone(&self.session),
                user: user.clone(),
                name,
                description,
            }) as _
        };
        let mut workspace =
            Workspace::new(user.clone(), is_signed_in, resources.into_iter().map(source).collect());
        workspace.project = project.map(|text| (text, self.name().into()));
        Ok(workspace)
    }

    async fn listen(&self, hearer: Hearer) -> Error {
        let Err(error) = runtime::run(events::listen(Arc::clone(&self.session), hearer)).await;
        error
    }

    async fn lock(
        &self,
        resource: &str,
        key: &[Value],
        is_wanted: bool,
    ) -> Result<Duration, Error> {
        let id = if let [only] = key {
            only.to_string()
        } else {
            key.iter().map(Value::to_string).collect::<Json>().to_string()
        };
        let reply: Json = parse_reply(
            &self
                .session
                .call(
                    &["locks", resource],
                    Some(&json!({"id": id, "locked": is_wanted}).to_string()),
                )
                .await?,
        )?;
        Ok(Duration::from_secs(reply["seconds"].as_u64().unwrap_or(0)))
    }
}

impl Source for Resource {
    fn name(&self) -> &str {
        &self.name
    }

    fn identity(&self) -> Option<String> {
        Some(format!("{}#{}", self.session.name(), self.name))
    }

    fn open(&self, _: &Progress) -> Result<Arc<dyn Provider>, Error> {
        Ok(Arc::new(Proxy::new(self.description.clone(), self.clone())?))
    }
}

#[async_trait]
impl Transport for Resource {
    async fn send(&self, call: String) -> Result<Vec<u8>, Error> {
        self.session.call_as(&self.user, &["window", &self.name], &call).await
    }
}
