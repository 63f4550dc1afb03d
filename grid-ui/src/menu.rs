//! Drop-down menus and combo boxes.

use egui::{
    Align, Id, Popup, PopupCloseBehavior, Rect, Response, Role, ScrollArea, Sense, Stroke,
    StrokeKind, Ui, vec2,
};

use crate::controls::{Item, control, line};
use crate::icon::Icon;
use crate::theme::{CORNER, ROW_HEIGHT, Theme};

/// The greatest height of a list in a menu. The half row shows that the list scrolls.
pub(crate) const TALLEST: f32 = 12.5 * ROW_HEIGHT;

/// A marker in egui's memory, which says that a menu was opened from the keyboard and its first
/// item has yet to get the focus.
#[derive(Clone, Copy, Default)]
struct WantsFocus;

/// Opens the menu `id`, and arranges for its first item to get the keyboard focus.
pub(crate) fn open_by_keys(ui: &Ui, id: Id) {
    Popup::open_id(ui, id);
    ui.data_mut(|data| data.insert_temp(Id::NULL, WantsFocus));
    ui.request_repaint();
}

/// Gives `item` the focus if it is the first enabled item of a menu that was opened from the
/// keyboard.
pub(crate) fn focus_if_first(ui: &Ui, item: &Response) {
    let is_ready =
        ui.layer_id().order == egui::Order::Foreground && ui.is_enabled() && !ui.is_sizing_pass();
    if is_ready
        && Popup::is_id_open(ui, ui.layer_id().id)
        && ui.data_mut(|data| data.remove_temp::<WantsFocus>(Id::NULL)).is_some()
        && !ui.text_edit_focused()
    {
        item.request_focus();
    }
}

/// Shows a menu below `anchor` while the popup `id` is open. The menu closes when `content` returns
/// a value.
pub(crate) fn at<T>(
    ui: &Ui,
    id: Id,
    anchor: Rect,
    width: f32,
    content: impl FnOnce(&mut Ui) -> Option<T>,
) -> Option<T> {
    show(
        Popup::new(id, ui.ctx().clone(), anchor, ui.layer_id()).open_memory(None).gap(2.0),
        width,
        content,
    )
}

/// Lists the entries of a menu, with a line between `sections`. `item` draws each entry. Returns
/// the entry that was clicked.
pub(crate) fn sections<T>(
    ui: &mut Ui,
    theme: &Theme,
    sections: Vec<Vec<T>>,
    mut item: impl FnMut(&mut Ui, &T) -> Response,
) -> Option<T> {
    let (mut picked, height) = (None, ui.content_rect().height() - 40.0);
    ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
        for (place, entries) in
            sections.into_iter().filter(|entries| !entries.is_empty()).enumerate()
        {
            if place > 0 {
                let (rect, _) =
                    ui.allocate_exact_size(vec2(ui.available_width(), 9.0), Sense::hover());
                ui.painter().hline(rect.x_range(), rect.center().y, theme.rule());
            }
            picked = entries
                .into_iter()
                .filter(|entry| item(ui, entry).clicked())
                .last()
                .or(picked.take());
        }
    });
    picked
}

/// Shows a menu that `button` opens and closes. The menu also closes when `content` returns a
/// value, which is passed on.
pub(crate) fn drop_down<T>(
    button: &Response,
    width: f32,
    content: impl FnOnce(&mut Ui) -> Option<T>,
) -> Option<T> {
    if button.clicked() && !button.clicked_by(egui::PointerButton::Primary) {
        button.ctx.data_mut(|data| data.insert_temp(Id::NULL, WantsFocus));
    }
    show(Popup::from_toggle_button_response(button).gap(4.0), width, content)
}

/// Shows `popup` as a menu of the given `width`, and closes it when `content` returns a value.
pub(crate) fn show<T>(
    popup: Popup<'_>,
    width: f32,
    content: impl FnOnce(&mut Ui) -> Option<T>,
) -> Option<T> {
    let shown = popup.close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
        ui.set_width(width);
        ui.set_max_height(TALLEST + 2.0 * ROW_HEIGHT);
        ui.spacing_mut().item_spacing.y = 0.0;
        content(ui).inspect(|_| ui.close())
    });
    shown?.inner
}

/// Shows a drop-down menu of labelled `options` under `button`. Returns the option that the user
/// picked in this frame.
pub(crate) fn option<T: Copy + PartialEq>(
    button: &Response,
    theme: &Theme,
    options: &[(T, String)],
    current: T,
) -> Option<T> {
    drop_down(button, (button.rect.width() - 18.0).max(140.0), |ui| {
        let mut picked = None;
        ScrollArea::vertical().max_height(TALLEST).show(ui, |ui| {
            for (option, label) in options {
                if (Item { label, is_current: *option == current, ..Item::default() })
                    .show(ui, theme)
                    .clicked()
                {
                    picked = Some(*option);
                }
            }
        });
        picked
    })
}

/// Adds a combo box that shows the `current` option, and that screen readers announce as `name`.
/// Returns the option that the user picked in this frame.
pub(crate) fn choice<T: Copy + PartialEq>(
    ui: &mut Ui,
    theme: &Theme,
    name: &str,
    width: f32,
    options: &[(T, String)],
    current: T,
) -> Option<T> {
    let label =
        options.iter().find(|(option, _)| *option == current).map_or("", |(_, label)| label);
    option(&closed(ui, theme, name, width, label), theme, options, current)
}

/// Adds the closed part of a combo box, which shows `label` and which screen readers announce as
/// `name`. The caller attaches a menu to the response.
pub(crate) fn closed(ui: &mut Ui, theme: &Theme, name: &str, width: f32, label: &str) -> Response {
    let (rect, room) = ui.allocate_exact_size(vec2(width, ROW_HEIGHT), Sense::hover());
    ui.painter().rect(
        rect,
        CORNER,
        theme.panel,
        Stroke::new(1.0, theme.border),
        StrokeKind::Inside,
    );
    line(
        ui,
        rect.with_min_x(rect.left() + 10.0).with_max_x(rect.right() - 24.0),
        Align::Min,
        label,
        theme.font(false),
        theme.text,
    );
    Icon::Down.paint(ui.painter(), rect.right_center() - vec2(14.0, 0.0), theme.muted);
    let button = control(ui, theme, rect, room.id.with(name), Role::ComboBox, name);
    ui.accesskit_node_builder(button.id, |node| node.set_value(label));
    button
}
