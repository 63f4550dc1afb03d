//! Tests of saved views, Configure mode, an application's custom panel, and languages.

use std::fs;

use egui::{Key, Role};
use quadrille_core::locale::Locale;
use quadrille_ui::{Current, Setup};

use super::{Demo, start};
use crate::fixture;

#[test]
fn a_view_is_saved_in_the_side_bar_and_kept() {
    let (demo, mut window) = Demo::open();
    window.go("Go to Airlines");
    window.click(Role::ColumnHeader, "Name");
    window.button("Save this view…");
    window.write("By name");
    window.press(Key::Enter);
    window.click(Role::ColumnHeader, "Code");

    let mut window = start(demo.setup(|source| source));
    window.go("Go to Airlines");
    assert_eq!(window.column(0)[0], "9E");
    window.button("By name");
    assert_eq!(window.column(0)[0], "FL");
    window.button("Remove the view By name");
    assert!(!window.shows("By name"));
}

#[test]
fn a_part_is_configured_remembered_and_reset() {
    let (demo, mut window) = Demo::open();
    window.go("Island hop");
    let usual = window.all(Role::Term);
    for label in ["Configure", "Configure: Record", "Show id", "Move airline up"] {
        window.button(label);
    }
    window.enter("Label of name", "Slogan");
    window.button("Done");

    let mut window = start(demo.setup(|source| source));
    window.go("Island hop");
    assert_eq!(window.all(Role::Term)[..3], ["Airline", "Slogan", "Plane"]);
    for label in ["Configure", "Configure: Record", "Reset this part", "Done"] {
        window.button(label);
    }
    assert_eq!(window.all(Role::Term), usual);
}

#[test]
fn a_list_is_configured_too() {
    let (_demo, mut window) = Demo::open();
    window.go("Go to Airlines");
    for label in ["Configure", "Configure: List", "Move carrier down"] {
        window.button(label);
    }
    window.enter("Label of carrier", "IATA");
    assert_eq!(window.all(Role::ColumnHeader), ["Name", "IATA"]);
    window.button("Reset this part");
    assert_eq!(window.all(Role::ColumnHeader), ["Code", "Name"]);
}

#[test]
fn a_developers_panel_reads_what_is_current_and_is_configured() {
    let panel = |ui: &mut egui::Ui, current: &Current<'_>| {
        for (item, label) in current.items {
            let value = match &**item {
                "resource" => current.resource.map(|entry| entry.model.name.clone()),
                "record" => {
                    current.record.and_then(|record| record.cell("name")).map(str::to_owned)
                }
                _ => current.list.map(|list| {
                    format!("{} of {:?}", list.cursor().at.position, list.unfiltered())
                }),
            };
            ui.label(format!("{label} = {}", value.unwrap_or_default()));
        }
    };
    let demo = Demo::new();
    let mut window = start(demo.setup(|source| source).with_panel(
        "Mine",
        &["resource", "record", "cursor"],
        panel,
    ));
    window.go("Go to Airlines");
    window.click(Role::Cell, "JetBlue Airways");
    window.button("Open");
    for text in ["resource = airlines", "record = JetBlue Airways", "cursor = 3 of Some(16)"] {
        window.sees(text);
    }
    for label in ["Configure", "Configure: Mine", "Show cursor"] {
        window.button(label);
    }
    window.enter("Label of record", "Now");
    assert!(window.shows("Now = JetBlue Airways") && !window.shows("cursor = "));
}

#[test]
fn the_language_is_switched_while_running_and_kept() {
    let (demo, mut window) = Demo::open();
    window.menu("Appearance", "Français (traduit par un modèle)");
    window.sees("336\u{a0}776 fiches");
    window.press(Key::Escape);
    window.click(Role::Link, "Compagnies");
    assert_eq!(window.all(Role::ColumnHeader), ["Code", "Nom"]);
    window.find("deutsch", "Langue : Deutsch (von einem Modell übersetzt)");

    let mut window = start(demo.setup(|source| source));
    window.go("West coast week");
    assert_eq!(
        [window.beside("Price"), window.beside("Starts")],
        ["1.349,00\u{a0}$", "09.12.2013"]
    );
    window.button("Bearbeiten");
    window.enter("Price", "-1");
    window.button("Speichern");
    window.sees("Price muss mindestens 0 sein");
    window.enter("Price", "1.200");
    window.enter("Starts", "24.12.2013");
    window.button("Speichern");
    assert_eq!(
        [window.beside("Price"), window.beside("Starts")],
        ["1.200,00\u{a0}$", "24.12.2013"]
    );
}

#[test]
fn choices_of_version_1_open_and_newer_ones_are_left_alone() {
    let demo = Demo::new();
    fs::create_dir(demo.path("state")).unwrap();
    let path = demo.path("airlines.csv").canonicalize().unwrap();
    let kept = fs::read_to_string(fixture("state/admin-1.json")).unwrap();
    let kept = kept.replace("/data/airlines.csv", path.to_str().unwrap());
    let open = |text: &str| {
        fs::write(demo.path("state/admin.json"), text).unwrap();
        let setup = Setup::new(
            crate::files(std::slice::from_ref(&path)),
            quadrille_core::Context::default(),
        );
        start(setup.with_state(demo.path("state")))
    };
    let mut window = open(&kept);
    window.button("By name");
    window.click(Role::Cell, "FL");
    window.chord(egui::Modifiers::ALT, Key::Enter);
    assert_eq!(window.all(Role::Term), ["Called"]);
    window.sees("1 of 16");

    let newer = kept.replacen(r#""version":1"#, r#""version":2"#, 1);
    let mut window = open(&newer);
    window.sees("cannot be read (version 2");
    window.button("Save this view…");
    window.write("Other");
    window.press(Key::Enter);
    assert_eq!(demo.read("state/admin.json"), newer);
}

#[test]
fn a_filter_keeps_its_meaning_in_another_language() {
    let demo = Demo::new();
    let mut window = start(demo.setup(|source| source).with_locale(Locale::French));
    window.find("offres", "Aller à Offres");
    window.chord(egui::Modifiers::COMMAND | egui::Modifiers::SHIFT, Key::L);
    window.0.set_size([3000.0, 860.0].into());
    window.settle();
    window.enter("Ligne de filtre : price", "<129,501");
    window.press(Key::Enter);
    window.find("english", "Langue : English");
    window.click(Role::ColumnHeader, "name");
    assert_eq!(window.column(1), ["Capital day trip", "Florida sun"]);

    let mut window = start(demo.setup(|source| source));
    window.go("Go to Offers");
    assert_eq!(window.lines().len(), 2);
}
