//! Parses a SQL `WHERE` expression into a filter, and writes filters and requests as SQL.
//!
//! [`read_filter`] is the parser. A [`Writer`] writes a `WHERE` expression or a whole `SELECT`, in
//! a built-in [`Dialect`] or in one that you define with the [`dialect`] module.
//!
//! ```
//! use quadrille_query::sql::{Dialect, Writer, read_filter};
//! use quadrille_query::Scope;
//!
//! let scope = Scope::new(None);
//! let filter = read_filter("origin IN ('JFK') AND NOT dep_delay <= 60", &scope)?;
//!
//! let sql = Writer::new(Dialect::Sqlite).filter(&filter, &scope)?;
//! assert_eq!(sql.text, r#""origin" IN (?1) AND "dep_delay" > ?2"#);
//! assert_eq!(sql.params, [serde_json::json!("JFK"), serde_json::json!(60)]);
//! # Ok::<(), quadrille_query::Error>(())
//! ```

pub mod dialect;
mod read;
mod write;

pub use dialect::Dialect;
pub use read::read_filter;
#[doc(hidden)]
pub use write::{JoinSide, SideRows, quoted};
pub use write::{Sql, Storage, Table, Writer};

use crate::Type;

/// The white space that a blank cell may contain: the characters that JavaScript's `trim` removes.
const SPACES: &str = " \t\n\u{b}\u{c}\r\u{a0}\u{1680}\u{2000}\u{2001}\u{2002}\u{2003}\u{2004}\u{2005}\u{2006}\u{2007}\u{2008}\u{2009}\u{200a}\u{2028}\u{2029}\u{202f}\u{205f}\u{3000}\u{feff}";

/// Returns whether `kind` is a single- or double-precision float.
fn is_float(kind: Type) -> bool {
    matches!(kind, Type::Float32 | Type::Float64)
}
