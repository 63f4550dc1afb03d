//! Prepares a request whose filter, sort or groups use formulas, and hands it back to the planner
//! if the database cannot run it.

use std::sync::Arc;

use hashbrown::HashSet;
use quadrille_core::{Cells, Context, Error, ErrorKind, fetch_side, provider_of};
use quadrille_query::formula::{Formula, Join};
use quadrille_query::sql::{JoinSide, SideRows, Table};
use quadrille_query::{CheckedRequest, Column, Limit, Value};

use super::{Database, SqlProvider};

/// What a SQL provider offers to be joined: its database, which another may be able to reach.
pub(super) struct SqlSide(pub(super) Arc<dyn Database>);

fn formulas(request: &CheckedRequest) -> impl Iterator<Item = &Formula> {
    request.calculated().iter().filter_map(Column::formula)
}

impl SqlProvider {
    /// Returns the description of the table, with the other tables that `request` reads.
    pub(super) async fn table_for(
        &self,
        context: &Context,
        request: &CheckedRequest,
    ) -> Result<Arc<Table>, Error> {
        let mut table = self.database.table().await;
        for join in formulas(request).flat_map(Formula::joins) {
            self.add_side(context, Arc::make_mut(&mut table), join).await?;
        }
        Ok(table)
    }

    /// Tells `table` where to find the rows that `join` reads: in this database if they are there,
    /// and otherwise in values that are fetched and sent with the statement.
    async fn add_side(
        &self,
        context: &Context,
        table: &mut Table,
        join: &Arc<Join>,
    ) -> Result<(), Error> {
        if table.sides.iter().any(|side| Arc::ptr_eq(&side.join, join)) {
            return Ok(());
        }
        let offered =
            provider_of(join)?.join_side(context, &join.side_request(&context.limits)?).await?;
        let mut reached = None;
        if let Some(side) = offered
            && let Some(SqlSide(other)) = side.source.downcast_ref()
            && let Some(other) = self.database.reach(&**other).await
        {
            reached = Some((other, side.request));
        }
        let rows = if let Some((mut other, request)) = reached {
            for inner in formulas(&request).chain([&join.value]).flat_map(Formula::joins) {
                Box::pin(self.add_side(context, &mut other, inner)).await?;
            }
            SideRows::Table(Box::new(other), Box::new(request))
        } else {
            SideRows::Pairs(self.pairs(context, join).await?.into())
        };
        table.sides.push(JoinSide { join: Arc::clone(join), rows });
        Ok(())
    }

    /// Fetches the first value for each key of `join` from its own source.
    async fn pairs(&self, context: &Context, join: &Join) -> Result<Vec<[Value; 2]>, Error> {
        let fetched = match fetch_side(context, join, None).await {
            // The planner may still manage, by fetching only the keys that this table's rows have.
            Err(Error::Request(error)) if error.limit() == Some(Limit::LocalRows) => {
                return Err(self
                    .dialect()
                    .unsupported(&format!("be sent all of {:?}", join.table))
                    .into());
            }
            fetched => fetched?,
        };
        let (keys, values) = (Cells::new(fetched.column(0))?, Cells::new(fetched.column(1))?);
        let columns = [
            Column::new(&join.key, join.key_type()),
            Column::new(join.value.label(), join.value_type()),
        ];
        let (mut seen, mut pairs) = (HashSet::new(), Vec::new());
        for row in 0..fetched.num_rows() {
            let (key, value) =
                (columns[0].convert(&keys.value(row))?, columns[1].convert(&values.value(row))?);
            if key != Value::Null && seen.insert(key.clone()) && value != Value::Null {
                pairs.push([key, value]);
            }
        }
        Ok(pairs)
    }

    /// Turns the failure of a statement that computes formulas into a refusal, so that the engine
    /// tries. It then gives either the answer, or an error that names the formula and its fault.
    pub(super) fn refuse_on_failure(&self, request: &CheckedRequest, error: Error) -> Error {
        let can_fail = |formula: &&Formula| formula.can_fail() || formula.joins().next().is_some();
        let labels: Vec<String> = formulas(request)
            .filter(can_fail)
            .map(|formula| format!("{:.80?}", formula.label()))
            .collect();
        let is_failure = error.kind() == ErrorKind::Source
            || (error.kind() == ErrorKind::Unanswerable && self.database.has_indexes());
        if labels.is_empty() || !is_failure {
            return error;
        }
        let action = format!(
            "compute {} for some row, as when a result is too large for its type",
            labels.join(" or ")
        );
        self.dialect().unsupported(&action).into()
    }
}
