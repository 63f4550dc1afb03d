//! The status bar below the table: the row count, the page buttons, the sum of the selection, and
//! the progress of slow work.

use egui::text::LayoutJob;
use egui::{Align, Label, Layout, RichText, Sense, TextFormat, Ui, vec2};
use quadrille_core::locale;
use quadrille_core::locale::{counted, tr};
use quadrille_core::say;
use quadrille_core::view::{Action, Lines, Summary};

use super::Scene;
use crate::controls::{count, icon_button};
use crate::icon::Icon;
use crate::theme::Theme;

/// How many seconds a request must run before the status bar shows its progress. Most requests
/// finish sooner.
const PROGRESS_DELAY: f32 = 0.2;

/// Lays out pairs of a muted label and a bold figure as one line of text.
fn words_and_figures(theme: &Theme, parts: &[(&str, &str)]) -> LayoutJob {
    let mut text = LayoutJob::default();
    for (words, figure) in parts {
        text.append(words, 0.0, TextFormat::simple(theme.font(false), theme.muted));
        text.append(figure, 0.0, TextFormat::simple(theme.font(true), theme.text));
    }
    text
}

pub(super) fn show(ui: &mut Ui, scene: &mut Scene<'_>, lines: &Lines) {
    let (view, theme) = (scene.view, scene.theme);
    ui.horizontal(|ui| {
        if let Some(matching) = view.matching() {
            let all = view.unfiltered().filter(|&all| all != matching);
            let (shown, rows) = (count(matching), counted(all.unwrap_or(matching), "row"));
            let text = if all.is_some() { say!("shown-of-rows", shown, rows) } else { rows };
            ui.label(words_and_figures(
                &theme,
                &[("", &shown), (text.strip_prefix(&shown).unwrap_or(&text), "")],
            ));
        }
        pager(ui, scene, lines);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if let Some(Summary { count: cells, numbers, .. }) = view.summary() {
                let sums = numbers.iter().flat_map(|(sum, average)| {
                    [
                        (format!("   {} ", tr("sum")), locale::number(sum)),
                        (format!("   {} ", tr("average")), locale::number(average)),
                    ]
                });
                let parts: Vec<_> = [(format!("{} ", tr("count")), count(*cells))]
                    .into_iter()
                    .chain(sums)
                    .collect();
                let parts: Vec<_> =
                    parts.iter().map(|(words, figure)| (&**words, &**figure)).collect();
                ui.add(Label::new(words_and_figures(&theme, &parts)).truncate());
                ui.add_space(12.0);
            }
            activity(ui, scene);
        });
    });
}

fn pager(ui: &mut Ui, scene: &mut Scene<'_>, lines: &Lines) {
    let Some((page, pages)) = lines.page() else { return };
    let (theme, column) = (scene.theme, scene.view.cursor().at.column);
    ui.add_space(8.0);
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        let buttons = [
            (Icon::First, tr("first-page"), 1),
            (Icon::Left, tr("previous-page"), page - 1),
            (Icon::Right, tr("next-page"), page + 1),
            (Icon::Last, tr("last-page"), pages),
        ];
        for (icon, name, to) in buttons {
            if matches!(icon, Icon::Right) {
                ui.label(words_and_figures(
                    &theme,
                    &[
                        (&format!(" {} ", tr("page")), &count(page)),
                        (&format!(" {} {} ", tr("of"), count(pages)), ""),
                    ],
                ));
            }
            let (rect, room) = ui.allocate_exact_size(vec2(22.0, 22.0), Sense::hover());
            let is_enabled = to != page && (1..=pages).contains(&to);
            let colour = if is_enabled { theme.text } else { theme.border };
            if icon_button(ui, &theme, rect, room.id.with(name), icon, colour, name).clicked()
                && is_enabled
            {
                scene.moves.push((lines.turn_to(to, column), false));
            }
        }
    });
}

/// Shows the progress of slow work, or else the message of the last edit that succeeded.
fn activity(ui: &mut Ui, scene: &mut Scene<'_>) {
    let (view, muted, id) = (scene.view, scene.theme.muted, ui.scope_id().with("loading since"));
    if !view.is_loading() {
        if let Some(Ok(message)) = view.outcome().filter(|_| ui.available_width() > 60.0) {
            ui.add(Label::new(RichText::new(message).color(muted)).truncate());
        }
        return ui.data_mut(|data| data.remove::<f64>(id));
    }
    let now = ui.input(|input| input.time);
    if now - ui.data_mut(|data| *data.get_temp_mut_or(id, now)) < PROGRESS_DELAY.into() {
        return ui.request_repaint_after_secs(PROGRESS_DELAY);
    }
    // There is no spinner, since animating one would repaint constantly and take CPU time from the
    // work.
    ui.request_repaint_after_secs(PROGRESS_DELAY);
    if view.progress().is_some() && ui.small_button(tr("stop")).clicked() {
        scene.actions.push(Action::Stop);
    }
    ui.weak(match (view.writing(), view.progress()) {
        (Some(done @ 1..), _) => say!("writing-done", done),
        (_, Some(done @ 1..)) => say!("working-done", done),
        _ => tr("working").into(),
    });
}
