//! How each kind of server is asked for a list.

use std::ops::Range;

use quadrille_core::{Context, Error};
use reqwest::Method;
use serde_json::{Value as Json, json};

use super::client::{Client, Params, Reply};
use crate::dynamic_types::records::Object;

/// How a REST API spells its requests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RestDialect {
    /// As `ra-data-simple-rest` does: `filter`, `sort` and `range` in JSON.
    SimpleRest,
    /// As `ra-data-json-server` does: a parameter for each condition, with `_sort`, `_start` and `_end`.
    JsonServer,
}

/// Something that a server may be able to do.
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

/// One list, in no dialect yet.
#[derive(Clone, Default)]
pub(super) struct List {
    pub(super) conditions: Vec<(String, Feature, Json)>,
    /// Columns, and whether each descends.
    pub(super) sort: Vec<(String, bool)>,
}

impl RestDialect {
    pub(super) fn name(self) -> &'static str {
        if self == Self::SimpleRest { "simple-rest" } else { "json-server" }
    }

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

    /// The most values in one list. Express reads more than 20 of one key as an object.
    pub(super) fn most_values(self) -> usize {
        if self == Self::SimpleRest { 100 } else { 20 }
    }

    /// The parameters for a `window` on `list`, which is not empty.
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
    /// The records of one request, and their total if the server gives it.
    pub(super) async fn list(
        &self,
        context: &Context,
        params: &Params,
    ) -> Result<(Vec<Object>, Option<u64>), Error> {
        let Reply { headers, body } = self.send(context, (Method::GET, None), params, None).await?;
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
