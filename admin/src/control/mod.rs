//! The state of each page of an admin, which knows nothing of drawing.
//!
//! No method waits. Each controller starts its requests on other threads, wakes the [`Desk`]'s waker
//! when they end, and takes in their answers when it is next updated.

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
pub use pending_writes::{PendingWrites, PendingWrites as Held};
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

/// What every controller works with.
#[derive(Clone)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Desk {
    /// The resources.
    pub catalog: Catalog,
    /// It is woken when an answer has come.
    pub waker: Waker,
    /// The list of every change, if a team keeps one.
    pub activity: Option<std::sync::Arc<dyn quadrille_core::Provider>>,
}

impl Desk {
    /// A desk with `catalog` and `waker`.
    #[must_use]
    pub fn new(catalog: Catalog, waker: Waker) -> Self {
        Self { catalog, waker, activity: None }
    }
}

/// An answer that may be on its way. An older one stays until it has come.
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
    /// Starts `work`, in place of any that is under way.
    pub fn ask(
        &mut self,
        desk: &Desk,
        work: impl Future<Output = Result<T, Error>> + Send + 'static,
    ) {
        self.task = Some(Task::spawn(&desk.waker, work));
    }

    /// Takes in the answer, and says whether it has just come.
    pub fn update(&mut self) -> bool {
        let Some(answer) = self.task.as_ref().and_then(Task::take) else { return false };
        (self.answer, self.task) = (Some(answer), None);
        true
    }

    /// Whether an answer is on its way.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.task.is_some()
    }

    /// The last answer, if it went well.
    #[must_use]
    pub fn get(&self) -> Option<&T> {
        self.answer.as_ref()?.as_ref().ok()
    }

    /// Why it did not.
    #[must_use]
    pub fn failure(&self) -> Option<&Error> {
        self.answer.as_ref()?.as_ref().err()
    }
}
