//! What makes tables a back office: the project file, field rules, and the controllers that hold
//! the state of each page without drawing it.
//!
//! A [`Project`] says what it likes of its resources. A [`Catalog`] guesses the rest from their
//! rows, and gives each a [`Model`]. The field rules are a provider that wraps a provider:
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

mod catalog;
pub mod control;
mod guess;
mod model;
mod project;
mod record;
mod rules;
pub mod team;

pub use catalog::{Catalog, Entry};
pub use model::{Field, Kind, Label, Layout, Model, Saving, Target};
pub use project::{Described, Project};
pub use record::Record;
#[doc(hidden)]
pub use record::{items, list_of};
pub use rules::Ruled;
