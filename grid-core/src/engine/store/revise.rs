//! The basic changes to a table: setting values, hiding and showing rows, and adding rows.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, new_null_array};
use arrow_schema::{DataType, Field};

use super::column::next_version;
use super::{CHUNK_ROWS, Column, Row, Table};
use crate::Error;
use crate::contract::error::Result;
use crate::contract::types::schema_of;
use crate::engine::selection::{Mask, Selection};

/// The least number of hidden null rows that are added at once, to make room for inserts.
const SPARE_ROWS: usize = 4096;

impl Table {
    fn chunk_sizes(&self) -> impl Iterator<Item = usize> {
        self.all.masks().iter().map(|mask| mask.rows)
    }

    pub(crate) fn show(&mut self, rows: &[Row], is_shown: bool) {
        let mut masks = self.all.masks().to_vec();
        for row in rows {
            masks[row.chunk()].set(row.offset(), is_shown);
        }
        (self.all, self.version) = (Arc::new(Selection::new(masks)), next_version());
    }

    /// Adds `count` rows at the end, which are null and hidden, and returns their addresses.
    pub(crate) fn grow(&mut self, count: usize) -> Result<Vec<Row>> {
        let lacking = (self.used + count).saturating_sub(self.starts[self.all.chunks()]);
        if lacking > 0 {
            let chunk_sizes = (0..lacking)
                .step_by(CHUNK_ROWS)
                .map(|first| (lacking - first).clamp(SPARE_ROWS, CHUNK_ROWS));
            if self.all.chunks() + chunk_sizes.len() > Row::MAX_CHUNKS {
                return Err(Error::Refused(format!(
                    "a table holds at most {} chunks",
                    Row::MAX_CHUNKS
                )));
            }
            for column in self.columns.iter_mut().chain(self.strays.iter_mut().flatten()) {
                *column = Arc::new(column.with_null_chunks(chunk_sizes.clone())?);
            }
            let masks = self.all.masks().iter().cloned().chain(chunk_sizes.map(Mask::none));
            (self.all, self.version) = (Arc::new(Selection::new(masks.collect())), next_version());
            self.starts = super::table::starts(self.chunk_sizes());
        }
        self.used += count;
        Ok((self.used - count..self.used)
            .filter_map(|before| self.row(before as u64 + 1))
            .collect())
    }

    /// Sets `column` to `values` at the ascending `rows`. There is one value for each row, or one
    /// for all. A column that has no type yet takes the type of the values.
    pub(crate) fn set(
        &mut self,
        column: usize,
        rows: &[Row],
        values: &ArrayRef,
        strays: Option<&ArrayRef>,
    ) -> Result<()> {
        if self.columns[column].data_type == DataType::Null {
            if *values.data_type() == DataType::Null {
                return Ok(());
            }
            let mut fields: Vec<Field> =
                self.fields.fields().iter().map(|field| Field::clone(field)).collect();
            fields[column].set_data_type(values.data_type().clone());
            self.fields = Arc::new(arrow_schema::Schema::new(fields));
            self.schema = schema_of(&self.fields)?.with_key(self.schema.key().to_vec())?;
            self.columns[column] = Arc::new(Column::nulls(values.data_type(), self.chunk_sizes())?);
        }
        self.columns[column] = Arc::new(self.columns[column].updated(rows, values)?);
        let strays = strays.filter(|strays| strays.null_count() < strays.len());
        let old = match (&self.strays[column], strays) {
            (None, None) => return Ok(()),
            (Some(old), _) => Arc::clone(old),
            (None, _) => Arc::new(Column::nulls(&DataType::Utf8, self.chunk_sizes())?),
        };
        let none = new_null_array(&DataType::Utf8, 1);
        self.strays[column] = Some(Arc::new(old.updated(rows, strays.unwrap_or(&none))?));
        Ok(())
    }
}
