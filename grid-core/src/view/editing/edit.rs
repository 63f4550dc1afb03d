//! The edits that a user can make to a grid's data, and how each one becomes a job.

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

/// The maximum number of rows that one edit can tick by their keys.
const MAX_TICKED: u64 = 200_000;

/// A command that changes a view's data, or that copies, undoes or saves it. Pass it to
/// [`View::edit`](crate::view::View::edit).
///
/// Values are given as the user typed them, and empty text means null. Each change is one step of
/// undo.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edit {
    /// Sets one cell. The fields are the row's key, the column's name and the new value.
    Cell(Vec<Value>, String, String),
    /// Sets several cells in the row with this key. Each pair is a column's name and its new value.
    Row(Vec<Value>, Vec<(String, String)>),
    /// Sets the named column to one value in every row that passes the filters.
    Matching(String, String),
    /// Sets the named column to one value in every ticked row.
    Ticked(String, String),
    /// Adds a row. Each pair is a column's name and its value.
    Insert(Vec<(String, String)>),
    /// Deletes the data rows of the selected range.
    DeleteRange,
    /// Deletes every row that passes the filters.
    DeleteMatching,
    /// Deletes the ticked rows.
    DeleteTicked,
    /// Sets every editable cell of the selected range to null.
    Clear,
    /// Copies the selected range as text, which the widget puts on the clipboard. If the flag is
    /// true, the first line holds the headings.
    Copy(bool),
    /// Copies the selected range, and then sets its editable cells to null.
    Cut,
    /// Pastes tab-separated text from a spreadsheet into the displayed rows, starting at the
    /// cursor.
    ///
    /// The text repeats to fill a selected range whose size is a multiple of its own. Rows are
    /// added at the end only if the grid has no filters or groups.
    Paste(String),
    /// Copies the first row of the selected range into its other rows. If the range has one row,
    /// copies the row above into it.
    FillDown,
    /// Copies the first column of the selected range into its other columns. If the range has one
    /// column, copies the column on its left into it.
    FillRight,
    /// Extends the selected range to this one, and fills the new cells by continuing the series in
    /// the old ones. [`Cursor::reaching`] computes the range for a drag of the fill handle.
    Fill(Cursor),
    /// Moves the row at the first position to the second position, by rewriting the
    /// [`Settings::row_order`](crate::view::Settings::row_order) column.
    Reorder(u64, u64),
    /// Ticks the rows at these positions if the flag is true, and unticks them otherwise.
    TickRows(Range<u64>, bool),
    /// Reloads the rows on screen without scrolling, to show changes that other people have made.
    Refresh,
    /// Undoes the last change.
    Undo,
    /// Redoes the last change that was undone.
    Redo,
    /// Reapplies, as one change, the changes that an earlier run of the program left unsaved.
    Recover,
    /// Saves the document in place or, if a path is given, to that path. Later saves then go to the
    /// new path too.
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
                ready(Change::update(Rows::Keys(vec![key]), set), tr("changed"))
            }
            Edit::Matching(column, text) => {
                ready(Change::update(matching?, vec![assign((column, text))?]), tr("changed"))
            }
            Edit::Ticked(column, text) => {
                let (rows, set) = (ticked(), vec![assign((column, text))?]);
                Job::planned(async move {
                    Ok(Plan::of(vec![Change::update(rows.await?, set)], tr("changed")))
                })
            }
            Edit::Insert(cells) => {
                let set = cells.into_iter().filter(|(_, text)| !text.is_empty()).map(assign);
                ready(Change::Insert { rows: 1, set: set.collect::<Result<_>>()? }, tr("added"))
            }
            Edit::DeleteMatching => ready(Change::Delete(matching?), tr("deleted")),
            Edit::DeleteTicked => {
                let rows = ticked();
                Job::planned(async move {
                    Ok(Plan::of(vec![Change::Delete(rows.await?)], tr("deleted")))
                })
            }
            Edit::Refresh => Job::Refresh,
            Edit::Recover => Job::Recover,
            Edit::Undo => Job::Undo,
            Edit::Redo => Job::Redo,
            Edit::Save(to) => Job::Save(to),
            // The remaining edits refer to rows by position, which is unsafe if rows are about to
            // move.
            _ if self.is_busy || self.rows.is_about_to_change() => {
                return Err(Error::Conflict(tr("rows-were-about-to-change").into()));
            }
            _ if self.selection.is_row_lost() => {
                return Err(Error::Conflict(tr("cursors-row-has-moved-away").into()));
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
            Edit::Clear => Job::planned(range::set_uniform(area, tr("cleared"), |_| String::new())),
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
                area.headings
                    .push(heading.ok_or_else(|| {
                        Error::Refused(tr("rows-are-not-sorted-by-order").into())
                    })?);
                self.selection.move_with_row(to, self.rows);
                Job::planned(range::reorder(area, to > from))
            }
            Edit::TickRows(positions, is_ticked) => {
                let area = self.rows.area(positions, 0..0).data_rows();
                if area.height() > MAX_TICKED {
                    let most = counted(MAX_TICKED, "row");
                    return Err(Error::Refused(say!("that-is-past-limit-of-most", most)));
                }
                Job::planned(async move {
                    Ok(Plan {
                        ticked: Some((area.keys().await?.into_values(), is_ticked)),
                        ..Plan::default()
                    })
                })
            }
            _ => Job::planned(async move {
                Ok(Plan::of(vec![Change::Delete(area.data_rows().rows().await?)], tr("deleted")))
            }),
        })
    }

    /// Returns the job that pastes `text` at the cursor. In a flat grid, selects the pasted cells.
    fn paste(&mut self, text: &str) -> Result<Job> {
        let (mut lines, cursor) = (from_clipboard(text), self.selection.cursor(self.rows));
        // If the clipboard has exactly one line for each selected row, assume that it was copied
        // from such a range, and drop the lines that fall on group rows.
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
            return Err(Error::Refused(say!("clipboard-has-rows", rows = width, there)));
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
