//! The flags that say how to call a REST API.

use clap::Args;
use quadrille_providers::Registry;
#[cfg(feature = "rest")]
use {
    quadrille_admin::Described,
    quadrille_core::{Error, Source},
    quadrille_providers::{RestDialect, RestSource},
    std::sync::Arc,
};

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

#[cfg(not(feature = "rest"))]
impl Api {
    /// Returns `registry` as it is, or an error that names the feature if a flag was given.
    pub(crate) fn apply(&self, registry: Registry) -> anyhow::Result<Registry> {
        if self.header.is_empty() && self.rest.is_none() {
            return Ok(registry);
        }
        anyhow::bail!(crate::without::needs_feature("--header or --rest", "rest"))
    }
}

#[cfg(feature = "rest")]
impl Api {
    /// Makes `registry` apply these flags to `http://` and `https://` URLs.
    #[expect(clippy::unnecessary_wraps, reason = "it can fail without the feature")]
    pub(crate) fn apply(&self, registry: Registry) -> anyhow::Result<Registry> {
        Ok(["http", "https"].into_iter().fold(registry, |registry, scheme| {
            let flags = self.clone();
            registry.with_scheme(scheme, move |url, names| flags.collections(url, names))
        }))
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
