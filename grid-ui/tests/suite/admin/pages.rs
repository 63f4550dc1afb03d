//! Tests of the overview, a record's page, the calendar, the palette, and navigation between them.

use egui::{Key, Modifiers, Role};

use super::Demo;

#[test]
fn the_overview_has_counts_and_charts_and_leads_to_each_list() {
    let (_demo, mut window) = Demo::open();
    for text in
        ["336,776 records", "16 records", "Most common: Airline", "United Air Lines Inc.: 58,665"]
    {
        window.sees(text);
    }
    window.click(Role::Link, "Airlines");
    assert_eq!(window.lines()[0], ["9E", "Endeavor Air Inc."]);
}

#[test]
fn the_next_record_follows_the_lists_filter_and_sort() {
    let (_demo, mut window) = Demo::open();
    window.go("Go to Airlines");
    window.click(Role::ColumnHeader, "Name");
    window.shortcut(Key::F);
    window.write("airways");
    window.wait(1.0);
    window.click(Role::Cell, "JetBlue Airways");
    window.chord(Modifiers::ALT, Key::Enter);
    assert_eq!(window.beside("Code"), "B6");
    window.sees("2 of 3");
    window.button("Next record");
    assert_eq!(window.beside("Name"), "US Airways Inc.");
    window.button("Next record");
    window.sees("3 of 3");
    window.button("Previous record");
    window.button("Previous record");
    assert_eq!(window.beside("Name"), "AirTran Airways Corporation");
}

#[test]
fn back_forward_and_breadcrumbs_lead_between_pages() {
    let (_demo, mut window) = Demo::open();
    window.edit("Island hop");
    assert_eq!(window.all(Role::Link)[..3], ["Overview", "Offers", "Island hop"]);
    window.button("Back");
    assert_eq!(window.beside("Price"), "$289.99");
    window.chord(Modifiers::ALT, Key::ArrowLeft);
    window.sees("336,776 records");
    window.button("Forward");
    window.button("Forward");
    assert_eq!(window.input("Name"), "Island hop");
    window.click(Role::Link, "Offers");
    assert_eq!(window.lines().len(), 4);
}

#[test]
fn a_record_is_created_cloned_and_deleted() {
    let (demo, mut window) = Demo::open();
    let before = demo.read("airlines.csv");
    window.go("Go to Airlines");
    window.button("Create");
    window.enter("Code", "Q1");
    window.enter("Name", "Quadrille, Air");
    window.button("Save");
    window.button("Clone");
    assert_eq!([window.input("Code"), window.input("Name")], ["", ""]);
    window.enter("Code", "Q2");
    window.enter("Name", "Second");
    window.button("Save");
    window.button("Delete");
    window.button("Delete it");
    window.shortcut(Key::S);
    assert_eq!(demo.read("airlines.csv"), before + "Q1,\"Quadrille, Air\"\n");

    window.go("Island hop");
    window.button("Clone");
    window.button("Save");
    let (mut copy, original) = (demo.offer(&mut window, 5), demo.read("demo/offers.jsonl"));
    assert_eq!(std::mem::replace(&mut copy["id"], 3.into()), 5);
    assert_eq!(copy, original.lines().nth(2).unwrap().parse::<serde_json::Value>().unwrap());
}

#[test]
fn the_calendar_creates_by_a_click_and_moves_by_a_drag() {
    let (demo, mut window) = Demo::open();
    window.go("Calendar of Offers");
    window.sees("December 2013");
    let day = window.rect(Role::Button, "Create on 2013-12-20");
    window.drag((Role::Link, "Florida sun"), day.center());
    assert!(day.contains_rect(window.rect(Role::Link, "Florida sun")));
    assert_eq!(demo.offer(&mut window, 1)["starts"], "2013-12-20");

    window.button("Week");
    assert!(window.shows("Florida sun") && !window.shows("Island hop"));
    window.button("Earlier");
    assert!(!window.shows("Florida sun") && window.shows("Island hop"));
    window.button("Create on 2013-12-12");
    assert_eq!(window.input("Starts"), "2013-12-12");
}

#[test]
fn a_full_day_opens_to_its_hours() {
    let (_demo, mut window) = Demo::open();
    window.go("Calendar of Flights");
    let more = window.all(Role::Button).into_iter().find(|label| label.starts_with("2013-12-25: "));
    window.button(&more.unwrap());
    window.sees("Create on 2013-12-25 23:00");
    assert!(!window.shows("Create on 2013-12-26"));
}

#[test]
fn the_palette_finds_records_of_any_resource_and_commands() {
    let (_demo, mut window) = Demo::open();
    window.shortcut(Key::K);
    window.write("alaska");
    window.sees("Alaska Airlines Inc.");
    window.sees("Unalaska");
    window.presses(&[Key::ArrowDown, Key::Enter]);
    assert_eq!(window.beside("Code"), "DUT");
    window.shortcut(Key::K);
    window.write("create pla");
    window.press(Key::Enter);
    window.sees("New record in Planes");
}

#[test]
fn a_mistake_in_the_project_is_shown_with_its_line() {
    let demo = Demo::new();
    demo.edit_project("fields.lat =", "fields.lag =");
    let line = demo.read("demo/quadrille.toml").lines().position(|line| line.contains("lag"));
    let mut window = super::start(demo.setup(|source| source));
    window.go("Go to airports");
    window.sees(&format!("quadrille.toml, line {}", line.unwrap() + 1));
}
