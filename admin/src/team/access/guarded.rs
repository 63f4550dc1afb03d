//! A resource as one asker may read it.

use std::sync::Arc;

use quadrille_core::edit::Editor;
use quadrille_core::team::Action;
use quadrille_core::{Abilities, Context, Error, Page, Provider, async_trait, wrap};
use quadrille_query::{CheckedRequest, Filter, Level, Limit, Request, Schema, Value};

use super::rights::union;
use super::{Pass, Rights, forbidden};
use crate::Record;
use crate::team::Resource;
use crate::team::effect::keep_columns;

const WRITES: [Action; 3] = [Action::Edit, Action::Create, Action::Delete];

/// Every request is checked against the columns that the asker may read, and narrowed to their rows,
/// before the source sees it. So no filter, total or error can be of anything else.
pub(in crate::team) struct Guarded {
    pub(in crate::team) resource: Arc<Resource>,
    pub(in crate::team) pass: Pass,
    pub(in crate::team) rights: Rights,
    /// The source's, as it was when this was made.
    pub(in crate::team) source_schema: Schema,
    pub(in crate::team) hides_any: bool,
}

/// The error would name what the rule is made of.
fn unsuitable_row_rule(_: impl std::error::Error) -> Error {
    Error::Forbidden("a row rule of your roles does not suit your name".into())
}

impl Guarded {
    pub(in crate::team) async fn new(
        context: &Context,
        pass: &Pass,
        resource: Arc<Resource>,
    ) -> Result<Self, Error> {
        let source_schema = resource.source.schema(context).await?;
        let rights = Rights::of(pass, &resource.name, &source_schema)?;
        Ok(Self {
            hides_any: rights.hides_any(&source_schema),
            resource,
            pass: pass.clone(),
            rights,
            source_schema,
        })
    }

    pub(in crate::team) fn allows_any(&self) -> bool {
        Action::ALL.iter().any(|&action| self.rights.allowed_rows(action).is_some())
    }

    pub(in crate::team) fn user_context(&self, context: &Context) -> Context {
        let mut own = context.clone();
        (own.user, own.restores) =
            (self.pass.team.project.as_ref().map(|_| self.pass.name.clone()).or(own.user), false);
        own
    }

    /// The rows on which any of `actions` is allowed.
    pub(in crate::team) fn allowed_rows(&self, actions: &[Action]) -> Option<Filter> {
        union(actions.iter().filter_map(|&action| self.rights.allowed_rows(action)))
    }

    /// The rows that can be read for the pass's purpose.
    pub(in crate::team) fn readable_rows(&self) -> Option<Filter> {
        self.pass
            .purpose
            .map_or_else(|| self.rights.readable_rows(), |action| self.rights.allowed_rows(action))
    }

    pub(in crate::team) fn is_export_refused(&self) -> bool {
        self.pass.purpose == Some(Action::Export) && self.readable_rows().is_none()
    }

    /// The `error` of a read, without the statement or the row rule that it may quote.
    fn redact_read_error(&self, context: &Context, error: Error) -> Error {
        match error {
            Error::Request(limit)
                if self.hides_any && limit.to_string().contains("the source cannot") =>
            {
                context.limits.exceeded(Limit::LocalRows).into()
            }
            Error::Source(_) => self.redact_write_error(error),
            other => other,
        }
    }

    fn listable(&self) -> Result<Filter, Error> {
        let action = self.pass.purpose.filter(|&own| own == Action::Export).unwrap_or(Action::List);
        self.rights.allowed_rows(action).ok_or_else(|| forbidden(action, &self.resource.name))
    }

