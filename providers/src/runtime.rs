//! The tokio runtime that DataFusion and the network clients run on, so that callers need not use
//! tokio themselves.

use std::sync::LazyLock;

use quadrille_core::Error;
use tokio::runtime::Runtime;
use tokio::task::JoinSet;

// The stacks are large because DataFusion plans a deeply nested filter recursively.
static RUNTIME: LazyLock<std::io::Result<Runtime>> = LazyLock::new(|| {
    tokio::runtime::Builder::new_multi_thread().thread_stack_size(64 << 20).enable_all().build()
});

/// Runs `work` on the shared tokio runtime. Dropping the returned future aborts the work.
pub(crate) async fn run<T: Send + 'static>(
    work: impl Future<Output = Result<T, Error>> + Send + 'static,
) -> Result<T, Error> {
    let runtime = RUNTIME.as_ref().map_err(|error| Error::Source(error.to_string()))?;
    let mut task = JoinSet::new();
    task.spawn_on(work, runtime.handle());
    match task.join_next().await {
        Some(Ok(result)) => result,
        Some(Err(panic)) => Err(Error::Source(format!("internal error: {panic}"))),
        None => Err(Error::Cancelled),
    }
}

/// Starts `work` on the shared tokio runtime, without waiting for it.
pub(crate) fn detach(work: impl Future<Output = ()> + Send + 'static) {
    if let Ok(runtime) = &*RUNTIME {
        runtime.spawn(work);
    }
}

/// Formats `error` followed by its chain of causes, which network errors omit from their own
/// message.
pub(crate) fn with_causes(error: &dyn std::error::Error) -> String {
    let (mut text, mut cause) = (error.to_string(), error.source());
    while let Some(inner) = cause {
        let more = inner.to_string();
        if !text.contains(&more) {
            text = format!("{text}: {more}");
        }
        cause = inner.source();
    }
    text
}

/// Returns the cryptography provider for TLS connections.
#[cfg(any(feature = "postgres", feature = "rest"))]
#[expect(
    deprecated,
    reason = "it lacks only post-quantum key exchange, and the other takes far longer to build"
)]
pub(crate) fn ciphers() -> std::sync::Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}
