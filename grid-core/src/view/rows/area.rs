//! A rectangle of a grid, as the windows that would fetch it. Its rows need not have arrived.

use std::ops::Range;

use quadrille_query::{Filter, Type, Value};

use super::Keys;
use crate::contract::error::Result;
use crate::edit::Rows;
use crate::locale::counted;
use crate::say;
use crate::view::{Fetcher, Heading, Role, RowKind, Snapshot};
use crate::{Error, Page};

/// The most cells that are held as text at once: copied, pasted, or filled with a series.
const MOST_CELLS: u64 = 5_000_000;

/// Rows that follow each other in one level.
#[derive(Clone)]
pub(crate) struct Span {
    pub(crate) path: Vec<Value>,
    pub(crate) indexes: Range<u64>,
    pub(crate) kind: RowKind,
    /// Whether they are all of that level.
    pub(crate) is_whole: bool,
}

impl Span {
    fn len(&self) -> u64 {
        self.indexes.end - self.indexes.start
    }
}

#[derive(Clone)]
pub(crate) struct Area {
    pub(crate) fetcher: Fetcher,
    pub(crate) spans: Vec<Span>,
    pub(crate) headings: Vec<Heading>,
    pub(crate) seen: Snapshot,
}

impl Area {
    pub(crate) fn height(&self) -> u64 {
        self.spans.iter().map(Span::len).sum()
    }

    pub(crate) fn has_own_rows(&self) -> bool {
        self.spans.iter().any(|span| span.kind == RowKind::Data)
    }

    /// Without the rows of groups.
    pub(crate) fn own_rows(mut self) -> Self {
        self.spans.retain(|span| span.kind == RowKind::Data);
        self
    }

    /// With only its first `rows`.
    pub(crate) fn first(mut self, mut rows: u64) -> Self {
        for span in &mut self.spans {
            let kept = span.len().min(rows);
            span.is_whole &= kept == span.len();
            span.indexes.end = span.indexes.start + kept;
            rows -= kept;
        }
        self.spans.retain(|span| span.len() > 0);
        self
    }

    pub(crate) fn check_size(&self) -> Result<()> {
        let cells = self.height().saturating_mul(self.headings.len() as u64);
        if cells <= MOST_CELLS {
            return Ok(());
        }
        let (cells, most) = (counted(cells, "cell"), counted(MOST_CELLS, "cell"));
        Err(Error::Refused(say!(
            "the range has {cells}, past the limit of {most}. Take it in parts, or export it",
            cells,
            most
        )))
    }

    /// Gives `visit` each page of `span`, with the place in it of each heading's column.
    pub(crate) async fn walk(
        &self,
        span: &Span,
        mut visit: impl FnMut(&Page, &[Option<usize>]) -> Result<()>,
    ) -> Result<()> {
        let columns: Vec<&str> = self.headings.iter().filter_map(Heading::own_column).collect();
        let each = |page: Page| {
            let place = |heading: &Heading| match span.kind {
                RowKind::Data => page.rows.schema_ref().index_of(heading.own_column()?).ok(),
                RowKind::Group(_) if heading.role == Role::Group => Some(0),
                kind => heading.summary.map(|(place, _)| kind.first_summary() + place),
            };
            let places: Vec<_> = self
                .headings
                .iter()
                .map(|heading| place(heading).filter(|&place| place < page.rows.num_columns()))
                .collect();
            visit(&page, &places)
        };
        self.fetcher.walk((&span.path, span.indexes.clone()), &columns, each).await
    }

    /// Its cells row by row, as they would be typed. A null is empty.
    pub(crate) async fn texts(&self) -> Result<Vec<Vec<String>>> {
        self.check_size()?;
        let mut lines = Vec::new();
        for span in &self.spans {
            self.walk(span, |page, places| {
                let cells = page.cells()?;
                let text = |row: usize, place: &Option<usize>| {
                    let cells = &cells[(*place)?];
                    let is_moment =
                        matches!(cells.kind(), Type::Timestamp(_)) && !cells.is_stray(row);
                    // Spreadsheets take a space for the T, and not the T.
                    cells
                        .text(row)
                        .map(|text| if is_moment { text.replacen('T', " ", 1) } else { text })
                };
                let line =
                    |row| places.iter().map(|place| text(row, place).unwrap_or_default()).collect();
                lines.extend((0..page.rows.num_rows()).map(line));
                Ok(())
            })
            .await?;
        }
        Ok(lines)
    }

    /// The keys of its rows in order, all of which must be the resource's own.
    pub(crate) async fn keys(&self) -> Result<Keys> {
        let mut keys = Keys::new(&self.fetcher.resource.schema);
        for span in &self.spans {
            let mut start = span.indexes.start;
            let add = |page: Page| {
                let end = start + page.rows.num_rows() as u64;
                self.seen.confirm(&span.path, start..end, &page)?;
                start = end;
                keys.add(&page)
            };
            self.fetcher.walk((&span.path, span.indexes.clone()), &[], add).await?;
        }
        Ok(keys)
    }

    /// The same rows in any order. Whole levels are named by a filter, and are not read, unless
    /// they were all seen in a source to which others add rows.
    pub(crate) async fn rows(&self) -> Result<Rows> {
        let seen: usize = self.seen.0.iter().map(|(.., block)| block.rows).sum();
        if seen > 0 && self.height() <= seen as u64 {
            return Ok(self.keys().await?.into());
        }
        let filters = self
            .spans
            .iter()
            .map(|span| Ok(self.fetcher.filter(&span.path)?.filter(|_| span.is_whole)));
        Ok(
            match filters
                .collect::<Result<Option<Vec<Filter>>>>()?
                .filter(|filters| filters.len() <= 100)
            {
                Some(filters) => Rows::Matching(Filter::any(filters)),
                None => self.keys().await?.into(),
            },
        )
    }
}
