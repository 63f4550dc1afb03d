//! The "Open a file" dialog, in which the user types a path or picks one from a folder or the
//! recent files.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use egui::text::{CCursor, CCursorRange};
use egui::{ScrollArea, TextEdit, Ui};
use quadrille_core::Error;
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::Task;

use crate::controls::{Item, named_field, section};
use crate::dialog::{self, buttons, is_entered, typed_path};
use crate::theme::{ROW_HEIGHT, Theme};

/// The entries of a folder, each as whether it is a folder and its name. Folders come first.
type Listing = Vec<(bool, String)>;

/// The state of the "Open a file" dialog.
pub(super) struct OpenDialog {
    path: String,
    wants_focus: bool,
    /// The folder that `listing` describes, or that `listing_task` is reading.
    folder: Option<PathBuf>,
    listing: Result<Listing, Error>,
    listing_task: Option<Task<Listing>>,
}

/// How the user closed the "Open a file" dialog.
pub(super) enum Answer {
    Open(PathBuf),
    Cancel,
}

fn list_folder(folder: &Path) -> Result<Listing, Error> {
    let entries = folder
        .read_dir()
        .map_err(|error| Error::Source(say!("cannot-list-this-folder-error", error)))?;
    let entries = entries
        .flatten()
        .filter_map(|entry| Some((entry.path().is_dir(), entry.file_name().into_string().ok()?)));
    let mut listing: Listing = entries.collect();
    listing.sort_by_cached_key(|(is_folder, name)| (!is_folder, name.to_lowercase()));
    Ok(listing)
}

fn with_separator(path: &Path) -> String {
    format!("{}{MAIN_SEPARATOR}", path.display().to_string().trim_end_matches(MAIN_SEPARATOR))
}

/// Draws a list of the recently opened `paths`, and returns one that is clicked.
pub(super) fn show_recent(
    ui: &mut Ui,
    theme: &Theme,
    paths: impl Iterator<Item = PathBuf>,
) -> Option<PathBuf> {
    let is_clicked = |(place, path): &(usize, PathBuf)| {
        if *place == 0 {
            section(ui, theme, tr("recent"));
        }
        let (name, folder) = (
            path.file_name().unwrap_or_default().to_string_lossy(),
            path.parent().unwrap_or(path).to_string_lossy(),
        );
        let end = folder
            .char_indices()
            .rev()
            .nth(24)
            .map_or(folder.to_string(), |(at, _)| format!("…{}", &folder[at..]));
        Item { label: &name, note: &end, ..Item::default() }.show(ui, theme).clicked()
    };
    paths.enumerate().filter(is_clicked).last().map(|(_, path)| path)
}

impl OpenDialog {
    /// Creates a dialog that starts in the folder of the file `beside`, or else in the working
    /// folder.
    pub(super) fn new(beside: Option<&Path>) -> Self {
        let folder =
            beside.and_then(|path| Some(std::path::absolute(path).ok()?.parent()?.to_owned()));
        let path = with_separator(&folder.or(std::env::current_dir().ok()).unwrap_or_default());
        Self { path, wants_focus: true, folder: None, listing: Ok(Vec::new()), listing_task: None }
    }

    pub(super) fn is_loading(&self) -> bool {
        self.listing_task.is_some()
    }

