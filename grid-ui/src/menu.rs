//! Menus that drop from a button.

use egui::{
    Align, Popup, PopupCloseBehavior, Response, Role, ScrollArea, Sense, Stroke, StrokeKind, Ui,
    vec2,
};

use crate::controls::{Item, control, line};
use crate::icon::Icon;
use crate::theme::{CORNER, ROW_HEIGHT, Theme};

pub(crate) const TALLEST: f32 = 12.5 * ROW_HEIGHT;

/// It closes when `content` gives something.
pub(crate) fn drop_down<T>(
    button: &Response,
    width: f32,
    content: impl FnOnce(&mut Ui) -> Option<T>,
) -> Option<T> {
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
    let (rect, room) = ui.allocate_exact_size(vec2(width, ROW_HEIGHT), Sense::hover());
    ui.painter().rect(
        rect,
        CORNER,
        theme.panel,
        Stroke::new(1.0, theme.border),
        StrokeKind::Inside,
    );
    let label =
        options.iter().find(|(option, _)| *option == current).map_or("", |(_, label)| label);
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
    option(&button, theme, options, current)
}
