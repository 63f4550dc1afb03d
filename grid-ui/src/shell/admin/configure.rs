//! Configure mode: the parts that can be picked, and the inspector that changes one.

use egui::{Frame, Margin, Panel, Role, ScrollArea, Sense, Ui, vec2};
use quadrille_admin::Model;
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{Action, Side, View};

use super::Admin;
use super::customisations::PartItem;
use crate::Setup;
use crate::controls::{control, framed_icon, named_field, section, tick_box, title};
use crate::icon::Icon;
use crate::shell::resource::Resource;
use crate::shell::setup;
use crate::theme::{ROW_HEIGHT, Theme};

/// Configure mode, with the part that has been picked, if any has.
#[derive(Clone, Copy)]
pub(super) struct Configuring(pub(super) Option<Part>);

/// A part of a page that can be arranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::shell) enum Part {
    Overview,
    List,
    Record,
    Form,
    /// The application's own panel at this place.
    Panel(usize),
}

impl Part {
    pub(super) fn label(self, setup: &Setup) -> &str {
        match self {
            Self::Overview => tr("Overview"),
            Self::List => tr("List"),
            Self::Record => tr("Record"),
            Self::Form => tr("Form"),
            Self::Panel(place) => &setup.panels[place].0,
        }
    }

    /// What its arrangement is kept under, on a page of the source with `identity`.
    pub(super) fn key(self, setup: &Setup, identity: &str) -> String {
        match self {
            Self::Overview => "overview".into(),
            Self::List => format!("list {identity}"),
            Self::Record => format!("record {identity}"),
            Self::Form => format!("form {identity}"),
            Self::Panel(place) => format!("panel {}", setup.panels[place].0),
        }
    }
}

fn items<'a>(each: impl Iterator<Item = (&'a str, &'a str, bool)>) -> Vec<PartItem> {
    each.enumerate()
        .map(|(place, (name, label, is_shown))| PartItem {
            place,
            name: name.into(),
            label: label.into(),
            is_shown,
        })
        .collect()
}

pub(super) fn field_items(model: &Model) -> Vec<PartItem> {
    items(model.fields.iter().map(|field| (&*field.name, field.label.text(), !field.is_hidden)))
}

pub(super) fn panel_items(panel: &setup::Panel) -> Vec<PartItem> {
    items(panel.1.iter().map(|name| (&**name, &**name, true)))
}

pub(super) fn resource_items(catalog: &quadrille_admin::Catalog) -> Vec<PartItem> {
    items(
        catalog.entries().iter().map(|entry| (&*entry.model.name, entry.model.label.text(), true)),
    )
}

/// A list keeps its columns' order, and which are shown, in its view.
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

enum Change {
    Show(String, bool),
    Label(String, String),
    /// The item at this place changes places with the next.
    Swap(usize),
    Reset,
}

impl Admin {
    pub(in crate::shell) fn is_configuring(&self) -> bool {
        self.configuring.is_some()
    }

    pub(in crate::shell) fn switch_configuring(&mut self) {
        self.configuring = self.configuring.is_none().then_some(Configuring(None));
    }

