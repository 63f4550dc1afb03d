//! Seeded tables and requests, made to reach every way that the engine stores and groups a column.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Decimal128Array, Float32Array, Float64Array, Int8Array,
    Int64Array, NullArray, RecordBatch, StringArray, TimestampSecondArray, UInt64Array,
};
use fastrand::Rng;
use quadrille_core::{Engine, Table};
use serde_json::{Value as Json, json};

use crate::reference::{Cell, Column, Kind};

const WORDS: [&str; 22] = [
    "a", "A", "ab", "aB c", "", " ", "\u{a0}\t", "Émile", "émile", "ΟΔΟΣ", "οδος", "Σ", "İ", "i̇",
    "ẞ", "ß", "\u{212a}", "k", "東京", "100%", "a\0", "𐐀",
];
const FLOATS: [f64; 12] = [
    0.0,
    -0.0,
    0.5,
    -0.5,
    2.0,
    2.5,
    -40.0,
    0.125,
    1e12,
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
];
const EXTREMES: [i128; 6] = [i64::MIN as i128, i64::MAX as i128, -1, 0, 1, 9_007_199_254_740_993];

/// The first few have few enough values to pivot on.
const NARROW: usize = 9;

fn pick<T: Copy>(rng: &mut Rng, from: &[T]) -> T {
    from[rng.usize(..from.len())]
}

pub(crate) fn columns(rng: &mut Rng, rows: usize) -> Vec<Column> {
    type Make = fn(&mut Rng, i128) -> Cell;
    let makers: [(&str, Kind, Make); 18] = [
        ("tiny", Kind::Exact(0), |rng, _| Cell::Exact(rng.i128(-3..4))),
        ("word", Kind::Text, |rng, _| Cell::Text(pick(rng, &WORDS).into())),
        ("flag", Kind::Boolean, |rng, _| Cell::Exact(rng.i128(0..2))),
        ("float", Kind::Float, |rng, _| Cell::Float(pick(rng, &FLOATS))),
        ("single", Kind::Float, |rng, _| Cell::Float(f64::from(rng.i8(-8..8)) / 4.0)),
        ("extreme", Kind::Exact(0), |rng, _| Cell::Exact(pick(rng, &EXTREMES))),
        ("day", Kind::Date, |rng, _| Cell::Exact(rng.i128(-5..5) * 400)),
        ("same", Kind::Exact(0), |_, _| Cell::Exact(7)),
        ("nothing", Kind::Exact(0), |_, _| Cell::Null),
        ("rising", Kind::Exact(0), |_, row| Cell::Exact(row / 3 - 50)),
        ("falling", Kind::Exact(0), |_, row| Cell::Exact(-row * 1000 - 9)),
        ("sparse", Kind::Exact(0), |rng, _| {
            Cell::Exact(u64::from(rng.u16(..)).wrapping_mul(0x9e37_79b9_7f4a_7c15).into())
        }),
        ("money", Kind::Exact(2), |rng, _| Cell::Exact(rng.i128(-500..90_000))),
        ("huge", Kind::Exact(2), |rng, _| {
            Cell::Exact(rng.i128(-40..40) * 10_i128.pow(29) + rng.i128(0..3))
        }),
        ("noise", Kind::Float, |rng, _| Cell::Float(rng.f64() * 200.0 - 50.0)),
        ("moment", Kind::Timestamp, |rng, _| Cell::Exact(rng.i128(-2000..2000) * 21_600)),
        ("url", Kind::Text, |rng, _| {
            Cell::Text(format!(
                "https://example.org/{}/articles/{}{}",
                pick(rng, &["x", "X"]),
                rng.u32(..200_000),
                pick(rng, &WORDS)
            ))
        }),
        ("note", Kind::Text, |rng, _| {
            Cell::Text(
                (0..rng.usize(..12)).map(|_| pick(rng, &['a', 'b', 'B', ' ', '\0'])).collect(),
            )
        }),
    ];
    let column = |(name, kind, make): (&'static str, Kind, Make)| {
        let nulls = pick(rng, &[0.0, 0.0, 0.1, 0.6]);
        let cells = (0..rows as i128)
            .map(|row| if rng.f64() < nulls { Cell::Null } else { make(rng, row) });
        Column { name, kind, cells: cells.collect() }
    };
    makers.map(column).into()
}

