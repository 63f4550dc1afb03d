//! Keyboard and input-method handling for the table, with the keys of a spreadsheet.

use egui::output::IMEOutput;
use egui::{Align, Event, EventFilter, ImeEvent, Key, Modifiers, Popup, Rect, Ui, vec2};
use quadrille_core::view::{Action, Edit, Input, Move, Row, Scroll, Spot, View};

use super::Table;
use crate::controls::{line, width};
use crate::grid::command::Command;
use crate::grid::{Scene, shortcuts};
use crate::menu;
use crate::theme::CELL_PADDING;

fn movement(key: Key, modifiers: Modifiers, page: i64) -> Option<Move> {
    let (rows, columns) = if modifiers.command { (i64::MAX, isize::MAX) } else { (1, 1) };
    Some(match key {
        Key::ArrowUp => Move::By(-rows, 0),
        Key::ArrowDown => Move::By(rows, 0),
        Key::ArrowLeft => Move::By(0, -columns),
        Key::ArrowRight => Move::By(0, columns),
        Key::PageUp => Move::By(-page, 0),
        Key::PageDown => Move::By(page, 0),
        Key::Home if modifiers.command => Move::To(Spot::default()),
        Key::End if modifiers.command => Move::By(rows, columns),
        Key::Home => Move::By(0, -isize::MAX),
        Key::End => Move::By(0, isize::MAX),
        _ => return None,
    })
}

/// Returns the edit that toggles the cursor's cell, if that cell is an editable checkbox.
fn checkbox_toggle(view: &View) -> Option<Edit> {
    let target = view.target().filter(|target| {
        view.definition(&target.column)
            .is_some_and(|definition| definition.input == Input::Checkbox)
    })?;
    Some(Edit::Cell(target.key, target.column, (target.text != "true").to_string()))
}

impl Table {
    /// Takes the keyboard focus if no widget has it, and releases the queued key presses that this
    /// frame should handle. `is_covered` says that a menu or a dialog is open over the table.
    pub(in crate::grid) fn take_keys(&mut self, ui: &Ui, view: &View, is_covered: bool) {
        let Some(id) = self.id else { return };
        if !is_covered
            && self.editor.is_none()
            && !Popup::is_any_open(ui)
            && ui.memory(egui::Memory::focused).is_none()
        {
            ui.memory_mut(|memory| memory.request_focus(id));
        }
        if is_covered || Popup::is_any_open(ui) {
            ui.memory_mut(|memory| memory.surrender_focus(id));
        }
        let has_focus = ui.memory(|memory| memory.has_focus(id));
        // Stop egui from moving the focus for a Tab that is still in the type-ahead queue.
        if has_focus || self.editor.is_some() {
            ui.memory_mut(|memory| memory.move_focus(egui::FocusDirection::None));
        }
        let is_cursor_loading = view.height() > 0
            && view.failure().is_none()
            && view.row(view.cursor().at.position).is_none()
            && view.cursor().at == view.cursor().end;
        if (has_focus || self.editor.is_some() || !self.type_ahead.is_empty())
            && self.type_ahead.release(ui, has_focus && (view.is_loading() || is_cursor_loading))
        {
            self.revealed = None;
        }
    }

    /// Handles this frame's key presses, and scrolls the cursor into view if it has moved.
    pub(super) fn handle_keys(&mut self, ui: &Ui, scene: &mut Scene<'_>, width_available: f32) {
        if let Some(id) =
            self.id.filter(|&id| self.editor.is_none() && ui.memory(|memory| memory.has_focus(id)))
        {
            let keys = EventFilter {
                tab: true,
                horizontal_arrows: true,
                vertical_arrows: true,
                escape: true,
            };
            ui.memory_mut(|memory| {
                memory.set_focus_lock_filter(id, keys);
                memory.move_focus(egui::FocusDirection::None);
            });
            for event in ui.input(|input| input.events.clone()) {
                if self.handle_event(ui, scene, event) {
                    break;
                }
            }
        }
        let cursor = scene.view.cursor();
        if self.revealed.replace(cursor) != Some(cursor) && self.drag.is_none() {
            let lead = if self.editor.is_some() { cursor.at } else { cursor.lead() };
            self.scroll = self.scroll.revealing(self.lines.line(lead.position), self.rows_that_fit);
            self.offset = self.widths.revealing(lead.column, width_available, self.offset);
        }
    }

