//! The bar under the grid: how many rows there are, and what is going on.

use egui::text::LayoutJob;
use egui::{Align, Layout, TextFormat, Ui};

use super::Scene;
use crate::controls::count;

/// How long a request may take, in seconds, before it is mentioned. Most never are.
const PATIENCE: f32 = 0.2;

pub(super) fn show(ui: &mut Ui, scene: &Scene<'_>) {
    let (view, theme) = (scene.view, &scene.theme);
    let mut text = LayoutJob::default();
    if let Some(matching) = view.matching() {
        let all = view.unfiltered().filter(|&all| all != matching);
        let of = all.map(|all| format!(" of {}", count(all))).unwrap_or_default();
        let rows = if all.unwrap_or(matching) == 1 { "row" } else { "rows" };
        text.append(&count(matching), 0.0, TextFormat::simple(theme.font(true), theme.text));
        text.append(
            &format!("{of} {rows}"),
            0.0,
            TextFormat::simple(theme.font(false), theme.muted),
        );
    }
    ui.horizontal(|ui| {
        ui.label(text);
        let id = ui.scope_id().with("loading since");
        if !view.is_loading() {
            if let Some(Ok(message)) = view.outcome() {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    ui.add(
                        egui::Label::new(egui::RichText::new(message).color(theme.muted))
                            .truncate(),
                    )
                });
            }
            return ui.data_mut(|data| data.remove::<f64>(id));
        }
        let now = ui.input(|input| input.time);
        if now - ui.data_mut(|data| *data.get_temp_mut_or(id, now)) < PATIENCE.into() {
            return ui.request_repaint_after_secs(PATIENCE);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.add(egui::Spinner::new().size(12.0).color(theme.muted));
            ui.weak(
                view.writing()
                    .filter(|&done| done > 0)
                    .map_or("Working…".into(), |done| format!("Writing… {done}%")),
            );
        });
    });
}
