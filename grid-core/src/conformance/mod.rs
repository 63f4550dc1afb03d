//! Tests any provider against the contract, on whatever rows it has.
//!
//! The provider's rows are read once and given to the engine. Requests are then made from their
//! values, and both must answer alike. So it tests best on a few hundred varied rows, with nulls,
//! ties and mixed case. Nothing else may change them meanwhile.
//!
//! ```
//! # use std::sync::Arc;
//! # use arrow_array::{ArrayRef, Int64Array, RecordBatch};
//! use quadrille_core::conformance::Suite;
//! # use quadrille_core::{Engine, Table};
//! # let batch = RecordBatch::try_from_iter([("n", Arc::new(Int64Array::from(vec![2, 1, 2])) as ArrayRef)])?;
//! # let provider = Engine::new(Table::from_batches(&batch.schema(), &[batch])?);
//!
//! let report = futures_lite::future::block_on(Suite::new(&provider).with_writes().run());
//! assert!(report.failures.is_empty(), "{report}");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod reads;
mod requests;
mod writes;

use std::fmt;

use quadrille_query::{Request, Schema};
use serde_json::Value as Json;

use crate::contract::error::Result;
use crate::plan::{self, Local};
use crate::{Context, Error, Page, Provider};

/// The tests, for one provider.
pub struct Suite<'a> {
    provider: &'a dyn Provider,
    context: Context,
    writes: bool,
}

/// How a provider did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// How many checks were made.
    pub checks: usize,
    /// What was asked and what was wrong, for each that failed.
    pub failures: Vec<String>,
}

impl Report {
    fn note(&mut self, what: impl FnOnce() -> String, outcome: Result<()>) {
        self.checks += 1;
        self.failures.extend(outcome.err().map(|error| format!("{}: {error}", what())));
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} checks failed", self.failures.len(), self.checks)?;
        self.failures.iter().take(20).try_for_each(|failure| write!(f, "\n- {failure}"))
    }
}

/// A provider with all its rows, and the engine that it is compared with.
struct Trial<'a> {
    provider: &'a dyn Provider,
    context: &'a Context,
    schema: Schema,
    all: Page,
    reference: Local,
}

impl<'a> Suite<'a> {
    /// The tests that only read.
    pub fn new(provider: &'a dyn Provider) -> Self {
        Self { provider, context: Context::default(), writes: false }
    }

    /// Makes every call with `context`.
    #[must_use]
    pub fn with_context(self, context: Context) -> Self {
        Self { context, ..self }
    }

    /// Also changes and deletes rows, and undoes that. Use it on rows that can be spared, and whose
    /// first two can take each other's values and be deleted.
    #[must_use]
    pub fn with_writes(self) -> Self {
        Self { writes: true, ..self }
    }

    /// Runs the tests.
    pub async fn run(&self) -> Report {
        let mut report = Report::default();
        match Trial::new(self.provider, &self.context).await {
            Ok(trial) => {
                trial.reads(&mut report).await;
                if self.writes {
                    trial.writes(&mut report).await;
                }
            }
            Err(error) => report.note(|| "reading all the rows".into(), Err(error)),
        }
        report
    }
}

fn ensure(holds: bool, otherwise: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Source(otherwise())) }
}

async fn all_rows(provider: &dyn Provider, context: &Context, schema: &Schema) -> Result<Page> {
    let request = Request::default().check(schema, &context.clock, &context.limits)?;
    plan::fetch(provider, context, &request, "be tested").await?.only(schema)
}

impl<'a> Trial<'a> {
    async fn new(provider: &'a dyn Provider, context: &'a Context) -> Result<Self> {
        let schema = provider.schema(context).await?;
        let all = all_rows(provider, context, &schema).await?;
        ensure(all.rows.num_rows() > 1, || "it takes two rows or more to test anything".into())?;
        Ok(Self { provider, context, schema, reference: Local::new(all.clone()).await?, all })
    }
}

/// Whether `found` is the `right` page. A total may be unknown, and floats may differ in their last digits.
fn same(right: &Page, found: &Page) -> Result<()> {
    let json = |page: &Page| {
        serde_json::from_slice(
            &Page { total: page.total.or(right.total), ..page.clone() }.to_json()?,
        )
        .map_err(|error| Error::Source(error.to_string()))
    };
    difference(&json(right)?, &json(found)?)
        .map_or(Ok(()), |place| Err(Error::Source(format!("reply{place}"))))
}

fn difference(right: &Json, found: &Json) -> Option<String> {
    let is_near = |(a, b): (f64, f64)| (a - b).abs() <= 1e-9 * a.abs();
    match (right, found) {
        (Json::Array(a), Json::Array(b)) if a.len() == b.len() => {
            (0..a.len()).find_map(|at| Some(format!("[{at}]{}", difference(&a[at], &b[at])?)))
        }
        (Json::Array(a), Json::Array(b)) => {
            Some(format!(" has {} items, not {}", b.len(), a.len()))
        }
        (Json::Object(a), Json::Object(b)) if a.keys().eq(b.keys()) => {
            a.keys().find_map(|key| Some(format!("[{key:?}]{}", difference(&a[key], &b[key])?)))
        }
        _ if right == found => None,
        _ if (right.is_f64() || found.is_f64())
            && right.as_f64().zip(found.as_f64()).is_some_and(is_near) =>
        {
            None
        }
        _ => Some(format!(" is {:.200}, not {:.200}", found.to_string(), right.to_string())),
    }
}
