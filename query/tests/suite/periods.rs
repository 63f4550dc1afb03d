use quadrille_query::{Clock, Filter, Period, Test};

use crate::check_at;

/// The first moment in the period and the first after it, as `column` gets them.
fn span(column: &str, period: &str, clock: &Clock) -> String {
    let request = format!(
        r#"{{"filterModel": {{"{column}": {{"filterType": "date", "type": "{period}"}}}}}}"#
    );
    let checked = check_at(&request, clock).unwrap();
    let Filter::All(ends) = checked.filter() else { panic!("{checked:?}") };
    let end = |end: &Filter| match end {
        Filter::Column(_, Test::Compare(_, value, _)) => value.to_string(),
        other => panic!("{other:?}"),
    };
    format!("{} {}", end(&ends[0]), end(&ends[1]))
}

fn clock(now: &str, zone: &str) -> Clock {
    Clock::fixed(now.parse().unwrap(), zone.parse().unwrap())
}

#[test]
fn every_preset_spans_its_days() {
    // A Wednesday.
    let clock = clock("2024-02-14T12:00:00Z", "UTC");
    let expected = [
        "today 2024-02-14 2024-02-15",
        "yesterday 2024-02-13 2024-02-14",
        "tomorrow 2024-02-15 2024-02-16",
        "thisWeek 2024-02-12 2024-02-19",
        "lastWeek 2024-02-05 2024-02-12",
        "nextWeek 2024-02-19 2024-02-26",
        "thisMonth 2024-02-01 2024-03-01",
        "lastMonth 2024-01-01 2024-02-01",
        "nextMonth 2024-03-01 2024-04-01",
        "thisQuarter 2024-01-01 2024-04-01",
        "lastQuarter 2023-10-01 2024-01-01",
        "nextQuarter 2024-04-01 2024-07-01",
        "thisYear 2024-01-01 2025-01-01",
        "lastYear 2023-01-01 2024-01-01",
        "nextYear 2025-01-01 2026-01-01",
        "yearToDate 2024-01-01 2024-02-15",
        "last7Days 2024-02-07 2024-02-15",
        "last30Days 2024-01-15 2024-02-15",
        "last90Days 2023-11-16 2024-02-15",
        "last6Months 2023-08-14 2024-02-15",
        "last12Months 2023-02-14 2024-02-15",
        "last24Months 2022-02-14 2024-02-15",
    ];
    let found: Vec<String> = Period::all()
        .map(|period| format!("{} {}", period.name(), span("born", period.name(), &clock)))
        .collect();
    assert_eq!(found, expected);
}

#[test]
fn today_is_the_day_in_the_clocks_zone() {
    let tokyo = clock("2024-02-14T20:00:00Z", "Asia/Tokyo");
    assert_eq!(span("seen", "today", &tokyo), "2024-02-15 00:00:00 2024-02-16 00:00:00");
    assert_eq!(span("paris", "today", &tokyo), "2024-02-14T15:00:00Z 2024-02-15T15:00:00Z");
}

#[test]
fn the_end_of_a_long_month_skips_no_month() {
    assert_eq!(
        span("born", "nextMonth", &clock("2024-01-31T12:00:00Z", "UTC")),
        "2024-02-01 2024-03-01"
    );
}

#[test]
fn a_week_can_start_on_sunday() {
    let mut clock = clock("2024-02-14T12:00:00Z", "-05:00");
    clock.week_start = chrono::Weekday::Sun;
    assert_eq!(span("born", "thisWeek", &clock), "2024-02-11 2024-02-18");
}
