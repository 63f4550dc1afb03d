use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use quadrille_query::sql::dialect::{Aggregation, NanOrder, SqlDialect, SqlExpr, TieBreaker};
use quadrille_query::sql::{Dialect, Table, Writer, read_filter};
use quadrille_query::{Error, ErrorKind, Filter, Form, Scope, Test, ag, ra};
use serde_json::json;

use crate::{check, schema};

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
        ("", "ends where it needs a column or a value"),
        ("price > 1 name", r#"at character 11: found "name""#),
        ("price + 1", "a filter needs a condition"),
        ("name = \"Anna\"", "Text goes in single quotes"),
        ("name = 'Anna", "has no closing"),
        ("uper(name) = 'A'", r#"Did you mean "upper"?"#),
        ("price IN (SELECT 1)", r#""SELECT""#),
        ("price > 1; DROP TABLE t", "';' is not an operator"),
        ("prise > 1", r#"Did you mean "price"?"#),
        ("price > 'cheap'", "needs a number"),
        ("price LIKE '1%'", "needs text"),
        ("name LIKE 'a\\'", "ends with its escape"),
        ("born > DATE 'soon'", r#""soon" is not a date"#),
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
    for valid in ["NOT ".repeat(100_000) + "a = 1", "a".to_owned() + &" IS TRUE".repeat(100_000)] {
        assert_eq!(read_in_every_language(&valid, &Scope::new(None)), 1);
    }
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

/// A dialect that answers nothing but its name, so every default applies.
#[derive(Debug)]
struct Bare;

impl SqlDialect for Bare {
    fn name(&self) -> &'static str {
        "Bare"
    }
}

/// A dialect that differs from standard SQL in a few ways.
#[derive(Debug)]
struct Acme;

impl SqlDialect for Acme {
    fn name(&self) -> &'static str {
        "Acme"
    }

    fn quote_name(&self, name: &str) -> String {
        format!("`{}`", name.replace('`', "``"))
    }

    fn placeholder_prefix(&self) -> char {
        ':'
    }

    fn nan_order(&self) -> NanOrder {
        NanOrder::Greatest
    }

    fn by_code_point(&self, text: SqlExpr) -> Result<SqlExpr, Error> {
        Ok(text.collate("bytes"))
    }

    fn tie_breaker(&self) -> Result<TieBreaker, Error> {
        Ok(TieBreaker::RowId("rowid"))
    }

    fn median(&self, input: &mut Aggregation<'_>) -> Result<SqlExpr, Error> {
        let middle = input.add_window("middle", &format!("MIDDLE OF {}", input.value()), None);
        Ok(SqlExpr::new(format!("max({middle})")))
    }
}

fn write_where(writer: Writer, text: &str) -> Result<String, Error> {
    let scope = Scope::new(Some(schema()));
    Ok(writer.filter(&read_filter(text, &scope)?, &scope)?.text)
}

fn write_page(writer: Writer, request: &str) -> Result<String, Error> {
    Ok(writer.page(&check(request)?, &Table::new("t"))?.text)
}

fn aggregate_request(function: &str) -> String {
    json!({
        "rowGroupCols": [{"id": "born"}],
        "valueCols": [{"id": "gold_medals", "aggFunc": function}],
    })
    .to_string()
}

#[test]
fn a_dialect_can_be_written_outside_the_crate() {
    let acme = Writer::for_dialect(&Acme);
    for (filter, expected) in [
        ("name = 'Ann'", "`name` COLLATE bytes = :1"),
        ("name IN ('Ann', 'Bo')", "`name` COLLATE bytes IN (:1, :2)"),
        ("name LIKE 'A%'", "`name` COLLATE bytes LIKE :1 ESCAPE :2"),
        (
            "price > 1",
            "`price` > CAST(:1 AS DOUBLE PRECISION) AND `price` <> CAST(:2 AS DOUBLE PRECISION)",
        ),
    ] {
        assert_eq!(write_where(acme, filter).unwrap(), expected);
    }
    let rows =
        write_page(acme, r#"{"endRow": 5, "sortModel": [{"colId": "name", "sort": "desc"}]}"#)
            .unwrap();
    assert!(rows.starts_with("SELECT `name`, `gold_medals`, "), "{rows}");
    let order = "ORDER BY `name` COLLATE bytes DESC NULLS LAST, rowid ASC NULLS FIRST LIMIT 5";
    assert!(rows.contains(order), "{rows}");
    let groups = write_page(acme, &aggregate_request("median")).unwrap();
    assert!(groups.contains("max(v0_middle) AS a0"), "{groups}");
    assert!(groups.contains("MIDDLE OF v0 OVER (PARTITION BY g) AS v0_middle"), "{groups}");
}

#[test]
fn a_dialect_writes_standard_sql_by_default() {
    let bare = Writer::for_dialect(&Bare);
    for (filter, expected) in [
        ("gold_medals > 2.5", r#""gold_medals" > CAST($1 AS BIGINT)"#),
        ("born = DATE '2024-02-29'", r#""born" = CAST($1 AS DATE)"#),
        ("seen < '2024-02-29 10:00:00.000000001'", r#""seen" < CAST($1 AS TIMESTAMP(9))"#),
        ("name IS NULL", r#""name" IS NULL"#),
    ] {
        assert_eq!(write_where(bare, filter).unwrap(), expected);
    }
    let average = write_page(bare, &aggregate_request("avg")).unwrap();
    assert!(
        average.contains("CAST(sum(v0) AS DOUBLE PRECISION) / nullif(count(v0), 0)"),
        "{average}"
    );
    let two_lines = write_where(Writer::for_dialect(&Acme).inline(), "name = 'it''s\\\n'").unwrap();
    assert_eq!(two_lines, r"`name` COLLATE bytes = U&'it''s\\\000a'");
}

#[test]
fn a_dialect_refuses_what_standard_sql_cannot_say_exactly() {
    let (bare, scope) = (Writer::for_dialect(&Bare), Scope::new(None));
    let untyped = |test| bare.filter(&Filter::column("name", test), &scope).map(|sql| sql.text);
    for (written, action) in [
        (write_where(bare, "name = 'Ann'"), "compare text by code point"),
        (write_where(bare, "name IN ('Ann', 'Bo')"), "compare text by code point"),
        (write_where(bare, "name LIKE 'A%'"), "compare text by code point"),
        (write_where(bare, "name ILIKE 'a%'"), "ignore the case of text"),
        (write_where(bare, "price > 1"), r#"filter, sort or group by the number column "price""#),
        (untyped(Test::Blank), "test whether text is blank"),
        (untyped(Test::In(vec![f64::NAN.into()])), "compare a value with NaN"),
        (write_page(bare, "{}"), "order the rows of a table that has no key"),
        (write_page(bare, &aggregate_request("median")), "compute a median"),
    ] {
        let error = written.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert_eq!(error.to_string(), format!("Bare cannot {action}"));
    }
    let error = write_page(Writer::for_dialect(&Acme), &aggregate_request("last")).unwrap_err();
    assert_eq!(error.to_string(), "Acme cannot find the first or last value of a group");
}

#[test]
fn a_writer_can_be_copied_and_shared_between_threads() {
    fn accept(_: impl Copy + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static) {}
    accept(Writer::for_dialect(Dialect::Sqlite.implementation()));
}
