use quadrille_query::{Case, Comparison, Filter, Limits, Number, Place, Test, Value, ag};

fn read(model: &str) -> Filter {
    ag::read_filter(model, &Limits::default()).unwrap()
}

fn compare(column: &str, comparison: Comparison, value: impl Into<Value>) -> Filter {
    Filter::column(column, Test::Compare(comparison, value.into(), Case::Exact))
}

#[test]
fn null_passes_not_equal_for_text_only() {
    let equal = Filter::column("a", Test::Compare(Comparison::Equal, "x".into(), Case::Ignore));
    assert_eq!(read(r#"{"a": {"filterType": "text", "type": "notEqual", "filter": "x"}}"#), !equal);
    let number = read(r#"{"a": {"filterType": "number", "type": "notEqual", "filter": 3}}"#);
    assert_eq!(number, compare("a", Comparison::NotEqual, 3));
}

#[test]
fn every_way_to_combine_conditions_means_the_same() {
    let low = r#""filterType": "number", "type": "lessThan", "filter": 1"#;
    let high = r#""filterType": "number", "type": "greaterThan", "filter": 9"#;
    let parts = || [compare("a", Comparison::Less, 1), compare("a", Comparison::Greater, 9)];
    for model in [
        format!(
            r#"{{"a": {{"filterType": "number", "operator": "OR", "conditions": [{{{low}}}, {{{high}}}]}}}}"#
        ),
        format!(
            r#"{{"a": {{"filterType": "number", "operator": "OR", "condition1": {{{low}}}, "condition2": {{{high}}}}}}}"#
        ),
        format!(
            r#"{{"filterType": "join", "type": "OR", "conditions": [{{"colId": "a", {low}}}, {{"colId": "a", {high}}}]}}"#
        ),
    ] {
        assert_eq!(read(&model), Filter::any(parts()), "{model}");
    }
    let multi = format!(
        r#"{{"a": {{"filterType": "multi", "filterModels": [{{{low}}}, null, {{{high}}}]}}}}"#
    );
    assert_eq!(read(&multi), Filter::all(parts()));
    assert_eq!(read(&format!(r#"{{"a": {{{low}}}, "a": {{{high}}}}}"#)), Filter::all(parts()));
}

#[test]
fn the_advanced_filter_has_leaves_of_its_own() {
    let day = Value::from_iso("2024-03-20").unwrap();
    let set = || Filter::column("a", Test::In(vec!["x".into(), Value::Null]));
    for (leaf, expected) in [
        (r#""filterType": "boolean", "type": "false""#, compare("a", Comparison::Equal, false)),
        (
            r#""filterType": "dateString", "type": "equals", "filter": "2024-03-20""#,
            compare("a", Comparison::Equal, day),
        ),
        (r#""filterType": "set", "type": "isAnyOf", "values": ["x", null]"#, set()),
        (r#""filterType": "set", "type": "isNoneOf", "values": ["x", null]"#, !set()),
        (
            r#""filterType": "object", "type": "endsWith", "filter": "%""#,
            Filter::column("a", Test::Has(Place::End, "%".into(), Case::Ignore)),
        ),
    ] {
        assert_eq!(read(&format!(r#"{{"colId": "a", {leaf}}}"#)), expected);
    }
}

#[test]
fn a_column_may_be_called_filter_type() {
    assert_eq!(
        read(r#"{"filterType": {"filterType": "text", "type": "blank"}}"#),
        Filter::column("filterType", Test::Blank)
    );
}

#[test]
fn a_range_has_its_ends_only_when_asked() {
    let range =
        |inclusive| Filter::column("a", Test::Between { low: 1.into(), high: 5.into(), inclusive });
    let model = r#""filterType": "number", "type": "inRange", "filter": 1, "filterTo": 5"#;
    assert_eq!(read(&format!(r#"{{"a": {{{model}}}}}"#)), range(false));
    assert_eq!(read(&format!(r#"{{"a": {{{model}, "inRangeInclusive": true}}}}"#)), range(true));
    let request = format!(r#"{{"inRangeInclusive": true, "filterModel": {{"a": {{{model}}}}}}}"#);
    assert_eq!(ag::read_request(&request, &Limits::default()).unwrap().filter, range(true));
}

#[test]
fn numbers_keep_every_digit_even_after_strings_that_look_like_numbers() {
    let model = r#"{"x\"-1": {"filterType": "set", "values": ["7 \\", 0.10000000000000000001, "2", 123456789012345678901234567890]}}"#;
    let number = |text: &str| Value::Number(text.parse().unwrap());
    let values = vec![
        "7 \\".into(),
        number("0.10000000000000000001"),
        "2".into(),
        number("123456789012345678901234567890"),
    ];
    assert_eq!(read(model), Filter::column("x\"-1", Test::In(values)));
}

#[test]
fn a_number_has_one_spelling() {
    for (text, plain) in [
        ("1.50e1", "15"),
        ("-0.0", "0"),
        ("1e-7", "0.0000001"),
        ("007", "7"),
        ("-.5", "-0.5"),
        ("12E3", "12000"),
        ("-inf", "-Infinity"),
    ] {
        assert_eq!(text.parse::<Number>().unwrap().as_str(), plain);
    }
    for text in ["", ".", "1e", "e5", "1e999", "1,5", "0x10", "--1", "1e-2147483648", "١"] {
        assert!(text.parse::<Number>().is_err(), "{text}");
    }
}
