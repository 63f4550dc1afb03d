//! Reads of a resource, narrowed to one user's rows and columns.

use std::sync::Arc;

use quadrille_core::edit::Editor;
use quadrille_core::team::Action;
use quadrille_core::{
    Abilities, Context, Error, Joinable, Page, Provider, async_trait, count_bins, wrap,
};
use quadrille_query::{CheckedRequest, Filter, Level, Request, Schema, Value};

use super::rights::union;
use super::{Pass, Rights, forbidden};
use crate::Record;
use crate::team::Resource;
use crate::team::effect::keep_columns;

const WRITES: [Action; 3] = [Action::Edit, Action::Create, Action::Delete];

/// A resource as one user may use it. Its writes are in the module `write`.
///
/// Every request is checked against the columns that the user may read, and narrowed to their rows,
/// before the source sees it. So no filter, total or error can depend on anything else.
pub(in crate::team) struct Guarded {
    pub(in crate::team) resource: Arc<Resource>,
    pub(in crate::team) pass: Pass,
    pub(in crate::team) rights: Rights,
    /// The source's schema, with its hidden columns, as it was when this value was made.
    pub(in crate::team) source_schema: Schema,
    /// Whether any row or column is hidden from the user.
    pub(in crate::team) hides_any: bool,
}

/// Replaces the error from evaluating a row rule, which would reveal the rule's columns and values.
pub(super) fn unsuitable_row_rule(_: impl std::error::Error) -> Error {
    Error::Forbidden("a row rule of your roles does not suit your name or your attributes".into())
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

    /// Returns whether the user may do at least one action on the resource.
    pub(in crate::team) fn allows_any(&self) -> bool {
        Action::ALL.iter().any(|&action| self.rights.allowed_rows(action).is_some())
    }

    /// Returns `context` as the source gets it: in the user's name if the team has a project, and
    /// never marked as a restore, because that would bypass the field rules.
    pub(in crate::team) fn user_context(&self, context: &Context) -> Context {
        let mut context = context.clone();
        if self.pass.team.project.is_some() {
            context.user = Some(self.pass.name.clone());
        }
        context.restores = false;
        context
    }

    /// Returns a filter for the rows on which any of `actions` is allowed, or `None` if there are
    /// none.
    pub(in crate::team) fn allowed_rows(&self, actions: &[Action]) -> Option<Filter> {
        union(actions.iter().filter_map(|&action| self.rights.allowed_rows(action)))
    }

    /// Returns a filter for the rows that the user may read for the pass's purpose, or `None` if
    /// there are none.
    pub(in crate::team) fn readable_rows(&self) -> Option<Filter> {
        self.pass
            .purpose
            .map_or_else(|| self.rights.readable_rows(), |action| self.rights.allowed_rows(action))
    }

    /// Returns whether the pass is for an export that the user may not make.
    pub(in crate::team) fn is_export_refused(&self) -> bool {
        self.pass.purpose == Some(Action::Export) && self.readable_rows().is_none()
    }

    /// Returns the filter of [`Guarded::readable_rows`], or a refusal if the user may read no row.
    pub(in crate::team) fn require_readable_rows(&self) -> Result<Filter, Error> {
        let action = self.pass.purpose.unwrap_or(Action::Show);
        self.readable_rows().ok_or_else(|| forbidden(action, &self.resource.name))
    }

    /// Returns `schema` as the user sees it: without the columns that they may not read, and with
    /// the columns that they may not write marked as computed.
    pub(in crate::team) fn restrict_schema(&self, schema: Schema) -> Result<Schema, Error> {
        // The source's own links to other tables are for row rules, and ignore the user's roles.
        let schema = schema.without_relations();
        if !self.hides_any && !self.rights.names_written_fields() {
            return Ok(schema);
        }
        let readable = keep_columns(&schema, |name| self.rights.reads(name))?;
        Ok(readable.map_columns(|column| {
            column.is_computed |= [Action::Edit, Action::Create]
                .iter()
                .all(|&action| self.rights.writes(action, &column.name).is_none());
        })?)
    }

    /// Returns a filter for the rows that the user may list, or export if that is the pass's
    /// purpose.
    fn listable(&self) -> Result<Filter, Error> {
        let action =
            self.pass.purpose.filter(|&purpose| purpose == Action::Export).unwrap_or(Action::List);
        self.rights.allowed_rows(action).ok_or_else(|| forbidden(action, &self.resource.name))
    }

    /// Returns `request` narrowed to the rows that the user may list, or `None` if nothing is hidden
    /// from them. Fails if it has a column that they may not read.
    async fn narrowed(
        &self,
        context: &Context,
        request: &CheckedRequest,
    ) -> Result<Option<CheckedRequest>, Error> {
        let rows = self.listable()?;
        if !self.hides_any && rows.is_empty() {
            return Ok(None);
        } else if !request.schema().columns().iter().all(|column| self.rights.reads(&column.name)) {
            return Err(forbidden(Action::List, &self.resource.name));
        }
        let wide = request.widened(self.resource.undeleted.schema(context).await?);
        wide.narrowed(&rows, &context.clock).map(Some).map_err(unsuitable_row_rule)
    }

    /// Returns, for each of `records`, whether it exists and passes the filter `rows`. If `rows` is
    /// `None`, no record passes.
    pub(in crate::team) async fn matches(
        &self,
        context: &Context,
        rows: Option<&Filter>,
        records: &[Option<&Record>],
    ) -> Result<Vec<bool>, Error> {
        let Some(rows) = rows else { return Ok(vec![false; records.len()]) };
        let passes =
            wrap::passing(context, &self.source_schema, rows, records.len(), |row, column| {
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
        self.restrict_schema(self.resource.undeleted.schema(context).await?)
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        // `answer` turns a list of wanted columns into a smaller schema, which is checked below.
        if request.for_provider()?.is_some() {
            return self.answer(context, request).await;
        }
        let (context, inner) = (&self.user_context(context), &self.resource.undeleted);
        let Some(narrow) = self.narrowed(context, request).await? else {
            return inner.page(context, request).await;
        };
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

    fn calculates(&self) -> bool {
        true
    }

    async fn join_side(
        &self,
        context: &Context,
        request: &CheckedRequest,
    ) -> Result<Option<Joinable>, Error> {
        let context = &self.user_context(context);
        let narrow = self.narrowed(context, request).await?;
        self.resource.undeleted.join_side(context, narrow.as_ref().unwrap_or(request)).await
    }

    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        let rows = self.require_readable_rows()?;
        let page = self
            .resource
            .undeleted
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
        if !request.calculated().is_empty() {
            return count_bins(self, context, column, filter, edges).await;
        }
        self.resource
            .undeleted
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
