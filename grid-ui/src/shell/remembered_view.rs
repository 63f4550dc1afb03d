//! Keeps one source's columns, sort, filters and groups from run to run.

use quadrille_core::view::{Settings, View};
use quadrille_core::{Error, Source};

use super::Setup;
use super::state_file::StateFile;

pub(super) struct RememberedView {
    file: StateFile,
    /// The settings as they were last kept.
    stored: Settings,
}

impl RememberedView {
    /// Gives `view` what is remembered of `source`, and adds to `notes` what could not be.
    pub(super) fn recall(
        setup: &Setup,
        source: &dyn Source,
        view: &mut View,
        notes: &mut Vec<String>,
    ) -> Option<Self> {
        let file = StateFile::view(setup.state.as_ref()?, &source.identity()?);
        match file.read().map(|text| view.recall(&text)) {
            Some(Ok(left_out)) => notes.extend(left_out),
            // What a newer release has kept is left for that.
            Some(Err(error @ Error::Refused(_))) => {
                notes.push(error.to_string());
                return None;
            }
            Some(Err(error)) => notes.push(error.to_string()),
            None => {}
        }
        Some(Self { file, stored: view.settings().clone() })
    }

    pub(super) fn save_if_changed(&mut self, view: &View) -> Result<(), String> {
        if self.stored == *view.settings() {
            return Ok(());
        }
        self.stored = view.settings().clone();
        let text = (!view.is_reset())
            .then(|| view.remember())
            .transpose()
            .map_err(|error| error.to_string())?;
        self.file.write(text.as_deref())
    }
}
