//! Works out the changes that a range is to get: from the clipboard, from a fill, or from a drag.

use std::ops::Range;

use quadrille_query::Value;

use super::clipboard::to_clipboard;
use super::queue::Plan;
use super::sequence::Sequence;
use crate::Error;
use crate::contract::error::Result;
use crate::edit::{Assignment, Change, Content};
use crate::locale::{counted, tr};
use crate::say;
use crate::view::{Area, Heading, Resource, Role};

/// The places of the headings whose cells can be changed, with their columns. Each comes once.
fn writable(area: &Area) -> Result<Vec<(usize, &str)>> {
    let mut columns: Vec<(usize, &str)> = Vec::new();
    for (place, heading) in
        area.headings.iter().enumerate().filter(|(_, heading)| heading.is_editable())
    {
        let new = heading.own_column().filter(|name| columns.iter().all(|(_, own)| own != name));
        columns.extend(new.map(|name| (place, name)));
    }
    if columns.is_empty() {
        return Err(Error::Refused(tr("no cell in this range can be changed").into()));
    }
    Ok(columns)
}

/// What `cell` gives for the `rows` and `columns`. It gets a row and the place of a heading.
fn listed(
    resource: &Resource,
    columns: &[(usize, &str)],
    rows: Range<usize>,
    cell: impl Fn(usize, usize) -> String,
) -> Result<Vec<Assignment>> {
    let assign = |&(place, column): &(usize, &str)| {
        let values = rows.clone().map(|row| resource.admit(column, &cell(row, place)));
        Ok(Assignment::new(column, Content::Listed(values.collect::<Result<Vec<Value>>>()?.into())))
    };
    columns.iter().map(assign).collect()
}

fn plan(area: &Area, changes: Vec<Change>, verb: &'static str) -> Plan {
    let locked =
        area.headings.iter().filter(|heading| heading.own.is_some() && !heading.is_editable());
    let notes =
        locked.map(|heading| say!("{name} cannot be changed", name = heading.label)).collect();
    Plan { notes, ..Plan::of(changes, verb) }
}

/// Gives each column of `area` one text.
pub(super) async fn uniform(
    area: Area,
    verb: &'static str,
    text: impl Fn(usize) -> String,
) -> Result<Plan> {
    let area = area.own_rows();
    let assign = |(place, column)| {
        Ok(Assignment::same(column, area.fetcher.resource.admit(column, &text(place))?))
    };
    let set = writable(&area)?.into_iter().map(assign).collect::<Result<_>>()?;
    Ok(plan(&area, vec![Change::update(area.rows().await?, set)], verb))
}

async fn varied(
    area: Area,
    verb: &'static str,
    cell: impl Fn(usize, usize) -> String,
) -> Result<Plan> {
    area.check_size()?;
    let rows = usize::try_from(area.height()).unwrap_or(0);
    let set = listed(&area.fetcher.resource, &writable(&area)?, 0..rows, cell)?;
    Ok(plan(&area, vec![Change::update(area.keys().await?.into(), set)], verb))
}

pub(super) async fn copy(area: Area, with_headings: bool, is_cut: bool) -> Result<Plan> {
    // Without their names, the rows of groups would pass for others.
    let is_named = area.headings.iter().any(|heading| heading.role == Role::Group);
    let area = if area.has_own_rows() && !is_named { area.own_rows() } else { area };
    let mut lines = area.texts().await?;
    let cells = counted((lines.len() * area.headings.len()) as u64, "cell");
    if with_headings {
        lines.insert(0, area.headings.iter().map(Heading::name).collect());
    }
    let plan = if is_cut {
        uniform(area, tr("Cut from"), |_| String::new()).await?
    } else {
        Plan { notes: vec![say!("Copied {cells}", cells)], ..Plan::default() }
    };
    Ok(Plan { copied: Some(to_clipboard(&lines)), ..plan })
}

