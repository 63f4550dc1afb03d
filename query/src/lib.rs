//! The requests that a data grid makes of its source, as plain types with no I/O.
//!
//! A [`Request`] asks for one page of a table: which rows pass its [`Filter`], how they are sorted,
//! and how they are grouped and aggregated. You can build one with [`Request::builder`], or parse
//! one from any of three languages: AG Grid's JSON ([`ag`]), react-admin's key/value pairs ([`ra`])
//! and SQL ([`sql`]). Each language can also be written.
//!
//! A [`Schema`] lists the columns of a table and their types. [`Request::check`] validates a
//! request against a schema, and returns a [`CheckedRequest`], which names only real columns and
//! holds only values of their types. Code that answers requests takes only that type.
//!
//! ```
//! use quadrille_query::{Clock, Column, Limits, Schema, Type, ag};
//!
//! let schema = Schema::new(vec![Column::new("age", Type::Integer)])?;
//! let (clock, limits) = (Clock::system(), Limits::default());
//!
//! let request = ag::read_request(r#"{"sortModel": [{"colId": "agee", "sort": "asc"}]}"#, &limits)?;
//! let error = request.check(&schema, &clock, &limits).unwrap_err();
//! assert_eq!(error.to_string(), r#"unknown column "agee". Did you mean "age"?"#);
//! # Ok::<(), quadrille_query::Error>(())
//! ```

pub mod ag;
mod check;
#[doc(hidden)]
pub mod formula;
mod json;
mod model;
pub mod ra;
pub mod sql;
mod translation;

pub use check::{CheckedRequest, Level, Order, OrderBy};
pub use model::builder::RequestBuilder;
pub use model::cause::Cause;
pub use model::clock::{Clock, Zone};
pub use model::error::{Error, ErrorKind};
#[doc(hidden)]
pub use model::filter::is_blank;
pub use model::filter::{Case, Comparison, Filter, Place, Test};
pub use model::limits::{Limit, Limits};
pub use model::number::Number;
pub use model::pattern::Pattern;
pub use model::period::Period;
pub use model::request::{
    Aggregate, CHILD_COUNT, Calculated, Collation, Function, GROUP_COLUMN, Notation, PIVOT_NULL,
    PIVOT_SEPARATOR, Request, SortKey,
};
pub use model::schema::{Column, ColumnId, Reference, Schema, Type};
pub use model::value::Value;
pub use translation::{Approximation, Form, Scope, Translation};

// Compiles and runs the Rust in this page of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../docs/translation.md")]
struct TranslationPage;
