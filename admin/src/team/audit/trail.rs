//! Reads and writes the audit trail, which is the store's table `changes`.

use quadrille_core::Error;
use quadrille_core::locale::tr;
use rusqlite::Connection;

use crate::Record;
use crate::team::effect::Effect;
use crate::team::store::{Store, now, random_name};

/// An entry that is about to be added to the audit trail. It records the change to one row.
#[derive(Clone)]
pub(in crate::team) struct NewEntry {
    pub(in crate::team) action: &'static str,
    pub(in crate::team) effect: Effect,
    /// Whether the entry keeps a deleted row in the trash.
    pub(in crate::team) is_in_trash: bool,
}

/// An entry that has been read from the audit trail. The records in its effect have no keys.
pub(in crate::team) struct Entry {
    pub(in crate::team) id: i64,
    /// The random name that users see instead of `id`. A gap between ids would reveal changes that
    /// they may not see.
    pub(in crate::team) name: String,
    pub(in crate::team) time: i64,
    pub(in crate::team) user: String,
    pub(in crate::team) action: String,
    /// The key of the row, as text.
    pub(in crate::team) record: String,
    /// The key that the row had before, if the change altered its key.
    pub(in crate::team) former: Option<String>,
    pub(in crate::team) effect: Effect,
    pub(in crate::team) is_confirmed: bool,
}

/// Which of a resource's entries to read.
pub(in crate::team) enum Selection {
    All,
    /// The entries of the row that has this key, or had it before a change.
    Of(String),
    InTrash,
    Deletions,
}

/// The ids of the entries that a write takes out of the trash, and of those that it puts back.
#[derive(Clone, Default)]
pub(in crate::team) struct TrashMoves {
    pub(in crate::team) leaving: Vec<i64>,
    pub(in crate::team) returning: Vec<i64>,
}

impl TrashMoves {
    /// Returns the moves that undo these.
    pub(in crate::team) fn reversed(&self) -> Self {
        Self { leaving: self.returning.clone(), returning: self.leaving.clone() }
    }
}

impl NewEntry {
    /// Returns the values for the columns `record`, `former`, `old` and `new`.
    fn values(&self) -> (String, Option<String>, Option<String>, Option<String>) {
        let Effect { old, new } = &self.effect;
        let json = |record: &Option<Record>| serde_json::to_string(&record.as_ref()?.cells).ok();
        let record = self.effect.records().last().map(Record::id).unwrap_or_default();
        let former = old.as_ref().map(Record::id).filter(|former| *former != record);
        (record, former, json(old), json(new))
    }
}

/// Adds `entries` to the trail as unconfirmed, and returns their ids. Fails with a conflict if an
/// entry that is to leave the trash is no longer there, or one that is to return is already there.
pub(in crate::team) async fn begin(
    store: &Store,
    user: String,
    resource: String,
    entries: Vec<NewEntry>,
    TrashMoves { leaving, returning }: TrashMoves,
) -> Result<Vec<i64>, Error> {
    let names = entries.iter().map(|_| random_name::<12>()).collect::<Result<Vec<_>, _>>()?;
    let work = move |store: &Connection| {
        let mut state = store.prepare_cached("SELECT is_in_trash FROM changes WHERE id = ?")?;
        for (id, expected) in
            leaving.iter().map(|id| (id, true)).chain(returning.iter().map(|id| (id, false)))
        {
            if state.query_row([id], |row| row.get::<_, bool>(0))? != expected {
                return Ok(None);
            }
        }
        let (mut insert, time) = (
            store.prepare_cached(
                "INSERT INTO changes VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, FALSE, ?)",
            )?,
            now(),
        );
        let each = entries.iter().zip(names).map(|(entry, name)| {
            let (record, former, old, new) = entry.values();
            insert.insert((
                name,
                time,
                &user,
                entry.action,
                &resource,
                record,
                former,
                old,
                new,
                entry.is_in_trash,
            ))
        });
        each.collect::<Result<_, _>>().map(Some)
    };
    store
        .transaction(work)
        .await?
        .ok_or_else(|| Error::Conflict(tr("someone-else-has-restored-or-purged").into()))
}

