//! Lets work on other threads ask egui to repaint.

use std::sync::Arc;
use std::task::{Wake, Waker};

/// Returns a waker that asks `context` to draw a new frame.
///
/// Pass it to [`View::open`](quadrille_core::view::View::open). An idle egui window draws no
/// frames, so without it, rows that arrive in the background appear only at the next input.
#[must_use]
pub fn waker(context: &egui::Context) -> Waker {
    struct Repaint(egui::Context);

    impl Wake for Repaint {
        fn wake(self: Arc<Self>) {
            self.0.request_repaint();
        }
    }

    Arc::new(Repaint(context.clone())).into()
}
