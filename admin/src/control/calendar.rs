//! The state of a calendar that shows a resource's records by their dates.

use chrono::{Datelike, Days, Months, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};
use quadrille_core::Error;
use quadrille_query::{Filter, Request, SortKey, Type, Value};

use super::{Desk, Form, Loaded};
use crate::{Catalog, Entry, Record};

/// The most records that are fetched in one request for the whole span. If there are more, each
/// slot makes a request of its own.
const MAX_AT_ONCE: u64 = 1000;

/// The period that a calendar shows at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Span {
    /// A month, shown as six weeks with a slot for each day.
    Month,
    /// A week, with a slot for each day.
    Week,
    /// One day, with a slot for each hour if the records have times.
    Day,
}

/// One day or one hour of a calendar, with its records.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slot {
    /// The local time at which the slot begins.
    pub start: NaiveDateTime,
    /// The slot's earliest records, up to the number that a slot shows.
    pub records: Vec<Record>,
    /// The number of records in the slot, including those that are not shown.
    pub count: u64,
}

/// The state of one resource's calendar: the period that is shown, and the records in it.
pub struct Calendar {
    entry: Entry,
    column: String,
    filter: Filter,
    span: Span,
    /// A day in the period that is shown. Until the user picks one it is `None`, and the calendar
    /// opens at the latest day up to today that has records.
    day: Option<NaiveDate>,
    /// The loaded slots, with the day and the span that they were requested for.
    pub slots: Loaded<(NaiveDate, Span, Vec<Slot>)>,
}

/// Returns the local date and time in the `column` of `record`, ignoring any time zone offset.
fn moment(record: &Record, column: &str) -> Option<NaiveDateTime> {
    let cell = record.cell(column)?;
    cell.get(..19)
        .and_then(|local| local.parse().ok())
        .or_else(|| Some(cell.parse::<NaiveDate>().ok()?.into()))
}

/// The data that a background task needs to load a calendar's records.
struct Loader {
    catalog: Catalog,
    entry: Entry,
    column: String,
    filter: Filter,
}

impl Loader {
    /// Returns the earliest `limit` records between the two `edges`, or the latest if `descends` is
    /// true, and the number of records in that range.
    async fn between(
        &self,
        edges: &[NaiveDateTime],
        limit: u64,
        descends: bool,
    ) -> Result<(Vec<Record>, u64), Error> {
        let (mut request, edges) =
            (Request::default(), edges.iter().copied().map(Value::DateTime).collect::<Vec<_>>());
        request.filter = Filter::all(
            Filter::bins(&self.column, &edges).into_iter().chain([self.filter.clone()]),
        );
        (request.sort, request.end) = (vec![SortKey::new(&self.column, descends)], Some(limit));
        let page = self.entry.provider.ask(&self.catalog.context, &request).await?;
        Ok((Record::each(&page)?, page.total.unwrap_or(page.rows.num_rows() as u64)))
    }

    /// Returns the day at which the calendar opens: the latest day up to today that has records, or
    /// else the earliest later one, or else today.
    async fn first_day(&self) -> Result<NaiveDate, Error> {
        let clock = &self.catalog.context.clock;
        let today = clock.zone.show(clock.now.unwrap_or_else(chrono::Utc::now)).date_naive();
        let year = |year| NaiveDate::from_yo_opt(year, 1).unwrap_or_default().into();
        let tomorrow = (today + Days::new(1)).into();
        for (edges, descends) in [([year(1), tomorrow], true), ([tomorrow, year(9999)], false)] {
            let (records, _) = self.between(&edges, 200, descends).await?;
            let mut moments = records.iter().filter_map(|record| moment(record, &self.column));
            if let Some(nearest) = moments.next() {
                // A time zone's offset may have pushed the last few records into a month of their
                // own.
                let is_close = |time: &NaiveDateTime| (*time - nearest).num_hours().abs() < 12;
                return Ok(moments.rfind(is_close).unwrap_or(nearest).date());
            }
        }
        Ok(today)
    }

