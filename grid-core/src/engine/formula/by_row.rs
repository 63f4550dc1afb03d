//! Computes a formula for every selected row, one block of rows at a time.

use std::sync::atomic::{AtomicUsize, Ordering};

use quadrille_query::Type;
use quadrille_query::formula::{Arena, Call, Failure, Id, Op, Scalar, Term};

use super::output::{Output, arrow_type};
use super::program::Program;
use super::vector::{NULL, Reader, VALID, Vector, failure_of, state_of};
use super::{kernels, text_kernels};
use crate::contract::error::Result;
use crate::contract::types::{kind, nanos_per_unit};
use crate::engine::selection::{Block, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::{Chunk, Column};

/// The most bytes of text that a formula may make for one block of rows.
const BLOCK_TEXT: usize = 256 << 20;
/// The most bytes that a calculated column may take.
const COLUMN_BYTES: usize = u32::MAX as usize;

struct Evaluator<'p> {
    program: &'p Program,
    /// The reader of each node that is an input.
    readers: Vec<Option<Reader<'p>>>,
    /// For each node, the last node that uses it. Its vector is freed after that one.
    last_uses: Vec<Id>,
}

/// Computes `program` for `rows`. The other rows get arbitrary values.
pub(super) fn compute(program: &Program, rows: &Selection, stop: &Stop) -> Result<Column> {
    let ids = 0..program.nodes.len();
    let readers =
        ids.clone().map(|id| program.input(id).map(|column| Reader::new(column)).transpose());
    let mut evaluator =
        Evaluator { program, readers: readers.collect::<Result<_>>()?, last_uses: ids.collect() };
    for (id, node) in program.nodes.iter().enumerate() {
        node.term.operands().iter().for_each(|&operand| evaluator.last_uses[operand] = id);
    }
    let has_nanoseconds = program.inputs().any(|(_, column)| {
        matches!(kind(&column.data_type), Type::Timestamp(_) | Type::Duration)
            && nanos_per_unit(&column.data_type) == 1
    });
    let (data_type, bytes) =
        (arrow_type(program.nodes[program.root()].kind, has_nanoseconds), AtomicUsize::new(0));
    let chunks = stop.try_map(rows.chunks(), |chunk| {
        let encoded =
            evaluator.chunk(chunk, rows, Output::new(&data_type, &rows.masks()[chunk]), stop)?;
        if bytes.fetch_add(encoded.bytes(), Ordering::Relaxed) > COLUMN_BYTES {
            return Err(program.error(Failure::TooLong));
        }
        Ok(encoded)
    })?;
    Column::from_chunks(&data_type, chunks)
}

impl Evaluator<'_> {
    fn chunk(
        &self,
        chunk: usize,
        rows: &Selection,
        mut output: Output<'_>,
        stop: &Stop,
    ) -> Result<Chunk> {
        let (mut arena, mut outcome) = (Arena::new(), Ok(()));
        rows.blocks(chunk, &mut |block| {
            if outcome.is_ok() && block.len() > 0 {
                arena.reset();
                outcome = stop.check().and_then(|()| {
                    let result = self.block(chunk, block, &arena);
                    let worst = result.states.iter().flatten().copied().max().and_then(failure_of);
                    worst
                        .map_or_else(|| output.add(block, &result), Err)
                        .map_err(|failure| self.program.error(failure))
                });
            }
        });
        outcome.and_then(|()| output.finish())
    }

    fn block<'a>(&'a self, chunk: usize, block: &Block<'_>, arena: &'a Arena) -> Vector<'a> {
        let (nodes, rows) = (&self.program.nodes, block.len());
        let mut vectors: Vec<Option<Vector<'a>>> = Vec::with_capacity(nodes.len());
        for (id, node) in nodes.iter().enumerate() {
            let vector = match (&node.term, &self.readers[id]) {
                (_, Some(reader)) => Some(reader.read(chunk, block)),
                // A constant is made where it is used, so that a long list of them takes no memory.
                (Term::Literal(_), _) if id < self.program.root() => None,
                (Term::Literal(literal), _) => {
                    Some(Vector::constant(literal.scalar(), node.kind, rows))
                }
                (Term::Call(op, operands), _) => {
                    for &operand in operands {
                        if let (Term::Literal(literal), None) =
                            (&nodes[operand].term, &vectors[operand])
                        {
                            vectors[operand] =
                                Some(Vector::constant(literal.scalar(), nodes[operand].kind, rows));
                        }
                    }
                    let kinds: Vec<Type> =
                        operands.iter().map(|&operand| nodes[operand].kind).collect();
                    let args: Vec<&Vector<'a>> =
                        operands.iter().filter_map(|&operand| vectors[operand].as_ref()).collect();
                    let call = Call { args: &[], kinds: &kinds, kind: node.kind, arena };
                    let result = apply(*op, &args, &call, rows);
                    operands
                        .iter()
                        .filter(|&&operand| self.last_uses[operand] == id)
                        .for_each(|&operand| vectors[operand] = None);
                    Some(result)
                }
                (Term::Column(_) | Term::Join(..), None) => {
                    Some(Vector::constant(Scalar::Null, node.kind, rows))
                }
            };
            vectors.push(vector);
        }
        vectors.pop().flatten().unwrap_or_else(|| Vector::constant(Scalar::Null, Type::Null, rows))
    }
}

/// Applies `op` to `rows` rows of its `operands`. `call` has everything but their values.
fn apply<'a>(op: Op, operands: &[&Vector<'a>], call: &Call<'a, '_>, rows: usize) -> Vector<'a> {
    if !op.is_strict()
        && let Some(result) = kernels::lenient(op, operands, call.kind, rows)
    {
        return result;
    }
    let mut states = operands
        .iter()
        .fold(None, |states, operand| kernels::worst(states, operand.states.as_ref()));
    if op.is_strict()
        && let Some(values) = kernels::strict(op, operands, [call.kinds[0], call.kind], &mut states)
    {
        return Vector { values, states };
    }
    let room = BLOCK_TEXT.saturating_sub(call.arena.allocated_bytes());
    if let Some(values) = text_kernels::apply(op, operands, call.arena, room) {
        return Vector { values, states };
    }
    let (mut args, passes) =
        (vec![Scalar::Null; operands.len()], if op.is_strict() { VALID } else { NULL });
    Vector::from_rows(call.kind, rows, |row| {
        if let Some(&state) =
            states.as_ref().map(|states| &states[row]).filter(|&&state| state > passes)
        {
            return Err(state);
        } else if call.kind == Type::Text && call.arena.allocated_bytes() > BLOCK_TEXT {
            return Err(state_of(Failure::TooLong));
        }
        args.iter_mut().zip(operands).for_each(|(arg, operand)| *arg = operand.get(row));
        op.apply(&Call { args: &args, ..*call }).map_err(state_of)
    })
}
