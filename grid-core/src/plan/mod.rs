//! The planner, which sends a provider the parts of a request that it can run, and finishes the
//! rest in the engine.

mod calculated;
mod fit;
mod local;
mod planner;

use std::sync::Arc;

pub(crate) use local::Local;
pub use planner::Planner;
use quadrille_query::sql::{Dialect, Writer};
use quadrille_query::{
    CheckedRequest, Column, Filter, Level, Limit, Order, OrderBy, Schema, Scope,
};

use self::planner::RowCache;
use crate::contract::error::Result;
use crate::locale::Locale;
use crate::{Context, Page, Provider};

/// The number of rows that one request fetches for the engine.
const ROWS_PER_FETCH: u64 = 10_000;

/// Formats `filter` as a short line of SQL, for a message.
pub(crate) fn describe(filter: &Filter, schema: &Schema) -> String {
    const LONGEST: usize = 200;
    let sql =
        Writer::new(Dialect::DataFusion).inline().filter(filter, &Scope::new(Some(schema.clone())));
    match sql.map(|sql| sql.text) {
        Ok(text) if text.chars().count() <= LONGEST => text,
        Ok(text) => format!("{text:.LONGEST$}…"),
        Err(_) => format!("a condition on {:?}", filter.columns().join(", ")),
    }
}

pub(crate) fn describe_order(order: &[Order]) -> String {
    let names = order.iter().filter_map(|key| match &key.by {
        OrderBy::Column(name) => {
            Some(format!("{name:?}{}", if key.descending { " descending" } else { "" }))
        }
        _ => None,
    });
    names.collect::<Vec<_>>().join(", ")
}

/// Answers the whole of `request`, whatever the provider's abilities. If there is a `cache`, rows
/// that have to be fetched are looked for there first, and are stored there.
pub(crate) async fn answer<P: Provider + ?Sized>(
    provider: &P,
    context: &Context,
    request: &CheckedRequest,
    cache: Option<&RowCache>,
) -> Result<Page> {
    let Some(narrowed) = request.for_provider()? else {
        return answer_whole_rows(provider, context, request, cache).await;
    };
    let page = answer_whole_rows(provider, context, &narrowed, cache).await?;
    match request.level() {
        Level::Rows => page.with_calculated(context, request.columns()).await,
        Level::Groups(name) if request.formula(name).is_some() => page.with_group_name(name),
        Level::Groups(_) | Level::Total => Ok(page),
    }
}

/// Answers a `request` that has no list of columns, so that its rows hold every column of its schema.
async fn answer_whole_rows<P: Provider + ?Sized>(
    provider: &P,
    context: &Context,
    request: &CheckedRequest,
    cache: Option<&RowCache>,
) -> Result<Page> {
    let abilities = provider.abilities();
    let is_plain =
        *request.level() == Level::Rows && !request.grand_total() && request.pivots().is_empty();
    let lack = match request.calculated().iter().find_map(Column::formula) {
        Some(formula) if !provider.calculates() => Some(format!("calculate {:?}", formula.label())),
        _ => abilities.lack(request),
    };
    let lack = if let Some(lack) = lack {
        lack
    } else {
        // A provider that makes no groups need not know of the path to one.
        let page = if is_plain && !request.path().is_empty() {
            let rows =
                request.for_rows(request.schema(), &request.conditions(), request.order())?;
            provider.page(context, &rows.with_window(request.window())).await
        } else {
            provider.page(context, request).await
        };
        match page {
            Ok(page) if *request.level() == Level::Rows => return page.only(request.schema()),
            Ok(page) => return Ok(page),
            Err(error) => calculated::refusal(request, &error).ok_or(error)?,
        }
    };
    let is_whole_needed = request.grand_total() || !request.pivots().is_empty();
    let conditions = if is_whole_needed { request.filter().clone() } else { request.conditions() };
    let needed = request.in_stages(&conditions).swap_remove(0);
    let fetch = async |more: Filter| {
        let (schema, sent) = (provider.schema(context).await?, abilities.sendable(&needed));
        let rows = request.for_rows(&schema, &Filter::all([sent.clone(), more]), &[])?;
        Ok((sent, Arc::new(Local::new(fetch(provider, context, &rows, &lack).await?).await?)))
    };
    let more = Some(calculated::safe_conditions(request, &conditions))
        .filter(|more| !more.is_empty() && provider.calculates());
    let narrowed = match more {
        Some(more) => match fetch(more).await {
            Err(error) if calculated::refusal(request, &error).is_some() => None,
            fetched => Some(fetched?.1),
        },
        None => None,
    };
    let local = match (narrowed, cache) {
        (Some(local), _) => local,
        (None, Some(cache)) => {
            cache.get_or(context, request, &needed, fetch(Filter::default())).await?
        }
        (None, None) => fetch(Filter::default()).await?.1,
    };
    context.explain(|| {
        format!(
            "The source cannot {lack}, so the engine finishes on {}",
            Locale::English.counted(local.rows(), "fetched-row")
        )
    });
    local.answer(context, request).await
}

/// Fetches every row that `request` selects, or fails if there are more than the limit. `lack` says
/// what the source cannot do, for that error.
pub(crate) async fn fetch<P: Provider + ?Sized>(
    provider: &P,
    context: &Context,
    request: &CheckedRequest,
    lack: &str,
) -> Result<Page> {
    let limits = request.limits();
    let (most, mut pages, mut start) = (limits.get(Limit::LocalRows) as u64, Vec::new(), 0);
    loop {
        // The first page is small, since its total may show that there are too many.
        let end = (start + if start == 0 { ROWS_PER_FETCH / 10 } else { ROWS_PER_FETCH })
            .min(most.saturating_add(1));
        let page = provider.page(context, &request.with_window(start..end)).await?;
        let (count, total) = (page.rows.num_rows() as u64, page.total);
        start += count;
        if total.unwrap_or(0).max(start) > most {
            let subject = format!(
                "the source cannot {lack}, and what would have to be fetched to do it here"
            );
            return Err(limits.exceeded_by(Limit::LocalRows, Some(&subject)).into());
        }
        if count > 0 || pages.is_empty() {
            pages.push(page);
        }
        if count == 0 || total.map_or(start < end, |total| start >= total) {
            return Page::join(&pages);
        }
    }
}
