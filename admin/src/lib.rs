//! Turns tables into a back office: the project file, field rules, and the controllers that hold
//! the state of each page without drawing it.
//!
//! A [`Project`] is a parsed project file. It names resources, which are tables, and may describe
//! their fields. A [`Catalog`] guesses what the project leaves out from each resource's rows, and
//! gives each resource a [`Model`]. Field rules are enforced by a provider that wraps the
//! resource's own provider:
//!
//! ```
//! use quadrille_admin::Project;
//! use quadrille_core::{Progress, Source};
//! use quadrille_providers::MemorySource;
//!
//! let project = Project::parse("[resources.fruit]\nsource = 'fruit.csv'\nfields.kilos.min = 1", "quadrille.toml")?;
//! let rows = MemorySource::from_records("fruit", &[serde_json::json!({"kilos": 3})])?;
//! let fruit = project.resources()[0].govern(std::sync::Arc::new(rows)).open(&Progress::default())?;
//!
//! let refusal = fruit.editor().unwrap().check("kilos", &"0".into()).unwrap_err();
//! assert_eq!(refusal.to_string(), r#"column "kilos" must be at least 1"#);
//! # Ok::<(), quadrille_core::Error>(())
//! ```
//!
//! # Cargo features
//!
//! The feature `team`, which is on by default, adds the module `team`: sign-in, roles, the audit
//! trail, the trash and live news. Without the feature, the crate needs neither SQLite nor Argon2.
//! Every project file still parses, but nothing can enforce its roles, so a program that is built
//! without the feature must call [`Project::refuse_if_shared`] before it opens any resource.

mod catalog;
pub mod control;
mod guess;
mod model;
#[cfg_attr(
    not(feature = "team"),
    allow(dead_code, unreachable_pub, reason = "only a team reads its settings")
)]
mod project;
mod record;
mod rules;
mod tables;
#[cfg(feature = "team")]
pub mod team;

pub use catalog::{Catalog, Entry};
pub use model::{Field, Kind, Label, Layout, Model, Saving, Target};
pub use project::{Described, Project};
pub use record::Record;
#[doc(hidden)]
pub use record::{items, list_of};
pub use rules::Ruled;
#[doc(hidden)]
pub use tables::{TableList, Tables};
