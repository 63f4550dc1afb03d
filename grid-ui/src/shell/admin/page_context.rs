//! The state that every page reads as it draws, and the list to which it adds the user's commands.

use egui::{Rect, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo};
use quadrille_admin::control::Desk;
use quadrille_admin::{Field, Model};
use quadrille_core::say;

use super::UiCommand;
use super::configure::{self, Configuring, Part};
use super::customisations::Customisations;
use super::field::Links;
use crate::Setup;
use crate::theme::{CORNER, Theme};

/// What a page needs to draw itself in one frame. The page adds what the user did to `commands`.
pub(super) struct PageContext<'a> {
    pub(super) theme: Theme,
    pub(super) desk: &'a Desk,
    pub(super) setup: &'a Setup,
    pub(super) links: &'a Links,
    pub(super) customisations: &'a Customisations,
    /// The key under which the customisations of the page's resource are stored.
    pub(super) identity: &'a str,
    pub(super) configuring: Option<Configuring>,
    pub(super) commands: Vec<UiCommand>,
}

/// A section of a record's page or a form: its name, and its fields with their labels.
pub(super) type Section<'m> = (String, Vec<(&'m Field, String)>);

impl PageContext<'_> {
    /// In Configure mode, outlines `rect` and lets a click there select `part`. Otherwise does
    /// nothing.
    pub(super) fn make_selectable(&mut self, ui: &Ui, rect: Rect, part: Part) {
        let Some(Configuring { selected }) = self.configuring else { return };
        let response =
            ui.interact(rect, ui.scope_id().with(("part", part)), Sense::click_and_drag());
        response.widget_info(|| {
            WidgetInfo::labeled(
                Role::Button,
                true,
                say!("configure-part", part = part.label(self.setup)),
            )
        });
        let width = if selected == Some(part) || response.hovered() || response.has_focus() {
            2.5
        } else {
            1.0
        };
        ui.painter().rect_stroke(
            rect.shrink(3.0),
            CORNER,
            Stroke::new(width, self.theme.accent),
            StrokeKind::Inside,
        );
        self.commands.extend(response.clicked().then_some(UiCommand::SelectPart(part)));
    }

    /// Returns the fields of `model` that `part` shows, grouped into sections, with the user's
    /// order and labels. A hidden field is included if `is_forced` returns `true` for it.
    pub(super) fn sections<'m>(
        &self,
        model: &'m Model,
        part: Part,
        is_forced: impl Fn(&Field) -> bool,
    ) -> Vec<Section<'m>> {
        let mut sections: Vec<Section<'m>> = Vec::new();
        for item in self
            .customisations
            .arrange(&part.key(self.setup, self.identity), configure::field_items(model))
        {
            let Some(field) =
                model.fields.get(item.index).filter(|field| item.is_shown || is_forced(field))
            else {
                continue;
            };
            match sections.iter_mut().find(|(name, _)| name == field.section.text()) {
                Some((_, fields)) => fields.push((field, item.label)),
                None => sections.push((field.section.text().to_owned(), vec![(field, item.label)])),
            }
        }
        sections
    }
}
