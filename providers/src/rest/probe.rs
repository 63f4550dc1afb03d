//! Sends test requests to detect a server's dialect, its columns and the operators that it
//! supports.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use quadrille_core::{Context, Error, Reading};
use quadrille_query::{Column, Schema, Type};
use reqwest::Method;
use serde_json::{Value as Json, json};

use super::client::Client;
use super::dialect::{Feature, List, RestDialect};
use super::provider::{Collection, Rest};
use super::translate::{Translator, is_safe_name, searchable_part};
use crate::dynamic_types::records::{self, Object};
use crate::rowwise::Rule;

/// The number of records from which the columns are inferred.
const SAMPLE_RECORDS: u64 = 1000;

fn by_id(descends: bool) -> List {
    List { conditions: Vec::new(), sort: vec![("id".into(), descends)] }
}

/// Tests whether the server supports paging in `dialect`: two different windows must give different
/// records.
async fn pages(client: &Client, dialect: RestDialect) -> Result<bool, Error> {
    let ask = async |start| {
        Ok::<_, Error>(
            client
                .list(&Context::default(), &dialect.params(&List::default(), &(start..start + 1)))
                .await?
                .0,
        )
    };
    let (first, second) = (ask(0).await?, ask(1).await?);
    Ok(first.len() == 1 && second.len() <= 1 && first != second)
}

/// Detects the server's dialect, unless one is `given`. Also returns whether the server supports
/// paging in that dialect.
async fn dialect(
    client: &Client,
    given: Option<RestDialect>,
) -> Result<(RestDialect, bool), Error> {
    let mut both = [RestDialect::SimpleRest, RestDialect::JsonServer];
    if let Some(dialect) = given {
        return Ok((dialect, pages(client, dialect).await?));
    }
    // Asked in the wrong dialect, a server may send all its records. So first ask for one record in
    // both dialects at once, and take a hint from the reply's headers.
    let params = [("range", "[0,0]"), ("_start", "0"), ("_end", "1")]
        .map(|(key, value)| (key.into(), value.into()))
        .into();
    let reply = client.send(&Context::default(), Method::GET, None, &params, None).await;
    if reply.is_ok_and(|reply| !reply.headers.contains_key("content-range")) {
        both.reverse();
    }
    let first = pages(client, both[0]).await;
    if first == Ok(true) {
        return Ok((both[0], true));
    }
    match (first, pages(client, both[1]).await) {
        (_, Ok(true)) => Ok((both[1], true)),
        (Err(error), Err(_)) => Err(error),
        (first, _) => Ok((both[usize::from(first.is_err())], false)),
    }
}

impl Collection {
    /// Returns the ids of the first three records of `list`, or `None` if the request fails.
    async fn ids(&self, list: &List) -> Option<Vec<Json>> {
        let (records, _) = self
            .client
            .list(&Context::default(), &self.dialect.params(list, &(0..3)))
            .await
            .ok()?;
        Some(records.iter().map(|record| record.get("id").cloned().unwrap_or_default()).collect())
    }

    /// Tests whether the server supports sorting.
    async fn sorts(&self) -> bool {
        let (up, down) = (self.ids(&by_id(false)).await, self.ids(&by_id(true)).await);
        up.zip(down).is_some_and(|(up, down)| up.first() != down.first())
    }

    /// Detects the operators that the server supports, by trying each on the first records of
    /// `sample`, which must be sorted by id.
    async fn features(&self, sample: &[Object]) -> HashSet<Feature> {
        let mut features = HashSet::from([Feature::Sort]);
        let [first, second, third, ..] = sample else { return features };
        let (a, b, c) = (&first["id"], &second["id"], &third["id"]);
        // Each trial has an operator, its value, the ids that must come first in the reply, and
        // whether they must be the whole reply.
        let trials = [
            (Feature::Equal, b.clone(), vec![b], true),
            (Feature::AnyOf, json!([a, c]), vec![a, c], true),
            (Feature::NotEqual, a.clone(), vec![b], false),
            (Feature::Less, b.clone(), vec![a], true),
            (Feature::AtMost, a.clone(), vec![a], true),
            (Feature::Greater, a.clone(), vec![b], false),
            (Feature::AtLeast, b.clone(), vec![b], false),
        ];
        for (feature, value, expected, is_all) in
            trials.into_iter().filter(|trial| self.dialect.suffix(trial.0).is_some())
        {
            let ids = self
                .ids(&List { conditions: vec![("id".into(), feature, value)], ..by_id(false) })
                .await
                .unwrap_or_default();
            let passes =
                ids.iter().take(if is_all { usize::MAX } else { expected.len() }).eq(expected);
            features.extend(passes.then_some(feature));
        }
        features.extend(self.finds_text(sample).await.then_some(Feature::Contains));
        features
    }

