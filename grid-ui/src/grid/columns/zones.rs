//! The Group by, Pivot on and Values zones of the column panel. Each is a list of columns, to which
//! the user adds by dropping a column or picking one from a menu.

use egui::{Align, Rect, Response, Role, Sense, Shape, Stroke, StrokeKind, Ui, vec2};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{Action, Settings};
use quadrille_query::{Column, Function};

use super::{Dragged, grain, picker};
use crate::controls::{control, icon_button, line, section, width};
use crate::grid::Scene;
use crate::icon::Icon;
use crate::theme::{CORNER, ROW_HEIGHT, Theme};

const GAP: f32 = 5.0;
const HEADING: f32 = 34.0;

#[derive(Clone, Copy)]
enum Zone {
    Groups,
    Pivots,
    Values,
}

const ZONES: [Zone; 3] = [Zone::Groups, Zone::Pivots, Zone::Values];

impl Zone {
    fn title(self) -> &'static str {
        match self {
            Self::Groups => tr("group-by"),
            Self::Pivots => tr("pivot-on"),
            Self::Values => tr("values"),
        }
    }

    fn columns(self, settings: &Settings) -> Vec<&String> {
        match self {
            Self::Groups => settings.groups.iter().collect(),
            Self::Pivots => settings.pivots.iter().collect(),
            Self::Values => settings.values.iter().map(|value| &value.column).collect(),
        }
    }

    fn add(self, column: String) -> Action {
        match self {
            Self::Groups => Action::Group(column),
            Self::Pivots => Action::Pivot(column),
            Self::Values => Action::AddValue(column),
        }
    }

    fn remove(self, place: usize, column: &str) -> Action {
        match self {
            Self::Groups => Action::Ungroup(column.to_owned()),
            Self::Pivots => Action::Unpivot(column.to_owned()),
            Self::Values => Action::RemoveValue(place),
        }
    }

    fn height(self, settings: &Settings) -> f32 {
        (0..self.columns(settings).len().max(1)).fold(GAP, |height, _| height + ROW_HEIGHT + GAP)
    }
}

/// Returns the total height of the three zones.
pub(in crate::grid) fn height(settings: &Settings) -> f32 {
    ZONES.iter().map(|zone| HEADING + zone.height(settings)).sum()
}

pub(in crate::grid) fn show(ui: &mut Ui, scene: &mut Scene<'_>) {
    for zone in ZONES {
        ui.push_id(zone.title(), |ui| show_zone(ui, scene, zone));
    }
}

fn show_zone(ui: &mut Ui, scene: &mut Scene<'_>, zone: Zone) {
    let (settings, theme) = (scene.view.settings(), scene.theme);
    let columns = zone.columns(settings);
    let heading = section(ui, &theme, zone.title());
    let plus = Rect::from_center_size(heading.right_center() - vec2(19.0, 0.0), vec2(22.0, 22.0));
    let button = icon_button(
        ui,
        &theme,
        plus,
        ui.scope_id().with("add"),
        Icon::Plus,
        theme.muted,
        &say!("add-to-zone", zone = zone.title()),
    );
    let picked = picker::column(&button, scene, |column| {
        matches!(zone, Zone::Values) || !columns.contains(&&column.name)
    });

    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), zone.height(settings)), Sense::hover());
    response.widget_info(|| egui::WidgetInfo::labeled(Role::List, true, zone.title()));
    if response.dnd_hover_payload::<Dragged>().is_some() {
        ui.painter().rect(
            rect,
            CORNER,
            theme.selection,
            Stroke::new(1.0, theme.accent),
            StrokeKind::Inside,
        );
    } else {
        let mut outline = Vec::new();
        egui::epaint::tessellator::path::rounded_rectangle(
            &mut outline,
            egui::epaint::RoundedRect::new(rect.shrink(0.5), f32::from(CORNER)),
        );
        outline.extend(outline.first().copied());
        ui.painter().extend(Shape::dashed_line(&outline, Stroke::new(1.0, theme.border), 3.0, 2.0));
    }
    let dropped = response.dnd_release_payload::<Dragged>().map(|dragged| dragged.0.clone());
    // A path from the column panel can be grouped by without being displayed.
    let is_path = |field: &str| {
        !matches!(zone, Zone::Values)
            && field
                .split_once('.')
                .is_some_and(|(first, _)| scene.view.schema().get(first).is_some())
    };
    let dropped =
        dropped.filter(|field| scene.view.schema().get(field).is_some() || is_path(field));
    scene.actions.extend(picked.or(dropped).map(|column| zone.add(column)));
    if columns.is_empty() {
        line(
            ui,
            rect.shrink2(vec2(14.0, 0.0)),
            Align::Min,
            tr("drop-a-column-here"),
            theme.font(false),
            theme.muted,
        );
    }

    let mut pill =
        Rect::from_min_size(rect.min + vec2(GAP, GAP), vec2(rect.width() - 2.0 * GAP, ROW_HEIGHT));
    for (place, column) in columns.into_iter().enumerate() {
        ui.painter().rect(pill, CORNER, theme.paper, theme.rule(), StrokeKind::Inside);
        let cross = Rect::from_center_size(pill.right_center() - vec2(14.0, 0.0), vec2(20.0, 20.0));
        let mut text = pill.with_min_x(pill.left() + 9.0).with_max_x(cross.left());
        let (mut name, inner) = (column.clone(), grain::column_of(scene.view, column));
        if matches!(zone, Zone::Values) {
            text.max.x = function(ui, scene, place, text) - 4.0;
            name = settings.values[place].label();
        } else if let Some(inner) = inner {
            text.max.x = grain_choice(ui, scene, (zone, place), inner, text) - 4.0;
        }
        let label = inner.map_or(column, |inner| &inner.name);
        line(ui, text, Align::Min, label, theme.font(false), theme.text);
        let name = say!("remove-name-from-zone", name, zone = zone.title());
        if icon_button(
            ui,
            &theme,
            cross,
            ui.scope_id().with(place),
            Icon::Close,
            theme.muted,
            &name,
        )
        .clicked()
        {
            scene.actions.push(zone.remove(place, column));
        }
        pill = pill.translate(vec2(0.0, ROW_HEIGHT + GAP));
    }
}

