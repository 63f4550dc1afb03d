//! Filter rules, which join conditions with AND and OR.

use std::collections::HashMap;

use quadrille_query::sql::{Dialect, Writer};
use quadrille_query::{Error, Filter, Schema, Scope, Type};

use super::Condition;
use crate::locale::tr;
use crate::say;

/// How the parts of a [`Rule`] are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Join {
    /// A row must pass every part.
    And,
    /// A row must pass at least one part.
    Or,
}

/// One part of a grid's filter, in the form that the user edits: a condition, or several rules that
/// are joined by AND or OR.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// A condition on one column.
    One(Condition),
    /// Several rules, joined by AND or by OR.
    Joined(Join, Vec<Rule>),
    /// A filter that no menu can express, such as a `LIKE` pattern.
    Other(Filter),
}

impl Rule {
    /// Returns a rule that joins `conditions` with `join`. A single condition becomes
    /// [`Rule::One`].
    #[must_use]
    pub fn of(join: Join, conditions: Vec<Condition>) -> Self {
        let parts: Vec<Self> = conditions.into_iter().map(Self::One).collect();
        <[Self; 1]>::try_from(parts).map_or_else(|parts| Self::Joined(join, parts), |[only]| only)
    }

    /// Returns the rule's conditions and how they are joined, if the rule consists only of
    /// conditions on one column.
    #[must_use]
    pub fn conditions(&self) -> Option<(Join, Vec<&Condition>)> {
        let (join, parts) = match self {
            Self::Joined(join, parts) => (*join, parts.as_slice()),
            other => (Join::And, std::slice::from_ref(other)),
        };
        let each =
            parts.iter().map(|part| if let Self::One(one) = part { Some(one) } else { None });
        let each: Vec<&Condition> = each.collect::<Option<_>>()?;
        let column = &each.first()?.column;
        each.iter().all(|one| one.column == *column).then_some((join, each))
    }

    /// Returns the column that the rule filters, if the rule consists only of conditions on one
    /// column.
    #[must_use]
    pub fn column(&self) -> Option<&str> {
        self.conditions().map(|(_, each)| each[0].column.as_str())
    }

    /// Returns the rule without its incomplete or invalid conditions, or `None` if nothing is left.
    #[must_use]
    pub fn finished(&self, schema: &Schema) -> Option<Self> {
        match self {
            Self::One(one) => {
                (one.is_complete() && one.filter(schema).is_ok()).then(|| self.clone())
            }
            Self::Joined(join, parts) => {
                let mut parts: Vec<Self> =
                    parts.iter().filter_map(|part| part.finished(schema)).collect();
                if parts.len() > 1 { Some(Self::Joined(*join, parts)) } else { parts.pop() }
            }
            Self::Other(_) => Some(self.clone()),
        }
    }

    /// Replaces each column of the rule by its entry in `names`, if it has one.
    pub(crate) fn rename(&mut self, names: &HashMap<String, String>) {
        match self {
            Self::One(one) => one.column = names.get(&one.column).unwrap_or(&one.column).clone(),
            Self::Joined(_, parts) => parts.iter_mut().for_each(|part| part.rename(names)),
            Self::Other(filter) => *filter = filter.renamed(names),
        }
    }

    /// Converts the rule into a [`Filter`].
    ///
    /// # Errors
    /// When a condition names a column that `schema` does not have, or has an operand that is not a
    /// value of its column's type.
    pub fn filter(&self, schema: &Schema) -> Result<Filter, Error> {
        match self {
            Self::One(one) => one.filter(schema),
            Self::Joined(join, parts) => {
                let parts = parts.iter().map(|part| part.filter(schema));
                let parts = parts.collect::<Result<Vec<_>, _>>()?;
                Ok(if *join == Join::And { Filter::all(parts) } else { Filter::any(parts) })
            }
            Self::Other(filter) => Ok(filter.clone()),
        }
    }

    /// Returns a short description of the rule, such as
    /// `origin is JFK or (dep_delay > 60 and month = 1)`.
    #[must_use]
    pub fn label(&self, schema: &Schema) -> String {
        /// The number of parts that fit in a filter chip. Any others are only counted.
        const MAX_LISTED: usize = 8;
        match self {
            Self::One(one) => {
                one.label(schema.get(&one.column).map_or(Type::Text, |column| column.kind))
            }
            Self::Joined(join, parts) => {
                let label = |part: &Self| match part {
                    Self::One(_) => part.label(schema),
                    _ => format!("({})", part.label(schema)),
                };
                let more = (parts.len() > MAX_LISTED)
                    .then(|| say!("n-more", count = parts.len() - MAX_LISTED));
                let labels: Vec<String> =
                    parts.iter().take(MAX_LISTED).map(label).chain(more).collect();
                labels.join(&format!(" {} ", if *join == Join::And { tr("and") } else { tr("or") }))
            }
            Self::Other(filter) => {
                let sql =
                    Writer::new(Dialect::DataFusion).inline().filter(filter, &Scope::new(None));
                sql.map_or_else(
                    |_| tr("a-filter-from-the-query-panel").into(),
                    |sql| crate::view::one_line(&sql.text),
                )
            }
        }
    }
}

/// Returns the column tests and the searches in `filter`, without the AND, OR and NOT around them.
pub(super) fn leaves(filter: &Filter) -> Vec<&Filter> {
    match filter {
        Filter::All(parts) | Filter::Any(parts) => parts.iter().flat_map(leaves).collect(),
        Filter::Not(inner) => leaves(inner),
        leaf => vec![leaf],
    }
}
