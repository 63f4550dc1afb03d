//! Runs SQL statements on a table on disk, with DataFusion in this process.
//!
//! For a page of ungrouped rows, only the columns in the filter and the sort are scanned. The scan
//! gives the page's row numbers, and the other columns are then read for those rows alone.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use datafusion::common::tree_node::TreeNode;
use datafusion::logical_expr::LogicalPlan;
use datafusion::prelude::{DataFrame, SessionContext};
use quadrille_core::{Context, Error, async_trait};
use quadrille_query::sql::{Dialect, Sql, Table, Writer};
use quadrille_query::{CheckedRequest, Level, Limit};

use super::TABLE;
use super::cursor::{Cursors, MAX_RUNNING};
use super::memory::PoolChoice;
use super::partial_sort::Unsorted;
use super::pivot_cells::PivotCells;
use super::result_cache::{ResultCache, RowRange};
use super::scan::{DiskTableProvider, ScanJob};
use super::session::{collect, failure, plan, run, to_fetched};
use crate::Budget;
use crate::dynamic_types::Fetched;
use crate::file::DiskTable;
use crate::sql::Database;

/// A table on disk, presented as a SQL database.
pub(super) struct Local {
    disk: Arc<DiskTable>,
    table: Arc<Table>,
    session: SessionContext,
    budget: Budget,
    results: ResultCache,
    cursors: Cursors,
    /// The other tables on disk that statements have joined, by the names that they use for them.
    others: Mutex<HashMap<String, Arc<DiskTableProvider>>>,
}

/// Returns the key under which the results of `statement` are cached: its text and parameters.
fn cache_key(statement: &Sql) -> String {
    format!("{} {}", statement.text, serde_json::Value::from(&statement.params[..]))
}

fn session(
    disk: &Arc<DiskTable>,
    table: &Table,
    budget: &Budget,
    pool: PoolChoice,
) -> Result<SessionContext, Error> {
    let scanned =
        DiskTableProvider::new(disk.clone(), table.row_number.as_deref().unwrap_or_default());
    let register =
        |session: SessionContext| session.register_table(TABLE, Arc::new(scanned)).map(|_| session);
    let session =
        budget.queries().session(pool).and_then(register).map_err(|error| failure(&error))?;
    session.register_udf(super::call::function());
    Ok(session)
}

/// Plans `statement` to read at most `max_row_groups` row groups. Also returns the job, through
/// which the scan reports whether it skipped any.
async fn frame(
    session: &SessionContext,
    context: &Context,
    statement: &Sql,
    max_row_groups: usize,
) -> Result<(DataFrame, Arc<ScanJob>), Error> {
    let job = Arc::new(ScanJob {
        context: context.clone(),
        max_row_groups,
        is_cut_short: AtomicBool::new(false),
    });
    let (mut state, statement) = (session.state(), statement.clone());
    state.config_mut().set_extension(job.clone());
    let planned = async move { plan(&SessionContext::new_with_state(state), &statement).await };
    Ok((run(planned).await?, job))
}

impl Local {
    /// Creates the database for `disk`. `table` must name a row-number column.
    pub(super) fn new(disk: Arc<DiskTable>, table: Table, budget: &Budget) -> Result<Self, Error> {
        let session = session(&disk, &table, budget, PoolChoice::Shared)?;
        let (results, cursors) = (ResultCache::new(budget.queries().room()), Cursors::default());
        Ok(Self {
            disk,
            table: Arc::new(table),
            session,
            budget: budget.clone(),
            results,
            cursors,
            others: Mutex::default(),
        })
    }

    /// Returns the window of `request`, from the cache if possible: row numbers for ungrouped rows,
    /// or else the groups. `whole` is the request's statement without a window.
    async fn range(
        &self,
        context: &Context,
        request: &CheckedRequest,
        whole: &Sql,
    ) -> Result<RowRange, Error> {
        let (window, key, is_grouped) =
            (request.window(), cache_key(whole), *request.level() != Level::Rows);
        let cached = || {
            self.results
                .find(&key, &window)
                .filter(|range| range.total.is_some() || !context.wants_total)
        };
        if let Some(range) = cached() {
            return Ok(range);
        }
        let _guard = self.budget.queries().lock(is_grouped).await;
        if let Some(range) = cached() {
            return Ok(range);
        }
        // An unsorted page can be answered from the first row groups, unless a total is wanted.
        // That would also cut short any table that a formula joins.
        let may_stop = !is_grouped
            && request.order().is_empty()
            && !context.wants_total
            && request.calculated().is_empty();
        let mut max_row_groups = if may_stop { rayon::current_num_threads() } else { usize::MAX };
        loop {
            let (frame, job) = frame(&self.session, context, whole, max_row_groups).await?;
            let (wanted, room) = (window.clone(), self.budget.queries().room());
            let mut range =
                run(async move { Unsorted::new(frame, is_grouped)?.range(wanted, room).await })
                    .await?;
            range.total.take_if(|_| job.is_cut_short.load(Ordering::Relaxed));
            if let Some(found) = range.slice(&window) {
                self.results.insert(&key, &range);
                return Ok(found);
            } else if range.total.is_some() {
                return Err(Error::Source("internal error: the window was not found".into()));
            }
            max_row_groups = max_row_groups.saturating_mul(8);
        }
    }

