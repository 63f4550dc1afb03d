//! Bounds how many requests are worked on, how many wait, and for how long.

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

/// How many exports are sent at once. Each has a thread for as long as its client takes.
const EXPORTS: usize = 4;
const LISTENERS: usize = 512;

/// When a request must have been answered.
#[derive(Clone, Copy)]
pub(crate) struct Deadline(pub(crate) Instant);

pub(crate) struct Queue {
    running: Semaphore,
    /// Those that run, and those that wait.
    admitted: Semaphore,
    pub(crate) exports: Arc<Semaphore>,
    pub(crate) listeners: Arc<Semaphore>,
    /// One for each large body that is being read or worked on.
    pub(crate) large_bodies: Semaphore,
    size: (u16, u16),
    pub(crate) timeout: Duration,
}

impl Queue {
    pub(crate) fn new(running: u16, waiting: u16, timeout: Duration) -> Self {
        let most = usize::from(running.max(1));
        let (admitted, exports) =
            (Semaphore::new(most + usize::from(waiting)), Arc::new(Semaphore::new(EXPORTS)));
        Self {
            running: Semaphore::new(most),
            admitted,
            exports,
            listeners: Arc::new(Semaphore::new(LISTENERS)),
            large_bodies: Semaphore::new(2 * most),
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

/// A client that leaves, like a timeout, drops this and with it the work.
pub(crate) async fn admit(
    State(server): State<Arc<Server>>,
    request: Request,
    next: Next,
) -> Response {
    let (queue, deadline) = (&server.queue, Instant::now() + server.queue.timeout);
    // A client that withholds its body must not hold a place that others wait for.
    let (mut parts, body) = request.into_parts();
    let (body, _room) = match input::read(body, &server).await {
        Ok(read) => read,
        Err(failure) => return failure.into_response(),
    };
    parts.extensions.insert(Deadline(deadline));
    let request = Request::from_parts(parts, body.into());
    let Ok(_place) = queue.admitted.try_acquire() else {
        let (running, waiting) = queue.size;
        let why = format!(
            "the server is at its limit of {running} requests at work and {waiting} waiting. Try again, or raise --max-requests or --max-queue"
        );
        return input::refuse(request, Failure::new(StatusCode::SERVICE_UNAVAILABLE, why)).await;
    };
    let may_write = request.method() != Method::GET && request.uri().path().starts_with("/api/");
    let work = async {
        let _turn = queue.running.acquire().await;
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
