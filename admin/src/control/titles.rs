//! A cache of the titles of the records that references point to.

use std::collections::{HashMap, HashSet};

use quadrille_core::Error;
use quadrille_core::team::Action;
use quadrille_core::view::Task;
use quadrille_query::{Filter, Request, Test, Value};

use super::Desk;
use crate::{Catalog, Record, Target};

/// The most titles that are cached for one target. Past that number, its cache is cleared.
const MAX_TITLES: usize = 50_000;

/// The result of looking up the record that a reference points to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Title {
    /// The lookup has not finished yet, or has failed.
    Unknown,
    /// The record exists and has this title. Its key is given if the user may open the record.
    Known(String, Option<Vec<Value>>),
    /// No record has the reference's value.
    Missing,
}

type TitlesByValue = HashMap<String, Title>;

/// The cached titles for one target column, by the reference's value.
#[derive(Default)]
struct TargetCache {
    known: TitlesByValue,
    /// Titles that may be out of date. They are shown until they have been fetched again.
    stale: TitlesByValue,
    wanted: HashSet<String>,
    task: Option<Task<TitlesByValue>>,
}

/// A cache of the titles of referenced records. It collects the references that a frame draws, and
/// looks up all those with the same target in one request.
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
    /// Returns the title of the record of `target` that `value` refers to. If it is not cached, the
    /// next [`Titles::update`] requests it.
    pub fn get(&mut self, target: &Target, value: &str) -> Title {
        let cache = self.0.entry((target.resource.clone(), target.column.clone())).or_default();
        cache.known.get(value).cloned().unwrap_or_else(|| {
            cache.wanted.insert(value.to_owned());
            cache.stale.get(value).cloned().unwrap_or(Title::Unknown)
        })
    }

    /// Stores the titles that have arrived, and requests those that were missed since the last
    /// call. Returns whether any arrived.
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

    /// Marks every title as stale, so that each is fetched again when it is next needed.
    pub fn outdate(&mut self) {
        for cache in self.0.values_mut() {
            cache.task = None;
            if !cache.known.is_empty() {
                cache.stale = std::mem::take(&mut cache.known);
            }
        }
    }

    /// Returns whether any title is being fetched, or is waiting to be requested.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.0.values().any(|cache| cache.task.is_some() || !cache.wanted.is_empty())
    }
}
