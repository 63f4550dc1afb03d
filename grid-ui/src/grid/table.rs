//! Lays out the header, the rows on show, the total and the scrollbars, and scrolls them.

use std::ops::Range;

use egui::{Key, Rangef, Rect, Ui, UiBuilder};
use quadrille_core::view::{Action, Scroll, View};

use super::rows::{self, Band};
use super::scrollbar::{self, THICKNESS};
use super::widths::Widths;
use super::{Scene, header};
use crate::controls::notice;
use crate::theme::ROW_HEIGHT;

/// How far an arrow key scrolls sideways.
const SIDE_STEP: f32 = 80.0;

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
        self.follow_input(ui, whole, end);
        self.scroll = self.scroll.up_to(end);
        self.offset = self.offset.clamp(0.0, overflow);
        let gutter = if end == Scroll::default() { 0.0 } else { THICKNESS };
        let slots = self
            .widths
            .visible(Rangef::new(whole.left(), whole.right() - gutter), self.offset.round());
        header::show(ui, scene, head, &slots, &mut self.widths);
        if Self::explain(ui, scene, body) {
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
        rows::show(ui, scene, body, &bands.collect::<Vec<_>>(), &slots);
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

    fn follow_input(&mut self, ui: &Ui, rect: Rect, end: Scroll) {
        if ui.rect_contains_pointer(rect) {
            let wheel = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta));
            (self.scroll, self.offset) =
                (self.scroll.by(-wheel.y / ROW_HEIGHT), self.offset - wheel.x);
        }
        // The keys belong to whatever has the focus, and to the table when nothing has.
        if ui.memory(egui::Memory::focused).is_some() {
            return;
        }
        let page = (self.room.floor() - 1.0).max(1.0);
        for event in ui.input(|input| input.events.clone()) {
            let egui::Event::Key { key, pressed: true, .. } = event else { continue };
            match key {
                Key::ArrowUp => self.scroll = self.scroll.by(-1.0),
                Key::ArrowDown => self.scroll = self.scroll.by(1.0),
                Key::PageUp => self.scroll = self.scroll.by(-page),
                Key::PageDown => self.scroll = self.scroll.by(page),
                Key::Home => self.scroll = Scroll::default(),
                Key::End => self.scroll = end,
                Key::ArrowLeft => self.offset -= SIDE_STEP,
                Key::ArrowRight => self.offset += SIDE_STEP,
                _ => {}
            }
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
