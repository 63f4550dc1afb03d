//! The stages between a table and a page, such as filtering and grouping. Each is cached by its
//! inputs.

use std::ops::Range;

use arrow_schema::DataType;
use quadrille_query::formula::Node;
use quadrille_query::{Collation, Filter, Function, Limits, Order, Test};

use super::cache::{Cache, Cached, Id};
use super::group::{Grouping, Groups, PivotCells, PivotKeys};
use super::selection::Selection;
use super::stop::Stop;
use super::store::{Coded, Column, Keys, Row, Table};
use super::{filter, sort};
use crate::Context;
use crate::contract::error::Result;

/// The number of sorted rows that are computed and cached around a requested page.
const STRETCH: usize = 4096;

/// The cache key of a stage: its kind and its inputs. A column is identified by its version, so a
/// write invalidates only the results that depend on a column which it changed.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Stage {
    Rows { within: Option<Id>, filter: Filter, versions: Vec<u64> },
    Groups { rows: Id, by: Option<u64> },
    Restricted { groups: Id, rows: Id },
    GroupKeys { groups: Id },
    FirstRows { groups: Id },
    ChildCounts { groups: Id },
    Aggregate { groups: Id, function: Function, column: u64 },
    PivotKeys { rows: Id, columns: Vec<u64> },
    PivotCells { groups: Id, keys: Id },
    Collated { of: Origin },
    Stretch { of: Id, order: Vec<(Origin, bool, Collation)>, index: usize },
    Calculated { rows: Id, nodes: Vec<Node> },
    Member { column: u64, path: Vec<String> },
    Joined { rows: [Id; 2], columns: [u64; 3] },
}

/// The identity of a sort column in a cache key: a table column's version, or the stage that
/// computed it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Table(u64),
    Stage(Id),
}

/// The column that one sort key compares.
pub(super) struct SortedBy<'a> {
    pub(super) origin: Origin,
    pub(super) column: &'a Column,
    /// When groups are sorted by a table column, the table row that stands for each group.
    pub(super) via: Option<&'a [Vec<Row>]>,
}

/// Runs stages for one request, on one version of the table and with that request's cancellation
/// flag.
pub(super) struct Stages<'a> {
    pub(super) table: &'a Table,
    pub(super) cache: &'a Cache<Stage>,
    pub(super) stop: &'a Stop,
    /// The context with which formulas read other tables.
    pub(super) context: &'a Context,
}

