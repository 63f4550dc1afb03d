//! Serves providers to AG Grid and react-admin, as a router that any axum application can mount.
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
//!
//! `GET /openapi.json` describes the routes. Each request is logged through `tracing`.
//!
//! The cargo feature `oidc`, which is on by default, lets users sign in through `OpenID` Connect.
//! Without it, a server whose project has `[team.oidc]` logs an error when its router is built, and
//! answers such a sign-in with status 501 and a message that names the feature.

mod ag;
mod api;
mod auth;
mod failure;
mod guard;
mod home;
mod input;
mod live;
mod openapi;
mod queue;
mod sending;
mod server;
mod window;

pub use server::Server;

// Compiles and runs the Rust in this page of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../docs/server.md")]
struct ServerPage;

// Compiles and runs the Rust in this page of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../docs/access.md")]
struct AccessPage;
