//! Runs the stages that a request needs, and assembles their results into a page.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use quadrille_query::{CHILD_COUNT, CheckedRequest, Collation, Filter, Level, OrderBy, Test};
use rayon::prelude::*;

use super::cache::Cached;
use super::edit::Draft;
use super::group::{Groups, PivotKeys};
use super::selection::Selection;
use super::stages::{Origin, SortedBy, Stages};
use super::store::Row;
use crate::contract::error::Result;
use crate::{Page, pivot};

/// Below this many cells, gathering a page on one thread is faster than waking the others.
const MANY_CELLS: usize = 1 << 15;

type Named = Vec<(String, ArrayRef)>;

pub(super) fn answer(stages: &Stages<'_>, draft: &Draft, request: &CheckedRequest) -> Result<Page> {
    let filtered = stages.filtered(None, request, request.filter())?;
    let extended = (!request.calculated().is_empty())
        .then(|| stages.extended(request, used_columns(request), &filtered))
        .transpose()?;
    let stages = &Stages {
        table: extended.as_ref().map_or(stages.table, |extended| &extended.table),
        ..*stages
    };
    let opened = (!request.path().is_empty())
        .then(|| stages.rows(Some(&filtered), request.path()))
        .transpose()?;
    let rows = opened.as_ref().unwrap_or(&filtered);
    let pivot = match request.pivots() {
        [] => None,
        columns => Some(stages.pivot_keys(&filtered, columns, request.limits())?),
    };
    let fields = pivot
        .as_ref()
        .map(|keys| pivot::fields(&keys.prefixes, request))
        .transpose()?
        .unwrap_or_default();
    let answer = Answer { stages, request, pivot, fields };
    let mut page = match request.level() {
        Level::Rows => answer.rows(rows, draft)?,
        Level::Groups(column) => answer.groups(rows, column)?,
        Level::Total => answer.total(rows, &clamp(&request.window(), 1))?,
    };
    if request.grand_total() {
        page.grand_total = Some(answer.total(&filtered, &(0..1))?.rows);
    }
    page.pivot_fields = answer.fields;
    Ok(page)
}

/// Returns the columns that `request` needs after its filter, to group, sort and aggregate its level.
fn used_columns(request: &CheckedRequest) -> BTreeSet<&str> {
    let mut names: BTreeSet<&str> = request.path().columns().into_iter().collect();
    names.extend(request.pivots().iter().map(String::as_str));
    if let Level::Groups(column) = request.level() {
        names.insert(column);
    }
    if *request.level() != Level::Rows || request.grand_total() {
        names.extend(request.values().iter().map(|value| value.column.as_str()));
    }
    for key in request.order() {
        if let OrderBy::Column(name) = &key.by {
            names.insert(name);
        }
    }
    names
}

fn clamp(window: &Range<u64>, rows: usize) -> Range<usize> {
    window.start.min(rows as u64) as usize..window.end.min(rows as u64) as usize
}

struct Answer<'a> {
    stages: &'a Stages<'a>,
    request: &'a CheckedRequest,
    pivot: Option<Cached<PivotKeys>>,
    fields: Vec<String>,
}

