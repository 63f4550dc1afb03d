//! What the user can ask of the admin's pages.

use quadrille_admin::control::Page;
use quadrille_core::view::Edit;

use super::configure::Part;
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
}
