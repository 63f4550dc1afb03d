//! Serves providers to AG Grid, as a router that any axum application can mount.
//!
//! | Route | |
//! |---|---|
//! | `GET /health` | 200 while the server is up. |
//! | `POST /ag/{resource}` | A server-side or infinite row model's request in, a reply out. |
//!
//! ```
//! use std::sync::Arc;
//!
//! use quadrille_core::{Context, Provider};
//! use quadrille_server::Server;
//!
//! fn app(flights: Arc<dyn Provider>) -> axum::Router {
//!     let grid = Server::new(Context::default()).resource("flights", flights);
//!     axum::Router::new().nest("/grid", grid.into_router())
//! }
//! ```

mod ag;
mod failure;
mod server;

pub use server::Server;
