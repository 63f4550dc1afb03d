//! Menus that drop from a button.

use egui::{
    Align, Id, Popup, PopupCloseBehavior, Rect, Response, Role, ScrollArea, Sense, Stroke,
    StrokeKind, Ui, vec2,
};

use crate::controls::{Item, control, line};
use crate::icon::Icon;
use crate::theme::{CORNER, ROW_HEIGHT, Theme};

pub(crate) const TALLEST: f32 = 12.5 * ROW_HEIGHT;

/// Kept while a menu that keys have opened has yet to give the focus to its first item.
#[derive(Clone, Copy, Default)]
struct WantsFocus;

pub(crate) fn open_by_keys(ui: &Ui, id: Id) {
    Popup::open_id(ui, id);
    ui.data_mut(|data| data.insert_temp(Id::NULL, WantsFocus));
    ui.request_repaint();
}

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

/// One that hangs from `anchor` while `id` is open.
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

/// Entries with a line between `sections`. `item` draws each. Gives one that is clicked.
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

/// It closes when `content` gives something.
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

/// A menu of `options` with their labels. Gives the one that the user has just picked.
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

/// The same behind a box called `name`, which shows the `current` option.
pub(crate) fn choice<T: Copy + PartialEq>(
    ui: &mut Ui,
    theme: &Theme,
    (name, width): (&str, f32),
    options: &[(T, String)],
    current: T,
) -> Option<T> {
    let label =
        options.iter().find(|(option, _)| *option == current).map_or("", |(_, label)| label);
    option(&closed(ui, theme, (name, width), label), theme, options, current)
}

/// A box called `name` that shows `label`, for a menu to drop from.
pub(crate) fn closed(
    ui: &mut Ui,
    theme: &Theme,
    (name, width): (&str, f32),
    label: &str,
) -> Response {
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
    let button = control(ui, theme, (rect, room.id.with(name)), Role::ComboBox, name);
    ui.accesskit_node_builder(button.id, |node| node.set_value(label));
    button
}
