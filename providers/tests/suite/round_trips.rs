//! A filter keeps its rows on the way through another language and back.

use std::sync::Arc;

use futures_lite::future::block_on;
use quadrille_core::{Context, Provider};
use quadrille_query::sql::{self, Dialect, Writer};
use quadrille_query::{Filter, Form, Request, Scope, ag, ra};
use serde_json::Value as Json;

use crate::awkward::Awkward;
use crate::binary::parquet;
use crate::conformance::cases;
use crate::{answer, fixture, open, open_bytes};

fn ids(provider: &dyn Provider, filter: &Filter) -> Json {
    let mut request = Request::default();
    (request.filter, request.groups) = (filter.clone(), vec!["id".into()]);
    answer(provider, &request)["rowKeys"].take()
}

fn scope_of(provider: &Arc<dyn Provider>) -> Scope {
    Scope::new(Some(block_on(provider.schema(&Context::default())).unwrap()))
}

fn through_ra(filter: &Filter, scope: &Scope) -> Filter {
    let written = ra::Codec::default().write_filter(filter, scope, Form::Exact).unwrap();
    assert!(written.approximations.is_empty() && written.left_over.is_empty());
    ra::Codec::default()
        .read_filter(&written.output.to_string(), scope)
        .unwrap_or_else(|error| panic!("{error}\n{}", written.output))
}

fn through_sql(filter: &Filter, scope: &Scope) -> Filter {
    let written = Writer::new(Dialect::DataFusion).inline().filter(filter, scope).unwrap().text;
    assert!(!written.contains('\n'));
    sql::read_filter(&written, scope).unwrap_or_else(|error| panic!("{error}\n{written}"))
}

/// What AG Grid's model says, and the part left over.
fn through_ag(filter: &Filter, scope: &Scope, form: Form) -> (Filter, Filter) {
    let written = ag::write_filter(filter, scope, form).unwrap();
    (ag::read_filter(&written.output.to_string(), &scope.limits).unwrap(), written.left_over)
}

#[test]
fn every_recorded_filter_keeps_its_rows() {
    let provider = open(&fixture("conformance/rows.parquet")).unwrap();
    for scope in [Scope::new(None), scope_of(&provider)] {
        for (request, mut expected) in cases(&fixture("conformance")) {
            expected.sort_unstable();
            let filter =
                ag::read_filter(&request["filterModel"].to_string(), &scope.limits).unwrap();
            let (by_ra, by_sql) = (through_ra(&filter, &scope), through_sql(&filter, &scope));
            for (back, form) in
                [(&by_ra, Form::Exact), (&by_ra, Form::Standard), (&by_sql, Form::Exact)]
            {
                let (said, left_over) = through_ag(back, &scope, form);
                assert!(left_over.is_empty());
                assert_eq!(ids(&*provider, &said), Json::from(expected.clone()), "{request}");
            }
        }
    }
}

#[test]
fn generated_filters_keep_their_rows() {
    let mut awkward = Awkward::new(Dialect::DataFusion);
    let provider =
        open_bytes("t.parquet", parquet(&awkward.table(150), "uncompressed", 150)).unwrap();
    let (scope, mut said_whole) = (scope_of(&provider), 0);
    for _ in 0..1500 {
        let filter = awkward.filter(2);
        let expected = ids(&*provider, &filter);
        for back in [through_ra(&filter, &scope), through_sql(&filter, &scope), filter.clone()] {
            let (said, left_over) = through_ag(&back, &scope, Form::Exact);
            said_whole += usize::from(left_over.is_empty());
            assert_eq!(ids(&*provider, &back), expected, "{filter:?}\nbecame {back:?}");
            assert_eq!(
                ids(&*provider, &Filter::all([said.clone(), left_over])),
                expected,
                "{back:?}\nbecame {said:?}"
            );
        }
    }
    assert!(said_whole > 3500, "{said_whole}");
}

#[test]
fn the_standard_form_changes_rows_only_where_it_says_so() {
    let mut awkward = Awkward::new(Dialect::DataFusion);
    let provider =
        open_bytes("t.parquet", parquet(&awkward.table(150), "uncompressed", 150)).unwrap();
    let (scope, codec, mut checked) = (scope_of(&provider), ra::Codec::default(), 0);
    for _ in 0..1500 {
        let filter = awkward.filter(1);
        let written = codec.write_filter(&filter, &scope, Form::Standard).unwrap();
        if written.approximations.is_empty() {
            checked += usize::from(written.output != serde_json::json!({}));
            let back = Filter::all([
                codec.read_filter(&written.output.to_string(), &scope).unwrap(),
                written.left_over,
            ]);
            assert_eq!(
                ids(&*provider, &back),
                ids(&*provider, &filter),
                "{filter:?}\nbecame {}",
                written.output
            );
        }
    }
    assert!(checked > 300, "{checked}");
}

#[test]
fn sql_is_read_as_postgres_reads_it() {
    use crate::databases::{Client, Postgres};
    let (provider, database) =
        (open(&fixture("conformance/rows.parquet")).unwrap(), Postgres::start());
    database.load(&*provider);
    for text in [
        "NOT (gold_medals > 3 OR name LIKE 'M%')",
        "NOT (gold_medals IN (1, 2) AND \"order\" <> 0)",
        "gold_medals NOT IN (1, NULL) OR \"order\" IN (1, NULL)",
        "NOT gold_medals NOT BETWEEN -1 AND 2.5",
        "NOT (gold_medals = NULL) OR NOT NOT name IS NULL",
        "name NOT ILIKE '_mile' AND name NOT LIKE '%\\%%' AND name NOT LIKE 'a!_b' ESCAPE '!'",
        "(gold_medals < 0) IS NOT FALSE AND 3 < \"order\"",
        "born >= DATE '2024-01-15' AND seen_at < '2024-02-01 09:30'::timestamp",
        "1 = 1 AND lower(name) = 'michael' OR lower(name) = 'Anna' OR GOLD_MEDALS IS NOT DISTINCT FROM 4",
        "name IS DISTINCT FROM 'O''Neil' AND (\"Unit Price\") >= CAST('1e-7' AS DOUBLE PRECISION) -- a comment\n",
    ] {
        let rows = database
            .run(&format!("SELECT id FROM \"the \"\"table\"\"\" WHERE {text} ORDER BY 1"), &[])
            .unwrap();
        let expected: Json =
            rows.iter().map(|row| row[0].as_ref().unwrap().parse::<u64>().unwrap()).collect();
        assert_eq!(
            ids(&*provider, &sql::read_filter(text, &scope_of(&provider)).unwrap()),
            expected,
            "{text}"
        );
    }
}
