//! The controls for choosing columns: the column panel, the column picker, and drag and drop.

pub(super) mod grain;
pub(super) mod panel;
pub(super) mod picker;
mod zones;

use egui::{DragAndDrop, Frame, Order, Ui, vec2};

/// The drag-and-drop payload for a column, which holds the column's field name.
pub(super) struct Dragged(pub(super) String);

/// Shows the name of the column that is being dragged, next to the pointer.
pub(super) fn show_dragged(ui: &Ui) {
    let Some((dragged, pointer)) = DragAndDrop::payload::<Dragged>(ui).zip(ui.pointer_latest_pos())
    else {
        return;
    };
    let area =
        egui::Area::new(ui.scope_id().with("dragged")).order(Order::Tooltip).interactable(false);
    area.fixed_pos(pointer + vec2(10.0, 6.0)).show(ui, |ui| {
        let name = dragged.0.replace(quadrille_query::PIVOT_SEPARATOR, " ");
        Frame::popup(ui.style()).show(ui, |ui| ui.add(egui::Label::new(name).extend()));
    });
}