    /// Returns the SQL for all the rows of `request`, without its window.
    fn whole(request: &CheckedRequest, table: &Table) -> Result<Sql, Error> {
        let writer = Writer::new(Dialect::DataFusion).with_call_function();
        Ok(writer.page(&request.with_window(0..u64::MAX), table)?)
    }

    /// Returns a new session that uses the memory `pool`, and has this table and those it has joined.
    fn session(&self, pool: PoolChoice) -> Result<SessionContext, Error> {
        let session = session(&self.disk, &self.table, &self.budget, pool)?;
        for (name, table) in &*self.others.lock().unwrap_or_else(PoisonError::into_inner) {
            session
                .register_table(name, Arc::clone(table) as _)
                .map_err(|error| failure(&error))?;
        }
        Ok(session)
    }

    /// Returns all the cells of `request`, if it is a grouped pivot whose cells fit in the cache.
    async fn cells(
        &self,
        context: &Context,
        request: &CheckedRequest,
        table: &Table,
    ) -> Result<Option<PivotCells>, Error> {
        if request.pivots().is_empty() || !matches!(request.level(), Level::Groups(_)) {
            return Ok(None);
        }
        let whole = Self::whole(request, table)?;
        let key = cache_key(&whole);
        // A cached entry without a total records that the cells did not fit.
        let cached = || {
            self.results.find(&key, &(0..0)).map(|_| {
                self.results.find(&key, &(0..u64::MAX)).map(|range| PivotCells(range.rows))
            })
        };
        if let Some(cached) = cached() {
            return Ok(cached);
        }
        let _guard = self.budget.queries().lock(true).await;
        if let Some(cached) = cached() {
            return Ok(cached);
        }
        let small = self.session(PoolChoice::Small)?;
        let (frame, _) = frame(&small, context, &whole, usize::MAX).await?;
        let none = RecordBatch::new_empty(frame.schema().inner().clone());
        let rows = match run(collect(frame)).await {
            Err(Error::Unanswerable(_)) => None,
            rows => Some(rows?)
                .filter(|rows| rows.get_array_memory_size() < self.budget.queries().room() / 2),
        };
        let too_many = RowRange { start: 0, rows: none, total: None };
        self.results.insert(&key, &rows.clone().map_or(too_many, RowRange::whole));
        Ok(rows.map(PivotCells))
    }

    /// Reads the columns of `request` for the rows with these `numbers`, and adds the text of any
    /// cells that do not match their column's type. Columns in `already_read` are not read again.
    async fn rows(
        &self,
        request: &CheckedRequest,
        numbers: &ArrayRef,
        already_read: Option<Vec<Fetched>>,
    ) -> Result<Vec<Fetched>, Error> {
        let places: Vec<u64> = numbers
            .as_primitive::<Int64Type>()
            .values()
            .iter()
            .map(|number| number.unsigned_abs() - 1)
            .collect();
        let positions = request.schema().columns().iter().filter_map(|column| {
            self.disk.fields().iter().position(|field| *field.name() == column.name)
        });
        let (positions, disk, numbers) =
            (positions.collect::<Vec<_>>(), self.disk.clone(), numbers.clone());
        blocking::unblock(move || {
            let mut columns = match already_read {
                Some(columns) => columns,
                None => to_fetched(&[disk.gather(&places, &positions)?, vec![numbers]].concat())?,
            };
            for ((_, strays), column) in columns.iter_mut().zip(positions) {
                *strays = disk.gather(&places, disk.strays(column).as_slice())?.pop();
            }
            Ok(columns)
        })
        .await
    }

    /// Returns the row numbers, from 1, of the unfiltered and unsorted rows in `window`.
    fn numbers(&self, window: Range<u64>) -> ArrayRef {
        let [start, end] =
            [window.start, window.end].map(|place| place.min(self.disk.rows()).cast_signed());
        Arc::new(Int64Array::from_iter_values(start + 1..=end))
    }
}

