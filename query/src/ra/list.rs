//! Reads and writes the parameters of react-admin's `getList`: a filter, one sort key and a page
//! number.

use std::collections::BTreeMap;

use serde_json::value::RawValue;
use serde_json::{Value as Json, json};

use super::Codec;
use crate::{
    Approximation, Collation, Error, Filter, Form, Limit, Request, Scope, SortKey, Translation, ag,
};

fn invalid(what: &str) -> Error {
    Error::malformed(format!("the list's parameters need {what}"))
}

impl Codec {
    /// Parses the parameters of `getList`: `{"filter", "sort": {"field", "order"}, "pagination":
    /// {"page", "perPage"}}`. Every member is optional. The exact form that [`Codec::write_list`]
    /// writes is accepted too.
    ///
    /// # Errors
    /// Fails if `text` does not have that shape, or if its filter is invalid, does not match the
    /// scope's schema or exceeds its limits.
    pub fn read_list(&self, text: &str, scope: &Scope) -> Result<Request, Error> {
        scope.limits.allow(Limit::Body, text.len())?;
        let members: BTreeMap<String, &RawValue> = serde_json::from_str(text)
            .map_err(|error| invalid(&format!("to be a JSON object: {error}")).caused_by(error))?;
        let mut request = members
            .get("$request")
            .map_or(Ok(Request::default()), |raw| ag::read_request(raw.get(), &scope.limits))?;
        for (name, raw) in members.iter().filter(|(_, raw)| raw.get() != "null") {
            let json = || serde_json::from_str::<Json>(raw.get()).unwrap_or_default();
            match name.as_str() {
                "filter" => {
                    let filter = self.read_filter(raw.get(), &scope.with_calculated(&request)?)?;
                    request.filter = Filter::all([request.filter, filter]);
                }
                "sort" if request.sort.is_empty() => {
                    let sort = json();
                    let key = match (
                        sort["field"].as_str(),
                        sort["order"].as_str().map(str::to_uppercase).as_deref(),
                    ) {
                        (Some(field), Some(order @ ("ASC" | "DESC"))) => {
                            SortKey::new(field, order == "DESC")
                        }
                        _ => {
                            return Err(invalid(
                                "a sort with \"field\", and \"order\" as ASC or DESC",
                            ));
                        }
                    };
                    request.sort.push(key);
                }
                "pagination" if request.start == 0 && request.end.is_none() => {
                    let (page, size) = (
                        json()["page"].as_u64().filter(|&page| page > 0),
                        json()["perPage"].as_u64(),
                    );
                    let window = page
                        .zip(size)
                        .and_then(|(page, size)| Some((page.checked_mul(size)?, size)));
                    let (end, size) = window.ok_or_else(|| {
                        invalid("a pagination with \"page\" from 1, and \"perPage\"")
                    })?;
                    (request.start, request.end) = (end - size, Some(end));
                }
                "sort" | "pagination" | "meta" | "$request" => {}
                other => {
                    return Err(Error::unknown(
                        "member",
                        other,
                        ["filter", "sort", "pagination", "meta"],
                    ));
                }
            }
        }
        Ok(request)
    }

    /// Writes `request` as the parameters of `getList`. They cannot express several sort keys,
    /// groups, or a range of rows that is not a whole page. [`Form::Exact`] adds those as an AG
    /// Grid request under `$request`.
    ///
    /// # Errors
    /// Fails if [`Form::Standard`] is asked for groups, pivots or totals, or if the filter does not
    /// match the scope's schema or exceeds its limits.
    pub fn write_list(
        &self,
        request: &Request,
        scope: &Scope,
        form: Form,
    ) -> Result<Translation<Json>, Error> {
        let search =
            (!request.search.trim().is_empty()).then(|| Filter::Search(request.search.clone()));
        let filter = Filter::all([request.filter.clone()].into_iter().chain(search));
        let mut list = self
            .write_filter(&filter, &scope.with_calculated(request)?, form)?
            .map(|filter| json!({"filter": filter}));
        let mut changes = Vec::new();
        if let Some((first, others)) = request.sort.split_first() {
            list.output["sort"] = json!({"field": first.field, "order": if first.descending { "DESC" } else { "ASC" }});
            if first.collation != Collation::Plain {
                changes.push(Approximation::new(&first.field, "it is sorted by its plain value"));
            }
            changes.extend(others.iter().map(|key| {
                Approximation::new(
                    &key.field,
                    "it is no longer sorted by, as a list has one sort key",
                )
            }));
        }
        match request.end {
            Some(end) => {
                let (page, size) = page_around(request.start, end);
                list.output["pagination"] = json!({"page": page, "perPage": size});
                if size != end.saturating_sub(request.start) {
                    let skipped = request.start - (page - 1) * size;
                    changes.push(Approximation::new("pagination", format!("the page has {size} rows, and the window starts after {skipped} of them")));
                }
            }
            None if request.start > 0 => changes.push(Approximation::new(
                "pagination",
                format!("the first {} rows are no longer skipped", request.start),
            )),
            None => {}
        }
        let has_columns = request.columns.is_some() || !request.calculated.is_empty();
        if has_columns && form == Form::Standard {
            return Err(Error::unsupported(
                "a react-admin list cannot name the columns that it wants, or calculate any. Use --exact",
            ));
        }
        let is_grouped = request.pivot_mode || request.grand_total || !request.groups.is_empty();
        match form {
            Form::Standard if is_grouped => {
                return Err(Error::unsupported(
                    "a react-admin list cannot say groups, pivots or totals. Use --exact",
                ));
            }
            Form::Standard => list.approximations.extend(changes),
            Form::Exact if is_grouped || has_columns || !changes.is_empty() => {
                let rest =
                    Request { filter: Filter::default(), search: String::new(), ..request.clone() };
                list.output["$request"] = ag::write_request(&rest, scope, form)?.output;
            }
            Form::Exact => {}
        }
        Ok(list)
    }
}

/// Finds a small page that contains the rows from `start` to `end`. Returns its number, from 1, and
/// its size.
fn page_around(start: u64, end: u64) -> (u64, u64) {
    let least = end.saturating_sub(start).max(1);
    let holds = |size: &u64| start / size == end.saturating_sub(1).max(start) / size;
    let size = (least..least.saturating_add(10_000)).find(holds).unwrap_or(end.max(least));
    ((start / size).saturating_add(1), size)
}
