//! Applies a batch of changes to a SQL table in one transaction.

use quadrille_core::edit::{Change, Editor, Rows, Written};
use quadrille_core::{Cells, Context, Error, async_trait};
use quadrille_query::sql::{Sql, Table};
use quadrille_query::{Filter, Limit, Request, Schema, Type, Value};
use serde_json::Value as Json;

use super::read::BATCH_SIZE;
use super::{SqlProvider, with_row_number};
use crate::dynamic_types::Fetched;
use crate::rowwise::{Given, Record, Rule, Step, Store, Writing};

/// A statement in a transaction. It returns whole rows, through `SELECT` or `RETURNING`.
pub(crate) struct Statement {
    pub(crate) sql: Sql,
    /// The columns that the statement sets, in the order of its first parameters. Errors are
    /// reported against them.
    pub(crate) columns: Vec<String>,
}

/// The rows that statements returned, in two forms: as typed columns, and row by row exactly as
/// stored.
pub(crate) type ReturnedRows = (Vec<Fetched>, Vec<Vec<Json>>);

/// An open transaction on a database. Dropping it without a commit rolls it back.
#[async_trait]
pub(crate) trait Transaction: Send {
    /// Returns the clause that makes a `SELECT` lock its rows until the transaction ends, or `None` if
    /// the transaction has already locked the whole database.
    fn lock_clause(&self) -> Option<&'static str>;

    /// Returns the clause that lets an `INSERT` set a key that the database would otherwise generate,
    /// or `None` if no clause is needed. Undoing a delete needs it, to restore the old key.
    fn override_key_clause(&self) -> Option<&'static str>;

    /// Converts `text`, a value in the format that pages use, to the parameter that stores it in
    /// `column`.
    fn param(&self, column: &str, text: &str) -> Result<Json, Error>;

    /// Runs `statements` in order, and returns all their rows. They must all return the same
    /// columns.
    async fn run(&mut self, statements: Vec<Statement>) -> Result<ReturnedRows, Error>;

    async fn commit(self: Box<Self>) -> Result<(), Error>;
}

/// A table in an open transaction, as the [`Store`] that the row-wise writer changes.
struct TransactionStore<'a> {
    provider: &'a SqlProvider,
    context: &'a Context,
    table: &'a Table,
    schema: &'a Schema,
    transaction: Box<dyn Transaction>,
}

impl TransactionStore<'_> {
    async fn run(&mut self, statements: Vec<Statement>) -> Result<Vec<Record>, Error> {
        let (columns, raw) = self.transaction.run(statements).await?;
        let cells = columns
            .iter()
            .map(|(values, strays)| Ok(Cells::new(values)?.with_strays(strays.as_ref())));
        Ok(Record::each(&cells.collect::<Result<Vec<_>, Error>>()?, raw))
    }

    /// Builds the `SELECT` that reads at most `most` rows that pass `filter`, and locks them until
    /// the transaction ends.
    fn select(&self, filter: Filter, most: Option<u64>) -> Result<Statement, Error> {
        let mut request = Request::default();
        (request.filter, request.end) = (filter, most);
        let limits =
            if most.is_some() { self.context.limits } else { self.context.limits.for_any_filter() };
        let mut sql = self
            .provider
            .writer()
            .page(&request.check(self.schema, &self.context.clock, &limits)?, self.table)?;
        if let Some(clause) = self.transaction.lock_clause() {
            sql.text.extend([" ", clause]);
        }
        Ok(Statement { sql, columns: Vec::new() })
    }

    /// Builds the `UPDATE`, `INSERT` or `DELETE` for one row. The statement returns the whole row.
    fn statement(
        &self,
        step: Step<'_>,
        returning: &str,
        types: &[Type],
    ) -> Result<Statement, Error> {
        let dialect = self.provider.dialect();
        let placeholder = |at: usize| format!("{}{}", dialect.placeholder_prefix(), at + 1);
        let (row, set) = match step {
            Step::Update(row, set) => (Some(row), Some(set)),
            Step::Insert(set) => (None, Some(set)),
            Step::Delete(row) => (Some(row), None),
        };
        let (mut columns, mut params) = (Vec::new(), Vec::new());
        for (place, given) in set.iter().flatten() {
            let name = &self.schema.columns()[*place].name;
            params.push(match given {
                Given::Value(Value::Null) => Json::Null,
                Given::Value(value) => self.transaction.param(name, &value.to_string())?,
                Given::Raw(raw) => raw.clone(),
            });
            columns.push(name.clone());
        }
        let equal = |name: &str, at| format!("{} = {}", dialect.quote_name(name), placeholder(at));
        let mut key = Vec::new();
        for (row, name) in
            row.iter().flat_map(|row| self.schema.key().iter().map(move |name| (row, name)))
        {
            key.push(equal(name, params.len()));
            params.push(row.raw[self.schema.position(name)?].clone());
        }
        let (from, key) = (&self.table.from, key.join(" AND "));
        let list = |item: &dyn Fn(&str, usize) -> String| {
            columns.iter().zip(0..).map(|(name, at)| item(name, at)).collect::<Vec<_>>().join(", ")
        };
        let text = match (row, set) {
            (Some(_), Some(_)) => format!("UPDATE {from} SET {} WHERE {key}", list(&equal)),
            (Some(_), None) => format!("DELETE FROM {from} WHERE {key}"),
            _ if columns.is_empty() => format!("INSERT INTO {from} DEFAULT VALUES"),
            _ => format!(
                "INSERT INTO {from} ({}){} VALUES ({})",
                list(&|name, _| dialect.quote_name(name)),
                self.transaction
                    .override_key_clause()
                    .map(|clause| format!(" {clause}"))
                    .unwrap_or_default(),
                list(&|_, at| placeholder(at)),
            ),
        };
        Ok(Statement {
            sql: Sql::new(format!("{text} RETURNING {returning}"), params, types.to_vec()),
            columns,
        })
    }
}

