//! Tests of forms, and of the validation rules in a form, a cell and a paste.

use egui::{Key, Role, ViewportCommand};
use egui_kittest::kittest::Queryable;
use serde_json::json;

use super::{Demo, start};

#[test]
fn tabs_have_defaults_and_inputs_that_appear() {
    let (_demo, mut window) = Demo::open();
    window.go("Create in Flights");
    assert_eq!(window.input("From"), "John F Kennedy Intl");
    window.sees("In miles");
    window.button("Times");
    assert!(!window.shows("Distance") && !window.shows("Dep delay"));
    window.enter("Dep time", "517");
    window.sees("Dep delay");
    window.button("Save");
    for text in ["Route (!)", "Airline must have a value", "Flight must have a value"] {
        window.sees(text);
    }
    window.button("Times");
    assert_eq!(window.input("Dep time"), "517");
}

#[test]
fn steps_complete_text_and_narrow_choices() {
    let (demo, mut window) = Demo::open();
    window.go("Create in Planes");
    window.button("Next step");
    window.sees("Tailnum must have a value");
    window.enter("Tailnum", "N1Q");
    window.enter("Manufacturer", "siko");
    window.button("SIKORSKY");
    window.enter("Model", "S-");
    window.sees("S-76A");
    window.press(Key::Tab);
    window.write("1990");
    window.button("Next step");
    window.choose("Type", "Fixed wing single engine");
    window.choose("Engine", "4 Cycle");
    window.choose("Type", "Rotorcraft");
    assert_eq!(window.input("Engine"), "");
    window.button("Engine");
    assert!(!window.shows("4 Cycle"));
    window.item("Turbo-shaft");
    window.button("Save");
    window.button("Save the file");
    assert_eq!(
        demo.read("planes.csv").lines().last().unwrap().replace("NA", ""),
        "N1Q,1990,Rotorcraft,SIKORSKY,S-,2,,,Turbo-shaft"
    );
}

#[test]
fn sub_records_are_added_moved_and_removed() {
    let (demo, mut window) = Demo::open();
    window.edit("Florida sun");
    window.button("Add an item");
    window.enter("Fee 3", "4.5");
    window.button("Save");
    window.sees("Extras has a mistake in item 3: What must have a value");
    window.enter("What 3", "Film");
    window.button("Move item 3 up");
    window.button("Remove item 1");
    window.button("Save");
    let extras = json!([{"what": "Film", "fee": 4.5}, {"what": "Meal", "fee": 9.5}]);
    assert_eq!(demo.offer(&mut window, 1)["extras"], extras);
}

#[test]
fn a_form_saves_itself_after_a_pause_and_when_it_is_left() {
    let (demo, mut window) = Demo::open();
    window.edit("Lansdowne Airport");
    window.enter("Alt", "7");
    assert!(!window.shows("Save the file"));
    window.wait(1.1);
    window.sees("All changes are saved");
    window.enter("Alt", "8");
    window.button("Back");
    assert_eq!(window.beside("Alt"), "8");
    window.button("Save the file");
    assert!(demo.read("airports.csv").contains("-80.6195833,8,-5"));
}

#[test]
fn a_form_comes_from_a_json_schema() {
    let demo = Demo::new();
    let schema = json!({"properties": {"alt": {"title": "Height", "type": "integer", "maximum": 9999, "description": "In feet"}}});
    std::fs::write(demo.path("demo/airport.json"), schema.to_string()).unwrap();
    demo.edit_project("autosave = true", "schema = 'airport.json'");
    let mut window = start(demo.setup(|source| source));
    window.edit("Lansdowne Airport");
    window.sees("In feet");
    window.enter("Height", "10000");
    window.button("Save");
    window.sees("Height must be at most 9999");
}

#[test]
fn leaving_unsaved_work_asks_first() {
    let (_demo, mut window) = Demo::open();
    window.edit("Island hop");
    window.enter("Name", "Typed");
    assert!(window.ask_to_close().contains(&ViewportCommand::CancelClose));
    window.button("Keep editing");
    window.button("Back");
    window.button("Keep editing");
    assert_eq!(window.input("Name"), "Typed");
    window.button("Cancel");
    window.button("Discard it");
    assert_eq!(window.beside("Name"), "Island hop");
}

#[test]
fn the_rules_hold_for_a_form_a_cell_and_a_paste() {
    let (_demo, mut window) = Demo::open();
    window.edit("Envoy Air");
    window.enter("Name", "Virgin America");
    window.button("Save");
    window.sees("Name must be unique");
    assert_eq!(window.input("Name"), "Virgin America");
    window.click(Role::Link, "Airlines");
    window.button("Discard it");

    let before = window.lines();
    window.retype("MQ", "mq");
    window.sees("must match");
    window.press(Key::Escape);
    window.click(Role::Cell, "Envoy Air");
    window.paste("Fine\nVirgin America");
    window.sees("must be unique");
    assert_eq!(window.lines(), before);
}

#[test]
fn a_form_is_filled_by_keys_and_stores_what_it_shows() {
    let (demo, mut window) = Demo::open();
    window.go("Create in Offers");
    window.write("Keys");
    window.presses(&[Key::Tab, Key::Enter]);
    window.write("hawai");
    window.press(Key::Enter);
    while !window.0.get_all_by_label("Tags").last().unwrap().is_focused() {
        window.press(Key::Tab);
        window.wait(0.01);
        assert!(!window.get(Role::Button, "Overview").is_focused());
    }
    assert!(window.rect(Role::TextInput, "Tags").bottom() < 800.0);
    window.write("half typed");
    window.shortcut(Key::S);
    let offer = demo.offer(&mut window, 5);
    assert_eq!(
        json!([offer["name"], offer["airline"], offer["refundable"], offer["tags"]]),
        json!(["Keys", "HA", false, ["half typed"]])
    );
}

#[test]
fn an_empty_list_takes_the_form_of_its_column() {
    let (shop, mut window) = crate::editing::Shop::with("name,tags\nfig,\"a,b\"\npear,\n");
    window.edit("pear");
    window.enter("Tags", "new");
    window.button("Save");
    window.button("Save the file");
    assert!(shop.text().ends_with("pear,new\n"));
}
