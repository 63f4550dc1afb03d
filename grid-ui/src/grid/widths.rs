//! Where each column lies: wide enough for what has been seen in it, unless the user has said.

use std::collections::HashMap;

use egui::{Rangef, Ui};
use quadrille_core::view::{Heading, Role, View};

use super::header::ICON_ROOM;
use super::rows::INDENT;
use crate::theme::{CELL_PADDING, Theme};

const NARROWEST: f32 = 48.0;
const WIDEST: f32 = 360.0;
/// How many columns are fitted in one frame, so that a frame's time does not grow with a table's width.
const FITTED_AT_ONCE: usize = 256;

#[derive(Default)]
pub(super) struct Widths {
    /// The left edge of each column, and then the right edge of the last.
    edges: Vec<f32>,
    /// Whether the first column stays put when the others scroll.
    pins_first: bool,
    /// The widths that the user dragged, by field.
    chosen: HashMap<String, f32>,
    each: Vec<f32>,
    /// The column to fit next, and how many from there on may have the wrong width.
    next: usize,
    stale: usize,
    /// The revision of the view that has been seen.
    revision: Option<u64>,
}

/// A column that is on show, and where.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) index: usize,
    pub(super) x: Rangef,
    /// The part of the table in which it may be seen.
    pub(super) clip: Rangef,
}

impl Widths {
    /// Fits some more columns, beginning with those on show when scrolled by `offset`.
    pub(super) fn update(&mut self, ui: &Ui, view: &View, theme: &Theme, offset: f32) {
        let headings = view.headings();
        if self.revision.replace(view.revision()) != Some(view.revision()) {
            self.each.resize(headings.len(), 2.0 * NARROWEST);
            self.next = self.edges.partition_point(|&edge| edge <= offset).saturating_sub(1);
            self.stale = headings.len();
        } else if self.stale == 0 {
            return;
        }
        // Adding up glyphs is near enough, and far cheaper than laying out thousands of headings.
        let (font, mut known) = (theme.font(true), HashMap::new());
        let mut measure = |text: &str| -> f32 {
            let glyph = |c: char| {
                *known.entry(c).or_insert_with(|| ui.fonts_mut(|fonts| fonts.glyph_width(&font, c)))
            };
            text.chars().map(glyph).sum()
        };
        let mut fit = |heading: &Heading| {
            let cells =
                view.samples(heading).iter().map(|sample| measure(sample)).fold(0.0, f32::max);
            let indents = view
                .settings()
                .groups
                .iter()
                .filter(|_| heading.role == Role::Group)
                .map(|_| INDENT)
                .sum::<f32>();
            let icons = if heading.column.is_some() { 2.0 * ICON_ROOM - 6.0 } else { ICON_ROOM };
            let label = (measure(&heading.label) + icons)
                .max(heading.caption.as_deref().map_or(0.0, &mut measure));
            (label.max(cells + indents + 4.0) + 2.0 * CELL_PADDING).clamp(NARROWEST, WIDEST).ceil()
        };
        let count = self.stale.min(FITTED_AT_ONCE);
        for index in (self.next..self.next + count).map(|index| index % headings.len()) {
            let heading = &headings[index];
            self.each[index] =
                self.chosen.get(&heading.field).copied().unwrap_or_else(|| fit(heading));
        }
        (self.next, self.stale) = (self.next + count, self.stale - count);
        if self.stale > 0 {
            ui.request_repaint();
        }
        let ends = self.each.iter().scan(0.0, |edge, width| {
            *edge += width;
            Some(*edge)
        });
        self.edges = std::iter::once(0.0).chain(ends).collect();
        self.pins_first = view.headings().first().is_some_and(|first| first.role == Role::Group);
    }

    /// Sets a column's width, or with `None` fits it to its content again.
    pub(super) fn choose(&mut self, field: &str, width: Option<f32>) {
        match width {
            Some(width) => self.chosen.insert(field.to_owned(), width.max(NARROWEST).round()),
            None => self.chosen.remove(field),
        };
        self.revision = None;
    }

    pub(super) fn total(&self) -> f32 {
        self.edges.last().copied().unwrap_or(0.0)
    }

    /// The offset nearest to `offset` at which the column at `index` is seen in a room so `wide`.
    pub(super) fn revealing(&self, index: usize, wide: f32, offset: f32) -> f32 {
        let pinned = usize::from(self.pins_first && self.edges[1] < wide / 2.0);
        match self.edges.get(index..index + 2).filter(|_| index >= pinned) {
            Some(&[left, right]) => offset.max(right - wide).min(left - self.edges[pinned]),
            _ => offset,
        }
    }

    /// The columns to be seen in `room` when scrolled by `offset`.
    pub(super) fn visible(&self, room: Rangef, offset: f32) -> Vec<Slot> {
        let pinned = usize::from(self.pins_first && self.edges[1] < room.span() / 2.0);
        let slot = |index: usize, offset: f32, left: f32| Slot {
            index,
            x: Rangef::new(
                room.min + self.edges[index] - offset,
                room.min + self.edges[index + 1] - offset,
            ),
            clip: Rangef::new(room.min + left, room.max),
        };
        let left = self.edges[pinned];
        let first =
            self.edges.partition_point(|&edge| edge <= offset + left).saturating_sub(1).max(pinned);
        let scrolled = (first..self.edges.len() - 1).map(|index| slot(index, offset, left));
        (0..pinned)
            .map(|index| slot(index, 0.0, 0.0))
            .chain(scrolled.take_while(|slot| slot.x.min < room.max))
            .collect()
    }
}

impl Slot {
    /// A place to draw this column's part of the band `y`, cut to what can be seen of it.
    pub(super) fn area(&self, ui: &mut Ui, y: Rangef) -> Ui {
        let mut area = ui.new_child(
            egui::UiBuilder::new()
                .id_salt(self.index)
                .max_rect(egui::Rect::from_x_y_ranges(self.x, y)),
        );
        area.shrink_clip_rect(egui::Rect::from_x_y_ranges(self.clip, y));
        area
    }
}
