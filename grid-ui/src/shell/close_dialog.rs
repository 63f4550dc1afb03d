//! Asks the user about unsaved changes to files before the window closes.

use egui::{Ui, ViewportCommand};
use quadrille_core::locale::tr;
use quadrille_core::view::Edit;

use super::resource::Resource;
use crate::dialog::{self, buttons};
use crate::theme::Theme;

/// How far a request to close the window has got.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum CloseDialog {
    /// The user has not asked to close the window, or has cancelled.
    #[default]
    Idle,
    /// The user is being asked whether to save.
    Asking,
    /// Files are being saved. The window closes afterwards if every save succeeds.
    Saving,
    /// The window has been told to close, and nothing more is asked.
    Confirmed,
}

impl CloseDialog {
    /// Handles a request to close the window, and draws the question or the progress of the saves.
    /// Returns the index of a resource whose save has failed, so that its list can be opened.
    pub(super) fn show(
        &mut self,
        ui: &Ui,
        theme: &Theme,
        resources: &mut [Resource],
        is_close_requested: bool,
    ) -> Option<usize> {
        let is_busy = resources.iter().any(Resource::is_writing);
        let unsaved = resources.iter().position(|resource| resource.unsaved().is_some());
        if *self != Self::Confirmed && is_close_requested && (is_busy || unsaved.is_some()) {
            ui.send_viewport_cmd(ViewportCommand::CancelClose);
            *self = Self::Asking;
        }
        match *self {
            Self::Idle | Self::Confirmed => {}
            _ if is_busy => {
                if dialog::show(
                    ui,
                    theme,
                    tr("finishing-before-the-window-closes"),
                    egui::Ui::spinner,
                )
                .1
                {
                    *self = Self::Idle;
                }
            }
            _ if unsaved.is_none() => self.close(ui, resources),
            Self::Saving => {
                *self = Self::Idle;
                return unsaved;
            }
            Self::Asking => self.ask(ui, theme, resources),
        }
        None
    }

    fn ask(&mut self, ui: &Ui, theme: &Theme, resources: &mut [Resource]) {
        let (clicked, is_escaped) =
            dialog::show(ui, theme, tr("save-your-changes-before-closing"), |ui| {
                for resource in &*resources {
                    resource
                        .unsaved()
                        .map(|unsaved| ui.label(format!("{}: {unsaved}", resource.name())));
                }
                buttons(ui, theme, &[tr("save-and-close"), tr("cancel"), tr("discard-changes")])
            });
        match clicked {
            Some(0) if resources.iter().any(Resource::is_typing) => *self = Self::Idle,
            Some(0) => {
                let unsaved = resources.iter_mut().filter(|resource| resource.unsaved().is_some());
                unsaved.filter_map(Resource::view_mut).for_each(|view| view.edit(Edit::Save(None)));
                *self = Self::Saving;
            }
            Some(2) => self.close(ui, resources),
            _ if is_escaped || clicked.is_some() => *self = Self::Idle,
            _ => {}
        }
    }

    /// Discards the journals of unsaved changes, and closes the window.
    fn close(&mut self, ui: &Ui, resources: &[Resource]) {
        resources
            .iter()
            .filter_map(|resource| resource.view()?.document())
            .for_each(quadrille_core::edit::Document::abandon);
        ui.send_viewport_cmd(ViewportCommand::Close);
        *self = Self::Confirmed;
    }
}
