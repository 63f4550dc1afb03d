//! Sources that a team shares: who may do what, what has been done, the trash, and live news.
//!
//! A [`Team`] holds resources, which are named tables. A [`Pass`] stands for one user, and gives
//! each resource as a provider that follows the user's roles. That provider narrows every read to
//! the user's rows and columns. It sends every write through one pipeline, which resolves the rows,
//! authorises the write, records it in the audit trail, applies it and publishes it.

mod access;
mod accounts;
mod audit;
mod effect;
mod live;
mod local;
mod store;
mod team_list;
mod trash;
mod undo;
mod write;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use access::Pass;
pub use accounts::{Directory, Tokens, Users};
use futures_lite::future::block_on;
#[doc(hidden)]
pub use live::Feed;
use quadrille_core::{Context, Error, Planner, Provider};

use self::accounts::Door;
use self::live::Hub;
use self::store::Store;
use self::trash::{TrashMode, WithoutMarkedRows};
use self::undo::UndoStore;
use crate::Project;
#[doc(hidden)]
pub use crate::project::team::OpenId;
use crate::project::team::Settings;

const NEEDS_KEY: &str = "needs a stored key, since rows' numbers shift. Give the resource a column `id`, or name one with key = \"COLUMN\"";

/// Resources, with the people who use them. Its clones share them.
///
/// The default has no project: anyone may do anything, and nothing is recorded.
#[derive(Clone, Default)]
pub struct Team {
    project: Option<Project>,
    settings: Arc<Settings>,
    store: Option<Store>,
    resources: Arc<Mutex<Vec<Arc<Resource>>>>,
    door: Arc<Door>,
    undo_store: Arc<UndoStore>,
    hub: Arc<Hub>,
    list_cache: Arc<team_list::Cache>,
}

/// One table of a team.
struct Resource {
    name: String,
    trash_mode: TrashMode,
    /// The table with all its rows and columns. Writes go here.
    source: Arc<dyn Provider>,
    /// The table without the rows that are marked as deleted. Users' reads go here.
    undeleted: Arc<dyn Provider>,
    /// Held for the whole of each write, from its first read to its last check.
    write_lock: Arc<async_lock::Mutex<()>>,
}

impl Resource {
    fn new(name: &str, trash_mode: TrashMode, source: Arc<dyn Provider>) -> Self {
        let undeleted = match trash_mode.marks() {
            Some(marks) => Arc::new(WithoutMarkedRows::new(Arc::clone(&source), marks.clone())),
            None => Arc::clone(&source),
        };
        Self { name: name.to_owned(), trash_mode, source, undeleted, write_lock: Arc::default() }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Team {
    /// That of `project`, with no resources yet. If the project [is shared](Project::is_shared), this
    /// opens the team's store beside it, or makes one.
    ///
    /// # Errors
    /// When that fails, or the store is of a newer version.
    pub fn open(project: &Project) -> Result<Self, Error> {
        let store = project.is_shared().then(|| Store::open(&project.store_path())).transpose()?;
        Ok(Self { store, ..Self::unrecorded(project) })
    }

    /// The same without the store, for work that leaves the sources as they are.
    #[must_use]
    #[doc(hidden)]
    pub fn unrecorded(project: &Project) -> Self {
        Self {
            project: Some(project.clone()),
            settings: Arc::clone(&project.team),
            ..Self::default()
        }
    }

    /// Adds `source` as `name`, in place of any other of that name. This blocks.
    ///
    /// # Errors
    /// When the project's rules or its soft delete do not suit the source's columns.
    pub fn add(&self, name: &str, source: Arc<dyn Provider>) -> Result<(), Error> {
        let described =
            self.project.iter().flat_map(Project::resources).find(|own| own.name() == name);
        let mut trash_mode = TrashMode::None;
        if let Some(described) = described {
            let schema = block_on(source.schema(&Context::default()))?;
            self.settings.rules().try_for_each(|rule| rule.suit(described, &schema))?;
            trash_mode = TrashMode::of(described, &schema)?;
        }
        let resource = Resource::new(name, trash_mode, Arc::new(Planner::new(source)));
        let mut resources = lock(&self.resources);
        resources.retain(|own| own.name != name);
        resources.push(Arc::new(resource));
        Ok(())
    }

    /// Each resource's own provider, which no rule of the team holds for. Its document is the caller's to save.
    #[must_use]
    pub fn sources(&self) -> Vec<Arc<dyn Provider>> {
        self.resources().iter().map(|resource| Arc::clone(&resource.source)).collect()
    }

    /// The names of its resources, which are not for everyone to know if it needs a sign-in.
    #[must_use]
    pub fn names(&self) -> Vec<String> {
        self.resources().iter().map(|resource| resource.name.clone()).collect()
    }

    /// Whether the project has roles.
    #[must_use]
    pub fn needs_sign_in(&self) -> bool {
        !self.settings.roles.is_empty()
    }

    /// What the project says of signing in with `OpenID` Connect.
    #[must_use]
    #[doc(hidden)]
    pub fn open_id(&self) -> Option<&OpenId> {
        self.settings.oidc.as_ref()
    }

    fn resources(&self) -> Vec<Arc<Resource>> {
        lock(&self.resources).clone()
    }

    fn resource(&self, name: &str) -> Option<Arc<Resource>> {
        lock(&self.resources).iter().find(|own| own.name == name).cloned()
    }
}
