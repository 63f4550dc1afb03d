//! Tests that a table on disk gives the same answers as the same table in memory.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray};
use futures_lite::future::block_on;
use quadrille_core::{Context, Export, Progress, Provider, Source, Trace};
use quadrille_providers::{Budget, DataFusionSource, FileSource, Format, export};
use quadrille_query::{Aggregate, Function, Request, SortKey};

use crate::binary::{arrow_stream, batch, parquet};
use crate::conformance::passes_the_suite;
use crate::{answer, filter, fixture, open, try_answer};

const ROWS: u64 = 120_000;

/// With this little memory, a pass over the table can keep only a sample of its rows.
pub(crate) fn on_disk(file: FileSource) -> Arc<dyn Provider> {
    within(1_000_000, file)
}

fn within(bytes: u64, file: FileSource) -> Arc<dyn Provider> {
    DataFusionSource::new(file).within(&Budget::new(bytes)).open(&Progress::default()).unwrap()
}

/// Opens one file of 12 row groups with both the in-memory engine and DataFusion.
fn large(folder: &Path) -> [Arc<dyn Provider>; 2] {
    let mut random = fastrand::Rng::with_seed(1);
    let (few, measure, word): (Int64Array, Float64Array, StringArray) = (
        (0..ROWS).map(|_| Some(random.i64(0..5)).filter(|&few| few > 0)).collect(),
        (0..ROWS)
            .map(|_| [f64::NAN, -0.0, random.f64(), -random.f64()][random.usize(..4)])
            .collect(),
        (0..ROWS).map(|_| Some(format!("a long common start {}", random.u32(..400_000)))).collect(),
    );
    let columns = [
        ("few", Arc::new(few) as ArrayRef),
        ("measure", Arc::new(measure)),
        ("word", Arc::new(word)),
    ];
    let path = folder.join("large.parquet");
    std::fs::write(&path, parquet(&RecordBatch::try_from_iter(columns).unwrap(), "snappy", 10_000))
        .unwrap();
    [open(&path).unwrap(), on_disk(FileSource::new(path))]
}

fn request(condition: &str, sort: &[&str], group: Option<&str>) -> Request {
    let mut request = Request::default();
    request.filter = filter(condition);
    request.sort = sort
        .iter()
        .map(|key| SortKey::new(key.trim_start_matches('-'), key.starts_with('-')))
        .collect();
    request.groups.extend(group.map(str::to_owned));
    request.values.extend(group.map(|_| Aggregate::new(Function::Sum, "few")));
    request
}

#[test]
fn any_window_of_rows_or_groups_is_the_engines() {
    let folder = tempfile::tempdir().unwrap();
    let [engine, disk] = large(folder.path());
    for mut request in [
        request("true", &[], None),
        request("few <> 2", &[], None),
        request("true", &["few", "-measure"], None),
        request("word LIKE '%1%' OR few > 1", &["-word"], None),
        request("true", &["-few"], Some("word")),
    ] {
        request.end = Some(0);
        let total = answer(&*engine, &request)["rowCount"].as_u64().unwrap();
        assert!(total > 65_000);
        for start in [0, 2090, 60_000, 60_100, total - 50, total, u64::MAX - 100] {
            (request.start, request.end) = (start, Some(start + 100));
            assert_eq!(answer(&*disk, &request), answer(&*engine, &request), "{request:?}");
        }
    }
}

#[test]
fn a_pivot_is_the_engines_and_a_small_one_takes_one_scan() {
    let folder = tempfile::tempdir().unwrap();
    let [engine, _] = large(folder.path());
    let disk = within(256_000_000, FileSource::new(folder.path().join("large.parquet")));
    let mut context = Context::default();
    context.trace = Some(Trace::default());
    // The second has too many cells to remember, for each holds so many values.
    for (condition, copies) in [("word LIKE '%77%'", 0), ("true", 40)] {
        let mut request = request(condition, &[], Some("word"));
        (request.pivots, request.pivot_mode) = (vec!["few".into()], true);
        request.values.extend((0..copies).map(|copy| {
            let mut value = Aggregate::new(Function::Max, "measure");
            value.id = format!("m{copy}");
            value
        }));
        for start in [0, 1000, 1 << 40] {
            (request.start, request.end) = (start, Some(start + 20));
            let page = block_on(disk.ask(&context, &request)).unwrap();
            let expected = block_on(engine.ask(&context, &request)).unwrap();
            assert!(page.to_json().unwrap() == expected.to_json().unwrap());
        }
        let lines = context.trace.as_ref().unwrap().take();
        let scans = lines.iter().filter(|line| line.starts_with("It reads")).count();
        assert_eq!(scans == 1, copies == 0, "{scans} scans");
    }
}

