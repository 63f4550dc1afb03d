//! Animates rows after a sort, and when a group opens or closes: each row slides to its new place
//! or fades in.

use std::collections::HashMap;

use egui::Ui;
use egui::emath::easing::cubic_out;
use quadrille_core::view::View;
use quadrille_query::{SortKey, Value};

use super::rows::Band;

/// The length of the animation, in seconds. Rows are not animated if egui's style turns animations
/// off.
const DURATION: f32 = 0.18;

/// The y coordinate of the top of each row, keyed by the row's identity.
type Tops = HashMap<(usize, Vec<Value>), f32>;

#[derive(Default)]
pub(super) struct RowAnimation {
    /// The view's generation, sort keys and row count in the last frame, to detect a change.
    seen: Option<(u64, Vec<SortKey>, u64)>,
    /// Where each row was drawn in the last frame.
    last: Tops,
    /// Where each row was when the running animation began, and how many seconds have passed since.
    start: Option<(Tops, f32)>,
}

impl RowAnimation {
    /// Starts an animation if the rows have moved, and sets the shift and opacity of `bands` for
    /// this frame.
    pub(super) fn apply(&mut self, ui: &Ui, view: &View, bands: &mut [Band<'_>]) {
        let (generation, sort, height) =
            self.seen.get_or_insert_with(|| (view.generation(), Vec::new(), view.height()));
        let has_moved = if std::mem::replace(generation, view.generation()) == view.generation() {
            *height != view.height()
        } else {
            std::mem::replace(sort, view.settings().sort.clone()) != *sort
        };
        *height = view.height();
        let last = std::mem::take(&mut self.last);
        if let Some((_, elapsed)) = &mut self.start {
            *elapsed += ui.input(|input| input.stable_dt);
        }
        if has_moved && !last.is_empty() && ui.style().animation_time > 0.0 {
            self.start = Some((last, 0.0));
        }
        self.start.take_if(|(_, elapsed)| *elapsed >= DURATION);
        for band in bands {
            let Some(identity) = band.row.as_ref().map(quadrille_core::view::Row::identity) else {
                continue;
            };
            if let Some((tops, elapsed)) = &self.start {
                let left = 1.0 - cubic_out(elapsed / DURATION);
                match tops.get(&identity) {
                    Some(top) => band.shift = ((top - band.y.min) * left).round(),
                    None => band.opacity = 1.0 - 0.85 * left,
                }
                ui.request_repaint();
            }
            self.last.insert(identity, band.y.min + band.shift);
        }
    }
}
