//! Providers that can do little, and those that claim more than they do.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use futures_lite::future::block_on;
use quadrille_core::conformance::Suite;
use quadrille_core::edit::{Change, Editor, Written};
use quadrille_core::{Abilities, Context, Error, Fit, Page, Planner, Provider, async_trait};
use quadrille_query::{CheckedRequest, Filter, Limit, Request, Schema, Test, Value};

use crate::conformance::{passes_the_suite, replay};
use crate::sql::recorded;
use crate::{explained, filter, fixture, keys_where, open_bytes, update, write};

/// It declares `abilities`, and answers what `does` makes of a request.
pub(crate) struct Partial {
    inner: Arc<dyn Provider>,
    abilities: Abilities,
    does: fn(&CheckedRequest) -> CheckedRequest,
    has_total: bool,
    pub(crate) calls: AtomicUsize,
}

fn with(request: &CheckedRequest, filter: &Filter, sorts: bool) -> CheckedRequest {
    request
        .for_rows(request.schema(), filter, if sorts { request.order() } else { &[] })
        .unwrap()
        .with_window(request.window())
}

impl Partial {
    pub(crate) fn new(
        inner: Arc<dyn Provider>,
        abilities: Abilities,
        does: fn(&CheckedRequest) -> CheckedRequest,
    ) -> Self {
        Self { inner, abilities, does, has_total: true, calls: AtomicUsize::new(0) }
    }

    fn least(inner: Arc<dyn Provider>) -> Self {
        Self::new(inner, Abilities::default(), |request| with(request, &Filter::default(), false))
    }
}

#[async_trait]
impl Provider for Partial {
    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        self.inner.schema(context).await
    }

    fn abilities(&self) -> Abilities {
        self.abilities.clone()
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        self.calls.fetch_add(1, Ordering::SeqCst);
        let mut page = self.inner.page(context, &(self.does)(request)).await?;
        page.total = page.total.filter(|_| self.has_total);
        Ok(page)
    }

    fn editor(&self) -> Option<&dyn Editor> {
        Some(self)
    }
}

#[async_trait]
impl Editor for Partial {
    fn check(&self, _: &str, _: &Value) -> Result<(), Error> {
        Ok(())
    }

    /// One change at a time, though it does not say that it is not atomic.
    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let mut written = Written::default();
        for change in changes {
            written =
                self.inner.editor().unwrap().write(context, std::slice::from_ref(change)).await?;
        }
        Ok(written)
    }
}

fn only_sets() -> Abilities {
    let is_set = |part: &Filter| matches!(part, Filter::Column(_, Test::In(_)));
    Abilities::default().filtering(move |filter| {
        if filter.conjuncts().iter().all(is_set) { Fit::Exact } else { Fit::No }
    })
}

fn failures(provider: &dyn Provider) -> Vec<String> {
    block_on(Suite::new(provider).run()).failures
}

#[test]
fn a_provider_of_plain_pages_gets_every_request_answered() {
    let loose = Abilities::default().filtering(|_| Fit::Loose);
    let keyless = open_bytes("t.csv", "name,kilos\nfig,3\nPear,\nfig,2\n,oops\nplum,7\n").unwrap();
    assert_eq!(failures(&Partial { has_total: false, ..Partial::least(keyless) }), [""; 0]);
    for provider in [
        Partial::least(recorded()),
        Partial::new(recorded(), loose, |request| with(request, &Filter::default(), false)),
        Partial::new(recorded(), only_sets().sorting(|order| order.len() == 1), |request| {
            with(request, request.filter(), true)
        }),
    ] {
        assert_eq!(replay(&provider, &fixture("conformance")), 600);
        assert_eq!(failures(&provider), [""; 0]);
    }
}

#[test]
fn the_suite_fails_a_provider_that_declares_what_it_does_not_do() {
    let plain = |request: &CheckedRequest| with(request, &Filter::default(), false);
    for abilities in
        [only_sets(), Abilities::default().sorting(|_| true), Abilities::default().grouping()]
    {
        let failures = failures(&Partial::new(recorded(), abilities, plain));
        assert!(
            failures.iter().any(|failure| failure.contains("it declares that it can do this")),
            "{failures:?}"
        );
    }
    let loses_rows =
        Partial::new(recorded(), Abilities::default().filtering(|_| Fit::Loose), |request| {
            with(
                request,
                &if request.filter().is_empty() { Filter::default() } else { filter("id > 5") },
                false,
            )
        });
    assert!(failures(&loses_rows).iter().any(|failure| failure.contains("loose fit")));
    let report = block_on(Suite::new(&Partial::least(recorded())).with_writes().run());
    assert!(
        matches!(&report.failures[..], [only] if only.ends_with("the first change stayed, and nothing said so")),
        "{report}"
    );
}

#[test]
fn past_the_limit_the_error_names_the_condition() {
    let provider =
        Partial::new(recorded(), only_sets(), |request| with(request, request.filter(), false));
    let (mut request, mut context) = (Request::default(), Context::default());
    context.limits = context.limits.with(Limit::LocalRows, 3);
    request.filter = filter("id IN (1, 2, 3) AND gold_medals > 2");
    assert_eq!(block_on(provider.ask(&context, &request)).unwrap().total, Some(1));
    request.filter = filter("id IN (1, 2, 3, 4) AND gold_medals > 2");
    let error = block_on(provider.ask(&context, &request)).unwrap_err().to_string();
    assert!(
        error.starts_with(r#"the source cannot filter by "gold_medals" > 2, "#)
            && error.ends_with("limit of 3 rows. Raise it with --max-local-rows"),
        "{error}"
    );
    let ran = explained(&provider, "id IN (1, 2)", &["-name"], 0..9).1;
    assert_eq!(
        ran,
        r#"The source cannot sort by "name" descending, so the engine finishes on 2 fetched rows"#
    );
}

#[test]
fn a_planner_fetches_once_for_a_scroll_and_again_after_a_write() {
    let least = Arc::new(Partial::least(recorded()));
    let planner = Planner::new(least.clone());
    for start in [0, 10, 20] {
        explained(&planner, "id > 2", &["name"], start..start + 10).0.unwrap();
    }
    assert_eq!(least.calls.load(Ordering::SeqCst), 1);
    write(&planner, &[update("id = 9", &[("name", "changed")])]).unwrap();
    assert_eq!(keys_where(&planner, "name = 'changed'", &[])[0], 9);
    passes_the_suite(&Planner::new(recorded()));
}
