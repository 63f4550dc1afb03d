//! The gutter: the strip before the first column, which holds each row's checkbox, the arrow that
//! opens its detail panel, and the grip that drags it.

use egui::accesskit::Toggled;
use egui::{CursorIcon, Id, Rangef, Rect, Response, Role, Sense, Ui, WidgetInfo};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{Action, Edit, Row, View};

use super::rows::{Band, Place};
use crate::controls::{count, tick_box};
use crate::grid::Scene;
use crate::icon::Icon;

/// The horizontal extent of a row's checkbox, in points from the gutter's left edge.
const TICK: Rangef = Rangef { min: 4.0, max: 28.0 };
const DETAIL: Rangef = Rangef { min: 28.0, max: 44.0 };
const GRIP: Rangef = Rangef { min: 44.0, max: 62.0 };

/// Returns the gutter's width. A pivot table shows no data rows, and so has no gutter.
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

/// Shows a checkbox, which is partly ticked if `state` is `None`. It takes no keyboard focus, since
/// shortcuts tick rows.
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

/// Shows the checkbox in the header that ticks all the rows that match the filter.
pub(super) fn show_tick_all(ui: &Ui, scene: &mut Scene<'_>, left: f32, y: Rangef) {
    let (view, ticked) = (scene.view, scene.view.ticked());
    let state =
        if ticked == 0 { Some(false) } else { (Some(ticked) >= view.matching()).then_some(true) };
    if width(view) > 0.0
        && tick(ui, scene, part(left, TICK, y), ui.scope_id().with("all"), state, || {
            tr("all-rows-that-match").into()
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
            .on_hover_text(tr("unpin-this-row"));
        pin.widget_info(|| WidgetInfo::labeled(Role::Button, true, tr("unpin-this-row")));
        return scene.actions.extend(pin.clicked().then_some(Action::PinRow(key, None)));
    };
    let (is_ticked, from) = (view.ticks().contains(&key), view.cursor().at.position);
    if tick(ui, scene, boxed, ui.scope_id().with("tick"), Some(is_ticked), || {
        say!("row-place", place = count(position + 1))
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
            say!("detail-of-row-number", number = count(position + 1)),
        )
    });
    ui.accesskit_node_builder(response.id, |node| node.set_expanded(is_open));
    scene.actions.extend(response.clicked().then_some(Action::ToggleDetail(position)));
}

/// Draws the grips by which rows are dragged, if rows can be reordered. Returns the position of the
/// row whose grip is pressed.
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
                say!("move-row-number", number = count(position + 1)),
            )
        });
        grip.on_hover_cursor(CursorIcon::Grab).is_pointer_button_down_on().then_some(position)
    };
    bands.iter().fold(None, |pressed, band| show_grip(band).or(pressed))
}
