//! The controls that show and edit filters.

pub(super) mod chips;
pub(super) mod inputs;
mod menu;
mod query;
pub(super) mod values;

pub(super) use menu::FilterMenu;
use quadrille_core::view::View;
pub(super) use query::QueryPanel;

/// Returns whether the definition of `column` allows filtering by it.
pub(super) fn is_offered(view: &View, column: &str) -> bool {
    view.definition(column).is_some_and(|definition| !definition.operators.is_empty())
}
