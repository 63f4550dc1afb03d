//! Who is editing which record.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use quadrille_core::team::Action;
use quadrille_core::{Context, Error, say};
use quadrille_query::Value;

use super::hub::{EventKind, Hub, Item};
use crate::Record;
use crate::team::access::{Guarded, forbidden};
use crate::team::effect::{missing_row, read_rows};
use crate::team::{Pass, lock};

struct Lock {
    user: String,
    ends: Instant,
    record: Record,
}

/// By the resource and the converted key.
#[derive(Default)]
pub(in crate::team) struct Locks(Mutex<HashMap<(String, Vec<Value>), Lock>>);

impl Lock {
    fn check(&self, user: &str) -> Result<(), Error> {
        if self.user == user || self.ends <= Instant::now() {
            return Ok(());
        }
        Err(Error::Conflict(say!("{user} is editing this record", user = self.user)))
    }
}

impl Locks {
    pub(in crate::team) fn check(
        &self,
        resource: &str,
        key: Vec<Value>,
        user: &str,
    ) -> Result<(), Error> {
        lock(&self.0).get(&(resource.to_owned(), key)).map_or(Ok(()), |own| own.check(user))
    }

    /// Each, as if it had just been taken.
    pub(super) fn all(&self) -> Vec<Item> {
        let item = |((resource, _), own): (&(String, _), &Lock)| {
            let what = EventKind::Lock(
                own.record.clone(),
                own.ends.saturating_duration_since(Instant::now()),
            );
            Item { resource: resource.clone(), user: own.user.clone(), what }
        };
        lock(&self.0).iter().map(item).collect()
    }
}

impl Hub {
    /// Gives up the locks that have run out.
    pub(super) fn sweep(&self) {
        for ((resource, _), own) in
            lock(&self.locks.0).extract_if(|_, own| own.ends <= Instant::now())
        {
            self.publish(&resource, &own.user, EventKind::Lock(own.record, Duration::ZERO));
        }
    }
}

impl Pass {
    /// Takes or renews the lock on a record and says how long that lasts, or gives it up. Until it
    /// ends, nobody else can change or delete the record.
    ///
    /// # Errors
    /// When they may not edit it, or a conflict if someone else has the lock.
    pub async fn lock(
        &self,
        context: &Context,
        resource: &str,
        key: &[Value],
        is_wanted: bool,
    ) -> Result<Duration, Error> {
        let (hub, refusal) = (&self.team.hub, || forbidden(Action::Edit, resource));
        let guarded =
            Guarded::new(context, self, self.team.resource(resource).ok_or_else(refusal)?).await?;
        let (rows, source) =
            (guarded.allowed_rows(&[Action::Edit]).ok_or_else(refusal)?, &*guarded.resource.source);
        let schema = source.schema(context).await?;
        let place = (resource.to_owned(), schema.convert_key(key)?);
        hub.sweep();
        if !is_wanted {
            if let Some((_, own)) = lock(&hub.locks.0)
                .extract_if(|own, held| *own == place && held.user == self.name())
                .next()
            {
                hub.publish(resource, self.name(), EventKind::Lock(own.record, Duration::ZERO));
            }
            return Ok(Duration::ZERO);
        }
        let found = read_rows(source, context, &schema, &[key.to_vec()]).await?.remove(&place.1);
        let found = found.filter(|record| !guarded.resource.trash_mode.is_marked(record));
        let (is_read, is_edited) = (
            guarded.matches(context, guarded.readable_rows().as_ref(), &[found.as_ref()]).await?[0],
            guarded.matches(context, Some(&rows), &[found.as_ref()]).await?[0],
        );
        let record = found.filter(|_| is_read).ok_or_else(|| missing_row(key))?;
        if !is_edited {
            return Err(refusal());
        }
        let (lasts, mut locks) = (self.team.settings.lock, lock(&hub.locks.0));
        locks.get(&place).map_or(Ok(()), |own| own.check(self.name()))?;
        locks.insert(
            place,
            Lock { user: self.name().into(), ends: Instant::now() + lasts, record: record.clone() },
        );
        hub.publish(resource, self.name(), EventKind::Lock(record, lasts));
        Ok(lasts)
    }
}
