//! Reads delimited text: finds where the table is in the file, and parses its rows in pieces.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::OnceLock;

use encoding_rs::UTF_8;
use quadrille_core::Reading;

use super::fields::{Dialect, Malformed, Records, Span};
use super::{footer, header};
use crate::bytes::{FileError, Input};
use crate::format::detect::BYTE_ORDER_MARK;
use crate::format::text::columns::{Pieces, Visit};
use crate::format::text::encoding::not_in;
use crate::format::text::number::DecimalMark;
use crate::format::text::{Strategy, line_after, line_at};
use crate::format::{Format, Options};

/// Roughly how many bytes of a file are parsed as one piece.
const PIECE_BYTES: u64 = 4 << 20;
/// The most cells in a piece. Short rows under a wide header have many more cells than bytes.
const PIECE_CELLS: usize = 4 << 20;
/// How many bytes at each end of a file are examined for titles, a header and totals.
const SAMPLE_BYTES: u64 = 1 << 20;

/// Where the table is in a delimited file, and how its fields are written. A layout stays valid
/// after a save.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Layout {
    pub(super) dialect: Dialect,
    /// The number of bytes before the first row of data.
    head: u64,
    /// The number of bytes of totals and remarks after the last row.
    tail: u64,
    pub(super) line_end: String,
    /// The number of fields in a row. The last may exist only because a delimiter ends each line.
    pub(super) width: usize,
    pub(super) names: Vec<String>,
}

impl Layout {
    /// Returns whether the file has totals or remarks under its rows.
    pub(crate) fn has_footer(&self) -> bool {
        self.tail > 0
    }

    /// Returns whether the file cannot distinguish empty text from a missing value.
    pub(crate) fn lacks_empty_text(&self) -> bool {
        self.dialect.quotes_all
    }

    /// Returns the delimiter as it is written on the command line.
    pub(crate) fn delimiter(&self) -> String {
        self.dialect.name()
    }

    /// Splits complete `records`, which begin at offset `start` in the file, into pieces of at most
    /// about [`PIECE_CELLS`] cells.
    fn cut(&self, start: u64, records: &[u8]) -> Vec<Range<u64>> {
        let (mut pieces, mut from) = (Vec::new(), 0);
        let mut lines = (PIECE_CELLS / self.width.max(1)).max(2);
        // A record has at least one byte and a line end.
        while records.len() - from > 2 * lines {
            let rest = &records[from..];
            let ends = memchr::memchr2_iter(b'\n', b'\r', rest);
            let Some(last) = ends.filter(|&at| !rest[at..].starts_with(b"\r\n")).nth(lines) else {
                break;
            };
            match self.dialect.last_record_end(&rest[..last]) {
                Some(length) => {
                    pieces.push(start + from as u64..start + (from + length) as u64);
                    from += length;
                }
                None => lines *= 2,
            }
        }
        pieces.push(start + from as u64..start + records.len() as u64);
        pieces
    }
}

/// A delimited file whose layout is known, split into pieces that can be parsed in parallel.
pub(crate) struct Csv {
    pub(super) input: Input,
    pub(crate) layout: Layout,
    pub(super) pieces: Vec<Range<u64>>,
    irregularities: Vec<OnceLock<Irregularities>>,
    strategy: Strategy,
}

/// The parsed rows of one piece of a delimited file.
pub(super) struct Rows<'t> {
    pub(super) text: &'t str,
    /// The fields of all the rows. Each row has exactly as many as the layout's width.
    pub(super) fields: Vec<Span>,
    pub(super) lines: Vec<Line>,
}

/// Where one row is in the text of its piece.
pub(super) struct Line {
    /// The row's bytes, including its line end.
    pub(super) range: Range<usize>,
    /// The number of fields that the row has in the file, before a short row is filled.
    pub(super) fields: usize,
    /// The number of blank records before this row in its piece.
    pub(super) blanks: usize,
}

/// The short and blank rows of one piece, counted for the notes to the user.
#[derive(Default)]
struct Irregularities {
    short: usize,
    first_short: Option<usize>,
    blank: usize,
}

