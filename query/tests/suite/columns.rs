//! Column ids, a request's list of wanted columns, and the builder.

use quadrille_query::sql::{Dialect, Table, Writer};
use quadrille_query::{
    Aggregate, Clock, Column, ErrorKind, Filter, Form, Function, Limit, Limits, Reference, Request,
    Schema, Scope, SortKey, Test, ag, ra,
};

fn names(columns: &[Column]) -> Vec<&str> {
    columns.iter().map(|column| column.name.as_str()).collect()
}

fn keyed() -> Schema {
    let reference = Reference::new(vec!["born".into()], "days".into(), vec!["day".into()]);
    crate::schema().with_key(vec!["name".into()]).unwrap().with_references(vec![reference])
}

#[test]
fn an_id_follows_its_column_through_a_move_and_a_rename() {
    let schema = keyed();
    let (born, price) = (schema.id("born").unwrap(), schema.id("price").unwrap());
    let moved = schema.select(["born", "name"]).unwrap();
    let renamed = moved.map_columns(|column| column.name.make_ascii_uppercase()).unwrap();

    assert_eq!([&schema, &moved].map(|schema| schema.position_of(born)), [Some(3), Some(0)]);
    assert_eq!(renamed.id("BORN").unwrap(), born);
    assert_eq!(renamed.position_of(price), None);
    assert_eq!(renamed.key(), ["NAME"]);
    assert_eq!(renamed.references()[0].columns, ["BORN"]);
    assert!(moved.map_columns(|column| column.name = "same".into()).is_err());
}

#[test]
fn a_selection_has_no_key_or_reference_to_a_column_that_it_leaves_out() {
    let selected = keyed().select(["price"]).unwrap();
    assert_eq!(selected, Schema::new(selected.columns().to_vec()).unwrap());
}

#[test]
fn a_request_may_filter_and_sort_by_columns_that_it_does_not_list() {
    let check = |columns: &[&str]| {
        Request::builder()
            .filter(Filter::column("active", Test::In(vec![true.into()])))
            .sort_by(SortKey::new("seen", true))
            .columns(columns.iter().copied())
            .build()
            .check(&keyed(), &Clock::system(), &Limits::default())
    };
    let request = check(&["born", "price"]).unwrap();
    assert_eq!(names(request.columns()), ["born", "price"]);
    assert_eq!(request.unchecked().columns.unwrap(), ["born", "price"]);
    let sent = request.for_provider().unwrap().unwrap();
    assert_eq!(names(sent.columns()), ["name", "price", "born", "seen", "active"]);

    let error = check(&["prize"]).unwrap_err();
    assert_eq!(error.to_string(), r#"unknown column "prize". Did you mean "price"?"#);
    assert_eq!(check(&["price", "price"]).unwrap_err().kind(), ErrorKind::Malformed);
}

#[test]
fn the_builder_makes_the_request_that_ag_grid_would_send() {
    let built = Request::builder()
        .window(10..20)
        .search("fig")
        .group_by("name")
        .group_by("born")
        .open_group("a")
        .aggregate(Aggregate::new(Function::Sum, "price"))
        .pivot_by("active")
        .sort_by(SortKey::new("born", true))
        .grand_total();
    let sent = r#"{"startRow": 10, "endRow": 20, "quickFilter": "fig", "groupKeys": ["a"],
        "rowGroupCols": [{"field": "name"}, {"field": "born"}], "needsGrandTotal": true,
        "valueCols": [{"field": "price", "aggFunc": "sum"}], "pivotCols": [{"field": "active"}],
        "pivotMode": true, "sortModel": [{"colId": "born", "sort": "desc"}]}"#;
    assert_eq!(built.build(), ag::read_request(sent, &Limits::default()).unwrap());

    let [one, two] = ["a", "b"].map(|name| Filter::column(name, Test::In(vec!["x".into()])));
    let both = Request::builder().filter(one.clone()).filter(two.clone()).build();
    assert_eq!(both.filter, Filter::All(vec![one, two]));
}

#[test]
fn each_language_keeps_the_listed_columns_or_refuses_to_drop_the_list() {
    let (limits, scope) = (Limits::default(), Scope::new(None));
    let request = Request::builder().columns(["b", "a"]).build();
    let checked =
        request.check(&request.implied_schema(&limits).unwrap(), &Clock::system(), &limits);
    let sql = Writer::new(Dialect::Sqlite).page(&checked.unwrap(), &Table::new("t")).unwrap();
    assert!(sql.text.starts_with(r#"SELECT "b", "a" FROM "t""#), "{}", sql.text);

    let list = |form| ra::Codec::default().write_list(&request, &scope, form);
    assert_eq!(list(Form::Standard).unwrap_err().kind(), ErrorKind::Unsupported);
    let listed = serde_json::json!(["b", "a"]);
    assert_eq!(list(Form::Exact).unwrap().output["$request"]["columns"], listed);
    for form in [Form::Standard, Form::Exact] {
        assert_eq!(ag::write_request(&request, &scope, form).unwrap().output["columns"], listed);
    }
}

#[test]
fn an_error_keeps_the_parsers_error_as_its_cause() {
    let error = ag::read_request("{\n  ]", &Limits::default()).unwrap_err();
    let cause = error.underlying().unwrap().error().downcast_ref::<serde_json::Error>().unwrap();
    assert_eq!((cause.line(), cause.column()), (2, 3));
}

#[test]
fn an_error_tells_which_limit_was_passed() {
    let limits = Limits::default().with(Limit::Body, 1);
    assert_eq!(ag::read_request("{}", &limits).unwrap_err().limit(), Some(Limit::Body));
    assert_eq!(ag::read_request("[", &limits).unwrap_err().limit(), None);
}
