//! Reads a file's bytes from many threads at once.
//!
//! The file is not memory-mapped: if another program then truncated it, this process would be
//! killed.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;

use super::{Allowance, FileError};

/// The most decompressed or decoded content that is held in memory. More goes to a temporary file.
const MAX_MEMORY_BYTES: u64 = 8 << 20;

/// Bytes that can be read at any offset, from any thread. Cloning is cheap.
#[derive(Clone)]
pub(crate) enum Input {
    /// An open file, and its size when it was opened.
    File(Arc<File>, u64),
    /// The path and size of a file that is opened for each read. A folder can have more files than
    /// a process may keep open.
    Closed(Arc<Path>, u64),
    /// Bytes in memory, such as those from a pipe, which cannot be read twice.
    Memory(Bytes),
}

impl Input {
    /// Opens the file at `path`. Fails for a folder or a SQLite database.
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        if path.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        Self::of(super::sqlite_guard::open_other(path)?)
    }

    /// Opens the file at `path`. If it is a pipe, its content is read into memory and counted
    /// against `allowance`.
    pub(crate) fn open_within(path: &Path, allowance: &Allowance) -> Result<Self, FileError> {
        if path.is_file() || path.is_dir() {
            return Ok(Self::open(path)?);
        }
        let mut bytes = Vec::new();
        File::open(path)?.take(allowance.left().saturating_add(1)).read_to_end(&mut bytes)?;
        allowance.reserve(bytes.len() as u64)?;
        Ok(Self::Memory(bytes.into()))
    }

    /// Wraps an open `file`. Anything but a regular file is read into memory.
    pub(crate) fn of(mut file: File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        if metadata.is_file() {
            return Ok(Self::File(Arc::new(file), metadata.len()));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        Ok(Self::Memory(bytes.into()))
    }

    /// Reads `reader` to its end. The content stays in memory if it is under [`MAX_MEMORY_BYTES`]
    /// and under a quarter of what is left of `allowance`. Otherwise it goes to a temporary file.
    pub(crate) fn drain(reader: &mut dyn Read, allowance: &Allowance) -> io::Result<Self> {
        let limit = MAX_MEMORY_BYTES.min(allowance.left() / 4);
        let mut bytes = Vec::new();
        if (reader.take(limit).read_to_end(&mut bytes)? as u64) < limit
            && allowance.reserve(bytes.len() as u64).is_ok()
        {
            return Ok(Self::Memory(bytes.into()));
        }
        let mut file = io::BufWriter::with_capacity(1 << 20, tempfile::tempfile()?);
        let size = io::copy(&mut bytes.as_slice().chain(reader), &mut file)?;
        Ok(Self::File(Arc::new(file.into_inner()?), size))
    }

    pub(crate) fn size(&self) -> u64 {
        match self {
            Self::File(_, size) | Self::Closed(_, size) => *size,
            Self::Memory(bytes) => bytes.len() as u64,
        }
    }

    /// Returns the bytes in `range`, or fewer if the input ends first.
    pub(crate) fn read(&self, range: Range<u64>) -> io::Result<Vec<u8>> {
        let length = range.end.min(self.size()).saturating_sub(range.start);
        let mut bytes = vec![0; usize::try_from(length).map_err(io::Error::other)?];
        self.cursor(range.start).read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// Calls `visit` with each successive block of the bytes in `range`, so that they are never all
    /// in memory.
    pub(crate) fn blocks(&self, range: Range<u64>, mut visit: impl FnMut(&[u8])) -> io::Result<()> {
        const BLOCK: usize = 1 << 20;
        for start in range.clone().step_by(BLOCK) {
            visit(&self.read(start..range.end.min(start + BLOCK as u64))?);
        }
        Ok(())
    }

    pub(crate) fn cursor(&self, position: u64) -> Cursor {
        Cursor { input: self.clone(), position }
    }
}

/// A sequential reader of an [`Input`]. Each cursor has its own position.
pub(crate) struct Cursor {
    input: Input,
    position: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &self.input {
            #[cfg(unix)]
            Input::File(file, _) => {
                std::os::unix::fs::FileExt::read_at(&**file, buffer, self.position)?
            }
            #[cfg(windows)]
            Input::File(file, _) => {
                std::os::windows::fs::FileExt::seek_read(&**file, buffer, self.position)?
            }
            Input::Closed(path, _) => {
                Input::of(File::open(path)?)?.cursor(self.position).read(buffer)?
            }
            Input::Memory(bytes) => {
                let rest =
                    usize::try_from(self.position).ok().and_then(|position| bytes.get(position..));
                rest.unwrap_or_default().read(buffer)?
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl io::Seek for Cursor {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        let position = match to {
            io::SeekFrom::Start(position) => Some(position),
            io::SeekFrom::End(offset) => self.input.size().checked_add_signed(offset),
            io::SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::UnexpectedEof)?;
        Ok(self.position)
    }
}
