//! A provider that only gives pages of its rows, and is filtered, grouped and pivoted all the same.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use quadrille_core::{Context, Error, Page, Provider, async_trait};
use quadrille_query::{CheckedRequest, Column, Schema, Type, ag};

const ROWS: u64 = 10_000;

struct Squares;

#[async_trait]
impl Provider for Squares {
    async fn schema(&self, _: &Context) -> Result<Schema, Error> {
        Ok(Schema::new(
            ["square", "last", "odd"].map(|name| Column::new(name, Type::Integer)).into(),
        )?)
    }

    async fn page(&self, _: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let window = request.window();
        let squares = (window.start..window.end.min(ROWS)).map(|n| (n * n).cast_signed());
        let modulo =
            |m| Arc::new(squares.clone().map(|n| n % m).collect::<Int64Array>()) as ArrayRef;
        let columns = [("square", modulo(i64::MAX)), ("last", modulo(10)), ("odd", modulo(2))];
        Page::of(request, RecordBatch::try_from_iter(columns)?, Some(ROWS))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let request = r#"{"filterModel": {"square": {"filterType": "number", "type": "lessThan", "filter": 500}},
        "rowGroupCols": [{"id": "last"}], "pivotMode": true, "pivotCols": [{"id": "odd"}],
        "valueCols": [{"id": "square", "aggFunc": "sum"}]}"#;
    let context = Context::default();
    let page = futures_lite::future::block_on(
        Squares.ask(&context, &ag::read_request(request, &context.limits)?),
    )?;
    println!("{}", String::from_utf8(page.to_json()?)?);
    Ok(())
}

#[test]
fn it_passes_the_suite() {
    let report =
        futures_lite::future::block_on(quadrille_core::conformance::Suite::new(&Squares).run());
    assert!(report.failures.is_empty(), "{report}");
}
