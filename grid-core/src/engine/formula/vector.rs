//! The values of one node of a formula, for one block of rows.

use arrow_array::Array;
use quadrille_query::Type;
use quadrille_query::formula::{Failure, Scalar};

use crate::contract::error::Result;
use crate::contract::types::{kind, nanos_per_unit};
use crate::engine::selection::{BLOCK, Block};
use crate::engine::store::{Coded, Codes, Column, Domain, Keys, Lanes, Row, text_at};

/// Whether a row has a value, is null, or has failed. Where two states meet, the greater one wins.
pub(super) type State = u8;
pub(super) const VALID: State = 0;
pub(super) const NULL: State = 1;
/// The failures, whose states follow [`NULL`] in this order.
const FAILURES: [Failure; 3] = [Failure::Overflow, Failure::TooLong, Failure::Misfit];

pub(super) fn failure_of(state: State) -> Option<Failure> {
    FAILURES.get(usize::from(state.checked_sub(NULL + 1)?)).copied()
}

pub(super) fn state_of(failure: Failure) -> State {
    NULL + 1 + FAILURES.iter().position(|known| *known == failure).unwrap_or(0) as State
}

/// The least and the greatest value that a vector may hold.
pub(super) type Bounds = [i64; 2];

/// One value for each row. The value of a row that is not [`VALID`] is arbitrary.
#[derive(Clone)]
pub(super) enum Values<'a> {
    Integers(Vec<i64>, Bounds),
    /// Exact values of which some do not fit in 64 bits.
    Wide(Vec<i128>),
    Floats(Vec<f64>),
    /// Text, and whether all of it is known to be ASCII.
    Texts(Vec<&'a str>, bool),
}

/// The values and the states of a block of rows.
///
/// A failure is a state and not an error, because the row may take another branch of a `CASE`.
#[derive(Clone)]
pub(super) struct Vector<'a> {
    pub(super) values: Values<'a>,
    /// The state of each row, or `None` if all are valid.
    pub(super) states: Option<Vec<State>>,
}

impl<'a> Vector<'a> {
    #[inline]
    pub(super) fn state(&self, row: usize) -> State {
        self.states.as_ref().map_or(VALID, |states| states[row])
    }

    /// Returns the value of `row`, whatever its state.
    #[inline]
    pub(super) fn value(&self, row: usize) -> Scalar<'a> {
        match &self.values {
            Values::Integers(values, _) => Scalar::Exact(values[row].into()),
            Values::Wide(values) => Scalar::Exact(values[row]),
            Values::Floats(values) => Scalar::Float(values[row]),
            Values::Texts(values, _) => Scalar::Text(values[row]),
        }
    }

    /// Returns the value of `row`, or null if it has none.
    #[inline]
    pub(super) fn get(&self, row: usize) -> Scalar<'a> {
        if self.state(row) == VALID { self.value(row) } else { Scalar::Null }
    }

    pub(super) fn constant(value: Scalar<'a>, kind: Type, rows: usize) -> Self {
        let values = match value {
            Scalar::Text(text) => Values::Texts(vec![text; rows], text.is_ascii()),
            Scalar::Float(number) => Values::Floats(vec![number; rows]),
            Scalar::Exact(number) => match i64::try_from(number) {
                Ok(number) => Values::Integers(vec![number; rows], [number; 2]),
                Err(_) => Values::Wide(vec![number; rows]),
            },
            Scalar::Null => return Self::from_rows(kind, rows, |_| Err(NULL)),
        };
        Self { values, states: None }
    }

    /// Builds a vector of type `kind` from what `each` gives for every row: a value, or a state.
    #[inline]
    pub(super) fn from_rows(
        kind: Type,
        rows: usize,
        mut each: impl FnMut(usize) -> Result<Scalar<'a>, State>,
    ) -> Self {
        let mut states = None;
        let mut values = match kind {
            Type::Float32 | Type::Float64 => Values::Floats(vec![0.0; rows]),
            _ if kind.is_textual() => Values::Texts(vec![""; rows], false),
            _ => Values::Wide(vec![0; rows]),
        };
        for row in 0..rows {
            match (each(row), &mut values) {
                (Ok(Scalar::Exact(value)), Values::Wide(values)) => values[row] = value,
                (Ok(Scalar::Float(value)), Values::Floats(values)) => values[row] = value,
                (Ok(Scalar::Text(value)), Values::Texts(values, _)) => values[row] = value,
                (other, _) => {
                    states.get_or_insert_with(|| vec![VALID; rows])[row] =
                        other.err().unwrap_or(NULL);
                }
            }
        }
        if let Values::Wide(wide) = &values {
            let (low, high) =
                wide.iter().fold((0, 0), |(low, high), &value| (value.min(low), value.max(high)));
            if let (Ok(low), Ok(high)) = (low.try_into(), high.try_into()) {
                values =
                    Values::Integers(wide.iter().map(|&value| value as i64).collect(), [low, high]);
            }
        }
        Self { values, states }
    }
}

/// Reads blocks of one column as vectors.
pub(super) struct Reader<'c> {
    pub(super) keys: &'c Keys,
    /// How many of a formula's units one stored unit is, such as 1,000 for microseconds.
    pub(super) unit: i128,
}

