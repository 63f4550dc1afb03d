//! The small controls from which the grid and the window are built.

use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align, Color32, FontId, Id, Layout, Margin, Pos2, Rect, Response, RichText, Role, Sense,
    Stroke, StrokeKind, TextEdit, Ui, WidgetInfo, pos2, vec2,
};

pub(crate) use quadrille_core::locale::count;

use crate::icon::Icon;
use crate::theme::{CORNER, ROW_HEIGHT, Theme};

/// Paints `text` on one line, aligned to one `side` of `rect`, with an ellipsis if it does not fit.
/// Returns the rectangle that the text covers, and whether the text was truncated.
pub(crate) fn line(
    ui: &Ui,
    rect: Rect,
    side: Align,
    text: &str,
    font: FontId,
    colour: Color32,
) -> (Rect, bool) {
    let mut job = LayoutJob::simple_singleline(text.to_owned(), font, colour);
    job.wrap = TextWrapping::truncate_at_width(rect.width().max(0.0));
    let galley = ui.painter().layout_job(job);
    let left = side.align_size_within_range(galley.size().x, rect.x_range()).min;
    let taken = Rect::from_min_size(
        pos2(left, rect.center().y - galley.size().y / 2.0).round(),
        galley.size(),
    );
    let is_cut = galley.elided;
    ui.painter().galley(taken.min, galley, colour);
    (taken, is_cut)
}

/// Returns the width of `text` on one line, in points.
pub(crate) fn width(ui: &Ui, text: &str, font: FontId) -> f32 {
    ui.painter().layout_no_wrap(text.to_owned(), font, Color32::PLACEHOLDER).size().x.ceil()
}

/// Makes `rect` a clickable control that screen readers announce as `name`, and draws a ring around
/// the control while it has the keyboard focus.
pub(crate) fn control(
    ui: &Ui,
    theme: &Theme,
    rect: Rect,
    id: Id,
    role: Role,
    name: &str,
) -> Response {
    let response = ui.interact(rect, id, Sense::click());
    response.widget_info(|| WidgetInfo::labeled(role, true, name));
    focus_ring(ui, theme, &response);
    response
}

fn focus_ring(ui: &Ui, theme: &Theme, response: &Response) {
    if response.has_focus() {
        ui.painter().rect_stroke(
            response.rect,
            CORNER,
            Stroke::new(1.5, theme.accent),
            StrokeKind::Inside,
        );
    }
}

/// Shows a frameless button with an icon. `name` is its tooltip and its label for screen readers.
pub(crate) fn icon_button(
    ui: &Ui,
    theme: &Theme,
    rect: Rect,
    id: Id,
    icon: Icon,
    colour: Color32,
    name: &str,
) -> Response {
    let response = control(ui, theme, rect, id, Role::Button, name);
    if response.hovered() {
        ui.painter().rect_filled(rect, CORNER, colour.gamma_multiply(0.14));
    }
    icon.paint(ui.painter(), rect.center(), colour);
    response.on_hover_text(name)
}

/// Paints a checkbox, which is partly ticked if `state` is `None`. An unticked box has a faint
/// outline unless `has_strong_outline` is set.
pub(crate) fn tick_box(
    ui: &Ui,
    theme: &Theme,
    centre: Pos2,
    state: Option<bool>,
    has_strong_outline: bool,
) {
    let square = Rect::from_min_size((centre - vec2(7.0, 7.0)).round(), vec2(14.0, 14.0));
    let (fill, edge) = match state {
        Some(false) => (theme.paper, if has_strong_outline { theme.muted } else { theme.border }),
        _ => (theme.accent, theme.accent),
    };
    ui.painter().rect(square, 3, fill, Stroke::new(1.0, edge), StrokeKind::Inside);
    if state != Some(false) {
        if state.is_some() { Icon::Tick } else { Icon::Minus }.paint(
            ui.painter(),
            square.center() - vec2(0.5, 0.5),
            theme.paper,
        );
    }
}

/// Adds a square button with a border and an icon, as high as the other controls in a row.
pub(crate) fn framed_icon(ui: &mut Ui, theme: &Theme, icon: Icon, name: &str) -> Response {
    let (rect, room) = ui.allocate_exact_size(vec2(ROW_HEIGHT, ROW_HEIGHT), Sense::hover());
    ui.painter().rect_stroke(rect, CORNER, Stroke::new(1.0, theme.border), StrokeKind::Inside);
    icon_button(ui, theme, rect, room.id.with("button"), icon, theme.text, name)
}

/// Adds a one-line text box whose placeholder, `hint`, is also its label for screen readers.
pub(crate) fn field(ui: &mut Ui, text: &mut String, hint: &str, width: f32) -> Response {
    named_field(ui, text, hint, hint, width)
}

/// Adds a one-line text box with the placeholder `hint`, which screen readers announce as `name`.
pub(crate) fn named_field(
    ui: &mut Ui,
    text: &mut String,
    name: &str,
    hint: &str,
    width: f32,
) -> Response {
    add_field(ui, TextEdit::singleline(text).hint_text(hint.to_owned()), name, width)
}

