//! The table's header. Clicking a heading sorts, dragging it moves the column, and its buttons open
//! the filter and the menu.

use egui::accesskit::SortDirection;
use egui::{
    Align, Color32, CursorIcon, Id, Popup, Rangef, Rect, Response, Role, Sense, Ui, UiBuilder,
    WidgetInfo, pos2, vec2,
};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{self, Action, Heading, Side};

use super::filter_row::{self, FilterRow};
use super::widths::{Slot, points};
use super::{gutter, header_menu, histogram, rows};
use crate::controls::line;
use crate::grid::columns::Dragged;
use crate::grid::{Part, Scene, UiCommand, filter};
use crate::icon::Icon;
use crate::menu;
use crate::theme::{CELL_PADDING, CORNER};

/// The width that is reserved for one icon beside a heading's label, in points.
pub(super) const ICON_ROOM: f32 = 18.0;

#[derive(Default)]
pub(super) struct Header {
    filters: FilterRow,
    /// The field of the heading whose menu was opened last.
    menu: Option<String>,
    id: Option<Id>,
}

/// Returns the heights of the header's four strips: shared headers, labels, histograms and the
/// filter row. A hidden strip has height zero.
fn heights(scene: &Scene<'_>) -> [f32; 4] {
    let (settings, is_pivot) = (scene.view.settings(), !scene.view.settings().pivots.is_empty());
    let has_shared = !settings.layout.headers.is_empty()
        && scene.view.headings().iter().any(|heading| heading.header.is_some());
    let has_bars = scene.shows(Part::Histograms) && !is_pivot;
    let label = if is_pivot {
        48.0
    } else if has_bars {
        30.0
    } else {
        34.0
    };
    [
        (has_shared, 26.0),
        (true, label),
        (has_bars, histogram::HEIGHT + 4.0),
        (scene.shows(Part::FilterRow), filter_row::HEIGHT),
    ]
    .map(|(is_shown, height)| if is_shown { height } else { 0.0 })
}

pub(super) fn height(scene: &Scene<'_>) -> f32 {
    heights(scene).iter().sum()
}

/// Returns how a column's text is aligned: numbers to the right, and everything else to the left.
pub(super) fn side(heading: &Heading) -> Align {
    if heading.kind.is_number() { Align::Max } else { Align::Min }
}

impl Header {
    pub(super) fn open_menu(&mut self, ui: &Ui, heading: &Heading, is_by_keys: bool) {
        let Some(id) = self.id.filter(|_| !heading.field.is_empty()) else { return };
        self.menu = Some(heading.field.clone());
        if is_by_keys { menu::open_by_keys(ui, id) } else { Popup::open_id(ui, id) }
    }

