//! Parses a react-admin filter of key/value pairs, in the standard or the exact form.

use super::suffixes::DEFAULT;
use super::{Operator, Suffixes};
use crate::json::Json;
use crate::model::error::quoted;
use crate::{
    Case, Comparison, Error, ErrorKind, Filter, Limit, Pattern, Period, Scope, Test, Value,
};

pub(super) fn read(text: &str, suffixes: &Suffixes, scope: &Scope) -> Result<Filter, Error> {
    Reader { suffixes, scope }.object(&Json::read(text, &scope.limits)?, "", 0)
}

struct Reader<'a> {
    suffixes: &'a Suffixes,
    scope: &'a Scope,
}

impl Reader<'_> {
    /// Converts an object whose members must all hold. `prefix` is the path to the object if it is
    /// nested, which is how react-admin sends a column name that has dots.
    fn object(&self, json: &Json<'_>, prefix: &str, depth: usize) -> Result<Filter, Error> {
        self.scope.limits.allow(Limit::Depth, depth)?;
        let mut parts = Vec::new();
        for (key, value) in json.object("a filter")? {
            parts.push(match prefix {
                "" => self.member(key, value, depth)?,
                _ => self.member(&format!("{prefix}{key}"), value, depth)?,
            });
        }
        Ok(Filter::all(parts))
    }

    fn member(&self, key: &str, json: &Json<'_>, depth: usize) -> Result<Filter, Error> {
        let schema = self.scope.schema.as_ref();
        let each = || {
            json.array(key)?
                .iter()
                .map(|part| self.object(part, "", depth + 1))
                .collect::<Result<Vec<_>, _>>()
        };
        let is_column = schema.is_some_and(|schema| schema.get(key).is_some());
        let has_objects = |items: &[Json<'_>]| {
            !is_column
                || items
                    .iter()
                    .any(|item| matches!(item, Json::Object(_)) && typed_value(item).is_none())
        };
        match (key, json) {
            ("$and", Json::Array(items)) if has_objects(items) => each().map(Filter::all),
            ("$or", Json::Array(items)) if has_objects(items) => each().map(Filter::any),
            ("$not", Json::Object(_)) => self.object(json, "", depth).map(|inner| !inner),
            ("$where", Json::Object(_)) => where_condition(json),
            ("q" | "$search", _) if !is_column => Ok(Filter::Search(text(json, key)?)),
            ("$and" | "$or" | "$not" | "$where", _) if !is_column => Err(json.mismatch(
                key,
                if matches!(key, "$and" | "$or") { "a list of filters" } else { "an object" },
            )),
            (_, Json::Object(members)) if typed_value(json).is_none() && !members.is_empty() => {
                self.object(json, &format!("{key}."), depth + 1)
            }
            _ => {
                let (column, operator) = self.suffixes.split(key, schema);
                condition(column, operator, json).map_err(|error| match error.kind() {
                    ErrorKind::Limit => error,
                    _ => error.at(&quoted(key)),
                })
            }
        }
    }
}

/// Converts `"$where": {"column", "op", "value"}`, which the exact form uses when a key would be
/// mistaken for another column's.
fn where_condition(json: &Json<'_>) -> Result<Filter, Error> {
    let members = json.object("$where")?;
    let member = |name: &str| members.iter().find(|(key, _)| key == name).map(|(_, value)| value);
    let (Some(column), Some(operator), Some(value), 3) =
        (member("column"), member("op"), member("value"), members.len())
    else {
        return Err(Error::malformed(
            "$where needs \"column\", \"op\" and \"value\", and nothing else",
        ));
    };
    let name = operator.text("op")?;
    let operator =
        DEFAULT.iter().find(|(suffix, _)| *suffix == name).map(|&(_, operator)| operator);
    let operator = operator
        .ok_or_else(|| Error::unknown("operator", name, DEFAULT.map(|(suffix, _)| suffix)))?;
    condition(column.text("column")?, operator, value)
}

/// Parses `{"$date": …}` or `{"$number": …}`, which hold values that JSON has no type for. Returns
/// `None` for any other JSON.
fn typed_value(json: &Json<'_>) -> Option<Result<Value, Error>> {
    let Json::Object(members) = json else { return None };
    match members.as_slice() {
        [(key, inner)] if key == "$number" => {
            Some(inner.text(key).and_then(str::parse).map(Value::Number))
        }
        [(key, inner)] if key == "$date" => Some(
            inner
                .text(key)
                .ok()
                .and_then(Value::from_date_or_time)
                .ok_or_else(|| inner.mismatch(key, "an ISO 8601 date or time")),
        ),
        _ => None,
    }
}

fn value(json: &Json<'_>) -> Result<Value, Error> {
    typed_value(json).unwrap_or_else(|| json.value("the value"))
}

fn text(json: &Json<'_>, name: &str) -> Result<String, Error> {
    match json {
        Json::Number(digits) => Ok((*digits).to_owned()),
        _ => json.text(name).map(str::to_owned),
    }
}

/// Builds the filter that applies `operator` to `column`, with `json` as its value.
fn condition(column: &str, operator: Operator, json: &Json<'_>) -> Result<Filter, Error> {
    let equal = || match json {
        Json::Array(items) => items.iter().map(value).collect::<Result<_, _>>().map(Test::In),
        _ if matches!(operator, Operator::AnyOf | Operator::NoneOf) => {
            Ok(Test::In(vec![value(json)?]))
        }
        Json::Null => Ok(Test::Null),
        _ => Ok(Test::Compare(Comparison::Equal, value(json)?, Case::Exact)),
    };
    let (test, passes) = match operator {
        Operator::Equal | Operator::AnyOf => (equal()?, true),
        Operator::NotEqual | Operator::NoneOf => (equal()?, false),
        Operator::Compare(..) if matches!(json, Json::Null) => {
            return Err(json.mismatch("the value", "something to compare with"));
        }
        Operator::Compare(comparison, case) => {
            (Test::Compare(comparison, value(json)?, case), true)
        }
        Operator::Has(place) => (Test::Has(place, text(json, "the value")?, Case::Ignore), true),
        Operator::Like(case) => {
            (Test::like(Pattern::new(json.text("the value")?, Some('\\'))?, case), true)
        }
        Operator::Blank => (Test::Blank, json.boolean("the value")?),
        Operator::During => {
            let name = json.text("the value")?;
            let period = Period::named(name)
                .ok_or_else(|| Error::unknown("period", name, Period::all().map(Period::name)))?;
            (Test::During(period), true)
        }
    };
    let filter = Filter::column(column, test);
    Ok(if passes { filter } else { !filter })
}