    pub(super) fn show_inspector(
        &mut self,
        ui: &mut Ui,
        theme: &Theme,
        setup: &Setup,
        resources: &mut [Resource],
    ) {
        let Some(Configuring(picked)) = self.configuring else { return };
        let resource = self.current(resources).map(|place| &mut resources[place]);
        let key = picked
            .map(|part| {
                part.key(setup, &resource.as_ref().map(|own| own.identity()).unwrap_or_default())
            })
            .unwrap_or_default();
        let model = self
            .page()
            .resource()
            .and_then(|name| self.catalog.desk().catalog.get(name))
            .map(|entry| &*entry.model);
        let mut list = resource.and_then(Resource::view_mut).filter(|_| picked == Some(Part::List));
        let items = match picked {
            Some(Part::List) => list.as_deref().map(column_items).unwrap_or_default(),
            Some(Part::Overview) => {
                self.customisations.arrange(&key, resource_items(&self.catalog.desk().catalog))
            }
            Some(Part::Panel(place)) => {
                self.customisations.arrange(&key, panel_items(&setup.panels[place]))
            }
            Some(_) => {
                self.customisations.arrange(&key, model.map(field_items).unwrap_or_default())
            }
            None => Vec::new(),
        };
        let (frame, mut change) =
            (Frame::new().fill(theme.panel).inner_margin(Margin::same(12)), None);
        Panel::right("inspector").resizable(false).exact_size(300.0).frame(frame).show(ui, |ui| {
            title(ui, theme, tr("Configure"));
            ui.horizontal(|ui| {
                if crate::dialog::primary(ui, theme, tr("Done")).clicked() {
                    self.configuring = None;
                }
                change = (picked.is_some() && ui.button(tr("Reset this part")).clicked())
                    .then_some(Change::Reset);
            });
            let Some(part) = picked else {
                return drop(ui.weak(tr("Click a part of the page to change it.")));
            };
            section(ui, theme, part.label(setup));
            let typed = self.customisations.stored.parts.get(&key).map(|own| &own.labels);
            ScrollArea::vertical().auto_shrink(false).show_rows(
                ui,
                ROW_HEIGHT,
                items.len(),
                |ui, places| {
                    for place in places {
                        let label = typed
                            .and_then(|typed| typed.get(&items[place].name))
                            .unwrap_or(&items[place].label);
                        change = ui
                            .push_id(&items[place].name, |ui| {
                                line(ui, theme, &items, place, label.clone())
                            })
                            .inner
                            .or(change.take());
                    }
                },
            );
        });
        let Some(change) = change else { return };
        if let Some(list) = &mut list {
            match &change {
                Change::Show(name, is_shown) => {
                    return list.apply(Action::SetVisible(name.clone(), *is_shown));
                }
                Change::Swap(at) => {
                    return list.apply(Action::MoveColumn(
                        items[*at].name.clone(),
                        Side::End,
                        items[at + 1].name.clone(),
                    ));
                }
                Change::Reset => list.apply(Action::Reset),
                Change::Label(..) => {}
            }
        }
        self.customisations.change(&mut self.notes, |stored| {
            let own = stored.parts.entry(key.clone()).or_default();
            match change {
                Change::Show(name, is_shown) => drop(own.shown.insert(name, is_shown)),
                Change::Label(name, label) => drop(own.labels.insert(name, label)),
                Change::Swap(at) => {
                    own.order = items.into_iter().map(|item| item.name).collect();
                    own.order.swap(at, at + 1);
                }
                Change::Reset => drop(stored.parts.remove(&key)),
            }
        });
        self.catalog.invalidate_labels();
        ui.request_repaint();
    }
}

fn line(
    ui: &mut Ui,
    theme: &Theme,
    items: &[PartItem],
    place: usize,
    mut label: String,
) -> Option<Change> {
    let (PartItem { name, is_shown, .. }, mut change) = (&items[place], None);
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        let (rect, room) = ui.allocate_exact_size(vec2(22.0, ROW_HEIGHT), Sense::hover());
        let tick = control(
            ui,
            theme,
            (rect, room.id.with("tick")),
            Role::CheckBox,
            &say!("Show {name}", name),
        );
        ui.accesskit_node_builder(tick.id, |node| node.set_toggled((*is_shown).into()));
        tick_box(ui, theme, rect.center(), Some(*is_shown), true);
        change = tick.clicked().then(|| Change::Show(name.clone(), !is_shown));
        if named_field(
            ui,
            &mut label,
            (&say!("Label of {name}", name), name),
            ui.available_width() - 2.0 * ROW_HEIGHT - 12.0,
        )
        .changed()
        {
            change = Some(Change::Label(name.clone(), label));
        }
        if framed_icon(ui, theme, Icon::Ascending, &say!("Move {name} up", name)).clicked()
            && place > 0
        {
            change = Some(Change::Swap(place - 1));
        }
        if framed_icon(ui, theme, Icon::Descending, &say!("Move {name} down", name)).clicked()
            && place + 1 < items.len()
        {
            change = Some(Change::Swap(place));
        }
    });
    change
}
