//! The commands that the toolbar, the menus and the keyboard shortcuts share.

use egui::{Ui, ViewportCommand};
use quadrille_core::locale::{counted, tr};
use quadrille_core::say;
use quadrille_core::team;
use quadrille_core::view::{Action, Edit, Extent, Move, Paging, Row, Side};

use super::dialogs::{Builder, Changes, FileDialog, Form, FormulaDialog, Keys, Prompt, TreeDialog};
use super::{Part, Scene, UiCommand, shortcuts};
use crate::controls::Item;
use crate::menu;

/// Something that the user can run from a button, a menu or a shortcut.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Command {
    Undo,
    Redo,
    Save,
    SaveAs,
    Export,
    Changes,
    Refresh,
    NewRow,
    EditRow,
    OpenRecord,
    DeleteRows,
    SetMatching,
    DeleteMatching,
    Cut,
    Copy,
    CopyWithHeadings,
    Paste,
    FillDown,
    FillRight,
    /// Moves the cursor's row down by this many rows, or up if the number is negative.
    MoveRow(i64),
    SelectAll,
    SelectColumn,
    TickRows,
    TickAll,
    SetTicked,
    DeleteTicked,
    ExportTicked,
    Detail,
    PinRow(Side),
    Find,
    GoTo,
    Builder,
    AddColumn,
    LookUp,
    Show(Part),
    Paging(Paging),
    Tree,
    FitAll,
    Reset,
    Help,
}

impl Command {
    /// Returns whether the command applies to this grid and its table at all. A command that is not
    /// offered is left out of menus.
    pub(super) fn is_offered(self, scene: &Scene<'_>) -> bool {
        match self {
            Self::Export | Self::ExportTicked => {
                scene.extensions.exporter.is_some() && scene.view.allows(team::Action::Export)
            }
            Self::Save | Self::SaveAs | Self::Changes => scene.view.document().is_some(),
            Self::OpenRecord => {
                scene.extensions.is_in_shell && scene.view.allows(team::Action::Show)
            }
            Self::Refresh => scene.view.document().is_none(),
            Self::Find => !scene.extensions.appearance.hides_toolbar,
            // Pages are turned in the status bar. Without it, the only choice left is to stop paging.
            Self::Paging(paging) if scene.extensions.appearance.hides_status_bar => {
                paging == Paging::Endless && scene.view.settings().paging != paging
            }
            Self::LookUp => scene.view.schema().relations().is_some(),
            Self::MoveRow(_) => scene.view.row_order().is_some(),
            Self::Undo | Self::Redo => [
                team::Action::Edit,
                team::Action::Create,
                team::Action::Delete,
                team::Action::Restore,
                team::Action::Purge,
            ]
            .into_iter()
            .any(|action| scene.view.allows(action)),
            Self::NewRow => scene.view.allows(team::Action::Create),
            Self::DeleteRows | Self::DeleteMatching | Self::DeleteTicked => {
                scene.view.allows(team::Action::Delete)
            }
            Self::EditRow
            | Self::SetMatching
            | Self::Cut
            | Self::Paste
            | Self::FillDown
            | Self::FillRight
            | Self::SetTicked => scene.view.is_editable(),
            _ => true,
        }
    }

    /// Returns whether the command can run now. A command that is offered but not enabled is greyed
    /// out.
    pub(super) fn is_enabled(self, scene: &Scene<'_>) -> bool {
        let (view, has_key) = (scene.view, cursor_key(scene).is_some());
        match self {
            Self::Undo => view.can_undo_and_redo().0,
            Self::Redo => view.can_undo_and_redo().1,
            Self::Save | Self::Changes => {
                view.document().is_some_and(|document| document.unsaved().count() > 0)
            }
            Self::EditRow
            | Self::OpenRecord
            | Self::DeleteRows
            | Self::Detail
            | Self::PinRow(_) => has_key,
            Self::MoveRow(by) => {
                has_key
                    && view
                        .cursor()
                        .at
                        .position
                        .checked_add_signed(by)
                        .is_some_and(|to| to < view.height())
            }
            Self::SetMatching => scene.editable_column().is_some() && view.matching() != Some(0),
            Self::DeleteMatching => view.settings().is_filtered() && view.matching() != Some(0),
            Self::Cut | Self::Copy | Self::CopyWithHeadings | Self::FillDown | Self::FillRight => {
                view.height() > 0
            }
            Self::Reset => !view.is_reset(),
            _ => true,
        }
    }

