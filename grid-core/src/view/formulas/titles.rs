//! Makes a reference behave as the title of the row that it refers to.
//!
//! A reference whose [`Definition`](crate::view::Definition) has a title gets an implied text
//! column, which its sort, its filter and the search use. Two rows may share a title, so groups are
//! keyed by the title and the reference together, and labelled with the title alone.

use std::sync::Arc;

use arrow_array::{ArrayRef, StringArray};
use quadrille_query::formula::{anonymous, quote_name, quote_text};
use quadrille_query::{PIVOT_SEPARATOR, Schema};

use crate::contract::error::Result;
use crate::{Cells, Page};

/// The end of a title column's name, which starts with the name of its reference.
const SUFFIX: &str = " › title";

/// The character between the title and the reference in a group's key. It sorts before any other.
const SEPARATOR: char = '\u{1}';

/// Returns the name of the title column of the reference `column`.
pub(crate) fn name(column: &str) -> String {
    format!("{column}{SUFFIX}")
}

/// Returns the reference whose title column is called `name`.
pub(crate) fn reference(name: &str) -> Option<&str> {
    name.strip_suffix(SUFFIX)
}

/// Returns the title column of `column`, if `schema` has one.
pub(crate) fn of<'s>(schema: &'s Schema, column: &str) -> Option<&'s str> {
    let title = schema.get(&name(column))?;
    title.declaration().map(|_| title.name.as_str())
}

/// Returns the column that stands for `column` on screen: its title column, or else itself.
pub(crate) fn or_itself<'s>(schema: &'s Schema, column: &'s str) -> &'s str {
    of(schema, column).unwrap_or(column)
}

/// Returns the name by which a request groups or pivots on `column`.
pub(crate) fn group_key(schema: &Schema, column: &str) -> String {
    of(schema, column).map_or_else(
        || column.to_owned(),
        |title| {
            let (title, separator) = (quote_name(title), quote_text(&SEPARATOR.to_string()));
            anonymous(&format!("{title} || {separator} || CAST({} AS TEXT)", quote_name(column)))
        },
    )
}

/// Returns the title in `key`, which is a value of a [`group_key`].
pub(crate) fn in_key(key: &str) -> &str {
    key.rsplit_once(SEPARATOR).map_or(key, |(title, _)| title)
}

/// Prepares an exported `page`, in which each of the `references` of `schema` takes the place of
/// its title column and of its [`group_key`].
pub(crate) fn relabel(mut page: Page, schema: &Schema, references: &[String]) -> Result<Page> {
    let fields = page.rows.schema_ref().fields().iter();
    let mut columns: Vec<(String, ArrayRef)> = Vec::new();
    for (field, array) in fields.zip(page.rows.columns()) {
        let (field, mut array) = (field.name(), Arc::clone(array));
        let titled = references.iter().find(|column| *field == name(column));
        let grouped = references.iter().find(|column| *field == group_key(schema, column));
        if grouped.is_some() {
            let cells = Cells::new(&array)?;
            let titles = (0..array.len()).map(|row| Some(in_key(&cells.text(row)?).to_owned()));
            array = Arc::new(titles.collect::<StringArray>());
        }
        let pivot_keys: Vec<&str> = field.split(PIVOT_SEPARATOR).map(in_key).collect();
        let mut name = titled.or(grouped).cloned().unwrap_or_else(|| {
            if pivot_keys.len() > 1 {
                pivot_keys.join(&PIVOT_SEPARATOR.to_string())
            } else {
                field.clone()
            }
        });
        // Of two pivot fields with one title, the second keeps its reference.
        if name != *field && columns.iter().any(|(taken, _)| *taken == name) {
            name = field.replace(SEPARATOR, " #");
        }
        columns.push((name, array));
    }
    page.rows = Page::batch(columns, page.rows.num_rows())?;
    Ok(page)
}
