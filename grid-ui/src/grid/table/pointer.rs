//! Mouse input on the table's rows: clicking, selecting a range, dragging the fill handle and
//! moving a row.

use egui::{
    CursorIcon, PointerButton, Pos2, Rect, Response, Role, Sense, StrokeKind, Ui, WidgetInfo, vec2,
};
use quadrille_core::locale::tr;
use quadrille_core::view::{Cursor, Edit, Input, Move, Spot, View};

use super::rows::{Band, Place};
use super::{Table, gutter};
use crate::grid::{GridEvent, Scene};

/// What the user is dragging in the table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Drag {
    Range,
    Fill,
    /// The row at this position is being dragged to a new place.
    Row(u64),
}

/// Returns the event for a click on the cell at `spot`, unless its row is a group or still loading.
fn click_event(view: &View, spot: Spot, is_double: bool) -> Option<GridEvent> {
    let (position, row) = (spot.position, view.row(spot.position)?);
    let (key, column) = (row.key()?, row.column(view.headings().get(spot.column)?)?.to_owned());
    Some(if is_double {
        GridEvent::CellDoubleClicked { position, key, column }
    } else {
        GridEvent::CellClicked { position, key, column }
    })
}

impl Table {
    /// Returns the visible cell that is nearest to `point`.
    fn nearest(&self, bands: &[Band<'_>], point: Pos2) -> Option<Spot> {
        let band = bands.iter().find(|band| point.y < band.y.max + band.detail).or(bands.last())?;
        let slot = self
            .slots
            .iter()
            .find(|slot| point.x < slot.x.max.min(slot.clip.max))
            .or(self.slots.last())?;
        let Place::At(position) = band.place else { return None };
        Some(Spot { position, column: slot.index })
    }

    /// Returns the rectangle around the visible cells of `range`.
    fn outline(&self, bands: &[Band<'_>], range: Cursor) -> Rect {
        let bands = bands.iter().filter(
            |band| matches!(band.place, Place::At(position) if range.rows().contains(&position)),
        );
        let slots = self.slots.iter().filter(|slot| range.columns().contains(&slot.index));
        let cells = bands.flat_map(|band| {
            slots.clone().map(|slot| Rect::from_x_y_ranges(slot.x.intersection(slot.clip), band.y))
        });
        cells.fold(Rect::NOTHING, Rect::union)
    }

    pub(super) fn handle_pointer(
        &mut self,
        ui: &Ui,
        scene: &mut Scene<'_>,
        response: &Response,
        bands: &[Band<'_>],
    ) {
        let (view, cursor, body) = (scene.view, scene.view.cursor(), response.rect);
        let (is_pressed, is_secondary, extends) = ui.input(|input| {
            (input.pointer.any_pressed(), input.pointer.secondary_down(), input.modifiers.shift)
        });
        let grabbed = self
            .fill_handle(ui, scene, body, bands)
            .or(gutter::grips(ui, scene, body, bands).map(Drag::Row));
        let Some((point, spot)) =
            ui.pointer_latest_pos().and_then(|point| Some((point, self.nearest(bands, point)?)))
        else {
            self.drag = self.drag.filter(|_| ui.input(|input| input.pointer.primary_down()));
            return;
        };
        let is_on_cells = bands.last().is_some_and(|last| point.y < last.y.max)
            && self.slots.last().is_some_and(|last| point.x < last.x.max);
        let is_in_gutter = self.slots.first().is_some_and(|first| point.x < first.clip.min);
        if response.clicked_by(PointerButton::Primary) && is_on_cells && !is_in_gutter {
            scene.clicks.extend(click_event(view, spot, response.double_clicked()));
        }
        if is_pressed && grabbed.is_some() {
            self.drag = grabbed;
        } else if response.double_clicked() && is_on_cells && cursor.at == spot {
            if scene
                .heading()
                .and_then(|heading| heading.definition.as_ref())
                .is_some_and(|definition| definition.input != Input::Checkbox)
            {
                self.open_editor(scene, None);
            }
        } else if is_pressed
            && response.interact_pointer_pos().is_some()
            && !(is_secondary && cursor.contains(spot))
        {
            response.request_focus();
            scene.moves.extend(is_on_cells.then_some((Move::To(spot), extends)));
        } else if response.drag_started_by(PointerButton::Primary) {
            self.drag = Some(Drag::Range);
        }
        let Some(drag) = self.drag else { return };
        let is_dropped = !ui.input(|input| input.pointer.primary_down());
        let (painter, accent) = (ui.painter().with_clip_rect(body), scene.theme.accent);
        match drag {
            Drag::Range => {
                scene.moves.extend((cursor.end != spot).then_some((Move::To(spot), true)));
            }
            Drag::Fill => {
                let whole = cursor.reaching(spot);
                painter.rect_stroke(
                    self.outline(bands, whole),
                    0,
                    (1.0, accent),
                    StrokeKind::Inside,
                );
                ui.set_cursor_icon(CursorIcon::Crosshair);
                let has_grown =
                    (whole.rows(), whole.columns()) != (cursor.rows(), cursor.columns());
                scene.edits.extend((is_dropped && has_grown).then_some(Edit::Fill(whole)));
            }
            Drag::Row(from) => {
                for band in bands
                    .iter()
                    .filter(|band| band.place == Place::At(spot.position) && from != spot.position)
                {
                    painter.hline(
                        body.x_range(),
                        if spot.position > from { band.y.max - 1.0 } else { band.y.min + 1.0 },
                        (2.0, accent),
                    );
                }
                ui.set_cursor_icon(CursorIcon::Grabbing);
                scene.edits.extend(
                    (is_dropped && from != spot.position)
                        .then_some(Edit::Reorder(from, spot.position)),
                );
            }
        }
        // Dragging past an edge scrolls, and faster the further the pointer is from the edge.
        let beyond =
            (point - body.clamp(point)) * ui.input(|input| input.stable_dt.min(0.05)) * 20.0;
        if is_dropped {
            self.drag = None;
        } else if beyond != vec2(0.0, 0.0) {
            (self.scroll, self.offset) =
                (self.scroll.by(beyond.y / scene.theme.row), self.offset + beyond.x);
            ui.request_repaint();
        }
    }

    /// Shows the fill handle, a small square at the bottom right of the selection. Returns
    /// [`Drag::Fill`] while it is pressed.
    fn fill_handle(
        &self,
        ui: &Ui,
        scene: &Scene<'_>,
        body: Rect,
        bands: &[Band<'_>],
    ) -> Option<Drag> {
        let (cursor, theme) = (scene.view.cursor(), &scene.theme);
        let band = bands.iter().find(|band| band.place == Place::At(cursor.rows().end - 1))?;
        let slot = self.slots.iter().find(|slot| {
            slot.index + 1 == cursor.columns().end && slot.clip.contains(slot.x.max - 1.0)
        })?;
        band.row.as_ref()?.key().filter(|_| {
            scene.view.is_editable() && scene.editable_column().is_some() && self.editor.is_none()
        })?;
        let square =
            Rect::from_center_size(egui::pos2(slot.x.max - 1.0, band.y.max - 1.0), vec2(6.0, 6.0));
        ui.painter().with_clip_rect(body).rect(
            square,
            0,
            theme.accent,
            (1.0, theme.paper),
            StrokeKind::Outside,
        );
        let handle = ui.interact(
            square.expand(2.0).intersect(body),
            ui.scope_id().with("fill"),
            Sense::DRAG,
        );
        handle.widget_info(|| WidgetInfo::labeled(Role::Button, true, tr("fill-handle")));
        handle
            .on_hover_cursor(CursorIcon::Crosshair)
            .is_pointer_button_down_on()
            .then_some(Drag::Fill)
    }
}