    /// Returns whether the command's checkbox is ticked in a menu, or `None` if the command is not
    /// a toggle.
    fn is_on(self, scene: &Scene<'_>) -> Option<bool> {
        match self {
            Self::Show(part) => Some(scene.shows(part)),
            Self::Paging(paging) => Some(scene.view.settings().paging == paging),
            _ => None,
        }
    }

    pub(super) fn label(self, scene: &Scene<'_>) -> String {
        let (view, rows) = (scene.view, scene.view.cursor().rows());
        let unsaved = view.document().map_or(0, |document| document.unsaved().count());
        let label = match self {
            Self::Save if unsaved > 0 => {
                return say!("save-changes", changes = counted(unsaved, "change"));
            }
            Self::Paging(Paging::Rows(rows)) => return say!("pages-of-rows-rows", rows),
            Self::DeleteRows if view.ticked() > 0 => tr("delete-the-ticked-rows"),
            Self::DeleteRows if rows.end - rows.start > 1 => tr("delete-these-rows"),
            Self::PinRow(side)
                if cursor_key(scene).is_some_and(|key| view.pin_of(&key) == Some(side)) =>
            {
                tr("unpin-row")
            }
            Self::Undo => tr("undo"),
            Self::Redo => tr("redo"),
            Self::Save => tr("save"),
            Self::SaveAs => tr("save-as-more"),
            Self::Export => tr("export"),
            Self::Changes => tr("unsaved-changes-more"),
            Self::Refresh => tr("refresh"),
            Self::OpenRecord => tr("open-the-record"),
            Self::NewRow => tr("new-row"),
            Self::EditRow => tr("edit-row-more"),
            Self::DeleteRows => tr("delete-row"),
            Self::SetMatching => tr("set-column-in-all-that-match"),
            Self::DeleteMatching => tr("delete-all-that-match"),
            Self::Cut => tr("cut"),
            Self::Copy => tr("copy"),
            Self::CopyWithHeadings => tr("copy-with-headings"),
            Self::Paste => tr("paste"),
            Self::FillDown => tr("fill-down"),
            Self::FillRight => tr("fill-right"),
            Self::MoveRow(..0) => tr("move-row-up"),
            Self::MoveRow(_) => tr("move-row-down"),
            Self::SelectAll => tr("select-all-cells"),
            Self::SelectColumn => tr("select-the-column"),
            Self::TickRows => tr("tick-or-untick-the-rows"),
            Self::TickAll => tr("tick-all-that-match-or-none"),
            Self::SetTicked => tr("edit-ticked"),
            Self::DeleteTicked => tr("delete-ticked"),
            Self::ExportTicked => tr("export-ticked"),
            Self::Detail => tr("show-or-hide-the-detail"),
            Self::PinRow(Side::Start) => tr("pin-row-to-the-top"),
            Self::PinRow(Side::End) => tr("pin-row-to-the-bottom"),
            Self::Find => tr("search"),
            Self::GoTo => tr("go-to-row-more"),
            Self::AddColumn => tr("add-column-more"),
            Self::LookUp => tr("look-up-from-another-table-more"),
            Self::Builder => tr("filter-builder-more"),
            Self::Show(Part::Columns) => tr("column-panel"),
            Self::Show(Part::Histograms) => tr("histograms"),
            Self::Show(Part::FilterRow) => tr("filter-row"),
            Self::Show(Part::Query) => tr("query-panel"),
            Self::Show(Part::Chart) => tr("chart"),
            Self::Paging(Paging::Fit) => tr("pages-that-fit-the-window"),
            Self::Paging(_) => tr("endless-scrolling"),
            Self::Tree if view.settings().tree.is_some() => tr("show-as-a-list"),
            Self::Tree => tr("show-as-a-tree-more"),
            Self::FitAll => tr("fit-all-columns-to-their-content"),
            Self::Reset => tr("reset-columns-sort-filters-and-groups"),
            Self::Help => tr("keys"),
        };
        label.into()
    }

