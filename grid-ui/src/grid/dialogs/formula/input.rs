//! The box in which a formula is typed. It completes names, and gives the help of a function.

use std::ops::Range;

use egui::text::{CCursor, CCursorRange, LayoutJob, TextFormat};
use egui::text_edit::TextEditState;
use egui::{
    Area, EventFilter, FontId, Frame, Id, Key, Label, Margin, Modifiers, Order, Rect, RichText,
    TextEdit, Ui, vec2,
};
use quadrille_core::locale::tr;
use quadrille_core::view::{Completion, Completions, FunctionHelp, Task};

use crate::controls::Item;
use crate::grid::Scene;
use crate::terms;
use crate::theme::Theme;

const MAX_LISTED: usize = 7;

#[derive(Default)]
pub(super) struct FormulaInput {
    has_had_focus: bool,
    /// The text before the cursor, for which completions were last requested.
    before_cursor: String,
    pending: Option<Task<Completions>>,
    completions: Completions,
    /// Whether the list may be shown. Typing opens it, and Escape or a choice closes it.
    is_listing: bool,
    /// The index of the highlighted completion.
    current: usize,
}

impl FormulaInput {
    pub(super) fn is_loading(&self) -> bool {
        self.pending.is_some()
    }

    /// Returns the completions on show. A word that is already a whole name needs none.
    fn listed(&self) -> &[Completion] {
        let Completions { found, word, .. } = &self.completions;
        let is_whole =
            |first: &Completion| self.before_cursor.get(word.clone()) == Some(&first.text());
        let is_shown = self.is_listing && !found.first().is_some_and(is_whole);
        &found[..if is_shown { found.len().min(MAX_LISTED) } else { 0 }]
    }

    /// Puts the completion with index `place` in the place of the word before the cursor.
    fn accept(&mut self, ui: &Ui, id: Id, text: &mut String, place: usize) {
        let word = self.completions.word.clone();
        let is_current = self.pending.is_none() && text.starts_with(&self.before_cursor);
        let Some(completion) = self.listed().get(place).filter(|_| is_current) else { return };
        let inserted = completion.text();
        text.replace_range(word.clone(), &inserted);
        move_cursor(ui, id, text[..word.start + inserted.len()].chars().count());
        self.is_listing = false;
    }

    /// Handles the keys of the list. Returns whether Enter was pressed to confirm the formula.
    fn handle_keys(&mut self, ui: &Ui, id: Id, text: &mut String) -> bool {
        let is_pressed = |key| {
            ui.input_mut(|input| !input.modifiers.shift && input.consume_key(Modifiers::NONE, key))
        };
        let count = self.listed().len();
        if count == 0 || self.pending.is_some() {
            return is_pressed(Key::Enter);
        } else if is_pressed(Key::Enter) || is_pressed(Key::Tab) {
            self.accept(ui, id, text, self.current);
        } else if is_pressed(Key::Escape) {
            self.is_listing = false;
        } else if is_pressed(Key::ArrowDown) {
            self.current = (self.current + 1) % count;
        } else if is_pressed(Key::ArrowUp) {
            self.current = (self.current + count - 1) % count;
        }
        false
    }

