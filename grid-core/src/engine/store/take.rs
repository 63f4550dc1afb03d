//! Gathers chosen rows of a column back into an Arrow array of its declared type.

use std::sync::Arc;

use arrow_array::{
    Array, ArrayRef, BooleanArray, NullArray, make_array, new_empty_array, new_null_array,
};
use arrow_buffer::{Buffer, NullBuffer};
use arrow_schema::DataType;

use super::texts::strings;
use super::{Coded, Column, Domain, Float, Keys, Row, text_at};
use crate::contract::error::Result;
use crate::engine::selection::Block;

impl Column {
    /// Returns the column's values at `rows` as an Arrow array. [`Row::NONE`] gives null.
    pub(crate) fn take(&self, rows: &[Row]) -> Result<ArrayRef> {
        let decoded = if self.is_opaque() {
            new_null_array(&self.data_type, 1)
        } else {
            match self.keys()? {
                Keys::Coded(coded) => coded.decode(&coded.gather(rows), &self.data_type)?,
                Keys::Text(chunks) => {
                    let texts = rows
                        .iter()
                        .map(|&row| if row == Row::NONE { None } else { text_at(chunks, row) });
                    arrow_cast::cast(&strings(texts)?, &self.data_type)?
                }
            }
        };
        if !self.is_opaque() && self.verbatim.iter().all(Option::is_none) {
            return Ok(decoded);
        }
        let mut arrays: Vec<&dyn Array> = vec![decoded.as_ref()];
        let mut places = vec![0; self.verbatim.len()];
        let source = |(at, row): (usize, &Row)| match self.verbatim.get(row.chunk()) {
            Some(Some(array)) => {
                if places[row.chunk()] == 0 {
                    places[row.chunk()] = arrays.len();
                    arrays.push(array.as_ref());
                }
                (places[row.chunk()], row.offset())
            }
            _ => (0, if self.is_opaque() { 0 } else { at }),
        };
        let sources: Vec<(usize, usize)> = rows.iter().enumerate().map(source).collect();
        Ok(arrow_select::interleave::interleave(&arrays, &sources)?)
    }
}

impl Coded {
    /// Returns the column's codes at `rows`. [`Row::NONE`] gives 0, which is null.
    pub(crate) fn gather(&self, rows: &[Row]) -> Vec<u64> {
        let (mut codes, mut offsets, mut done) = (vec![0; rows.len()], Vec::new(), 0);
        // In a loop that does nothing else, the reads of far rows overlap.
        for run in rows.chunk_by(|a, b| a.chunk() == b.chunk()) {
            match run {
                [Row::NONE, ..] => {}
                [only] => codes[done] = self.get(*only),
                _ => {
                    offsets.clear();
                    offsets.extend(run.iter().map(|row| row.offset() as u16));
                    self.chunks[run[0].chunk()].read(&Block::Picks(&offsets), &mut codes[done..]);
                }
            }
            done += run.len();
        }
        codes
    }

    /// Converts `codes` to an Arrow array of the values that they stand for.
    pub(crate) fn decode(&self, codes: &[u64], data_type: &DataType) -> Result<ArrayRef> {
        let integer = |&code: &u64| {
            if code == 0 { arrow_buffer::i256::ZERO } else { self.domain.integer(code) }
        };
        let narrow = codes.iter().map(|code| match self.domain {
            Domain::Integers(first) | Domain::Floats(first, _) if *code != 0 => {
                first + i128::from(code - 1)
            }
            _ => integer(code).as_i128(),
        });
        let values = match (&self.domain, data_type) {
            (_, DataType::Null) => return Ok(Arc::new(NullArray::new(codes.len()))),
            (_, DataType::Boolean) => {
                let values = codes
                    .iter()
                    .zip(narrow)
                    .map(|(&code, value)| (code != 0).then_some(value != 0));
                return Ok(Arc::new(values.collect::<BooleanArray>()));
            }
            (Domain::Dictionary(entries), _) => {
                let entry =
                    |&code: &u64| text_at(entries, Row::nth((code as usize).checked_sub(1)?));
                return Ok(arrow_cast::cast(&strings(codes.iter().map(entry))?, data_type)?);
            }
            (Domain::Floats(_, float @ Float::Single), _) => {
                narrow.map(|key| float.value(key as i64) as f32).collect()
            }
            (Domain::Floats(_, float), _) => narrow.map(|key| float.value(key as i64)).collect(),
            // Cutting a two's complement integer short suits the unsigned types too.
            _ => match data_type.primitive_width() {
                Some(1) => narrow.map(|value| value as i8).collect(),
                Some(2) => narrow.map(|value| value as i16).collect(),
                Some(4) => narrow.map(|value| value as i32).collect(),
                Some(8) => narrow.map(|value| value as i64).collect(),
                Some(16) => narrow.collect(),
                _ => codes.iter().map(integer).collect::<Buffer>(),
            },
        };
        let nulls =
            codes.contains(&0).then(|| codes.iter().map(|&code| code != 0).collect::<NullBuffer>());
        let builder = new_empty_array(data_type).into_data().into_builder();
        Ok(make_array(builder.len(codes.len()).buffers(vec![values]).nulls(nulls).build()?))
    }
}
