use quadrille_query::{Clock, ErrorKind, Filter, Limit, Limits, Request, ag};

use crate::{check, schema};

const LEAF: &str = r#"{"filterType": "number", "colId": "price", "type": "equals", "filter": 1}"#;

fn nested(depth: usize) -> String {
    let opening = |level| {
        format!(
            r#"{{"filterType": "join", "type": "{}", "conditions": [{LEAF}, "#,
            ["AND", "OR"][level % 2]
        )
    };
    format!(
        r#"{{"filterModel": {}{LEAF}{}}}"#,
        (0..depth).map(opening).collect::<String>(),
        "]}".repeat(depth)
    )
}

fn conditions(count: usize) -> String {
    format!(
        r#"{{"filterModel": {{"filterType": "join", "type": "OR", "conditions": [{}]}}}}"#,
        vec![LEAF; count].join(",")
    )
}

fn set(count: usize) -> String {
    format!(
        r#"{{"filterModel": {{"price": {{"filterType": "set", "values": [{}]}}}}}}"#,
        vec!["1"; count].join(",")
    )
}

fn body(bytes: usize) -> String {
    format!("{{{}}}", " ".repeat(bytes - 2))
}

#[test]
fn a_request_at_a_limit_works_and_one_past_it_says_how_to_raise_it() {
    for (make, most, flag) in [
        (nested as fn(usize) -> String, 64, "--max-depth"),
        (conditions, 10_000, "--max-conditions"),
        (set, 100_000, "--max-set-values"),
        (body, 8 << 20, "--max-body"),
    ] {
        check(&make(most)).unwrap();
        let error = check(&make(most + 1)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        let message = error.to_string();
        assert!(
            message.contains(&format!("limit of {most} ")) && message.contains(flag),
            "{message}"
        );
    }
}

#[test]
fn the_highest_depth_limit_fits_the_stack() {
    let limits = Limits::default().with(Limit::Depth, usize::MAX);
    let request = ag::read_request(&nested(Limits::DEEPEST), &limits).unwrap();
    request.check(&schema(), &Clock::system(), &limits).unwrap();
    assert_eq!(
        ag::read_request(&nested(Limits::DEEPEST + 1), &limits).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn endless_nesting_is_refused() {
    assert_eq!(check(&"[".repeat(1_000_000)).unwrap_err().kind(), ErrorKind::Limit);
    let mut request = Request::default();
    request.filter = (0..1000).fold(Filter::default(), |inner, _| Filter::Not(Box::new(inner)));
    let error = request.check(&schema(), &Clock::system(), &Limits::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}
