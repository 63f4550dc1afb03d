//! The filter row: a text box under each heading, in which the user types a filter such as `>5`.

use egui::{Align, Rect, StrokeKind, Ui, UiBuilder, vec2};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{Action, Condition, Rule};

use crate::controls::{add_field, control, line};
use crate::grid::{Scene, UiCommand, filter};
use crate::theme::{CORNER, ROW_HEIGHT};

pub(super) const HEIGHT: f32 = ROW_HEIGHT + 6.0;

#[derive(Default)]
pub(super) struct FilterRow {
    /// The name of the column whose box has the focus, and the box's text, which may not be a valid
    /// filter yet.
    typing: Option<(String, String)>,
}

impl FilterRow {
    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene<'_>, rect: Rect, name: &str) {
        let (view, theme, rect) = (scene.view, scene.theme, rect.shrink2(vec2(4.0, 3.0)));
        let Some(column) = view.schema().get(name).filter(|_| filter::is_offered(view, name))
        else {
            return;
        };
        let (rule, title) = (view.settings().rule(name), say!("filter-row-name", name));
        let written = match rule {
            Some(Rule::One(condition)) => condition.as_typed(column),
            other => other.is_none().then(String::new),
        };
        let Some(mut text) = self
            .typing
            .as_ref()
            .filter(|(typed_column, _)| typed_column == name)
            .map(|(_, text)| text.clone())
            .or(written)
        else {
            // This filter cannot be written as text, so show a button that opens its menu.
            let label = rule.map(|rule| rule.label(view.schema())).unwrap_or_default();
            ui.painter().rect_filled(rect, CORNER, theme.selection);
            line(
                ui,
                rect.shrink2(vec2(6.0, 0.0)),
                Align::Min,
                label.strip_prefix(name).unwrap_or(&label).trim_start(),
                theme.font(false),
                theme.accent_text,
            );
            let button =
                control(ui, &theme, rect, ui.scope_id().with("rule"), egui::Role::Button, &title);
            return scene.ui_commands.extend(
                button
                    .on_hover_text(label)
                    .clicked()
                    .then(|| UiCommand::ToggleFilterMenu(name.to_owned(), rect)),
            );
        };
        // With an automatic id, the box would lose the focus when the first filter's chip appears.
        let edit = egui::TextEdit::singleline(&mut text).id(ui.scope_id().with(("box", name)));
        let response = add_field(
            &mut ui.new_child(UiBuilder::new().id_salt("box").max_rect(rect)),
            edit,
            &title,
            rect.width(),
        );
        let condition = Condition::typed(column, &text);
        let is_allowed = view
            .definition(name)
            .is_some_and(|definition| definition.operators.contains(&condition.operator));
        let mistake = filter::inputs::mistake(view, &condition)
            .or((condition.is_complete() && !is_allowed)
                .then(|| tr("this-column-does-not-offer-that").into()));
        if response.changed() {
            let rule = Rule::One(condition).finished(view.schema()).filter(|_| is_allowed);
            scene
                .actions
                .push(rule.map_or_else(|| Action::Unfilter(name.to_owned()), Action::Filter));
        }
        if response.has_focus() {
            self.typing = Some((name.to_owned(), text));
        } else {
            self.typing.take_if(|(typed_column, _)| typed_column == name);
        }
        match mistake {
            Some(mistake) => {
                ui.painter().rect_stroke(
                    response.rect,
                    CORNER,
                    (1.5, theme.error),
                    StrokeKind::Inside,
                );
                response.show_tooltip_text(crate::dialog::capitalised(&mistake));
            }
            None if column.kind.is_textual() => {
                drop(response.on_hover_text(tr("text-that-it-contains")));
            }
            None => drop(response.on_hover_text(tr("value-or-such-as-5-5"))),
        }
    }
}
