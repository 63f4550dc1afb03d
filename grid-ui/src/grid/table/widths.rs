//! The widths and positions of columns. A column fits the widest values seen in it so far, unless a
//! width has been set.

use std::collections::HashMap;
use std::ops::Range;

use egui::{Rangef, Ui};
use quadrille_core::view::{Heading, Role, Side, Width};

use super::cell::INDENT;
use super::header::ICON_ROOM;
use crate::grid::Scene;
use crate::theme::CELL_PADDING;

pub(super) const NARROWEST: f32 = 48.0;
/// The limits on a width that is fitted to content. The minimum keeps a heading's buttons away from
/// its middle.
const FITTED: Rangef = Rangef { min: 78.0, max: 360.0 };
/// The content width that is assumed for a column whose cells the shell draws.
const RENDERED_WIDTH: f32 = 160.0;
/// The most columns that are measured in one frame, so that frame time does not grow with the
/// number of columns.
const FITTED_AT_ONCE: usize = 256;

#[derive(Default)]
pub(super) struct Widths {
    /// The left edge of each column, followed by the right edge of the last column.
    edges: Vec<f32>,
    /// The indices of the columns that scroll. The columns before and after them are pinned.
    scrolling: Range<usize>,
    /// Each column's width and its share of the free space. For a flexible column the width is a
    /// minimum, and for any other the share is zero.
    columns: Vec<(f32, f32)>,
    /// The index of the next column to measure.
    next: usize,
    /// The number of columns, from `next` onwards, that still need to be measured.
    stale: usize,
    /// The view's revision when the columns were last marked for measuring.
    revision: Option<u64>,
    /// The available width for which `edges` was computed.
    room: f32,
}

/// The horizontal position of one visible column.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) index: usize,
    pub(super) x: Rangef,
    /// The part of the table's width within which the column is visible: the scrolling part or a
    /// pinned one.
    pub(super) clip: Rangef,
}

#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "it is clamped")]
pub(super) fn points(width: f32) -> Width {
    Width::Points(width.clamp(NARROWEST, 4000.0).round() as u16)
}

impl Widths {
    /// Measures the next batch of columns, starting with those visible at the scroll `offset`, and
    /// lays all the columns out in a width of `room`.
    pub(super) fn update(&mut self, ui: &Ui, scene: &Scene<'_>, offset: f32, room: f32) {
        let (view, headings) = (scene.view, scene.view.headings());
        if self.revision.replace(view.revision()) != Some(view.revision()) {
            self.columns.resize(headings.len(), (2.0 * NARROWEST, 0.0));
            self.next = self.edges.partition_point(|&edge| edge <= offset).saturating_sub(1);
            self.stale = headings.len();
        } else if self.stale == 0 && (self.room - room).abs() < 0.5 {
            return;
        }
        self.fit(ui, scene);
        let (fixed, shares) =
            self.columns.iter().fold((0.0, 0.0), |(fixed, shares), &(width, share)| {
                (fixed + width * f32::from(share == 0.0), shares + share)
            });
        let ends = self.columns.iter().scan(0.0, |edge, &(width, share)| {
            *edge += if share > 0.0 {
                ((room - fixed) * share / shares).floor().max(width)
            } else {
                width
            };
            Some(*edge)
        });
        (self.edges, self.room) = (std::iter::once(0.0).chain(ends).collect(), room);
        let first = headings.partition_point(|heading| heading.pin == Some(Side::Start));
        self.scrolling = first..headings.partition_point(|heading| heading.pin != Some(Side::End));
        // Pinned columns scroll like the rest if they would leave the other columns no space.
        if self.pinned().iter().sum::<f32>() > room - 2.0 * NARROWEST && self.total() > room {
            self.scrolling = 0..headings.len();
        }
    }

