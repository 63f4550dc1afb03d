//! Uses column statistics to skip the row groups in which no row can match a filter.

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

/// The minimum, maximum and null count of each filtered column in each row group.
struct Statistics<'a> {
    disk: &'a DiskTable,
    columns: HashMap<String, Bounds>,
}

/// Returns the row groups that may hold rows which match all of `filters`. A row group is included
/// unless its statistics rule it out.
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
        // Statistics ignore NaN, so they can be used only if the filters reject NaN.
        let data_type = schema.field(place).data_type();
        if data_type.is_floating() {
            let on_column =
                filters.iter().filter(|filter| filter.column_refs() == HashSet::from([column]));
            let nans =
                arrow_cast::cast(&Float64Array::from(vec![f64::NAN, -f64::NAN]), data_type).ok()?;
            let passes =
                evaluate(session, &conjunction(on_column.cloned())?, vec![(&column.name, nans)])?;
            (!passes.contains(&true)).then_some(())?;
        }
        Some((column.name.clone(), disk.bounds(place)?))
    };
    let statistics = Statistics { disk, columns: names.into_iter().filter_map(bounds).collect() };
    let verdicts: Vec<Vec<bool>> =
        filters.iter().filter_map(|filter| statistics.may_pass(schema, session, filter)).collect();
    (0..disk.groups()).filter(|&group| verdicts.iter().all(|verdict| verdict[group])).collect()
}

/// Evaluates `filter` on each row of `columns`, or returns `None` if DataFusion cannot.
fn evaluate(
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

impl Statistics<'_> {
    /// Returns whether each row group may hold a match for `filter`, or `None` if the statistics
    /// cannot tell.
    fn may_pass(
        &self,
        schema: &SchemaRef,
        session: &dyn Session,
        filter: &Expr,
    ) -> Option<Vec<bool>> {
        let columns = filter.column_refs();
        columns.iter().any(|column| self.columns.contains_key(&column.name)).then_some(())?;
        // A partition column is constant in each row group, so any filter on such columns can be
        // evaluated exactly, even one that ignores case.
        let constants = columns.iter().map(|column| {
            let bounds = self.columns.get(&column.name).filter(|bounds| bounds.is_constant)?;
            Some((&column.name, bounds.least.clone()))
        });
        if let Some(constants) = constants.collect() {
            return evaluate(session, filter, constants);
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

impl PruningStatistics for Statistics<'_> {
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
