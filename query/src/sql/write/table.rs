//! Describes the table that a statement reads, and how its columns are stored.

use std::collections::{HashMap, HashSet};

use sqlparser::ast::{DataType, Expr};

use super::JoinSide;
use super::ast::{call, cast, collate, raw};
use super::bind::Binder;
use crate::sql::dialect::SqlExpr;
use crate::sql::dialect::standard::enclosed;
use crate::{Error, Type, Value};

/// The table that a [`Writer`](super::Writer)'s statements read, with the facts about it that
/// change their SQL.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Table {
    /// The SQL that follows `FROM`: a quoted table name, or a subquery.
    pub from: String,
    /// The name of a column outside the schema that numbers the rows in the source's order. If it
    /// is set, it breaks ties in sorts, and is selected as the last column of a page of ungrouped
    /// rows.
    ///
    /// Otherwise the schema's key breaks ties. With no key either, the dialect decides: SQLite uses
    /// `rowid`, PostgreSQL `ctid`, and DataFusion every column.
    pub row_number: Option<String>,
    /// SQL expressions that break ties in sorts. If there are any, they are used instead of the row
    /// number, the key or the dialect's choice.
    #[doc(hidden)]
    pub ties: Vec<String>,
    /// The columns that are never null. Sorting by one needs no `NULLS FIRST`, so an index can
    /// serve the sort.
    pub required: HashSet<String>,
    /// How columns are stored, by name, for those that need special SQL.
    pub storage: HashMap<String, Storage>,
    /// The other tables that formulas read. One that is not listed is taken to be a table of the
    /// same database, under its own name.
    #[doc(hidden)]
    pub sides: Vec<JoinSide>,
}

/// How a database stores a column, in the cases where that changes the SQL that reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// PostgreSQL text whose collation already sorts by code point, so it needs no `COLLATE`.
    InOrder,
    /// A PostgreSQL value of any type, which is read by casting it to text.
    AsText,
    /// A PostgreSQL `uuid`. It is read as text, which sorts in the same order.
    Uuid,
    /// A PostgreSQL array, which is read as JSON text.
    Array,
    /// A PostgreSQL `numeric` with no fixed scale, so values are not rounded to the column's scale.
    Unscaled,
    /// A DataFusion decimal of at most 18 digits, whose sum cannot overflow and so needs no
    /// widening.
    Short,
    /// SQLite text in a column that may have its own collation, which is overridden with `BINARY`.
    Collated,
    /// A SQLite column whose values have mixed types or formats. The connection must have the
    /// function `quadrille_read(value, type, scale)`, which returns a value in the standard format
    /// for the type, or null if it is not of that type.
    Loose,
}

/// Quotes `name` as a SQL identifier, in the double quotes that all the built-in dialects use.
#[must_use]
pub fn quoted(name: &str) -> String {
    enclosed(name, '"')
}

impl Table {
    /// Describes the table called `name`, with no row number and no special columns.
    pub fn new(name: impl AsRef<str>) -> Self {
        let (required, storage, sides) = Default::default();
        Self {
            from: quoted(name.as_ref()),
            row_number: None,
            ties: Vec::new(),
            required,
            storage,
            sides,
        }
    }

    /// Returns the item of a `SELECT` list that reads `column` for a page. A [`Storage::Loose`]
    /// column is selected as it is stored, without conversion.
    #[must_use]
    pub fn selected(&self, column: &str) -> String {
        self.select_item(column, raw(quoted(column))).to_string()
    }

    /// Writes the item of a `SELECT` list that reads `column`, given its quoted `name`.
    pub(super) fn select_item(&self, column: &str, name: Expr) -> Expr {
        match self.storage.get(column).and_then(|&storage| as_text(&name, storage)) {
            // If the text kept the column's name, an ORDER BY would sort by the text instead.
            Some(text) => raw(format!("{text} AS \"?column?\"")),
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

    /// Writes the value of `column`, converted to the type that the schema gives it.
    pub(super) fn column(&self, column: &str) -> Expr {
        if let Some((sql, is_used)) = self.formulas.get(column) {
            is_used.set(true);
            return raw(sql);
        }
        let name = self.name(column);
        match self.storage(column) {
            None | Some(Storage::InOrder | Storage::Unscaled | Storage::Short) => name,
            Some(Storage::Collated) => collate(name, "BINARY"),
            Some(Storage::Loose) => {
                let kind = self.scope.kind(column);
                let scale = if let Type::Decimal { scale } = kind { scale } else { 0 };
                let kind = raw(enclosed(kind.name(), '\''));
                call("quadrille_read", [name, kind, raw(scale.to_string())])
            }
            // The column's own collation may treat different texts as equal.
            Some(storage @ (Storage::AsText | Storage::Uuid | Storage::Array)) => {
                collate(as_text(&name, storage).unwrap_or(name), "C")
            }
        }
    }

    /// Writes the stored `column`, which has the type `kind`, as an operand in a formula.
    pub(super) fn formula_input(&self, column: &str, kind: Type) -> Result<String, Error> {
        let cell = self.column(column);
        Ok(match kind {
            // The column's own collation may treat different texts as equal.
            Type::Text => match self.dialect.by_code_point(SqlExpr(cell))?.0 {
                collated @ Expr::Collate { .. } => format!("({collated})"),
                plain => plain.to_string(),
            },
            _ => self.dialect.formula_operand(cell.to_string(), kind),
        })
    }

    /// Returns whether `column`, as it is stored, already sorts by code point.
    pub(super) fn is_in_order(&self, column: &str) -> bool {
        matches!(self.storage(column), Some(Storage::InOrder | Storage::Uuid))
    }

    /// Returns whether `column` is a `uuid` and `value` is the text of one. They can then be
    /// compared as UUIDs, which lets the database use an index.
    pub(super) fn is_uuid(&self, column: &str, value: &Value) -> bool {
        let fits = |(at, byte): (usize, u8)| match at {
            8 | 13 | 18 | 23 => byte == b'-',
            _ => matches!(byte, b'0'..=b'9' | b'a'..=b'f'),
        };
        self.storage(column) == Some(Storage::Uuid)
            && matches!(value, Value::Text(text) if text.len() == 36 && text.bytes().enumerate().all(fits))
    }

    /// Returns the type to round values to before comparing them with `column`.
    pub(super) fn rounding_type(&self, column: &str, kind: Type) -> Type {
        if self.storage(column) == Some(Storage::Unscaled) { Type::Unknown } else { kind }
    }
}
