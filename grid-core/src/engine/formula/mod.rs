//! Computes calculated columns.
//!
//! A formula's result is a [`Column`] like any other, so the later stages need not know of it. It is
//! computed only for the rows that have passed the filter so far, in the cheapest of three ways:
//!
//! - A part that depends only on columns with few distinct values is computed once for each of those
//!   values, and its result is a table from codes to codes (`by_value`).
//! - A read of another table maps the codes of the key to those of the value (`join`).
//! - The rest runs on blocks of rows that fit the cache (`by_row`). Arithmetic whose bounds prove
//!   that it cannot overflow uses plain 64-bit loops (`kernels`), and ASCII text is cut by bytes
//!   (`text_kernels`).

mod by_row;
mod by_value;
mod join;
mod kernels;
mod output;
mod program;
mod text_kernels;
mod text_output;
mod vector;

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, make_array, new_null_array};
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;
use quadrille_query::formula::{Formula, Id, Literal, Op, Term};
use quadrille_query::{CheckedRequest, Filter, Type};

pub use self::output::arrow_type;
use self::program::Program;
use super::cache::{Cache, Cached};
use super::selection::Selection;
use super::stages::{Stage, Stages};
use super::stop::Stop;
use super::store::{Chunk, Column, Table};
use crate::contract::error::Result;
use crate::contract::types::{cast, value_type};
use crate::{Context, Page};

/// A table with calculated columns added. It keeps them in the cache while it exists.
pub(super) struct Extended {
    pub(super) table: Table,
    _in_use: Vec<Cached<Column>>,
}

/// Computes `formulas` for each row of `batch`, which has the columns that they read. This blocks.
///
/// # Errors
/// When a formula overflows, or a table that it reads fails.
pub fn calculate(
    context: &Context,
    batch: &RecordBatch,
    formulas: &[&Formula],
) -> Result<Vec<ArrayRef>> {
    let inputs: std::collections::BTreeSet<&str> =
        formulas.iter().flat_map(|formula| formula.inputs()).collect();
    let column = |name: &str| {
        Ok((name.to_owned(), batch.column(batch.schema_ref().index_of(name)?).clone()))
    };
    let mut columns = inputs.into_iter().map(column).collect::<Result<Vec<_>>>()?;
    if columns.is_empty() {
        columns.push((String::new(), new_null_array(&DataType::Null, batch.num_rows())));
    }
    let batch = Page::batch(columns, batch.num_rows())?;
    let table = Table::from_batches(&batch.schema(), &[batch])?;
    let (cache, stop) = (Cache::new(64 << 20), Stop::default());
    let stages = Stages { table: &table, cache: &cache, stop: &stop, context };
    let all = stages.rows(None, &Filter::default())?;
    let rows = all.rows_at(0..all.len());
    let each = formulas.iter().map(|formula| {
        let array = stages.calculated(formula, &all, &mut Vec::new())?.take(&rows)?;
        // Pages of one column should have one type, whichever table its values were copied from.
        let strict = arrow_cast::CastOptions { safe: false, ..Default::default() };
        Ok(match formula.kind() {
            Type::Integer | Type::Decimal { .. } | Type::Text => {
                arrow_cast::cast_with_options(&array, &arrow_type(formula.kind(), false), &strict)
                    .unwrap_or(array)
            }
            _ => array,
        })
    });
    each.collect()
}

