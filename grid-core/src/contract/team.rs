//! The types through which a window works with a *team*: users who share resources under roles,
//! whether in this process or behind a server.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use quadrille_query::Value;

use crate::{Error, Source};

/// The name of the resource that lists the audit trail of every change.
pub const ACTIVITY: &str = "_activity";
/// The name of the resource that lists deleted rows. Deleting a row of it purges that row for good.
pub const TRASH: &str = "_trash";
/// The column of [`TRASH`] that restores a row when it is set to true.
#[doc(hidden)]
pub const RESTORED: &str = "restored";

/// Something that a role may do with a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// List the resource's rows.
    List,
    /// Look up one row by its key.
    Show,
    /// Change cells.
    Edit,
    /// Add rows.
    Create,
    /// Delete rows.
    Delete,
    /// Export a view of the resource to a file.
    Export,
    /// Bring rows back from the trash.
    Restore,
    /// Remove rows from the trash for good.
    Purge,
}

impl Action {
    /// Every action that a role can allow.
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

    /// Returns the action's name as a project file writes it, such as `edit`.
    #[must_use]
    pub fn name(self) -> &'static str {
        ["list", "show", "edit", "create", "delete", "export", "restore", "purge"][self as usize]
    }

    /// Returns the action that a project file calls `name`, if there is one.
    #[must_use]
    pub fn of(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|action| action.name() == name)
    }
}

/// A live update about a team's resources. It holds only what the user who receives it may see.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum News {
    /// Rows of a resource have been created, edited or deleted.
    Changed {
        /// The name of the resource whose rows changed.
        resource: String,
        /// [`Action::Create`], [`Action::Edit`] or [`Action::Delete`].
        action: Action,
        /// The keys of the first thousand rows that changed.
        keys: Vec<Vec<Value>>,
        /// The number of rows that changed.
        count: u64,
        /// The name of the user who made the change.
        user: String,
    },
    /// A user has taken, renewed or released the lock on a record that they are editing.
    Locked {
        /// The name of the resource that has the record.
        resource: String,
        /// The key of the locked record.
        key: Vec<Value>,
        /// The name of the user who holds the lock.
        user: String,
        /// How long the lock lasts unless it is renewed. Zero means that it has been released.
        lasts: Duration,
    },
    /// Updates may have been missed, so the receiver should reload everything and forget the locks
    /// that it knows of.
    Reset,
    /// The connection that carries live updates is up (`true`) or down (`false`).
    Connected(bool),
}

/// The resources and the project file that one user of a team may work with.
#[derive(Clone)]
#[non_exhaustive]
pub struct Workspace {
    /// The name under which the user's changes are recorded.
    pub user: String,
    /// Whether the user had to sign in.
    pub is_signed_in: bool,
    /// The resources that the user may list.
    pub sources: Vec<Arc<dyn Source>>,
    /// The text of the project file, cut to what the user may read, and the folder that its paths
    /// are relative to.
    pub project: Option<(String, PathBuf)>,
}

impl Workspace {
    /// Creates the workspace of `user`, with no project file.
    #[must_use]
    pub fn new(user: String, is_signed_in: bool, sources: Vec<Arc<dyn Source>>) -> Self {
        Self { user, is_signed_in, sources, project: None }
    }
}

/// A callback that receives each live update.
pub type Hearer = Arc<dyn Fn(News) + Send + Sync>;

/// One window's connection to a team. A call that needs a signed-in user fails with
/// [`Error::SignIn`] if there is none.
#[async_trait]
pub trait Membership: Send + Sync {
    /// Returns the name of the project or server, to show on the sign-in screen.
    fn name(&self) -> String;

    /// Signs in as `name`, replacing any user who was signed in.
    async fn sign_in(&self, name: &str, password: &str) -> Result<(), Error>;

    /// Returns whether [`Membership::sign_in_by_browser`] is available.
    fn has_browser_sign_in(&self) -> bool {
        false
    }

    /// Calls `open` with a URL to show in the user's browser, and waits until the user has signed
    /// in there.
    async fn sign_in_by_browser(&self, _open: Box<dyn FnOnce(String) + Send>) -> Result<(), Error> {
        Err(Error::Refused("there is no signing in by browser here".into()))
    }

    /// Signs the current user out.
    async fn sign_out(&self) -> Result<(), Error>;

    /// Returns the resources that the current user may work with.
    async fn workspace(&self) -> Result<Workspace, Error>;

    /// Calls `hearer` with each live update from now on. It returns only when the user's session
    /// ends, with the reason.
    async fn listen(&self, _hearer: Hearer) -> Error {
        std::future::pending().await
    }

    /// Takes or renews the edit lock on the record with `key`, and returns how long the lock lasts.
    /// If `is_wanted` is false, it releases the lock instead.
    async fn lock(
        &self,
        _resource: &str,
        _key: &[Value],
        _is_wanted: bool,
    ) -> Result<Duration, Error> {
        Ok(Duration::from_hours(1))
    }
}
