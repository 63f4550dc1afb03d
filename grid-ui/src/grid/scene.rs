//! What every part of a grid is drawn from, and where it says what the user did.

use std::path::PathBuf;

use egui::{Rect, Vec2};
use quadrille_core::edit::Difference;
use quadrille_core::view::{Action, Edit, Extent, Heading, Move, View};

use super::extensions::Appearance;
use super::{Dialog, Extensions, GridEvent};
use crate::theme::Theme;

pub(super) struct Scene<'a> {
    pub(super) view: &'a View,
    pub(super) extensions: &'a Extensions,
    pub(super) theme: Theme,
    shown: [bool; PARTS],
    pub(super) actions: Vec<Action>,
    pub(super) edits: Vec<Edit>,
    /// Each with whether it extends the range.
    pub(super) moves: Vec<(Move, bool)>,
    pub(super) ui_commands: Vec<UiCommand>,
    /// The clicks and double clicks on cells, to report to the application.
    pub(super) clicks: Vec<GridEvent>,
}

/// What the user asked of the widget, and not of its view.
pub(super) enum UiCommand {
    /// That of a column, and what it is to hang from.
    ToggleFilterMenu(String, Rect),
    OpenDialog(Box<dyn Dialog>),
    Export(PathBuf, Extent),
    Revert(Box<Difference>),
    /// They have seen how the last edit went.
    DismissOutcome,
    Show(Part, bool),
    /// The developer's bulk action at this place.
    RunBulkAction(usize),
    /// The page of the cursor's record.
    OpenRecord,
    /// The form of a new one.
    NewRecord,
    /// The focus, for the search box.
    FocusSearch,
}

/// What can be shown or hidden.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Columns,
    Histograms,
    FilterRow,
    Query,
    Chart,
}

const PARTS: usize = 5;

/// Whether each [`Part`] is shown, once the user has said.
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

    /// The heading that the cursor is under.
    pub(super) fn heading(&self) -> Option<&'a Heading> {
        self.view.headings().get(self.view.cursor().at.column)
    }

    /// Its column, if that can be changed.
    pub(super) fn editable_column(&self) -> Option<&'a str> {
        self.heading().filter(|heading| heading.is_editable())?.own_column()
    }

    pub(super) fn open(&mut self, dialog: impl Dialog + 'static) {
        self.ui_commands.push(UiCommand::OpenDialog(Box::new(dialog)));
    }
}
