//! The table: lays out the header, the visible rows, the pinned rows, the total and the scrollbars.

mod animation;
mod cell;
mod detail;
mod empty_state;
mod filter_row;
mod gutter;
mod header;
mod header_menu;
mod histogram;
mod keys;
mod pointer;
mod rows;
mod scrollbar;
mod type_ahead;
mod widths;

use std::ops::Range;

use egui::{Id, Popup, Rangef, Rect, Response, Role, Sense, Ui, WidgetInfo};
use quadrille_core::locale::tr;
use quadrille_core::view::{Cursor, Lines, Row, Scroll, Side, View};

use self::animation::RowAnimation;
use self::header::Header;
use self::pointer::Drag;
use self::rows::{Band, Place};
use self::scrollbar::THICKNESS;
use self::type_ahead::TypeAhead;
use self::widths::{Slot, Widths};
use super::Scene;
use super::command::Command;
use super::editor::Editor;
use crate::menu;

/// The height of a row's detail panel, as a number of rows.
const DETAIL_LINES: u8 = 6;

const CONTEXT_MENU: [&[Command]; 4] = [
    &[Command::Cut, Command::Copy, Command::CopyWithHeadings, Command::Paste, Command::FillDown],
    &[
        Command::OpenRecord,
        Command::EditRow,
        Command::NewRow,
        Command::DeleteRows,
        Command::MoveRow(-1),
        Command::MoveRow(1),
    ],
    &[Command::Detail, Command::PinRow(Side::Start), Command::PinRow(Side::End)],
    &[Command::SetMatching, Command::Show(super::Part::Chart)],
];

/// The state of the table that lasts between frames: scrolling, column widths, and any edit or drag
/// in progress.
#[derive(Default)]
pub(super) struct Table {
    /// The vertical scroll position, measured in the lines of `lines`.
    scroll: Scroll,
    /// The mapping between rows and screen lines, which allows for pages and open detail panels.
    lines: Lines,
    /// The horizontal scroll position, in points.
    offset: f32,
    widths: Widths,
    slots: Vec<Slot>,
    header: Header,
    /// The number of rows that fit in the table's body, including a fraction of a row.
    rows_that_fit: f32,
    /// The positions of the rows that the view was last asked to fetch.
    requested_rows: Range<u64>,
    /// The view's generation in the last frame. When it changes, the table scrolls to the top.
    generation: u64,
    /// The cursor that was last scrolled into view. Setting this to `None` scrolls to the cursor
    /// again.
    revealed: Option<Cursor>,
    id: Option<Id>,
    type_ahead: TypeAhead,
    /// The text that an input method has composed but not yet committed.
    composing: String,
    /// The open cell editor, and the rectangle of its cell.
    editor: Option<(Editor, Rect)>,
    drag: Option<Drag>,
    animation: RowAnimation,
    /// Whether the pointer is over a detail panel, which then gets the mouse wheel before the table
    /// does.
    is_over_detail: bool,
}

impl Table {
    fn visible_rows(&self) -> Range<u64> {
        self.lines.positions(self.scroll.visible(self.rows_that_fit))
    }

    /// Tells `view` which rows are visible, so that it fetches them and collects finished work.
    pub(super) fn update_view(&mut self, view: &mut View) {
        self.requested_rows = self.visible_rows();
        view.update(self.requested_rows.clone());
        if std::mem::replace(&mut self.generation, view.generation()) != view.generation() {
            self.scroll = Scroll::default();
        }
    }

    /// Returns whether the visible rows differ from those that the view was asked for, in which
    /// case another frame is needed.
    pub(super) fn has_scrolled(&self) -> bool {
        self.requested_rows != self.visible_rows()
    }

    pub(super) fn is_editing(&self) -> bool {
        self.editor.is_some()
    }

    #[cfg(feature = "shell")]
    pub(super) fn resume(&mut self) {
        self.editor.iter_mut().for_each(|(editor, _)| editor.is_new = true);
    }

    pub(super) fn is_loading(&self) -> bool {
        !self.type_ahead.is_empty()
            || self.editor.as_ref().is_some_and(|(editor, _)| editor.is_loading())
    }

    pub(super) fn lines(&self) -> &Lines {
        &self.lines
    }

