//! Computes the costly parts of a formula once for each distinct value of their inputs.
//!
//! `date_trunc('month', day)` over millions of rows needs only a few thousand dates. Their results
//! form a table from the codes of `day` to those of the month, and the rows only look that up.

use std::sync::Arc;

use quadrille_query::formula::{Id, Literal, Node, Op, Term};
use quadrille_query::{Type, Zone};

use super::by_row;
use super::program::Program;
use crate::Error;
use crate::contract::error::Result;
use crate::engine::selection::{BLOCK, Block, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::{CHUNK_ROWS, Coded, Codes, Column, Domain, Lanes, Texts};

/// The most parts of one formula that get a column of their own. Each takes memory for every row.
const MOST_PARTS: usize = 16;

/// What a node depends on.
#[derive(Clone, Default)]
struct Dependence {
    /// The inputs, in order, or `None` if they have too many combinations of values.
    inputs: Option<Vec<Id>>,
    /// Whether any step to the node costs more than looking a code up.
    is_costly: bool,
}

/// Returns whether `node` has no fast loop.
fn is_costly(node: &Node, nodes: &[Node]) -> bool {
    let Term::Call(op, operands) = &node.term else { return false };
    let has_text = node.kind == Type::Text || nodes[operands[0]].kind.is_textual();
    let is_arithmetic = matches!(
        op,
        Op::Add
            | Op::Subtract
            | Op::Multiply
            | Op::Divide
            | Op::Abs
            | Op::Sqrt
            | Op::Widen
            | Op::AddDays
            | Op::DaysBetween
    );
    has_text || (op.can_fail() && !is_arithmetic)
}

/// Returns the number of codes that the input `id` may have, including null.
fn size(program: &Program, id: Id) -> Option<usize> {
    usize::try_from(program.input(id)?.coded()?.top).ok()?.checked_add(1)
}

fn dependences(program: &Program, rows: usize) -> Vec<Dependence> {
    let mut all: Vec<Dependence> = Vec::with_capacity(program.nodes.len());
    for (id, node) in program.nodes.iter().enumerate() {
        let operands = node.term.operands().iter().map(|&operand| &all[operand]);
        let lists: Option<Vec<&[Id]>> =
            operands.clone().map(|operand| operand.inputs.as_deref()).collect();
        let inputs = lists.map(|lists| {
            let mut inputs = lists.concat();
            inputs.extend(program.input(id).map(|_| id));
            inputs.sort_unstable();
            inputs.dedup();
            inputs
        });
        let are_few = |inputs: &Vec<Id>| {
            let product = inputs
                .iter()
                .try_fold(1_usize, |product, &id| product.checked_mul(size(program, id)?));
            product.is_some_and(|product| product <= rows / if inputs.len() > 1 { 16 } else { 2 })
        };
        let is_costly =
            is_costly(node, &program.nodes) || operands.clone().any(|operand| operand.is_costly);
        all.push(Dependence { inputs: inputs.filter(are_few), is_costly });
    }
    all
}

/// Computes `program` for `rows`. The other rows get arbitrary values.
pub(super) fn compute(mut program: Program, rows: &Selection, stop: &Stop) -> Result<Column> {
    program = with_days(program, rows, stop)?;
    let (root, all) = (program.root(), dependences(&program, rows.len()));
    let is_worth = |id: Id| {
        all[id].is_costly && all[id].inputs.as_ref().is_some_and(|inputs| !inputs.is_empty())
    };
    if is_worth(root) {
        return once_per_value(&program, rows, stop)?
            .map_or_else(|| by_row::compute(&program, rows, stop), Ok);
    }
    let users = (0..=root).filter(|&id| all[id].inputs.is_none());
    let mut parts: Vec<Id> = users
        .flat_map(|id| program.nodes[id].term.operands())
        .copied()
        .filter(|&id| is_worth(id))
        .collect();
    parts.sort_unstable();
    parts.dedup();
    // A later part may contain an earlier one, and was judged by the inputs that it had then.
    for id in parts.into_iter().rev().take(MOST_PARTS) {
        if let Some(column) = once_per_value(&program.part(id), rows, stop)? {
            program.bind(id, Arc::new(column));
        }
    }
    let program = program.part(root);
    match labels(&program) {
        Some((numbered, entries)) => {
            with_labels(&by_row::compute(&numbered, rows, stop)?, &entries)
        }
        None => by_row::compute(&program, rows, stop),
    }
}

/// Makes the calls that need only the day of a timestamp read a column of days, which has few
/// distinct values where the timestamp has many.
fn with_days(mut program: Program, rows: &Selection, stop: &Stop) -> Result<Program> {
    use quadrille_query::formula::Part::{Day, Month, Quarter, Week, Weekday, Year};
    let mut made: Vec<(Id, Arc<Column>)> = Vec::new();
    for id in 0..program.nodes.len() {
        let Node { term: Term::Call(op, operands), kind } = program.nodes[id].clone() else {
            continue;
        };
        let (Op::Extract(part) | Op::Truncate(part)) = op else { continue };
        let is_utc =
            matches!(program.nodes[operands[0]].kind, Type::Timestamp(None | Some(Zone::UTC)));
        if !is_utc
            || !matches!(part, Year | Quarter | Month | Week | Day | Weekday)
            || rows.len() < CHUNK_ROWS
            || made.len() == MOST_PARTS
            || program.input(operands[0]).is_none()
        {
            continue;
        }
        let mut days = program.part(operands[0]);
        days.push(Term::Call(Op::Cast, vec![0]), Type::Date);
        let mut call = days.clone();
        call.bind(1, Arc::new(by_row::compute(&days, rows, stop)?));
        call.push(Term::Call(op, vec![1]), if kind == Type::Integer { kind } else { Type::Date });
        if kind != Type::Integer {
            call.push(Term::Call(Op::Widen, vec![2]), kind);
        }
        made.push((id, Arc::new(compute(call.part(call.root()), rows, stop)?)));
    }
    for (id, column) in made {
        program.bind(id, column);
    }
    Ok(program.part(program.root()))
}

/// Computes `program` for each combination of its inputs' codes, and looks up the rows. Returns
/// `None` if some combination fails, because no selected row may have it.
fn once_per_value(program: &Program, rows: &Selection, stop: &Stop) -> Result<Option<Column>> {
    let inputs: Vec<(Id, &Arc<Column>, &Coded)> =
        program.inputs().filter_map(|(id, column)| Some((id, column, column.coded()?))).collect();
    let count: usize = inputs.iter().map(|(.., coded)| coded.top as usize + 1).product();
    let cuts = || {
        (0..count)
            .step_by(CHUNK_ROWS)
            .map(|start| start as u64..count.min(start + CHUNK_ROWS) as u64)
    };
    let (mut small, mut stride, mut keys) = (program.clone(), 1, Vec::new());
    for (id, column, coded) in inputs {
        let size = coded.top + 1;
        let chunks =
            cuts().map(|cut| Codes::new(&cut.map(|at| at / stride % size).collect::<Vec<_>>()));
        let every = Coded::new(chunks.collect(), coded.domain.clone());
        small.bind(id, Arc::new(Column::from_codes(&column.data_type, every)));
        keys.push((coded, stride));
        stride *= size;
    }
    let all = Selection::all(cuts().map(|cut| (cut.end - cut.start) as usize));
    let results = match by_row::compute(&small, &all, stop) {
        Err(Error::Unanswerable(_)) => return Ok(None),
        results => results?,
    };
    let coded = results.to_coded()?;
    let table =
        coded.chunks.iter().flat_map(|codes| (0..codes.rows).map(|offset| codes.get(offset)));
    let chunks = match coded.top {
        0..0x100 => look_up(&keys, &table.map(|code| code as u8).collect::<Vec<_>>(), rows, stop),
        0x100..0x1_0000 => {
            look_up(&keys, &table.map(|code| code as u16).collect::<Vec<_>>(), rows, stop)
        }
        _ => look_up(&keys, &table.collect::<Vec<_>>(), rows, stop),
    };
    Ok(Some(Column::from_codes(&results.data_type, Coded::new(chunks?, coded.domain))))
}

/// Returns the entry of `table` for each row. Its index is the sum of each key's code times the
/// stride that is paired with that key.
pub(super) fn look_up<T: Copy + Default + Into<u64> + Sync>(
    keys: &[(&Coded, u64)],
    table: &[T],
    rows: &Selection,
    stop: &Stop,
) -> Result<Vec<Codes>> {
    fn each<L: Copy + Into<u64>, T: Copy>(lanes: &[L], table: &[T]) -> Vec<T> {
        lanes.iter().map(|&lane| table[lane.into() as usize]).collect()
    }
    stop.map(rows.chunks(), |chunk| {
        let count = rows.masks()[chunk].rows;
        if rows.len_in(chunk) == 0 {
            return Codes::nulls(count);
        }
        if let [(only, _)] = keys
            && let codes = &only.chunks[chunk]
            && (codes.base == 0 || !codes.has_nulls)
        {
            let table = &table[codes.base as usize..];
            match &codes.lanes {
                Lanes::U8(lanes) => return Codes::new(&each(lanes, table)),
                Lanes::U16(lanes) => return Codes::new(&each(lanes, table)),
                Lanes::U32(lanes) => return Codes::new(&each(lanes, table)),
                Lanes::Same | Lanes::U64(_) => {}
            }
        }
        let (mut found, mut buffer) = (Vec::with_capacity(count), [0; BLOCK]);
        for start in (0..count).step_by(BLOCK) {
            let (block, mut indexes) = (Block::Run(start..count.min(start + BLOCK)), [0; BLOCK]);
            for (coded, stride) in keys {
                let codes = coded.chunks[chunk].read(&block, &mut buffer);
                indexes.iter_mut().zip(codes).for_each(|(index, code)| *index += *code * stride);
            }
            found.extend(indexes[..block.len()].iter().map(|&index| table[index as usize]));
        }
        Codes::new(&found)
    })
}

/// If `program` only chooses among constant texts, returns one that gives their numbers instead,
/// and those texts in order. So no text has to be copied or hashed for each row.
fn labels(program: &Program) -> Option<(Program, Vec<String>)> {
    let (mut choices, mut pending, mut entries) =
        (std::collections::BTreeSet::new(), vec![program.root()], Vec::new());
    while let Some(id) = pending.pop() {
        match &program.nodes[id].term {
            _ if program.nodes[id].kind != Type::Text => return None,
            _ if !choices.insert(id) => {}
            Term::Call(Op::If, operands) => pending.extend(&operands[1..]),
            Term::Literal(Literal::Text(text)) => entries.push(text.clone()),
            Term::Literal(_) => {}
            _ => return None,
        }
    }
    entries.sort_unstable();
    // The nodes are copied, because a condition may use one of the texts too.
    let (mut numbered, first) = (program.clone(), program.nodes.len());
    let choices: Vec<Id> = choices.into_iter().collect();
    let copy = |id: Id| first + choices.partition_point(|&choice| choice < id);
    for &id in &choices {
        let term = match &program.nodes[id].term {
            Term::Call(op, operands) => {
                Term::Call(*op, vec![operands[0], copy(operands[1]), copy(operands[2])])
            }
            Term::Literal(Literal::Text(text)) => {
                Term::Literal(Literal::Exact(entries.partition_point(|entry| entry < text) as i128))
            }
            other => other.clone(),
        };
        numbered.push(term, Type::Integer);
    }
    Some((numbered.part(numbered.root()), entries))
}

/// Turns a column of indexes into `entries` into a column of those texts.
fn with_labels(numbers: &Column, entries: &[String]) -> Result<Column> {
    let coded = numbers.to_coded()?;
    let first = if let Domain::Integers(first) = coded.domain { first as usize } else { 0 };
    let used: Vec<&str> =
        entries.iter().skip(first).take(coded.top as usize).map(String::as_str).collect();
    let domain = Domain::Dictionary(Texts::dictionary(&used)?.into());
    Ok(Column::from_codes(&arrow_schema::DataType::Utf8, Coded { domain, ..coded }))
}
