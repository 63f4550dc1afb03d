//! Encodes a provider's calls and replies as bytes, to carry them between a Quadrille server and
//! its windows.
//!
//! Both ends are Quadrille's own, so nothing here is promised to other programs.

#![expect(clippy::must_use_candidate, reason = "it is hidden")]

mod changes;
mod news;
mod page;
mod proxy;
mod schema;
mod size;

pub use news::{read_news, write_news};
pub use proxy::{Proxy, Transport, describe};
use quadrille_query::{Filter, Form, Limit, Limits, Request, Schema, Scope, Value, ag, ra};
use serde::{Deserialize, Serialize};
pub use size::bounded;

use self::changes::{Outcome, WireChange};
use crate::contract::error::Result;
use crate::edit::editor_of;
use crate::{Context, Error, Provider};

/// The version of this protocol. The window and the server must have the same one.
pub const VERSION: u64 = 1;

/// A value as it is sent: its text, or `None` for null.
type Text = Option<String>;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Call {
    Page { request: String, filter: String },
    Lookup(Vec<Vec<Text>>),
    Histogram { column: String, filter: String, edges: Vec<Text> },
    Write(Vec<WireChange>),
}

fn texts(values: &[Value]) -> Vec<Text> {
    values.iter().map(|value| (*value != Value::Null).then(|| value.to_string())).collect()
}

fn values(texts: Vec<Text>) -> Vec<Value> {
    texts.into_iter().map(|text| text.map_or(Value::Null, Value::Text)).collect()
}

fn scope(schema: &Schema, limits: Limits) -> Scope {
    let mut scope = Scope::new(Some(schema.clone()));
    scope.limits = limits;
    scope
}

fn write_filter(filter: &Filter, schema: &Schema) -> Result<String> {
    let scope = scope(schema, Limits::default().for_any_filter());
    let written = ra::Codec::default().write_filter(filter, &scope, Form::Exact)?;
    if !written.left_over.is_empty() {
        return Err(Error::Unanswerable("this filter cannot be sent to the server".into()));
    }
    Ok(written.output.to_string())
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::Refused(format!("the message is not one that this Quadrille reads: {error}"))
}

/// Runs a `call` that a [`Proxy`] has sent against `provider`, and returns the encoded reply.
pub async fn answer(provider: &dyn Provider, context: &Context, call: &str) -> Result<Vec<u8>> {
    answer_within(provider, context, call, |_| async { Ok(()) }).await
}

/// Runs a `call` that a [`Proxy`] has sent, like [`answer`]. Before a page is computed, `reserve`
/// is awaited with its number of cells, so that the server can limit its memory.
pub async fn answer_within<F: Future<Output = Result<()>>>(
    provider: &dyn Provider,
    context: &Context,
    call: &str,
    reserve: impl FnOnce(u64) -> F,
) -> Result<Vec<u8>> {
    let schema = provider.schema(context).await?;
    let scope = scope(&schema, context.limits);
    let read = |filter: &str| ra::Codec::default().read_filter(filter, &scope);
    match serde_json::from_str(call).map_err(unreadable)? {
        Call::Page { request, filter } => {
            let mut request: Request = ag::read_request(&request, &context.limits)?;
            let filter =
                ra::Codec::default().read_filter(&filter, &scope.with_calculated(&request)?)?;
            request.filter = Filter::all([request.filter, filter]);
            let rows = request.end.unwrap_or(u64::MAX).saturating_sub(request.start);
            context.limits.allow(Limit::PageRows, rows.try_into().unwrap_or(usize::MAX))?;
            let request = request.check(&schema, &context.clock, &context.limits)?;
            let (request, cells) = bounded(provider, context, &request).await?;
            reserve(cells).await?;
            page::write(&provider.answer(context, &request).await?)
        }
        Call::Lookup(keys) => {
            context.limits.allow(Limit::PageRows, keys.len())?;
            let cells = keys.len().saturating_mul(schema.columns().len());
            context.limits.allow(Limit::Cells, cells)?;
            reserve(cells as u64).await?;
            let keys: Vec<_> = keys.into_iter().map(values).collect();
            page::write(&provider.lookup(context, &keys).await?)
        }
        Call::Histogram { column, filter, edges } => {
            context.limits.allow(Limit::Conditions, edges.len())?;
            let counts =
                provider.histogram(context, &column, &read(&filter)?, &values(edges)).await?;
            serde_json::to_vec(&counts).map_err(unreadable)
        }
        Call::Write(steps) => {
            let changes =
                steps.into_iter().map(|step| step.read(read)).collect::<Result<Vec<_>>>()?;
            let written = editor_of(provider)?.write(context, &changes).await?;
            serde_json::to_vec(&Outcome::of(written, &provider.schema(context).await?))
                .map_err(unreadable)
        }
    }
}

/// Returns whether the encoded `call` is a write.
pub fn is_write(call: &str) -> bool {
    call.trim_start().trim_start_matches('{').trim_start().starts_with("\"write\"")
}
