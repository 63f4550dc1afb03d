//! The searchable list of a column's distinct values, each with its count and a checkbox.

use std::collections::HashSet;

use egui::{Button, Response, RichText, ScrollArea, Ui};
use quadrille_core::Error;
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{Choices, Condition, Task};

use crate::controls::{ITEM_HEIGHT, Item, count, field};
use crate::grid::Scene;

#[derive(Default)]
pub(in crate::grid) struct ValueList {
    search: String,
    /// The values that were loaded last, or the error from loading them.
    choices: Option<Result<Choices, Error>>,
    /// The column and the search text of the latest request for values.
    listed_for: Option<(String, String)>,
    pending: Option<Task<Choices>>,
}

impl ValueList {
    pub(in crate::grid) fn is_loading(&self) -> bool {
        self.pending.is_some()
    }

    /// Collects the requested values if they have finished loading.
    pub(in crate::grid) fn update(&mut self) {
        if let Some(choices) = self.pending.as_ref().and_then(Task::take) {
            (self.choices, self.pending) = (Some(choices), None);
        }
    }

    /// Shows the search box and the list, and ticks values in `condition`. If `is_narrowed`, only
    /// values that pass the other columns' filters are listed. Returns the search box's response.
    pub(in crate::grid) fn show(
        &mut self,
        ui: &mut Ui,
        scene: &Scene<'_>,
        condition: &mut Condition,
        is_narrowed: bool,
    ) -> Response {
        if self.listed_for.as_ref().is_some_and(|(column, _)| *column != condition.column) {
            *self = Self::default();
        }
        let response = field(ui, &mut self.search, tr("search-values"), ui.available_width());
        let wanted = Some((condition.column.clone(), self.search.clone()));
        if self.listed_for != wanted {
            (self.pending, self.listed_for) =
                (Some(scene.view.choices(&condition.column, &self.search, is_narrowed)), wanted);
        }
        match &self.choices {
            Some(Ok(choices)) if choices.listed.is_empty() => drop(ui.weak(tr("no-value-matches"))),
            Some(Ok(choices)) => list(ui, scene, choices, condition),
            Some(Err(error)) => drop(ui.colored_label(scene.theme.error, error.to_string())),
            None => drop(ui.weak(tr("loading"))),
        }
        response
    }
}

fn list(ui: &mut Ui, scene: &Scene<'_>, choices: &Choices, condition: &mut Condition) {
    let (ticked, theme) = (&mut condition.values, &scene.theme);
    let height = ((ui.content_rect().height() - 380.0) / ITEM_HEIGHT)
        .floor()
        .clamp(3.0, 9.0)
        .mul_add(ITEM_HEIGHT, ITEM_HEIGHT / 2.0);
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        ScrollArea::vertical().max_height(height).min_scrolled_height(height).show_rows(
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
                    match (item.show(ui, theme).clicked(), place) {
                        (true, Some(place)) => drop(ticked.remove(place)),
                        (true, None) => ticked.push(choice.value.clone()),
                        (false, _) => {}
                    }
                }
            },
        );
    });
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        let mut link = |text| {
            ui.add(
                Button::new(RichText::new(text).color(theme.accent_text))
                    .frame_when_inactive(false),
            )
            .clicked()
        };
        if link(tr("tick-these")) {
            let had: HashSet<_> = ticked.iter().cloned().collect();
            ticked.extend(
                choices
                    .listed
                    .iter()
                    .map(|choice| choice.value.clone())
                    .filter(|value| !had.contains(value)),
            );
        }
        if link(tr("tick-none")) {
            ticked.clear();
        }
    });
    if choices.unlisted > 0 {
        ui.weak(say!("more-are-not-listed", count = count(choices.unlisted)));
    }
}
