//! Configure mode, in which the user selects a part of a page, and then hides, reorders and labels
//! its items in the inspector.

use egui::{Frame, Margin, Panel, Role, ScrollArea, Sense, Ui, vec2};
use quadrille_admin::{Catalog, Model};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{Action, Side, View};

use super::UiCommand;
use super::customisations::{Customisations, PartEdit, PartItem};
use crate::Setup;
use crate::controls::{control, framed_icon, named_field, section, tick_box, title};
use crate::icon::Icon;
use crate::shell::resource::Resource;
use crate::shell::setup;
use crate::theme::{ROW_HEIGHT, Theme};

/// The state of Configure mode while it is on.
#[derive(Clone, Copy, Default)]
pub(super) struct Configuring {
    /// The part that the inspector shows, once the user has clicked one.
    pub(super) selected: Option<Part>,
}

/// A part of a page whose items the user can hide, reorder and label in Configure mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::shell) enum Part {
    Overview,
    List,
    Record,
    Form,
    /// The application's custom panel with this index.
    Panel(usize),
}

impl Part {
    pub(super) fn label(self, setup: &Setup) -> &str {
        match self {
            Self::Overview => tr("overview"),
            Self::List => tr("list"),
            Self::Record => tr("record"),
            Self::Form => tr("form"),
            Self::Panel(index) => &setup.panels[index].name,
        }
    }

    /// Returns the key under which this part's arrangement is stored, for the resource with
    /// `identity`.
    pub(super) fn key(self, setup: &Setup, identity: &str) -> String {
        match self {
            Self::Overview => "overview".into(),
            Self::List => format!("list {identity}"),
            Self::Record => format!("record {identity}"),
            Self::Form => format!("form {identity}"),
            Self::Panel(index) => format!("panel {}", setup.panels[index].name),
        }
    }
}

/// Numbers the items of a part, each given as its name, its label and whether it is shown.
fn items<'a>(each: impl Iterator<Item = (&'a str, &'a str, bool)>) -> Vec<PartItem> {
    each.enumerate()
        .map(|(index, (name, label, is_shown))| PartItem {
            index,
            name: name.into(),
            label: label.into(),
            is_shown,
        })
        .collect()
}

pub(super) fn field_items(model: &Model) -> Vec<PartItem> {
    items(model.fields.iter().map(|field| (&*field.name, field.label.text(), !field.is_hidden)))
}

pub(super) fn panel_items(panel: &setup::CustomPanel) -> Vec<PartItem> {
    items(panel.items.iter().map(|name| (&**name, &**name, true)))
}

pub(super) fn resource_items(catalog: &Catalog) -> Vec<PartItem> {
    items(
        catalog.entries().iter().map(|entry| (&*entry.model.name, entry.model.label.text(), true)),
    )
}

/// Returns a list's columns as items, with the hidden ones last. Their order and visibility come
/// from `view`, and not from a stored arrangement.
fn column_items(view: &View) -> Vec<PartItem> {
    let shown = view
        .headings()
        .iter()
        .filter_map(|heading| heading.own_column())
        .filter(|name| !view.settings().hidden.contains(*name));
    let all = shown
        .map(|name| (name, true))
        .chain(view.settings().hidden.iter().map(|name| (&**name, false)));
    items(all.filter_map(|(name, is_shown)| Some((name, &*view.definition(name)?.label, is_shown))))
}

/// Returns the action that makes `edit` in a list's view, which stores the order and the visibility
/// of its own columns. A label is not stored in the view, so its edit has no action.
pub(super) fn list_action(edit: &PartEdit) -> Option<Action> {
    match edit {
        PartEdit::Show(name, is_shown) => Some(Action::SetVisible(name.clone(), *is_shown)),
        PartEdit::Swap { names, at } => {
            Some(Action::MoveColumn(names[*at].clone(), Side::End, names[at + 1].clone()))
        }
        PartEdit::Reset => Some(Action::Reset),
        PartEdit::Label(..) => None,
    }
}

