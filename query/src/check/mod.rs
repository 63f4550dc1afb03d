//! Validates a request against a schema, once, so that the code which answers it need not.

mod convert;
mod filter;
mod order;

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

pub(crate) use filter::during;
pub use order::{Order, OrderBy};

use crate::model::error::quoted;
use crate::{
    Aggregate, CHILD_COUNT, Clock, Column, Error, Filter, GROUP_COLUMN, Limit, Limits,
    PIVOT_SEPARATOR, Request, Schema, SortKey, Test, Type, Value,
};

/// The kind of rows that a request asks for: the resource's own rows, groups, or a total.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Level {
    /// The resource's own rows.
    Rows,
    /// One group row for each distinct value of the named column.
    Groups(String),
    /// A single row of aggregates. It is the deepest level in pivot mode, below the last group.
    Total,
}

/// A request that names only columns of its schema, and holds only values of their types.
///
/// Its filters hold no [`Filter::Search`] and no [`Test::During`]. A value is [`Value::Instant`]
/// for a timestamp with a zone, [`Value::DateTime`] for one without, and either
/// [`Value::Date`] or, when it is not a midnight, [`Value::DateTime`] for a date.
#[derive(Clone, Debug)]
pub struct CheckedRequest {
    schema: Schema,
    limits: Limits,
    window: Range<u64>,
    filter: Filter,
    path: Filter,
    level: Level,
    values: Vec<Aggregate>,
    pivots: Vec<String>,
    order: Vec<Order>,
    grand_total: bool,
    /// The columns that rows must hold, if the request lists them.
    columns: Option<Schema>,
    /// The group columns and the keys of the open groups, as the unchecked request had them.
    groups: (Vec<String>, Vec<Value>),
    sort: Vec<SortKey>,
}

impl Request {
    /// Validates the request against `schema`, and converts its values to their columns' types.
    /// Date presets are evaluated by `clock`.
    ///
    /// # Errors
    /// For the first unknown column, value of the wrong type, or limit that is passed.
    pub fn check(
        &self,
        schema: &Schema,
        clock: &Clock,
        limits: &Limits,
    ) -> Result<CheckedRequest, Error> {
        let window = self.start..self.end.unwrap_or(u64::MAX);
        if window.end < window.start {
            let Range { start, end } = window;
            return Err(Error::malformed(format!("endRow ({end}) is before startRow ({start})")));
        }
        for name in self.groups.iter().chain(&self.pivots) {
            schema.position(name)?;
        }
        let lists = [self.sort.len(), self.groups.len(), self.pivots.len(), self.values.len()];
        if lists.iter().any(|&length| length > limits.get(Limit::Conditions)) {
            return Err(limits.exceeded_by(
                Limit::Conditions,
                Some("a list of sort keys, groups or aggregates"),
            ));
        }
        let level = match self.groups.get(self.group_keys.len()) {
            Some(column) => Level::Groups(column.clone()),
            None if self.pivot_mode => Level::Total,
            None => Level::Rows,
        };
        self.check_values(schema, &level)?;
        let search = Filter::Search(self.search.clone());
        Ok(CheckedRequest {
            schema: schema.clone(),
            limits: *limits,
            window,
            filter: Filter::all([
                self.filter.check(schema, clock, limits)?,
                search.check(schema, clock, limits)?,
            ]),
            path: self.path()?.check(schema, clock, limits)?,
            values: self.values.clone(),
            pivots: self.active_pivots().to_vec(),
            order: order::check(self, &level, schema)?,
            level,
            grand_total: self.grand_total,
            columns: self.columns.as_ref().map(|names| schema.select(names)).transpose()?,
            groups: (self.groups.clone(), self.group_keys.clone()),
            sort: self.sort.clone(),
        })
    }

