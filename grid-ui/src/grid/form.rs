//! The dialog in which values are typed: those of a new row, or one for all the rows that match.

use egui::Ui;
use quadrille_core::view::{Edit, View, counted};
use quadrille_query::Column;

use super::Scene;
use crate::controls::named_field;
use crate::dialog::{self, buttons, capitalised, is_entered, labelled};

pub(super) struct Form {
    heading: String,
    is_new_row: bool,
    inputs: Vec<Input>,
    /// The input that is to get the focus.
    wants_focus: Option<usize>,
    /// Whether its edit is under way. It stays open until that has gone well, so that nothing typed is lost.
    is_sent: bool,
    refusal: Option<String>,
}

struct Input {
    column: Column,
    text: String,
    mistake: Option<String>,
}

impl Form {
    fn new<'c>(
        heading: String,
        is_new_row: bool,
        columns: impl IntoIterator<Item = &'c Column>,
    ) -> Self {
        let inputs = columns.into_iter().map(|column| Input {
            column: column.clone(),
            text: String::new(),
            mistake: None,
        });
        Self {
            heading,
            is_new_row,
            inputs: inputs.collect(),
            wants_focus: Some(0),
            is_sent: false,
            refusal: None,
        }
    }

    pub(super) fn new_row(view: &View) -> Self {
        Self::new("New row".into(), true, view.schema().columns())
    }

    pub(super) fn matching(view: &View, column: &str) -> Self {
        let rows =
            view.matching().map_or("all the rows that match".into(), |rows| counted(rows, "row"));
        Self::new(format!("Set {column} in {rows}"), false, view.schema().get(column))
    }

    /// Says whether it stays open.
    pub(super) fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool {
        if self.is_sent && scene.view.writing().is_none() {
            let Some(Err(error)) = scene.view.outcome() else { return false };
            (self.is_sent, self.refusal, scene.is_dismissed) =
                (false, Some(capitalised(&error.to_string())), true);
        }
        let (theme, heading) = (scene.theme, self.heading.clone());
        let (clicked, is_escaped) = dialog::show(ui, &theme, &heading, |ui| {
            let entered = dialog::list(ui).show(ui, |ui| self.inputs(ui, scene)).inner;
            match &self.refusal {
                Some(refusal) => ui.colored_label(theme.error, refusal),
                None => ui.weak("An empty box is a missing value."),
            };
            buttons(ui, &theme, &[if self.is_new_row { "Add row" } else { "Set" }, "Cancel"])
                .or(entered.then_some(0))
        });
        if clicked == Some(0) && !self.is_sent {
            self.send(scene);
        }
        !is_escaped && clicked != Some(1)
    }

    /// Says whether Enter was pressed in one.
    fn inputs(&mut self, ui: &mut Ui, scene: &Scene<'_>) -> bool {
        let mut entered = false;
        for (place, Input { column, text, mistake }) in self.inputs.iter_mut().enumerate() {
            let response = labelled(ui, &scene.theme, &column.name, |ui| {
                named_field(ui, text, (&column.name, column.kind.name()), ui.available_width())
            });
            if !ui.is_sizing_pass() && self.wants_focus.take_if(|wanted| *wanted == place).is_some()
            {
                response.request_focus();
            }
            if response.gained_focus() {
                response.scroll_to_me(None);
            }
            mistake.take_if(|_| response.changed());
            if let Some(mistake) = mistake {
                ui.colored_label(scene.theme.error, &*mistake);
            }
            entered |= is_entered(&response);
        }
        entered
    }

    fn send(&mut self, scene: &mut Scene<'_>) {
        for Input { column, text, mistake } in
            self.inputs.iter_mut().filter(|input| !self.is_new_row || !input.text.is_empty())
        {
            *mistake = scene
                .view
                .check(&column.name, text)
                .err()
                .map(|error| capitalised(&error.to_string()));
        }
        self.wants_focus = self.inputs.iter().position(|input| input.mistake.is_some());
        if self.wants_focus.is_none() {
            let mut cells =
                self.inputs.iter().map(|input| (input.column.name.clone(), input.text.clone()));
            scene.edits.extend(if self.is_new_row {
                Some(Edit::Insert(cells.collect()))
            } else {
                cells.next().map(|(column, text)| Edit::Matching(column, text))
            });
            (self.is_sent, self.refusal) = (true, None);
        }
    }
}
