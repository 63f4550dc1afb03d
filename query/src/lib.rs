//! The request that a data grid makes of its source, as plain types.
//!
//! A [`Request`] is built by hand or read from one of three languages ([`ag`], [`ra`] and [`sql`]),
//! each of which can also be written. It is then checked once
//! against a [`Schema`]. The resulting [`CheckedRequest`] names only real columns and holds only
//! values of their types.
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
mod clock;
mod error;
mod filter;
mod json;
mod limits;
mod number;
mod pattern;
mod period;
pub mod ra;
mod request;
mod schema;
pub mod sql;
mod translation;
mod value;

pub use check::{CheckedRequest, Level, Order, OrderBy};
pub use clock::{Clock, Zone};
pub use error::{Error, ErrorKind};
#[doc(hidden)]
pub use filter::is_blank;
pub use filter::{Case, Comparison, Filter, Place, Test};
pub use limits::{Limit, Limits};
pub use number::Number;
pub use pattern::Pattern;
pub use period::Period;
pub use request::{
    Aggregate, CHILD_COUNT, Collation, Function, GROUP_COLUMN, PIVOT_NULL, PIVOT_SEPARATOR,
    Request, SortKey,
};
pub use schema::{Column, Reference, Schema, Type};
pub use translation::{Approximation, Form, Scope, Translation};
pub use value::Value;
