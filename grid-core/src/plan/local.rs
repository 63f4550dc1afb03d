//! Answers requests in the engine, on rows that were fetched from a provider.

use arrow_array::{RecordBatch, UInt64Array};
use arrow_select::take::take_record_batch;
use quadrille_query::{CheckedRequest, Level};

use crate::contract::error::{Result, contain};
use crate::{Chunk, Context, Engine, Page, Provider, Table};

/// Fetched rows, loaded into an engine of their own.
pub(crate) struct Local {
    engine: Engine,
    /// The keys that the source gave the rows. The engine's own row numbers differ from the
    /// source's.
    keys: RecordBatch,
}

impl Local {
    pub(crate) async fn new(page: Page) -> Result<Self> {
        let load = move || {
            let fields = page.rows.schema();
            let mut table = Table::from_batches(&fields, &[page.rows])?;
            for (field, strays) in fields.fields().iter().zip(page.strays) {
                if let Some(strays) = strays {
                    table = table.with_strays(field.name(), Chunk::encode_all(&[strays])?)?;
                }
            }
            Ok(Self { engine: Engine::with_cache(table, 32 << 20), keys: page.keys })
        };
        blocking::unblock(|| contain(load)).await
    }

    pub(crate) fn rows(&self) -> u64 {
        self.keys.num_rows() as u64
    }

    pub(crate) async fn answer(&self, context: &Context, request: &CheckedRequest) -> Result<Page> {
        let mut page = self.engine.answer(context, request).await?;
        if *request.level() == Level::Rows && request.schema().key().is_empty() {
            let places: UInt64Array = page.numbers()?.iter().map(|number| number - 1).collect();
            page.keys = take_record_batch(&self.keys, &places)?;
        }
        Ok(page)
    }
}

impl Page {
    /// Answers `request` from only the rows of this page, by running it in the engine.
    ///
    /// # Errors
    /// When the page lacks a column of the request's schema.
    pub async fn finish(self, context: &Context, request: &CheckedRequest) -> Result<Self> {
        Local::new(self).await?.answer(context, request).await
    }
}
