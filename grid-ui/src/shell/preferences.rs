//! The window's appearance and the recent files, which are stored in `window.json` between runs.

use std::path::{Path, PathBuf};

use egui::{ThemePreference, Ui};
use quadrille_core::locale::{Locale, message_id, tr};
use quadrille_core::say;
use serde::{Deserialize, Serialize};

use super::Setup;
use super::state_file::StateFile;
use crate::controls::Item;
use crate::menu;
use crate::theme::{Density, Theme, set_density};

const VERSION: u64 = 1;
const MAX_RECENT: usize = 10;
/// The choices of theme, each with its name in `window.json` and its label in the menu.
const THEMES: [(ThemePreference, &str, &str); 3] = [
    (ThemePreference::System, "system", message_id("as-the-system")),
    (ThemePreference::Light, "light", message_id("light")),
    (ThemePreference::Dark, "dark", message_id("dark")),
];

/// The settings in the "Appearance" menu.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Appearance {
    theme: String,
    density: Density,
    zoom: f32,
    /// The code of the locale that the user has chosen. It is empty until they choose one.
    #[serde(skip_serializing_if = "String::is_empty")]
    language: String,
}

/// The contents of `window.json`.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Stored {
    version: u64,
    #[serde(flatten)]
    appearance: Appearance,
    recent: Vec<String>,
}

/// The window's appearance and the recent files, with the file in which they are stored.
pub(super) struct Preferences {
    file: Option<StateFile>,
    stored: Stored,
    /// The appearance in the previous frame, which is compared to detect a change.
    last_frame: Option<Appearance>,
    /// A warning to show in a banner, such as why the preferences cannot be stored.
    pub(super) note: Option<String>,
}

impl Preferences {
    /// Reads the preferences from the state folder of `setup`, and applies the appearance to
    /// `egui`.
    pub(super) fn load(egui: &egui::Context, setup: &Setup) -> Self {
        let mut preferences = Self {
            file: setup.state.as_deref().map(StateFile::preferences),
            stored: Stored::default(),
            last_frame: None,
            note: None,
        };
        preferences.reload();
        let Appearance { theme, density, zoom, language } = &preferences.stored.appearance;
        Locale::of(language).inspect(|&locale| set_locale(egui, locale));
        THEMES
            .iter()
            .filter(|(_, name, _)| name == theme)
            .for_each(|(theme, ..)| egui.set_theme(*theme));
        set_density(egui, *density);
        if (0.2..=5.0).contains(zoom) {
            egui.set_zoom_factor(*zoom);
        }
        preferences
    }

    /// Reads the file again, since another window may have written it. A file of a newer version is
    /// neither used nor overwritten.
    fn reload(&mut self) {
        let Some(json) = self
            .file
            .as_ref()
            .and_then(|file| serde_json::from_str::<serde_json::Value>(&file.read()?).ok())
        else {
            return;
        };
        if let Some(version) = json["version"].as_u64().filter(|&version| version > VERSION) {
            self.note = Some(format!(
                "the remembered look has version {version}, and this Quadrille reads version {VERSION}"
            ));
            self.file = None;
        } else {
            self.stored = serde_json::from_value(json).unwrap_or_default();
        }
    }

    /// Applies `change` to the latest contents of the file, and writes them back.
    fn change(&mut self, change: impl FnOnce(&mut Stored)) {
        self.reload();
        change(&mut self.stored);
        self.stored.version = VERSION;
        if let Some(Err(note)) = self
            .file
            .as_ref()
            .map(|file| file.write(serde_json::to_string(&self.stored).ok().as_deref()))
        {
            (self.note, self.file) = (Some(note), None);
        }
    }

    pub(super) fn recent(&self) -> impl Iterator<Item = PathBuf> {
        self.stored.recent.iter().map(PathBuf::from)
    }

