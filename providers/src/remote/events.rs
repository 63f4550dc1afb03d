//! Follows a server's events, and catches up when the connection has dropped.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use quadrille_core::team::{Hearer, News};
use quadrille_core::{Error, wire};
use tokio::time::{sleep, timeout};

use super::session::{Session, reply};

/// The server says something every ten seconds.
const SILENCE: Duration = Duration::from_secs(25);
const PAUSE: Duration = Duration::from_millis(500);

/// Reads one connection to its end, and keeps the id of the `last` event.
async fn follow(mut response: reqwest::Response, last: &mut Option<String>, hearer: &Hearer) {
    let mut pending = Vec::new();
    while let Ok(Ok(Some(bytes))) = timeout(SILENCE, response.chunk()).await {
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
                .for_each(&**hearer);
            *last = field("id: ").map(str::to_owned).or(last.take());
        }
    }
}

pub(super) async fn listen(session: Arc<Session>, hearer: Hearer) -> Result<Infallible, Error> {
    let mut last = None;
    loop {
        let token = session.token().await;
        let request = last
            .iter()
            .fold(session.request(&["events"], None, token.as_deref()), |request, id| {
                request.header("last-event-id", id)
            });
        let outcome = match timeout(SILENCE, reply(request)).await.unwrap_or(Err(Error::Cancelled))
        {
            Ok(response) => {
                follow(response, &mut last, &hearer).await;
                sleep(PAUSE / 10).await;
                Ok(())
            }
            Err(why @ Error::SignIn(_)) => session.renew(token, why).await.map(drop),
            Err(error) => Err(error),
        };
        match outcome {
            Ok(()) => {}
            Err(error @ Error::SignIn(_)) => return Err(error),
            Err(_) => {
                hearer(News::Connected(false));
                sleep(PAUSE).await;
            }
        }
    }
}