    /// Shows the header in `rect`. `grid` is the id of its parent in the accessibility tree.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        scene: &mut Scene<'_>,
        rect: Rect,
        grid: Id,
        slots: &[Slot],
    ) {
        let (theme, headings, menu_id) =
            (scene.theme, scene.view.headings(), *self.id.insert(grid.with("column menu")));
        let builder = UiBuilder::new().id_salt("header").max_rect(rect).accessibility_parent(grid);
        let mut ui =
            ui.new_child(builder.accessibility_role(Role::Row).accessibility_label(tr("headings")));
        ui.painter().rect_filled(rect, 0, theme.panel);
        let mut top = rect.top();
        let [shared, labels, charts, filters] = heights(scene).map(|height| {
            top += height;
            Rangef::new(top - height, top)
        });
        let (column_y, was_open) =
            (Rangef::new(labels.min, rect.bottom()), Popup::is_id_open(&ui, menu_id));
        gutter::show_tick_all(&ui, scene, rect.left(), labels);
        shared_headers(&mut ui, scene, shared, slots);
        let mut areas: Vec<Ui> = slots.iter().map(|slot| slot.area(&mut ui, column_y)).collect();
        let mut wanted = None;
        for (slot, area) in slots.iter().zip(&mut areas) {
            let (heading, part) = (&headings[slot.index], |y| Rect::from_x_y_ranges(slot.x, y));
            if !heading.field.is_empty()
                && show_heading(
                    area,
                    scene,
                    slot.index,
                    part(labels),
                    part(Rangef::new(labels.min, charts.max)),
                )
            {
                wanted = Some(heading);
            }
            if let Some(column) = heading.column.as_ref().filter(|_| charts.span() > 0.0) {
                histogram::show(
                    area,
                    scene,
                    part(charts).shrink2(vec2(CELL_PADDING, 0.0)).with_max_y(charts.max - 7.0),
                    column,
                );
            }
            if let Some(column) = heading.column.as_ref().filter(|_| filters.span() > 0.0) {
                self.filters.show(area, scene, part(filters).translate(vec2(0.0, -2.0)), column);
            }
            area.painter().vline(slot.x.max - 0.5, column_y, theme.rule());
            if self.menu.as_ref() == Some(&heading.field) {
                let anchor = area.max_rect().intersect(area.clip_rect());
                menu::at(area, menu_id, anchor, 220.0, |ui| {
                    header_menu::show(ui, scene, slot.index, area.max_rect())
                });
            }
        }
        if let Some(heading) =
            wanted.filter(|heading| !was_open || self.menu.as_ref() != Some(&heading.field))
        {
            self.open_menu(&ui, heading, false);
            ui.request_repaint();
        }
        // The resize handles are added last, so that each lies on top of both neighbouring
        // headings.
        slots.iter().zip(&areas).for_each(|(slot, area)| resize_handle(area, scene, slot));
        rows::edges(&ui, scene, rect, slots);
        ui.painter().hline(rect.x_range(), rect.bottom() - 0.5, theme.rule());
    }
}

/// Draws the titles that span several adjacent columns, above their headings.
fn shared_headers(ui: &mut Ui, scene: &Scene<'_>, y: Rangef, slots: &[Slot]) {
    let (theme, header) =
        (&scene.theme, |slot: &Slot| scene.view.headings()[slot.index].header.as_deref());
    for run in slots.chunk_by(|a, b| header(a) == header(b) && a.clip == b.clip) {
        let Some(text) = header(&run[0]) else { continue };
        let rect = Rect::from_x_y_ranges(
            Rangef::new(run[0].x.min, run[run.len() - 1].x.max).intersection(run[0].clip),
            y,
        );
        ui.painter().rect_filled(rect, 0, theme.hover);
        ui.painter().hline(rect.x_range(), y.max - 0.5, theme.rule());
        ui.painter().vline(rect.right() - 0.5, y, (1.0, theme.border));
        line(
            ui,
            rect.shrink2(vec2(CELL_PADDING, 0.0)),
            Align::Center,
            text,
            theme.font(true),
            theme.text,
        );
        let response =
            ui.interact(rect, ui.scope_id().with(("shared", run[0].index)), Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::ColumnHeader, true, text));
        ui.accesskit_node_builder(response.id, |node| node.set_column_span(run.len()));
    }
}

/// Adds the handle that resizes a column. It is on the column's right edge, or on the left edge of
/// a column that is pinned to the right.
fn resize_handle(ui: &Ui, scene: &mut Scene<'_>, slot: &Slot) {
    let heading = &scene.view.headings()[slot.index];
    let (near, far) = if heading.pin == Some(Side::End) {
        (slot.x.max, slot.x.min)
    } else {
        (slot.x.min, slot.x.max)
    };
    let rect = Rect::from_x_y_ranges(far - 3.0..=far + 3.0, ui.max_rect().y_range());
    let resize_handle = ui.interact(rect, ui.scope_id().with("edge"), Sense::CLICK | Sense::DRAG);
    resize_handle.widget_info(|| {
        WidgetInfo::labeled(Role::Splitter, true, say!("resize-name", name = heading.name()))
    });
    if resize_handle.double_clicked() {
        scene.actions.push(Action::SetWidth(heading.field.clone(), None));
    } else if let Some(pointer) =
        resize_handle.interact_pointer_pos().filter(|_| resize_handle.dragged())
    {
        scene.actions.push(Action::SetWidth(
            heading.field.clone(),
            Some(points((pointer.x - near) * (far - near).signum())),
        ));
    }
    resize_handle.on_hover_and_drag_cursor(CursorIcon::ResizeColumn);
}

