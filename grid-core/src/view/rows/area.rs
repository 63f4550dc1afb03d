//! A rectangle of a grid, described by the requests that would fetch it. So a range can be copied,
//! summed or changed even if its rows have never been loaded.

use std::ops::Range;

use quadrille_query::{Filter, Type, Value};

use super::RowKeys;
use crate::contract::error::Result;
use crate::edit::Rows;
use crate::locale::counted;
use crate::say;
use crate::view::column::KeyLabel;
use crate::view::{Fetcher, Heading, Role, RowKind, Snapshot};
use crate::{Error, Page};

/// The maximum number of cells that are held in memory as text, for a copy, a paste or a fill.
const MAX_CELLS: u64 = 5_000_000;

/// A run of consecutive rows within one level, which is the top level or one open group.
#[derive(Clone)]
pub(crate) struct Span {
    /// The keys of the groups that contain the rows, outermost first.
    pub(crate) path: Vec<Value>,
    /// The indexes of the rows within their level.
    pub(crate) indexes: Range<u64>,
    pub(crate) kind: RowKind,
    /// Whether the span covers every row of its level.
    pub(crate) is_whole: bool,
}

impl Span {
    fn len(&self) -> u64 {
        self.indexes.end - self.indexes.start
    }
}

/// A rectangle of cells that a background task can read: some runs of rows, under some headings.
#[derive(Clone)]
pub(crate) struct Area {
    pub(crate) fetcher: Fetcher,
    pub(crate) spans: Vec<Span>,
    pub(crate) headings: Vec<Heading>,
    /// The loaded rows as the user saw them, to detect that someone else has since moved them.
    pub(crate) snapshot: Snapshot,
}

impl Area {
    pub(crate) fn height(&self) -> u64 {
        self.spans.iter().map(Span::len).sum()
    }

    pub(crate) fn has_data_rows(&self) -> bool {
        self.spans.iter().any(|span| span.kind == RowKind::Data)
    }

    /// Returns this area without its group rows.
    pub(crate) fn data_rows(mut self) -> Self {
        self.spans.retain(|span| span.kind == RowKind::Data);
        self
    }

    /// Returns this area with at most its first `rows` rows.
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

    /// Fails if the area has too many cells to hold in memory as text.
    pub(crate) fn check_size(&self) -> Result<()> {
        let cells = self.height().saturating_mul(self.headings.len() as u64);
        if cells <= MAX_CELLS {
            return Ok(());
        }
        let (cells, most) = (counted(cells, "cell"), counted(MAX_CELLS, "cell"));
        Err(Error::Refused(say!("range-has-cells", cells, most)))
    }

    /// Fetches `span` a page at a time. Passes `visit` each page, and the index of each heading's
    /// column in that page.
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

    /// Fetches the area's cells row by row, as the user would type them. A null is empty text.
    pub(crate) async fn texts(&self) -> Result<Vec<Vec<String>>> {
        self.check_size()?;
        let mut lines = Vec::new();
        for span in &self.spans {
            let group = self.fetcher.settings.groups.get(span.path.len());
            let keys = group
                .map_or(KeyLabel::Plain, |name| KeyLabel::of(&self.fetcher.resource.schema, name));
            self.walk(span, |page, page_columns| {
                let cells = page.cells()?;
                let text = |row: usize, index: &Option<usize>| {
                    let cells = &cells[(*index)?];
                    if *index == Some(0)
                        && let Some(label) = cells.text(row).and_then(|key| keys.label(&key))
                    {
                        return Some(label);
                    }
                    let is_moment =
                        matches!(cells.kind(), Type::Timestamp(_)) && !cells.is_stray(row);
                    // Spreadsheets parse a timestamp only with a space in place of the ISO "T".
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

    /// Fetches the keys of the area's rows, in order. All the rows must be data rows. Fails if the
    /// rows are no longer the ones that the user saw at these positions.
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

    /// Identifies the area's rows for a change, in no particular order.
    ///
    /// Whole levels are identified by a filter, so that their rows need not be fetched. But if all
    /// the rows were loaded from a source that other people change, their keys are used, so that
    /// the change cannot reach rows that were added since.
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
