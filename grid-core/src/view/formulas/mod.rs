//! The calculated columns of a view, and the help that a user gets in writing their formulas.
//!
//! A *declared* column is one that the user added, and is in [`Settings::calculated`]. An *implied*
//! column is one that the view needs but does not display: the title of a reference, or a short
//! form such as `day:month` that the rows are grouped by. Implied columns come last in the schema.

mod completion;
mod preview;
pub(super) mod titles;

pub use completion::{Completion, Completions, FunctionHelp, Member};
pub(super) use completion::{columns_of, complete, members};
pub use preview::Preview;
pub(super) use preview::preview;
use quadrille_query::formula::{quote_name, short_form};
use quadrille_query::{Calculated, Error, Schema};

use super::Settings;
use crate::Context;
use crate::wrap::with_valid_formulas;

/// The calculated columns that a view wants.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Formulas {
    declared: Vec<Calculated>,
    implied: Vec<Calculated>,
}

impl Formulas {
    /// Returns what `settings` need besides the columns of `source`. `titles` are the title columns.
    pub(crate) fn new(settings: &Settings, source: &Schema, titles: Vec<Calculated>) -> Self {
        let (declared, mut implied) = (settings.calculated.clone(), titles);
        for name in settings.groups.iter().chain(&settings.pivots) {
            let is_known = source.get(name).is_some()
                || declared.iter().chain(&implied).any(|column| column.name == *name);
            if !is_known && (name.contains('.') || short_form(name).is_some()) {
                implied.push(Calculated::new(name, quote_name(name)));
            }
        }
        Self { declared, implied }
    }
}

/// A source's columns, followed by the calculated columns that are valid for it.
#[derive(Clone)]
pub(crate) struct Columns {
    /// The schema of the source, without the view's calculated columns.
    pub(crate) source: Schema,
    pub(crate) formulas: Formulas,
    pub(crate) schema: Schema,
    /// The number of columns of `schema` that are not implied.
    pub(crate) listed: usize,
    /// The declared columns that are not in `schema`, each with the reason. One comes back when its
    /// reason goes, as when the table that it reads is opened.
    pub(crate) mistakes: Vec<(String, Error)>,
}

impl Columns {
    /// Checks `formulas` against `source`. This may read the schemas of other tables.
    pub(crate) fn new(source: Schema, formulas: Formulas, context: &Context) -> Self {
        let (listed, mistakes) = with_valid_formulas(source.clone(), &formulas.declared, context);
        let count = listed.columns().len();
        let (schema, _) = with_valid_formulas(listed, &formulas.implied, context);
        Self { source, formulas, schema, listed: count, mistakes }
    }

    /// Returns the declarations of the columns that were added to the source's.
    pub(crate) fn added(&self) -> Vec<Calculated> {
        let added = &self.schema.columns()[self.source.columns().len()..];
        added.iter().filter_map(|column| column.declaration().cloned()).collect()
    }

    /// Returns whether every column of `old` is here too and means the same, with the listed ones
    /// in their old positions. Rows that were loaded for `old` are then still right.
    pub(crate) fn extends(&self, old: &Self) -> bool {
        let (new, (listed, implied)) = (&self.schema, old.schema.columns().split_at(old.listed));
        new.columns().starts_with(listed)
            && implied.iter().all(|column| new.get(&column.name) == Some(column))
    }
}
