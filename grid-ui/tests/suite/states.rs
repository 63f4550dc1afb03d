use egui::{Key, Role};

use crate::{Window, fixture};

#[test]
fn a_file_that_cannot_be_opened_gets_a_notice_and_another_try() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("late.csv");
    let mut window = Window::open(std::slice::from_ref(&path));
    assert!(window.shows("Could not open late") && window.shows("late.csv: no such file"));
    for (content, outcome) in [
        ("", "the file is empty"),
        ("a,b\n1,2\n3,4,5", "line 3: 3 fields"),
        ("a,b\n", "This table has no rows"),
    ] {
        std::fs::write(&path, content).unwrap();
        window.click(Role::Button, "Try again");
        assert!(window.shows(outcome), "{outcome}");
    }
}

#[test]
fn a_search_that_finds_nothing_offers_a_way_back() {
    let mut window = Window::open(&[fixture("airlines.csv")]);
    window.click(Role::TextInput, "Search text columns");
    window.write("zeppelin");
    assert!(window.shows("No rows match"));
    window.click(Role::Button, "Clear filters");
    assert_eq!(window.lines().len(), 16);
}

#[test]
fn an_operand_of_the_wrong_type_is_explained_and_filters_nothing() {
    let mut window = Window::open(&[fixture("planes.csv")]);
    window.click(Role::Button, "Filter year");
    window.write("2004");
    assert!(window.shows("year = 2004") && window.shows("192 of 3,322 rows"));
    window.write("x");
    window.press(Key::Enter);
    assert!(window.shows("needs a number, not \"2004x\"") && !window.shows("year = 2004"));
    window.press(Key::Escape);
    assert!(!window.shows("needs a number"));
}

#[test]
fn a_filter_can_be_made_with_the_arrow_keys() {
    let mut window = Window::open(&[fixture("airlines.csv")]);
    window.click(Role::Button, "+ Filter");
    for key in
        [Key::ArrowDown, Key::ArrowDown, Key::Enter, Key::ArrowDown, Key::ArrowDown, Key::Space]
    {
        window.press(key);
    }
    assert!(window.shows("name is Alaska Airlines Inc."));
}

#[test]
fn each_type_has_a_menu_that_makes_a_chip() {
    let mut window = Window::with_system_scripts(&[fixture("conformance/rows.parquet")]);
    for (column, operator, operand, chip, rows) in [
        ("name", "contains", "MICH", "name contains MICH", "19 of"),
        ("gold_medals", "at least", "9", "gold_medals ≥ 9", "8 of"),
        ("born", "before", "2023-02-01", "born before 2023-02-01", "16 of"),
        ("seen_at", "is blank", "", "seen_at is blank", "12 of"),
    ] {
        window.pick("+ Filter", column);
        window.click(Role::ComboBox, "Operator");
        window.click(Role::Button, operator);
        window.write(operand);
        window.click(Role::Button, "Done");
        assert!(window.shows(chip) && window.shows(rows), "{chip}");
        window.click(Role::Button, chip);
        window.click(Role::Button, "Remove filter");
        assert!(!window.shows(chip));
    }
}

#[test]
fn a_request_past_a_limit_gets_a_notice() {
    let mut window = Window::open(&[fixture("flights.parquet")]);
    window.pick("Add to Values", "distance");
    window.pick("Add to Pivot on", "time_hour");
    window.pick("Add to Pivot on", "origin");
    assert!(window.shows("limit of 10000 columns"));
    window.click(Role::Button, "Remove time_hour from Pivot on");
    assert_eq!(window.lines(), [["Total 336,776", "127,691,515", "140,906,931", "81,619,161"]]);
}

#[test]
fn an_idle_window_does_not_repaint() {
    let mut window = Window::open(&[fixture("airlines.csv")]);
    window.settle();
    window.0.run();
    assert_eq!(window.0.run(), 1);
}

#[test]
fn with_no_source_it_says_how_to_give_one() {
    assert!(Window::open(&[]).shows("No table is open"));
}
