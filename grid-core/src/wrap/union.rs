//! The rows of several providers as one table.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, StringArray};
use async_trait::async_trait;
use quadrille_query::{CheckedRequest, Column, Filter, Limit, Request, Schema, Type};

use crate::contract::error::Result;
use crate::{Abilities, Context, Error, Fit, Page, Provider};

/// Several sources with the same columns, one after another, behind a column that names the source
/// of each row. It cannot be changed.
///
/// Each source does its own filtering and sorting. The key is the source's name and its key,
/// which must be the same in each, or the row's number if they have none.
pub struct Union {
    column: String,
    sources: Vec<(String, Arc<dyn Provider>)>,
}

impl Union {
    /// `sources`, whose names are the values of a new first `column`.
    pub fn new(column: impl Into<String>, sources: Vec<(String, Arc<dyn Provider>)>) -> Self {
        Self { column: column.into(), sources }
    }

    fn names(&self, name: &str, rows: usize) -> (String, ArrayRef) {
        (self.column.clone(), Arc::new(StringArray::from(vec![name; rows])))
    }

    /// Whether the rows of the source `name` pass `filter`, which tests only our own column.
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

    /// A `page` of the source `name` as ours. `before` rows are in the sources before it.
    fn adopt(&self, page: &Page, name: &str, whole: &CheckedRequest, before: u64) -> Result<Page> {
        let (count, fields) = (page.rows.num_rows(), page.rows.schema_ref().fields());
        let own = fields
            .iter()
            .map(|field| field.name().clone())
            .zip(page.rows.columns().iter().cloned());
        let rows = Page::batch([self.names(name, count)].into_iter().chain(own).collect(), count)?;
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

/// How many rows `request` gives, though the source may not say.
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
            let own = source.schema(context).await?;
            let lacks = |other: &Schema, column: &Column| {
                other.get(&column.name).is_none_or(|found| found.kind != column.kind)
            };
            let mut columns = schema.columns().iter().chain(own.columns());
            if let Some(column) =
                columns.find(|column| lacks(&own, column) || lacks(&schema, column))
            {
                return Err(Error::Source(format!(
                    "the sources {first:?} and {name:?} differ in column {:?}",
                    column.name
                )));
            } else if own.key() != schema.key() {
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
        let (ours, theirs): (Vec<Filter>, Vec<Filter>) = request
            .filter()
            .conjuncts()
            .iter()
            .cloned()
            .partition(|part| part.columns() == [&self.column]);
        let (ours, theirs) = (Filter::all(ours), Filter::all(theirs));
        let whole =
            request.for_rows(&self.schema(context).await?, &Filter::default(), request.order())?;
        let (Range { start, end }, is_sorted) = (request.window(), !request.order().is_empty());
        let (mut pages, mut total, mut before, mut fetched) = (Vec::new(), 0, 0, 0);
        for (name, source) in &self.sources {
            let schema = source.schema(context).await?;
            let passes = ours.is_empty() || self.passes(context, request, &ours, name).await?;
            let own = request.for_rows(&schema, &theirs, request.order())?;
            let rows = if passes { count(&**source, context, &own).await? } else { 0 };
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
                &source.answer(context, &own.with_window(window)).await?,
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
