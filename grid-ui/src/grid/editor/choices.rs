//! The list of values under a cell editor, from which the user can pick one.

use egui::{ScrollArea, Ui};
use quadrille_core::view::{Input, Task, View};

use crate::controls::Item;
use crate::grid::extensions::Search;
use crate::theme::{ROW_HEIGHT, Theme};

#[derive(Default)]
pub(super) struct Choices {
    all: Vec<String>,
    pending: Option<Task<Vec<String>>>,
    /// For a reference, the search that finds its choices. They are then titles.
    search: Option<Search>,
    /// The value that each title in `all` stands for.
    values: Vec<String>,
    is_searching: bool,
    /// Whether the column allows only these values. Otherwise they are suggestions.
    pub(super) is_exhaustive: bool,
    /// The typed text that filters the list, in lower case.
    typed: String,
    /// The index, in the filtered list, of the highlighted value that Enter picks.
    current: Option<usize>,
    has_moved: bool,
}

impl Choices {
    pub(super) fn new(view: &View, column: &str, input: &Input) -> Self {
        match input {
            Input::Choice(all) => Self { all: all.clone(), is_exhaustive: true, ..Self::default() },
            Input::Checkbox => Self {
                all: vec!["true".into(), "false".into()],
                is_exhaustive: true,
                ..Self::default()
            },
            Input::Text => Self { pending: Some(view.suggestions(column)), ..Self::default() },
            _ => Self::default(),
        }
    }

    /// Creates the list of the records that a reference can point to, which `search` finds.
    pub(super) fn of_records(search: Search) -> Self {
        Self { search: Some(search), is_exhaustive: true, is_searching: true, ..Self::default() }
    }

    pub(super) fn is_loading(&self) -> bool {
        self.pending.is_some() || self.is_searching
    }

    /// Returns whether the records for the typed text have yet to arrive.
    pub(super) fn is_searching(&self) -> bool {
        self.is_searching
    }

    /// Returns the value of the choice that is at `place` in the list.
    fn value(&self, place: usize) -> Option<String> {
        self.values.get(place).or(self.listed().get(place).copied()).cloned()
    }

    /// Returns the values that contain the typed text, with those that start with it first.
    fn listed(&self) -> Vec<&String> {
        if self.search.is_some() {
            return self.all.iter().collect();
        }
        let found = self
            .all
            .iter()
            .filter_map(|choice| Some((choice.to_lowercase().find(&self.typed)?, choice)));
        let mut found: Vec<_> = found.collect();
        found.sort_by_key(|(at, choice)| (*at > 0, choice.len() != self.typed.len()));
        found.into_iter().map(|(_, choice)| choice).collect()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.listed().is_empty()
    }

    /// Collects any suggestions that have loaded, and filters the list by `typed`.
    pub(super) fn update(&mut self, typed: &str) {
        if let Some(found) = self.search.as_mut().map(|search| search(typed)) {
            self.is_searching = found.is_none();
            if let Some(mut found) = found {
                // A record comes first if its key was typed, and then if its whole title was.
                found.sort_by_key(|(title, value)| {
                    (value != typed, !title.eq_ignore_ascii_case(typed))
                });
                (self.all, self.values) = found.into_iter().unzip();
            }
        }
        if let Some(all) = self.pending.as_ref().and_then(Task::take) {
            (self.all, self.pending) = (all.unwrap_or_default(), None);
        }
        if self.typed != typed.to_lowercase() {
            (self.typed, self.current) =
                (typed.to_lowercase(), (self.is_exhaustive && !typed.is_empty()).then_some(0));
        }
    }

    pub(super) fn step(&mut self, by: isize) {
        let last = self.listed().len().saturating_sub(1);
        (self.current, self.has_moved) = (
            Some(self.current.map_or(0, |current| current.saturating_add_signed(by).min(last))),
            true,
        );
    }

    pub(super) fn current(&self) -> Option<String> {
        self.value(self.current?)
    }

    /// Shows the list. Returns the value that was clicked.
    pub(super) fn show(&mut self, ui: &mut Ui, theme: &Theme) -> Option<String> {
        let (has_moved, mut picked) = (std::mem::take(&mut self.has_moved), None);
        ui.spacing_mut().item_spacing.y = 0.0;
        ScrollArea::vertical()
            .max_height(7.5 * ROW_HEIGHT)
            .min_scrolled_height(7.5 * ROW_HEIGHT)
            .show(ui, |ui| {
                for (place, choice) in self.listed().into_iter().enumerate() {
                    let (label, is_current) = (
                        format!("{choice:.100}").replace(char::is_control, " "),
                        self.current == Some(place),
                    );
                    let response = Item {
                        label: &label,
                        note: self
                            .values
                            .get(place)
                            .filter(|value| *value != choice)
                            .map_or("", |value| value),
                        is_current,
                        ..Item::default()
                    }
                    .show(ui, theme);
                    if is_current && has_moved {
                        response.scroll_to_me(None);
                    }
                    picked =
                        response.clicked().then(|| self.value(place)).flatten().or(picked.take());
                }
            });
        picked
    }
}
