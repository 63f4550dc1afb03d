//! A scrollbar whose position is a fraction from 0 to 1, so that it works for any number of rows.

use egui::{Rect, Role, Sense, Ui, WidgetInfo};

use crate::theme::Theme;

pub(in crate::grid) const THICKNESS: f32 = 12.0;
const SHORTEST_THUMB: f32 = 32.0;

/// Shows a scrollbar along `track`. `share` is the scroll position and `shown` is the visible part
/// of the content, both from 0 to 1. Returns the new position if the user moved the thumb.
pub(in crate::grid) fn show(
    ui: &Ui,
    theme: &Theme,
    track: Rect,
    name: &str,
    share: f32,
    shown: f32,
) -> Option<f32> {
    let axis = usize::from(track.height() > track.width());
    let (start, length) = (track.min[axis], track.size()[axis]);
    let thumb_length = (length * shown).max(SHORTEST_THUMB).min(length);
    let travel = (length - thumb_length).max(1.0);
    let id = ui.scope_id().with(name);
    let response = ui.interact(track, id, Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::ScrollBar, true, name));

    let mut moved = None;
    if let Some(pointer) = response.interact_pointer_pos().map(|pointer| pointer[axis] - start) {
        // Remember where on the thumb the drag began. A press beside the thumb grabs its middle.
        let grab_offset = pointer - share * travel;
        let is_on_thumb = (0.0..=thumb_length).contains(&grab_offset);
        let is_press = ui.input(|input| input.pointer.primary_pressed());
        if is_press {
            ui.data_mut(|data| {
                data.insert_temp(id, if is_on_thumb { grab_offset } else { thumb_length / 2.0 })
            });
        }
        if response.dragged() || !is_on_thumb {
            let grab_offset: f32 = ui.data(|data| data.get_temp(id)).unwrap_or(0.0);
            moved = Some(((pointer - grab_offset) / travel).clamp(0.0, 1.0));
        }
    }
    let mut thumb = track;
    thumb.min[axis] = start + moved.unwrap_or(share) * travel;
    thumb.max[axis] = thumb.min[axis] + thumb_length;
    let is_active = response.hovered() || response.dragged();
    ui.painter().rect_filled(
        thumb.shrink(3.0),
        3,
        if is_active { theme.muted } else { theme.muted.gamma_multiply(0.4) },
    );
    moved
}
