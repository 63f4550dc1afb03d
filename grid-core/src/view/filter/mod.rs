//! A grid's filter in the form that the user edits: rules that are made of conditions on columns.

mod choices;
mod condition;
mod languages;
mod recognise;
mod rule;

pub use choices::{Choice, Choices};
pub(crate) use choices::{choices, label, suggestions};
pub use condition::{Condition, Operator};
pub use languages::{Language, Wording};
pub(crate) use languages::{read_filter, write_filter};
pub(crate) use recognise::to_rules;
pub use rule::{Join, Rule};
