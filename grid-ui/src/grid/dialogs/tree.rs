//! The dialog that asks for the id column and the parent column, to show the rows as a tree.

use egui::Ui;
use quadrille_core::locale::tr;
use quadrille_core::view::{Action, Hierarchy, View};

use super::Dialog;
use crate::dialog::{self, buttons, labelled};
use crate::grid::Scene;
use crate::grid::columns::picker;

pub(in crate::grid) struct TreeDialog(Hierarchy);

impl TreeDialog {
    pub(in crate::grid) fn new(view: &View) -> Self {
        let names = || view.columns().iter().map(|column| &column.name);
        let is_parent = |name: &&String| {
            ["parent", "manager", "reports"].iter().any(|word| name.to_lowercase().contains(word))
        };
        let id = view.schema().key().first().or(names().next());
        let parent = names().find(is_parent).or(names().nth(1));
        Self(Hierarchy::new(
            id.cloned().unwrap_or_default(),
            parent.or(id).cloned().unwrap_or_default(),
        ))
    }
}

impl Dialog for TreeDialog {
    fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool {
        let theme = scene.theme;
        let (clicked, is_escaped) = dialog::show(ui, &theme, tr("show-as-a-tree"), |ui| {
            for (name, column) in
                [(tr("each-rows-id"), &mut self.0.id), (tr("its-parents-id"), &mut self.0.parent)]
            {
                labelled(ui, &theme, name, |ui| {
                    picker::choice(ui, scene, name, ui.available_width(), column, |_| true)
                });
            }
            ui.weak(tr("row-whose-parent-is-missing-stands"));
            buttons(ui, &theme, &[tr("show-the-tree"), tr("cancel")])
        });
        if clicked == Some(0) {
            let settings = scene.view.settings();
            scene.actions.extend(settings.groups.iter().cloned().map(Action::Ungroup));
            scene.actions.extend(settings.pivots.iter().cloned().map(Action::Unpivot));
            scene.actions.push(Action::SetTree(Some(self.0.clone())));
        }
        clicked.is_none() && !is_escaped
    }
}
