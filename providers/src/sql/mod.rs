//! The provider that DataFusion, SQLite and PostgreSQL share.
//!
//! [`SqlProvider`] turns each request into SQL statements, and their results into a page. A
//! [`Database`] only runs the statements.

mod formulas;
mod keyless_view;
mod page_cache;
mod pivot;
mod read;
mod write;

use std::any::Any;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_schema::DataType;
use quadrille_core::edit::Editor;
use quadrille_core::{
    Abilities, Context, Error, Joinable, Page, Provider, Reading, are_stored, async_trait,
    count_bins,
};
use quadrille_query::sql::dialect::SqlDialect;
use quadrille_query::sql::{Dialect, Sql, Table, Writer};
use quadrille_query::{CheckedRequest, Column, Filter, Request, Schema, Type, Value};

pub(crate) use self::keyless_view::hashed;
use self::page_cache::PageCache;
pub(crate) use self::write::{ReturnedRows, Statement, Transaction};
use crate::dynamic_types::Fetched;
use crate::rowwise::Rule;

/// A connection to one table that can run SQL statements. [`SqlProvider`] writes the statements,
/// and builds pages from their results.
#[async_trait]
pub(crate) trait Database: Any + Send + Sync {
    /// Returns the SQL dialect in which this database's statements are written.
    fn dialect(&self) -> Dialect;

    /// Returns whether the database can use an index to seek to a row. If so, later pages are read
    /// with a condition on their sort keys instead of a large `OFFSET`.
    fn has_indexes(&self) -> bool {
        false
    }

    /// Returns the name that pages give their key when it is the table's row number, or `None` to use
    /// the name of that column. The default is `row`, as for a file that is read into memory.
    fn row_number_key_name(&self) -> Option<&'static str> {
        Some("row")
    }

    /// Returns the current description of the table, which may change after another program writes
    /// to it.
    async fn table(&self) -> Arc<Table>;

    /// Returns whether statements may call `quadrille_call`, which runs any operation of a formula.
    fn has_call_function(&self) -> bool {
        false
    }

    /// Returns the description of the table of `other`, if this database's statements can read it.
    async fn reach(&self, _other: &dyn Database) -> Option<Table> {
        None
    }

    /// Runs `statement`, and returns the columns of its result as Arrow arrays that match its
    /// `types`.
    async fn fetch(&self, context: &Context, statement: Sql) -> Result<Vec<Fetched>, Error>;

    /// Runs the `statement` for the page of `request`. Returns its columns, and the total number of
    /// rows or groups if the database learns that at no extra cost.
    async fn page(
        &self,
        context: &Context,
        _request: &CheckedRequest,
        _table: &Table,
        statement: Sql,
    ) -> Result<(Vec<Fetched>, Option<u64>), Error> {
        Ok((self.fetch(context, statement).await?, None))
    }

    /// Runs the `statement` that lists the keys of the pivot in `request`, and returns its columns.
    async fn pivot_keys(
        &self,
        context: &Context,
        _request: &CheckedRequest,
        _table: &Table,
        statement: Sql,
    ) -> Result<Vec<Fetched>, Error> {
        self.fetch(context, statement).await
    }

    /// Starts a transaction. The default refuses, for a database that is read-only.
    async fn begin(&self) -> Result<Box<dyn Transaction>, Error> {
        Err(Error::Refused("this table cannot be changed".into()))
    }
}

/// A provider for one table of a [`Database`], which answers every request by running SQL.
pub(crate) struct SqlProvider {
    database: Arc<dyn Database>,
    /// The table's columns and key. If there is no key, the table needs a row number to identify
    /// its rows.
    pub(crate) schema: Schema,
    /// The validation rule for each column, or `None` if the table is read-only.
    pub(crate) rules: Option<Vec<Rule>>,
    pub(crate) reading: Reading,
    cache: PageCache,
}

/// Columns of a result, each with its name.
type NamedColumns = Vec<(String, ArrayRef)>;

/// Converts a column of integers of any width, such as counts, to `i64` values.
fn counts(array: &ArrayRef) -> Result<Vec<i64>, Error> {
    Ok(arrow_cast::cast(array, &DataType::Int64)?.as_primitive::<Int64Type>().values().to_vec())
}

/// Returns the `SELECT` that `value` gives for the source option `sql`, without a final semicolon.
#[cfg(any(feature = "sqlite", feature = "postgres"))]
pub(crate) fn query_option(option: &str, value: &str) -> Result<String, Error> {
    if option != "sql" {
        return Err(quadrille_query::Error::unknown("option", option, ["sql"]).into());
    }
    Ok(value.trim().trim_end_matches(';').to_owned())
}

/// Returns a name for a row-number column, such as `_row`, that no column of `schema` has.
pub(crate) fn free_name(schema: &Schema) -> String {
    let is_free = |name: &String| {
        schema.columns().iter().all(|column| !column.name.eq_ignore_ascii_case(name))
    };
    (1..=schema.columns().len() + 1)
        .map(|length| "_".repeat(length) + "row")
        .find(is_free)
        .unwrap_or_default()
}