#[expect(
    clippy::cast_possible_truncation,
    clippy::cast_sign_loss,
    reason = "the values were made to fit"
)]
fn array(column: &Column) -> ArrayRef {
    let exact = column
        .cells
        .iter()
        .map(|cell| if let Cell::Exact(value) = cell { Some(*value) } else { None });
    let floats = column
        .cells
        .iter()
        .map(|cell| if let Cell::Float(value) = cell { Some(*value) } else { None });
    let texts =
        column.cells.iter().map(|cell| if let Cell::Text(text) = cell { Some(text) } else { None });
    match (column.name, column.kind) {
        ("nothing", _) => Arc::new(NullArray::new(column.cells.len())),
        ("tiny", _) => Arc::new(exact.map(|value| Some(value? as i8)).collect::<Int8Array>()),
        ("sparse", _) => Arc::new(exact.map(|value| Some(value? as u64)).collect::<UInt64Array>()),
        ("single", _) => {
            Arc::new(floats.map(|value| Some(value? as f32)).collect::<Float32Array>())
        }
        (_, Kind::Exact(0)) => {
            Arc::new(exact.map(|value| Some(value? as i64)).collect::<Int64Array>())
        }
        (_, Kind::Exact(_)) => {
            Arc::new(exact.collect::<Decimal128Array>().with_precision_and_scale(38, 2).unwrap())
        }
        (_, Kind::Boolean) => {
            Arc::new(exact.map(|value| Some(value? == 1)).collect::<BooleanArray>())
        }
        (_, Kind::Date) => {
            Arc::new(exact.map(|value| Some(value? as i32)).collect::<Date32Array>())
        }
        (_, Kind::Timestamp) => {
            Arc::new(exact.map(|value| Some(value? as i64)).collect::<TimestampSecondArray>())
        }
        (_, Kind::Float) => Arc::new(floats.collect::<Float64Array>()),
        (_, Kind::Text) => Arc::new(texts.collect::<StringArray>()),
    }
}

/// An engine on `columns`, cut into batches at random, and sometimes with no room to cache.
pub(crate) fn engine(rng: &mut Rng, columns: &[Column]) -> Engine {
    let whole = RecordBatch::try_from_iter_with_nullable(
        columns.iter().map(|column| (column.name, array(column), true)),
    )
    .unwrap();
    let mut cuts: Vec<usize> = (0..rng.usize(..5))
        .map(|_| rng.usize(..=whole.num_rows()))
        .chain([0, whole.num_rows()])
        .collect();
    cuts.sort_unstable();
    let batches: Vec<RecordBatch> =
        cuts.windows(2).map(|cut| whole.slice(cut[0], cut[1] - cut[0])).collect();
    Engine::with_cache(
        Table::from_batches(&whole.schema(), &batches).unwrap(),
        pick(rng, &[0, 1 << 28, 1 << 28]),
    )
}

pub(crate) fn any_cell(rng: &mut Rng, column: &Column) -> Cell {
    column.cells.get(rng.usize(..column.cells.len().max(1))).cloned().unwrap_or(Cell::Null)
}

fn operand(rng: &mut Rng, column: &Column) -> String {
    match (any_cell(rng, column), column.kind) {
        (Cell::Text(text), _) if rng.bool() => {
            text.chars().skip(rng.usize(..=text.chars().count())).take(rng.usize(1..9)).collect()
        }
        (Cell::Null, Kind::Text) => pick(rng, &WORDS).into(),
        (Cell::Null, Kind::Date | Kind::Timestamp) => "1970-01-01 12:00:00".into(),
        (Cell::Null, _) => pick(rng, &["0", "2.5", "-0.125", "100000000000000000000"]).into(),
        (cell @ Cell::Exact(_), Kind::Exact(scale)) if rng.bool() => {
            column.kind.text(&cell) + if scale == 0 { ".5" } else { "5" }
        }
        (cell, kind) => kind.text(&cell),
    }
}

fn condition(rng: &mut Rng, column: &Column) -> Json {
    const ORDERED: [&str; 9] = [
        "equals",
        "notEqual",
        "lessThan",
        "lessThanOrEqual",
        "greaterThan",
        "greaterThanOrEqual",
        "inRange",
        "blank",
        "notBlank",
    ];
    const TEXT: [&str; 8] = [
        "equals",
        "notEqual",
        "contains",
        "notContains",
        "startsWith",
        "endsWith",
        "blank",
        "notBlank",
    ];
    let (low, high) = (operand(rng, column), operand(rng, column));
    let mut model = match column.kind {
        _ if rng.u8(..5) == 0 => {
            let values: Vec<Json> = (0..pick(rng, &[0, 1, 3, 40]))
                .map(|_| column.kind.key(&any_cell(rng, column)))
                .collect();
            json!({"filterType": "set", "values": values})
        }
        Kind::Boolean => {
            json!({"filterType": "text", "type": pick(rng, &["true", "false", "blank"])})
        }
        Kind::Text => json!({"filterType": "text", "type": pick(rng, &TEXT), "filter": low}),
        Kind::Date | Kind::Timestamp => {
            json!({"filterType": "date", "type": pick(rng, &ORDERED), "dateFrom": low, "dateTo": high})
        }
        _ => {
            json!({"filterType": "number", "type": pick(rng, &ORDERED), "filter": low, "filterTo": high})
        }
    };
    model["inRangeInclusive"] = rng.bool().into();
    model["colId"] = column.name.into();
    model
}

