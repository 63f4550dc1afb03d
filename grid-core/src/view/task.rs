//! Work that goes on away from the drawing thread.

use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Poll, Waker};

use futures_lite::future;

use crate::Error;
use crate::contract::error::contain;
use crate::locale::Locale;

/// A result that is on its way. Dropping this cancels the work.
pub struct Task<T> {
    result: Receiver<Result<T, Error>>,
    interest: Arc<Mutex<Interest>>,
}

enum Interest {
    /// The result is wanted, and this wakes the work if that changes.
    Wanted(Waker),
    Cancelled,
}

impl<T: Send + 'static> Task<T> {
    /// Runs `work` on a thread of its own, where it may block, and wakes `waker` when it is done.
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

    /// The result, the first time that this is called after it has come.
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
