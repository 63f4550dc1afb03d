//! What is guessed with no project file.

use std::path::Path;

use quadrille_admin::{Catalog, Kind, Project};
use quadrille_providers::{FileSource, SqliteSource};

use crate::{database, folder, guess, open};

/// Each reference, as `resource.field > resource.column`.
fn references(catalog: &Catalog) -> Vec<String> {
    let each = catalog.entries().iter().flat_map(|entry| {
        entry.model.fields.iter().filter_map(|field| {
            let to = field.target.as_ref()?;
            Some(format!("{}.{} > {}.{}", entry.model.name, field.name, to.resource, to.column))
        })
    });
    each.collect()
}

#[test]
fn kinds_and_labels_come_from_types_names_and_values() {
    let row = r#"{"firstName": "A", "unit_price": 1.5, "discount": 0.25, "count": 3, "ok": true,
        "born": "2001-02-03", "wakes": "07:30:00", "mail": "a@example.com", "site": "https://example.com",
        "photo": "a.JPG", "cv": "a.pdf", "labels": ["x"], "extra": {"a": 1}, "password": "p",
        "story": "one\ntwo", "pitch": "**one**\ntwo"}"#;
    let folder = folder(&[("people.json", &format!("[{row}]"))]);
    let catalog = guess(&[FileSource::new(folder.path().join("people.json"))]);
    let model = &catalog.entries()[0].model;
    let kinds: Vec<_> = model.fields.iter().map(|field| format!("{:?}", field.kind)).collect();
    assert_eq!(
        kinds.join(" "),
        "Text Currency Percent Number Boolean Date Time Email Link Image File Tags Json Password LongText Markdown"
    );
    assert_eq!([0, 1].map(|at| model.fields[at].label.text()), ["First name", "Unit price"]);
    assert_eq!(model.date.as_deref(), Some("born"));
}

#[test]
fn references_between_files_come_from_their_values() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures");
    let names = ["flights.parquet", "airlines.csv", "airports.csv", "planes.csv"];
    assert_eq!(
        references(&guess(&names.map(|name| FileSource::new(fixtures.join(name))))),
        [
            "flights.carrier > airlines.carrier",
            "flights.tailnum > planes.tailnum",
            "flights.origin > airports.faa",
            "flights.dest > airports.faa",
        ]
    );
}

#[test]
fn a_small_number_refers_only_where_its_name_says_so() {
    let files = [
        ("cities.csv", "id,name\n1,Oslo\n2,Rome\n"),
        ("shops.csv", "id,city_id,floors,shop\n1,2,1,2\n2,2,2,1\n"),
    ];
    let folder = folder(&files);
    let catalog = guess(&files.map(|(name, _)| FileSource::new(folder.path().join(name))));
    assert_eq!(references(&catalog), ["shops.city_id > cities.id"]);
}

#[test]
fn foreign_keys_and_join_tables_are_references_and_survive_being_written() {
    let folder = database(
        r#"CREATE TABLE books (id INTEGER PRIMARY KEY, title TEXT, "by ""whom"".x" INTEGER REFERENCES people, notes TEXT);
        CREATE TABLE people (id INTEGER PRIMARY KEY, first_name TEXT, last_name TEXT);
        CREATE TABLE read (book INTEGER REFERENCES books, who INTEGER REFERENCES people, PRIMARY KEY (book, who));"#,
    );
    let catalog = guess(&SqliteSource::tables(&folder.path().join("shop.db")).unwrap());
    let expected = [
        r#"books.by "whom".x > people.id"#,
        "books.people > people.id",
        "people.books > books.id",
        "read.book > books.id",
        "read.who > people.id",
    ];
    assert_eq!(references(&catalog), expected);

    let text = Project::write(&catalog, |_| ("shop.db".into(), None, Vec::new()));
    assert!(text.contains(r#"title = "{first_name} {last_name}""#), "{text}");
    let again = open(&folder, &text).unwrap();
    assert_eq!((references(&again), again.notes()), (expected.map(String::from).into(), &[][..]));
    assert_eq!(again.get("books").unwrap().model.field("notes").unwrap().kind, Kind::LongText);
    assert_eq!(Project::write(&again, |_| ("shop.db".into(), None, Vec::new())), text);
}
