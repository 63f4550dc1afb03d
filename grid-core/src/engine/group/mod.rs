//! Sums up rows by group.
//!
//! A [`Grouping`] gives each row a *slot*, a small integer that indexes dense accumulators. The
//! slots that have rows are the [`Groups`]. Each aggregate of them is an ordinary column with one
//! row for each group, so groups are sorted and paged by the same code as rows.

mod aggregate;
mod grouping;
mod groups;
mod hash;
mod median;
mod pivot;
mod ranks;
mod reduce;
mod sum;

pub(crate) use grouping::Grouping;
pub(crate) use groups::Groups;
pub(crate) use pivot::{PivotCells, PivotKeys};
pub(crate) use ranks::Ranks;
