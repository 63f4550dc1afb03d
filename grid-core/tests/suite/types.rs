//! Every Arrow type: how it is spelled, that it comes back unchanged, and that its spelling finds it.

use std::sync::Arc;

use arrow_array::builder::{Int32Builder, MapBuilder, StringBuilder};
use arrow_array::types::{Int8Type, Int32Type};
use arrow_array::{
    Array, ArrayRef, BinaryArray, Date32Array, Date64Array, Decimal128Array, Decimal256Array,
    DictionaryArray, DurationMillisecondArray, FixedSizeBinaryArray, Float32Array, Float64Array,
    Int64Array, ListArray, NullArray, StringArray, StructArray, Time64MicrosecondArray,
    TimestampMillisecondArray, TimestampNanosecondArray, UInt64Array,
};
use arrow_buffer::i256;
use arrow_cast::cast;
use arrow_schema::{DataType, Field};
use futures_lite::future::block_on;
use quadrille_core::{Context, Provider};
use quadrille_query::Request;
use serde_json::{Value as Json, json};

use crate::{ask, engine, field, try_ask};

/// Arrays in ascending order, with their JSON.
fn samples() -> Vec<(ArrayRef, Json)> {
    [numbers_and_text(), times_and_nested()].concat()
}

fn numbers_and_text() -> Vec<(ArrayRef, Json)> {
    let mut samples: Vec<(ArrayRef, Json)> = Vec::new();
    let integers = Int64Array::from(vec![None, Some(0), Some(127)]);
    for data_type in [
        DataType::Int8,
        DataType::Int16,
        DataType::Int32,
        DataType::UInt8,
        DataType::UInt16,
        DataType::UInt32,
    ] {
        samples.push((cast(&integers, &data_type).unwrap(), json!([null, 0, 127])));
    }
    for data_type in [DataType::Decimal32(5, 1), DataType::Decimal64(12, 1)] {
        samples.push((cast(&integers, &data_type).unwrap(), json!([null, 0.0, 127.0])));
    }
    let words = StringArray::from(vec![None, Some(""), Some("Z\"\n"), Some("é")]);
    for data_type in [DataType::Utf8, DataType::LargeUtf8, DataType::Utf8View] {
        samples.push((cast(&words, &data_type).unwrap(), json!([null, "", "Z\"\n", "é"])));
    }
    let wide = i256::from_string(&"9".repeat(70)).unwrap();
    let mut add = |array: ArrayRef, json| samples.push((array, json));
    add(Arc::new(NullArray::new(1)), json!([null]));
    add(
        Arc::new(Int64Array::from(vec![
            None,
            Some(i64::MIN),
            Some((1 << 53) - 1),
            Some((1 << 53) + 1),
            Some(i64::MAX),
        ])),
        json!([
            null,
            "-9223372036854775808",
            9_007_199_254_740_991_i64,
            "9007199254740993",
            "9223372036854775807"
        ]),
    );
    add(Arc::new(UInt64Array::from(vec![0, u64::MAX])), json!([0, "18446744073709551615"]));
    add(Arc::new(Float32Array::from(vec![-1.5, 0.1, f32::NAN])), json!([-1.5, 0.1, "NaN"]));
    add(
        Arc::new(Float64Array::from(vec![
            f64::NEG_INFINITY,
            -0.0,
            1e-7,
            2.0,
            1e300,
            f64::INFINITY,
            -f64::NAN,
        ])),
        json!(["-Infinity", -0.0, 1e-7, 2, 1e300, "Infinity", "NaN"]),
    );
    add(
        Arc::new(
            Decimal128Array::from(vec![-5, 1999, 1_234_567_890_123_456_789])
                .with_precision_and_scale(30, 2)
                .unwrap(),
        ),
        json!([-0.05, 19.99, "12345678901234567.89"]),
    );
    add(
        Arc::new(Decimal128Array::from(vec![0, 12]).with_precision_and_scale(5, -2).unwrap()),
        json!([0, 1200]),
    );
    add(
        Arc::new(
            Decimal256Array::from(vec![i256::ONE, wide]).with_precision_and_scale(76, 0).unwrap(),
        ),
        json!([1, wide.to_string()]),
    );
    samples
}

