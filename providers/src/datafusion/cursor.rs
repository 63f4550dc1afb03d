//! Keeps a query running between the large pages of an export, so that its rows are sorted only
//! once.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use arrow_array::RecordBatch;
use arrow_select::concat::concat_batches;
use datafusion::common::Result;
use datafusion::execution::SendableRecordBatchStream;
use datafusion::prelude::DataFrame;
use futures_lite::StreamExt;

/// A page with more rows than this is assumed to be part of an export.
const LARGE_PAGE_ROWS: u64 = 1000;
/// How long a running query keeps its memory and spill files while nobody asks for its next page.
const IDLE_TIMEOUT: Duration = Duration::from_secs(30);
/// The most page ends that are remembered for queries that are not running.
const MAX_CURSORS: usize = 16;
/// The most queries that are kept running. Each has a private memory pool, so that an abandoned one
/// cannot starve other queries.
pub(super) const MAX_RUNNING: usize = 2;

/// The positions at which recent pages ended, with the newest last.
#[derive(Clone, Default)]
pub(super) struct Cursors(Arc<Mutex<Vec<Cursor>>>);

/// The position at which a page of a query ended.
pub(super) struct Cursor {
    statement: String,
    position: u64,
    /// If the query is running, its rows from `position` on: a batch that has been read already,
    /// and the stream of the rest.
    rest: Option<(RecordBatch, SendableRecordBatchStream)>,
}

impl Cursors {
    fn all(&self) -> MutexGuard<'_, Vec<Cursor>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Stores `cursor`, and evicts the oldest cursor of the same kind (running or not) if there are
    /// too many.
    fn put(&self, cursor: Cursor) {
        let mut all = self.all();
        let is_same_kind = |other: &Cursor| other.rest.is_some() == cursor.rest.is_some();
        let most = if cursor.rest.is_some() { MAX_RUNNING } else { MAX_CURSORS };
        if all.iter().filter(|other| is_same_kind(other)).count() >= most {
            all.iter().position(is_same_kind).map(|oldest| all.remove(oldest));
        }
        all.push(cursor);
    }

    fn take(&self, statement: &str, position: u64) -> Option<Cursor> {
        let mut all = self.all();
        let place = all
            .iter()
            .position(|cursor| cursor.position == position && cursor.statement == statement)?;
        Some(all.remove(place))
    }

    /// Returns the cursor for `window`, if the window is large and starts where the last page of
    /// `statement` ended. Otherwise records where the window ends.
    pub(super) fn follow(&self, statement: &str, window: &Range<u64>) -> Option<Cursor> {
        let cursor = self
            .take(statement, window.start)
            .filter(|_| window.end - window.start > LARGE_PAGE_ROWS);
        if cursor.is_none() {
            self.put(Cursor { statement: statement.to_owned(), position: window.end, rest: None });
        }
        cursor
    }

    /// Reads the rows from `cursor` up to `end`, and starts the query `frame` if it is not running
    /// yet.
    pub(super) async fn read(
        self,
        cursor: Cursor,
        frame: DataFrame,
        end: u64,
    ) -> Result<RecordBatch> {
        let Cursor { statement, position, rest } = cursor;
        let (mut at, (mut batch, mut stream)) = if let Some(rest) = rest {
            (position, rest)
        } else {
            let stream = frame.execute_stream().await?;
            (0, (RecordBatch::new_empty(stream.schema()), stream))
        };
        let mut page = Vec::new();
        loop {
            let [from, to] = [position, end].map(|place| {
                usize::try_from(place.saturating_sub(at))
                    .unwrap_or(usize::MAX)
                    .min(batch.num_rows())
            });
            page.extend((from < to).then(|| batch.slice(from, to - from)));
            at += to as u64;
            if at == end {
                let page = concat_batches(&stream.schema(), &page)?;
                let rest = Some((batch.slice(to, batch.num_rows() - to), stream));
                self.put(Cursor { statement: statement.clone(), position: end, rest });
                tokio::spawn(async move {
                    tokio::time::sleep(IDLE_TIMEOUT).await;
                    self.take(&statement, end);
                });
                return Ok(page);
            }
            let Some(next) = stream.next().await else {
                return Ok(concat_batches(&stream.schema(), &page)?);
            };
            batch = next?;
        }
    }
}
