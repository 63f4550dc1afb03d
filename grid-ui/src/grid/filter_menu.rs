//! The menu in which one column's filter is filled in. The grid follows as the user types.

use egui::{Align, Key, Layout, Popup, PopupCloseBehavior, Rect, RichText, ScrollArea, Ui, vec2};
use quadrille_core::Error;
use quadrille_core::view::{Action, Choices, Condition, Operator, Task, View};
use quadrille_query::{Column, Type};

use super::Scene;
use crate::controls::{ITEM_HEIGHT, Item, count, field};
use crate::menu;
use crate::theme::{ROW_HEIGHT, Theme};

const WIDTH: f32 = 250.0;
const LIST_HEIGHT: f32 = 9.5 * ITEM_HEIGHT;

pub(super) struct FilterMenu {
    column: Column,
    draft: Condition,
    anchor: Rect,
    wants_focus: bool,
    /// Whether Enter was pressed on a mistake. Until then, it may only be unfinished.
    is_refused: bool,
    /// What is typed in the search over the values.
    search: String,
    /// The values on show, and the search that they, or those on their way, are for.
    choices: Result<Choices, Error>,
    listed_for: Option<String>,
    coming: Option<Task<Choices>>,
}

impl FilterMenu {
    pub(super) fn new(view: &View, column: &str, anchor: Rect) -> Option<Self> {
        let column = view.schema().get(column)?.clone();
        let draft = view
            .settings()
            .condition(&column.name)
            .cloned()
            .unwrap_or_else(|| Condition::new(&column));
        let choices = Ok(Choices::default());
        Some(Self {
            column,
            draft,
            anchor,
            wants_focus: true,
            is_refused: false,
            search: String::new(),
            choices,
            listed_for: None,
            coming: None,
        })
    }

    pub(super) fn hangs_from(&self, anchor: Rect) -> bool {
        self.anchor.intersects(anchor)
    }

    pub(super) fn is_loading(&self) -> bool {
        self.draft.operator == Operator::AnyOf
            && (self.coming.is_some() || self.listed_for.is_none())
    }

    /// Says whether it stays open.
    pub(super) fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool {
        // While the list of operators is open, a click outside and Escape are meant for that.
        let is_covered = Popup::is_any_open(ui);
        let before = self.draft.clone();
        let popup = Popup::new(
            ui.scope_id().with(("filter", &self.column.name)),
            ui.ctx().clone(),
            self.anchor,
            ui.layer_id(),
        );
        let shown = popup.gap(4.0).close_behavior(PopupCloseBehavior::IgnoreClicks).show(|ui| {
            ui.set_width(WIDTH);
            ui.set_max_height(LIST_HEIGHT + 8.0 * ROW_HEIGHT);
            self.content(ui, scene)
        });
        let Some(shown) = shown else { return false };
        if self.draft != before || shown.inner == Some(Close::Done) {
            // Half of an operand, such as the 1 of a mistaken 1,5, must not stay in force.
            let is_sound =
                self.draft.is_complete() && self.draft.filter(scene.view.schema()).is_ok();
            scene.actions.push(if is_sound {
                Action::Filter(self.draft.clone())
            } else {
                Action::Unfilter(self.column.name.clone())
            });
            self.is_refused = false;
        }
        let is_dismissed =
            shown.response.clicked_elsewhere() || ui.input(|input| input.key_pressed(Key::Escape));
        shown.inner.is_none() && (is_covered || !is_dismissed)
    }

