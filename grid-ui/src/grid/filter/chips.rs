//! The bar that shows each active filter as a chip, a small button that opens the filter's menu.

use egui::{Align, Button, Rect, RichText, Role, Sense, Ui, vec2};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::Action;

use crate::controls::{control, icon_button, line, width};
use crate::grid::command::Command;
use crate::grid::{Scene, UiCommand};
use crate::icon::Icon;
use crate::theme::ROW_HEIGHT;

pub(in crate::grid) fn show(ui: &mut Ui, scene: &mut Scene<'_>) {
    let (view, theme) = (scene.view, scene.theme);
    ui.horizontal_wrapped(|ui| {
        let (rules, search) = (&view.settings().rules, &view.settings().search);
        for (place, rule) in rules.iter().enumerate() {
            let column = rule.column().filter(|column| view.settings().rule(column) == Some(rule));
            let label = rule.label(view.schema());
            let size = vec2(
                width(ui, &label, theme.font(false)).min(420.0).min(ui.max_rect().width() - 38.0)
                    + 38.0,
                ROW_HEIGHT,
            );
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
            let id = ui.scope_id().with(place);
            if control(ui, &theme, text, id, Role::Button, &label)
                .on_hover_text(tr("change-this-filter"))
                .clicked()
            {
                match column {
                    Some(column) => {
                        scene
                            .ui_commands
                            .push(UiCommand::ToggleFilterMenu(column.to_owned(), rect));
                    }
                    None => Command::Builder.run(ui, scene),
                }
            }
            let cross =
                Rect::from_center_size(rect.right_center() - vec2(14.0, 0.0), vec2(18.0, 18.0));
            let name = say!("remove-the-filter-on-name", name = column.unwrap_or(&label));
            if icon_button(
                ui,
                &theme,
                cross,
                id.with("remove"),
                Icon::Close,
                theme.accent_text,
                &name,
            )
            .clicked()
            {
                let others = [&rules[..place], &rules[place + 1..]].concat();
                scene.actions.push(Action::SetFilter(others, search.clone()));
            }
        }
        let quiet =
            |text| Button::new(RichText::new(text).color(theme.muted)).frame_when_inactive(false);
        ui.spacing_mut().item_spacing.x = 0.0;
        if ui.add(quiet(tr("builder"))).clicked() {
            Command::Builder.run(ui, scene);
        }
        if ui.add(quiet(tr("clear"))).clicked() {
            scene.actions.push(Action::ClearFilters);
        }
    });
}
