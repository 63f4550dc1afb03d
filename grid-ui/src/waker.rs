//! Joins work on other threads to egui's repainting.

use std::sync::Arc;
use std::task::{Wake, Waker};

/// A waker that has `context` draw a frame. An idle window draws none.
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
