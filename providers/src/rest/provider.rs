//! Reads pages from a REST collection, and verifies that the server filtered and sorted them as
//! Quadrille would.

use std::ops::Range;
use std::sync::Arc;

use quadrille_core::edit::Editor;
use quadrille_core::{Abilities, Context, Error, Fit, Page, Provider, Reading, async_trait};
use quadrille_query::{CheckedRequest, Filter, Limit, Request, Schema, Value};
use serde_json::Value as Json;

use super::client::Client;
use super::dialect::{Feature, List, RestDialect};
use super::translate::Translator;
use crate::dynamic_types::records::{self, Object};
use crate::rowwise::Rule;

/// The most records that one HTTP request asks for.
const MAX_RECORDS_PER_REQUEST: u64 = 10_000;

/// A collection on a server, with the server's dialect and whether it supports paging and sorting.
pub(super) struct Collection {
    pub(super) client: Client,
    pub(super) dialect: RestDialect,
    pub(super) pages: bool,
    pub(super) sorts: bool,
}

impl Collection {
    /// Fetches the records in `window` of `list`, with as many requests as the server's page size
    /// needs. Also returns the total number of records, if it is known.
    pub(super) async fn window(
        &self,
        context: &Context,
        mut list: List,
        window: Range<u64>,
    ) -> Result<(Vec<Object>, Option<u64>), Error> {
        let size =
            |range: &Range<u64>| usize::try_from(range.end - range.start).unwrap_or(usize::MAX);
        if !self.pages {
            let (all, total) = self.client.list(context, &Vec::new()).await?;
            if let Some(total) = total.filter(|&total| total > all.len() as u64) {
                return Err(Error::Source(format!(
                    "{}: the server gives {} of its {total} records, and pages in neither dialect",
                    self.client.name(),
                    all.len()
                )));
            }
            let total = Some(all.len() as u64);
            return Ok((
                all.into_iter().skip(size(&(0..window.start))).take(size(&window)).collect(),
                total,
            ));
        }
        // Break ties by id, or pages could overlap.
        if self.sorts && list.sort.iter().all(|(column, _)| column != "id") {
            list.sort.push(("id".into(), false));
        }
        let (mut records, mut start) = (Vec::new(), window.start.min(1 << 52));
        loop {
            let end = window.end.clamp(start + 1, start + MAX_RECORDS_PER_REQUEST);
            let (more, total) =
                self.client.list(context, &self.dialect.params(&list, &(start..end))).await?;
            let has_ended = more.is_empty();
            records.extend(more.into_iter().take(size(&(start..end))));
            start = window.start.min(1 << 52) + records.len() as u64;
            if has_ended || start >= window.end || total.is_some_and(|total| start >= total) {
                let counted =
                    (has_ended && (window.start == 0 || !records.is_empty())).then_some(start);
                records.truncate(size(&window));
                return Ok((records, counted.or(total)));
            }
        }
    }
}

/// The provider for a REST collection.
pub(super) struct Rest {
    pub(super) collection: Collection,
    pub(super) translator: Arc<Translator>,
    /// The values that each column accepts in a write.
    pub(super) rules: Vec<Rule>,
    pub(super) reading: Reading,
}

fn page_of(
    records: &[Object],
    request: &CheckedRequest,
    total: Option<u64>,
) -> Result<Page, Error> {
    let (rows, strays) = records::rows(records, request.schema().columns())?;
    let mut page = Page::of(request, rows, total)?;
    if page.keys.columns().iter().any(|ids| ids.null_count() > 0) {
        return Err(Error::Source(
            "a record has no \"id\", or its id is of a different type from the ids of the first records".into(),
        ));
    }
    page.strays = strays;
    Ok(page)
}

impl Rest {
    /// Fetches a superset of the records that match `filter`, by sending the server as many of the
    /// filter's conditions as it supports.
    async fn candidates(&self, context: &Context, filter: &Filter) -> Result<Vec<Object>, Error> {
        let parts = filter.conjuncts().iter().take(64);
        let sent = parts.fold(Filter::default(), |sent, part| {
            Some(Filter::all([sent.clone(), part.clone()]))
                .filter(|more| self.translator.filter(more).is_some())
                .unwrap_or(sent)
        });
        let (list, most) = (
            self.translator.filter(&sent).map(|(list, _)| list),
            context.limits.get(Limit::LocalRows),
        );
        let (records, _) = self
            .collection
            .window(context, list.unwrap_or_default(), 0..(most as u64).saturating_add(1))
            .await?;
        if records.len() > most {
            let subject = format!(
                "what has to be fetched to check the condition on {:?} here",
                filter.columns().join(", ")
            );
            return Err(context.limits.exceeded_by(Limit::LocalRows, Some(&subject)).into());
        }
        Ok(records)
    }

    fn check(&self, context: &Context, filter: Filter) -> Result<CheckedRequest, Error> {
        let mut request = Request::default();
        request.filter = filter;
        Ok(request.check(
            &self.translator.schema,
            &context.clock,
            &context.limits.for_any_filter(),
        )?)
    }

