//! Answers statements on a table on disk, with DataFusion in this process.
//!
//! For a page of the table's own rows, only the columns of its filter and its order are scanned.
//! That gives the numbers of its rows, and the rest of those few is then read by number.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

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
use super::cursor::{Cursors, MOST_RUNNING};
use super::memory::PoolChoice;
use super::partial_sort::Unsorted;
use super::pivot_cells::Cells;
use super::result_cache::{Band, Results};
use super::scan::{Job, Scanned};
use super::session::{collect, failure, fetched, plan, run};
use crate::Budget;
use crate::dynamic_types::Fetched;
use crate::file::DiskTable;
use crate::sql::Database;

pub(super) struct Local {
    disk: Arc<DiskTable>,
    table: Arc<Table>,
    session: SessionContext,
    budget: Budget,
    results: Results,
    cursors: Cursors,
}

fn identity(statement: &Sql) -> String {
    format!("{} {}", statement.text, serde_json::Value::from(&statement.params[..]))
}

fn session(
    disk: &Arc<DiskTable>,
    table: &Table,
    budget: &Budget,
    pool: PoolChoice,
) -> Result<SessionContext, Error> {
    let scanned = Scanned::new(disk.clone(), table.row_number.as_deref().unwrap_or_default());
    let register =
        |session: SessionContext| session.register_table(TABLE, Arc::new(scanned)).map(|_| session);
    budget.queries().session(pool).and_then(register).map_err(|error| failure(&error))
}

/// The plan of `statement` on no more than so many groups, and what its scan reports.
async fn frame(
    session: &SessionContext,
    context: &Context,
    statement: &Sql,
    most_groups: usize,
) -> Result<(DataFrame, Arc<Job>), Error> {
    let job = Arc::new(Job {
        context: context.clone(),
        most_groups,
        is_cut_short: AtomicBool::new(false),
    });
    let (mut state, statement) = (session.state(), statement.clone());
    state.config_mut().set_extension(job.clone());
    let planned = async move { plan(&SessionContext::new_with_state(state), &statement).await };
    Ok((run(planned).await?, job))
}

impl Local {
    /// `table` must have a row number.
    pub(super) fn new(disk: Arc<DiskTable>, table: Table, budget: &Budget) -> Result<Self, Error> {
        let session = session(&disk, &table, budget, PoolChoice::Shared)?;
        let (results, cursors) = (Results::new(budget.queries().room()), Cursors::default());
        Ok(Self { disk, table: Arc::new(table), session, budget: budget.clone(), results, cursors })
    }

    /// The window of `request`, whose `whole` statement has none: the numbers of rows, or groups.
    async fn band(
        &self,
        context: &Context,
        request: &CheckedRequest,
        whole: &Sql,
    ) -> Result<Band, Error> {
        let (window, key, is_grouped) =
            (request.window(), identity(whole), *request.level() != Level::Rows);
        let known = || {
            self.results
                .find(&key, &window)
                .filter(|band| band.total.is_some() || !context.wants_total)
        };
        if let Some(band) = known() {
            return Ok(band);
        }
        let _guard = self.budget.queries().lock(is_grouped).await;
        if let Some(band) = known() {
            return Ok(band);
        }
        // Rows in the table's order need not wait for the end of it, unless they are to be counted.
        let may_stop = !is_grouped && request.order().is_empty() && !context.wants_total;
        let mut most_groups = if may_stop { rayon::current_num_threads() } else { usize::MAX };
        loop {
            let (frame, job) = frame(&self.session, context, whole, most_groups).await?;
            let (wanted, room) = (window.clone(), self.budget.queries().room());
            let mut band =
                run(async move { Unsorted::new(frame, is_grouped)?.band(wanted, room).await })
                    .await?;
            band.total.take_if(|_| job.is_cut_short.load(Ordering::Relaxed));
            if let Some(found) = band.cut(&window) {
                self.results.keep(&key, &band);
                return Ok(found);
            } else if band.total.is_some() {
                return Err(Error::Source("internal error: the window was not found".into()));
            }
            most_groups = most_groups.saturating_mul(8);
        }
    }

    /// The statement of `request` with no window.
    fn whole(&self, request: &CheckedRequest) -> Result<Sql, Error> {
        Ok(Writer::new(Dialect::DataFusion).page(&request.with_window(0..u64::MAX), &self.table)?)
    }

    /// All the cells of `request`, if it is a pivot of groups and they are few enough to remember.
    async fn cells(
        &self,
        context: &Context,
        request: &CheckedRequest,
    ) -> Result<Option<Cells>, Error> {
        if request.pivots().is_empty() || !matches!(request.level(), Level::Groups(_)) {
            return Ok(None);
        }
        let whole = self.whole(request)?;
        let key = identity(&whole);
        // A band with no total says that they were too many.
        let known = || {
            self.results
                .find(&key, &(0..0))
                .map(|_| self.results.find(&key, &(0..u64::MAX)).map(|band| Cells(band.rows)))
        };
        if let Some(known) = known() {
            return Ok(known);
        }
        let _guard = self.budget.queries().lock(true).await;
        if let Some(known) = known() {
            return Ok(known);
        }
        let small = session(&self.disk, &self.table, &self.budget, PoolChoice::Small)?;
        let (frame, _) = frame(&small, context, &whole, usize::MAX).await?;
        let none = RecordBatch::new_empty(frame.schema().inner().clone());
        let rows = match run(collect(frame)).await {
            Err(Error::Unanswerable(_)) => None,
            rows => Some(rows?)
                .filter(|rows| rows.get_array_memory_size() < self.budget.queries().room() / 2),
        };
        let too_many = Band { start: 0, rows: none, total: None };
        self.results.keep(&key, &rows.clone().map_or(too_many, Band::whole));
        Ok(rows.map(Cells))
    }

