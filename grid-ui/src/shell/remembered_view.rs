//! Keeps one source's columns, sort, filters and groups from run to run.

use quadrille_core::view::{Settings, View};
use quadrille_core::{Error, Source};

use super::Setup;
use super::state_file::Slot;

pub(super) struct Memory {
    slot: Slot,
    /// The settings as they were last kept.
    kept: Settings,
}

impl Memory {
    /// Gives `view` what is remembered of `source`, and adds to `notes` what could not be.
    pub(super) fn recall(
        setup: &Setup,
        source: &dyn Source,
        view: &mut View,
        notes: &mut Vec<String>,
    ) -> Option<Self> {
        let slot = Slot::view(setup.state.as_ref()?, &source.identity()?);
        match slot.read().map(|text| view.recall(&text)) {
            Some(Ok(left_out)) => notes.extend(left_out),
            // What a newer release has kept is left for that.
            Some(Err(error @ Error::Refused(_))) => {
                notes.push(error.to_string());
                return None;
            }
            Some(Err(error)) => notes.push(error.to_string()),
            None => {}
        }
        Some(Self { slot, kept: view.settings().clone() })
    }

    pub(super) fn keep(&mut self, view: &View) -> Result<(), String> {
        if self.kept == *view.settings() {
            return Ok(());
        }
        self.kept = view.settings().clone();
        let text = (!view.is_reset())
            .then(|| view.remember())
            .transpose()
            .map_err(|error| error.to_string())?;
        self.slot.write(text.as_deref())
    }
}
