//! A grid's filter as the user makes it.

mod choices;
mod condition;
mod languages;
mod recognise;
mod rule;

pub(crate) use choices::label;
pub use choices::{Choice, Choices};
pub use condition::{Condition, Operator};
pub use languages::{Language, Wording};
pub(crate) use recognise::to_rules;
pub(crate) use rule::leaves;
pub use rule::{Join, Rule};
