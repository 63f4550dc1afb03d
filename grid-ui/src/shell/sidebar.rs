//! The side bar: the overview, the tables, and the calendar and the saved views of the present one.

use egui::{ScrollArea, Ui};
use quadrille_admin::control::Page;
use quadrille_core::locale::tr;

use super::{Shell, preferences};
use crate::controls::{Item, section, title};
use crate::menu;
use crate::theme::{ROW_HEIGHT, Theme};

impl Shell {
    pub(super) fn list(&mut self, ui: &mut Ui, theme: &Theme) {
        ui.spacing_mut().item_spacing.y = 0.0;
        title(ui, theme, "Quadrille");
        let keys = |key: &str| format!("{}+{key}", if ui.os().is_mac() { "Cmd" } else { "Ctrl" });
        let (search_keys, open_keys, page) = (keys("K"), keys("O"), self.admin.page().clone());
        let is_clicked = |ui: &mut Ui, label: &str, note: &str, is_current| {
            Item { label, note, is_current, ..Item::default() }.show(ui, theme).clicked()
        };
        if !self.resources.is_empty() {
            ui.add_space(6.0);
            if is_clicked(ui, tr("Overview"), "", page == Page::Overview) {
                self.admin.go(Page::Overview);
            }
            if is_clicked(ui, tr("Search all"), &search_keys, false) {
                self.admin.open_palette();
            }
            section(ui, theme, tr("Tables"));
        }
        let (height, current) =
            (ui.available_height() - 3.0 * ROW_HEIGHT, self.admin.current(&self.resources));
        ScrollArea::vertical().max_height(height).auto_shrink(false).show(ui, |ui| {
            for (place, resource) in self.resources.iter_mut().enumerate() {
                if is_clicked(
                    ui,
                    &self.admin.label(&self.setup, resource.name()),
                    &resource.note(),
                    Some(place) == current,
                ) {
                    self.admin.go(Page::List(resource.name().into()));
                }
            }
            if let Some(resource) = current.map(|place| &mut self.resources[place]) {
                self.admin.show_views(ui, theme, resource);
                resource.show_reading(ui, theme);
            }
        });
        if self.setup.opener.is_some() && is_clicked(ui, tr("Open…"), &open_keys, false) {
            self.ask_to_open();
        }
        if !self.resources.is_empty()
            && is_clicked(ui, tr("Configure"), "", self.admin.is_configuring())
        {
            self.admin.switch_configuring();
        }
        let button = Item { label: tr("Appearance"), ..Item::default() }.show(ui, theme);
        menu::drop_down(&button, 280.0, |ui| preferences::menu(ui, theme));
    }
}
