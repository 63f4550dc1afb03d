//! Checks a filter's columns and values.

use chrono::{NaiveDate, NaiveTime};

use crate::formula::{Op, Term, anonymous_text};
use crate::model::error::quoted;
use crate::{
    Case, Clock, Column, Comparison, Error, Filter, Limits, Period, Place, Schema, Test, Type,
    Value,
};

impl Filter {
    /// Validates the filter against `schema` and `limits`. Returns it with its values converted to
    /// their columns' types, and with searches and date presets expanded.
    pub(crate) fn check(
        &self,
        schema: &Schema,
        clock: &Clock,
        limits: &Limits,
    ) -> Result<Self, Error> {
        self.fits(limits)?;
        self.has_short_numbers(schema, limits)?;
        check(self, schema, Some(clock))
    }

    fn has_short_numbers(&self, schema: &Schema, limits: &Limits) -> Result<(), Error> {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().try_for_each(|part| part.has_short_numbers(schema, limits))
            }
            Self::Not(inner) => inner.has_short_numbers(schema, limits),
            Self::Column(name, test) => {
                let kind = schema.get(name).map_or(Type::Unknown, |column| column.kind);
                let allow = |value| limits.allow_digits(value, kind);
                match test {
                    Test::In(values) => values.iter().try_for_each(allow),
                    Test::Compare(_, value, _) => allow(value),
                    Test::Between { low, high, .. } => allow(low).and_then(|()| allow(high)),
                    Test::Null | Test::Blank | Test::Has(..) | Test::Like(..) | Test::During(_) => {
                        Ok(())
                    }
                }
            }
            Self::Search(_) => Ok(()),
        }
    }

    /// Validates the filter's columns and converts its values, but does not expand searches or date
    /// presets.
    pub(crate) fn typed(&self, schema: &Schema) -> Result<Self, Error> {
        check(self, schema, None)
    }
}

/// Validates `filter` and converts its values. If there is a `clock`, searches and date presets are
/// expanded too.
fn check(filter: &Filter, schema: &Schema, clock: Option<&Clock>) -> Result<Filter, Error> {
    let each = |parts: &[Filter]| -> Result<Vec<Filter>, Error> {
        parts.iter().map(|part| check(part, schema, clock)).collect()
    };
    Ok(match filter {
        Filter::All(parts) => Filter::all(each(parts)?),
        Filter::Any(parts) => Filter::any(each(parts)?),
        Filter::Not(inner) => !check(inner, schema, clock)?,
        Filter::Column(name, test) => check_test(schema.column(name)?, test, clock)?,
        Filter::Search(_) if clock.is_none() => filter.clone(),
        Filter::Search(words) => Filter::all(words.split_whitespace().map(|word| {
            // A path that the request only sorts or groups by is not one of the table's columns.
            let is_own =
                |column: &&Column| column.formula().is_none() || column.declaration().is_some();
            let columns =
                schema.columns().iter().filter(is_own).filter(|column| column.kind == Type::Text);
            let has = || Test::Has(Place::Anywhere, word.to_owned(), Case::Ignore);
            Filter::any(columns.map(|column| Filter::column(&column.name, has())))
        })),
    })
}

fn check_test(column: &Column, test: &Test, clock: Option<&Clock>) -> Result<Filter, Error> {
    let operand = |value: &Value| match value {
        Value::Null => Err(Error::wrong_type(format!(
            "column {} cannot be compared with null. Test it for blank instead",
            quoted(&column.name)
        ))),
        _ => column.convert(value),
    };
    if let Some(plain) = without_formula(column, test).filter(|_| clock.is_some()) {
        return Ok(plain);
    }
    let may_be_text = column.kind.is_textual() || column.kind == Type::Unknown;
    let checked = match test {
        Test::Blank if may_be_text => Test::Blank,
        Test::Blank | Test::Null => Test::Null,
        Test::In(values) => {
            Test::In(values.iter().map(|value| column.convert(value)).collect::<Result<_, _>>()?)
        }
        _ if column.kind == Type::Null => return Ok(Filter::any([])),
        Test::Compare(comparison, value, case) => {
            let case = if may_be_text { *case } else { Case::Exact };
            Test::Compare(*comparison, operand(value)?, case)
        }
        Test::Between { low, high, inclusive } => {
            Test::Between { low: operand(low)?, high: operand(high)?, inclusive: *inclusive }
        }
        Test::Has(..) | Test::Like(..) if may_be_text => test.clone(),
        Test::Like(..) => return Err(unsuited(column, "LIKE", "text")),
        Test::Has(_, text, _) => {
            return Err(unsuited(column, &format!("a search for {}", quoted(text)), "text"));
        }
        Test::During(period) => match clock {
            Some(clock) => return during(column, *period, clock),
            None => during(column, *period, &Clock::system()).map(|_| test.clone())?,
        },
    };
    Ok(Filter::column(&column.name, checked))
}

/// Returns the plain test that is equivalent to `test` on the anonymous formula `column`, if that
/// only compares a stored column with a constant, as `day < DATE '1998-12-01' - INTERVAL 90 DAY`
/// does. Any source can then run it, and can use an index.
fn without_formula(column: &Column, test: &Test) -> Option<Filter> {
    anonymous_text(&column.name)?;
    let nodes = column.formula().filter(|_| *test == is_true())?.nodes();
    let Term::Call(Op::Compare(comparison), operands) = &nodes.last()?.term else { return None };
    let (mut cell, constant) = (&nodes[operands[0]], &nodes[operands[1]]);
    let is_exact = |kind| !matches!(kind, Type::Float32 | Type::Float64 | Type::Timestamp(Some(_)));
    if let Term::Call(Op::Widen, inner) = &cell.term
        && is_exact(cell.kind)
    {
        cell = &nodes[inner[0]];
    }
    let (Term::Column(name), Term::Literal(literal)) = (&cell.term, &constant.term) else {
        return None;
    };
    let value =
        Column::new(name, cell.kind).convert(&literal.scalar().to_value(constant.kind)?).ok()?;
    Some(Filter::column(name, Test::Compare(*comparison, value, Case::Exact)))
}

/// Returns the test that a boolean formula is true.
pub(crate) fn is_true() -> Test {
    Test::Compare(Comparison::Equal, true.into(), Case::Exact)
}

/// Expands the date preset `period` into two comparisons on `column`, using the date of `clock`.
pub(crate) fn during(column: &Column, period: Period, clock: &Clock) -> Result<Filter, Error> {
    let days =
        period.days(clock).ok_or_else(|| Error::malformed("the clock is outside the calendar"))?;
    let bound = |comparison, day: NaiveDate| {
        let midnight = day.and_time(NaiveTime::MIN);
        let value = match column.kind {
            Type::Date | Type::Unknown => Value::Date(day),
            Type::Timestamp(None) => Value::DateTime(midnight),
            Type::Timestamp(Some(_)) => Value::Instant(clock.zone.resolve(midnight)),
            _ => return Err(unsuited(column, period.name(), "dates")),
        };
        Ok(Filter::column(&column.name, Test::Compare(comparison, value, Case::Exact)))
    };
    Ok(Filter::all([
        bound(Comparison::GreaterOrEqual, days.start)?,
        bound(Comparison::Less, days.end)?,
    ]))
}

fn unsuited(column: &Column, test: &str, needs: &str) -> Error {
    let (name, kind) = (quoted(&column.name), column.kind.name());
    Error::wrong_type(format!("{test} needs {needs}, but column {name} is of type {kind}"))
}