    async fn slots(&self, day: NaiveDate, span: Span, has_times: bool) -> Result<Vec<Slot>, Error> {
        let week = |day: NaiveDate| day.week(self.catalog.context.clock.week_start).first_day();
        let (first, count, step, limit) = match span {
            Span::Month => (week(day.with_day(1).unwrap_or(day)), 42, TimeDelta::days(1), 8),
            Span::Week => (week(day), 7, TimeDelta::days(1), 40),
            Span::Day if has_times => (day, 24, TimeDelta::hours(1), 12),
            Span::Day => (day, 1, TimeDelta::days(1), 40),
        };
        let edges: Vec<NaiveDateTime> =
            (0..=count).map(|at| first.and_time(NaiveTime::MIN) + step * at).collect();
        let (all, _) =
            self.between(&[edges[0], edges[edges.len() - 1]], MAX_AT_ONCE + 1, false).await?;
        let mut slots = Vec::new();
        for ends in edges.windows(2) {
            let (mut records, count) = if all.len() as u64 > MAX_AT_ONCE {
                self.between(ends, limit, false).await?
            } else {
                let is_inside = |record: &&Record| {
                    moment(record, &self.column)
                        .is_some_and(|time| (ends[0]..ends[1]).contains(&time))
                };
                (
                    all.iter().filter(is_inside).cloned().collect(),
                    all.iter().filter(is_inside).count() as u64,
                )
            };
            records.truncate(limit.try_into().unwrap_or(usize::MAX));
            slots.push(Slot { start: ends[0], records, count });
        }
        Ok(slots)
    }
}

impl Calendar {
    /// Creates the calendar of the records of `entry` that pass `filter`, and starts loading it.
    /// Returns `None` if the resource has no date column.
    #[must_use]
    pub fn new(desk: &Desk, entry: &Entry, filter: Filter) -> Option<Self> {
        let column = entry.model.date.clone()?;
        let mut calendar = Self {
            entry: entry.clone(),
            column,
            filter,
            span: Span::Month,
            day: None,
            slots: Loaded::default(),
        };
        calendar.refresh(desk);
        Some(calendar)
    }

    fn has_times(&self) -> bool {
        self.entry.model.schema.get(&self.column).is_some_and(|column| column.kind != Type::Date)
    }

    /// Reloads the records of the period that is shown.
    pub fn refresh(&mut self, desk: &Desk) {
        let loader = Loader {
            catalog: desk.catalog.clone(),
            entry: self.entry.clone(),
            column: self.column.clone(),
            filter: self.filter.clone(),
        };
        let (day, span, has_times) =
            (self.day.or(self.slots.get().map(|shown| shown.0)), self.span, self.has_times());
        self.slots.ask(desk, async move {
            let day = if let Some(day) = day { day } else { loader.first_day().await? };
            Ok((day, span, loader.slots(day, span, has_times).await?))
        });
    }

    /// Shows the month, week or day that contains `day`, according to `span`.
    pub fn show(&mut self, desk: &Desk, day: NaiveDate, span: Span) {
        (self.day, self.span) =
            (Some(day).filter(|day| (2..9999).contains(&day.year())).or(self.day), span);
        self.refresh(desk);
    }

    /// Shows the next period if `is_forwards` is true, and otherwise the previous period.
    pub fn turn(&mut self, desk: &Desk, is_forwards: bool) {
        let Some(day) = self.day.or(self.slots.get().map(|shown| shown.0)) else { return };
        let days = TimeDelta::days(if self.span == Span::Week { 7 } else { 1 });
        let day = match (self.span, is_forwards) {
            (Span::Month, true) => day + Months::new(1),
            (Span::Month, false) => day - Months::new(1),
            (_, true) => day + days,
            (_, false) => day - days,
        };
        self.show(desk, day, self.span);
    }

    fn format_moment(&self, moment: NaiveDateTime) -> String {
        if self.has_times() { moment.to_string() } else { moment.date().to_string() }
    }

    /// Returns the field and the value that a new record in `slot` starts with.
    #[must_use]
    pub fn preset(&self, slot: &Slot) -> Vec<(String, String)> {
        vec![(self.column.clone(), self.format_moment(slot.start))]
    }

    /// Returns a form that moves `record` to `slot`. The record keeps its time of day or, if the
    /// slot is an hour, its minutes and seconds.
    #[must_use]
    pub fn moved(&self, record: &Record, slot: &Slot) -> Form {
        let (mut form, cell) =
            (Form::edit(&self.entry, record), record.cell(&self.column).unwrap_or_default());
        let fraction =
            cell.get(19..).unwrap_or_default().split(['Z', '+', '-']).next().unwrap_or_default();
        let time = moment(record, &self.column).map_or(NaiveTime::MIN, |old| old.time());
        let time = if self.span == Span::Day {
            time.with_hour(slot.start.hour()).unwrap_or(time)
        } else {
            time
        };
        let new = slot.start.date().and_time(time);
        if Some(new) != moment(record, &self.column) {
            form.set(&self.column, self.format_moment(new) + fraction);
        }
        form
    }
}
