//! Keeps what undoes each write. It has values that its writer may not read, so they get only its name.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use quadrille_core::edit::Change;
use quadrille_core::locale::tr;
use quadrille_core::{Context, Error, Provider};

use crate::Record;
use crate::team::effect::{Effect, read};
use crate::team::lock;
use crate::team::store::random_name;

/// Past so many steps, or cells in all, the oldest are forgotten.
const MOST_STEPS: usize = 5000;
const MOST_CELLS: usize = 1_000_000;

/// A write that is ready to be made.
#[derive(Default)]
pub(super) struct PreparedWrite {
    /// In the source's own terms.
    pub(super) changes: Vec<Change>,
    /// What those would do.
    pub(super) effects: Vec<Effect>,
    /// The entries of the trail that leave the trash with it, and those that go back there.
    pub(super) leaves: Vec<i64>,
    pub(super) returns: Vec<i64>,
    /// Their rows, where the source has no part in it.
    pub(super) trash_only: Vec<Record>,
}

struct Entry {
    name: String,
    owner: (Option<String>, String),
    step: Arc<PreparedWrite>,
}

#[derive(Default)]
pub(super) struct UndoStore(Mutex<(VecDeque<Entry>, usize)>);

impl PreparedWrite {
    /// How many cells it holds.
    pub(super) fn size(&self) -> usize {
        self.effects
            .iter()
            .flat_map(Effect::records)
            .chain(&self.trash_only)
            .map(|record| record.cells.len())
            .sum()
    }

    /// What it would do to `source` as that is now, unless it would undo someone else's change.
    pub(super) async fn present(
        &self,
        source: &dyn Provider,
        context: &Context,
    ) -> Result<Vec<Effect>, Error> {
        let keys: Vec<_> =
            self.effects.iter().filter_map(|own| Some(own.old.as_ref()?.key.clone())).collect();
        let (schema, mut stored) =
            (source.schema(context).await?, read(source, context, &keys).await?);
        let changed = || {
            Error::Conflict(
                tr("someone else has changed these rows since, so nothing was done").into(),
            )
        };
        let each = self.effects.iter().map(|effect| {
            let Some(old) = &effect.old else { return Ok(effect.clone()) };
            let now = stored.remove(&schema.convert_key(&old.key)?).ok_or_else(changed)?;
            let mut new = effect.new.clone();
            for name in schema.columns().iter().map(|column| &column.name) {
                match (effect.change(name).is_some() || new.is_none(), &mut new, now.cell(name)) {
                    (true, _, found) if found != old.cell(name) => return Err(changed()),
                    (false, Some(new), Some(found)) => {
                        drop(new.cells.insert(name.clone(), found.into()));
                    }
                    (false, Some(new), None) => drop(new.cells.remove(name)),
                    _ => {}
                }
            }
            Ok(Effect { old: Some(now), new })
        });
        each.collect()
    }
}

impl UndoStore {
    /// Gives the name under which the same asker gets it back.
    pub(super) fn put(
        &self,
        step: PreparedWrite,
        context: &Context,
        resource: &str,
    ) -> Result<String, Error> {
        let (name, (entries, cells)) = (random_name::<16>()?, &mut *lock(&self.0));
        *cells += step.size();
        while (*cells > MOST_CELLS || entries.len() >= MOST_STEPS)
            && let Some(oldest) = entries.pop_front()
        {
            *cells -= oldest.step.size();
        }
        entries.push_back(Entry {
            name: name.clone(),
            owner: (context.user.clone(), resource.to_owned()),
            step: Arc::new(step),
        });
        Ok(name)
    }

    /// The resource that the step called `name` is of.
    pub(super) fn resource(&self, name: &str) -> Result<String, Error> {
        lock(&self.0)
            .0
            .iter()
            .rfind(|own| own.name == name)
            .map(|own| own.owner.1.clone())
            .ok_or_else(forgotten)
    }

    pub(super) fn get(
        &self,
        name: &str,
        context: &Context,
        resource: &str,
    ) -> Result<Arc<PreparedWrite>, Error> {
        let is_it = |own: &&Entry| {
            own.name == name && own.owner.0 == context.user && own.owner.1 == resource
        };
        lock(&self.0).0.iter().rfind(is_it).map(|own| Arc::clone(&own.step)).ok_or_else(forgotten)
    }

    /// A step works once.
    pub(super) fn spend(&self, name: &str) {
        let (entries, cells) = &mut *lock(&self.0);
        let spent = entries
            .iter()
            .rposition(|own| own.name == name)
            .and_then(|place| entries.remove(place));
        *cells -= spent.map_or(0, |own| own.step.size());
    }
}

fn forgotten() -> Error {
    Error::Refused(tr("that change can no longer be undone").into())
}