impl<'c> Reader<'c> {
    /// Creates the reader of `column`. This may wait, so do not call it on the thread pool.
    pub(super) fn new(column: &'c Column) -> Result<Self> {
        let unit = match kind(&column.data_type) {
            Type::Time | Type::Timestamp(_) | Type::Duration => nanos_per_unit(&column.data_type),
            // A date that is stored in milliseconds is divided, which a negative unit stands for.
            Type::Date if column.data_type == arrow_schema::DataType::Date64 => -86_400_000,
            _ => 1,
        };
        Ok(Self { keys: column.keys()?, unit })
    }

    pub(super) fn read(&self, chunk: usize, block: &Block<'_>) -> Vector<'c> {
        match self.keys {
            Keys::Coded(coded) => self.decode(coded, &coded.chunks[chunk], block),
            Keys::Text(chunks) => {
                let (array, mut texts) = (&chunks[chunk].array, vec![""; block.len()]);
                block.each(|at, offset| texts[at] = array.value(offset));
                let states = array.nulls().map(|nulls| {
                    let mut states = vec![VALID; block.len()];
                    block.each(|at, offset| states[at] = nulls.is_null(offset).into());
                    states
                });
                Vector { values: Values::Texts(texts, chunks[chunk].is_ascii), states }
            }
        }
    }

    /// Decodes the `block` of `codes`, which are in the domain of `coded`.
    pub(super) fn decode(&self, coded: &'c Coded, codes: &Codes, block: &Block<'_>) -> Vector<'c> {
        if let Domain::Integers(first) = coded.domain
            && let Some(vector) = self.integers(first, codes, block)
        {
            return vector;
        }
        let mut buffer = [0; BLOCK];
        let read = &*codes.read(block, &mut buffer);
        let states = codes.has_nulls.then(|| read.iter().map(|&code| (code == 0).into()).collect());
        let values = match &coded.domain {
            &Domain::Floats(first, float) => Values::Floats(floats(read, first, float)),
            Domain::Dictionary(entries) => {
                let entry =
                    |&code: &u64| text_at(entries, Row::nth((code as usize).checked_sub(1)?));
                Values::Texts(
                    read.iter().map(|code| entry(code).unwrap_or_default()).collect(),
                    entries.iter().all(|texts| texts.is_ascii),
                )
            }
            domain => {
                return Vector::from_rows(Type::Integer, read.len(), |row| {
                    let stored = (read[row] != 0).then(|| domain.integer(read[row])).ok_or(NULL)?;
                    let value = stored.to_i128().and_then(|stored| match self.unit {
                        ..0 => Some(stored.div_euclid(-self.unit)),
                        unit => stored.checked_mul(unit),
                    });
                    value.map(Scalar::Exact).ok_or(state_of(Failure::Overflow))
                });
            }
        };
        Vector { values, states }
    }

    /// Decodes integers straight from their lanes, if all that the chunk may hold fit in 64 bits.
    fn integers(&self, first: i128, codes: &Codes, block: &Block<'_>) -> Option<Vector<'c>> {
        // This is the value that lane 0 would have, if it were not null.
        let zero = first.checked_add(codes.base.into())?.checked_sub(1)?;
        let value =
            |lane: u64| i64::try_from(zero.checked_add(lane.into())?.checked_mul(self.unit)?).ok();
        let (bounds, line) = ([value(0)?, value(codes.top)?], (value(0)?, self.unit as i64));
        let (values, states) = match &codes.lanes {
            _ if self.unit < 0 => return None,
            Lanes::Same => {
                (vec![bounds[1]; block.len()], (codes.top == 0).then(|| vec![NULL; block.len()]))
            }
            Lanes::U8(lanes) => widen(lanes, block, line, codes.has_nulls),
            Lanes::U16(lanes) => widen(lanes, block, line, codes.has_nulls),
            Lanes::U32(lanes) => widen(lanes, block, line, codes.has_nulls),
            Lanes::U64(lanes) => widen(lanes, block, line, codes.has_nulls),
        };
        Some(Vector { values: Values::Integers(values, bounds), states })
    }
}

/// Returns `zero + lane * unit` for each lane in `block`, and the states if some may be null.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl+avx512dq", "x86_64+avx2"))]
fn widen<L: Copy + Into<u64>>(
    lanes: &[L],
    block: &Block<'_>,
    line: (i64, i64),
    has_nulls: bool,
) -> (Vec<i64>, Option<Vec<State>>) {
    let picked: Vec<L>;
    let lanes = match block {
        Block::Run(run) => &lanes[run.clone()],
        Block::Picks(picks) => {
            picked = picks.iter().map(|&offset| lanes[usize::from(offset)]).collect();
            &picked
        }
    };
    let ((zero, unit), mut values) = (line, vec![0; lanes.len()]);
    if unit == 1 {
        for (value, &lane) in values.iter_mut().zip(lanes) {
            *value = zero.wrapping_add(lane.into() as i64);
        }
    } else {
        for (value, &lane) in values.iter_mut().zip(lanes) {
            *value = zero.wrapping_add((lane.into() as i64).wrapping_mul(unit));
        }
    }
    let mut states = has_nulls.then(|| vec![VALID; lanes.len()]);
    for (state, &lane) in states.as_deref_mut().unwrap_or_default().iter_mut().zip(lanes) {
        *state = (lane.into() == 0).into();
    }
    (values, states)
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl+avx512dq", "x86_64+avx2"))]
fn floats(codes: &[u64], first: i128, float: crate::engine::store::Float) -> Vec<f64> {
    let mut values = vec![0.0; codes.len()];
    for (value, &code) in values.iter_mut().zip(codes) {
        *value = float.decode(first, code);
    }
    values
}