    /// Draws the dialog, and returns the user's answer once they give one.
    pub(super) fn show(
        &mut self,
        ui: &Ui,
        theme: &Theme,
        recents: impl Iterator<Item = PathBuf>,
    ) -> Option<Answer> {
        let (mut picked, mut is_entered_path) = (None, false);
        let (clicked, is_escaped) = dialog::wide(ui, theme, tr("open-a-file"), |ui| {
            let response = named_field(
                ui,
                &mut self.path,
                tr("file"),
                tr("file-folder-of-parts-or-glob"),
                ui.available_width(),
            );
            if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
                let mut state = TextEdit::load_state(ui, response.id).unwrap_or_default();
                state.cursor.set_char_range(Some(CCursorRange::one(CCursor::new(
                    self.path.chars().count(),
                ))));
                state.store(ui, response.id);
                response.request_focus();
            }
            is_entered_path = is_entered(&response);
            let height =
                (ui.content_rect().height() - 260.0).clamp(3.0 * ROW_HEIGHT, 12.5 * ROW_HEIGHT);
            ui.columns(2, |halves| {
                for half in &mut *halves {
                    half.spacing_mut().item_spacing.y = 0.0;
                }
                picked = self.show_folder(&mut halves[0], theme, height);
                let recents = ScrollArea::vertical()
                    .id_salt("recent")
                    .max_height(height)
                    .show(&mut halves[1], |ui| show_recent(ui, theme, recents));
                picked = recents.inner.map(|path| (path, false)).or(picked.take());
            });
            buttons(ui, theme, &[tr("open"), tr("cancel")])
        });
        let typed = typed_path(&self.path);
        // Enter browses into a folder whose path has no trailing separator. With a separator, it
        // opens the folder as one table.
        let enters_folder =
            is_entered_path && typed.is_dir() && !self.path.ends_with(MAIN_SEPARATOR);
        let typed = ((clicked == Some(0) || is_entered_path) && !self.path.trim().is_empty())
            .then_some((typed, enters_folder));
        match picked.or(typed) {
            Some((folder, true)) => (self.path, self.wants_focus) = (with_separator(&folder), true),
            Some((path, false)) => return Some(Answer::Open(path)),
            None => {}
        }
        (is_escaped || clicked == Some(1)).then_some(Answer::Cancel)
    }

    /// Lists the entries of the typed folder whose names contain the typed file name. Returns the
    /// path of an entry that is clicked, and whether it is a folder.
    fn show_folder(&mut self, ui: &mut Ui, theme: &Theme, height: f32) -> Option<(PathBuf, bool)> {
        let (folder, typed_name) =
            self.path.split_at(self.path.rfind(['/', MAIN_SEPARATOR]).map_or(0, |at| at + 1));
        let (folder, typed_name) =
            (typed_path(if folder.is_empty() { "." } else { folder }), typed_name.to_lowercase());
        if self.folder.replace(folder.clone()).as_ref() != Some(&folder) {
            let folder = folder.clone();
            (self.listing, self.listing_task) = (
                Ok(Vec::new()),
                Some(Task::spawn(&crate::waker(ui), async move { list_folder(&folder) })),
            );
        }
        if let Some(listing) = self.listing_task.as_ref().and_then(Task::take) {
            (self.listing, self.listing_task) = (listing, None);
        }
        section(ui, theme, tr("in-this-folder"));
        let (above, mut picked) = ((true, "..".to_owned()), None);
        let is_listed = |(_, name): &&(bool, String)| {
            name.to_lowercase().contains(&typed_name)
                && (typed_name.starts_with('.') || !name.starts_with('.'))
        };
        let above =
            std::iter::once(&above).filter(|_| typed_name.is_empty() && folder.parent().is_some());
        let entries: Vec<_> =
            above.chain(self.listing.iter().flatten().filter(is_listed)).collect();
        self.listing.as_ref().err().map(|error| ui.colored_label(theme.error, error.to_string()));
        let list = ScrollArea::vertical()
            .id_salt("folder")
            .max_height(height)
            .min_scrolled_height(height)
            .auto_shrink(false);
        list.show_rows(ui, ROW_HEIGHT, entries.len(), |ui, shown| {
            for (is_folder, name) in &entries[shown] {
                if (Item {
                    label: name,
                    note: if *is_folder { "folder" } else { "" },
                    ..Item::default()
                })
                .show(ui, theme)
                .clicked()
                {
                    let path = folder
                        .parent()
                        .filter(|_| name == "..")
                        .map_or_else(|| folder.join(name), Path::to_owned);
                    picked = Some((path, *is_folder));
                }
            }
        });
        picked
    }
}
