//! A table is written in a random dialect, edited at random and saved. `QUADRILLE_SEED` tries others.
//!
//! The test keeps the file as a list of fields, and so knows every byte that a save must give.

use std::io::Read;

use fastrand::Rng;
use quadrille_core::edit::Change;
use serde_json::{Value as Json, json};

use crate::dialects::{gzip, utf16};
use crate::rows;
use crate::scratch::{Scratch, delete, insert, set};

const NAMES: [&str; 5] = ["code", "name", "price", "day", "paid"];

struct Dialect {
    encoding: &'static str,
    mark: &'static str,
    delimiter: char,
    line_end: &'static str,
    quotes_all: bool,
    decimal: char,
    date: &'static str,
    truths: [&'static str; 2],
    missing: &'static str,
    head: Vec<&'static str>,
    tail: Vec<&'static str>,
    is_packed: bool,
}

#[derive(Clone)]
struct Row {
    number: u64,
    /// Each value, paired with its field in the file.
    cells: Vec<(Json, String)>,
}

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

impl Dialect {
    fn random(rng: &mut Rng) -> Self {
        let (encoding, mark) = pick(
            rng,
            &[
                ("utf-8", ""),
                ("utf-8", "\u{feff}"),
                ("utf-16le", "\u{feff}"),
                ("utf-16be", ""),
                ("windows-1252", ""),
            ],
        );
        let quotes_all = rng.u8(..4) == 0;
        Self {
            encoding,
            mark,
            delimiter: pick(rng, &[',', ';', '\t', '|']),
            line_end: pick(rng, &["\n", "\r\n", "\r"]),
            quotes_all,
            decimal: pick(rng, &['.', ',']),
            date: pick(rng, &["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y"]),
            truths: pick(rng, &[["false", "true"], ["FALSE", "TRUE"], ["No", "Yes"]]),
            missing: if quotes_all { "\"\"" } else { pick(rng, &["", "NA", "NULL"]) },
            head: pick(rng, &[vec![], vec!["Orders of the café", ""]]),
            tail: pick(rng, &[vec![], vec![""], vec!["", "", "Source: the till", ""]]),
            is_packed: rng.u8(..8) == 0,
        }
    }

    fn field(&self, text: &str) -> String {
        if self.quotes_all || text == "NA" || text.contains([self.delimiter, '"', '\n']) {
            format!("\"{}\"", text.replace('"', "\"\""))
        } else {
            text.to_owned()
        }
    }

    fn cell(&self, rng: &mut Rng, column: usize) -> (Json, String) {
        let (value, text) = match column {
            0 => (0, format!("{:05}", rng.u16(..5000))),
            _ if rng.u8(..8) == 0 => return (Json::Null, self.missing.into()),
            1 => (
                0,
                pick(
                    rng,
                    &[
                        "Zoë Müller",
                        "a, b; c|d",
                        "say \"hé\"",
                        "two\nlines",
                        "NA",
                        "plain",
                        "São João",
                    ],
                )
                .to_owned(),
            ),
            2 => (rng.i32(-9999..99_999) * 2 + 1, String::new()),
            3 => (rng.i32(10_000..20_000), String::new()),
            _ => (rng.i32(0..2), String::new()),
        };
        self.spelled(column, value, &text)
    }

    fn spelled(&self, column: usize, value: i32, text: &str) -> (Json, String) {
        let (price, date) =
            (f64::from(value) / 100.0, chrono::NaiveDate::from_epoch_days(value).unwrap());
        match column {
            2 => (
                json!(price),
                self.field(&format!("{price:.2}").replace('.', &self.decimal.to_string())),
            ),
            3 => (json!(date.to_string()), self.field(&date.format(self.date).to_string())),
            4 => (json!(value == 1), self.field(self.truths[usize::from(value == 1)])),
            _ => (json!(text), self.field(text)),
        }
    }

    /// Rows that are never edited, and from which every feature of the dialect can be guessed.
    fn examples(&self) -> Vec<Vec<(Json, String)>> {
        let shown = |paid| {
            [0, 0, 1234, 19_807, paid]
                .into_iter()
                .enumerate()
                .map(|(column, value)| {
                    self.spelled(column, value, ["00501", "René Côté à Genève"][column.min(1)])
                })
                .collect::<Vec<_>>()
        };
        let missing = shown(0)
            .into_iter()
            .take(1)
            .chain(std::iter::repeat_n((Json::Null, self.missing.into()), 4));
        vec![shown(0), shown(1), missing.collect()]
    }

