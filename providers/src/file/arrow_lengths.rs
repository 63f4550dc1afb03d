//! Checks the lengths in an Arrow file against its size.
//!
//! Arrow's readers allocate whatever a length says, so a damaged one would end the process.

use arrow_ipc::{CompressionType, root_as_footer, root_as_message};

use super::{Fault, Input};

/// More than LZ4 or zstd can make of one byte.
const MOST_EXPANSION: i64 = 1 << 16;

fn bad_length() -> Fault {
    Fault::damaged("Arrow", "a length in it does not fit its size")
}

/// The end of `length` bytes from `start`, if they are all in the file.
fn end(input: &Input, start: u64, length: impl TryInto<u64>) -> Result<u64, Fault> {
    let end = length.try_into().ok().and_then(|length| start.checked_add(length));
    end.filter(|&end| end <= input.size()).ok_or_else(bad_length)
}

fn bytes<const N: usize>(input: &Input, at: u64) -> Result<[u8; N], Fault> {
    input.read(at..end(input, at, N)?)?.try_into().map_err(|_| bad_length())
}

/// Gives the compression of its batches, as [`check_stream`] does.
pub(super) fn check_file(input: &Input) -> Result<Option<CompressionType>, Fault> {
    let mut codec = None;
    // The footer is followed by its length and the six bytes of the magic.
    let footer_end = input.size().checked_sub(10).ok_or_else(bad_length)?;
    let length = u32::from_le_bytes(bytes(input, footer_end)?);
    let footer =
        input.read(footer_end.checked_sub(length.into()).ok_or_else(bad_length)?..footer_end)?;
    let footer = root_as_footer(&footer)
        .map_err(|_| Fault::damaged("Arrow", "its footer cannot be read"))?;
    for block in footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten() {
        let start = end(input, 0, block.offset())?;
        end(input, end(input, start, block.metaDataLength())?, block.bodyLength())?;
        check_message(input, start, &mut codec)?;
    }
    Ok(codec)
}

/// The end marker must be there: a stream that lost its last batches would read as whole.
pub(super) fn check_stream(input: &Input) -> Result<Option<CompressionType>, Fault> {
    let (mut start, mut codec) = (0, None);
    while let Some(next) = check_message(input, start, &mut codec)? {
        start = next;
    }
    Ok(codec)
}

/// Where the message after the one at `start` begins, unless this is the end marker.
fn check_message(
    input: &Input,
    start: u64,
    codec: &mut Option<CompressionType>,
) -> Result<Option<u64>, Fault> {
    let start = if bytes(input, start)? == [0xff; 4] { start + 4 } else { start };
    let length = i32::from_le_bytes(bytes(input, start)?);
    if length == 0 {
        return Ok(None);
    }
    let body = end(input, start + 4, length)?;
    let message = input.read(start + 4..body)?;
    let message = root_as_message(&message)
        .map_err(|_| Fault::damaged("Arrow", "a header cannot be read"))?;
    let batch =
        message.header_as_record_batch().or_else(|| message.header_as_dictionary_batch()?.data());
    *codec = codec.or(batch.and_then(|batch| Some(batch.compression()?.codec())));
    let compressed =
        batch.filter(|batch| batch.compression().is_some()).and_then(|batch| batch.buffers());
    for buffer in compressed.into_iter().flatten().filter(|buffer| buffer.length() > 0) {
        let expanded = i64::from_le_bytes(bytes(input, end(input, body, buffer.offset())?)?);
        if expanded / MOST_EXPANSION > buffer.length() {
            return Err(bad_length());
        }
    }
    end(input, body, message.bodyLength()).map(Some)
}
