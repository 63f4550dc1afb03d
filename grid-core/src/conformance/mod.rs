//! A test suite that checks any provider against the contract, using whatever rows it has.
//!
//! The provider's rows are read once and loaded into the engine. Requests are then generated from
//! their values, and the provider must answer each as the engine does. It works best on a few
//! hundred varied rows, with nulls, ties and mixed case. Nothing else may change the rows while it
//! runs.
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

/// The conformance tests for one provider.
pub struct Suite<'a> {
    provider: &'a dyn Provider,
    context: Context,
    writes: bool,
}

/// The results of running a [`Suite`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The number of checks that were run.
    pub checks: usize,
    /// A description of each check that failed: what was asked, and what was wrong with the answer.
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

/// One run of the suite: the provider, all its rows, and the engine that gives the right answers.
struct Trial<'a> {
    provider: &'a dyn Provider,
    context: &'a Context,
    schema: Schema,
    all: Page,
    reference: Local,
}

impl<'a> Suite<'a> {
    /// Creates a suite that tests reading from `provider`, and writes nothing.
    pub fn new(provider: &'a dyn Provider) -> Self {
        Self { provider, context: Context::default(), writes: false }
    }

    /// Makes the suite pass `context` with every call, as to test one user's view.
    #[must_use]
    pub fn with_context(self, context: Context) -> Self {
        Self { context, ..self }
    }

    /// Makes the suite also update and delete rows, and undo that. Use it only on disposable data,
    /// where the first row can take other rows' values and the second can be deleted.
    #[must_use]
    pub fn with_writes(self) -> Self {
        Self { writes: true, ..self }
    }

    /// Runs the tests, and reports every failure.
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

/// Checks that the page `found` equals the `right` one. A missing total is accepted, and floats may
/// differ in their last digits.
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
