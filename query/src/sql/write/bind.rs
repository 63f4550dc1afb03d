//! Turns values into parameters, or into literals.

use std::fmt::{Display, Write};

use chrono::Timelike;
use serde_json::Value as Json;
use sqlparser::ast::{
    ArrayElemTypeDef, BinaryOperator, DataType, ExactNumberInfo, Expr, TimezoneInfo, TypedString,
};

use super::ast::{self, binary, call, cast, enclosed, nested, spelled};
use super::{Dialect, Sql, Table, Writer};
use crate::{Error, Filter, Number, Scope, Type, Value};

/// A longer set is bound as one value.
const SHORT_SET: usize = 16;
/// Past this many parameters so is every set of several values, and none is spent on speed. That keeps
/// any filter within the default limits under SQLite's 32,766.
const MANY_PARAMS: usize = 2000;

/// The state of one expression or statement while it is built.
pub(super) struct Binder<'s> {
    pub(super) dialect: Dialect,
    pub(super) scope: &'s Scope,
    pub(super) table: Option<&'s Table>,
    pub(super) can_lower: bool,
    is_inline: bool,
    params: Vec<Json>,
}

impl<'s> Binder<'s> {
    pub(super) fn new(writer: Writer, scope: &'s Scope) -> Self {
        let Writer { dialect, is_inline, can_lower } = writer;
        Self { dialect, scope, table: None, can_lower, is_inline, params: Vec::new() }
    }

    /// Writes `filter` on the columns of another `scope`, with the next of these parameters.
    pub(super) fn filter_in(&mut self, filter: &Filter, scope: &Scope) -> Result<Expr, Error> {
        let mut other = Binder {
            scope,
            params: std::mem::take(&mut self.params),
            table: None,
            can_lower: self.can_lower,
            dialect: self.dialect,
            is_inline: self.is_inline,
        };
        let written = other.filter(filter);
        self.params = other.params;
        written
    }

    pub(super) fn finish(self, tree: &impl Display, types: Vec<Type>) -> Result<Sql, Error> {
        let most = match self.dialect {
            Dialect::DataFusion => usize::MAX,
            Dialect::Postgres => 65_535,
            Dialect::Sqlite => 32_766,
        };
        if self.params.len() > most {
            return Err(self
                .dialect
                .cannot(&format!("bind {} values: its limit is {most}", self.params.len())));
        }
        let mut text = String::with_capacity(256);
        let _ = write!(text, "{tree}");
        if self.dialect != Dialect::DataFusion && text.contains('\0') {
            return Err(self.dialect.cannot("have a NUL character in a name"));
        }
        Ok(Sql { text, params: self.params, types })
    }

    pub(super) fn has_many_params(&self) -> bool {
        self.params.len() > MANY_PARAMS
    }

    fn param(&mut self, value: Json) -> Expr {
        self.params.push(value);
        let mut placeholder = String::with_capacity(8);
        placeholder.push(if self.dialect == Dialect::Sqlite { '?' } else { '$' });
        let _ = write!(placeholder, "{}", self.params.len());
        spelled(placeholder)
    }

    pub(super) fn text(&mut self, text: String) -> Result<Expr, Error> {
        self.admit(&text)?;
        if !self.is_inline {
            return Ok(self.param(text.into()));
        }
        let is_hidden =
            |c: char| c.is_control() || (c.is_whitespace() && c != ' ') || c == '\u{feff}';
        if !text.contains(is_hidden) {
            return Ok(spelled(enclosed(&text, '\'')));
        } else if self.dialect == Dialect::Sqlite {
            let hex = text.bytes().fold(String::new(), |hex, byte| hex + &format!("{byte:02x}"));
            return Ok(cast(spelled(format!("X'{hex}'")), DataType::Text));
        }
        let escape = |c: char| match c {
            '\\' => "\\\\".into(),
            _ if is_hidden(c) && c != '\0' => format!("\\u{:04x}", u32::from(c)),
            _ => c.to_string(),
        };
        Ok(spelled(format!("E{}", enclosed(&text.chars().map(escape).collect::<String>(), '\''))))
    }

    fn admit(&self, text: &str) -> Result<(), Error> {
        if self.dialect != Dialect::DataFusion && text.contains('\0') {
            return Err(self.dialect.cannot("compare text that has a NUL character"));
        }
        Ok(())
    }

