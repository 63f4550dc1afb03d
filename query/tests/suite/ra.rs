use quadrille_query::ra::{Codec, Operator, Suffixes};
use quadrille_query::{Case, Comparison, Filter, Form, Limits, Scope, Test, Translation, ag};
use serde_json::{Value as Json, json};

use crate::schema;

fn from_ag(model: &Json) -> Filter {
    ag::read_filter(&model.to_string(), &Limits::default()).unwrap()
}

fn to_ag(filter: &Json, scope: &Scope) -> Translation<Json> {
    ag::write_filter(
        &Codec::default().read_filter(&filter.to_string(), scope).unwrap(),
        scope,
        Form::Standard,
    )
    .unwrap()
}

fn columns(translation: &Translation<Json>) -> Vec<&str> {
    translation.approximations.iter().map(|approximation| approximation.column.as_str()).collect()
}

#[test]
fn the_standard_form_is_what_the_adapter_sends() {
    let filter = from_ag(&json!({
        "athlete": {"filterType": "text", "type": "equals", "filter": "mich"},
        "age": {"filterType": "number", "type": "lessThan", "filter": 30},
        "gold_medals": {"filterType": "number", "type": "inRange", "filter": 5, "filterTo": 10},
        "country": {"filterType": "text", "type": "blank"},
    }));
    let written =
        Codec::default().write_filter(&filter, &Scope::new(None), Form::Standard).unwrap();
    assert_eq!(
        written.output.to_string(),
        r#"{"athlete_eq":"mich","age_lt":30,"gold_medals_gte":5,"gold_medals_lte":10,"country_eq":null}"#
    );
    assert_eq!(
        (columns(&written), written.left_over.is_empty()),
        (vec!["athlete", "gold_medals", "country"], true)
    );
}

#[test]
fn without_a_schema_text_makes_text_filters() {
    let written =
        to_ag(&json!({"athlete_eq": "mich", "age_lt": "30", "country_q": "fr"}), &Scope::new(None));
    let expected = json!({
        "athlete": {"filterType": "text", "type": "equals", "filter": "mich"},
        "age": {"filterType": "text", "type": "lessThan", "filter": "30"},
        "country": {"filterType": "text", "type": "contains", "filter": "fr"},
    });
    assert_eq!((&written.output, columns(&written)), (&expected, vec!["athlete"]));
}

#[test]
fn what_the_standard_form_cannot_say_is_left_over() {
    let starts = json!({"filterType": "text", "type": "startsWith", "filter": "x"});
    let filter = from_ag(&json!({
        "a": starts,
        "b": {"filterType": "number", "type": "notEqual", "filter": 1},
        "c": {"filterType": "set", "values": ["x", null]},
        "d": {"filterType": "number", "type": "notBlank"},
    }));
    let written =
        Codec::default().write_filter(&filter, &Scope::new(None), Form::Standard).unwrap();
    assert_eq!(written.output, json!({"b_neq": 1, "c": ["x", null], "d_neq": null}));
    assert_eq!(
        (columns(&written), &written.left_over),
        (vec!["b"], &from_ag(&json!({"a": starts})))
    );
}