impl Stages<'_> {
    pub(super) fn get<T: Send + Sync + 'static>(
        &self,
        stage: &Stage,
        bytes: fn(&T) -> usize,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<Cached<T>> {
        self.cache.get(stage, || {
            self.stop.check()?;
            let value = make()?;
            let key_bytes = match stage {
                Stage::Rows { filter, .. } => weight(filter),
                Stage::Calculated { nodes, .. } => 2 * size_of_val(&nodes[..]),
                _ => 0,
            };
            let bytes = bytes(&value) + key_bytes;
            Ok((value, bytes))
        })
    }

    /// Returns the rows that pass `filter`, among those in `within` or else among all rows.
    pub(super) fn rows(
        &self,
        within: Option<&Cached<Selection>>,
        filter: &Filter,
    ) -> Result<Cached<Selection>> {
        let mut versions = vec![self.table.version];
        self.add_versions(filter, &mut versions)?;
        self.get(
            &Stage::Rows { within: within.map(|rows| rows.id), filter: filter.clone(), versions },
            Selection::bytes,
            || {
                filter::select(
                    self.table,
                    filter,
                    within.map_or(&*self.table.all, |rows| rows),
                    self.stop,
                )
            },
        )
    }

    fn add_versions(&self, filter: &Filter, versions: &mut Vec<u64>) -> Result<()> {
        match filter {
            Filter::All(parts) | Filter::Any(parts) => {
                parts.iter().try_for_each(|part| self.add_versions(part, versions))
            }
            Filter::Not(inner) => self.add_versions(inner, versions),
            Filter::Column(name, _) => {
                self.table.column(name).map(|column| versions.push(column.version))
            }
            _ => Ok(()),
        }
    }

    /// Groups `rows` by the column called `by`, or makes one group of them all if there is none.
    pub(super) fn groups(
        &self,
        rows: &Cached<Selection>,
        by: Option<&str>,
    ) -> Result<Cached<Groups>> {
        let by = by.map(|name| self.table.column(name)).transpose()?;
        self.get(
            &Stage::Groups { rows: rows.id, by: by.map(|column| column.version) },
            Groups::bytes,
            || match by {
                Some(column) => {
                    let grouping = Grouping::by(column.keys()?, rows, self.stop)?;
                    Groups::new(grouping, Selection::clone(rows), self.stop)
                }
                None => Ok(Groups::total(Selection::clone(rows))),
            },
        )
    }

    pub(super) fn restricted(
        &self,
        groups: &Cached<Groups>,
        rows: &Cached<Selection>,
    ) -> Result<Cached<Groups>> {
        let stage = Stage::Restricted { groups: groups.id, rows: rows.id };
        self.get(&stage, Groups::bytes, || groups.restricted(Selection::clone(rows), self.stop))
    }

    /// Returns the column of the keys of `groups`, for groups that are indexed by the codes of
    /// `coded`.
    pub(super) fn group_keys(
        &self,
        groups: &Cached<Groups>,
        coded: &Coded,
        data_type: &DataType,
    ) -> Result<Cached<Column>> {
        self.get(&Stage::GroupKeys { groups: groups.id }, Column::bytes, || {
            groups.keys(coded, data_type, self.stop)
        })
    }

    /// Returns the first table row of each group, from which the group's key can be read.
    pub(super) fn first_rows(&self, groups: &Cached<Groups>) -> Result<Cached<Vec<Vec<Row>>>> {
        let bytes = |rows: &Vec<Vec<Row>>| rows.iter().map(|rows| size_of_val(&rows[..])).sum();
        self.get(&Stage::FirstRows { groups: groups.id }, bytes, || groups.first_rows(self.stop))
    }

    pub(super) fn child_counts(&self, groups: &Cached<Groups>) -> Result<Cached<Column>> {
        self.get(&Stage::ChildCounts { groups: groups.id }, Column::bytes, || {
            groups.child_counts(self.stop)
        })
    }

    /// Computes `function` of `column` for each of `groups`. `id` is the cached result that the
    /// groups belong to.
    pub(super) fn aggregate(
        &self,
        id: Id,
        groups: &Groups,
        function: Function,
        column: &str,
    ) -> Result<Cached<Column>> {
        self.aggregate_of(id, groups, function, self.table.column(column)?)
    }

    /// Computes `function` of `column`, which need not belong to the table, for each of `groups`.
    pub(super) fn aggregate_of(
        &self,
        id: Id,
        groups: &Groups,
        function: Function,
        column: &Column,
    ) -> Result<Cached<Column>> {
        self.get(
            &Stage::Aggregate { groups: id, function, column: column.version },
            Column::bytes,
            || groups.aggregate(function, column, self.stop),
        )
    }

    pub(super) fn pivot_keys(
        &self,
        rows: &Cached<Selection>,
        names: &[String],
        limits: &Limits,
    ) -> Result<Cached<PivotKeys>> {
        let columns =
            names.iter().map(|name| self.table.column(name)).collect::<Result<Vec<_>>>()?;
        let stage = Stage::PivotKeys {
            rows: rows.id,
            columns: columns.iter().map(|column| column.version).collect(),
        };
        self.get(&stage, PivotKeys::bytes, || PivotKeys::new(&columns, rows, limits, self.stop))
    }

    pub(super) fn pivot_cells(
        &self,
        groups: &Cached<Groups>,
        keys: &Cached<PivotKeys>,
    ) -> Result<Cached<PivotCells>> {
        let stage = Stage::PivotCells { groups: groups.id, keys: keys.id };
        self.get(&stage, PivotCells::bytes, || PivotCells::new(groups, keys, self.stop))
    }

    /// Sorts `rows` by `order`, and returns those at the positions in `window`.
    ///
    /// `of` is the cached result that the rows belong to, and `columns` has the column of each sort
    /// key.
    pub(super) fn window(
        &self,
        of: Id,
        rows: &Selection,
        order: &[Order],
        columns: &[SortedBy<'_>],
        window: Range<usize>,
    ) -> Result<Vec<Row>> {
        if order.is_empty() || window.is_empty() {
            return Ok(rows.rows_at(window));
        }
        let select = |window: Range<usize>| {
            let collate = |(key, by): (&Order, &SortedBy<'_>)| match key.collation {
                Collation::Plain => Ok(None),
                _ => self
                    .get(&Stage::Collated { of: by.origin.clone() }, Keys::bytes, || {
                        sort::collate(by.column.keys()?, self.stop)
                    })
                    .map(Some),
            };
            let collated = order.iter().zip(columns).map(collate).collect::<Result<Vec<_>>>()?;
            let keys = order.iter().zip(columns).zip(&collated).map(|((key, by), collated)| {
                let keys = collated.as_deref().map_or_else(|| by.column.keys(), Ok)?;
                Ok(sort::Key { keys, descending: key.descending, via: by.via })
            });
            sort::select(&keys.collect::<Result<Vec<_>>>()?, rows, window, self.stop)
        };
        // Stretches overlap by half, so the pages either side of a new one are already there.
        let step = STRETCH / 2;
        let keys = order
            .iter()
            .zip(columns)
            .map(|(key, by)| (by.origin.clone(), key.descending, key.collation));
        let stage = |index: usize| Stage::Stretch { of, order: keys.clone().collect(), index };
        let span = |index: usize| index * step..rows.len().min(index * step + STRETCH);
        let covers =
            |index: &usize| span(*index).start <= window.start && window.end <= span(*index).end;
        let centred = window.start.saturating_sub(step / 2) / step;
        let mut choices =
            [centred, centred + 1, centred.saturating_sub(1)].into_iter().filter(covers);
        let Some(index) =
            choices.clone().find(|&index| self.cache.has(&stage(index))).or_else(|| choices.next())
        else {
            return select(window);
        };
        let stretch = self.get(
            &stage(index),
            |rows: &Vec<Row>| rows.capacity() * size_of::<Row>(),
            || select(span(index)),
        )?;
        let first = span(index).start;
        Ok(stretch[window.start - first..window.end - first].to_vec())
    }
}

/// Estimates the bytes that `filter` takes up as part of a cache key.
fn weight(filter: &Filter) -> usize {
    match filter {
        Filter::All(parts) | Filter::Any(parts) => parts.iter().map(weight).sum(),
        Filter::Not(inner) => weight(inner),
        Filter::Column(_, Test::In(values)) => 128 + 64 * values.len(),
        _ => 128,
    }
}
