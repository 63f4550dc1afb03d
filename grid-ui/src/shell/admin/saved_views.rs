//! The "Views" section of the side bar: the open table's calendar and its saved views.

use egui::{Rect, Ui, vec2};
use quadrille_admin::Catalog;
use quadrille_admin::control::Page;
use quadrille_core::locale::tr;
use quadrille_core::say;

use super::UiCommand;
use super::customisations::Customisations;
use crate::controls::{Item, icon_button, section};
use crate::icon::Icon;
use crate::shell::resource::Resource;
use crate::theme::Theme;

/// Draws the section for `resource`, to which the open `page` belongs, and returns what was clicked.
pub(super) fn show(
    ui: &mut Ui,
    theme: &Theme,
    resource: &Resource,
    page: &Page,
    catalog: &Catalog,
    customisations: &Customisations,
) -> Option<UiCommand> {
    let (name, view) = (resource.name(), resource.view()?);
    let mut command = None;
    let corner = |rect: Rect| {
        Rect::from_center_size(rect.right_center() - vec2(14.0, 0.0), vec2(22.0, 22.0))
    };
    let heading = section(ui, theme, tr("views"));
    let add = icon_button(
        ui,
        theme,
        corner(heading),
        ui.scope_id().with("add"),
        Icon::Plus,
        theme.muted,
        tr("save-this-view-more"),
    );
    if add.clicked() {
        command = Some(UiCommand::AskViewName);
    }
    if catalog.get(name).is_some_and(|entry| entry.model.date.is_some()) {
        let calendar = Page::Calendar(name.to_owned());
        let item = Item { label: tr("calendar"), is_current: *page == calendar, ..Item::default() };
        if item.show(ui, theme).clicked() {
            command = Some(UiCommand::Go(calendar));
        }
    }
    let saved = customisations.views(&resource.identity());
    let is_list = matches!(page, Page::List(_));
    let current = (is_list && !saved.is_empty()).then(|| view.remember().ok()).flatten();
    for (label, settings) in saved {
        let is_current = current.as_ref() == Some(settings);
        // The blank note leaves room for the button that removes the view.
        let item = Item { label, note: "     ", is_current, ..Item::default() }.show(ui, theme);
        let remove = icon_button(
            ui,
            theme,
            corner(item.rect),
            item.id.with("remove"),
            Icon::Close,
            theme.muted,
            &say!("remove-the-view-label", label),
        );
        if remove.clicked() {
            command = Some(UiCommand::RemoveView(label.clone()));
        } else if item.clicked() {
            command = Some(UiCommand::OpenView(settings.clone()));
        }
    }
    command
}