/// Adds `edit` as a one-line text box, which screen readers announce as `name`.
pub(crate) fn add_field(ui: &mut Ui, edit: TextEdit<'_>, name: &str, width: f32) -> Response {
    // The box does not take Up and Down, so that they can move the focus to a list below it.
    let keys = egui::EventFilter { horizontal_arrows: true, ..Default::default() };
    let edit = edit.margin(Margin::symmetric(10, 5));
    ui.add_sized([width, ROW_HEIGHT], edit.align(egui::Align2::LEFT_CENTER).event_filter(keys))
        .accessible_name(name)
}

/// One line of a list or a menu: an optional checkbox, a label, and a muted note at the right.
#[derive(Clone, Copy, Default)]
pub(crate) struct Item<'a> {
    pub(crate) label: &'a str,
    pub(crate) note: &'a str,
    pub(crate) ticked: Option<bool>,
    pub(crate) is_current: bool,
    pub(crate) can_drag: bool,
    /// The space that is left free at the start of the line, and at its end.
    pub(crate) indent: f32,
    pub(crate) end_room: f32,
}

pub(crate) const ITEM_HEIGHT: f32 = 26.0;

impl Item<'_> {
    pub(crate) fn show(self, ui: &mut Ui, theme: &Theme) -> Response {
        let sense = if self.can_drag { Sense::click_and_drag() } else { Sense::click() };
        let height = if self.ticked.is_some() { ITEM_HEIGHT } else { ROW_HEIGHT };
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), height), sense);
        response.widget_info(|| match self.ticked {
            Some(ticked) => WidgetInfo::selected(Role::CheckBox, true, ticked, self.label),
            None => {
                WidgetInfo::selected(Role::Button, ui.is_enabled(), self.is_current, self.label)
            }
        });
        if !self.note.is_empty() {
            ui.accesskit_node_builder(response.id, |node| node.set_description(self.note));
        }
        crate::menu::focus_if_first(ui, &response);
        if response.gained_focus() {
            response.scroll_to_me(None);
        }
        if self.is_current || response.hovered() {
            ui.painter().rect_filled(
                rect,
                CORNER,
                if self.is_current { theme.selection } else { theme.hover },
            );
        }
        focus_ring(ui, theme, &response);
        let mut room = rect.shrink2(vec2(8.0, 0.0));
        (room.min.x, room.max.x) = (room.min.x + self.indent, room.max.x - self.end_room);
        if let Some(ticked) = self.ticked {
            tick_box(ui, theme, room.left_center() + vec2(7.0, 0.0), Some(ticked), true);
            room.min.x += 22.0;
        }
        let (text_colour, note_colour) = if self.is_current {
            (theme.accent_text, theme.accent_text)
        } else {
            (theme.text, theme.muted)
        };
        room.max.x =
            line(ui, room, Align::Max, self.note, theme.font(false), note_colour).0.left() - 6.0;
        let (_, is_cut) =
            line(ui, room, Align::Min, self.label, theme.font(self.is_current), text_colour);
        if is_cut { response.on_hover_text(self.label) } else { response }
    }
}

/// Adds the title of a side panel.
pub(crate) fn title(ui: &mut Ui, theme: &Theme, text: &str) {
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::hover());
    line(
        ui,
        rect.shrink2(vec2(8.0, 0.0)),
        Align::Min,
        text,
        theme.sized_font(15.0, true),
        theme.text,
    );
}

/// Adds the small heading above a section of a side panel. Returns the heading's rectangle, in
/// which the caller may place a control.
pub(crate) fn section(ui: &mut Ui, theme: &Theme, text: &str) -> Rect {
    ui.add_space(10.0);
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), 24.0), Sense::hover());
    let font = theme.sized_font(11.0, true);
    line(ui, rect.shrink2(vec2(8.0, 0.0)), Align::Min, &text.to_uppercase(), font, theme.muted);
    rect
}

/// Shows a centred heading and explanation in place of content that is missing. `more` adds widgets
/// below them, such as a button to retry.
pub(crate) fn notice<R>(
    ui: &mut Ui,
    theme: &Theme,
    heading: &str,
    detail: &str,
    more: impl FnOnce(&mut Ui) -> R,
) -> R {
    let room = ui.available_rect_before_wrap();
    let margin = ((room.width() - 520.0) / 2.0).max(16.0);
    let room = room.shrink2(vec2(margin, 0.0)).with_min_y(room.top() + room.height() * 0.3);
    let mut ui =
        ui.new_child(egui::UiBuilder::new().max_rect(room).layout(Layout::top_down(Align::Center)));
    ui.label(RichText::new(heading).font(theme.sized_font(15.0, true)));
    if !detail.is_empty() {
        ui.add(egui::Label::new(RichText::new(detail).color(theme.muted)).selectable(true));
    }
    ui.add_space(6.0);
    more(&mut ui)
}
