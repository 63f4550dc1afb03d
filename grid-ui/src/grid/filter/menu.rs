//! The menu that edits one column's filter. The filter is applied as the user types.

use egui::{Align, Key, Layout, Popup, PopupCloseBehavior, Rect, RichText, ScrollArea, Ui, vec2};
use quadrille_core::locale::tr;
use quadrille_core::view::{Action, Condition, Join, Operator, Rule, View};

use super::inputs;
use super::values::ValueList;
use crate::controls::framed_icon;
use crate::grid::Scene;
use crate::icon::Icon;
use crate::menu;
use crate::theme::ROW_HEIGHT;

const WIDTH: f32 = 280.0;

pub(in crate::grid) struct FilterMenu {
    column: String,
    join: Join,
    /// The conditions that are being edited. There is always at least one.
    drafts: Vec<Condition>,
    values: ValueList,
    anchor: Rect,
    /// The index of the condition that should get the keyboard focus next.
    wants_focus: Option<usize>,
    /// Whether the user pressed Enter on an invalid condition. Until then its message is muted,
    /// since they may still be typing.
    is_rejected: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Close {
    Done,
    Removed,
}

impl FilterMenu {
    pub(in crate::grid) fn new(view: &View, column: &str, anchor: Rect) -> Option<Self> {
        let (join, drafts) = match view.settings().rule(column).and_then(Rule::conditions) {
            Some((join, conditions)) => (join, conditions.into_iter().cloned().collect()),
            None => (Join::And, vec![inputs::empty_condition(view, column, false)?]),
        };
        Some(Self {
            column: column.to_owned(),
            join,
            drafts,
            values: ValueList::default(),
            anchor,
            wants_focus: Some(0),
            is_rejected: false,
        })
    }

    /// Returns whether the menu was opened from about the same rectangle as `anchor`.
    pub(in crate::grid) fn is_anchored_at(&self, anchor: Rect) -> bool {
        self.anchor.intersect(anchor).area() > 0.5 * anchor.area() && self.anchor.intersects(anchor)
    }

    pub(in crate::grid) fn is_loading(&self) -> bool {
        self.values.is_loading()
    }

    /// Shows the menu for one frame. Returns whether it stays open.
    pub(in crate::grid) fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool {
        // While the list of operators is open, Escape and a click outside close that list, and not
        // this menu.
        let is_covered = Popup::is_any_open(ui);
        let (before, tallest) =
            ((self.join, self.drafts.clone()), ui.content_rect().height() - 60.0);
        self.values.update();
        let popup = Popup::new(
            ui.scope_id().with(("filter", &self.column)),
            ui.ctx().clone(),
            self.anchor,
            ui.layer_id(),
        );
        let shown = popup.gap(4.0).close_behavior(PopupCloseBehavior::IgnoreClicks).show(|ui| {
            ui.set_width(WIDTH);
            ui.set_max_height(tallest);
            self.content(ui, scene)
        });
        let Some(shown) = shown else { return false };
        if (self.join, &self.drafts) != (before.0, &before.1) || shown.inner == Some(Close::Done) {
            // An invalid condition removes the filter. Otherwise the "1" of a mistyped "1,5" would
            // stay applied.
            let rule = Rule::of(self.join, self.drafts.clone()).finished(scene.view.schema());
            scene
                .actions
                .push(rule.map_or_else(|| Action::Unfilter(self.column.clone()), Action::Filter));
            self.is_rejected = false;
        }
        let is_dismissed =
            shown.response.clicked_elsewhere() || ui.input(|input| input.key_pressed(Key::Escape));
        shown.inner.is_none() && (is_covered || !is_dismissed)
    }

    fn content(&mut self, ui: &mut Ui, scene: &mut Scene<'_>) -> Option<Close> {
        let (view, theme) = (scene.view, scene.theme);
        let label =
            view.definition(&self.column).map_or(&self.column, |definition| &definition.label);
        ui.add(egui::Label::new(RichText::new(label).font(theme.font(true))).truncate());
        let (height, mut entered, mut removed) =
            (ui.available_height() - 2.0 * ROW_HEIGHT, false, None);
        ScrollArea::vertical().max_height(height).show(ui, |ui| {
            for place in 0..self.drafts.len() {
                let (is_entered, is_removed) =
                    ui.push_id(place, |ui| self.condition(ui, scene, place)).inner;
                entered |= is_entered;
                removed = removed.or(is_removed.then_some(place));
            }
        });
        removed.map(|place| self.drafts.remove(place));
        let is_valid = self.drafts.iter().all(|draft| inputs::mistake(view, draft).is_none());
        self.is_rejected |= entered;
        let buttons = ui.allocate_ui_with_layout(
            vec2(WIDTH, ROW_HEIGHT),
            Layout::right_to_left(Align::Center),
            |ui| {
                if ui.button(tr("done")).clicked() || (entered && is_valid) {
                    return Some(Close::Done);
                } else if view.settings().rule(&self.column).is_some()
                    && ui.button(tr("remove-filter")).clicked()
                {
                    scene.actions.push(Action::Unfilter(self.column.clone()));
                    return Some(Close::Removed);
                } else if ui.button(tr("plus-condition")).clicked() {
                    self.wants_focus = Some(self.drafts.len());
                    self.drafts.extend(inputs::empty_condition(view, &self.column, true));
                }
                None
            },
        );
        buttons.inner
    }

    /// Shows the condition with index `place`. Returns whether Enter was pressed in it, and whether
    /// the user removed it.
    fn condition(&mut self, ui: &mut Ui, scene: &Scene<'_>, place: usize) -> (bool, bool) {
        let (theme, draft) = (&scene.theme, &mut self.drafts[place]);
        let number = if place == 0 { String::new() } else { format!(" {}", place + 1) };
        let line = ui.horizontal(|ui| {
            if place > 0 {
                let joins = [(Join::And, tr("and").into()), (Join::Or, tr("or").into())];
                self.join = menu::choice(
                    ui,
                    theme,
                    &format!("{}{number}", tr("join")),
                    66.0,
                    &joins,
                    self.join,
                )
                .unwrap_or(self.join);
            }
            let width = ui.available_width() - if place > 0 { ROW_HEIGHT + 8.0 } else { 0.0 };
            if inputs::operator(ui, scene, draft, &number, width) {
                self.wants_focus = Some(place);
            }
            place > 0
                && framed_icon(
                    ui,
                    theme,
                    Icon::Close,
                    &format!("{}{number}", tr("remove-condition")),
                )
                .clicked()
        });
        let mut fields = inputs::operands(ui, scene.view, draft, &number, WIDTH);
        if draft.operator == Operator::AnyOf {
            fields.push(self.values.show(ui, scene, draft, true));
        }
        if let Some(first) =
            fields.first().filter(|_| self.wants_focus == Some(place) && !ui.is_sizing_pass())
        {
            first.request_focus();
            self.wants_focus = None;
        }
        if let Some(mistake) = inputs::mistake(scene.view, draft) {
            ui.colored_label(if self.is_rejected { theme.error } else { theme.muted }, mistake);
        }
        let entered = fields.iter().any(crate::dialog::is_entered);
        self.wants_focus = entered.then_some(place).or(self.wants_focus);
        (entered, line.inner)
    }
}
