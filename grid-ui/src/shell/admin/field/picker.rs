//! The input for a reference: a drop-down list that searches the records of the other resource.

use egui::{ScrollArea, Ui};
use quadrille_admin::control::Form;
use quadrille_admin::{Field, Kind};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::team::Action;

use super::editors::{add_item, edit_chips};
use super::input::{Inputs, Search};
use super::links::display_text;
use crate::controls::{Item, field as text_box};
use crate::dialog::is_entered;
use crate::menu;
use crate::shell::admin::PageContext;

/// What the user chose in a picker.
enum Picked {
    /// The value to store in the field. An empty one clears the field.
    Value(String),
    /// A request to create a record with this title, and then to pick it.
    New(String),
}

impl Inputs {
    /// Draws the picker for the reference `field`, which changes `text` in place. Returns the
    /// response of its button.
    pub(super) fn pick(
        &mut self,
        ui: &mut Ui,
        context: &PageContext<'_>,
        form: &Form,
        field: &Field,
        name: &str,
        text: &mut String,
    ) -> egui::Response {
        let (theme, is_list) = (&context.theme, field.kind == Kind::References);
        if is_list {
            edit_chips(ui, context, field, text);
        }
        let shown = if is_list {
            tr("add").into()
        } else if text.is_empty() {
            String::new()
        } else {
            display_text(context.links, field, text)
        };
        let button = menu::closed(ui, theme, name, ui.available_width().min(380.0), &shown);
        if button.clicked() {
            self.search = Search::new(form, field);
        }
        let target =
            field.target.as_ref().and_then(|target| context.desk.catalog.get(&target.resource));
        let can_create = !self.is_nested && target.is_some_and(|entry| entry.can(Action::Create));
        let can_clear = !is_list && !text.is_empty() && !field.is_required();
        let mut is_open = false;
        let picked = menu::drop_down(&button, 362.0, |ui| {
            let Search { typed, finder, .. } =
                self.search.as_mut().filter(|search| search.field == field.name)?;
            is_open = true;
            let response = text_box(ui, typed, tr("search-the-records"), ui.available_width());
            let is_entered = is_entered(&response);
            if !ui.is_sizing_pass()
                && ui.memory(egui::Memory::focused).is_none_or(|id| id == button.id)
            {
                response.request_focus();
            }
            finder.update(context.desk, typed);
            ui.add_space(6.0);
            let is_clicked = |ui: &mut Ui, label: &str, note: &str| {
                Item { label, note, ..Item::default() }.show(ui, theme).clicked()
            };
            let (found, has_more) = finder.found.get().cloned().unwrap_or_default();
            let mut picked = found
                .first()
                .filter(|_| is_entered && !finder.found.is_loading())
                .map(|first| Picked::Value(first.value.clone()));
            let height = 9.5 * crate::theme::ROW_HEIGHT;
            ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
                for found in &found {
                    if is_clicked(
                        ui,
                        &found.title,
                        if found.title == found.value { "" } else { &found.value },
                    ) {
                        picked = Some(Picked::Value(found.value.clone()));
                    }
                }
                if has_more && is_clicked(ui, tr("show-more"), "") {
                    finder.more(context.desk);
                }
            });
            match finder.found.failure() {
                Some(error) => drop(ui.colored_label(theme.error, error.to_string())),
                None if found.is_empty() => drop(ui.weak(if finder.found.is_loading() {
                    tr("loading")
                } else {
                    tr("nothing-matches")
                })),
                None => {}
            }
            if can_create
                && !typed.trim().is_empty()
                && is_clicked(ui, &say!("create-text", text = typed.trim()), "")
            {
                picked = Some(Picked::New(typed.trim().to_owned()));
            }
            picked
                .or((can_clear && is_clicked(ui, tr("none"), ""))
                    .then(|| Picked::Value(String::new())))
        });
        self.search.take_if(|search| {
            search.field == field.name && (picked.is_some() || !(is_open || button.clicked()))
        });
        if matches!(picked, Some(Picked::Value(_))) {
            button.request_focus();
        }
        match picked {
            Some(Picked::Value(value)) if is_list => add_item(text, &value),
            Some(Picked::Value(value)) => *text = value,
            Some(Picked::New(typed)) => self.record_to_create = Some((field.name.clone(), typed)),
            None => {}
        }
        button
    }
}
