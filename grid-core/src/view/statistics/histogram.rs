//! The small histogram in each heading. Histograms are computed one at a time, after the rows have
//! loaded.

use std::collections::HashMap;
use std::sync::Arc;

use quadrille_query::{
    Aggregate, CHILD_COUNT, Case, Column, ColumnId, Comparison, Filter, Function, Request, SortKey,
    Test, Type, Value,
};

use super::bins;
use crate::Provider;
use crate::contract::error::Result;
use crate::say;
use crate::view::filter::label;
use crate::view::{Block, Condition, Join, Operator, Resource, Rule, Settings, Task};

/// Above this number of rows, a column whose values seem to be unique gets no histogram of its most
/// common values.
const MANY_ROWS: u64 = 1_000_000;

/// One bar of a histogram.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bar {
    /// The display text of the bar's value, or of its range of values.
    pub label: String,
    /// The number of rows in the bar, among those that pass the filter.
    pub count: u64,
    /// The filter rule that selects the rows in this bar.
    pub rule: Rule,
}

/// A cache of each column's histogram, and the task that is computing the next one.
#[derive(Default)]
pub(crate) struct Histograms {
    /// Each column's histogram bars, with the version of the filter and the data that they show.
    cached: HashMap<ColumnId, (u64, Vec<Bar>)>,
    pending: Option<(ColumnId, Task<Vec<Bar>>)>,
    /// Increases whenever the filter or the data changes, which makes the cached bars stale.
    version: u64,
    /// The `version` at which the user cancelled the histograms. None is computed at that version.
    cancelled: Option<u64>,
}

impl Histograms {
    pub(crate) fn get(&self, column: ColumnId) -> &[Bar] {
        self.cached.get(&column).map_or(&[], |(_, bars)| bars)
    }

    pub(crate) fn is_loading(&self) -> bool {
        self.pending.is_some()
    }

    /// Marks every histogram as stale. The old bars stay on screen until they are recomputed.
    pub(crate) fn invalidate(&mut self) {
        (self.version, self.pending) = (self.version + 1, None);
    }

    /// Discards the stale bars, which on a slow source would be mistaken for current ones.
    pub(crate) fn drop_stale(&mut self) {
        self.cached.retain(|_, (version, _)| *version == self.version);
    }

    /// Stops computing histograms until they are next invalidated, and discards the stale ones.
    pub(crate) fn stop(&mut self) {
        (self.cancelled, self.pending) = (Some(self.version), None);
        self.drop_stale();
    }

    /// Collects a finished histogram, and starts on the first of the `wanted` columns whose
    /// histogram is missing or stale.
    pub(crate) fn update(
        &mut self,
        resource: &Arc<Resource>,
        settings: &Settings,
        wanted: &[ColumnId],
    ) {
        if let Some((column, task)) = &self.pending
            && let Some(bars) = task.take()
        {
            // A failure is cached as no bars, so a source that cannot count has no histograms.
            self.cached.insert(*column, (self.version, bars.unwrap_or_default()));
            self.pending = None;
        }
        self.pending.take_if(|(column, _)| !wanted.contains(column));
        if self.pending.is_some() || self.cancelled == Some(self.version) {
            return;
        }
        let is_due = |id: &&ColumnId| {
            self.cached.get(id).is_none_or(|(version, _)| *version != self.version)
        };
        let Some(&id) = wanted.iter().find(is_due) else { return };
        let Some(position) = resource.schema.position_of(id) else { return };
        let (shared, filter) = (Arc::clone(resource), settings.filter(None, &resource.schema));
        let work = async move {
            let column = &shared.schema.columns()[position];
            if column.kind.is_number() || matches!(column.kind, Type::Date | Type::Timestamp(_)) {
                ranges(&shared, column, filter?).await
            } else {
                most_common(&shared, column, filter?).await
            }
        };
        self.pending = Some((id, Task::spawn(&resource.waker, work)));
    }
}

/// Computes the histogram of a number or date column, with one bar for each range of values.
async fn ranges(resource: &Resource, column: &Column, filter: Filter) -> Result<Vec<Bar>> {
    let name = &column.name;
    let ends = async |filter: Filter| {
        let mut request = Request::default();
        (request.end, request.grand_total, request.filter) = (Some(0), true, filter);
        request.values = [Function::Min, Function::Max]
            .map(|end| Aggregate::new(end, name).named(end.name()))
            .into();
        let total = resource.ask(&request, &[]).await?.grand_total;
        let ends = total.as_ref().map(Block::of_total).transpose()?;
        Result::<_>::Ok(
            ends.and_then(|ends| ends.cells.first()?.text(0).zip(ends.cells.get(1)?.text(0))),
        )
    };
    let mut found = ends(filter.clone()).await?;
    if found.as_ref().is_some_and(|(min, max)| min.ends_with('y') || max.ends_with(['y', 'N'])) {
        let finite = [(Comparison::Greater, f64::NEG_INFINITY), (Comparison::Less, f64::INFINITY)]
            .map(|(side, end)| Filter::column(name, Test::Compare(side, end.into(), Case::Exact)));
        found = ends(Filter::all(finite.into_iter().chain([filter.clone()]))).await?;
    }
    let Some(edges) = found.and_then(|(min, max)| bins::edges(column.kind, &min, &max)) else {
        return Ok(Vec::new());
    };
    let values: Vec<Value> = edges.iter().map(|edge| edge.as_str().into()).collect();
    let counts = resource.provider.histogram(&resource.context, name, &filter, &values).await?;
    let compare = |comparison, edge: &String| {
        let mut condition = Condition::new(column);
        (condition.operator, condition.operands[0]) = (Operator::Compare(comparison), edge.clone());
        condition
    };
    let bar = |(ends, count): (&[String], u64)| {
        let whole =
            |end: &String| end.parse::<i128>().ok().filter(|_| column.kind == Type::Integer);
        let (label, conditions) =
            if whole(&ends[0]).is_some_and(|low| whole(&ends[1]) == low.checked_add(1)) {
                (ends[0].clone(), vec![compare(Comparison::Equal, &ends[0])])
            } else {
                let conditions = vec![
                    compare(Comparison::GreaterOrEqual, &ends[0]),
                    compare(Comparison::Less, &ends[1]),
                ];
                (say!("low-up-to-high", low = ends[0], high = ends[1]), conditions)
            };
        Bar { label, count, rule: Rule::of(Join::And, conditions) }
    };
    Ok(edges.windows(2).zip(counts).map(bar).collect())
}

/// Computes a histogram with one bar for each of the most common values of `column`.
async fn most_common(resource: &Resource, column: &Column, filter: Filter) -> Result<Vec<Bar>> {
    let sample = resource.sample(&column.name, &filter).await?;
    if sample.matching > MANY_ROWS && 10 * sample.distinct > 9 * sample.rows {
        return Ok(Vec::new());
    }
    let mut request = Request::default();
    (request.end, request.filter) = (Some(bins::MAX_BINS.into()), filter);
    (request.groups, request.sort) =
        (vec![column.name.clone()], vec![SortKey::new(CHILD_COUNT, true)]);
    let block = Block::new(&resource.ask(&request, &[]).await?)?;
    let bar = |row: usize| {
        let (value, mut condition) = (block.cells[0].value(row), Condition::new(column));
        (condition.operator, condition.values) = (Operator::AnyOf, vec![value.clone()]);
        Bar { label: label(&value), count: block.child_count(row), rule: Rule::One(condition) }
    };
    Ok((0..block.rows).map(bar).collect())
}
