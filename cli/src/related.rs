//! The other tables that a command's paths and lookups can read.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use quadrille_admin::{Described, TableList, Tables};
use quadrille_core::{Error, Planner, Provider};

use crate::arguments::Options;
use crate::find::Found;

/// A command's own table, the other tables of its source, and those of each `--with`.
struct Related {
    options: Options,
    own: Found,
    location: PathBuf,
    given: Vec<Found>,
    /// The tables at `location`. Listing them may connect to databases, so it waits for a need.
    siblings: OnceLock<Vec<Found>>,
    opened: Mutex<HashMap<String, Arc<dyn Provider>>>,
}

impl Related {
    fn all(&self) -> impl Iterator<Item = &Found> {
        let siblings = self.siblings.get_or_init(|| {
            // A pipe can be read only once, and a folder of parts is one table that is open already.
            let has_others = self.own.path().is_none()
                || self.own.described().is_some()
                || self.location.is_file();
            let listed = has_others
                .then(|| self.options.find_all(std::slice::from_ref(&self.location), &[]));
            listed
                .transpose()
                .unwrap_or_else(|error| {
                    crate::note(&format!("The source's other tables cannot be listed: {error}"));
                    None
                })
                .unwrap_or_default()
        });
        [&self.own].into_iter().chain(siblings).chain(&self.given)
    }

    fn find(&self, name: &str) -> Option<&Found> {
        if name == self.own.name() {
            Some(&self.own)
        } else {
            self.all().find(|found| found.name() == name)
        }
    }
}

impl TableList for Related {
    fn names(&self) -> Vec<String> {
        let mut seen = std::collections::HashSet::new();
        self.all().map(Found::name).filter(|name| seen.insert(*name)).map(Into::into).collect()
    }

    fn open(&self, name: &str) -> Result<Arc<dyn Provider>, Error> {
        let mut opened = self.opened.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(provider) = opened.get(name) {
            return Ok(Arc::clone(provider));
        }
        let found =
            self.find(name).ok_or_else(|| quadrille_query::Error::unknown("table", name, []))?;
        let provider =
            self.options.open(found).map_err(|error| Error::Source(format!("{error:#}")))?;
        Ok(Arc::clone(opened.entry(name.into()).or_insert(Arc::new(Planner::new(provider)))))
    }

    fn described(&self, name: &str) -> Option<Described> {
        self.find(name)?.described().cloned()
    }
}

impl Options {
    /// Gives `provider`, which is the table `own` at `location`, its formula fields. Its formulas can
    /// then read the other tables there, and those at each of `with`.
    pub(crate) fn link(
        &self,
        own: &Found,
        provider: Arc<dyn Provider>,
        location: &Path,
        with: &[PathBuf],
    ) -> anyhow::Result<Arc<dyn Provider>> {
        // Flags such as --delimiter describe the command's own source.
        let given = self.for_other_sources().find_all(with, &[])?;
        for (at, found) in given.iter().enumerate() {
            if given[..at].iter().chain([own]).any(|other| other.name() == found.name()) {
                anyhow::bail!(
                    "two tables are called {:?}. Rename one, or list them in a project file",
                    found.name()
                );
            }
        }
        let provider: Arc<dyn Provider> = Arc::new(Planner::new(provider));
        let opened = Mutex::new([(own.name().to_owned(), Arc::clone(&provider))].into());
        let related = Related {
            options: self.clone(),
            own: own.clone(),
            location: location.into(),
            given,
            siblings: OnceLock::new(),
            opened,
        };
        let tables = Tables::new(related, &self.context());
        let linked = tables.link(own.name(), provider);
        tables.validate(own.name(), &linked)?;
        Ok(Arc::new(linked))
    }
}
