//! Draws the content of one cell.

use egui::{
    Align, Id, Layout, Rect, Response, Role, Sense, Stroke, Ui, UiBuilder, WidgetInfo, vec2,
};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{
    self, Action, Branch, Edit, Group, Heading, Input, Move, Row, Shown, Spot, Tone,
};

use super::header::side;
use crate::controls::{count, line, tick_box, width};
use crate::grid::Scene;
use crate::icon::Icon;
use crate::theme::CELL_PADDING;

/// The indentation of each level of groups or of a tree, in points.
pub(super) const INDENT: f32 = 16.0;
/// The most characters that a cell's tooltip shows.
const MAX_TOOLTIP_CHARS: usize = 2000;

pub(super) struct Cell<'c> {
    pub(super) rect: Rect,
    pub(super) id: Id,
    pub(super) row: &'c Row<'c>,
    pub(super) heading: &'c Heading,
    /// The cell's position for the cursor, or `None` in a pinned row or the total.
    pub(super) spot: Option<Spot>,
    pub(super) tone: Option<Tone>,
    pub(super) is_first: bool,
    /// Whether the pointer is over the row or a screen reader is active. Otherwise the cell is only
    /// painted, which is cheaper than making it a widget.
    pub(super) is_interactive: bool,
}

/// Returns `room` indented by `depth` levels, but never so far that no space is left for text.
fn indented(room: Rect, depth: usize) -> Rect {
    let indent = f32::from(u16::try_from(depth).unwrap_or(u16::MAX)) * INDENT;
    room.with_min_x(room.left() + indent.min((room.width() - 3.0 * INDENT).max(0.0)))
}

