//! The strip before the first column: a row's tick box, the switch of its detail, and its grip.

use egui::accesskit::Toggled;
use egui::{CursorIcon, Id, Rangef, Rect, Response, Role, Sense, Ui, WidgetInfo};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{Action, Edit, Row, View};

use super::rows::{Band, Place};
use crate::controls::{count, tick_box};
use crate::grid::Scene;
use crate::icon::Icon;

/// From the left edge.
const TICK: Rangef = Rangef { min: 4.0, max: 28.0 };
const DETAIL: Rangef = Rangef { min: 28.0, max: 44.0 };
const GRIP: Rangef = Rangef { min: 44.0, max: 62.0 };

/// A pivot has none of the resource's own rows, and so no gutter.
pub(super) fn width(view: &View) -> f32 {
    match view.row_order() {
        _ if !view.settings().pivots.is_empty() => 0.0,
        Some(_) => GRIP.max,
        None => DETAIL.max,
    }
}

fn part(left: f32, x: Rangef, y: Rangef) -> Rect {
    Rect::from_x_y_ranges(left + x.min..=left + x.max, y)
}

/// With no `state`, it is partly ticked. Keys reach it through commands, so it takes no focus.
fn tick(
    ui: &Ui,
    scene: &Scene<'_>,
    rect: Rect,
    id: Id,
    state: Option<bool>,
    name: impl Fn() -> String,
) -> Response {
    let response = ui.interact(rect, id, Sense::CLICK);
    tick_box(ui, &scene.theme, rect.center(), state, response.hovered());
    response.widget_info(|| WidgetInfo::labeled(Role::CheckBox, true, name()));
    ui.accesskit_node_builder(id, |node| {
        node.set_toggled(state.map_or(Toggled::Mixed, Toggled::from));
    });
    response
}

/// The box that ticks all that match, in the header.
pub(super) fn show_tick_all(ui: &Ui, scene: &mut Scene<'_>, left: f32, y: Rangef) {
    let (view, ticked) = (scene.view, scene.view.ticked());
    let state =
        if ticked == 0 { Some(false) } else { (Some(ticked) >= view.matching()).then_some(true) };
    if width(view) > 0.0
        && tick(ui, scene, part(left, TICK, y), ui.scope_id().with("all"), state, || {
            tr("All rows that match").into()
        })
        .clicked()
    {
        scene.actions.push(Action::TickAll(state != Some(true)));
    }
}

pub(super) fn show(ui: &Ui, scene: &mut Scene<'_>, across: Rect, band: &Band<'_>) {
    let (view, theme, Some(key)) = (scene.view, scene.theme, band.row.as_ref().and_then(Row::key))
    else {
        return;
    };
    let (boxed, switch) = (
        part(across.left(), TICK, across.y_range()),
        part(across.left(), DETAIL, across.y_range()),
    );
    let Place::At(position) = band.place else {
        Icon::Pin.paint(ui.painter(), boxed.center(), theme.accent);
        let pin = ui
            .interact(boxed, ui.scope_id().with("pin"), Sense::CLICK)
            .on_hover_text(tr("Unpin this row"));
        pin.widget_info(|| WidgetInfo::labeled(Role::Button, true, tr("Unpin this row")));
        return scene.actions.extend(pin.clicked().then_some(Action::PinRow(key, None)));
    };
    let (is_ticked, from) = (view.ticks().contains(&key), view.cursor().at.position);
    if tick(ui, scene, boxed, ui.scope_id().with("tick"), Some(is_ticked), || {
        say!("Row {place}", place = count(position + 1))
    })
    .clicked()
    {
        if ui.input(|input| input.modifiers.shift) {
            scene
                .edits
                .push(Edit::TickRows(from.min(position)..from.max(position) + 1, !is_ticked));
        } else {
            scene.actions.push(Action::Tick(key, !is_ticked));
        }
    }
    let (is_open, response) =
        (band.detail > 0.0, ui.interact(switch, ui.scope_id().with("detail"), Sense::CLICK));
    if is_open || from == position || ui.rect_contains_pointer(across) {
        if is_open { Icon::Down } else { Icon::Right }.paint(
            ui.painter(),
            switch.center(),
            theme.muted,
        );
    }
    response.widget_info(|| {
        WidgetInfo::labeled(
            Role::Button,
            true,
            say!("Detail of row {number}", number = count(position + 1)),
        )
    });
    ui.accesskit_node_builder(response.id, |node| node.set_expanded(is_open));
    scene.actions.extend(response.clicked().then_some(Action::ToggleDetail(position)));
}

/// Draws what rows are dragged by, if they can be. Gives the position of one that is held.
pub(super) fn grips(ui: &Ui, scene: &Scene<'_>, body: Rect, bands: &[Band<'_>]) -> Option<u64> {
    scene.view.row_order()?;
    let show_grip = |band: &Band<'_>| {
        let (Place::At(position), Some(_)) = (band.place, band.row.as_ref()?.key()) else {
            return None;
        };
        let rect = part(body.left(), GRIP, band.y);
        Icon::Grip.paint(&ui.painter().with_clip_rect(body), rect.center(), scene.theme.muted);
        let grip =
            ui.interact(rect.intersect(body), ui.scope_id().with(("grip", position)), Sense::DRAG);
        grip.widget_info(|| {
            WidgetInfo::labeled(
                Role::Button,
                true,
                say!("Move row {number}", number = count(position + 1)),
            )
        });
        grip.on_hover_cursor(CursorIcon::Grab).is_pointer_button_down_on().then_some(position)
    };
    bands.iter().fold(None, |pressed, band| show_grip(band).or(pressed))
}
