//! Groups rows, and computes aggregates for each group.
//!
//! 1. A [`Grouping`] gives each row a *slot*: a small integer that is the same for rows with equal
//!    keys. Where it can, it uses the column's codes as the slots. Otherwise it numbers the keys
//!    through a bitmap ([`ranks`]) or by hashing ([`hash`]).
//! 2. The slots that have rows are the [`Groups`].
//! 3. An aggregate is computed in an array of accumulators that is indexed by slot ([`reduce`]).
//!
//! Each aggregate becomes an ordinary column with one row for each group, so groups are sorted and
//! paged by the same code as rows. A [`pivot`] groups by the pair of a group and a pivot key.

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
