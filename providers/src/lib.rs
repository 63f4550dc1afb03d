//! Quadrille's sources: files, databases, REST APIs and data in memory opened as providers, and
//! views written back out as files.
//!
//! ```
//! use quadrille_core::{Context, Progress, Source};
//! use quadrille_providers::FileSource;
//! use quadrille_query::Request;
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("fruit.csv");
//! std::fs::write(&path, "name,kilos\nfig,3\npear,NA\n")?;
//!
//! let provider = FileSource::new(path).open(&Progress::default())?;
//! let page = futures_lite::future::block_on(provider.ask(&Context::default(), &Request::default()))?;
//! assert_eq!(page.total, Some(2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bytes;
mod datafusion;
mod dynamic_types;
mod export;
mod file;
mod format;
mod memory;
#[cfg(feature = "polars")]
mod polars;
mod postgres;
mod remote;
mod rest;
mod rowwise;
mod runtime;
mod sql;
mod sqlite;

pub use export::{Exported, FileExporter, export, save};
pub use file::FileSource;
pub use format::Format;
pub use memory::MemorySource;
pub use remote::Remote;
pub use rest::{RestDialect, RestSource};
pub use sqlite::SqliteSource;

#[cfg(feature = "cluster")]
pub use self::datafusion::ClusterSource;
pub use self::datafusion::{Budget, DataFusionSource};
#[cfg(feature = "polars")]
pub use self::polars::to_frame;
pub use self::postgres::PostgresSource;