    /// Shows the box, which changes `text` in place, and marks the bytes of `mistake` in it.
    /// Returns whether the user confirmed the formula with Enter.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        scene: &Scene<'_>,
        text: &mut String,
        mistake: Option<&Range<usize>>,
    ) -> bool {
        let (theme, id) = (&scene.theme, ui.scope_id().with("formula"));
        if let Some(completions) = self.pending.as_ref().and_then(Task::take) {
            (self.completions, self.pending, self.current) =
                (completions.unwrap_or_default(), None, 0);
        }
        let was_listing = !self.listed().is_empty();
        let is_submitted =
            ui.memory(|memory| memory.has_focus(id)) && self.handle_keys(ui, id, text);
        let mut lay_out = |ui: &Ui, text: &dyn egui::TextBuffer, width: f32| {
            let mut job = marked(text.as_str(), mistake.cloned(), theme);
            job.wrap.max_width = width;
            ui.painter().layout_job(job)
        };
        let keys = EventFilter {
            tab: was_listing,
            escape: true,
            horizontal_arrows: true,
            vertical_arrows: true,
        };
        let output = TextEdit::multiline(text)
            .id(id)
            .layouter(&mut lay_out)
            .font(font())
            .hint_text("price * (1 - discount)")
            .margin(Margin::symmetric(10, 6))
            .desired_rows(2)
            .desired_width(f32::INFINITY)
            .event_filter(keys)
            .return_key(egui::KeyboardShortcut::new(Modifiers::SHIFT, Key::Enter))
            .show(ui);
        let response = output.response.response.clone().accessible_name(tr("formula"));
        if !ui.is_sizing_pass() && !std::mem::replace(&mut self.has_had_focus, true) {
            response.request_focus();
            move_cursor(ui, id, text.chars().count());
        }
        if let Some(cursor) = output.cursor_range.map(|range| range.primary) {
            let before: String = text.chars().take(cursor.index.into()).collect();
            if before != self.before_cursor {
                self.pending = Some(scene.view.completions(&before));
                (self.before_cursor, self.is_listing) = (before, response.changed());
            }
            let place =
                output.galley.pos_from_cursor(cursor).translate(output.galley_pos.to_vec2());
            if let Some(clicked) = self.show_list(ui, theme, id, place) {
                self.accept(ui, id, text, clicked);
                response.request_focus();
            }
        } else if let Some(clicked) = self.show_list(ui, theme, id, Rect::NOTHING) {
            self.accept(ui, id, text, clicked);
            response.request_focus();
        }
        let highlighted = match self.listed().get(self.current) {
            Some(Completion::Function(function)) => Some(*function),
            _ => None,
        };
        show_help(ui, theme, highlighted.or(self.completions.function));
        is_submitted
    }

    /// Shows the completions above the `cursor`, or where they last were if that is not known. They
    /// then cover neither the help nor the preview. Returns the index of the one that was clicked.
    fn show_list(&self, ui: &Ui, theme: &Theme, id: Id, cursor: Rect) -> Option<usize> {
        if self.listed().is_empty() {
            return None;
        }
        let mut area = Area::new(id.with("completions")).order(Order::Tooltip).fade_in(false);
        if cursor.is_finite() {
            area =
                area.pivot(egui::Align2::LEFT_BOTTOM).fixed_pos(cursor.left_top() - vec2(0.0, 8.0));
        }
        let list = |ui: &mut Ui| {
            ui.set_width(280.0);
            ui.spacing_mut().item_spacing.y = 0.0;
            let mut clicked = None;
            for (place, completion) in self.listed().iter().enumerate() {
                let note = match completion {
                    Completion::Column(member) => terms::kind(member.kind.name()),
                    Completion::Table(_) => tr("a-table"),
                    _ => tr("a-function"),
                };
                let item = Item {
                    label: completion.name(),
                    note,
                    is_current: place == self.current,
                    ..Item::default()
                };
                clicked = clicked.or(item.show(ui, theme).clicked().then_some(place));
            }
            clicked
        };
        area.show(ui, |ui| Frame::popup(ui.style()).show(ui, list).inner).inner
    }
}

fn font() -> FontId {
    FontId::monospace(13.0)
}

fn move_cursor(ui: &Ui, id: Id, characters: usize) {
    let mut state = TextEditState::load(ui, id).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::one(CCursor::new(characters))));
    state.store(ui, id);
}

/// Lays out `text` with the bytes of `mistake` in the error colour.
fn marked(text: &str, mistake: Option<Range<usize>>, theme: &Theme) -> LayoutJob {
    let Range { start, end } =
        mistake.filter(|span| text.get(span.clone()).is_some()).unwrap_or(0..0);
    let (plain, mut job) = (TextFormat::simple(font(), theme.text), LayoutJob::default());
    let wrong = TextFormat {
        background: theme.error_ground,
        underline: (1.0, theme.error).into(),
        ..TextFormat::simple(font(), theme.error)
    };
    job.append(&text[..start], 0.0, plain.clone());
    job.append(&text[start..end], 0.0, wrong);
    job.append(&text[end..], 0.0, plain);
    job
}

/// Adds one line with the parameters and the description of `function`, or else a general hint.
fn show_help(ui: &mut Ui, theme: &Theme, function: Option<FunctionHelp>) {
    let text = function.map_or_else(
        || tr("type-a-name-to-complete-it").to_owned(),
        |function| {
            format!("{}({}): {}", function.name, function.parameters, function.description())
        },
    );
    ui.add(Label::new(RichText::new(text).color(theme.muted)).truncate());
}