    /// `value`, which is not null, as it meets a column of `kind`.
    pub(super) fn value(&mut self, value: &Value, kind: Type) -> Result<Expr, Error> {
        let data_type = self.data_type(std::slice::from_ref(value), kind);
        match (value, data_type) {
            (Value::Text(text), _) => self.text(text.clone()),
            (Value::Number(number), _)
                if self.dialect == Dialect::Sqlite && !number.is_finite() =>
            {
                Ok(spelled(if number.to_f64() < 0.0 { "-9e999" } else { "9e999" }))
            }
            (Value::Instant(_), Some(data_type)) if self.dialect == Dialect::DataFusion => {
                Ok(in_utc(self.text(value.to_string())?, &data_type))
            }
            (_, data_type) if !self.is_inline => {
                let param = self.param(self.json(value));
                Ok(if let Some(data_type) = data_type { cast(param, data_type) } else { param })
            }
            (Value::Boolean(value), _) => Ok(spelled(if *value { "TRUE" } else { "FALSE" })),
            (Value::Number(number), _) if self.is_plain(number, kind) => {
                Ok(spelled(number.as_str()))
            }
            (_, None) => self.text(spelling(value, self.dialect)),
            (_, Some(data_type @ (DataType::Date | DataType::Timestamp(None, _)))) => {
                let value = sqlparser::ast::Value::SingleQuotedString(value.to_string()).into();
                Ok(Expr::TypedString(TypedString { data_type, value, uses_odbc_syntax: false }))
            }
            (_, Some(data_type)) => Ok(cast(self.text(value.to_string())?, data_type)),
        }
    }

    /// Whether the database reads `number`, written bare, as the one that a column of `kind` needs.
    fn is_plain(&self, number: &Number, kind: Type) -> bool {
        let is_small_integer = number.as_str().parse::<i64>().is_ok();
        match self.dialect {
            Dialect::Sqlite => true,
            _ if kind == Type::Float32 || !number.is_finite() => false,
            Dialect::Postgres => true,
            Dialect::DataFusion => {
                is_small_integer
                    || (!matches!(kind, Type::Integer | Type::Decimal { .. })
                        && number.to_json().is_some())
            }
        }
    }

    fn json(&self, value: &Value) -> Json {
        match value {
            Value::Boolean(value) if self.dialect == Dialect::Sqlite => i64::from(*value).into(),
            Value::Boolean(_) | Value::Number(_) => value.to_json(),
            _ => spelling(value, self.dialect).into(),
        }
    }

    /// What to cast `values`, all of one type, to. `None` where they need no cast.
    fn data_type(&self, values: &[Value], kind: Type) -> Option<DataType> {
        let numbers = || {
            values.iter().filter_map(|value| {
                if let Value::Number(number) = value { Some(number) } else { None }
            })
        };
        let is_postgres = self.dialect == Dialect::Postgres;
        // DataFusion's plain TIMESTAMP counts nanoseconds, and so ends in 2262.
        let timestamp = |zone| {
            let has_nanos = |value: &Value| match value {
                Value::DateTime(local) => local.nanosecond() % 1000 != 0,
                Value::Instant(instant) => instant.nanosecond() % 1000 != 0,
                _ => false,
            };
            DataType::Timestamp((!is_postgres && !values.iter().any(has_nanos)).then_some(6), zone)
        };
        Some(match (values.first()?, kind) {
            (Value::Number(_), _) if self.dialect == Dialect::Sqlite => {
                return numbers()
                    .any(|number| number.to_json().is_none())
                    .then_some(DataType::Numeric(ExactNumberInfo::None));
            }
            _ if self.dialect == Dialect::Sqlite => return None,
            (Value::Number(_), Type::Float32) => DataType::Real,
            (Value::Number(_), Type::Float64) => DataType::DoublePrecision,
            (Value::Number(_), _)
                if numbers().all(|number| number.as_str().parse::<i64>().is_ok()) =>
            {
                DataType::BigInt(None)
            }
            (Value::Number(_), _) if is_postgres => DataType::Numeric(ExactNumberInfo::None),
            (Value::Number(_), Type::Unknown)
                if numbers().any(|number| {
                    !number.is_finite() || number.digits().0 > 38 || number.digits().1 > 0
                }) =>
            {
                DataType::DoublePrecision
            }
            (Value::Number(_), _) => {
                let (whole, places) = numbers()
                    .map(Number::digits)
                    .fold((0, 0), |most, own| (own.0.max(most.0), own.1.max(most.1)));
                DataType::Decimal(ExactNumberInfo::PrecisionAndScale(
                    (whole + places).max(1) as u64,
                    i64::try_from(places).ok()?,
                ))
            }
            (Value::Boolean(_), _) => DataType::Boolean,
            (Value::Date(_), _) => DataType::Date,
            // DataFusion fits text to a time of any unit, but not one time to another.
            (Value::Time(_), Type::Time) if !is_postgres => return None,
            (Value::Time(_), _) => DataType::Time(None, TimezoneInfo::None),
            (Value::DateTime(_), _) => timestamp(TimezoneInfo::None),
            (Value::Instant(_), _) => timestamp(TimezoneInfo::WithTimeZone),
            _ => return None,
        })
    }

