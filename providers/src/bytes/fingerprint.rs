//! Tells whether a file has changed since it was read.

use std::fs::Metadata;
use std::io;
use std::path::Path;
use std::time::UNIX_EPOCH;

use super::Input;

/// Up to this size the content is compared too, since a program may keep a file's time.
const CHECKSUM_BYTES: u64 = 16 << 20;

#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Fingerprint {
    size: u64,
    /// In nanoseconds since 1970.
    modified: u64,
    crc32: u32,
}

impl PartialEq for Fingerprint {
    /// Where the content is compared, a file that was only touched or copied is the same.
    fn eq(&self, other: &Self) -> bool {
        (self.size, self.crc32) == (other.size, other.crc32)
            && (self.modified == other.modified || self.crc32 != 0)
    }
}

impl Fingerprint {
    fn listed(metadata: &Metadata) -> Self {
        let since = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Self {
            size: metadata.len(),
            modified: since.and_then(|since| since.as_nanos().try_into().ok()).unwrap_or(0),
            crc32: 0,
        }
    }

    /// What came through a pipe has none.
    pub(crate) fn of(input: &Input) -> io::Result<Option<Self>> {
        let Input::File(file, size) = input else { return Ok(None) };
        let (fingerprint, mut sum) = (Self::listed(&file.metadata()?), flate2::Crc::new());
        if fingerprint.size == *size && *size <= CHECKSUM_BYTES {
            sum.update(&input.read(0..*size)?);
        }
        Ok(Some(Self { crc32: sum.sum(), ..fingerprint }))
    }

    /// The stamp of a file with a checksum whatever its size, by which a copy of it is known too.
    pub(crate) fn with_checksum(input: &Input) -> io::Result<Option<Self>> {
        const STEP: usize = 1 << 20;
        let Input::File(file, size) = input else { return Ok(None) };
        let (fingerprint, mut sum) = (Self::listed(&file.metadata()?), flate2::Crc::new());
        for start in (0..fingerprint.size.min(*size)).step_by(STEP) {
            sum.update(&input.read(start..start + STEP as u64)?);
        }
        Ok(Some(Self { crc32: sum.sum(), ..fingerprint }))
    }

    /// Whether `input` is the file that this stamp was taken of, or a copy of it.
    pub(crate) fn describes(&self, input: &Input) -> bool {
        let Ok(Some(now)) = Self::of(input) else { return false };
        if now.size <= CHECKSUM_BYTES || now.size != self.size {
            return now == *self;
        }
        now.modified == self.modified
            || (self.crc32 != 0 && Self::with_checksum(input).is_ok_and(|now| now == Some(*self)))
    }

    /// Whether this describes the file that `path` names now.
    pub(crate) fn describes_file_at(&self, path: &Path) -> bool {
        path.is_file() && Input::open(path).is_ok_and(|input| self.describes(&input))
    }

    /// Of several files together.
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
