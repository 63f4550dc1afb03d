//! A queue for keys that are typed faster than frames are drawn.
//!
//! A key such as Enter or Tab changes which cell or editor gets the keys after it, but only from
//! the next frame. So those later keys wait in the queue.

use egui::{Event, Key, Ui};

/// The keyboard and clipboard events that are waiting for a later frame, oldest first.
#[derive(Default)]
pub(super) struct TypeAhead(Vec<Event>);

fn is_clipboard(event: &Event) -> bool {
    matches!(event, Event::Copy | Event::Cut | Event::Paste(_))
}

/// Returns whether `event` may move the cursor or the focus, so that the events after it must wait
/// for the next frame.
fn ends_batch(event: &Event) -> bool {
    let &Event::Key { key, pressed: true, modifiers, .. } = event else {
        return is_clipboard(event) || matches!(event, Event::Text(text) if text == " ");
    };
    let ending = [
        Key::Enter,
        Key::Tab,
        Key::Escape,
        Key::F2,
        Key::F6,
        Key::F10,
        Key::Delete,
        Key::Backspace,
    ];
    let moving = [
        Key::ArrowUp,
        Key::ArrowDown,
        Key::ArrowLeft,
        Key::ArrowRight,
        Key::PageUp,
        Key::PageDown,
        Key::Home,
        Key::End,
    ];
    modifiers.command || ending.contains(&key) || moving.contains(&key)
}

/// Returns whether `event` acts on the cells under the cursor, which must have loaded first.
fn needs_cell(event: &Event) -> bool {
    match *event {
        Event::Key { key, pressed: true, modifiers, .. } => {
            matches!(key, Key::Enter | Key::F2 | Key::Delete | Key::Backspace | Key::Space)
                || crate::grid::shortcuts::in_cells(key, modifiers).is_some()
        }
        Event::Text(_) | Event::Ime(egui::ImeEvent::Commit(_)) => true,
        _ => is_clipboard(event),
    }
}

impl TypeAhead {
    /// Queues this frame's keyboard events, and hands back to egui the queued events up to and
    /// including the first that may move the focus.
    ///
    /// While `are_cells_pending`, a batch that acts on cells stays in the queue. Returns whether a
    /// batch was held back for that reason.
    pub(super) fn release(&mut self, ui: &Ui, are_cells_pending: bool) -> bool {
        let is_typed = |event: &mut Event| {
            matches!(event, Event::Key { .. } | Event::Text(_) | Event::Ime(_))
                || is_clipboard(event)
        };
        let is_waiting = ui.input_mut(|input| {
            self.0.extend(input.events.extract_if(.., is_typed));
            let batch_len = self.0.iter().position(ends_batch).map_or(self.0.len(), |last| last + 1);
            // Text may open an editor, so a shortcut that follows text waits a frame for that
            // editor.
            let has_text = self.0[..batch_len].iter().any(|event| matches!(event, Event::Text(_)));
            let batch_len = batch_len - usize::from(has_text && matches!(self.0[batch_len - 1], Event::Key { pressed: true, modifiers, .. } if modifiers.command));
            let is_waiting = are_cells_pending && self.0[..batch_len].iter().any(needs_cell);
            input.events.extend(self.0.drain(..if is_waiting { 0 } else { batch_len }));
            is_waiting
        });
        if !self.0.is_empty() {
            ui.request_repaint();
        }
        is_waiting
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
