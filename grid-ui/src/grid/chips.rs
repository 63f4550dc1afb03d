//! The filters in force, each as a chip that opens its menu.

use egui::{Align, Button, Rect, RichText, Role, Sense, Ui, vec2};
use quadrille_core::view::Action;
use quadrille_query::Type;

use super::Scene;
use crate::controls::{control, icon_button, line, width};
use crate::icon::Icon;
use crate::theme::ROW_HEIGHT;

pub(super) fn show(ui: &mut Ui, scene: &mut Scene<'_>) {
    let (view, theme) = (scene.view, scene.theme);
    ui.horizontal_wrapped(|ui| {
        for condition in &view.settings().conditions {
            let column = &condition.column;
            let label =
                condition.label(view.schema().get(column).map_or(Type::Text, |column| column.kind));
            let size = vec2(width(ui, &label, theme.font(false)).min(320.0) + 38.0, ROW_HEIGHT);
            let (rect, _) = ui.allocate_exact_size(size, Sense::hover());
            ui.painter().rect_filled(rect, ROW_HEIGHT / 2.0, theme.selection);
            let (text, _) = rect.split_left_right_at_x(rect.right() - 26.0);
            line(
                ui,
                text.with_min_x(text.left() + 12.0),
                Align::Min,
                &label,
                theme.font(false),
                theme.accent_text,
            );
            let id = ui.scope_id().with(column);
            if control(ui, &theme, (text, id), Role::Button, &label)
                .on_hover_text("Change this filter")
                .clicked()
            {
                scene.menu_wanted = Some((column.clone(), rect));
            }
            let cross =
                Rect::from_center_size(rect.right_center() - vec2(14.0, 0.0), vec2(18.0, 18.0));
            let name = format!("Remove the filter on {column}");
            if icon_button(
                ui,
                &theme,
                (cross, id.with("remove")),
                (Icon::Close, theme.accent_text),
                &name,
            )
            .clicked()
            {
                scene.actions.push(Action::Unfilter(column.clone()));
            }
        }
        if ui
            .add(Button::new(RichText::new("Clear").color(theme.muted)).frame_when_inactive(false))
            .clicked()
        {
            scene.actions.push(Action::ClearFilters);
        }
    });
}
