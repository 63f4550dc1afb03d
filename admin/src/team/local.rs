//! Connects a window to a team in the same process, with no server.

use std::sync::Arc;
use std::time::Duration;

use quadrille_core::team::{Action, Hearer, Membership, Workspace};
use quadrille_core::{Context, Error, Progress, Provider, Source, async_trait};
use quadrille_query::Value;

use super::{Pass, Team, Tokens};

/// A window's membership of a team whose sources the window's own process opens.
struct Local {
    team: Team,
    context: Context,
    /// The name under which changes are recorded if the team needs no sign-in.
    user: String,
    sources: Vec<Arc<dyn Source>>,
    tokens: async_lock::Mutex<Option<Tokens>>,
}

/// A source whose provider is already open.
struct Opened {
    name: String,
    identity: Option<String>,
    provider: Arc<dyn Provider>,
}

impl Source for Opened {
    fn name(&self) -> &str {
        &self.name
    }

    fn identity(&self) -> Option<String> {
        self.identity.clone()
    }

    fn open(&self, _: &Progress) -> Result<Arc<dyn Provider>, Error> {
        Ok(Arc::clone(&self.provider))
    }
}

impl Team {
    /// Returns a membership through which a window in this process uses the team. It opens
    /// `sources` and adds them to the team once someone has signed in. If the team needs no
    /// sign-in, changes are recorded under `user`.
    #[must_use]
    pub fn membership(
        &self,
        sources: Vec<Arc<dyn Source>>,
        context: Context,
        user: &str,
    ) -> Arc<dyn Membership> {
        Arc::new(Local {
            team: self.clone(),
            context,
            user: user.to_owned(),
            sources,
            tokens: async_lock::Mutex::new(None),
        })
    }
}

impl Local {
    /// Returns the current user's pass, and refreshes their tokens if the access token has expired.
    async fn pass(&self) -> Result<Pass, Error> {
        if !self.team.needs_sign_in() {
            return Ok(self.team.operator(&self.user));
        }
        let mut tokens = self.tokens.lock().await;
        match (self.team.identify(tokens.as_ref().map(|current| &*current.access)), &*tokens) {
            (Err(Error::SignIn(_)), Some(current)) => {
                let next = self.team.refresh(&current.refresh).await?;
                self.team.identify(Some(&tokens.insert(next).access))
            }
            (pass, _) => pass,
        }
    }
}

#[async_trait]
impl Membership for Local {
    fn name(&self) -> String {
        let path = self
            .team
            .project
            .as_ref()
            .map(|project| project.path().canonicalize().unwrap_or(project.path().into()));
        path.as_ref()
            .and_then(|path| path.parent()?.file_name())
            .unwrap_or_default()
            .display()
            .to_string()
    }

    async fn sign_in(&self, name: &str, password: &str) -> Result<(), Error> {
        *self.tokens.lock().await = Some(self.team.sign_in(name, password).await?);
        Ok(())
    }

    async fn sign_out(&self) -> Result<(), Error> {
        let Some(tokens) = self.tokens.lock().await.take() else { return Ok(()) };
        self.team.sign_out(&tokens.refresh).await
    }

    async fn workspace(&self) -> Result<Workspace, Error> {
        let pass = self.pass().await?;
        for source in
            self.sources.iter().filter(|source| self.team.resource(source.name()).is_none())
        {
            self.team.add(source.name(), source.open(&Progress::default())?)?;
        }
        self.team.validate()?;
        let listed = pass
            .providers(&self.context)
            .await?
            .into_iter()
            .filter(|(_, provider)| provider.allows(Action::List));
        let sources = listed.map(|(name, provider)| {
            let identity = self
                .sources
                .iter()
                .find(|source| source.name() == name)
                .and_then(|source| source.identity());
            Arc::new(Opened { name, identity, provider }) as _
        });
        let mut workspace =
            Workspace::new(pass.name().into(), self.team.needs_sign_in(), sources.collect());
        workspace.project = pass
            .project(&self.context)
            .await?
            .zip(self.team.project.as_ref().map(|project| project.path().into()));
        Ok(workspace)
    }

    async fn listen(&self, listener: Hearer) -> Error {
        let mut feed = self.team.feed(None);
        loop {
            feed.wait().await;
            match self.pass().await {
                Err(error @ Error::SignIn(_)) => return error,
                Ok(pass) => {
                    feed.take(&self.context, &pass)
                        .await
                        .into_iter()
                        .flatten()
                        .for_each(&*listener);
                }
                Err(_) => _ = async_io::Timer::after(Duration::from_secs(1)).await,
            }
        }
    }

    async fn lock(
        &self,
        resource: &str,
        key: &[Value],
        is_wanted: bool,
    ) -> Result<Duration, Error> {
        self.pass().await?.lock(&self.context, resource, key, is_wanted).await
    }
}
