//! The headings: click to sort, Shift-click to add a key, and a button for the filter.

use egui::{Align, CursorIcon, FontId, Rect, Role, Sense, Ui, vec2};
use quadrille_core::view::{Action, Heading};

use super::Scene;
use super::widths::{Slot, Widths};
use crate::controls::{control, icon_button, line};
use crate::icon::Icon;
use crate::theme::CELL_PADDING;

/// The room for one icon beside a label.
pub(super) const ICON_ROOM: f32 = 18.0;

pub(super) fn height(headings: &[Heading]) -> f32 {
    if headings.last().is_some_and(|heading| heading.caption.is_some()) { 48.0 } else { 34.0 }
}

pub(super) fn side(heading: &Heading) -> Align {
    if heading.kind.is_number() { Align::Max } else { Align::Min }
}

pub(super) fn show(
    ui: &mut Ui,
    scene: &mut Scene<'_>,
    rect: Rect,
    slots: &[Slot],
    widths: &mut Widths,
) {
    let theme = scene.theme;
    let mut ui = ui.new_child(egui::UiBuilder::new().id_salt("header").max_rect(rect));
    ui.painter().rect_filled(rect, 0, theme.panel);
    let areas: Vec<Ui> = slots.iter().map(|slot| slot.area(&mut ui, rect.y_range())).collect();
    for (slot, area) in slots.iter().zip(&areas) {
        one(area, scene, &scene.view.headings()[slot.index]);
        area.painter().vline(slot.x.max - 0.5, rect.y_range(), theme.rule());
    }
    // The edges come last, so that they lie over both of their neighbours.
    for (slot, area) in slots.iter().zip(&areas) {
        let edge = Rect::from_x_y_ranges(slot.x.max - 3.0..=slot.x.max + 3.0, rect.y_range());
        let edge = area.interact(edge, area.scope_id().with("edge"), Sense::CLICK | Sense::DRAG);
        let field = &scene.view.headings()[slot.index].field;
        if edge.double_clicked() {
            widths.choose(field, None);
        } else if let Some(pointer) = edge.interact_pointer_pos().filter(|_| edge.dragged()) {
            widths.choose(field, Some(pointer.x - slot.x.min));
        }
        edge.on_hover_and_drag_cursor(CursorIcon::ResizeColumn);
    }
    ui.painter().hline(rect.x_range(), rect.bottom() - 0.5, theme.rule());
}

fn one(ui: &Ui, scene: &mut Scene<'_>, heading: &Heading) {
    let (settings, theme, rect, side) =
        (scene.view.settings(), scene.theme, ui.max_rect(), side(heading));
    if heading.field.is_empty() {
        return;
    }
    let is_hovered = ui.rect_contains_pointer(rect);
    if is_hovered {
        ui.painter().rect_filled(rect, 0, theme.hover);
    }
    let name = heading
        .caption
        .as_ref()
        .map_or(heading.label.clone(), |caption| format!("{} {caption}", heading.label));
    let response = control(ui, &theme, (rect, ui.scope_id()), Role::ColumnHeader, &name);
    if response.clicked() {
        let sort =
            if ui.input(|input| input.modifiers.shift) { Action::AlsoSort } else { Action::Sort };
        scene.actions.push(sort(heading.field.clone()));
    }

    let mut room = rect.shrink2(vec2(CELL_PADDING, 0.0));
    if let Some(caption) = &heading.caption {
        let (upper, lower) = room.shrink2(vec2(0.0, 6.0)).split_top_bottom_at_fraction(0.5);
        line(ui, lower, side, caption, FontId { size: 12.0, ..theme.font(false) }, theme.muted);
        room = upper;
    }
    // Icons stand on the side away from the cells' edge, so that the label lines up with them.
    let inwards = if side == Align::Min { 1.0 } else { -1.0 };
    let without = |room: Rect, width: f32| match side {
        Align::Min => room.with_max_x(room.right() - width),
        _ => room.with_min_x(room.left() + width),
    };
    if let Some(column) = &heading.column {
        let x = if side == Align::Min { rect.right() - 14.0 } else { rect.left() + 13.0 };
        let button = (
            Rect::from_center_size(egui::pos2(x, room.center().y), vec2(20.0, 22.0)),
            ui.scope_id().with("filter"),
        );
        let colour = match settings.condition(column) {
            Some(_) => theme.accent,
            None if is_hovered || ui.memory(|memory| memory.has_focus(button.1)) => theme.muted,
            None => egui::Color32::TRANSPARENT,
        };
        if icon_button(
            ui,
            &theme,
            button,
            (Icon::Filter, colour),
            &format!("Filter {}", heading.label),
        )
        .clicked()
        {
            scene.menu_wanted = Some((column.clone(), rect.intersect(ui.clip_rect())));
        }
        room = without(room, ICON_ROOM - 6.0);
    }
    let place = settings.sort.iter().position(|key| key.field == heading.field);
    let room = without(room, if place.is_some() { ICON_ROOM - 2.0 } else { 0.0 });
    let (label, is_cut) = line(ui, room, side, &heading.label, theme.font(true), theme.text);
    if is_cut {
        response.on_hover_text(&name);
    }
    if let Some(place) = place {
        let is_numbered = settings.sort.len() > 1;
        let edge = if side == Align::Min { label.right_center() } else { label.left_center() };
        let centre = edge
            + vec2(inwards * 8.0 - if is_numbered && side == Align::Max { 4.0 } else { 0.0 }, 0.0);
        let icon = if settings.sort[place].descending { Icon::Descending } else { Icon::Ascending };
        icon.paint(ui.painter(), centre, theme.accent);
        if is_numbered {
            let font = FontId { size: 9.0, ..theme.font(true) };
            ui.painter().text(
                centre + vec2(4.5, 3.0),
                egui::Align2::LEFT_CENTER,
                place + 1,
                font,
                theme.accent_text,
            );
        }
    }
}
