//! What a window needs of a team that shares its sources, be that here or behind a server.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use quadrille_query::Value;

use crate::{Error, Source};

/// The resource that lists every change.
pub const ACTIVITY: &str = "_activity";
/// The resource that lists deleted rows. Deleting one of them purges it.
pub const TRASH: &str = "_trash";
/// The column of [`TRASH`] that restores a row when it is set to true.
#[doc(hidden)]
pub const RESTORED: &str = "restored";

/// Something that a role may do with a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// Ask for its rows.
    List,
    /// Ask for one by its key.
    Show,
    /// Change cells.
    Edit,
    /// Add rows.
    Create,
    /// Delete rows.
    Delete,
    /// Have a view as a file.
    Export,
    /// Bring rows back from the trash.
    Restore,
    /// Remove them from there.
    Purge,
}

impl Action {
    /// Every action.
    pub const ALL: &[Self] = &[
        Self::List,
        Self::Show,
        Self::Edit,
        Self::Create,
        Self::Delete,
        Self::Export,
        Self::Restore,
        Self::Purge,
    ];

    /// Its name in a project file.
    #[must_use]
    pub fn name(self) -> &'static str {
        ["list", "show", "edit", "create", "delete", "export", "restore", "purge"][self as usize]
    }

    /// The one called `name`.
    #[must_use]
    pub fn of(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|action| action.name() == name)
    }
}

/// Something that has happened, as far as its hearer may know of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum News {
    /// Rows have come into a resource, changed there, or left it.
    Changed {
        /// Its name.
        resource: String,
        /// [`Action::Create`], [`Action::Edit`] or [`Action::Delete`].
        action: Action,
        /// The keys of the first thousand.
        keys: Vec<Vec<Value>>,
        /// How many there are.
        count: u64,
        /// Who did it.
        user: String,
    },
    /// Someone is editing a record.
    Locked {
        /// Its resource.
        resource: String,
        /// Its key.
        key: Vec<Value>,
        /// Who that is.
        user: String,
        /// How long the lock lasts unless it is renewed. With no time, it has been given up.
        lasts: Duration,
    },
    /// Anything may have changed, and no lock that was heard of holds.
    Reset,
    /// Whether news can be had at present.
    Connected(bool),
}

/// What one user may work with.
#[derive(Clone)]
#[non_exhaustive]
pub struct Workspace {
    /// What their changes are recorded under.
    pub user: String,
    /// Whether they had to sign in.
    pub is_signed_in: bool,
    /// The resources that they may list.
    pub sources: Vec<Arc<dyn Source>>,
    /// As much of the project file as they may read, and where its paths begin.
    pub project: Option<(String, PathBuf)>,
}

impl Workspace {
    /// That of `user`, with no project.
    #[must_use]
    pub fn new(user: String, is_signed_in: bool, sources: Vec<Arc<dyn Source>>) -> Self {
        Self { user, is_signed_in, sources, project: None }
    }
}

/// Is told each piece of [`News`].
pub type Hearer = Arc<dyn Fn(News) + Send + Sync>;

/// One window's way into a team. A call that needs a sign-in, and has none, is an [`Error::SignIn`].
#[async_trait]
pub trait Membership: Send + Sync {
    /// What it is that users sign in to.
    fn name(&self) -> String;

    /// Signs in, in place of whoever was.
    async fn sign_in(&self, name: &str, password: &str) -> Result<(), Error>;

    /// Whether [`Membership::sign_in_by_browser`] is on offer.
    fn has_browser_sign_in(&self) -> bool {
        false
    }

    /// Has `open` show a URL in the user's browser, and waits until they have signed in there.
    async fn sign_in_by_browser(&self, _open: Box<dyn FnOnce(String) + Send>) -> Result<(), Error> {
        Err(Error::Refused("there is no signing in by browser here".into()))
    }

    /// Ends the sign-in.
    async fn sign_out(&self) -> Result<(), Error>;

    /// What the user may work with.
    async fn workspace(&self) -> Result<Workspace, Error>;

    /// Tells `hearer` the news from now on, and ends only with the sign-in.
    async fn listen(&self, _hearer: Hearer) -> Error {
        std::future::pending().await
    }

    /// Takes or renews the lock on a record and says how long that lasts, or gives it up.
    async fn lock(
        &self,
        _resource: &str,
        _key: &[Value],
        _is_wanted: bool,
    ) -> Result<Duration, Error> {
        Ok(Duration::from_hours(1))
    }
}