    /// Which of `records` are there, and are among `rows`.
    pub(in crate::team) async fn matches(
        &self,
        context: &Context,
        rows: Option<&Filter>,
        records: &[Option<&Record>],
    ) -> Result<Vec<bool>, Error> {
        let Some(rows) = rows else { return Ok(vec![false; records.len()]) };
        let passes =
            wrap::passing(context, (&self.source_schema, rows), records.len(), |row, column| {
                records[row]?.cell(column)
            });
        Ok(passes
            .await
            .map_err(unsuitable_row_rule)?
            .into_iter()
            .zip(records)
            .map(|(passes, record)| passes && record.is_some())
            .collect())
    }
}

#[async_trait]
impl Provider for Guarded {
    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        let schema = self.resource.wrapped.schema(context).await?;
        if !self.hides_any && !self.rights.names_written_fields() {
            return Ok(schema);
        }
        let schema = keep_columns(&schema, |name| self.rights.reads(name))?;
        let mut columns = schema.columns().to_vec();
        for column in &mut columns {
            column.is_computed |= [Action::Edit, Action::Create]
                .iter()
                .all(|&action| self.rights.writes(action, &column.name).is_none());
        }
        Ok(Schema::new(columns)?
            .with_key(schema.key().to_vec())?
            .with_references(schema.references().to_vec()))
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let (rows, context, inner) =
            (self.listable()?, &self.user_context(context), &self.resource.wrapped);
        if !self.hides_any && rows.is_empty() {
            return inner.page(context, request).await;
        } else if !request.schema().columns().iter().all(|column| self.rights.reads(&column.name)) {
            return Err(forbidden(Action::List, &self.resource.name));
        }
        let narrow = request
            .widened(inner.schema(context).await?)
            .narrowed(&rows, &context.clock)
            .map_err(unsuitable_row_rule)?;
        let page = inner
            .page(context, &narrow)
            .await
            .map_err(|error| self.redact_read_error(context, error))?;
        wrap::sealed(if *request.level() == Level::Rows {
            page.only(request.schema())?
        } else {
            page
        })
    }

    fn abilities(&self) -> Abilities {
        Abilities::all()
    }

    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        let rows = self.readable_rows().ok_or_else(|| {
            forbidden(self.pass.purpose.unwrap_or(Action::Show), &self.resource.name)
        })?;
        let page = self
            .resource
            .wrapped
            .lookup(&self.user_context(context), keys)
            .await
            .map_err(|error| self.redact_read_error(context, error))?;
        if !self.hides_any {
            return Ok(page);
        }
        let records = Record::each(&page)?;
        let passes = self
            .matches(context, Some(&rows), &records.iter().map(Some).collect::<Vec<_>>())
            .await?;
        let mut page =
            page.take(&(0..passes.len()).filter(|&row| passes[row]).collect::<Vec<_>>())?;
        page.total = Some(page.rows.num_rows() as u64);
        wrap::sealed(page.only(&self.schema(context).await?)?)
    }

    async fn histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
        let (schema, mut request) = (self.schema(context).await?, Request::default());
        (request.filter, request.groups) =
            (filter.clone(), vec![schema.column(column)?.name.clone()]);
        let request = request
            .check(&schema, &context.clock, &context.limits)?
            .widened(self.source_schema.clone());
        let request =
            request.narrowed(&self.listable()?, &context.clock).map_err(unsuitable_row_rule)?;
        self.resource
            .wrapped
            .histogram(&self.user_context(context), column, request.filter(), edges)
            .await
            .map_err(|error| self.redact_read_error(context, error))
    }

    fn editor(&self) -> Option<&dyn Editor> {
        self.resource.source.editor().and(self.allowed_rows(&WRITES)).map(|_| self as _)
    }

    fn allows(&self, action: Action) -> bool {
        let can_be_done = match action {
            Action::Restore | Action::Purge => {
                self.resource.trash_mode.has_trash() && self.resource.source.editor().is_some()
            }
            _ => !WRITES.contains(&action) || self.resource.source.editor().is_some(),
        };
        can_be_done
            && self.resource.source.allows(action)
            && self.rights.allowed_rows(action).is_some()
    }
}
