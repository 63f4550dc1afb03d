//! The tables in the side bar, as formulas see them: each can follow a path or look a value up in
//! any other.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};

use quadrille_admin::{Catalog, Described, TableList, Tables};
use quadrille_core::wrap::References;
use quadrille_core::{Context, Error, Planner, Provider};

use super::Setup;
use super::admin::{described, is_team_list};

/// The provider of one table once its source has opened, or `None` if that failed.
type Opened = Arc<OnceLock<Option<Arc<dyn Provider>>>>;

/// A shared handle to the window's tables.
#[derive(Clone)]
pub(super) struct OpenTables {
    list: List,
    tables: Arc<Tables>,
}

#[derive(Clone)]
struct List {
    state: Arc<Mutex<State>>,
    /// The thread that draws the window, which must not wait for a table to open.
    drawing_thread: ThreadId,
}

#[derive(Default)]
struct State {
    tables: Vec<(String, Option<Described>, Opened)>,
    /// The references in the window's catalog, once it has one.
    references: Option<Arc<References>>,
}

/// The place of a table that is still opening. Dropping it tells those who wait that it failed.
pub(super) struct Reservation {
    pub(super) name: String,
    opened: Opened,
    pub(super) tables: OpenTables,
}

impl OpenTables {
    /// Creates an empty set. Call it on the thread that draws the window.
    pub(super) fn new(context: &Context) -> Self {
        let list = List { state: Arc::default(), drawing_thread: thread::current().id() };
        Self { tables: Tables::new(list.clone(), context), list }
    }

    /// Adds the table `name`, which is about to be opened, in the place of any other of that name.
    pub(super) fn reserve(&self, name: &str, setup: &Setup) -> Reservation {
        let (opened, mut state) = (Opened::default(), self.list.state());
        state.tables.retain(|(known, ..)| known != name);
        if !is_team_list(name) {
            // A team's formula fields are computed where its tables are.
            let described = described(setup, name).filter(|_| setup.membership.is_none());
            state.tables.push((name.into(), described.cloned(), Arc::clone(&opened)));
        }
        Reservation { name: name.into(), opened, tables: self.clone() }
    }

    /// Makes paths follow the references of `catalog`.
    pub(super) fn follow(&self, catalog: &Catalog) {
        self.list.state().references = Some(Arc::new(catalog.references()));
    }
}

impl Reservation {
    /// Lets the other tables read `provider`, and returns it with its formula fields and its links.
    pub(super) async fn link(
        self,
        provider: Arc<dyn Provider>,
        context: &Context,
    ) -> Result<Arc<dyn Provider>, Error> {
        let planner: Arc<dyn Provider> = Arc::new(Planner::new(Arc::clone(&provider)));
        self.opened.get_or_init(|| Some(Arc::clone(&planner)));
        // A team has already linked its tables, in the way that the user's roles allow.
        if provider.schema(context).await?.relations().is_some() {
            return Ok(provider);
        }
        let linked = self.tables.tables.link(&self.name, planner);
        self.tables.tables.validate(&self.name, &linked)?;
        Ok(Arc::new(linked))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.opened.get_or_init(|| None);
    }
}

impl List {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn may_wait(&self) -> bool {
        thread::current().id() != self.drawing_thread
    }
}

impl TableList for List {
    fn names(&self) -> Vec<String> {
        self.state().tables.iter().map(|(name, ..)| name.clone()).collect()
    }

    fn open(&self, name: &str) -> Result<Arc<dyn Provider>, Error> {
        let found = self.state().tables.iter().find(|(known, ..)| known == name).cloned();
        let (.., opened) =
            found.ok_or_else(|| quadrille_query::Error::unknown("table", name, []))?;
        let provider = if self.may_wait() { Some(opened.wait()) } else { opened.get() };
        provider.cloned().flatten().ok_or_else(|| Error::Source("it is not open".into()))
    }

    fn described(&self, name: &str) -> Option<Described> {
        self.state().tables.iter().find(|(known, ..)| known == name)?.1.clone()
    }

    fn references(&self) -> Option<Arc<References>> {
        self.state().references.clone()
    }

    fn may_guess(&self) -> bool {
        self.may_wait()
    }
}
