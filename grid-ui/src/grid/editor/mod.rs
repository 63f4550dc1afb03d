//! The cell editor: a text box over the cell, with a calendar or a list of choices beside it.

pub(crate) mod calendar;
mod choices;

use chrono::NaiveDate;
use egui::text::{CCursor, CCursorRange};
use egui::{
    Align2, Area, Event, EventFilter, Frame, Id, Key, Label, Margin, Modifiers, Order, Rect,
    RichText, Stroke, TextEdit, Ui, vec2,
};
use quadrille_core::say;
use quadrille_core::view::{Edit, Input, Move, Target, stepped};

use self::choices::Choices;
use crate::dialog::capitalised;
use crate::grid::Scene;
use crate::theme::CELL_PADDING;

/// Text with more characters than this is edited in a large box of several lines.
const LONG_TEXT_CHARS: usize = 60;

pub(super) struct Editor {
    pub(super) target: Target,
    text: String,
    /// The text that stands for the cell's present value. For a reference, that is its title.
    original: String,
    /// The move of a commit that waits for a reference's records to be found.
    deferred: Option<Move>,
    input: Input,
    /// Whether the edit began by typing over the cell. Up and Down then commit it, as in a
    /// spreadsheet.
    is_replacing: bool,
    /// Whether the editor has yet to take the keyboard focus.
    pub(super) is_new: bool,
    /// The reason why the text failed validation, which is shown until the text changes.
    rejection: Option<String>,
    choices: Choices,
    /// The month that the user has moved the calendar to.
    month: Option<NaiveDate>,
}

impl Editor {
    /// Opens an editor for the cursor's cell, or returns `None` if the cell is not editable. The
    /// editor starts with `replacement` if there is one, and with the cell's text otherwise.
    pub(super) fn open(scene: &Scene<'_>, replacement: Option<&str>) -> Option<Self> {
        let (view, target) = (scene.view, scene.view.target()?);
        let picker = scene.extensions.pickers.get(&target.column);
        let (title, search) = picker.map(|picker| picker(&target.text)).unzip();
        let original = title.unwrap_or_else(|| target.text.clone());
        let is_long = replacement.is_none()
            && (target.text.contains('\n') || target.text.chars().count() > LONG_TEXT_CHARS);
        let input = match &view.definition(&target.column)?.input {
            _ if picker.is_some() => Input::Text,
            Input::Text if is_long => Input::LongText,
            input => input.clone(),
        };
        Some(Self {
            text: replacement.unwrap_or(&original).to_owned(),
            choices: search
                .map_or_else(|| Choices::new(view, &target.column, &input), Choices::of_records),
            original,
            deferred: None,
            target,
            input,
            is_replacing: replacement.is_some(),
            is_new: true,
            rejection: None,
            month: None,
        })
    }

    pub(super) fn is_loading(&self) -> bool {
        self.choices.is_loading()
    }

    fn set_text(&mut self, ui: &Ui, id: Id, text: String) {
        let mut state = egui::text_edit::TextEditState::default();
        state.cursor.set_char_range(Some(CCursorRange::one(CCursor::new(text.chars().count()))));
        state.store(ui, id);
        self.rejection.take_if(|_| text != self.text);
        (self.text, self.month) = (text, None);
    }

    /// Consumes the keys that commit the edit, step its value or move through the choices. Returns
    /// the cursor's next move if a key commits the edit.
    fn handle_keys(&mut self, ui: &Ui, id: Id, is_built_in: bool) -> Option<Move> {
        let (mut ending, mut events) =
            (None, ui.input_mut(|input| std::mem::take(&mut input.events)));
        events.retain(|event| {
            let &Event::Key { key, pressed: true, modifiers, .. } = event else { return true };
            let (is_arrow, down) = (
                is_built_in && matches!(key, Key::ArrowUp | Key::ArrowDown),
                if key == Key::ArrowUp { -1 } else { 1 },
            );
            let can_step = matches!(self.input, Input::Number | Input::Date);
            let mut text = None;
            match key {
                Key::Enter if !modifiers.alt => {
                    ending = Some(if modifiers.shift { Move::By(-1, 0) } else { Move::Return });
                }
                Key::Tab => {
                    ending = Some(if modifiers.shift { Move::Previous } else { Move::Next });
                }
                _ if is_arrow
                    && !self.choices.is_empty()
                    && (self.choices.is_exhaustive || !self.is_replacing) =>
                {
                    self.choices.step(down);
                }
                _ if is_arrow && self.is_replacing && !self.text.contains('\n') => {
                    ending = Some(Move::By(down as i64, 0));
                }
                _ if is_arrow
                    && can_step
                    && (self.input == Input::Number || !self.text.is_empty()) =>
                {
                    text = stepped(&self.text, -down as i64);
                }
                Key::PageUp | Key::PageDown if self.input == Input::Date => {
                    text = calendar::split(&self.text).map(|(day, time)| {
                        format!("{}{time}", calendar::adjacent_month(day, key == Key::PageDown))
                    });
                }
                _ => return true,
            }
            if let Some(text) = text {
                self.set_text(ui, id, text);
            }
            false
        });
        ui.input_mut(|input| input.events = events);
        ending
    }