impl Answer<'_> {
    fn rows(&self, rows: &Cached<Selection>, draft: &Draft) -> Result<Page> {
        let (table, order) = (self.stages.table, self.request.order());
        let columns = order.iter().filter_map(|key| match &key.by {
            OrderBy::Column(name) => Some(table.column(name).map(|column| SortedBy {
                origin: Origin::Table(column.version),
                column,
                via: None,
            })),
            _ => None,
        });
        let window = clamp(&self.request.window(), rows.len());
        let page = self.stages.window(
            rows.id,
            rows,
            order,
            &columns.collect::<Result<Vec<_>>>()?,
            window,
        )?;
        // The request's schema may be narrower than the table's, and then so is the page.
        let shown = self
            .request
            .schema()
            .columns()
            .iter()
            .map(|column| table.schema.position(&column.name));
        let shown = shown.collect::<Result<Vec<_>, _>>()?;
        let take = |&column: &usize| table.take(column, &page);
        let taken: Result<(Vec<ArrayRef>, Vec<_>)> = if page.len() * shown.len() < MANY_CELLS {
            shown.iter().map(take).collect()
        } else {
            shown.par_iter().map(take).collect()
        };
        let keys = match self.request.schema().key() {
            [] => {
                let numbers = page.iter().map(|row| table.number(*row) as i64);
                vec![(
                    "row".to_owned(),
                    Arc::new(Int64Array::from_iter_values(numbers)) as ArrayRef,
                )]
            }
            key => key
                .iter()
                .map(|name| Ok((name.clone(), table.column(name)?.take(&page)?)))
                .collect::<Result<_>>()?,
        };
        let fields = Arc::new(table.fields.project(&shown)?);
        let (arrays, strays) = taken?;
        let (batch, keys) = (RecordBatch::try_new(fields, arrays)?, Page::batch(keys, page.len())?);
        let unsaved = shown.iter().map(|&column| draft.marks(column, &page)).collect();
        Ok(Page { strays, unsaved, ..Page::new(batch, keys, Some(rows.len() as u64)) })
    }

    fn groups(&self, rows: &Cached<Selection>, by: &str) -> Result<Page> {
        let (stages, mut order) = (self.stages, self.request.order());
        let (groups, column) = (stages.groups(rows, Some(by))?, stages.table.column(by)?);
        let slot_codes = groups.slot_codes(column);
        // Groups that are in the order of their keys need no column of those to break ties.
        if let (Some(_), [before @ .., last]) = (slot_codes, order)
            && matches!(last.by, OrderBy::Column(_))
            && !last.descending
            && last.collation == Collation::Plain
        {
            order = before;
        }
        // Other groups are sorted by the keys in their first rows, which saves copying those.
        let firsts = slot_codes.is_none().then(|| stages.first_rows(&groups)).transpose()?;
        let made = order.iter().map(|key| {
            match &key.by {
                OrderBy::Column(_) => match slot_codes {
                    Some(coded) => stages.group_keys(&groups, coded, &column.data_type),
                    None => return Ok(None),
                },
                OrderBy::ChildCount => stages.child_counts(&groups),
                OrderBy::Value(value, keys) if keys.is_empty() => {
                    stages.aggregate(groups.id, &groups, value.function, &value.column)
                }
                OrderBy::Value(value, keys) => {
                    let tests = self.request.pivots().iter().zip(keys);
                    let under =
                        Filter::all(tests.map(|(column, key)| {
                            Filter::column(column, Test::In(vec![key.clone()]))
                        }));
                    let cells = stages.restricted(&groups, &stages.rows(Some(rows), &under)?)?;
                    stages.aggregate(cells.id, &cells, value.function, &value.column)
                }
            }
            .map(Some)
        });
        let made = made.collect::<Result<Vec<_>>>()?;
        let via = firsts.as_ref().map(|firsts| firsts.as_slice());
        let columns = made.iter().map(|made| match made {
            Some(made) => SortedBy { origin: Origin::Stage(made.id), column: made, via: None },
            None => SortedBy { origin: Origin::Table(column.version), column, via },
        });
        let columns: Vec<SortedBy<'_>> = columns.collect();
        let window = clamp(&self.request.window(), groups.len());
        let page = stages.window(groups.id, &groups.all(), order, &columns, window)?;
        let keys = groups.keys_at(column, via, &page)?;
        let keys = vec![(by.to_owned(), keys)];
        let named = [keys.clone(), self.summaries(&groups, &page)?].concat();
        Ok(Page::new(
            Page::batch(named, page.len())?,
            Page::batch(keys, page.len())?,
            Some(groups.len() as u64),
        ))
    }

    fn total(&self, rows: &Cached<Selection>, window: &Range<usize>) -> Result<Page> {
        let page: Vec<Row> = window.clone().map(Row::nth).collect();
        let named = self.summaries(&self.stages.groups(rows, None)?, &page)?;
        Ok(Page::new(
            Page::batch(named, page.len())?,
            Page::batch(Vec::new(), page.len())?,
            Some(1),
        ))
    }

    /// Returns the aggregate or pivot columns, and `childCount`, for the groups at the rows `page`.
    fn summaries(&self, groups: &Cached<Groups>, page: &[Row]) -> Result<Named> {
        let (stages, values) = (self.stages, self.request.values());
        let mut named = Named::new();
        if let Some(keys) = self.pivot.as_ref().filter(|_| !values.is_empty()) {
            let pivot = stages.pivot_cells(groups, keys)?;
            let cells = pivot.of(groups, page);
            let arrays = values.iter().map(|value| {
                let array = stages
                    .aggregate(pivot.id, &pivot.cells, value.function, &value.column)?
                    .take(&cells)?;
                Ok(pivot::fill_empty(array, value.function))
            });
            let arrays = arrays.collect::<Result<Vec<ArrayRef>>>()?;
            named.extend(self.fields.iter().enumerate().map(|(at, field)| {
                (
                    field.clone(),
                    arrays[at % values.len()].slice(at / values.len() * page.len(), page.len()),
                )
            }));
        } else {
            for value in values {
                let column = stages.aggregate(groups.id, groups, value.function, &value.column)?;
                named.push((value.id.clone(), column.take(page)?));
            }
        }
        named.push((CHILD_COUNT.to_owned(), groups.child_counts_at(page)));
        Ok(named)
    }
}