    /// Tests whether the server supports a case-insensitive substring search. It searches, in upper
    /// case, for the middle of a lower-case text that the first record does not contain.
    async fn finds_text(&self, sample: &[Object]) -> bool {
        let has = |record: &Object, column: &str, run: &str| {
            record.get(column).and_then(Json::as_str).map(|text| text.to_lowercase().contains(run))
        };
        let mut members =
            sample.iter().skip(1).take(50).flatten().filter(|(column, _)| is_safe_name(column));
        let trial = members.find_map(|(column, value)| {
            let text = value.as_str().filter(|text| text.is_ascii() && text.len() > 3)?;
            let run = searchable_part(&text[1..text.len() - 1].to_lowercase());
            let is_telling = text.contains(&run)
                && run != run.to_uppercase()
                && has(&sample[0], column, &run) == Some(false);
            is_telling.then_some((column, run))
        });
        let Some((column, run)) = trial else { return false };
        let list = List {
            conditions: vec![(column.clone(), Feature::Contains, run.to_uppercase().into())],
            ..by_id(false)
        };
        let ids = self.ids(&list).await.unwrap_or_default();
        // Some servers also return the records in which the column is null.
        let found = ids.iter().filter_map(|id| sample.iter().find(|record| record["id"] == *id));
        let wanted = sample.iter().find(|record| has(record, column, &run) == Some(true));
        found.clone().all(|record| has(record, column, &run) != Some(false))
            && (found.clone().any(|record| Some(record) == wanted)
                || (ids.len() == 3
                    && found.clone().all(|record| has(record, column, &run).is_none())))
    }
}

/// Probes the server, and returns the provider for its collection.
pub(super) async fn open(client: Client, given: Option<RestDialect>) -> Result<Rest, Error> {
    let (dialect, pages) = dialect(&client, given).await?;
    let mut collection = Collection { client, dialect, pages, sorts: false };
    collection.sorts = pages && collection.sorts().await;
    let (sample, _) =
        collection.window(&Context::default(), List::default(), 0..SAMPLE_RECORDS).await?;
    let (name, mut ids) = (collection.client.name(), HashSet::new());
    if sample.is_empty() {
        return Err(Error::Source(format!(
            "{name}: the collection has no records, so its columns are not known"
        )));
    } else if !sample.iter().all(|record| {
        record.get("id").is_some_and(|id| (id.is_number() || id.is_string()) && ids.insert(id))
    }) {
        return Err(Error::Source(format!("{name}: each record needs an \"id\" of its own")));
    }
    let (mut columns, mut profiles, mut rules) = (Vec::new(), Vec::new(), Vec::new());
    for (name, survey) in records::survey(&sample) {
        let mut profile = survey.profile();
        // JSON has one type of number, and a later record may have a fraction.
        let is_id = name == "id" || name.ends_with("_id") || name.ends_with("Id");
        if profile.kind == Type::Integer && !is_id && !survey.has_long_integers() {
            profile.kind = Type::Float64;
        } else if name == "id" && !(profile.is_usual && profile.kind == Type::Integer) {
            profile.kind = Type::Text;
        }
        rules.push(Rule { is_json: profile.is_nested, ..Rule::of(profile.kind) });
        columns.push(Column::new(name, profile.kind));
        profiles.push(profile);
    }
    let schema = Schema::new(columns)?.with_key(vec!["id".into()])?;
    let features =
        if collection.sorts { collection.features(&sample).await } else { HashSet::new() };
    let mut reading = Reading::default();
    reading.format = "REST".into();
    reading.add("rest", dialect.name());
    reading.notes.extend((!pages && sample.len() > 1).then(|| {
        "the server does not page in either dialect, so each request fetches all its records".into()
    }));
    let translator =
        Translator { dialect, features, schema, profiles, distrusted: Mutex::default() };
    Ok(Rest { collection, translator: Arc::new(translator), rules, reading })
}