    /// Returns the indices of the headings that are visible.
    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        self.slots.iter().map(|slot| slot.index)
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene<'_>) {
        let (view, row, whole) = (scene.view, scene.theme.row, ui.available_rect_before_wrap());
        ui.shrink_clip_rect(whole);
        let across = Rangef::new(whole.left() + gutter::width(view), whole.right() - THICKNESS);
        self.widths.update(ui, scene, self.offset, across.span());
        let overflow = (self.widths.total() - across.span()).max(0.0);
        let (head, mut body) = whole.split_top_bottom_at_y(whole.top() + header::height(scene));
        let side_track = (overflow > 0.0).then(|| body.with_min_y(body.bottom() - THICKNESS));
        body.max.y = side_track.map_or(body.max.y, |track| track.top());
        let fixed = fixed_rows(view, row, &mut body);

        self.rows_that_fit = (body.height() / row).max(0.0);
        let lines = view.lines(Scroll::default().by(self.rows_that_fit).top(), DETAIL_LINES.into());
        if std::mem::replace(&mut self.lines, lines).page() != self.lines.page() {
            (self.scroll, self.revealed) = (Scroll::default(), None);
            ui.request_repaint();
        }
        let end = Scroll::end(self.lines.count(), self.rows_that_fit);
        let id = *self.id.insert(ui.scope_id().with("cells"));
        let response = ui.interact(body, id, Sense::click_and_drag());
        describe(ui, &response, view);
        if !self.is_over_detail {
            self.handle_wheel(ui, whole, row);
        }
        self.handle_keys(ui, scene, across.span());
        (self.scroll, self.offset) = (self.scroll.up_to(end), self.offset.clamp(0.0, overflow));
        self.slots = self.widths.visible(across, self.offset.round());
        self.header.show(ui, scene, head, id, &self.slots);

