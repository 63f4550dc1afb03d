//! Providers that are made of others.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use futures_lite::future::{block_on, zip};
use quadrille_core::edit::{Change, Written};
use quadrille_core::wrap::{Gathered, Hooked, Hooks, Union};
use quadrille_core::{Abilities, Context, Error, Provider, async_trait};
use quadrille_providers::MemorySource;
use quadrille_query::{CheckedRequest, Filter};
use serde_json::json;

use crate::conformance::{passes_the_suite, replay};
use crate::memory::recorded_records;
use crate::planner::Partial;
use crate::sql::recorded;
use crate::{ask, explained, filter, fixture, keys_where, open_bytes, update, write};

#[test]
fn several_sources_are_one() {
    let records = recorded_records();
    let part = |name: &str, rows: &[_]| {
        (name.to_owned(), MemorySource::from_records(name, rows).unwrap().provider())
    };
    let union = Union::new("part", vec![part("a", &records[..50]), part("b", &records[50..])]);
    assert_eq!(replay(&union, &fixture("conformance")), 600);
    passes_the_suite(&union);
    assert_eq!(keys_where(&union, "part = 'b' AND id < 53", &[]), json!([["b", 51], ["b", 52]]));

    let file = |name: &str, text| (name.to_owned(), open_bytes("t.csv", text).unwrap());
    let years = Union::new(
        "year",
        vec![
            file("2023", "fruit,kilos\nfig,3\npear,1\n"),
            file("2024", "kilos,fruit\n2,fig\n,plum\n"),
        ],
    );
    assert_eq!(keys_where(&years, "TRUE", &["-kilos"]), json!([1, 3, 2, 4]));
    passes_the_suite(&years);
    let unlike =
        Union::new("year", vec![file("2023", "kilos\n3\n"), file("2024", "kilos\nmany\n")]);
    assert_eq!(
        explained(&unlike, "TRUE", &[], 0..1).0.unwrap_err().to_string(),
        r#"the sources "2023" and "2024" differ in column "kilos""#
    );
}

/// Shows the rows that pass a filter, refuses deletes, and counts the rows written.
struct Guard(Filter, Arc<Mutex<Vec<u64>>>);

#[async_trait]
impl Hooks for Guard {
    async fn before_read(
        &self,
        context: &Context,
        request: CheckedRequest,
    ) -> Result<CheckedRequest, Error> {
        Ok(request.narrowed(&self.0, &context.clock)?)
    }

    async fn before_write(&self, _: &Context, changes: Vec<Change>) -> Result<Vec<Change>, Error> {
        let deletes =
            !self.0.is_empty() && changes.iter().any(|change| matches!(change, Change::Delete(_)));
        if deletes { Err(Error::Refused("no".into())) } else { Ok(changes) }
    }

    async fn after_write(
        &self,
        _: &Context,
        _: &[Change],
        written: Written,
    ) -> Result<Written, Error> {
        self.1.lock().unwrap().push(written.rows);
        Ok(written)
    }
}

#[test]
fn hooks_run_around_every_call() {
    let (log, context) = (Arc::default(), Context::default());
    let hooked = Hooked::new(recorded(), Guard(filter("id <= 3"), Arc::clone(&log)));
    assert_eq!(ask(&hooked, &json!({"needsGrandTotal": true}))["grandTotalData"]["childCount"], 3);
    assert_eq!(
        block_on(hooked.lookup(&context, &[vec![3.into()], vec![4.into()]])).unwrap().total,
        Some(1)
    );
    assert_eq!(
        block_on(hooked.histogram(&context, "id", &Filter::default(), &[0.into(), 99.into()]))
            .unwrap(),
        [3]
    );
    write(&hooked, &[update("id < 3", &[("name", "x")])]).unwrap();
    assert!(
        write(&hooked, &[Change::Delete(quadrille_core::edit::Rows::Matching(Filter::default()))])
            .is_err()
    );
    assert_eq!(*log.lock().unwrap(), [2]);

    let open = Hooked::new(recorded(), Guard(Filter::default(), Arc::default()));
    assert_eq!(replay(&open, &fixture("conformance")), 600);
    passes_the_suite(&open);
}

#[test]
fn lookups_that_are_awaited_together_are_one_call() {
    let counted = Arc::new(Partial::new(recorded(), Abilities::all(), CheckedRequest::clone));
    let (gathered, context) = (Gathered::new(counted.clone()), Context::default());
    let find = async |ids: &[&str]| {
        let keys: Vec<_> = ids.iter().map(|&id| vec![id.into()]).collect();
        gathered.lookup(&context, &keys).await.map(|page| page.key_values().unwrap().concat())
    };
    let ((a, b), wrong) = block_on(zip(zip(find(&["1", "2"]), find(&["2", "999"])), find(&["x"])));
    assert_eq!(
        (a.unwrap(), b.unwrap(), wrong.is_err()),
        (vec!["1".into(), "2".into()], vec!["2".into()], true)
    );
    assert_eq!(counted.calls.load(Ordering::SeqCst), 1);

    let gathered = Gathered::new(recorded());
    assert_eq!(replay(&gathered, &fixture("conformance")), 600);
    passes_the_suite(&gathered);
}
