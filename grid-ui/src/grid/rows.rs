//! Draws rows: the resource's own, groups, and the total.

use egui::{Align, Rangef, Rect, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo, vec2};
use quadrille_core::view::{self, Action, Group, Heading, Move, Row, Shown, Spot};

use super::Scene;
use super::header::side;
use super::widths::Slot;
use crate::controls::{count, line, width};
use crate::icon::Icon;
use crate::theme::{CELL_PADDING, Theme};

/// How far each level of groups is set in.
pub(super) const INDENT: f32 = 16.0;
/// A tooltip shows no more characters than this.
const TOOLTIP: usize = 2000;

/// One row of the table: its position, or none for the total, and what has arrived for it.
pub(super) struct Band<'a> {
    pub(super) position: Option<u64>,
    pub(super) row: Option<Row<'a>>,
    pub(super) y: Rangef,
}

pub(super) fn show(
    ui: &mut Ui,
    scene: &mut Scene<'_>,
    rect: Rect,
    bands: &[Band<'_>],
    slots: &[Slot],
) {
    let (theme, cursor) = (scene.theme, scene.view.cursor());
    let mut ui = ui.new_child(
        egui::UiBuilder::new()
            .id_salt(("rows", bands.first().map(|band| band.position.is_none())))
            .max_rect(rect),
    );
    ui.shrink_clip_rect(rect);
    let groups: Vec<Option<Group>> = bands.iter().map(|band| band.row.as_ref()?.group()).collect();
    for (band, group) in bands.iter().zip(&groups) {
        let across = Rect::from_x_y_ranges(rect.x_range(), band.y);
        if band.position.is_none() || ui.rect_contains_pointer(across) {
            ui.painter().rect_filled(across, 0, theme.panel);
        } else if group.is_some() {
            ui.painter().rect_filled(across, 0, theme.group);
        }
        match band.position {
            Some(_) => ui.painter().hline(
                rect.x_range(),
                band.y.max - 0.5,
                Stroke::new(1.0, theme.hairline),
            ),
            None => ui.painter().hline(rect.x_range(), band.y.min + 0.5, theme.rule()),
        };
    }
    if let Some(scrolled) = slots.get(1).filter(|slot| {
        slot.clip.min > rect.left() && (slot.index > 1 || slot.x.min < slot.clip.min)
    }) {
        ui.painter().vline(scrolled.clip.min - 0.5, rect.y_range(), theme.rule());
    }
    for slot in slots {
        let (area, heading) =
            (slot.area(&mut ui, rect.y_range()), &scene.view.headings()[slot.index]);
        for (band, group) in bands.iter().zip(&groups) {
            let place =
                (Rect::from_x_y_ranges(slot.x, band.y), area.scope_id().with(band.position));
            let spot = band.position.map(|position| Spot { position, column: slot.index });
            let is_in_range =
                cursor.at != cursor.end && spot.is_some_and(|spot| cursor.contains(spot));
            let is_unsaved = band.row.as_ref().is_some_and(|row| row.is_unsaved(heading));
            if is_in_range || is_unsaved {
                area.painter().rect_filled(
                    place.0.with_max_y(band.y.max - 1.0),
                    0,
                    if is_in_range { theme.selection } else { theme.unsaved },
                );
            }
            if spot == Some(cursor.at) {
                area.painter().rect_stroke(
                    place.0,
                    0,
                    Stroke::new(2.0, theme.accent),
                    StrokeKind::Inside,
                );
            }
            match (&band.row, group) {
                (None, _) => {
                    let bar = place.0.shrink2(vec2(CELL_PADDING, 10.0));
                    area.painter().rect_filled(bar, 4, theme.hairline);
                }
                (_, Some(group)) if heading.role == view::Role::Group => {
                    if group_cell(&area, &theme, place, group) {
                        scene.actions.extend(band.position.map(Action::Toggle));
                        scene.moves.extend(spot.map(|spot| (Move::To(spot), false)));
                    }
                }
                (Some(row), _) => {
                    cell(&area, &theme, place, heading, &row.cell(heading), group.is_some());
                    area.accesskit_node_builder(place.1, |node| {
                        node.set_selected(is_in_range || spot == Some(cursor.at));
                        if is_unsaved {
                            node.set_description("unsaved");
                        }
                    });
                }
            }
        }
    }
}

fn cell(
    ui: &Ui,
    theme: &Theme,
    (rect, id): (Rect, egui::Id),
    heading: &Heading,
    shown: &Shown,
    bold: bool,
) {
    let (text, exact, colour) = match shown {
        Shown::Value { text, exact } => (text.as_str(), exact.as_str(), theme.text),
        Shown::Null => ("–", "", theme.muted),
        Shown::Stray(text) => (text.as_str(), text.as_str(), theme.error),
        _ => ("", "", theme.text),
    };
    let font = theme.font(bold && *shown != Shown::Null);
    let (_, is_cut) =
        line(ui, rect.shrink2(vec2(CELL_PADDING, 0.0)), side(heading), text, font, colour);
    let response = ui.interact(rect, id, Sense::hover());
    if *shown != Shown::Absent {
        response.widget_info(|| WidgetInfo::labeled(Role::Cell, true, text));
    }
    if matches!(shown, Shown::Stray(_)) {
        let corner = rect.left_top() + vec2(1.0, 1.0);
        ui.painter().add(egui::Shape::convex_polygon(
            vec![corner, corner + vec2(7.0, 0.0), corner + vec2(0.0, 7.0)],
            theme.error,
            Stroke::NONE,
        ));
        ui.accesskit_node_builder(id, |node| node.set_invalid(egui::accesskit::Invalid::True));
        response.on_hover_text(format!("{text:.200}\nThis is not of the column's type, and counts as missing in filters, sorts and totals."));
        return;
    }
    // Rounding, a zone's offset and line breaks all make the exact text the longer or another one.
    let hides_something = || {
        exact.contains('\n')
            || exact.len()
                > text.replace(',', "").len() + 3 * usize::from(!heading.kind.is_number())
    };
    if response.hovered() && (is_cut || hides_something()) {
        response.on_hover_text(exact.chars().take(TOOLTIP).collect::<String>());
    }
}

/// Says whether it was clicked.
fn group_cell(ui: &Ui, theme: &Theme, (rect, id): (Rect, egui::Id), group: &Group) -> bool {
    let mut room = rect.shrink2(vec2(CELL_PADDING, 0.0));
    room.min.x += (0..group.depth).map(|_| INDENT).sum::<f32>();
    if let Some(is_open) = group.is_open {
        let icon = if is_open { Icon::Down } else { Icon::Right };
        icon.paint(ui.painter(), room.left_center() + vec2(3.0, 0.0), theme.muted);
    }
    if group.is_open.is_some() || group.depth > 0 {
        room.min.x += INDENT;
    }
    let rows = count(group.count);
    let for_label = room.with_max_x(room.right() - width(ui, &rows, theme.font(false)) - 6.0);
    let (label, is_cut) =
        line(ui, for_label, Align::Min, &group.label, theme.font(true), theme.text);
    line(
        ui,
        room.with_min_x(label.right() + 6.0).with_max_x(rect.right()),
        Align::Min,
        &rows,
        theme.font(false),
        theme.muted,
    );
    let role = if group.is_open.is_some() { Role::DisclosureTriangle } else { Role::RowHeader };
    let response = ui.interact(rect, id, Sense::CLICK);
    response.widget_info(|| WidgetInfo::labeled(role, true, format!("{} {rows}", group.label)));
    if let Some(is_open) = group.is_open {
        ui.accesskit_node_builder(id, |node| node.set_expanded(is_open));
    }
    if is_cut { response.on_hover_text(&group.label) } else { response }.clicked()
}
