//! Plans the edits that apply to a range of cells: copy, cut, clear, paste, fill and reorder.

use std::ops::Range;

use quadrille_query::Value;

use super::clipboard::to_clipboard;
use super::job::Plan;
use super::sequence::Sequence;
use crate::Error;
use crate::contract::error::Result;
use crate::edit::{Assignment, Change, Content};
use crate::locale::{counted, tr};
use crate::say;
use crate::view::{Area, Heading, Resource, Role};

/// Returns the heading index and the name of each editable column in `area`. A column that is under
/// several headings is listed once. Fails if there is no editable column.
fn writable_columns(area: &Area) -> Result<Vec<(usize, &str)>> {
    let mut columns: Vec<(usize, &str)> = Vec::new();
    for (index, heading) in
        area.headings.iter().enumerate().filter(|(_, heading)| heading.is_editable())
    {
        let new =
            heading.own_column().filter(|name| columns.iter().all(|(_, listed)| listed != name));
        columns.extend(new.map(|name| (index, name)));
    }
    if columns.is_empty() {
        return Err(Error::Refused(tr("no-cell-in-this-range").into()));
    }
    Ok(columns)
}

/// Returns an assignment for each of `columns`, with a value for each of `rows`. `cell` takes a row
/// index and a heading index, and returns the text for that cell.
fn assignments(
    resource: &Resource,
    columns: &[(usize, &str)],
    rows: Range<usize>,
    cell: impl Fn(usize, usize) -> String,
) -> Result<Vec<Assignment>> {
    let assign = |&(index, column): &(usize, &str)| {
        let values = rows.clone().map(|row| resource.parse_input(column, &cell(row, index)));
        Ok(Assignment::new(column, Content::Listed(values.collect::<Result<Vec<Value>>>()?.into())))
    };
    columns.iter().map(assign).collect()
}

/// Returns a plan of `changes`, with a note for each read-only column of `area` that was skipped.
fn plan(area: &Area, changes: Vec<Change>, verb: &'static str) -> Plan {
    let locked = area
        .headings
        .iter()
        .filter(|heading| heading.data_index.is_some() && !heading.is_editable());
    let notes =
        locked.map(|heading| say!("name-cannot-be-changed", name = heading.label)).collect();
    Plan { notes, ..Plan::of(changes, verb) }
}

/// Plans to set all the cells of each column in `area` to one value. `text` takes a heading index,
/// and returns that column's value.
pub(super) async fn set_uniform(
    area: Area,
    verb: &'static str,
    text: impl Fn(usize) -> String,
) -> Result<Plan> {
    let area = area.data_rows();
    let assign = |(index, column)| {
        Ok(Assignment::same(column, area.fetcher.resource.parse_input(column, &text(index))?))
    };
    let set = writable_columns(&area)?.into_iter().map(assign).collect::<Result<_>>()?;
    Ok(plan(&area, vec![Change::update(area.rows().await?, set)], verb))
}

/// Plans to give each cell of `area` its own value. `cell` takes a row index and a heading index,
/// and returns the text for that cell.
async fn set_each(
    area: Area,
    verb: &'static str,
    cell: impl Fn(usize, usize) -> String,
) -> Result<Plan> {
    area.check_size()?;
    let rows = usize::try_from(area.height()).unwrap_or(0);
    let set = assignments(&area.fetcher.resource, &writable_columns(&area)?, 0..rows, cell)?;
    Ok(plan(&area, vec![Change::update(area.keys().await?.into(), set)], verb))
}

/// Plans to copy `area` to the clipboard and, if `is_cut` is true, to clear it.
pub(super) async fn copy(area: Area, with_headings: bool, is_cut: bool) -> Result<Plan> {
    // Without the heading that names them, copied group rows would look like data rows.
    let is_named = area.headings.iter().any(|heading| heading.role == Role::Group);
    let area = if area.has_data_rows() && !is_named { area.data_rows() } else { area };
    let mut lines = area.texts().await?;
    let cells = counted((lines.len() * area.headings.len()) as u64, "cell");
    if with_headings {
        lines.insert(0, area.headings.iter().map(Heading::name).collect());
    }
    let plan = if is_cut {
        set_uniform(area, tr("cut-from"), |_| String::new()).await?
    } else {
        Plan { notes: vec![say!("copied-cells", cells)], ..Plan::default() }
    };
    Ok(Plan { copied: Some(to_clipboard(&lines)), ..plan })
}

