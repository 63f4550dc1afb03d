//! Computes the count, sum and average of the selected range, for the status bar.

use arrow_array::RecordBatch;
use quadrille_query::{Aggregate, Filter, Function, Limit, Request, Schema, Test, Type};

use crate::contract::error::Result;
use crate::locale::with_separators;
use crate::view::decimal::Decimal;
use crate::view::formulas::titles;
use crate::view::rows::{Area, Span};
use crate::view::{Block, Heading, RowKind};
use crate::{Cells, Context, Engine, Error, Page, Provider, Table};

/// The maximum number of cells that are fetched to summarize a range.
const MAX_CELLS_READ: u64 = 200_000_000;

/// The count, sum and average of a range of cells.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of cells that are not null.
    pub count: u64,
    /// The sum and the average of the numeric cells, formatted for display. `None` if there are no
    /// such cells.
    pub numbers: Option<(String, String)>,
}

/// The running totals from which a [`Summary`] is made.
#[derive(Default)]
struct Tally {
    count: u64,
    numbers: u64,
    exact: Decimal,
    /// The sum of the floats, and of any numbers that would overflow `exact`.
    inexact: Option<f64>,
}

/// Returns a request for a grand total that counts each of `columns`. The count of a number column
/// is followed by its sum.
fn request<'c>(schema: &Schema, columns: impl Iterator<Item = &'c str>) -> Request {
    let mut request = Request::default();
    (request.end, request.grand_total) = (Some(0), true);
    for column in columns.filter_map(|name| schema.get(name)) {
        for function in
            [Function::Count].into_iter().chain(column.kind.is_number().then_some(Function::Sum))
        {
            request.values.push(
                Aggregate::new(function, &column.name)
                    .named(format!("\u{1}{}", request.values.len())),
            );
        }
    }
    request
}

impl Tally {
    /// Adds the counts and the sums in `total`, which is the grand total that answers `request`.
    fn add(&mut self, request: &Request, total: Option<&RecordBatch>) -> Result<()> {
        let total = Block::of_total(
            total.ok_or_else(|| Error::Unanswerable("the source gave no total".into()))?,
        )?;
        let mut count = 0;
        for (value, cells) in request.values.iter().zip(&total.cells) {
            let Some(text) = cells.text(0) else { continue };
            if value.function == Function::Count {
                count = text.parse().unwrap_or(0);
                self.count += count;
                continue;
            }
            self.numbers += count;
            let exact = Decimal::parse(&text)
                .filter(|_| !matches!(cells.kind(), Type::Float32 | Type::Float64));
            match exact.and_then(|exact| self.exact.add_multiple(1, exact)) {
                Some(sum) => self.exact = sum,
                None => *self.inexact.get_or_insert(0.0) += text.parse().unwrap_or(f64::NAN),
            }
        }
        Ok(())
    }

    /// Adds the cells of `page` in the columns at the indexes `page_columns`.
    fn add_page(&mut self, page: &Page, page_columns: &[Option<usize>]) -> Result<()> {
        let named = page_columns
            .iter()
            .flatten()
            .enumerate()
            .map(|(name, &index)| (name.to_string(), page.rows.column(index).clone()));
        let batch = Page::batch(named.collect(), page.rows.num_rows())?;
        if batch.num_columns() == 0 {
            return Ok(());
        }
        let table = Table::from_batches(&batch.schema(), &[batch])?;
        let request = request(
            &table.schema,
            table.schema.columns().iter().map(|column| column.name.as_str()),
        );
        let answer =
            futures_lite::future::block_on(Engine::new(table).ask(&Context::default(), &request))?;
        self.add(&request, answer.grand_total.as_ref())
    }

    #[expect(clippy::cast_precision_loss, reason = "an average is a double")]
    fn summary(&self) -> Summary {
        let exact = self.exact.to_string();
        let sum = exact.parse().unwrap_or(f64::NAN) + self.inexact.unwrap_or(0.0);
        let rounded = |value: f64, digits: usize| {
            let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
            if value == 0.0 || (1e-6..1e16).contains(&value.abs()) {
                with_separators(&value.to_string())
            } else {
                format!("{value:e}")
            }
        };
        let average = sum / self.numbers as f64;
        let digits = format!("{:.0}", average.abs()).len().clamp(2, 13) + 2;
        let sum = if self.inexact.is_some() { rounded(sum, 14) } else { with_separators(&exact) };
        Summary {
            count: self.count,
            numbers: (self.numbers > 0).then(|| (sum, rounded(average, digits))),
        }
    }
}

impl Area {
    /// Removes each group row whose contents are also in the area, so that nothing is summed twice.
    fn without_open_groups(mut self) -> Self {
        let depths: Vec<usize> = self.spans.iter().map(|span| span.path.len()).collect();
        for (span, next) in self.spans.iter_mut().zip(depths.into_iter().skip(1)) {
            if span.kind != RowKind::Data && next > span.path.len() {
                (span.indexes.end, span.is_whole) = (span.indexes.end - 1, false);
            }
        }
        self.spans.retain(|span| !span.indexes.is_empty());
        self
    }

    /// Adds to `tally` the area's columns in the rows that pass `filter`. The provider sums them.
    async fn add_rows(&self, filter: Filter, tally: &mut Tally) -> Result<()> {
        let resource = &self.fetcher.resource;
        let mut request =
            request(&resource.schema, self.headings.iter().filter_map(Heading::own_column));
        request.filter = filter;
        tally.add(&request, resource.ask(&request, &[]).await?.grand_total.as_ref())
    }

    /// Adds to `tally` the data rows inside the groups of `span`. The filter `level` selects the
    /// rows of the level that contains those groups.
    async fn add_groups(&self, span: &Span, level: Filter, tally: &mut Tally) -> Result<()> {
        let mut keys = Vec::new();
        self.walk(span, |page, _| {
            let cells = Cells::new(page.rows.column(0))?;
            keys.extend((0..page.rows.num_rows()).map(|row| cells.value(row)));
            Ok(())
        })
        .await?;
        let (resource, column) =
            (&self.fetcher.resource, &self.fetcher.settings.groups[span.path.len()]);
        let (column, limits) =
            (&titles::group_key(&resource.schema, column), resource.context.limits);
        for keys in keys.chunks(limits.get(Limit::SetValues).max(1)) {
            let among = Filter::column(column, Test::In(keys.to_vec()));
            self.add_rows(Filter::all([level.clone(), among]), tally).await?;
        }
        Ok(())
    }

    /// Computes the summary of the area.
    ///
    /// If the area has any data rows, a closed group counts as the rows inside it. If it has only
    /// group rows, each counts as the cells that it displays.
    pub(crate) async fn summary(mut self) -> Result<Summary> {
        self = self.without_open_groups();
        let (mut tally, has_data_rows) = (Tally::default(), self.has_data_rows());
        for span @ Span { path, kind, is_whole, .. } in &self.spans {
            match self.fetcher.filter(path)? {
                Some(level) if *is_whole && *kind == RowKind::Data => {
                    self.add_rows(level, &mut tally).await?;
                }
                _ if self.height().saturating_mul(self.headings.len() as u64) > MAX_CELLS_READ => {
                    return Err(Error::Unanswerable(
                        "the range has too many cells to sum. Select fewer".into(),
                    ));
                }
                Some(level) if has_data_rows && *kind != RowKind::Data => {
                    self.add_groups(span, level, &mut tally).await?;
                }
                _ => {
                    self.walk(span, |page, page_columns| tally.add_page(page, page_columns))
                        .await?;
                }
            }
        }
        Ok(tally.summary())
    }
}
