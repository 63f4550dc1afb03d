//! Formats dates, times and durations in ISO 8601.

use std::fmt::Write;

use arrow_array::{Array, ArrayRef};
use chrono::{DateTime, Datelike, NaiveDate};
use quadrille_query::{Type, Zone};

use super::{Writer, quoted};
use crate::contract::types::{NANOS_PER_DAY, NANOS_PER_SECOND, nanos_per_unit};

pub(super) fn writer(array: &ArrayRef, kind: Type) -> Writer {
    let (data, unit) = (array.to_data(), nanos_per_unit(array.data_type()));
    let narrow = array.data_type().primitive_width() == Some(4);
    quoted(move |row, out| {
        let units =
            if narrow { data.buffer::<i32>(0)[row].into() } else { data.buffer::<i64>(0)[row] };
        let nanos = i128::from(units) * unit;
        match kind {
            Type::Date => date(nanos, out),
            Type::Timestamp(zone) => timestamp(nanos, zone, out),
            Type::Time => time(nanos, out),
            _ => {
                let sign = if nanos < 0 { "-" } else { "" };
                let _ = write!(out, "{sign}PT{}", nanos.abs() / NANOS_PER_SECOND);
                fraction(nanos.abs(), out);
                out.push('S');
            }
        }
    })
}

fn date(nanos: i128, out: &mut String) {
    // The calendar repeats every 400 years, which reaches the dates that chrono cannot hold.
    const CYCLE: i128 = 146_097;
    let days = nanos.div_euclid(NANOS_PER_DAY);
    let within = i32::try_from(days.rem_euclid(CYCLE)).ok();
    let date = within.and_then(NaiveDate::from_epoch_days).unwrap_or_default();
    let year = i128::from(date.year()) + 400 * days.div_euclid(CYCLE);
    let _ = match year {
        0..=9999 => write!(out, "{year:04}"),
        _ => write!(out, "{year:+05}"),
    };
    let _ = write!(out, "-{:02}-{:02}", date.month(), date.day());
}

fn time(nanos: i128, out: &mut String) {
    let seconds = i64::try_from(nanos / NANOS_PER_SECOND).unwrap_or_default();
    let _ = write!(out, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    fraction(nanos, out);
}

fn fraction(nanos: i128, out: &mut String) {
    let _ = match nanos.rem_euclid(NANOS_PER_SECOND) {
        0 => Ok(()),
        part if part % 1_000_000 == 0 => write!(out, ".{:03}", part / 1_000_000),
        part if part % 1_000 == 0 => write!(out, ".{:06}", part / 1_000),
        part => write!(out, ".{part:09}"),
    };
}

fn timestamp(nanos: i128, zone: Option<Zone>, out: &mut String) {
    let offset = zone.map(|zone| {
        let seconds = i64::try_from(nanos.div_euclid(NANOS_PER_SECOND)).ok();
        let instant = seconds.and_then(|seconds| DateTime::from_timestamp(seconds, 0));
        instant
            .map(|instant| *zone.show(instant).offset())
            .filter(|offset| offset.local_minus_utc() != 0)
    });
    let ahead = offset.flatten().map_or(0, |offset| offset.local_minus_utc());
    let local = nanos + i128::from(ahead) * NANOS_PER_SECOND;
    date(local, out);
    out.push('T');
    time(local.rem_euclid(NANOS_PER_DAY), out);
    let _ = match offset {
        None => Ok(()),
        Some(None) => out.write_char('Z'),
        Some(Some(offset)) => write!(out, "{offset}"),
    };
}
