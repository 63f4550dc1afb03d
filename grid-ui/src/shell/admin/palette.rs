//! The Ctrl+K palette: one text box that searches the commands and every resource's records.

use egui::{Key, Modifiers, Ui};
use quadrille_admin::Catalog;
use quadrille_admin::control::{Desk, Finder, Page};
use quadrille_core::locale::{Locale, tr};
use quadrille_core::say;
use quadrille_core::team::Action;

use super::UiCommand;
use super::catalog::resource_label;
use crate::Setup;
use crate::controls::{Item, field};
use crate::dialog::{self, is_entered};
use crate::shell::resource::Resource;
use crate::theme::Theme;

/// The state of the open palette.
#[derive(Default)]
pub(super) struct Palette {
    text: String,
    /// One search for records in each resource. The list is empty until something is typed.
    finders: Vec<Finder>,
    /// The index of the highlighted line, which Enter picks.
    chosen: usize,
}

/// A command or a record that the palette lists.
struct Line {
    label: String,
    /// For a record, the label of its resource. It is empty for a command.
    note: String,
    command: UiCommand,
}

/// What the palette's text has found so far.
pub(super) struct Matches {
    lines: Vec<Line>,
    /// A message for each resource whose search failed.
    failures: Vec<String>,
}

/// Returns every command that the palette offers on `page`, with its label.
fn commands(
    catalog: &Catalog,
    setup: &Setup,
    resources: &[Resource],
    page: &Page,
) -> Vec<(String, UiCommand)> {
    let mut all = vec![(tr("go-to-the-overview").to_owned(), UiCommand::Go(Page::Overview))];
    for resource in resources {
        let name = resource_label(catalog, setup, resource.name());
        let resource = resource.name();
        all.push((say!("go-to-name", name), UiCommand::Go(Page::List(resource.into()))));
        let Some(entry) = catalog.get(resource) else { continue };
        if entry.can(Action::Create) {
            let form = Page::Create(resource.into(), Vec::new());
            all.push((say!("create-in-name", name), UiCommand::Go(form)));
        }
        if entry.model.date.is_some() {
            let calendar = Page::Calendar(resource.into());
            all.push((say!("calendar-of-name", name), UiCommand::Go(calendar)));
        }
    }
    all.extend(
        page.resource().map(|_| (tr("save-this-view-more").to_owned(), UiCommand::AskViewName)),
    );
    if matches!(page, Page::List(_)) {
        all.push((tr("add-column-more").into(), UiCommand::AddColumn { is_lookup: false }));
        all.push((
            tr("look-up-from-another-table-more").into(),
            UiCommand::AddColumn { is_lookup: true },
        ));
    }
    all.push((tr("configure-this-page").into(), UiCommand::ToggleConfigure));
    for (name, theme) in [(tr("light"), egui::Theme::Light), (tr("dark"), egui::Theme::Dark)] {
        all.push((format!("{}: {name}", tr("appearance")), UiCommand::SetTheme(theme)));
    }
    all.extend(Locale::ALL.iter().map(|&locale| {
        (say!("language-name", name = locale.name()), UiCommand::SetLocale(locale))
    }));
    all
}

impl Palette {
    pub(super) fn is_loading(&self) -> bool {
        self.finders.iter().any(|finder| finder.found.is_loading())
    }

    /// Returns the commands that contain every typed word, followed by the records found so far.
    /// Records whose titles contain the typed text come before the others.
    pub(super) fn search(
        &mut self,
        desk: &Desk,
        setup: &Setup,
        resources: &[Resource],
        page: &Page,
    ) -> Matches {
        let words = self.text.to_lowercase();
        let mut lines: Vec<Line> = commands(&desk.catalog, setup, resources, page)
            .into_iter()
            .filter(|(label, _)| {
                words.split_whitespace().all(|word| label.to_lowercase().contains(word))
            })
            .map(|(label, command)| Line { label, note: String::new(), command })
            .collect();
        if words.trim().is_empty() {
            self.finders.clear();
        } else if self.finders.is_empty() {
            self.finders = desk
                .catalog
                .entries()
                .iter()
                .filter(|entry| entry.provider.allows(Action::Show))
                .map(|entry| Finder::for_records(&entry.model.name))
                .collect();
        }
        let (mut failures, first_record) = (Vec::new(), lines.len());
        for finder in &mut self.finders {
            finder.update(desk, &self.text);
            let name = finder.resource();
            let found = finder.found.get().into_iter().flat_map(|(found, _)| found);
            lines.extend(found.map(|found| Line {
                label: found.title.clone(),
                note: resource_label(&desk.catalog, setup, name),
                command: UiCommand::Go(Page::Show(name.into(), found.key.clone())),
            }));
            failures.extend(finder.found.failure().map(|error| format!("{name}: {error}")));
        }
        lines[first_record..]
            .sort_by_cached_key(|line| !line.label.to_lowercase().contains(words.trim()));
        Matches { lines, failures }
    }

    /// Draws the palette. Returns the command of the picked line, and whether Escape was pressed.
    pub(super) fn show(
        &mut self,
        ui: &Ui,
        theme: &Theme,
        Matches { lines, failures }: Matches,
    ) -> (Option<UiCommand>, bool) {
        let step = |key| usize::from(ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
        let before = self.chosen;
        self.chosen = (before + step(Key::ArrowDown))
            .saturating_sub(step(Key::ArrowUp))
            .min(lines.len().saturating_sub(1));
        let (picked, is_escaped) =
            dialog::show(ui, theme, tr("search-all-tables-and-commands"), |ui| {
                let response = field(ui, &mut self.text, tr("type-command"), ui.available_width());
                let mut picked = is_entered(&response).then_some(self.chosen);
                response.request_focus();
                if response.changed() {
                    self.chosen = 0;
                    ui.request_repaint();
                }
                dialog::list(ui)
                    .max_height(crate::menu::TALLEST)
                    .min_scrolled_height(crate::menu::TALLEST)
                    .auto_shrink(false)
                    .show(ui, |ui| {
                        ui.spacing_mut().item_spacing.y = 0.0;
                        for (place, Line { label, note, .. }) in lines.iter().enumerate() {
                            let item = Item {
                                label,
                                note,
                                is_current: place == self.chosen,
                                ..Item::default()
                            }
                            .show(ui, theme);
                            if place == self.chosen && place != before {
                                item.scroll_to_me(None);
                            }
                            picked = picked.or(item.clicked().then_some(place));
                        }
                        for failure in &failures {
                            ui.colored_label(theme.error, failure);
                        }
                        if lines.is_empty() && !self.is_loading() {
                            ui.weak(tr("nothing-matches"));
                        }
                    });
                picked
            });
        (picked.and_then(|index| lines.into_iter().nth(index)).map(|line| line.command), is_escaped)
    }
}
