//! Guesses a file's delimiter and header from its first rows.

use std::collections::{HashMap, HashSet};

use super::fields::{Dialect, Records};
use crate::format::text::cell::{Appearance, Cell};

/// The most rows that a guess examines.
const ROWS: usize = 200;
/// The most non-blank rows that may precede a header.
const PREAMBLE: usize = 30;

/// One of the non-blank records that a guess examines.
pub(super) struct Row<'a> {
    /// The record's number from 1, counting blank ones, as a spreadsheet does.
    pub(super) number: usize,
    /// The offset in the text at which the record starts.
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) fields: Vec<&'a str>,
    pub(super) appearances: Vec<Appearance>,
}

/// Parses the first non-blank records of `text` after the first `skip` records. Stops at one that
/// is malformed.
pub(super) fn rows(text: &str, dialect: Dialect, skip: usize) -> Vec<Row<'_>> {
    let (mut records, mut spans, mut rows) = (Records::new(text, dialect), Vec::new(), Vec::new());
    for number in 1.. {
        let start = records.position;
        spans.clear();
        if rows.len() == ROWS || !records.next(&mut spans).unwrap_or(false) {
            break;
        }
        let fields: Vec<&str> = spans.iter().map(|span| &text[span.range()]).collect();
        if number > skip && !fields.iter().all(|field| dialect.is_blank(field) || *field == "\"\"")
        {
            let appearances = fields.iter().map(|field| dialect.cell(field).appearance()).collect();
            rows.push(Row { number, start, end: records.position, fields, appearances });
        }
    }
    rows
}

/// Returns the most common number of fields, and how many rows have that number.
fn usual_width(rows: &[Row<'_>]) -> (usize, usize) {
    let mut counts = HashMap::new();
    for row in rows {
        *counts.entry(row.fields.len()).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).unwrap_or((1, 0))
}

/// Returns the delimiter that splits the most rows into the same number of fields, or `None` if the
/// text has one column.
pub(super) fn delimiter(text: &str, skip: usize) -> Option<u8> {
    let scores = b",|;\t".iter().filter_map(|&delimiter| {
        let mut rows = rows(text, Dialect { is_padded: true, ..Dialect::plain(delimiter) }, skip);
        let (all, first_is_whole) = (rows.len(), rows.first()?.fields.len() == 1);
        let preamble = rows.iter().position(|row| row.fields.len() > 1)?;
        rows.retain(|row| row.fields.len() > 1);
        // One column may have a comma here and there, or decimal commas throughout.
        let is_table = !first_is_whole
            || (5 * rows.len() >= 4 * (all - preamble) - 1
                && rows.len() > 1
                && rows[0].appearances.contains(&Appearance::Word));
        let (width, alike) = usual_width(&rows);
        is_table.then_some(((rows.len() + alike, width), delimiter))
    });
    scores.max_by_key(|&(score, _)| score).map(|(_, delimiter)| delimiter)
}

/// Returns whether, from the header on, every delimiter is followed by a space or a quote, and at
/// least one by a space.
pub(super) fn is_padded(text: &str, dialect: Dialect, skip: usize) -> bool {
    let rows = rows(text, Dialect { is_padded: true, ..dialect }, skip);
    let later = rows.iter().skip(find(&rows).0).flat_map(|row| &row.fields[1..]);
    let mut plain = later.filter(|field| !field.is_empty()).map(|field| {
        let before = &text[..field.as_ptr().addr() - text.as_ptr().addr()];
        (before.ends_with(' '), field.starts_with('"'))
    });
    plain.clone().any(|(is_spaced, _)| is_spaced)
        && plain.all(|(is_spaced, is_quoted)| is_spaced || is_quoted)
}

impl Row<'_> {
    pub(super) fn appearance(&self, column: usize) -> Appearance {
        self.appearances.get(column).copied().unwrap_or(Appearance::Empty)
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        self.fields.iter().map(|field| Dialect::plain(0).cell(field))
    }

    /// Returns how many of the row's fields are not blank.
    pub(super) fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.text.trim().is_empty()).count()
    }

    fn has_values(&self) -> bool {
        self.appearances
            .iter()
            .any(|appearance| !matches!(appearance, Appearance::Empty | Appearance::Word))
    }

    /// Returns whether the row has values of the same types as the rows `below`. Years and
    /// consecutive numbers count as column names.
    fn is_data(&self, below: &[Row<'_>]) -> bool {
        let typed = typed(below);
        let numbers = self
            .cells()
            .zip(&self.appearances)
            .filter(|(_, appearance)| **appearance == Appearance::Number);
        let numbers: Option<Vec<u32>> =
            numbers.map(|(cell, _)| cell.text.trim().parse().ok()).collect();
        let are_names = numbers.is_some_and(|numbers| {
            numbers.len() > 1
                && (numbers.iter().all(|year| (1800..2200).contains(year))
                    || numbers.windows(2).all(|two| two[0].checked_add(1) == Some(two[1])))
        });
        !are_names
            && typed.iter().any(|&(column, appearance)| self.appearance(column) == appearance)
            && typed.iter().all(|&(column, appearance)| {
                [appearance, Appearance::Empty].contains(&self.appearance(column))
            })
    }
}

