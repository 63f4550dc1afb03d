//! Collects the results of a formula for one chunk, and encodes them.

use arrow_array::Float64Array;
use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer};
use arrow_schema::{DataType, TimeUnit};
use quadrille_query::Type;
use quadrille_query::formula::Failure;

use super::text_output::TextOutput;
use super::vector::{VALID, Values, Vector};
use crate::contract::error::Result;
use crate::contract::types::{kind, nanos_per_unit};
use crate::engine::selection::{Block, Mask, ones};
use crate::engine::store::Chunk;

/// Returns the Arrow type of a formula's result. Timestamps and durations are in microseconds,
/// unless the formula's inputs have nanoseconds.
#[must_use]
pub fn arrow_type(kind: Type, has_nanoseconds: bool) -> DataType {
    let unit = if has_nanoseconds { TimeUnit::Nanosecond } else { TimeUnit::Microsecond };
    match kind {
        Type::Null => DataType::Null,
        Type::Boolean => DataType::Boolean,
        Type::Integer => DataType::Int64,
        Type::Float32 => DataType::Float32,
        Type::Float64 => DataType::Float64,
        Type::Decimal { scale } => DataType::Decimal128(38, scale),
        Type::Date => DataType::Date32,
        Type::Time => DataType::Time64(TimeUnit::Nanosecond),
        Type::Timestamp(zone) => {
            DataType::Timestamp(unit, zone.map(|zone| zone.to_string().into()))
        }
        Type::Duration => DataType::Duration(unit),
        _ => DataType::Utf8,
    }
}

enum Collected {
    Booleans(Vec<u8>),
    Integers(Vec<i64>),
    Wide(Vec<i128>),
    Floats(Vec<f64>),
    Texts(TextOutput),
}

/// The results for the selected rows of one chunk.
pub(super) struct Output<'o> {
    data_type: &'o DataType,
    /// How many of the formula's units one stored unit is.
    unit: i64,
    selected: &'o Mask,
    nulls: Mask,
    collected: Collected,
}

/// Copies `values` to the rows of `block` in `all`.
fn place<T: Copy>(all: &mut [T], block: &Block<'_>, values: &[T]) {
    match block {
        Block::Run(run) => all[run.clone()].copy_from_slice(values),
        Block::Picks(_) => block.each(|at, offset| all[offset] = values[at]),
    }
}

impl<'o> Output<'o> {
    pub(super) fn new(data_type: &'o DataType, selected: &'o Mask) -> Self {
        let (rows, kind) = (selected.rows, kind(data_type));
        let collected = match kind {
            Type::Boolean => Collected::Booleans(vec![0; rows]),
            Type::Text => Collected::Texts(TextOutput::new(rows)),
            Type::Float32 | Type::Float64 => Collected::Floats(vec![0.0; rows]),
            _ => Collected::Integers(vec![0; rows]),
        };
        let is_timed = matches!(kind, Type::Timestamp(_) | Type::Duration);
        let unit = if is_timed { nanos_per_unit(data_type) as i64 } else { 1 };
        Self { data_type, unit, selected, nulls: Mask::none(rows), collected }
    }

    /// Adds `results`, in which no row has failed, for the rows of `block`.
    pub(super) fn add(&mut self, block: &Block<'_>, results: &Vector<'_>) -> Result<(), Failure> {
        if let Some(states) = &results.states {
            block.each(|at, offset| self.nulls.insert_if(offset, states[at] != VALID));
        }
        if let (Collected::Integers(all), Values::Wide(_), true) =
            (&self.collected, &results.values, self.data_type.is_decimal())
        {
            self.collected = Collected::Wide(all.iter().map(|&value| value.into()).collect());
        }
        match (&mut self.collected, &results.values) {
            (Collected::Booleans(all), Values::Integers(values, _)) => {
                place(all, block, &super::kernels::map(values, |value| u8::from(value != 0)));
            }
            (Collected::Integers(all), Values::Integers(values, _)) if self.unit == 1 => {
                place(all, block, values);
            }
            (Collected::Integers(all), Values::Integers(values, _)) => {
                block.each(|at, offset| all[offset] = values[at].div_euclid(1000));
            }
            (Collected::Integers(all), Values::Wide(values)) => {
                let stored = |(row, value): (usize, &i128)| match results.state(row) {
                    VALID => {
                        i64::try_from(value.div_euclid(self.unit.into())).or(Err(Failure::Overflow))
                    }
                    _ => Ok(0),
                };
                place(
                    all,
                    block,
                    &values.iter().enumerate().map(stored).collect::<Result<Vec<_>, _>>()?,
                );
            }
            (Collected::Wide(all), Values::Integers(values, _)) => {
                block.each(|at, offset| all[offset] = values[at].into());
            }
            (Collected::Wide(all), Values::Wide(values)) => place(all, block, values),
            (Collected::Floats(all), Values::Floats(values)) => place(all, block, values),
            (Collected::Texts(all), Values::Texts(values, _)) => all.add(block, values, results)?,
            // The check gives every node one type, so these cannot differ.
            _ => return Err(Failure::Misfit),
        }
        Ok(())
    }

    /// Gives the rows without a value a copy of one that exists. So they widen no range, and the
    /// rows that were not selected need not be null. Returns the nulls.
    fn fill<T: Copy>(&self, values: &mut [T]) -> Option<NullBuffer> {
        let (rows, valid) = (self.selected.rows, self.selected.without(&self.nulls));
        let offsets = |mask: Mask| {
            mask.words
                .into_iter()
                .enumerate()
                .flat_map(|(at, word)| ones(word).map(move |bit| at * 64 + bit))
        };
        let Some(sample) = offsets(valid.clone()).next().map(|offset| values[offset]) else {
            return Some(NullBuffer::new_null(rows));
        };
        offsets(Mask::all(rows).without(&valid)).for_each(|offset| values[offset] = sample);
        let words = Mask::all(rows).without(&self.nulls).words.into_iter().map(u64::to_le);
        (!self.nulls.is_empty())
            .then(|| NullBuffer::new(BooleanBuffer::new(words.collect::<Buffer>(), 0, rows)))
    }

    pub(super) fn finish(mut self) -> Result<Chunk> {
        Ok(match std::mem::replace(&mut self.collected, Collected::Integers(Vec::new())) {
            Collected::Integers(mut values) => {
                let nulls = self.fill(&mut values);
                Chunk::of_integers(self.data_type, &values, nulls.as_ref())
            }
            Collected::Booleans(mut values) => {
                let nulls = self.fill(&mut values);
                Chunk::of_integers(self.data_type, &values, nulls.as_ref())
            }
            Collected::Wide(mut values) => {
                let nulls = self.fill(&mut values);
                Chunk::of_integers(self.data_type, &values, nulls.as_ref())
            }
            Collected::Floats(mut values) => {
                let nulls = self.fill(&mut values);
                // NaNs differ in their bits, which would make the chunk keep a copy of itself.
                for value in &mut values {
                    *value = if value.is_nan() { f64::NAN } else { *value };
                }
                Chunk::encode(&arrow_cast::cast(
                    &Float64Array::new(values.into(), nulls),
                    self.data_type,
                )?)?
            }
            Collected::Texts(texts) => texts.finish(),
        })
    }
}