    /// Returns a schema of the columns that the request names, all of [`Type::Unknown`]. Use it to
    /// translate a request whose source is not available.
    ///
    /// # Errors
    /// When the filter is past one of `limits`, or the request searches all text columns.
    pub fn implied_schema(&self, limits: &Limits) -> Result<Schema, Error> {
        self.filter.fits(limits)?;
        let is_field = |name: &&str| {
            [CHILD_COUNT, GROUP_COLUMN].contains(name)
                || name.contains(PIVOT_SEPARATOR)
                || self.values.iter().any(|value| value.id == *name)
        };
        let mut names: BTreeSet<&str> =
            self.sort.iter().map(|key| key.field.as_str()).filter(|name| !is_field(name)).collect();
        names.extend(
            self.groups
                .iter()
                .chain(&self.pivots)
                .chain(self.columns.iter().flatten())
                .chain(self.values.iter().map(|value| &value.column))
                .map(String::as_str),
        );
        let mut pending = vec![&self.filter];
        while let Some(filter) = pending.pop() {
            match filter {
                Filter::All(parts) | Filter::Any(parts) => pending.extend(parts),
                Filter::Not(inner) => pending.push(inner),
                Filter::Column(name, _) => drop(names.insert(name)),
                Filter::Search(_) => return Err(Error::needs_schema()),
            }
        }
        if !self.search.trim().is_empty() {
            return Err(Error::needs_schema());
        }
        Schema::new(names.into_iter().map(|name| Column::new(name, Type::Unknown)).collect())
    }

    fn active_pivots(&self) -> &[String] {
        if self.pivot_mode { &self.pivots } else { &[] }
    }

    fn path(&self) -> Result<Filter, Error> {
        let (keys, groups) = (self.group_keys.len(), self.groups.len());
        if keys > groups {
            return Err(Error::malformed(format!(
                "there are more groupKeys ({keys}) than rowGroupCols ({groups})"
            )));
        }
        let steps = self.groups.iter().zip(&self.group_keys);
        Ok(Filter::all(
            steps.map(|(column, key)| Filter::column(column, Test::In(vec![key.clone()]))),
        ))
    }

    fn check_values(&self, schema: &Schema, level: &Level) -> Result<(), Error> {
        let mut taken = HashSet::from([CHILD_COUNT]);
        if matches!(level, Level::Groups(column) if column == CHILD_COUNT) {
            let message = format!(
                "cannot group by {CHILD_COUNT:?}: group rows hold their count under that name"
            );
            return Err(Error::malformed(message));
        }
        if let (Level::Groups(column), []) = (level, self.active_pivots()) {
            taken.insert(column);
        }
        for value in &self.values {
            let kind = schema.column(&value.column)?.kind;
            if value.function.result(kind).is_none() {
                let (function, column, kind) =
                    (value.function.name(), quoted(&value.column), kind.name());
                return Err(Error::wrong_type(format!(
                    "{function} needs numbers, but column {column} is of type {kind}"
                )));
            }
            if !taken.insert(&value.id) {
                return Err(Error::malformed(format!(
                    "a group row would hold {} twice. Give {} another \"id\", and keep its \"field\"",
                    quoted(&value.id),
                    value.label(),
                )));
            }
        }
        Ok(())
    }
}

impl CheckedRequest {
    /// Returns the schema that the request was checked against.
    #[must_use]
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// Returns the columns that the rows of the answer hold, in order: those that
    /// [`Request::columns`] lists, or else all the columns of the schema.
    #[must_use]
    pub fn columns(&self) -> &[Column] {
        self.columns.as_ref().unwrap_or(&self.schema).columns()
    }

    /// Returns whether the request names the columns that it wants.
    pub(crate) fn lists_columns(&self) -> bool {
        self.columns.is_some()
    }

    /// Returns the request that a provider is sent when this one lists its columns, and `None` when
    /// it does not. That request has no list. Its schema has only the listed columns, the key, and
    /// the columns that are filtered, sorted, grouped or aggregated, so the provider reads no others.
    ///
    /// # Errors
    /// When the schema lacks a listed column, which can happen only after [`CheckedRequest::widened`].
    #[doc(hidden)]
    pub fn for_provider(&self) -> Result<Option<Self>, Error> {
        let Some(wanted) = &self.columns else { return Ok(None) };
        let named = (wanted.columns().iter().map(|column| &column.name))
            .chain(self.schema.key())
            .chain(self.sort.iter().map(|key| &key.field))
            .chain(self.values.iter().map(|value| &value.column))
            .chain(self.groups.0.iter().chain(&self.pivots));
        let needed: HashSet<&str> =
            named.map(String::as_str).chain(self.filter.columns()).collect();
        let all = self.schema.columns().iter().map(|column| column.name.as_str());
        let mut names: Vec<&str> = all.clone().filter(|name| needed.contains(name)).collect();
        if names.is_empty() {
            // SQL cannot select no columns at all.
            names.extend(all.take(1));
        }
        Ok(Some(Self { schema: self.schema.select(names)?, columns: None, ..self.clone() }))
    }

    /// Returns the limits that the answer must keep within.
    #[must_use]
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Returns the positions of the rows that are wanted, from 0. The range may extend past the
    /// last row.
    #[must_use]
    pub fn window(&self) -> Range<u64> {
        self.window.clone()
    }

