//! Works out what a name stands for: a column, a calculated column, a path, a short form such as
//! `day:month`, or a formula that has no name.

use std::collections::HashMap;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::builder::{Builder, noun};
use super::{Formula, Id, Join, Op, OtherTable, Part, Relations, Term, parser};
use crate::model::error::{nearest, quoted};
use crate::{Calculated, Clock, Column, Comparison, Error, Limit, Limits, Notation, Schema, Type};

/// The start of the name of a column that holds its own formula. See [`anonymous`].
const ANONYMOUS: &str = "ƒ(";
/// How many nodes all the formulas of a request may have, for each term that one may have. A formula
/// includes the nodes of the calculated columns that it uses.
const NODES_PER_TERM: usize = 400;

/// Returns the name by which a request can use the SQL formula `text` without declaring it. So a
/// [`Filter`](crate::Filter) can hold any formula, and still names only columns.
pub fn anonymous(text: &str) -> String {
    format!("{ANONYMOUS}{text})")
}

/// Returns the formula in `name`, if [`anonymous`] made that name.
pub fn anonymous_text(name: &str) -> Option<&str> {
    name.strip_prefix(ANONYMOUS)?.strip_suffix(')')
}

/// Splits a name such as `day:month` or `price:10` into its column, and its unit if it has one and
/// not a width.
pub fn short_form(name: &str) -> Option<(&str, Option<Part>)> {
    let (column, suffix) = name.rsplit_once(':')?;
    let unit = Part::UNITS.into_iter().find(|unit| unit.name() == suffix);
    let is_width = suffix.parse::<crate::Number>().is_ok_and(|width| width.is_finite());
    (unit.is_some() || is_width).then_some((column, unit))
}

/// Resolves the names in one request, or in one read of another table.
pub(crate) struct Resolver<'r> {
    /// The table, or `None` if it is not known, and so any name is a column of unknown type.
    schema: Option<Schema>,
    pub(super) clock: &'r Clock,
    pub(super) limits: &'r Limits,
    /// The calculated columns that have been checked, besides those of the schema.
    calculated: HashMap<String, Formula>,
    /// The formula fields of another table that have not been needed yet.
    unchecked: Vec<Calculated>,
    /// Whether a formula field of another table is being checked. Its errors are never reported.
    is_in_field: bool,
    /// How many references were followed to reach this table.
    steps: usize,
    /// How deeply the name that is being resolved is nested in formulas.
    pub(super) depth: usize,
    nodes: usize,
}

/// Another table that a formula reads.
pub(super) struct Target<'r> {
    pub(super) name: String,
    pub(super) resolver: Resolver<'r>,
    table: OtherTable,
}

impl Target<'_> {
    /// Returns the read of `value` from the first row whose `key` matches.
    pub(super) fn join(self, key: Column, value: Formula) -> Join {
        Join {
            table: self.name,
            schema: self.table.schema,
            key: key.name,
            value,
            aggregate: None,
            is_lookup: false,
            provider: AssertUnwindSafe(self.table.provider),
        }
    }
}

/// Returns the one of `names` that is `name`. Unless `is_exact`, a single name that differs only in
/// case will do too.
fn matching<'n>(
    names: impl Iterator<Item = &'n str> + Clone,
    name: &str,
    is_exact: bool,
) -> Option<&'n str> {
    names.clone().find(|known| *known == name).or_else(|| {
        let mut alike = names.filter(|known| !is_exact && known.eq_ignore_ascii_case(name));
        alike.next().filter(|_| alike.next().is_none())
    })
}

/// Returns each way to cut `path` in two at a dot, with the longest first part first.
fn cuts(path: &str) -> impl Iterator<Item = (&str, &str)> {
    path.rmatch_indices('.').map(|(at, _)| (&path[..at], &path[at + 1..]))
}

impl<'r> Resolver<'r> {
    pub(crate) fn new(schema: Option<&Schema>, clock: &'r Clock, limits: &'r Limits) -> Self {
        Self {
            schema: schema.cloned(),
            clock,
            limits,
            calculated: HashMap::new(),
            unchecked: Vec::new(),
            is_in_field: false,
            steps: 0,
            depth: 0,
            nodes: 0,
        }
    }

