//! Reads and writes the clipboard format of spreadsheets: tabs between cells, and one line per row.

use crate::is_formula;

/// Formats `lines` of cells as clipboard text. A cell that a spreadsheet would run as a formula
/// gets a leading apostrophe, which [`from_clipboard`] removes again.
pub(crate) fn to_clipboard(lines: &[Vec<String>]) -> String {
    let mut text = String::new();
    for line in lines {
        for (index, cell) in line.iter().enumerate() {
            text.extend((index > 0).then_some('\t'));
            let escape = if is_formula(cell.trim_start_matches('\'')) { "'" } else { "" };
            if cell.starts_with('"') || cell.contains(['\t', '\n', '\r']) {
                text.extend(["\"", escape, &cell.replace('"', "\"\""), "\""]);
            } else {
                text.extend([escape, cell]);
            }
        }
        text.push('\n');
    }
    // A single cell gets no final newline, because it is often pasted into a line of text.
    if matches!(lines, [only] if matches!(&only[..], [cell] if !cell.is_empty())) {
        text.pop();
    }
    text
}

/// Parses clipboard text into lines of cells. There is at least one line, and short lines are
/// padded to the length of the longest.
pub(crate) fn from_clipboard(mut text: &str) -> Vec<Vec<String>> {
    let (mut lines, mut line) = (Vec::new(), Vec::new());
    loop {
        let (cell, rest) = parse_quoted(text).unwrap_or_else(|| {
            let (cell, rest) = text.split_at(text.find(['\t', '\n', '\r']).unwrap_or(text.len()));
            (cell.to_owned(), rest)
        });
        let unescaped =
            cell.strip_prefix('\'').filter(|inner| is_formula(inner.trim_start_matches('\'')));
        line.push(unescaped.map(str::to_owned).unwrap_or(cell));
        if let Some(rest) = rest.strip_prefix('\t') {
            text = rest;
            continue;
        }
        lines.push(std::mem::take(&mut line));
        text = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or_default();
        if text.is_empty() {
            break;
        }
    }
    let width = lines.iter().map(Vec::len).max().unwrap_or(1);
    for line in &mut lines {
        line.resize(width, String::new());
    }
    lines
}

/// Parses a quoted cell at the start of `text`, and returns it with the remaining text. Returns
/// `None` unless quotes enclose the whole cell.
fn parse_quoted(text: &str) -> Option<(String, &str)> {
    let (inner, mut at) = (text.strip_prefix('"')?, 0);
    loop {
        at += inner[at..].find('"')? + 1;
        match inner.as_bytes().get(at) {
            Some(b'"') => at += 1,
            None | Some(b'\t' | b'\n' | b'\r') => {
                return Some((inner[..at - 1].replace("\"\"", "\""), &inner[at..]));
            }
            Some(_) => return None,
        }
    }
}
