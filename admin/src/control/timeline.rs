//! Reads one record's versions from the activity list, and reverts the record to an earlier
//! version.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use quadrille_core::{Error, Provider};
use quadrille_query::{Filter, Request, Test, Value};

use super::Submission;
use crate::{Catalog, Entry, Record};

/// The most rows that are read from the activity list. Each row is one changed cell.
const MAX_CELLS: usize = 500;

/// One entry in a record's history: what a single write changed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Version {
    /// The time of the write.
    pub time: DateTime<Utc>,
    /// The name of the user who made the write.
    pub user: String,
    /// The kind of write, as the activity list names it, such as `create`.
    pub action: String,
    /// Each column that the write changed, with its old text and its new text.
    pub cells: Vec<(String, Option<String>, Option<String>)>,
}

/// Reads from `activity` the latest versions of the record of `resource` with `key`, newest first.
///
/// # Errors
/// Fails if the activity list cannot be read.
pub async fn timeline(
    catalog: Catalog,
    activity: Arc<dyn Provider>,
    (resource, key): (String, Vec<Value>),
) -> Result<Vec<Version>, Error> {
    let (mut request, record) = (Request::default(), Record { key, ..Record::default() }.id());
    request.filter = Filter::all(
        [("resource", resource), ("record", record)]
            .map(|(column, text)| Filter::column(column, Test::In(vec![Value::Text(text)]))),
    );
    request.end = Some(MAX_CELLS as u64);
    let rows = Record::each(&activity.ask(&catalog.context, &request).await?)?;
    let text = |row: &Record, column: &str| row.cell(column).map(str::to_owned);
    let write =
        |row: &Record| row.cell("id").and_then(|id| id.split('.').next()).map(str::to_owned);
    let each = rows.chunk_by(|a, b| write(a) == write(b)).map(|rows| Version {
        time: rows[0].cell("time").and_then(|time| time.parse().ok()).unwrap_or_default(),
        user: text(&rows[0], "user").unwrap_or_default(),
        action: text(&rows[0], "action").unwrap_or_default(),
        cells: rows
            .iter()
            .filter_map(|row| Some((text(row, "field")?, text(row, "old"), text(row, "new"))))
            .collect(),
    });
    let mut versions: Vec<Version> = each.collect();
    // The oldest version may have been cut short by the limit. Versions from before the record was
    // created belong to an earlier record with the same key.
    versions.pop_if(|_| rows.len() == MAX_CELLS);
    versions.truncate(
        versions
            .iter()
            .position(|version| version.action == "create")
            .map_or(usize::MAX, |at| at + 1),
    );
    Ok(versions)
}

impl Submission {
    /// Creates a submission that undoes `versions`, which must be the latest versions of `record`,
    /// newest first. Computed columns are skipped. Returns `None` if nothing would change.
    #[must_use]
    pub fn revert(entry: &Entry, record: &Record, versions: &[Version]) -> Option<Self> {
        let oldest: BTreeMap<_, _> = versions
            .iter()
            .flat_map(|version| &version.cells)
            .map(|(column, old, _)| (column, old))
            .collect();
        let cell = |(name, old): (&String, &Option<String>)| {
            let column = entry
                .model
                .schema
                .get(name)
                .filter(|column| !column.is_computed && record.cell(name) != old.as_deref())?;
            let then = Record {
                cells: old.iter().map(|old| (name.clone(), old.clone())).collect(),
                ..Record::default()
            };
            Some((name.clone(), then.value(column)))
        };
        let cells: Vec<_> = oldest.into_iter().filter_map(cell).collect();
        (!cells.is_empty()).then(|| Self { cells: Some(cells), ..Self::delete(entry, record) })
    }
}
