//! Makes a page from the statements that a request needs.

use arrow_array::ArrayRef;
use quadrille_core::{Context, Error, Page};
use quadrille_query::sql::{Sql, Table};
use quadrille_query::{CHILD_COUNT, CheckedRequest, Filter, Level, Request, Schema, Value};

use super::page_cache::Anchor;
use super::pivot::Pivot;
use super::{Named, SqlProvider, counts, explain, numbered};
use crate::dynamic_types::Fetched;

/// How many keys one statement looks for.
pub(super) const KEYS: usize = 1000;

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

/// `page`, which has the columns of a numbered schema, with those and the key of `schema`.
fn as_asked(mut page: Page, schema: &Schema) -> Result<Page, Error> {
    if !schema.key().is_empty() {
        let key = schema.key().iter().map(|name| schema.position(name));
        page.keys = page.rows.project(&key.collect::<Result<Vec<_>, _>>()?)?;
    }
    page.rows = page.rows.project(&(0..schema.columns().len()).collect::<Vec<_>>())?;
    page.strays.truncate(schema.columns().len());
    Ok(page)
}

/// The values of a statement that sums up, in which a stray would be a wrong answer.
fn without_strays(columns: Vec<Fetched>) -> Result<Vec<ArrayRef>, Error> {
    let each = columns.into_iter().map(|(values, strays)| {
        let Some(strays) = strays else { return Ok(values) };
        let cells = quadrille_core::Cells::new(&strays)?;
        let text = (0..strays.len()).find_map(|row| cells.text(row)).unwrap_or_default();
        Err(Error::Unanswerable(format!(
            "a group or a total would be {text:?}, which its column's type cannot hold. Filter such rows out"
        )))
    });
    each.collect()
}

impl SqlProvider {
    async fn summed(&self, context: &Context, statement: Sql) -> Result<Vec<ArrayRef>, Error> {
        without_strays(self.fetch(context, statement).await?)
    }

    pub(super) async fn read(
        &self,
        context: &Context,
        request: &CheckedRequest,
    ) -> Result<Page, Error> {
        let (table, writer, window) =
            (&*self.database.table().await, self.writer(), request.window());
        let pivot = if request.pivots().is_empty() {
            None
        } else {
            let statement = writer.pivot_keys(request, table)?;
            explain(context, self.dialect(), &statement);
            let keys = self.database.pivot_keys(context, request, statement).await?;
            Some(Pivot::new(request, &without_strays(keys)?)?)
        };
        let recalled = self.memory.recall(request);
        let (mut page, anchor) = if *request.level() == Level::Rows {
            self.own_rows(context, request, table, recalled.anchor.as_ref()).await?
        } else {
            let by = match request.level() {
                Level::Groups(by) => Some(by),
                Level::Rows | Level::Total => None,
            };
            let (columns, total) = self.fetch_page(context, request, table).await?;
            let mut rows = summaries(request, by, pivot.as_ref(), without_strays(columns)?)?;
            for (_, array) in rows.iter_mut().filter(|_| by.is_none()) {
                *array = array.slice(0, usize::from(window.contains(&0)));
            }
            let length = rows.first().map_or(0, |(_, array)| array.len());
            let keys = Page::batch(rows[..usize::from(by.is_some())].to_vec(), length)?;
            (Page::new(Page::batch(rows, length)?, keys, total), None)
        };
        let length = page.rows.num_rows() as u64;
        let total = if let Some(total) = page.total {
            total
        } else if length < window.end - window.start && (length > 0 || window.start == 0) {
            // A page that ends early has counted the rows already.
            window.start + length
        } else if let Some(total) =
            recalled.total.filter(|&total| length > 0 && total >= window.start + length)
        {
            total
        } else if !context.wants_total && pivot.is_none() && !request.grand_total() {
            return Ok(page);
        } else {
            let count = self.summed(context, writer.count(request, table)?).await?;
            counts(&count[0])?.first().map_or(0, |count| count.unsigned_abs())
        };
        self.memory.keep(request, &recalled, total, anchor);
        page.total = Some(total);
        if request.grand_total() {
            let arrays = self.summed(context, writer.grand_total(request, table)?).await?;
            page.grand_total =
                Some(Page::batch(summaries(request, None, pivot.as_ref(), arrays)?, 1)?);
        }
        page.pivot_fields = pivot.map(|pivot| pivot.fields).unwrap_or_default();
        Ok(page)
    }

    /// The rows of `request`, counted on from `anchor`, and the anchor for those after them.
    async fn own_rows(
        &self,
        context: &Context,
        request: &CheckedRequest,
        table: &Table,
        anchor: Option<&Anchor>,
    ) -> Result<(Page, Option<Anchor>), Error> {
        let (schema, window) = (numbered(request.schema(), table)?, request.window());
        let (skipped, after) =
            anchor.map_or((0, Filter::default()), |anchor| (anchor.position, anchor.after.clone()));
        let rest = request.for_rows(
            &schema,
            &Filter::all([request.conditions(), after]),
            request.order(),
        )?;
        let end = if window.end == u64::MAX { u64::MAX } else { window.end - skipped };
        if !table.ties.is_empty() {
            let page = self.hashed_rows(context, &rest.with_window(window), table).await?;
            return Ok((as_asked(page, request.schema())?, None));
        }
        let page =
            self.select(context, &rest.with_window(window.start - skipped..end), table).await?;
        let anchor = if self.database.has_indexes() {
            Anchor::after(&page, window.start, &rest, table, self.dialect().nan_order())?
        } else {
            None
        };
        Ok((as_asked(page, request.schema())?, anchor))
    }

    pub(super) async fn select(
        &self,
        context: &Context,
        request: &CheckedRequest,
        table: &Table,
    ) -> Result<Page, Error> {
        let (columns, total) = self.fetch_page(context, request, table).await?;
        let (arrays, strays): (Vec<_>, _) = columns.into_iter().unzip();
        let length = arrays.first().map_or(0, |array| array.len());
        let names = request.schema().columns().iter().map(|column| column.name.clone());
        let mut page = Page::of(request, Page::batch(names.zip(arrays).collect(), length)?, total)?;
        page.strays = strays;
        if let Some(name) = self.database.row_number_key_name()
            && table.row_number.is_some()
        {
            page.keys = Page::batch(vec![(name.into(), page.keys.column(0).clone())], length)?;
        }
        Ok(page)
    }

    pub(super) async fn find(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        let table = self.database.table().await;
        let schema = numbered(&self.schema, &table)?;
        let keyed = if self.schema.key().is_empty() { &schema } else { &self.schema };
        if keyed.key().is_empty() {
            return Err(Error::Unanswerable(
                "this table has no key, so a row cannot be found by one".into(),
            ));
        }
        let (mut seen, mut pages) = (hashbrown::HashSet::new(), Vec::new());
        let mut keys =
            keys.iter().map(|key| self.schema.convert_key(key)).collect::<Result<Vec<_>, _>>()?;
        keys.retain(|key| seen.insert(key.clone()));
        for keys in keys.chunks(KEYS).chain(keys.is_empty().then_some(&[][..])) {
            if !table.ties.is_empty() {
                pages.push(as_asked(
                    self.find_hashed(context, (&schema, &table), keys).await?,
                    &self.schema,
                )?);
                continue;
            }
            let mut request = Request::default();
            request.filter = keyed.having_keys(keys);
            let request =
                request.check(&schema, &context.clock, &context.limits.for_any_filter())?;
            pages.push(as_asked(self.select(context, &request, &table).await?, &self.schema)?);
        }
        Page::join(&pages)
    }
}
