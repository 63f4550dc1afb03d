//! Rows as records, each of which has an `id`.
//!
//! The id is the key's one value, the JSON list of its several values as text, or else the row's
//! number. A column called `id` that is not the key becomes the field `id_`.

use std::collections::HashSet;

use quadrille_core::{Cells, Error, Page};
use quadrille_query::{
    Case, Column, Comparison, Filter, Request, Schema, SortKey, Test, Type, Value,
};
use serde_json::value::RawValue;

const ID: &str = "id";

pub(crate) struct Records {
    /// The resource's columns.
    pub(super) own: Schema,
    /// The records' fields: the same in the same order, and then the id if that is none of them.
    pub(super) shown: Schema,
}

/// A list's request in the resource's own terms.
pub(super) struct Translated {
    pub(super) request: Request,
    /// If the list names its ids, and no column has those, their keys.
    pub(super) only: Option<Vec<Vec<Value>>>,
    /// Whether the list is the request's rows from the last to the first.
    pub(super) is_reversed: bool,
}

/// What a member of a JSON object or list says, as text unless it is null.
pub(crate) fn plain(raw: &RawValue) -> Option<String> {
    (raw.get() != "null")
        .then(|| serde_json::from_str(raw.get()).unwrap_or_else(|_| raw.get().to_owned()))
}

impl Records {
    pub(crate) fn new(own: Schema) -> Result<Self, Error> {
        let mut columns = own.columns().to_vec();
        if own.key() != [ID] {
            for column in columns.iter_mut().filter(|column| column.name == ID) {
                while own.get(&column.name).is_some() {
                    column.name.push('_');
                }
            }
            let kind = match own.key() {
                [] => Type::Integer,
                [only] => own.column(only)?.kind,
                _ => Type::Text,
            };
            columns.push(Column::new(ID, kind));
        }
        Ok(Self { shown: Schema::new(columns)?, own })
    }

    /// The column that holds `field`, if one does.
    pub(super) fn column(&self, field: &str) -> Result<Option<&Column>, Error> {
        let only = if let [only] = self.own.key() { self.own.get(only) } else { None };
        Ok(self.own.columns().get(self.shown.position(field)?).or(only))
    }

    /// The key that `id` stands for, if it can be one.
    pub(crate) fn key(&self, id: &str) -> Option<Vec<Value>> {
        let parts = match self.own.key().len() {
            0 | 1 => vec![id.into()],
            _ => serde_json::from_str::<Vec<&RawValue>>(id)
                .ok()?
                .into_iter()
                .map(|part| plain(part).map_or(Value::Null, Value::Text))
                .collect(),
        };
        self.own.convert_key(&parts).ok()
    }

    /// The id of the record with `key`.
    pub(crate) fn id(&self, key: &[Value]) -> serde_json::Value {
        let is_whole = |at: usize| {
            self.own
                .key()
                .get(at)
                .and_then(|name| self.own.get(name))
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

    /// The records of `page`, with commas between them.
    pub(super) fn write(&self, page: &Page) -> Result<String, Error> {
        let (cells, mut text) = (page.cells()?, String::new());
        let keys = page.keys.columns().iter().map(Cells::new).collect::<Result<Vec<_>, _>>()?;
        let names: Vec<String> = self
            .shown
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

    /// `page` in the order of its keys.
    pub(super) fn in_order(&self, page: &Page) -> Result<Page, Error> {
        let (keys, mut rows) = (page.key_values()?, (0..page.rows.num_rows()).collect::<Vec<_>>());
        let sortable = |part: &Value| (part.to_string().parse::<i128>().ok(), part.to_string());
        rows.sort_by_cached_key(|&row| {
            keys[row].iter().take(self.own.key().len().max(1)).map(sortable).collect::<Vec<_>>()
        });
        page.take(&rows)
    }

    /// `request` is in terms of the fields.
    pub(super) fn translate(&self, mut request: Request) -> Result<Translated, Error> {
        let (mut only, mut parts) = (None::<Vec<Vec<Value>>>, Vec::new());
        for part in request.filter.conjuncts() {
            match self.named_keys(part)? {
                Some(mut keys) => {
                    if let Some(earlier) = only.map(HashSet::<Vec<Value>>::from_iter) {
                        keys.retain(|key| earlier.contains(key));
                    }
                    only = Some(keys);
                }
                None => parts.push(self.renamed(part)?),
            }
        }
        let (mut sort, mut is_reversed) = (Vec::new(), false);
        for key in &request.sort {
            match self.column(&key.field)? {
                Some(column) => sort.push(SortKey::new(&column.name, key.descending)),
                // Ties are in the order of the rows' numbers, so the opposite order is the list backwards.
                None if self.own.key().is_empty() => {
                    is_reversed = key.descending;
                    for key in &mut sort {
                        key.descending ^= is_reversed;
                    }
                    break;
                }
                None => sort
                    .extend(self.own.key().iter().map(|name| SortKey::new(name, key.descending))),
            }
        }
        (request.filter, request.sort) = (Filter::all(parts), sort);
        Ok(Translated { request, only, is_reversed })
    }

    /// The keys of the ids that `filter` asks for, if it does and no column has those.
    fn named_keys(&self, filter: &Filter) -> Result<Option<Vec<Vec<Value>>>, Error> {
        let ids = match filter {
            Filter::Column(field, _) if self.column(field)?.is_some() => return Ok(None),
            Filter::Column(_, Test::In(ids)) => &ids[..],
            Filter::Column(_, Test::Compare(Comparison::Equal, id, Case::Exact)) => {
                std::slice::from_ref(id)
            }
            _ => return Ok(None),
        };
        Ok(Some(ids.iter().filter_map(|id| self.key(&id.to_string())).collect()))
    }

    fn renamed(&self, filter: &Filter) -> Result<Filter, Error> {
        let each = |parts: &[Filter]| {
            parts.iter().map(|part| self.renamed(part)).collect::<Result<Vec<_>, _>>()
        };
        Ok(match filter {
            Filter::All(parts) => Filter::all(each(parts)?),
            Filter::Any(parts) => Filter::any(each(parts)?),
            Filter::Not(inner) => !self.renamed(inner)?,
            Filter::Column(field, test) => match (self.column(field)?, self.named_keys(filter)?) {
                (Some(column), _) => Filter::column(&column.name, test.clone()),
                (None, Some(keys)) if !self.own.key().is_empty() => self.own.having_keys(&keys),
                _ => {
                    let what = if self.own.key().is_empty() {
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
