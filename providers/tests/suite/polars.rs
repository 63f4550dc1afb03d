//! Frames in, and views back out as frames.

use futures_lite::future::block_on;
use polars::prelude::{Categories, DataType, IntoLazy, col, df, lit};
use quadrille_core::Context;
use quadrille_providers::{MemorySource, to_frame};
use quadrille_query::{Aggregate, Function, Request};
use serde_json::json;

use crate::conformance::{passes_the_suite, replay};
use crate::sql::recorded;
use crate::{fixture, rows};

#[test]
fn a_frame_passes_the_suite_and_the_recorded_cases() {
    let frame = block_on(to_frame(&*recorded(), &Context::default(), &Request::default())).unwrap();
    assert_eq!((frame.shape(), frame.column("born").unwrap().dtype()), ((120, 8), &DataType::Date));
    let provider = MemorySource::from_frame("t", &frame).unwrap().provider();
    assert_eq!(replay(&*provider, &fixture("conformance")), 600);
    passes_the_suite(&*provider);
}

#[test]
fn a_lazy_frame_is_collected_and_a_view_comes_back() {
    let mut frame = df!("fruit" => ["plum", "fig", "a fruit with a long name"], "kilos" => [Some(9), Some(1), None]).unwrap();
    frame.vstack_mut(&df!("fruit" => ["fig", "fig"], "kilos" => [2, -5]).unwrap()).unwrap();
    let sorted = col("fruit").cast(DataType::from_categories(Categories::global())).alias("sort");
    let lazy = frame
        .slice(1, 4)
        .lazy()
        .filter(col("kilos").neq_missing(lit(-5)))
        .with_columns([sorted, col("kilos").cast(DataType::Decimal(9, 2)).alias("exact")]);
    let provider = MemorySource::from_lazy_frame("t", lazy).unwrap().provider();
    assert_eq!(
        rows(&*provider)[2],
        json!({"fruit": "fig", "kilos": 2, "sort": "fig", "exact": 2.0})
    );

    let mut request = Request::default();
    (request.groups, request.values) =
        (vec!["sort".into()], vec![Aggregate::new(Function::Avg, "kilos")]);
    let view = block_on(to_frame(&*provider, &Context::default(), &request)).unwrap();
    assert_eq!(view, df!("sort" => ["a fruit with a long name", "fig"], "kilos" => [None, Some(1.5)], "childCount" => [1_i64, 2]).unwrap());

    let error =
        MemorySource::from_lazy_frame("t", frame.lazy().select([col("nope")])).err().unwrap();
    assert!(error.to_string().contains("nope"));
}