fn times_and_nested() -> Vec<(ArrayRef, Json)> {
    let mut samples = Vec::new();
    let mut add = |array: ArrayRef, json| samples.push((array, json));
    add(
        Arc::new(Date32Array::from(vec![-719_162, -1, 19_782, 2_932_896])),
        json!(["0001-01-01", "1969-12-31", "2024-02-29", "9999-12-31"]),
    );
    add(Arc::new(Date64Array::from(vec![86_400_000])), json!(["1970-01-02"]));
    add(
        Arc::new(Time64MicrosecondArray::from(vec![0, 52_200_000_250])),
        json!(["00:00:00", "14:30:00.000250"]),
    );
    add(
        Arc::new(DurationMillisecondArray::from(vec![-1500, 90_000])),
        json!(["-PT1.500S", "PT90S"]),
    );
    add(
        Arc::new(TimestampNanosecondArray::from(vec![-1, 0])),
        json!(["1969-12-31T23:59:59.999999999", "1970-01-01T00:00:00"]),
    );
    // The same wall-clock time, either side of the end of summer time; and a mean solar offset.
    add(
        Arc::new(
            TimestampMillisecondArray::from(vec![
                -3_000_000_000_000,
                1_729_989_000_000,
                1_729_992_600_000,
            ])
            .with_timezone("Europe/Paris"),
        ),
        json!([
            "1874-12-07T18:49:21+00:09:21",
            "2024-10-27T02:30:00+02:00",
            "2024-10-27T02:30:00+01:00"
        ]),
    );
    add(
        Arc::new(TimestampMillisecondArray::from(vec![5]).with_timezone("+00:00")),
        json!(["1970-01-01T00:00:00.005Z"]),
    );
    add(
        Arc::new(BinaryArray::from(vec![None, Some(&[0, 255][..]), Some(b"plain")])),
        json!([null, "\\x00ff", "plain"]),
    );
    add(
        Arc::new(FixedSizeBinaryArray::try_from_iter([[0xab; 16]].into_iter()).unwrap()),
        json!(["abababab-abab-abab-abab-abababababab"]),
    );
    let lists = ListArray::from_iter_primitive::<Int32Type, _, _>([
        None,
        Some(vec![Some(1), None]),
        Some(vec![]),
    ]);
    add(Arc::new(lists), json!([null, "[1,null]", "[]"]));
    let member = (
        Arc::new(Field::new("a b", DataType::Utf8, true)),
        Arc::new(StringArray::from(vec!["x"])) as ArrayRef,
    );
    add(Arc::new(StructArray::from(vec![member])), json!([r#"{"a b":"x"}"#]));
    let mut map = MapBuilder::new(None, Int32Builder::new(), StringBuilder::new());
    map.keys().append_value(7);
    map.values().append_value("seven");
    map.append(true).unwrap();
    add(Arc::new(map.finish()), json!([r#"{"7":"seven"}"#]));
    samples
}

#[test]
fn every_type_is_spelled_and_sorted() {
    for (array, mut expected) in samples() {
        let engine = engine([("x", array)]);
        assert_eq!(field(&ask(&engine, &json!({})), "x"), expected);
        expected.as_array_mut().unwrap().reverse();
        assert_eq!(
            field(&ask(&engine, &json!({"sortModel": [{"colId": "x", "sort": "desc"}]})), "x"),
            expected
        );
    }
}

#[test]
fn every_type_comes_back_bit_for_bit() {
    for (array, _) in samples() {
        let page =
            block_on(engine([("x", array.clone())]).ask(&Context::default(), &Request::default()))
                .unwrap();
        assert_eq!(page.rows.column(0).to_data(), array.to_data());
    }
}

#[test]
fn every_groups_key_opens_it() {
    for (array, _) in samples() {
        let (rows, engine) = (array.len(), engine([("x", array)]));
        let groups = ask(&engine, &json!({"rowGroupCols": [{"id": "x"}]}));
        assert_eq!(groups["rowCount"], rows);
        for (key, number) in groups["rowKeys"].as_array().unwrap().iter().zip(1..) {
            let opened = ask(&engine, &json!({"rowGroupCols": [{"id": "x"}], "groupKeys": [key]}));
            assert_eq!(opened["rowKeys"], json!([number]), "{key}");
        }
    }
}

#[test]
fn dictionaries_and_half_floats_are_their_values() {
    let words: DictionaryArray<Int8Type> =
        [Some("b"), None, Some("a"), Some("b")].into_iter().collect();
    let numbers = cast(
        &Int64Array::from(vec![3, 1, 3, 2]),
        &DataType::Dictionary(DataType::Int32.into(), DataType::Int64.into()),
    );
    let halves = cast(&Float32Array::from(vec![0.5, 1.5, 2.5, 3.5]), &DataType::Float16);
    let engine = engine([
        ("word", Arc::new(words)),
        ("number", numbers.unwrap()),
        ("half", halves.unwrap()),
    ]);
    let values = json!([{"id": "number", "aggFunc": "sum"}, {"id": "half", "aggFunc": "max"}]);
    let reply = ask(&engine, &json!({"rowGroupCols": [{"id": "word"}], "valueCols": values}));
    assert_eq!(
        ["word", "number", "half"].map(|name| field(&reply, name)),
        [json!([null, "a", "b"]), json!([1, 3, 5]), json!([1.5, 2.5, 3.5])]
    );
}

#[test]
fn a_date_beyond_the_calendar_is_still_shown() {
    let engine = engine([("x", Arc::new(Date32Array::from(vec![i32::MAX, -719_529])))]);
    assert_eq!(field(&ask(&engine, &json!({})), "x"), json!(["+5881580-07-11", "-0001-12-31"]));
}

fn total(array: ArrayRef, function: &str) -> Result<Json, quadrille_core::Error> {
    let request = json!({"pivotMode": true, "valueCols": [{"id": "x", "aggFunc": function}]});
    try_ask(&engine([("x", array)]), &request).map(|reply| reply["rowData"][0]["x"].clone())
}

#[test]
fn sums_do_not_wrap() {
    assert_eq!(
        total(Arc::new(Int64Array::from(vec![i64::MAX; 3])), "sum").unwrap(),
        "27670116110564327421"
    );
    let nines = Decimal128Array::from(vec![10_i128.pow(38) - 1; 2])
        .with_precision_and_scale(38, 0)
        .unwrap();
    assert_eq!(total(Arc::new(nines), "sum").unwrap(), format!("1{}8", "9".repeat(37)));
    let widest = Decimal256Array::from(vec![i256::from_string(&"9".repeat(76)).unwrap(); 12])
        .with_precision_and_scale(76, 0);
    assert_eq!(
        total(Arc::new(widest.unwrap()), "sum").unwrap_err().to_string(),
        "a sum has more than 76 digits"
    );
}

#[test]
fn float_sums_keep_what_plain_addition_loses() {
    assert_eq!(total(Arc::new(Float64Array::from(vec![1e100, 1.0, -1e100])), "sum").unwrap(), 1);
    assert_eq!(total(Arc::new(Float64Array::from(vec![0.1; 200_000])), "sum").unwrap(), 20_000);
}
