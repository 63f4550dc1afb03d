//! The dialog that adds a row, edits a row, or sets one column in many rows.

use egui::{TextEdit, Ui};
use quadrille_core::locale::{counted, tr};
use quadrille_core::say;
use quadrille_core::view::{Edit, Input, Row, View};
use quadrille_query::{Column, Value};

use super::Dialog;
use crate::controls::named_field;
use crate::dialog::{self, buttons, capitalised, is_entered, labelled};
use crate::grid::columns::picker;
use crate::grid::{Scene, UiCommand};
use crate::{menu, terms};

pub(in crate::grid) struct Form {
    purpose: Purpose,
    fields: Vec<Field>,
    /// The index of the field that should get the keyboard focus next.
    wants_focus: Option<usize>,
    /// Whether the form's edit is being written. The form stays open until the write succeeds, so
    /// that nothing typed is lost.
    is_sent: bool,
    rejection: Option<String>,
}

enum Purpose {
    NewRow,
    /// The form edits the row with this key.
    Row(Vec<Value>),
    /// The form sets one column in the ticked rows, or in all the rows that match the filter.
    /// `rows` is their number, if known.
    Bulk {
        is_ticked: bool,
        rows: Option<u64>,
    },
}

struct Field {
    column: String,
    text: String,
    /// The field's original text, which is not written if unchanged. With `None`, the field is
    /// always written.
    before: Option<String>,
    mistake: Option<String>,
}

fn is_editable(view: &View, column: &Column) -> bool {
    view.definition(&column.name).is_some_and(|definition| definition.editable)
}

fn editable(view: &View) -> impl Iterator<Item = &str> {
    view.schema()
        .columns()
        .iter()
        .filter(|column| is_editable(view, column))
        .map(|column| column.name.as_str())
}

impl Form {
    fn new<'c>(purpose: Purpose, cells: impl Iterator<Item = (&'c str, Option<String>)>) -> Self {
        let field = |(column, before): (&str, Option<String>)| Field {
            column: column.to_owned(),
            text: before.clone().unwrap_or_default(),
            before,
            mistake: None,
        };
        Self {
            purpose,
            fields: cells.map(field).collect(),
            wants_focus: Some(0),
            is_sent: false,
            rejection: None,
        }
    }

    pub(in crate::grid) fn new_row(view: &View) -> Self {
        Self::new(Purpose::NewRow, editable(view).map(|column| (column, Some(String::new()))))
    }

    pub(in crate::grid) fn row(view: &View, row: &Row<'_>) -> Option<Self> {
        Some(Self::new(
            Purpose::Row(row.key()?),
            editable(view).map(|column| (column, Some(row.text(column).unwrap_or_default()))),
        ))
    }

    pub(in crate::grid) fn bulk(view: &View, column: Option<&str>, is_ticked: bool) -> Self {
        let rows = if is_ticked { Some(view.ticked()) } else { view.matching() };
        Self::new(
            Purpose::Bulk { is_ticked, rows },
            column.or(editable(view).next()).map(|column| (column, None)).into_iter(),
        )
    }

    /// Shows the form's fields. Returns whether Enter was pressed in one of them.
    fn fields(&mut self, ui: &mut Ui, scene: &Scene<'_>) -> bool {
        let (view, theme, mut entered) = (scene.view, &scene.theme, false);
        if let (Purpose::Bulk { .. }, [only]) = (&self.purpose, &mut self.fields[..]) {
            let pick = |ui: &mut Ui| {
                picker::choice(
                    ui,
                    scene,
                    tr("column"),
                    ui.available_width(),
                    &mut only.column,
                    |column| is_editable(view, column),
                )
            };
            if labelled(ui, theme, tr("column"), pick) {
                (only.mistake, self.wants_focus) = (None, Some(0));
            }
        }
        for (place, field) in self.fields.iter_mut().enumerate() {
            let Some((column, definition)) =
                view.schema().get(&field.column).zip(view.definition(&field.column))
            else {
                continue;
            };
            let label = if matches!(self.purpose, Purpose::Bulk { .. }) {
                tr("new-value")
            } else {
                &definition.label
            };
            let response = labelled(ui, theme, label, |ui| {
                field.input(ui, scene, label, terms::kind(column.kind.name()), &definition.input)
            });
            if !ui.is_sizing_pass() && self.wants_focus.take_if(|wanted| *wanted == place).is_some()
            {
                response.request_focus();
            }
            if response.gained_focus() {
                response.scroll_to_me(None);
            }
            field.mistake.take_if(|_| response.changed());
            field.mistake.as_ref().map(|mistake| ui.colored_label(theme.error, mistake));
            entered |= is_entered(&response);
        }
        entered
    }

    /// Validates the changed fields, and records the edit in `scene` if all of them are valid.
    fn send(&mut self, scene: &mut Scene<'_>) {
        let is_changed = |field: &Field| field.before.as_ref() != Some(&field.text);
        for field in &mut self.fields {
            let rejection = is_changed(field)
                .then(|| scene.view.check(&field.column, &field.text).err())
                .flatten();
            field.mistake = rejection.map(|error| capitalised(&error.to_string()));
        }
        self.wants_focus = self.fields.iter().position(|field| field.mistake.is_some());
        if self.wants_focus.is_some() {
            return;
        }
        let mut cells: Vec<_> = self
            .fields
            .iter()
            .filter(|field| is_changed(field))
            .map(|field| (field.column.clone(), field.text.clone()))
            .collect();
        scene.edits.extend(match &self.purpose {
            Purpose::NewRow => Some(Edit::Insert(cells)),
            Purpose::Row(key) => (!cells.is_empty()).then(|| Edit::Row(key.clone(), cells)),
            Purpose::Bulk { is_ticked: true, .. } => {
                cells.pop().map(|(column, text)| Edit::Ticked(column, text))
            }
            Purpose::Bulk { .. } => cells.pop().map(|(column, text)| Edit::Matching(column, text)),
        });
        scene.ui_commands.push(UiCommand::DismissOutcome);
        (self.is_sent, self.rejection) = (true, None);
    }
}

