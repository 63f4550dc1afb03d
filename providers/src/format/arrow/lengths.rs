//! Checks the lengths in an Arrow file against its size.
//!
//! Arrow's readers allocate whatever a length says, so a damaged one would end the process.

use std::any::Any;

use arrow_ipc::{CompressionType, root_as_footer, root_as_message, root_as_message_with_opts};

use crate::bytes::{FileError, Input};
use crate::format::detect::ARROW_FILE;

/// More than LZ4 or zstd can make of one byte.
const MAX_EXPANSION: i64 = 1 << 16;

/// What the headers of a file's batches say.
#[derive(Default)]
pub(crate) struct Batches {
    pub(super) codec: Option<CompressionType>,
    pub(crate) rows: u64,
    /// The bytes of the largest batch, and of all the dictionaries, once they are decompressed.
    largest: u64,
    dictionaries: u64,
}

impl Batches {
    /// The most memory that one reader of the file takes.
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

/// The end of `length` bytes from `start`, if they are all in the file.
fn end(input: &Input, start: u64, length: impl TryInto<u64>) -> Result<u64, FileError> {
    let end = length.try_into().ok().and_then(|length| start.checked_add(length));
    end.filter(|&end| end <= input.size()).ok_or_else(bad_length)
}

fn bytes<const N: usize>(input: &Input, at: u64) -> Result<[u8; N], FileError> {
    input.read(at..end(input, at, N)?)?.try_into().map_err(|_| bad_length())
}

/// Checks a file or a stream.
pub(crate) fn check(input: &Input) -> Result<Batches, FileError> {
    if is_file(input)? { check_file(input) } else { check_stream(input) }
}

/// Whether `input` is in Arrow's file format, and not its stream format.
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

/// The end marker must be there: a stream that lost its last batches would read as whole.
fn check_stream(input: &Input) -> Result<Batches, FileError> {
    let (mut start, mut batches) = (0, Batches::default());
    while let Some(next) = check_message(input, start, &mut batches)? {
        start = next;
    }
    Ok(batches)
}

/// Where the message after the one at `start` begins, unless this is the end marker.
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