    /// Records the command's effect in `scene`, for the grid to apply at the end of the frame.
    pub(super) fn run(self, ui: &Ui, scene: &mut Scene<'_>) {
        let (view, cursor) = (scene.view, scene.view.cursor());
        let position = cursor.at.position;
        match self {
            Self::Undo => scene.edits.push(Edit::Undo),
            Self::Redo => scene.edits.push(Edit::Redo),
            Self::Refresh => scene.edits.push(Edit::Refresh),
            Self::Save => scene.edits.push(Edit::Save(None)),
            Self::DeleteRows if view.ticked() == 0 => scene.edits.push(Edit::DeleteRange),
            Self::DeleteMatching => scene.edits.push(Edit::DeleteMatching),
            Self::DeleteRows | Self::DeleteTicked => scene.edits.push(Edit::DeleteTicked),
            Self::Cut => scene.edits.push(Edit::Cut),
            Self::Copy | Self::CopyWithHeadings => scene.edits.push(Edit::Copy(self != Self::Copy)),
            Self::Paste => ui.send_viewport_cmd(ViewportCommand::RequestPaste),
            Self::FillDown => scene.edits.push(Edit::FillDown),
            Self::FillRight => scene.edits.push(Edit::FillRight),
            Self::MoveRow(by) => {
                scene.edits.push(Edit::Reorder(position, position.saturating_add_signed(by)));
            }
            Self::TickRows => {
                let is_ticked = cursor_key(scene).is_some_and(|key| view.ticks().contains(&key));
                scene.edits.push(Edit::TickRows(cursor.rows(), !is_ticked));
            }
            Self::TickAll => scene.actions.push(Action::TickAll(view.ticked() == 0)),
            Self::SelectAll => scene.moves.push((Move::All, false)),
            Self::SelectColumn => scene.moves.push((Move::Columns, false)),
            Self::Detail => scene.actions.push(Action::ToggleDetail(position)),
            Self::PinRow(side) => {
                let pin = |key: Vec<_>| {
                    Action::PinRow(
                        key.clone(),
                        Some(side).filter(|_| view.pin_of(&key) != Some(side)),
                    )
                };
                scene.actions.extend(cursor_key(scene).map(pin));
            }
            Self::Paging(paging) => scene.actions.push(Action::SetPaging(paging)),
            Self::Tree if view.settings().tree.is_some() => {
                scene.actions.push(Action::SetTree(None));
            }
            Self::FitAll => {
                let fields = view.settings().layout.widths.keys().cloned();
                scene.actions.extend(fields.map(|field| Action::SetWidth(field, None)));
            }
            Self::Reset => scene.actions.push(Action::Reset),
            Self::Show(part) => scene.ui_commands.push(UiCommand::Show(part, !scene.shows(part))),
            Self::OpenRecord => scene.ui_commands.push(UiCommand::OpenRecord),
            Self::Find => scene.ui_commands.push(UiCommand::FocusSearch),
            Self::SaveAs => scene.open(FileDialog::save_as(view)),
            Self::Export => scene.open(FileDialog::export(view, Extent::View)),
            Self::ExportTicked => scene.open(FileDialog::export(view, Extent::Ticked)),
            Self::Changes => scene.open(Changes::default()),
            Self::NewRow if scene.extensions.is_part_of_page => {
                scene.ui_commands.push(UiCommand::NewRecord);
            }
            Self::NewRow => scene.open(Form::new_row(view)),
            Self::EditRow => {
                if let Some(form) = view.row(position).and_then(|row| Form::row(view, &row)) {
                    scene.open(form);
                }
            }
            Self::SetMatching | Self::SetTicked => {
                scene.open(Form::bulk(view, scene.editable_column(), self == Self::SetTicked));
            }
            Self::GoTo => scene.open(Prompt::go_to()),
            Self::AddColumn => scene.open(FormulaDialog::add(view)),
            Self::LookUp => scene.open(FormulaDialog::look_up(view, None)),
            Self::Builder => scene.open(Builder::new(view)),
            Self::Tree => scene.open(TreeDialog::new(view)),
            Self::Help => scene.open(Keys),
        }
    }

    /// Shows the offered commands of `sections` as a menu, and runs the one that is clicked.
    /// Returns `Some` if a command ran, which closes the menu.
    pub(super) fn list(ui: &mut Ui, scene: &mut Scene<'_>, sections: &[&[Self]]) -> Option<()> {
        let offered = sections.iter().map(|section| {
            section.iter().copied().filter(|command| command.is_offered(scene)).collect()
        });
        let picked = menu::sections(ui, &scene.theme, offered.collect(), |ui, &command: &Self| {
            let item = Item {
                label: &command.label(scene),
                note: &shortcuts::text(ui, command),
                ticked: command.is_on(scene),
                ..Item::default()
            };
            ui.add_enabled_ui(command.is_enabled(scene), |ui| item.show(ui, &scene.theme)).inner
        });
        picked.map(|command| command.run(ui, scene))
    }
}

/// Returns the key of the cursor's row, unless that row is a group or is still loading.
fn cursor_key(scene: &Scene<'_>) -> Option<Vec<quadrille_query::Value>> {
    scene.view.row(scene.view.cursor().at.position).as_ref().and_then(Row::key)
}
