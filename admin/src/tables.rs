//! The tables that formulas can read, with the references that a project or a database declares and
//! those that are guessed.

use std::sync::Arc;

use futures_lite::future::block_on;
use quadrille_core::wrap::{Findings, Linked, References, Workspace};
use quadrille_core::{Context, Error, Provider};
use quadrille_query::{Calculated, Schema};

use crate::guess::references::referenced_column;
use crate::{Catalog, Described, Kind};

/// Lists and opens the tables of a [`Tables`]. Its methods may block.
pub trait TableList: Send + Sync {
    /// Returns the names of the tables.
    fn names(&self) -> Vec<String>;

    /// Opens the table `name`, or returns it if it is open already.
    ///
    /// # Errors
    /// When there is no such table, or it cannot be read.
    fn open(&self, name: &str) -> Result<Arc<dyn Provider>, Error>;

    /// Returns what a project says about the table `name`.
    fn described(&self, name: &str) -> Option<Described>;

    /// Returns whether the user may read the formula field `field` of the table `name`.
    fn shows(&self, _name: &str, _field: &str) -> bool {
        true
    }

    /// Returns the cache of what was found by reading the tables, if it outlives this list.
    fn findings(&self) -> Option<Arc<Findings>> {
        None
    }

    /// Returns the references of all the tables, if they are already known and need no guessing.
    fn references(&self) -> Option<Arc<References>> {
        None
    }

    /// Returns whether references may be guessed. A role's rule must not rest on a guess.
    fn may_guess(&self) -> bool {
        true
    }
}

/// A set of tables among which formulas follow paths and look values up. A table is opened only
/// if a formula needs it.
pub struct Tables {
    list: Box<dyn TableList>,
    context: Context,
    findings: Arc<Findings>,
}

impl Tables {
    /// Creates the set of the tables in `list`. They are sampled with `context`.
    pub fn new(list: impl TableList + 'static, context: &Context) -> Arc<Self> {
        let mut context = context.clone();
        (context.trace, context.progress) = (None, None);
        Arc::new(Self { list: Box::new(list), context, findings: Arc::default() })
    }

    /// Gives `provider`, which is the table `name`, its formula fields and its links to the others.
    #[must_use]
    pub fn link(self: &Arc<Self>, name: &str, provider: Arc<dyn Provider>) -> Linked {
        Linked::new(name, provider, Arc::clone(self) as _)
    }

    /// Checks the formula fields of `linked`, which is the table `name`. This blocks.
    ///
    /// # Errors
    /// For the first that is not valid, with its line in the project file.
    pub fn validate(&self, name: &str, linked: &Linked) -> Result<(), Error> {
        let Some(described) = self.list.described(name) else { return Ok(()) };
        match block_on(linked.mistakes(&self.context))?.first() {
            Some((field, error)) => Err(described.mistake_in_field(field, error)),
            None => Ok(()),
        }
    }

    /// Guesses the references of all the tables, from their names and their first rows.
    fn guess(&self) -> References {
        let opened = self
            .names()
            .into_iter()
            .filter_map(|name| Some((name.clone(), self.open(&name).ok()?, None)));
        block_on(Catalog::guess(self.context.clone(), opened.collect())).references()
    }
}

impl Catalog {
    /// Returns the target of each column that refers to one row.
    #[must_use]
    #[doc(hidden)]
    pub fn references(&self) -> References {
        let fields = self.entries().iter().flat_map(|entry| {
            entry.model.fields.iter().map(move |field| (&entry.model.name, field))
        });
        let each = fields.filter(|(_, field)| field.kind == Kind::Reference).filter_map(
            |(table, field)| {
                let target = field.target.as_ref()?;
                Some((
                    (table.clone(), field.whole_column()?.to_owned()),
                    (target.resource.clone(), target.column.clone()),
                ))
            },
        );
        each.collect()
    }
}

impl Workspace for Tables {
    fn names(&self) -> Vec<String> {
        self.list.names()
    }

    fn open(&self, name: &str) -> Result<Arc<dyn Provider>, Error> {
        self.list.open(name)
    }

    fn formulas(&self, name: &str) -> Vec<Calculated> {
        let mut formulas =
            self.list.described(name).map(|described| described.formulas()).unwrap_or_default();
        formulas.retain(|formula| self.list.shows(name, &formula.name));
        formulas
    }

    fn reference(
        &self,
        name: &str,
        schema: &Schema,
        column: &str,
        may_guess: bool,
    ) -> Option<(String, String)> {
        let described = self.list.described(name);
        let config = described.as_ref().and_then(|described| described.config.fields.get(column));
        let (table, target) =
            match config.map(|config| (crate::project::given_kind(config), config)) {
                Some((Ok(Some(Kind::Reference)), config)) => {
                    (config.reference.clone()?, config.target.clone())
                }
                Some((Ok(Some(_)), _)) => return None,
                _ => match schema.references().iter().find(|key| key.columns == [column]) {
                    Some(key) => (key.resource.clone(), key.targets.first().cloned()),
                    None if let Some(known) = self.list.references() => {
                        return known.get(&(name.into(), column.into())).cloned();
                    }
                    None if may_guess && self.list.may_guess() => {
                        let guessed = self
                            .findings()
                            .references
                            .get_or(Vec::new(), || Ok(Arc::new(self.guess())))
                            .ok()?;
                        return guessed.get(&(name.into(), column.into())).cloned();
                    }
                    None => return None,
                },
            };
        self.names().contains(&table).then_some(())?;
        let target = target.or_else(|| {
            let schema = block_on(self.open(&table).ok()?.schema(&self.context)).ok()?;
            Some(referenced_column(&schema, column).to_owned())
        });
        Some((table, target?))
    }

    fn findings(&self) -> Arc<Findings> {
        self.list.findings().unwrap_or_else(|| Arc::clone(&self.findings))
    }
}