    /// Checks a calculated column, and lets later formulas use it.
    pub(crate) fn declare(&mut self, column: &Calculated) -> Result<Formula, Error> {
        let Calculated { name, formula: text, notation } = column;
        if self.knows(name) {
            let message = format!(
                "there is already a column {}. Give the calculated one another name",
                quoted(name)
            );
            return Err(Error::malformed(message));
        }
        let formula = self.parse(text, *notation, name)?;
        self.calculated.insert(name.clone(), formula.clone());
        Ok(formula)
    }

    /// Checks that the SQL formula `text` gives true or false.
    pub(crate) fn check_condition(&mut self, text: &str) -> Result<(), Error> {
        match parser::parse(text, Notation::Sql, text, self)?.kind() {
            Type::Boolean | Type::Null | Type::Unknown => Ok(()),
            kind => Err(Error::wrong_type(format!(
                "a filter needs a condition, but this gives {}",
                noun(kind)
            ))),
        }
    }

    fn parse(&mut self, text: &str, notation: Notation, label: &str) -> Result<Formula, Error> {
        let depth = self.depth;
        let formula = parser::parse(text, notation, label, self);
        self.depth = depth;
        self.counted(formula.map_err(|error| error.at(&format!("formula {}", quoted(label))))?)
    }

    /// Returns `formula`, unless the request's formulas have become too large with it.
    fn counted(&mut self, formula: Formula) -> Result<Formula, Error> {
        self.nodes += formula.nodes().len();
        if self.nodes / NODES_PER_TERM > self.limits.get(Limit::FormulaTerms) {
            let subject = "the size of the formulas, with those that they use,";
            return Err(self.limits.exceeded_by(Limit::FormulaTerms, Some(subject)));
        }
        Ok(formula)
    }

    /// Returns the formula of `name`, which a request uses without having declared it. Returns
    /// `None` if it is a column, or does not look like anything else.
    pub(crate) fn derive(&mut self, name: &str) -> Result<Option<Formula>, Error> {
        if self.knows(name) {
            return Ok(None);
        } else if let Some(text) = anonymous_text(name) {
            return self.parse(text, Notation::Sql, text).map(Some);
        } else if self.schema.is_none() || !name.contains(['.', ':']) {
            return Ok(None);
        }
        let mut builder = Builder::default();
        let root = self.resolve(&mut builder, name, true)?;
        self.counted(builder.finish(root, name)).map(Some)
    }

    /// Returns whether `name` is a stored or a calculated column.
    pub(super) fn knows(&self, name: &str) -> bool {
        self.schema.as_ref().is_some_and(|schema| schema.get(name).is_some())
            || self.calculated.contains_key(name)
            || self.unchecked.iter().any(|column| column.name == name)
    }

    fn names(&self) -> impl Iterator<Item = &str> + Clone {
        let columns = self.schema.iter().flat_map(Schema::columns).map(|column| &column.name);
        let unchecked = self.unchecked.iter().map(|column| &column.name);
        columns.chain(self.calculated.keys()).chain(unchecked).map(String::as_str)
    }

    /// Returns the column that `name` is, or that it is apart from case unless `is_exact`.
    fn column_named(&self, name: &str, is_exact: bool) -> Option<String> {
        if self.knows(name) {
            return Some(name.into());
        }
        matching(self.names(), name, is_exact).map(Into::into)
    }

    pub(super) fn stored_column(&self, name: &str, is_exact: bool) -> Result<Column, Error> {
        let stored = self.schema.iter().flat_map(Schema::columns);
        let found = matching(stored.clone().map(|column| &*column.name), name, is_exact);
        let found = stored.clone().find(|column| Some(&*column.name) == found).cloned();
        found.ok_or_else(|| Error::unknown("column", name, stored.map(|column| &*column.name)))
    }

    /// Returns the type and the value of the current time, to the second.
    pub(super) fn now(&self) -> (Type, i128) {
        let now = self.clock.now.unwrap_or_else(chrono::Utc::now);
        let local = self.clock.zone.show(now).naive_local().and_utc();
        (Type::Timestamp(None), i128::from(local.timestamp()) * super::scalar::NANOS_PER_SECOND)
    }