    /// Shows the editor over `cell`, and records the edit in `scene` when it is committed. Returns
    /// whether the editor stays open.
    pub(super) fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>, id: Id, cell: Rect) -> bool {
        let custom_editor = scene.extensions.editors.get(&self.target.column);
        if self.is_new {
            // A text box gets no input in the frame in which egui first measures its area, so take
            // the typed text here.
            let typed = ui.input_mut(|input| {
                input
                    .events
                    .extract_if(.., |event| matches!(event, Event::Text(_) | Event::Ime(_)))
                    .collect::<Vec<_>>()
            });
            let typed = typed.iter().filter_map(|event| {
                if let Event::Text(text) = event { Some(text.as_str()) } else { None }
            });
            self.set_text(ui, id, self.text.clone() + &typed.collect::<String>());
            if custom_editor.is_none() {
                ui.memory_mut(|memory| memory.request_focus(id));
            }
        }
        if ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape)) {
            return false;
        }
        let ending = self.handle_keys(ui, id, custom_editor.is_none());
        // Ctrl+S commits the edit first, so that the save includes it.
        let is_saving = scene.view.document().is_some()
            && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::S));
        let area = Area::new(id.with("area"))
            .order(Order::Middle)
            .fade_in(false)
            .fixed_pos(cell.min)
            .default_size(cell.size());
        let shown = area.show(ui, |ui| match custom_editor {
            Some(edit) => {
                let response =
                    Frame::popup(ui.style()).show(ui, |ui| edit(ui, &mut self.text)).inner;
                if !ui.is_sizing_pass() && std::mem::take(&mut self.is_new) {
                    response.request_focus();
                }
                true
            }
            None => self.text_box(ui, scene, id, cell),
        });
        self.choices.update(if self.text == self.original && !self.is_replacing {
            ""
        } else {
            &self.text
        });
        let (is_picked, is_over_popup) =
            self.show_popup(ui, scene, id, shown.response.rect, custom_editor.is_none());
        let has_lost_focus = match custom_editor {
            Some(_) => {
                !self.is_new
                    && ui.input(|input| input.pointer.any_pressed())
                    && !egui::Popup::is_any_open(ui)
                    && !shown.response.contains_pointer()
            }
            None => !shown.inner && !is_over_popup,
        };
        if !shown.inner && is_over_popup {
            ui.memory_mut(|memory| memory.request_focus(id));
        }
        let ending = ending.or(self.deferred.take());
        if ending.is_none() && !has_lost_focus && !is_saving && !is_picked {
            return true;
        } else if self.choices.is_searching()
            && !is_picked
            && !self.text.is_empty()
            && self.text != self.original
        {
            self.deferred = ending.or(Some(Move::By(0, 0)));
            return true;
        }
        if let Some(choice) =
            self.choices.current().filter(|_| !is_picked && custom_editor.is_none())
        {
            self.text = choice;
        } else if !is_picked && self.text == self.original {
            self.text.clone_from(&self.target.text);
        }
        let Target { key, column, text: before, .. } = &self.target;
        if self.text != *before {
            if let Err(error) = scene.view.check(column, &self.text) {
                (self.rejection, self.is_new) = (Some(capitalised(&error.to_string())), true);
                scene.moves.clear();
                ui.request_repaint();
                return true;
            }
            scene.edits.push(Edit::Cell(key.clone(), column.clone(), self.text.clone()));
        }
        scene.edits.extend(is_saving.then_some(Edit::Save(None)));
        scene.moves.extend(ending.map(|step| (step, false)));
        false
    }

    /// Shows the built-in text box. Returns whether it has the keyboard focus.
    fn text_box(&mut self, ui: &mut Ui, scene: &Scene<'_>, id: Id, cell: Rect) -> bool {
        let (theme, is_long) = (&scene.theme, self.input == Input::LongText);
        let edge =
            Stroke::new(2.0, if self.rejection.is_some() { theme.error } else { theme.accent });
        let above = if cell.height() < 24.0 {
            0
        } else if cell.height() < 32.0 {
            3
        } else {
            7
        };
        let frame =
            Frame::new().fill(theme.paper).stroke(edge).inner_margin(Margin::symmetric(8, above));
        let longest = self
            .text
            .lines()
            .take(20)
            .map(|line| crate::controls::width(ui, &format!("{line:.100}"), theme.font(false)))
            .fold(0.0, f32::max);
        let width = if is_long { 420.0 } else { (longest + 2.0 * CELL_PADDING + 8.0).min(480.0) }
            .max(cell.width());
        ui.set_max_width(width);
        let keys =
            EventFilter { tab: true, horizontal_arrows: true, vertical_arrows: true, escape: true };
        let edit = TextEdit::multiline(&mut self.text)
            .id(id)
            .frame(frame)
            .font(theme.font(false))
            .align(if self.input == Input::Number { Align2::RIGHT_TOP } else { Align2::LEFT_TOP })
            .desired_rows(if is_long { 6 } else { 1 })
            .desired_width(width)
            .min_size(vec2(width, cell.height()))
            .event_filter(keys)
            .return_key(egui::KeyboardShortcut::new(Modifiers::ALT, Key::Enter));
        let response = egui::ScrollArea::vertical()
            .max_height(240.0)
            .min_scrolled_height(240.0)
            .show(ui, |ui| ui.add(edit))
            .inner;
        if response.accessible_name(say!("edit-name", name = self.target.column)).changed() {
            (self.rejection, self.month) = (None, None);
        }
        // The box also loses the focus in the frame in which it is measured, so ask for it again.
        self.is_new = ui.is_sizing_pass();
        if self.is_new {
            ui.memory_mut(|memory| memory.request_focus(id));
        }
        ui.is_sizing_pass() || ui.memory(|memory| memory.has_focus(id))
    }

    /// Shows the validation error, the calendar or the choices beside the `editor`. Returns whether
    /// a value was picked there, and whether the pointer is over the popup.
    fn show_popup(
        &mut self,
        ui: &Ui,
        scene: &Scene<'_>,
        id: Id,
        editor: Rect,
        is_built_in: bool,
    ) -> (bool, bool) {
        let (has_calendar, has_choices) =
            (is_built_in && self.input == Input::Date, is_built_in && !self.choices.is_empty());
        if self.rejection.is_none() && !has_calendar && !has_choices {
            return (false, false);
        }
        let (pivot, corner) = if editor.bottom() + 270.0 < ui.content_rect().bottom() {
            (Align2::LEFT_TOP, editor.left_bottom() + vec2(0.0, 2.0))
        } else {
            (Align2::LEFT_BOTTOM, editor.left_top() - vec2(0.0, 2.0))
        };
        let (theme, area) =
            (&scene.theme, Area::new(id.with("help")).order(Order::Foreground).fade_in(false));
        let shown = area.pivot(pivot).fixed_pos(corner).show(ui, |ui| {
            let content = |ui: &mut Ui| {
                ui.set_width(if self.rejection.is_some() { 280.0 } else { 196.0 });
                self.rejection.as_ref().map(|rejection| {
                    ui.add(Label::new(RichText::new(rejection).color(theme.error)).wrap())
                });
                if has_calendar {
                    let (day, time) = calendar::split(&self.text).unzip();
                    return calendar::show(ui, theme, day, &mut self.month)
                        .map(|day| format!("{day}{}", time.unwrap_or_default()));
                }
                has_choices.then(|| self.choices.show(ui, theme)).flatten()
            };
            (Frame::popup(ui.style()).show(ui, content).inner, ui.ui_contains_pointer())
        });
        let (picked, is_over) = shown.inner;
        (picked.map(|text| self.text = text).is_some(), is_over)
    }
}
