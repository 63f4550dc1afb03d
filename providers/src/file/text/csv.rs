//! Reads UTF-8 CSV and TSV with a header. An empty field and `NA` are missing.

use std::collections::HashSet;
use std::ops::Range;

use quadrille_core::Progress;

use super::fields::{self, Malformed, Records};
use super::{Cell, NOT_UTF8, Pieces, Visit, line_after, utf8};
use crate::Format;
use crate::file::sniff::BYTE_ORDER_MARK;
use crate::file::{Fault, Input, Loaded};

const PIECE_BYTES: u64 = 4 << 20;

pub(in crate::file) fn load(
    input: &Input,
    format: Format,
    progress: &Progress,
) -> Result<Loaded, Fault> {
    let head = input.read(0..1 << 16)?;
    let start = if head.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    let candidates = if format == Format::Tsv { b"\t,;|" } else { b",\t;|" };
    let delimiter = fields::delimiter(&head[start..], candidates).unwrap_or(candidates[0]);
    let mut csv = Csv { input, delimiter, pieces: cut(input, start as u64, delimiter)?, width: 0 };
    let mut notes = Vec::new();
    let names = names(&csv.take_header()?, &mut notes);
    let table = super::load(&csv, &names, progress)?;
    let format = if delimiter == b'\t' { Format::Tsv } else { Format::Csv };
    Ok(Loaded { table, format, delimiter: Some(delimiter.into()), notes })
}

/// Cuts the file from `start` into pieces of whole records.
fn cut(input: &Input, mut start: u64, delimiter: u8) -> Result<Vec<Range<u64>>, Fault> {
    let (mut pieces, mut size) = (Vec::new(), PIECE_BYTES);
    while start + size < input.size() {
        match fields::last_record_end(&input.read(start..start + size)?, delimiter) {
            Some(length) => {
                pieces.push(start..start + length as u64);
                (start, size) = (start + length as u64, PIECE_BYTES);
            }
            None => size *= 4,
        }
    }
    pieces.push(start..input.size());
    Ok(pieces)
}

/// A name for each column that no other has.
fn names(header: &[String], notes: &mut Vec<String>) -> Vec<String> {
    let mut taken: HashSet<String> = header.iter().cloned().collect();
    let mut seen = HashSet::new();
    let name = |(number, name): (usize, &String)| {
        if !name.is_empty() && seen.insert(name.clone()) {
            return name.clone();
        }
        let (stem, mut suffix) =
            if name.is_empty() { ("column", number) } else { (name.as_str(), 2) };
        while !taken.insert(format!("{stem}_{suffix}")) {
            suffix += 1;
        }
        let why = if name.is_empty() { "has no name" } else { "repeats a name" };
        notes.push(format!("column {number} {why}, and is called {stem}_{suffix}"));
        format!("{stem}_{suffix}")
    };
    (1..).zip(header).map(name).collect()
}

struct Csv<'a> {
    input: &'a Input,
    delimiter: u8,
    pieces: Vec<Range<u64>>,
    width: usize,
}

fn is_blank(fields: &[&str]) -> bool {
    matches!(fields, [only] if only.trim_ascii().is_empty())
}

impl Csv<'_> {
    /// Reads the first record that is not blank, and leaves it out of the pieces.
    fn take_header(&mut self) -> Result<Vec<String>, Fault> {
        let (header, length) = self.with_records(0, |records| {
            let mut fields = Vec::new();
            while records.next(&mut fields)? && is_blank(&fields) {}
            let name = |field: &&str| {
                if *field == "NA" {
                    (*field).to_owned()
                } else {
                    fields::cell(field).text.trim().to_owned()
                }
            };
            Ok((fields.iter().map(name).collect::<Vec<_>>(), records.position))
        })?;
        self.pieces[0].start += length as u64;
        self.width = header.len();
        Ok(header)
    }

    fn with_records<T>(
        &self,
        piece: usize,
        read: impl FnOnce(&mut Records<'_>) -> Result<T, Malformed>,
    ) -> Result<T, Fault> {
        let bytes = self.input.read(self.pieces[piece].clone())?;
        let text = utf8(&bytes).map_err(|valid| Malformed(valid, NOT_UTF8.into()));
        text.and_then(|text| read(&mut Records::new(text, self.delimiter))).or_else(
            |Malformed(offset, cause)| {
                let before = self.input.read(0..self.pieces[piece].start + offset as u64)?;
                Err(Fault::on_line(line_after(&before), cause))
            },
        )
    }

    fn ragged(&self, found: usize) -> String {
        let hint = match (found > self.width, self.delimiter) {
            (true, b',') => "Is a comma missing its quotes?",
            (true, _) => "Is a delimiter missing its quotes?",
            (false, _) => "Is the line cut short?",
        };
        let plural = if found == 1 { "" } else { "s" };
        format!("{found} field{plural}, but the header has {}. {hint}", self.width)
    }
}

impl Pieces for Csv<'_> {
    fn count(&self) -> usize {
        self.pieces.len()
    }

    fn read(&self, piece: usize, columns: &[usize], visit: &mut Visit<'_>) -> Result<(), Fault> {
        self.with_records(piece, |records| {
            let mut cells: Vec<Vec<Cell<'_>>> = vec![Vec::new(); columns.len()];
            let (mut fields, mut start) = (Vec::new(), records.position);
            while records.next(&mut fields)? {
                if fields.len() == self.width {
                    cells
                        .iter_mut()
                        .zip(columns)
                        .for_each(|(cells, &column)| cells.push(fields::cell(fields[column])));
                } else if !is_blank(&fields) {
                    return Err(Malformed(start, self.ragged(fields.len())));
                }
                start = records.position;
            }
            Ok(columns.iter().zip(&cells).try_for_each(|(&column, cells)| visit(column, cells)))
        })?
    }
}
