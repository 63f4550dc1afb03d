//! Parses dates and times in the notations that people use, and formats new ones to match.

use std::fmt::Write;

use chrono::{Datelike, Month, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};

use super::number::is_digits;

/// The order of day, month and year in a date such as `01/02/03`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

impl DateOrder {
    pub(crate) const ALL: [Self; 3] = [Self::Dmy, Self::Mdy, Self::Ymd];

    pub(crate) fn name(self) -> &'static str {
        ["dmy", "mdy", "ymd"][self as usize]
    }
}

/// The first of the hundred years that a two-digit year can mean, as in POSIX.
const CENTURY: i32 = 1969;

/// Removes and returns the leading characters of `text` that pass `test`.
fn take<'a>(text: &mut &'a str, test: impl Fn(char) -> bool) -> &'a str {
    let (taken, rest) = text.split_at(text.find(|c| !test(c)).unwrap_or(text.len()));
    *text = rest;
    taken
}

fn digits<'a>(text: &mut &'a str) -> &'a str {
    take(text, |c| c.is_ascii_digit())
}

/// Which parts of a date and time are written without a leading zero.
#[derive(Clone, Copy, Default)]
pub(crate) struct Unpadded {
    pub(super) day_and_month: bool,
    pub(super) hour: bool,
}

