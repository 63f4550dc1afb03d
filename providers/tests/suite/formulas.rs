//! Seeded random formulas: the engine against DuckDB's recorded answers, and each database against
//! the engine.

use std::path::PathBuf;

use futures_lite::future::block_on;
use quadrille_core::{Context, Engine, Error, Page, Progress, Provider, Source, Table, Trace};
use quadrille_providers::{DataFusionSource, FileSource};
use quadrille_query::sql::{self, Writer};
use quadrille_query::{Aggregate, Filter, Function, Request, SortKey, Test, Type, Value};
use serde_json::Value as Json;

use crate::databases::{Client, Postgres, Sqlite, TABLE};
use crate::{fixture, open};

type Texts = Vec<Option<String>>;

/// The folder of the recording. `fixtures/formulas/record.py` makes others, for `QUADRILLE_FORMULAS`.
fn folder() -> PathBuf {
    std::env::var_os("QUADRILLE_FORMULAS").map_or_else(|| fixture("formulas"), PathBuf::from)
}

/// Each formula with its value in each row, or with `None` if it overflows.
fn cases() -> Vec<(String, Option<Texts>)> {
    let text = std::fs::read_to_string(folder().join("answers.jsonl")).unwrap();
    let case = |line| {
        let (formula, values): (String, Json) = serde_json::from_str(line).unwrap();
        (formula, serde_json::from_value(values).ok())
    };
    text.lines().map(case).collect()
}

fn is_same(kind: Type, a: Option<&String>, b: Option<&String>) -> bool {
    let Some((a, b)) = a.zip(b) else { return a == b };
    match kind {
        Type::Float64 => {
            let [a, b] = [a, b].map(|text| text.parse::<f64>().unwrap());
            a.total_cmp(&b).is_eq()
                || (a.is_nan() && b.is_nan())
                || (a - b).abs() <= 1e-12 * a.abs().min(b.abs())
        }
        Type::Decimal { .. } => a.parse::<quadrille_query::Number>() == b.parse(),
        Type::Timestamp(_) => {
            Value::from_iso(a).is_some() && Value::from_iso(a) == Value::from_iso(b)
        }
        _ => a == b,
    }
}

/// The type and the texts of the column of `page` at `place`.
fn texts(page: &Page, place: usize) -> (Type, Texts) {
    let cells = &page.cells().unwrap()[place];
    (cells.kind(), (0..page.rows.num_rows()).map(|row| cells.text(row)).collect())
}

fn displayed(provider: &dyn Provider, formula: &str) -> Result<(Type, Texts), Error> {
    let request = Request::builder().calculate("x", formula).columns(["x"]).build();
    Ok(texts(&block_on(provider.ask(&Context::default(), &request))?, 0))
}

/// A request whose source must compute `formula` for each row, because it aggregates that.
fn per_row(formula: &str) -> Request {
    let value = Aggregate::new(Function::Max, "x");
    Request::builder().calculate("x", formula).group_by("id").aggregate(value).build()
}

/// Describes the first row in which `found` is not `expected`, if there is one.
fn difference(found: Result<(Type, Texts), Error>, expected: Option<&Texts>) -> Option<String> {
    match (found, expected) {
        (Err(error), None) if error.to_string().contains("formula \"x\" overflows") => None,
        (Err(error), _) => Some(error.to_string()),
        (Ok(_), None) => Some("it should overflow".into()),
        (Ok((_, found)), Some(expected)) if found.len() != expected.len() => {
            Some(format!("{} rows", found.len()))
        }
        (Ok((kind, found)), Some(expected)) => (1..)
            .zip(found.iter().zip(expected))
            .find(|(_, (found, expected))| !is_same(kind, found.as_ref(), expected.as_ref()))
            .map(|(row, (found, expected))| format!("row {row} has {found:?}, not {expected:?}")),
    }
}

