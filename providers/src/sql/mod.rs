//! A provider for any database that runs our SQL.

mod pivot;

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, Int64Array};
use arrow_schema::DataType;
use quadrille_core::{Context, Error, Page, Provider, async_trait};
use quadrille_query::sql::{Dialect, Sql, Table, Writer};
use quadrille_query::{CHILD_COUNT, CheckedRequest, Level, Schema};

use self::pivot::Pivot;

/// Runs statements. Writing them, and making pages of their results, is [`SqlProvider`]'s work.
#[async_trait]
pub trait Database: Send + Sync {
    /// The SQL that it takes.
    fn dialect(&self) -> Dialect;

    /// The columns of the result of `statement`, as Arrow types that suit its `types`.
    async fn fetch(&self, statement: Sql) -> Result<Vec<ArrayRef>, Error>;
}

/// One table of a [`Database`], in which every request runs as SQL.
pub struct SqlProvider {
    database: Arc<dyn Database>,
    table: Table,
    schema: Schema,
}

impl SqlProvider {
    /// `table`, whose columns are `schema`. It needs a key there or a row number, to tell rows apart.
    pub fn new(database: Arc<dyn Database>, table: Table, schema: Schema) -> Self {
        Self { database, table, schema }
    }

    fn own_rows(
        &self,
        request: &CheckedRequest,
        arrays: &[ArrayRef],
    ) -> Result<(Named, Named), Error> {
        let names = request.schema().columns().iter().map(|column| column.name.clone());
        let rows: Named = names.zip(arrays.iter().cloned()).collect();
        let keys = match (request.schema().key(), self.table.row_number.as_ref().and(arrays.last()))
        {
            ([], Some(numbers)) => {
                let from_one = counts(numbers)?.into_iter().map(|number| number + 1);
                vec![("row".to_owned(), Arc::new(from_one.collect::<Int64Array>()) as ArrayRef)]
            }
            (key, _) => key
                .iter()
                .map(|name| Ok(rows[request.schema().position(name)?].clone()))
                .collect::<Result<_, Error>>()?,
        };
        Ok((rows, keys))
    }
}

type Named = Vec<(String, ArrayRef)>;

fn counts(array: &ArrayRef) -> Result<Vec<i64>, Error> {
    Ok(arrow_cast::cast(array, &DataType::Int64)?.as_primitive::<Int64Type>().values().to_vec())
}

/// Group rows from the result of a statement for groups `by` a column, or for a total.
fn summaries(
    request: &CheckedRequest,
    by: Option<&String>,
    pivot: Option<&Pivot>,
    arrays: Vec<ArrayRef>,
) -> Result<Named, Error> {
    if let Some(pivot) = pivot {
        return pivot.spread(request, by, &arrays);
    }
    let names = by.into_iter().chain(request.values().iter().map(|value| &value.id)).cloned();
    Ok(names.chain([CHILD_COUNT.to_owned()]).zip(arrays).collect())
}

#[async_trait]
impl Provider for SqlProvider {
    async fn schema(&self, _: &Context) -> Result<Schema, Error> {
        Ok(self.schema.clone())
    }

    async fn page(&self, _: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let (database, table, writer) =
            (&self.database, &self.table, Writer::new(self.database.dialect()));
        let pivot = match request.pivots() {
            [] => None,
            _ => Some(Pivot::new(
                request,
                &database.fetch(writer.pivot_keys(request, table)?).await?,
            )?),
        };
        let arrays = database.fetch(writer.page(request, table)?).await?;
        let (rows, keys) = match request.level() {
            Level::Rows => self.own_rows(request, &arrays)?,
            Level::Groups(by) => {
                let rows = summaries(request, Some(by), pivot.as_ref(), arrays)?;
                (rows.clone(), rows[..1].to_vec())
            }
            Level::Total => {
                let shown = usize::from(request.window().contains(&0));
                let rows = summaries(request, None, pivot.as_ref(), arrays)?;
                (
                    rows.into_iter().map(|(name, array)| (name, array.slice(0, shown))).collect(),
                    Named::new(),
                )
            }
        };
        let (window, length) = (request.window(), rows.first().map_or(0, |(_, array)| array.len()));
        // A page that ends early has counted the rows already.
        let total =
            if (length as u64) < window.end - window.start && (length > 0 || window.start == 0) {
                window.start + length as u64
            } else {
                counts(&database.fetch(writer.count(request, table)?).await?[0])?
                    .first()
                    .map_or(0, |count| count.unsigned_abs())
            };
        let mut page =
            Page::new(Page::batch(rows, length)?, Page::batch(keys, length)?, Some(total));
        if request.grand_total() {
            let arrays = database.fetch(writer.grand_total(request, table)?).await?;
            page.grand_total =
                Some(Page::batch(summaries(request, None, pivot.as_ref(), arrays)?, 1)?);
        }
        page.pivot_fields = pivot.map(|pivot| pivot.fields).unwrap_or_default();
        Ok(page)
    }
}
