//! Draws a form's inputs, each with its label, its validation error and its completions.

use egui::{Margin, RichText, Ui};
use quadrille_admin::control::{Finder, Form};
use quadrille_admin::{Field, Kind};
use quadrille_core::locale::tr;
use quadrille_core::say;

use super::editors::edit;
use super::{labelled, show};
use crate::controls::framed_icon;
use crate::dialog::capitalised;
use crate::icon::Icon;
use crate::shell::admin::PageContext;

/// A search for the values that one field can take, for its picker or its completions.
pub(super) struct Search {
    /// The name of the field.
    pub(super) field: String,
    /// The text in the picker's search box.
    pub(super) typed: String,
    pub(super) finder: Finder,
}

impl Search {
    /// Returns an empty search for `field` of `form`, or `None` if that field has nothing to search.
    pub(super) fn new(form: &Form, field: &Field) -> Option<Self> {
        let finder = Finder::for_input(form, field)?;
        Some(Self { field: field.name.clone(), typed: String::new(), finder })
    }
}

/// The state of a form's input widgets, such as the focus and an open picker. The values are in the
/// `Form`.
#[derive(Default)]
pub(in crate::shell::admin) struct Inputs {
    /// The search of the open picker, or of the text field that is being completed.
    pub(super) search: Option<Search>,
    /// A picker's request to create a missing record: the name of its field, and the text that was
    /// searched for.
    pub(in crate::shell::admin) record_to_create: Option<(String, String)>,
    /// Whether this form was opened by a picker to create a record. Its pickers cannot create
    /// further records.
    pub(in crate::shell::admin) is_nested: bool,
    /// Whether to focus the first field that has a validation error, and scroll to it.
    pub(in crate::shell::admin) scrolls_to_error: bool,
    /// Whether an input has been given the focus since the form opened.
    has_had_focus: bool,
    /// The focused widget that was last scrolled into view.
    last_focused: Option<egui::Id>,
}

impl Inputs {
    pub(in crate::shell::admin) fn is_loading(&self) -> bool {
        self.search.as_ref().is_some_and(|search| search.finder.found.is_loading())
    }

    /// Scrolls an input in `ui` into view when the keyboard moves the focus to it.
    pub(in crate::shell::admin) fn follow_focus(&mut self, ui: &Ui) {
        let focused = ui.memory(egui::Memory::focused);
        let response = focused
            .filter(|_| std::mem::replace(&mut self.last_focused, focused) != focused)
            .and_then(|id| ui.read_response(id));
        let is_by_keyboard =
            !ui.input(|input| input.pointer.any_down() || input.pointer.any_released());
        if let Some(focused) = response.filter(|focused| {
            is_by_keyboard
                && focused.layer_id == ui.layer_id()
                && ui.min_rect().contains_rect(focused.rect)
        }) {
            ui.scroll_to_rect(focused.rect.expand(12.0), None);
        }
    }

    /// Draws the input for `field`, with its label and its error or help text. Returns whether the
    /// user changed its value.
    pub(in crate::shell::admin) fn show(
        &mut self,
        ui: &mut Ui,
        context: &PageContext<'_>,
        form: &mut Form,
        field: &Field,
        label: &str,
    ) -> bool {
        let (theme, model, before) =
            (&context.theme, form.model().clone(), form.value(&field.name).to_owned());
        let marked = if field.is_required() { format!("{label} *") } else { label.to_owned() };
        ui.push_id(&field.name, |ui| {
            labelled(ui, theme, &marked, |ui| {
                let mut text = before.clone();
                let mut response = None;
                match field.kind {
                    _ if field.is_read_only => show(
                        ui,
                        context,
                        &model,
                        field,
                        &form.record().map(|record| record.text(field)).unwrap_or_default(),
                    ),
                    Kind::Records => edit_records(ui, context, form, field),
                    Kind::Reference | Kind::References => {
                        response = Some(self.pick(ui, context, form, field, label, &mut text));
                    }
                    _ => {
                        response =
                            edit(ui, context, &model, field, form.choices(field), label, &mut text);
                    }
                }
                let wants_focus = self.scrolls_to_error && form.error(&field.name).is_some();
                if let Some(response) = response
                    .filter(|_| !ui.is_sizing_pass() && (wants_focus || !self.has_had_focus))
                {
                    self.has_had_focus = true;
                    response.request_focus();
                }
                self.show_completions(ui, context, form, field, &mut text);
                if text != before {
                    form.set(&field.name, text);
                    ui.request_repaint();
                }
                if let Some(error) = form.error(&field.name) {
                    let response =
                        ui.colored_label(theme.error, format!("{} {error}", capitalised(label)));
                    if std::mem::take(&mut self.scrolls_to_error) {
                        response.scroll_to_me(Some(egui::Align::Center));
                    }
                } else if !field.help.text().is_empty() {
                    ui.weak(field.help.text());
                }
            });
        });
        form.value(&field.name) != before
    }

