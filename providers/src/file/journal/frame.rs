//! Splits a journal into its entries, and distinguishes damage from a last entry that a crash cut
//! short.
//!
//! An entry is the length of its body (8 bytes, little-endian), the body's CRC-32 (4 bytes), and
//! the body, which is one or more Arrow IPC streams.

use memchr::memmem;

const HEAD_BYTES: usize = 12;
/// The bytes that start an Arrow stream.
const STREAM_START: [u8; 4] = [0xff; 4];
/// The bytes that end an Arrow stream.
const STREAM_END: [u8; 8] = [0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0];
/// A length that no entry reaches, and that therefore indicates damage.
const IMPOSSIBLE_LENGTH: u64 = 1 << 40;

pub(super) fn checksum(bytes: &[u8]) -> u32 {
    let mut sum = flate2::Crc::new();
    sum.update(bytes);
    sum.sum()
}

/// Appends the entry with this `body` to `journal`.
pub(super) fn append(journal: &mut Vec<u8>, body: &[u8]) {
    journal.extend((body.len() as u64).to_le_bytes());
    journal.extend(checksum(body).to_le_bytes());
    journal.extend(body);
}

/// Splits the start of an entry into the body's length, its checksum, and the bytes that follow.
fn head(bytes: &[u8]) -> Option<(u64, u32, &[u8])> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (sum, rest) = rest.split_first_chunk()?;
    Some((u64::from_le_bytes(*length), u32::from_le_bytes(*sum), rest))
}

/// Returns the body of the entry at the start of `bytes`, if it is complete and matches its
/// checksum.
fn intact(bytes: &[u8]) -> Option<&[u8]> {
    let (length, sum, rest) = head(bytes)?;
    let body = rest.get(..usize::try_from(length).ok()?)?;
    (body.starts_with(&STREAM_START) && body.ends_with(&STREAM_END) && checksum(body) == sum)
        .then_some(body)
}

/// Returns the offset of the first intact entry in `bytes`.
pub(super) fn next_intact(bytes: &[u8]) -> Option<usize> {
    let mut from = HEAD_BYTES;
    loop {
        from += memmem::find(bytes.get(from..)?, &STREAM_START)?;
        if intact(&bytes[from - HEAD_BYTES..]).is_some() {
            return Some(from - HEAD_BYTES);
        }
        from += 1;
    }
}

/// Returns whether `tail`, which has no intact entry, is a write that a crash interrupted, and that
/// was therefore never acknowledged.
fn is_cut_off(tail: &[u8]) -> bool {
    let Some((length, sum, rest)) = head(tail) else { return true };
    // After a power cut, a file can be longer than the data that reached it.
    tail.iter().all(|&byte| byte == 0)
        || ((rest.len() as u64 + 1..IMPOSSIBLE_LENGTH).contains(&length)
            && rest.iter().zip(STREAM_START).all(|(byte, start)| *byte == start)
            && !was_complete(rest, sum))
}

/// Returns whether `bytes` start with a complete body that has the `expected` checksum, so that
/// only the entry's length is damaged.
fn was_complete(bytes: &[u8], expected: u32) -> bool {
    let (mut sum, mut summed) = (flate2::Crc::new(), 0);
    memmem::find_iter(bytes, &STREAM_END).any(|at| {
        sum.update(&bytes[summed..at + STREAM_END.len()]);
        summed = at + STREAM_END.len();
        sum.sum() == expected
    })
}

/// Returns the body of each entry in `bytes`, with `None` for each damaged stretch. A last entry
/// that a crash cut short is left out.
pub(super) fn bodies(mut bytes: &[u8]) -> Vec<Option<&[u8]>> {
    let mut bodies = Vec::new();
    while !bytes.is_empty() {
        if let Some(body) = intact(bytes) {
            bodies.push(Some(body));
            bytes = &bytes[HEAD_BYTES + body.len()..];
        } else if let Some(next) = next_intact(bytes) {
            bodies.push(None);
            bytes = &bytes[next..];
        } else {
            bodies.extend((!is_cut_off(bytes)).then_some(None));
            break;
        }
    }
    bodies
}
