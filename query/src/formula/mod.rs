//! The formula language: its parser, its types, and the meaning of each function.
//!
//! The check parses each formula once, into a [`Formula`]: a flat list of typed [`Node`]s in which
//! every conversion is explicit. [`Op::apply`] defines what one node computes for one row. The
//! engine runs that over whole columns, and the SQL writer translates it.
//!
//! This module is shared with the other Quadrille crates, and is not promised to other programs.
#![expect(clippy::must_use_candidate, reason = "it is hidden")]

mod builder;
mod functions;
mod lexer;
mod names;
mod parser;
mod program;
mod relations;
mod scalar;

pub use bumpalo::Bump as Arena;
pub use functions::{
    Call, FUNCTIONS, Failure, Function, Op, Part, Signature, member_at, signatures, test_each,
};
pub(crate) use lexer::conjuncts;
pub use lexer::{fill_in_user, quote_name, quote_text};
pub(crate) use names::Resolver;
pub use names::{anonymous, anonymous_text, short_form};
pub use program::{Formula, Id, Node, Term};
pub use relations::{Join, OtherTable, Relations};
pub use scalar::{Literal, NANOS_PER_DAY, Scalar, power_of_ten, scale_of};
