//! The default lookup of rows by key, which uses only ordinary requests.

use quadrille_query::{Request, Value};

use crate::contract::error::Result;
use crate::{Context, Page, Provider};

/// The most keys that one request asks for.
const KEYS_PER_REQUEST: usize = 1000;

pub(crate) async fn lookup<P: Provider + ?Sized>(
    provider: &P,
    context: &Context,
    keys: &[Vec<Value>],
) -> Result<Page> {
    let (schema, limits) = (provider.schema(context).await?, context.limits.for_any_filter());
    let ask = async |request: Request| {
        provider.answer(context, &request.check(&schema, &context.clock, &limits)?).await
    };
    let mut seen = std::collections::HashSet::new();
    let keys = keys.iter().map(|key| schema.convert_key(key));
    let mut keys = keys.collect::<Result<Vec<_>, _>>()?;
    keys.retain(|key| seen.insert(key.clone()));
    let (mut pages, mut request) = (Vec::new(), Request::default());
    if schema.key().is_empty() {
        // No filter asks for a row's number, but the numbers ascend, and only deleted rows leave gaps.
        for wanted in keys.iter().filter_map(|key| key[0].to_string().parse::<u64>().ok()) {
            let (mut range, mut position) = (0..wanted, wanted.saturating_sub(1));
            while !range.is_empty() {
                (request.start, request.end) = (position, Some(position + 1));
                let page = ask(request.clone()).await?;
                match page.numbers()?.first() {
                    Some(&found) if found == wanted => {
                        pages.push(page);
                        break;
                    }
                    Some(&found) if found < wanted => range.start = position + 1,
                    _ => range.end = position,
                }
                position = range.start.midpoint(range.end);
            }
        }
    } else {
        for keys in keys.chunks(KEYS_PER_REQUEST) {
            request.filter = schema.having_keys(keys);
            pages.push(ask(request.clone()).await?);
        }
    }
    if pages.is_empty() {
        (request.start, request.end) = (0, Some(0));
        pages.push(ask(request).await?);
    }
    Page::join(&pages)
}
