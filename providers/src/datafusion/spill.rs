//! Stores DataFusion's spills in unnamed temporary files, which the operating system removes
//! however the process ends.
//!
//! An unnamed file must stay open, and a large sort spills thousands of times. So several spills
//! share each file, to save file descriptors.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use bytes::Bytes;
use datafusion::common::Result;
use datafusion::execution::spill_file::{SpillFile, SpillWriter, TempFileFactory};
use futures_lite::{Stream, stream};
use quadrille_core::Error;

use super::session::to_datafusion_error;

const SPILLS_IN_A_FILE: usize = 32;
const PIECE_BYTES: usize = 128 << 10;

/// Creates spills. It holds the newest temporary file, for as long as any spill uses it, and the
/// number of spills put in that file.
#[derive(Default)]
pub(super) struct Spills(Mutex<(Weak<Mutex<File>>, usize)>);

#[derive(Clone)]
struct Spill {
    file: Arc<Mutex<File>>,
    /// The offset and length of each piece of this spill in the file. Pieces may be read while more
    /// are being written.
    pieces: Arc<Mutex<Vec<(u64, usize)>>>,
}

struct Writer(BufWriter<Spill>);

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

fn spill_error(error: &io::Error) -> String {
    format!(
        "cannot spill to {}: {error}. Set TMPDIR to a folder with room",
        std::env::temp_dir().display()
    )
}

impl TempFileFactory for Spills {
    fn create_temp_file(&self, _: &str) -> Result<Arc<dyn SpillFile>> {
        let (newest, count) = &mut *lock(&self.0);
        let file = if let Some(file) = newest.upgrade().filter(|_| *count < SPILLS_IN_A_FILE) {
            file
        } else {
            *count = 0;
            let file = tempfile::tempfile()
                .map_err(|error| to_datafusion_error(Error::Source(spill_error(&error))))?;
            Arc::new(Mutex::new(file))
        };
        (*newest, *count) = (Arc::downgrade(&file), *count + 1);
        Ok(Arc::new(Spill { file, pieces: Arc::default() }))
    }
}

impl SpillFile for Spill {
    fn size(&self) -> Option<u64> {
        Some(lock(&self.pieces).iter().map(|&(_, length)| length as u64).sum())
    }

    fn read_stream(&self) -> Result<Pin<Box<dyn Stream<Item = Result<Bytes>> + Send>>> {
        let Self { file, pieces } = self.clone();
        let read = move |(start, length): (u64, usize)| {
            let (mut file, mut bytes) = (lock(&file), vec![0; length]);
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(&mut bytes)?;
            Ok(bytes.into())
        };
        Ok(Box::pin(stream::iter(
            (0..).map_while(move |piece: usize| lock(&pieces).get(piece).copied()).map(read),
        )))
    }

    fn open_writer(&self) -> Result<Box<dyn SpillWriter>> {
        Ok(Box::new(Writer(BufWriter::with_capacity(PIECE_BYTES, self.clone()))))
    }
}

impl Write for Spill {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (mut file, length) = (lock(&self.file), bytes.len().min(PIECE_BYTES));
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(&bytes[..length]).map_err(|error| io::Error::other(spill_error(&error)))?;
        lock(&self.pieces).push((start, length));
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl SpillWriter for Writer {
    fn finish(&mut self) -> Result<()> {
        Ok(self.flush()?)
    }
}
