use quadrille_query::{Case, Collation, Comparison, Filter, Level, OrderBy, Test, Value};

use crate::check;

#[track_caller]
fn refused(request: &str, expected: &str) {
    let message = check(request).unwrap_err().to_string();
    assert!(message.contains(expected), "{request} gave: {message}");
}

#[test]
fn a_mistaken_condition_is_named() {
    for (column, condition, expected) in [
        (
            "gold_medal",
            r#""filterType": "number", "type": "blank""#,
            r#"unknown column "gold_medal". Did you mean "gold_medals"?"#,
        ),
        (
            "name",
            r#""filterType": "text", "type": "contain", "filter": "a""#,
            r#"filter on "name": unknown operator "contain". Did you mean "contains"?"#,
        ),
        ("name", r#""filterType": "txt", "type": "blank""#, r#"Did you mean "text"?"#),
        ("name", r#""filterType": "text", "type": "equals""#, r#"equals needs "filter""#),
        ("name", r#""filterType": "text", "filter": "a""#, r#"needs "type""#),
        (
            "name",
            r#""filterType": "number", "type": "equals", "filter": 1"#,
            r#"column "name" is of type text"#,
        ),
        ("name", r#""filterType": "date", "type": "today""#, "today needs dates"),
        ("name", r#""filterType": "set", "values": "a""#, r#"values must be a list, not "a""#),
        (
            "name",
            r#""filterType": "text", "operator": "XOR", "conditions": []"#,
            r#"unknown operator "XOR""#,
        ),
        (
            "price",
            r#""filterType": "number", "type": "equals", "filter": "cheap""#,
            r#""cheap" is not a number"#,
        ),
        (
            "price",
            r#""filterType": "number", "type": "contains", "filter": 1"#,
            r#"unknown operator "contains""#,
        ),
        (
            "price",
            r#""filterType": "text", "type": "contains", "filter": "1""#,
            r#"needs text, but column "price""#,
        ),
        (
            "price",
            r#""filterType": "number", "type": "inRange", "filter": 1"#,
            r#"inRange needs "filterTo""#,
        ),
        (
            "price",
            r#""filterType": "number", "type": "blank", "inRangeInclusiv": true"#,
            r#"Did you mean "inRangeInclusive"?"#,
        ),
        (
            "born",
            r#""filterType": "date", "type": "equals", "dateFrom": "2023-02-30""#,
            r#"not "2023-02-30""#,
        ),
        ("born", r#""filterType": "set", "values": ["01-02-03"]"#, r#"not "01-02-03""#),
        ("active", r#""filterType": "set", "values": ["maybe"]"#, "true or false"),
    ] {
        refused(&format!(r#"{{"filterModel": {{"{column}": {{{condition}}}}}}}"#), expected);
    }
}

#[test]
fn a_mistaken_request_is_named() {
    for (request, expected) in [
        ("", "not valid JSON"),
        ("{} {}", "not valid JSON"),
        ("[]", "the request must be an object"),
        (r#"{"filtermodel": {}}"#, r#"Did you mean "filterModel"?"#),
        (r#"{"startRow": -1}"#, "startRow must be a whole number"),
        (r#"{"startRow": 5, "endRow": 2}"#, "endRow (2) is before startRow (5)"),
        (r#"{"endRow": 1, "endRow": 2}"#, r#""endRow" twice"#),
        (r#"{"sortModel": [{"colId": "name", "sort": "up"}]}"#, "asc, desc"),
        (r#"{"sortModel": [{"colId": "Name", "sort": "asc"}]}"#, r#"Did you mean "name"?"#),
        (r#"{"groupKeys": ["a"]}"#, "more groupKeys"),
        (r#"{"rowGroupCols": [{"id": "price"}], "groupKeys": ["a"]}"#, "needs a number"),
        (r#"{"valueCols": [{"id": "name", "aggFunc": "sum"}]}"#, "sum needs numbers"),
        (
            r#"{"valueCols": [{"id": "price", "aggFunc": "average"}]}"#,
            r#"unknown aggregate "average""#,
        ),
        (
            r#"{"valueCols": [{"id": "price", "aggFunc": "min"}, {"id": "price", "aggFunc": "max"}]}"#,
            r#""price" twice"#,
        ),
    ] {
        refused(request, expected);
    }
}

#[test]
fn text_becomes_the_type_of_its_column() {
    let iso = |text| Value::from_iso(text).unwrap();
    for (column, text, value) in [
        ("a.b", "30", 30.into()),
        ("active", "TRUE", true.into()),
        ("born", "2024-03-20 00:00:00", iso("2024-03-20")),
        ("born", "2024-03-20 09:30", iso("2024-03-20T09:30:00")),
        ("seen", "2024-03-20T09:30:00+01:00", iso("2024-03-20T08:30:00")),
        ("paris", "2024-07-01", iso("2024-06-30T22:00:00Z")),
        // The hour that is skipped in spring, and the one that comes twice in autumn.
        ("paris", "2024-03-31 02:30:00", iso("2024-03-31T01:30:00Z")),
        ("paris", "2024-10-27 02:30:00", iso("2024-10-27T00:30:00Z")),
    ] {
        let model = format!(
            r#"{{"filterModel": {{"{column}": {{"filterType": "text", "type": "lessThan", "filter": "{text}"}}}}}}"#
        );
        let expected = Filter::column(column, Test::Compare(Comparison::Less, value, Case::Exact));
        assert_eq!(check(&model).unwrap().filter(), &expected);
    }
}

#[test]
fn each_level_is_sorted_by_the_keys_that_it_holds() {
    let order = |keys: &str| {
        let request = format!(
            r#"{{"rowGroupCols": [{{"id": "name"}}], "groupKeys": {keys},
                "valueCols": [{{"id": "mean", "field": "price", "aggFunc": "avg"}}],
                "sortModel": [{{"colId": "born", "sort": "asc"}}, {{"colId": "mean", "sort": "desc"}},
                              {{"colId": "ag-Grid-AutoColumn", "sort": "desc", "ignoreCase": true}}]}}"#
        );
        let checked = check(&request).unwrap();
        let name = |by: &OrderBy| match by {
            OrderBy::Column(name) => name.clone(),
            OrderBy::Value(value, _) => value.label(),
            OrderBy::ChildCount => unreachable!(),
        };
        (
            checked.level().clone(),
            checked
                .order()
                .iter()
                .map(|key| (name(&key.by), key.descending, key.collation))
                .collect::<Vec<_>>(),
        )
    };
    let key = |name: &str, descending| (name.to_owned(), descending, Collation::Plain);
    let groups = vec![
        key("avg(price)", true),
        ("name".into(), true, Collation::IgnoreCase),
        key("name", false),
    ];
    assert_eq!(order("[]"), (Level::Groups("name".into()), groups));
    assert_eq!(order("[null]"), (Level::Rows, vec![key("born", false), key("price", true)]));
}
