//! Finds the groups of rows in which no row can pass a filter.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, BooleanArray, Float64Array, RecordBatch, UInt64Array};
use arrow_schema::SchemaRef;
use datafusion::catalog::Session;
use datafusion::common::pruning::PruningStatistics;
use datafusion::common::{Column, DFSchema, ScalarValue};
use datafusion::logical_expr::expr_rewriter::unnormalize_col;
use datafusion::logical_expr::utils::conjunction;
use datafusion::physical_optimizer::pruning::PruningPredicateBuilder;
use datafusion::prelude::Expr;

use crate::file::{Bounds, DiskTable};

struct Known<'a> {
    disk: &'a DiskTable,
    columns: HashMap<String, Bounds>,
}

/// The groups that have to be read for the rows that pass all of `filters`. Where in doubt, a group is read.
pub(super) fn groups(
    disk: &DiskTable,
    schema: &SchemaRef,
    session: &dyn Session,
    filters: &[Expr],
) -> Vec<usize> {
    let filters: Vec<Expr> = filters.iter().cloned().map(unnormalize_col).collect();
    let names: HashSet<&Column> = filters.iter().flat_map(Expr::column_refs).collect();
    let bounds = |column: &Column| {
        let place =
            schema.index_of(&column.name).ok().filter(|&place| place < disk.fields().len())?;
        // Bounds say nothing of NaN, so they are of use only if no NaN passes.
        let data_type = schema.field(place).data_type();
        if data_type.is_floating() {
            let own =
                filters.iter().filter(|filter| filter.column_refs() == HashSet::from([column]));
            let nans =
                arrow_cast::cast(&Float64Array::from(vec![f64::NAN, -f64::NAN]), data_type).ok()?;
            let passes =
                evaluated(session, &conjunction(own.cloned())?, vec![(&column.name, nans)])?;
            (!passes.contains(&true)).then_some(())?;
        }
        Some((column.name.clone(), disk.bounds(place)?))
    };
    let known = Known { disk, columns: names.into_iter().filter_map(bounds).collect() };
    let verdicts: Vec<Vec<bool>> =
        filters.iter().filter_map(|filter| known.may_pass(schema, session, filter)).collect();
    (0..disk.groups()).filter(|&group| verdicts.iter().all(|verdict| verdict[group])).collect()
}

/// Whether each row of `columns` passes `filter`.
fn evaluated(
    session: &dyn Session,
    filter: &Expr,
    columns: Vec<(&String, ArrayRef)>,
) -> Option<Vec<bool>> {
    let batch = RecordBatch::try_from_iter_with_nullable(
        columns.into_iter().map(|(name, array)| (name, array, true)),
    )
    .ok()?;
    let test = session
        .create_physical_expr(filter.clone(), &DFSchema::try_from(batch.schema()).ok()?)
        .ok()?;
    let passes = test.evaluate(&batch).ok()?.into_array(batch.num_rows()).ok()?;
    Some(passes.as_boolean_opt()?.iter().map(|passes| passes == Some(true)).collect())
}

impl Known<'_> {
    fn may_pass(
        &self,
        schema: &SchemaRef,
        session: &dyn Session,
        filter: &Expr,
    ) -> Option<Vec<bool>> {
        let columns = filter.column_refs();
        columns.iter().any(|column| self.columns.contains_key(&column.name)).then_some(())?;
        // On partitions any test can be made, even one that ignores case.
        let constants = columns.iter().map(|column| {
            let bounds = self.columns.get(&column.name).filter(|bounds| bounds.is_constant)?;
            Some((&column.name, bounds.least.clone()))
        });
        if let Some(constants) = constants.collect() {
            return evaluated(session, filter, constants);
        }
        let test = session
            .create_physical_expr(filter.clone(), &DFSchema::try_from(schema.clone()).ok()?)
            .ok()?;
        PruningPredicateBuilder::new()
            .with_file_schema(schema.clone())
            .try_build(test)
            .ok()?
            .prune(self)
            .ok()
    }
}

impl PruningStatistics for Known<'_> {
    fn min_values(&self, column: &Column) -> Option<ArrayRef> {
        Some(self.columns.get(&column.name)?.least.clone())
    }

    fn max_values(&self, column: &Column) -> Option<ArrayRef> {
        Some(self.columns.get(&column.name)?.most.clone())
    }

    fn num_containers(&self) -> usize {
        self.disk.groups()
    }

    fn null_counts(&self, column: &Column) -> Option<ArrayRef> {
        Some(self.columns.get(&column.name)?.nulls.clone())
    }

    fn row_counts(&self) -> Option<ArrayRef> {
        let spans = (0..self.disk.groups()).map(|group| self.disk.span(group));
        Some(Arc::new(UInt64Array::from_iter_values(spans.map(|span| span.end - span.start))))
    }

    fn contained(&self, _: &Column, _: &HashSet<ScalarValue>) -> Option<BooleanArray> {
        None
    }
}