    /// Adds the value that `name` stands for to `b`.
    ///
    /// A formula field of another table may need a column that the user cannot read. It is then
    /// hidden too, so before an error is reported, every such field is forgotten.
    pub(super) fn resolve(
        &mut self,
        b: &mut Builder,
        name: &str,
        is_exact: bool,
    ) -> Result<Id, Error> {
        let may_reveal = !self.is_in_field && !self.unchecked.is_empty();
        match self.resolve_as_listed(b, name, is_exact) {
            Err(error) if may_reveal && error.limit().is_none() => {
                while let Some(field) = self.unchecked.first().map(|field| field.name.clone()) {
                    drop(self.column(&mut Builder::default(), &field));
                }
                self.resolve_as_listed(b, name, is_exact)
            }
            outcome => outcome,
        }
    }

    /// Adds the value that `name` stands for to `b`, taking every formula field to be valid.
    fn resolve_as_listed(
        &mut self,
        b: &mut Builder,
        name: &str,
        is_exact: bool,
    ) -> Result<Id, Error> {
        if let Some(column) = self.column_named(name, is_exact) {
            return self.column(b, &column);
        } else if let Some(text) = anonymous_text(name) {
            return self.parse(text, Notation::Sql, text).map(|formula| b.import(&formula));
        } else if self.schema.is_none() {
            return Ok(b.add(Term::Column(name.into()), Type::Unknown));
        }
        // A name has a few steps and one short form, so this bounds the work on a long one.
        let marks = name.matches(['.', ':']).count();
        self.limits.allow(Limit::PathSteps, marks / 8)?;
        if let Some((column, unit)) = short_form(name) {
            let value = self.resolve(b, column, is_exact)?;
            let width = b.number_literal(&name[column.len() + 1..]).unwrap_or(value);
            let (result, function) = match unit {
                Some(unit) => (b.truncate(unit, value), "a date's unit"),
                None => (b.bucket(value, width), "a bucket"),
            };
            return result.map_err(|error| error.said_of(function).at(&quoted(name)));
        }
        for (start, rest) in cuts(name) {
            if let Some(column) = self.column_named(start, is_exact) {
                return self.follow(b, &column, rest, is_exact);
            }
        }
        if let Some((column, suffix)) =
            name.rsplit_once(':').filter(|(column, _)| self.knows(column))
        {
            return Err(
                Error::unknown("unit", suffix, Part::UNITS.map(Part::name)).at(&quoted(column))
            );
        }
        let mut known: Vec<&str> = self.names().collect();
        known[self.schema.as_ref().map_or(0, |schema| schema.columns().len())..].sort_unstable();
        // In a path, it is the first step that is not known.
        let step = name.split('.').next().filter(|step| nearest(step, &known).is_some());
        let unknown = step.filter(|_| nearest(name, &known).is_none()).unwrap_or(name);
        Err(Error::unknown("column", unknown, known))
    }

    /// Adds the stored or calculated column `name`, which is known, to `b`.
    fn column(&mut self, b: &mut Builder, name: &str) -> Result<Id, Error> {
        if let Some(at) = self.unchecked.iter().position(|column| column.name == name) {
            // It is removed first, so a field that uses itself is an unknown column and not a loop.
            let column = self.unchecked.remove(at);
            let outer = std::mem::replace(&mut self.is_in_field, true);
            let declared = self.declare(&column);
            self.is_in_field = outer;
            declared?;
        }
        let column = self.schema.as_ref().and_then(|schema| schema.get(name));
        let formula = self.calculated.get(name).or(column.and_then(Column::formula));
        let id = match (formula, column.map_or(Type::Unknown, |column| column.kind)) {
            (Some(formula), _) => b.import(formula),
            (None, Type::Null) => b.null(Type::Null),
            (None, kind) => b.add(Term::Column(name.into()), kind),
        };
        if b.len() / NODES_PER_TERM > self.limits.get(Limit::FormulaTerms) {
            return Err(self.limits.exceeded(Limit::FormulaTerms));
        }
        Ok(id)
    }

    fn relations(&self) -> Option<&Arc<dyn Relations>> {
        self.schema.as_ref()?.relations()
    }