    /// Offers the column's existing values as completions, under a text field in which the user is
    /// typing.
    fn show_completions(
        &mut self,
        ui: &mut Ui,
        context: &PageContext<'_>,
        form: &Form,
        field: &Field,
        text: &mut String,
    ) {
        let is_for_field = |search: &Search| search.field == field.name;
        // Tab hides the completions, so that the focus goes to the next input. Down reaches them.
        if ui.input(|input| input.key_pressed(egui::Key::Tab)) {
            return drop(
                self.search.take_if(|search| is_for_field(search) && field.kind == Kind::Text),
            );
        }
        if field.kind == Kind::Text
            && text != form.value(&field.name)
            && !self.search.as_ref().is_some_and(is_for_field)
        {
            self.search = Search::new(form, field);
        }
        let Some(Search { finder, .. }) =
            self.search.as_mut().filter(|search| is_for_field(search) && field.kind == Kind::Text)
        else {
            return;
        };
        finder.update(context.desk, text);
        let found = finder.found.get().into_iter().flat_map(|(found, _)| found);
        let others: Vec<String> = found
            .map(|found| found.value.clone())
            .filter(|value| value != text && !text.is_empty())
            .collect();
        if !others.is_empty() {
            let offer = |ui: &mut Ui| {
                others
                    .into_iter()
                    .filter(|value| ui.small_button(format!("{value:.60}")).clicked())
                    .last()
            };
            if let Some(value) = ui.horizontal_wrapped(offer).inner {
                (*text, self.search) = (value, None);
            }
        }
    }
}

/// Draws the inputs of a field's sub-records, each in a frame with buttons that move and remove it.
fn edit_records(ui: &mut Ui, context: &PageContext<'_>, form: &mut Form, field: &Field) {
    let (theme, model, all) = (&context.theme, form.model().clone(), form.records(field));
    for (at, texts) in all.iter().enumerate() {
        let number = at + 1;
        let frame = egui::Frame::new()
            .stroke(theme.rule())
            .corner_radius(crate::theme::CORNER)
            .inner_margin(Margin::same(8));
        ui.push_id(at, |ui| {
            frame.show(ui, |ui| {
                ui.horizontal(|ui| {
                    ui.label(RichText::new(format!("  {number}")).font(theme.font(true)));
                    ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                        let moves = [
                            (Icon::Close, say!("remove-item-number", number), None),
                            (Icon::Descending, say!("move-item-number-down", number), Some(at + 1)),
                            (
                                Icon::Ascending,
                                say!("move-item-number-up", number),
                                Some(at.saturating_sub(1)),
                            ),
                        ];
                        for (icon, name, to) in moves {
                            if framed_icon(ui, theme, icon, &name).clicked() {
                                form.move_record(field, at, to);
                            }
                        }
                    });
                });
                for (part, before) in field.parts.iter().zip(texts) {
                    let (mut text, name) =
                        (before.clone(), format!("{} {number}", part.label.text()));
                    ui.push_id(&part.name, |ui| {
                        labelled(ui, theme, part.label.text(), |ui| {
                            edit(ui, context, &model, part, &part.choices, &name, &mut text);
                        });
                    });
                    if text != *before {
                        form.set_part(field, at, part, &text);
                    }
                }
            })
        });
    }
    if ui.button(tr("add-an-item")).clicked() {
        form.add_record(field);
    }
}
