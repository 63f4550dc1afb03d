//! Accepts HTTP connections, and closes those that are idle or stalled.

use std::io;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::Router;
use futures_lite::FutureExt;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::time::{Sleep, sleep, timeout};

/// How long requests in progress may delay a shutdown.
pub(crate) const GRACE: Duration = Duration::from_secs(3);

/// A connection whose writes fail once the client has read nothing for `idle_timeout`.
struct TimedStream {
    stream: TcpStream,
    idle_timeout: Duration,
    stalled: Option<Pin<Box<Sleep>>>,
}

impl TimedStream {
    /// Returns the result of a write, or a timeout error if writes have been blocked for too long.
    fn watch(
        &mut self,
        context: &mut Context<'_>,
        written: Poll<io::Result<usize>>,
    ) -> Poll<io::Result<usize>> {
        if written.is_ready() {
            self.stalled = None;
            return written;
        }
        ready!(
            self.stalled.get_or_insert_with(|| Box::pin(sleep(self.idle_timeout))).poll(context)
        );
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }
}

impl AsyncRead for TimedStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for TimedStream {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(context, bytes);
        self.watch(context, written)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        self.watch(context, written)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

/// Serves one connection. When `stopping` changes, finishes the current request and closes.
async fn serve_connection(stream: TimedStream, router: Router, mut stopping: watch::Receiver<()>) {
    // hyper starts this timeout as soon as a connection is idle, so it also closes idle ones.
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(stream.idle_timeout)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router));
    let mut connection = pin!(connection);
    let ended = async {
        let _ = connection.as_mut().await;
        false
    };
    if ended.or(async { stopping.changed().await.is_ok() }).await {
        connection.as_mut().graceful_shutdown();
        let _ = connection.await;
    }
}

/// Serves `router` until `stop` completes. A connection is closed if, for `idle_timeout`, it stays
/// idle, leaves a request's headers unfinished, or does not read its reply.
pub(crate) async fn serve(
    listener: TcpListener,
    router: Router,
    idle_timeout: Duration,
    stop: impl Future<Output = ()>,
) {
    let stopping = watch::Sender::new(());
    let accept = async {
        loop {
            let Ok((stream, _)) = listener.accept().await else {
                // The process may be out of file descriptors until another connection closes.
                sleep(Duration::from_millis(50)).await;
                continue;
            };
            // Turn off Nagle's algorithm, which would delay small replies.
            let _ = stream.set_nodelay(true);
            let stream = TimedStream { stream, idle_timeout, stalled: None };
            tokio::spawn(serve_connection(stream, router.clone(), stopping.subscribe()));
        }
    };
    stop.or(accept).await;
    drop(listener);
    let _ = stopping.send(());
    let _ = timeout(GRACE, stopping.closed()).await;
}
