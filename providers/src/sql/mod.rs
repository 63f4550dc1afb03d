//! A provider for any database that runs our SQL.

mod keyless_view;
mod page_cache;
mod pivot;
mod read;
mod write;

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_schema::DataType;
use quadrille_core::edit::Editor;
use quadrille_core::{Abilities, Context, Error, Page, Provider, Reading, async_trait};
use quadrille_query::sql::dialect::SqlDialect;
use quadrille_query::sql::{Dialect, Sql, Table, Writer};
use quadrille_query::{CheckedRequest, Column, Filter, Request, Schema, Type, Value};

pub(crate) use self::keyless_view::hashed;
use self::page_cache::Memory;
pub(crate) use self::write::{Statement, Stored, Transaction};
use crate::dynamic_types::Fetched;
use crate::rowwise::Rule;

/// Runs statements on one table. Writing them, and making pages of their results, is [`SqlProvider`]'s work.
#[async_trait]
pub(crate) trait Database: Send + Sync {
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

    /// The table as it is now.
    async fn table(&self) -> Arc<Table>;

    /// The columns of the result of `statement`, as Arrow types that suit its `types`.
    async fn fetch(&self, context: &Context, statement: Sql) -> Result<Vec<Fetched>, Error>;

    /// The same for the `statement` of the page of `request`, and how many rows its level has if
    /// that comes out on the way.
    async fn page(
        &self,
        context: &Context,
        _request: &CheckedRequest,
        statement: Sql,
    ) -> Result<(Vec<Fetched>, Option<u64>), Error> {
        Ok((self.fetch(context, statement).await?, None))
    }

    /// The same for the `statement` of the keys of the pivot in `request`.
    async fn pivot_keys(
        &self,
        context: &Context,
        _request: &CheckedRequest,
        statement: Sql,
    ) -> Result<Vec<Fetched>, Error> {
        self.fetch(context, statement).await
    }

    async fn begin(&self) -> Result<Box<dyn Transaction>, Error> {
        Err(Error::Refused("this table cannot be changed".into()))
    }
}

/// One table of a [`Database`], in which every request runs as SQL.
pub(crate) struct SqlProvider {
    database: Arc<dyn Database>,
    /// Without a key here, the table needs a row number to tell rows apart.
    pub(crate) schema: Schema,
    /// One for each column, if the table can be changed.
    pub(crate) rules: Option<Vec<Rule>>,
    pub(crate) reading: Reading,
    memory: Memory,
}

type Named = Vec<(String, ArrayRef)>;

fn counts(array: &ArrayRef) -> Result<Vec<i64>, Error> {
    Ok(arrow_cast::cast(array, &DataType::Int64)?.as_primitive::<Int64Type>().values().to_vec())
}

/// A name for a row's number that no column of `schema` has.
pub(crate) fn free_name(schema: &Schema) -> String {
    let is_free = |name: &String| {
        schema.columns().iter().all(|column| !column.name.eq_ignore_ascii_case(name))
    };
    (1..=schema.columns().len() + 1)
        .map(|length| "_".repeat(length) + "row")
        .find(is_free)
        .unwrap_or_default()
}

/// `schema` with the number of the rows as a last column and as its key, if `table` has one.
fn numbered(schema: &Schema, table: &Table) -> Result<Schema, Error> {
    let Some(number) = &table.row_number else { return Ok(schema.clone()) };
    let columns = [schema.columns(), &[Column::new(number, Type::Integer)]].concat();
    Ok(Schema::new(columns)?.with_key(vec![number.clone()])?)
}

impl SqlProvider {
    pub(crate) fn new(database: Arc<dyn Database>, schema: Schema, format: &str) -> Self {
        let mut reading = Reading::default();
        reading.format = format.into();
        Self { database, schema, rules: None, reading, memory: Memory::default() }
    }

    fn dialect(&self) -> &'static dyn SqlDialect {
        self.database.dialect().implementation()
    }

    fn writer(&self) -> Writer {
        Writer::for_dialect(self.dialect()).with_lower()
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
        self.database.page(context, request, statement).await
    }

    /// Whether `column` is never null, and different in each of the table's rows.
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

fn explain(context: &Context, dialect: &dyn SqlDialect, statement: &Sql) {
    let place = dialect.name();
    context.explain(|| match &statement.params[..] {
        [] => format!("{place} runs: {}", statement.text),
        params => format!(
            "{place} runs: {} -- with {:.2000}",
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
        self.read(context, request).await
    }

    fn abilities(&self) -> Abilities {
        Abilities::all()
    }

    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        self.find(context, keys).await
    }

    /// All the bins are counted in one pass.
    async fn histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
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
