//! The user's page arrangements and saved views, which are stored in `admin.json` between runs.

use std::collections::BTreeMap;

use quadrille_core::say;
use serde::{Deserialize, Serialize};

use crate::Setup;
use crate::shell::state_file::StateFile;

const VERSION: u64 = 1;

/// A field, column, card or other item that the user can hide, move and label in Configure mode.
#[derive(Clone)]
pub(super) struct PartItem {
    /// The item's index in its part's default order.
    pub(super) index: usize,
    pub(super) name: String,
    pub(super) label: String,
    pub(super) is_shown: bool,
}

/// A change that the user makes to a part of a page in Configure mode.
pub(in crate::shell) enum PartEdit {
    /// Shows or hides the named item.
    Show(String, bool),
    /// Gives the named item a label. An empty label restores the default.
    Label(String, String),
    /// Swaps the item at index `at` with the next. `names` lists all the items in their current order.
    Swap { names: Vec<String>, at: usize },
    /// Discards every change to the part.
    Reset,
}

/// How the user has arranged one part of a page. Items are identified by name.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Arrangement {
    order: Vec<String>,
    shown: BTreeMap<String, bool>,
    labels: BTreeMap<String, String>,
}

/// The contents of `admin.json`.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Stored {
    version: u64,
    /// The arrangements, each under the key of its part of a page.
    parts: BTreeMap<String, Arrangement>,
    /// Each source's saved views, as pairs of a name and serialised settings, under its identity.
    views: BTreeMap<String, Vec<(String, String)>>,
}

/// The user's arrangements of pages and their saved views.
///
/// Each change takes effect at once and is written to `admin.json`. A method that changes something
/// returns a warning if that file cannot be read or written. Later changes are then kept only in memory.
pub(super) struct Customisations {
    file: Option<StateFile>,
    stored: Stored,
}

impl Customisations {
    /// Reads the customisations from the state folder of `setup`. Also returns a warning if their
    /// file cannot be parsed.
    pub(super) fn load(setup: &Setup) -> (Self, Option<String>) {
        let file = setup.state.as_deref().map(StateFile::customisations);
        let mut customisations = Self { file, stored: Stored::default() };
        let warning = customisations.reload();
        (customisations, warning)
    }

    /// Reads the file again, since another window may have written it. A file that is malformed or
    /// of a newer version gives a warning, and is never written to.
    fn reload(&mut self) -> Option<String> {
        let text = self.file.as_ref()?.read()?;
        let version = serde_json::from_str::<serde_json::Value>(&text)
            .ok()
            .and_then(|json| json["version"].as_u64());
        let why = match (version, serde_json::from_str(&text)) {
            (Some(version), _) if version > VERSION => format!("version {version} > {VERSION}"),
            (_, Ok(stored)) => {
                self.stored = stored;
                return None;
            }
            (_, Err(error)) => error.to_string(),
        };
        self.file = None;
        Some(say!("saved-views-and-arrangements-cannot", why))
    }

    /// Applies `change` to the latest contents of the file, and writes them back.
    fn change(&mut self, change: impl FnOnce(&mut Stored)) -> Option<String> {
        let warning = self.reload();
        change(&mut self.stored);
        self.stored.version = VERSION;
        let Some(file) = &self.file else { return warning };
        let warning = file.write(serde_json::to_string(&self.stored).ok().as_deref()).err();
        warning.inspect(|_| self.file = None)
    }

    /// Returns the name and the serialised settings of each saved view of the source with `identity`.
    pub(super) fn views(&self, identity: &str) -> &[(String, String)] {
        self.stored.views.get(identity).map_or(&[], Vec::as_slice)
    }

    /// Saves a view of the source with `identity`, replacing any other that is called `name`.
    pub(super) fn save_view(
        &mut self,
        identity: String,
        name: String,
        settings: String,
    ) -> Option<String> {
        self.change(|stored| {
            let views = stored.views.entry(identity).or_default();
            views.retain(|(other, _)| *other != name);
            views.push((name, settings));
        })
    }

    /// Removes the saved view called `name` from the source with `identity`.
    pub(super) fn remove_view(&mut self, identity: String, name: &str) -> Option<String> {
        self.change(|stored| {
            stored.views.entry(identity).or_default().retain(|(other, _)| other != name);
        })
    }

    /// Records `edit` in the arrangement of the part with `key`.
    pub(super) fn edit_part(&mut self, key: &str, edit: PartEdit) -> Option<String> {
        self.change(|stored| {
            let arrangement = stored.parts.entry(key.to_owned()).or_default();
            match edit {
                PartEdit::Show(name, is_shown) => drop(arrangement.shown.insert(name, is_shown)),
                PartEdit::Label(name, label) => drop(arrangement.labels.insert(name, label)),
                PartEdit::Swap { names, at } => {
                    arrangement.order = names;
                    arrangement.order.swap(at, at + 1);
                }
                PartEdit::Reset => drop(stored.parts.remove(key)),
            }
        })
    }

    /// Returns the labels that the user has typed for the items of the part with `key`.
    pub(super) fn labels(&self, key: &str) -> Option<&BTreeMap<String, String>> {
        self.stored.parts.get(key).map(|arrangement| &arrangement.labels)
    }

    /// Applies the user's order, visibility and labels to the `items` of the part with `key`.
    pub(super) fn arrange(&self, key: &str, mut items: Vec<PartItem>) -> Vec<PartItem> {
        let Some(arrangement) = self.stored.parts.get(key) else { return items };
        for item in &mut items {
            item.is_shown = arrangement.shown.get(&item.name).copied().unwrap_or(item.is_shown);
            arrangement
                .labels
                .get(&item.name)
                .filter(|label| !label.is_empty())
                .inspect(|label| item.label.clone_from(label));
        }
        items.sort_by_cached_key(|item| {
            arrangement.order.iter().position(|name| *name == item.name).unwrap_or(usize::MAX)
        });
        items
    }
}
