//! Seeded requests, whose answers must be those of the reference. `QUADRILLE_SEED` tries others.

use fastrand::Rng;
use serde_json::{Value as Json, json};

use crate::reference::{Answer, Cell, Column, Fields, Kind};
use crate::{ask, generate};

fn agrees(kind: Kind, expected: &Cell, found: &Json) -> bool {
    match (expected, found) {
        (Cell::Null, _) => found.is_null(),
        (Cell::Float(value), Json::Number(found)) => {
            (value - found.as_f64().unwrap()).abs() <= 1e-9 * value.abs().max(1.0)
                && value.is_finite()
        }
        (Cell::Exact(_), Json::Number(found)) => {
            kind.text(expected).parse::<f64>().ok() == found.as_f64()
        }
        (_, Json::String(found)) => kind.text(expected) == *found,
        _ => found.as_bool().is_some_and(|found| kind.text(expected) == found.to_string()),
    }
}

#[track_caller]
fn assert_row(expected: &Fields, found: &Json, place: &str) {
    let names: Vec<&String> = expected.iter().map(|(name, ..)| name).collect();
    assert_eq!(found.as_object().unwrap().keys().collect::<Vec<_>>(), names, "{place}");
    for (name, kind, cell) in expected {
        assert!(
            agrees(*kind, cell, &found[name]),
            "{name:?} is {}, not {cell:?}, {place}",
            found[name]
        );
    }
}

/// Calls `test` with a table of each of `sizes`.
pub(crate) fn with_tables(
    sizes: impl IntoIterator<Item = usize>,
    test: impl Fn(&mut Rng, &[Column], &quadrille_core::Engine),
) {
    let first: u64 = std::env::var("QUADRILLE_SEED").map_or(0, |seed| seed.parse().unwrap());
    for (seed, rows) in (first * 1000..).zip(sizes) {
        let mut rng = Rng::with_seed(seed);
        let columns = generate::columns(&mut rng, rows);
        let engine = generate::engine(&mut rng, &columns);
        test(&mut rng, &columns, &engine);
    }
}

/// Compares a few windows of `request`, on `columns` whose rows have `numbers`.
pub(crate) fn assert_answers(
    rng: &mut Rng,
    (columns, numbers): (&[Column], &[u64]),
    engine: &quadrille_core::Engine,
    request: &Json,
) {
    let expected = Answer::new(columns, request);
    let count = expected.rows.len();
    for start in [0, rng.usize(..=count), count.saturating_sub(5)] {
        let mut request = request.clone();
        (request["startRow"], request["endRow"]) = (start.into(), (start + 20).into());
        let (reply, place) =
            (ask(engine, &request), format!("on {} rows: {request}", columns[0].cells.len()));
        assert_eq!(reply["rowCount"], count, "{place}");
        assert_eq!(reply["pivotResultFields"], json!(expected.pivot_fields()), "{place}");
        assert_eq!(reply["rowData"].as_array().unwrap().len(), 20.min(count - start), "{place}");
        for (at, position) in (start..count).take(20).enumerate() {
            assert_row(
                &expected.fields(position),
                &reply["rowData"][at],
                &format!("in row {position} {place}"),
            );
            let (kind, key) = expected.key(position, numbers);
            assert!(agrees(kind, &key, &reply["rowKeys"][at]), "the key of row {position} {place}");
        }
        if request["needsGrandTotal"] == true && start == 0 {
            assert_row(
                &expected.grand_total(),
                &reply["grandTotalData"],
                &format!("in the total {place}"),
            );
        }
    }
}

fn compare(
    sizes: impl IntoIterator<Item = usize>,
    requests: usize,
    make: impl Fn(&mut Rng, &[Column]) -> Json,
) {
    with_tables(sizes, |rng, columns, engine| {
        let numbers: Vec<u64> = (1..).take(columns[0].cells.len()).collect();
        for _ in 0..requests {
            let request = make(rng, columns);
            assert_answers(rng, (columns, &numbers), engine, &request);
        }
    });
}

fn small() -> impl Iterator<Item = usize> {
    [0, 1, 2, 63, 64, 65, 200, 700, 1500].into_iter().cycle().take(27)
}

/// Past one chunk, past the size at which a sort narrows, and into several hash partitions.
const LARGE: [usize; 2] = [40_000, 140_000];

#[test]
fn filters_and_sorts_give_the_references_rows() {
    compare(small(), 80, generate::flat);
}

#[test]
fn filters_and_sorts_give_the_references_rows_on_large_tables() {
    compare(LARGE, 40, generate::flat);
}

#[test]
fn groups_give_the_references_rows() {
    compare(small(), 60, |rng, columns| generate::grouped(rng, columns, 0));
}

#[test]
fn groups_give_the_references_rows_on_large_tables() {
    compare(LARGE, 40, |rng, columns| generate::grouped(rng, columns, 0));
}

#[test]
fn pivots_give_the_references_rows() {
    compare(small(), 20, |rng, columns| {
        let pivots = rng.usize(1..3);
        generate::grouped(rng, columns, pivots)
    });
}

#[test]
fn pivots_give_the_references_rows_on_large_tables() {
    compare(LARGE, 12, |rng, columns| generate::grouped(rng, columns, 1));
}

#[test]
fn consecutive_pages_join_into_the_whole_order() {
    with_tables([300, 5000, 40_000], |rng, columns, engine| {
        for round in 0..8 {
            let mut request = if round % 2 == 0 {
                generate::flat(rng, columns)
            } else {
                generate::grouped(rng, columns, 0)
            };
            let (fixed, mut keys) = (request.clone(), Vec::new());
            let expected = Answer::new(columns, &fixed);
            let numbers: Vec<u64> = (1..).take(columns[0].cells.len()).collect();
            while keys.len() < expected.rows.len() {
                let length = rng.usize(1..=(columns[0].cells.len() / 8));
                (request["startRow"], request["endRow"]) =
                    (keys.len().into(), (keys.len() + length).into());
                let reply = ask(engine, &request);
                assert!(reply["rowKeys"] != json!([]), "{request}");
                keys.extend_from_slice(reply["rowKeys"].as_array().unwrap());
            }
            assert_eq!(keys.len(), expected.rows.len(), "{request}");
            for (position, found) in keys.iter().enumerate() {
                let (kind, key) = expected.key(position, &numbers);
                assert!(agrees(kind, &key, found), "row {position} of {request}");
            }
        }
    });
}
