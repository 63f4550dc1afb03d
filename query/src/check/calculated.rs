//! Adds calculated columns to a schema, and prepares a request that has some for its provider.

use std::collections::{HashMap, HashSet};

use super::{CheckedRequest, Level, OrderBy};
use crate::formula::{Formula, Join, Resolver, Term, quote_name};
use crate::{
    Aggregate, Calculated, Clock, Column, Error, Filter, Limit, Limits, Request, Schema, Type,
};

/// The calculated columns that a request adds to its schema.
pub(crate) struct Additions {
    /// The columns that the request declares.
    pub(crate) declared: Vec<Column>,
    /// The paths, short forms and anonymous formulas that the request uses as columns.
    pub(crate) derived: Vec<Column>,
}

impl Additions {
    /// Checks the `declared` columns, and those of `names` that are not columns. Without a `schema`,
    /// a formula may use any column.
    pub(crate) fn check<'n>(
        schema: Option<&Schema>,
        declared: &[Calculated],
        names: impl IntoIterator<Item = &'n str>,
        clock: &Clock,
        limits: &Limits,
    ) -> Result<Self, Error> {
        limits.allow(Limit::CalculatedColumns, declared.len())?;
        let mut resolver = Resolver::new(schema, clock, limits);
        let declare = |column: &Calculated| {
            Ok(Column::calculated(&column.name, resolver.declare(column)?, Some(column.clone())))
        };
        let declared = declared.iter().map(declare).collect::<Result<Vec<_>, Error>>()?;
        let (mut derived, mut seen) = (Vec::new(), HashSet::new());
        let is_new = |name: &&str| schema.is_none_or(|schema| schema.get(name).is_none());
        for name in names.into_iter().filter(is_new).filter(|name| seen.insert(*name)) {
            derived.extend(
                resolver.derive(name)?.map(|formula| Column::calculated(name, formula, None)),
            );
            limits.allow(Limit::CalculatedColumns, derived.len())?;
        }
        Ok(Self { declared, derived })
    }

    /// Returns the columns that the formulas read, as columns of unknown type.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &str> {
        let formulas = self.declared.iter().chain(&self.derived).filter_map(Column::formula);
        formulas.flat_map(Formula::inputs)
    }
}

impl Schema {
    /// Returns the schema with the `calculated` columns after its own.
    ///
    /// # Errors
    /// When a formula is not valid, or a name is taken.
    #[doc(hidden)]
    pub fn with_calculated(
        &self,
        calculated: &[Calculated],
        clock: &Clock,
        limits: &Limits,
    ) -> Result<Self, Error> {
        self.extended(&Additions::check(Some(self), calculated, [], clock, limits)?.declared)
    }

    /// Returns the schema with a column for each path, short form or anonymous formula in `names`.
    ///
    /// # Errors
    /// When such a name is not valid.
    #[doc(hidden)]
    pub fn with_derived<'n>(
        &self,
        names: impl IntoIterator<Item = &'n str>,
        clock: &Clock,
        limits: &Limits,
    ) -> Result<Self, Error> {
        self.extended(&Additions::check(Some(self), &[], names, clock, limits)?.derived)
    }

    /// Splits the schema into that of its stored columns, and its calculated columns.
    pub(super) fn split(&self) -> Result<(Self, Vec<Column>), Error> {
        let is_calculated = |column: &&Column| column.formula().is_some();
        let calculated: Vec<Column> =
            self.columns().iter().filter(is_calculated).cloned().collect();
        if calculated.is_empty() {
            return Ok((self.clone(), calculated));
        }
        let stored = self.columns().iter().filter(|column| !is_calculated(column));
        Ok((self.select(stored.map(|column| &column.name))?, calculated))
    }
}

impl Filter {
    /// Returns the filter with each column replaced by its entry in `names`, if it has one.
    #[doc(hidden)]
    #[must_use]
    pub fn renamed(&self, names: &HashMap<String, String>) -> Self {
        let each = |parts: &[Self]| parts.iter().map(|part| part.renamed(names)).collect();
        match self {
            Self::All(parts) => Self::All(each(parts)),
            Self::Any(parts) => Self::Any(each(parts)),
            Self::Not(inner) => Self::Not(Box::new(inner.renamed(names))),
            Self::Column(name, test) => Self::column(names.get(name).unwrap_or(name), test.clone()),
            Self::Search(_) => self.clone(),
        }
    }
}

