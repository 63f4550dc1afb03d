//! Opens a collection of a REST API as a table.

mod client;
mod dialect;
mod probe;
mod provider;
mod translate;
mod write;

use std::sync::Arc;

use futures_lite::future::block_on;
use percent_encoding::percent_decode_str;
use quadrille_core::{Error, Progress, Provider, Source};
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use url::Url;

use self::client::Client;
pub(crate) use self::client::builder;
pub use self::dialect::RestDialect;

/// One collection of a REST API that follows the conventions of react-admin's simple-rest or
/// json-server data provider.
///
/// The columns are inferred from the first 1,000 records, and the key is `id`. Opening the source
/// sends test requests to detect which filter operators the server supports. Changes are written
/// immediately, and a batch of changes is not atomic.
#[derive(Clone)]
pub struct RestSource {
    url: Url,
    name: String,
    headers: HeaderMap,
    dialect: Option<RestDialect>,
}

impl RestSource {
    /// Creates a source for the collection at `url`, such as `https://example.com/api/posts`. No
    /// request is sent until the source is opened. A password or a query string in the URL is sent
    /// with each request, and never appears in a message.
    ///
    /// # Errors
    /// Fails if `url` is not a valid `http://` or `https://` URL.
    pub fn new(url: &str) -> Result<Self, Error> {
        let url =
            Url::parse(url).map_err(|error| Error::Source(format!("the URL is wrong: {error}")))?;
        if !matches!(url.scheme(), "http" | "https") {
            return Err(Error::Source("the URL must begin with http:// or https://".into()));
        }
        let last = url
            .path_segments()
            .and_then(|mut segments| segments.rfind(|segment| !segment.is_empty()));
        let name = percent_decode_str(last.unwrap_or("data")).decode_utf8_lossy().into();
        Ok(Self { url, name, headers: HeaderMap::new(), dialect: None })
    }

    /// Selects the collection `name` by appending it to the URL's path, unless the path ends in
    /// `name` already.
    #[must_use]
    pub fn collection(mut self, name: &str) -> Self {
        if let (true, Ok(mut path)) =
            (self.name != name || self.url.path() == "/", self.url.path_segments_mut())
        {
            path.pop_if_empty().push(name);
        }
        Self { name: name.to_owned(), ..self }
    }

    /// Sends a header, such as `Authorization`, with each request.
    ///
    /// # Errors
    /// Fails if the name or the value has a character that HTTP does not allow in a header.
    pub fn with_header(mut self, name: &str, value: &str) -> Result<Self, Error> {
        let parsed = name.parse::<HeaderName>().ok().zip(value.parse::<HeaderValue>().ok());
        let (name, mut value) = parsed.ok_or_else(|| {
            Error::Source("a header has a character that HTTP does not allow".into())
        })?;
        value.set_sensitive(true);
        self.headers.append(name, value);
        Ok(self)
    }

    /// Sets the server's dialect, so that it does not have to be detected.
    #[must_use]
    pub fn with_dialect(self, dialect: RestDialect) -> Self {
        Self { dialect: Some(dialect), ..self }
    }
}

impl std::fmt::Debug for RestSource {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "RestSource({})", client::without_secrets(&self.url))
    }
}

impl Source for RestSource {
    fn name(&self) -> &str {
        &self.name
    }

    fn identity(&self) -> Option<String> {
        Some(client::without_secrets(&self.url))
    }

    fn open(&self, _: &Progress) -> Result<Arc<dyn Provider>, Error> {
        let client = Client::new(self.url.clone(), self.headers.clone())?;
        Ok(Arc::new(block_on(probe::open(client, self.dialect))?))
    }
}