    /// Adds the value at `path` in the row that `column` refers to, or in its nested value.
    fn follow(
        &mut self,
        b: &mut Builder,
        column: &str,
        path: &str,
        is_exact: bool,
    ) -> Result<Id, Error> {
        let start = self.column(b, column)?;
        let stored = match &b.node(start).term {
            Term::Column(stored) => stored.clone(),
            _ => column.to_owned(),
        };
        let reference = self.relations().and_then(|relations| {
            let is_json = || {
                b.kind(start) == Type::Text
                    && relations.members(&stored, &[]).is_ok_and(|members| !members.is_empty())
            };
            let may_guess = || b.kind(start) != Type::Nested && !is_json();
            relations
                .reference(&stored, false)
                .or_else(|| may_guess().then(|| relations.reference(&stored, true))?)
        });
        let Some((table, key)) = reference else {
            return self.member(b, (start, &stored), path, is_exact);
        };
        let (mut target, mut other) = (self.open(&table)?, Builder::default());
        let in_table = |error: Error| match error.limit() {
            Some(_) => error,
            None => error.at(&format!("{column} refers to {table}")),
        };
        let root = target.resolver.resolve(&mut other, path, is_exact).map_err(in_table)?;
        let key = target.resolver.stored_column(&key, true).map_err(in_table)?;
        // A reference may be stored as another type than its target, as SQLite allows.
        let is_alike = b.kind(start).is_number() && key.kind.is_number();
        let start =
            if is_alike || key.kind == Type::Null { start } else { b.cast(start, key.kind, None)? };
        b.join(start, target.join(key, other.finish(root, path)))
    }

    /// Adds the member at `path` of the nested value `start`, which is in the stored column `column`.
    fn member(
        &self,
        b: &mut Builder,
        (start, column): (Id, &str),
        path: &str,
        is_exact: bool,
    ) -> Result<Id, Error> {
        let declared = self.schema.as_ref().and_then(|schema| schema.get(column));
        let is_json =
            declared.is_some_and(|column| column.kind == Type::Text && column.formula().is_none());
        let mut members = declared.map_or(Vec::new(), |column| column.members().to_vec());
        let (mut names, mut rest) = (Vec::new(), path);
        loop {
            if let Some(relations) = self.relations().filter(|_| is_json) {
                let found = relations.members(column, &names)?.into_iter();
                members = found.map(|(name, kind)| Column::new(name, kind)).collect();
            }
            let outer = [column].into_iter().chain(names.iter().map(String::as_str));
            let outer = quoted(&outer.collect::<Vec<_>>().join("."));
            if members.is_empty() {
                let message = format!(
                    "unknown column {}: {outer} is not a reference to an open table, and has no members",
                    quoted(&format!("{column}.{path}"))
                );
                return Err(Error::new(crate::ErrorKind::Unknown, message));
            }
            let known = members.iter().map(|member| member.name.as_str());
            let mut splits =
                [(rest, None)].into_iter().chain(cuts(rest).map(|(name, rest)| (name, Some(rest))));
            let found = splits.find_map(|(name, after)| {
                let name = matching(known.clone(), name, is_exact)?;
                Some((members.iter().find(|member| member.name == name)?.clone(), after))
            });
            let step = rest.split('.').next().unwrap_or(rest);
            let (member, after) =
                found.ok_or_else(|| Error::unknown("member", step, known).at(&outer))?;
            names.push(member.name.clone());
            self.limits.allow(Limit::PathSteps, self.steps + names.len())?;
            let Some(after) = after else {
                let keys = names.iter().map(|name| b.text_literal(name));
                let operands: Vec<Id> = [start].into_iter().chain(keys).collect();
                return Ok(b.call(Op::Member, &operands, member.kind));
            };
            (rest, members) = (after, member.members().to_vec());
        }
    }

