//! A spreadsheet's keys, for the table while it has the focus.

use egui::{Event, Key, Modifiers, Ui};
use quadrille_core::view::{Action, Edit, Move, Spot};

use super::Scene;
use super::editor::Editor;

/// Keys that came in one frame with the one that decides where they go, and so wait for the next.
#[derive(Default)]
pub(super) struct TypedAhead(Vec<Event>);

fn is_typed(event: &Event) -> bool {
    matches!(
        event,
        Event::Key { .. }
            | Event::Text(_)
            | Event::Ime(_)
            | Event::Copy
            | Event::Cut
            | Event::Paste(_)
    )
}

impl TypedAhead {
    /// Leaves to this frame the text up to the first other key, or none while the table `must_wait`.
    pub(super) fn meter(&mut self, ui: &Ui, must_wait: bool) {
        let is_last = |event: &Event| match event {
            Event::Key { key, pressed, modifiers, .. } => {
                *pressed
                    && (modifiers.command
                        || matches!(
                            key,
                            Key::Enter
                                | Key::Tab
                                | Key::Escape
                                | Key::F2
                                | Key::Delete
                                | Key::ArrowUp
                                | Key::ArrowDown
                                | Key::ArrowLeft
                                | Key::ArrowRight
                                | Key::PageUp
                                | Key::PageDown
                                | Key::Home
                                | Key::End
                        ))
            }
            _ => matches!(event, Event::Copy | Event::Cut | Event::Paste(_)),
        };
        ui.input_mut(|input| {
            self.0.extend(input.events.extract_if(.., |event| is_typed(event)));
            let due = if must_wait {
                0
            } else {
                self.0.iter().position(is_last).map_or(self.0.len(), |last| last + 1)
            };
            input.events.extend(self.0.drain(..due));
        });
        if !self.0.is_empty() {
            ui.request_repaint();
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether the next key needs the cell under the cursor.
    pub(super) fn needs_cell(&self, ui: &Ui) -> bool {
        let needs = |event: &Event| {
            matches!(
                event,
                Event::Text(_)
                    | Event::Key {
                        key: Key::Enter | Key::F2 | Key::Delete | Key::Backspace,
                        pressed: true,
                        ..
                    }
            )
        };
        self.0.iter().any(needs) || ui.input(|input| input.events.iter().any(needs))
    }
}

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

/// Does what the keys of this frame ask, where a `page` has so many rows. Gives an editor that they open.
pub(super) fn follow(ui: &Ui, scene: &mut Scene<'_>, page: i64) -> Option<Editor> {
    let (view, at) = (scene.view, scene.view.cursor().at);
    let is_group = view
        .row(at.position)
        .and_then(|row| row.group())
        .is_some_and(|group| group.is_open.is_some());
    for event in ui.input(|input| input.events.clone()) {
        let Event::Key { key, pressed: true, modifiers, .. } = event else {
            if matches!(event, Event::Text(_)) && !is_group {
                return view.target().map(|target| Editor::new(target, true));
            }
            continue;
        };
        match key {
            Key::Enter | Key::Space if is_group => scene.actions.push(Action::Toggle(at.position)),
            Key::Enter => {
                scene.moves.push((Move::By(if modifiers.shift { -1 } else { 1 }, 0), false));
            }
            Key::Tab => {
                scene
                    .moves
                    .push((if modifiers.shift { Move::Previous } else { Move::Next }, false));
            }
            Key::F2 => return view.target().map(|target| Editor::new(target, false)),
            Key::Delete | Key::Backspace => scene.edits.extend(
                view.target().map(|target| Edit::Cell(target.key, target.column, String::new())),
            ),
            _ => scene
                .moves
                .extend(movement(key, modifiers, page).map(|step| (step, modifiers.shift))),
        }
    }
    None
}
