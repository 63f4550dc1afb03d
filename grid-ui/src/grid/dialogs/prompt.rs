//! A dialog with one text box, which asks for a row number to go to, for the shared header of a
//! column, or for the width of the buckets to group a column into.

use egui::Ui;
use quadrille_core::locale::{Locale, tr};
use quadrille_core::say;
use quadrille_core::view::{Action, Heading, Move, Spot};

use super::Dialog;
use crate::controls::{count, field};
use crate::dialog::{self, buttons, is_entered};
use crate::grid::Scene;

enum Question {
    Row,
    /// The shared header to put this field under.
    Header(String),
    /// The width of the buckets of this column.
    Buckets(String),
}

pub(in crate::grid) struct Prompt {
    question: Question,
    text: String,
    wants_focus: bool,
    is_rejected: bool,
}

impl Prompt {
    pub(in crate::grid) fn go_to() -> Self {
        Self { question: Question::Row, text: String::new(), wants_focus: true, is_rejected: false }
    }

    pub(in crate::grid) fn header(heading: &Heading) -> Self {
        Self { question: Question::Header(heading.field.clone()), ..Self::go_to() }
    }

    pub(in crate::grid) fn buckets(heading: &Heading) -> Self {
        Self { question: Question::Buckets(heading.field.clone()), ..Self::go_to() }
    }
}

impl Dialog for Prompt {
    fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool {
        let (view, theme) = (scene.view, scene.theme);
        let (heading, name, verb, hint) = match self.question {
            Question::Buckets(_) => (
                tr("group-into-buckets"),
                tr("width-of-a-bucket"),
                tr("apply"),
                tr("a-number-above-zero").into(),
            ),
            Question::Header(_) => (
                tr("put-under-a-header"),
                tr("header"),
                tr("apply"),
                tr("columns-with-same-header-stand-together").into(),
            ),
            Question::Row => (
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
        let typed = self.text.trim();
        let width = Locale::current().read_number(typed).unwrap_or_else(|| typed.to_owned());
        let is_width = width.parse().is_ok_and(|width: f64| width > 0.0 && width.is_finite());
        match (&self.question, number) {
            (Question::Buckets(column), _) if is_width => {
                scene.actions.push(Action::Group(format!("{column}:{width}")));
            }
            (Question::Header(field), _) => {
                let header = Some(self.text.trim().to_owned()).filter(|header| !header.is_empty());
                scene.actions.push(Action::SetHeader(field.clone(), header));
            }
            (Question::Row, Some(number)) => scene
                .moves
                .push((Move::To(Spot { position: number - 1, ..view.cursor().at }), false)),
            _ => (self.is_rejected, self.wants_focus) = (true, true),
        }
        self.wants_focus
    }
}
