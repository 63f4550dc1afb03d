//! Presents rows as react-admin's records, each of which must have an `id`.
//!
//! If the key is one column, the id is that column's value. If the key is several columns, the id
//! is the JSON list of their values, as text. With no key, the id is the row's number. A column
//! named `id` that is not the key becomes the field `id_`.

use std::collections::HashSet;

use quadrille_core::{Cells, Error, Page};
use quadrille_query::{
    Case, Column, Comparison, Filter, Request, Schema, SortKey, Test, Type, Value,
};
use serde_json::value::RawValue;

const ID: &str = "id";

/// The mapping between one resource's columns and keys, and the fields and ids of its records.
pub(crate) struct Records {
    /// The resource's own schema, as its provider gives it.
    pub(super) source_schema: Schema,
    /// The records' fields: one for each column, in the same order, and then `id` unless the key is
    /// the column `id`.
    pub(super) fields: Schema,
}

/// A list's request, translated from the records' fields to the resource's columns.
pub(super) struct Translated {
    pub(super) request: Request,
    /// The keys that the list is limited to, if its filter names ids and no single column holds the
    /// id. Those rows must be looked up by key.
    pub(super) only_keys: Option<Vec<Vec<Value>>>,
    /// Whether the list is the request's rows in reverse order. That is how a resource with no key
    /// is sorted by descending id.
    pub(super) is_reversed: bool,
}

/// Returns a JSON value as text: a string without its quotes, and anything else as it was written.
/// Returns `None` for null.
pub(crate) fn plain(raw: &RawValue) -> Option<String> {
    (raw.get() != "null")
        .then(|| serde_json::from_str(raw.get()).unwrap_or_else(|_| raw.get().to_owned()))
}

impl Records {
    pub(crate) fn new(source_schema: Schema) -> Result<Self, Error> {
        let mut columns = source_schema.columns().to_vec();
        if source_schema.key() != [ID] {
            for column in columns.iter_mut().filter(|column| column.name == ID) {
                while source_schema.get(&column.name).is_some() {
                    column.name.push('_');
                }
            }
            let kind = match source_schema.key() {
                [] => Type::Integer,
                [only] => source_schema.column(only)?.kind,
                _ => Type::Text,
            };
            columns.push(Column::new(ID, kind));
        }
        let fields = source_schema
            .relations()
            .into_iter()
            .cloned()
            .fold(Schema::new(columns)?, Schema::with_relations);
        Ok(Self { source_schema, fields })
    }

    /// Returns the column that holds `field`. Returns `None` for the field `id` if no single column
    /// holds the id, and fails for an unknown field.
    pub(super) fn column(&self, field: &str) -> Result<Option<&Column>, Error> {
        let key_column =
            if let [name] = self.source_schema.key() { self.source_schema.get(name) } else { None };
        Ok(self.source_schema.columns().get(self.fields.position(field)?).or(key_column))
    }

    /// Returns the name by which a request calls `field`, which may be a path. Returns `None` for the
    /// field `id` if no single column holds the id.
    fn name<'f>(&'f self, field: &'f str) -> Result<Option<&'f str>, Error> {
        if self.fields.get(field).is_none() {
            return Ok(Some(field));
        }
        Ok(self.column(field)?.map(|column| column.name.as_str()))
    }

    /// Parses a record's `id` into the row's key. Returns `None` if no key could have that id.
    pub(crate) fn key(&self, id: &str) -> Option<Vec<Value>> {
        let parts = match self.source_schema.key().len() {
            0 | 1 => vec![id.into()],
            _ => serde_json::from_str::<Vec<&RawValue>>(id)
                .ok()?
                .into_iter()
                .map(|part| plain(part).map_or(Value::Null, Value::Text))
                .collect(),
        };
        self.source_schema.convert_key(&parts).ok()
    }

    /// Returns the id of the record with `key`.
    pub(crate) fn id(&self, key: &[Value]) -> serde_json::Value {
        let is_whole = |at: usize| {
            self.source_schema
                .key()
                .get(at)
                .and_then(|name| self.source_schema.get(name))
                .is_none_or(|column| column.kind == Type::Integer)
        };
        let part = |(at, part): (usize, &Value)| {
            let number = part
                .to_string()
                .parse::<i64>()
                .ok()
                .filter(|number| is_whole(at) && number.unsigned_abs() < 1 << 53);
            number.map_or_else(|| part.to_string().into(), serde_json::Value::from)
        };
        match &key.iter().enumerate().map(part).collect::<Vec<_>>()[..] {
            [only] => only.clone(),
            parts => serde_json::Value::from(parts).to_string().into(),
        }
    }

