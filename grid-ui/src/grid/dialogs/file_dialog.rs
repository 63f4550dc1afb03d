//! The dialog that asks where to save a table, or to export a view.

use std::path::Path;

use egui::Ui;
use quadrille_core::locale::tr;
use quadrille_core::view::{Edit, Extent, View};

use super::Dialog;
use crate::controls::{Item, named_field};
use crate::dialog::{self, buttons, is_entered, labelled, typed_path};
use crate::grid::{Scene, UiCommand};
use crate::menu;

pub(in crate::grid) struct FileDialog {
    /// Which rows to export, or `None` if the dialog saves the table.
    extent: Option<Extent>,
    path: String,
    wants_focus: bool,
    /// The path that the user has been warned already exists. Confirming it again replaces the
    /// file.
    existing_path: Option<String>,
}

/// Suggests a path in the folder of the table's file, named after the table with `suffix` added.
fn suggested_path(view: &View, suffix: &str, extension: Option<&str>) -> String {
    let source_path = view.document().map(quadrille_core::edit::Document::path).unwrap_or_default();
    let name = source_path.file_name().unwrap_or_default().to_string_lossy();
    let extension_start = name.match_indices('.').rev().nth(usize::from(matches!(
        source_path.extension().and_then(|last| last.to_str()),
        Some("gz" | "zst")
    )));
    let source_extension = extension_start.map_or("csv", |(at, _)| &name[at + 1..]);
    let extension =
        extension.unwrap_or(if matches!(source_extension, "xls" | "xlsm" | "xlsb" | "ods") {
            "xlsx"
        } else {
            source_extension
        });
    let path = source_path
        .with_file_name(format!("{}-{suffix}.{extension}", view.name().replace(['/', '\\'], "-")));
    std::path::absolute(&path).unwrap_or(path).display().to_string()
}

impl FileDialog {
    fn new(extent: Option<Extent>, path: String) -> Self {
        Self { extent, path, wants_focus: true, existing_path: None }
    }

    pub(in crate::grid) fn save_as(view: &View) -> Self {
        Self::new(None, suggested_path(view, "copy", None))
    }

    pub(in crate::grid) fn export(view: &View, extent: Extent) -> Self {
        Self::new(Some(extent), suggested_path(view, "export", Some("csv")))
    }
}

impl Dialog for FileDialog {
    fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool {
        let (theme, is_replacing) = (scene.theme, self.existing_path.as_ref() == Some(&self.path));
        let (heading, verb) = match self.extent {
            Some(Extent::Ticked) => (tr("export-the-ticked-rows"), tr("export-to-file")),
            Some(_) => (tr("export-this-view"), tr("export-to-file")),
            None => (tr("save-as"), tr("save-to-file")),
        };
        let (clicked, is_escaped) = dialog::show(ui, &theme, heading, |ui| {
            let response = named_field(
                ui,
                &mut self.path,
                tr("file"),
                tr("the-files-path"),
                ui.available_width(),
            );
            if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
                response.request_focus();
            }
            if self.extent.is_some() {
                self.export_choices(ui, scene);
            }
            if is_replacing {
                ui.colored_label(theme.error, tr("file-of-this-name-is-already"));
            }
            buttons(ui, &theme, &[if is_replacing { tr("replace-it") } else { verb }, tr("cancel")])
                .or(is_entered(&response).then_some(0))
        });
        if clicked != Some(0) || self.path.trim().is_empty() {
            return !is_escaped && clicked != Some(1);
        }
        let path = typed_path(&self.path);
        if path.exists() && !is_replacing {
            (self.existing_path, self.wants_focus) = (Some(self.path.clone()), true);
            return true;
        } else if let Some(extent) = self.extent {
            scene.ui_commands.push(UiCommand::Export(path, extent));
        } else {
            scene.edits.push(Edit::Save(Some(path)));
        }
        false
    }
}

impl FileDialog {
    fn export_choices(&mut self, ui: &mut Ui, scene: &Scene<'_>) {
        let (theme, settings) = (&scene.theme, scene.view.settings());
        let extensions =
            scene.extensions.exporter.as_ref().map_or(&[][..], |exporter| exporter.extensions());
        let options: Vec<(&str, String)> =
            extensions.iter().map(|&extension| (extension, extension.to_owned())).collect();
        let path = Path::new(&self.path);
        let current = path.extension().and_then(|extension| extension.to_str()).unwrap_or_default();
        if let Some(extension) = labelled(ui, theme, tr("format"), |ui| {
            menu::choice(ui, theme, tr("format"), ui.available_width(), &options, current)
        }) {
            self.path = path.with_extension(extension).display().to_string();
        }
        if self.extent != Some(Extent::Ticked) && settings.groups.len() + settings.pivots.len() > 0
        {
            let as_rows = self.extent == Some(Extent::Rows);
            let item =
                Item { label: tr("rows-themselves"), ticked: Some(as_rows), ..Item::default() };
            if item.show(ui, theme).clicked() {
                self.extent = Some(if as_rows { Extent::View } else { Extent::Rows });
            }
        }
    }
}
