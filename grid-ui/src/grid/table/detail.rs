//! The detail panel that opens under a row. It lists the row's cells, unless the application draws
//! it.

use egui::{Label, Rect, RichText, Role, ScrollArea, Sense, Ui, UiBuilder, vec2};
use quadrille_core::locale::tr;
use quadrille_core::view::Row;

use super::rows::Band;
use super::scrollbar::THICKNESS;
use crate::grid::Scene;

/// The most cells that a detail panel lists.
const MAX_CELLS: usize = 200;
/// The most characters of one cell that a detail panel shows.
const MAX_CHARS: usize = 2000;

/// Shows the open detail panels of `bands`. Returns whether the pointer is over one of them.
pub(super) fn show(ui: &mut Ui, scene: &Scene<'_>, body: Rect, bands: &[Band<'_>]) -> bool {
    let mut is_over = false;
    for (band, row) in bands
        .iter()
        .filter(|band| band.detail > 0.0)
        .filter_map(|band| Some((band, band.row.as_ref()?)))
    {
        let rect = Rect::from_x_y_ranges(body.x_range(), band.y.max..=band.y.max + band.detail);
        let room = rect
            .shrink2(vec2(0.0, 8.0))
            .with_min_x(rect.left() + 54.0)
            .with_max_x(rect.right() - THICKNESS - 4.0);
        let builder = UiBuilder::new().id_salt(("detail", band.place)).max_rect(room);
        let mut ui = ui
            .new_child(builder.accessibility_role(Role::Details).accessibility_label(tr("detail")));
        ui.shrink_clip_rect(body.intersect(rect));
        ui.painter().rect_filled(rect, 0, scene.theme.panel);
        ui.painter().hline(rect.x_range(), rect.bottom() - 0.5, scene.theme.rule());
        // Catch clicks and drags on the panel, so that they do not select cells.
        ui.interact(rect, ui.scope_id().with("ground"), Sense::CLICK | Sense::DRAG);
        is_over |= ui.rect_contains_pointer(rect);
        ScrollArea::vertical().auto_shrink(false).show(&mut ui, |ui| {
            match &scene.extensions.detail {
                Some(show) => show(ui, row),
                None => cells(ui, scene, row),
            }
        });
    }
    is_over
}

fn cells(ui: &mut Ui, scene: &Scene<'_>, row: &Row<'_>) {
    let (view, theme) = (scene.view, &scene.theme);
    let columns = &view.columns()[..view.columns().len().min(MAX_CELLS)];
    let column_count = (1..=5_u8)
        .rfind(|&count| f32::from(count) * 250.0 <= ui.available_width())
        .unwrap_or(1)
        .into();
    ui.spacing_mut().interact_size.y = 18.0;
    ui.columns(column_count, |uis| {
        for (ui, columns) in
            uis.iter_mut().zip(columns.chunks(columns.len().div_ceil(column_count).max(1)))
        {
            for column in columns {
                ui.horizontal_top(|ui| {
                    let (rect, _) = ui.allocate_exact_size(vec2(104.0, 18.0), Sense::hover());
                    let label = view
                        .definition(&column.name)
                        .map_or(&column.name, |definition| &definition.label);
                    crate::controls::line(
                        ui,
                        rect,
                        egui::Align::Min,
                        label,
                        theme.font(false),
                        theme.muted,
                    );
                    let text = row.text(&column.name).map_or_else(
                        || RichText::new("–").color(theme.muted),
                        |text| format!("{text:.MAX_CHARS$}").into(),
                    );
                    ui.add(Label::new(text).wrap().selectable(true));
                });
            }
        }
    });
}
