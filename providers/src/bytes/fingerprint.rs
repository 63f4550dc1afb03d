//! Detects whether a file has changed since it was read.

use std::fs::Metadata;
use std::io;
use std::path::Path;
use std::time::UNIX_EPOCH;

use super::Input;

/// The largest file whose content is always checksummed. The modification time alone is weaker
/// evidence, because a program can preserve it.
const CHECKSUM_BYTES: u64 = 16 << 20;

/// A file's size, modification time and checksum, by which a change to the file is detected.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Fingerprint {
    size: u64,
    /// The modification time, in nanoseconds since 1970.
    modified: u64,
    /// The checksum of the content, or 0 if none was computed.
    crc32: u32,
}

impl PartialEq for Fingerprint {
    /// Ignores the modification time if there is a checksum, so that a file which was only touched
    /// or copied counts as unchanged.
    fn eq(&self, other: &Self) -> bool {
        (self.size, self.crc32) == (other.size, other.crc32)
            && (self.modified == other.modified || self.crc32 != 0)
    }
}

impl Fingerprint {
    /// Returns a fingerprint that has no checksum.
    fn listed(metadata: &Metadata) -> Self {
        let since = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Self {
            size: metadata.len(),
            modified: since.and_then(|since| since.as_nanos().try_into().ok()).unwrap_or(0),
            crc32: 0,
        }
    }

    /// Takes the fingerprint of `input`, with a checksum only if the file is small. Returns `None`
    /// unless `input` is an open file: a pipe has no fingerprint.
    pub(crate) fn of(input: &Input) -> io::Result<Option<Self>> {
        let Input::File(file, size) = input else { return Ok(None) };
        let (fingerprint, mut sum) = (Self::listed(&file.metadata()?), flate2::Crc::new());
        if fingerprint.size == *size && *size <= CHECKSUM_BYTES {
            sum.update(&input.read(0..*size)?);
        }
        Ok(Some(Self { crc32: sum.sum(), ..fingerprint }))
    }

    /// Takes the fingerprint of `input` with a checksum whatever its size, so that a copy of the
    /// file is recognised too.
    pub(crate) fn with_checksum(input: &Input) -> io::Result<Option<Self>> {
        const STEP: usize = 1 << 20;
        let Input::File(file, size) = input else { return Ok(None) };
        let (fingerprint, mut sum) = (Self::listed(&file.metadata()?), flate2::Crc::new());
        for start in (0..fingerprint.size.min(*size)).step_by(STEP) {
            sum.update(&input.read(start..start + STEP as u64)?);
        }
        Ok(Some(Self { crc32: sum.sum(), ..fingerprint }))
    }

    /// Returns whether `input` is the file that this fingerprint was taken of, or a copy of that
    /// file.
    pub(crate) fn describes(&self, input: &Input) -> bool {
        let Ok(Some(now)) = Self::of(input) else { return false };
        if now.size <= CHECKSUM_BYTES || now.size != self.size {
            return now == *self;
        }
        now.modified == self.modified
            || (self.crc32 != 0 && Self::with_checksum(input).is_ok_and(|now| now == Some(*self)))
    }

    /// Returns whether the file that is now at `path` matches this fingerprint.
    pub(crate) fn describes_file_at(&self, path: &Path) -> bool {
        path.is_file() && Input::open(path).is_ok_and(|input| self.describes(&input))
    }

    /// Takes one fingerprint of several files, from their total size and latest modification time.
    pub(crate) fn of_parts(paths: &[impl AsRef<Path>]) -> io::Result<Self> {
        paths.iter().try_fold(Self::default(), |all, path| {
            let one = Self::listed(&path.as_ref().metadata()?);
            Ok(Self {
                size: all.size + one.size,
                modified: all.modified.max(one.modified),
                crc32: 0,
            })
        })
    }
}
