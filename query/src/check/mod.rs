//! Validates a request against a schema, once, so that the code which answers it need not.

mod calculated;
mod convert;
mod filter;
mod order;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;

pub(crate) use calculated::Additions;
pub(crate) use filter::{during, is_true};
pub use order::{Order, OrderBy};

use crate::model::error::quoted;
use crate::{
    Aggregate, CHILD_COUNT, Calculated, Clock, Column, Error, Filter, GROUP_COLUMN, Limit, Limits,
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
#[expect(clippy::struct_excessive_bools, reason = "the flags are independent")]
pub struct CheckedRequest {
    /// The stored columns.
    schema: Schema,
    calculated: Vec<Column>,
    /// The text of the calculated columns, from which a server can check them again. It is `None` if
    /// one of them is part of another table's formula, and so has no text of its own.
    declarations: Option<Vec<Calculated>>,
    /// Whether the calculated columns have been pruned and renamed for a provider.
    is_sealed: bool,
    is_narrowed: bool,
    /// Whether the request itself lists its columns.
    is_listed: bool,
    limits: Limits,
    window: Range<u64>,
    filter: Filter,
    path: Filter,
    level: Level,
    values: Vec<Aggregate>,
    pivots: Vec<String>,
    order: Vec<Order>,
    grand_total: bool,
    /// The columns that rows must hold, unless they are just those of `schema`.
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
        let added = Additions::check(Some(schema), &self.calculated, self.names(), clock, limits)?;
        let shown = schema.extended(&added.declared)?;
        let schema = &shown.extended(&added.derived)?;
        let (stored, calculated) = schema.split()?;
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
        let declarations =
            Some(calculated.iter().filter_map(Column::declaration).cloned().collect());
        let columns = match &self.columns {
            Some(names) => Some(schema.select(names)?),
            None => (!calculated.is_empty()).then(|| shown.clone()),
        };
        Ok(CheckedRequest {
            schema: stored,
            calculated,
            declarations,
            is_sealed: false,
            is_narrowed: false,
            is_listed: self.columns.is_some(),
            limits: *limits,
            window,
            filter: Filter::all([
                self.filter.check(schema, clock, limits)?,
                search.check(&shown, clock, limits)?,
            ]),
            path: self.path()?.check(schema, clock, limits)?,
            values: self.values.clone(),
            pivots: self.active_pivots().to_vec(),
            order: order::check(self, &level, schema)?,
            level,
            grand_total: self.grand_total,
            columns,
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
        let mut pending = vec![&self.filter];
        while let Some(filter) = pending.pop() {
            match filter {
                Filter::All(parts) | Filter::Any(parts) => pending.extend(parts),
                Filter::Not(inner) => pending.push(inner),
                Filter::Column(..) => {}
                Filter::Search(_) => return Err(Error::needs_schema()),
            }
        }
        if !self.search.trim().is_empty() {
            return Err(Error::needs_schema());
        }
        let added =
            Additions::check(None, &self.calculated, self.names(), &Clock::system(), limits)?;
        let mut names: BTreeSet<&str> = self.names().chain(added.inputs()).collect();
        for column in added.declared.iter().chain(&added.derived) {
            names.remove(column.name.as_str());
        }
        Schema::new(names.into_iter().map(|name| Column::new(name, Type::Unknown)).collect())
    }

    /// Returns each name that the request uses as a column, with repeats.
    fn names(&self) -> impl Iterator<Item = &str> {
        let is_field = |name: &&String| {
            [CHILD_COUNT, GROUP_COLUMN].contains(&name.as_str())
                || name.contains(PIVOT_SEPARATOR)
                || self.values.iter().any(|value| value.id == **name)
        };
        let sorted = self.sort.iter().map(|key| &key.field).filter(move |name| !is_field(name));
        let listed = self.groups.iter().chain(&self.pivots).chain(self.columns.iter().flatten());
        let named = sorted.chain(listed).chain(self.values.iter().map(|value| &value.column));
        named.map(String::as_str).chain(self.filter.columns())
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
    /// Returns the schema that the request was checked against, without any calculated columns.
    #[must_use]
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// Returns the columns that the rows of the answer hold, in order: those that
    /// [`Request::columns`] lists, or else those of the schema and then the calculated ones.
    #[must_use]
    pub fn columns(&self) -> &[Column] {
        self.columns.as_ref().unwrap_or(&self.schema).columns()
    }

    /// Returns whether the request names the columns that it wants.
    pub(crate) fn lists_columns(&self) -> bool {
        self.is_listed
    }

    /// Returns the request that a provider is sent in place of this one, or `None` if it can be sent
    /// this one. That request has no list of columns, and no calculated column that is only
    /// displayed. Its schema has only the key and the stored columns that are listed or needed, so
    /// the provider reads no others.
    ///
    /// # Errors
    /// When the schema lacks a listed column, which can happen only after [`CheckedRequest::widened`].
    #[doc(hidden)]
    pub fn for_provider(&self) -> Result<Option<Self>, Error> {
        let Some(wanted) = &self.columns else { return Ok(None) };
        let mut needed = self.working_columns();
        let listed = wanted.columns().iter().map(|column| &column.name).chain(self.schema.key());
        needed.extend(listed.map(String::as_str));
        let used = self.calculated.iter().filter(|column| needed.contains(column.name.as_str()));
        let inputs: Vec<&str> =
            used.filter_map(Column::formula).flat_map(|formula| formula.inputs()).collect();
        needed.extend(inputs);
        let all = self.schema.columns().iter().map(|column| column.name.as_str());
        let mut names: Vec<&str> = all.clone().filter(|name| needed.contains(name)).collect();
        if names.is_empty() {
            // SQL cannot select no columns at all.
            names.extend(all.take(1));
        }
        let mut sent = Self { columns: None, is_listed: false, ..self.clone() };
        sent.seal();
        Ok(Some(Self { schema: self.schema.select(names)?, ..sent }))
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
        let schema = schema.split().map_or(schema, |(stored, _)| stored);
        let mut wider = Self { schema, ..self.clone() };
        wider.seal();
        wider
    }

    /// Returns a copy of the request whose rows must also pass `filter`.
    ///
    /// # Errors
    /// When `filter` is not valid for the request's schema.
    pub fn narrowed(&self, filter: &Filter, clock: &Clock) -> Result<Self, Error> {
        let (limits, mut narrow) = (self.limits.for_any_filter(), self.clone());
        let names = filter.columns();
        let schema = self.schema.with_derived(names.clone(), clock, &limits)?;
        let more = filter.check(&schema, clock, &limits)?;
        let calculated = more.columns().into_iter().filter_map(|name| schema.get(name));
        // The filter may be a rule that the user must not see, so no error may quote its formulas.
        let mut add = |column: &Column| {
            let formula = column.formula()?.labelled("in a rule");
            Some((
                column.name.clone(),
                narrow.add_calculated(&Column::calculated(&column.name, formula, None)),
            ))
        };
        let names: HashMap<String, String> = calculated.filter_map(&mut add).collect();
        let mut parts = [self.filter.clone(), more.renamed(&names)];
        // The request's own formulas must be computed only for the rows that pass the new filter.
        if !self.calculated.is_empty() {
            parts.reverse();
        }
        Ok(Self { filter: Filter::all(parts), is_narrowed: true, ..narrow })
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
        let filtered = filter.columns();
        let is_used = |column: &&Column| {
            filtered.contains(&column.name.as_str())
                || order
                    .iter()
                    .any(|key| matches!(&key.by, OrderBy::Column(name) if *name == column.name))
        };
        let calculated: Vec<Column> = self.calculated.iter().filter(is_used).cloned().collect();
        let whole = schema.extended(&calculated)?;
        let is_column =
            |key: &&Order| matches!(&key.by, OrderBy::Column(name) if whole.get(name).is_some());
        let sort_key = |key: &Order| match &key.by {
            OrderBy::Column(name) => Some(SortKey::new(name, key.descending).with(key.collation)),
            _ => None,
        };
        Ok(Self {
            schema: schema.clone(),
            calculated,
            declarations: self.declarations.clone(),
            is_sealed: true,
            is_narrowed: self.is_narrowed,
            is_listed: false,
            limits: self.limits,
            window: 0..u64::MAX,
            filter: filter.check(&whole, &Clock::system(), &self.limits.for_any_filter())?,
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
            calculated: self
                .declarations
                .clone()
                .filter(|_| !self.calculated.is_empty())
                .unwrap_or_default(),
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
