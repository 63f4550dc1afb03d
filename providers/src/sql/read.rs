//! Runs the statements that a request needs, and builds a page from their results.

use arrow_array::ArrayRef;
use quadrille_core::{Context, Error, Page};
use quadrille_query::sql::{Sql, Table};
use quadrille_query::{CHILD_COUNT, CheckedRequest, Filter, Level, Request, Schema, Value};

use super::page_cache::SeekPoint;
use super::pivot::Pivot;
use super::{NamedColumns, SqlProvider, counts, explain, with_row_number};
use crate::dynamic_types::Fetched;

/// The most keys that one statement looks up, which is also the most statements in one batch of a
/// write.
pub(super) const BATCH_SIZE: usize = 1000;

/// Builds the named columns of group rows from the result of a statement that groups `by` a column,
/// or that computes a total if `by` is `None`.
fn group_rows(
    request: &CheckedRequest,
    by: Option<&String>,
    pivot: Option<&Pivot>,
    arrays: Vec<ArrayRef>,
) -> Result<NamedColumns, Error> {
    if let Some(pivot) = pivot {
        return pivot.spread(request, by, &arrays);
    }
    let names = by.into_iter().chain(request.values().iter().map(|value| &value.id)).cloned();
    Ok(names.chain([CHILD_COUNT.to_owned()]).zip(arrays).collect())
}

/// Removes the row-number column from `page`, so that it has the columns of `schema`. If `schema`
/// has a key, the page's keys are taken from those columns.
fn without_row_number(mut page: Page, schema: &Schema) -> Result<Page, Error> {
    if !schema.key().is_empty() {
        let key = schema.key().iter().map(|name| schema.position(name));
        page.keys = page.rows.project(&key.collect::<Result<Vec<_>, _>>()?)?;
    }
    page.rows = page.rows.project(&(0..schema.columns().len()).collect::<Vec<_>>())?;
    page.strays.truncate(schema.columns().len());
    Ok(page)
}

/// Returns the arrays of an aggregating statement's result. Fails if it has a stray (a value that
/// its column's type cannot hold), because showing that as null would be a wrong answer.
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
    async fn fetch_aggregates(
        &self,
        context: &Context,
        statement: Sql,
    ) -> Result<Vec<ArrayRef>, Error> {
        without_strays(self.fetch(context, statement).await?)
    }

    /// Answers `request`: fetches its page, and then its count and grand total if they are needed.
    pub(super) async fn read(
        &self,
        context: &Context,
        request: &CheckedRequest,
        table: &Table,
    ) -> Result<Page, Error> {
        let (writer, window) = (self.writer(), request.window());
        let pivot = if request.pivots().is_empty() {
            None
        } else {
            let statement = writer.pivot_keys(request, table)?;
            explain(context, self.dialect(), &statement);
            let keys = self.database.pivot_keys(context, request, table, statement).await?;
            Some(Pivot::new(request, &without_strays(keys)?)?)
        };
        let cached = self.cache.lookup(request);
        let (mut page, seek_point) = if *request.level() == Level::Rows {
            self.data_rows(context, request, table, cached.seek_point.as_ref()).await?
        } else {
            let by = match request.level() {
                Level::Groups(by) => Some(by),
                Level::Rows | Level::Total => None,
            };
            let (columns, total) = self.fetch_page(context, request, table).await?;
            let mut rows = group_rows(request, by, pivot.as_ref(), without_strays(columns)?)?;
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
            // A page that is shorter than its window is the last one, so the total follows from its
            // length.
            window.start + length
        } else if let Some(total) =
            cached.total.filter(|&total| length > 0 && total >= window.start + length)
        {
            total
        } else if !context.wants_total && pivot.is_none() && !request.grand_total() {
            return Ok(page);
        } else {
            let count = self.fetch_aggregates(context, writer.count(request, table)?).await?;
            counts(&count[0])?.first().map_or(0, |count| count.unsigned_abs())
        };
        self.cache.store(request, &cached, total, seek_point);
        page.total = Some(total);
        if request.grand_total() {
            let arrays =
                self.fetch_aggregates(context, writer.grand_total(request, table)?).await?;
            page.grand_total =
                Some(Page::batch(group_rows(request, None, pivot.as_ref(), arrays)?, 1)?);
        }
        page.pivot_fields = pivot.map(|pivot| pivot.fields).unwrap_or_default();
        Ok(page)
    }

    /// Fetches a page of ungrouped rows, seeking from `seek_point` if there is one. Also returns the
    /// point from which the next page can seek.
    async fn data_rows(
        &self,
        context: &Context,
        request: &CheckedRequest,
        table: &Table,
        seek_point: Option<&SeekPoint>,
    ) -> Result<(Page, Option<SeekPoint>), Error> {
        let (schema, window) = (with_row_number(request.schema(), table)?, request.window());
        let (skipped, after) = seek_point.map_or((0, Filter::default()), |seek_point| {
            (seek_point.position, seek_point.after.clone())
        });
        let rest = request.for_rows(
            &schema,
            &Filter::all([request.conditions(), after]),
            request.order(),
        )?;
        let end = if window.end == u64::MAX { u64::MAX } else { window.end - skipped };
        if !table.ties.is_empty() {
            let page = self.hashed_rows(context, &rest.with_window(window), table).await?;
            return Ok((without_row_number(page, request.schema())?, None));
        }
        let page =
            self.select(context, &rest.with_window(window.start - skipped..end), table).await?;
        let seek_point = if self.database.has_indexes() {
            SeekPoint::after(&page, window.start, &rest, table, self.dialect().nan_order())?
        } else {
            None
        };
        Ok((without_row_number(page, request.schema())?, seek_point))
    }

    /// Runs the `SELECT` for the ungrouped rows of `request`, and returns them as a page.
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

    /// Fetches the rows that have the given `keys`. A key that matches no row is skipped.
    pub(super) async fn find(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        let table = self.database.table().await;
        let schema = with_row_number(&self.schema, &table)?;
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
        for keys in keys.chunks(BATCH_SIZE).chain(keys.is_empty().then_some(&[][..])) {
            if !table.ties.is_empty() {
                pages.push(without_row_number(
                    self.find_hashed(context, &schema, &table, keys).await?,
                    &self.schema,
                )?);
                continue;
            }
            let mut request = Request::default();
            request.filter = keyed.having_keys(keys);
            let request =
                request.check(&schema, &context.clock, &context.limits.for_any_filter())?;
            pages.push(without_row_number(
                self.select(context, &request, &table).await?,
                &self.schema,
            )?);
        }
        Page::join(&pages)
    }
}
