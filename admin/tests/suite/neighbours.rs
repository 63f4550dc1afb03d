//! Finding the records on either side of one record in a list.

use futures_lite::future::block_on;
use quadrille_admin::control::neighbours;
use quadrille_query::{Request, SortKey, Value};

use crate::{database, folder, open};

#[test]
fn neighbours_follow_a_search_and_a_sort_on_columns_outside_the_key() {
    let rows = "fig,3,ripe\npear,9,ripe\nplum,4,green\nlime,5,ripe\n";
    let file = folder(&[("fruit.csv", &format!("name,kilos,state\n{rows}"))]);
    let table = database(
        "CREATE TABLE fruit (id INTEGER PRIMARY KEY, kilos INTEGER, state TEXT);
         INSERT INTO fruit VALUES (1, 3, 'ripe'), (2, 9, 'ripe'), (3, 4, 'green'), (4, 5, 'ripe')",
    );
    let mut list = Request::default();
    (list.search, list.sort) = ("ripe".into(), vec![SortKey::new("kilos", true)]);
    // The file has no key, so its rows' numbers stand for one.
    for (folder, source) in [(&file, "fruit.csv"), (&table, "shop.db")] {
        let catalog = open(folder, &format!("[resources.fruit]\nsource = '{source}'")).unwrap();
        let find = |key: &str| {
            let record = ("fruit".to_owned(), vec![Value::from(key)]);
            block_on(neighbours(catalog.clone(), record, list.clone(), 100)).unwrap()
        };
        let found = find("4").unwrap();
        let keys = [found.previous, found.next].map(|key| key.unwrap()[0].to_string());
        assert_eq!((found.position, keys), (1, ["2", "1"].map(String::from)), "{source}");
        assert_eq!(find("3"), None, "{source}");
    }
}
