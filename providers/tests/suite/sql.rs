//! Our SQL on three real databases, against AG Grid's recorded rows and against the engine.

use std::sync::Arc;

use ::parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, RecordBatch, Time64MicrosecondArray};
use futures_lite::future::block_on;
use quadrille_core::{Context, Progress, Provider, Source};
use quadrille_providers::{DataFusionSource, FileSource};
use quadrille_query::sql::{Dialect, Table, Writer};
use quadrille_query::{
    Aggregate, Case, Collation, Comparison, Filter, Function, Request, Scope, SortKey, Test, ag,
};
use serde_json::Value as Json;

use crate::awkward::Awkward;
use crate::binary::parquet;
use crate::conformance::{cases, passes_the_suite, replay};
use crate::databases::{Client, Postgres, Sqlite, TABLE};
use crate::{answer, fixture, open, open_bytes, try_answer};

pub(crate) fn recorded() -> Arc<dyn Provider> {
    open(&fixture("conformance/rows.parquet")).unwrap()
}

fn datafusion(path: &std::path::Path) -> Arc<dyn Provider> {
    DataFusionSource::new(FileSource::new(path)).open(&Progress::default()).unwrap()
}

/// The ids that `filter` selects when it is written for `database` and run as it stands.
fn selected(database: &impl Client, writer: Writer, filter: &Filter, scope: &Scope) -> Vec<u64> {
    let sql = writer.filter(filter, scope).unwrap();
    let select =
        format!("SELECT id FROM \"{}\" WHERE {} ORDER BY 1", TABLE.replace('"', "\"\""), sql.text);
    let rows =
        database.run(&select, &sql.params).unwrap_or_else(|error| panic!("{error}\n{select}"));
    rows.into_iter().map(|row| row[0].as_ref().unwrap().parse().unwrap()).collect()
}

/// Whole requests, and their bare filters with no schema, both bound and written in place.
fn replay_on(database: &Arc<impl Client>) {
    assert_eq!(replay(&*database.load(&*recorded()), &fixture("conformance")), 600);
    for (request, mut ids) in cases(&fixture("conformance")) {
        let (scope, writer) = (Scope::new(None), Writer::new(database.dialect()));
        let filter = ag::read_filter(&request["filterModel"].to_string(), &scope.limits).unwrap();
        ids.sort_unstable();
        for writer in [writer, writer.inline()] {
            assert_eq!(selected(&**database, writer, &filter, &scope), ids, "{request}");
        }
    }
}

#[test]
fn sqlite_gives_ag_grids_rows() {
    replay_on(&Sqlite::start());
}

#[test]
fn postgres_gives_ag_grids_rows() {
    replay_on(&Postgres::start());
}

#[test]
fn datafusion_gives_ag_grids_rows() {
    for rows in ["conformance/rows.parquet", "conformance/rows.jsonl"] {
        assert_eq!(replay(&*datafusion(&fixture(rows)), &fixture("conformance")), 600);
    }
}

/// Where two replies first differ by more than the last digits of a float.
fn difference(a: &Json, b: &Json) -> Option<String> {
    let is_near = |(a, b): (f64, f64)| (a - b).abs() <= 1e-13 * a.abs();
    match (a, b) {
        (Json::Array(a), Json::Array(b)) if a.len() == b.len() => {
            (0..a.len()).find_map(|at| Some(format!("[{at}]{}", difference(&a[at], &b[at])?)))
        }
        (Json::Object(a), Json::Object(b)) if a.keys().eq(b.keys()) => {
            a.keys().find_map(|key| Some(format!("[{key:?}]{}", difference(&a[key], &b[key])?)))
        }
        _ if a == b || a.as_f64().zip(b.as_f64()).is_some_and(is_near) => None,
        _ => Some(format!(" is {:.300}, not {:.300}", b.to_string(), a.to_string())),
    }
}

fn keys_only(filter: Filter) -> Request {
    let mut request = Request::default();
    (request.filter, request.groups) = (filter, vec!["id".into()]);
    request
}

/// Filters at each limit: a long chain, a deep tree and a large set.
fn largest() -> [Filter; 3] {
    let equals =
        |id: i64| Filter::column("id", Test::Compare(Comparison::Equal, id.into(), Case::Exact));
    let deep = (0..64).fold(equals(1), |inner, level| {
        if level % 2 == 0 {
            Filter::any([equals(level + 2), inner])
        } else {
            Filter::all([!equals(level), inner])
        }
    });
    let set = Filter::column("id", Test::In((0..100_000).map(|id| (id * 3).into()).collect()));
    [Filter::any((0..10_000).map(|id| equals(id * 2))), deep, !set]
}

