//! Times a reference's picker over a million records, beside the same search sent to SQLite by hand.

use std::io::Write;
use std::sync::{Arc, mpsc};
use std::task::{Wake, Waker};
use std::time::Instant;

use anyhow::{Context as _, Result, ensure};
use futures_lite::future::block_on;
use quadrille_admin::control::{Desk, Finder, Form};
use quadrille_admin::{Catalog, Project};
use quadrille_core::{Context, Progress, Source};
use quadrille_providers::{FileSource, MemorySource, SqliteSource};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const RECORDS: u64 = 1_000_000;
const ROUNDS: usize = 5;
const SYLLABLES: [&str; 16] = [
    "ba", "cor", "del", "en", "fi", "gar", "hol", "is", "jo", "kel", "lum", "mar", "nor", "ost",
    "pra", "vin",
];
const PROJECT: &str = "resources.firms.source = ''
resources.orders = { source = '', fields.firm.reference = 'firms' }";

struct Bell(mpsc::Sender<()>);

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        let _ = self.0.send(());
    }
}

/// Returns the name of the record `id`: two invented words that few other records have.
fn name(id: u64) -> String {
    let bits = id.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
    let part = |at: u64| SYLLABLES[(bits >> (4 * at) & 15) as usize];
    [part(0), part(1), part(2), part(3), " ", part(4), part(5), part(6)].concat()
}

/// Types each of `texts` into a picker over `firms`, with nothing cached. Returns the time from the
/// keystroke to the answer, and the values that were found.
fn pick(firms: &dyn Source, texts: &[String]) -> Result<Vec<(f64, Vec<String>)>> {
    let project = Project::parse(PROJECT, "")?;
    let orders = MemorySource::from_records("orders", &[serde_json::json!({"firm": 1})])?;
    let providers = [firms.open(&Progress::default())?, orders.provider()];
    let all = project.resources().iter().zip(providers);
    let all = all.map(|(own, provider)| (own.name().to_owned(), provider, Some(own.clone())));
    let (bell, rung) = mpsc::channel();
    let catalog = block_on(Catalog::guess(Context::default(), all.collect()));
    let desk = Desk::new(catalog, Waker::from(Arc::new(Bell(bell))));
    let form = Form::create(&desk.catalog.entries()[1], &[]);
    let mut finder = Finder::for_input(&form, &form.model().fields[0]).context("no picker")?;
    let each = texts.iter().map(|text| {
        let begun = Instant::now();
        finder.update(&desk, text);
        while finder.found.is_loading() {
            rung.recv()?;
            finder.update(&desk, text);
        }
        let time = begun.elapsed().as_secs_f64() * 1e3;
        let (found, _) = finder.found.get().context("the search failed")?;
        Ok((time, found.iter().map(|found| found.value.clone()).collect()))
    });
    each.collect()
}

fn by_hand(connection: &rusqlite::Connection, text: &str) -> Result<(f64, Vec<String>)> {
    let begun = Instant::now();
    let tests = text.split_whitespace().map(|word| format!(" AND name LIKE '%{word}%'"));
    let sql = format!(
        "SELECT * FROM firms WHERE TRUE{} ORDER BY id LIMIT 25",
        tests.collect::<Vec<_>>().concat()
    );
    let mut statement = connection.prepare(&sql)?;
    let ids = statement.query_map([], |row| Ok(row.get::<_, i64>(0)?.to_string()))?;
    let ids = ids.collect::<Result<_, _>>()?;
    Ok((begun.elapsed().as_secs_f64() * 1e3, ids))
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (csv, sqlite) = (folder.path().join("firms.csv"), folder.path().join("firms.sqlite"));
    let (mut text, connection) =
        (b"id,name,staff\n".to_vec(), rusqlite::Connection::open(&sqlite)?);
    connection.execute_batch(
        "CREATE TABLE firms (id INTEGER PRIMARY KEY, name TEXT, staff INTEGER); BEGIN",
    )?;
    for id in 1..=RECORDS {
        writeln!(text, "{id},{},{}", name(id), id % 977)?;
        let values = (id.cast_signed(), name(id), (id % 977).cast_signed());
        connection.prepare_cached("INSERT INTO firms VALUES (?, ?, ?)")?.execute(values)?;
    }
    connection.execute_batch("COMMIT")?;
    std::fs::write(&csv, text)?;

    let last = name(RECORDS);
    let texts = ["", &last[..1], &last[..4], &last[..8], &last, "xyz"].map(str::to_owned);
    let mut times = vec![[const { Vec::new() }; 3]; texts.len()];
    for _ in 0..ROUNDS {
        let answers = [
            pick(&FileSource::new(&csv), &texts)?,
            pick(&SqliteSource::new(&sqlite, "firms"), &texts)?,
            texts.iter().map(|text| by_hand(&connection, text)).collect::<Result<_>>()?,
        ];
        for (at, text) in texts.iter().enumerate() {
            for (times, answer) in times[at].iter_mut().zip(&answers) {
                ensure!(answer[at].1 == answers[2][at].1, "the answers for {text:?} differ");
                times.push(answer[at].0);
            }
        }
    }
    println!(
        "| Typed, and the answer's time in ms | On a file | On SQLite | By hand | File over by hand | SQLite over by hand |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    for (text, times) in texts.iter().zip(times) {
        let [file, sqlite, hand] = times.map(|mut times| {
            times.sort_by(f64::total_cmp);
            times[ROUNDS / 2]
        });
        println!(
            "| `{text:?}` | {file:.1} | {sqlite:.1} | {hand:.2} | {:.2} | {:.2} |",
            file / hand,
            sqlite / hand
        );
    }
    Ok(())
}
