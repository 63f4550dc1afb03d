//! Counts the memory that reading a file takes, as it is taken.
//!
//! A small file can hold a very large table, so its size is not enough to go by.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use bytesize::ByteSize;
use quadrille_core::Chunk;

use super::FileError;

/// What sorting and grouping take for each row while they run.
pub(crate) const WORK_BYTES: u64 = 16;

/// No file can be read in less than a few of its pieces.
const MIN_BYTES: u64 = 32 << 20;

/// The memory that one reading may take. Its clones share the count. The default has no limit.
#[derive(Clone, Debug, Default)]
pub(crate) struct Allowance(Option<Arc<Usage>>);

#[derive(Debug)]
struct Usage {
    limit: u64,
    used: AtomicU64,
    is_exceeded: AtomicBool,
}

pub(crate) fn format_bytes(bytes: u64) -> String {
    ByteSize(bytes).display().si().to_string()
}

impl Allowance {
    pub(crate) fn of(bytes: u64) -> Self {
        let usage =
            Usage { limit: bytes.max(MIN_BYTES), used: 0.into(), is_exceeded: false.into() };
        Self(Some(Arc::new(usage)))
    }

    /// An allowance of the same size, of which nothing is used.
    pub(crate) fn fresh_copy(&self) -> Self {
        self.0.as_ref().map_or_else(Self::default, |usage| Self::of(usage.limit))
    }

    pub(crate) fn used(&self) -> u64 {
        self.0.as_ref().map_or(0, |usage| usage.used.load(Relaxed))
    }

    pub(crate) fn left(&self) -> u64 {
        self.0.as_ref().map_or(u64::MAX, |usage| usage.limit.saturating_sub(self.used()))
    }

    /// Whether anything has been refused.
    pub(crate) fn is_exceeded(&self) -> bool {
        self.0.as_ref().is_some_and(|usage| usage.is_exceeded.load(Relaxed))
    }

    /// Checks that there is room for `bytes` that are needed only for a moment.
    pub(crate) fn check_room(&self, bytes: u64) -> Result<(), FileError> {
        let Some(usage) = self.0.as_ref().filter(|_| bytes > self.left()) else { return Ok(()) };
        usage.is_exceeded.store(true, Relaxed);
        Err(FileError::new(format!(
            "reading it takes more than the limit of {} of memory. Raise it with --memory",
            format_bytes(usage.limit)
        )))
    }

    /// Counts `bytes` that are kept, if there is room for them.
    pub(crate) fn reserve(&self, bytes: u64) -> Result<(), FileError> {
        self.check_room(bytes)?;
        self.0.iter().for_each(|usage| _ = usage.used.fetch_add(bytes, Relaxed));
        Ok(())
    }

    /// Counts `chunks` of a table, and gives them back.
    pub(crate) fn reserve_chunks(&self, chunks: Vec<Chunk>) -> Result<Vec<Chunk>, FileError> {
        self.reserve(chunks.iter().map(|chunk| chunk.bytes() as u64).sum()).map(|()| chunks)
    }

    /// Counts the room to sort and group so many `rows`.
    pub(crate) fn reserve_rows(&self, rows: u64) -> Result<(), FileError> {
        self.reserve(rows.saturating_mul(WORK_BYTES))
    }

    /// Runs `work`, and if it fails no longer counts what it took.
    pub(crate) fn attempt<T>(
        &self,
        work: impl FnOnce() -> Result<T, FileError>,
    ) -> Result<T, FileError> {
        let before = self.used();
        work().inspect_err(|_| self.0.iter().for_each(|usage| usage.used.store(before, Relaxed)))
    }
}
