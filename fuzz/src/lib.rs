//! What the fuzz targets share. Each input must give an answer or an error, and never a panic.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use futures_lite::future::block_on;
use quadrille_core::edit::Change;
use quadrille_core::{Cells, Context, Error, Progress, Provider, Source};
use quadrille_providers::FileSource;
use quadrille_query::sql::{Dialect, Writer};
use quadrille_query::{Filter, Form, Request, Scope, Type, ag, ra};
use serde_json::Value as Json;

/// A table with a column of each type.
static TABLE: LazyLock<Arc<dyn Provider>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let text = "n,f,d,s,b,day,at,t\n1,1e-3,1.50,fig,true,2024-03-20,2024-03-20T10:00:00Z,10:00\n\
        -2,NaN,0.25,É_%,false,1969-12-31,1969-12-31T23:59:59Z,23:59\n0,,,,,,,\n";
    std::fs::write(folder.path().join("t.csv"), text).unwrap();
    open(&folder.path().join("t.csv")).unwrap()
});

/// Opens the file at `path`.
pub fn open(path: &Path) -> Result<Arc<dyn Provider>, Error> {
    FileSource::new(path).open(&Progress::default())
}

/// Returns the rows of `table` that pass `filter`, as JSON.
pub fn rows(table: &dyn Provider, filter: Filter) -> Result<Json, Error> {
    let mut request = Request::default();
    request.filter = filter;
    let reply = block_on(table.ask(&Context::default(), &request))?.to_json()?;
    Ok(serde_json::from_slice::<Json>(&reply).unwrap()["rowData"].take())
}

/// Makes `change` and saves `table` to its file at `path`, which must then read back the same.
pub fn try_save(table: &dyn Provider, change: Change, path: &Path) {
    let schema = block_on(table.schema(&Context::default())).unwrap();
    let was_empty: &Vec<_> =
        &schema.columns().iter().map(|column| column.kind == Type::Null).collect();
    let _ = block_on(table.editor().unwrap().write(&Context::default(), &[change]));
    // A column of text may take a type, as long as each cell is spelled the same.
    let spelled = |table: &dyn Provider| {
        let page = block_on(table.ask(&Context::default(), &Request::default())).unwrap();
        let names = page.rows.schema_ref().fields().iter().map(|field| field.name().clone());
        let texts = |cells: Cells| (0..page.rows.num_rows()).map(|row| cells.text(row)).collect();
        names.zip(page.cells().unwrap().into_iter().map(texts)).collect::<Vec<(_, Vec<_>)>>()
    };
    let before = spelled(table);
    if table.document().unwrap().save(None, &Progress::default()).is_ok() {
        let mut after = spelled(&*open(path).unwrap());
        // In a column that had no values and now has text, a word such as NA is text too.
        for (((_, now), (_, then)), _) in
            after.iter_mut().zip(&before).zip(was_empty).filter(|cell| *cell.1)
        {
            now.iter_mut()
                .zip(then)
                .filter(|(_, then)| then.is_none())
                .for_each(|(now, _)| *now = None);
        }
        assert_eq!(after, before);
    }
}

/// Returns the translation scope of the sample table that fuzzed filters run on.
pub fn scope() -> Scope {
    Scope::new(block_on(TABLE.schema(&Context::default())).ok())
}

/// Runs `filter`, and writes it in each language. Its exact forms must select the same rows.
pub fn try_filter(filter: &Filter) {
    let (scope, expected) = (scope(), rows(&**TABLE, filter.clone()).ok());
    for dialect in [Dialect::Postgres, Dialect::Sqlite, Dialect::DataFusion] {
        let _ = Writer::new(dialect).filter(filter, &scope);
    }
    let agrees = |read: Filter| {
        if expected.is_some() {
            assert_eq!(rows(&**TABLE, read).ok(), expected, "{filter:?}");
        }
    };
    let codec = ra::Codec::default();
    if let Ok(written) = codec.write_filter(filter, &scope, Form::Exact)
        && let Ok(read) = codec.read_filter(&written.output.to_string(), &scope)
    {
        agrees(Filter::all([read, written.left_over]));
    }
    if let Ok(written) = ag::write_filter(filter, &scope, Form::Exact)
        && let Ok(read) = ag::read_filter(&written.output.to_string(), &scope.limits)
    {
        agrees(Filter::all([read, written.left_over]));
    }
}

/// Answers `request` on the table that filters are tried on.
pub fn try_request(request: &Request) {
    let _ = block_on(TABLE.ask(&Context::default(), request));
}
