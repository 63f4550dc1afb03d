//! Resolves the sort keys of a request for the level of grouping that it asks for.

use super::Level;
use crate::{
    Aggregate, CHILD_COUNT, Collation, Error, GROUP_COLUMN, PIVOT_NULL, PIVOT_SEPARATOR, Request,
    Schema, Type, Value,
};

/// One sort key of a [`CheckedRequest`](super::CheckedRequest), resolved to a column or an
/// aggregate.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Order {
    /// The column or aggregate to sort by.
    pub by: OrderBy,
    /// Whether the largest value comes first.
    pub descending: bool,
    /// How two values are compared. The check has made sure that it suits their type.
    pub collation: Collation,
}

/// The column or aggregate that an [`Order`] sorts by.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum OrderBy {
    /// A column, by name. When groups are sorted, it is the column that they are grouped by.
    Column(String),
    /// The number of rows in a group.
    ChildCount,
    /// An aggregate of the group. In a pivot, it covers only the rows that have these values in the
    /// pivot columns.
    Value(Aggregate, Vec<Value>),
}

/// Returns the sort keys of `request` that apply to the rows of `level`, and leaves out those that
/// are meant for other levels.
pub(super) fn check(
    request: &Request,
    level: &Level,
    schema: &Schema,
) -> Result<Vec<Order>, Error> {
    let mut order: Vec<Order> = Vec::new();
    let mut add = |by: OrderBy, descending, collation| -> Result<(), Error> {
        let kind = match &by {
            OrderBy::Column(name) => Some(schema.column(name)?.kind),
            OrderBy::ChildCount => Some(Type::Integer),
            OrderBy::Value(value, _) => value.function.result(schema.column(&value.column)?.kind),
        };
        let collation = match (collation, kind) {
            (_, Some(Type::Unknown)) => collation,
            (Collation::IgnoreCase, Some(kind)) if kind.is_textual() => collation,
            (Collation::Absolute, Some(kind)) if kind.is_number() || kind == Type::Duration => {
                collation
            }
            _ => Collation::Plain,
        };
        // A key that repeats an earlier one can break no tie.
        if !order.iter().any(|key| key.by == by && key.collation == collation) {
            order.push(Order { by, descending, collation });
        }
        Ok(())
    };
    for key in &request.sort {
        if let Some(by) = resolve(&key.field, request, level, schema)? {
            add(by, key.descending, key.collation)?;
        }
    }
    if let Level::Groups(column) = level {
        add(OrderBy::Column(column.clone()), false, Collation::Plain)?;
    }
    Ok(order)
}

fn resolve(
    field: &str,
    request: &Request,
    level: &Level,
    schema: &Schema,
) -> Result<Option<OrderBy>, Error> {
    let value = request.values.iter().find(|value| value.id == field);
    let column = schema.get(field);
    let pivoted = match (column, value) {
        (None, None) if field != GROUP_COLUMN && field != CHILD_COUNT => {
            Some(pivot_field(field, request, schema)?)
        }
        _ => None,
    };
    Ok(match level {
        Level::Rows => {
            let name = value.map(|value| &value.column).or(column.map(|column| &column.name));
            name.cloned().map(OrderBy::Column)
        }
        Level::Groups(group) if field == group || field == GROUP_COLUMN => {
            Some(OrderBy::Column(group.clone()))
        }
        Level::Groups(_) if field == CHILD_COUNT => Some(OrderBy::ChildCount),
        Level::Groups(_) if request.active_pivots().is_empty() => {
            value.map(|value| OrderBy::Value(value.clone(), Vec::new()))
        }
        Level::Groups(_) => pivoted,
        Level::Total => None,
    })
}

fn pivot_field(field: &str, request: &Request, schema: &Schema) -> Result<OrderBy, Error> {
    let pivots = request.active_pivots();
    let split = request.values.iter().find_map(|value| {
        let keys = field.strip_suffix(&value.id)?.strip_suffix(PIVOT_SEPARATOR)?;
        let keys: Vec<&str> = keys.splitn(pivots.len(), PIVOT_SEPARATOR).collect();
        (!pivots.is_empty() && keys.len() == pivots.len()).then_some((value, keys))
    });
    let Some((value, keys)) = split else {
        let columns = schema.columns().iter().map(|column| column.name.as_str());
        let ids = request
            .values
            .iter()
            .map(|value| value.id.as_str())
            .filter(|id| schema.get(id).is_none());
        return Err(Error::unknown("column", field, columns.chain(ids)));
    };
    let keys = pivots.iter().zip(keys).map(|(column, key)| match key {
        PIVOT_NULL => Ok(Value::Null),
        _ => schema.column(column)?.convert(&key.into()),
    });
    Ok(OrderBy::Value(value.clone(), keys.collect::<Result<_, _>>()?))
}