#[test]
fn a_pivot_of_times_of_day_is_sorted_as_the_engine_sorts_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("times.csv");
    std::fs::write(&path, "at,side,few\n11:00,x,1\n10:00,y,2\n,x,3\n11:00,y,4\n").unwrap();
    let [engine, disk] = [open(&path).unwrap(), on_disk(FileSource::new(&path))];
    for key in ["at", "-childCount", "-y\u{1f}few"] {
        let mut request = request("true", &[key], Some("at"));
        (request.pivots, request.pivot_mode) = (vec!["side".into()], true);
        let mut by_size = request.sort[0].clone();
        by_size.collation = quadrille_query::Collation::Absolute;
        request.sort.insert(0, by_size);
        assert_eq!(answer(&*disk, &request), answer(&*engine, &request));
    }
}

#[test]
fn an_export_is_the_engines_and_scans_the_table_twice() {
    let folder = tempfile::tempdir().unwrap();
    let [engine, disk] = large(folder.path());
    let mut context = Context::default();
    context.trace = Some(Trace::default());
    for mut request in
        [request("few <> 2", &["-word"], None), request("true", &["-few"], Some("word"))]
    {
        let written = |provider: &dyn Provider| {
            let mut bytes = Vec::new();
            export(&Export::new(provider, &context, &request), Format::Csv, &mut bytes).unwrap();
            bytes
        };
        assert!(written(&*disk) == written(&*engine));
        drop(context.trace.as_ref().unwrap().take());
        // Pages that follow one another come from one running statement.
        request.filter = filter("few <> 3");
        for start in (0..40_000).step_by(5000) {
            (request.start, request.end) = (start, Some(start + 5000));
            let page = block_on(disk.ask(&context, &request)).unwrap();
            assert!(
                page.to_json().unwrap()
                    == block_on(engine.ask(&context, &request)).unwrap().to_json().unwrap()
            );
        }
        let lines = context.trace.as_ref().unwrap().take();
        assert_eq!(lines.iter().filter(|line| line.starts_with("It reads")).count(), 2);
    }
}

#[test]
fn two_cores_sort_and_count_more_than_their_memory_holds() {
    let (folder, rows) = (tempfile::tempdir().unwrap(), 0..1_500_000);
    let path = folder.path().join("long.parquet");
    let word = |row: i64| (row % 12 == 0).then(|| format!("{:0>1000}", row * 7919 % 1_000_003));
    let columns = [
        ("few", Arc::new(rows.clone().map(|row| row % 7).collect::<Int64Array>()) as ArrayRef),
        ("many", Arc::new(rows.clone().collect::<Int64Array>())),
        ("word", Arc::new(rows.map(word).collect::<StringArray>())),
    ];
    let table = RecordBatch::try_from_iter(columns).unwrap();
    std::fs::write(&path, parquet(&table, "uncompressed", 200_000)).unwrap();
    let disk = |bytes| within(bytes, FileSource::new(&path));
    let (engine, mut counted) = (open(&path).unwrap(), request("true", &[], Some("few")));
    counted.values = vec![Aggregate::new(Function::CountDistinct, "many")];
    assert_eq!(answer(&*disk(128_000_000), &counted), answer(&*engine, &counted));

    let (disk, mut sorted) = (disk(256_000_000), request("word IS NOT NULL", &["word"], None));
    for start in [0, 2000] {
        (sorted.start, sorted.end) = (start, Some(start + 2000));
        assert!(answer(&*disk, &sorted) == answer(&*engine, &sorted));
    }
}

#[test]
fn the_first_rows_come_before_the_count_and_the_count_tells_its_progress() {
    let folder = tempfile::tempdir().unwrap();
    let ([engine, disk], progress) = (large(folder.path()), Arc::new(Progress::default()));
    let (mut context, mut request) = (Context::default(), request("few = 2", &[], None));
    (context.wants_total, context.progress, request.end) =
        (false, Some(progress.clone()), Some(100));
    let expected = block_on(engine.ask(&Context::default(), &request)).unwrap();
    let first = block_on(disk.ask(&context, &request)).unwrap();
    assert_eq!(first.keys, expected.keys);
    // With a core for each row group, all are read at once.
    let is_all_read = std::thread::available_parallelism().unwrap().get() >= 12;
    assert_eq!(first.total, expected.total.filter(|_| is_all_read));
    context.wants_total = true;
    assert_eq!(block_on(disk.ask(&context, &request)).unwrap().total, expected.total);
    assert_eq!(progress.percent(), 100);
}