#[async_trait]
impl Store for TransactionStore<'_> {
    async fn matching(&mut self, filter: &Filter) -> Result<Vec<Record>, Error> {
        let most = self.context.limits.get(Limit::LocalRows);
        let rows = self
            .run(vec![self.select(filter.clone(), Some((most as u64).saturating_add(1)))?])
            .await?;
        if rows.len() > most {
            let subject = "a change reads its rows first, so that it can be undone, and this one";
            return Err(self.context.limits.exceeded_by(Limit::LocalRows, Some(subject)).into());
        }
        Ok(rows)
    }

    async fn having(&mut self, keys: &[Vec<Value>]) -> Result<Vec<Record>, Error> {
        let each =
            keys.chunks(BATCH_SIZE).map(|keys| self.select(self.schema.having_keys(keys), None));
        self.run(each.collect::<Result<_, _>>()?).await
    }

    async fn take(&mut self, steps: Vec<Step<'_>>, done: &mut Vec<Record>) -> Result<(), Error> {
        let columns = self.schema.columns();
        let selected: Vec<String> =
            columns.iter().map(|column| self.table.selected(&column.name)).collect();
        let returning = selected.join(", ");
        let types: Vec<Type> = columns.iter().map(|column| column.kind).collect();
        let mut steps = steps.into_iter().peekable();
        while steps.peek().is_some() {
            let each = steps
                .by_ref()
                .take(BATCH_SIZE)
                .map(|step| self.statement(step, &returning, &types));
            let statements = each.collect::<Result<Vec<_>, _>>()?;
            let (wanted, rows) = (statements.len(), self.run(statements).await?);
            if rows.len() != wanted {
                return Err(Error::Conflict(format!(
                    "the change should have affected {wanted} of the rows but affected {}, so nothing was changed. A trigger, a policy or a repeated key may be the cause",
                    rows.len()
                )));
            }
            done.extend(rows);
        }
        Ok(())
    }
}

/// Clears the page cache when a write ends, whether it succeeds, fails or is cancelled.
struct ClearCacheOnDrop<'a>(&'a SqlProvider);

impl Drop for ClearCacheOnDrop<'_> {
    fn drop(&mut self) {
        self.0.cache.clear();
    }
}

#[async_trait]
impl Editor for SqlProvider {
    fn check(&self, column: &str, value: &Value) -> Result<(), Error> {
        let place = self.schema.position(column)?;
        self.rules.iter().try_for_each(|rules| {
            rules[place].admit(&self.schema.columns()[place], value).map(drop)
        })
    }

    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let (table, mut changes) = (self.database.table().await, changes.to_vec());
        let schema = with_row_number(&self.schema, &table)?;
        let rules: Vec<Rule> =
            self.rules.iter().flatten().cloned().chain([Rule::of(Type::Integer)]).collect();
        for change in changes.iter_mut().filter(|_| table.row_number.is_some()) {
            if let Change::Update { rows, .. } | Change::Delete(rows) = change
                && let Rows::Numbers(numbers) = rows
            {
                *rows = Rows::Keys(
                    numbers.iter().map(|number| vec![Value::Text(number.to_string())]).collect(),
                );
            }
        }
        let _clear_cache = ClearCacheOnDrop(self);
        let transaction = self.database.begin().await?;
        let mut open = TransactionStore {
            provider: self,
            context,
            table: &table,
            schema: &schema,
            transaction,
        };
        let written = Writing::new(&schema, &rules, context).apply(&mut open, &changes).await?;
        open.transaction.commit().await?;
        Ok(written)
    }
}