/// A date split into its parts as it was written, with its time of day if it has one.
pub(crate) struct ParsedDate<'a> {
    parts: [&'a str; 3],
    /// The separator after each part. The last one comes before the time.
    gaps: [&'a str; 3],
    pub(crate) clock: Option<ParsedTime<'a>>,
}

impl<'a> ParsedDate<'a> {
    pub(crate) fn parse(mut text: &'a str) -> Option<Self> {
        if text.len() == 8 && is_digits(text) {
            let parts = [&text[..4], &text[4..6], &text[6..]];
            return Some(Self { parts, gaps: [""; 3], clock: None });
        }
        let (mut parts, mut gaps) = ([""; 3], [""; 3]);
        for at in 0..2 {
            parts[at] = match digits(&mut text) {
                "" => take(&mut text, |c| c.is_ascii_alphabetic()),
                number => number,
            };
            gaps[at] = take(&mut text, |c| matches!(c, '-' | '/' | '.' | ',' | ' '));
            if parts[at].is_empty() || !(1..=2).contains(&gaps[at].len()) {
                return None;
            }
        }
        parts[2] = digits(&mut text);
        gaps[2] = take(&mut text, |c| matches!(c, 'T' | ',' | ' '));
        let clock = if gaps[2].is_empty() && text.is_empty() {
            None
        } else {
            Some(ParsedTime::parse(text)?)
        };
        Some(Self { parts, gaps, clock })
    }

    /// Returns whether the date is just eight digits, which count as a date only if the user says
    /// so.
    pub(crate) fn is_compact(&self) -> bool {
        self.gaps[0].is_empty()
    }

    pub(super) fn is_dotted(&self) -> bool {
        self.gaps[0] == "."
    }

    /// Returns whether the date's meaning depends on a [`DateOrder`].
    pub(super) fn needs_order(&self) -> bool {
        self.parts[0].len() <= 2 && is_digits(self.parts[0]) && is_digits(self.parts[1])
    }

    /// Returns the indexes of the year, the month and the day among the parts. `order` decides only
    /// if the text does not.
    fn places(&self, order: DateOrder) -> Option<[usize; 3]> {
        let [first, second, third] = self.parts;
        let order = match (is_digits(first), is_digits(second)) {
            (false, _) => DateOrder::Mdy,
            (_, false) if first.len() <= 2 => DateOrder::Dmy,
            // Neither "1 2 2024" nor the version 1.2.10 is a date.
            (_, true) if self.gaps[0] != self.gaps[1] || self.gaps[0].contains([' ', ',']) => {
                return None;
            }
            (_, true)
                if first.len().max(third.len()) == 2
                    && first.len() + second.len() < 4
                    && self.gaps[0] != "/" =>
            {
                return None;
            }
            _ if first.len() == 4 => DateOrder::Ymd,
            _ => order,
        };
        Some([[2, 1, 0], [2, 0, 1], [0, 1, 2]][order as usize])
    }

    pub(crate) fn date(&self, order: DateOrder) -> Option<NaiveDate> {
        let [year, month, day] = self.places(order)?.map(|place| self.parts[place]);
        let year = match year.len() {
            2 => CENTURY + (year.parse::<i32>().ok()? - CENTURY).rem_euclid(100),
            4 => year.parse().ok()?,
            _ => return None,
        };
        let month = match month.len() {
            ..=2 => month.parse().ok()?,
            _ if month.eq_ignore_ascii_case("sept") => 9,
            _ => month.parse::<Month>().ok()?.number_from_month(),
        };
        NaiveDate::from_ymd_opt(year, month, day.parse().ok().filter(|_| day.len() <= 2)?)
    }

    /// Returns the date with its time, converted to UTC if it has an offset.
    pub(crate) fn moment(&self, order: DateOrder) -> Option<NaiveDateTime> {
        let date = self.date(order)?;
        let Some(clock) = &self.clock else { return Some(date.and_time(NaiveTime::MIN)) };
        date.and_time(clock.time).checked_sub_signed(clock.offset.unwrap_or_default())
    }

    /// Returns which of the date's parts are written without a leading zero.
    pub(super) fn unpadded(&self) -> Unpadded {
        let hour = self.clock.as_ref().is_some_and(|clock| clock.is_short);
        Unpadded { day_and_month: self.parts.iter().any(|part| part.len() == 1), hour }
    }

    /// Formats `moment` in the notation of this date, adding digits or a time wherever that
    /// notation would lose information.
    pub(crate) fn write(
        &self,
        moment: NaiveDateTime,
        order: DateOrder,
        unpadded: Unpadded,
    ) -> Option<String> {
        let offset = self.clock.as_ref().and_then(|clock| clock.offset).unwrap_or_default();
        let (local, [year, month, day]) = (moment.checked_add_signed(offset)?, self.places(order)?);
        let (width, mut parts) =
            (if unpadded.day_and_month { 1 } else { 2 }, <[String; 3]>::default());
        let fits = self.parts[year].len() == 2 && (CENTURY..CENTURY + 100).contains(&local.year());
        parts[year] = if fits {
            format!("{:02}", local.year() % 100)
        } else {
            format!("{:04}", local.year())
        };
        parts[day] = format!("{:0width$}", local.day());
        parts[month] = match self.parts[month] {
            number if is_digits(number) => format!("{:0width$}", local.month()),
            example => {
                let name = Month::try_from(u8::try_from(local.month()).ok()?).ok()?.name();
                super::words::in_case_of(
                    example,
                    if example.len() == 3 { &name[..3] } else { name },
                )
            }
        };
        let mut text =
            [&*parts[0], self.gaps[0], &parts[1], self.gaps[1], &parts[2], self.gaps[2]].concat();
        match &self.clock {
            Some(clock) => text += &clock.write(local.time(), unpadded.hour),
            None if local.time() == NaiveTime::MIN => {}
            None => write!(text, " {}", local.time()).ok()?,
        }
        Some(text)
    }
}

/// A time of day, and the notation that it was written in.
pub(crate) struct ParsedTime<'a> {
    pub(crate) time: NaiveTime,
    pub(crate) offset: Option<TimeDelta>,
    /// Whether the hour has a single digit.
    pub(super) is_short: bool,
    has_seconds: bool,
    /// The fraction of a second, including its decimal mark.
    fraction: &'a str,
    /// The AM or PM, with any space before it.
    half: &'a str,
    /// The offset or zone as it was written, with any space before it.
    zone: &'a str,
}