impl Cell<'_> {
    /// Draws the cell. Returns `false` if the row has nothing in this column.
    pub(super) fn show(&self, ui: &mut Ui, scene: &mut Scene<'_>, group: Option<&Group>) -> bool {
        if let Some(group) = group.filter(|_| self.heading.role == view::Role::Group) {
            let response = self.group(ui, scene, group);
            self.toggle(scene, &response);
            return true;
        }
        let (shown, theme) = (self.row.cell(self.heading), scene.theme);
        let (text, exact, text_colour) = match &shown {
            Shown::Value { text, exact } => {
                (text.as_str(), exact.as_str(), theme.tone(self.tone).0)
            }
            Shown::Null => ("–", "", theme.muted),
            Shown::Stray(text) => (text.as_str(), text.as_str(), theme.error),
            _ => return false,
        };
        let response = self.is_interactive.then(|| ui.interact(self.rect, self.id, Sense::hover()));
        if let Some(response) = &response {
            response.widget_info(|| WidgetInfo::labeled(Role::Cell, true, text));
        }
        let (mut room, mut align) =
            (self.rect.shrink2(vec2(CELL_PADDING, 0.0)), side(self.heading));
        if let Some(branch) = self.row.branch().filter(|_| self.is_first) {
            (room, align) = (self.branch(ui, scene, branch, text), Align::Min);
        }
        let column = self.row.column(self.heading);
        if let Some(render) = column.and_then(|column| scene.extensions.renderers.get(column)) {
            let builder = UiBuilder::new()
                .id_salt(self.id)
                .max_rect(room)
                .layout(Layout::left_to_right(Align::Center));
            let mut ui = ui.new_child(builder.accessibility_parent(self.id));
            ui.shrink_clip_rect(self.rect);
            ui.spacing_mut().interact_size.y = room.height() - 6.0;
            render(&mut ui, self.row);
            return true;
        }
        let is_checkbox = self
            .heading
            .definition
            .as_ref()
            .is_some_and(|definition| definition.input == Input::Checkbox);
        if let (Some(column), true, Ok(is_true)) = (column, is_checkbox, exact.parse()) {
            self.checkbox(ui, scene, room, column, is_true);
            return true;
        }
        let is_bold = (group.is_some() || self.tone == Some(Tone::Strong)) && shown != Shown::Null;
        let (_, is_cut) = line(ui, room, align, text, theme.font(is_bold), text_colour);
        if matches!(shown, Shown::Stray(_)) {
            let corner = self.rect.left_top() + vec2(1.0, 1.0);
            ui.painter().add(egui::Shape::convex_polygon(
                vec![corner, corner + vec2(7.0, 0.0), corner + vec2(0.0, 7.0)],
                theme.error,
                Stroke::NONE,
            ));
            ui.accesskit_node_builder(self.id, |node| {
                node.set_invalid(egui::accesskit::Invalid::True);
            });
            response.map(|response| {
                response
                    .on_hover_text(format!("{text:.200}\n{}", tr("this-is-not-of-columns-type")))
            });
            return true;
        }
        // Guess whether the text on screen leaves something out: rounded digits, a time zone's
        // offset or line breaks.
        let hides_something = || {
            exact.contains('\n')
                || exact.len()
                    > text.replace(',', "").len() + 3 * usize::from(!self.heading.kind.is_number())
        };
        if let Some(response) =
            response.filter(|response| response.hovered() && (is_cut || hides_something()))
        {
            response.on_hover_text(exact.chars().take(MAX_TOOLTIP_CHARS).collect::<String>());
        }
        true
    }

    fn toggle(&self, scene: &mut Scene<'_>, response: &Response) {
        if let Some(spot) = self.spot.filter(|_| response.clicked()) {
            scene.actions.push(Action::Toggle(spot.position));
            scene.moves.push((Move::To(spot), false));
        }
    }

    fn checkbox(&self, ui: &Ui, scene: &mut Scene<'_>, room: Rect, column: &str, is_true: bool) {
        let rect = room.with_max_x(room.left() + 14.0).expand2(vec2(4.0, 0.0));
        let key = self.row.key().filter(|_| scene.view.is_editable() && self.heading.is_editable());
        let response = ui.interact(
            rect,
            self.id.with("box"),
            if key.is_some() { Sense::CLICK } else { Sense::hover() },
        );
        tick_box(ui, &scene.theme, rect.center(), Some(is_true), true);
        let name = || {
            say!(
                "name-in-row-number",
                name = self.heading.label,
                number = self.spot.map_or(tr("pinned").into(), |spot| count(spot.position + 1))
            )
        };
        response
            .widget_info(|| WidgetInfo::selected(Role::CheckBox, key.is_some(), is_true, name()));
        scene.edits.extend(
            key.filter(|_| response.clicked())
                .map(|key| Edit::Cell(key, column.to_owned(), (!is_true).to_string())),
        );
    }

    /// Draws the indentation and the expand arrow of a row in a tree. Returns the space that is
    /// left for the cell's text.
    fn branch(&self, ui: &Ui, scene: &mut Scene<'_>, branch: Branch, text: &str) -> Rect {
        let room = indented(self.rect.shrink2(vec2(CELL_PADDING, 0.0)), branch.depth);
        if branch.children > 0 {
            if branch.is_open { Icon::Down } else { Icon::Right }.paint(
                ui.painter(),
                room.left_center() + vec2(3.0, 0.0),
                scene.theme.muted,
            );
            let response = ui.interact(
                self.rect.with_max_x(room.left() + INDENT),
                self.id.with("branch"),
                Sense::CLICK,
            );
            response.widget_info(|| {
                WidgetInfo::labeled(Role::Button, true, say!("children-of-text", text))
            });
            ui.accesskit_node_builder(response.id, |node| node.set_expanded(branch.is_open));
            self.toggle(scene, &response);
        }
        ui.accesskit_node_builder(self.id, |node| node.set_level(branch.depth));
        room.with_min_x(room.left() + INDENT)
    }

    /// Draws the expand arrow, the label and the row count of a group.
    fn group(&self, ui: &Ui, scene: &Scene<'_>, group: &Group) -> Response {
        let (theme, mut room) =
            (&scene.theme, indented(self.rect.shrink2(vec2(CELL_PADDING, 0.0)), group.depth));
        if let Some(is_open) = group.is_open {
            if is_open { Icon::Down } else { Icon::Right }.paint(
                ui.painter(),
                room.left_center() + vec2(3.0, 0.0),
                theme.muted,
            );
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
            room.with_min_x(label.right() + 6.0).with_max_x(self.rect.right()),
            Align::Min,
            &rows,
            theme.font(false),
            theme.muted,
        );
        let role = if group.is_open.is_some() { Role::DisclosureTriangle } else { Role::RowHeader };
        let response = ui.interact(self.rect, self.id, Sense::CLICK);
        response.widget_info(|| WidgetInfo::labeled(role, true, format!("{} {rows}", group.label)));
        if let Some(is_open) = group.is_open {
            ui.accesskit_node_builder(self.id, |node| node.set_expanded(is_open));
        }
        if is_cut { response.on_hover_text(&group.label) } else { response }
    }
}
