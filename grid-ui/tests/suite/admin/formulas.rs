//! Calculated columns, periods and references, by clicks.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use egui::{Key, Role};
use egui_kittest::kittest::Queryable;
use quadrille_core::Context;
use quadrille_providers::{FileExporter, FoundTable, Registry};
use quadrille_ui::Setup;

use super::start;
use crate::{Window, fixture};

const SALES: &str = "item,day,price,cost
fig,1995-03-04,12,4
plum,1995-03-20,24,30
pear,1995-04-01,7,7
kiwi,1996-12-30,31,2
";

/// Opens every table at `names` in `folder`, and remembers views there.
fn open(folder: &Path, names: &[&str]) -> Window {
    let find = |name: &&str| Registry::new().tables(folder.join(name), &[]).unwrap();
    let sources = names.iter().flat_map(find).map(FoundTable::into_source).collect();
    let setup = Setup::new(sources, Context::default()).with_exporter(Arc::new(FileExporter));
    start(setup.with_state(folder.join("state")))
}

fn shop(files: &[(&str, &str)]) -> (tempfile::TempDir, Window) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let window = open(folder.path(), &files.iter().map(|(name, _)| *name).collect::<Vec<_>>());
    (folder, window)
}

fn chinook(table: &str) -> (tempfile::TempDir, Window) {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(fixture("chinook.sqlite"), folder.path().join("chinook.sqlite")).unwrap();
    let mut window = open(folder.path(), &["chinook.sqlite"]);
    window.go(&format!("Go to {table}"));
    (folder, window)
}