    /// Opens the table called `name`, one step further from the request's own table.
    pub(super) fn open(&self, name: &str) -> Result<Target<'r>, Error> {
        self.limits.allow(Limit::PathSteps, self.steps + 1)?;
        let table = self.relations().ok_or_else(|| self.unknown_table(name))?.open(name)?;
        let mut resolver = Resolver::new(Some(&table.schema), self.clock, self.limits);
        (resolver.steps, resolver.depth) = (self.steps + 1, self.depth);
        resolver.is_in_field = self.is_in_field;
        resolver.unchecked.clone_from(&table.formulas);
        Ok(Target { name: name.into(), resolver, table })
    }

    /// Returns the open table that `name` is, or that it starts with before a dot.
    pub(super) fn table_named_in(&self, name: &str) -> Option<String> {
        let tables = self.relations()?.tables();
        let mut starts = [name].into_iter().chain(cuts(name).map(|(start, _)| start));
        starts
            .find_map(|start| matching(tables.iter().map(String::as_str), start, false))
            .map(Into::into)
    }

    /// Opens the table that `name` starts with.
    pub(super) fn open_named_in(&self, name: &str) -> Result<Target<'r>, Error> {
        self.open(&self.table_named_in(name).ok_or_else(|| self.unknown_table(name))?)
    }

    fn unknown_table(&self, name: &str) -> Error {
        if self.schema.is_none() {
            return Error::unsupported(
                "a formula that reads another table needs to know the tables. Give --source",
            );
        }
        let tables = self.relations().map(|relations| relations.tables()).unwrap_or_default();
        Error::unknown(
            "table",
            name.split('.').next().unwrap_or(name),
            tables.iter().map(String::as_str),
        )
    }

    /// Returns the error for an aggregate whose argument starts with `name`, which is not a table.
    /// If `name` is empty or a column, it says how to total a column. Otherwise the table is unknown.
    pub(super) fn not_a_referring_table(&self, name: &str) -> Error {
        if !name.is_empty() && self.column_named(name, false).is_none() {
            return self.unknown_table(name);
        }
        Error::malformed(
            "in a formula covers the rows of another table that refer to this one, as in sum(Orders.total). To total a column of this table, aggregate it",
        )
    }

    /// Returns the column of `target` that refers to this table, and the column here that it refers
    /// to. If several do, `named` must say which.
    pub(super) fn reference_from(
        &self,
        target: &Target<'_>,
        named: Option<&str>,
    ) -> Result<(Column, String), Error> {
        let own = self.relations().map_or("", |relations| relations.name());
        let columns = match named {
            Some(name) => {
                let name = name.strip_prefix(&format!("{}.", target.name)).unwrap_or(name);
                vec![target.resolver.stored_column(name, false)?]
            }
            None => target.table.schema.columns().to_vec(),
        };
        let leading_here = |may_guess| -> Vec<_> {
            let each = columns.iter().filter_map(|column| {
                let (table, key) =
                    target.resolver.relations()?.reference(&column.name, may_guess)?;
                (table == own).then(|| (column.clone(), key))
            });
            each.collect()
        };
        let declared = Some(leading_here(false)).filter(|found| !found.is_empty());
        let (mut found, table) = (declared.unwrap_or_else(|| leading_here(true)), &target.name);
        if found.len() > 1 {
            let names: Vec<&str> = found.iter().map(|(column, _)| column.name.as_str()).collect();
            return Err(Error::malformed(format!(
                "several columns of {table} refer to {own}. Name one as the last argument: {}",
                names.join(", ")
            )));
        }
        found.pop().ok_or_else(|| {
            let subject = named.map_or(format!("no column of {table} is"), |name| {
                format!("{} is not", quoted(name))
            });
            Error::malformed(format!("{subject} a reference to {own}"))
        })
    }
}

impl Builder {
    /// Builds the read `join` of another table, for the rows that match `key`.
    pub(super) fn join(&mut self, key: Id, join: Join) -> Result<Id, Error> {
        let (wanted, kind) = (join.key_type(), join.value_type());
        let key = match (self.kind(key), wanted) {
            (Type::Null, _) | (_, Type::Null) => return Ok(self.null(kind)),
            (given, _) if given == wanted && !matches!(given, Type::Nested | Type::Binary) => key,
            _ if self.constant_text(key).is_some() => self.widen(key, wanted)?,
            (given, _) if given.is_textual() || wanted.is_textual() => {
                let (given, wanted) = (noun(given), noun(wanted));
                return Err(Error::wrong_type(format!(
                    "cannot match {given} with {wanted}. Convert it with CAST"
                )));
            }
            // A key that the other column cannot hold exactly, such as 2.5, matches nothing.
            _ => {
                let converted = self.cast(key, wanted, None)?;
                let is_exact = self.compare(Comparison::Equal, converted, key)?;
                self.case(&[(is_exact, converted)], None)?
            }
        };
        Ok(self.add(Term::Join(Arc::new(join), key), kind))
    }
}