#[async_trait]
impl Database for Local {
    fn dialect(&self) -> Dialect {
        Dialect::DataFusion
    }

    async fn table(&self) -> Arc<Table> {
        Arc::clone(&self.table)
    }

    fn has_call_function(&self) -> bool {
        true
    }

    async fn reach(&self, other: &dyn Database) -> Option<Table> {
        let other = (other as &dyn std::any::Any).downcast_ref::<Self>()?;
        // The table is kept alive, so its address stays a name that means only it.
        let name = format!("table_{:x}", Arc::as_ptr(&other.disk).addr());
        let mut others = self.others.lock().unwrap_or_else(PoisonError::into_inner);
        if !others.contains_key(&name) {
            let scanned = Arc::new(DiskTableProvider::new(
                Arc::clone(&other.disk),
                other.table.row_number.as_deref()?,
            ));
            self.session.register_table(&name, Arc::clone(&scanned) as _).ok()?;
            others.insert(name.clone(), scanned);
        }
        let mut table = Table::clone(&other.table);
        table.from = name;
        Some(table)
    }

    async fn fetch(&self, context: &Context, statement: Sql) -> Result<Vec<Fetched>, Error> {
        let key = cache_key(&statement);
        if let Some(range) = self.results.find(&key, &(0..u64::MAX)) {
            return to_fetched(range.rows.columns());
        }
        let (frame, _) = frame(&self.session, context, &statement, usize::MAX).await?;
        let is_grouping = |node: &LogicalPlan| {
            Ok(
                matches!(node, LogicalPlan::Aggregate(aggregate) if !aggregate.group_expr.is_empty()),
            )
        };
        let needs_much_memory = frame.logical_plan().exists(is_grouping).unwrap_or(true);
        let _guard =
            if needs_much_memory { Some(self.budget.queries().lock(true).await) } else { None };
        let range = RowRange::whole(run(collect(frame)).await?);
        self.results.insert(&key, &range);
        to_fetched(range.rows.columns())
    }

    async fn pivot_keys(
        &self,
        context: &Context,
        request: &CheckedRequest,
        table: &Table,
        statement: Sql,
    ) -> Result<Vec<Fetched>, Error> {
        // The cells inside an open group may lack some pivot keys, so use only the top level.
        if request.path().is_empty()
            && let Some(cells) = Box::pin(self.cells(context, request, table)).await?
        {
            let most = request.limits().get(Limit::PivotColumns).saturating_add(1);
            return to_fetched(&cells.keys(request.pivots().len(), most)?);
        }
        self.fetch(context, statement).await
    }

    async fn page(
        &self,
        context: &Context,
        request: &CheckedRequest,
        table: &Table,
        statement: Sql,
    ) -> Result<(Vec<Fetched>, Option<u64>), Error> {
        let (window, is_ungrouped) = (request.window(), *request.level() == Level::Rows);
        if let Some(cells) = Box::pin(self.cells(context, request, table)).await? {
            let (rows, total) = cells.page(&window)?;
            return Ok((to_fetched(rows.columns())?, Some(total)));
        }
        if !is_ungrouped && (*request.level() == Level::Total || !request.pivots().is_empty()) {
            return Ok((self.fetch(context, statement).await?, None));
        }
        if is_ungrouped
            && request.conditions().is_empty()
            && (request.order().is_empty() || window.is_empty())
        {
            return Ok((
                self.rows(request, &self.numbers(window), None).await?,
                Some(self.disk.rows()),
            ));
        }
        let whole = Self::whole(request, table)?;
        let key = cache_key(&whole);
        let cursor = self
            .cursors
            .follow(&key, &window)
            .filter(|_| self.results.find(&key, &window).is_none());
        let Some(cursor) = cursor else {
            let RowRange { rows, total, .. } =
                Box::pin(self.range(context, request, &whole)).await?;
            let columns = if is_ungrouped {
                self.rows(request, rows.column(0), None).await?
            } else {
                to_fetched(rows.columns())?
            };
            return Ok((columns, total));
        };
        let private = self.session(PoolChoice::Private(MAX_RUNNING))?;
        let (frame, _) = frame(&private, context, &whole, usize::MAX).await?;
        let rows = run(self.cursors.clone().read(cursor, frame, window.end)).await?;
        let (mut columns, total) = (
            to_fetched(rows.columns())?,
            self.results.find(&key, &(0..0)).and_then(|range| range.total),
        );
        if let (true, Some(numbers)) = (is_ungrouped, rows.columns().last()) {
            columns = self.rows(request, numbers, Some(columns)).await?;
        }
        Ok((columns, total))
    }
}