    /// Returns a copy of the request that asks for the rows at the positions in `window`.
    #[must_use]
    pub fn with_window(&self, window: Range<u64>) -> Self {
        Self { window: window.start..window.end.max(window.start), ..self.clone() }
    }

    /// Returns a copy of the request with `schema` in place of its own. The new schema must have
    /// all the old columns, and may have more.
    #[must_use]
    pub fn widened(&self, schema: Schema) -> Self {
        Self { schema, ..self.clone() }
    }

    /// Returns a copy of the request whose rows must also pass `filter`.
    ///
    /// # Errors
    /// When `filter` is not valid for the request's schema.
    pub fn narrowed(&self, filter: &Filter, clock: &Clock) -> Result<Self, Error> {
        let more = filter.check(&self.schema, clock, &self.limits.for_any_filter())?;
        Ok(Self { filter: Filter::all([self.filter.clone(), more]), ..self.clone() })
    }

    /// Returns an ungrouped request for all the rows of `schema` that pass `filter`, sorted by
    /// `order`, with this request's limits. Sort keys that are not columns of `schema` are left
    /// out.
    ///
    /// # Errors
    /// When `filter` is not valid for `schema`.
    pub fn for_rows(
        &self,
        schema: &Schema,
        filter: &Filter,
        order: &[Order],
    ) -> Result<Self, Error> {
        let is_column =
            |key: &&Order| matches!(&key.by, OrderBy::Column(name) if schema.get(name).is_some());
        let sort_key = |key: &Order| match &key.by {
            OrderBy::Column(name) => Some(SortKey::new(name, key.descending).with(key.collation)),
            _ => None,
        };
        Ok(Self {
            schema: schema.clone(),
            limits: self.limits,
            window: 0..u64::MAX,
            filter: filter.check(schema, &Clock::system(), &self.limits.for_any_filter())?,
            path: Filter::default(),
            level: Level::Rows,
            values: Vec::new(),
            pivots: Vec::new(),
            order: order.iter().filter(is_column).cloned().collect(),
            grand_total: false,
            columns: None,
            groups: Default::default(),
            sort: order.iter().filter(is_column).filter_map(sort_key).collect(),
        })
    }

    /// Converts back to a [`Request`] that has the same answer.
    #[must_use]
    pub fn unchecked(&self) -> Request {
        Request {
            start: self.window.start,
            end: Some(self.window.end),
            filter: self.filter.clone(),
            search: String::new(),
            sort: self.sort.clone(),
            groups: self.groups.0.clone(),
            group_keys: self.groups.1.clone(),
            values: self.values.clone(),
            pivot_mode: self.level == Level::Total || !self.pivots.is_empty(),
            pivots: self.pivots.clone(),
            grand_total: self.grand_total,
            columns: self
                .columns
                .as_ref()
                .map(|wanted| wanted.columns().iter().map(|column| column.name.clone()).collect()),
        }
    }

    /// Returns the filter that the rows of the requested level pass: [`CheckedRequest::filter`] and
    /// [`CheckedRequest::path`] together.
    #[must_use]
    pub fn conditions(&self) -> Filter {
        Filter::all([self.filter.clone(), self.path.clone()])
    }

    /// Returns the filter that applies at every level of grouping. The grand total and the pivot's
    /// columns cover all the rows that pass it.
    #[must_use]
    pub fn filter(&self) -> &Filter {
        &self.filter
    }

    /// Returns the filter that selects the rows of the open group. It is empty at the top level.
    #[must_use]
    pub fn path(&self) -> &Filter {
        &self.path
    }

    /// Returns whether the request is for the resource's own rows, for groups or for a total.
    #[must_use]
    pub fn level(&self) -> &Level {
        &self.level
    }

    /// Returns the aggregates that group rows and the grand total hold.
    #[must_use]
    pub fn values(&self) -> &[Aggregate] {
        &self.values
    }

    /// Returns the columns to spread the aggregates over. There are none outside pivot mode.
    #[must_use]
    pub fn pivots(&self) -> &[String] {
        &self.pivots
    }

    /// Returns the sort keys that apply to the requested level. For groups, the last key is the
    /// group column, so there are no ties.
    #[must_use]
    pub fn order(&self) -> &[Order] {
        &self.order
    }

    /// Returns whether the request asks for a grand total.
    #[must_use]
    pub fn grand_total(&self) -> bool {
        self.grand_total
    }
}
