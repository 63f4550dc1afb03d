//! The layout of a table in memory.
//!
//! A column is a list of chunks of at most [`CHUNK_ROWS`] rows, each encoded on its own as it is
//! read. Everything but mostly-unique text becomes *codes*: unsigned integers that sort in the
//! order of the values, with 0 for null. A chunk stores each code as a *lane*: the code minus the
//! chunk's base, in the narrowest integer type that fits. So filters, sorts and groups need one
//! kernel for codes and one for text, whatever the declared type.

mod assemble;
mod codes;
mod column;
mod domain;
mod encode;
mod encode_text;
mod revise;
mod table;
mod take;
mod texts;
mod update;

pub(crate) use codes::{Coded, Codes, Lanes};
pub(crate) use column::{Column, Keys, next_version};
pub(crate) use domain::{Domain, Float};
pub use encode::Chunk;
pub use table::Table;
pub(crate) use texts::{Texts, text_at};

/// The most rows that a [`Chunk`] holds.
pub const CHUNK_ROWS: usize = 1 << 16;

/// The address of a stored row: its chunk and its offset in the chunk. Addresses sort in the
/// source's order of rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Row(u32);

impl Row {
    /// The address of no row. Reading a value at it gives null.
    pub(crate) const NONE: Self = Self(u32::MAX);
    /// The most chunks that a table can have. The last possible chunk is unused, so that
    /// [`Row::NONE`] is never a real row.
    const MAX_CHUNKS: usize = u16::MAX as usize;

    pub(crate) fn new(chunk: usize, offset: usize) -> Self {
        Self::nth(chunk * CHUNK_ROWS + offset)
    }

    /// Returns the address of the row at `index`, assuming that every earlier chunk is full.
    pub(crate) fn nth(index: usize) -> Self {
        Self(index as u32)
    }

    /// Returns the row's index, assuming that every earlier chunk is full. It is the inverse of
    /// [`Row::nth`].
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn chunk(self) -> usize {
        self.0 as usize / CHUNK_ROWS
    }

    pub(crate) fn offset(self) -> usize {
        self.0 as usize % CHUNK_ROWS
    }
}

impl Default for Row {
    fn default() -> Self {
        Self::NONE
    }
}
pub(crate) use encode_text::REPEATS;
