//! Draws the panels that an application has added with [`Setup::with_panel`](crate::Setup::with_panel).

use egui::{Frame, Margin, Panel, Ui};
use quadrille_core::view::View;

use super::PageContext;
use super::configure::{Part, panel_items};
use super::navigation::Navigation;
use crate::Current;
use crate::controls::title;

/// Draws each panel at the right of the open page. `list` is the view of the page's resource.
pub(super) fn show(
    ui: &mut Ui,
    context: &mut PageContext<'_>,
    navigation: &Navigation,
    list: Option<&View>,
) {
    for (index, panel) in context.setup.panels.iter().enumerate() {
        let key = Part::Panel(index).key(context.setup, "");
        let items: Vec<_> = context
            .customisations
            .arrange(&key, panel_items(panel))
            .into_iter()
            .filter(|item| item.is_shown)
            .map(|item| (item.name, item.label))
            .collect();
        let page = navigation.page();
        let resource = page.resource().and_then(|name| context.desk.catalog.get(name));
        let current = Current { page, resource, record: navigation.record(), list, items: &items };
        let frame = Frame::new().fill(context.theme.panel).inner_margin(Margin::same(12));
        let shown = Panel::right(egui::Id::unique(("custom panel", index)))
            .default_size(220.0)
            .frame(frame)
            .show(ui, |ui| {
                ui.take_available_width();
                title(ui, &context.theme, &panel.name);
                (panel.show)(ui, &current);
            });
        context.make_selectable(ui, shown.response.rect, Part::Panel(index));
    }
}
