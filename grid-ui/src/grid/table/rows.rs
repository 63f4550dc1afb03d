//! Draws the table's rows: data rows, group rows, pinned rows and the total.

use egui::{Id, Rangef, Rect, Role, Stroke, StrokeKind, Ui, UiBuilder, vec2};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{Row, Side, Spot};

use super::widths::Slot;
use super::{cell, gutter};
use crate::controls::count;
use crate::grid::Scene;
use crate::theme::CELL_PADDING;

/// Where a row is in the table: at a position among the scrolling rows, pinned, or as the total.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    At(u64),
    Pinned(Side, usize),
    Total,
}

/// The horizontal strip of the screen that one row occupies, with the row's data if that has
/// loaded.
pub(super) struct Band<'a> {
    pub(super) place: Place,
    pub(super) row: Option<Row<'a>>,
    pub(super) y: Rangef,
    /// The height of the row's detail panel, or zero if the panel is closed.
    pub(super) detail: f32,
    /// The vertical distance from its final place at which the row is drawn during an animation.
    pub(super) shift: f32,
    pub(super) opacity: f32,
}

impl<'a> Band<'a> {
    pub(super) fn new(place: Place, row: Option<Row<'a>>, y: Rangef) -> Self {
        Self { place, row, y, detail: 0.0, shift: 0.0, opacity: 1.0 }
    }
}

/// Draws `bands`, clipped to `rect`. `grid` is the id of their parent in the accessibility tree.
pub(super) fn show(
    ui: &mut Ui,
    scene: &mut Scene<'_>,
    rect: Rect,
    grid: Id,
    bands: &[Band<'_>],
    slots: &[Slot],
) {
    for band in bands {
        let across = Rect::from_x_y_ranges(rect.x_range(), band.y).translate(vec2(0.0, band.shift));
        let builder = UiBuilder::new().id_salt(band.place).max_rect(across);
        let mut ui = ui.new_child(builder.accessibility_parent(grid).accessibility_role(Role::Row));
        ui.shrink_clip_rect(rect);
        ui.multiply_opacity(band.opacity);
        ui.expand_to_include_rect(across);
        show_row(&mut ui, scene, grid, band, slots);
    }
    edges(ui, scene, rect, slots);
}

/// Draws the vertical lines between pinned columns and the columns that scroll under them.
pub(super) fn edges(ui: &Ui, scene: &Scene<'_>, rect: Rect, slots: &[Slot]) {
    for pair in slots.windows(2).filter(|pair| pair[0].clip != pair[1].clip) {
        ui.painter().vline(
            pair[1].clip.min - 0.5,
            rect.y_range(),
            Stroke::new(1.0, scene.theme.border),
        );
    }
}

fn show_row(ui: &mut Ui, scene: &mut Scene<'_>, grid: Id, band: &Band<'_>, slots: &[Slot]) {
    let (view, theme, cursor, across, clip) =
        (scene.view, scene.theme, scene.view.cursor(), ui.max_rect(), ui.clip_rect());
    let (row, position) = (
        band.row.as_ref(),
        if let Place::At(position) = band.place { Some(position) } else { None },
    );
    let group = row.and_then(Row::group);
    let is_hovered = ui.rect_contains_pointer(across);
    paint_background(ui, scene, band, group.is_some(), is_hovered);
    let index = position.and_then(|position| usize::try_from(position + 1).ok());
    let described = ui.accesskit_node_builder(ui.unique_id(), |node| {
        node.set_label(match band.place {
            Place::At(position) => say!("row-place", place = count(position + 1)),
            Place::Pinned(..) => tr("pinned-row").into(),
            Place::Total => tr("total-row").into(),
        });
        if let Some(index) = index {
            node.set_row_index(index);
        }
    });
    let has_screen_reader = described.is_some();
    gutter::show(ui, scene, across, band);
    for slot in slots {
        let (rect, id) =
            (Rect::from_x_y_ranges(slot.x, across.y_range()), ui.scope_id().with(slot.index));
        ui.set_clip_rect(clip.intersect(Rect::from_x_y_ranges(slot.clip, across.y_range())));
        let (heading, spot) = (
            &view.headings()[slot.index],
            position.map(|position| Spot { position, column: slot.index }),
        );
        let (has_focus, is_in_range) = (
            spot == Some(cursor.at),
            cursor.at != cursor.end && spot.is_some_and(|spot| cursor.contains(spot)),
        );
        let (is_unsaved, tone) =
            (row.is_some_and(|row| row.is_unsaved(heading)), row.and_then(|row| row.tone(heading)));
        let unsaved = is_unsaved.then_some(theme.unsaved);
        if let Some(fill) =
            is_in_range.then_some(theme.selection).or(unsaved).or(theme.tone(tone).1)
        {
            ui.painter().rect_filled(rect.with_max_y(rect.bottom() - 1.0), 0, fill);
        }
        if has_focus {
            ui.painter().rect_stroke(rect, 0, Stroke::new(2.0, theme.accent), StrokeKind::Inside);
        }
        let Some(row) = row else {
            ui.painter().rect_filled(
                rect.shrink2(vec2(CELL_PADDING, (theme.row - 8.0) / 2.0)),
                4,
                theme.hairline,
            );
            continue;
        };
        let cell = cell::Cell {
            rect,
            id,
            row,
            heading,
            spot,
            tone,
            is_first: slot.index == 0,
            is_interactive: is_hovered || has_screen_reader,
        };
        if cell.show(ui, scene, group.as_ref()) && has_screen_reader {
            ui.accesskit_node_builder(id, |node| {
                node.set_selected(is_in_range || has_focus);
                node.set_column_index(slot.index);
                if let Some(index) = index {
                    node.set_row_index(index);
                }
                is_unsaved.then(|| node.set_description(tr("unsaved")));
            });
            has_focus.then(|| {
                ui.accesskit_node_builder(grid, |node| {
                    node.set_active_descendant(id.accesskit_id());
                })
            });
        }
    }
}

fn paint_background(ui: &Ui, scene: &Scene<'_>, band: &Band<'_>, is_group: bool, is_hovered: bool) {
    let (view, theme, across, row) = (scene.view, scene.theme, ui.max_rect(), band.row.as_ref());
    let scrolls = matches!(band.place, Place::At(_));
    let is_ticked = scrolls
        && view.ticked() > 0
        && row.and_then(Row::key).is_some_and(|key| view.ticks().contains(&key));

    let fill = match scrolls {
        _ if is_ticked => theme.ticked,
        true if !is_hovered => {
            if is_group {
                theme.group
            } else {
                theme.paper
            }
        }
        _ => theme.panel,
    };
    ui.painter().rect_filled(across, 0, fill);
    match band.place {
        Place::At(_) => ui.painter().hline(
            across.x_range(),
            across.bottom() - 0.5,
            Stroke::new(1.0, theme.hairline),
        ),
        Place::Pinned(Side::Start, _) => {
            ui.painter().hline(across.x_range(), across.bottom() - 0.5, theme.rule())
        }
        _ => ui.painter().hline(across.x_range(), across.top() + 0.5, theme.rule()),
    };
}
