//! Keeps the catalog, which has the model of each resource, in step with the open resources.

use std::sync::Arc;
use std::task::Waker;

use quadrille_admin::control::{Desk, Loaded};
use quadrille_admin::{Catalog, Described};
use quadrille_core::locale::{Locale, tr};
use quadrille_core::team::{ACTIVITY, TRASH};

use super::field::Links;
use crate::Setup;
use crate::shell::open_tables::OpenTables;
use crate::shell::resource::Resource;

/// The catalog of the open resources, and the caches that are derived from those resources.
pub(super) struct CatalogState {
    desk: Desk,
    /// The background task that guesses the next catalog.
    guess: Loaded<Catalog>,
    /// The addresses of the providers that the latest guess was started for.
    guessed_providers: Vec<usize>,
    links: Links,
    tables: OpenTables,
    /// The number of catalogs that have been installed.
    installed: u64,
    /// The sum of the resources' revisions when they were last checked for writes.
    revision: u64,
    /// The locale in which the lists' columns were labelled, or `None` if the labels are stale.
    labelled_in: Option<Locale>,
}

/// Returns whether `name` is one of the two lists that a team adds: its activity or its trash.
pub(in crate::shell) fn is_team_list(name: &str) -> bool {
    [ACTIVITY, TRASH].contains(&name)
}

/// Returns the project file's description of the resource `name`, if there is one.
pub(in crate::shell) fn described<'s>(setup: &'s Setup, name: &str) -> Option<&'s Described> {
    setup.project.as_ref()?.resources().iter().find(|resource| resource.name() == name)
}

/// Returns the label to show for the resource `name`. Without a project, a table keeps its name.
pub(super) fn resource_label(catalog: &Catalog, setup: &Setup, name: &str) -> String {
    let entry = catalog.get(name).filter(|_| setup.project.is_some());
    let name = match name {
        ACTIVITY => tr("activity"),
        TRASH => tr("trash"),
        _ => name,
    };
    entry.map_or(name, |entry| entry.model.label.text()).to_owned()
}

impl CatalogState {
    pub(super) fn new(tables: OpenTables, waker: Waker) -> Self {
        Self {
            desk: Desk::new(Catalog::default(), waker),
            guess: Loaded::default(),
            guessed_providers: Vec::new(),
            links: Links::default(),
            tables,
            installed: 0,
            revision: 0,
            labelled_in: None,
        }
    }

    /// Returns the current catalog, with the waker that page controllers need for their requests.
    pub(super) fn desk(&self) -> &Desk {
        &self.desk
    }

    pub(super) fn links(&self) -> &Links {
        &self.links
    }

    pub(super) fn tables(&self) -> &OpenTables {
        &self.tables
    }

    /// Returns the number of catalogs so far, and the number of writes to all the resources.
    pub(super) fn versions(&self) -> (u64, u64) {
        (self.installed, self.revision)
    }

    /// Returns whether a new catalog is being guessed in the background.
    pub(super) fn is_guessing(&self) -> bool {
        self.guess.is_loading()
    }

    /// Starts guessing a new catalog if the set of open providers has changed and no resource is
    /// still opening. Returns whether a guess was started.
    pub(super) fn guess_if_changed(&mut self, setup: &Setup, resources: &[Resource]) -> bool {
        let open = || {
            resources.iter().filter_map(|resource| Some((resource.name(), resource.provider()?)))
        };
        let addresses: Vec<usize> =
            open().map(|(_, provider)| Arc::as_ptr(provider).addr()).collect();
        if addresses == self.guessed_providers || resources.iter().any(Resource::is_opening) {
            return false;
        }
        self.desk.activity = open()
            .find(|(name, _)| *name == ACTIVITY)
            .map(|(_, provider)| Arc::clone(provider) as _);
        let tables = open().filter(|(name, _)| !is_team_list(name)).map(|(name, provider)| {
            (name.to_owned(), Arc::clone(provider) as _, described(setup, name).cloned())
        });
        let guess = Catalog::guess(setup.context.clone(), tables.collect());
        self.guess.ask(&self.desk, async { Ok(guess.await) });
        self.guessed_providers = addresses;
        true
    }

    /// Installs the guessed catalog if it has just arrived, and returns it in that case.
    pub(super) fn poll(&mut self) -> Option<&Catalog> {
        if !self.guess.update() {
            return None;
        }
        self.desk.catalog = self.guess.get()?.clone();
        self.tables.follow(&self.desk.catalog);
        self.installed += 1;
        self.invalidate_labels();
        Some(&self.desk.catalog)
    }

    /// Returns whether any resource has been written to since the last call. If so, the cached
    /// titles of references are marked as stale.
    pub(super) fn detect_writes(&mut self, resources: &[Resource]) -> bool {
        let revision = resources
            .iter()
            .filter_map(Resource::provider)
            .map(|provider| provider.revision())
            .sum();
        let has_changed = std::mem::replace(&mut self.revision, revision) != revision;
        if has_changed {
            self.links.invalidate_titles();
        }
        has_changed
    }

    /// Marks the lists' column labels as stale, so that they are set again in the next frame.
    pub(super) fn invalidate_labels(&mut self) {
        self.labelled_in = None;
    }

    /// Returns whether the lists' column labels are stale, and then counts them as fresh. They go
    /// stale when the catalog, the locale or a label typed by the user changes.
    pub(super) fn take_stale_labels(&mut self) -> bool {
        self.labelled_in.replace(Locale::current()) != Some(Locale::current())
    }
}
