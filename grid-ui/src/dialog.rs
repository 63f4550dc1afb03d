//! The common parts of dialogs (a heading, content and a row of buttons), and banners.

use egui::{Align, Button, Frame, Id, Key, Layout, Margin, Modal, Response, RichText, Ui};

use crate::theme::{ROW_HEIGHT, Theme};

/// Shows a modal dialog. Returns the result of `content`, and whether Escape was pressed.
pub(crate) fn show<T>(
    ui: &Ui,
    theme: &Theme,
    heading: &str,
    content: impl FnOnce(&mut Ui) -> T,
) -> (T, bool) {
    show_with_width(ui, theme, heading, 440.0, content)
}

/// Shows a modal dialog that is wide enough for a table. Returns the result of `content`, and
/// whether Escape was pressed.
pub(crate) fn wide<T>(
    ui: &Ui,
    theme: &Theme,
    heading: &str,
    content: impl FnOnce(&mut Ui) -> T,
) -> (T, bool) {
    show_with_width(ui, theme, heading, 720.0, content)
}

fn show_with_width<T>(
    ui: &Ui,
    theme: &Theme,
    heading: &str,
    width: f32,
    content: impl FnOnce(&mut Ui) -> T,
) -> (T, bool) {
    let is_covered = egui::Popup::is_any_open(ui);
    let modal = Modal::new(Id::unique(("dialog", heading)))
        .frame(Frame::popup(ui.style()).inner_margin(Margin::same(20)));
    let shown = modal.show(ui, |ui| {
        ui.set_width(width.min(ui.content_rect().width() - 80.0));
        ui.spacing_mut().item_spacing.y = 8.0;
        ui.add(
            egui::Label::new(RichText::new(heading).font(theme.sized_font(15.0, true))).truncate(),
        );
        content(ui)
    });
    let is_escaped = shown.is_top_modal
        && !is_covered
        && ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, Key::Escape));
    (shown.inner, is_escaped)
}

/// Returns a scroll area for a dialog's content, which scrolls if the window is too short for it.
pub(crate) fn list(ui: &Ui) -> egui::ScrollArea {
    let height = (ui.content_rect().height() - 230.0).max(3.0 * ROW_HEIGHT);
    egui::ScrollArea::vertical().max_height(height).min_scrolled_height(height)
}

/// Adds a button in the accent colour, for the main action of a dialog or a toolbar.
pub(crate) fn primary(ui: &mut Ui, theme: &Theme, label: &str) -> Response {
    ui.add(
        Button::new(RichText::new(label).color(theme.paper))
            .fill(theme.accent)
            .stroke((1.0, theme.accent)),
    )
}

/// Adds a dialog's row of buttons, from right to left. The first is the primary button. Returns the
/// index of the button that was clicked.
pub(crate) fn buttons(ui: &mut Ui, theme: &Theme, labels: &[&str]) -> Option<usize> {
    ui.add_space(6.0);
    let row = ui.allocate_ui_with_layout(
        egui::vec2(ui.available_width(), ROW_HEIGHT),
        Layout::right_to_left(Align::Center),
        |ui| {
            let mut clicked = None;
            for (place, label) in labels.iter().enumerate() {
                let button = if place == 0 { primary(ui, theme, label) } else { ui.button(*label) };
                if place == 0 && !ui.is_sizing_pass() && ui.memory(egui::Memory::focused).is_none()
                {
                    button.request_focus();
                }
                clicked = clicked.or(button.clicked().then_some(place));
            }
            clicked
        },
    );
    row.inner
}

/// Returns whether Enter was pressed in the text box that gave `response`.
pub(crate) fn is_entered(response: &Response) -> bool {
    response.lost_focus() && response.ctx.input(|input| input.key_pressed(Key::Enter))
}

/// Adds one line of a form: a muted `label`, and beside it the widgets that `input` adds.
pub(crate) fn labelled<T>(
    ui: &mut Ui,
    theme: &Theme,
    label: &str,
    input: impl FnOnce(&mut Ui) -> T,
) -> T {
    let line = ui.horizontal(|ui| {
        let (rect, _) = ui.allocate_exact_size(egui::vec2(140.0, ROW_HEIGHT), egui::Sense::hover());
        crate::controls::line(ui, rect, Align::Min, label, theme.font(false), theme.muted);
        input(ui)
    });
    line.inner
}

/// Shows a strip across the top of `ui` with a message and `buttons`. Returns the index of the
/// button that was clicked.
pub(crate) fn banner(
    ui: &mut Ui,
    theme: &Theme,
    text: &str,
    is_error: bool,
    buttons: &[&str],
) -> Option<usize> {
    let (fill, text_colour) =
        if is_error { (theme.error_ground, theme.error) } else { (theme.unsaved, theme.text) };
    let frame = Frame::new().fill(fill).inner_margin(Margin::symmetric(12, 6));
    let strip = egui::Panel::top(ui.scope_id().with(("banner", is_error)))
        .resizable(false)
        .frame(frame)
        .show(ui, |ui| {
            let line = ui.allocate_ui_with_layout(
                egui::vec2(ui.available_width(), ROW_HEIGHT),
                Layout::right_to_left(Align::Min),
                |ui| {
                    let clicked = buttons
                        .iter()
                        .enumerate()
                        .rev()
                        .filter(|(_, label)| ui.button(**label).clicked())
                        .last();
                    ui.vertical(|ui| {
                        ui.add_space(5.0);
                        ui.add(
                            egui::Label::new(RichText::new(text).color(text_colour))
                                .wrap()
                                .selectable(true),
                        );
                    });
                    clicked.map(|(place, _)| place)
                },
            );
            line.inner
        });
    strip.inner
}

/// Returns `text` with its first letter in upper case, unless its first word is a path.
pub(crate) fn capitalised(text: &str) -> String {
    // Changing the case of a path would name another file.
    if text.split(' ').next().is_some_and(|first| first.trim_end_matches('.').contains(['/', '.']))
    {
        return text.to_owned();
    }
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// Converts text that the user typed to a path, expanding a leading `~/` to the home folder.
pub(crate) fn typed_path(text: &str) -> std::path::PathBuf {
    let at_home = text.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    at_home.unwrap_or_else(|| text.into())
}