impl CheckedRequest {
    /// Returns the stored or calculated column called `name`.
    ///
    /// # Errors
    /// When the request has no such column.
    #[doc(hidden)]
    pub fn column(&self, name: &str) -> Result<&Column, Error> {
        let calculated = self.calculated.iter().find(|column| column.name == name);
        calculated.map_or_else(|| self.schema.column(name), Ok)
    }

    /// Returns the calculated columns. In a request that a provider is sent, these are the ones that
    /// it must filter, sort, group or aggregate by. Its rows never hold them.
    #[doc(hidden)]
    #[must_use]
    pub fn calculated(&self) -> &[Column] {
        &self.calculated
    }

    /// Returns the formula of the column `name`, if that is a calculated column.
    #[doc(hidden)]
    #[must_use]
    pub fn formula(&self, name: &str) -> Option<&Formula> {
        self.calculated.iter().find(|column| column.name == name)?.formula()
    }

    /// Returns whether [`CheckedRequest::unchecked`] can give the text of every calculated column.
    #[doc(hidden)]
    #[must_use]
    pub fn has_formula_texts(&self) -> bool {
        self.declarations.is_some()
    }

    /// Returns whether a wrapper has added conditions, which may hide rows from the user.
    pub(crate) fn is_narrowed(&self) -> bool {
        self.is_narrowed
    }

    /// Returns the schema of the stored and the calculated columns.
    ///
    /// # Errors
    /// When two of them share a name.
    #[doc(hidden)]
    pub fn whole_schema(&self) -> Result<Schema, Error> {
        self.schema.extended(&self.calculated)
    }

    /// Returns the names of the columns that select, order or group the rows, or are aggregated.
    pub(super) fn working_columns(&self) -> HashSet<&str> {
        let named = (self.sort.iter().map(|key| &key.field))
            .chain(self.values.iter().map(|value| &value.column))
            .chain(self.groups.0.iter().chain(&self.pivots));
        named.map(String::as_str).chain(self.filter.columns()).collect()
    }

    /// Adds `column` under a name that no other column has, and returns that name.
    pub(super) fn add_calculated(&mut self, column: &Column) -> String {
        let free = (self.calculated.len()..).map(|number| format!("ƒ{number}"));
        let name =
            free.take(self.schema.columns().len() + self.calculated.len() + 1).find(|name| {
                self.column(name).is_err()
                    && self.declarations.iter().flatten().all(|known| known.name != *name)
            });
        let name = name.unwrap_or_else(|| format!("ƒ{}'", self.calculated.len()));
        let mut renamed = column.clone();
        renamed.name.clone_from(&name);
        self.calculated.push(renamed);
        if let Some(declarations) = &mut self.declarations {
            declarations.push(Calculated::new(&name, quote_name(&column.name)));
        }
        name
    }

    /// Keeps only the calculated columns that the provider needs, and gives them names of our own.
    /// So a user cannot shadow a hidden column, which a row rule may test, with a calculated one.
    pub(super) fn seal(&mut self) {
        if std::mem::replace(&mut self.is_sealed, true) {
            return;
        }
        let all = std::mem::take(&mut self.calculated);
        let working = self.working_columns();
        let used: Vec<&Column> =
            all.iter().filter(|column| working.contains(&*column.name)).collect();
        let names: HashMap<String, String> = used
            .into_iter()
            .map(|column| (column.name.clone(), self.add_calculated(column)))
            .collect();
        let rename =
            |name: &mut String| names.get(name).into_iter().for_each(|new| name.clone_from(new));
        (self.filter, self.path) = (self.filter.renamed(&names), self.path.renamed(&names));
        for key in &mut self.sort {
            let is_aggregate = self.values.iter().any(|value| value.id == key.field);
            if !is_aggregate || self.groups.0.contains(&key.field) {
                rename(&mut key.field);
            }
        }
        for key in &mut self.order {
            match &mut key.by {
                OrderBy::Column(name) | OrderBy::Value(Aggregate { column: name, .. }, _) => {
                    rename(name);
                }
                OrderBy::ChildCount => {}
            }
        }
        if let Level::Groups(name) = &mut self.level {
            rename(name);
        }
        let aggregated = self.values.iter_mut().map(|value| &mut value.column);
        aggregated.chain(&mut self.groups.0).chain(&mut self.pivots).for_each(rename);
    }