/// Repeats `lines` over the `rows` of `area`. Those for which it has none are added, if it `grows`.
pub(super) async fn paste(
    area: Area,
    lines: Vec<Vec<String>>,
    rows: u64,
    grows: bool,
) -> Result<Plan> {
    let (area, width) = (area.first(rows), lines[0].len());
    let (there, cell) =
        (area.height(), |row: usize, place: usize| lines[row % lines.len()][place % width].clone());
    if there == rows && lines.len() == 1 {
        return uniform(area, tr("Pasted into"), |place| cell(0, place)).await;
    } else if there < rows && !grows {
        let (rows, there) = (counted(rows, "row"), counted(there, "row"));
        return Err(Error::Refused(say!(
            "the clipboard has {rows}, but the grid shows {there} from here. Nothing was pasted",
            rows,
            there
        )));
    }
    let new = usize::try_from(there).unwrap_or(0)..lines.len();
    let set = listed(&area.fetcher.resource, &writable(&area)?, new.clone(), cell)?;
    let mut plan = varied(area, tr("Pasted into"), cell).await?;
    if there < rows {
        plan.changes.push(Change::Insert { rows: new.len(), set });
        plan.notes.push(say!("added {rows}", rows = counted(rows - there, "row")));
    }
    Ok(plan)
}

/// Which way a fill goes, and whether it keeps the step of its cells or only repeats them.
#[derive(Clone, Copy)]
pub(super) struct Filling {
    pub(super) is_across: bool,
    pub(super) is_backwards: bool,
    pub(super) counts: bool,
}

/// Fills `target` from `source`, which lies beside it.
pub(super) async fn fill(source: Area, target: Area, how: Filling) -> Result<Plan> {
    let (lines, target) = (source.own_rows().texts().await?, target.own_rows());
    let Some(width) = lines.first().map(Vec::len) else {
        return Err(Error::Refused(tr("a group's row cannot be filled from").into()));
    };
    let sequence = if how.counts { Sequence::counting } else { Sequence::repeating };
    let signed = |count: usize| i64::try_from(count).unwrap_or(0);
    if how.is_across {
        let first = if how.is_backwards { -signed(target.headings.len()) } else { signed(width) };
        let rows: Vec<Sequence> = lines.into_iter().map(sequence).collect();
        return varied(target, tr("Filled"), |row, place| {
            rows[row % rows.len()].at(first + signed(place))
        })
        .await;
    }
    let first = if how.is_backwards { -target.height().cast_signed() } else { signed(lines.len()) };
    let columns: Vec<Sequence> = (0..width)
        .map(|place| sequence(lines.iter().map(|line| line[place].clone()).collect()))
        .collect();
    match columns.iter().map(Sequence::constant).collect::<Option<Vec<&str>>>() {
        Some(texts) => uniform(target, tr("Filled"), |place| texts[place].to_owned()).await,
        None => {
            varied(target, tr("Filled"), |row, place| columns[place].at(first + signed(row))).await
        }
    }
}

/// Moves the first row of `area`, whose one heading is the order column, to its end, or else the
/// last to its start. The rows pass their values along, so no other row has to change.
pub(super) async fn reorder(area: Area, is_down: bool) -> Result<Plan> {
    if area.spans.len() != 1 {
        return Err(Error::Refused(
            tr("a row can be moved only among those of its own group").into(),
        ));
    }
    let mut values = area.texts().await?.concat();
    if values.iter().any(String::is_empty) || values.windows(2).any(|two| two[0] == two[1]) {
        let column = &area.headings[0].label;
        return Err(Error::Refused(format!(
            "the row cannot be moved there: rows on the way have no {column:?}, or the same one"
        )));
    }
    let by = values.len().min(1);
    if is_down {
        values.rotate_right(by);
    } else {
        values.rotate_left(by);
    }
    varied(area, tr("Reordered"), |row, _| values[row].clone()).await
}
