//! Limits how many requests run at once, how many wait, and how long each may take.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tokio::sync::Semaphore;
use tokio::time::Instant;

use crate::failure::Failure;
use crate::{Server, input};

/// The most exports that are sent at once. Each occupies a thread for as long as its client keeps
/// reading.
const MAX_EXPORTS: usize = 4;
/// The most event streams that are open at once.
const MAX_LISTENERS: usize = 512;

/// The time by which a request must be answered. It is stored in the request's extensions.
#[derive(Clone, Copy)]
pub(crate) struct Deadline(pub(crate) Instant);

/// The semaphores that limit concurrent work, and the timeout for each request.
pub(crate) struct Queue {
    running: Semaphore,
    /// One permit for each request that is running or waiting to run.
    admitted: Semaphore,
    pub(crate) exports: Arc<Semaphore>,
    pub(crate) listeners: Arc<Semaphore>,
    /// One permit for each large body that is being read or processed.
    pub(crate) large_bodies: Semaphore,
    /// The limits on running and on waiting requests, for the error message.
    size: (u16, u16),
    pub(crate) timeout: Duration,
}

impl Queue {
    pub(crate) fn new(running: u16, waiting: u16, timeout: Duration) -> Self {
        let max_running = usize::from(running.max(1));
        let (admitted, exports) = (
            Semaphore::new(max_running + usize::from(waiting)),
            Arc::new(Semaphore::new(MAX_EXPORTS)),
        );
        Self {
            running: Semaphore::new(max_running),
            admitted,
            exports,
            listeners: Arc::new(Semaphore::new(MAX_LISTENERS)),
            large_bodies: Semaphore::new(2 * max_running),
            size: (running, waiting),
            timeout,
        }
    }
}

impl Default for Queue {
    fn default() -> Self {
        Self::new(32, 256, Duration::from_mins(1))
    }
}

/// Middleware that reads the body, waits for a free place in the queue, and runs the request until
/// its deadline. A timeout or a client that disconnects drops this future, which cancels the work.
pub(crate) async fn admit(
    State(server): State<Arc<Server>>,
    request: Request,
    next: Next,
) -> Response {
    let (queue, deadline) = (&server.queue, Instant::now() + server.queue.timeout);
    // Read the body first, so that a client that withholds its body occupies no place in the queue.
    let (mut parts, body) = request.into_parts();
    let (body, _body_permit) = match input::read(body, &server).await {
        Ok(read) => read,
        Err(failure) => return failure.into_response(),
    };
    parts.extensions.insert(Deadline(deadline));
    let request = Request::from_parts(parts, body.into());
    let Ok(_admitted) = queue.admitted.try_acquire() else {
        let (running, waiting) = queue.size;
        let why = format!(
            "the server is at its limit of {running} requests at work and {waiting} waiting. Try again, or raise --max-requests or --max-queue"
        );
        return input::refuse(request, Failure::new(StatusCode::SERVICE_UNAVAILABLE, why)).await;
    };
    let may_write = request.method() != Method::GET && request.uri().path().starts_with("/api/");
    let work = async {
        let _running = queue.running.acquire().await;
        next.run(request).await
    };
    tokio::time::timeout_at(deadline, work).await.unwrap_or_else(|_| {
        let (seconds, caveat) = (
            queue.timeout.as_secs_f64(),
            if may_write { ". The change may yet be made" } else { "" },
        );
        let why = format!(
            "the request is past the limit of {seconds} seconds. Raise it with --timeout{caveat}"
        );
        Failure::new(StatusCode::GATEWAY_TIMEOUT, why).into_response()
    })
}