    /// Fetches the records that match `filter`, as the server's JSON objects.
    pub(super) async fn matching(
        &self,
        context: &Context,
        filter: Filter,
    ) -> Result<Vec<Object>, Error> {
        let request = self.check(context, filter)?;
        let mut records = self.candidates(context, request.filter()).await?;
        let page = page_of(&records, &request, None)?;
        let passed: hashbrown::HashSet<_> =
            page.clone().finish(context, &request).await?.key_values()?.into_iter().collect();
        let mut keys = page.key_values()?.into_iter();
        records.retain(|_| keys.next().is_some_and(|key| passed.contains(&key)));
        Ok(records)
    }

    /// Fetches the records that have these `keys`, in as few requests as the server's operators
    /// allow.
    pub(super) async fn having(
        &self,
        context: &Context,
        keys: &[Vec<Value>],
    ) -> Result<Vec<Object>, Error> {
        let (schema, features, mut seen) =
            (&self.translator.schema, &self.translator.features, hashbrown::HashSet::new());
        let mut keys =
            keys.iter().map(|key| schema.convert_key(key)).collect::<Result<Vec<_>, _>>()?;
        keys.retain(|key| seen.insert(key.clone()));
        let step = match () {
            () if features.contains(&Feature::AnyOf) => {
                self.collection.dialect.max_values().min(40)
            }
            () if features.contains(&Feature::Equal) => 1,
            () => usize::MAX,
        };
        let mut records = Vec::new();
        for keys in keys.chunks(step) {
            records.extend(self.matching(context, schema.having_keys(keys)).await?);
        }
        Ok(records)
    }

    /// Converts `records` to a page with every column.
    pub(super) fn full_page(&self, context: &Context, records: &[Object]) -> Result<Page, Error> {
        page_of(records, &self.check(context, Filter::default())?, Some(records.len() as u64))
    }

    /// Checks whether some record of `list` may be null in a sort column. Quadrille sorts such a
    /// record to one end, but the server puts it elsewhere.
    async fn may_sort_nulls(&self, context: &Context, list: &List) -> Result<bool, Error> {
        for (column, _) in list.sort.iter().filter(|(column, _)| column != "id") {
            let mut trial =
                List { conditions: list.conditions.clone(), sort: vec![(column.clone(), true)] };
            let is_asked_for_null = self.collection.dialect == RestDialect::SimpleRest;
            if is_asked_for_null {
                trial.conditions = vec![(column.clone(), Feature::Equal, Json::Null)];
            }
            let (first, _) = self.collection.window(context, trial, 0..1).await?;
            if first.first().is_some_and(|record| {
                is_asked_for_null || record.get(column).is_none_or(Json::is_null)
            }) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

#[async_trait]
impl Provider for Rest {
    async fn schema(&self, _: &Context) -> Result<Schema, Error> {
        Ok(self.translator.schema.clone())
    }

    fn abilities(&self) -> Abilities {
        let (filters, sorts) = (Arc::clone(&self.translator), Arc::clone(&self.translator));
        let fit = move |filter: &Filter| match filters.filter(filter) {
            Some(_) if filter.columns().iter().any(|column| filters.is_distrusted(column)) => {
                Fit::Loose
            }
            translated => translated.map_or(Fit::No, |(_, fit)| fit),
        };
        Abilities::default().filtering(fit).sorting(move |order| {
            sorts
                .sort(order)
                .is_some_and(|keys| keys.iter().all(|(column, _)| !sorts.is_distrusted(column)))
        })
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let translated =
            self.translator.filter(request.filter()).zip(self.translator.sort(request.order()));
        let ((mut list, fit), sort) = translated.ok_or_else(|| {
            Error::Unanswerable("the server has no operator for this request".into())
        })?;
        list.sort = sort;
        let used: Vec<String> = list
            .conditions
            .iter()
            .map(|condition| condition.0.clone())
            .chain(list.sort.iter().map(|key| key.0.clone()))
            .collect();
        let must_be_exact = fit == Fit::Exact && !used.is_empty();
        if !must_be_exact || !used.iter().any(|column| self.translator.is_distrusted(column)) {
            let (records, total) =
                self.collection.window(context, list.clone(), request.window()).await?;
            let page = page_of(&records, request, total)?;
            if !must_be_exact {
                return Ok(page);
            }
            // Sort by id first, so that the engine breaks ties as the server was asked to.
            let ids = if list.sort.is_empty() {
                page.clone()
            } else {
                in_order_of_ids(&page, context, request).await?
            };
            let checked = ids.finish(context, &request.with_window(0..u64::MAX)).await?;
            if checked.key_values()? == page.key_values()?
                && !self.may_sort_nulls(context, &list).await?
            {
                return Ok(page);
            }
            self.translator.distrust(used.iter().map(String::as_str));
        }
        context.explain(|| {
            format!(
                "The server filters or sorts differently from Quadrille on {}, so the engine checks and sorts its rows",
                used.join(", ")
            )
        });
        page_of(&self.candidates(context, request.filter()).await?, request, None)?
            .finish(context, request)
            .await
    }

    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        self.full_page(context, &self.having(context, keys).await?)
    }

    fn editor(&self) -> Option<&dyn Editor> {
        Some(self)
    }

    fn reading(&self) -> Option<&Reading> {
        Some(&self.reading)
    }
}

async fn in_order_of_ids(
    page: &Page,
    context: &Context,
    request: &CheckedRequest,
) -> Result<Page, Error> {
    let mut by_id = Request::default();
    by_id.sort = vec![quadrille_query::SortKey::new("id", false)];
    page.clone()
        .finish(context, &by_id.check(request.schema(), &context.clock, &context.limits)?)
        .await
}
