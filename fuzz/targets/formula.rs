//! A formula, in SQL and in AG Grid's spelling.

#![no_main]

use quadrille_fuzz::{scope, try_request};
use quadrille_query::sql::{Dialect, Table, Writer};
use quadrille_query::{Calculated, Notation, Request, SortKey};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for notation in [Notation::Sql, Notation::AgGrid] {
        let (mut column, mut request, scope) =
            (Calculated::new("x", text), Request::default(), scope());
        column.notation = notation;
        (request.calculated, request.sort) = (vec![column], vec![SortKey::new("x", false)]);
        let Some(schema) = &scope.schema else { return };
        match request.check(schema, &scope.clock, &scope.limits) {
            Ok(checked) => {
                try_request(&request);
                for dialect in [Dialect::Postgres, Dialect::Sqlite, Dialect::DataFusion] {
                    let _ = Writer::new(dialect).page(&checked, &Table::new("t"));
                }
            }
            // The window marks these bytes in the formula.
            Err(error) => assert!(error.span().is_none_or(|span| text.get(span).is_some())),
        }
    }
});
