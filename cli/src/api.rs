//! The flags that say how to call a REST API.

use std::sync::Arc;

use clap::Args;
use quadrille_admin::Described;
use quadrille_core::{Error, Source};
use quadrille_providers::{Registry, RestDialect, RestSource};

#[derive(Args, Clone)]
#[command(about = None, long_about = None)]
pub(crate) struct Api {
    /// A header to send with each request, such as 'Authorization: Bearer ${TOKEN}'. ${NAME} is replaced by that environment variable
    #[arg(long, value_name = "NAME: VALUE", help_heading = "REST APIs")]
    header: Vec<String>,
    /// The convention that the API follows for filters, sorting and paging [default: detected]
    #[arg(long, value_name = "DIALECT", value_parser = ["simple-rest", "json-server"], help_heading = "REST APIs")]
    rest: Option<String>,
}

impl Api {
    /// Makes `registry` apply these flags to `http://` and `https://` URLs.
    pub(crate) fn apply(&self, registry: Registry) -> Registry {
        ["http", "https"].into_iter().fold(registry, |registry, scheme| {
            let flags = self.clone();
            registry.with_scheme(scheme, move |url, names| flags.collections(url, names))
        })
    }

    /// Returns the collections called `names` under `url` or, with no names, the one at `url`.
    fn collections(&self, url: &str, names: &[String]) -> Result<Vec<Arc<dyn Source>>, Error> {
        let mut base = RestSource::new(url)?;
        for header in &self.header {
            let (name, value) = header
                .split_once(':')
                .ok_or_else(|| Error::Source("--header takes NAME: VALUE".into()))?;
            base = base.with_header(name.trim(), Described::expand(value)?.trim())?;
        }
        let base = match self.rest.as_deref() {
            Some("simple-rest") => base.with_dialect(RestDialect::SimpleRest),
            Some(_) => base.with_dialect(RestDialect::JsonServer),
            None => base,
        };
        if names.is_empty() {
            return Ok(vec![Arc::new(base)]);
        }
        Ok(names.iter().map(|name| Arc::new(base.clone().collection(name)) as _).collect())
    }
}
