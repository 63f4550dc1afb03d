//! The current time and time zone, which give date presets such as "today" their meaning.

use std::fmt;
use std::str::FromStr;

use chrono::{
    DateTime, FixedOffset, Local, NaiveDate, NaiveDateTime, Offset, TimeDelta, TimeZone, Utc,
    Weekday,
};
use chrono_tz::Tz;

use crate::Error;

/// A time zone: an IANA name such as `Europe/Paris`, or an offset such as `+05:30`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Zone(Rules);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Rules {
    Named(Tz),
    Fixed(FixedOffset),
    System,
}

impl Zone {
    /// Coordinated universal time.
    pub const UTC: Self = Self(Rules::Named(Tz::UTC));
    /// The zone that this computer is set to, or the one in `TZ`.
    pub const SYSTEM: Self = Self(Rules::System);

    /// Converts `instant` to the local time of this zone.
    #[must_use]
    pub fn show(self, instant: DateTime<Utc>) -> DateTime<FixedOffset> {
        instant.with_timezone(&self.offset(&instant.naive_utc()))
    }

    /// Converts the `local` time of this zone to an instant.
    ///
    /// As in JavaScript, a time that occurs twice when clocks go back means the first occurrence,
    /// and a time that is skipped when clocks go forward is moved later.
    #[must_use]
    pub fn resolve(self, local: NaiveDateTime) -> DateTime<Utc> {
        let near = |days| local.checked_add_signed(TimeDelta::days(days)).unwrap_or(local);
        let (before, after) = (self.offset(&near(-1)), self.offset(&near(1)));
        let at = |offset| local.checked_sub_offset(offset).unwrap_or(local);
        let holds = |offset| self.offset(&at(offset)) == offset;
        at(if !holds(before) && holds(after) { after } else { before }).and_utc()
    }

    /// Converts the `local` time of this zone to an instant, as [`Zone::resolve`] does, except that
    /// a time that occurs twice means the second occurrence.
    pub(crate) fn resolve_latest(self, local: NaiveDateTime) -> DateTime<Utc> {
        let after = self.offset(&local.checked_add_signed(TimeDelta::days(1)).unwrap_or(local));
        let later = local.checked_sub_offset(after).filter(|later| self.offset(later) == after);
        later.map_or_else(|| self.resolve(local), |later| later.and_utc())
    }

    fn offset(self, utc: &NaiveDateTime) -> FixedOffset {
        match self.0 {
            Rules::Named(zone) => zone.offset_from_utc_datetime(utc).fix(),
            Rules::Fixed(offset) => offset,
            Rules::System => Local.offset_from_utc_datetime(utc),
        }
    }
}

/// Parses an offset from UTC that is written as `Z`, `+02`, `+0200` or `+02:00`.
pub(crate) fn read_offset(text: &str) -> Option<FixedOffset> {
    if text.eq_ignore_ascii_case("z") {
        return Some(Utc.fix());
    }
    let digits = text.strip_prefix(['+', '-'])?.replace(':', "");
    if !matches!(digits.len(), 2 | 4 | 6) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let part = |at: usize| digits.get(at..at + 2).map_or(Some(0), |two| two.parse::<i32>().ok());
    let seconds = part(0)? * 3600 + part(2)? * 60 + part(4)?;
    FixedOffset::east_opt(if text.starts_with('-') { -seconds } else { seconds })
}

impl FromStr for Zone {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let rules =
            read_offset(text).map(Rules::Fixed).or_else(|| text.parse().ok().map(Rules::Named));
        rules.map(Self).ok_or_else(|| {
            Error::unknown("time zone", text, chrono_tz::TZ_VARIANTS.iter().map(|zone| zone.name()))
        })
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Rules::Named(zone) => f.write_str(zone.name()),
            Rules::Fixed(offset) => offset.fmt(f),
            Rules::System => f.write_str("local time"),
        }
    }
}

/// The time, time zone and first weekday by which date presets such as `lastWeek` are evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clock {
    /// The current time, or `None` to read the system clock at each use.
    pub now: Option<DateTime<Utc>>,
    /// The time zone that decides when a day starts and ends.
    pub zone: Zone,
    /// The day on which a week starts.
    pub week_start: Weekday,
}

impl Clock {
    /// Returns a clock with this computer's time and zone, and weeks that start on Monday.
    #[must_use]
    pub fn system() -> Self {
        Self { now: None, zone: Zone::SYSTEM, week_start: Weekday::Mon }
    }

    /// Returns a clock that always reads `now` in `zone`, with weeks that start on Monday.
    #[must_use]
    pub fn fixed(now: DateTime<Utc>, zone: Zone) -> Self {
        Self { now: Some(now), zone, ..Self::system() }
    }

    pub(crate) fn today(&self) -> NaiveDate {
        self.zone.show(self.now.unwrap_or_else(Utc::now)).date_naive()
    }
}
