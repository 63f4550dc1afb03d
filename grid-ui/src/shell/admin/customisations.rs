//! The user's arrangements and saved views, which are kept from run to run.

use std::collections::BTreeMap;

use quadrille_core::say;
use serde::{Deserialize, Serialize};

use crate::Setup;
use crate::shell::state_file::StateFile;

const VERSION: u64 = 1;

/// One field, card or other item of a part of a page.
#[derive(Clone)]
pub(super) struct PartItem {
    /// Where it is before the user has arranged anything.
    pub(super) place: usize,
    pub(super) name: String,
    pub(super) label: String,
    pub(super) is_shown: bool,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Arrangement {
    pub(super) order: Vec<String>,
    pub(super) shown: BTreeMap<String, bool>,
    pub(super) labels: BTreeMap<String, String>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Stored {
    version: u64,
    /// By the key of their part.
    pub(super) parts: BTreeMap<String, Arrangement>,
    /// For each source, the name of each view with what the view remembers.
    pub(super) views: BTreeMap<String, Vec<(String, String)>>,
}

pub(super) struct Customisations {
    file: Option<StateFile>,
    pub(super) stored: Stored,
}

impl Customisations {
    pub(super) fn recall(setup: &Setup, notes: &mut Vec<String>) -> Self {
        let mut customisations = Self {
            file: setup.state.as_deref().map(StateFile::customisations),
            stored: Stored::default(),
        };
        customisations.read(notes);
        customisations
    }

    /// Another window may have written meanwhile. A file that cannot be understood is left as it is.
    fn read(&mut self, notes: &mut Vec<String>) {
        let Some(text) = self.file.as_ref().and_then(StateFile::read) else { return };
        let version = serde_json::from_str::<serde_json::Value>(&text)
            .ok()
            .and_then(|json| json["version"].as_u64());
        let why = match (version, serde_json::from_str(&text)) {
            (Some(version), _) if version > VERSION => format!("version {version} > {VERSION}"),
            (_, Ok(stored)) => return self.stored = stored,
            (_, Err(error)) => error.to_string(),
        };
        notes.push(say!(
            "the saved views and arrangements cannot be read ({why}), so new ones are not kept",
            why
        ));
        self.file = None;
    }

    pub(super) fn change(&mut self, notes: &mut Vec<String>, change: impl FnOnce(&mut Stored)) {
        self.read(notes);
        change(&mut self.stored);
        self.stored.version = VERSION;
        if let Some(Err(note)) = self
            .file
            .as_ref()
            .map(|file| file.write(serde_json::to_string(&self.stored).ok().as_deref()))
        {
            notes.push(note);
            self.file = None;
        }
    }

    /// Returns the labels that the user has typed for the items of the part with `key`.
    pub(super) fn labels(&self, key: &str) -> Option<&BTreeMap<String, String>> {
        self.stored.parts.get(key).map(|arrangement| &arrangement.labels)
    }

    /// The `items` of the part with `key`, as the user has them.
    pub(super) fn arrange(&self, key: &str, mut items: Vec<PartItem>) -> Vec<PartItem> {
        let Some(own) = self.stored.parts.get(key) else { return items };
        for item in &mut items {
            item.is_shown = own.shown.get(&item.name).copied().unwrap_or(item.is_shown);
            own.labels
                .get(&item.name)
                .filter(|label| !label.is_empty())
                .inspect(|label| item.label.clone_from(label));
        }
        items.sort_by_cached_key(|item| {
            own.order.iter().position(|name| *name == item.name).unwrap_or(usize::MAX)
        });
        items
    }
}
