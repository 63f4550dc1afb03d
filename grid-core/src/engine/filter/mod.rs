//! Finds the rows that pass a filter.
//!
//! The store holds a column in chunks, as either text or *codes*: integers in the order of the
//! values, with 0 for null. A [`Mask`] has one bit for each row of a chunk. Filtering has two
//! steps:
//!
//! 1. The filter is compiled to a [`Plan`]. A condition on a coded column becomes the [`CodeSet`]
//!    of the codes that pass, so no value is decoded. A condition on plain text becomes a
//!    [`TextTest`].
//! 2. The plan runs on the chunks in parallel. Each condition tests only the rows whose result is
//!    still undecided: under AND the rows that have passed so far, and under OR the rows that have
//!    not.

mod code_set;
mod literal;
mod lower;
mod range;
mod text;

pub(crate) use lower::push_lower;
use quadrille_query::Filter;
pub(crate) use range::in_range;

use self::code_set::CodeSet;
use self::text::TextTest;
use super::selection::{Mask, Selection};
use super::stop::Stop;
use super::store::{Coded, Domain, Keys, Table, Texts};
use crate::Error;
use crate::contract::error::Result;

/// Returns the rows of `within` that pass `filter`. The filter must have been checked against the
/// table's schema.
pub(crate) fn select(
    table: &Table,
    filter: &Filter,
    within: &Selection,
    stop: &Stop,
) -> Result<Selection> {
    let plan = Plan::new(table, filter, stop)?;
    stop.try_map(within.chunks(), |chunk| plan.run(chunk, &within.masks()[chunk], stop))
        .map(Selection::new)
}

/// A filter whose conditions are bound to the columns of one table, ready to run on any chunk.
enum Plan<'t> {
    All(Vec<Plan<'t>>),
    Any(Vec<Plan<'t>>),
    Not(Box<Plan<'t>>),
    Codes(&'t Coded, CodeSet),
    Text(&'t [Texts], TextTest),
}

impl<'t> Plan<'t> {
    fn new(table: &'t Table, filter: &Filter, stop: &Stop) -> Result<Self> {
        let plan_all = |parts: &[Filter]| -> Result<Vec<Self>> {
            let mut plans = parts
                .iter()
                .map(|part| Self::new(table, part, stop))
                .collect::<Result<Vec<_>>>()?;
            // Codes are about twenty times cheaper to test than text. Testing them first leaves
            // fewer rows for the conditions on text.
            plans.sort_by_cached_key(Self::reads_text);
            Ok(plans)
        };
        Ok(match filter {
            Filter::All(parts) => Self::All(plan_all(parts)?),
            Filter::Any(parts) => Self::Any(plan_all(parts)?),
            Filter::Not(inner) => Self::Not(Box::new(Self::new(table, inner, stop)?)),
            Filter::Column(name, test) => {
                let column = table.column(name)?;
                match column.keys()? {
                    Keys::Text(chunks) => Self::Text(chunks, TextTest::new(test)?),
                    Keys::Coded(coded) => {
                        let runs = match &coded.domain {
                            Domain::Dictionary(entries) => {
                                TextTest::new(test)?.codes(entries, stop)?
                            }
                            _ => literal::codes(coded, &column.data_type, test)?,
                        };
                        Self::Codes(coded, CodeSet::new(runs))
                    }
                }
            }
            other => return Err(unsupported(other)),
        })
    }

    /// Returns whether any condition in this plan tests a column of plain text.
    fn reads_text(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().any(Self::reads_text),
            Self::Not(inner) => inner.reads_text(),
            Self::Codes(..) => false,
            Self::Text(..) => true,
        }
    }

    /// Returns the rows of `within`, a mask over the chunk numbered `chunk`, that pass this plan.
    fn run(&self, chunk: usize, within: &Mask, stop: &Stop) -> Result<Mask> {
        stop.check()?;
        if within.is_empty() {
            return Ok(within.clone());
        }
        Ok(match self {
            Self::All(parts) => parts
                .iter()
                .try_fold(within.clone(), |passed, part| part.run(chunk, &passed, stop))?,
            Self::Any(parts) => {
                let mut undecided = within.clone();
                for part in parts {
                    undecided.remove(&part.run(chunk, &undecided, stop)?);
                }
                within.without(&undecided)
            }
            Self::Not(inner) => within.without(&inner.run(chunk, within, stop)?),
            Self::Codes(coded, set) => set.run(&coded.chunks[chunk], within),
            Self::Text(chunks, test) => test.run(&chunks[chunk], within),
        })
    }
}

/// Returns the error for a condition that does not suit its column's type. That happens when a
/// request was checked against another table's schema.
fn unsupported(condition: &impl std::fmt::Debug) -> Error {
    Error::Unanswerable(format!("this table cannot apply {condition:?}"))
}