#[test]
fn every_format_is_read_as_the_engine_reads_it() {
    let folder = tempfile::tempdir().unwrap();
    // Each file is read in several pieces, and its last rows decide the types.
    let (mut csv, mut lines) = ("zip;price;note\n".to_owned(), String::new());
    for row in 0..12_000 {
        writeln!(csv, "{row};{};\"{row:>200}\n{row:>200}\"", row % 7).unwrap();
        writeln!(lines, r#"{{"zip": {row}, "price": {}, "note": "{row:>400}"}}"#, row % 7).unwrap();
    }
    csv += "00501;2,5;a\n7;oops;b\n";
    lines += "{\"price\": 2.5, \"late\": [1]}\n";
    std::fs::create_dir(folder.path().join("parts")).unwrap();
    let files = [
        ("t.csv", csv.clone().into_bytes()),
        ("t.csv.zst", zstd::encode_all(csv.as_bytes(), 1).unwrap()),
        ("t.jsonl", lines.into_bytes()),
        ("latin.csv", b"id,name\n2,Andr\xe9\n1,Zo\xeb\n".to_vec()),
        ("none.csv", b"a,b\n".to_vec()),
        ("t.json", br#"[{"id": 1}, {"id": 1, "b": "x"}]"#.to_vec()),
        ("t.arrow", arrow_stream(&batch(20_000), 17_000)),
        ("parts/1.csv", b"a,b\n1,x\n".to_vec()),
        ("parts/2.csv", b"b,a\ny,2.5\n".to_vec()),
    ];
    let mut paths = vec![folder.path().join("parts"), fixture("workbooks/shop.xlsx")];
    paths.extend(
        ["int96", "interval", "seconds-zone"]
            .map(|name| fixture(&format!("parquet/{name}.parquet"))),
    );
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        paths.push(folder.path().join(name));
    }
    for path in paths {
        let both = [open(&path).unwrap(), on_disk(FileSource::new(&path))];
        let [expected, found] = both.map(|provider| {
            let (mut request, mut reading) =
                (Request::default(), provider.reading().unwrap().clone());
            reading.format = reading.format.replace(", with DataFusion", "");
            let schema = block_on(provider.schema(&Context::default())).unwrap();
            let pages = [0, 11_990, 16_380].map(|start| {
                (request.start, request.end) = (start, Some(start + 20));
                answer(&*provider, &request)
            });
            (schema, reading, pages)
        });
        assert_eq!(found, expected, "{}", path.display());
    }
}

#[test]
fn it_passes_the_suite_with_a_key_and_without() {
    passes_the_suite(&*on_disk(FileSource::new(fixture("conformance/rows.parquet"))));
    passes_the_suite(&*on_disk(FileSource::new(fixture("airlines.csv"))));
    passes_the_suite(&*on_disk(FileSource::new(fixture("airlines.csv")).with_key("carrier")));
    let source = DataFusionSource::new(FileSource::new(fixture("planes.csv")).with_key("year"));
    assert!(
        source.open(&Progress::default()).err().unwrap().to_string().contains("cannot be the key")
    );
}

#[test]
fn tables_are_loaded_while_they_fit_their_budget() {
    let budget = Budget::new(300_000);
    let open = |file: FileSource| file.within(&budget).open(&Progress::default());
    let [planes, airports] =
        ["planes.csv", "airports.csv"].map(|name| FileSource::new(fixture(name)));
    // Opening the same table again takes no more of the budget.
    for _ in 0..2 {
        assert!(open(planes.clone()).unwrap().editor().is_some());
    }
    let second = open(airports.clone()).unwrap();
    assert!(
        second.editor().is_none()
            && second.reading().unwrap().notes[0].contains("so DataFusion reads it from disk")
    );
    assert!(open(airports.held()).err().unwrap().to_string().ends_with("raise --memory"));
}

#[test]
fn a_file_that_is_damaged_or_replaced_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut bytes) = (folder.path().join("t.parquet"), parquet(&batch(1000), "snappy", 500));
    bytes[4..600].fill(0xff);
    std::fs::write(&path, bytes).unwrap();
    let disk = on_disk(FileSource::new(&path));
    let error = || try_answer(&*disk, &Request::default()).unwrap_err().to_string();
    assert!(error().contains("t.parquet") && error().contains("damaged"), "{}", error());
    std::fs::write(&path, parquet(&batch(10), "snappy", 500)).unwrap();
    assert!(error().contains("it has changed on disk"), "{}", error());
}

#[test]
fn negative_zero_is_zero_in_any_list() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.parquet");
    let floats: ArrayRef = Arc::new(Float64Array::from(vec![-0.0, 0.0, 1.0, 9.0]));
    let table = RecordBatch::try_from_iter([("f", floats)]).unwrap();
    std::fs::write(&path, parquet(&table, "snappy", 10)).unwrap();
    let table = on_disk(FileSource::new(path));
    for (condition, rows) in [
        ("f IN (0, 1, 2, 3)", &[1, 2, 3][..]),
        ("f = 0 OR f = 1 OR f = 2 OR f = 3 OR f = 4", &[1, 2, 3]),
        ("f NOT IN (0, 1, 2, 3)", &[4]),
        ("f <> 0 AND f <> 1 AND f <> 2 AND f <> 3", &[4]),
        ("f < 0", &[]),
    ] {
        assert_eq!(
            crate::keys_where(&*table, condition, &[]),
            serde_json::json!(rows),
            "{condition}"
        );
    }
}
