//! Quadrille on screen: a [`Grid`] that any egui application can embed, and the `Shell` that is
//! Quadrille's own window. The shell is behind the default feature `shell`.
//!
//! ```
//! use quadrille_core::view::View;
//! use quadrille_ui::Grid;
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
//!         self.grid.show(ui);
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