fn assert_none(mut misses: Vec<(String, String)>) {
    misses.sort_by_key(|(formula, _)| formula.len());
    let listed: Vec<String> =
        misses.iter().take(25).map(|(formula, why)| format!("{formula}: {why:.400}")).collect();
    assert!(misses.is_empty(), "{} formulas are wrong:\n{}", misses.len(), listed.join("\n"));
}

#[test]
fn the_engine_gives_duckdbs_answers() {
    let table = open(&folder().join("rows.parquet")).unwrap();
    let check = |(formula, expected): (String, Option<Texts>)| {
        difference(displayed(&*table, &formula), expected.as_ref()).map(|why| (formula, why))
    };
    assert_none(cases().into_iter().filter_map(check).collect());
}

/// With many rows, the engine computes once for each distinct value, and skips rows that are filtered out.
#[test]
fn the_engine_gives_the_same_answers_on_many_rows() {
    let rows = block_on(
        open(&folder().join("rows.parquet")).unwrap().ask(&Context::default(), &Request::default()),
    );
    let rows = rows.unwrap().rows;
    let copies =
        arrow_select::concat::concat_batches(&rows.schema(), &vec![rows.clone(); 3000]).unwrap();
    let table = Engine::new(Table::from_batches(&rows.schema(), &[copies]).unwrap());
    let check = |(at, (formula, expected)): (usize, (String, Option<Texts>))| {
        let (mut request, mut expected) = (per_row(&formula), expected);
        if let (Some(values), true) = (&mut expected, at % 2 == 0) {
            request.filter = !Filter::column("id", Test::In(vec![2.into()]));
            values.remove(1);
        }
        let found = block_on(table.ask(&Context::default(), &request)).map(|page| texts(&page, 1));
        difference(found, expected.as_ref()).map(|why| (formula, why))
    };
    assert_none(cases().into_iter().step_by(3).enumerate().filter_map(check).collect());
}

/// Compares `database` with the engine on its own rows. Returns the percentage of the formulas that
/// it computed itself.
fn agrees_with_the_engine(database: &dyn Provider, step: usize) -> usize {
    let rows = block_on(database.ask(&Context::default(), &Request::default())).unwrap().rows;
    let engine = Engine::new(Table::from_batches(&rows.schema(), &[rows]).unwrap());
    let (mut misses, mut pushed, cases) = (Vec::new(), 0, cases());
    for (at, (formula, _)) in cases.iter().step_by(step).enumerate() {
        let mut context = Context::default();
        context.trace = Some(Trace::default());
        let expected = displayed(&engine, formula).ok().map(|(_, values)| values);
        let found = block_on(database.ask(&context, &per_row(formula))).map(|page| texts(&page, 1));
        let steps = context.trace.as_ref().unwrap().take().join("\n");
        pushed += usize::from(!steps.contains("the engine finishes"));
        // A database may skip a part that cannot change the result, and so not meet its overflow.
        let mut why = difference(found, expected.as_ref())
            .filter(|why| why != "it should overflow" || formula.len() < 20);
        if ["syntax", "planning", "no such", "does not exist", "coercion", "nternal"]
            .iter()
            .any(|word| steps.contains(word))
        {
            why = steps.split("gives up").nth(1).map(Into::into);
        }
        if let (None, Some(_), 0) = (&why, &expected, at % 4) {
            let request = Request::builder().calculate("x", formula).columns(["id"]).window(2..12);
            let request = request
                .filter(!Filter::column("x", Test::Null))
                .sort_by(SortKey::new("x", at % 8 == 0))
                .build();
            let [found, expected] = [database, &engine]
                .map(|source| block_on(source.ask(&context, &request)).map(|page| texts(&page, 0)));
            why = difference(found, Some(&expected.unwrap().1)).map(|why| format!("sorted, {why}"));
        }
        misses.extend(why.map(|why| (formula.clone(), why)));
    }
    assert_none(misses);
    100 * pushed / cases.len().div_ceil(step)
}

