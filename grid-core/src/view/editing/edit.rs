//! What a user can do to a grid's rows, and the job that does each.

use std::ops::Range;
use std::path::PathBuf;

use quadrille_query::Value;

use super::clipboard::from_clipboard;
use super::job::{Job, Plan};
use super::range::{self, FillOptions};
use crate::Error;
use crate::contract::error::Result;
use crate::edit::{Assignment, Change, Rows};
use crate::locale::{counted, tr};
use crate::say;
use crate::view::{Cursor, Heading, RowKind, RowModel, Selection, Spot};

/// The most rows that are ticked by their keys at once.
const MAX_TICKED: u64 = 200_000;

/// A change that the user made, or something that they did with their changes.
///
/// Values are as they were typed, and empty text is null. Each is one step of undo.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edit {
    /// Sets a column in the row with this key.
    Cell(Vec<Value>, String, String),
    /// Sets these columns in the row with this key.
    Row(Vec<Value>, Vec<(String, String)>),
    /// Sets a column in every row that passes the filters.
    Matching(String, String),
    /// Sets a column in the ticked rows.
    Ticked(String, String),
    /// Adds a row with these columns and values.
    Insert(Vec<(String, String)>),
    /// Deletes the rows of the range.
    DeleteRange,
    /// Deletes every row that passes the filters.
    DeleteMatching,
    /// Deletes the ticked rows.
    DeleteTicked,
    /// Empties the range.
    Clear,
    /// Makes the range, with its headings if so, what `View::take_copied` gives.
    Copy(bool),
    /// Copies the range, and empties it.
    Cut,
    /// Puts a spreadsheet's text at the cursor, in the rows on show. It repeats to fill a range
    /// that it goes into evenly. Rows are added only to a grid without filters or groups.
    Paste(String),
    /// Repeats the first row of the range in the rest of it, or the row above in a range of one.
    FillDown,
    /// The same for columns.
    FillRight,
    /// Extends the range to be this one, and goes on from its cells: see [`Cursor::reaching`].
    Fill(Cursor),
    /// Moves the row at the first position to the second, by changing the order column.
    Reorder(u64, u64),
    /// Ticks the rows at these positions, or unticks them.
    TickRows(Range<u64>, bool),
    /// Asks again for the rows on show, in their place, since others may have changed them.
    Refresh,
    /// Takes back the last change.
    Undo,
    /// Makes again the last change that was taken back.
    Redo,
    /// Makes again, as one change, those that an earlier run left unsaved.
    Recover,
    /// Saves, in place or from now on at this path.
    Save(Option<PathBuf>),
}

/// Turns an [`Edit`] into a [`Job`], by resolving it against the displayed rows and the selection.
pub(super) struct JobBuilder<'a> {
    pub(super) rows: &'a RowModel,
    pub(super) selection: &'a mut Selection,
    /// Whether earlier jobs are still running or waiting.
    pub(super) is_busy: bool,
}

