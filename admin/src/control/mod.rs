//! Controllers that hold the state of each page of the back office, and know nothing of drawing.
//!
//! No method blocks. A controller starts its requests on other threads, which wake the window's
//! waker when they finish. The controller takes in the results the next time that it is updated.

mod calendar;
mod finder;
mod form;
mod history;
mod outbox;
mod overview;
mod pending_writes;
mod related;
mod shown;
mod submission;
mod timeline;
mod titles;

use std::task::Waker;

#[doc(hidden)]
pub use calendar::{Calendar, Slot, Span};
#[doc(hidden)]
pub use finder::{Finder, Found};
#[doc(hidden)]
pub use form::Form;
#[doc(hidden)]
pub use history::History;
pub use history::Page;
#[doc(hidden)]
pub use outbox::{Event, Outbox, UNDO_TIME};
#[doc(hidden)]
pub use overview::{Figures, figures};
#[doc(hidden)]
pub use pending_writes::PendingWrites;
use quadrille_core::Error;
use quadrille_core::view::Task;
#[doc(hidden)]
pub use related::related;
#[doc(hidden)]
pub use shown::{Neighbours, dependents, neighbours, record};
#[doc(hidden)]
pub use submission::Submission;
#[doc(hidden)]
pub use timeline::{Version, timeline};
#[doc(hidden)]
pub use titles::{Title, Titles};

use crate::Catalog;

/// The shared context of every controller: the catalog of resources, and a way to wake the window.
#[derive(Clone)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Desk {
    /// The open resources and their models.
    pub catalog: Catalog,
    /// The waker that is woken whenever a background request finishes.
    pub waker: Waker,
    /// The provider of the activity list, which records every change, if a team keeps one.
    pub activity: Option<std::sync::Arc<dyn quadrille_core::Provider>>,
}

impl Desk {
    /// Creates a desk for `catalog`, with no activity list.
    #[must_use]
    pub fn new(catalog: Catalog, waker: Waker) -> Self {
        Self { catalog, waker, activity: None }
    }
}

/// The result of a background request. While a new request runs, the previous result stays
/// available.
#[doc(hidden)]
pub struct Loaded<T> {
    answer: Option<Result<T, Error>>,
    task: Option<Task<T>>,
}

impl<T> Default for Loaded<T> {
    fn default() -> Self {
        Self { answer: None, task: None }
    }
}

impl<T: Send + 'static> Loaded<T> {
    /// Starts `work` in the background, and cancels any request that is still running.
    pub fn ask(
        &mut self,
        desk: &Desk,
        work: impl Future<Output = Result<T, Error>> + Send + 'static,
    ) {
        self.task = Some(Task::spawn(&desk.waker, work));
    }

    /// Stores the running request's result if it has finished. Returns whether it just did.
    pub fn update(&mut self) -> bool {
        let Some(answer) = self.task.as_ref().and_then(Task::take) else { return false };
        (self.answer, self.task) = (Some(answer), None);
        true
    }

    /// Returns whether a request is running, or has a result that [`Loaded::update`] has not stored
    /// yet.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.task.is_some()
    }

    /// Returns the latest result, if that request succeeded.
    #[must_use]
    pub fn get(&self) -> Option<&T> {
        self.answer.as_ref()?.as_ref().ok()
    }

    /// Returns the error of the latest result, if that request failed.
    #[must_use]
    pub fn failure(&self) -> Option<&Error> {
        self.answer.as_ref()?.as_ref().err()
    }
}