/// Shows the heading with index `place` in `rect`, and fills `highlight` while the pointer is over
/// that. Returns whether the user asked for the heading's menu.
fn show_heading(ui: &Ui, scene: &mut Scene<'_>, place: usize, rect: Rect, highlight: Rect) -> bool {
    let (view, theme) = (scene.view, scene.theme);
    let (heading, is_hovered) = (&view.headings()[place], ui.rect_contains_pointer(highlight));
    if is_hovered {
        ui.painter().rect_filled(highlight, 0, theme.hover);
    }
    let response = ui.interact(rect, ui.scope_id().with("heading"), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::ColumnHeader, true, heading.name()));
    if response.clicked() && heading.is_sortable() {
        let sort =
            if ui.input(|input| input.modifiers.shift) { Action::AlsoSort } else { Action::Sort };
        scene.actions.push(sort(heading.field.clone()));
    }
    handle_drag(ui, scene, &response, heading);

    let (side, mut room) = (side(heading), rect.shrink2(vec2(CELL_PADDING, 0.0)));
    if let Some(caption) = &heading.caption {
        let (upper, lower) = room.shrink2(vec2(0.0, 6.0)).split_top_bottom_at_fraction(0.5);
        line(ui, lower, side, caption, theme.sized_font(12.0, false), theme.muted);
        room = upper;
    }
    // Icons go on the side opposite to the cells' alignment, so that the label lines up with the
    // cells.
    let filtered = heading.column.as_ref().filter(|column| filter::is_offered(view, column));
    let is_filtered = filtered.is_some_and(|column| view.settings().rule(column).is_some());
    let taken = if is_filtered { ICON_ROOM - 6.0 } else { 0.0 };
    let room = if side == Align::Min {
        room.with_max_x(room.right() - taken)
    } else {
        room.with_min_x(room.left() + taken)
    };
    label(ui, scene, &response, place, room);
    let button = |inset: f32, icon: Icon, colour: Option<Color32>, name: String| {
        let x = if side == Align::Min { rect.right() - inset } else { rect.left() + inset - 1.0 };
        let rect = Rect::from_center_size(pos2(x, room.center().y), vec2(17.0, 22.0));
        let button = ui.interact(rect, ui.scope_id().with(&name), Sense::CLICK);
        button.widget_info(|| WidgetInfo::labeled(Role::Button, true, &name));
        if is_hovered {
            ui.painter().rect_filled(
                rect,
                if button.hovered() { CORNER } else { 0 },
                if button.hovered() { theme.line } else { theme.hover },
            );
        }
        if let Some(colour) = colour.or(is_hovered.then_some(theme.muted)) {
            icon.paint(ui.painter(), rect.center(), colour);
        }
        button.on_hover_text(name).clicked()
    };
    if let Some(column) = filtered
        && button(
            13.0,
            Icon::Filter,
            is_filtered.then_some(theme.accent),
            say!("filter-name", name = heading.label),
        )
    {
        scene.ui_commands.push(UiCommand::ToggleFilterMenu(
            column.clone(),
            ui.max_rect().intersect(ui.clip_rect()),
        ));
    }
    button(
        if filtered.is_some() { 29.0 } else { 13.0 },
        Icon::Menu,
        None,
        say!("menu-of-name", name = heading.name()),
    ) || response.secondary_clicked()
}