    /// The columns of `request` for the rows with these `numbers`, from those that are `at_hand` if any are.
    async fn rows(
        &self,
        request: &CheckedRequest,
        numbers: &ArrayRef,
        at_hand: Option<Vec<Fetched>>,
    ) -> Result<Vec<Fetched>, Error> {
        let places: Vec<u64> = numbers
            .as_primitive::<Int64Type>()
            .values()
            .iter()
            .map(|number| number.unsigned_abs() - 1)
            .collect();
        let own = request.schema().columns().iter().filter_map(|column| {
            self.disk.fields().iter().position(|field| *field.name() == column.name)
        });
        let (own, disk, numbers) = (own.collect::<Vec<_>>(), self.disk.clone(), numbers.clone());
        blocking::unblock(move || {
            let mut columns = match at_hand {
                Some(columns) => columns,
                None => fetched(&[disk.gather(&places, &own)?, vec![numbers]].concat())?,
            };
            for ((_, strays), column) in columns.iter_mut().zip(own) {
                *strays = disk.gather(&places, disk.strays(column).as_slice())?.pop();
            }
            Ok(columns)
        })
        .await
    }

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

    async fn fetch(&self, context: &Context, statement: Sql) -> Result<Vec<Fetched>, Error> {
        let key = identity(&statement);
        if let Some(band) = self.results.find(&key, &(0..u64::MAX)) {
            return fetched(band.rows.columns());
        }
        let (frame, _) = frame(&self.session, context, &statement, usize::MAX).await?;
        let is_grouping = |node: &LogicalPlan| {
            Ok(matches!(node, LogicalPlan::Aggregate(own) if !own.group_expr.is_empty()))
        };
        let holds_much = frame.logical_plan().exists(is_grouping).unwrap_or(true);
        let _guard = if holds_much { Some(self.budget.queries().lock(true).await) } else { None };
        let band = Band::whole(run(collect(frame)).await?);
        self.results.keep(&key, &band);
        fetched(band.rows.columns())
    }

    async fn pivot_keys(
        &self,
        context: &Context,
        request: &CheckedRequest,
        statement: Sql,
    ) -> Result<Vec<Fetched>, Error> {
        // An open group may lack some of the keys.
        if request.path().is_empty()
            && let Some(cells) = Box::pin(self.cells(context, request)).await?
        {
            let most = request.limits().get(Limit::PivotColumns).saturating_add(1);
            return fetched(&cells.keys(request.pivots().len(), most)?);
        }
        self.fetch(context, statement).await
    }

    async fn page(
        &self,
        context: &Context,
        request: &CheckedRequest,
        statement: Sql,
    ) -> Result<(Vec<Fetched>, Option<u64>), Error> {
        let (window, is_own) = (request.window(), *request.level() == Level::Rows);
        if let Some(cells) = Box::pin(self.cells(context, request)).await? {
            let (rows, total) = cells.page(&window)?;
            return Ok((fetched(rows.columns())?, Some(total)));
        }
        if !is_own && (*request.level() == Level::Total || !request.pivots().is_empty()) {
            return Ok((self.fetch(context, statement).await?, None));
        }
        if is_own
            && request.conditions().is_empty()
            && (request.order().is_empty() || window.is_empty())
        {
            return Ok((
                self.rows(request, &self.numbers(window), None).await?,
                Some(self.disk.rows()),
            ));
        }
        let whole = self.whole(request)?;
        let key = identity(&whole);
        let cursor = self
            .cursors
            .follow(&key, &window)
            .filter(|_| self.results.find(&key, &window).is_none());
        let Some(cursor) = cursor else {
            let Band { rows, total, .. } = Box::pin(self.band(context, request, &whole)).await?;
            let columns = if is_own {
                self.rows(request, rows.column(0), None).await?
            } else {
                fetched(rows.columns())?
            };
            return Ok((columns, total));
        };
        let apart =
            session(&self.disk, &self.table, &self.budget, PoolChoice::Private(MOST_RUNNING))?;
        let (frame, _) = frame(&apart, context, &whole, usize::MAX).await?;
        let rows = run(self.cursors.clone().read(cursor, frame, window.end)).await?;
        let (mut columns, total) = (
            fetched(rows.columns())?,
            self.results.find(&key, &(0..0)).and_then(|band| band.total),
        );
        if let (true, Some(numbers)) = (is_own, rows.columns().last()) {
            columns = self.rows(request, numbers, Some(columns)).await?;
        }
        Ok((columns, total))
    }
}