/// Returns the first rows of `sql`, each as one text.
fn by_hand(sql: &str) -> Vec<String> {
    let flags = rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY;
    let connection =
        rusqlite::Connection::open_with_flags(fixture("chinook.sqlite"), flags).unwrap();
    let mut statement = connection.prepare(&format!("{sql} LIMIT 5")).unwrap();
    statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

impl Window {
    pub(super) fn add_column(&mut self, name: &str, formula: &str) {
        self.go("Add column…");
        self.write(formula);
        self.click(Role::TextInput, "Name");
        self.shortcut(Key::A);
        self.write(name);
        self.press(Key::Enter);
    }

    /// Returns the cells at `index` of the rows on screen.
    fn cells_at(&self, index: usize) -> Vec<String> {
        self.lines().iter().filter_map(|line| line.get(index).cloned()).collect()
    }
}

#[test]
fn a_formula_is_completed_explained_and_previewed_as_it_is_typed() {
    let (_folder, mut window) = shop(&[("sales.csv", SALES)]);
    window.menu("Menu of price", "Add column…");
    window.write("rou");
    window.sees("round(number, [digits]): The number rounded");
    window.press(Key::Tab);
    window.write("pri");
    window.press(Key::Enter);
    assert_eq!(window.input("Formula"), "round(price");
    window.write(" / cots, 1)");
    window.sees(r#"Did you mean "cost"?"#);
    window.press(Key::Enter);
    window.enter("Formula", "round(price / cost, 1)");
    window.sees("cost | price | New column (number)");
    window.sees("30 | 24 | 0.8");
    window.press(Key::Enter);
    assert_eq!(window.cells_at(4), ["3.0", "0.8", "1.0", "15.5"]);
}

#[test]
fn a_calculated_column_follows_edits_and_is_changed_remembered_and_removed() {
    let (folder, mut window) = shop(&[("sales.csv", SALES)]);
    window.add_column("margin", "price - cost");
    window.click(Role::ColumnHeader, "margin");
    assert_eq!(window.cells_at(4), ["-6", "0", "8", "29"]);
    window.click(Role::Cell, "30");
    window.write("5");
    window.press(Key::Enter);
    assert_eq!(window.cells_at(4), ["0", "8", "19", "29"]);
    window.shortcut(Key::S);

    window.menu("Menu of margin", "Edit the formula…");
    window.enter("Formula", "cost - price");
    window.enter("Name", "loss");
    window.button("Apply");
    assert_eq!(window.cells_at(4), ["-29", "-19", "-8", "0"]);
    assert_eq!(
        fs::read_to_string(folder.path().join("sales.csv")).unwrap(),
        SALES.replace("24,30", "24,5")
    );

    drop(window);
    let mut window = open(folder.path(), &["sales.csv"]);
    assert_eq!(window.cells_at(4), ["-29", "-19", "-8", "0"]);
    window.menu("Menu of loss", "Remove the column");
    assert_eq!(window.lines()[0], ["fig", "1995-03-04", "12", "4"]);
}

#[test]
fn the_second_version_of_a_remembered_view_opens() {
    let (folder, mut window) = shop(&[("sales.csv", SALES)]);
    window.click(Role::ColumnHeader, "item");
    drop(window);
    let stored = folder.path().join("state/views").read_dir().unwrap().next().unwrap().unwrap();
    fs::copy(fixture("state/view-2.json"), stored.path()).unwrap();
    let window = open(folder.path(), &["sales.csv"]);
    assert_eq!(window.lines(), [["1995 2", "16"], ["1996 1", "58"], ["Total 3", "74"]]);
}

#[test]
fn dates_are_grouped_by_period_and_numbers_into_buckets() {
    let (_folder, mut window) = shop(&[("sales.csv", SALES)]);
    window.menu("Menu of day", "Group by month");
    assert_eq!(window.cells_at(0)[..3], ["March 1995 2", "April 1995 1", "December 1996 1"]);
    window.click(Role::DisclosureTriangle, "March 1995 2");
    assert_eq!(window.cells_at(0)[1..3], ["fig", "plum"]);
    for (from, to, labels) in [
        ("month", "quarter", ["Q1 1995 2", "Q2 1995 1"]),
        ("quarter", "week", ["Week 9, 1995 1", "Week 12, 1995 1"]),
        ("week", "year", ["1995 3", "1996 1"]),
    ] {
        window.click(Role::ComboBox, &format!("Grouping of day:{from}"));
        window.click(Role::Button, to);
        assert_eq!(window.cells_at(0)[..2], labels);
        assert_eq!(window.shows("Week 1, 1997"), to == "week");
    }
    window.click(Role::Button, "Remove day:year from Group by");
    window.menu("Menu of price", "Group into buckets…");
    window.write("20");
    window.press(Key::Enter);
    assert_eq!(window.cells_at(0)[..2], ["0 – 19 2", "20 – 39 2"]);
}

#[test]
fn the_filter_row_takes_a_year_or_a_month() {
    let (_folder, mut window) = shop(&[("sales.csv", SALES)]);
    window.click(Role::Button, "View");
    window.button("Filter row");
    for (typed, items) in [
        ("1995", &["fig", "plum", "pear"][..]),
        ("1995-03", &["fig", "plum"]),
        (">1995-03", &["pear", "kiwi"]),
        ("1995-04..1996", &["pear", "kiwi"]),
    ] {
        window.enter("Filter row: day", &typed[..4]);
        window.write(&typed[4..]);
        assert_eq!(window.cells_at(0), items, "{typed}");
    }
}

#[test]
fn a_lookup_is_written_for_the_user_and_waits_for_its_table() {
    let kinds = "item,kind\nfig,dry\nplum,stone\nplum,blue\n";
    let (folder, mut window) = shop(&[("sales.csv", SALES), ("kinds.csv", kinds)]);
    window.go("Look up from another table…");
    assert_eq!(window.input("Formula"), "lookup(item, kinds.item, kinds.kind)");
    window.sees("takes the first");
    window.button("Add the column");
    assert_eq!(window.cells_at(4)[..2], ["dry", "stone"]);

    window.go("Go to kinds");
    window.click(Role::Cell, "dry");
    window.write("fresh");
    window.press(Key::Enter);
    window.shortcut(Key::S);
    window.go("Go to sales");
    assert_eq!(window.cells_at(4)[..2], ["fresh", "stone"]);

    drop(window);
    let mut window = open(folder.path(), &["sales.csv"]);
    window.sees("calculated column is not shown");
    window.click(Role::ColumnHeader, "price");
    drop(window);
    assert_eq!(
        open(folder.path(), &["sales.csv", "kinds.csv"]).cells_at(4)[1..3],
        ["fresh", "stone"]
    );
}

#[test]
fn a_reference_is_searched_sorted_filtered_grouped_and_exported_as_its_title() {
    let (folder, mut window) = chinook("Album");
    let joined = "FROM Album JOIN Artist USING (ArtistId)";
    window.click(Role::ColumnHeader, "ArtistId");
    assert_eq!(
        window.cells_at(1)[..5],
        by_hand(&format!("SELECT Title {joined} ORDER BY lower(Name), AlbumId"))
    );
    window.enter("Search text columns", "AC/DC");
    assert_eq!(window.cells_at(0), ["1", "4"]);
    window.press(Key::Escape);
    window.enter("Search text columns", "");

    window.click(Role::Button, "Filter ArtistId");
    window.click(Role::CheckBox, "Accept");
    window.click(Role::Button, "Done");
    window.sees("ArtistId is Accept");
    let export = |window: &mut Window, name: &str| {
        window.click(Role::Button, "Export");
        window.shortcut(Key::A);
        window.write(folder.path().join(name).to_str().unwrap());
        window.press(Key::Enter);
        fs::read_to_string(folder.path().join(name)).unwrap()
    };
    let rows = "AlbumId,Title,ArtistId\n2,Balls to the Wall,Accept\n3,Restless and Wild,Accept\n";
    assert_eq!(export(&mut window, "rows.csv"), rows);
    window.menu("Menu of ArtistId", "Group by this column");
    assert_eq!(window.cells_at(0)[0], "Accept 2");
    assert_eq!(export(&mut window, "groups.csv"), "ArtistId,childCount\nAccept,2\n");

    drop(window);
    let mut window = open(folder.path(), &["chinook.sqlite"]);
    window.go("Go to Album");
    assert_eq!(window.cells_at(0), ["Accept 2", "Total 2"]);
    assert!(!window.shows("left out"));
}

#[test]
fn two_records_with_one_title_stay_two_groups() {
    let (folder, window) = chinook("Album");
    drop(window);
    let connection = rusqlite::Connection::open(folder.path().join("chinook.sqlite")).unwrap();
    connection.execute_batch("UPDATE Artist SET Name = 'A' WHERE ArtistId IN (1, 3)").unwrap();
    let mut window = open(folder.path(), &["chinook.sqlite"]);
    window.go("Go to Album");
    window.menu("Menu of ArtistId", "Group by this column");
    assert_eq!(window.cells_at(0)[..2], ["A 2", "A 1"]);
    window.click(Role::DisclosureTriangle, "A 1");
    assert_eq!(window.lines()[2][..2], ["5", "Big Ones"]);
}

#[test]
fn a_references_cell_is_edited_by_picking_a_record() {
    let (folder, mut window) = chinook("Album");
    let artist = || {
        let connection = rusqlite::Connection::open(folder.path().join("chinook.sqlite")).unwrap();
        connection
            .query_row("SELECT ArtistId FROM Album WHERE AlbumId = 5", [], |row| {
                row.get::<_, i64>(0)
            })
            .unwrap()
    };
    window.click(Role::Cell, "Big Ones");
    window.press(Key::ArrowRight);
    window.press(Key::F2);
    assert_eq!(window.input("Edit ArtistId"), "Aerosmith");
    window.press(Key::Tab);
    assert_eq!(artist(), 3);
    window.click(Role::Cell, "Big Ones");
    window.press(Key::ArrowRight);
    window.write("zeppelin");
    window.click(Role::Button, "Dread Zeppelin");
    assert_eq!(artist(), 157);
    window.write("queen");
    window.press(Key::Enter);
    assert_eq!(artist(), 51);
}

#[test]
fn tracks_by_artist_name_from_the_column_panel() {
    let (_folder, mut window) = chinook("Track");
    window.click(Role::Button, "Columns of AlbumId");
    window.click(Role::Button, "Columns of AlbumId.ArtistId");
    window.0.query_all_by_role_and_label(Role::CheckBox, "Name").nth(1).unwrap().click();
    window.settle();
    window.pick("Add to Group by", "AlbumId.ArtistId.Name");
    let sql = "SELECT a.Name || ' ' || count(*) FROM Track JOIN Album USING (AlbumId) JOIN Artist a USING (ArtistId)
        GROUP BY a.Name ORDER BY lower(a.Name)";
    assert_eq!(window.cells_at(0)[..5], by_hand(sql));
}

#[test]
fn sales_by_the_customers_country_and_year() {
    let (_folder, mut window) = chinook("Invoice");
    window.add_column("country", "CustomerId.Country");
    window.pick("Add to Group by", "country");
    window.pick("Add to Pivot on", "InvoiceDate");
    window.click(Role::ComboBox, "Grouping of InvoiceDate");
    window.click(Role::Button, "year");
    window.pick("Add to Values", "Total");
    let first = &by_hand("SELECT min(strftime('%Y', InvoiceDate)) FROM Invoice")[0];
    window.sees(&format!("{first} sum(Total)"));
    let sql = format!(
        "SELECT Country || ' ' || count(*) || '|' || printf('%.2f', sum(Total) FILTER (strftime('%Y', InvoiceDate) = '{first}'))
        FROM Invoice JOIN Customer USING (CustomerId) WHERE Country > 'Argentina' GROUP BY Country ORDER BY Country"
    );
    let shown: Vec<String> = window.lines()[1..6].iter().map(|line| line[..2].join("|")).collect();
    assert_eq!(shown, by_hand(&sql.replace("FILTER (", "FILTER (WHERE ")));
}

#[test]
fn histograms_and_changes_follow_a_search_of_a_calculated_column() {
    let (_folder, mut window) = shop(&[("sales.csv", SALES)]);
    window.add_column("size", "if(price > 20, 'big', 'small')");
    window.enter("Search text columns", "big");
    window.sees("price 24: 1 row");
    window.click(Role::Cell, "30");
    window.menu("More", "Set column in all that match…");
    window.write("9");
    window.press(Key::Enter);
    assert_eq!(window.cells_at(3), ["9", "9"]);
}

#[test]
fn the_query_panel_names_a_calculated_column_so_that_its_sql_can_be_edited() {
    let (_folder, mut window) = chinook("Album");
    window.click(Role::Button, "Filter ArtistId");
    window.click(Role::CheckBox, "Accept");
    window.click(Role::Button, "Done");
    let sql = window.input("Filter as SQL");
    assert!(sql.starts_with(r#""ArtistId › title" "#), "{sql}");
    window.enter("Filter as SQL", &format!("{sql} AND AlbumId > length(ArtistId.Name) - 4"));
    assert_eq!(window.cells_at(0), ["3"]);
}
