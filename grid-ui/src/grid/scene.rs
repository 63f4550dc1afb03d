//! The state that every part of a grid reads while it draws, and the lists in which each part
//! records what the user did.

use std::path::PathBuf;

use egui::{Rect, Vec2};
use quadrille_core::edit::Difference;
use quadrille_core::view::{Action, Edit, Extent, Heading, Move, View};

use super::extensions::Appearance;
use super::{Dialog, Extensions, GridEvent};
use crate::theme::Theme;

/// The inputs and outputs of drawing a grid for one frame. The view is read-only here, so parts add
/// to the lists, and the grid applies them once everything is drawn.
pub(super) struct Scene<'a> {
    pub(super) view: &'a View,
    pub(super) extensions: &'a Extensions,
    pub(super) theme: Theme,
    shown: [bool; PARTS],
    pub(super) actions: Vec<Action>,
    pub(super) edits: Vec<Edit>,
    /// The cursor moves to make, each with whether it extends the selected range.
    pub(super) moves: Vec<(Move, bool)>,
    pub(super) ui_commands: Vec<UiCommand>,
    /// The clicks and double clicks on cells, to report to the application.
    pub(super) clicks: Vec<GridEvent>,
}

/// A request from the user that the widget itself carries out, as opposed to an [`Action`] or an
/// [`Edit`], which the view does.
pub(super) enum UiCommand {
    /// Opens the filter menu of the named column below this rectangle, or closes the menu if it is
    /// already open there.
    ToggleFilterMenu(String, Rect),
    OpenDialog(Box<dyn Dialog>),
    Export(PathBuf, Extent),
    Revert(Box<Difference>),
    /// Clears the message about how the last edit went.
    DismissOutcome,
    Show(Part, bool),
    /// Runs the application's bulk action with this index.
    RunBulkAction(usize),
    /// Asks the shell to open the page of the record under the cursor.
    OpenRecord,
    /// Asks the shell to open the form that creates a record.
    NewRecord,
    /// Moves the keyboard focus to the search box.
    FocusSearch,
}

/// A part of the grid that the user can show or hide.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Columns,
    Histograms,
    FilterRow,
    Query,
    Chart,
}

const PARTS: usize = 5;

/// The user's choice of whether to show each [`Part`], or `None` where they have made no choice.
#[derive(Default)]
pub(super) struct Parts([Option<bool>; PARTS]);

impl Parts {
    pub(super) fn set(&mut self, part: Part, is_shown: bool) {
        self.0[part as usize] = Some(is_shown);
    }

    /// Returns whether each [`Part`] is shown. Until the user chooses, that depends on the `room`.
    /// The panels that are closed from the toolbar do not open by themselves where it is hidden.
    pub(super) fn shown(
        &self,
        room: Vec2,
        is_filtered: bool,
        appearance: Appearance,
    ) -> [bool; PARTS] {
        let has_toolbar = !appearance.hides_toolbar;
        let columns = has_toolbar && room.x >= 760.0;
        let query = has_toolbar && is_filtered && room.y >= 720.0;
        let usual = [columns, room.y >= 360.0, false, query, false];
        std::array::from_fn(|part| self.0[part].unwrap_or(usual[part]))
    }
}

impl<'a> Scene<'a> {
    pub(super) fn new(
        view: &'a View,
        extensions: &'a Extensions,
        theme: Theme,
        shown: [bool; PARTS],
    ) -> Self {
        Self {
            view,
            extensions,
            theme,
            shown,
            actions: Vec::new(),
            edits: Vec::new(),
            moves: Vec::new(),
            ui_commands: Vec::new(),
            clicks: Vec::new(),
        }
    }

    pub(super) fn shows(&self, part: Part) -> bool {
        self.shown[part as usize]
    }

    /// Returns the heading of the column that the cursor is in.
    pub(super) fn heading(&self) -> Option<&'a Heading> {
        self.view.headings().get(self.view.cursor().at.column)
    }

    /// Returns the name of the column that the cursor is in, if that column is editable.
    pub(super) fn editable_column(&self) -> Option<&'a str> {
        self.heading().filter(|heading| heading.is_editable())?.own_column()
    }

    pub(super) fn open(&mut self, dialog: impl Dialog + 'static) {
        self.ui_commands.push(UiCommand::OpenDialog(Box::new(dialog)));
    }
}