    fn bytes(&self, table: &[Row]) -> Vec<u8> {
        let line = |fields: Vec<String>| fields.join(&self.delimiter.to_string());
        let body = table
            .iter()
            .map(|row| line(row.cells.iter().map(|(_, field)| field.clone()).collect()));
        let lines = self
            .head
            .iter()
            .map(|&line| line.into())
            .chain([line(NAMES.map(|name| self.field(name)).into())])
            .chain(body)
            .chain(self.tail.iter().map(|&line| line.into()));
        let text = self.mark.to_owned() + &lines.collect::<Vec<String>>().join(self.line_end);
        match self.encoding {
            "utf-16le" => utf16(&text, u16::to_le_bytes),
            "utf-16be" => utf16(&text, u16::to_be_bytes),
            "windows-1252" => encoding_rs::WINDOWS_1252.encode(&text).0.into(),
            _ => text.into(),
        }
    }
}

fn typed(value: &Json) -> String {
    if value.is_null() {
        String::new()
    } else {
        value.as_str().map_or_else(|| value.to_string(), str::to_owned)
    }
}

/// Makes one random change to the expected `table`, and returns the matching change for the file.
/// `last` is the highest row number so far.
fn change(rng: &mut Rng, dialect: &Dialect, table: &mut Vec<Row>, last: &mut u64) -> Change {
    let editable: Vec<usize> =
        (0..table.len()).filter(|&at| !(2..5).contains(&table[at].number)).collect();
    if editable.is_empty() || rng.u8(..4) == 0 {
        *last += 1;
        table.push(Row {
            number: *last,
            cells: (0..5).map(|column| dialect.cell(rng, column)).collect(),
        });
        let texts: Vec<String> =
            table.last().unwrap().cells.iter().map(|(value, _)| typed(value)).collect();
        return insert(
            &NAMES.into_iter().zip(texts.iter().map(String::as_str)).collect::<Vec<_>>(),
        );
    }
    let (at, column) = (pick(rng, &editable), rng.usize(..5));
    // The last row stays, where it has no line end that could go with it.
    if rng.u8(..3) == 0 && !(dialect.tail.is_empty() && table[at].number > 4) {
        return delete(table.remove(at).number);
    }
    table[at].cells[column] = dialect.cell(rng, column);
    set(table[at].number, NAMES[column], &typed(&table[at].cells[column].0))
}

fn edit_and_save(seed: u64, extra_rows: usize) {
    let rng = &mut Rng::with_seed(seed);
    let dialect = Dialect::random(rng);
    let mut cells: Vec<Vec<_>> = (0..=extra_rows)
        .map(|_| (0..5).map(|column| dialect.cell(rng, column)).collect())
        .collect();
    cells.splice(1..1, dialect.examples());
    let mut table: Vec<Row> =
        cells.into_iter().zip(1..).map(|(cells, number)| Row { number, cells }).collect();
    let bytes = dialect.bytes(&table);
    let mut file = if dialect.is_packed {
        Scratch::new("t.csv.gz", gzip(&bytes))
    } else {
        Scratch::new("t.csv", bytes)
    };
    let (mut last, mut history) = (table.len() as u64, Vec::new());
    for _ in 0..3 {
        for _ in 0..rng.usize(1..12) {
            if let Some((undo, before)) =
                history.pop_if(|(_, before): &mut (Vec<Change>, Vec<Row>)| {
                    rng.u8(..4) == 0 && (before.len() >= table.len() || !dialect.tail.is_empty())
                })
            {
                file.write(&undo);
                table = before;
            } else {
                let before = table.clone();
                history.push((
                    file.write(&[change(rng, &dialect, &mut table, &mut last)]).undo,
                    before,
                ));
            }
        }
        let mut saved = file.save();
        if dialect.is_packed {
            flate2::read::GzDecoder::new(&std::mem::take(&mut saved)[..])
                .read_to_end(&mut saved)
                .unwrap();
        }
        let expected = dialect.bytes(&table);
        assert!(
            saved == expected,
            "seed {seed}:\n{:.3000}\nis not\n{:.3000}",
            saved.escape_ascii().to_string(),
            expected.escape_ascii().to_string()
        );
    }
    file.reopen();
    let object = |row: &Row| {
        Json::Object(
            NAMES
                .into_iter()
                .map(str::to_owned)
                .zip(row.cells.iter().map(|(value, _)| value.clone()))
                .collect(),
        )
    };
    assert!(
        rows(&*file.provider) == table.iter().map(object).collect::<Json>(),
        "seed {seed}: {:.3000}",
        rows(&*file.provider).to_string()
    );
}

fn first_seed() -> u64 {
    std::env::var("QUADRILLE_SEED").map_or(0, |seed| seed.parse::<u64>().unwrap() * 1000)
}

#[test]
fn a_save_changes_only_what_was_edited_and_reads_back_as_edited() {
    for seed in first_seed()..first_seed() + 400 {
        edit_and_save(seed, Rng::with_seed(seed).usize(..30));
    }
}

#[test]
fn so_does_one_of_a_file_that_is_read_in_pieces() {
    edit_and_save(first_seed(), 130_000);
}
