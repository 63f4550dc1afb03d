//! The planner's part in calculated columns.
//!
//! A provider is sent only those that select, order or group its rows, under other names. Those that
//! are displayed are computed here, for the rows of the page alone.

use std::sync::Arc;

use quadrille_query::{CheckedRequest, Column, ErrorKind, Filter};

use crate::contract::error::{Result, contain};
use crate::{Context, Error, Page};

impl Page {
    /// Returns the page with only `columns`, in that order. Those that are calculated are computed
    /// from the page's own rows.
    pub(crate) async fn with_calculated(
        mut self,
        context: &Context,
        columns: &[Column],
    ) -> Result<Self> {
        let calculated: Vec<Column> =
            columns.iter().filter(|column| column.formula().is_some()).cloned().collect();
        if calculated.is_empty() {
            return self.with_columns(columns);
        }
        let (rows, context) = (self.rows.clone(), context.clone());
        let work = move || {
            let formulas: Vec<_> = calculated.iter().filter_map(Column::formula).collect();
            let arrays = crate::engine::calculate(&context, &rows, &formulas)?;
            let fields = calculated.iter().zip(&arrays).map(|(column, array)| {
                Arc::new(arrow_schema::Field::new(&column.name, array.data_type().clone(), true))
            });
            let fields: Vec<_> = rows.schema_ref().fields().iter().cloned().chain(fields).collect();
            let schema = Arc::new(arrow_schema::Schema::new(fields));
            Ok(arrow_array::RecordBatch::try_new(schema, [rows.columns(), &arrays].concat())?)
        };
        self.rows = blocking::unblock(|| contain(work)).await?;
        self.with_columns(columns)
    }

    /// Returns a page of groups with its first column, which is the groups' key, called `name`.
    pub(super) fn with_group_name(mut self, name: &str) -> Result<Self> {
        for batch in [&mut self.rows, &mut self.keys] {
            let names =
                batch.schema_ref().fields().iter().skip(1).map(|field| field.name().clone());
            let columns =
                [name.to_owned()].into_iter().chain(names).zip(batch.columns().iter().cloned());
            *batch = Self::batch(columns.collect(), batch.num_rows())?;
        }
        Ok(self)
    }
}

/// Returns why a provider has declined a request that has calculated columns, if `error` says that.
pub(super) fn refusal(request: &CheckedRequest, error: &Error) -> Option<String> {
    match error {
        Error::Request(error)
            if error.kind() == ErrorKind::Unsupported && !request.calculated().is_empty() =>
        {
            Some(format!("calculate this ({error})"))
        }
        _ => None,
    }
}

/// Returns the conditions of `filter` that use calculated columns, but none that could fail. A
/// provider that has declined the whole request may still run these, such as a role's test of a path.
pub(super) fn safe_conditions(request: &CheckedRequest, filter: &Filter) -> Filter {
    let is_safe = |part: &Filter| {
        part.columns()
            .iter()
            .filter_map(|name| request.formula(name))
            .all(|formula| !formula.can_fail())
    };
    Filter::all(request.in_stages(filter).into_iter().skip(1).filter(is_safe))
}