/// Returns the name and the formula of the calculated column under `heading`, if it is one.
fn declaration<'v>(
    scene: &Scene<'v>,
    heading: &Heading,
) -> Option<&'v quadrille_query::Calculated> {
    let name =
        heading.own_column().filter(|_| heading.role == quadrille_core::view::Role::Column)?;
    scene.view.schema().get(name)?.declaration()
}

/// Returns the label of `heading`, after a mark if its column is calculated.
pub(super) fn marked_label<'h>(
    scene: &Scene<'_>,
    heading: &'h Heading,
) -> std::borrow::Cow<'h, str> {
    match declaration(scene, heading) {
        Some(_) => format!("ƒ {}", heading.label).into(),
        None => heading.label.as_str().into(),
    }
}

/// Paints a heading's label, and its sort arrow if the rows are sorted by that column.
fn label(ui: &Ui, scene: &Scene<'_>, response: &Response, index: usize, room: Rect) {
    let (heading, sort, theme) =
        (&scene.view.headings()[index], &scene.view.settings().sort, &scene.theme);
    let (side, place) = (side(heading), sort.iter().position(|key| key.field == heading.field));
    let taken = if place.is_some() { ICON_ROOM - 2.0 } else { 0.0 };
    let room = if side == Align::Min {
        room.with_max_x(room.right() - taken)
    } else {
        room.with_min_x(room.left() + taken)
    };
    let (label, is_cut) =
        line(ui, room, side, &marked_label(scene, heading), theme.font(true), theme.text);
    if let Some(column) = declaration(scene, heading) {
        response.clone().on_hover_text(format!("{} = {}", column.name, column.formula));
        ui.accesskit_node_builder(response.id, |node| node.set_description(&*column.formula));
    } else if is_cut {
        response.clone().on_hover_text(heading.name());
    }
    ui.accesskit_node_builder(response.id, |node| {
        node.set_column_index(index);
        place.map(|place| {
            node.set_sort_direction(if sort[place].descending {
                SortDirection::Descending
            } else {
                SortDirection::Ascending
            });
        })
    });
    let Some(place) = place else { return };
    let centre = match side {
        Align::Min => label.right_center() + vec2(8.0, 0.0),
        _ => label.left_center() - vec2(if sort.len() > 1 { 12.0 } else { 8.0 }, 0.0),
    };
    if sort[place].descending { Icon::Descending } else { Icon::Ascending }.paint(
        ui.painter(),
        centre,
        theme.accent,
    );
    if sort.len() > 1 {
        let font = theme.sized_font(9.0, true);
        ui.painter().text(
            centre + vec2(4.5, 3.0),
            egui::Align2::LEFT_CENTER,
            place + 1,
            font,
            theme.accent_text,
        );
    }
}

/// Lets a heading be dragged, and lets a column from the table or the column panel be dropped
/// beside it.
fn handle_drag(ui: &Ui, scene: &mut Scene<'_>, response: &Response, heading: &Heading) {
    if heading.role == view::Role::Group {
        return;
    }
    response.dnd_set_drag_payload(Dragged(heading.field.clone()));
    let (rect, dragged) = (ui.max_rect(), egui::DragAndDrop::payload::<Dragged>(ui));
    let Some((dragged, pointer)) = dragged
        .zip(ui.pointer_latest_pos())
        .filter(|(dragged, _)| dragged.0 != heading.field && ui.rect_contains_pointer(rect))
    else {
        return;
    };
    let (side, x) = if pointer.x < rect.center().x {
        (Side::Start, rect.left() + 1.0)
    } else {
        (Side::End, rect.right() - 2.0)
    };
    ui.painter().vline(x, rect.y_range(), (2.0, scene.theme.accent));
    if ui.input(|input| input.pointer.any_released()) {
        scene.actions.push(Action::SetVisible(dragged.0.clone(), true));
        scene.actions.push(Action::MoveColumn(dragged.0.clone(), side, heading.field.clone()));
    }
}