/// Plans to paste `lines` into the first `rows` rows of `area`, repeating the lines as needed. If
/// `area` is too short, rows are added when `grows` is true, and otherwise the paste fails.
pub(super) async fn paste(
    area: Area,
    lines: Vec<Vec<String>>,
    rows: u64,
    grows: bool,
) -> Result<Plan> {
    let (area, width) = (area.first(rows), lines[0].len());
    let (there, cell) =
        (area.height(), |row: usize, index: usize| lines[row % lines.len()][index % width].clone());
    if there == rows && lines.len() == 1 {
        return set_uniform(area, tr("pasted-into"), |index| cell(0, index)).await;
    } else if there < rows && !grows {
        let (rows, there) = (counted(rows, "row"), counted(there, "row"));
        return Err(Error::Refused(say!("clipboard-has-rows", rows, there)));
    }
    let new = usize::try_from(there).unwrap_or(0)..lines.len();
    let set = assignments(&area.fetcher.resource, &writable_columns(&area)?, new.clone(), cell)?;
    let mut plan = set_each(area, tr("pasted-into"), cell).await?;
    if there < rows {
        plan.changes.push(Change::Insert { rows: new.len(), set });
        plan.notes.push(say!("added-rows", rows = counted(rows - there, "row")));
    }
    Ok(plan)
}

/// The direction of a fill, and whether it continues a series or only repeats its source cells.
#[derive(Clone, Copy)]
pub(super) struct FillOptions {
    pub(super) is_across: bool,
    pub(super) is_backwards: bool,
    pub(super) continues_series: bool,
}

/// Plans to fill `target` from the cells of `source`, which is next to it.
pub(super) async fn fill(source: Area, target: Area, how: FillOptions) -> Result<Plan> {
    let (lines, target) = (source.data_rows().texts().await?, target.data_rows());
    let Some(width) = lines.first().map(Vec::len) else {
        return Err(Error::Refused(tr("groups-row-cannot-be-filled-from").into()));
    };
    let sequence = if how.continues_series { Sequence::counting } else { Sequence::repeating };
    let signed = |count: usize| i64::try_from(count).unwrap_or(0);
    if how.is_across {
        let first = if how.is_backwards { -signed(target.headings.len()) } else { signed(width) };
        let rows: Vec<Sequence> = lines.into_iter().map(sequence).collect();
        return set_each(target, tr("filled"), |row, index| {
            rows[row % rows.len()].at(first + signed(index))
        })
        .await;
    }
    let first = if how.is_backwards { -target.height().cast_signed() } else { signed(lines.len()) };
    let columns: Vec<Sequence> = (0..width)
        .map(|index| sequence(lines.iter().map(|line| line[index].clone()).collect()))
        .collect();
    match columns.iter().map(Sequence::constant).collect::<Option<Vec<&str>>>() {
        Some(texts) => set_uniform(target, tr("filled"), |index| texts[index].to_owned()).await,
        None => {
            set_each(target, tr("filled"), |row, index| columns[index].at(first + signed(row)))
                .await
        }
    }
}

/// Plans to move the first row of `area` to its end if `is_down` is true, and otherwise its last
/// row to its start. The only heading of `area` must be the order column.
///
/// The order values are rotated among the rows of `area`, so no other row has to change.
pub(super) async fn reorder(area: Area, is_down: bool) -> Result<Plan> {
    if area.spans.len() != 1 {
        return Err(Error::Refused(tr("row-can-be-moved-only-among").into()));
    }
    let mut values = area.texts().await?.concat();
    if values.iter().any(String::is_empty) || values.windows(2).any(|two| two[0] == two[1]) {
        let column = &area.headings[0].label;
        return Err(Error::Refused(format!(
            "the row cannot be moved there: in the rows that it would pass, {column:?} is empty or \
             has duplicates. Give each of those rows its own {column:?} first"
        )));
    }
    let by = values.len().min(1);
    if is_down {
        values.rotate_right(by);
    } else {
        values.rotate_left(by);
    }
    set_each(area, tr("reordered"), |row, _| values[row].clone()).await
}