#[test]
fn a_key_that_is_a_column_is_that_column_and_text_takes_its_type() {
    let filter = json!({"gold_medals": "3", "a": {"b_gte": "1", "b_lte": 2}, "active_ne": "true", "born_eq": null});
    let range = [
        json!({"filterType": "number", "type": "greaterThanOrEqual", "filter": 1}),
        json!({"filterType": "number", "type": "lessThanOrEqual", "filter": 2}),
    ];
    let others = [
        json!({"filterType": "text", "type": "false"}),
        json!({"filterType": "text", "type": "blank"}),
    ];
    let expected = json!({
        "gold_medals": {"filterType": "number", "type": "equals", "filter": 3},
        "a.b": {"filterType": "number", "operator": "AND", "conditions": range},
        "active": {"filterType": "text", "operator": "OR", "conditions": others},
        "born": {"filterType": "date", "type": "blank"},
    });
    assert_eq!(to_ag(&filter, &Scope::new(Some(schema()))).output, expected);
    assert!(Codec::default().read_filter(r#"{"price": {}}"#, &Scope::new(None)).is_err());
    let error = Codec::default()
        .read_filter(r#"{"gold_medal_gt": 1}"#, &Scope::new(Some(schema())))
        .unwrap_err();
    assert!(error.to_string().contains(r#"Did you mean "gold_medals"?"#));
}

#[test]
fn or_across_columns_makes_the_advanced_tree() {
    let written = to_ag(
        &json!({"$or": [{"name": ["a"]}, {"born_gt": "2024-03-20"}]}),
        &Scope::new(Some(schema())),
    );
    let conditions = [
        json!({"filterType": "set", "values": ["a"], "colId": "name", "type": "isAnyOf"}),
        json!({"filterType": "date", "type": "greaterThan", "colId": "born", "filter": "2024-03-20"}),
    ];
    assert_eq!(
        written.output,
        json!({"filterType": "join", "type": "OR", "conditions": conditions})
    );
}

#[test]
fn a_list_has_one_sort_key_and_whole_pages_unless_it_is_exact() {
    let (codec, scope) = (Codec::default(), Scope::new(None));
    let list = json!({"filter": {"q": "x"}, "sort": {"field": "a", "order": "DESC"}, "pagination": {"page": 3, "perPage": 25}});
    let request = codec.read_list(&list.to_string(), &scope).unwrap();
    assert_eq!(codec.write_list(&request, &scope, Form::Standard).unwrap(), Translation::new(list));
    assert_eq!(
        ag::write_request(&request, &scope, Form::Standard).unwrap().output,
        json!({"startRow": 50, "endRow": 75, "filterModel": {}, "quickFilter": "x", "sortModel": [{"colId": "a", "sort": "desc"}]})
    );

    let text = r#"{"startRow": 7, "endRow": 12, "sortModel": [{"colId": "a", "sort": "asc"}, {"colId": "b", "sort": "asc"}]}"#;
    let request = ag::read_request(text, &scope.limits).unwrap();
    let standard = codec.write_list(&request, &scope, Form::Standard).unwrap();
    assert_eq!(
        (&standard.output["pagination"], columns(&standard)),
        (&json!({"page": 2, "perPage": 6}), vec!["b", "pagination"])
    );
    assert_eq!(
        codec
            .read_list(
                &codec.write_list(&request, &scope, Form::Exact).unwrap().output.to_string(),
                &scope
            )
            .unwrap(),
        request
    );
}

#[test]
fn the_suffixes_and_either_direction_can_be_replaced() {
    let scope = Scope::new(None);
    let less = Filter::column("a", Test::Compare(Comparison::Less, 1.into(), Case::Exact));
    let codec =
        Codec::new(Suffixes::new([("[lt]", Operator::Compare(Comparison::Less, Case::Exact))]));
    let blank = Filter::column("b", Test::Blank);
    let both = Filter::all([less.clone(), !blank.clone()]);
    let written = codec.write_filter(&both, &scope, Form::Standard).unwrap();
    assert_eq!((written.output, written.left_over), (json!({"a[lt]": 1}), !blank.clone()));
    assert_eq!(codec.read_filter(r#"{"a[lt]": 1}"#, &scope).unwrap(), less);

    let codec =
        codec.with_reader(|text, _| Ok(Filter::column(text.trim_matches('"'), Test::Blank)));
    let codec = codec.with_writer(|filter, _, _| Ok(Translation::new(filter.is_empty().into())));
    let request = codec.read_list(r#"{"filter": "b"}"#, &scope).unwrap();
    assert_eq!(
        (codec.write_list(&request, &scope, Form::Exact).unwrap().output, request.filter),
        (json!({"filter": false}), blank)
    );
}
