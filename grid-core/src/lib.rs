//! The heart of Quadrille: the [`Provider`] contract, the in-memory [`Engine`] that fulfils it, and
//! the headless [`view`] of a grid.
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

mod cell;
pub mod conformance;
pub mod edit;
mod engine;
mod error;
mod exporter;
pub mod locale;
mod page;
#[doc(hidden)]
pub mod pivot;
mod plan;
mod provider;
mod reading;
mod reply;
mod source;
pub mod team;
mod types;
pub mod view;
#[doc(hidden)]
pub mod wire;
pub mod wrap;

pub use async_trait::async_trait;
pub use cell::Cells;
#[doc(hidden)]
pub use cell::Spelling;
#[doc(hidden)]
pub use engine::{CHUNK_ROWS, Chunk};
pub use engine::{Engine, Table};
pub use error::Error;
#[doc(hidden)]
pub use exporter::is_formula;
pub use exporter::{Export, Exporter};
pub use page::Page;
#[doc(hidden)]
pub use plan::Planner;
pub use plan::{Abilities, Fit};
pub use provider::{Context, Provider, Trace};
pub use reading::Reading;
#[doc(hidden)]
pub use reply::{JsonRows, Reply};
pub use source::{Opener, Progress, Source, SourceOption};
#[doc(hidden)]
pub use types::cast;
pub use types::schema_of;
