//! One row with its cells as text, and functions that read and write the values nested in a cell.

use std::collections::BTreeMap;

use quadrille_core::{Error, Page};
use quadrille_query::{Column, Schema, Value};
use serde_json::Value as Json;

use crate::{Field, Kind};

/// One row of a resource: its key, and each cell as the text that a [`Page`] gives for it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// The row's key, which identifies the record within its resource.
    pub key: Vec<Value>,
    /// The text of each cell that is not null, by the column's name.
    pub(crate) cells: BTreeMap<String, String>,
    /// The references that are stored in join tables, by the field's name.
    pub(crate) joined: BTreeMap<String, Vec<String>>,
}

impl Record {
    /// Returns one record for each row of `page`.
    pub(crate) fn each(page: &Page) -> Result<Vec<Self>, Error> {
        let (cells, fields) = (page.cells()?, page.rows.schema_ref().fields());
        let record = |(row, key)| {
            let texts = fields
                .iter()
                .zip(&cells)
                .filter_map(|(field, cells)| Some((field.name().clone(), cells.text(row)?)));
            Self { key, cells: texts.collect(), joined: BTreeMap::new() }
        };
        Ok(page.key_values()?.into_iter().enumerate().map(record).collect())
    }

    /// Returns the text of the record's cell in `column`, or `None` if the cell is null or the
    /// column is unknown.
    #[must_use]
    pub fn cell(&self, column: &str) -> Option<&str> {
        self.cells.get(column).map(String::as_str)
    }

    /// Returns the record's cell in `column` as a value to write. A numeric column gives a number
    /// and not text, which a file might parse with its own decimal separator.
    pub(crate) fn value(&self, column: &Column) -> Value {
        let number = |text: &str| text.parse().ok().filter(|_| column.kind.is_number());
        self.cell(&column.name)
            .map_or(Value::Null, |text| number(text).map_or(text.into(), Value::Number))
    }

    /// Returns the record's key as one string: the key's only part, or a JSON list of its parts.
    pub(crate) fn id(&self) -> String {
        let text = |part: &Value| (*part != Value::Null).then(|| part.to_string());
        match &self.key[..] {
            [] => String::new(),
            [only] => text(only).unwrap_or_default(),
            parts => parts.iter().map(text).collect::<Json>().to_string(),
        }
    }

    /// Parses the `record` column of the activity list or the trash into a key. `schema` is the
    /// schema of the resource that the record belongs to.
    #[must_use]
    pub fn key_of(record: &str, schema: &Schema) -> Vec<Value> {
        let parts = serde_json::from_str::<Vec<Option<String>>>(record)
            .ok()
            .filter(|_| schema.key().len() > 1);
        parts.map_or(vec![record.into()], |parts| {
            parts.into_iter().map(|part| part.map_or(Value::Null, Value::Text)).collect()
        })
    }

    /// Returns the record's value for `field` as text. The text is empty if there is no value.
    #[must_use]
    pub fn text(&self, field: &Field) -> String {
        match &field.column {
            Some(column) => nested_text(self.cell(column).unwrap_or_default(), &field.path),
            None => list_of(self.joined.get(&field.name).map_or(&[], Vec::as_slice), ""),
        }
    }
}

/// Returns `json` as text: a string without its quotes, null as empty text, and anything else as
/// JSON.
pub(crate) fn plain(json: &Json) -> String {
    match json {
        Json::Null => String::new(),
        Json::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// Returns the text of the value at `path` in the JSON that `cell` holds, or empty text if there is
/// none. An empty `path` gives the whole cell.
pub(crate) fn nested_text(cell: &str, path: &[String]) -> String {
    if path.is_empty() {
        return cell.to_owned();
    }
    let whole: Json = cell.parse().unwrap_or_default();
    let found = path.iter().try_fold(&whole, |json, name| match json {
        Json::Array(items) => items.get(name.parse::<usize>().ok()?),
        _ => json.get(name),
    });
    found.map(plain).unwrap_or_default()
}

/// Converts `text`, the value of a field of `kind`, to JSON. Empty text becomes null.
pub(crate) fn as_json(text: &str, kind: &Kind) -> Json {
    let is_bare = kind.is_list()
        || matches!(
            kind,
            Kind::Number
                | Kind::Currency
                | Kind::Percent
                | Kind::Boolean
                | Kind::Json
                | Kind::Records
        );
    match text.parse() {
        _ if text.is_empty() => Json::Null,
        Ok(json) if is_bare => json,
        _ => text.into(),
    }
}

/// Returns the JSON in `cell` with `value` stored at `path`. Returns `None` if the cell is not
/// JSON, or the path runs into a scalar or past the end of a list.
pub(crate) fn with_nested(cell: &str, path: &[String], value: Json) -> Option<String> {
    let mut whole: Json = if cell.is_empty() { Json::Null } else { cell.parse().ok()? };
    let mut place = &mut whole;
    for name in path {
        place = match place {
            Json::Array(items) => items.get_mut(name.parse::<usize>().ok()?)?,
            Json::Null | Json::Object(_) => &mut place[name],
            _ => return None,
        };
    }
    *place = value;
    Some(whole.to_string())
}

/// Splits `list` into its items. The list is either a JSON array or text separated by commas.
#[must_use]
pub fn items(list: &str) -> Vec<String> {
    match serde_json::from_str::<Vec<Json>>(list) {
        Ok(items) => items.iter().map(plain).collect(),
        Err(_) => list
            .split(',')
            .map(str::trim)
            .filter(|item| !item.is_empty())
            .map(str::to_owned)
            .collect(),
    }
}

/// Formats `items` as a list. It uses the notation of the `old` list, JSON or commas, if that
/// notation can hold the items, and otherwise JSON.
#[must_use]
pub fn list_of(items: &[String], old: &str) -> String {
    let before = serde_json::from_str::<Vec<Json>>(old);
    if before.is_err() && !old.is_empty() && !items.iter().any(|item| item.contains(',')) {
        return items.join(if old.contains(',') && !old.contains(", ") { "," } else { ", " });
    }
    let has_numbers = before.is_ok_and(|before| before.iter().any(Json::is_number));
    let item = |item: &String| as_json(item, if has_numbers { &Kind::Number } else { &Kind::Text });
    if items.is_empty() && old.is_empty() {
        String::new()
    } else {
        items.iter().map(item).collect::<Json>().to_string()
    }
}