        let bands = if empty_state::show(ui, scene, body) {
            Vec::new()
        } else {
            self.bands(ui, scene, body)
        };
        rows::show(ui, scene, body, id, &bands, &self.slots);
        self.is_over_detail = detail::show(ui, scene, body, &bands);
        self.handle_wheel(ui, whole, row);
        self.handle_pointer(ui, scene, &response, &bands);
        for band in fixed {
            rows::show(
                ui,
                scene,
                Rect::from_x_y_ranges(whole.x_range(), band.y),
                id,
                &[band],
                &self.slots,
            );
        }
        let cell = self.cell_at(&bands, view.cursor());
        self.compose(ui, scene, cell.unwrap_or(body.with_max_y(body.top() + row)));
        self.edit(ui, scene, &bands, body);
        Self::context_menu(ui, scene, &response, cell);
        self.scrollbars(ui, scene, body, end, side_track.map(|track| (track, overflow)));
    }

    /// Returns a [`Band`] for each visible row of the scrolling `body`.
    fn bands<'v>(&mut self, ui: &Ui, scene: &Scene<'v>, body: Rect) -> Vec<Band<'v>> {
        let (view, row, rows) = (scene.view, scene.theme.row, self.lines.rows());
        let top = body.top() - self.scroll.fraction() * row;
        let band = |position: u64| {
            let below = self.lines.line(position).wrapping_sub(self.scroll.top()).cast_signed();
            let top = f32::from(i16::try_from(below).unwrap_or(i16::MAX)).mul_add(row, top).round();
            let detail =
                if self.lines.has_detail(position) { f32::from(DETAIL_LINES) * row } else { 0.0 };
            Band {
                detail,
                ..Band::new(Place::At(position), view.row(position), Rangef::new(top, top + row))
            }
        };
        let mut bands: Vec<Band<'v>> =
            self.visible_rows().take_while(|position| rows.contains(position)).map(band).collect();
        self.animation.apply(ui, view, &mut bands);
        bands
    }

    /// Returns the rectangle of the cursor's cell, if that cell is visible.
    fn cell_at(&self, bands: &[Band<'_>], cursor: Cursor) -> Option<Rect> {
        let band = bands.iter().find(|band| band.place == Place::At(cursor.at.position))?;
        Some(Rect::from_x_y_ranges(
            self.slots.iter().find(|slot| slot.index == cursor.at.column)?.x,
            band.y,
        ))
    }

    fn handle_wheel(&mut self, ui: &Ui, rect: Rect, row: f32) {
        if ui.rect_contains_pointer(rect) {
            let wheel = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta));
            (self.scroll, self.offset) = (self.scroll.by(-wheel.y / row), self.offset - wheel.x);
        }
    }

    /// Shows the open editor over its cell. The cell is found by its row's key, since the row may
    /// have moved.
    fn edit(&mut self, ui: &Ui, scene: &mut Scene<'_>, bands: &[Band<'_>], body: Rect) {
        let (Some((editor, place)), Some(id)) = (&mut self.editor, self.id) else { return };
        let band = bands
            .iter()
            .find(|band| band.row.as_ref().and_then(Row::key).as_ref() == Some(&editor.target.key));
        let slot = self.slots.iter().find(|slot| slot.index == scene.view.cursor().at.column);
        if let Some((band, slot)) = band.zip(slot) {
            *place = Rect::from_x_y_ranges(slot.x, band.y);
        } else if !place.is_positive() {
            *place = Rect::from_min_size(body.min, egui::vec2(200.0, scene.theme.row));
        }
        if !editor.show(ui, scene, id.with("editor"), *place) {
            self.editor = None;
            ui.memory_mut(|memory| memory.request_focus(id));
            ui.request_repaint();
        }
    }

    fn open_editor(&mut self, scene: &Scene<'_>, replacement: Option<&str>) {
        if self.editor.is_none() {
            (self.editor, self.revealed) =
                (Editor::open(scene, replacement).map(|editor| (editor, Rect::NOTHING)), None);
        }
    }

    fn context_menu(ui: &Ui, scene: &mut Scene<'_>, response: &Response, cell: Option<Rect>) {
        let mut content = |ui: &mut Ui| {
            let mut sections = CONTEXT_MENU.to_vec();
            // A hidden column is brought back in the column panel, so that must stay within reach.
            if scene.extensions.appearance.hides_toolbar {
                sections.push(&[Command::Show(super::Part::Columns)]);
            }
            Command::list(ui, scene, &sections)
        };
        menu::show(Popup::context_menu(response), 290.0, &mut content);
        menu::at(
            ui,
            response.id.with("menu"),
            cell.unwrap_or(response.rect.with_max_y(response.rect.top())),
            290.0,
            content,
        );
    }

    fn scrollbars(
        &mut self,
        ui: &Ui,
        scene: &Scene<'_>,
        body: Rect,
        end: Scroll,
        side: Option<(Rect, f32)>,
    ) {
        if end != Scroll::default() {
            let shown = Scroll::default()
                .by(self.rows_that_fit)
                .share(Scroll::end(self.lines.count(), 0.0));
            let track = body.with_min_x(body.right() - THICKNESS);
            let moved = scrollbar::show(
                ui,
                &scene.theme,
                track,
                tr("scroll-rows"),
                self.scroll.share(end),
                shown,
            );
            self.scroll = moved.map_or(self.scroll, |share| Scroll::at_share(share, end));
        }
        if let Some((track, overflow)) = side {
            let (share, shown) =
                (self.offset / overflow, track.width() / (track.width() + overflow));
            let moved =
                scrollbar::show(ui, &scene.theme, track, tr("scroll-columns"), share, shown);
            self.offset = moved.map_or(self.offset, |share| share * overflow);
        }
    }
}

/// Lays out the total and the pinned rows, which do not scroll, and shrinks `body` to make space
/// for them. Pinned rows are left out once fewer than four rows of `body` remain.
fn fixed_rows<'v>(view: &'v View, height: f32, body: &mut Rect) -> Vec<Band<'v>> {
    let total = view.total().filter(|_| view.height() > 0).map(|total| (Place::Total, total));
    let pinned = |side| {
        view.pinned(side).enumerate().map(move |(place, row)| (Place::Pinned(side, place), row))
    };
    let mut bands = Vec::new();
    for (place, row) in total.into_iter().chain(pinned(Side::Start)).chain(pinned(Side::End)) {
        let top = match place {
            Place::Pinned(..) if body.height() < 4.0 * height => break,
            Place::Pinned(Side::Start, _) => {
                body.min.y += height;
                body.min.y - height
            }
            _ => {
                body.max.y -= height;
                body.max.y
            }
        };
        bands.push(Band::new(place, Some(row), Rangef::new(top, top + height)));
    }
    bands
}

/// Describes the table to screen readers as a grid with a number of rows and columns.
fn describe(ui: &Ui, response: &Response, view: &View) {
    response.widget_info(|| WidgetInfo::labeled(Role::Grid, true, view.name()));
    ui.accesskit_node_builder(response.id, |node| {
        node.set_row_count(usize::try_from(view.height()).unwrap_or(usize::MAX).saturating_add(1));
        node.set_column_count(view.headings().len());
        node.set_multiselectable();
    });
}