    /// Handles one input event. Returns `true` if the table should ignore the frame's remaining
    /// events.
    fn handle_event(&mut self, ui: &Ui, scene: &mut Scene<'_>, event: Event) -> bool {
        let view = scene.view;
        let command = match event {
            Event::Copy => Command::Copy,
            Event::Cut if view.is_editable() => Command::Cut,
            Event::Paste(text) if view.is_editable() => {
                scene.edits.push(Edit::Paste(text));
                return true;
            }
            Event::Text(_) => {
                self.open_editor(scene, Some(""));
                return true;
            }
            // The table keeps the focus until the text is committed, since moving the focus would
            // cancel the composition.
            Event::Ime(ImeEvent::Preedit { text, .. }) => {
                self.composing = text;
                return false;
            }
            Event::Ime(ImeEvent::Commit(text)) if !text.is_empty() => {
                self.composing.clear();
                self.open_editor(scene, Some(&text));
                return true;
            }
            Event::Key { key, pressed: true, modifiers, .. } if self.composing.is_empty() => {
                match shortcuts::in_cells(key, modifiers) {
                    Some(command) => command,
                    None => return self.handle_key_press(ui, scene, key, modifiers),
                }
            }
            _ => return false,
        };
        if command.is_offered(scene) && command.is_enabled(scene) {
            command.run(ui, scene);
        }
        true
    }

    /// Handles a key that is not the shortcut of a command. Returns whether the key did anything.
    fn handle_key_press(
        &mut self,
        ui: &Ui,
        scene: &mut Scene<'_>,
        key: Key,
        modifiers: Modifiers,
    ) -> bool {
        let (view, at, before) = (scene.view, scene.view.cursor().at, scene.moves.len());
        let row = view.row(at.position);
        let opens = row.as_ref().and_then(Row::is_open).is_some();
        let page = Scroll::default().by(self.rows_that_fit).top().saturating_sub(1).max(1);
        let page = self.lines.page().map_or(page, |_| self.lines.size()).cast_signed();
        match key {
            Key::Space if checkbox_toggle(view).is_some() => {
                scene.edits.extend(checkbox_toggle(view));
            }
            Key::Space if opens => scene.actions.push(Action::Toggle(at.position)),
            Key::Enter if opens && row.is_some_and(|row| row.key().is_none()) => {
                scene.actions.push(Action::Toggle(at.position));
            }
            Key::Enter => {
                scene
                    .moves
                    .push((if modifiers.shift { Move::By(-1, 0) } else { Move::Return }, false));
            }
            Key::Tab => {
                scene
                    .moves
                    .push((if modifiers.shift { Move::Previous } else { Move::Next }, false));
            }
            Key::Escape if self.drag.is_some() => self.drag = None,
            Key::Escape => scene.moves.push((Move::To(at), false)),
            Key::F2 => self.open_editor(scene, None),
            Key::F10
                if modifiers.shift
                    && let Some(id) = self.id =>
            {
                menu::open_by_keys(ui, id.with("menu"));
            }
            Key::ArrowDown
                if modifiers.alt
                    && let Some(heading) = scene.heading() =>
            {
                self.header.open_menu(ui, heading, true);
                self.revealed = None;
            }
            Key::Delete | Key::Backspace if view.is_editable() && view.height() > 0 => {
                scene.edits.push(Edit::Clear);
            }
            _ => match movement(key, modifiers, page) {
                Some(step) => scene.moves.push((step, modifiers.shift)),
                None => return false,
            },
        }
        if scene.moves.len() > before {
            self.revealed = None;
        }
        true
    }

    /// Tells the input method that text is being entered at `cell`, and paints the uncommitted text
    /// there.
    pub(super) fn compose(&mut self, ui: &Ui, scene: &Scene<'_>, cell: Rect) {
        if self.editor.is_some()
            || !self.id.is_some_and(|id| ui.memory(|memory| memory.has_focus(id)))
            || scene.view.target().is_none()
        {
            return self.composing.clear();
        }
        let theme = &scene.theme;
        let mut caret = cell.with_max_x(cell.left() + 1.0);
        if !self.composing.is_empty() {
            let rect = cell.with_max_x(cell.right().max(
                cell.left() + width(ui, &self.composing, theme.font(false)) + 2.0 * CELL_PADDING,
            ));
            ui.painter().rect(rect, 0, theme.paper, (2.0, theme.accent), egui::StrokeKind::Inside);
            let (text, _) = line(
                ui,
                rect.shrink2(vec2(CELL_PADDING - 1.0, 0.0)),
                Align::Min,
                &self.composing,
                theme.font(false),
                theme.text,
            );
            ui.painter().hline(text.x_range(), text.bottom(), (1.0, theme.text));
            caret = text.with_min_x(text.right() - 1.0);
        }
        let ime = IMEOutput {
            purpose: egui::IMEPurpose::Normal,
            rect: cell,
            cursor_rect: caret,
            should_interrupt_composition: false,
        };
        ui.output_mut(|output| output.ime = Some(ime));
    }
}
