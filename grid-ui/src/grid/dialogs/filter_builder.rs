//! The filter builder: a dialog that nests conditions on any columns under AND and OR.

use egui::{Frame, Label, Margin, Ui};
use quadrille_core::locale::{counted, tr};
use quadrille_core::view::{Action, Condition, Join, Operator, Rule, View};

use super::Dialog;
use crate::controls::framed_icon;
use crate::dialog::{self, buttons, capitalised};
use crate::grid::Scene;
use crate::grid::columns::picker;
use crate::grid::filter::values::ValueList;
use crate::grid::filter::{inputs, is_offered};
use crate::icon::Icon;
use crate::menu;
use crate::theme::{CORNER, ROW_HEIGHT};

/// The deepest nesting of groups that fits in the dialog. A deeper filter can be typed in the query
/// panel.
const MAX_DEPTH: usize = 6;
const REMOVE_BUTTON_WIDTH: f32 = ROW_HEIGHT + 8.0;

pub(in crate::grid) struct Builder {
    join: Join,
    parts: Vec<Rule>,
    values: ValueList,
    is_rejected: bool,
}

impl Builder {
    pub(in crate::grid) fn new(view: &View) -> Self {
        let (join, parts) = match &view.settings().rules[..] {
            [Rule::Joined(join, parts)] => (*join, parts.clone()),
            [] => (Join::And, empty_rule(view).into_iter().collect()),
            rules => (Join::And, rules.to_vec()),
        };
        Self { join, parts, values: ValueList::default(), is_rejected: false }
    }
}

fn empty_rule(view: &View) -> Option<Rule> {
    view.schema()
        .columns()
        .iter()
        .find_map(|column| inputs::empty_condition(view, &column.name, false))
        .map(Rule::One)
}

fn is_finished(view: &View, rule: &Rule) -> bool {
    match rule {
        Rule::Joined(_, parts) => parts.iter().all(|part| is_finished(view, part)),
        other => other.finished(view.schema()).is_some(),
    }
}

impl Dialog for Builder {
    fn is_loading(&self) -> bool {
        self.values.is_loading()
    }

    fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool {
        let (view, theme) = (scene.view, scene.theme);
        self.values.update();
        let (clicked, is_escaped) = dialog::wide(ui, &theme, tr("filter-builder"), |ui| {
            let mut form = Form { scene, values: &mut self.values };
            dialog::list(ui).show(ui, |ui| form.group(ui, &mut self.join, &mut self.parts, ""));
            if self.is_rejected {
                ui.colored_label(theme.error, tr("finish-or-remove-each-condition-first"));
            }
            buttons(ui, &theme, &[tr("apply"), tr("cancel")])
        });
        let whole = Rule::Joined(self.join, self.parts.clone());
        self.is_rejected = (self.is_rejected || clicked == Some(0)) && !is_finished(view, &whole);
        if clicked == Some(0) && !self.is_rejected {
            let rules = match whole.finished(view.schema()) {
                Some(Rule::Joined(Join::And, parts)) => parts,
                other => other.into_iter().collect(),
            };
            scene.actions.push(Action::SetFilter(rules, view.settings().search.clone()));
            return false;
        }
        clicked != Some(1) && !is_escaped
    }
}

/// Draws the builder's tree of rules. The accessible name of each control ends in the `number` of
/// its rule, such as " 2.1".
struct Form<'f, 's> {
    scene: &'f Scene<'s>,
    values: &'f mut ValueList,
}