    /// Serializes the rows of `page` as JSON records, separated by commas.
    pub(super) fn write(&self, page: &Page) -> Result<String, Error> {
        let (cells, mut text) = (page.cells()?, String::new());
        let keys = page.keys.columns().iter().map(Cells::new).collect::<Result<Vec<_>, _>>()?;
        let names: Vec<String> = self
            .fields
            .columns()
            .iter()
            .map(|column| format!("{}:", serde_json::Value::from(column.name.as_str())))
            .collect();
        for row in 0..page.rows.num_rows() {
            text.push_str(if row == 0 { "{" } else { ",{" });
            if names.len() > cells.len() {
                text.push_str(r#""id":"#);
                write_id(&keys, row, &mut text);
                text.push(',');
            }
            for (name, cells) in names.iter().zip(&cells) {
                text.push_str(name);
                cells.write_json(row, &mut text);
                text.push(',');
            }
            text.pop();
            text.push('}');
        }
        Ok(text)
    }

    /// Returns `page` with its rows sorted by key.
    pub(super) fn in_order(&self, page: &Page) -> Result<Page, Error> {
        let (keys, mut rows) = (page.key_values()?, (0..page.rows.num_rows()).collect::<Vec<_>>());
        let sortable = |part: &Value| (part.to_string().parse::<i128>().ok(), part.to_string());
        rows.sort_by_cached_key(|&row| {
            keys[row]
                .iter()
                .take(self.source_schema.key().len().max(1))
                .map(sortable)
                .collect::<Vec<_>>()
        });
        page.take(&rows)
    }

    /// Translates `request`, which refers to the records' fields, into a request on the resource's
    /// columns.
    pub(super) fn translate(&self, mut request: Request) -> Result<Translated, Error> {
        let (mut only_keys, mut parts) = (None::<Vec<Vec<Value>>>, Vec::new());
        for part in request.filter.conjuncts() {
            match self.named_keys(part)? {
                Some(mut keys) => {
                    if let Some(earlier) = only_keys.map(HashSet::<Vec<Value>>::from_iter) {
                        keys.retain(|key| earlier.contains(key));
                    }
                    only_keys = Some(keys);
                }
                None => parts.push(self.renamed(part)?),
            }
        }
        let (mut sort, mut is_reversed) = (Vec::new(), false);
        for key in &request.sort {
            match self.name(&key.field)? {
                Some(name) => sort.push(SortKey::new(name, key.descending)),
                // The id is the row's number, and ties are always in ascending order of that
                // number. So sort the other way by the earlier keys, and reverse the list.
                None if self.source_schema.key().is_empty() => {
                    is_reversed = key.descending;
                    for key in &mut sort {
                        key.descending ^= is_reversed;
                    }
                    break;
                }
                None => sort.extend(
                    self.source_schema.key().iter().map(|name| SortKey::new(name, key.descending)),
                ),
            }
        }
        (request.filter, request.sort) = (Filter::all(parts), sort);
        Ok(Translated { request, only_keys, is_reversed })
    }

    /// Returns the keys of the ids that `filter` lists, if `filter` is a test for equality on `id`
    /// and no single column holds the id.
    fn named_keys(&self, filter: &Filter) -> Result<Option<Vec<Vec<Value>>>, Error> {
        let ids = match filter {
            Filter::Column(field, _) if self.name(field)?.is_some() => return Ok(None),
            Filter::Column(_, Test::In(ids)) => &ids[..],
            Filter::Column(_, Test::Compare(Comparison::Equal, id, Case::Exact)) => {
                std::slice::from_ref(id)
            }
            _ => return Ok(None),
        };
        Ok(Some(ids.iter().filter_map(|id| self.key(&id.to_string())).collect()))
    }

    /// Returns `filter` with the records' fields replaced by the resource's columns.
    fn renamed(&self, filter: &Filter) -> Result<Filter, Error> {
        let each = |parts: &[Filter]| {
            parts.iter().map(|part| self.renamed(part)).collect::<Result<Vec<_>, _>>()
        };
        Ok(match filter {
            Filter::All(parts) => Filter::all(each(parts)?),
            Filter::Any(parts) => Filter::any(each(parts)?),
            Filter::Not(inner) => !self.renamed(inner)?,
            Filter::Column(field, test) => match (self.name(field)?, self.named_keys(filter)?) {
                (Some(name), _) => Filter::column(name, test.clone()),
                (None, Some(keys)) if !self.source_schema.key().is_empty() => {
                    self.source_schema.having_keys(&keys)
                }
                _ => {
                    let what = if self.source_schema.key().is_empty() {
                        "the row's number"
                    } else {
                        "made of several columns"
                    };
                    return Err(Error::Unanswerable(format!(
                        "the id of this resource is {what}, so a filter can only list the ids that it wants"
                    )));
                }
            },
            other => other.clone(),
        })
    }
}

fn write_id(keys: &[Cells], row: usize, out: &mut String) {
    if let [only] = keys {
        return only.write_json(row, out);
    }
    let mut list = String::new();
    for part in keys {
        list.push(if list.is_empty() { '[' } else { ',' });
        part.write_json(row, &mut list);
    }
    out.push_str(&serde_json::Value::from(list + "]").to_string());
}
