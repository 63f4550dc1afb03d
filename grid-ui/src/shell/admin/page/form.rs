//! The form page, which creates, edits or clones a record. A picker can open a nested form, to
//! create the record that it refers to.

use egui::{Frame, Key, Margin, Modifiers, Panel, ScrollArea, Ui};
use quadrille_admin::control::{Desk, Form, Loaded, Page, record};
use quadrille_admin::{Entry, Field, Layout, Record, Saving, items, list_of};
use quadrille_core::locale::tr;
use quadrille_core::{Error, say};
use quadrille_query::Value;

use super::{body, heading, show_placeholder};
use crate::controls::section;
use crate::dialog::{self, banner, buttons, capitalised, primary};
use crate::shell::admin::configure::Part;
use crate::shell::admin::field::{self, Inputs};
use crate::shell::admin::page_context::Section;
use crate::shell::admin::saving::{AfterSave, SaveRequest};
use crate::shell::admin::{PageContext, UiCommand};

/// A form with autosave is submitted this many seconds after its latest change.
const AUTOSAVE_SECONDS: f64 = 1.0;
const MAX_WIDTH: f32 = 760.0;

/// A function that fills a form from a record, to edit or to clone it.
type MakeForm = fn(&Entry, &Record) -> Form;

/// The state of a form's page.
#[derive(Default)]
pub(in crate::shell::admin) struct FormPage {
    /// The stored record that the form is filled from. It is loaded again after a conflict.
    record: Loaded<Record>,
    /// The resource and the key of the record to load, and the function that fills the form from
    /// it.
    origin: Option<(Entry, Vec<Value>, MakeForm)>,
    form: Option<Form>,
    inputs: Inputs,
    /// The index of the tab or the step that is shown.
    section: usize,
    is_sending: bool,
    /// The time on egui's clock at which the form will save itself.
    autosave_at: Option<f64>,
    /// The name of the field whose picker is creating a record, and the form of that new record.
    nested: Option<(String, Box<Self>)>,
}

impl FormPage {
    pub(super) fn of(form: Form) -> Self {
        Self { form: Some(form), ..Self::default() }
    }

    /// Starts loading the record with `key`, from which `make` will fill the form.
    pub(super) fn of_record(desk: &Desk, entry: &Entry, key: &[Value], make: MakeForm) -> Self {
        let mut page =
            Self { origin: Some((entry.clone(), key.to_vec(), make)), ..Self::default() };
        page.record.ask(desk, record(desk.catalog.clone(), entry.model.name.clone(), key.to_vec()));
        page
    }

    pub(super) fn record(&self) -> Option<&Record> {
        self.form.as_ref().and_then(Form::record).or(self.record.get())
    }

    pub(super) fn is_loading(&self) -> bool {
        self.record.is_loading()
            || self.inputs.is_loading()
            || self.nested.as_ref().is_some_and(|(_, nested)| nested.is_loading())
    }

    pub(in crate::shell::admin) fn is_unsaved(&self) -> bool {
        self.form.as_ref().is_some_and(Form::is_changed)
    }

    /// Makes a scheduled autosave due at once. Returns whether a save is now due or in flight.
    pub(in crate::shell::admin) fn autosave_now(&mut self) -> bool {
        self.autosave_at = self.autosave_at.map(|_| 0.0);
        self.autosave_at.is_some() || self.is_sending
    }

    /// Updates the form after the `submitted` values were saved as `record`. If a picker created
    /// that record, it becomes the value of the picker's field.
    pub(in crate::shell::admin) fn accept(
        &mut self,
        after: &AfterSave,
        submitted: Option<&Form>,
        record: Option<Record>,
    ) {
        let (Some(form), Some(submitted), Some(record)) = (&mut self.form, submitted, record)
        else {
            return self.is_sending = false;
        };
        let AfterSave::Pick(name) = after else {
            self.is_sending = false;
            return form.rebase(submitted, record);
        };
        self.nested = None;
        let field = form.model().field(name).cloned();
        if let Some((field, value)) = field.and_then(|field| {
            record.cell(&field.target.as_ref()?.column).map(|value| (field, value.to_owned()))
        }) {
            let old = form.value(name);
            form.set(
                name,
                if field.kind.is_list() {
                    list_of(&[items(old), vec![value]].concat(), old)
                } else {
                    value
                },
            );
        }
    }

