//! Seeded writes and their undo. After each, answers must be those of the reference on a plain copy.

use std::sync::Arc;

use arrow_array::{Int64Array, StringArray};
use fastrand::Rng;
use futures_lite::future::block_on;
use quadrille_core::edit::{Assignment, Change, Editor, Rows, Written};
use quadrille_core::{Context, Engine, Error};
use quadrille_query::{Value, ag};
use serde_json::json;

use crate::properties::{assert_answers, with_tables};
use crate::reference::{Answer, Cell, Column, Kind};
use crate::{ask, engine, field, generate};

fn write(engine: &Engine, changes: &[Change]) -> Result<Written, Error> {
    block_on(engine.write(&Context::default(), changes))
}

/// Each row that is in the table, with its number.
type Plain = Vec<(u64, Vec<Cell>)>;

/// Often a value that the column has never had.
fn new_cell(rng: &mut Rng, column: &Column) -> (Cell, Assignment) {
    let cell = match (generate::any_cell(rng, column), column.kind, rng.u8(..3)) {
        (_, _, 0) => Cell::Null,
        // It has no type, and a value would make it text.
        _ if column.name == "nothing" => Cell::Null,
        (Cell::Text(text), _, 1) => Cell::Text(format!("{text}{}", rng.alphabetic())),
        (_, Kind::Float, 1) => Cell::Float(f64::from(rng.i16(..)) / 8.0),
        (_, Kind::Exact(_) | Kind::Date | Kind::Timestamp, 1) => Cell::Exact(rng.i128(0..120)),
        (cell, ..) => cell,
    };
    let value =
        if matches!(cell, Cell::Null) { Value::Null } else { Value::Text(column.kind.text(&cell)) };
    (cell, Assignment::same(column.name, value))
}

fn as_columns(columns: &[Column], plain: &Plain) -> Vec<Column> {
    let cells = |place: usize| plain.iter().map(|(_, cells)| cells[place].clone()).collect();
    columns
        .iter()
        .enumerate()
        .map(|(place, column)| Column { cells: cells(place), ..*column })
        .collect()
}

fn change(rng: &mut Rng, columns: &[Column], plain: &mut Plain, last: &mut u64) -> Change {
    if plain.is_empty() || rng.u8(..4) == 0 {
        let (cells, set): (Vec<Cell>, _) =
            columns.iter().map(|column| new_cell(rng, column)).unzip();
        let rows = rng.usize(1..4);
        plain.extend((*last + 1..).take(rows).map(|number| (number, cells.clone())));
        *last += rows as u64;
        return Change::Insert { rows, set };
    }
    let (rows, places) = if rng.bool() {
        let place = rng.usize(..plain.len());
        (Rows::Numbers([plain[place].0].into()), vec![place])
    } else {
        let request = json!({"filterModel": generate::filter(rng, columns, 1)});
        let filter =
            ag::read_request(&request.to_string(), &Context::default().limits).unwrap().filter;
        (Rows::Matching(filter), Answer::new(&as_columns(columns, plain), &request).rows.concat())
    };
    if rng.u8(..5) == 0 {
        let mut place = 0..;
        plain.retain(|_| places.binary_search(&place.next().unwrap()).is_err());
        return Change::Delete(rows);
    }
    let column = rng.usize(..columns.len());
    let (cell, set) = new_cell(rng, &columns[column]);
    for place in places {
        plain[place].1[column] = cell.clone();
    }
    Change::update(rows, vec![set])
}

#[test]
fn every_stage_sees_a_write_and_its_undo() {
    with_tables(
        [0, 1, 64, 200, 700, 1500].into_iter().cycle().take(18).chain([70_000]),
        |rng, columns, engine| {
            let count = columns[0].cells.len();
            let mut plain: Plain =
                (1..)
                    .zip((0..count).map(|row| {
                        columns.iter().map(|column| column.cells[row].clone()).collect()
                    }))
                    .collect();
            let (mut last, mut history) = (count as u64, Vec::<(Vec<Change>, Plain)>::new());
            // The same requests come again, so that a stale cache would show.
            let requests =
                [generate::flat(rng, columns), generate::grouped(rng, columns, 0), json!({})];
            for _ in 0..if count > 2000 { 8 } else { 30 } {
                if let Some((undo, before)) = history.pop_if(|_| rng.u8(..4) == 0) {
                    write(engine, &undo).unwrap();
                    plain = before;
                } else {
                    let before = plain.clone();
                    history.push((
                        write(engine, &[change(rng, columns, &mut plain, &mut last)]).unwrap().undo,
                        before,
                    ));
                }
                let (now, numbers): (_, Vec<u64>) = (
                    as_columns(columns, &plain),
                    plain.iter().map(|(number, _)| *number).collect(),
                );
                for request in requests
                    .iter()
                    .chain([&generate::grouped(rng, columns, 1), &generate::flat(rng, columns)])
                {
                    assert_answers(rng, (&now, &numbers), engine, request);
                }
            }
            for (undo, _) in history.iter().rev() {
                write(engine, undo).unwrap();
            }
            assert_eq!(engine.draft().unsaved().count(), 0);
        },
    );
}

fn people() -> Engine {
    engine([
        ("id", Arc::new(Int64Array::from(vec![7, 3]))),
        ("name", Arc::new(StringArray::from(vec!["Ada", "Bo"]))),
    ])
}

#[test]
fn a_key_counts_on_and_stays_unique() {
    let people = people();
    write(&people, &[Change::Insert { rows: 1, set: vec![Assignment::same("name", "Cy".into())] }])
        .unwrap();
    assert_eq!(field(&ask(&people, &json!({})), "id"), json!([7, 3, 8]));
    let twice = Change::update(
        Rows::Keys(vec![vec!["3".into()]]),
        vec![Assignment::same("id", "8".into())],
    );
    assert!(matches!(write(&people, &[twice]), Err(Error::Invalid(fields)) if fields[0].0 == "id"));
}

#[test]
fn a_row_that_is_not_as_expected_is_a_conflict() {
    let rename = |id: &str| Change::Update {
        rows: Rows::Keys(vec![vec![id.into()]]),
        set: vec![Assignment::same("name", "Al".into())],
        expect: vec![quadrille_core::edit::Expected::new(vec![id.into()], "name", "Ada".into())],
    };
    let people = people();
    for id in ["3", "99"] {
        assert!(matches!(write(&people, &[rename("7"), rename(id)]), Err(Error::Conflict(_))));
    }
    assert_eq!(field(&ask(&people, &json!({})), "name"), json!(["Ada", "Bo"]));
}
