//! Validates the lengths in an Arrow file or stream against its size.
//!
//! Arrow's readers allocate whatever a length says, so a corrupt length could abort the process.

use std::any::Any;

use arrow_ipc::{CompressionType, root_as_footer, root_as_message, root_as_message_with_opts};

use crate::bytes::{FileError, Input};
use crate::format::detect::ARROW_FILE;

/// An upper bound on how many bytes LZ4 or zstd can produce from one byte.
const MAX_EXPANSION: i64 = 1 << 16;

/// A summary of the headers of an Arrow file's batches.
#[derive(Default)]
pub(crate) struct Batches {
    pub(super) codec: Option<CompressionType>,
    pub(crate) rows: u64,
    /// The decompressed size in bytes of the largest batch.
    largest: u64,
    /// The decompressed size in bytes of all the dictionaries.
    dictionaries: u64,
}

impl Batches {
    /// Returns the most memory that one reader of the file needs.
    pub(crate) fn reader_bytes(&self) -> u64 {
        self.largest.saturating_add(self.dictionaries)
    }
}

/// Returns whether `error`, from the `FlatBuffers` verifier, says that tables are nested too deeply.
///
/// Arrow exports neither the error's type nor that of the verifier's options. So `error` is
/// compared with the one that a depth limit of zero gives.
fn is_too_deep(error: &dyn Any) -> bool {
    const EMPTY_TABLE: [u8; 12] = [8, 0, 0, 0, 4, 0, 4, 0, 4, 0, 0, 0];
    #[expect(clippy::default_trait_access, reason = "the type cannot be named")]
    let mut options = Default::default();
    // This call only lets the compiler infer the type of `options`.
    let _ = root_as_message_with_opts(&options, &EMPTY_TABLE);
    options.max_depth = 0;
    root_as_message_with_opts(&options, &EMPTY_TABLE)
        .is_err_and(|too_deep| error.downcast_ref() == Some(&too_deep))
}

/// Converts the verifier's `error` for a `part` of the file into an error for the user.
fn unreadable(part: &str, error: &dyn Any) -> FileError {
    if is_too_deep(error) {
        return FileError::new(
            "a nested type is past the limit of about 60 levels in Arrow files, which cannot be raised",
        );
    }
    FileError::damaged("Arrow", format!("{part} cannot be read"))
}

fn bad_length() -> FileError {
    FileError::damaged("Arrow", "a length in it does not fit its size")
}

/// Returns the offset `length` bytes after `start`. Fails if that is outside the file.
fn end(input: &Input, start: u64, length: impl TryInto<u64>) -> Result<u64, FileError> {
    let end = length.try_into().ok().and_then(|length| start.checked_add(length));
    end.filter(|&end| end <= input.size()).ok_or_else(bad_length)
}

fn bytes<const N: usize>(input: &Input, at: u64) -> Result<[u8; N], FileError> {
    input.read(at..end(input, at, N)?)?.try_into().map_err(|_| bad_length())
}

/// Validates every length in an Arrow file or stream, and summarises its batches.
pub(crate) fn check(input: &Input) -> Result<Batches, FileError> {
    if is_file(input)? { check_file(input) } else { check_stream(input) }
}

/// Returns whether `input` is in Arrow's file format, as opposed to its stream format.
pub(crate) fn is_file(input: &Input) -> Result<bool, FileError> {
    Ok(input.read(0..ARROW_FILE.len() as u64)? == ARROW_FILE)
}

fn check_file(input: &Input) -> Result<Batches, FileError> {
    let mut batches = Batches::default();
    // The footer is followed by its length and the six bytes of the magic.
    let footer_end = input.size().checked_sub(10).ok_or_else(bad_length)?;
    let length = u32::from_le_bytes(bytes(input, footer_end)?);
    let footer =
        input.read(footer_end.checked_sub(length.into()).ok_or_else(bad_length)?..footer_end)?;
    let footer = root_as_footer(&footer).map_err(|error| unreadable("its footer", &error))?;
    for block in footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten() {
        let start = end(input, 0, block.offset())?;
        end(input, end(input, start, block.metaDataLength())?, block.bodyLength())?;
        check_message(input, start, &mut batches)?;
    }
    Ok(batches)
}

/// Validates a stream. It must have its end marker, or else a truncated stream would seem complete.
fn check_stream(input: &Input) -> Result<Batches, FileError> {
    let (mut start, mut batches) = (0, Batches::default());
    while let Some(next) = check_message(input, start, &mut batches)? {
        start = next;
    }
    Ok(batches)
}

/// Validates the message at `start`, and adds it to `batches`. Returns the offset of the next
/// message, or `None` at the end marker.
fn check_message(
    input: &Input,
    start: u64,
    batches: &mut Batches,
) -> Result<Option<u64>, FileError> {
    let start = if bytes(input, start)? == [0xff; 4] { start + 4 } else { start };
    let length = i32::from_le_bytes(bytes(input, start)?);
    if length == 0 {
        return Ok(None);
    }
    let body = end(input, start + 4, length)?;
    let message = input.read(start + 4..body)?;
    let message = root_as_message(&message).map_err(|error| unreadable("a header", &error))?;
    let batch =
        message.header_as_record_batch().or_else(|| message.header_as_dictionary_batch()?.data());
    let mut size = message.bodyLength().unsigned_abs();
    batches.codec = batches.codec.or(batch.and_then(|batch| Some(batch.compression()?.codec())));
    let compressed =
        batch.filter(|batch| batch.compression().is_some()).and_then(|batch| batch.buffers());
    for buffer in compressed.into_iter().flatten().filter(|buffer| buffer.length() > 0) {
        let expanded = i64::from_le_bytes(bytes(input, end(input, body, buffer.offset())?)?);
        if expanded / MAX_EXPANSION > buffer.length() {
            return Err(bad_length());
        }
        size = size.saturating_add(expanded.unsigned_abs());
    }
    if let Some(batch) = message.header_as_record_batch() {
        batches.rows = batches.rows.saturating_add(batch.length().unsigned_abs());
        batches.largest = batches.largest.max(size);
    } else {
        batches.dictionaries = batches.dictionaries.saturating_add(size);
    }
    end(input, body, message.bodyLength()).map(Some)
}
