//! The column panel: a list of the columns, above the Group by, Pivot on and Values drop zones.

use egui::{ScrollArea, Ui};
use quadrille_core::locale::tr;
use quadrille_core::view::Action;

use super::picker;
use super::{Dragged, zones};
use crate::controls::{ITEM_HEIGHT, Item, field, title};
use crate::grid::Scene;
use crate::terms;

pub(in crate::grid) fn show(ui: &mut Ui, scene: &mut Scene<'_>, find: &mut String) {
    let (settings, theme) = (scene.view.settings(), scene.theme);
    ui.spacing_mut().item_spacing.y = 0.0;
    title(ui, &theme, tr("columns"));
    ui.add_space(12.0);
    field(ui, find, tr("find-a-column"), ui.available_width());
    ui.add_space(8.0);

    let columns: Vec<_> = picker::matching(scene, find).collect();
    // End the list with half a line, to show that it scrolls.
    let lines =
        ((ui.available_height() - zones::height(settings)) / ITEM_HEIGHT - 0.5).floor().max(2.0)
            + 0.5;
    let list = ScrollArea::vertical().id_salt("columns").max_height(lines * ITEM_HEIGHT);
    list.show_rows(ui, ITEM_HEIGHT, columns.len(), |ui, shown| {
        for column in &columns[shown] {
            let is_visible = !settings.hidden.contains(&column.name);
            let item = Item {
                label: picker::label(scene.view, column),
                note: terms::kind(column.kind.name()),
                ticked: Some(is_visible),
                can_drag: true,
                ..Item::default()
            };
            let response = item.show(ui, &theme);
            response.dnd_set_drag_payload(Dragged(column.name.clone()));
            if response.clicked() {
                scene.actions.push(Action::SetVisible(column.name.clone(), !is_visible));
            }
        }
    });
    if columns.is_empty() {
        ui.weak(tr("no-column-matches"));
    }
    ScrollArea::vertical().id_salt("zones").show(ui, |ui| zones::show(ui, scene));
}