    fn content(&mut self, ui: &mut Ui, scene: &mut Scene<'_>) -> Option<Close> {
        let theme = scene.theme;
        ui.add(
            egui::Label::new(RichText::new(&self.column.name).font(theme.font(true))).truncate(),
        );
        self.operator(ui, &theme);
        let mut fields = Vec::new();
        let operands = self.draft.operator.operands();
        for (place, operand) in self.draft.operands.iter_mut().enumerate().take(operands) {
            let role = if operands == 1 { "Value" } else { ["From", "To"][place] };
            fields.push(field(ui, operand, &format!("{role}{}", example(self.column.kind)), WIDTH));
        }
        if self.draft.operator == Operator::AnyOf {
            fields.push(field(ui, &mut self.search, "Search values", WIDTH));
            self.values(ui, scene);
        }
        if let Some(first) = fields.first().filter(|_| self.wants_focus && !ui.is_sizing_pass()) {
            first.request_focus();
            self.wants_focus = false;
        }
        let mistake =
            self.draft.filter(scene.view.schema()).err().filter(|_| self.draft.is_complete());
        if let Some(mistake) = &mistake {
            ui.colored_label(
                if self.is_refused { theme.error } else { theme.muted },
                mistake.to_string(),
            );
        }
        let entered = fields.iter().any(egui::Response::lost_focus)
            && ui.input(|input| input.key_pressed(Key::Enter));
        self.wants_focus |= entered;
        self.is_refused |= entered;
        let buttons = ui.allocate_ui_with_layout(
            vec2(WIDTH, ROW_HEIGHT),
            Layout::right_to_left(Align::Center),
            |ui| {
                if ui.button("Done").clicked() || (entered && mistake.is_none()) {
                    Some(Close::Done)
                } else if scene.view.settings().condition(&self.column.name).is_some()
                    && ui.button("Remove filter").clicked()
                {
                    scene.actions.push(Action::Unfilter(self.column.name.clone()));
                    Some(Close::Removed)
                } else {
                    None
                }
            },
        );
        buttons.inner
    }

    fn operator(&mut self, ui: &mut Ui, theme: &Theme) {
        let kind = self.column.kind;
        let options: Vec<_> = Operator::all(kind)
            .into_iter()
            .map(|operator| (operator, operator.label(kind)))
            .collect();
        if let Some(operator) =
            menu::choice(ui, theme, ("Operator", WIDTH), &options, self.draft.operator)
        {
            (self.draft.operator, self.wants_focus) = (operator, true);
        }
    }

    fn values(&mut self, ui: &mut Ui, scene: &Scene<'_>) {
        if self.listed_for.as_ref() != Some(&self.search) {
            self.coming = Some(scene.view.choices(&self.column.name, &self.search));
            self.listed_for = Some(self.search.clone());
        }
        if let Some(choices) = self.coming.as_ref().and_then(Task::take) {
            (self.choices, self.coming) = (choices, None);
        }
        let choices = match &self.choices {
            Ok(choices) => choices,
            Err(error) => return drop(ui.colored_label(scene.theme.error, error.to_string())),
        };
        let ticked = &mut self.draft.values;
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            ScrollArea::vertical().max_height(LIST_HEIGHT).show_rows(
                ui,
                ITEM_HEIGHT,
                choices.listed.len(),
                |ui, shown| {
                    for choice in &choices.listed[shown] {
                        let place = ticked.iter().position(|value| *value == choice.value);
                        let item = Item {
                            label: &choice.label,
                            note: &count(choice.count),
                            ticked: Some(place.is_some()),
                            ..Item::default()
                        };
                        match (item.show(ui, &scene.theme).clicked(), place) {
                            (true, Some(place)) => drop(ticked.remove(place)),
                            (true, None) => ticked.push(choice.value.clone()),
                            (false, _) => {}
                        }
                    }
                },
            );
        });
        if choices.unlisted > 0 {
            ui.weak(format!("{} more are not listed", count(choices.unlisted)));
        } else if choices.listed.is_empty() {
            ui.weak(if self.coming.is_some() { "Loading…" } else { "No value matches" });
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Close {
    Done,
    Removed,
}

fn example(kind: Type) -> &'static str {
    match kind {
        Type::Date => ", such as 2024-03-20",
        Type::Timestamp(_) => ", such as 2024-03-20 14:30",
        Type::Time => ", such as 14:30",
        Type::Duration => ", in seconds",
        _ => "",
    }
}
