//! The message that replaces the rows when loading failed or there is nothing to show.

use egui::{Rect, Ui, UiBuilder};
use quadrille_core::locale::tr;
use quadrille_core::view::Action;

use crate::controls::notice;
use crate::grid::Scene;

/// Shows why the table has no rows or columns, if it has none. Returns whether a message was shown.
pub(super) fn show(ui: &mut Ui, scene: &mut Scene<'_>, body: Rect) -> bool {
    let (view, settings) = (scene.view, scene.view.settings());
    let failure = view.failure().map(ToString::to_string);
    let (heading, detail, mut buttons) = if let Some(failure) = &failure {
        (tr("could-not-show-these-rows"), failure.as_str(), vec![(tr("try-again"), Action::Retry)])
    } else if view.height() == 0 && view.unfiltered() == Some(0) {
        (
            if scene.extensions.is_part_of_page {
                tr("no-row-refers-to-this-record")
            } else {
                tr("this-table-has-no-rows")
            },
            "",
            vec![],
        )
    } else if view.height() == 0 {
        (
            tr("no-rows-match"),
            tr("loosen-filter"),
            vec![(tr("clear-filters"), Action::ClearFilters)],
        )
    } else if !settings.pivots.is_empty() && settings.values.is_empty() {
        (tr("pivot-has-nothing-to-sum-up"), tr("add-a-column-to-values"), vec![])
    } else if view.headings().is_empty() {
        (tr("every-column-is-hidden"), tr("tick-one-in-the-column-panel"), vec![])
    } else {
        return false;
    };
    buttons.extend(
        (failure.is_some() && settings.tree.is_some())
            .then_some((tr("show-as-a-list"), Action::SetTree(None))),
    );
    notice(
        &mut ui.new_child(UiBuilder::new().max_rect(body)),
        &scene.theme,
        heading,
        detail,
        |ui| {
            scene.actions.extend(
                buttons
                    .into_iter()
                    .filter(|(label, _)| ui.button(*label).clicked())
                    .map(|(_, action)| action),
            );
        },
    );
    true
}
