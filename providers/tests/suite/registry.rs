//! The registry finds tables from the text that a user typed.

use std::sync::Arc;

use quadrille_core::{Progress, Provider};
use quadrille_providers::{Budget, FoundTable, MemorySource, Registry};
use quadrille_query::{Limit, Limits};
use serde_json::json;

use crate::{column, fixture};

fn names(tables: &[FoundTable]) -> Vec<&str> {
    tables.iter().map(FoundTable::name).collect()
}

fn open(table: FoundTable) -> Arc<dyn Provider> {
    table.into_source().open(&Progress::default()).unwrap()
}

/// Returns a registry in which `words://a,b` has the tables `a` and `b`, each with one row.
fn with_words(scheme: &str) -> Registry {
    Registry::new().with_scheme(scheme, |url, asked| {
        let table = |word: &str| {
            let row = json!({"word": word, "asked": asked.len()});
            Ok(Arc::new(MemorySource::from_records(word, &[row])?) as _)
        };
        url.split_once("://").unwrap().1.split(',').map(table).collect()
    })
}

#[test]
fn an_added_scheme_is_listed_chosen_from_and_opened() {
    let registry = with_words("words");
    assert_eq!(names(&registry.tables("words://fig,pear", &[]).unwrap()), ["fig", "pear"]);
    assert_eq!(registry.table("words://fig", None).unwrap().name(), "fig");

    let pear = open(registry.table("words://fig,pear", Some("pear")).unwrap());
    assert_eq!(column(&*pear, "word"), json!(["pear"]));
    assert_eq!(column(&*pear, "asked"), json!([1]));

    let error = |name| registry.table("words://fig,pear", name).unwrap_err().to_string();
    assert!(error(None).ends_with("fig, pear"));
    assert!(error(Some("peat")).contains(r#"Did you mean "pear"?"#));
}

#[test]
fn an_added_scheme_replaces_a_built_in_one() {
    assert_eq!(with_words("postgres").table("postgres://fig", None).unwrap().name(), "fig");
}

#[test]
fn an_unknown_scheme_is_refused_without_repeating_the_url() {
    let error = with_words("words").tables("ftp://ann:secret@localhost/a.csv", &[]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "there is no source for ftp:// URLs. Choose from postgres://, postgresql://, http://, https://, words://"
    );
}

#[test]
fn files_are_read_with_the_registrys_options() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("towns.csv");
    std::fs::write(&path, "town,zip\nAlbany,12207\n").unwrap();
    assert!(Registry::is_file(&path));

    let registry = Registry::new().with_file_option("type", "zip=text");
    assert_eq!(names(&registry.tables(&path, &[]).unwrap()), ["towns"]);
    let towns = registry.table(&path, Some("towns")).unwrap();
    assert!(matches!(&towns, FoundTable::File(file) if file.path() == path));
    assert_eq!(column(&*open(towns), "zip"), json!(["12207"]));

    assert!(registry.table(&path, Some("cities")).is_err());
    assert!(registry.with_file_option("colour", "red").tables(&path, &[]).is_err());
}

#[test]
fn files_are_read_within_the_registrys_budget_and_limits() {
    let flights = |registry: Registry| registry.table(fixture("flights.parquet"), None).unwrap();
    let on_disk = open(flights(Registry::new().within(&Budget::new(1))));
    assert_eq!(on_disk.reading().unwrap().format, "Parquet, with DataFusion");

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("nested.parquet");
    let list = |item| arrow_schema::DataType::new_list(item, true);
    let nested =
        arrow_schema::Field::new("a", list(list(list(arrow_schema::DataType::Int64))), true);
    let (file, schema) =
        (std::fs::File::create(&path).unwrap(), arrow_schema::Schema::new(vec![nested]));
    parquet::arrow::ArrowWriter::try_new(file, schema.into(), None).unwrap().close().unwrap();
    let opens = |limits| {
        let table = Registry::new().with_limits(limits).table(&path, None).unwrap();
        table.into_source().open(&Progress::default()).is_ok()
    };
    assert!(opens(Limits::default()));
    assert!(!opens(Limits::default().with(Limit::Nesting, 1)));
}

#[test]
fn a_sqlite_database_is_known_by_its_content() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shop.csv");
    let tables =
        "CREATE TABLE items (name); CREATE TABLE shelves (code); INSERT INTO items VALUES ('fig')";
    rusqlite::Connection::open(&path).unwrap().execute_batch(tables).unwrap();
    assert!(!Registry::is_file(&path));

    let registry = Registry::new();
    assert_eq!(names(&registry.tables(&path, &[]).unwrap()), ["items", "shelves"]);
    assert_eq!(
        column(&*open(registry.table(&path, Some("items")).unwrap()), "name"),
        json!(["fig"])
    );
}

#[test]
fn the_collections_of_an_api_are_those_that_are_named() {
    // Listing sends no request.
    let list = |asked: &[String]| Registry::new().tables("http://localhost/api", asked).unwrap();
    assert_eq!(names(&list(&[])), ["api"]);
    assert_eq!(names(&list(&["posts".into(), "tags".into()])), ["posts", "tags"]);
}