/// Returns each column in which numbers, dates or booleans outnumber words among `rows`, with that
/// appearance.
pub(super) fn typed(rows: &[Row<'_>]) -> Vec<(usize, Appearance)> {
    let columns = (0..usual_width(rows).0).filter_map(|column| {
        let count =
            |appearance| rows.iter().filter(|row| row.appearance(column) == appearance).count();
        let appearance = [Appearance::Number, Appearance::Date, Appearance::Boolean]
            .into_iter()
            .max_by_key(|&appearance| count(appearance))?;
        (count(appearance) > count(Appearance::Word)).then_some((column, appearance))
    });
    columns.collect()
}

/// Returns the index of the first of `rows` that belongs to the table, and whether that row is a
/// header.
pub(super) fn find(rows: &[Row<'_>]) -> (usize, bool) {
    let (width, most) = (usual_width(rows).0, rows.iter().map(Row::filled).max().unwrap_or(0));
    let has_values = rows.last().is_some_and(Row::has_values);
    let is_title = |row: &Row<'_>| {
        (row.filled() == 1
            && row.appearance(0) != Appearance::Empty
            && (most > 2 || row.fields.len() < width))
            || (row.fields[0].starts_with("# ") && has_values)
            || (row.fields.len() < width && (row.filled() <= 2 || row.fields[0].starts_with('#')))
    };
    let titles = rows.iter().take(PREAMBLE).take_while(|row| is_title(row)).count();
    let is_header = |at: usize| {
        rows.get(at + 1..).is_some_and(|below| {
            !rows[at].is_data(below)
                && (rows[at].appearances.contains(&Appearance::Word) || !below.is_empty())
        })
    };
    let first = if is_header(titles) { titles } else { 0 };
    // The header may also follow a block of metadata and a blank row, or a sparse row of group
    // headings.
    let lower = (first + 1..rows.len().min(PREAMBLE)).find(|&at| {
        let (row, above) = (&rows[at], &rows[first..at]);
        let follows_blank = row.number > rows[at - 1].number + 1;
        let is_sparse = |above: &Row<'_>| {
            if follows_blank {
                above.filled() <= 2.max(row.filled() / 2)
            } else {
                at == first + 1 && 3 * above.filled() <= 2 * row.filled()
            }
        };
        above.iter().all(is_sparse)
            && !row.has_values()
            && 3 * row.filled() >= 2 * most
            && typed(&rows[at + 1..])
                .iter()
                .any(|&(column, _)| row.appearance(column) == Appearance::Word)
    });
    let first = lower.unwrap_or(first);
    (first, rows.len() < 2 || is_header(first))
}

/// Returns whether `row`, just under the header, gives units: short words above columns of values,
/// and little else.
pub(super) fn is_units(row: &Row<'_>, below: &[Row<'_>]) -> bool {
    let typed = typed(below);
    let units =
        typed.iter().filter(|&&(column, _)| row.appearance(column) == Appearance::Word).count();
    // A word above an empty column is no evidence either way.
    let has_cells = |column| below.iter().any(|row| row.appearance(column) != Appearance::Empty);
    let words = (0..row.appearances.len())
        .filter(|&at| row.appearance(at) == Appearance::Word && has_cells(at))
        .count();
    // Columns without a unit have a dash.
    let is_dashes = |row: &Row<'_>| row.cells().all(|cell| matches!(cell.text.trim(), "" | "-"));
    let says_none = is_dashes(row) && !typed.is_empty() && !below.iter().any(is_dashes);
    !row.has_values()
        && row.fields.len() > 1
        && row.fields.iter().all(|field| field.chars().count() <= 20)
        && (says_none || (units > 0 && (units == words || units > 1 + typed.len() / 2)))
}

/// Returns a unique name for each of `width` columns. A missing or repeated name in `header` gets a
/// number, and a note.
pub(super) fn names(
    header: Option<&Row<'_>>,
    width: usize,
    notes: &mut Vec<String>,
) -> Vec<String> {
    let name = |cell: Cell<'_>| cell.as_text().unwrap_or(cell.text.into()).trim().to_owned();
    let mut given: Vec<String> = header.iter().flat_map(|row| row.cells()).map(name).collect();
    given.resize(width, String::new());
    let (mut taken, mut seen) = (given.iter().cloned().collect::<HashSet<_>>(), HashSet::new());
    let mut last_suffixes = std::collections::HashMap::new();
    let name = |(number, name): (usize, &String)| {
        if !name.is_empty() && seen.insert(name.clone()) {
            return name.clone();
        }
        let (stem, least) = if name.is_empty() { ("column", number) } else { (name.as_str(), 2) };
        // All the suffixes up to the last one that this name got are taken.
        let last = last_suffixes.entry(name.clone()).or_insert(least);
        let mut suffix = least.max(*last);
        while !taken.insert(format!("{stem}_{suffix}")) {
            suffix += 1;
        }
        *last = suffix;
        let why = if name.is_empty() { "has no name" } else { "repeats a name" };
        notes.extend(
            header.map(|_| format!("column {number} {why}, and is called {stem}_{suffix}")),
        );
        format!("{stem}_{suffix}")
    };
    (1..).zip(&given).map(name).collect()
}

/// Returns the first `width` of `names`, adding numbered names if there are too few.
pub(super) fn extended(names: &[String], width: usize) -> Vec<String> {
    let free = (names.len() + 1..=width + 2 * names.len()).map(|number| format!("column_{number}"));
    let taken: HashSet<&String> = names.iter().collect();
    names.iter().cloned().chain(free.filter(|name| !taken.contains(name))).take(width).collect()
}
