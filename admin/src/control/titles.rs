//! The titles of the records that references lead to.

use std::collections::{HashMap, HashSet};

use quadrille_core::Error;
use quadrille_core::team::Action;
use quadrille_core::view::Task;
use quadrille_query::{Filter, Request, Test, Value};

use super::Desk;
use crate::{Catalog, Record, Target};

/// Past this many titles of one resource, they are all forgotten.
const MOST: usize = 50_000;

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

type Titled = HashMap<String, Title>;

#[derive(Default)]
struct OfTarget {
    known: Titled,
    /// Those that may have changed. They are shown until they have come again.
    stale: Titled,
    wanted: HashSet<String>,
    coming: Option<Task<Titled>>,
}

/// Gathers the references that a frame shows, and looks up those of each resource in one request.
#[derive(Default)]
pub struct Titles(HashMap<(String, String), OfTarget>);

async fn look_up(
    catalog: Catalog,
    (resource, column): (String, String),
    values: &HashSet<String>,
) -> Result<Titled, Error> {
    let (entry, mut request) = (catalog.entry(&resource)?, Request::default());
    let typed = |text: &str| {
        entry.model.schema.column(&column).and_then(|column| column.convert(&text.into())).ok()
    };
    request.filter =
        Filter::column(&column, Test::In(values.iter().filter_map(|value| typed(value)).collect()));
    request.end = Some(MOST as u64);
    let records = Record::each(&entry.provider.ask(&catalog.context, &request).await?)?;
    let found: HashMap<Value, &Record> = records
        .iter()
        .rev()
        .filter_map(|record| Some((typed(record.cell(&column)?)?, record)))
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
        let own = self.0.entry((target.resource.clone(), target.column.clone())).or_default();
        own.known.get(value).cloned().unwrap_or_else(|| {
            own.wanted.insert(value.to_owned());
            own.stale.get(value).cloned().unwrap_or(Title::Unknown)
        })
    }

    /// Takes in the titles that have come, and asks for those that have been wanted since.
    /// Says whether any came.
    pub fn update(&mut self, desk: &Desk) -> bool {
        let mut has_news = false;
        for (target, own) in &mut self.0 {
            if let Some(found) = own.coming.as_ref().and_then(Task::take) {
                if own.known.len() > MOST {
                    own.known.clear();
                }
                own.known.extend(found.unwrap_or_default());
                (own.coming, has_news) = (None, true);
            }
            let mut values = std::mem::take(&mut own.wanted);
            values.retain(|value| !own.known.contains_key(value));
            if own.coming.is_none() && !values.is_empty() {
                let (catalog, target) = (desk.catalog.clone(), target.clone());
                let work = async move {
                    let found = look_up(catalog, target, &values).await;
                    Ok(found.unwrap_or_else(|_| {
                        values.into_iter().map(|value| (value, Title::Unknown)).collect()
                    }))
                };
                own.coming = Some(Task::spawn(&desk.waker, work));
            }
        }
        has_news
    }

    /// Has each title asked for again when it is next wanted.
    pub fn outdate(&mut self) {
        for own in self.0.values_mut() {
            own.coming = None;
            if !own.known.is_empty() {
                own.stale = std::mem::take(&mut own.known);
            }
        }
    }

    /// Whether any is on its way.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.0.values().any(|own| own.coming.is_some() || !own.wanted.is_empty())
    }
}