/// Adds the closed part of a small combo box at the right of `room`. It shows `text`, and screen
/// readers announce it as `name`.
fn small_combo(
    ui: &Ui,
    theme: &Theme,
    room: Rect,
    place: usize,
    text: &str,
    name: &str,
) -> Response {
    let rect = room
        .with_min_x(room.right() - width(ui, text, theme.font(false)) - 24.0)
        .shrink2(vec2(0.0, 3.0));
    let button =
        control(ui, theme, rect, ui.scope_id().with(("combo", place)), Role::ComboBox, name);
    if button.hovered() {
        ui.painter().rect_filled(rect, CORNER, theme.hover);
    }
    line(ui, rect.with_min_x(rect.left() + 6.0), Align::Min, text, theme.font(false), theme.muted);
    Icon::Down.paint(ui.painter(), rect.right_center() - vec2(9.0, 0.0), theme.muted);
    button
}

/// Shows the combo box that picks the period or the bucket of the group or pivot at `place`, if its
/// `column` has any. It is at the right of `room`. Returns the x coordinate of its left edge.
fn grain_choice(
    ui: &Ui,
    scene: &mut Scene<'_>,
    (zone, place): (Zone, usize),
    column: &Column,
    room: Rect,
) -> f32 {
    let (chosen, mut names) = (zone.columns(scene.view.settings()), grain::all(scene.view, column));
    if names.is_empty() {
        return room.right();
    }
    names.insert(0, column.name.clone());
    names.retain(|name| name == chosen[place] || !chosen.contains(&name));
    let label = |name: &String| {
        let grain = quadrille_core::view::grain(name).filter(|_| *name != column.name);
        grain.unwrap_or_else(|| tr("each-value").into())
    };
    let name = say!("grouping-of-name", name = chosen[place]);
    let button = small_combo(ui, &scene.theme, room, place, &label(chosen[place]), &name);
    let options: Vec<(&String, String)> = names.iter().map(|name| (name, label(name))).collect();
    if let Some(picked) = crate::menu::option(&button, &scene.theme, &options, chosen[place]) {
        // The levels inside this one are taken off and put back, so that they keep their order.
        let inner = || chosen[place + 1..].iter().copied();
        scene.actions.extend(chosen[place..].iter().rev().map(|name| zone.remove(place, name)));
        scene
            .actions
            .extend([picked].into_iter().chain(inner()).map(|name| zone.add(name.clone())));
    }
    button.rect.left()
}

/// Shows the combo box that picks the function of the aggregate with index `place`, at the right of
/// `room`. Returns the x coordinate of its left edge.
fn function(ui: &Ui, scene: &mut Scene<'_>, place: usize, room: Rect) -> f32 {
    let (settings, theme) = (scene.view.settings(), scene.theme);
    let value = &settings.values[place];
    let name = say!("function-of-value", value = value.label());
    let button = small_combo(ui, &theme, room, place, value.function.name(), &name);
    let free: Vec<Function> = settings.free_functions(&value.column, scene.view.schema()).collect();
    let offered = Function::ALL
        .iter()
        .filter(|function| **function == value.function || free.contains(function));
    let options: Vec<_> = offered.map(|&function| (function, function.name().to_owned())).collect();
    scene.actions.extend(
        crate::menu::option(&button, &theme, &options, value.function)
            .map(|function| Action::SetFunction(place, function)),
    );
    button.rect.left()
}