fn compare_with_engine(
    awkward: &mut Awkward,
    rounds: usize,
    load: impl FnOnce(&[u8], &dyn Provider) -> Arc<dyn Provider>,
) -> Arc<dyn Provider> {
    let bytes = parquet(&awkward.table(150), "uncompressed", 60);
    let engine = open_bytes("t.parquet", &bytes).unwrap();
    let other = load(&bytes, &*engine);
    let mut requests: Vec<Request> = (0..rounds)
        .flat_map(|_| {
            [awkward.request(), keys_only(awkward.filter(2)), keys_only(awkward.filter(0))]
        })
        .collect();
    requests.extend(largest().map(keys_only));
    let fault = |request: &Request| {
        let found = try_answer(&*other, request).map_err(|error| error.to_string());
        let fault =
            found.map_or_else(Some, |found| difference(&answer(&*engine, request), &found))?;
        Some(format!("{fault:.400}\n{:.1200}\n", format!("{request:?}")))
    };
    let faults: Vec<String> = requests.iter().filter_map(fault).take(12).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    engine
}

fn compare_client(database: &Arc<impl Client>) {
    let mut awkward = Awkward::new(database.dialect());
    let engine = compare_with_engine(&mut awkward, 400, |_, engine| database.load(engine));
    let scope = Scope::new(Some(block_on(engine.schema(&Context::default())).unwrap()));
    for _ in 0..600 {
        let filter = awkward.filter(1);
        let found =
            selected(&**database, Writer::new(database.dialect()).inline(), &filter, &scope);
        assert_eq!(
            Json::from(found),
            answer(&*engine, &keys_only(filter.clone()))["rowKeys"],
            "{filter:?}"
        );
    }
}

#[test]
fn sqlite_agrees_with_the_engine() {
    compare_client(&Sqlite::start());
}

#[test]
fn postgres_agrees_with_the_engine() {
    compare_client(&Postgres::start());
}

#[test]
fn datafusion_agrees_with_the_engine() {
    let folder = tempfile::tempdir().unwrap();
    compare_with_engine(&mut Awkward::new(Dialect::DataFusion), 250, |bytes, _| {
        let path = folder.path().join("not [a] glob*.parquet");
        std::fs::write(&path, bytes).unwrap();
        datafusion(&path)
    });
}

#[test]
fn a_median_beside_an_infinity_is_that_infinity() {
    let rows = "a,Infinity a,Infinity b,-Infinity b,1.5 c,1 c,2 d,-Infinity d,1 d,Infinity";
    let lines = rows.split(' ').enumerate().map(|(id, row)| format!("{id},{row}"));
    let text = ["id,g,x".to_owned()].into_iter().chain(lines).collect::<Vec<_>>().join("\n");
    let (engine, database) = (open_bytes("t.csv", text).unwrap(), Postgres::start());
    let mut request = Request::default();
    (request.groups, request.values) =
        (vec!["g".into()], vec![Aggregate::new(Function::Median, "x")]);
    for provider in [database.load(&*engine), engine] {
        let found = answer(&*provider, &request);
        let medians: Json = (0..4).map(|row| found["rowData"][row]["x"].clone()).collect();
        assert_eq!(medians, serde_json::json!(["Infinity", "-Infinity", 1.5, 1]));
    }
}

