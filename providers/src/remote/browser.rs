//! Signs the user in through their browser, which is then redirected to a port on the loopback
//! interface (RFC 8252).

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use quadrille_core::Error;
use serde_json::{Value as Json, json};
use sha2::{Digest, Sha256};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use url::Url;

const THANKS: &str = "HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nConnection: close\r\n\r\nYou can close this tab, and go back to Quadrille.";

fn failed(error: impl std::fmt::Display) -> Error {
    Error::Source(format!("cannot wait for the browser: {error}"))
}

/// Reads one HTTP request from the browser. If it is for `path`, returns its first query parameter,
/// which is the authorisation code or an error.
async fn read_redirect(mut stream: TcpStream, path: String) -> Option<(String, String)> {
    let mut lines = BufReader::new((&mut stream).take(1 << 16)).lines();
    let first = lines.next_line().await.ok()??;
    while !lines.next_line().await.ok()??.is_empty() {}
    let query = first.split(' ').nth(1)?.strip_prefix(&format!("/{path}?"))?;
    let _ = stream.write_all(THANKS.as_bytes()).await;
    url::form_urlencoded::parse(query.as_bytes()).into_owned().next()
}

/// Passes the server's sign-in `url` to `open`, and waits for the browser to come back. Returns the
/// body of the login request: the authorisation code and its PKCE verifier.
pub(super) async fn visit(
    mut url: Url,
    open: Box<dyn FnOnce(String) + Send>,
) -> Result<Json, Error> {
    let (listener, mut secret) = (TcpListener::bind("127.0.0.1:0").await.map_err(failed)?, [0; 48]);
    getrandom::fill(&mut secret).map_err(failed)?;
    let [verifier, path] =
        [&secret[..32], &secret[32..]].map(|bytes| URL_SAFE_NO_PAD.encode(bytes));
    let back = format!("http://{}/{path}", listener.local_addr().map_err(failed)?);
    url.query_pairs_mut()
        .append_pair("return", &back)
        .append_pair("challenge", &URL_SAFE_NO_PAD.encode(Sha256::digest(&verifier)));
    open(url.into());
    // Serve connections concurrently, because a browser may open one and leave it idle.
    let mut visits = tokio::task::JoinSet::new();
    loop {
        tokio::select! {
            accepted = listener.accept() => drop(visits.spawn(read_redirect(accepted.map_err(failed)?.0, path.clone()))),
            Some(Ok(Some((name, value)))) = visits.join_next() => {
                return if name == "code" { Ok(json!({"code": value, "verifier": verifier})) } else { Err(Error::SignIn(value)) };
            }
        }
    }
}
