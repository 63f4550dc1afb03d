use egui::{Key, Modifiers, Role};
use egui_kittest::kittest::Queryable;

use crate::{Window, fixture};

#[test]
fn late_flights_from_jfk_by_carrier() {
    let mut window = Window::open(&[fixture("flights.parquet")]);
    assert!(window.shows("336,776 rows"));

    window.pick("+ Filter", "origin");
    window.click(Role::CheckBox, "JFK");
    window.click(Role::Button, "Done");
    window.click(Role::Button, "Filter dep_delay");
    window.click(Role::ComboBox, "Operator");
    window.click(Role::Button, "greater than");
    window.write("60");
    window.press(Key::Enter);
    assert!(
        window.shows("origin is JFK")
            && window.shows("dep_delay > 60")
            && window.shows("8,401 of 336,776 rows")
    );

    window.pick("Add to Group by", "carrier");
    window.pick("Add to Values", "dep_delay");
    window.click(Role::ComboBox, "Function of sum(dep_delay)");
    window.click(Role::Button, "avg");
    window.pick("Add to Values", "distance");
    window.click(Role::ColumnHeader, "sum(distance)");
    window.click(Role::ColumnHeader, "sum(distance)");
    let lines = window.lines();
    assert_eq!(lines[0], ["B6 3,371", "113.3", "3,545,821"]);
    assert_eq!(lines[10], ["Total 8,401", "120.9", "9,393,545"]);
    window.get(Role::Cell, "113.3").hover();
    window.settle();
    window.settle();
    assert!(window.shows("113.2566"));

    window.click(Role::DisclosureTriangle, "DL 983");
    assert_eq!(window.lines()[3][..5], ["81", "2,586", "2013", "1", "14"]);
    window.click(Role::Button, "Remove the filter on dep_delay");
    assert!(window.shows("111,279 of 336,776 rows"));
    window.click(Role::Button, "Clear");
    assert!(window.shows("Total 336,776"));
}

#[test]
fn a_click_sorts_and_a_shift_click_adds_a_key() {
    let mut window = Window::open(&[fixture("planes.csv")]);
    window.click(Role::ColumnHeader, "year");
    window.click(Role::ColumnHeader, "year");
    assert_eq!(window.lines()[0][..2], ["N150UW", "2013"]);
    for _ in 0..2 {
        window.get(Role::ColumnHeader, "tailnum").click_modifiers(Modifiers::SHIFT);
        window.settle();
    }
    assert_eq!(window.lines()[0][..2], ["N913JB", "2013"]);
    window.click(Role::ColumnHeader, "manufacturer");
    assert_eq!(window.lines()[0][3], "AGUSTA SPA");
}

#[test]
fn a_column_dragged_to_pivot_on_spreads_the_values() {
    let mut window = Window::open(&[fixture("flights.parquet")]);
    window.pick("Add to Group by", "month");
    let (from, to) = (
        window.get(Role::CheckBox, "origin").rect().center(),
        window.get(Role::List, "Pivot on").rect().center(),
    );
    window.0.drag_at(from);
    window.0.hover_at(to);
    window.settle();
    window.0.drop_at(to);
    window.settle();
    assert!(window.shows("Add a column to Values."));
    window.pick("Add to Values", "dest");
    assert!(window.shows("LGA count(dest)"));
    assert_eq!(window.lines()[0], ["1 27,004", "9,893", "9,161", "7,950"]);
    assert_eq!(window.lines()[12], ["Total 336,776", "120,835", "111,279", "104,662"]);
}

#[test]
fn each_table_keeps_its_own_search() {
    let mut window = Window::open(&[fixture("airlines.csv"), fixture("airports.csv")]);
    window.click(Role::TextInput, "Search text columns");
    window.write("JET air");
    assert_eq!(window.lines(), [["B6", "JetBlue Airways"], ["EV", "ExpressJet Airlines Inc."]]);
    window.click(Role::Button, "airports");
    assert!(window.shows("1,458 rows"));
    window.click(Role::Button, "airlines");
    assert!(window.shows("2 of 16 rows"));
}

#[test]
fn only_the_rows_and_columns_on_show_are_drawn() {
    let folder = tempfile::tempdir().unwrap();
    let line =
        |cell: &dyn Fn(usize) -> String| (0..1000).map(cell).collect::<Vec<_>>().join(",") + "\n";
    let rows: String = (0..300).map(|row| line(&|column| format!("r{row}c{column}"))).collect();
    std::fs::write(folder.path().join("wide.csv"), line(&|column| format!("c{column}")) + &rows)
        .unwrap();
    let mut window = Window::open(&[folder.path().join("wide.csv")]);
    assert!(window.0.query_all_by_role(Role::Cell).count() < 500);

    window.shortcut(Key::ArrowDown);
    let track = window.get(Role::ScrollBar, "Scroll columns").rect();
    window.0.drag_at(track.left_center() + egui::vec2(5.0, 0.0));
    window.0.hover_at(track.right_center());
    window.settle();
    assert_eq!(window.lines().last().unwrap().last().unwrap(), "r299c999");
    assert!(window.0.query_all_by_role(Role::Cell).count() < 500);
}

#[test]
fn a_column_can_be_hidden() {
    let mut window = Window::open(&[fixture("airlines.csv")]);
    window.click(Role::CheckBox, "carrier");
    assert_eq!(window.lines()[0], ["Endeavor Air Inc."]);
}

#[test]
fn a_billion_rows_end_at_the_last_and_move_by_one() {
    let source = std::sync::Arc::new(crate::generated::Generated::new(1_000_000_000, 3).unwrap());
    let mut window = Window::build(vec![source], egui_kittest::Harness::builder());
    let last = |window: &Window| window.lines().last().unwrap()[0].clone();
    window.shortcut(Key::ArrowDown);
    assert_eq!(last(&window), "1,000,000,000");
    for (key, row) in [
        (Key::ArrowUp, "999,999,999"),
        (Key::ArrowUp, "999,999,998"),
        (Key::ArrowDown, "999,999,999"),
        (Key::PageDown, "1,000,000,000"),
    ] {
        window.press(key);
        assert_eq!(window.selected(), [row]);
    }
    window.press(Key::PageUp);
    window.press(Key::PageUp);
    let first = |window: &Window| window.lines()[0][0].replace(',', "").parse::<u64>().unwrap();
    let top = first(&window);
    window.press(Key::ArrowUp);
    assert_eq!(first(&window), top - 1);

    window.shortcut(Key::Home);
    let track = window.get(Role::ScrollBar, "Scroll rows").rect();
    window.0.drag_at(track.center_top() + egui::vec2(0.0, 5.0));
    window.0.hover_at(track.center_bottom());
    window.settle();
    assert_eq!(last(&window), "1,000,000,000");
}
