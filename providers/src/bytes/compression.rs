//! Compresses and decompresses whole files with gzip or zstd.

use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};

use super::{Allowance, FileError, Input};

/// How a whole file is compressed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    /// Returns the compression that the extension of `path` stands for, and the path without that
    /// extension. For `a.csv.gz` these are gzip and `a.csv`.
    pub(crate) fn named(path: &Path) -> (Option<Self>, PathBuf) {
        match path
            .extension()
            .and_then(|extension| extension.to_str())
            .map(str::to_ascii_lowercase)
            .as_deref()
        {
            Some("gz" | "gzip") => (Some(Self::Gzip), path.with_extension("")),
            Some("zst" | "zstd") => (Some(Self::Zstd), path.with_extension("")),
            _ => (None, path.to_owned()),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        if self == Self::Gzip { "gzip" } else { "zstd" }
    }

    /// Decompresses `input` if its first bytes are those of gzip or zstd. Returns the plain
    /// content, and the compression that was found.
    pub(crate) fn decompress(
        input: Input,
        allowance: &Allowance,
    ) -> Result<(Input, Option<Self>), FileError> {
        let compressed = BufReader::new(input.cursor(0));
        let (compression, read) = match input.read(0..4)?[..] {
            [0x1f, 0x8b, ..] => (
                Self::Gzip,
                Input::drain(&mut flate2::bufread::MultiGzDecoder::new(compressed), allowance),
            ),
            [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => {
                allowance.check_room(zstd_window(&input.read(0..14)?))?;
                let mut decoder = zstd::Decoder::with_buffer(compressed)?;
                decoder.window_log_max(31)?;
                (Self::Zstd, Input::drain(&mut decoder, allowance))
            }
            _ => return Ok((input, None)),
        };
        match read {
            Ok(decompressed) => Ok((decompressed, Some(compression))),
            Err(error) if error.raw_os_error().is_some() => Err(FileError::in_temporary(error)),
            Err(error) => Err(FileError::damaged(compression.name(), error)),
        }
    }

    /// Calls `write` with a writer that compresses into `out`, or with `out` itself if there is no
    /// `compression`.
    pub(crate) fn compress<T, E: From<io::Error>>(
        compression: Option<Self>,
        out: &mut (dyn Write + Send),
        write: impl FnOnce(&mut (dyn Write + Send)) -> Result<T, E>,
    ) -> Result<T, E> {
        match compression {
            None => write(out),
            Some(Self::Gzip) => {
                let mut encoder =
                    flate2::write::GzEncoder::new(out, flate2::Compression::default());
                write(&mut encoder).and_then(|written| Ok(encoder.finish().map(|_| written)?))
            }
            Some(Self::Zstd) => {
                let mut encoder = zstd::Encoder::new(out, 0)?;
                write(&mut encoder).and_then(|written| Ok(encoder.finish().map(|_| written)?))
            }
        }
    }
}

/// Returns how many bytes the decoder needs for the zstd frame that starts with `header`.
fn zstd_window(header: &[u8]) -> u64 {
    let content = zstd::zstd_safe::get_frame_content_size(header).ok().flatten();
    // RFC 8878, 3.1.1.1: a frame has a window unless it is a single segment.
    let window = match *header {
        [0x28, _, _, _, flags, size, ..] if flags & 0x20 == 0 => Some(1 << (10 + (size >> 3))),
        _ => None,
    };
    content.into_iter().chain(window).min().unwrap_or(0)
}