impl JobBuilder<'_> {
    /// Returns the job that performs `edit`, or the reason why the edit cannot be made.
    pub(super) fn job(&mut self, edit: Edit) -> Result<Job> {
        let resource = self.rows.resource();
        let assign = |(column, text): (String, String)| {
            Ok(Assignment::same(&column, resource.parse_input(&column, &text)?))
        };
        let ready = |change, verb| Job::planned(async move { Ok(Plan::of(vec![change], verb)) });
        let matching = self.rows.settings().filter(None, &resource.schema).map(Rows::Matching);
        let ticked = || {
            let (ticks, fetcher) = (self.selection.ticks().clone(), self.rows.fetcher().clone());
            async move { ticks.rows(&fetcher).await }
        };
        Ok(match edit {
            Edit::Cell(key, column, text) => return self.job(Edit::Row(key, vec![(column, text)])),
            Edit::Row(key, cells) => {
                let set = cells.into_iter().map(assign).collect::<Result<_>>()?;
                ready(Change::update(Rows::Keys(vec![key]), set), tr("Changed"))
            }
            Edit::Matching(column, text) => {
                ready(Change::update(matching?, vec![assign((column, text))?]), tr("Changed"))
            }
            Edit::Ticked(column, text) => {
                let (rows, set) = (ticked(), vec![assign((column, text))?]);
                Job::planned(async move {
                    Ok(Plan::of(vec![Change::update(rows.await?, set)], tr("Changed")))
                })
            }
            Edit::Insert(cells) => {
                let set = cells.into_iter().filter(|(_, text)| !text.is_empty()).map(assign);
                ready(Change::Insert { rows: 1, set: set.collect::<Result<_>>()? }, tr("Added"))
            }
            Edit::DeleteMatching => ready(Change::Delete(matching?), tr("Deleted")),
            Edit::DeleteTicked => {
                let rows = ticked();
                Job::planned(async move {
                    Ok(Plan::of(vec![Change::Delete(rows.await?)], tr("Deleted")))
                })
            }
            Edit::Refresh => Job::Refresh,
            Edit::Recover => Job::Recover,
            Edit::Undo => Job::Undo,
            Edit::Redo => Job::Redo,
            Edit::Save(to) => Job::Save(to),
            // Positions mean what is on show only while nothing is about to move it.
            _ if self.is_busy || self.rows.is_about_to_change() => {
                return Err(Error::Conflict(
                    tr("the rows were about to change, so nothing was done. Try again").into(),
                ));
            }
            _ if self.selection.is_row_lost() => {
                return Err(Error::Conflict(
                    tr("the cursor's row has moved away, so nothing was done. Pick a cell").into(),
                ));
            }
            edit => self.range_job(edit)?,
        })
    }

    /// Returns the job for an `edit` that refers to rows by position, and not by key or by filter.
    fn range_job(&mut self, edit: Edit) -> Result<Job> {
        let cursor = self.selection.cursor(self.rows);
        let (rows, columns) = (cursor.rows(), cursor.columns());
        let area = self.rows.area(rows.clone(), columns.clone());
        let repeating =
            |is_across| FillOptions { is_across, is_backwards: false, continues_series: false };
        Ok(match edit {
            Edit::Copy(with_headings) => Job::planned(range::copy(area, with_headings, false)),
            Edit::Cut => Job::planned(range::copy(area, false, self.rows.resource().is_editable())),
            Edit::Paste(text) => self.paste(&text)?,
            Edit::Clear => Job::planned(range::set_uniform(area, tr("Cleared"), |_| String::new())),
            Edit::FillDown => {
                let from = rows.start.saturating_sub((rows.end - rows.start == 1).into());
                Job::planned(range::fill(
                    self.rows.area(from..from + 1, columns),
                    area,
                    repeating(false),
                ))
            }
            Edit::FillRight => {
                let from = columns.start.saturating_sub((columns.len() == 1).into());
                Job::planned(range::fill(
                    self.rows.area(rows, from..from + 1),
                    area,
                    repeating(true),
                ))
            }
            Edit::Fill(whole) => {
                let (all_rows, all_columns) = (whole.rows(), whole.columns());
                let (is_across, is_backwards) = (
                    all_columns != columns,
                    all_rows.start < rows.start || all_columns.start < columns.start,
                );
                let target = match (is_across, is_backwards) {
                    (false, false) => self.rows.area(rows.end..all_rows.end, columns),
                    (false, true) => self.rows.area(all_rows.start..rows.start, columns),
                    (true, false) => self.rows.area(rows, columns.end..all_columns.end),
                    (true, true) => self.rows.area(rows, all_columns.start..columns.start),
                };
                self.selection.set_range(whole);
                Job::planned(range::fill(
                    area,
                    target,
                    FillOptions { is_across, is_backwards, continues_series: true },
                ))
            }
            Edit::Reorder(from, to) => {
                let heading = self
                    .rows
                    .order_column()
                    .and_then(|column| Heading::of(self.rows.resource(), column));
                let mut area = self.rows.area(from.min(to)..from.max(to) + 1, 0..0);
                area.headings.push(heading.ok_or_else(|| {
                    Error::Refused(tr("the rows are not sorted by an order column").into())
                })?);
                self.selection.move_with_row(to, self.rows);
                Job::planned(range::reorder(area, to > from))
            }
            Edit::TickRows(positions, is_ticked) => {
                let area = self.rows.area(positions, 0..0).data_rows();
                if area.height() > MAX_TICKED {
                    let most = counted(MAX_TICKED, "row");
                    return Err(Error::Refused(say!(
                        "that is past the limit of {most} at once. Filter them, and tick all that match",
                        most
                    )));
                }
                Job::planned(async move {
                    Ok(Plan {
                        ticked: Some((area.keys().await?.into_values(), is_ticked)),
                        ..Plan::default()
                    })
                })
            }
            _ => Job::planned(async move {
                Ok(Plan::of(vec![Change::Delete(area.data_rows().rows().await?)], tr("Deleted")))
            }),
        })
    }

    /// Returns the job that pastes `text` at the cursor. In a flat grid, selects the pasted cells.
    fn paste(&mut self, text: &str) -> Result<Job> {
        let (mut lines, cursor) = (from_clipboard(text), self.selection.cursor(self.rows));
        // What was copied with its groups goes back into a range of the same height without them.
        let selected = self.rows.area(cursor.rows(), 0..0);
        if selected.height() == lines.len() as u64 && selected.has_data_rows() {
            let mut is_data = selected
                .spans
                .iter()
                .flat_map(|span| span.indexes.clone().map(|_| span.kind == RowKind::Data));
            lines.retain(|_| is_data.next() == Some(true));
        }
        let (top, left) = (cursor.rows().start, cursor.columns().start);
        let chosen =
            (self.rows.area(cursor.rows(), 0..0).data_rows().height(), cursor.columns().len());
        let rows = if chosen.0.is_multiple_of(lines.len() as u64) { chosen.0 } else { 0 }
            .max(lines.len() as u64);
        let width = if chosen.1.is_multiple_of(lines[0].len()) { chosen.1 } else { lines[0].len() };
        let there = self.rows.headings().len().saturating_sub(left);
        if width > there {
            let (width, there) = (counted(width as u64, "column"), counted(there as u64, "column"));
            return Err(Error::Refused(say!(
                "the clipboard has {rows}, but the grid shows {there} from here. Nothing was pasted",
                rows = width,
                there
            )));
        }
        let is_flat = self.rows.settings().groups.is_empty()
            && self.rows.settings().pivots.is_empty()
            && self.rows.settings().tree.is_none();
        if is_flat {
            self.selection.set_range(Cursor {
                at: Spot { position: top, column: left },
                end: Spot { position: top + rows - 1, column: left + width - 1 },
                was_set_at_once: true,
            });
        }
        let area = self.rows.area(top..self.rows.height(), left..left + width).data_rows();
        Ok(Job::planned(range::paste(
            area,
            lines,
            rows,
            is_flat && !self.rows.settings().is_filtered(),
        )))
    }
}