/// Returns the first run of valid UTF-8 in `bytes`, skipping any character that was split at either
/// end.
fn valid_text(bytes: &[u8]) -> &str {
    let start = bytes.iter().take(3).take_while(|&&byte| byte & 0xc0 == 0x80).count();
    bytes[start..].utf8_chunks().next().map_or("", |chunk| chunk.valid())
}

impl Csv {
    /// Guesses the layout of `input`, except where `options` give it, and records the guesses in
    /// `reading`.
    pub(crate) fn open(
        input: Input,
        format: Format,
        options: &Options,
        strategy: Strategy,
        reading: &mut Reading,
    ) -> Result<Self, FileError> {
        let (mut layout, unnamed) = Self::find_header(&input, format, options, reading)?;
        let from = layout.head.max(input.size().saturating_sub(SAMPLE_BYTES));
        let bytes = input.read(from..input.size())?;
        let text = valid_text(&bytes);
        if let Some((count, start, label)) =
            footer::find(text, layout.dialect, layout.width, options.footer_rows)
        {
            layout.tail = (text.len() - start) as u64;
            reading.add("footer-rows", count);
            let rows = if count == 1 { "row is".into() } else { format!("{count} rows are") };
            reading.notes.extend(options.footer_rows.is_none().then(|| format!("the last {rows} taken for totals or remarks ({label:.40}), and left out of the table. To keep all, give --footer-rows 0")));
        }
        let strategy =
            if options.extra_fields || unnamed.is_some() { Strategy::Careful } else { strategy };
        let mut csv = Self::with(input, layout, strategy)?;
        if options.extra_fields || unnamed.is_some() {
            // A column with neither a name nor values is only a delimiter at the end of each line.
            let (layout, used) = (csv.layout.clone(), csv.fields_in_use()?);
            let kept = if options.extra_fields { used } else { used.min(layout.width) };
            let kept = kept.max(unnamed.unwrap_or(layout.width));
            csv.layout.names = header::extended(&layout.names, kept);
            csv.layout.width = layout.width.max(kept);
            let dropped: HashSet<&str> =
                layout.names[kept.min(layout.width)..].iter().map(String::as_str).collect();
            reading
                .notes
                .retain(|note| !note.rsplit(' ').next().is_some_and(|name| dropped.contains(name)));
            if kept > layout.width {
                return Self::with(csv.input, csv.layout, strategy);
            }
        }
        Ok(csv)
    }

