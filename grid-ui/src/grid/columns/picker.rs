//! The searchable menu from which the user picks a column.

use egui::{Key, Response, ScrollArea, Ui};
use quadrille_core::locale::tr;
use quadrille_core::view::View;
use quadrille_query::Column;

use crate::controls::{Item, field};
use crate::grid::Scene;
use crate::menu::{TALLEST, drop_down};
use crate::terms;
use crate::theme::ROW_HEIGHT;

/// Shows a searchable menu under `button` of the columns for which `offered` is true. Returns the
/// name of the column that the user picked in this frame.
pub(in crate::grid) fn column(
    button: &Response,
    scene: &Scene<'_>,
    offered: impl Fn(&Column) -> bool,
) -> Option<String> {
    let id = button.id.with("find");
    if button.clicked() {
        button.ctx.data_mut(|data| data.remove::<String>(id));
    }
    drop_down(button, 220.0, |ui| {
        let stored: Option<String> = ui.data(|data| data.get_temp(id));
        let mut find = stored.clone().unwrap_or_default();
        let response = field(ui, &mut find, tr("type-a-columns-name"), ui.available_width());
        if stored.is_none() {
            response.request_focus();
        }
        ui.add_space(6.0);
        let columns: Vec<&Column> =
            matching(scene, &find).filter(|column| offered(column)).collect();
        let entered = response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        let best = columns
            .iter()
            .find(|column| column.name.eq_ignore_ascii_case(&find))
            .or(columns.first());
        let mut picked = best.filter(|_| entered).map(|column| column.name.clone());
        ScrollArea::vertical().max_height(TALLEST).show_rows(
            ui,
            ROW_HEIGHT,
            columns.len(),
            |ui, shown| {
                for column in &columns[shown] {
                    if (Item {
                        label: label(scene.view, column),
                        note: terms::kind(column.kind.name()),
                        ..Item::default()
                    })
                    .show(ui, &scene.theme)
                    .clicked()
                    {
                        picked = Some(column.name.clone());
                    }
                }
            },
        );
        if columns.is_empty() {
            ui.weak(tr("no-column-matches"));
        }
        if !ui.is_sizing_pass() {
            ui.data_mut(|data| data.insert_temp(id, find));
        }
        picked
    })
}

/// Adds a combo box that picks a column and stores its name in `current`. Screen readers announce
/// the box as `name`. Returns whether `current` changed.
pub(in crate::grid) fn choice(
    ui: &mut Ui,
    scene: &Scene<'_>,
    name: &str,
    width: f32,
    current: &mut String,
    offered: impl Fn(&Column) -> bool,
) -> bool {
    let shown = scene.view.schema().get(current).map_or("", |column| label(scene.view, column));
    let picked = column(&crate::menu::closed(ui, &scene.theme, name, width, shown), scene, offered);
    picked.filter(|picked| picked != current).map(|picked| *current = picked).is_some()
}

pub(super) fn label<'a>(view: &'a View, column: &'a Column) -> &'a str {
    view.definition(&column.name).map_or(&column.name, |definition| &definition.label)
}

/// Returns the columns whose name or label contains `find`, ignoring case.
pub(in crate::grid) fn matching<'a>(
    scene: &Scene<'a>,
    find: &str,
) -> impl Iterator<Item = &'a Column> + use<'a> {
    let (view, find) = (scene.view, find.trim().to_lowercase());
    let is_found = move |column: &&Column| {
        find.is_empty()
            || [&column.name, label(view, column)]
                .iter()
                .any(|text| text.to_lowercase().contains(&find))
    };
    view.columns().iter().filter(is_found)
}
