//! Reads JSON Lines a piece at a time, so that the whole text is never in memory.

use std::ops::Range;

use hashbrown::HashSet;

use super::read::{Json, MAX_COLUMNS};
use crate::bytes::{FileError, Input};
use crate::format::Format;
use crate::format::text::columns::{Pieces, Visit};
use crate::format::text::line_after;
use crate::format::text::number::DecimalMark;

const PIECE_BYTES: u64 = 4 << 20;

/// A JSON Lines file, split into pieces of whole lines.
pub(crate) struct JsonLines {
    input: Input,
    /// The byte range of each piece, and the number of lines before it.
    pieces: Vec<(Range<u64>, u64)>,
    names: Vec<String>,
}

impl JsonLines {
    /// Scans `input` for its columns. Returns `None` unless it is valid UTF-8 with each object on a
    /// line of its own. The caller then reads it as [`Json`], which reports any error.
    pub(crate) fn open(input: &Input) -> Option<Self> {
        let (mut pieces, mut names, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        let (mut start, mut lines) = (0, 0);
        while start < input.size() {
            let mut bytes = input.read(start..start + PIECE_BYTES).ok()?;
            if start + PIECE_BYTES < input.size() {
                bytes.truncate(memchr::memrchr(b'\n', &bytes)? + 1);
            }
            let (end, more) = (start + bytes.len() as u64, line_after(&bytes) - 1);
            let json = Json::open(&Input::Memory(bytes.into()), Format::JsonLines, &mut Vec::new());
            let json = json.ok().filter(|json| json.list.is_none())?;
            names.extend(json.names().iter().filter(|&name| seen.insert(name.clone())).cloned());
            pieces.push((start..end, lines));
            (start, lines) = (end, lines + more);
        }
        (1..=MAX_COLUMNS).contains(&names.len()).then(|| Self {
            input: input.clone(),
            pieces,
            names,
        })
    }
}

impl Pieces for JsonLines {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn count(&self) -> usize {
        self.pieces.len()
    }

    fn mark(&self) -> Option<DecimalMark> {
        Some(DecimalMark::Point)
    }

    fn read(
        &self,
        piece: usize,
        columns: &[usize],
        visit: &mut Visit<'_>,
    ) -> Result<(), FileError> {
        let (bytes, lines) = self.pieces[piece].clone();
        let text = Input::Memory(self.input.read(bytes)?.into());
        let read = Json::without_columns(&text, Format::JsonLines, &mut Vec::new()).and_then(
            |mut json| {
                json.set_names(self.names.clone());
                json.read_rows(&json.rows, columns, visit)
            },
        );
        read.map_err(|error| error.after(lines))
    }
}