    /// Guesses the dialect and the header from the start of the file. Also returns the index of the
    /// first of any trailing columns that have no name.
    fn find_header(
        input: &Input,
        format: Format,
        options: &Options,
        reading: &mut Reading,
    ) -> Result<(Layout, Option<usize>), FileError> {
        let bytes = input.read(0..SAMPLE_BYTES)?;
        let text = valid_text(&bytes);
        if let (true, Err(error)) = (
            text.len() + 4 < bytes.len() || input.size() <= SAMPLE_BYTES,
            std::str::from_utf8(&bytes),
        ) {
            return Err(FileError::on_line(
                line_after(&bytes[..error.valid_up_to()]),
                not_in(UTF_8),
            )
            .retryable());
        }
        let mut start = if bytes.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        let hinted = match text[start..]
            .split(['\n', '\r'])
            .next()
            .map(|line| line.trim_matches('"').as_bytes())
        {
            Some(&[b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter]) => Some(delimiter),
            _ => None,
        };
        let skip =
            options.header_row.map_or(0, |row| row.saturating_sub(1)).max(hinted.is_some().into());
        let text = &text[start..];
        let unused = || if format == Format::Tsv || text.contains(',') { b'\t' } else { b',' };
        let delimiter = options
            .delimiter
            .or(hinted)
            .or_else(|| header::delimiter(text, skip))
            .unwrap_or_else(unused);
        let mut dialect = Dialect::plain(delimiter);
        dialect.is_padded = header::is_padded(text, dialect, skip);
        let rows = header::rows(text, dialect, skip);
        let (first, is_header) =
            options.header_row.map_or_else(|| header::find(&rows), |row| (0, row > 0));
        let Some(top) = rows.get(first) else {
            let malformed = Records::new(text, dialect).next(&mut Vec::new()).err();
            return Err(match (malformed, options.header_row) {
                (Some(Malformed(_, cause)), _) => FileError::on_line(1, cause),
                (_, Some(row @ 1..)) => FileError::new(format!(
                    "there is no row {row} to be the header (see --header-row)"
                )),
                _ => FileError::new("the file is empty"),
            });
        };
        let below = &rows[first + usize::from(is_header)..];
        let is_quoted =
            |row: &header::Row<'_>| row.fields.iter().all(|field| field.starts_with('"'));
        dialect.quotes_all =
            is_quoted(top) && below.iter().rev().skip(usize::from(below.len() > 2)).all(is_quoted);
        let is_units = || {
            is_header
                && below.split_first().is_some_and(|(row, below)| header::is_units(row, below))
        };
        let units = options.units_rows.unwrap_or_else(|| is_units().into()).min(below.len());
        start += below[..units]
            .last()
            .map_or(if is_header { top.end } else { top.start }, |row| row.end);

        reading.add("delimiter", dialect.name());
        reading.add("header-row", if is_header { top.number } else { 0 });
        let mut note = |is_due: bool, note: String| reading.notes.extend(is_due.then_some(note));
        note(
            first > 0,
            format!(
                "the header is taken to be row {}, and what is above it is left out of the table. To choose another, give --header-row",
                top.number
            ),
        );
        note(!is_header && options.header_row.is_none(), "the first row is taken for data, so the columns are numbered. If it names them, give --header-row 1".into());
        note(units > 0 && options.units_rows.is_none(), "the row under the header is taken for units, and left out of the table. To keep it, give --units-rows 0".into());
        if units > 0 {
            reading.add("units-rows", units);
        }
        let width = top.fields.len();
        let named = top
            .fields
            .iter()
            .rposition(|field| !dialect.is_blank(field))
            .map_or(1, |last| last + 1);
        let names = header::names(is_header.then_some(top), width, &mut reading.notes);
        let ends = ["\r\n", "\n", "\r"].into_iter();
        let line_end = ends
            .clone()
            .find(|end| text[..top.end].ends_with(end))
            .or(ends.clone().find(|end| text.contains(end)));
        let layout = Layout {
            dialect,
            head: start as u64,
            tail: 0,
            line_end: line_end.unwrap_or("\n").into(),
            width,
            names,
        };
        Ok((layout, (named < width).then_some(named)))
    }

    /// Opens a file whose `layout` is known, and splits it into pieces of whole records.
    pub(crate) fn with(
        input: Input,
        layout: Layout,
        strategy: Strategy,
    ) -> Result<Self, FileError> {
        let end = input.size().saturating_sub(layout.tail).max(layout.head);
        let (mut pieces, mut start, mut size) = (Vec::new(), layout.head, PIECE_BYTES);
        while start + size < end {
            let skipped = if strategy == Strategy::Optimistic { size - size / 256 } else { 0 };
            let bytes = input.read(start + skipped..start + size)?;
            let length = match strategy {
                Strategy::Optimistic => memchr::memrchr(b'\n', &bytes).map(|at| at + 1),
                Strategy::Careful => layout.dialect.last_record_end(&bytes),
            };
            if let Some(length) = length {
                match strategy {
                    Strategy::Optimistic => pieces.push(start..start + skipped + length as u64),
                    Strategy::Careful => pieces.extend(layout.cut(start, &bytes[..length])),
                }
                (start, size) = (start + skipped + length as u64, PIECE_BYTES);
            } else if strategy == Strategy::Optimistic {
                return Self::with(input, layout, Strategy::Careful);
            } else if size >= 1 << 30 {
                let line = line_at(&input, start)?;
                return Err(FileError::on_line(
                    line,
                    "a row begins here that is over 1 GiB long. Does a quote never close?",
                ));
            } else {
                size *= 4;
            }
        }
        match strategy {
            Strategy::Optimistic => pieces.push(start..end),
            Strategy::Careful => pieces.extend(layout.cut(start, &input.read(start..end)?)),
        }
        Ok(Self {
            irregularities: pieces.iter().map(|_| OnceLock::new()).collect(),
            input,
            layout,
            pieces,
            strategy,
        })
    }

