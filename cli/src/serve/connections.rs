//! Accepts HTTP connections, and closes those on which nothing happens.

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

/// How long requests that are under way may delay a stop.
pub(crate) const GRACE: Duration = Duration::from_secs(3);

/// A connection whose writes fail once its client has taken nothing for `patience`.
struct Watched {
    stream: TcpStream,
    patience: Duration,
    stalled: Option<Pin<Box<Sleep>>>,
}

impl Watched {
    fn watch(
        &mut self,
        context: &mut Context<'_>,
        written: Poll<io::Result<usize>>,
    ) -> Poll<io::Result<usize>> {
        if written.is_ready() {
            self.stalled = None;
            return written;
        }
        ready!(self.stalled.get_or_insert_with(|| Box::pin(sleep(self.patience))).poll(context));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }
}

impl AsyncRead for Watched {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Watched {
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

async fn converse(stream: Watched, router: Router, mut stopping: watch::Receiver<()>) {
    // The time to read a request's head starts as soon as a connection is idle.
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(stream.patience)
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

/// Serves `router` until `stop` ends. A connection is closed when it has been idle, half sent or
/// unread for `patience`.
pub(crate) async fn serve(
    listener: TcpListener,
    router: Router,
    patience: Duration,
    stop: impl Future<Output = ()>,
) {
    let stopping = watch::Sender::new(());
    let accept = async {
        loop {
            let Ok((stream, _)) = listener.accept().await else {
                // There may be no free descriptor until another connection closes.
                sleep(Duration::from_millis(50)).await;
                continue;
            };
            // A small reply must not wait to be joined by more.
            let _ = stream.set_nodelay(true);
            let stream = Watched { stream, patience, stalled: None };
            tokio::spawn(converse(stream, router.clone(), stopping.subscribe()));
        }
    };
    stop.or(accept).await;
    drop(listener);
    let _ = stopping.send(());
    let _ = timeout(GRACE, stopping.closed()).await;
}
