//! The team's two lists, `_activity` and `_trash`, as resources. Each is built in memory for one
//! user, from the rows that they may see.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use arrow_array::{ArrayRef, BooleanArray, StringArray, TimestampMillisecondArray};
use quadrille_core::edit::{Change, Editor, Written};
use quadrille_core::team::{ACTIVITY, Action, RESTORED};
use quadrille_core::{Abilities, Context, Engine, Error, Page, Provider, Table, async_trait};
use quadrille_query::{CheckedRequest, Column, Filter, Schema, Test, Type, Value, Zone};

use super::access::Guarded;
use super::audit::{activity, trail};
use super::{Pass, lock, trash};
use crate::Record;

const MAX_CACHED: usize = 8;
/// How long a cached trash list is used. It expires because another program may mark rows as
/// deleted.
const TRASH_CACHE_LIFETIME: Duration = Duration::from_secs(2);

/// One row of a team list. The fields are in the order of the list's columns, except for `order`,
/// which is not shown and sorts rows that have the same time.
pub(super) struct Row {
    pub(super) time: Option<i64>,
    pub(super) order: i64,
    pub(super) texts: Vec<Option<String>>,
    /// The Boolean column: `confirmed` in the activity, and `restored` in the trash.
    pub(super) flag: bool,
    pub(super) id: String,
}

/// The lists that were built most recently, each with its cache key and the time when it was built.
#[derive(Default)]
pub(super) struct Cache(Mutex<Vec<(String, Instant, Engine)>>);

/// The activity or the trash, as a provider for one user.
pub(super) struct TeamList {
    pass: Pass,
    is_activity: bool,
    actions: Vec<Action>,
}

/// Returns the cells of `record` that are columns of `schema`, as the text of a JSON object.
pub(super) fn record_json(record: &Record, schema: &Schema) -> String {
    let cells = schema
        .columns()
        .iter()
        .filter_map(|column| Some((column.name.clone(), record.cell(&column.name)?)));
    cells.collect::<serde_json::Value>().to_string()
}

/// Returns the text that `column` must equal in `filter`, if one of its top-level conditions says
/// so.
fn required_value<'f>(filter: &'f Filter, column: &str) -> Option<&'f str> {
    filter.conjuncts().iter().find_map(|part| match part {
        Filter::Column(name, Test::In(values)) if name == column => {
            if let [Value::Text(text)] = &values[..] { Some(text.as_str()) } else { None }
        }
        _ => None,
    })
}

impl TeamList {
    /// Returns the list called `name`, or `None` if `pass` may not see it for any of `resources`.
    pub(super) fn new(pass: &Pass, name: &str, resources: &[Guarded]) -> Option<Self> {
        let (is_activity, any) =
            (name == ACTIVITY, |action| resources.iter().any(|guarded| guarded.allows(action)));
        let mut actions: Vec<Action> = [Action::Restore, Action::Purge]
            .into_iter()
            .filter(|&action| !is_activity && any(action))
            .collect();
        let is_there =
            if is_activity { any(Action::List) || any(Action::Show) } else { !actions.is_empty() };
        actions.extend(
            [Action::List, Action::Show]
                .into_iter()
                .chain(any(Action::Export).then_some(Action::Export)),
        );
        (is_there && pass.team.store.is_some() && !pass.is_denied_list(name)).then(|| Self {
            pass: pass.clone(),
            is_activity,
            actions,
        })
    }

    fn names(&self) -> &'static [&'static str] {
        if self.is_activity { &activity::COLUMNS } else { &trash::COLUMNS }
    }

    /// Returns the list's rows in an engine, from the cache if they are still current. Rows that
    /// `filter` excludes by resource or by record may be left out.
    async fn engine(&self, context: &Context, filter: &Filter) -> Result<Engine, Error> {
        let (team, resource) = (&self.pass.team, required_value(filter, "resource"));
        let store = team.store.as_ref().ok_or(Error::Cancelled)?;
        let record = required_value(filter, "record").filter(|_| self.is_activity);
        let key = format!(
            "{:?}",
            (
                self.is_activity,
                self.pass.cache_key(),
                resource,
                record,
                trail::revision(store)?,
                team.hub.revision()
            )
        );
        let is_current = |(cached_key, made, _): &&(String, Instant, Engine)| {
            *cached_key == key && (self.is_activity || made.elapsed() < TRASH_CACHE_LIFETIME)
        };
        if let Some((.., engine)) = lock(&team.list_cache.0).iter().find(is_current) {
            return Ok(engine.clone());
        }
        let mut rows = Vec::new();
        for guarded in self
            .pass
            .guarded_resources(context)
            .await?
            .iter()
            .filter(|guarded| resource.is_none_or(|name| name == guarded.resource.name))
        {
            rows.extend(if self.is_activity {
                activity::rows(context, store, guarded, record).await?
            } else {
                trash::rows(context, store, guarded).await?
            });
        }
        rows.sort_by_key(|row| std::cmp::Reverse((row.time, row.order)));
        let mut arrays: Vec<ArrayRef> = vec![Arc::new(
            rows.iter()
                .map(|row| row.time)
                .collect::<TimestampMillisecondArray>()
                .with_timezone("UTC"),
        )];
        arrays.extend((0..self.names().len() - 3).map(|at| {
            Arc::new(rows.iter().map(|row| row.texts[at].as_deref()).collect::<StringArray>()) as _
        }));
        arrays.push(Arc::new(rows.iter().map(|row| Some(row.flag)).collect::<BooleanArray>()));
        arrays.push(Arc::new(StringArray::from_iter_values(rows.iter().map(|row| &row.id))));
        let batch = Page::batch(
            self.names().iter().map(|&name| name.to_owned()).zip(arrays).collect(),
            rows.len(),
        )?;
        let engine = Engine::new(Table::from_batches(&batch.schema(), &[batch])?.with_key("id")?);
        let mut cached = lock(&team.list_cache.0);
        cached.insert(0, (key, Instant::now(), engine.clone()));
        cached.truncate(MAX_CACHED);
        Ok(engine)
    }
}

#[async_trait]
impl Provider for TeamList {
    async fn schema(&self, _: &Context) -> Result<Schema, Error> {
        let column = |(at, &name): (usize, &&str)| {
            let kind = if at == 0 {
                Type::Timestamp(Some(Zone::UTC))
            } else if at + 2 == self.names().len() {
                Type::Boolean
            } else {
                Type::Text
            };
            let mut column = Column::new(name, kind);
            column.is_computed = name != RESTORED;
            column
        };
        Ok(Schema::new(self.names().iter().enumerate().map(column).collect())?
            .with_key(vec!["id".into()])?)
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        self.engine(context, request.filter()).await?.page(context, request).await
    }

    fn abilities(&self) -> Abilities {
        Abilities::all()
    }

    fn editor(&self) -> Option<&dyn Editor> {
        (!self.is_activity).then_some(self)
    }

    fn allows(&self, action: Action) -> bool {
        self.actions.contains(&action)
    }
}

#[async_trait]
impl Editor for TeamList {
    fn check(&self, column: &str, value: &Value) -> Result<(), Error> {
        if column == RESTORED && value.to_string() == "true" {
            return Ok(());
        }
        Err(trash::unsupported_change())
    }

    fn is_atomic(&self) -> bool {
        false
    }

    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        trash::write(context, &self.pass, self, changes).await
    }
}