    /// Returns whether the `other` layout would give this file the same rows and columns.
    pub(crate) fn has_rows_of(&self, other: &Layout) -> Result<bool, FileError> {
        let (layout, size) = (&self.layout, self.input.size());
        let are_line_ends = |a: u64, b: u64| {
            Ok::<_, FileError>(
                self.input
                    .read(a.min(b)..a.max(b))?
                    .iter()
                    .all(|byte| matches!(byte, b'\n' | b'\r')),
            )
        };
        Ok((layout.dialect, layout.width, &layout.names)
            == (other.dialect, other.width, &other.names)
            && are_line_ends(layout.head, other.head)?
            && are_line_ends(size.saturating_sub(layout.tail), size.saturating_sub(other.tail))?)
    }

    fn with_records<T>(
        &self,
        piece: usize,
        read: impl FnOnce(&mut Records<'_>) -> Result<T, Malformed>,
    ) -> Result<T, FileError> {
        let bytes = self.input.read(self.pieces[piece].clone())?;
        let text = std::str::from_utf8(&bytes)
            .map_err(|error| Malformed(error.valid_up_to(), not_in(UTF_8)));
        text.and_then(|text| read(&mut Records::new(text, self.layout.dialect))).or_else(
            |Malformed(offset, cause)| {
                Err(FileError::on_line(self.line(piece, offset)?, cause).retryable())
            },
        )
    }

    fn line(&self, piece: usize, offset: usize) -> Result<u64, FileError> {
        Ok(line_at(&self.input, self.pieces[piece].start + offset as u64)?)
    }

    /// Returns the most fields that any row has, not counting blank ones at its end.
    fn fields_in_use(&self) -> Result<usize, FileError> {
        (0..self.pieces.len()).try_fold(0, |mut most, piece| {
            self.with_records(piece, |records| {
                let mut fields = Vec::new();
                while records.next(&mut fields)? {
                    most = most.max(self.in_use(records.text, &fields));
                    fields.clear();
                }
                Ok(most)
            })
        })
    }

    #[inline]
    fn in_use(&self, text: &str, fields: &[Span]) -> usize {
        let last =
            fields.iter().rposition(|field| !self.layout.dialect.is_blank(&text[field.range()]));
        last.map_or(0, |last| last + 1)
    }

    /// Parses `piece`, and calls `read` with its rows. Fails on a row that has more fields than the
    /// header.
    pub(super) fn with_rows<T>(
        &self,
        piece: usize,
        read: impl FnOnce(&Rows<'_>) -> T,
    ) -> Result<T, FileError> {
        let width = self.layout.width;
        self.with_records(piece, |records| {
            // With a wide header, letting the vector grow by doubling would waste too much memory.
            let lines = || memchr::memchr_iter(b'\n', records.text.as_bytes()).count() + 1;
            let cells = if width > 256 {
                lines().saturating_mul(width).min(PIECE_CELLS + 2 * width)
            } else {
                records.text.len() / 6
            };
            let mut rows =
                Rows { text: records.text, fields: Vec::with_capacity(cells), lines: Vec::new() };
            let (mut irregular, mut start, mut blanks) = (Irregularities::default(), 0, 0);
            while records.next(&mut rows.fields)? {
                let first = rows.lines.len() * width;
                let (fields, used) =
                    (rows.fields.len() - first, self.in_use(rows.text, &rows.fields[first..]));
                if used > width {
                    return Err(Malformed(start, self.too_long(fields)));
                } else if first > PIECE_CELLS && self.strategy == Strategy::Optimistic {
                    // This error makes the caller retry with a careful read, which uses smaller
                    // pieces.
                    return Err(Malformed(start, "the rows are too short for the header".into()));
                } else if used == 0 {
                    blanks += 1;
                } else {
                    if fields < self.layout.names.len() {
                        irregular.short += 1;
                        irregular.first_short.get_or_insert(start);
                    }
                    rows.lines.push(Line { range: start..records.position, fields, blanks });
                    irregular.blank = blanks;
                }
                rows.fields.resize(rows.lines.len() * width, Span::EMPTY);
                start = records.position;
            }
            self.irregularities[piece].get_or_init(|| irregular);
            Ok(read(&rows))
        })
    }

    fn too_long(&self, found: usize) -> String {
        let delimiter = if self.layout.dialect.delimiter == b',' { "comma" } else { "delimiter" };
        format!(
            "{found} fields, but the header has {}. Is a {delimiter} missing its quotes? To read such fields as further columns, give --extra-fields; or see --delimiter and --header-row",
            self.layout.width
        )
    }

    /// Returns the index of each row among all the file's records, followed by the index at which a
    /// new row would go.
    pub(crate) fn record_numbers(&self) -> Result<Vec<usize>, FileError> {
        let count = |range: Range<u64>| {
            let bytes = self.input.read(range)?;
            let (mut records, mut count) =
                (Records::new(valid_text(&bytes), self.layout.dialect), 0);
            while records.next(&mut Vec::new()).unwrap_or(false) {
                count += 1;
            }
            Ok::<usize, FileError>(count)
        };
        let (mut numbers, mut before) = (Vec::new(), count(0..self.layout.head)?);
        for (piece, range) in self.pieces.iter().enumerate() {
            self.with_rows(piece, |rows| {
                numbers.extend(
                    rows.lines.iter().zip(before..).map(|(line, number)| number + line.blanks),
                );
            })?;
            before += count(range.clone())?;
        }
        numbers.push(numbers.last().map_or(count(0..self.layout.head)?, |last| last + 1));
        Ok(numbers)
    }
}

impl Rows<'_> {
    #[inline]
    pub(super) fn column(&self, column: usize, width: usize) -> impl Iterator<Item = &str> {
        self.fields.chunks_exact(width).map(move |row| &self.text[row[column].range()])
    }
}

impl Pieces for Csv {
    fn names(&self) -> &[String] {
        &self.layout.names
    }

