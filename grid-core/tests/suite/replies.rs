//! The parts of a reply that the reference does not cover.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, StringArray};
use futures_lite::future::block_on;
use quadrille_core::{Context, Provider};
use quadrille_query::{Filter, Test};
use serde_json::{Value as Json, json};

use crate::{ask, engine, field, try_ask};

fn integers(values: impl IntoIterator<Item = impl Into<Option<i64>>>) -> ArrayRef {
    Arc::new(values.into_iter().map(Into::into).collect::<Int64Array>())
}

#[test]
fn the_key_is_a_unique_id_or_else_the_rows_number() {
    let keys = |ids: ArrayRef| {
        ask(&engine([("id", ids)]), &json!({"sortModel": [{"colId": "id", "sort": "desc"}]}))["rowKeys"].clone()
    };
    assert_eq!(keys(integers([7, 9, 8])), json!([9, 8, 7]));
    assert_eq!(keys(Arc::new(StringArray::from(vec!["a", "b"]))), json!(["b", "a"]));
    assert_eq!(keys(integers([7, 9, 7])), json!([2, 1, 3]));
    assert_eq!(keys(integers([Some(7), None])), json!([1, 2]));
}

#[test]
fn a_window_past_the_end_is_empty_but_counted() {
    let reply = ask(
        &engine([("x", integers([1, 2]))]),
        &json!({"startRow": u64::MAX, "sortModel": [{"colId": "x", "sort": "asc"}]}),
    );
    assert_eq!(
        reply,
        json!({"rowData": [], "rowKeys": [], "rowCount": 2, "pivotResultFields": []})
    );
}

#[test]
fn distinct_values_follow_a_filter_and_are_counted() {
    let engine = engine([
        ("x", integers([Some(3), None, Some(3), Some(1), Some(5)])),
        ("y", integers([1, 1, 1, 1, 0])),
    ]);
    let page = block_on(engine.distinct(
        &Context::default(),
        "x",
        &Filter::column("y", Test::In(vec![1.into()])),
        0..10,
    ));
    let reply: Json = serde_json::from_slice(&page.unwrap().to_json().unwrap()).unwrap();
    assert_eq!(
        (&reply["rowKeys"], field(&reply, "childCount")),
        (&json!([null, 1, 3]), json!([1, 1, 2]))
    );
}

#[test]
fn a_pivot_keeps_to_its_limit() {
    let engine = engine([("x", integers(0..10_001))]);
    let pivot = |below: u64| {
        let filter = json!({"x": {"filterType": "number", "type": "lessThan", "filter": below}});
        let values = json!([{"id": "x", "aggFunc": "sum"}]);
        try_ask(
            &engine,
            &json!({"filterModel": filter, "pivotMode": true, "pivotCols": [{"id": "x"}], "valueCols": values}),
        )
    };
    assert_eq!(pivot(10_000).unwrap()["rowData"][0]["9999\u{1f}x"], 9999);
    assert!(
        pivot(10_001)
            .unwrap_err()
            .to_string()
            .contains("limit of 10000 columns. Raise it with --max-pivot-columns")
    );
}

#[test]
fn pivot_keys_that_would_share_a_field_are_refused() {
    let engine = engine([("x", Arc::new(StringArray::from(vec![None, Some("\u{2400}")])))]);
    let request = json!({"pivotMode": true, "pivotCols": [{"id": "x"}], "valueCols": [{"id": "x", "aggFunc": "count"}]});
    assert!(try_ask(&engine, &request).unwrap_err().to_string().contains("two pivot fields"));
}

#[test]
fn many_groups_in_the_order_of_their_rows_are_summed_across_chunks() {
    // Each group has three rows, so some lie across two chunks; their keys leave gaps.
    let engine = engine([
        ("key", integers((0..420_000).map(|row| row / 3 * 5))),
        ("x", integers(0..420_000)),
    ]);
    let values =
        json!([{"id": "x", "aggFunc": "sum"}, {"id": "last", "field": "x", "aggFunc": "last"}]);
    let reply = ask(&engine, &json!({"rowGroupCols": [{"id": "key"}], "valueCols": values}));
    assert_eq!(reply["rowCount"], 140_000);
    for (group, row) in (0_i64..).zip(reply["rowData"].as_array().unwrap()) {
        assert_eq!(
            *row,
            json!({"key": group * 5, "x": 9 * group + 3, "last": 3 * group + 2, "childCount": 3})
        );
    }
}
