//! Works out what each sort key means at one level.

use super::Level;
use crate::{
    Aggregate, CHILD_COUNT, Collation, Error, GROUP_COLUMN, PIVOT_NULL, PIVOT_SEPARATOR, Request,
    Schema, Type, Value,
};

/// One checked key of a sort.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Order {
    /// What is sorted by.
    pub by: OrderBy,
    /// Whether the largest comes first.
    pub descending: bool,
    /// What is compared. It suits the type.
    pub collation: Collation,
}

/// Something that the rows of a level hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum OrderBy {
    /// A column. Among groups, it is the one that they are grouped by.
    Column(String),
    /// The number of rows in a group.
    ChildCount,
    /// An aggregate over the group's rows that have these keys in the pivot columns, if any.
    Value(Aggregate, Vec<Value>),
}

/// The keys of `request`'s sort that rows of `level` hold. The others are for other levels.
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
