//! The window's rules, on every recorded filter.

use std::task::Waker;

use futures_lite::future::block_on;
use quadrille_core::view::{Language, Rule, View};
use quadrille_core::{Context, Progress, Source};
use quadrille_providers::FileSource;
use quadrille_query::sql::Dialect;
use quadrille_query::{Filter, Request, ag};

use crate::fixture;

#[test]
fn a_filter_keeps_its_rows_as_rules_in_each_language_and_when_remembered() {
    let context = Context::default();
    let provider =
        FileSource::new(fixture("conformance/rows.parquet")).open(&Progress::default()).unwrap();
    let open = || {
        block_on(View::open("rows", provider.clone(), context.clone(), Waker::noop().clone()))
            .unwrap()
    };
    let rows = |filter: Filter| {
        let mut request = Request::default();
        request.filter = filter;
        block_on(provider.ask(&context, &request)).unwrap().keys
    };
    let shown = |view: &View| {
        let rules = view.settings().rules.iter().map(|rule| rule.filter(view.schema()).unwrap());
        rows(Filter::all(rules.chain([Filter::Search(view.settings().search.clone())])))
    };
    let (mut exact, mut in_menus) = (0, 0);
    for line in std::fs::read_to_string(fixture("conformance/filter-sort.jsonl")).unwrap().lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let model = case["request"]["filterModel"].to_string();
        let (expected, mut view, mut other) =
            (rows(ag::read_filter(&model, &context.limits).unwrap()), open(), open());
        view.apply(view.read_filter(Language::AgGrid, &model).unwrap());
        assert_eq!(shown(&view), expected, "{model}");
        in_menus +=
            usize::from(!view.settings().rules.iter().any(|rule| matches!(rule, Rule::Other(_))));

        assert_eq!(other.recall(&view.remember().unwrap()).unwrap(), [""; 0], "{model}");
        assert_eq!(shown(&other), expected, "{model}");
        let sql = [Dialect::Postgres, Dialect::DataFusion].map(Language::Sql);
        for language in [Language::ReactAdmin, Language::AgGrid].into_iter().chain(sql) {
            let wording = view.wording(language).unwrap();
            other.apply(
                other
                    .read_filter(language, &wording.text)
                    .unwrap_or_else(|error| panic!("{}: {error}", wording.text)),
            );
            assert!(
                shown(&other) == expected || !wording.approximations.is_empty(),
                "{model} as {}",
                wording.text
            );
            exact += usize::from(wording.approximations.is_empty());
        }
    }
    assert!(exact > 1600 && in_menus > 500, "{exact} were exact, and {in_menus} were for menus");
}
