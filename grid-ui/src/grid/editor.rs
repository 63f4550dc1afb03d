//! The box in which one cell is typed.

use egui::text::{CCursor, CCursorRange};
use egui::{Event, EventFilter, Frame, Id, Key, Margin, Order, Rect, Stroke, TextEdit, Ui, vec2};
use quadrille_core::view::{Edit, Move, Target};

use super::Scene;
use crate::dialog::capitalised;
use crate::theme::CELL_PADDING;

pub(super) struct Editor {
    pub(super) target: Target,
    text: String,
    /// Whether typing began it. Then an arrow key ends it, as in a spreadsheet.
    is_replacing: bool,
    is_new: bool,
    refusal: Option<String>,
}

impl Editor {
    pub(super) fn new(target: Target, is_replacing: bool) -> Self {
        Self {
            text: if is_replacing { String::new() } else { target.text.clone() },
            target,
            is_replacing,
            is_new: true,
            refusal: None,
        }
    }

    /// Where the cursor goes after the key of `event`, if that ends the edit.
    fn ending(&self, event: &Event) -> Option<Move> {
        let &Event::Key { key, pressed: true, modifiers, .. } = event else { return None };
        Some(match key {
            Key::Enter if modifiers.alt => return None,
            Key::Enter => Move::By(if modifiers.shift { -1 } else { 1 }, 0),
            Key::Tab if modifiers.shift => Move::Previous,
            Key::Tab => Move::Next,
            Key::ArrowUp | Key::ArrowDown if self.is_replacing => {
                Move::By(if key == Key::ArrowUp { -1 } else { 1 }, 0)
            }
            _ => return None,
        })
    }

    /// Shows it over `cell`, or in its last place if that is out of sight. Says whether it stays open.
    pub(super) fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>, id: Id, cell: Rect) -> bool {
        if std::mem::take(&mut self.is_new) {
            // A text box takes no keys in the frame in which its area is first measured.
            let typed = ui.input_mut(|input| {
                input
                    .events
                    .extract_if(.., |event| matches!(event, Event::Text(_)))
                    .collect::<Vec<_>>()
            });
            self.text.extend(typed.iter().filter_map(|event| {
                if let Event::Text(text) = event { Some(text.as_str()) } else { None }
            }));
            let mut state = egui::text_edit::TextEditState::default();
            state
                .cursor
                .set_char_range(Some(CCursorRange::one(CCursor::new(self.text.chars().count()))));
            state.store(ui, id);
            ui.memory_mut(|memory| memory.request_focus(id));
        }
        if ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, Key::Escape)) {
            return false;
        }
        let mut ending = None;
        ui.input_mut(|input| {
            input
                .events
                .retain(|event| self.ending(event).inspect(|&step| ending = Some(step)).is_none());
        });
        // A save takes what is being typed with it.
        let is_saving = ui.input(|input| input.events.iter().any(|event| matches!(event, Event::Key { key: Key::S, pressed: true, modifiers, .. } if modifiers.command)));
        let area = egui::Area::new(id.with("area"))
            .order(Order::Middle)
            .fade_in(false)
            .fixed_pos(cell.min)
            .default_size(cell.size());
        let has_focus = area.show(ui, |ui| self.content(ui, scene, id, cell)).inner;
        if ending.is_none() && has_focus && !is_saving {
            return true;
        }
        let Target { key, column, text: before, .. } = &self.target;
        if self.text != *before {
            if let Err(error) = scene.view.check(column, &self.text) {
                self.refusal = Some(capitalised(&error.to_string()));
                ui.memory_mut(|memory| memory.request_focus(id));
                scene.moves.clear();
                return true;
            }
            scene.edits.push(Edit::Cell(key.clone(), column.clone(), self.text.clone()));
        }
        scene.moves.extend(ending.map(|step| (step, false)));
        false
    }

    /// Says whether it has the focus.
    fn content(&mut self, ui: &mut Ui, scene: &Scene<'_>, id: Id, cell: Rect) -> bool {
        let theme = &scene.theme;
        let edge =
            Stroke::new(2.0, if self.refusal.is_some() { theme.error } else { theme.accent });
        let frame =
            Frame::new().fill(theme.paper).stroke(edge).inner_margin(Margin::symmetric(8, 3));
        let longest = self
            .text
            .lines()
            .map(|line| crate::controls::width(ui, line, theme.font(false)))
            .fold(0.0, f32::max);
        let width = (longest + 2.0 * CELL_PADDING + 8.0).min(480.0).max(cell.width());
        ui.set_max_width(width.max(320.0));
        let keys =
            EventFilter { tab: true, horizontal_arrows: true, vertical_arrows: true, escape: true };
        let edit = TextEdit::multiline(&mut self.text)
            .id(id)
            .frame(frame)
            .font(theme.font(false))
            .desired_rows(1)
            .desired_width(width)
            .min_size(vec2(width, cell.height()));
        let edit = edit
            .event_filter(keys)
            .return_key(egui::KeyboardShortcut::new(egui::Modifiers::ALT, Key::Enter));
        let response = egui::ScrollArea::vertical()
            .max_height(240.0)
            .min_scrolled_height(240.0)
            .show(ui, |ui| ui.add(edit))
            .inner;
        let response = response.accessible_name(format!("Edit {}", self.target.column));
        self.refusal.take_if(|_| response.changed());
        if let Some(refusal) = &self.refusal {
            Frame::popup(ui.style()).show(ui, |ui| {
                ui.add(egui::Label::new(egui::RichText::new(refusal).color(theme.error)).wrap())
            });
        }
        ui.is_sizing_pass() || ui.memory(|memory| memory.has_focus(id))
    }
}
