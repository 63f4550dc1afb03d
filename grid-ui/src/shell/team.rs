//! How the window reacts when a team's user signs in, resumes an expired sign-in, or signs out.

use std::sync::Arc;

use egui::{Ui, ViewportCommand};
use quadrille_admin::Project;
use quadrille_core::locale::tr;
use quadrille_core::team::{News, Workspace};

use super::admin::described;
use super::resource::Resource;
use super::{Shell, open_resources};
use crate::theme::Theme;

impl Shell {
    /// Updates the team session, and passes its news to the pages. Returns `true` if the tables may
    /// be drawn. Otherwise it draws the sign-in page instead.
    pub(super) fn follow_session(&mut self, ui: &mut Ui, theme: &Theme) -> bool {
        let Some(session) = &mut self.session else { return true };
        match session.update(ui) {
            Some((_, true)) => {
                self.admin.receive_news(vec![News::Reset], &self.resources);
                self.resources
                    .iter_mut()
                    .filter_map(Resource::grid_mut)
                    .for_each(crate::Grid::resume);
            }
            Some((workspace, false)) => self.open_workspace(ui, workspace),
            None => {}
        }
        let Some(session) = &mut self.session else { return true };
        if session.is_signed_in() {
            self.admin.receive_news(session.news(), &self.resources);
            return true;
        }
        let has_work = self.admin.has_unsent()
            || self.resources.iter().any(|resource| resource.is_typing() || resource.is_writing());
        let warning = tr("you-have-changes");
        if has_work && ui.input(|input| input.viewport().close_requested()) && session.warn(warning)
        {
            ui.send_viewport_cmd(ViewportCommand::CancelClose);
        }
        session.show(ui, theme);
        false
    }

    /// Ends the team session, and closes everything that the user had open.
    pub(super) fn sign_out(&mut self, ui: &Ui) {
        if let Some(session) = &mut self.session {
            session.sign_out(ui);
            (self.resources, self.admin) = open_resources(ui, &self.setup, Vec::new());
        }
    }

    /// Replaces the window's project and resources with those of the team's `workspace`.
    fn open_workspace(&mut self, ui: &Ui, workspace: Workspace) {
        let project = workspace.project.map(|(text, path)| Project::parse(&text, path)).transpose();
        self.setup.project =
            project.map_err(|error| self.preferences.note = Some(error.to_string())).ok().flatten();
        let sources = workspace.sources.into_iter().map(|source| {
            described(&self.setup, source.name())
                .map_or(Arc::clone(&source), |description| description.govern(source.clone()))
        });
        (self.resources, self.admin) = open_resources(ui, &self.setup, sources.collect());
        if let Some(membership) = self.setup.membership.clone() {
            self.admin.join_team(membership, workspace.is_signed_in.then_some(workspace.user));
        }
    }
}
