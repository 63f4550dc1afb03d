//! Record locks, which keep other users from changing a record while its form is open.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use quadrille_core::team::Action;
use quadrille_core::{Context, Error, say};
use quadrille_query::Value;

use super::hub::{Event, EventKind, Hub};
use crate::Record;
use crate::team::access::{Guarded, forbidden};
use crate::team::effect::{missing_row, read_rows};
use crate::team::{Pass, lock};

struct Lock {
    user: String,
    ends: Instant,
    record: Record,
}

/// The record locks that are held, by the resource's name and the record's converted key.
#[derive(Default)]
pub(in crate::team) struct Locks(Mutex<HashMap<(String, Vec<Value>), Lock>>);

impl Lock {
    /// Fails with a conflict if someone other than `user` holds this lock and it has not expired.
    fn check(&self, user: &str) -> Result<(), Error> {
        if self.user == user || self.ends <= Instant::now() {
            return Ok(());
        }
        Err(Error::Conflict(say!("user-is-editing-this-record", user = self.user)))
    }
}

impl Locks {
    /// Fails with a conflict if someone other than `user` holds the lock on the record with `key`.
    pub(in crate::team) fn check(
        &self,
        resource: &str,
        key: Vec<Value>,
        user: &str,
    ) -> Result<(), Error> {
        lock(&self.0).get(&(resource.to_owned(), key)).map_or(Ok(()), |held| held.check(user))
    }

    /// Returns an event for each lock, with the time that the lock has left.
    pub(super) fn all(&self) -> Vec<Event> {
        let event = |((resource, _), held): (&(String, _), &Lock)| {
            let kind = EventKind::Lock(
                held.record.clone(),
                held.ends.saturating_duration_since(Instant::now()),
            );
            Event { resource: resource.clone(), user: held.user.clone(), kind }
        };
        lock(&self.0).iter().map(event).collect()
    }
}

impl Hub {
    /// Releases the locks that have expired, and publishes that.
    pub(super) fn release_expired_locks(&self) {
        for ((resource, _), held) in
            lock(&self.locks.0).extract_if(|_, held| held.ends <= Instant::now())
        {
            self.publish(&resource, &held.user, EventKind::Lock(held.record, Duration::ZERO));
        }
    }
}

impl Pass {
    /// Takes or renews the user's lock on the record with `key`, and returns how long it lasts.
    /// Until the lock expires, nobody else can change or delete the record. If `is_wanted` is
    /// false, this releases the lock and returns zero.
    ///
    /// # Errors
    /// Fails if the user may not edit the record. Fails with a conflict if the record does not
    /// exist, or someone else holds the lock.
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
        hub.release_expired_locks();
        if !is_wanted {
            if let Some((_, held)) = lock(&hub.locks.0)
                .extract_if(|locked, held| *locked == place && held.user == self.name())
                .next()
            {
                hub.publish(resource, self.name(), EventKind::Lock(held.record, Duration::ZERO));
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
        locks.get(&place).map_or(Ok(()), |held| held.check(self.name()))?;
        locks.insert(
            place,
            Lock { user: self.name().into(), ends: Instant::now() + lasts, record: record.clone() },
        );
        hub.publish(resource, self.name(), EventKind::Lock(record, lasts));
        Ok(lasts)
    }
}
