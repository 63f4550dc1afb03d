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
const LEAST: u64 = 32 << 20;

/// The memory that one reading may take. Its clones share the count. The default has no limit.
#[derive(Clone, Debug, Default)]
pub(crate) struct Allowance(Option<Arc<Meter>>);

#[derive(Debug)]
struct Meter {
    most: u64,
    used: AtomicU64,
    is_exceeded: AtomicBool,
}

pub(crate) fn shown(bytes: u64) -> String {
    ByteSize(bytes).display().si().to_string()
}

impl Allowance {
    pub(crate) fn of(bytes: u64) -> Self {
        let meter = Meter { most: bytes.max(LEAST), used: 0.into(), is_exceeded: false.into() };
        Self(Some(Arc::new(meter)))
    }

    /// An allowance of the same size, of which nothing is used.
    pub(crate) fn afresh(&self) -> Self {
        self.0.as_ref().map_or_else(Self::default, |meter| Self::of(meter.most))
    }

    pub(crate) fn used(&self) -> u64 {
        self.0.as_ref().map_or(0, |meter| meter.used.load(Relaxed))
    }

    pub(crate) fn left(&self) -> u64 {
        self.0.as_ref().map_or(u64::MAX, |meter| meter.most.saturating_sub(self.used()))
    }

    /// Whether anything has been refused.
    pub(crate) fn is_exceeded(&self) -> bool {
        self.0.as_ref().is_some_and(|meter| meter.is_exceeded.load(Relaxed))
    }

    /// Checks that there is room for `bytes` that are needed only for a moment.
    pub(crate) fn fits(&self, bytes: u64) -> Result<(), FileError> {
        let Some(meter) = self.0.as_ref().filter(|_| bytes > self.left()) else { return Ok(()) };
        meter.is_exceeded.store(true, Relaxed);
        Err(FileError::new(format!(
            "reading it takes more than the limit of {} of memory. Raise it with --memory",
            shown(meter.most)
        )))
    }

    /// Counts `bytes` that are kept, if there is room for them.
    pub(crate) fn take(&self, bytes: u64) -> Result<(), FileError> {
        self.fits(bytes)?;
        self.0.iter().for_each(|meter| _ = meter.used.fetch_add(bytes, Relaxed));
        Ok(())
    }

    /// Counts `chunks` of a table, and gives them back.
    pub(crate) fn keep(&self, chunks: Vec<Chunk>) -> Result<Vec<Chunk>, FileError> {
        self.take(chunks.iter().map(|chunk| chunk.bytes() as u64).sum()).map(|()| chunks)
    }

    /// Counts the room to sort and group so many `rows`.
    pub(crate) fn take_rows(&self, rows: u64) -> Result<(), FileError> {
        self.take(rows.saturating_mul(WORK_BYTES))
    }

    /// Runs `work`, and if it fails no longer counts what it took.
    pub(crate) fn attempt<T>(
        &self,
        work: impl FnOnce() -> Result<T, FileError>,
    ) -> Result<T, FileError> {
        let before = self.used();
        work().inspect_err(|_| self.0.iter().for_each(|meter| meter.used.store(before, Relaxed)))
    }
}
