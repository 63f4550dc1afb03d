//! The parts of a pivot that all providers share: naming its columns, and filling its empty cells.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, Int64Array};
use quadrille_query::{CheckedRequest, Function, Limit, PIVOT_NULL, PIVOT_SEPARATOR};

use crate::{Cells, Error};

/// Returns, for each combination of pivot values, the prefix of its columns' names. `keys` has one
/// array for each pivot column.
///
/// # Errors
/// When Arrow cannot decode an array.
pub fn prefixes(keys: &[ArrayRef]) -> Result<Vec<String>, Error> {
    let mut prefixes = vec![String::new(); keys.first().map_or(0, |array| array.len())];
    for array in keys {
        let cells = Cells::new(array)?;
        for (key, prefix) in prefixes.iter_mut().enumerate() {
            prefix.push_str(match cells.text(key).as_deref() {
                // Both zeros are one key, whichever of them came first.
                Some("-0") if cells.kind().is_number() => "0",
                text => text.unwrap_or(PIVOT_NULL),
            });
            prefix.push(PIVOT_SEPARATOR);
        }
    }
    Ok(prefixes)
}

/// Returns the names of a pivot's columns: each of `prefixes` followed by the id of each aggregate
/// of `request`.
///
/// # Errors
/// When there are more columns than the limit allows, or two would share a name.
pub fn fields(prefixes: &[String], request: &CheckedRequest) -> Result<Vec<String>, Error> {
    let values = request.values();
    request.limits().allow(Limit::PivotColumns, prefixes.len() * values.len().max(1))?;
    let fields: Vec<String> = prefixes
        .iter()
        .flat_map(|prefix| values.iter().map(move |value| format!("{prefix}{}", value.id)))
        .collect();
    let mut seen = hashbrown::HashSet::new();
    let repeated = fields.iter().find(move |field| !seen.insert(*field));
    match repeated {
        Some(field) => Err(Error::Unanswerable(format!(
            "two pivot fields would be named {field:?}, because a pivot key holds U+001F or U+2400"
        ))),
        None => Ok(fields),
    }
}

/// Replaces the nulls in a pivot's `cells` with 0 if `function` is a count, since a cell with no
/// rows counts 0.
#[must_use]
pub fn fill_empty(cells: ArrayRef, function: Function) -> ArrayRef {
    match (function, cells.as_primitive_opt::<Int64Type>()) {
        (Function::Count | Function::CountDistinct, Some(counts)) => {
            Arc::new(Int64Array::from_iter_values(counts.iter().map(Option::unwrap_or_default)))
        }
        _ => cells,
    }
}