    /// Shows the `error` of a refused save in the form. Returns `false` if the form no longer holds
    /// that change, so that the error must be shown elsewhere.
    pub(in crate::shell::admin) fn refuse(
        &mut self,
        desk: &Desk,
        after: &AfterSave,
        error: &Error,
    ) -> bool {
        if matches!(after, AfterSave::Pick(_)) {
            return self
                .nested
                .as_mut()
                .is_some_and(|(_, nested)| nested.refuse(desk, &AfterSave::ShowRecord, error));
        }
        let Some(form) = self.form.as_mut().filter(|form| form.is_changed() || self.is_sending)
        else {
            return false;
        };
        form.refuse(error);
        (self.is_sending, self.inputs.scrolls_to_error) = (false, true);
        // The user has now seen the conflicting value. Reload the record, so that saving again
        // overwrites that value.
        if let (Error::Conflict(_), Some(old)) = (error, form.record()) {
            self.record.ask(
                desk,
                record(desk.catalog.clone(), form.model().name.clone(), old.key.clone()),
            );
        }
        true
    }

    /// Validates the form and, if it is valid and changed, adds the command that saves it.
    fn submit(&mut self, context: &mut PageContext<'_>, after: AfterSave) {
        let Some(form) = self.form.as_mut().filter(|_| !self.is_sending) else { return };
        self.autosave_at = None;
        let Some(submission) = form.submit(|_| true) else {
            return self.inputs.scrolls_to_error = after != AfterSave::Stay;
        };
        let saving =
            if after == AfterSave::ShowRecord { form.model().saving } else { Saving::Pessimistic };
        if let (false, Some(old)) = (form.is_changed(), form.record()) {
            return context
                .commands
                .extend((after == AfterSave::ShowRecord).then(|| {
                    UiCommand::Go(Page::Show(form.model().name.clone(), old.key.clone()))
                }));
        }
        self.is_sending = true;
        context.commands.push(UiCommand::Submit(Box::new(SaveRequest {
            submission,
            saving,
            form: Some(form.clone()),
            after,
        })));
    }

