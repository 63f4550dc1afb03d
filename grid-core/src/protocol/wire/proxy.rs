//! A provider that sends its calls to another process.

use std::sync::{Mutex, PoisonError};

use async_trait::async_trait;
use quadrille_query::{CheckedRequest, Filter, Form, Schema, Scope, Value, ag};
use serde::{Deserialize, Serialize};

use super::changes::{Outcome, WireChange};
use super::schema::WireSchema;
use super::{Call, page, texts, unreadable, write_filter};
use crate::contract::error::Result;
use crate::edit::{Change, Editor, Written};
use crate::team::Action;
use crate::{Abilities, Context, Page, Provider};

/// The most rows or keys that one call carries, which is within a server's default limits.
const ROWS_PER_CALL: usize = 50_000;

/// Carries an encoded call to the server, which runs it with [`answer`](super::answer), and returns
/// the reply.
#[async_trait]
pub trait Transport: Send + Sync {
    async fn send(&self, call: String) -> Result<Vec<u8>>;
}

#[derive(Serialize, Deserialize)]
struct Description {
    schema: WireSchema,
    actions: Vec<String>,
    /// `None` if the provider is read-only, or else whether its writes are atomic.
    editor: Option<bool>,
}

/// Describes the schema, permissions and editor of `provider` as JSON, from which a window creates
/// its [`Proxy`].
pub async fn describe(provider: &dyn Provider, context: &Context) -> Result<serde_json::Value> {
    let actions = Action::ALL.iter().filter(|&&action| provider.allows(action));
    let description = Description {
        schema: WireSchema::of(&provider.schema(context).await?),
        actions: actions.map(|action| action.name().into()).collect(),
        editor: provider.editor().map(Editor::is_atomic),
    };
    serde_json::to_value(description).map_err(unreadable)
}

pub struct Proxy {
    transport: Box<dyn Transport>,
    schema: Mutex<Schema>,
    actions: Vec<String>,
    editor: Option<bool>,
}

impl Proxy {
    pub fn new(
        description: serde_json::Value,
        transport: impl Transport + 'static,
    ) -> Result<Self> {
        let Description { schema, actions, editor } =
            serde_json::from_value(description).map_err(unreadable)?;
        Ok(Self {
            transport: Box::new(transport),
            schema: Mutex::new(schema.read()?),
            actions,
            editor,
        })
    }

    fn current_schema(&self) -> Schema {
        self.schema.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    async fn call(&self, call: &Call) -> Result<Vec<u8>> {
        self.transport.send(serde_json::to_string(call).map_err(unreadable)?).await
    }
}

#[async_trait]
impl Provider for Proxy {
    async fn schema(&self, _: &Context) -> Result<Schema> {
        Ok(self.current_schema())
    }

    async fn page(&self, _: &Context, checked: &CheckedRequest) -> Result<Page> {
        let (mut request, scope, mut pages) = (checked.unchecked(), Scope::new(None), Vec::new());
        if !checked.calculated().is_empty() && !checked.has_formula_texts() {
            return Err(quadrille_query::Error::unsupported(
                "it is part of another table's formula",
            )
            .into());
        }
        // The server sends whole rows, and the planner keeps the columns that are wanted. But the
        // rows must not hold the calculated columns, which the planner computes for a page itself.
        let stored = checked.schema().columns().iter().map(|column| column.name.clone());
        request.columns = (!request.calculated.is_empty()).then(|| stored.collect());
        let filter = write_filter(&std::mem::take(&mut request.filter), &checked.whole_schema()?)?;
        loop {
            let end = checked.window().end.min(request.start.saturating_add(ROWS_PER_CALL as u64));
            request.end = Some(end);
            let text = ag::write_request(&request, &scope, Form::Exact)?.output.to_string();
            let page = page::read(
                &self.call(&Call::Page { request: text, filter: filter.clone() }).await?,
            )?;
            let is_last = page.rows.num_rows() < ROWS_PER_CALL || end == checked.window().end;
            if is_last && pages.is_empty() {
                return Ok(page);
            }
            pages.push(page.clone());
            if is_last {
                let Page { total, pivot_fields, grand_total, .. } = page;
                return Ok(Page { total, pivot_fields, grand_total, ..Page::join(&pages)? });
            }
            request.start = end;
        }
    }

    fn abilities(&self) -> Abilities {
        Abilities::all()
    }

    fn calculates(&self) -> bool {
        true
    }

    async fn lookup(&self, _: &Context, keys: &[Vec<Value>]) -> Result<Page> {
        let mut pages = Vec::new();
        for keys in keys.chunks(ROWS_PER_CALL).chain(keys.is_empty().then_some(keys)) {
            let call = Call::Lookup(keys.iter().map(|key| texts(key)).collect());
            pages.push(page::read(&self.call(&call).await?)?);
        }
        Page::join(&pages)
    }

    async fn histogram(
        &self,
        _: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>> {
        let call = Call::Histogram {
            column: column.into(),
            filter: write_filter(filter, &self.current_schema())?,
            edges: texts(edges),
        };
        serde_json::from_slice(&self.call(&call).await?).map_err(unreadable)
    }

    fn editor(&self) -> Option<&dyn Editor> {
        self.editor.map(|_| self as _)
    }

    fn allows(&self, action: Action) -> bool {
        self.actions.iter().any(|name| name == action.name())
    }
}

#[async_trait]
impl Editor for Proxy {
    fn check(&self, column: &str, value: &Value) -> Result<()> {
        self.read(column, value).map(drop)
    }

    fn read(&self, column: &str, value: &Value) -> Result<Value> {
        Ok(self.current_schema().column(column)?.convert(value)?)
    }

    fn is_atomic(&self) -> bool {
        self.editor != Some(false)
    }

    async fn write(&self, _: &Context, changes: &[Change]) -> Result<Written> {
        let steps = changes
            .iter()
            .map(|change| WireChange::of(change, &self.current_schema()))
            .collect::<Result<_>>()?;
        let outcome: Outcome =
            serde_json::from_slice(&self.call(&Call::Write(steps)).await?).map_err(unreadable)?;
        let (written, schema) = outcome.read()?;
        *self.schema.lock().unwrap_or_else(PoisonError::into_inner) = schema;
        Ok(written)
    }
}
