//! Draws the value of each kind of field on a record's page, and its input in a form.

mod editors;
mod input;
mod links;
mod markdown;
mod picker;
mod picture;
mod value;

use egui::{Align, Button, Layout, Sense, Ui, vec2};
pub(super) use input::Inputs;
pub(super) use links::{Links, display_text, show_in_cell};
pub(super) use value::{custom_kind, format_value, show};

use crate::controls::line;
use crate::theme::{ROW_HEIGHT, Theme};

const LABEL_WIDTH: f32 = 160.0;

/// Draws a row with a muted `label`, and beside it the widgets that `content` adds, which may be of
/// any height.
pub(super) fn labelled<T>(
    ui: &mut Ui,
    theme: &Theme,
    label: &str,
    content: impl FnOnce(&mut Ui) -> T,
) -> T {
    let row = ui.with_layout(Layout::left_to_right(Align::Min), |ui| {
        let (rect, response) = ui.allocate_exact_size(
            vec2(LABEL_WIDTH.min(ui.available_width() * 0.4), ROW_HEIGHT),
            Sense::hover(),
        );
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Term, true, label));
        if line(
            ui,
            rect.with_min_x(rect.left() + 8.0),
            Align::Min,
            label,
            theme.font(false),
            theme.muted,
        )
        .1
        {
            response.on_hover_text(label);
        }
        ui.vertical(content).inner
    });
    row.inner
}

/// Draws one tab, and returns whether it was clicked.
pub(super) fn tab(ui: &mut Ui, label: &str, is_current: bool) -> bool {
    ui.add(Button::selectable(is_current, label)).clicked()
}

/// Draws a row of tabs, and returns the index of one that was clicked.
pub(super) fn tabs(
    ui: &mut Ui,
    labels: impl Iterator<Item = String>,
    current: usize,
) -> Option<usize> {
    ui.horizontal_wrapped(|ui| {
        labels.enumerate().filter(|(at, label)| tab(ui, label, *at == current)).last()
    })
    .inner
    .map(|(at, _)| at)
}
