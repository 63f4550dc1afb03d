//! The present table's part of the side bar: its calendar and its saved views.

use egui::{Rect, Ui, vec2};
use quadrille_admin::control::Page;
use quadrille_core::locale::tr;
use quadrille_core::say;

use super::Admin;
use crate::controls::{Item, field, icon_button, section};
use crate::dialog::{self, buttons, is_entered};
use crate::icon::Icon;
use crate::shell::resource::Resource;
use crate::theme::Theme;

impl Admin {
    pub(in crate::shell) fn show_views(
        &mut self,
        ui: &mut Ui,
        theme: &Theme,
        resource: &mut Resource,
    ) {
        let (name, identity) = (resource.name().to_owned(), resource.identity());
        let Some(view) = resource.view_mut() else { return };
        let corner = |rect: Rect| {
            Rect::from_center_size(rect.right_center() - vec2(14.0, 0.0), vec2(22.0, 22.0))
        };
        let heading = section(ui, theme, tr("Views"));
        if icon_button(
            ui,
            theme,
            (corner(heading), ui.scope_id().with("add")),
            (Icon::Plus, theme.muted),
            tr("Save this view…"),
        )
        .clicked()
        {
            self.naming = Some(String::new());
        }
        let (calendar, is_listed) =
            (Page::Calendar(name.clone()), matches!(self.page(), Page::List(_)));
        if self.catalog.desk().catalog.get(&name).is_some_and(|entry| entry.model.date.is_some())
            && (Item {
                label: tr("Calendar"),
                is_current: *self.page() == calendar,
                ..Item::default()
            })
            .show(ui, theme)
            .clicked()
        {
            self.go(calendar);
        }
        let saved = self.customisations.stored.views.get(&identity).cloned().unwrap_or_default();
        let now = (is_listed && !saved.is_empty()).then(|| view.remember().ok()).flatten();
        for (label, settings) in saved {
            let item = Item {
                label: &label,
                note: "     ",
                is_current: now.as_ref() == Some(&settings),
                ..Item::default()
            }
            .show(ui, theme);
            if icon_button(
                ui,
                theme,
                (corner(item.rect), item.id.with("remove")),
                (Icon::Close, theme.muted),
                &say!("Remove the view {label}", label),
            )
            .clicked()
            {
                self.customisations.change(&mut self.notes, |stored| {
                    stored
                        .views
                        .entry(identity.clone())
                        .or_default()
                        .retain(|(own, _)| *own != label);
                });
            } else if item.clicked() {
                self.notes
                    .extend(view.recall(&settings).unwrap_or_else(|error| vec![error.to_string()]));
                self.go(Page::List(name.clone()));
            }
        }
    }

    pub(super) fn show_naming(&mut self, ui: &Ui, theme: &Theme, resources: &[Resource]) {
        let (Some(resource), Some(name)) =
            (self.current(resources).map(|place| &resources[place]), &mut self.naming)
        else {
            return;
        };
        let (clicked, is_escaped) = dialog::show(ui, theme, tr("Save this view"), |ui| {
            let response = field(ui, name, tr("Name of the view"), ui.available_width());
            let is_entered = is_entered(&response);
            if ui.memory(egui::Memory::focused).is_none() {
                response.request_focus();
            }
            ui.weak(tr("It keeps the filters, the sort, the groups and the columns."));
            buttons(ui, theme, &[tr("Save the view"), tr("Cancel")]).or(is_entered.then_some(0))
        });
        let name = name.trim().to_owned();
        match (clicked, resource.view().map(quadrille_core::view::View::remember)) {
            (Some(0), _) if name.is_empty() => return,
            (Some(0), Some(Ok(settings))) => {
                self.customisations.change(&mut self.notes, |stored| {
                    let views = stored.views.entry(resource.identity()).or_default();
                    views.retain(|(own, _)| *own != name);
                    views.push((name, settings));
                });
            }
            (Some(0), Some(Err(error))) => self.notes.push(error.to_string()),
            (None, _) if !is_escaped => return,
            _ => {}
        }
        self.naming = None;
    }
}
