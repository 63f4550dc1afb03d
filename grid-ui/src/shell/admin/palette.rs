//! Ctrl+K: one box that searches the commands and every resource's records.

use egui::{Key, Modifiers, Ui};
use quadrille_admin::control::{Finder, Page};
use quadrille_core::locale::{Locale, tr};
use quadrille_core::say;
use quadrille_core::team::Action;

use super::Admin;
use crate::Setup;
use crate::controls::{Item, field};
use crate::dialog::{self, is_entered};
use crate::shell::preferences;
use crate::shell::resource::Resource;
use crate::theme::Theme;

#[derive(Default)]
pub(super) struct Palette {
    text: String,
    /// One for each resource, once something has been typed.
    finders: Vec<Finder>,
    /// The line that Enter takes.
    chosen: usize,
}

#[derive(Clone)]
enum Command {
    Go(Page),
    Configure,
    SaveView,
    Speak(Locale),
    Theme(egui::Theme),
}

impl Palette {
    pub(super) fn is_loading(&self) -> bool {
        self.finders.iter().any(|finder| finder.found.is_loading())
    }
}

impl Admin {
    pub(in crate::shell) fn open_palette(&mut self) {
        self.palette = Some(Palette::default());
    }

    fn commands(&self, setup: &Setup, resources: &[Resource]) -> Vec<(String, Command)> {
        let mut all = vec![(tr("Go to the overview").to_owned(), Command::Go(Page::Overview))];
        for resource in resources {
            let (own, name) = (resource.name().to_owned(), self.label(setup, resource.name()));
            all.push((say!("Go to {name}", name), Command::Go(Page::List(own.clone()))));
            let Some(entry) = self.catalog.desk().catalog.get(&own) else { continue };
            all.extend(entry.can(Action::Create).then(|| {
                (say!("Create in {name}", name), Command::Go(Page::Create(own.clone(), Vec::new())))
            }));
            all.extend(
                entry
                    .model
                    .date
                    .as_ref()
                    .map(|_| (say!("Calendar of {name}", name), Command::Go(Page::Calendar(own)))),
            );
        }
        all.extend(
            self.page().resource().map(|_| (tr("Save this view…").to_owned(), Command::SaveView)),
        );
        all.push((tr("Configure this page").into(), Command::Configure));
        all.extend(
            [(tr("Light"), egui::Theme::Light), (tr("Dark"), egui::Theme::Dark)].map(
                |(name, theme)| (format!("{}: {name}", tr("Appearance")), Command::Theme(theme)),
            ),
        );
        all.extend(Locale::ALL.iter().map(|&locale| {
            (say!("Language: {name}", name = locale.name()), Command::Speak(locale))
        }));
        all
    }

    pub(super) fn show_palette(
        &mut self,
        ui: &Ui,
        theme: &Theme,
        setup: &Setup,
        resources: &[Resource],
    ) {
        let Some(mut palette) = self.palette.take() else { return };
        let words = palette.text.to_lowercase();
        let commands = self.commands(setup, resources).into_iter().filter(|(label, _)| {
            words.split_whitespace().all(|word| label.to_lowercase().contains(word))
        });
        let mut lines: Vec<(String, String, Command)> =
            commands.map(|(label, command)| (label, String::new(), command)).collect();
        if words.trim().is_empty() {
            palette.finders.clear();
        } else if palette.finders.is_empty() {
            palette.finders = self
                .catalog
                .desk()
                .catalog
                .entries()
                .iter()
                .filter(|entry| entry.provider.allows(Action::Show))
                .map(|entry| Finder::for_records(&entry.model.name))
                .collect();
        }
        let (mut failures, records) = (Vec::new(), lines.len());
        for finder in &mut palette.finders {
            finder.update(self.catalog.desk(), &palette.text);
            let (name, found) =
                (finder.resource(), finder.found.get().into_iter().flat_map(|(found, _)| found));
            lines.extend(found.map(|found| {
                (
                    found.title.clone(),
                    self.label(setup, name),
                    Command::Go(Page::Show(name.into(), found.key.clone())),
                )
            }));
            failures.extend(finder.found.failure().map(|error| format!("{name}: {error}")));
        }
        lines[records..]
            .sort_by_cached_key(|(title, ..)| !title.to_lowercase().contains(words.trim()));
        let step = |key| usize::from(ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
        let before = palette.chosen;
        palette.chosen = (before + step(Key::ArrowDown))
            .saturating_sub(step(Key::ArrowUp))
            .min(lines.len().saturating_sub(1));
        let (picked, is_escaped) =
            dialog::show(ui, theme, tr("Search all tables and commands"), |ui| {
                let response = field(
                    ui,
                    &mut palette.text,
                    tr("Type a command, or words of a record"),
                    ui.available_width(),
                );
                let mut picked = is_entered(&response).then_some(palette.chosen);
                response.request_focus();
                if response.changed() {
                    palette.chosen = 0;
                    ui.request_repaint();
                }
                dialog::list(ui)
                    .max_height(crate::menu::TALLEST)
                    .min_scrolled_height(crate::menu::TALLEST)
                    .auto_shrink(false)
                    .show(ui, |ui| {
                        ui.spacing_mut().item_spacing.y = 0.0;
                        for (place, (label, note, _)) in lines.iter().enumerate() {
                            let item = Item {
                                label,
                                note,
                                is_current: place == palette.chosen,
                                ..Item::default()
                            }
                            .show(ui, theme);
                            if place == palette.chosen && place != before {
                                item.scroll_to_me(None);
                            }
                            picked = picked.or(item.clicked().then_some(place));
                        }
                        for failure in &failures {
                            ui.colored_label(theme.error, failure);
                        }
                        if lines.is_empty() && !palette.is_loading() {
                            ui.weak(tr("Nothing matches"));
                        }
                    });
                picked
            });
        match picked.and_then(|place| lines.get(place)).map(|line| line.2.clone()) {
            Some(Command::Go(page)) => self.go(page),
            Some(Command::Configure) => self.switch_configuring(),
            Some(Command::SaveView) => self.naming = Some(String::new()),
            Some(Command::Speak(locale)) => preferences::choose(ui, locale),
            Some(Command::Theme(theme)) => ui.set_theme(theme),
            None => return self.palette = Some(palette).filter(|_| !is_escaped),
        }
        ui.request_repaint();
    }
}