/// Removes the unconfirmed entries with `ids`.
pub(in crate::team) async fn cancel(store: &Store, ids: Vec<i64>) -> Result<(), Error> {
    store
        .transaction(move |store| {
            ids.iter().try_for_each(|id| {
                store.prepare_cached("DELETE FROM changes WHERE id = ?")?.execute([id]).map(drop)
            })
        })
        .await
}

/// Confirms the entries with `ids`, gives them the stored rows in `entries`, and moves other
/// entries into or out of the trash. The entry of a row that did not change is removed.
pub(in crate::team) async fn confirm(
    store: &Store,
    ids: Vec<i64>,
    entries: Vec<NewEntry>,
    TrashMoves { leaving, returning }: TrashMoves,
) -> Result<(), Error> {
    let work = move |store: &Connection| {
        for (id, entry) in ids.iter().zip(&entries) {
            let (record, former, old, new) = entry.values();
            let sql = "UPDATE changes SET record = ?, former = ?, new = ?, is_confirmed = TRUE WHERE id = ?";
            if old == new {
                store.prepare_cached("DELETE FROM changes WHERE id = ?")?.execute([id])?;
            } else {
                store.prepare_cached(sql)?.execute((record, former, new, id))?;
            }
        }
        let mut each =
            leaving.iter().map(|id| (false, id)).chain(returning.iter().map(|id| (true, id)));
        each.try_for_each(|values| {
            store
                .prepare_cached("UPDATE changes SET is_in_trash = ? WHERE id = ?")?
                .execute(values)
                .map(drop)
        })
    };
    store.transaction(work).await
}

/// Returns a value that changes whenever an entry is added or the latest one is confirmed, for use
/// in a cache key.
pub(in crate::team) fn revision(store: &Store) -> Result<(i64, bool), Error> {
    let sql = "SELECT coalesce(max(id), 0), coalesce(is_confirmed, TRUE) FROM changes";
    store.read_quickly(|store| {
        store.prepare_cached(sql)?.query_row([], |row| Ok((row.get(0)?, row.get(1)?)))
    })
}

/// Returns the entries of `resource` that are in `selection`, newest first.
pub(in crate::team) async fn read(
    store: &Store,
    resource: &str,
    selection: Selection,
) -> Result<Vec<Entry>, Error> {
    let (test, record) = match selection {
        Selection::All => ("resource = ?1", None),
        Selection::Of(record) => {
            ("(resource = ?1 AND record = ?2) OR (resource = ?1 AND former = ?2)", Some(record))
        }
        Selection::InTrash => ("resource = ?1 AND is_in_trash", None),
        Selection::Deletions => ("resource = ?1 AND action = 'delete'", None),
    };
    let sql = format!(
        "SELECT id, name, time, user, action, record, former, old, new, is_confirmed FROM changes WHERE {test} ORDER BY id DESC"
    );
    let entry = |row: &rusqlite::Row<'_>| {
        let record = |place: usize| {
            let cells = row.get_ref(place)?.as_str_or_null()?.map(serde_json::from_str).transpose();
            let cells =
                cells.map_err(|error| rusqlite::types::FromSqlError::Other(error.into()))?;
            Ok::<_, rusqlite::Error>(cells.map(|cells| Record { cells, ..Record::default() }))
        };
        Ok(Entry {
            id: row.get(0)?,
            name: row.get(1)?,
            time: row.get(2)?,
            user: row.get(3)?,
            action: row.get(4)?,
            record: row.get(5)?,
            former: row.get(6)?,
            effect: Effect { old: record(7)?, new: record(8)? },
            is_confirmed: row.get(9)?,
        })
    };
    let values = rusqlite::params_from_iter([resource.to_owned()].into_iter().chain(record));
    store.read(move |store| store.prepare(&sql)?.query_map(values, entry)?.collect()).await
}