    fn fit(&mut self, ui: &Ui, scene: &Scene<'_>) {
        let (view, settings, headings) = (scene.view, scene.view.settings(), scene.view.headings());
        // Summing glyph widths is accurate enough, and far cheaper than laying out thousands of
        // headings.
        let (font, mut known) = (scene.theme.font(true), HashMap::new());
        let mut measure = |text: &str| -> f32 {
            let glyph = |c: char| {
                *known.entry(c).or_insert_with(|| ui.fonts_mut(|fonts| fonts.glyph_width(&font, c)))
            };
            text.chars().map(glyph).sum()
        };
        let mut fit = |heading: &Heading, is_first: bool| {
            let cells =
                view.samples(heading).iter().map(|sample| measure(sample)).fold(0.0, f32::max);
            let levels = match heading.role {
                Role::Group => settings.groups.len(),
                _ => 5 * usize::from(is_first && settings.tree.is_some()),
            };
            let label = (measure(&super::header::marked_label(scene, heading)) + 2.0 * ICON_ROOM
                - 6.0)
                .max(heading.caption.as_deref().map_or(0.0, &mut measure));
            // The shell draws record titles and chips in place of the values, so their measured
            // width does not apply.
            let has_renderer = scene.extensions.is_in_shell
                && scene.extensions.renderers.contains_key(&heading.field);
            let cells = if has_renderer { RENDERED_WIDTH } else { cells };
            FITTED
                .clamp(
                    label.max((0..levels).fold(cells + 4.0, |width, _| width + INDENT))
                        + 2.0 * CELL_PADDING,
                )
                .ceil()
        };
        let count = self.stale.min(FITTED_AT_ONCE);
        for index in (self.next..self.next + count).map(|index| index % headings.len()) {
            self.columns[index] = match settings.layout.widths.get(&headings[index].field) {
                Some(&Width::Points(points)) => (f32::from(points).max(NARROWEST), 0.0),
                Some(&Width::Flex(share)) => (FITTED.min, share.into()),
                _ => (fit(&headings[index], index == 0), 0.0),
            };
        }
        (self.next, self.stale) = (self.next + count, self.stale - count);
        if self.stale > 0 {
            ui.request_repaint();
        }
    }

    pub(super) fn total(&self) -> f32 {
        self.edges.last().copied().unwrap_or(0.0)
    }

    /// Returns the total widths of the columns that are pinned to the left and to the right.
    fn pinned(&self) -> [f32; 2] {
        [self.edges[self.scrolling.start], self.total() - self.edges[self.scrolling.end]]
    }

    /// Returns the scroll offset nearest to `offset` at which the column at `index` is visible.
    pub(super) fn revealing(&self, index: usize, width_available: f32, offset: f32) -> f32 {
        let [left, right] = self.pinned();
        if self.scrolling.contains(&index) {
            offset
                .max(self.edges[index + 1] - (width_available - right))
                .min(self.edges[index] - left)
        } else {
            offset
        }
    }

    /// Returns the columns that are visible in `room` at the scroll `offset`.
    pub(super) fn visible(&self, room: Rangef, offset: f32) -> Vec<Slot> {
        let [left, right] = self.pinned();
        let middle = Rangef::new(room.min + left, room.max - right);
        let slot = |origin: f32, clip: Rangef| {
            move |index: usize| Slot {
                index,
                x: Rangef::new(origin + self.edges[index], origin + self.edges[index + 1]),
                clip,
            }
        };
        let first = self
            .edges
            .partition_point(|&edge| edge <= offset + left)
            .saturating_sub(1)
            .max(self.scrolling.start);
        let before =
            (0..self.scrolling.start).map(slot(room.min, Rangef::new(room.min, middle.min)));
        let scrolled = (first..self.scrolling.end)
            .map(slot(room.min - offset, middle))
            .take_while(|slot| slot.x.min < middle.max);
        let after = (self.scrolling.end..self.columns.len())
            .map(slot(room.max - self.total(), Rangef::new(middle.max, room.max)));
        before.chain(scrolled).chain(after).collect()
    }
}

impl Slot {
    /// Returns a child `Ui` for this column between the heights `y`, clipped to the column's
    /// visible part.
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