impl<'a> ParsedTime<'a> {
    pub(crate) fn parse(mut text: &'a str) -> Option<Self> {
        let two = |text: &mut &str| {
            let mut rest = text.strip_prefix(':')?;
            let number = Some(digits(&mut rest)).filter(|number| number.len() == 2)?;
            *text = rest;
            number.parse::<u32>().ok()
        };
        let hours = Some(digits(&mut text)).filter(|hours| hours.len() <= 2)?;
        let (minute, second) = (two(&mut text)?, two(&mut text));
        let (mut fraction, mut nanos) = ("", 0);
        if let Some(mut rest) = text.strip_prefix(['.', ',']).filter(|_| second.is_some()) {
            let places = digits(&mut rest);
            nanos = places.parse::<u32>().ok()?
                * 10_u32.pow(9_u32.checked_sub(places.len().try_into().ok()?)?);
            (fraction, text) = text.split_at(1 + places.len());
        }
        let (mut hour, after_space) = (hours.parse::<u32>().ok()?, text.trim_start());
        let (half, zone) = match after_space.get(..2) {
            Some(word @ ("AM" | "PM" | "am" | "pm")) if (1..=12).contains(&hour) => {
                hour = hour % 12 + if word.starts_with(['P', 'p']) { 12 } else { 0 };
                text.split_at(text.len() - after_space.len() + 2)
            }
            _ => ("", text),
        };
        Some(Self {
            time: NaiveTime::from_hms_nano_opt(hour, minute, second.unwrap_or(0), nanos)?,
            offset: if zone.is_empty() { None } else { Some(offset(zone.trim_start())?) },
            is_short: hours.len() == 1,
            has_seconds: second.is_some(),
            fraction,
            half,
            zone,
        })
    }

    /// Formats `time` in the notation of this time. With `is_short`, the hour has no leading zero.
    pub(crate) fn write(&self, time: NaiveTime, is_short: bool) -> String {
        let (hour, half) = match (self.half, time.hour12()) {
            ("", _) => (time.hour(), String::new()),
            (half, (false, hour)) => (hour, half.replace('P', "A").replace('p', "a")),
            (half, (true, hour)) => (hour, half.replace('A', "P").replace('a', "p")),
        };
        let mut text =
            format!("{hour:0width$}:{:02}", time.minute(), width = if is_short { 1 } else { 2 });
        if self.has_seconds || time.second() + time.nanosecond() > 0 {
            let _ = write!(text, ":{:02}", time.second());
        }
        let nanos = format!("{:09}", time.nanosecond());
        let places = nanos.trim_end_matches('0').len().max(self.fraction.len().saturating_sub(1));
        if places > 0 {
            text.extend([self.fraction.get(..1).unwrap_or("."), &nanos[..places]]);
        }
        text + &half + self.zone
    }
}

fn offset(zone: &str) -> Option<TimeDelta> {
    if matches!(zone, "Z" | "z" | "UTC" | "GMT") {
        return Some(TimeDelta::zero());
    }
    let rest = zone.strip_prefix(['+', '-'])?;
    let (hours, minutes) = rest.split_at_checked(2)?;
    let minutes =
        if minutes.is_empty() { "00" } else { minutes.strip_prefix(':').unwrap_or(minutes) };
    let number = |text: &str, end: i64| {
        text.parse().ok().filter(|&number: &i64| is_digits(text) && text.len() == 2 && number < end)
    };
    let ahead = TimeDelta::minutes(number(hours, 24)? * 60 + number(minutes, 60)?);
    Some(if zone.starts_with('-') { -ahead } else { ahead })
}

#[inline]
fn two_digits(tens: u8, ones: u8) -> Option<u32> {
    let (tens, ones) = (tens.wrapping_sub(b'0'), ones.wrapping_sub(b'0'));
    (tens.max(ones) < 10).then(|| u32::from(tens * 10 + ones))
}

/// Parses `YYYY-MM-DD` as days since 1970, several times faster than [`ParsedDate`] does.
#[inline]
pub(super) fn iso_days(text: &[u8]) -> Option<i32> {
    let &[c1, c2, y1, y2, b'-', m1, m2, b'-', d1, d2] = text else { return None };
    let year = (two_digits(c1, c2)? * 100 + two_digits(y1, y2)?).cast_signed();
    Some(NaiveDate::from_ymd_opt(year, two_digits(m1, m2)?, two_digits(d1, d2)?)?.to_epoch_days())
}

/// Parses `YYYY-MM-DD HH:MM:SS`, with a space or a `T`, as microseconds since 1970.
#[inline]
pub(super) fn iso_micros(text: &[u8]) -> Option<i64> {
    let (day, &[b'T' | b' ', h1, h2, b':', m1, m2, b':', s1, s2]) = text.split_at_checked(10)?
    else {
        return None;
    };
    let time =
        NaiveTime::from_hms_opt(two_digits(h1, h2)?, two_digits(m1, m2)?, two_digits(s1, s2)?)?;
    Some(
        (i64::from(iso_days(day)?) * 86_400 + i64::from(time.num_seconds_from_midnight()))
            * 1_000_000,
    )
}