    fn count(&self) -> usize {
        self.pieces.len()
    }

    fn mark(&self) -> Option<DecimalMark> {
        None
    }

    fn read(
        &self,
        piece: usize,
        columns: &[usize],
        visit: &mut Visit<'_>,
    ) -> Result<(), FileError> {
        let Layout { dialect, width, .. } = self.layout;
        self.with_rows(piece, |rows| {
            let mut cells = Vec::new();
            columns.iter().try_for_each(|&column| {
                cells.clear();
                cells.extend(rows.column(column, width).map(|field| dialect.cell(field)));
                visit(column, &cells)
            })
        })?
    }

    fn add_notes(&self, notes: &mut Vec<String>) -> Result<(), FileError> {
        let irregular = || {
            self.irregularities
                .iter()
                .enumerate()
                .filter_map(|(piece, irregular)| Some((piece, irregular.get()?)))
        };
        if let Some((piece, offset)) =
            irregular().find_map(|(piece, irregular)| Some((piece, irregular.first_short?)))
        {
            let others = match irregular().map(|(_, irregular)| irregular.short).sum::<usize>() - 1
            {
                0 => String::new(),
                others => format!(", as have {others} more"),
            };
            notes.push(format!("line {} has fewer fields than the header{others}. The cells that are not there are missing", self.line(piece, offset)?));
        }
        // With one column, a blank row may have been meant as a missing value.
        let blank: usize = irregular().map(|(_, irregular)| irregular.blank).sum();
        notes.extend(
            (blank > 0 && self.layout.width == 1)
                .then(|| format!("blank rows ({blank}) are left out of the table")),
        );
        Ok(())
    }
}
