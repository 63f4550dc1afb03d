//! The in-memory engine.
//!
//! A grid shows a hundred rows, so the stages pass bitmaps and row numbers, and only the window is
//! ever gathered. Each stage is cached by its inputs, so scrolling costs only that gather.

#![expect(
    clippy::cast_possible_truncation,
    clippy::cast_possible_wrap,
    clippy::cast_precision_loss,
    clippy::cast_sign_loss,
    reason = "moving integers between widths is what the kernels do; each chunk records its bounds"
)]

mod answer;
mod cache;
mod filter;
mod group;
mod selection;
mod sort;
mod stages;
mod stop;
mod store;

use std::sync::Arc;

use async_trait::async_trait;
use quadrille_query::{CheckedRequest, Schema};
pub use store::{CHUNK_ROWS, Chunk, Table};

use self::cache::Cache;
use self::stages::{Stage, Stages};
use self::stop::{Stop, StopOnDrop};
use crate::error::contain;
use crate::{Context, Error, Page, Provider};

/// The bytes of results that an engine keeps, unless it is told otherwise.
const DEFAULT_BUDGET: usize = 256 << 20;

/// The provider for a [`Table`]. Its clones share the table and the cache.
#[derive(Clone)]
pub struct Engine {
    table: Arc<Table>,
    cache: Arc<Cache<Stage>>,
}

impl Engine {
    /// An engine that keeps up to 256 MiB of results.
    #[must_use]
    pub fn new(table: Table) -> Self {
        Self::with_cache(table, DEFAULT_BUDGET)
    }

    /// An engine that keeps up to `bytes` of results, besides those that a request is using.
    #[must_use]
    pub fn with_cache(table: Table, bytes: usize) -> Self {
        Self { table: Arc::new(table), cache: Arc::new(Cache::new(bytes)) }
    }
}

#[async_trait]
impl Provider for Engine {
    async fn schema(&self, _: &Context) -> Result<Schema, Error> {
        Ok(self.table.schema.clone())
    }

    async fn page(&self, _: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let (Self { table, cache }, request, stop) =
            (self.clone(), request.clone(), Stop::default());
        let _until_dropped = StopOnDrop(stop.clone());
        // A request may wait for another's stage, so it has a thread of its own, outside the pool.
        let work =
            move || answer::answer(&Stages { table: &table, cache: &cache, stop: &stop }, &request);
        blocking::unblock(|| contain(work)).await
    }
}
