//! What the user can ask of the admin's pages.

use quadrille_admin::control::Page;
use quadrille_core::locale::Locale;
use quadrille_core::view::Edit;

use super::configure::Part;
use super::customisations::PartEdit;
use super::saving::SaveRequest;

/// Something that the user did. Drawing code returns it, and [`Admin::apply`](super::Admin::apply)
/// carries it out.
pub(in crate::shell) enum UiCommand {
    /// Opens a page.
    Go(Page),
    /// Goes this many pages forward in the history, or back if negative.
    StepHistory(isize),
    /// Opens the page of a record that is at this position in its list.
    GoToRecordAt(Page, u64),
    /// Opens the record under the list's cursor. In a team's activity or trash, opens the record
    /// that the row is about.
    OpenCursorRecord,
    /// Discards the open form, and goes where the user was going.
    LeaveForm,
    /// Stays in the form that the user was about to leave.
    KeepEditing,
    /// Signs out once every pending change has been sent.
    SignOut,
    /// Edits the list of the open page's resource.
    EditList(Edit),
    /// Saves a change to a record.
    Submit(Box<SaveRequest>),
    /// Takes back the latest change during its undo period.
    UndoSave,
    /// Hides the toast that says that a change was taken back.
    DismissUndone,
    /// Reopens the form of the failed save with this index.
    RetrySave(usize),
    /// Hides the toast of the failed save with this index.
    DismissFailure(usize),
    /// Opens the Ctrl+K palette.
    OpenPalette,
    /// Selects the part of the page that Configure mode changes.
    SelectPart(Part),
    /// Turns Configure mode on or off.
    ToggleConfigure,
    /// Changes the arrangement of `part`, which is stored under `key`.
    EditPart { part: Part, key: String, edit: PartEdit },
    /// Opens the list's dialog that adds a calculated column.
    AddColumn { is_lookup: bool },
    /// Opens the dialog that asks for the name of a saved view.
    AskViewName,
    /// Saves the list's filters, sort, groups and columns as a view with this name.
    SaveView(String),
    /// Opens the list with these serialised settings of a saved view.
    OpenView(String),
    /// Removes the list's saved view with this name.
    RemoveView(String),
    /// Switches the window's language.
    SetLocale(Locale),
    /// Switches to the light or the dark theme.
    SetTheme(egui::Theme),
}
