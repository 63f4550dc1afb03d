//! The histogram under a column's heading. Clicking a bar filters the rows to that bar's values.

use egui::{Rect, Role, Sense, Ui, WidgetInfo};
use quadrille_core::locale::counted;
use quadrille_core::view::Action;

use crate::grid::{Scene, filter};

pub(super) const HEIGHT: f32 = 20.0;
const WIDEST: f32 = 18.0;

#[expect(clippy::cast_precision_loss, reason = "a bar is a few points high")]
pub(super) fn show(ui: &Ui, scene: &mut Scene<'_>, rect: Rect, column: &str) {
    let (bars, theme) = (scene.view.histogram(column), scene.theme);
    let (pitch, most) = (
        (rect.width() / bars.len() as f32).min(WIDEST),
        bars.iter().map(|bar| bar.count).max().unwrap_or(0),
    );
    for (place, bar) in bars.iter().enumerate().filter(|(_, bar)| bar.count > 0) {
        let edge = |place: usize| (rect.left() + place as f32 * pitch).round();
        let room = Rect::from_x_y_ranges(edge(place)..=edge(place + 1), rect.y_range());
        let name = || format!("{column} {}: {}", bar.label, counted(bar.count, "row"));
        let response = ui.interact(room, ui.scope_id().with(("bar", place)), Sense::CLICK);
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name()));
        let height = (rect.height() * bar.count as f32 / most as f32).round().max(1.0);
        let drawn = room
            .with_min_y(room.bottom() - height)
            .with_max_x((room.right() - 1.0).max(room.left() + 1.0));
        ui.painter().rect_filled(
            drawn,
            0,
            if response.hovered() { theme.accent } else { theme.bars },
        );
        if response.hovered() {
            response.clone().on_hover_text(name());
        }
        if response.clicked() && filter::is_offered(scene.view, column) {
            scene.actions.push(Action::Filter(bar.rule.clone()));
        }
    }
}
