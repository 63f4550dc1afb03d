//! What the network clients and DataFusion run on, since our callers need not run tokio.

use std::sync::LazyLock;

use quadrille_core::Error;
use tokio::runtime::Runtime;
use tokio::task::JoinSet;

// DataFusion plans a deep filter by recursion.
static RUNTIME: LazyLock<std::io::Result<Runtime>> = LazyLock::new(|| {
    tokio::runtime::Builder::new_multi_thread().thread_stack_size(64 << 20).enable_all().build()
});

/// Runs `work` on tokio. Dropping the future aborts it.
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

/// Starts `work`, for which nobody waits.
pub(crate) fn detach(work: impl Future<Output = ()> + Send + 'static) {
    if let Ok(runtime) = &*RUNTIME {
        runtime.spawn(work);
    }
}

/// `error` with its causes, which network errors leave out of their own text.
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

/// The ciphers for TLS.
#[cfg(any(feature = "postgres", feature = "rest"))]
#[expect(
    deprecated,
    reason = "it lacks only post-quantum key exchange, and the other takes far longer to build"
)]
pub(crate) fn ciphers() -> std::sync::Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}
