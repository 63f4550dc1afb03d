//! Keeps a statement running between the large pages of an export, so that it is sorted only once.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use arrow_array::RecordBatch;
use arrow_select::concat::concat_batches;
use datafusion::common::Result;
use datafusion::execution::SendableRecordBatchStream;
use datafusion::prelude::DataFrame;
use futures_lite::StreamExt;

/// A page with more rows than this is taken to be one of many.
const LARGE: u64 = 1000;
/// How long a statement keeps its memory and its files while nobody asks for its next page.
const PATIENCE: Duration = Duration::from_secs(30);
const MOST_CURSORS: usize = 16;
/// Each has a pool of its own, lest one that was left starve the other statements.
pub(super) const MOST_RUNNING: usize = 2;

/// Where the last pages ended, with the newest last.
#[derive(Clone, Default)]
pub(super) struct Cursors(Arc<Mutex<Vec<Cursor>>>);

pub(super) struct Cursor {
    statement: String,
    position: u64,
    /// The rows from that position on, of which some have come already.
    rest: Option<(RecordBatch, SendableRecordBatchStream)>,
}

impl Cursors {
    fn all(&self) -> MutexGuard<'_, Vec<Cursor>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn put(&self, cursor: Cursor) {
        let mut all = self.all();
        let is_like = |own: &Cursor| own.rest.is_some() == cursor.rest.is_some();
        let most = if cursor.rest.is_some() { MOST_RUNNING } else { MOST_CURSORS };
        if all.iter().filter(|own| is_like(own)).count() >= most {
            all.iter().position(is_like).map(|oldest| all.remove(oldest));
        }
        all.push(cursor);
    }

    fn take(&self, statement: &str, position: u64) -> Option<Cursor> {
        let mut all = self.all();
        let place =
            all.iter().position(|own| own.position == position && own.statement == statement)?;
        Some(all.remove(place))
    }

    /// A cursor for `window`, if that is large and follows the last page of `statement`.
    pub(super) fn follow(&self, statement: &str, window: &Range<u64>) -> Option<Cursor> {
        let cursor =
            self.take(statement, window.start).filter(|_| window.end - window.start > LARGE);
        if cursor.is_none() {
            self.put(Cursor { statement: statement.to_owned(), position: window.end, rest: None });
        }
        cursor
    }

    /// The rows from `cursor` up to `end`. Unless it is running already, `frame` is started.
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
                    tokio::time::sleep(PATIENCE).await;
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
