//! More groups than fit the cache, which the engine folds in ways of their own.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use quadrille_core::{Engine, Table};
use serde_json::{Value as Json, json};

use crate::ask;

const ROWS: i64 = 1_200_000;

#[test]
fn keys_in_order_scattered_and_sparse_give_the_sums_of_a_map() {
    let keys: [fn(i64) -> i64; 4] = [
        |row| row / 2,
        |row| row / 2 * 9,
        |row| row * 7919 % 600_011 * 5,
        |row| (row % 600_011).wrapping_mul(0x2545_f491_4f6c_dd1d) >> 12,
    ];
    let (side, value) = (|row: i64| row % 3 / 2, |row: i64| row % 1000 - 400);
    let column = |make: &dyn Fn(i64) -> i64| {
        Arc::new((0..ROWS).map(make).collect::<Int64Array>()) as ArrayRef
    };
    for key in keys {
        let batch = RecordBatch::try_from_iter([
            ("key", column(&key)),
            ("side", column(&side)),
            ("value", column(&value)),
        ])
        .unwrap();
        let engine = Engine::new(Table::from_batches(&batch.schema(), &[batch]).unwrap());
        let mut sums: BTreeMap<i64, ([Option<i64>; 2], u32)> = BTreeMap::new();
        for row in 0..ROWS {
            let (sides, count) = sums.entry(key(row)).or_default();
            *sides[usize::from(side(row) == 1)].get_or_insert(0) += value(row);
            *count += 1;
        }
        let reply = ask(
            &engine,
            &json!({"startRow": 560_000, "endRow": 570_000, "rowGroupCols": [{"id": "key"}], "pivotMode": true,
                "pivotCols": [{"id": "side"}], "valueCols": [{"id": "value", "aggFunc": "sum"}]}),
        );
        let expected = sums.iter().skip(560_000).take(10_000).map(|(key, (sides, count))| {
            json!({"key": key, "0\u{1f}value": sides[0], "1\u{1f}value": sides[1], "childCount": count})
        });
        assert_eq!(reply["rowCount"], sums.len());
        assert!(reply["rowData"] == expected.collect::<Json>());
    }
}
