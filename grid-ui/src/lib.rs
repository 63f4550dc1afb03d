//! Quadrille's user interface, built on egui.
//!
//! A [`Grid`] is a widget that any egui application can embed. It draws a
//! [`View`](quadrille_core::view::View), which holds a table's sort, filters, selection and loaded
//! rows, and it reports what the user did as [`GridEvent`]s.
//!
//! The `Shell` is Quadrille's own window: a list of tables, a grid for each, and the admin's pages.
//! It is behind the default feature `shell`. Turn that off to build the widget alone, without eframe.
//!
//! ```
//! use quadrille_core::view::View;
//! use quadrille_ui::{Grid, GridEvent};
//!
//! struct Report {
//!     grid: Grid,
//! }
//!
//! impl Report {
//!     /// Open `view` with `quadrille_ui::waker(context)`, so that new rows are drawn.
//!     fn new(context: &egui::Context, view: View) -> Self {
//!         quadrille_ui::install_theme(context);
//!         Self { grid: Grid::new(view) }
//!     }
//!
//!     fn ui(&mut self, ui: &mut egui::Ui) {
//!         for event in self.grid.show_with_events(ui) {
//!             if let GridEvent::CellEdited { column, value, .. } = event {
//!                 println!("{column} is now {value}");
//!             }
//!         }
//!     }
//! }
//! ```

mod controls;
mod dialog;
mod grid;
mod icon;
mod menu;
#[cfg(feature = "shell")]
mod shell;
mod terms;
mod theme;
mod waker;

pub use grid::{Grid, GridEvent};
#[cfg(feature = "shell")]
pub use shell::{Current, NoWindow, Setup, Shell, run};
pub use theme::{Density, install_theme, set_density};
pub use waker::waker;

// Compiles and runs the Rust in this page of the manual.
#[cfg(all(doctest, feature = "shell"))]
#[doc = include_str!("../../docs/embedding.md")]
struct EmbeddingPage;

// Compiles and runs the Rust in this page of the manual.
#[cfg(all(doctest, feature = "shell"))]
#[doc = include_str!("../../docs/admin.md")]
struct AdminPage;
