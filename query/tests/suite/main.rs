//! The request's types and languages, with no engine behind them.

mod check;
mod columns;
mod limits;
mod periods;
mod ra;
mod read_ag;
mod sql;

use quadrille_query::{CheckedRequest, Clock, Column, Error, Limits, Schema, Type, ag};

fn schema() -> Schema {
    let columns = [
        ("name", Type::Text),
        ("gold_medals", Type::Integer),
        ("price", Type::Float64),
        ("born", Type::Date),
        ("seen", Type::Timestamp(None)),
        ("paris", Type::Timestamp(Some("Europe/Paris".parse().unwrap()))),
        ("active", Type::Boolean),
        ("a.b", Type::Integer),
        ("filterType", Type::Text),
    ];
    Schema::new(columns.map(|(name, kind)| Column::new(name, kind)).into()).unwrap()
}

fn check_at(request: &str, clock: &Clock) -> Result<CheckedRequest, Error> {
    let limits = Limits::default();
    ag::read_request(request, &limits)?.check(&schema(), clock, &limits)
}

fn check(request: &str) -> Result<CheckedRequest, Error> {
    check_at(request, &Clock::system())
}
