//! Sends large replies a part at a time, and counts their memory until they are sent.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use futures_lite::stream;
use quadrille_core::{Error, Page};
use tokio::sync::mpsc::{Receiver, channel};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout, timeout_at};

use crate::failure::Failure;
use crate::input::Asking;

/// A reply of up to so many bytes is sent whole, and is not counted.
const SMALL_BYTES: usize = 1 << 20;
/// About how many cells, and at most how many bytes that are ready, make one part.
const PART_CELLS: usize = 1 << 15;
const PART_BYTES: usize = 1 << 18;
/// What a cell is taken to need while its page is made.
const CELL_BYTES: u64 = 16;
/// How long a request waits for others' replies to be sent.
const PATIENCE: Duration = Duration::from_secs(1);

/// The memory that all replies share, counted in kibibytes.
pub(crate) struct Pool {
    bytes: u64,
    free: Arc<Semaphore>,
}

impl Pool {
    pub(crate) fn new(bytes: u64) -> Self {
        let bytes = bytes.min(u64::from(u32::MAX >> 3) << 10);
        Self { bytes, free: Arc::new(Semaphore::new((bytes >> 10).try_into().unwrap_or(0))) }
    }
}

/// What one request holds of the [`Pool`], and when it must have been answered.
pub(crate) struct Share {
    held: Mutex<Option<OwnedSemaphorePermit>>,
    deadline: Instant,
}

impl Share {
    pub(crate) fn until(deadline: Instant) -> Self {
        Self { held: Mutex::default(), deadline }
    }

    fn take(&self) -> Option<OwnedSemaphorePermit> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

fn page_bytes(page: &Page) -> usize {
    // The columns of a pivot are slices of one array.
    let arrays = page.rows.columns().iter().chain(page.strays.iter().flatten());
    arrays.map(|array| array.to_data().get_slice_memory_size().unwrap_or_default()).sum()
}

/// Consecutive slices of `page`, which takes so many `bytes`. Each makes one part of a reply.
fn slices(page: Page, bytes: usize) -> impl Iterator<Item = Page> {
    let rows = page.rows.num_rows();
    let parts = (rows * page.rows.num_columns() / PART_CELLS).max(bytes / PART_BYTES);
    let step = rows.div_ceil(parts.max(1)).max(1);
    (0..rows).step_by(step).map(move |start| {
        let count = step.min(rows - start);
        let mut slice =
            Page::new(page.rows.slice(start, count), page.keys.slice(start, count), None);
        slice.strays =
            page.strays.iter().map(|own| Some(own.as_ref()?.slice(start, count))).collect();
        slice
    })
}

/// Spells a page that it is given slice by slice.
pub(crate) trait Spell: Send + 'static {
    /// The bytes for the next `slice`, with whatever comes before it.
    fn slice(&mut self, slice: &Page) -> Result<Vec<u8>, Error>;

    /// The bytes that end the reply for the whole `page`.
    fn end(self, page: &Page) -> Result<Vec<u8>, Error>;
}

/// The body that `coming` gives. An empty part marks its end, so that a reply which is cut short
/// cannot pass for a whole one.
pub(crate) fn body<P: AsRef<[u8]> + Into<Bytes> + Send + 'static>(
    first: Option<P>,
    coming: Receiver<Result<P, Error>>,
) -> Body {
    Body::from_stream(stream::unfold(Some((first, coming)), |state| async {
        let (first, mut coming) = state?;
        let part = match first {
            Some(first) => Ok(first),
            None => coming.recv().await.unwrap_or(Err(Error::Cancelled)),
        };
        match part {
            Ok(part) if part.as_ref().is_empty() => None,
            Ok(part) => Some((Ok(part), Some((None, coming)))),
            Err(error) => Some((Err(error), None)),
        }
    }))
}