impl Form<'_, '_> {
    /// Shows a group of rules with its AND or OR. Returns whether the user removed the group.
    fn group(&mut self, ui: &mut Ui, join: &mut Join, parts: &mut Vec<Rule>, number: &str) -> bool {
        let (view, theme) = (self.scene.view, self.scene.theme);
        let head = ui.horizontal(|ui| {
            let joins = [
                (Join::And, tr("all-of-these-and").into()),
                (Join::Or, tr("any-of-these-or").into()),
            ];
            *join =
                menu::choice(ui, &theme, &format!("{}{number}", tr("join")), 160.0, &joins, *join)
                    .unwrap_or(*join);
            if ui
                .button(tr("plus-condition"))
                .accessible_name(format!("{}{number}", tr("add-a-condition")))
                .clicked()
            {
                parts.extend(empty_rule(view));
            }
            if number.matches('.').count() + 1 < MAX_DEPTH
                && ui
                    .button(tr("plus-group"))
                    .accessible_name(format!("{}{number}", tr("add-a-group")))
                    .clicked()
            {
                parts.push(Rule::Joined(
                    if *join == Join::And { Join::Or } else { Join::And },
                    empty_rule(view).into_iter().collect(),
                ));
            }
            !number.is_empty() && self.remove_button(ui, number)
        });
        let mut place = 0;
        parts.retain_mut(|part| {
            place += 1;
            let number =
                if number.is_empty() { format!(" {place}") } else { format!("{number}.{place}") };
            !ui.push_id(place, |ui| self.part(ui, part, &number)).inner
        });
        head.inner
    }

    fn remove_button(&self, ui: &mut Ui, number: &str) -> bool {
        ui.add_space((ui.available_width() - ROW_HEIGHT).max(0.0));
        framed_icon(ui, &self.scene.theme, Icon::Close, &format!("{}{number}", tr("remove")))
            .clicked()
    }

    /// Shows one rule of a group. Returns whether the user removed the rule.
    fn part(&mut self, ui: &mut Ui, part: &mut Rule, number: &str) -> bool {
        let (view, theme) = (self.scene.view, self.scene.theme);
        match part {
            Rule::One(condition) => {
                let is_removed = ui.horizontal(|ui| self.condition(ui, condition, number)).inner;
                inputs::mistake(view, condition)
                    .map(|mistake| ui.colored_label(theme.error, capitalised(&mistake)));
                is_removed
            }
            Rule::Joined(join, parts) => {
                let frame = Frame::new()
                    .fill(theme.panel)
                    .stroke(theme.rule())
                    .corner_radius(CORNER)
                    .inner_margin(Margin::same(8));
                frame.show(ui, |ui| self.group(ui, join, parts, number)).inner
            }
            other => {
                let line = ui.horizontal(|ui| {
                    ui.allocate_ui(
                        egui::vec2(ui.available_width() - REMOVE_BUTTON_WIDTH, ROW_HEIGHT),
                        |ui| ui.add(Label::new(other.label(view.schema())).truncate()),
                    );
                    self.remove_button(ui, number)
                });
                line.inner
            }
        }
    }

    /// Shows the column, operator and operands of a condition. Returns whether the user removed the
    /// condition.
    fn condition(&mut self, ui: &mut Ui, condition: &mut Condition, number: &str) -> bool {
        let (scene, width) =
            (self.scene, ((ui.available_width() - REMOVE_BUTTON_WIDTH - 16.0) * 0.3).max(60.0));
        let mut column = condition.column.clone();
        if picker::choice(
            ui,
            scene,
            &format!("{}{number}", tr("column")),
            width,
            &mut column,
            |column| is_offered(scene.view, &column.name),
        ) {
            *condition = inputs::empty_condition(scene.view, &column, false)
                .unwrap_or_else(|| condition.clone());
        }
        inputs::operator(ui, scene, condition, number, width);
        let room = (ui.available_width() - REMOVE_BUTTON_WIDTH).max(60.0);
        inputs::operands(
            ui,
            scene.view,
            condition,
            number,
            if condition.operator.operands() > 1 { room / 2.0 - 4.0 } else { room },
        );
        if condition.operator == Operator::AnyOf {
            let text = match &condition.values[..] {
                [] => tr("choose").into(),
                values if values.len() <= 3 => {
                    values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
                }
                values => counted(values.len() as u64, "value"),
            };
            let button =
                menu::closed(ui, &scene.theme, &format!("{}{number}", tr("values")), room, &text);
            menu::drop_down(&button, 260.0, |ui| {
                ui.spacing_mut().item_spacing.y = 6.0;
                self.values.show(ui, scene, condition, false);
                ui.button(tr("done")).clicked().then_some(())
            });
        }
        self.remove_button(ui, number)
    }
}
