//! What a statement has to know of the table that it reads.

use std::collections::{HashMap, HashSet};

use sqlparser::ast::{DataType, Expr};

use super::ast::{call, cast, collate, spelled};
use super::bind::Binder;
use crate::sql::dialect::standard::enclosed;
use crate::{Type, Value};

/// The table that a statement reads.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Table {
    /// What follows `FROM`, as SQL.
    pub from: String,
    /// A column outside the schema that numbers the rows in the source's order. If there is one,
    /// it breaks ties, and comes last among the resource's own rows' columns.
    ///
    /// Otherwise ties are broken by the schema's key; failing that by `rowid` in SQLite, by
    /// `ctid` in PostgreSQL, and by every column in DataFusion.
    pub row_number: Option<String>,
    /// The SQL of the expressions that break ties, in place of any of those.
    #[doc(hidden)]
    pub ties: Vec<String>,
    /// The columns that are never null. A sort by one needs no `NULLS FIRST`, so an index serves it.
    pub required: HashSet<String>,
    /// The columns that are not simply of their type.
    pub storage: HashMap<String, Storage>,
}

/// How a database holds a column, where that changes the SQL for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// PostgreSQL's text in a collation that is by code point already.
    InOrder,
    /// Any type of PostgreSQL's, taken as its text.
    AsText,
    /// A `uuid`, taken as its text, which has the same order.
    Uuid,
    /// An array of PostgreSQL's, taken as its JSON.
    Array,
    /// A `numeric` that takes any number of places.
    Unscaled,
    /// A decimal of at most 18 digits in DataFusion, whose sum cannot wrap as it is.
    Short,
    /// SQLite's text, in a column that may have a collation of its own.
    Collated,
    /// Values of several types or spellings in SQLite. The connection must have the function
    /// `quadrille_read(value, type, scale)`, which gives the usual spelling or null.
    Loose,
}

/// `name` as an identifier in any of the dialects.
#[must_use]
pub fn quoted(name: &str) -> String {
    enclosed(name, '"')
}

impl Table {
    /// The table called `name`.
    pub fn new(name: impl AsRef<str>) -> Self {
        let (required, storage) = Default::default();
        Self { from: quoted(name.as_ref()), row_number: None, ties: Vec::new(), required, storage }
    }

    /// The SQL that selects `column` for a page. What is loose comes as it is stored.
    #[must_use]
    pub fn selected(&self, column: &str) -> String {
        self.select_item(column, spelled(quoted(column))).to_string()
    }

    /// Writes the item of a `SELECT` list that reads `column`, given its quoted `name`.
    pub(super) fn select_item(&self, column: &str, name: Expr) -> Expr {
        match self.storage.get(column).and_then(|&storage| as_text(&name, storage)) {
            // If the text kept the column's name, an ORDER BY would sort by the text instead.
            Some(text) => spelled(format!("{text} AS \"?column?\"")),
            None => name,
        }
    }
}

/// Converts the column `name` to text, if its `storage` is one that is read as text.
fn as_text(name: &Expr, storage: Storage) -> Option<Expr> {
    match storage {
        Storage::AsText | Storage::Uuid => Some(cast(name.clone(), DataType::Text)),
        Storage::Array => Some(cast(call("to_json", [name.clone()]), DataType::Text)),
        Storage::InOrder
        | Storage::Unscaled
        | Storage::Short
        | Storage::Collated
        | Storage::Loose => None,
    }
}

impl Binder<'_> {
    pub(super) fn storage(&self, column: &str) -> Option<Storage> {
        self.table?.storage.get(column).copied()
    }

    /// The value of `column`, in the type that the schema gives it.
    pub(super) fn column(&self, column: &str) -> Expr {
        let name = self.name(column);
        match self.storage(column) {
            None | Some(Storage::InOrder | Storage::Unscaled | Storage::Short) => name,
            Some(Storage::Collated) => collate(name, "BINARY"),
            Some(Storage::Loose) => {
                let kind = self.scope.kind(column);
                let scale = if let Type::Decimal { scale } = kind { scale } else { 0 };
                let kind = spelled(enclosed(kind.name(), '\''));
                call("quadrille_read", [name, kind, spelled(scale.to_string())])
            }
            // The column's own collation may treat different texts as equal.
            Some(storage @ (Storage::AsText | Storage::Uuid | Storage::Array)) => {
                collate(as_text(&name, storage).unwrap_or(name), "C")
            }
        }
    }

    /// Whether `column` is in the order of its code points as it is stored.
    pub(super) fn is_in_order(&self, column: &str) -> bool {
        matches!(self.storage(column), Some(Storage::InOrder | Storage::Uuid))
    }

    /// Whether `column` is a `uuid`, and `value` the text of one, so that its index can serve.
    pub(super) fn is_uuid(&self, column: &str, value: &Value) -> bool {
        let fits = |(at, byte): (usize, u8)| match at {
            8 | 13 | 18 | 23 => byte == b'-',
            _ => matches!(byte, b'0'..=b'9' | b'a'..=b'f'),
        };
        self.storage(column) == Some(Storage::Uuid)
            && matches!(value, Value::Text(text) if text.len() == 36 && text.bytes().enumerate().all(fits))
    }

    /// The type whose steps the values of `column` keep to.
    pub(super) fn steps(&self, column: &str, kind: Type) -> Type {
        if self.storage(column) == Some(Storage::Unscaled) { Type::Unknown } else { kind }
    }
}
