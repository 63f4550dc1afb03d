//! The titles of the records that references lead to.

use std::collections::{HashMap, HashSet};

use quadrille_core::Error;
use quadrille_core::team::Action;
use quadrille_core::view::Task;
use quadrille_query::{Filter, Request, Test, Value};

use super::Desk;
use crate::{Catalog, Record, Target};

/// Past this many titles of one resource, they are all forgotten.
const MAX_TITLES: usize = 50_000;

/// What a reference leads to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Title {
    /// It is not known yet, or its source has failed.
    Unknown,
    /// The record with this title and, if the user may open it, this key.
    Known(String, Option<Vec<Value>>),
    /// No record has the value.
    Missing,
}

type TitlesByValue = HashMap<String, Title>;

#[derive(Default)]
struct TargetCache {
    known: TitlesByValue,
    /// Those that may have changed. They are shown until they have come again.
    stale: TitlesByValue,
    wanted: HashSet<String>,
    task: Option<Task<TitlesByValue>>,
}

/// Gathers the references that a frame shows, and looks up those of each resource in one request.
#[derive(Default)]
pub struct Titles(HashMap<(String, String), TargetCache>);

async fn look_up(
    catalog: Catalog,
    resource: &str,
    column: &str,
    values: &HashSet<String>,
) -> Result<TitlesByValue, Error> {
    let (entry, mut request) = (catalog.entry(resource)?, Request::default());
    let typed = |text: &str| {
        entry.model.schema.column(column).and_then(|column| column.convert(&text.into())).ok()
    };
    request.filter =
        Filter::column(column, Test::In(values.iter().filter_map(|value| typed(value)).collect()));
    request.end = Some(MAX_TITLES as u64);
    let records = Record::each(&entry.provider.ask(&catalog.context, &request).await?)?;
    let found: HashMap<Value, &Record> = records
        .iter()
        .rev()
        .filter_map(|record| Some((typed(record.cell(column)?)?, record)))
        .collect();
    let title = |value: &str| {
        let record = typed(value).and_then(|value| found.get(&value));
        record.map_or(Title::Missing, |record| {
            Title::Known(
                entry.model.title(record),
                entry.provider.allows(Action::Show).then(|| record.key.clone()),
            )
        })
    };
    Ok(values.iter().map(|value| (value.clone(), title(value))).collect())
}

impl Titles {
    /// What `value` leads to in `target`. If that is not known, the next update asks for it.
    pub fn get(&mut self, target: &Target, value: &str) -> Title {
        let cache = self.0.entry((target.resource.clone(), target.column.clone())).or_default();
        cache.known.get(value).cloned().unwrap_or_else(|| {
            cache.wanted.insert(value.to_owned());
            cache.stale.get(value).cloned().unwrap_or(Title::Unknown)
        })
    }

    /// Takes in the titles that have come, and asks for those that have been wanted since.
    /// Says whether any came.
    pub fn update(&mut self, desk: &Desk) -> bool {
        let mut has_news = false;
        for (target, cache) in &mut self.0 {
            if let Some(found) = cache.task.as_ref().and_then(Task::take) {
                if cache.known.len() > MAX_TITLES {
                    cache.known.clear();
                }
                cache.known.extend(found.unwrap_or_default());
                (cache.task, has_news) = (None, true);
            }
            let mut values = std::mem::take(&mut cache.wanted);
            values.retain(|value| !cache.known.contains_key(value));
            if cache.task.is_none() && !values.is_empty() {
                let (catalog, (resource, column)) = (desk.catalog.clone(), target.clone());
                let work = async move {
                    let found = look_up(catalog, &resource, &column, &values).await;
                    Ok(found.unwrap_or_else(|_| {
                        values.into_iter().map(|value| (value, Title::Unknown)).collect()
                    }))
                };
                cache.task = Some(Task::spawn(&desk.waker, work));
            }
        }
        has_news
    }

    /// Has each title asked for again when it is next wanted.
    pub fn outdate(&mut self) {
        for cache in self.0.values_mut() {
            cache.task = None;
            if !cache.known.is_empty() {
                cache.stale = std::mem::take(&mut cache.known);
            }
        }
    }

    /// Whether any is on its way.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.0.values().any(|cache| cache.task.is_some() || !cache.wanted.is_empty())
    }
}
