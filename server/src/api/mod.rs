//! The routes that react-admin's simple-rest and json-server data providers call.

mod params;
pub(crate) mod records;
pub(crate) mod write;

use std::hash::{DefaultHasher, Hash, Hasher};

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use quadrille_core::Page;
use quadrille_query::{Limit, Request, Value};

use self::records::{Records, Translated};
use crate::ag::List;
use crate::failure::{Failure, json};
use crate::input::Call;
use crate::openapi::shapes::{self, ErrorReplies};

impl Call {
    async fn records(&self) -> Result<Records, Failure> {
        Ok(Records::new(self.provider.schema(self.context()).await?)?)
    }

    /// Looks up the row with `key`. Returns `None` if there is no such row, or no key.
    async fn row(&self, key: Option<Vec<Value>>) -> Result<Option<Page>, Failure> {
        let Some(key) = key else { return Ok(None) };
        Ok(Some(self.provider.lookup(self.context(), &[key]).await?)
            .filter(|page| page.rows.num_rows() > 0))
    }

    /// Looks up the row whose id is in the request's path. Fails with 404 if there is none.
    async fn named_row(&self, records: &Records) -> Result<Page, Failure> {
        let missing = || {
            format!(
                "{:?} has no record with the id {:?}",
                self.name,
                format!("{:.80}", self.path_tail)
            )
        };
        self.row(records.key(&self.path_tail))
            .await?
            .ok_or_else(|| Failure::new(StatusCode::NOT_FOUND, missing()))
    }

    /// Counts the rows that pass the filters of `request`, even if the source gives no total with
    /// its pages.
    async fn count(&self, request: &Request) -> Result<u64, Failure> {
        let mut counting = request.clone();
        (counting.start, counting.end, counting.sort) = (0, Some(0), Vec::new());
        if let Some(total) = self.page(&counting).await?.total {
            return Ok(total);
        }
        (counting.end, counting.pivot_mode) = (Some(1), true);
        Ok(self
            .page(&counting)
            .await?
            .cells()?
            .last()
            .and_then(|counts| counts.text(0)?.parse().ok())
            .unwrap_or(0))
    }

    /// Returns one window of a react-admin list, and the number of records in the whole list.
    async fn rows(
        &self,
        Translated { mut request, only_keys, is_reversed }: Translated,
        records: &Records,
    ) -> Result<(Page, u64), Failure> {
        let (provider, context) = (&self.provider, self.context());
        let picked = match &only_keys {
            Some(keys) => {
                let cells = keys.len().saturating_mul(records.source_schema.columns().len());
                context.limits.allow(Limit::Cells, cells)?;
                self.reserve_cells(cells as u64).await?;
                Some(records.in_order(&provider.lookup(context, keys).await?)?)
            }
            None => None,
        };
        let answer = async |request: &Request| match &picked {
            Some(picked) => {
                let page = picked
                    .clone()
                    .finish(
                        context,
                        &request.check(&records.source_schema, &context.clock, &context.limits)?,
                    )
                    .await?;
                context.limits.allow(Limit::PageRows, page.rows.num_rows())?;
                Ok::<_, Failure>(page)
            }
            None => self.page(request).await,
        };
        if !is_reversed {
            let page = answer(&request).await?;
            let total = match page.total {
                Some(total) => total,
                None => self.count(&request).await?,
            };
            return Ok((page, total));
        }
        let (start, end) = (request.start, request.end.unwrap_or(u64::MAX));
        (request.start, request.end) = (0, Some(0));
        let total = match answer(&request).await?.total {
            Some(total) => total,
            None => self.count(&request).await?,
        };
        (request.start, request.end) =
            (total.saturating_sub(end), Some(total.saturating_sub(start)));
        let page = answer(&request).await?;
        Ok((page.take(&(0..page.rows.num_rows()).rev().collect::<Vec<_>>())?, total))
    }
}

/// Lists a resource's records. The headers `Content-Range` and `X-Total-Count` give the total.
#[utoipa::path(get, path = "/api/{resource}", tag = "react-admin", params(shapes::Resource, shapes::List),
    responses((status = 200, description = "The records", body = Vec<shapes::Record>, headers(("Content-Range" = String), ("X-Total-Count" = u64))), ErrorReplies))]
pub(crate) async fn list(call: Call) -> Result<Response, Failure> {
    let records = call.records().await?;
    let translated = records.translate(params::read(&call, &records.fields)?)?;
    let start = translated.request.start;
    let (page, total) = call.rows(translated, &records).await?;
    let range = match page.rows.num_rows() as u64 {
        0 => format!("items */{total}"),
        count => format!("items {start}-{}/{total}", start + count - 1),
    };
    let mut response = call.send_page(page, List::of(move |slice| records.write(slice))).await?;
    response
        .headers_mut()
        .extend(HeaderValue::try_from(range).map(|range| (header::CONTENT_RANGE, range)));
    response.headers_mut().insert("x-total-count", total.into());
    Ok(response)
}

/// Returns one record. Send its `ETag` as `If-Match` with a write to detect a concurrent change.
#[utoipa::path(get, path = "/api/{resource}/{id}", tag = "react-admin", params(shapes::Resource, shapes::Id),
    responses((status = 200, description = "The record", body = shapes::Record), ErrorReplies))]
pub(crate) async fn one(call: Call) -> Result<Response, Failure> {
    let records = call.records().await?;
    Ok(reply(StatusCode::OK, records.write(&call.named_row(&records).await?)?))
}

/// Returns the `ETag` of a record, which is a hash of the record's JSON.
fn tag(record: &str) -> String {
    let mut hasher = DefaultHasher::new();
    record.hash(&mut hasher);
    format!("\"{:016x}\"", hasher.finish())
}

/// Returns a reply with the JSON of one `record`, and its `ETag`.
fn reply(status: StatusCode, record: String) -> Response {
    let (tag, mut response) = (HeaderValue::try_from(tag(&record)), json(status, record));
    response.headers_mut().extend(tag.map(|tag| (header::ETAG, tag)));
    response
}
