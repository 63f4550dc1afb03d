//! Date presets: ranges of days, such as "last week", that are named relative to today.

use std::ops::Range;

use chrono::{Datelike, Days, Months, NaiveDate, TimeDelta};

use crate::Clock;

/// One of AG Grid's date presets, such as `lastWeek`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Period {
    name: &'static str,
    rule: Rule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Rule {
    /// The day that is this many days after today, or before it if negative.
    Day(i8),
    /// The week that is this many weeks after the current one, or before it if negative.
    Week(i8),
    /// A month, quarter or year: its length in months, and how many of those it is after the
    /// current one.
    Block(u8, i8),
    YearToDate,
    /// Today and this many days before it.
    PastDays(u8),
    /// Today and this many months before it.
    PastMonths(u8),
}

const PERIODS: [(&str, Rule); 22] = [
    ("today", Rule::Day(0)),
    ("yesterday", Rule::Day(-1)),
    ("tomorrow", Rule::Day(1)),
    ("thisWeek", Rule::Week(0)),
    ("lastWeek", Rule::Week(-1)),
    ("nextWeek", Rule::Week(1)),
    ("thisMonth", Rule::Block(1, 0)),
    ("lastMonth", Rule::Block(1, -1)),
    ("nextMonth", Rule::Block(1, 1)),
    ("thisQuarter", Rule::Block(3, 0)),
    ("lastQuarter", Rule::Block(3, -1)),
    ("nextQuarter", Rule::Block(3, 1)),
    ("thisYear", Rule::Block(12, 0)),
    ("lastYear", Rule::Block(12, -1)),
    ("nextYear", Rule::Block(12, 1)),
    ("yearToDate", Rule::YearToDate),
    ("last7Days", Rule::PastDays(7)),
    ("last30Days", Rule::PastDays(30)),
    ("last90Days", Rule::PastDays(90)),
    ("last6Months", Rule::PastMonths(6)),
    ("last12Months", Rule::PastMonths(12)),
    ("last24Months", Rule::PastMonths(24)),
];

impl Period {
    /// Returns every period, in the order of AG Grid's menu.
    pub fn all() -> impl Iterator<Item = Self> {
        PERIODS.into_iter().map(|(name, rule)| Self { name, rule })
    }

    /// Returns the period that AG Grid calls `name`, if there is one.
    #[must_use]
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|period| period.name == name)
    }

    /// Returns AG Grid's name for the period, such as `lastWeek`.
    #[must_use]
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Returns the days that the period covers by `clock`, or `None` if they are beyond the dates
    /// that can be represented.
    pub(crate) fn days(self, clock: &Clock) -> Option<Range<NaiveDate>> {
        let today = clock.today();
        let tomorrow = today.succ_opt()?;
        let days_on = |day: NaiveDate, count: i64| day.checked_add_signed(TimeDelta::days(count));
        Some(match self.rule {
            Rule::Day(count) => days_on(today, count.into())?..days_on(tomorrow, count.into())?,
            Rule::Week(count) => {
                let present = today.week(clock.week_start).checked_first_day()?;
                let start = days_on(present, 7 * i64::from(count))?;
                start..days_on(start, 7)?
            }
            Rule::Block(months, count) => {
                let present = today.year() * 12 + today.month0().cast_signed();
                let month =
                    (present.div_euclid(months.into()) + i32::from(count)) * i32::from(months);
                let start = NaiveDate::from_ymd_opt(
                    month.div_euclid(12),
                    month.rem_euclid(12).unsigned_abs() + 1,
                    1,
                )?;
                start..start.checked_add_months(Months::new(months.into()))?
            }
            Rule::YearToDate => today.with_ordinal(1)?..tomorrow,
            Rule::PastDays(count) => days_on(today, -i64::from(count))?..tomorrow,
            Rule::PastMonths(count) => {
                // As in AG Grid, a day that the month lacks runs over into the next one.
                let first = today.with_day(1)?.checked_sub_months(Months::new(count.into()))?;
                first.checked_add_days(Days::new(today.day0().into()))?..tomorrow
            }
        })
    }
}
