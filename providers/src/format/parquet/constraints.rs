//! Finds the constraints on the columns of a Parquet file.

use std::collections::HashSet;

use parquet::basic::{ConvertedType, LogicalType};

use super::dictionary::text_entries;
use super::read::footer;
use super::types::{leaves, written_schema};
use crate::bytes::{FileError, Input};
use crate::format::columnar::constraint::{Constraint, Constraints};

/// Returns the constraint on each column, from the file's footer and its dictionary pages.
pub(crate) fn constraints(input: &Input) -> Result<Constraints, FileError> {
    let footer = footer(input)?;
    let written = written_schema(&footer);
    let constraint = |(place, leaf): (usize, usize)| {
        let field = footer.schema().field(place);
        if field.data_type().is_nested() {
            return Ok(None);
        }
        let column = footer.parquet_schema().column(leaf);
        if column.logical_type_ref() == Some(&LogicalType::Json)
            || column.converted_type() == ConvertedType::JSON
        {
            return Ok(Some(Constraint::Json));
        }
        let written = written.as_ref().and_then(|all| all.fields().get(place));
        Constraint::of(written.map_or(field, |field| field), || {
            let groups = footer.metadata().row_groups();
            let mut values = HashSet::new();
            for group in groups {
                let empty = (group.num_rows() == 0).then(Vec::new);
                let Some(entries) = text_entries(input, group, leaf)?.or(empty) else {
                    return Ok(None);
                };
                let entries = entries.iter().map(|entry| String::from_utf8_lossy(entry.data()));
                values.extend(entries.map(String::from));
            }
            Ok(Some(values))
        })
    };
    leaves(&footer).into_iter().enumerate().map(constraint).collect()
}
