//! Limits the memory that reading a file takes, by counting it as it is allocated.
//!
//! A small compressed file can hold a very large table, so the file's size is not enough to go by.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use bytesize::ByteSize;
use quadrille_core::Chunk;

use super::FileError;

/// The working memory that sorting and grouping need for each row.
pub(crate) const WORK_BYTES: u64 = 16;

/// The smallest allowance. A reader needs room for a few pieces of a file at once.
const MIN_BYTES: u64 = 32 << 20;

/// The memory that one read of a file may take. Clones share the count of what is used, and the
/// default allowance has no limit.
#[derive(Clone, Debug, Default)]
pub(crate) struct Allowance(Option<Arc<Usage>>);

#[derive(Debug)]
struct Usage {
    limit: u64,
    used: AtomicU64,
    is_exceeded: AtomicBool,
}

/// Formats a number of bytes for a message, such as `32.0 MB`.
pub(crate) fn format_bytes(bytes: u64) -> String {
    ByteSize(bytes).display().si().to_string()
}

impl Allowance {
    /// Creates an allowance of `bytes`, or of [`MIN_BYTES`] if that is more.
    pub(crate) fn of(bytes: u64) -> Self {
        let usage =
            Usage { limit: bytes.max(MIN_BYTES), used: 0.into(), is_exceeded: false.into() };
        Self(Some(Arc::new(usage)))
    }

    /// Returns a separate allowance with the same limit, of which nothing is used.
    pub(crate) fn fresh_copy(&self) -> Self {
        self.0.as_ref().map_or_else(Self::default, |usage| Self::of(usage.limit))
    }

    pub(crate) fn used(&self) -> u64 {
        self.0.as_ref().map_or(0, |usage| usage.used.load(Relaxed))
    }

    pub(crate) fn left(&self) -> u64 {
        self.0.as_ref().map_or(u64::MAX, |usage| usage.limit.saturating_sub(self.used()))
    }

    /// Returns whether any request for memory has been refused.
    pub(crate) fn is_exceeded(&self) -> bool {
        self.0.as_ref().is_some_and(|usage| usage.is_exceeded.load(Relaxed))
    }

    /// Checks that there is room for a short-lived buffer of `bytes`, without counting it as used.
    pub(crate) fn check_room(&self, bytes: u64) -> Result<(), FileError> {
        let Some(usage) = self.0.as_ref().filter(|_| bytes > self.left()) else { return Ok(()) };
        usage.is_exceeded.store(true, Relaxed);
        Err(FileError::new(format!(
            "reading it takes more than the limit of {} of memory. Raise it with --memory",
            format_bytes(usage.limit)
        )))
    }

    /// Counts `bytes` as used, or fails if there is no room for them.
    pub(crate) fn reserve(&self, bytes: u64) -> Result<(), FileError> {
        self.check_room(bytes)?;
        self.0.iter().for_each(|usage| _ = usage.used.fetch_add(bytes, Relaxed));
        Ok(())
    }

    /// Counts the memory of a table's `chunks` as used, and returns the chunks.
    pub(crate) fn reserve_chunks(&self, chunks: Vec<Chunk>) -> Result<Vec<Chunk>, FileError> {
        self.reserve(chunks.iter().map(|chunk| chunk.bytes() as u64).sum()).map(|()| chunks)
    }

    /// Reserves the working memory for sorting and grouping `rows` rows.
    pub(crate) fn reserve_rows(&self, rows: u64) -> Result<(), FileError> {
        self.reserve(rows.saturating_mul(WORK_BYTES))
    }

    /// Runs `work`. If it fails, the memory that it reserved is released.
    pub(crate) fn attempt<T>(
        &self,
        work: impl FnOnce() -> Result<T, FileError>,
    ) -> Result<T, FileError> {
        let before = self.used();
        work().inspect_err(|_| self.0.iter().for_each(|usage| usage.used.store(before, Relaxed)))
    }
}
