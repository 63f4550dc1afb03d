//! Parses the query parameters of a list, as react-admin's simple-rest or json-server data provider
//! sends them.

use quadrille_query::{Error, Filter, Request, Schema, Scope, SortKey, ra};
use serde_json::{Map, Value as Json};

use crate::failure::Failure;
use crate::input::Call;

fn key(field: &str, order: &str) -> Result<SortKey, Failure> {
    match order.to_ascii_uppercase().as_str() {
        order @ ("ASC" | "DESC") => Ok(SortKey::new(field, order == "DESC")),
        _ => Err(Error::unknown("sort order", order, ["ASC", "DESC"]).into()),
    }
}

fn bad_parameter(name: &str, needs: &str, found: &str) -> Failure {
    Failure::bad_request(format!(
        "the parameter {name} must be {needs}, not {:?}",
        format!("{found:.80}")
    ))
}

/// The parameters for sorting and paging in json-server's dialect, such as `_sort` and `_start`.
#[derive(Default)]
struct Paging<'a> {
    fields: Vec<&'a str>,
    orders: Vec<&'a str>,
    start: Option<u64>,
    end: Option<u64>,
    limit: Option<u64>,
    page: Option<u64>,
}

impl Paging<'_> {
    fn apply(self, request: &mut Request) -> Result<(), Failure> {
        for (at, field) in self.fields.iter().enumerate() {
            request.sort.push(key(field, self.orders.get(at).unwrap_or(&"ASC"))?);
        }
        let limit = self.limit.or(self.page.map(|_| 10));
        let paged =
            self.page.zip(limit).map(|(page, limit)| page.saturating_sub(1).saturating_mul(limit));
        request.start = self.start.or(paged).unwrap_or(request.start);
        request.end =
            self.end.or(limit.map(|limit| request.start.saturating_add(limit))).or(request.end);
        Ok(())
    }
}

/// Parses the list's parameters and `Range` header into a request. `schema` has the records'
/// fields, including `id`, and the request refers to those fields.
pub(super) fn read(call: &Call, schema: &Schema) -> Result<Request, Failure> {
    let (context, codec, mut scope) =
        (call.context(), ra::Codec::default(), Scope::new(Some(schema.clone())));
    (scope.clock, scope.limits) = (context.clock, context.limits);
    let (mut request, mut paging, mut conditions, mut filters) =
        (Request::default(), Paging::default(), Map::new(), Vec::new());
    let header = call.header("range").and_then(|range| range.rsplit_once('=')?.1.split_once('-'));
    if let Some((Ok(first), Ok(last))) =
        header.map(|(first, last)| (first.parse(), last.parse::<u64>()))
    {
        (request.start, request.end) = (first, Some(last.saturating_add(1)));
    }
    for (name, value) in &call.query {
        let text = value.as_deref().unwrap_or_default();
        let number = || {
            text.parse().map(Some).map_err(|_| bad_parameter(name, "a whole number from 0", text))
        };
        // A column may be named `filter`, `sort` or `range`, like simple-rest's parameters. Their
        // values are JSON, which tells them from a condition on such a column.
        let is_column = schema.get(name).is_some() && !text.starts_with(['{', '[']);
        match if is_column { "" } else { name.as_str() } {
            "filter" if text.is_empty() || text == "null" => {}
            "filter" => {
                filters.push(codec.read_filter(text, &scope).map_err(|error| {
                    Failure::bad_request(format!("the parameter filter: {error}"))
                })?);
            }
            "sort" => match serde_json::from_str::<Vec<Option<String>>>(text).as_deref() {
                Ok([] | [None, _]) => {}
                Ok([Some(field), order]) => {
                    request.sort.push(key(field, order.as_deref().unwrap_or("ASC"))?);
                }
                _ => {
                    return Err(bad_parameter(
                        name,
                        r#"a field and an order, such as ["title","ASC"]"#,
                        text,
                    ));
                }
            },
            "range" => match serde_json::from_str::<(u64, u64)>(text) {
                Ok((first, last)) if first <= last.saturating_add(1) => {
                    (request.start, request.end) = (first, Some(last.saturating_add(1)));
                }
                _ => {
                    return Err(bad_parameter(
                        name,
                        "the first and the last position, such as [0,24]",
                        text,
                    ));
                }
            },
            "_sort" if schema.get(text).is_some() => paging.fields.push(text),
            "_sort" => paging.fields.extend(text.split(',')),
            "_order" => paging.orders.extend(text.split(',')),
            "_start" => paging.start = number()?,
            "_end" => paging.end = number()?,
            "_limit" => paging.limit = number()?,
            "_page" => paging.page = number()?,
            "embed" | "_embed" | "_expand" => {
                return Err(Failure::bad_request(format!(
                    "this server does not take {name}. Ask for the other records by their ids"
                )));
            }
            _ => {
                let like = name.strip_suffix("_like").filter(|stem| {
                    !is_column && (schema.get(stem).is_some() || stem.contains('.'))
                });
                let value = Json::from(value.clone());
                match conditions.entry(like.map_or(name.clone(), |stem| format!("{stem}_q"))) {
                    serde_json::map::Entry::Vacant(entry) => drop(entry.insert(value)),
                    serde_json::map::Entry::Occupied(mut entry) => match entry.get_mut() {
                        Json::Array(values) => values.push(value),
                        first => *first = Json::Array(vec![first.take(), value]),
                    },
                }
            }
        }
    }
    filters.push(codec.read_filter(&Json::Object(conditions).to_string(), &scope)?);
    request.filter = Filter::all(filters);
    paging.apply(&mut request)?;
    if let Some(end) = request.end.filter(|&end| end < request.start) {
        return Err(Failure::bad_request(format!(
            "the list would end ({end}) before it starts ({})",
            request.start
        )));
    }
    let sorted = request.sort.iter().map(|key| key.field.as_str());
    let schema = schema.with_derived(sorted, &context.clock, &context.limits)?;
    request.sort.iter().try_for_each(|key| schema.position(&key.field).map(drop))?;
    Ok(request)
}
