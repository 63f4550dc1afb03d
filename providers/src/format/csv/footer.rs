//! Finds the totals and remarks under a table.

use super::fields::Dialect;
use super::header::{self, Row};
use crate::format::text::cell::Appearance;
use crate::format::text::words;

/// Returns the non-blank lines of `text` as rows, last first, each with whether a blank line
/// precedes it. Stops at a line that may be part of a quoted field.
fn last_rows(text: &str, dialect: Dialect) -> impl Iterator<Item = (Row<'_>, bool)> {
    let lines = text.split_inclusive(['\n', '\r']).rev().scan(text.len(), |end, line| {
        *end -= line.len();
        Some((*end, line))
    });
    let whole = lines.take_while(|(_, line)| line.matches('"').count() % 2 == 0);
    whole.filter_map(move |(start, line)| {
        let before = text[..start].strip_suffix('\n').unwrap_or(&text[..start]);
        let before = before.strip_suffix('\r').unwrap_or(before).rsplit(['\n', '\r']).next()?;
        let follows_blank = start > 0 && header::rows(before, dialect, 0).is_empty();
        Some((Row { start, ..header::rows(line, dialect, 0).pop()? }, follows_blank))
    })
}

/// Returns whether `row` has a label such as "Total", and otherwise only numbers or formulas.
fn is_totals(row: &Row<'_>) -> bool {
    let mut cells = row.cells().filter(|cell| cell.appearance() != Appearance::Empty);
    cells.next().is_some_and(|label| words::is_total(label.text.trim()))
        && row.filled() > 1
        && cells.all(|cell| {
            cell.text.starts_with('=') || cell.text.contains(|c: char| c.is_ascii_digit())
        })
}

/// Finds the rows at the end of `text` that are not data. Returns their count, the offset of the
/// first, and its first non-blank field. `given` is the count if the user gave one, and `width` is
/// the table's number of columns.
pub(super) fn find(
    text: &str,
    dialect: Dialect,
    width: usize,
    given: Option<usize>,
) -> Option<(usize, usize, &str)> {
    let rows: Vec<_> = last_rows(text, dialect).take(given.unwrap_or(12)).collect();
    let count = given.unwrap_or_else(|| {
        let is_lone =
            |row: &Row<'_>| width > 1 && row.filled() == 1 && row.appearance(0) == Appearance::Word;
        let lone = rows.iter().take_while(|(row, _)| is_lone(row) || row.fields == ["```"]).count();
        // Remarks are set off by a blank row, or follow the totals, or are marked as comments.
        let is_set_off = |&at: &usize| {
            let (row, follows_blank) = &rows[at];
            *follows_blank || row.fields[0].starts_with("# ") || row.fields == ["```"]
        };
        match rows.get(lone).filter(|(row, _)| is_totals(row)) {
            Some(_) => lone + 1,
            None => (0..lone).rfind(is_set_off).map_or(0, |at| at + 1),
        }
    });
    let (first, _) = rows[..count.min(rows.len())].last()?;
    let label = first.fields.iter().find(|field| !dialect.is_blank(field))?;
    Some((count.min(rows.len()), first.start, label))
}
