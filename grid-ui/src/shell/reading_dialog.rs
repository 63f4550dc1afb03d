//! The dialog that shows how a file was parsed, such as its delimiter and its column types, and
//! lets the user override each guess.

use std::sync::Arc;

use egui::Ui;
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::View;
use quadrille_core::{Error, Source, SourceOption};

use crate::dialog::{self, buttons, capitalised, labelled};
use crate::theme::Theme;
use crate::{menu, terms};

/// The state of the dialog that overrides how a file is parsed.
pub(super) struct ReadingDialog {
    rows: Vec<OptionRow>,
    /// Why the source rejected the options that were last chosen.
    failure: Option<Error>,
}

/// One drop-down list in the dialog. It sets one reading option, or the type of one column.
struct OptionRow {
    option: String,
    label: String,
    /// The text that precedes the chosen value when the option is set: `COLUMN=` for a column's
    /// type, and otherwise nothing.
    prefix: String,
    /// The values that the option can take. The first is empty, and leaves the option to be
    /// guessed.
    values: Vec<String>,
    /// The index and the label of each entry of `values`.
    choices: Vec<(usize, String)>,
    chosen: usize,
    /// The index of the value that was chosen when the dialog opened.
    initial: usize,
}

pub(super) enum Answer {
    Cancel,
    /// Opens this source, which has the chosen options, in place of the current one.
    Read(Arc<dyn Source>),
}

impl OptionRow {
    fn new(option: &SourceOption, label: String, prefix: String, guess: Option<&str>) -> Self {
        let given = option.given.iter().find_map(|value| value.strip_prefix(&prefix));
        let guessed = guess
            .filter(|_| given.is_none())
            .map_or(tr("guess").into(), |guess| say!("guess-guess", guess));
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
    /// Creates a dialog with the reading options of `source`. `view` is `None` if the source failed
    /// to open.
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
                .flat_map(View::columns)
                .filter(|column| column.formula().is_none())
                .map(|column| (column.name.as_str(), Some(terms::kind(column.kind.name()))));
            let given = option
                .given
                .iter()
                .filter(|_| view.is_none())
                .filter_map(|value| Some((value.rsplit_once('=')?.0, None)));
            rows.extend(columns.chain(given).map(|(name, guess)| {
                OptionRow::new(&option, say!("type-of-name", name), format!("{name}="), guess)
            }));
        }
        Self { rows, failure: None }
    }

    /// Draws the dialog, and returns the user's answer once they give one.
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
            dialog::show(ui, theme, &say!("how-name-is-read", name = source.name()), |ui| {
                dialog::list(ui).show(ui, |ui| {
                    for note in
                        view.and_then(View::reading).iter().flat_map(|reading| &reading.notes)
                    {
                        ui.weak(capitalised(note));
                    }
                    for OptionRow { label, choices, chosen, .. } in &mut self.rows {
                        let picked = labelled(ui, theme, label, |ui| {
                            menu::choice(ui, theme, label, ui.available_width(), choices, *chosen)
                        });
                        *chosen = picked.unwrap_or(*chosen);
                    }
                });
                if is_unsaved {
                    ui.colored_label(theme.error, tr("save-or-undo-your-changes-before"));
                    return buttons(ui, theme, &[tr("close")]).map(|_| 1);
                } else if let Some(failure) = &self.failure {
                    ui.colored_label(theme.error, failure.to_string());
                }
                buttons(ui, theme, &[tr("read-again"), tr("cancel")])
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