    pub(super) fn add_recent(&mut self, path: &Path) {
        let Some(path) = std::path::absolute(path)
            .ok()
            .and_then(|path| path.into_os_string().into_string().ok())
        else {
            return;
        };
        self.change(|stored| {
            stored.recent.retain(|other| *other != path);
            stored.recent.insert(0, path);
            stored.recent.truncate(MAX_RECENT);
        });
    }

    /// Stores the appearance if the menu or the zoom keys have changed it since the previous frame.
    pub(super) fn save_if_changed(&mut self, ui: &Ui) {
        let theme = THEMES
            .iter()
            .find(|(theme, ..)| *theme == ui.options(|options| options.theme_preference));
        let appearance = Appearance {
            theme: theme.map_or("", |(_, name, _)| name).into(),
            density: Density::of(ui),
            zoom: ui.zoom_factor(),
            language: chosen_locale(ui).map(Locale::code).unwrap_or_default().into(),
        };
        if self
            .last_frame
            .replace(appearance.clone())
            .is_some_and(|last_frame| last_frame != appearance)
        {
            self.change(|stored| stored.appearance = appearance);
        }
    }
}

/// Returns the locale that the user has chosen for the window, if they have chosen one.
pub(super) fn chosen_locale(egui: &egui::Context) -> Option<Locale> {
    egui.data(|data| data.get_temp(egui::Id::NULL))
}

/// Records the user's choice of `locale`, which takes effect in the next frame.
pub(super) fn set_locale(egui: &egui::Context, locale: Locale) {
    egui.data_mut(|data| data.insert_temp(egui::Id::NULL, locale));
}

/// An item of the "Appearance" menu.
#[derive(Clone, Copy)]
enum Choice {
    Locale(Locale),
    Theme(ThemePreference),
    Density(Density),
    ZoomIn,
    ZoomOut,
    ActualSize,
}

/// Draws the items of the "Appearance" menu, and applies one that is clicked. Always returns
/// `None`, which keeps the menu open for another choice.
pub(super) fn show_menu(ui: &mut Ui, theme: &Theme) -> Option<()> {
    let densities = [
        (Density::Compact, tr("compact-rows")),
        (Density::Normal, tr("normal-rows")),
        (Density::Roomy, tr("roomy-rows")),
    ];
    let sections = vec![
        Locale::ALL.iter().map(|&locale| (Choice::Locale(locale), locale.name())).collect(),
        THEMES.map(|(theme, _, label)| (Choice::Theme(theme), tr(label))).into(),
        densities.map(|(density, label)| (Choice::Density(density), label)).into(),
        vec![
            (Choice::ZoomIn, tr("zoom-in")),
            (Choice::ZoomOut, tr("zoom-out")),
            (Choice::ActualSize, tr("actual-size")),
        ],
    ];
    let (picked, _) = menu::sections(ui, theme, sections, |ui, &(choice, label)| {
        let (ticked, note) = match choice {
            Choice::Theme(theme) => {
                (Some(theme == ui.options(|options| options.theme_preference)), String::new())
            }
            Choice::Locale(locale) => (Some(locale == Locale::current()), String::new()),
            Choice::Density(density) => (Some(density == Density::of(ui)), String::new()),
            Choice::ActualSize => {
                (None, say!("now-percent", percent = (ui.zoom_factor() * 100.0).round()))
            }
            Choice::ZoomIn | Choice::ZoomOut => (None, String::new()),
        };
        Item { label, note: &note, ticked, ..Item::default() }.show(ui, theme)
    })?;
    match picked {
        Choice::Theme(theme) => ui.set_theme(theme),
        Choice::Locale(locale) => set_locale(ui, locale),
        Choice::Density(density) => set_density(ui, density),
        Choice::ZoomIn => egui::gui_zoom::zoom_in(ui),
        Choice::ZoomOut => egui::gui_zoom::zoom_out(ui),
        Choice::ActualSize => ui.set_zoom_factor(1.0),
    }
    ui.request_repaint();
    None
}
