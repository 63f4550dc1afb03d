//! Reads and writes react-admin's JSON: a filter of key/value pairs, and the parameters of
//! `getList`.
//!
//! A key is a column's name with an optional suffix for the operator, as in `age_gte`. A [`Codec`]
//! does the reading and writing, with a table of [`Suffixes`].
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

/// Reads and writes react-admin filters in the conventions of one API. The default follows
/// react-admin's AG Grid adapter.
#[derive(Clone, Default)]
pub struct Codec {
    suffixes: Suffixes,
    reader: Option<Arc<Reader>>,
    writer: Option<Arc<Writer>>,
}

impl Codec {
    /// Creates a codec for an API that names its operators with `suffixes`.
    #[must_use]
    pub fn new(suffixes: Suffixes) -> Self {
        Self { suffixes, reader: None, writer: None }
    }

    /// Replaces the built-in parser of filters with `reader`. [`Codec::read_list`] uses it too.
    #[must_use]
    pub fn with_reader(
        self,
        reader: impl Fn(&str, &Scope) -> Result<Filter, Error> + Send + Sync + 'static,
    ) -> Self {
        Self { reader: Some(Arc::new(reader)), ..self }
    }

    /// Replaces the built-in writer of filters with `writer`. [`Codec::write_list`] uses it too.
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

    /// Parses the JSON of a react-admin filter, in the standard or the exact form. No meaning is
    /// lost.
    ///
    /// # Errors
    /// Fails if `text` is not a valid filter, does not match the scope's schema, or exceeds its
    /// limits.
    pub fn read_filter(&self, text: &str, scope: &Scope) -> Result<Filter, Error> {
        let filter = match &self.reader {
            Some(reader) => reader(text, scope)?,
            None => read::read(text, &self.suffixes, scope)?,
        };
        Ok(scope.admit(&filter)?.into_owned())
    }

    /// Writes `filter` as react-admin's key/value pairs. With [`Form::Exact`], no meaning is lost.
    ///
    /// # Errors
    /// Fails if the filter does not match the scope's schema, or exceeds its limits.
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
