//! Gives a provider formula fields, and lets its formulas reach other tables.

use std::sync::Arc;

use async_trait::async_trait;
use quadrille_query::{Calculated, CheckedRequest, Filter, Limit, Request, Schema, Value};

use super::workspace::{TableRelations, Workspace};
use crate::contract::error::Result;
use crate::contract::provider::{are_stored, count_bins, tests_only_stored};
use crate::contract::wrapper::Wrapper;
use crate::edit::{Change, Rows, Written, editor_of};
use crate::{Abilities, Context, Error, Page, Provider};

/// A table with calculated columns in its schema, whose requests may use paths and `lookup`.
///
/// It must be outside any wrapper that hides rows or columns. Its formulas are then checked against
/// what the user can see, and one that needs anything else is left out of the schema.
pub struct Linked {
    inner: Arc<dyn Provider>,
    /// The table's name, and the tables around it.
    place: Option<(String, Arc<dyn Workspace>)>,
    formulas: Vec<Calculated>,
}

/// Adds those of `formulas` that are valid to `schema`. Also returns the others, with the reasons.
pub(crate) fn with_valid_formulas(
    mut schema: Schema,
    formulas: &[Calculated],
    context: &Context,
) -> (Schema, Vec<(String, quadrille_query::Error)>) {
    let (Context { clock, limits, .. }, mut mistakes) = (context, Vec::new());
    if let Ok(whole) = schema.with_calculated(formulas, clock, limits) {
        return (whole, mistakes);
    }
    for formula in formulas {
        match schema.with_calculated(std::slice::from_ref(formula), clock, limits) {
            Ok(wider) => schema = wider,
            Err(error) => mistakes.push((formula.name.clone(), error)),
        }
    }
    (schema, mistakes)
}

impl Linked {
    /// Wraps `inner`, which is the table `name` of `workspace`.
    #[must_use]
    pub fn new(name: &str, inner: Arc<dyn Provider>, workspace: Arc<dyn Workspace>) -> Self {
        Self { inner, formulas: workspace.formulas(name), place: Some((name.into(), workspace)) }
    }

    /// Adds `formulas` to `inner`, which keeps whatever links to other tables it has.
    #[must_use]
    pub fn with_formulas(inner: Arc<dyn Provider>, formulas: Vec<Calculated>) -> Self {
        Self { inner, place: None, formulas }
    }

    /// Returns the schema without this wrapper's formulas.
    async fn base_schema(&self, context: &Context) -> Result<Schema> {
        let schema = self.inner.schema(context).await?;
        Ok(match &self.place {
            Some((name, workspace)) => {
                TableRelations::attach(schema, name, &self.inner, workspace, context)
            }
            None => schema,
        })
    }

    /// Returns each formula that is left out of the schema, with the reason.
    ///
    /// # Errors
    /// When the inner provider has no schema.
    pub async fn mistakes(
        &self,
        context: &Context,
    ) -> Result<Vec<(String, quadrille_query::Error)>> {
        Ok(with_valid_formulas(self.base_schema(context).await?, &self.formulas, context).1)
    }

    fn refuse_if_calculated(&self, column: &str) -> Result<()> {
        if self.formulas.iter().any(|formula| formula.name == column) {
            return Err(Error::Invalid(vec![(
                column.into(),
                "is calculated, and cannot be set".into(),
            )]));
        }
        Ok(())
    }

    /// Returns `rows` in a form that the inner provider understands. A filter that uses a formula or
    /// a path is replaced by the keys of the rows that pass it.
    async fn resolve(&self, context: &Context, rows: &mut Rows) -> Result<()> {
        let Rows::Matching(filter) = &*rows else { return Ok(()) };
        let schema = self.on_schema(context).await?;
        if tests_only_stored(&schema, filter) {
            return Ok(());
        }
        let most = if self.inner.document().is_some() {
            u64::MAX - 1
        } else {
            context.limits.get(Limit::LocalRows) as u64
        };
        let request = Request::builder()
            .filter(filter.clone())
            .columns(schema.key())
            .window(0..most + 1)
            .build();
        let page = self.ask(context, &request).await?;
        if page.rows.num_rows() as u64 > most {
            return Err(context
                .limits
                .exceeded_by(Limit::LocalRows, Some("a change to the rows that a formula selects"))
                .into());
        }
        let is_numbered = schema.key().is_empty() && self.inner.document().is_some();
        *rows = if is_numbered {
            Rows::Numbers(page.numbers()?.into())
        } else {
            Rows::Keys(page.key_values()?)
        };
        Ok(())
    }
}

#[async_trait]
impl Wrapper for Linked {
    fn inner(&self) -> &dyn Provider {
        &*self.inner
    }

    fn changes_reads(&self) -> bool {
        false
    }

    fn on_abilities(&self) -> Abilities {
        Abilities::all()
    }

    fn passes_formulas(&self) -> bool {
        true
    }

    async fn on_schema(&self, context: &Context) -> Result<Schema> {
        let schema = self.base_schema(context).await?;
        Ok(if self.formulas.is_empty() {
            schema
        } else {
            with_valid_formulas(schema, &self.formulas, context).0
        })
    }

    async fn on_page(&self, context: &Context, request: &CheckedRequest) -> Result<Page> {
        self.inner.answer(context, request).await
    }

    async fn on_lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page> {
        let page = self.inner.lookup(context, keys).await?;
        if self.formulas.is_empty() {
            return Ok(page);
        }
        page.with_calculated(context, self.on_schema(context).await?.columns()).await
    }

    async fn on_histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>> {
        if are_stored(&self.on_schema(context).await?, column, filter) {
            return self.inner.histogram(context, column, filter, edges).await;
        }
        count_bins(self, context, column, filter, edges).await
    }

    fn on_check(&self, column: &str, value: &Value) -> Result<()> {
        self.refuse_if_calculated(column)?;
        editor_of(&*self.inner)?.check(column, value)
    }

    async fn on_write(&self, context: &Context, changes: &[Change]) -> Result<Written> {
        let mut changes = changes.to_vec();
        for change in &mut changes {
            if let Change::Update { set, .. } | Change::Insert { set, .. } = change {
                set.iter()
                    .try_for_each(|assignment| self.refuse_if_calculated(&assignment.column))?;
            }
            if let Change::Update { expect, .. } = change {
                expect.retain(|expected| self.refuse_if_calculated(&expected.column).is_ok());
            }
            if let Change::Update { rows, .. } | Change::Delete(rows) = change {
                self.resolve(context, rows).await?;
            }
        }
        editor_of(&*self.inner)?.write(context, &changes).await
    }
}
