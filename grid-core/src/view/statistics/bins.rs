//! Divides a range of numbers or dates into histogram bins that have round edges.

use chrono::{Datelike, Days, Months, NaiveDate};
use quadrille_query::{Number, Type};

/// The maximum number of bins in a range. Rounding the range's ends may add one more.
pub(super) const MAX_BINS: u32 = 16;

/// Returns the edges of the bins in ascending order, as the user would type them. The first is at
/// or below `min`, and the last is above `max`.
pub(super) fn edges(kind: Type, min: &str, max: &str) -> Option<Vec<String>> {
    if kind.is_number() {
        let finest = match kind {
            Type::Integer => 0,
            Type::Decimal { scale } => -i32::from(scale),
            _ => -300,
        };
        return numbers(min.parse().ok()?, max.parse().ok()?, finest);
    }
    let day = |text: &str| text.get(..10)?.parse::<NaiveDate>().ok();
    let (first, last) = (day(min)?, day(max)?);
    if first == last && kind != Type::Date {
        let hours = (0..24).step_by(2).map(|hour| format!("{first} {hour:02}:00"));
        return Some(hours.chain([last.succ_opt()?.to_string()]).collect());
    }
    dates(first, last)
}

/// Returns edges whose step is 1, 2 or 5 times a power of ten. The power is at least `finest`.
#[expect(clippy::cast_possible_truncation, reason = "a step is at least a trillionth of any edge")]
fn numbers(min: f64, max: f64, finest: i32) -> Option<Vec<String>> {
    let size = min.abs().max(max.abs());
    let rough = if max > min {
        max / f64::from(MAX_BINS) - min / f64::from(MAX_BINS)
    } else {
        size / 100.0
    };
    let rough = rough.max(size * 1e-12);
    let power = if rough > 0.0 { rough.log10().floor() as i32 } else { 0 }.max(finest);
    let times =
        [1, 2, 5, 10].into_iter().find(|&times| f64::from(times) * 10f64.powi(power) >= rough)?;
    let edge = |index: i64| format!("{}e{power}", index * i64::from(times)).parse::<Number>().ok();
    let mut index = (min / (f64::from(times) * 10f64.powi(power))).floor() as i64 + 1;
    while edge(index)?.to_f64() > min {
        index -= 1;
    }
    let mut edges = vec![edge(index)?];
    while edges.last()?.to_f64() <= max {
        index += 1;
        edges.push(edge(index)?);
    }
    Some(edges.iter().map(ToString::to_string).collect())
}

/// Returns edges whose step is a round number of days or months.
fn dates(first: NaiveDate, last: NaiveDate) -> Option<Vec<String>> {
    let per_bin = (last - first).num_days().unsigned_abs() / u64::from(MAX_BINS) + 1;
    let days = [1, 2, 7].into_iter().find(|&days| days >= per_bin);
    let steps = [1, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000, 12_000];
    let months = steps.into_iter().find(|&months| u64::from(months) * 30 >= per_bin)?;
    let since = u32::try_from(first.year()).ok()? * 12 + first.month0();
    let mut edges = vec![match days {
        Some(_) => first,
        None => first.with_day(1)?.checked_sub_months(Months::new(since % months))?,
    }];
    while let Some(&edge) = edges.last().filter(|&&edge| edge <= last) {
        edges.push(match days {
            Some(days) => edge.checked_add_days(Days::new(days))?,
            None => edge.checked_add_months(Months::new(months))?,
        });
    }
    Some(edges.iter().map(ToString::to_string).collect())
}
