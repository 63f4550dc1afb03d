//! Opens files, databases, REST APIs and data in memory as Quadrille providers, and exports views
//! to files.
//!
//! A *source* says where a table is. Opening it gives a *provider*, which answers requests for
//! the table's rows. Each kind of source has a type, such as [`FileSource`] or [`MemorySource`].
//! A [`Registry`] chooses the type from a path or a URL that a user has typed.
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
//!
//! # Cargo features
//!
//! CSV, JSON, Parquet and Arrow files need no feature.
//!
//! | Feature | Default | Adds |
//! |---|---|---|
//! | `datafusion` | on | `DataFusionSource`, for files that do not fit in memory |
//! | `postgres` | on | `PostgresSource` |
//! | `rest` | on | `RestSource`, and `Remote`, the client of a Quadrille server |
//! | `sqlite` | on | `SqliteSource` |
//! | `workbook` | on | Reading, saving and exporting Excel and `.ods` workbooks |
//! | `cluster` | off | `ClusterSource`, for an Apache Ballista cluster |
//! | `polars` | off | Polars frames as sources and as results |

// Code that several sources share is partly unused when some of them are left out.
#![cfg_attr(
    not(all(
        feature = "datafusion",
        feature = "postgres",
        feature = "rest",
        feature = "sqlite",
        feature = "workbook"
    )),
    allow(dead_code, unused_imports)
)]

mod budget;
mod bytes;
#[cfg(feature = "datafusion")]
mod datafusion;
mod dynamic_types;
mod export;
mod file;
mod format;
mod memory;
#[cfg(feature = "polars")]
mod polars;
#[cfg(feature = "postgres")]
mod postgres;
mod registry;
#[cfg(feature = "rest")]
mod remote;
#[cfg(feature = "rest")]
mod rest;
mod rowwise;
#[cfg(any(feature = "datafusion", feature = "postgres", feature = "rest"))]
mod runtime;
mod sql;
#[cfg(feature = "sqlite")]
mod sqlite;

pub use budget::Budget;
pub use export::{Exported, FileExporter, export, save};
pub use file::FileSource;
pub use format::Format;
pub use memory::MemorySource;
pub use registry::{FoundTable, Registry};
#[cfg(feature = "rest")]
pub use remote::Remote;
#[cfg(feature = "rest")]
pub use rest::{RestDialect, RestSource};
#[cfg(feature = "sqlite")]
pub use sqlite::SqliteSource;

#[cfg(feature = "cluster")]
pub use self::datafusion::ClusterSource;
#[cfg(feature = "datafusion")]
pub use self::datafusion::DataFusionSource;
#[cfg(feature = "polars")]
pub use self::polars::to_frame;
#[cfg(feature = "postgres")]
pub use self::postgres::PostgresSource;

// Compiles and runs the Rust in this page of the manual.
#[cfg(all(doctest, feature = "polars"))]
#[doc = include_str!("../../docs/providers.md")]
struct ProvidersPage;
