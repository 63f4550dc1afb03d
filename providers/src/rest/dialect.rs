//! Writes a request for a list of records in each REST dialect.

use std::ops::Range;

use quadrille_core::{Context, Error};
use reqwest::Method;
use serde_json::{Value as Json, json};

use super::client::{Client, Params, Reply};
use crate::dynamic_types::records::Object;

/// The convention that a REST API follows for filters, sorting and paging.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RestDialect {
    /// The convention of `ra-data-simple-rest`: the parameters `filter`, `sort` and `range` hold
    /// JSON.
    SimpleRest,
    /// The convention of `ra-data-json-server`: one parameter for each condition, plus `_sort`,
    /// `_start` and `_end`.
    JsonServer,
}

/// A filter operator, or sorting, that a server may or may not support.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Feature {
    Equal,
    AnyOf,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Contains,
    Sort,
}

/// The filter and sort of a request for records, independent of the dialect.
#[derive(Clone, Default)]
pub(super) struct List {
    pub(super) conditions: Vec<(String, Feature, Json)>,
    /// The columns to sort by, each with whether it is descending.
    pub(super) sort: Vec<(String, bool)>,
}

impl RestDialect {
    pub(super) fn name(self) -> &'static str {
        if self == Self::SimpleRest { "simple-rest" } else { "json-server" }
    }

    /// Returns the suffix that is added to a column's name for `feature`, or `None` if this dialect
    /// has no such operator.
    pub(super) fn suffix(self, feature: Feature) -> Option<&'static str> {
        Some(match (feature, self) {
            (Feature::Equal | Feature::AnyOf | Feature::Sort, _) => "",
            (Feature::AtMost, _) => "_lte",
            (Feature::AtLeast, _) => "_gte",
            (Feature::NotEqual, Self::SimpleRest) => "_neq",
            (Feature::NotEqual, Self::JsonServer) => "_ne",
            (Feature::Contains, Self::SimpleRest) => "_q",
            (Feature::Contains, Self::JsonServer) => "_like",
            (Feature::Less, Self::SimpleRest) => "_lt",
            (Feature::Greater, Self::SimpleRest) => "_gt",
            (Feature::Less | Feature::Greater, Self::JsonServer) => return None,
        })
    }

    /// Returns the most values that one "any of" condition may have. Express, which json-server
    /// runs on, parses more than 20 values of one parameter as an object.
    pub(super) fn max_values(self) -> usize {
        if self == Self::SimpleRest { 100 } else { 20 }
    }

    /// Returns the query parameters that ask for `window` of `list`. The window must not be empty.
    pub(super) fn params(self, list: &List, window: &Range<u64>) -> Params {
        let conditions = list.conditions.iter().map(|(column, feature, value)| {
            (format!("{column}{}", self.suffix(*feature).unwrap_or_default()), value.clone())
        });
        let direction = |descends: bool| if descends { "DESC" } else { "ASC" };
        let mut params = Params::new();
        if self == Self::SimpleRest {
            params.push(("filter".into(), Json::Object(conditions.collect()).to_string()));
            params.extend(list.sort.first().map(|(column, descends)| {
                ("sort".into(), json!([column, direction(*descends)]).to_string())
            }));
            params.push(("range".into(), format!("[{},{}]", window.start, window.end - 1)));
            return params;
        }
        for (key, value) in conditions {
            let values = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
            params.extend(values.iter().map(|value| {
                (key.clone(), value.as_str().map_or_else(|| value.to_string(), str::to_owned))
            }));
        }
        if !list.sort.is_empty() {
            let (columns, directions): (Vec<&str>, Vec<&str>) = list
                .sort
                .iter()
                .map(|(column, descends)| (column.as_str(), direction(*descends)))
                .unzip();
            params.extend([
                ("_sort".into(), columns.join(",")),
                ("_order".into(), directions.join(",")),
            ]);
        }
        params.extend([
            ("_start".into(), window.start.to_string()),
            ("_end".into(), window.end.to_string()),
        ]);
        params
    }
}

impl Client {
    /// Fetches one page of records, and the total number of records if the server reports it.
    pub(super) async fn list(
        &self,
        context: &Context,
        params: &Params,
    ) -> Result<(Vec<Object>, Option<u64>), Error> {
        let Reply { headers, body } = self.send(context, Method::GET, None, params, None).await?;
        let header =
            |name: &str| headers.get(name)?.to_str().ok()?.rsplit('/').next()?.trim().parse().ok();
        let hint = body
            .as_object()
            .map(|members| members.keys().take(8).cloned().collect::<Vec<_>>().join(", "));
        let records = serde_json::from_value(body).map_err(|_| {
            let hint = hint.map(|names| {
                format!(
                    ", but an object with {names}. Name one collection in the URL, or with --table"
                )
            });
            Error::Source(format!(
                "{}: the answer is not a list of records{}",
                self.name(),
                hint.unwrap_or_default()
            ))
        })?;
        Ok((records, header("content-range").or_else(|| header("x-total-count"))))
    }
}