    /// Whether `column` is one of `values`, of which there are some and none is null.
    pub(super) fn one_of(
        &mut self,
        column: &str,
        values: &[Value],
        kind: Type,
    ) -> Result<Expr, Error> {
        if !self.is_inline && values.iter().all(|value| self.is_uuid(column, value)) {
            let list = self.param(values.iter().map(Value::to_json).collect());
            return ast::expression("$1 = ANY(CAST($2 AS UUID[]))", &[&ast::name(column), &list]);
        }
        let column = self.column(column);
        let is_long = values.len() > SHORT_SET || (values.len() > 1 && self.has_many_params());
        let is_alike = values
            .iter()
            .all(|value| std::mem::discriminant(value) == std::mem::discriminant(&values[0]));
        let is_text_for_time = (self.dialect, kind) == (Dialect::DataFusion, Type::Time);
        if self.is_inline || is_text_for_time || !is_long || !is_alike {
            let list =
                values.iter().map(|value| self.value(value, kind)).collect::<Result<_, _>>()?;
            return Ok(Expr::InList { expr: Box::new(column), list, negated: false });
        }
        let mut items: Vec<Json> = values.iter().map(|value| self.json(value)).collect();
        items.iter().filter_map(Json::as_str).try_for_each(|text| self.admit(text))?;
        let data_type = self.data_type(values, kind);
        if self.dialect == Dialect::Sqlite {
            // The list is one text, so even a long integer can be in it as a number.
            let item = |(json, value): (&Json, &Value)| match value {
                Value::Number(number) => number.as_str().replace("Infinity", "9e999"),
                _ => json.to_string(),
            };
            let list = self.param(
                format!("[{}]", items.iter().zip(values).map(item).collect::<Vec<_>>().join(","))
                    .into(),
            );
            return ast::expression("$1 IN (SELECT value FROM json_each($2))", &[&column, &list]);
        }
        // A list has one type, and text is the one that holds every number.
        if matches!(values[0], Value::Number(_)) && !items.iter().all(Json::is_i64) {
            items = values.iter().map(|value| value.to_string().into()).collect();
        }
        if let (Dialect::DataFusion, Value::Instant(_), Some(data_type)) =
            (self.dialect, &values[0], &data_type)
        {
            let texts =
                ast::expression("unnest(CAST($1 AS TEXT[]))", &[&self.param(items.into())])?;
            return ast::expression("$1 IN (SELECT $2)", &[&column, &in_utc(texts, data_type)])
                .map(nested);
        }
        let array =
            ArrayElemTypeDef::SquareBracket(Box::new(data_type.unwrap_or(DataType::Text)), None);
        let list = cast(self.param(items.into()), DataType::Array(array));
        match self.dialect {
            Dialect::Postgres => Ok(binary(column, BinaryOperator::Eq, call("ANY", [list]))),
            _ => ast::expression("$1 IN (SELECT unnest($2))", &[&column, &list]).map(nested),
        }
    }
}

/// The text of a moment as DataFusion's timestamp. Its `WITH TIME ZONE` has no zone unless the
/// session sets one, and would be taken as a wall-clock time in the column's.
fn in_utc(text: Expr, data_type: &DataType) -> Expr {
    let unit = if matches!(data_type, DataType::Timestamp(None, _)) {
        "Nanosecond"
    } else {
        "Microsecond"
    };
    call("arrow_cast", [text, spelled(format!(r#"'Timestamp({unit}, Some("UTC"))'"#))])
}

/// A date or time as `dialect` reads it. SQLite holds a moment as its time in UTC.
fn spelling(value: &Value, dialect: Dialect) -> String {
    match value {
        Value::Instant(instant) if dialect == Dialect::Sqlite => instant.naive_utc().to_string(),
        other => other.to_string(),
    }
}
