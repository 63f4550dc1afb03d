//! react-admin's language: a filter of key/value pairs, and the parameters of `getList`.
//!
//! ```
//! use quadrille_query::{Form, Scope, ag, ra};
//!
//! let scope = Scope::new(None);
//! let model = r#"{"gold_medals": {"filterType": "number", "type": "inRange", "filter": 5, "filterTo": 10}}"#;
//! let filter = ag::read_filter(model, &scope.limits)?;
//!
//! let standard = ra::Codec::default().write_filter(&filter, &scope, Form::Standard)?;
//! assert_eq!(standard.output.to_string(), r#"{"gold_medals_gte":5,"gold_medals_lte":10}"#);
//! assert_eq!(standard.approximations[0].change, "the range gains its ends");
//! # Ok::<(), quadrille_query::Error>(())
//! ```

mod list;
mod read;
mod suffixes;
mod write_exact;
mod write_standard;

use std::sync::Arc;

use serde_json::Value as Json;
pub use suffixes::{Operator, Suffixes};

use crate::{Error, Filter, Form, Scope, Translation};

type Reader = dyn Fn(&str, &Scope) -> Result<Filter, Error> + Send + Sync;
type Writer = dyn Fn(&Filter, &Scope, Form) -> Result<Translation<Json>, Error> + Send + Sync;

/// Reads and writes the filters of one API. The default is react-admin's AG Grid adapter's.
#[derive(Clone, Default)]
pub struct Codec {
    suffixes: Suffixes,
    reader: Option<Arc<Reader>>,
    writer: Option<Arc<Writer>>,
}

impl Codec {
    /// A codec for an API that spells its operators with `suffixes`.
    #[must_use]
    pub fn new(suffixes: Suffixes) -> Self {
        Self { suffixes, reader: None, writer: None }
    }

    /// Reads filters with `reader` instead, in lists too.
    #[must_use]
    pub fn with_reader(
        self,
        reader: impl Fn(&str, &Scope) -> Result<Filter, Error> + Send + Sync + 'static,
    ) -> Self {
        Self { reader: Some(Arc::new(reader)), ..self }
    }

    /// Writes filters with `writer` instead, in lists too.
    #[must_use]
    pub fn with_writer(
        self,
        writer: impl Fn(&Filter, &Scope, Form) -> Result<Translation<Json>, Error>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self { writer: Some(Arc::new(writer)), ..self }
    }

    /// Reads the JSON of a filter in either form. Reading loses nothing.
    ///
    /// # Errors
    /// When it is not such a filter, or does not suit the scope's schema or limits.
    pub fn read_filter(&self, text: &str, scope: &Scope) -> Result<Filter, Error> {
        let filter = match &self.reader {
            Some(reader) => reader(text, scope)?,
            None => read::read(text, &self.suffixes, scope)?,
        };
        Ok(scope.admit(&filter)?.into_owned())
    }

    /// Writes `filter`. [`Form::Exact`] loses nothing.
    ///
    /// # Errors
    /// When `filter` does not suit the scope's schema or limits.
    pub fn write_filter(
        &self,
        filter: &Filter,
        scope: &Scope,
        form: Form,
    ) -> Result<Translation<Json>, Error> {
        let filter = scope.admit(filter)?;
        match (&self.writer, form) {
            (Some(writer), _) => writer(&filter, scope, form),
            (None, Form::Standard) => write_standard::write(&filter, &self.suffixes, scope),
            (None, Form::Exact) => {
                Ok(Translation::new(write_exact::write(&filter, &self.suffixes, scope)))
            }
        }
    }
}
