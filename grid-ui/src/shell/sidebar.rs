//! The side bar, which lists the overview, the tables, the open table's views and the window's
//! commands.

use egui::{Align, Label, Rect, Response, RichText, Role, ScrollArea, Sense, Ui, WidgetInfo, vec2};
use quadrille_admin::control::Page;
use quadrille_core::locale::{counted, tr};
use quadrille_core::say;

use super::admin::{UiCommand, is_team_list};
use super::session::Session;
use super::{Shell, preferences};
use crate::controls::{Item, line, section, title};
use crate::menu;
use crate::theme::{ROW_HEIGHT, Theme};

/// Draws a badge at the end of `item`, with the number of rows that others have changed in the
/// table `name`.
fn show_badge(ui: &Ui, theme: &Theme, item: &Response, name: &str, changes: u64) {
    let rect = Rect::from_center_size(item.rect.right_center() - vec2(24.0, 0.0), vec2(32.0, 18.0));
    ui.painter().rect_filled(rect, 9, theme.accent);
    line(
        ui,
        rect,
        Align::Center,
        &if changes > 99 { "99+".into() } else { changes.to_string() },
        theme.font(true),
        theme.paper,
    );
    let label = || say!("name-rows-changed-by-others", name, rows = counted(changes, "row"));
    ui.interact(rect, item.id.with("badge"), Sense::hover())
        .widget_info(|| WidgetInfo::labeled(Role::Status, true, label()));
}

impl Shell {
    /// Draws the side bar, and returns the commands for what was clicked there.
    pub(super) fn show_sidebar(&mut self, ui: &mut Ui, theme: &Theme) -> Vec<UiCommand> {
        let mut commands = Vec::new();
        ui.spacing_mut().item_spacing.y = 0.0;
        title(ui, theme, "Quadrille");
        let keys = |key: &str| format!("{}+{key}", if ui.os().is_mac() { "Cmd" } else { "Ctrl" });
        let (search_keys, open_keys, page) = (keys("K"), keys("O"), self.admin.page().clone());
        let is_clicked = |ui: &mut Ui, label: &str, note: &str, is_current| {
            Item { label, note, is_current, ..Item::default() }.show(ui, theme).clicked()
        };
        if !self.resources.is_empty() {
            ui.add_space(6.0);
            if is_clicked(ui, tr("overview"), "", page == Page::Overview) {
                commands.push(UiCommand::Go(Page::Overview));
            }
            if is_clicked(ui, tr("search-all"), &search_keys, false) {
                commands.push(UiCommand::OpenPalette);
            }
            section(ui, theme, tr("tables"));
        }
        let (height, current) = (
            ui.available_height() - if self.session.is_some() { 4.5 } else { 3.0 } * ROW_HEIGHT,
            self.admin.current(&self.resources),
        );
        ScrollArea::vertical().max_height(height).auto_shrink(false).show(ui, |ui| {
            let first_team_list =
                self.resources.iter().position(|resource| is_team_list(resource.name()));
            for (index, resource) in self.resources.iter().enumerate() {
                if Some(index) == first_team_list {
                    section(ui, theme, tr("team"));
                }
                let (label, badge) = (
                    self.admin.label(&self.setup, resource.name()),
                    self.admin.unseen_changes(resource.name()),
                );
                let note = if badge.is_some() { "        ".into() } else { resource.status() };
                let item = Item {
                    label: &label,
                    note: &note,
                    is_current: Some(index) == current,
                    ..Item::default()
                }
                .show(ui, theme);
                if let Some(changes) = badge {
                    show_badge(ui, theme, &item, &label, changes);
                }
                if item.clicked() {
                    commands.push(UiCommand::Go(Page::List(resource.name().into())));
                }
            }
            if let Some(resource) = current.map(|index| &mut self.resources[index]) {
                commands.extend(self.admin.show_views(ui, theme, resource));
                resource.show_reading(ui, theme);
            }
        });
        if self.setup.opener.is_some() && is_clicked(ui, tr("open-more"), &open_keys, false) {
            self.start_open_dialog();
        }
        if !self.resources.is_empty()
            && is_clicked(ui, tr("configure"), "", self.admin.is_configuring())
        {
            commands.push(UiCommand::ToggleConfigure);
        }
        let button = Item { label: tr("appearance"), ..Item::default() }.show(ui, theme);
        menu::drop_down(&button, 280.0, |ui| preferences::show_menu(ui, theme));
        if let Some(user) = self.session.as_ref().and_then(Session::signed_in_user) {
            ui.add_space(4.0);
            ui.horizontal(|ui| {
                ui.add_space(8.0);
                ui.add(Label::new(RichText::new(user).font(theme.font(true))).truncate());
            });
            if is_clicked(ui, tr("sign-out"), "", false) {
                commands.push(UiCommand::SignOut);
            }
        }
        commands
    }
}
