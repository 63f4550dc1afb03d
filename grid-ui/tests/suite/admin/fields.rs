//! Tests of how each kind of field is shown and edited.

use egui::{Key, Role};
use serde_json::json;

use super::{Demo, start};

#[test]
fn each_kind_is_shown_in_its_own_way() {
    let (_demo, mut window) = Demo::open();
    window.go("Florida sun");
    for (field, shown) in [
        ("Price", "$129.50"),
        ("Discount", "15%"),
        ("Starts", "2013-12-02"),
        ("Opens", "09:30:00"),
        ("Refundable", "Yes"),
        ("Cabins", "economy|business"),
        ("Tags", "beach|winter"),
        ("Leaflet", "terms.txt|52 bytes"),
        ("Contact desk", "1"),
        ("Password", "••••••••"),
    ] {
        assert_eq!(window.beside(field), shown);
    }
    window.get(Role::Link, "https://example.com/offers/1");
    window.get(Role::Link, "offers@example.com");
    window.get(Role::Image, "sunset.png");
    for text in
        ["Leave the snow by noon.", "It ends with the season.", r#""campaign": "c1""#, "$9.50"]
    {
        window.sees(text);
    }
    window.click(Role::Link, "Offers");
    assert!(!window.texts().concat().contains("demo-1"));
}

#[test]
fn each_kind_has_its_own_input() {
    let (demo, mut window) = Demo::open();
    let mut expected: serde_json::Value =
        demo.read("demo/offers.jsonl").lines().next().unwrap().parse().unwrap();
    window.edit("Florida sun");
    assert_eq!(window.input("Discount"), "15");
    for (label, typed, path, stored) in [
        ("Name", "Sun", "/name", json!("Sun")),
        ("Price", "1,200.25", "/price", json!(1200.25)),
        ("Discount", "7", "/discount", json!(0.07)),
        ("Opens", "14:05", "/opens", json!("14:05:00")),
        ("Pitch", "*a*\nb", "/pitch", json!("*a*\nb")),
        ("Picture", "b.png", "/picture", json!("b.png")),
        ("Leaflet", "b.pdf", "/leaflet", json!("b.pdf")),
        ("Site", "https://example.org", "/site", json!("https://example.org")),
        ("Contact email", "b@example.org", "/contact/email", json!("b@example.org")),
        ("Contact desk", "12", "/contact/desk", json!(12)),
        ("Password", "other", "/password", json!("other")),
        ("Notes", "none", "/notes", json!("none")),
        ("Tracking", r#"{"a": [1]}"#, "/tracking", json!({"a": [1]})),
    ] {
        window.enter(label, typed);
        *expected.pointer_mut(path).unwrap() = stored;
    }
    for label in
        ["Refundable", "economy", "first", "Remove beach", "Pick a day for Starts", "2013-12-24"]
    {
        window.button(label);
    }
    window.enter("Tags", "sand");
    window.press(Key::Enter);
    (expected["refundable"], expected["starts"]) = (false.into(), "2013-12-24".into());
    (expected["cabins"], expected["tags"]) =
        (json!(["business", "first"]), json!(["winter", "sand"]));
    window.button("Save");
    assert_eq!(demo.offer(&mut window, 1), expected);
}

#[test]
fn a_developer_adds_a_kind() {
    let demo = Demo::new();
    demo.edit_project("notes = {", "notes = { kind = 'custom:length',");
    let show = |ui: &mut egui::Ui, text: &str| drop(ui.label(format!("{} long", text.len())));
    let input = |ui: &mut egui::Ui, text: &mut String| {
        if ui.button("Shorten").clicked() {
            text.truncate(3);
        }
    };
    let mut window = start(demo.setup(|source| source).with_kind("length", show, input));
    window.edit("Florida sun");
    window.button("Shorten");
    window.button("Save");
    assert_eq!(window.beside("Notes"), "3 long");
    assert_eq!(demo.offer(&mut window, 1)["notes"], "Ask");
}
