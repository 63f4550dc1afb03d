//! The versions of one record, and the way back to an earlier one.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use quadrille_core::{Error, Provider};
use quadrille_query::{Filter, Request, Test, Value};

use super::Submission;
use crate::{Catalog, Entry, Record};

/// How many changed cells are read.
const MAX_CELLS: usize = 500;

/// What one write did to a record.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Version {
    /// When.
    pub time: DateTime<Utc>,
    /// Who made it.
    pub user: String,
    /// As in the activity.
    pub action: String,
    /// Each column that it changed, with the old cell and the new.
    pub cells: Vec<(String, Option<String>, Option<String>)>,
}

/// The latest versions in `activity` of the record of `resource` with `key`, the newest first.
///
/// # Errors
/// When the activity cannot be read.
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
    // The last may be cut short, and any before a record's making are of another that had its key.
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
    /// Takes `versions` back, which are the latest of `record`, in the columns that can be written.
    /// There is none if that would change nothing.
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
