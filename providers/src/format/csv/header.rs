//! Finds, in the first rows of a file, its delimiter and its header.

use std::collections::{HashMap, HashSet};

use super::fields::{Dialect, Records};
use crate::format::text::cell::{Appearance, Cell};

/// How many rows are looked at, from the header on.
const ROWS: usize = 200;
/// How many rows that are not blank may lie above a header.
const PREAMBLE: usize = 30;

pub(super) struct Row<'a> {
    /// From 1, counting blank rows, as a spreadsheet does.
    pub(super) number: usize,
    /// Where it starts and ends in the text.
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) fields: Vec<&'a str>,
    pub(super) appearances: Vec<Appearance>,
}

/// The first rows of `text` that are not blank, up to any that is malformed.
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

/// The commonest number of fields, and how many rows have it.
fn usual_width(rows: &[Row<'_>]) -> (usize, usize) {
    let mut counts = HashMap::new();
    for row in rows {
        *counts.entry(row.fields.len()).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).unwrap_or((1, 0))
}

/// The delimiter that parts the most rows alike, if the text has more than one column.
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

/// Whether, from the header on, a space follows every delimiter that no quote does.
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

    pub(super) fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.text.trim().is_empty()).count()
    }

    fn has_values(&self) -> bool {
        self.appearances
            .iter()
            .any(|appearance| !matches!(appearance, Appearance::Empty | Appearance::Word))
    }

    /// Whether it reads as the rows `below` do. Years, and numbers that count up, are names.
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

/// The columns in which most of `rows` have values of one look, with that look.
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

/// Which of `rows` is the first of the table, and whether it holds the names of the columns.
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
    // Details that end in a blank row, or a sparse row of groups, may lie above the names too.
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

/// Whether `row`, just under the header, gives units: short words over values, and little else.
pub(super) fn is_units(row: &Row<'_>, below: &[Row<'_>]) -> bool {
    let typed = typed(below);
    let units =
        typed.iter().filter(|&&(column, _)| row.appearance(column) == Appearance::Word).count();
    // A word over a column that has nothing yet tells neither way.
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

/// A name for each of `width` columns that no other has.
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

/// The first `width` of `names`, with new ones if there are too few.
pub(super) fn extended(names: &[String], width: usize) -> Vec<String> {
    let free = (names.len() + 1..=width + 2 * names.len()).map(|number| format!("column_{number}"));
    let taken: HashSet<&String> = names.iter().collect();
    names.iter().cloned().chain(free.filter(|name| !taken.contains(name))).take(width).collect()
}
