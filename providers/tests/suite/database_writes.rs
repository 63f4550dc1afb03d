//! What SQLite and PostgreSQL must do alike: keys, scrolling, conflicts and transactions.

use std::sync::Arc;
use std::task::Waker;
use std::time::{Duration, Instant};

use futures_lite::future::block_on;
use quadrille_core::edit::{Change, Expected, Rows};
use quadrille_core::view::{Edit, View};
use quadrille_core::{Context, Error};
use quadrille_query::Limit;
use serde_json::{Value as Json, json};

use crate::conformance::passes_the_suite;
use crate::databases::{Client, Postgres, Sqlite};
use crate::{assignments, column, explained, filter, keys_where, rows, update, write};

const SHOP: &str = "
CREATE TABLE shelves (code TEXT PRIMARY KEY, room TEXT);
CREATE TABLE items (
  id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, price NUMERIC(8, 2) CONSTRAINT is_fair CHECK (price > 0),
  shelf TEXT REFERENCES shelves, spare TEXT REFERENCES shelves);
CREATE TABLE stock (day DATE, item INTEGER REFERENCES items, units INTEGER, PRIMARY KEY (item, day));
CREATE VIEW dear AS SELECT name, price FROM items WHERE price > 2;
INSERT INTO shelves VALUES ('a', 'front'), ('B', 'back');
INSERT INTO items VALUES (3, 'plum', 2.25, 'a', NULL), (1, 'fig', 9.75, 'a', NULL), (2, 'pear', 1, 'B', NULL), (4, 'yam', 3, NULL, NULL);
INSERT INTO stock VALUES ('2024-01-02', 1, 5), ('2024-01-01', 3, NULL), ('2024-01-01', 1, 7), ('2024-01-03', 3, 5);";

fn on_both(test: impl Fn(&dyn Client)) {
    for database in [Sqlite::start() as Arc<dyn Client>, Postgres::start()] {
        database.execute(SHOP);
        test(&*database);
    }
}

#[test]
fn keys_and_references_are_read_and_a_view_is_a_resource() {
    on_both(|database| {
        let stock = database.open("stock");
        let schema = block_on(stock.schema(&Context::default())).unwrap();
        assert_eq!(schema.key(), ["item", "day"]);
        let reference = &schema.references()[0];
        assert_eq!(
            (&*reference.columns[0], &*reference.resource, &*reference.targets[0]),
            ("item", "items", "id")
        );
        assert_eq!(
            keys_where(&*stock, "units = 5", &[]),
            json!([[1, "2024-01-02"], [3, "2024-01-03"]])
        );
        passes_the_suite(&*stock);

        let dear = database.open("dear");
        assert!(dear.editor().is_none());
        assert_eq!(
            explained(&*dear, "TRUE", &["-price"], 0..1).0.unwrap()["rowData"],
            json!([{"name": "fig", "price": 9.75}])
        );
        passes_the_suite(&*dear);
    });
}

#[test]
fn scrolling_on_uses_the_last_key_and_counts_once() {
    on_both(|database| {
        database.execute(
            "CREATE TABLE many (id INTEGER PRIMARY KEY, n INTEGER, word TEXT);
             WITH RECURSIVE r(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < 95)
             INSERT INTO many SELECT i, nullif(i * 7 % 5, 0), CASE i % 4 WHEN 0 THEN 'a' WHEN 1 THEN 'B' WHEN 2 THEN 'é' END FROM r;",
        );
        let many = database.open("many");
        for sort in [&[][..], &["-id"], &["n"], &["-n", "word"], &["-word", "-n"]] {
            let (all, mut seen) = (keys_where(&*many, "id <> 7", sort), Vec::new());
            for start in (0..94).step_by(10) {
                let (reply, ran) = explained(&*many, "id <> 7", sort, start..start + 10);
                let reply = reply.unwrap();
                assert!(
                    ran.contains("LIMIT 10 OFFSET 0") && ran.contains("count(*)") == (start == 0),
                    "{ran}"
                );
                assert_eq!(reply["rowCount"], 94);
                seen.extend(reply["rowKeys"].as_array().unwrap().clone());
            }
            assert_eq!(Json::from(seen), all, "{sort:?}");
        }
    });
}

#[test]
fn a_row_that_someone_else_changed_is_a_conflict_with_both_values() {
    on_both(|database| {
        let items = database.open("items");
        database.execute("UPDATE items SET name = 'date' WHERE id = 1");
        let key = vec![1.into()];
        let expect = vec![Expected::new(key.clone(), "name", "fig".into())];
        let change = Change::Update {
            rows: Rows::Keys(vec![key]),
            set: assignments(&[("name", "kiwi")]),
            expect,
        };
        let message = r#"someone else has changed "name" in row 1 from "fig" to "date", so "kiwi" was not written"#;
        assert_eq!(write(&*items, &[change]).unwrap_err(), Error::Conflict(message.into()));
        assert_eq!(database.cell("SELECT name FROM items WHERE id = 1"), "date");
    });
}