#[test]
fn an_index_serves_numbers_dates_and_sets() {
    let database = Postgres::start();
    let scope = Scope::new(Some(
        block_on(database.load(&*recorded()).schema(&Context::default())).unwrap(),
    ));
    database.run("SET enable_seqscan = off", &[]).unwrap();
    for (column, condition) in [
        ("order", r#""filterType": "number", "type": "greaterThan", "filter": 2.5"#),
        ("Unit Price", r#""filterType": "number", "type": "greaterThan", "filter": 2"#),
        ("born", r#""filterType": "date", "type": "lessThan", "dateFrom": "2024-01-01 09:30:00""#),
        ("name", r#""filterType": "set", "values": ["a", "b"]"#),
    ] {
        database
            .run(&format!("CREATE INDEX ON \"the \"\"table\"\"\" (\"{column}\")"), &[])
            .unwrap();
        let filter =
            ag::read_filter(&format!(r#"{{"{column}": {{{condition}}}}}"#), &scope.limits).unwrap();
        let sql = Writer::new(database.dialect()).filter(&filter, &scope).unwrap();
        let plan = database
            .run(
                &format!("EXPLAIN SELECT * FROM \"the \"\"table\"\"\" WHERE {}", sql.text),
                &sql.params,
            )
            .unwrap();
        assert!(format!("{plan:?}").contains("Index Cond"), "{plan:?}");
    }
}

#[test]
fn what_stock_sqlite_cannot_do_is_an_error_that_names_it() {
    let (mut request, context) = (Request::default(), Context::default());
    request.sort = vec![SortKey::new("name", false).with(Collation::IgnoreCase)];
    let request = request
        .check(&block_on(recorded().schema(&context)).unwrap(), &context.clock, &context.limits)
        .unwrap();
    let error = Writer::new(Dialect::Sqlite).page(&request, &Table::new("t")).unwrap_err();
    assert!(error.to_string().starts_with("SQLite cannot order text without regard to case"));
}

#[test]
fn each_database_passes_the_suite() {
    let (sqlite, postgres) = (Sqlite::start(), Postgres::start());
    for provider in [
        sqlite.load(&*recorded()),
        postgres.load(&*recorded()),
        datafusion(&fixture("conformance/rows.parquet")),
    ] {
        passes_the_suite(&*provider);
    }
}

#[test]
fn datafusion_numbers_rows_and_breaks_ties_as_the_file_has_them() {
    let mut request = Request::default();
    (request.sort, request.start, request.end) =
        (vec![SortKey::new("origin", true)], 200_000, Some(200_020));
    let path = fixture("flights.parquet");
    assert_eq!(answer(&*datafusion(&path), &request), answer(&*open(&path).unwrap(), &request));
}

#[test]
fn datafusion_filters_times_of_day_and_refuses_a_repeated_name() {
    let folder = tempfile::tempdir().unwrap();
    let times: ArrayRef = Arc::new(Time64MicrosecondArray::from(vec![0, 40_000_000_000]));
    let write = |names: &[&str]| {
        let batch = RecordBatch::try_from_iter(names.iter().map(|name| (name, times.clone())));
        let path = folder.path().join(format!("{}.parquet", names.len()));
        std::fs::write(&path, parquet(&batch.unwrap(), "uncompressed", 10)).unwrap();
        path
    };
    let mut request = Request::default();
    request.filter =
        Filter::column("t", Test::Compare(Comparison::Greater, "10:00".into(), Case::Exact));
    assert_eq!(answer(&*datafusion(&write(&["t"])), &request)["rowKeys"], Json::from([2]));
    let error = DataFusionSource::new(FileSource::new(write(&["t", "t"])))
        .open(&Progress::default())
        .err()
        .unwrap();
    assert!(error.to_string().contains("two columns are named"));
}

#[tokio::test]
async fn datafusion_runs_filters_written_in_place_with_no_schema() {
    let context = datafusion::prelude::SessionContext::new();
    let (path, scope) = (fixture("conformance/rows.parquet"), Scope::new(None));
    let file = std::fs::File::open(path).unwrap();
    let mut rows = ParquetRecordBatchReader::try_new(file, 1000).unwrap();
    context.register_batch("t", rows.next().unwrap().unwrap()).unwrap();
    for (request, ids) in cases(&fixture("conformance")) {
        let filter = ag::read_filter(&request["filterModel"].to_string(), &scope.limits).unwrap();
        let sql = Writer::new(Dialect::DataFusion).inline().filter(&filter, &scope).unwrap();
        let frame = context.sql(&format!("SELECT id FROM t WHERE {}", sql.text)).await.unwrap();
        let batches = frame.collect().await.unwrap();
        let mut found: Vec<u64> = batches
            .iter()
            .flat_map(|batch| batch.column(0).as_primitive::<Int64Type>().values())
            .map(|id| id.unsigned_abs())
            .collect();
        found.sort_unstable_by_key(|id| ids.iter().position(|expected| expected == id));
        assert_eq!(found, ids, "{}", sql.text);
    }
}

#[test]
fn nan_is_one_pivot_key_on_datafusion() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.csv");
    std::fs::write(&path, "x\nNaN\n1.5\nNaN\nNaN\n").unwrap();
    let mut request = Request::default();
    (request.pivot_mode, request.pivots) = (true, vec!["x".into()]);
    request.values = vec![Aggregate::new(Function::Count, "x")];
    assert_eq!(answer(&*datafusion(&path), &request)["rowData"][0]["NaN\u{1f}x"], 3);
}