impl Stages<'_> {
    /// Returns the rows that pass `filter`, which may use the calculated columns of `request`, among
    /// those in `within` or else among all rows.
    pub(super) fn filtered(
        &self,
        within: Option<&Cached<Selection>>,
        request: &CheckedRequest,
        filter: &Filter,
    ) -> Result<Cached<Selection>> {
        let steps = request.in_stages(filter);
        let mut rows = self.rows(within, &steps[0])?;
        for step in &steps[1..] {
            let extended = self.extended(request, step.columns(), &rows)?;
            rows = Stages { table: &extended.table, ..*self }.rows(Some(&rows), step)?;
        }
        Ok(rows)
    }

    /// Returns the table with those of `names` that are calculated columns of `request`. They have
    /// their values only in `rows`.
    pub(super) fn extended<'n>(
        &self,
        request: &CheckedRequest,
        names: impl IntoIterator<Item = &'n str>,
        rows: &Cached<Selection>,
    ) -> Result<Extended> {
        let (mut table, mut in_use) = (self.table.clone(), Vec::new());
        for name in names {
            if let Some(formula) = request.formula(name) {
                table
                    .calculated
                    .push((name.to_owned(), self.calculated(formula, rows, &mut in_use)?));
            }
        }
        Ok(Extended { table, _in_use: in_use })
    }

    /// Computes `formula` for `rows`, and adds each cached result that it uses to `in_use`.
    fn calculated(
        &self,
        formula: &Formula,
        rows: &Cached<Selection>,
        in_use: &mut Vec<Cached<Column>>,
    ) -> Result<Arc<Column>> {
        let mut program = Program::new(formula);
        for (id, node) in formula.nodes().iter().enumerate() {
            let made = match &node.term {
                Term::Column(name) => {
                    program.bind(id, self.table.shared_column(name)?);
                    continue;
                }
                Term::Join(join, key) => {
                    let key = self.result(&program, *key, rows, in_use)?;
                    self.joined(join, &key, rows)?
                }
                Term::Call(Op::Member, operands) => match self.struct_member(&program, operands)? {
                    Some(member) => member,
                    None => continue,
                },
                Term::Call(..) | Term::Literal(_) => continue,
            };
            program.bind(id, made.shared());
            in_use.push(made);
        }
        self.result(&program, formula.nodes().len() - 1, rows, in_use)
    }

    /// Returns the node `id` of `program` as a column.
    fn result(
        &self,
        program: &Program,
        id: Id,
        rows: &Cached<Selection>,
        in_use: &mut Vec<Cached<Column>>,
    ) -> Result<Arc<Column>> {
        if let Some(column) = program.input(id) {
            return Ok(Arc::clone(column));
        }
        let part = program.part(id);
        let stage = Stage::Calculated { rows: rows.id, nodes: part.nodes.clone() };
        let made = self.get(&stage, Column::bytes, || by_value::compute(part, rows, self.stop))?;
        let column = made.shared();
        in_use.push(made);
        Ok(column)
    }

    /// Returns the member that `operands` name, if the first of them is a column of structs.
    fn struct_member(&self, program: &Program, operands: &[Id]) -> Result<Option<Cached<Column>>> {
        let name = |&id: &Id| match &program.nodes[id].term {
            Term::Literal(Literal::Text(name)) => Some(name.clone()),
            _ => None,
        };
        let path: Option<Vec<String>> = operands[1..].iter().map(name).collect();
        let Some((column, path)) = program.input(operands[0]).zip(path) else { return Ok(None) };
        let Some(empty) = member(&new_null_array(&column.data_type, 0), &path) else {
            return Ok(None);
        };
        let make = || {
            let arrays: Vec<&ArrayRef> = column.verbatim().collect();
            let chunks = self.stop.try_map(arrays.len(), |chunk| {
                let missing = || new_null_array(empty.data_type(), arrays[chunk].len());
                Chunk::encode(&member(arrays[chunk], &path).unwrap_or_else(missing))
            })?;
            Column::from_chunks(value_type(empty.data_type()), chunks)
        };
        let stage = Stage::Member { column: column.version, path: path.clone() };
        self.get(&stage, Column::bytes, make).map(Some)
    }
}

/// Returns the member at `path` of an array of structs. It is null wherever a struct around it is.
fn member(array: &ArrayRef, path: &[String]) -> Option<ArrayRef> {
    path.iter().try_fold(Arc::clone(array), |outer, name| {
        let inner = outer.as_struct_opt()?.column_by_name(name)?;
        let inner = cast(inner, value_type(inner.data_type())).ok()?;
        if outer.null_count() == 0 || *inner.data_type() == DataType::Null {
            return Some(inner);
        }
        let nulls = NullBuffer::union(outer.nulls(), inner.nulls());
        Some(make_array(inner.to_data().into_builder().nulls(nulls).build().ok()?))
    })
}