fn settle(view: &mut View) {
    let deadline = Instant::now() + Duration::from_mins(1);
    view.update(0..20);
    while view.is_loading() {
        assert!(Instant::now() < deadline);
        std::thread::sleep(Duration::from_millis(2));
        view.update(0..20);
    }
}

#[test]
fn a_grid_never_overwrites_or_deletes_what_it_has_not_shown() {
    on_both(|database| {
        let mut view = block_on(View::open(
            "items",
            database.open("items"),
            Context::default(),
            Waker::noop().clone(),
        ))
        .unwrap();
        settle(&mut view);
        database.execute("UPDATE items SET price = 5 WHERE id = 4");
        let set = |view: &mut View, text: &str| {
            view.edit(Edit::Cell(vec!["4".into()], "price".into(), text.into()));
            settle(view);
            view.outcome().cloned().unwrap()
        };
        assert!(set(&mut view, "6").unwrap_err().to_string().contains(r#"from "3.00" to "5.00""#));
        assert_eq!(view.row(3).unwrap().text("price").unwrap(), "5.00");
        assert_eq!(set(&mut view, "6").unwrap(), "Changed 1 row");

        database.execute("INSERT INTO items (id, name) VALUES (0, 'new')");
        view.edit(Edit::DeleteRange);
        settle(&mut view);
        assert!(matches!(view.outcome(), Some(Err(Error::Conflict(_)))));
        assert_eq!(database.cell("SELECT count(*) FROM items"), "5");
        database.execute("UPDATE items SET name = 'newer' WHERE id = 0");
        view.edit(Edit::Refresh);
        settle(&mut view);
        assert_eq!(
            (view.row(0).unwrap().text("name").unwrap(), view.unfiltered()),
            ("newer".into(), Some(5))
        );
        view.edit(Edit::Undo);
        settle(&mut view);
        assert_eq!(database.cell("SELECT count(*) FROM items WHERE id = 4 AND price = 5"), "1");
    });
}

#[test]
fn a_broken_constraint_names_its_field_and_rolls_back_the_batch() {
    on_both(|database| {
        let items = database.open("items");
        let before = rows(&*items);
        for (cells, field, why) in [
            (&[("name", "null")][..], "name", "must have a value"),
            (&[("price", "2"), ("name", "fig")], "name", "must be unique"),
            (&[("name", "x"), ("price", "-1")], "price", "breaks the rule"),
            (&[("shelf", "a"), ("spare", "z")], "spare", r#"refers to no row of "shelves""#),
        ] {
            let outcome =
                write(&*items, &[update("id = 4", &[("price", "8")]), update("id = 2", cells)]);
            let Err(Error::Invalid(fields)) = outcome else { panic!("{outcome:?}") };
            assert!(
                fields.len() == 1 && fields[0].0 == field && fields[0].1.contains(why),
                "{fields:?}"
            );
            assert_eq!(rows(&*items), before);
        }
        let error =
            write(&*items, &[Change::Delete(Rows::Matching(filter("id >= 3")))]).unwrap_err();
        assert!(error.to_string().contains("foreign key"), "{error}");
        let error = write(&*items, &[update("id = 1", &[("price", "1.005")])]).unwrap_err();
        assert!(error.to_string().contains("2 places"), "{error}");
        assert_eq!(rows(&*items), before);
    });
}

#[test]
fn a_batch_is_undone_and_redone_and_text_stays_text() {
    on_both(|database| {
        let (items, odd) = (database.open("items"), "'); DROP TABLE items; --");
        let before = rows(&*items);
        let batch = [
            Change::Insert { rows: 1, set: assignments(&[("id", "9"), ("name", odd)]) },
            update("id = 2", &[("id", "20"), ("price", "null")]),
            Change::Delete(Rows::Keys(vec![vec!["4".into()]])),
        ];
        let written = write(&*items, &batch).unwrap();
        assert_eq!((written.rows, written.inserted), (3, vec![vec!["9".into()]]));
        let after = rows(&*items);
        assert_eq!(column(&*items, "name"), json!(["fig", "plum", odd, "pear"]));
        let undone = write(&*items, &written.undo).unwrap();
        assert_eq!(rows(&*items), before);
        write(&*items, &undone.undo).unwrap();
        assert_eq!(rows(&*items), after);

        let mut context = Context::default();
        context.limits = context.limits.with(Limit::LocalRows, 3);
        let error =
            block_on(items.editor().unwrap().write(&context, &[update("TRUE", &[("price", "1")])]))
                .unwrap_err();
        assert!(
            error.to_string().ends_with("limit of 3 rows. Raise it with --max-local-rows"),
            "{error}"
        );
    });
}
