//! The dialogs of a grid. At most one is open at a time.

mod changes;
mod file_dialog;
mod filter_builder;
mod form;
mod formula;
mod prompt;
mod tree;

pub(super) use changes::Changes;
use egui::Ui;
pub(super) use file_dialog::FileDialog;
pub(super) use filter_builder::Builder;
pub(super) use form::Form;
pub(super) use formula::FormulaDialog;
pub(super) use prompt::Prompt;
pub(super) use tree::TreeDialog;

use super::{Scene, shortcuts};

pub(super) trait Dialog {
    /// Shows the dialog for one frame. Returns whether it stays open.
    fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool;

    fn is_loading(&self) -> bool {
        false
    }
}

/// The dialog that lists the keyboard shortcuts.
pub(super) struct Keys;

impl Dialog for Keys {
    fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool {
        shortcuts::show(ui, scene)
    }
}
