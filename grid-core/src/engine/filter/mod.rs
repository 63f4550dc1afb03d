//! Finds the rows that pass a filter.
//!
//! Each condition is prepared once for its column, then run chunk by chunk, on only the rows
//! whose fate is still open.

mod code_set;
mod literal;
mod lower;
mod range;
mod text;

pub(crate) use literal::in_units;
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

/// The rows of `within` that pass `filter`, which has been checked.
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

enum Plan<'t> {
    All(Vec<Plan<'t>>),
    Any(Vec<Plan<'t>>),
    Not(Box<Plan<'t>>),
    Codes(&'t Coded, CodeSet),
    Text(&'t [Texts], TextTest),
}

impl<'t> Plan<'t> {
    fn new(table: &'t Table, filter: &Filter, stop: &Stop) -> Result<Self> {
        let each = |parts: &[Filter]| -> Result<Vec<Self>> {
            let mut plans = parts
                .iter()
                .map(|part| Self::new(table, part, stop))
                .collect::<Result<Vec<_>>>()?;
            // Codes are some twenty times cheaper to test, and spare the text its rows.
            plans.sort_by_cached_key(Self::reads_text);
            Ok(plans)
        };
        Ok(match filter {
            Filter::All(parts) => Self::All(each(parts)?),
            Filter::Any(parts) => Self::Any(each(parts)?),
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

    fn reads_text(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().any(Self::reads_text),
            Self::Not(inner) => inner.reads_text(),
            Self::Codes(..) => false,
            Self::Text(..) => true,
        }
    }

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
                let mut open = within.clone();
                for part in parts {
                    open.remove(&part.run(chunk, &open, stop)?);
                }
                within.without(&open)
            }
            Self::Not(inner) => within.without(&inner.run(chunk, within, stop)?),
            Self::Codes(coded, set) => set.run(&coded.chunks[chunk], within),
            Self::Text(chunks, test) => test.run(&chunks[chunk], within),
        })
    }
}

/// For a request that was checked against another table's schema.
fn unsupported(condition: &impl std::fmt::Debug) -> Error {
    Error::Unanswerable(format!("this table cannot apply {condition:?}"))
}
