//! The contract between a grid and its data, an in-memory engine, and a grid's state without any
//! drawing.
//!
//! A [`Provider`] answers requests for one table, which is also called a *resource*. It returns
//! each answer as a [`Page`] of Arrow rows. A provider declares its [`Abilities`], and whatever it
//! cannot filter, sort or group itself is finished here. To change some calls of a provider, write
//! a [`wrap::Wrapper`] around it.
//!
//! The [`Engine`] is a provider for a [`Table`] in memory. It answers any request, and accepts the
//! changes in [`edit`].
//!
//! A [`view::View`] holds what a grid shows of a provider: its columns, filters, loaded rows,
//! selection and pending edits. A widget draws it, and a test can drive it without a window.
//!
//! ```
//! use std::sync::Arc;
//!
//! use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray};
//! use quadrille_core::{Context, Engine, Provider, Table};
//! use quadrille_query::{Aggregate, Function, Request};
//!
//! let batch = RecordBatch::try_from_iter([
//!     ("fruit", Arc::new(StringArray::from(vec!["fig", "pear", "fig"])) as ArrayRef),
//!     ("kilos", Arc::new(Int64Array::from(vec![1, 5, 2]))),
//! ])?;
//! let engine = Engine::new(Table::from_batches(&batch.schema(), &[batch])?);
//!
//! let mut request = Request::default();
//! request.groups = vec!["fruit".into()];
//! request.values = vec![Aggregate::new(Function::Sum, "kilos")];
//! let page = futures_lite::future::block_on(engine.ask(&Context::default(), &request))?;
//!
//! let reply = String::from_utf8(page.to_json()?)?;
//! assert!(reply.starts_with(r#"{"rowData":[{"fruit":"fig","kilos":3,"childCount":2},"#));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod conformance;
mod contract;
mod engine;
pub mod locale;
mod plan;
mod protocol;
pub mod view;
pub mod wrap;

pub use async_trait::async_trait;
pub use contract::abilities::{Abilities, Fit};
pub use contract::cell::{Cells, Spelling};
pub use contract::error::{Error, ErrorKind};
#[doc(hidden)]
pub use contract::exporter::is_formula;
pub use contract::exporter::{Export, Exporter};
#[doc(hidden)]
pub use contract::join::{Joinable, fetch_side, lookup_notes, provider_of};
pub use contract::page::Page;
#[doc(hidden)]
pub use contract::pivot;
pub use contract::provider::{Context, Provider, Trace};
#[doc(hidden)]
pub use contract::provider::{are_stored, count_bins};
pub use contract::reading::Reading;
pub use contract::source::{Opener, Progress, Source, SourceOption};
pub use contract::team;
#[doc(hidden)]
pub use contract::types::cast;
pub use contract::types::schema_of;
#[doc(hidden)]
pub use engine::{CHUNK_ROWS, Chunk, arrow_type, calculate};
pub use engine::{Engine, Table};
#[doc(hidden)]
pub use plan::Planner;
#[doc(hidden)]
pub use protocol::reply::{JsonRows, Reply};
#[doc(hidden)]
pub use protocol::wire;

pub mod edit {
    //! Changing a resource, and saving it.
    //!
    //! An [`Editor`] takes a *write*: a list of [`Change`]s that it applies completely or not at all.
    //! It returns the changes that undo the write, and writing those returns the ones that redo it.
    //! A [`Document`] is a resource, such as a file, whose writes stay in memory until it is saved.

    pub use crate::contract::edit::*;
    #[doc(hidden)]
    pub use crate::engine::{Draft, Step};
}
