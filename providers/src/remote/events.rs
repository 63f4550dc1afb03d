//! Listens to a server's event stream, and resumes it after a dropped connection.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use quadrille_core::team::{Hearer, News};
use quadrille_core::{Error, wire};
use tokio::time::{sleep, timeout};

use super::session::{Session, reply};

/// How long the stream may be silent before it is reopened. The server sends a keep-alive every ten
/// seconds.
const IDLE_TIMEOUT: Duration = Duration::from_secs(25);
const RETRY_DELAY: Duration = Duration::from_millis(500);

/// Passes each event of one connection to `listener` until the connection ends, and stores the id
/// of the latest event in `last`.
async fn follow(mut response: reqwest::Response, last: &mut Option<String>, listener: &Hearer) {
    let mut pending = Vec::new();
    while let Ok(Ok(Some(bytes))) = timeout(IDLE_TIMEOUT, response.chunk()).await {
        pending.extend_from_slice(&bytes);
        while let Some(end) = memchr::memmem::find(&pending, b"\n\n") {
            let event =
                String::from_utf8_lossy(&pending.drain(..end + 2).collect::<Vec<_>>()).into_owned();
            let field = |name: &str| event.lines().find_map(|line| line.strip_prefix(name));
            let data = field("data: ").and_then(|data| data.parse().ok());
            field("event: ")
                .zip(data)
                .and_then(|(name, data)| wire::read_news(name, &data))
                .into_iter()
                .for_each(&**listener);
            *last = field("id: ").map(str::to_owned).or(last.take());
        }
    }
}

/// Listens for events, reconnecting as needed. Returns only when the user has to sign in again.
pub(super) async fn listen(session: Arc<Session>, listener: Hearer) -> Result<Infallible, Error> {
    let mut last = None;
    loop {
        let token = session.token().await;
        let request = last
            .iter()
            .fold(session.request(&["events"], None, token.as_deref()), |request, id| {
                request.header("last-event-id", id)
            });
        let outcome =
            match timeout(IDLE_TIMEOUT, reply(request)).await.unwrap_or(Err(Error::Cancelled)) {
                Ok(response) => {
                    follow(response, &mut last, &listener).await;
                    sleep(RETRY_DELAY / 10).await;
                    Ok(())
                }
                Err(why @ Error::SignIn(_)) => session.renew(token, why).await.map(drop),
                Err(error) => Err(error),
            };
        match outcome {
            Ok(()) => {}
            Err(error @ Error::SignIn(_)) => return Err(error),
            Err(_) => {
                listener(News::Connected(false));
                sleep(RETRY_DELAY).await;
            }
        }
    }
}
