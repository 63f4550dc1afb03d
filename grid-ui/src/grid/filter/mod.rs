//! The ways in which a filter is seen and made.

pub(super) mod chips;
pub(super) mod inputs;
mod menu;
mod query;
pub(super) mod values;

pub(super) use menu::FilterMenu;
use quadrille_core::view::View;
pub(super) use query::QueryPanel;

/// Whether the definition of `column` lets it be filtered.
pub(super) fn is_offered(view: &View, column: &str) -> bool {
    view.definition(column).is_some_and(|definition| !definition.operators.is_empty())
}
