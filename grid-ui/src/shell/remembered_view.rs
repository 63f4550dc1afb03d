//! Stores one source's columns, sort, filters and groups between runs.

use quadrille_core::view::{Settings, View};
use quadrille_core::{Error, Source};

use super::Setup;
use super::state_file::StateFile;

/// The file in which one source's view settings are stored between runs.
pub(super) struct RememberedView {
    file: StateFile,
    /// The view's settings when they were last read or written, which are compared to detect a
    /// change.
    stored: Settings,
    /// The file's text, if some of it could not be applied and may need other tables to be open.
    /// The file is not written until that has been tried again.
    waiting: Option<String>,
}

impl RememberedView {
    /// Applies the stored settings of `source` to `view`, and adds a warning to `notes` for each
    /// setting that cannot be applied. Returns `None` if this source's settings are not to be
    /// stored.
    pub(super) fn recall(
        setup: &Setup,
        source: &dyn Source,
        view: &mut View,
        notes: &mut Vec<String>,
    ) -> Option<Self> {
        let file = StateFile::view(setup.state.as_ref()?, &source.identity()?);
        let (mut waiting, text) = (None, file.read());
        match text.as_ref().map(|text| view.recall(text)) {
            Some(Ok(left_out)) if !left_out.is_empty() || view.remember().ok() != text => {
                waiting = text;
            }
            // A newer release wrote the file, so it must not be overwritten.
            Some(Err(error @ Error::Refused(_))) => {
                notes.push(error.to_string());
                return None;
            }
            Some(Err(error)) => notes.push(error.to_string()),
            Some(Ok(_)) | None => {}
        }
        Some(Self { file, stored: view.settings().clone(), waiting })
    }

    /// Applies the stored settings again, now that the other tables are open. Returns a warning for
    /// each that still cannot be applied.
    pub(super) fn retry(&mut self, view: &mut View) -> Vec<String> {
        let Some(text) = self.waiting.take() else { return Vec::new() };
        let notes = view.recall(&text).unwrap_or_else(|error| vec![error.to_string()]);
        self.stored = view.settings().clone();
        notes
    }

    /// Writes the settings of `view` if they have changed, or removes the file if they are the
    /// defaults. An error is a warning to show to the user.
    pub(super) fn save_if_changed(&mut self, view: &View) -> Result<(), String> {
        if self.waiting.is_some() || self.stored == *view.settings() {
            return Ok(());
        }
        self.stored = view.settings().clone();
        let text = (!view.is_reset() || !view.settings().calculated.is_empty())
            .then(|| view.remember())
            .transpose()
            .map_err(|error| error.to_string())?;
        self.file.write(text.as_deref())
    }
}
