//! Finds the constraints on the columns of an Arrow file or stream.

use std::collections::HashSet;

use arrow_array::cast::AsArray;
use arrow_schema::Schema;

use super::read::batch_reader;
use crate::bytes::{FileError, Input};
use crate::format::columnar::constraint::{Constraint, Constraints, texts};

/// Returns the constraint on each column, from `schema` and the dictionaries of the first batch.
pub(crate) fn constraints(input: &Input, schema: &Schema) -> Result<Constraints, FileError> {
    // A file has one dictionary for each column. A stream may replace a dictionary, and its readers
    // then merge them.
    let mut first = None;
    let mut constraints = Vec::new();
    for (column, field) in schema.fields().iter().enumerate() {
        constraints.push(Constraint::of(field, || {
            if first.is_none() {
                first = batch_reader(input)?.next().transpose()?;
            }
            let coded =
                first.as_ref().and_then(|batch| batch.column(column).as_any_dictionary_opt());
            Ok(coded.map(|coded| texts(coded.values())).transpose()?.map(HashSet::from_iter))
        })?);
    }
    Ok(constraints)
}
