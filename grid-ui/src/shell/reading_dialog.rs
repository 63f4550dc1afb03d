//! The dialog that shows what was guessed of a source, and lets the user say otherwise.

use std::sync::Arc;

use egui::Ui;
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::View;
use quadrille_core::{Error, Source, SourceOption};

use crate::dialog::{self, buttons, capitalised, labelled};
use crate::theme::Theme;
use crate::{menu, terms};

pub(super) struct ReadingDialog {
    rows: Vec<OptionRow>,
    failure: Option<Error>,
}

/// One option or, of the option `type`, one column.
struct OptionRow {
    option: String,
    label: String,
    /// What comes before its value.
    prefix: String,
    /// The first is empty, for no choice.
    values: Vec<String>,
    /// A label for each of them.
    choices: Vec<(usize, String)>,
    chosen: usize,
    initial: usize,
}

pub(super) enum Answer {
    Cancel,
    Read(Arc<dyn Source>),
}

impl OptionRow {
    fn new(option: &SourceOption, label: String, prefix: String, guess: Option<&str>) -> Self {
        let given = option.given.iter().find_map(|value| value.strip_prefix(&prefix));
        let guessed = guess
            .filter(|_| given.is_none())
            .map_or(tr("Guess").into(), |guess| say!("Guess: {guess}", guess));
        let mut values = [vec![String::new()], option.choices.clone()].concat();
        values.extend(given.map(str::to_owned).filter(|given| !option.choices.contains(given)));
        let chosen =
            given.and_then(|given| values.iter().position(|value| value == given)).unwrap_or(0);
        let labels = values[1..].iter().map(|value| match option.name.as_str() {
            "type" => terms::kind(value).to_owned(),
            _ => value.clone(),
        });
        Self {
            option: option.name.clone(),
            label,
            prefix,
            choices: [guessed].into_iter().chain(labels).enumerate().collect(),
            values,
            chosen,
            initial: chosen,
        }
    }
}

impl ReadingDialog {
    /// For `source`, which has a `view` unless it could not be opened.
    pub(super) fn new(source: &dyn Source, view: Option<&View>) -> Self {
        let mut rows = Vec::new();
        for option in source.options() {
            if option.name != "type" {
                let guess = view.and_then(|view| view.reading()?.get(&option.name));
                rows.push(OptionRow::new(
                    &option,
                    capitalised(&terms::option(&option.name)),
                    String::new(),
                    guess,
                ));
                continue;
            }
            let columns = view
                .into_iter()
                .flat_map(|view| view.schema().columns())
                .map(|column| (column.name.as_str(), Some(terms::kind(column.kind.name()))));
            let given = option
                .given
                .iter()
                .filter(|_| view.is_none())
                .filter_map(|value| Some((value.rsplit_once('=')?.0, None)));
            rows.extend(columns.chain(given).map(|(name, guess)| {
                OptionRow::new(&option, say!("Type of {name}", name), format!("{name}="), guess)
            }));
        }
        Self { rows, failure: None }
    }

    pub(super) fn show(
        &mut self,
        ui: &Ui,
        theme: &Theme,
        source: &Arc<dyn Source>,
        view: Option<&View>,
    ) -> Option<Answer> {
        let is_unsaved =
            view.and_then(View::document).is_some_and(|document| document.unsaved().count() > 0);
        let (clicked, is_escaped) =
            dialog::show(ui, theme, &say!("How {name} is read", name = source.name()), |ui| {
                dialog::list(ui).show(ui, |ui| {
                    for note in
                        view.and_then(View::reading).iter().flat_map(|reading| &reading.notes)
                    {
                        ui.weak(capitalised(note));
                    }
                    for OptionRow { label, choices, chosen, .. } in &mut self.rows {
                        let picked = labelled(ui, theme, label, |ui| {
                            menu::choice(ui, theme, (label, ui.available_width()), choices, *chosen)
                        });
                        *chosen = picked.unwrap_or(*chosen);
                    }
                });
                if is_unsaved {
                    ui.colored_label(
                        theme.error,
                        tr("Save or undo your changes before the file is read again."),
                    );
                    return buttons(ui, theme, &[tr("Close")]).map(|_| 1);
                } else if let Some(failure) = &self.failure {
                    ui.colored_label(theme.error, failure.to_string());
                }
                buttons(ui, theme, &[tr("Read again"), tr("Cancel")])
            });
        if clicked != Some(0) {
            return (is_escaped || clicked.is_some()).then_some(Answer::Cancel);
        }
        let changed = self.rows.iter().filter(|row| row.chosen != row.initial).try_fold(
            Arc::clone(source),
            |source, row| {
                let value = &row.values[row.chosen];
                source.with_option(&row.option, &format!("{}{value}", row.prefix))
            },
        );
        changed.map(Answer::Read).map_err(|error| self.failure = Some(error)).ok()
    }
}
