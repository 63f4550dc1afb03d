//! The rows of several providers as one table.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, StringArray};
use async_trait::async_trait;
use quadrille_query::{CheckedRequest, Column, Filter, Limit, Request, Schema, Type};

use crate::contract::error::Result;
use crate::{Abilities, Context, Error, Fit, Page, Provider};

/// A read-only table of the rows of several providers with the same columns, one provider after
/// another. An extra first column names the source of each row.
///
/// Each source does its own filtering and sorting. All must have the same key columns. A row's key
/// is then its source's name and its key there, or its row number if the sources have no key.
pub struct Union {
    column: String,
    sources: Vec<(String, Arc<dyn Provider>)>,
}

impl Union {
    /// Creates the union of the named `sources`. Their names become the values of a new first
    /// column called `column`.
    pub fn new(column: impl Into<String>, sources: Vec<(String, Arc<dyn Provider>)>) -> Self {
        Self { column: column.into(), sources }
    }

    fn names(&self, name: &str, rows: usize) -> (String, ArrayRef) {
        (self.column.clone(), Arc::new(StringArray::from(vec![name; rows])))
    }

    /// Returns whether the source called `name` passes `filter`, which tests only the column of
    /// source names.
    async fn passes(
        &self,
        context: &Context,
        request: &CheckedRequest,
        filter: &Filter,
        name: &str,
    ) -> Result<bool> {
        let schema = Schema::new(vec![Column::new(&self.column, Type::Text)])?;
        let request = request.for_rows(&schema, filter, &[])?;
        let one = Page::of(&request, Page::batch(vec![self.names(name, 1)], 1)?, None)?;
        Ok(one.finish(context, &request).await?.total == Some(1))
    }

    /// Converts a `page` of the source called `name` to a page of the union. `before` is the number
    /// of rows in the earlier sources.
    fn adopt(&self, page: &Page, name: &str, whole: &CheckedRequest, before: u64) -> Result<Page> {
        let (count, fields) = (page.rows.num_rows(), page.rows.schema_ref().fields());
        let columns = fields
            .iter()
            .map(|field| field.name().clone())
            .zip(page.rows.columns().iter().cloned());
        let rows =
            Page::batch([self.names(name, count)].into_iter().chain(columns).collect(), count)?;
        let mut adopted = Page::of(whole, rows, page.total)?;
        if whole.schema().key().is_empty() {
            let numbers: Int64Array =
                page.numbers()?.iter().map(|number| (number + before).cast_signed()).collect();
            adopted.keys = Page::batch(vec![("row".into(), Arc::new(numbers))], count)?;
        }
        adopted.strays = [vec![None], page.strays.clone()].concat();
        adopted.only(whole.schema())
    }
}

/// Counts the rows that `request` selects, even if the source gives no total with its pages.
async fn count(source: &dyn Provider, context: &Context, request: &CheckedRequest) -> Result<u64> {
    if let Some(total) = source.answer(context, &request.with_window(0..0)).await?.total {
        return Ok(total);
    }
    let mut total = Request::default();
    (total.filter, total.pivot_mode) = (request.filter().clone(), true);
    let cells = source.ask(context, &total).await?.cells()?;
    Ok(cells.last().and_then(|counts| counts.text(0)?.parse().ok()).unwrap_or(0))
}

#[async_trait]
impl Provider for Union {
    async fn schema(&self, context: &Context) -> Result<Schema> {
        let ((first, source), others) = self
            .sources
            .split_first()
            .ok_or_else(|| Error::Source("a union needs a source".into()))?;
        let schema = source.schema(context).await?;
        for (at, (name, source)) in others.iter().enumerate() {
            let other = source.schema(context).await?;
            let lacks = |other: &Schema, column: &Column| {
                other.get(&column.name).is_none_or(|found| found.kind != column.kind)
            };
            let mut columns = schema.columns().iter().chain(other.columns());
            if let Some(column) =
                columns.find(|column| lacks(&other, column) || lacks(&schema, column))
            {
                return Err(Error::Source(format!(
                    "the sources {first:?} and {name:?} differ in column {:?}",
                    column.name
                )));
            } else if other.key() != schema.key() {
                return Err(Error::Source(format!(
                    "the sources {first:?} and {name:?} have different keys"
                )));
            } else if self.sources[..=at].iter().any(|(earlier, _)| earlier == name) {
                return Err(Error::Source(format!("two sources are named {name:?}")));
            }
        }
        let key = schema
            .key()
            .first()
            .map(|_| &self.column)
            .into_iter()
            .chain(schema.key())
            .cloned()
            .collect();
        let columns = [&[Column::new(&self.column, Type::Text)], schema.columns()].concat();
        Ok(Schema::new(columns)?.with_key(key)?)
    }

    fn abilities(&self) -> Abilities {
        let column = self.column.clone();
        let fit = move |filter: &Filter| {
            let is_mixed = |part: &Filter| {
                part.columns().len() > 1 && part.columns().contains(&column.as_str())
            };
            if filter.conjuncts().iter().any(is_mixed) { Fit::No } else { Fit::Exact }
        };
        Abilities::default().filtering(fit).sorting(|_| true)
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page> {
        let (on_names, on_rows): (Vec<Filter>, Vec<Filter>) = request
            .filter()
            .conjuncts()
            .iter()
            .cloned()
            .partition(|part| part.columns() == [&self.column]);
        let (on_names, on_rows) = (Filter::all(on_names), Filter::all(on_rows));
        let whole =
            request.for_rows(&self.schema(context).await?, &Filter::default(), request.order())?;
        let (Range { start, end }, is_sorted) = (request.window(), !request.order().is_empty());
        let (mut pages, mut total, mut before, mut fetched) = (Vec::new(), 0, 0, 0);
        for (name, source) in &self.sources {
            let schema = source.schema(context).await?;
            let passes =
                on_names.is_empty() || self.passes(context, request, &on_names, name).await?;
            let part = request.for_rows(&schema, &on_rows, request.order())?;
            let rows = if passes { count(&**source, context, &part).await? } else { 0 };
            // To merge an order takes the head of each source; without one, a window is in its place.
            let window = if is_sorted {
                0..end
            } else {
                start.saturating_sub(total)..end.saturating_sub(total)
            };
            let window = window.start.min(rows)..window.end.min(rows);
            fetched += window.end - window.start;
            if is_sorted && fetched > request.limits().get(Limit::LocalRows) as u64 {
                let subject = "what has to be fetched to merge the sources' orders this far";
                return Err(request.limits().exceeded_by(Limit::LocalRows, Some(subject)).into());
            }
            pages.push(self.adopt(
                &source.answer(context, &part.with_window(window)).await?,
                name,
                &whole,
                before,
            )?);
            total += rows;
            if schema.key().is_empty() {
                before +=
                    count(&**source, context, &request.for_rows(&schema, &Filter::default(), &[])?)
                        .await?;
            }
        }
        let mut page = Page::join(&pages)?;
        if is_sorted {
            page = page.finish(context, &whole.with_window(start..end)).await?;
        }
        Ok(Page { total: Some(total), ..page })
    }
}
