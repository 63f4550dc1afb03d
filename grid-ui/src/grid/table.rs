//! Lays out the header, the rows on show, the total and the scrollbars, and scrolls them.

use std::ops::Range;

use egui::{
    EventFilter, Id, Popup, Pos2, Rangef, Rect, Response, Role, Sense, Ui, UiBuilder, WidgetInfo,
};
use quadrille_core::view::{Action, Cursor, Move, Scroll, Spot, View};

use super::command::Command;
use super::editor::Editor;
use super::keys::{self, TypedAhead};
use super::rows::{self, Band};
use super::scrollbar::{self, THICKNESS};
use super::widths::{Slot, Widths};
use super::{Scene, header};
use crate::controls::notice;
use crate::menu;
use crate::theme::ROW_HEIGHT;

const CONTEXT_MENU: [Command; 6] = [
    Command::Undo,
    Command::Redo,
    Command::NewRow,
    Command::DeleteRow,
    Command::SetMatching,
    Command::DeleteMatching,
];

#[derive(Default)]
pub(super) struct Table {
    scroll: Scroll,
    /// How far the columns are scrolled, in points.
    offset: f32,
    widths: Widths,
    /// How many rows fit.
    room: f32,
    /// The rows that the view was last told are on show.
    announced: Range<u64>,
    generation: u64,
    /// The cursor as it was last brought into sight.
    revealed: Cursor,
    id: Option<Id>,
    typed: TypedAhead,
    /// With the place of its cell.
    editor: Option<(Editor, Rect)>,
}

impl Table {
    /// Tells `view` which rows are on show, so that it fetches them.
    pub(super) fn announce(&mut self, view: &mut View) {
        self.announced = self.scroll.visible(self.room);
        view.update(self.announced.clone());
        if std::mem::replace(&mut self.generation, view.generation()) != view.generation() {
            self.scroll = Scroll::default();
        }
    }

    /// Whether other rows are on show than were announced, so that another frame is needed.
    pub(super) fn has_moved(&self) -> bool {
        self.announced != self.scroll.visible(self.room)
    }

    pub(super) fn is_editing(&self) -> bool {
        self.editor.is_some()
    }

    pub(super) fn has_keys_waiting(&self) -> bool {
        !self.typed.is_empty()
    }

