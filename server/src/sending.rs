//! Streams large replies a part at a time, and limits the memory that unsent replies take.
//!
//! Before a large reply is built, its request reserves memory from a pool that the whole server
//! shares. The reservation is released when the reply has been sent, or at the request's deadline.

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
use crate::input::Incoming;

/// The size in bytes up to which a reply is sent whole and reserves no memory.
const SMALL_BYTES: usize = 1 << 20;
/// The approximate number of cells in one part of a streamed page.
const PART_CELLS: usize = 1 << 15;
/// The approximate number of bytes of data in one part of a streamed reply.
const PART_BYTES: usize = 1 << 18;
/// The estimated memory for one cell, which is reserved before a page is built.
const CELL_BYTES: u64 = 16;
/// How long a request waits for other replies to release memory before it is refused.
const MAX_WAIT: Duration = Duration::from_secs(1);

/// The memory budget that all replies share. Each permit of the semaphore is one kibibyte.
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

/// The memory that one request has reserved from the [`Pool`], and the deadline for its reply.
pub(crate) struct Reservation {
    permit: Mutex<Option<OwnedSemaphorePermit>>,
    deadline: Instant,
}

impl Reservation {
    pub(crate) fn until(deadline: Instant) -> Self {
        Self { permit: Mutex::default(), deadline }
    }

    fn take(&self) -> Option<OwnedSemaphorePermit> {
        self.permit.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

fn page_bytes(page: &Page) -> usize {
    // The columns of a pivot are slices of one array.
    let arrays = page.rows.columns().iter().chain(page.strays.iter().flatten());
    arrays.map(|array| array.to_data().get_slice_memory_size().unwrap_or_default()).sum()
}

/// Splits `page` into consecutive slices of rows, one for each part of a reply. `bytes` is the
/// memory that the page takes.
fn slices(page: Page, bytes: usize) -> impl Iterator<Item = Page> {
    let rows = page.rows.num_rows();
    let parts = (rows * page.rows.num_columns() / PART_CELLS).max(bytes / PART_BYTES);
    let step = rows.div_ceil(parts.max(1)).max(1);
    (0..rows).step_by(step).map(move |start| {
        let count = step.min(rows - start);
        let mut slice =
            Page::new(page.rows.slice(start, count), page.keys.slice(start, count), None);
        slice.strays =
            page.strays.iter().map(|strays| Some(strays.as_ref()?.slice(start, count))).collect();
        slice
    })
}

/// Serializes a page incrementally, one slice of rows at a time.
pub(crate) trait PageEncoder: Send + 'static {
    /// Returns the bytes for the next `slice` of rows, preceded by any opening or separator.
    fn slice(&mut self, slice: &Page) -> Result<Vec<u8>, Error>;

    /// Returns the bytes that end the reply. `page` is the whole page.
    fn end(self, page: &Page) -> Result<Vec<u8>, Error>;
}

/// Returns a body that streams `first` and then the parts from `receiver`.
///
/// An empty part marks the end. If the channel closes before one arrives, the body fails, so that a
/// client cannot mistake a truncated reply for a whole one.
pub(crate) fn body<P: AsRef<[u8]> + Into<Bytes> + Send + 'static>(
    first: Option<P>,
    receiver: Receiver<Result<P, Error>>,
) -> Body {
    Body::from_stream(stream::unfold(Some((first, receiver)), |state| async {
        let (first, mut receiver) = state?;
        let part = match first {
            Some(first) => Ok(first),
            None => receiver.recv().await.unwrap_or(Err(Error::Cancelled)),
        };
        match part {
            Ok(part) if part.as_ref().is_empty() => None,
            Ok(part) => Some((Ok(part), Some((None, receiver)))),
            Err(error) => Some((Err(error), None)),
        }
    }))
}

impl Incoming {
    /// Reserves `bytes` of the pool for this request's reply, replacing any earlier reservation.
    /// Fails if the reply could never fit, or if other replies do not release enough memory in
    /// time.
    async fn reserve(&self, bytes: u64) -> Result<(), Error> {
        let (pool, mut permit) = (&self.server.replies, self.reservation.take());
        if bytes <= SMALL_BYTES as u64 {
            return Ok(());
        }
        let limit =
            format!("the limit of {} MB for the replies being sent", pool.bytes / 1_000_000);
        let reserved = permit.as_ref().map_or(0, OwnedSemaphorePermit::num_permits) as u64;
        if bytes > pool.bytes {
            return Err(Error::Unanswerable(format!(
                "the reply is past {limit}. Ask for fewer rows, or raise it with --memory"
            )));
        } else if let Some(more) = (bytes >> 10).checked_sub(reserved) {
            let more =
                Arc::clone(&pool.free).acquire_many_owned(more.try_into().unwrap_or(u32::MAX));
            let Ok(Ok(mut more)) = timeout(MAX_WAIT, more).await else {
                return Err(Error::Unavailable(format!(
                    "the server is at {limit}. Try again, or raise it with --memory"
                )));
            };
            if let Some(permit) = permit {
                more.merge(permit);
            }
            permit = Some(more);
        } else {
            permit = permit.and_then(|mut permit| permit.split((bytes >> 10).try_into().ok()?));
        }
        *self.reservation.permit.lock().unwrap_or_else(PoisonError::into_inner) = permit;
        Ok(())
    }

    /// Reserves memory for a page with the given number of `cells`, before the page is built.
    pub(crate) async fn reserve_cells(&self, cells: u64) -> Result<(), Error> {
        self.reserve(cells.saturating_mul(CELL_BYTES)).await
    }

    /// Returns a body that produces `parts` only as fast as the client reads them. At the request's
    /// deadline the stream is cut off, and its reservation is released.
    fn stream(
        &self,
        mut parts: impl Iterator<Item = Result<Vec<u8>, Error>> + Send + 'static,
    ) -> Body {
        let ((sender, receiver), permit) = (channel(1), self.reservation.take());
        tokio::spawn(timeout_at(self.reservation.deadline, async move {
            let _permit = permit;
            while let Ok(slot) = sender.reserve().await {
                let part;
                (part, parts) = blocking::unblock(move || (parts.next(), parts)).await;
                let is_last = !matches!(part, Some(Ok(_)));
                slot.send(part.unwrap_or(Ok(Vec::new())));
                if is_last {
                    return;
                }
            }
        }));
        body(None, receiver)
    }

    /// Returns a JSON reply with `page`, as `encoder` serializes it. A large page is streamed.
    pub(crate) async fn send_page(
        &self,
        page: Page,
        mut encoder: impl PageEncoder,
    ) -> Result<Response, Failure> {
        let (cells, bytes) = (page.rows.num_rows() * page.rows.num_columns(), page_bytes(&page));
        let body = if cells <= PART_CELLS && bytes <= SMALL_BYTES {
            let mut whole = encoder.slice(&page)?;
            whole.extend(encoder.end(&page)?);
            whole.into()
        } else {
            self.reserve(bytes as u64).await?;
            let (mut slices, mut encoder) = (slices(page.clone(), bytes), Some(encoder));
            self.stream(std::iter::from_fn(move || match slices.next() {
                Some(slice) => Some(encoder.as_mut()?.slice(&slice)),
                None => Some(encoder.take()?.end(&page)),
            }))
        };
        Ok(crate::failure::json(axum::http::StatusCode::OK, body))
    }

    /// Returns a reply with `bytes` and the content type `media`. A large reply is streamed.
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
