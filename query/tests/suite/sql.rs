use quadrille_query::sql::{Dialect, Writer, read_filter};
use quadrille_query::{ErrorKind, Filter, Form, Scope, Test, ag, ra};
use serde_json::json;

use crate::schema;

#[test]
fn names_are_quoted_and_values_bound() {
    let filter = Filter::column("a\\\"\"; --", Test::In(vec!["'); DROP TABLE t; --".into()]));
    for (dialect, placeholder) in
        [(Dialect::DataFusion, "$1"), (Dialect::Postgres, "$1"), (Dialect::Sqlite, "?1")]
    {
        let sql = Writer::new(dialect).filter(&filter, &Scope::new(None)).unwrap();
        assert_eq!(
            (sql.text, sql.params),
            (
                format!("\"a\\\"\"\"\"; --\" IN ({placeholder})"),
                vec![json!("'); DROP TABLE t; --")]
            )
        );
        let many = Filter::column("a", Test::In((0..1000).map(Into::into).collect()));
        assert_eq!(Writer::new(dialect).filter(&many, &Scope::new(None)).unwrap().params.len(), 1);
        assert_eq!(
            Writer::new(dialect).filter(&Filter::default(), &Scope::new(None)).unwrap().text,
            "TRUE"
        );
    }
}

#[test]
fn sql_that_is_not_a_filter_is_explained() {
    for (text, expected) in [
        ("", "the SQL ends where a filter needs a column or a value"),
        ("price > 1 name", r#""name" at line 1, column 11"#),
        ("price + 1 > 2", r#""+""#),
        ("name = \"Anna\"", "Text goes in single quotes"),
        ("name = 'Anna", "cannot be read"),
        ("upper(name) = 'A'", r#"cannot call "upper""#),
        ("price IN (SELECT 1)", r#""SELECT""#),
        ("price > 1; DROP TABLE t", r#"";""#),
        ("prise > 1", r#"Did you mean "price"?"#),
        ("price > 'cheap'", "needs a number"),
        ("price LIKE '1%'", "needs text"),
        ("name LIKE 'a\\'", "ends with its escape"),
        ("born > DATE 'soon'", r#""soon" is not of type date"#),
        ("gold_medals = CAST(2.5 AS INT)", "is not of type integer"),
        ("CAST(gold_medals AS TEXT) < '10'", "cannot cast a column"),
    ] {
        let message = read_filter(text, &Scope::new(Some(schema()))).unwrap_err().to_string();
        assert!(message.contains(expected), "{text} gave: {message}");
    }
}

#[test]
fn sql_and_ra_work_at_each_limit_and_are_refused_past_it() {
    let (scope, codec) = (Scope::new(None), ra::Codec::default());
    let chain = |count: usize| {
        (0..count).map(|number| format!("a = {number}")).collect::<Vec<_>>().join(" OR ")
    };
    let deep = |depth: usize| {
        (0..depth).fold("a = 0".to_owned(), |inner, level| {
            format!("a = 1 {} ({inner})", ["OR", "AND"][level % 2])
        })
    };
    let set = |count: usize| format!("a IN ({})", vec!["1"; count].join(","));
    for (within, past) in
        [(chain(10_000), chain(10_001)), (deep(64), deep(65)), (set(100_000), set(100_001))]
    {
        let filter = read_filter(&within, &scope).unwrap();
        let written = Writer::new(Dialect::DataFusion).inline().filter(&filter, &scope).unwrap();
        assert_eq!(read_filter(&written.text, &scope).unwrap(), filter);
        let exact = codec.write_filter(&filter, &scope, Form::Exact).unwrap().output.to_string();
        assert_eq!(codec.read_filter(&exact, &scope).unwrap(), filter);
        assert_eq!(read_filter(&past, &scope).unwrap_err().kind(), ErrorKind::Limit);
    }
}

fn read_in_every_language(text: &str, scope: &Scope) -> usize {
    let codec = ra::Codec::default();
    let filters = [
        read_filter(text, scope),
        codec.read_filter(text, scope),
        ag::read_filter(text, &scope.limits),
        codec.read_list(text, scope).map(|list| list.filter),
    ];
    let write = |filter: &Filter| {
        let _ = [Dialect::DataFusion, Dialect::Postgres, Dialect::Sqlite]
            .map(|dialect| Writer::new(dialect).filter(filter, scope));
        let _ = [Form::Standard, Form::Exact].map(|form| {
            (ag::write_filter(filter, scope, form), codec.write_filter(filter, scope, form))
        });
    };
    filters.iter().flatten().map(write).count()
}

#[test]
fn no_reader_overflows_its_stack() {
    for (start, repeated) in [
        ("", "("),
        ("", "NOT ("),
        ("a = ", "("),
        ("a = ", "CAST("),
        ("a = ", "DATE 'x' "),
        ("", "lower("),
        ("a = 1", " + 1"),
        ("a = 1", " OR a = 1"),
        ("a", " IS TRUE"),
        ("", "{\"$not\":"),
        ("", "{\"a\":"),
        ("", "{\"$or\":["),
    ] {
        assert_eq!(
            read_in_every_language(
                &(start.to_owned() + &repeated.repeat(100_000)),
                &Scope::new(None)
            ),
            0,
            "{repeated}"
        );
    }
    assert_eq!(read_in_every_language(&("NOT ".repeat(100_000) + "a = 1"), &Scope::new(None)), 1);
}

#[test]
fn no_reader_panics_on_damaged_text() {
    let samples = [
        "NOT (name ILIKE 'é%\\_' ESCAPE '\\' OR price BETWEEN -1.5e3 AND 2) AND born IN (DATE '2024-02-29', NULL) AND seen > '2024-01-01T00:00+01:00'::timestamptz OR name = U&'\\00e9' OR name = E'\\x41'",
        r#"{"name_sql_like": "é%\\_", "$or": [{"price_gt": 1.5e3}, {"$not": {"born": [{"$date": "2024-02-29"}]}}], "seen_during": "today", "q": "x"}"#,
        r#"{"seen": {"filterType": "date", "type": "inRange", "dateFrom": "2024-02-29 00:00:00", "dateTo": "2024-03-01T10:00+01"}, "price": {"filterType": "set", "values": [1e5, "-0.5"]}}"#,
    ];
    let (mut rng, mut accepted) = (fastrand::Rng::with_seed(3), 0);
    for round in 0..12_000 {
        let mut text: Vec<char> = samples[round % 3].chars().collect();
        for _ in 0..rng.u8(1..4) {
            let (at, other) = (rng.usize(..text.len()), text[rng.usize(..text.len())]);
            match rng.u8(..3) {
                0 => drop(text.remove(at)),
                1 => text.insert(at, other),
                _ => text[at] = rng.choice(['9', '-', '\'', '\\', '\0', 'Σ', 'e']).unwrap(),
            }
        }
        accepted += read_in_every_language(
            &text.into_iter().collect::<String>(),
            &Scope::new(rng.bool().then(schema)),
        );
    }
    assert!(accepted > 500, "{accepted}");
}
