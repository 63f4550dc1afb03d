//! Edits a source whose writes take effect immediately, with no separate save: a database, an API
//! or a shared project.

use std::io::Write;

use anyhow::Context as _;
use futures_lite::future::block_on;
use quadrille_core::edit::{Change, Content, Editor, Rows, spell_key};
use quadrille_core::{Context, Provider};
use quadrille_query::{Request, Value};

use super::DRY_RUN_ROWS;
use crate::{note, table};

/// Returns the keys of the rows at `numbers`, which count from 1.
pub(super) fn keys(
    provider: &dyn Provider,
    context: &Context,
    numbers: &[u64],
) -> anyhow::Result<Vec<Vec<Value>>> {
    let key = |&number: &u64| {
        let mut request = Request::default();
        (request.start, request.end) = (number - 1, Some(number));
        block_on(provider.ask(context, &request))?
            .key_values()?
            .pop()
            .with_context(|| format!("there is no row {number}"))
    };
    numbers.iter().map(key).collect()
}

/// Returns the verb for `change` in messages, in the present and in the past tense.
fn verb(change: &Change) -> [&'static str; 2] {
    match change {
        Change::Insert { .. } => ["add", "Added"],
        Change::Delete(_) => ["delete", "Deleted"],
        _ => ["change", "Changed"],
    }
}

pub(super) fn write(editor: &dyn Editor, context: &Context, change: &Change) -> anyhow::Result<()> {
    let written = block_on(editor.write(context, std::slice::from_ref(change)))?;
    note(&match (written.rows, &written.inserted[..]) {
        (0, _) => "No row matches".into(),
        (_, [key]) => format!("Added 1 row, with the key {}", table::printable(&spell_key(key))),
        (rows, _) => format!("{} {}", verb(change)[1], table::rows(rows)),
    });
    Ok(())
}

/// Prints the old and new values of the first cells that `change` would affect, without writing
/// anything.
pub(super) fn show(
    provider: &dyn Provider,
    editor: &dyn Editor,
    context: &Context,
    change: &Change,
) -> anyhow::Result<()> {
    let (rows, set) = match change {
        Change::Update { rows, set, .. } => (Some(rows), &set[..]),
        Change::Insert { set, .. } => (None, &set[..]),
        Change::Delete(rows) => (Some(rows), &[][..]),
        _ => (None, &[][..]),
    };
    let mut new = Vec::new();
    for assignment in set {
        if let Content::Same(value) = &assignment.content {
            editor.check(&assignment.column, value)?;
            new.push((
                &assignment.column,
                if *value == Value::Null {
                    table::NULL.into()
                } else {
                    table::printable(&value.to_string())
                },
            ));
        }
    }
    let mut request = Request::default();
    request.end = Some(DRY_RUN_ROWS as u64);
    let page = match rows {
        Some(Rows::Keys(keys)) => Some(block_on(provider.lookup(context, keys))?),
        Some(Rows::Matching(filter)) => {
            request.filter = filter.clone();
            Some(block_on(provider.ask(context, &request))?)
        }
        _ => None,
    };
    let mut lines = table::plain(["key", "column", "old", "new"].map(str::to_owned));
    for (column, value) in new.iter().filter(|_| page.is_none()) {
        lines.add_row(["new", &table::printable(column), "", value]);
    }
    if let Some(page) = &page {
        let (cells, fields) = (page.cells()?, page.rows.schema_ref().fields());
        for (row, key) in page.key_values()?.iter().enumerate() {
            for (field, cells) in fields.iter().zip(&cells) {
                let value = new
                    .iter()
                    .find(|(column, _)| *column == field.name())
                    .map(|(_, value)| value.clone());
                if value.is_some() || new.is_empty() {
                    lines.add_row([
                        table::printable(&spell_key(key)),
                        table::printable(field.name()),
                        table::cell(cells, row),
                        value.unwrap_or_default(),
                    ]);
                }
            }
        }
    }
    writeln!(std::io::stdout(), "{}", lines.trim_fmt())?;
    let count = page
        .map_or(Some(1), |page| page.total)
        .map_or("these rows, and perhaps more".into(), table::rows);
    note(&format!(
        "Would {} {count}. Nothing was written, so the source has not checked its own constraints",
        verb(change)[0]
    ));
    Ok(())
}