    /// Splits `filter` into conditions to apply in order. The first has all that use no calculated
    /// column. So a formula is computed only for rows that the earlier conditions let through, and a
    /// row that a role hides cannot make it fail.
    #[doc(hidden)]
    #[must_use]
    pub fn in_stages(&self, filter: &Filter) -> Vec<Filter> {
        if self.calculated.is_empty() {
            return vec![filter.clone()];
        }
        let is_plain =
            |part: &Filter| part.columns().iter().all(|name| self.formula(name).is_none());
        let (plain, others): (Vec<_>, Vec<_>) =
            filter.conjuncts().iter().cloned().partition(is_plain);
        // Neighbouring conditions on the same columns need them computed only once.
        let runs = others.chunk_by(|a, b| a.columns() == b.columns());
        [Filter::all(plain)].into_iter().chain(runs.map(|run| Filter::all(run.to_vec()))).collect()
    }
}

#[expect(clippy::missing_errors_doc, clippy::must_use_candidate, reason = "it is hidden")]
impl Join {
    /// Returns the request that fetches the keys and the values of the other table's rows that pass
    /// `filter`, as the first two columns of its page. If the values are aggregated, it is for groups.
    pub fn request(&self, filter: Filter, limits: &Limits) -> Result<CheckedRequest, Error> {
        let free = (0..).map(|number| format!("ƒ{number}")).take(self.schema.columns().len() + 1);
        let free =
            free.into_iter().find(|name| self.schema.get(name).is_none()).unwrap_or_default();
        let (schema, value) = match &self.value.root().term {
            Term::Column(name) if *name != self.key => (self.schema.clone(), name.clone()),
            _ => (
                self.schema.extended(&[Column::calculated(&free, self.value.clone(), None)])?,
                free,
            ),
        };
        let mut request = Request { filter, ..Request::default() };
        match self.aggregate {
            Some(function) => {
                let column = if self.value == Formula::column(&self.key, self.value.kind()) {
                    &self.key
                } else {
                    &value
                };
                request.groups = vec![self.key.clone()];
                request.values =
                    vec![Aggregate::new(function, column).named(format!("{}'", self.key))];
                request.columns = Some(Vec::new());
            }
            None => request.columns = Some(vec![self.key.clone(), value.clone()]),
        }
        let request = request.check(&schema, &Clock::system(), &limits.for_any_filter())?;
        Ok(CheckedRequest { declarations: None, ..request })
    }

    /// Returns the request with which the other table is asked to be joined in place. Its wrappers
    /// narrow it to the rows that the user may read.
    pub fn side_request(&self, limits: &Limits) -> Result<CheckedRequest, Error> {
        let mut needed = self.value.inputs();
        needed.extend(self.schema.key().iter().chain([&self.key]).map(String::as_str));
        let request =
            Request::default().check(&self.schema.select(needed)?, &Clock::system(), limits)?;
        Ok(CheckedRequest { is_sealed: true, ..request })
    }

    /// Adds the join's value to `side`, which is a narrowed [`Join::side_request`]. Returns that
    /// request, for groups if the values are aggregated, and the name of the value's column.
    pub(crate) fn with_value(&self, side: &CheckedRequest) -> (CheckedRequest, String) {
        let mut request = side.clone();
        let name = match &self.value.root().term {
            Term::Column(name) => name.clone(),
            _ => request.add_calculated(&Column::calculated("", self.value.clone(), None)),
        };
        request.values =
            Vec::from_iter(self.aggregate.map(|function| Aggregate::new(function, &name)));
        (request, name)
    }

    /// Returns the type of the keys.
    pub fn key_type(&self) -> Type {
        self.schema.get(&self.key).map_or(Type::Unknown, |column| column.kind)
    }
}