#[test]
fn datafusion_agrees_with_the_engine() {
    let source = DataFusionSource::new(FileSource::new(folder().join("rows.parquet")));
    let share = agrees_with_the_engine(&*source.open(&Progress::default()).unwrap(), 2);
    assert!(share >= 95, "it computed only {share}% itself");
}

/// Loads the recorded rows into `client`, with their zoned times in UTC.
fn loaded(client: &dyn Client, formulas: &[(&str, &str)]) -> std::sync::Arc<dyn Provider> {
    let mut request = Request::builder();
    for (column, formula) in formulas {
        request = request.calculate(format!("new_{column}"), *formula);
    }
    let rows = block_on(
        open(&folder().join("rows.parquet")).unwrap().ask(&Context::default(), &request.build()),
    )
    .unwrap()
    .rows;
    let schema = rows.schema();
    let names =
        schema.fields().iter().map(|field| field.name()).filter(|name| !name.starts_with("new_"));
    let columns = names.map(|name| {
        (
            name.clone(),
            rows.column_by_name(&format!("new_{name}"))
                .or(rows.column_by_name(name))
                .unwrap()
                .clone(),
        )
    });
    let rows = Page::batch(columns.collect(), rows.num_rows()).unwrap();
    client.load(&Engine::new(Table::from_batches(&rows.schema(), &[rows]).unwrap()))
}

/// SQLite cannot store NaN, and has no time zones.
const FOR_SQLITE: [(&str, &str); 2] =
    [("wild", "CASE WHEN abs(wild) < 1e300 THEN wild END"), ("zoned", "CAST(zoned AS TIMESTAMP)")];

#[test]
fn sqlite_agrees_with_the_engine() {
    let sqlite = Sqlite::start();
    let share = agrees_with_the_engine(&*loaded(&*sqlite, &FOR_SQLITE), 1);
    assert!(share >= 90, "it computed only {share}% itself");
}

#[test]
fn postgres_agrees_with_the_engine() {
    let postgres = Postgres::start();
    postgres.execute("ALTER DATABASE postgres SET timezone = 'Asia/Kolkata'");
    let share = agrees_with_the_engine(&*loaded(&*postgres, &[]), 1);
    assert!(share >= 60, "it computed only {share}% itself");
}

/// The SQL that `translate` prints needs none of our functions.
#[test]
fn translated_conditions_select_the_same_rows_in_a_plain_database() {
    for client in [&*Sqlite::start() as &dyn Client, &*Postgres::start()] {
        let (database, context) = (loaded(client, &FOR_SQLITE), Context::default());
        let scope = quadrille_query::Scope::new(Some(block_on(database.schema(&context)).unwrap()));
        let rows = block_on(database.ask(&context, &Request::default())).unwrap().rows;
        let engine = Engine::new(Table::from_batches(&rows.schema(), &[rows]).unwrap());
        let (mut misses, mut compared) = (Vec::new(), 0);
        for (formula, _) in cases() {
            let Ok((Type::Boolean, values)) = displayed(&engine, &formula) else { continue };
            let filter = sql::read_filter(&formula, &scope).unwrap();
            let Ok(condition) = Writer::new(client.dialect()).inline().filter(&filter, &scope)
            else {
                continue;
            };
            let query = format!(
                "SELECT CAST(id AS TEXT) FROM {} AS t WHERE {} ORDER BY t.id",
                sql::quoted(TABLE),
                condition.text
            );
            // A statement may fail where it cannot be exact, but must never select other rows.
            let Ok(found) = client.run(&query, &[]) else { continue };
            let passing = (1..).zip(values).filter(|(_, value)| value.as_deref() == Some("true"));
            let expected: Vec<_> =
                passing.map(|(id, _): (i32, _)| vec![Some(id.to_string())]).collect();
            misses.extend((found != expected).then_some((formula, query)));
            compared += 1;
        }
        assert_none(misses);
        assert!(compared > 100, "{:?} ran only {compared} conditions", client.dialect());
    }
}
