//! Runs work in the background, so that the drawing thread never waits.

use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Poll, Waker};

use futures_lite::future;

use crate::Error;
use crate::contract::error::contain;
use crate::locale::Locale;

/// A handle to work that runs on a background thread. Dropping the handle cancels the work.
pub struct Task<T> {
    result: Receiver<Result<T, Error>>,
    interest: Arc<Mutex<Interest>>,
}

/// Whether the owner of a [`Task`] still wants its result.
enum Interest {
    /// The result is still wanted. The waker interrupts the work if it is cancelled.
    Wanted(Waker),
    Cancelled,
}

impl<T: Send + 'static> Task<T> {
    /// Runs `work` on a background thread, where it may block, and wakes `waker` when it finishes.
    /// The work uses the calling thread's locale.
    pub fn spawn(
        waker: &Waker,
        work: impl Future<Output = Result<T, Error>> + Send + 'static,
    ) -> Self {
        let (sender, result) = channel();
        let interest = Arc::new(Mutex::new(Interest::Wanted(Waker::noop().clone())));
        let (shared, waker) = (Arc::clone(&interest), waker.clone());
        let cancelled = future::poll_fn(move |context| {
            match &mut *shared.lock().unwrap_or_else(PoisonError::into_inner) {
                Interest::Wanted(waker) => {
                    waker.clone_from(context.waker());
                    Poll::Pending
                }
                Interest::Cancelled => Poll::Ready(Err(Error::Cancelled)),
            }
        });
        let locale = Locale::current();
        let run = move || {
            locale.enter();
            if sender.send(contain(|| future::block_on(future::or(cancelled, work)))).is_ok() {
                waker.wake();
            }
            Locale::default().enter();
        };
        blocking::unblock(run).detach();
        Self { result, interest }
    }

    /// Returns the result once the work has finished. Returns `None` before then, and on every call
    /// after the result has been taken.
    #[must_use]
    pub fn take(&self) -> Option<Result<T, Error>> {
        self.result.try_recv().ok()
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        let mut interest = self.interest.lock().unwrap_or_else(PoisonError::into_inner);
        if let Interest::Wanted(waker) = std::mem::replace(&mut *interest, Interest::Cancelled) {
            waker.wake();
        }
    }
}
