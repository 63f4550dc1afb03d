//! A dialog with one text box, which asks for a row number to go to or for the shared header of a
//! column.

use egui::Ui;
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{Action, Heading, Move, Spot};

use super::Dialog;
use crate::controls::{count, field};
use crate::dialog::{self, buttons, is_entered};
use crate::grid::Scene;

pub(in crate::grid) struct Prompt {
    /// The field to put under a shared header, or `None` if the dialog asks for a row number.
    field: Option<String>,
    text: String,
    wants_focus: bool,
    is_rejected: bool,
}

impl Prompt {
    pub(in crate::grid) fn go_to() -> Self {
        Self { field: None, text: String::new(), wants_focus: true, is_rejected: false }
    }

    pub(in crate::grid) fn header(heading: &Heading) -> Self {
        Self { field: Some(heading.field.clone()), ..Self::go_to() }
    }
}

impl Dialog for Prompt {
    fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool {
        let (view, theme) = (scene.view, scene.theme);
        let (heading, name, verb, hint) = match self.field {
            Some(_) => (
                tr("put-under-a-header"),
                tr("header"),
                tr("apply"),
                tr("columns-with-same-header-stand-together").into(),
            ),
            None => (
                tr("go-to-row"),
                tr("row-number"),
                tr("go"),
                say!("a-number-from-1-to-last", last = count(view.height())),
            ),
        };
        let (clicked, is_escaped) = dialog::show(ui, &theme, heading, |ui| {
            let response = field(ui, &mut self.text, name, ui.available_width());
            if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
                response.request_focus();
            }
            ui.colored_label(if self.is_rejected { theme.error } else { theme.muted }, hint);
            buttons(ui, &theme, &[verb, tr("cancel")]).or(is_entered(&response).then_some(0))
        });
        if clicked != Some(0) {
            return clicked.is_none() && !is_escaped;
        }
        let number = self
            .text
            .replace([',', ' '], "")
            .parse::<u64>()
            .ok()
            .filter(|number| (1..=view.height()).contains(number));
        match (&self.field, number) {
            (Some(field), _) => {
                let header = Some(self.text.trim().to_owned()).filter(|header| !header.is_empty());
                scene.actions.push(Action::SetHeader(field.clone(), header));
            }
            (None, Some(number)) => scene
                .moves
                .push((Move::To(Spot { position: number - 1, ..view.cursor().at }), false)),
            (None, None) => (self.is_rejected, self.wants_focus) = (true, true),
        }
        self.wants_focus
    }
}
