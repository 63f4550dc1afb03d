//! A rectangle of a grid, as the windows that would fetch it. Its rows need not have arrived.

use std::ops::Range;

use quadrille_query::{Filter, Type, Value};

use super::RowKeys;
use crate::contract::error::Result;
use crate::edit::Rows;
use crate::locale::counted;
use crate::say;
use crate::view::{Fetcher, Heading, Role, RowKind, Snapshot};
use crate::{Error, Page};

/// The most cells that are held as text at once: copied, pasted, or filled with a series.
const MAX_CELLS: u64 = 5_000_000;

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
    pub(crate) snapshot: Snapshot,
}

impl Area {
    pub(crate) fn height(&self) -> u64 {
        self.spans.iter().map(Span::len).sum()
    }

    pub(crate) fn has_data_rows(&self) -> bool {
        self.spans.iter().any(|span| span.kind == RowKind::Data)
    }

    /// Without the rows of groups.
    pub(crate) fn data_rows(mut self) -> Self {
        self.spans.retain(|span| span.kind == RowKind::Data);
        self
    }

    /// With only its first `rows`.
    pub(crate) fn first(mut self, mut rows: u64) -> Self {
        for span in &mut self.spans {
            let taken = span.len().min(rows);
            span.is_whole &= taken == span.len();
            span.indexes.end = span.indexes.start + taken;
            rows -= taken;
        }
        self.spans.retain(|span| span.len() > 0);
        self
    }

    pub(crate) fn check_size(&self) -> Result<()> {
        let cells = self.height().saturating_mul(self.headings.len() as u64);
        if cells <= MAX_CELLS {
            return Ok(());
        }
        let (cells, most) = (counted(cells, "cell"), counted(MAX_CELLS, "cell"));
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
            let index = |heading: &Heading| match span.kind {
                RowKind::Data => page.rows.schema_ref().index_of(heading.own_column()?).ok(),
                RowKind::Group(_) if heading.role == Role::Group => Some(0),
                kind => heading.aggregate.map(|(index, _)| kind.first_aggregate() + index),
            };
            let page_columns: Vec<_> = self
                .headings
                .iter()
                .map(|heading| index(heading).filter(|&index| index < page.rows.num_columns()))
                .collect();
            visit(&page, &page_columns)
        };
        self.fetcher.walk(&span.path, span.indexes.clone(), &columns, each).await
    }

    /// Its cells row by row, as they would be typed. A null is empty.
    pub(crate) async fn texts(&self) -> Result<Vec<Vec<String>>> {
        self.check_size()?;
        let mut lines = Vec::new();
        for span in &self.spans {
            self.walk(span, |page, page_columns| {
                let cells = page.cells()?;
                let text = |row: usize, index: &Option<usize>| {
                    let cells = &cells[(*index)?];
                    let is_moment =
                        matches!(cells.kind(), Type::Timestamp(_)) && !cells.is_stray(row);
                    // Spreadsheets take a space for the T, and not the T.
                    cells
                        .text(row)
                        .map(|text| if is_moment { text.replacen('T', " ", 1) } else { text })
                };
                let line = |row| {
                    page_columns.iter().map(|index| text(row, index).unwrap_or_default()).collect()
                };
                lines.extend((0..page.rows.num_rows()).map(line));
                Ok(())
            })
            .await?;
        }
        Ok(lines)
    }

    /// The keys of its rows in order, all of which must be the resource's own.
    pub(crate) async fn keys(&self) -> Result<RowKeys> {
        let mut keys = RowKeys::new(&self.fetcher.resource.schema);
        for span in &self.spans {
            let mut start = span.indexes.start;
            let add = |page: Page| {
                let end = start + page.rows.num_rows() as u64;
                self.snapshot.check_unmoved(&span.path, start..end, &page)?;
                start = end;
                keys.add(&page)
            };
            self.fetcher.walk(&span.path, span.indexes.clone(), &[], add).await?;
        }
        Ok(keys)
    }

    /// The same rows in any order. Whole levels are named by a filter, and are not read, unless
    /// they were all seen in a source to which others add rows.
    pub(crate) async fn rows(&self) -> Result<Rows> {
        let loaded: usize = self.snapshot.0.iter().map(|(.., block)| block.rows).sum();
        if loaded > 0 && self.height() <= loaded as u64 {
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