pub(crate) fn filter(rng: &mut Rng, columns: &[Column], depth: u8) -> Json {
    if depth == 0 || rng.u8(..3) == 0 {
        let column = &columns[rng.usize(..columns.len())];
        return condition(rng, column);
    }
    let conditions: Vec<Json> =
        (0..rng.usize(1..4)).map(|_| filter(rng, columns, depth - 1)).collect();
    json!({"filterType": "join", "type": pick(rng, &["AND", "OR", "OR"]), "conditions": conditions})
}

pub(crate) fn sort(rng: &mut Rng, fields: &[String]) -> Json {
    let key = |rng: &mut Rng| {
        let mut key = json!({"colId": fields[rng.usize(..fields.len())], "sort": pick(rng, &["asc", "desc"])});
        match rng.u8(..5) {
            0 => key["type"] = "absolute".into(),
            1 => key["ignoreCase"] = true.into(),
            _ => {}
        }
        key
    };
    (0..pick(rng, &[0, 1, 1, 2, 3, 7])).map(|_| key(rng)).collect()
}

/// A filtered and sorted request for the table's own rows.
pub(crate) fn flat(rng: &mut Rng, columns: &[Column]) -> Json {
    let names: Vec<String> = columns.iter().map(|column| column.name.to_owned()).collect();
    let mut request = json!({"sortModel": sort(rng, &names)});
    if rng.u8(..3) > 0 {
        request["filterModel"] = filter(rng, columns, 2);
    }
    if rng.u8(..8) == 0 {
        request["quickFilter"] =
            format!("{} {}", pick(rng, &WORDS), pick(rng, &["", "ARTICLES/1", "bb"])).into();
    }
    request
}

/// A request with groups, some of them open, and aggregates; `pivots` says on how many columns.
pub(crate) fn grouped(rng: &mut Rng, columns: &[Column], pivots: usize) -> Json {
    const FUNCTIONS: [&str; 9] =
        ["min", "max", "count", "countDistinct", "first", "last", "sum", "avg", "median"];
    let mut request = flat(rng, columns);
    let among = |rng: &mut Rng, count, first: usize| -> Vec<&Column> {
        (0..count).map(|_| &columns[rng.usize(..first)]).collect()
    };
    let counts = [rng.usize(usize::from(pivots == 0)..4), rng.usize(1..4)];
    let (groups, values, across) = (
        among(rng, counts[0], columns.len()),
        among(rng, counts[1], columns.len()),
        among(rng, pivots, NARROW),
    );
    let row = rng.usize(..columns[0].cells.len().max(1));
    let key = |column: &Column| column.kind.key(column.cells.get(row).unwrap_or(&Cell::Null));
    request["groupKeys"] =
        groups.iter().take(pick(rng, &[0, 0, 0, 1, 1, 3])).map(|column| key(column)).collect();
    request["rowGroupCols"] = groups.iter().map(|column| json!({"id": column.name})).collect();
    request["pivotCols"] = across.iter().map(|column| json!({"id": column.name})).collect();
    (request["pivotMode"], request["needsGrandTotal"]) = ((pivots > 0).into(), rng.bool().into());
    let mut fields = vec!["ag-Grid-AutoColumn".to_owned(), "childCount".into(), "tiny".into()];
    let value = |(place, column): (usize, &&Column)| {
        let adds_up = matches!(column.kind, Kind::Exact(_) | Kind::Float);
        let function = pick(rng, &FUNCTIONS[..if adds_up { 9 } else { 6 }]);
        // Two ways of rounding may order two near-equal results differently.
        if !(matches!(function, "sum" | "avg" | "median")
            && ["noise", "huge", "extreme", "sparse"].contains(&column.name))
        {
            let keys = across
                .iter()
                .map(|column| key(column).as_str().unwrap_or("\u{2400}").to_owned() + "\u{1f}");
            fields.push(format!("{}v{place}", keys.collect::<String>()));
        }
        json!({"id": format!("v{place}"), "field": column.name, "aggFunc": function})
    };
    request["valueCols"] = values.iter().enumerate().map(value).collect();
    request["sortModel"] = sort(rng, &fields);
    request
}
