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
pub use live::Feed;
use quadrille_core::wrap::{Findings, Memo};
use quadrille_core::{Context, Error, Planner, Provider};

use self::accounts::PasswordChecker;
use self::live::Hub;
use self::store::Store;
use self::trash::{TrashMode, WithoutMarkedRows};
use self::undo::UndoStore;
use crate::Project;
#[doc(hidden)]
pub use crate::project::team::OpenId;
use crate::project::team::Settings;

const NEEDS_KEY: &str = "needs a stored key, since rows' numbers shift. Give the resource a column `id`, or name one with key = \"COLUMN\"";

/// A set of named tables, called resources, with the users, roles, audit trail and trash that a
/// project gives them. Clones of a team share all of this.
///
/// The default team has no project: anyone may do anything, and nothing is recorded.
#[derive(Clone, Default)]
pub struct Team {
    project: Option<Project>,
    settings: Arc<Settings>,
    store: Option<Store>,
    resources: Arc<Mutex<Vec<Arc<Resource>>>>,
    passwords: Arc<PasswordChecker>,
    undo_store: Arc<UndoStore>,
    hub: Arc<Hub>,
    list_cache: Arc<team_list::Cache>,
    /// What was found by reading the tables, for each way in which users see them.
    findings: Arc<Memo<Arc<Findings>>>,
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

/// Locks `mutex`, even if another thread panicked while it held the lock.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Team {
    /// Returns the team of `project`, with no resources yet. If the project [is
    /// shared](Project::is_shared), this opens or creates the team's store, which is a SQLite file
    /// beside the project file.
    ///
    /// # Errors
    /// Fails if the store cannot be opened or created, or was written by a newer version.
    pub fn open(project: &Project) -> Result<Self, Error> {
        let store = project.is_shared().then(|| Store::open(&project.store_path())).transpose()?;
        Ok(Self { store, ..Self::unrecorded(project) })
    }

    /// Returns the team of `project` without opening its store, so that nothing is recorded. This
    /// is for work that does not change the sources, such as a query or a dry run.
    #[must_use]
    #[doc(hidden)]
    pub fn unrecorded(project: &Project) -> Self {
        Self {
            project: Some(project.clone()),
            settings: Arc::clone(&project.team),
            ..Self::default()
        }
    }

    /// Adds `source` as the resource `name`, replacing any resource of that name. This blocks while
    /// the source's schema is read.
    ///
    /// # Errors
    /// Fails if the schema cannot be read, or if a role's rule or the resource's soft delete does
    /// not fit the source's columns.
    pub fn add(&self, name: &str, source: Arc<dyn Provider>) -> Result<(), Error> {
        let described = self
            .project
            .iter()
            .flat_map(Project::resources)
            .find(|resource| resource.name() == name);
        let mut trash_mode = TrashMode::None;
        if let Some(described) = described {
            let schema = block_on(source.schema(&Context::default()))?;
            self.settings.rules().try_for_each(|rule| rule.validate(described, &schema, false))?;
            trash_mode = TrashMode::of(described, &schema)?;
        }
        let mut source: Arc<dyn Provider> = Arc::new(Planner::new(source));
        if self.needs_sign_in() {
            source = Arc::new(self.rule_tables().link(name, source));
        }
        let resource = Resource::new(name, trash_mode, source);
        let mut resources = lock(&self.resources);
        resources.retain(|resource| resource.name != name);
        resources.push(Arc::new(resource));
        Ok(())
    }

    /// Checks the formula fields, and the row rules that read other resources. Call it once all the
    /// resources have been added. This blocks.
    ///
    /// # Errors
    /// For the first that is not valid, with its line in the project file.
    pub fn validate(&self) -> Result<(), Error> {
        let (context, pass) = (Context::default(), self.operator(""));
        for described in self.project.iter().flat_map(Project::resources) {
            let Some(resource) = self.resource(described.name()) else { continue };
            let (schema, tables) =
                (block_on(resource.source.schema(&context))?, pass.tables(&context));
            self.settings.rules().try_for_each(|rule| rule.validate(described, &schema, true))?;
            tables.validate(
                &resource.name,
                &tables.link(&resource.name, Arc::clone(&resource.undeleted)),
            )?;
        }
        Ok(())
    }

    /// Returns the underlying provider of each resource, which bypasses the roles, the audit trail
    /// and the trash. If a provider has a document, saving it is up to the caller.
    #[must_use]
    pub fn sources(&self) -> Vec<Arc<dyn Provider>> {
        self.resources().iter().map(|resource| Arc::clone(&resource.source)).collect()
    }

    /// Returns the names of all the resources, whatever the user. If the team needs a sign-in, do
    /// not show them to someone who has not signed in.
    #[must_use]
    pub fn names(&self) -> Vec<String> {
        self.resources().iter().map(|resource| resource.name.clone()).collect()
    }

    /// Returns whether users must sign in, which they must if the project defines any role.
    #[must_use]
    pub fn needs_sign_in(&self) -> bool {
        !self.settings.roles.is_empty()
    }

    /// Returns the project's settings for signing in with `OpenID` Connect, if it has any.
    #[must_use]
    #[doc(hidden)]
    pub fn open_id(&self) -> Option<&OpenId> {
        self.settings.oidc.as_ref()
    }

    fn resources(&self) -> Vec<Arc<Resource>> {
        lock(&self.resources).clone()
    }

    fn resource(&self, name: &str) -> Option<Arc<Resource>> {
        lock(&self.resources).iter().find(|resource| resource.name == name).cloned()
    }
}