    pub(super) fn show(&mut self, ui: &mut Ui, context: &mut PageContext<'_>) {
        let theme = context.theme;
        match (self.record.update(), self.record.get(), &mut self.form, &self.origin) {
            (true, Some(record), Some(form), _) => form.reread(record.clone()),
            (true, Some(record), None, Some((entry, _, make))) => {
                self.form = Some(make(entry, record));
            }
            _ => {}
        }
        let Some(form) = &self.form else {
            if let (true, Some((entry, key, make))) =
                (show_placeholder(ui, &theme, self.record.failure()), self.origin.clone())
            {
                *self = Self::of_record(context.desk, &entry, &key, make);
            }
            return;
        };
        let (model, title) =
            (form.model().clone(), form.record().map(|record| form.model().title(record)));
        // A field with a validation error is shown even if the user has hidden it.
        let mut sections =
            context.sections(&model, Part::Form, |field| form.error(&field.name).is_some());
        sections.retain(|(_, fields)| fields.iter().any(|(field, _)| form.has_input(field)));
        let has_error = |(_, fields): &Section<'_>| {
            fields.iter().any(|(field, _)| form.error(&field.name).is_some())
        };
        self.section = sections
            .iter()
            .position(has_error)
            .filter(|_| self.inputs.scrolls_to_error)
            .unwrap_or(self.section)
            .min(sections.len().saturating_sub(1));
        let has_errors: Vec<bool> = sections.iter().map(has_error).collect();
        if let Some(failure) = &form.failure {
            banner(ui, &theme, &capitalised(failure), true, &[]);
        }
        let frame = Frame::new().fill(theme.panel).inner_margin(Margin::symmetric(20, 10));
        Panel::bottom("buttons")
            .resizable(false)
            .frame(frame)
            .show(ui, |ui| ui.horizontal(|ui| self.show_buttons(ui, context, &sections)));
        body(ui, &theme, |ui| {
            heading(
                ui,
                &theme,
                &title.unwrap_or_else(|| say!("new-record-in-name", name = model.label.text())),
            );
            let is_paged = model.layout != Layout::Sections && sections.len() > 1;
            if is_paged {
                let label = |(at, (name, _)): (usize, &Section<'_>)| {
                    let number = if model.layout == Layout::Steps {
                        format!("{}. ", at + 1)
                    } else {
                        String::new()
                    };
                    format!(
                        "{number}{}{}",
                        if name.is_empty() { tr("other") } else { name },
                        if has_errors[at] { " (!)" } else { "" }
                    )
                };
                let picked = field::tabs(ui, sections.iter().enumerate().map(label), self.section);
                self.section = picked
                    .filter(|&to| model.layout == Layout::Tabs || to < self.section)
                    .unwrap_or(self.section);
            }
            let room = ui.available_rect_before_wrap();
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                ui.set_max_width(MAX_WIDTH.min(ui.available_width()));
                let shown =
                    if is_paged { &sections[self.section..=self.section] } else { &sections[..] };
                self.show_sections(ui, context, shown, !is_paged);
            });
            context.make_selectable(ui, room.expand(6.0), Part::Form);
        });
        self.show_nested(ui, context);
        match self
            .autosave_at
            .filter(|_| !self.is_sending)
            .map(|autosave_at| autosave_at - ui.input(|input| input.time))
        {
            Some(wait) if wait <= 0.0 => self.submit(context, AfterSave::Stay),
            Some(wait) => ui.request_repaint_after(std::time::Duration::from_secs_f64(wait)),
            None => {}
        }
    }

    fn show_sections(
        &mut self,
        ui: &mut Ui,
        context: &mut PageContext<'_>,
        sections: &[Section<'_>],
        with_names: bool,
    ) {
        let Some(form) = &mut self.form else { return };
        for (name, fields) in sections {
            if with_names && !name.is_empty() {
                section(ui, &context.theme, name);
            }
            for (field, label) in fields {
                if form.has_input(field)
                    && self.inputs.show(ui, context, form, field, label)
                    && form.model().autosave
                    && form.record().is_some()
                {
                    self.autosave_at = Some(ui.input(|input| input.time) + AUTOSAVE_SECONDS);
                }
            }
        }
        self.inputs.follow_focus(ui);
        self.inputs.scrolls_to_error &= sections
            .iter()
            .flat_map(|(_, fields)| fields)
            .all(|(field, _)| form.error(&field.name).is_none())
            && form.failure.is_none();
        let record_to_create = self.inputs.record_to_create.take().and_then(|(name, text)| {
            Some((
                context.desk.catalog.get(&form.model().field(&name)?.target.as_ref()?.resource)?,
                name,
                text,
            ))
        });
        if let Some((entry, name, text)) = record_to_create {
            let mut nested = Self::of(Form::titled(entry, &text));
            nested.inputs.is_nested = true;
            self.nested = Some((name, nested.into()));
        }
    }

    fn show_buttons(
        &mut self,
        ui: &mut Ui,
        context: &mut PageContext<'_>,
        sections: &[Section<'_>],
    ) {
        let Some(form) = &mut self.form else { return };
        let (theme, model) = (context.theme, form.model().clone());
        let back = form.record().map_or(Page::List(model.name.clone()), |record| {
            Page::Show(model.name.clone(), record.key.clone())
        });
        let (is_stepping, is_saved) = (
            model.layout == Layout::Steps,
            model.autosave && form.record().is_some() && !form.is_changed(),
        );
        let is_shortcut = self.nested.is_none()
            && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::S));
        if is_stepping && self.section + 1 < sections.len() {
            if primary(ui, &theme, tr("next-step")).clicked() {
                let is_in_step = |field: &Field| {
                    sections[self.section].1.iter().any(|(shown, _)| shown.name == field.name)
                };
                let is_valid = form.submit(is_in_step).is_some();
                (self.section, self.inputs.scrolls_to_error) =
                    (self.section + usize::from(is_valid), !is_valid);
            }
        } else if ui
            .add_enabled_ui(!self.is_sending, |ui| primary(ui, &theme, tr("save")))
            .inner
            .clicked()
            || is_shortcut
        {
            self.submit(context, AfterSave::ShowRecord);
        }
        if is_stepping && self.section > 0 && ui.button(tr("previous-step")).clicked() {
            self.section -= 1;
        }
        context.commands.extend(ui.button(tr("cancel")).clicked().then_some(UiCommand::Go(back)));
        if self.is_sending || is_saved {
            ui.weak(if self.is_sending { tr("saving") } else { tr("all-changes-are-saved") });
        }
    }

    /// Draws the dialog with the form of the record that a picker is creating, if one is open.
    fn show_nested(&mut self, ui: &Ui, context: &mut PageContext<'_>) {
        let Some((name, nested)) = &mut self.nested else { return };
        let Some(model) = nested.form.as_ref().map(|form| form.model().clone()) else { return };
        let (theme, fields) = (
            context.theme,
            model.fields.iter().map(|field| (field, field.label.text().to_owned())).collect(),
        );
        let (clicked, is_escaped) = dialog::wide(
            ui,
            &theme,
            &say!("new-record-in-name", name = model.label.text()),
            |ui| {
                dialog::list(ui).show(ui, |ui| {
                    nested.show_sections(ui, context, &[(String::new(), fields)], false);
                });
                nested.form.iter().flat_map(|form| &form.failure).for_each(|failure| {
                    drop(ui.colored_label(theme.error, capitalised(failure)));
                });
                buttons(ui, &theme, &[tr("create-and-pick-it"), tr("do-not-create-it")])
            },
        );
        match clicked {
            Some(0) => nested.submit(context, AfterSave::Pick(name.clone())),
            _ if clicked.is_some() || is_escaped => self.nested = None,
            _ => {}
        }
    }
}