/// Draws the inspector, a side panel that lists the items of the `selected` part, and returns what
/// the user did there. `resource` is the one that the open page belongs to.
pub(super) fn show_inspector(
    ui: &mut Ui,
    theme: &Theme,
    selected: Option<Part>,
    resource: Option<&Resource>,
    catalog: &Catalog,
    customisations: &Customisations,
    setup: &Setup,
) -> Option<UiCommand> {
    let identity = resource.map(Resource::identity).unwrap_or_default();
    let key = selected.map(|part| part.key(setup, &identity)).unwrap_or_default();
    let items = match selected {
        Some(Part::List) => resource.and_then(Resource::view).map(column_items).unwrap_or_default(),
        Some(Part::Overview) => customisations.arrange(&key, resource_items(catalog)),
        Some(Part::Panel(index)) => customisations.arrange(&key, panel_items(&setup.panels[index])),
        Some(Part::Record | Part::Form) => {
            let entry = resource.and_then(|resource| catalog.get(resource.name()));
            customisations
                .arrange(&key, entry.map(|entry| field_items(&entry.model)).unwrap_or_default())
        }
        None => Vec::new(),
    };
    let frame = Frame::new().fill(theme.panel).inner_margin(Margin::same(12));
    let (mut is_done, mut edit) = (false, None);
    Panel::right("inspector").resizable(false).exact_size(300.0).frame(frame).show(ui, |ui| {
        title(ui, theme, tr("configure"));
        ui.horizontal(|ui| {
            is_done = crate::dialog::primary(ui, theme, tr("done")).clicked();
            edit = (selected.is_some() && ui.button(tr("reset-this-part")).clicked())
                .then_some(PartEdit::Reset);
        });
        let Some(part) = selected else {
            return drop(ui.weak(tr("click-part-of-page-to-change")));
        };
        section(ui, theme, part.label(setup));
        let typed = customisations.labels(&key);
        ScrollArea::vertical().auto_shrink(false).show_rows(
            ui,
            ROW_HEIGHT,
            items.len(),
            |ui, visible| {
                for index in visible {
                    let item = &items[index];
                    let label =
                        typed.and_then(|typed| typed.get(&item.name)).unwrap_or(&item.label);
                    let row = ui.push_id(&item.name, |ui| {
                        show_item(ui, theme, &items, index, label.clone())
                    });
                    edit = row.inner.or(edit.take());
                }
            },
        );
    });
    if is_done {
        return Some(UiCommand::ToggleConfigure);
    }
    Some(UiCommand::EditPart { part: selected?, key, edit: edit? })
}

/// Draws the inspector's row for one of `items`: a check box, its label, and buttons that move it.
fn show_item(
    ui: &mut Ui,
    theme: &Theme,
    items: &[PartItem],
    index: usize,
    mut label: String,
) -> Option<PartEdit> {
    let swap =
        |at| PartEdit::Swap { names: items.iter().map(|item| item.name.clone()).collect(), at };
    let (PartItem { name, is_shown, .. }, mut edit) = (&items[index], None);
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        let (rect, room) = ui.allocate_exact_size(vec2(22.0, ROW_HEIGHT), Sense::hover());
        let tick = control(
            ui,
            theme,
            rect,
            room.id.with("tick"),
            Role::CheckBox,
            &say!("show-name", name),
        );
        ui.accesskit_node_builder(tick.id, |node| node.set_toggled((*is_shown).into()));
        tick_box(ui, theme, rect.center(), Some(*is_shown), true);
        edit = tick.clicked().then(|| PartEdit::Show(name.clone(), !is_shown));
        if named_field(
            ui,
            &mut label,
            &say!("label-of-name", name),
            name,
            ui.available_width() - 2.0 * ROW_HEIGHT - 12.0,
        )
        .changed()
        {
            edit = Some(PartEdit::Label(name.clone(), label));
        }
        if framed_icon(ui, theme, Icon::Ascending, &say!("move-name-up", name)).clicked()
            && index > 0
        {
            edit = Some(swap(index - 1));
        }
        if framed_icon(ui, theme, Icon::Descending, &say!("move-name-down", name)).clicked()
            && index + 1 < items.len()
        {
            edit = Some(swap(index));
        }
    });
    edit
}
