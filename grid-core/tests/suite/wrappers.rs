//! The defaults of `Wrapper`, a request's list of columns, and errors that keep their cause.

use std::sync::{Arc, Mutex};

use arrow_array::{Int64Array, StringArray};
use futures_lite::future::block_on;
use quadrille_core::edit::{Assignment, Change, Rows};
use quadrille_core::team::Action;
use quadrille_core::wrap::Wrapper;
use quadrille_core::{Context, Engine, Error, ErrorKind, Page, Provider, async_trait};
use quadrille_query::{CheckedRequest, Filter, Request, Schema, SortKey, Test, Value};
use serde_json::{Value as Json, json};

fn fruit() -> Engine {
    crate::engine([
        ("id", Arc::new(Int64Array::from(vec![1, 2, 3]))),
        ("fruit", Arc::new(StringArray::from(vec!["fig", "pear", "fig"]))),
        ("kilos", Arc::new(Int64Array::from(vec![1, 5, 2]))),
        ("note", Arc::new(StringArray::from(vec!["a", "b", "c"]))),
    ])
}

fn figs() -> Filter {
    Filter::column("fruit", Test::In(vec!["fig".into()]))
}

fn rows(page: Result<Page, Error>) -> Json {
    serde_json::from_slice::<Json>(&page.unwrap().to_json().unwrap()).unwrap()["rowData"].take()
}

/// Has only the two required methods of a provider, so it can neither filter nor sort.
struct Plain(Engine);

#[async_trait]
impl Provider for Plain {
    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        self.0.schema(context).await
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let all = request.for_rows(request.schema(), &Filter::default(), &[])?;
        self.0.page(context, &all.with_window(request.window())).await
    }
}

struct OnlyFigs<P>(P);

#[async_trait]
impl<P: Provider> Wrapper for OnlyFigs<P> {
    fn inner(&self) -> &dyn Provider {
        &self.0
    }

    async fn on_page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let request = request.widened(self.0.schema(context).await?);
        self.0.answer(context, &request.narrowed(&figs(), &context.clock)?).await
    }
}

struct Without<P>(P, &'static [Action]);

impl<P: Provider> Wrapper for Without<P> {
    fn inner(&self) -> &dyn Provider {
        &self.0
    }

    fn forbids(&self, action: Action) -> bool {
        self.1.contains(&action)
    }
}

#[test]
fn a_row_that_a_wrapper_hides_from_pages_cannot_be_read_in_another_way() {
    let (context, all) = (Context::default(), Filter::default());
    for provider in [&OnlyFigs(fruit()) as &dyn Provider, &OnlyFigs(Plain(fruit()))] {
        let ids = Request::builder().columns(["id"]).build();
        assert_eq!(rows(block_on(provider.ask(&context, &ids))), json!([{"id": 1}, {"id": 3}]));
        assert_eq!(rows(block_on(provider.lookup(&context, &[vec!["2".into()]]))), json!([]));
        assert_eq!(
            rows(block_on(provider.distinct(&context, "fruit", &all, 0..9))),
            json!([{"fruit": "fig", "childCount": 2}])
        );
        let edges = ["0", "3", "9"].map(Value::from);
        assert_eq!(block_on(provider.histogram(&context, "kilos", &all, &edges)).unwrap(), [2, 0]);
    }
}

#[test]
fn what_a_provider_forbids_stays_forbidden_through_a_wrapper() {
    let (context, engine) = (Context::default(), fruit());
    let provider = OnlyFigs(Without(engine.clone(), &[Action::Delete]));
    assert!(!provider.allows(Action::Delete) && provider.allows(Action::Edit));

    let update = Change::update(Rows::Matching(figs()), vec![Assignment::same("note", "x".into())]);
    let write = |changes: &[Change]| block_on(provider.editor().unwrap().write(&context, changes));
    for forbidden in [Change::Delete(Rows::Matching(figs())), Change::Kept("1".into())] {
        assert_eq!(write(&[update.clone(), forbidden]).unwrap_err().kind(), ErrorKind::Forbidden);
    }
    assert_eq!(crate::field(&crate::ask(&engine, &json!({})), "note"), json!(["a", "b", "c"]));
    assert_eq!(write(&[update]).unwrap().rows, 2);

    assert!(Without(fruit(), &[Action::Edit, Action::Create, Action::Delete]).editor().is_none());
    let closed = Without(fruit(), &[Action::List, Action::Show]);
    for read in [closed.ask(&context, &Request::default()), closed.lookup(&context, &[])] {
        assert_eq!(block_on(read).unwrap_err().kind(), ErrorKind::Forbidden);
    }
}

/// Records the columns of the last request that it was sent.
struct Recording(Engine, Mutex<Vec<String>>);

#[async_trait]
impl Wrapper for Recording {
    fn inner(&self) -> &dyn Provider {
        &self.0
    }

    async fn on_page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let columns = request.schema().columns().iter();
        *self.1.lock().unwrap() = columns.map(|column| column.name.clone()).collect();
        self.0.answer(context, request).await
    }
}

#[test]
fn rows_hold_the_listed_columns_and_the_source_is_asked_for_no_more_than_is_needed() {
    let request = Request::builder().filter(figs()).sort_by(SortKey::new("id", true));
    let (context, recording) = (Context::default(), Recording(fruit(), Mutex::default()));
    for provider in [&recording as &dyn Provider, &Plain(fruit())] {
        let ask = |columns: &[&str]| {
            let request = request.clone().columns(columns.iter().copied()).build();
            block_on(provider.ask(&context, &request)).unwrap()
        };
        let keys = [["3"], ["1"]].map(|key| key.map(Value::from).to_vec());
        assert_eq!(ask(&[]).key_values().unwrap(), keys);
        assert_eq!(ask(&[]).take(&[1]).unwrap().key_values().unwrap(), keys[1..]);
        assert_eq!(
            rows(Ok(ask(&["kilos", "id"]))).to_string(),
            r#"[{"kilos":2,"id":3},{"kilos":1,"id":1}]"#
        );
    }
    assert_eq!(*recording.1.lock().unwrap(), ["id", "fruit", "kilos"]);
}

#[test]
fn an_error_with_a_cause_is_a_failure_of_the_source_and_gives_the_cause_back() {
    let cause = std::io::Error::new(std::io::ErrorKind::TimedOut, "no reply");
    let error = Error::with_cause("the sensor cannot be read", cause);
    assert_eq!(error.to_string(), "the sensor cannot be read: no reply");
    assert_eq!(error.kind(), ErrorKind::Source);
    let cause = error.underlying().unwrap().error().downcast_ref::<std::io::Error>().unwrap();
    assert_eq!(cause.kind(), std::io::ErrorKind::TimedOut);
}