impl Asking {
    /// Holds `bytes` of the pool for this request's reply, in place of what it held.
    async fn reserve(&self, bytes: u64) -> Result<(), Error> {
        let (pool, mut held) = (&self.server.replies, self.share.take());
        if bytes <= SMALL_BYTES as u64 {
            return Ok(());
        }
        let limit =
            format!("the limit of {} MB for the replies being sent", pool.bytes / 1_000_000);
        let has = held.as_ref().map_or(0, OwnedSemaphorePermit::num_permits) as u64;
        if bytes > pool.bytes {
            return Err(Error::Unanswerable(format!(
                "the reply is past {limit}. Ask for fewer rows, or raise it with --memory"
            )));
        } else if let Some(more) = (bytes >> 10).checked_sub(has) {
            let more =
                Arc::clone(&pool.free).acquire_many_owned(more.try_into().unwrap_or(u32::MAX));
            let Ok(Ok(mut more)) = timeout(PATIENCE, more).await else {
                return Err(Error::Unavailable(format!(
                    "the server is at {limit}. Try again, or raise it with --memory"
                )));
            };
            if let Some(held) = held {
                more.merge(held);
            }
            held = Some(more);
        } else {
            held = held.and_then(|mut held| held.split((bytes >> 10).try_into().ok()?));
        }
        *self.share.held.lock().unwrap_or_else(PoisonError::into_inner) = held;
        Ok(())
    }

    /// Sets memory aside for a page of so many `cells`, before it is made.
    pub(crate) async fn reserve_cells(&self, cells: u64) -> Result<(), Error> {
        self.reserve(cells.saturating_mul(CELL_BYTES)).await
    }

    /// Hands `parts` to the client as fast as it takes them. At the deadline, the rest is dropped.
    fn stream(
        &self,
        mut parts: impl Iterator<Item = Result<Vec<u8>, Error>> + Send + 'static,
    ) -> Body {
        let ((sender, coming), held) = (channel(1), self.share.take());
        tokio::spawn(timeout_at(self.share.deadline, async move {
            let _held = held;
            while let Ok(room) = sender.reserve().await {
                let part;
                (part, parts) = blocking::unblock(move || (parts.next(), parts)).await;
                let is_last = !matches!(part, Some(Ok(_)));
                room.send(part.unwrap_or(Ok(Vec::new())));
                if is_last {
                    return;
                }
            }
        }));
        body(None, coming)
    }

    /// The reply that has `page` as JSON.
    pub(crate) async fn send_page(
        &self,
        page: Page,
        mut spell: impl Spell,
    ) -> Result<Response, Failure> {
        let (cells, bytes) = (page.rows.num_rows() * page.rows.num_columns(), page_bytes(&page));
        let body = if cells <= PART_CELLS && bytes <= SMALL_BYTES {
            let mut whole = spell.slice(&page)?;
            whole.extend(spell.end(&page)?);
            whole.into()
        } else {
            self.reserve(bytes as u64).await?;
            let (mut slices, mut spell) = (slices(page.clone(), bytes), Some(spell));
            self.stream(std::iter::from_fn(move || match slices.next() {
                Some(slice) => Some(spell.as_mut()?.slice(&slice)),
                None => Some(spell.take()?.end(&page)),
            }))
        };
        Ok(crate::failure::json(axum::http::StatusCode::OK, body))
    }

    /// The reply that is `bytes`, of the type `media`.
    pub(crate) async fn send_bytes(
        &self,
        media: &'static str,
        bytes: Vec<u8>,
    ) -> Result<Response, Failure> {
        let length = bytes.len();
        let headers = [
            (header::CONTENT_TYPE, media.to_owned()),
            (header::CONTENT_LENGTH, length.to_string()),
        ];
        if length <= SMALL_BYTES {
            return Ok((headers, bytes).into_response());
        }
        self.reserve(length as u64).await?;
        let part = move |start: usize| Ok(bytes[start..length.min(start + PART_BYTES)].to_vec());
        Ok((headers, self.stream((0..length).step_by(PART_BYTES).map(part))).into_response())
    }
}