impl Field {
    fn input(
        &mut self,
        ui: &mut Ui,
        scene: &Scene<'_>,
        name: &str,
        hint: &str,
        input: &Input,
    ) -> egui::Response {
        let (width, truths) = (ui.available_width(), ["true".to_owned(), "false".to_owned()]);
        let choices = match input {
            Input::Choice(choices) => &choices[..],
            Input::Checkbox => &truths,
            // A one-line text box would drop the line breaks.
            _ if *input == Input::LongText
                || self.before.as_ref().is_some_and(|text| text.contains('\n')) =>
            {
                return ui
                    .add(
                        TextEdit::multiline(&mut self.text)
                            .desired_rows(3)
                            .desired_width(width)
                            .margin(egui::Margin::symmetric(10, 5)),
                    )
                    .accessible_name(name);
            }
            _ => return named_field(ui, &mut self.text, name, hint, width),
        };
        let options: Vec<_> = [("", tr("missing").to_owned())]
            .into_iter()
            .chain(choices.iter().map(|choice| (choice.as_str(), choice.clone())))
            .collect();
        let button = menu::closed(ui, &scene.theme, name, width, &self.text);
        let current = self.text.clone();
        if let Some(picked) = menu::option(&button, &scene.theme, &options, &current) {
            picked.clone_into(&mut self.text);
        }
        button
    }
}

impl Dialog for Form {
    fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool {
        if self.is_sent && scene.view.writing().is_none() {
            let Some(Err(error)) = scene.view.outcome() else { return false };
            (self.is_sent, self.rejection) = (false, Some(capitalised(&error.to_string())));
            scene.ui_commands.push(UiCommand::DismissOutcome);
        }
        let (heading, verb) = match self.purpose {
            Purpose::NewRow => (tr("new-row").into(), tr("add-row")),
            Purpose::Row(_) => (tr("edit-row").into(), tr("change-row")),
            Purpose::Bulk { rows, .. } => (
                say!(
                    "set-a-column-in-rows",
                    rows = rows
                        .map_or(tr("all-the-rows-that-match").into(), |rows| counted(rows, "row"))
                ),
                tr("set"),
            ),
        };
        let theme = scene.theme;
        let (clicked, is_escaped) = dialog::show(ui, &theme, &heading, |ui| {
            let entered = dialog::list(ui).show(ui, |ui| self.fields(ui, scene)).inner;
            match &self.rejection {
                Some(rejection) => ui.colored_label(theme.error, rejection),
                None => ui.weak(tr("empty-box-is-missing-value")),
            };
            buttons(ui, &theme, &[verb, tr("cancel")]).or(entered.then_some(0))
        });
        if clicked == Some(0) && !self.is_sent {
            self.send(scene);
        }
        !is_escaped && clicked != Some(1)
    }
}