/// Returns `schema` with the table's row number added as its last column and made its key. If
/// `table` has no row number, returns `schema` unchanged.
fn with_row_number(schema: &Schema, table: &Table) -> Result<Schema, Error> {
    let Some(number) = &table.row_number else { return Ok(schema.clone()) };
    let columns = [schema.columns(), &[Column::new(number, Type::Integer)]].concat();
    Ok(Schema::new(columns)?.with_key(vec![number.clone()])?)
}

impl SqlProvider {
    /// Creates a read-only provider. `format` names the kind of source for the user, such as
    /// "SQLite".
    pub(crate) fn new(database: Arc<dyn Database>, schema: Schema, format: &str) -> Self {
        let mut reading = Reading::default();
        reading.format = format.into();
        Self { database, schema, rules: None, reading, cache: PageCache::default() }
    }

    fn dialect(&self) -> &'static dyn SqlDialect {
        self.database.dialect().implementation()
    }

    fn writer(&self) -> Writer {
        let writer = Writer::for_dialect(self.dialect()).with_lower();
        if self.database.has_call_function() { writer.with_call_function() } else { writer }
    }

    async fn fetch(&self, context: &Context, statement: Sql) -> Result<Vec<Fetched>, Error> {
        explain(context, self.dialect(), &statement);
        self.database.fetch(context, statement).await
    }

    async fn fetch_page(
        &self,
        context: &Context,
        request: &CheckedRequest,
        table: &Table,
    ) -> Result<(Vec<Fetched>, Option<u64>), Error> {
        let statement = self.writer().page(request, table)?;
        explain(context, self.dialect(), &statement);
        self.database.page(context, request, table, statement).await
    }

    /// Queries the table to find whether `column` is unique and never null, and so can serve as its
    /// key.
    pub(crate) async fn can_be_key(&self, column: &str) -> Result<bool, Error> {
        let (context, mut request) = (Context::default(), Request::default());
        request.end = Some(0);
        let rows = async || Ok::<_, Error>(self.ask(&context, &request).await?.total);
        match self.distinct(&context, column, &Filter::default(), 0..1).await {
            Ok(first) => {
                Ok(first.keys.column(0).logical_null_count() == 0 && first.total == rows().await?)
            }
            // There is no such column, or SQL cannot group by its type.
            Err(Error::Request(_)) => Ok(false),
            Err(error) => Err(error),
        }
    }
}

/// Records `statement` and its parameters in the explanation of the request, if one is being
/// collected.
fn explain(context: &Context, dialect: &dyn SqlDialect, statement: &Sql) {
    let database = dialect.name();
    context.explain(|| match &statement.params[..] {
        [] => format!("{database} runs: {}", statement.text),
        params => format!(
            "{database} runs: {} -- with {:.2000}",
            statement.text,
            serde_json::Value::from(params).to_string()
        ),
    });
}

#[async_trait]
impl Provider for SqlProvider {
    async fn schema(&self, _: &Context) -> Result<Schema, Error> {
        Ok(self.schema.clone())
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let table = self.table_for(context, request).await?;
        self.read(context, request, &table).await.map_err(|error| {
            if !request.calculated().is_empty()
                && error.kind() != quadrille_core::ErrorKind::Request
            {
                context.explain(|| format!("{} gives up: {error}", self.dialect().name()));
            }
            self.refuse_on_failure(request, error)
        })
    }

    fn calculates(&self) -> bool {
        true
    }

    async fn join_side(
        &self,
        _: &Context,
        request: &CheckedRequest,
    ) -> Result<Option<Joinable>, Error> {
        let source = Arc::new(formulas::SqlSide(Arc::clone(&self.database)));
        Ok(Some(Joinable { request: request.clone(), source }))
    }

    fn abilities(&self) -> Abilities {
        Abilities::all()
    }

    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        self.find(context, keys).await
    }

    /// Counts the rows in every bin with a single statement.
    async fn histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
        if !are_stored(&self.schema, column, filter) {
            return count_bins(self, context, column, filter, edges).await;
        }
        let (mut request, bins) = (Request::default(), Filter::bins(column, edges));
        request.filter = filter.clone();
        let request = request.check(&self.schema, &context.clock, &context.limits)?;
        if bins.is_empty() {
            return Ok(Vec::new());
        }
        let statement = self.writer().counts(&request, &*self.database.table().await, &bins)?;
        let columns = self.fetch(context, statement).await?;
        columns
            .iter()
            .map(|(count, _)| Ok(counts(count)?.iter().sum::<i64>().unsigned_abs()))
            .collect()
    }

    fn editor(&self) -> Option<&dyn Editor> {
        self.rules.as_ref().map(|_| self as _)
    }

    fn reading(&self) -> Option<&Reading> {
        Some(&self.reading)
    }
}