    /// Takes the focus if nothing has it, and lets through the keys that this frame is to follow.
    pub(super) fn take_keys(&mut self, ui: &Ui, view: &View, is_covered: bool) {
        let Some(id) = self.id else { return };
        if !is_covered
            && self.editor.is_none()
            && !Popup::is_any_open(ui)
            && ui.memory(egui::Memory::focused).is_none()
        {
            ui.memory_mut(|memory| memory.request_focus(id));
        }
        let has_focus = ui.memory(|memory| memory.has_focus(id));
        if has_focus || self.editor.is_some() || self.has_keys_waiting() {
            // The cell to be typed in may have yet to arrive, or be about to move.
            let is_due = has_focus && view.is_loading() && self.typed.needs_cell(ui);
            self.revealed.end.position = if is_due { u64::MAX } else { self.revealed.end.position };
            self.typed.meter(ui, is_due);
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene<'_>) {
        let (view, theme, whole) = (scene.view, scene.theme, ui.available_rect_before_wrap());
        ui.shrink_clip_rect(whole);
        self.widths.update(ui, view, &theme, self.offset);
        let (head, mut body) =
            whole.split_top_bottom_at_y(whole.top() + header::height(view.headings()));
        let overflow = (self.widths.total() + THICKNESS - whole.width()).max(0.0);
        let mut cut = |height: f32| {
            let strip = body.with_min_y(body.bottom() - height);
            body.max.y -= height;
            strip
        };
        let side_track = (overflow > 0.0).then(|| cut(THICKNESS));
        let total =
            view.total().filter(|_| view.height() > 0).map(|total| (total, cut(ROW_HEIGHT)));

        self.room = (body.height() / ROW_HEIGHT).max(0.0);
        let end = Scroll::end(view.height(), self.room);
        let id = *self.id.insert(ui.scope_id().with("cells"));
        let response = ui.interact(body, id, Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(Role::Grid, true, view.name()));
        self.follow_input(ui, scene, &response, whole);
        self.scroll = self.scroll.up_to(end);
        self.offset = self.offset.clamp(0.0, overflow);
        let gutter = if end == Scroll::default() { 0.0 } else { THICKNESS };
        let slots = self
            .widths
            .visible(Rangef::new(whole.left(), whole.right() - gutter), self.offset.round());
        header::show(ui, scene, head, &slots, &mut self.widths);
        menu::show(Popup::context_menu(&response), 260.0, |ui| {
            Command::list(ui, scene, &CONTEXT_MENU)
        });
        if Self::explain(ui, scene, body) {
            self.edit(ui, scene, &[], &[]);
            return;
        }

        let mut top = (body.top() - self.scroll.fraction() * ROW_HEIGHT).round() - ROW_HEIGHT;
        let positions =
            self.scroll.visible(self.room).take_while(|&position| position < view.height());
        let bands = positions.map(|position| {
            top += ROW_HEIGHT;
            Band {
                position: Some(position),
                row: view.row(position),
                y: Rangef::new(top, top + ROW_HEIGHT),
            }
        });
        let bands: Vec<Band<'_>> = bands.collect();
        rows::show(ui, scene, body, &bands, &slots);
        self.follow_pointer(scene, &response, &bands, &slots);
        self.edit(ui, scene, &bands, &slots);
        if let Some((total, rect)) = total {
            rows::show(
                ui,
                scene,
                rect,
                &[Band { position: None, row: Some(total), y: rect.y_range() }],
                &slots,
            );
        }

        if gutter > 0.0 {
            let shown = Scroll::default().by(self.room).share(Scroll::end(view.height(), 0.0));
            let track = body.with_min_x(body.right() - THICKNESS);
            let moved =
                scrollbar::show(ui, &theme, track, "Scroll rows", (self.scroll.share(end), shown));
            self.scroll = moved.map_or(self.scroll, |share| Scroll::at_share(share, end));
        }
        if let Some(track) = side_track {
            let shown = whole.width() / (whole.width() + overflow);
            if let Some(share) = scrollbar::show(
                ui,
                &theme,
                track,
                "Scroll columns",
                (self.offset / overflow, shown),
            ) {
                self.offset = share * overflow;
            }
        }
    }

    fn follow_input(&mut self, ui: &Ui, scene: &mut Scene<'_>, response: &Response, rect: Rect) {
        if ui.rect_contains_pointer(rect) {
            let wheel = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta));
            (self.scroll, self.offset) =
                (self.scroll.by(-wheel.y / ROW_HEIGHT), self.offset - wheel.x);
        }
        let cursor = scene.view.cursor();
        let mut is_wanted = std::mem::replace(&mut self.revealed, cursor) != cursor;
        if ui.memory(|memory| memory.has_focus(response.id)) {
            let keys = EventFilter {
                tab: true,
                horizontal_arrows: true,
                vertical_arrows: true,
                escape: true,
            };
            ui.memory_mut(|memory| {
                memory.set_focus_lock_filter(response.id, keys);
                memory.move_focus(egui::FocusDirection::None);
            });
            let page = Scroll::default().by(self.room).top().saturating_sub(1).max(1).cast_signed();
            self.editor =
                keys::follow(ui, scene, page).map(|editor| (editor, rect)).or(self.editor.take());
            is_wanted |= self.editor.is_some() || !scene.moves.is_empty();
        }
        if is_wanted {
            self.scroll = self.scroll.revealing(cursor.end.position, self.room);
            self.offset =
                self.widths.revealing(cursor.end.column, rect.width() - THICKNESS, self.offset);
        }
    }

    fn follow_pointer(
        &mut self,
        scene: &mut Scene<'_>,
        response: &Response,
        bands: &[Band<'_>],
        slots: &[Slot],
    ) {
        let nearest = |point: Pos2| {
            let band = bands.iter().find(|band| point.y < band.y.max).or(bands.last())?;
            let slot = slots.iter().find(|slot| point.x < slot.x.max).or(slots.last())?;
            Some(Spot { position: band.position?, column: slot.index })
        };
        let Some(spot) = response.interact_pointer_pos().and_then(nearest) else { return };
        let (is_pressed, extends) =
            response.ctx.input(|input| (input.pointer.any_pressed(), input.modifiers.shift));
        let cursor = scene.view.cursor();
        if response.double_clicked() && cursor.at == spot {
            self.editor = scene
                .view
                .target()
                .map(|target| (Editor::new(target, false), response.rect))
                .or(self.editor.take());
        } else if is_pressed
            && !(response.ctx.input(|input| input.pointer.secondary_down())
                && cursor.contains(spot))
        {
            response.request_focus();
            scene.moves.push((Move::To(spot), extends));
        } else if response.dragged_by(egui::PointerButton::Primary) && cursor.end != spot {
            scene.moves.push((Move::To(spot), true));
        }
    }

    /// Shows the editor over its cell, wherever that has gone.
    fn edit(&mut self, ui: &Ui, scene: &mut Scene<'_>, bands: &[Band<'_>], slots: &[Slot]) {
        let (Some((editor, place)), Some(id)) = (&mut self.editor, self.id) else { return };
        let band = bands.iter().find(|band| {
            band.row.as_ref().and_then(quadrille_core::view::Row::key).as_ref()
                == Some(&editor.target.key)
        });
        let slot = slots.iter().find(|slot| slot.index == scene.view.cursor().at.column);
        if let Some((band, slot)) = band.zip(slot) {
            *place = Rect::from_x_y_ranges(slot.x, band.y);
        }
        if !editor.show(ui, scene, id.with("editor"), place.with_max_y(place.top() + ROW_HEIGHT)) {
            self.editor = None;
            ui.memory_mut(|memory| memory.surrender_focus(id.with("editor")));
            ui.request_repaint();
        }
    }

    /// Where there are no rows to draw, says why in `body`. Says whether it did.
    fn explain(ui: &mut Ui, scene: &mut Scene<'_>, body: Rect) -> bool {
        let (view, settings) = (scene.view, scene.view.settings());
        let failure = view.failure().map(ToString::to_string);
        let (heading, detail, button) = if let Some(failure) = &failure {
            ("Could not show these rows", failure.as_str(), Some(("Try again", Action::Retry)))
        } else if view.height() == 0 && view.unfiltered() == Some(0) {
            ("This table has no rows", "", None)
        } else if view.height() == 0 {
            (
                "No rows match",
                "Loosen a filter, or search for something else.",
                Some(("Clear filters", Action::ClearFilters)),
            )
        } else if !settings.pivots.is_empty() && settings.values.is_empty() {
            ("The pivot has nothing to sum up", "Add a column to Values.", None)
        } else if view.headings().is_empty() {
            ("Every column is hidden", "Tick one in the column panel.", None)
        } else {
            return false;
        };
        notice(
            &mut ui.new_child(UiBuilder::new().max_rect(body)),
            &scene.theme,
            heading,
            detail,
            |ui| {
                scene.actions.extend(
                    button
                        .filter(|(label, _)| ui.button(*label).clicked())
                        .map(|(_, action)| action),
                );
            },
        );
        true
    }
}
