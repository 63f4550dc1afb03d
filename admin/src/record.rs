//! One row as text, and the values that are nested in its cells.

use std::collections::BTreeMap;

use quadrille_core::{Error, Page};
use quadrille_query::{Column, Schema, Value};
use serde_json::Value as Json;

use crate::{Field, Kind};

/// One row, with each cell as a page spells it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// What tells it from the others.
    pub key: Vec<Value>,
    /// Those that are not null.
    pub(crate) cells: BTreeMap<String, String>,
    /// The values of its references through join tables, by their fields.
    pub(crate) joined: BTreeMap<String, Vec<String>>,
}

impl Record {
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

    /// Its cell in `column`, unless that is null.
    #[must_use]
    pub fn cell(&self, column: &str) -> Option<&str> {
        self.cells.get(column).map(String::as_str)
    }

    /// That as a value to write. A number is one, so that no file reads it in its own notation.
    pub(crate) fn value(&self, column: &Column) -> Value {
        let number = |text: &str| text.parse().ok().filter(|_| column.kind.is_number());
        self.cell(&column.name)
            .map_or(Value::Null, |text| number(text).map_or(text.into(), Value::Number))
    }

    /// Its key as one text: the only part, or a JSON list of them.
    pub(crate) fn id(&self) -> String {
        let text = |part: &Value| (*part != Value::Null).then(|| part.to_string());
        match &self.key[..] {
            [] => String::new(),
            [only] => text(only).unwrap_or_default(),
            parts => parts.iter().map(text).collect::<Json>().to_string(),
        }
    }

    /// The key that a row of the activity or of the trash has as its `record`, in a resource with `schema`.
    #[must_use]
    pub fn key_of(record: &str, schema: &Schema) -> Vec<Value> {
        let parts = serde_json::from_str::<Vec<Option<String>>>(record)
            .ok()
            .filter(|_| schema.key().len() > 1);
        parts.map_or(vec![record.into()], |parts| {
            parts.into_iter().map(|part| part.map_or(Value::Null, Value::Text)).collect()
        })
    }

    /// The value of `field`, which is empty if it has none.
    #[must_use]
    pub fn text(&self, field: &Field) -> String {
        match &field.column {
            Some(column) => nested_text(self.cell(column).unwrap_or_default(), &field.path),
            None => list_of(self.joined.get(&field.name).map_or(&[], Vec::as_slice), ""),
        }
    }
}

pub(crate) fn plain(json: &Json) -> String {
    match json {
        Json::Null => String::new(),
        Json::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// What is at `path` in the JSON that `cell` holds.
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

/// `text`, the value of a field of `kind`, as JSON.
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

/// `cell` with `value` at `path`, unless something that is no object or list is in the way.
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

/// The items of a list, which is JSON or else has commas between them.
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

/// `items` as a list, written in the way of the `old` one where that can hold them.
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
