use egui::os::OperatingSystem;
use egui::{Key, Modifiers, Role};

use crate::editing::{SHOP, Shop};
use crate::{Window, fixture};

#[test]
fn the_first_cell_has_the_focus_and_a_spreadsheets_keys_move_it() {
    let (_shop, mut window) = Shop::open();
    assert_eq!(window.selected(), ["fig"]);
    let (none, shift, command) = (Modifiers::NONE, Modifiers::SHIFT, Modifiers::COMMAND);
    for (modifiers, key, cells) in [
        (none, Key::ArrowDown, "pear"),
        (none, Key::Tab, "Rome"),
        (none, Key::End, "2.25"),
        (none, Key::Tab, "plum"),
        (shift, Key::Tab, "2.25"),
        (none, Key::Home, "pear"),
        (none, Key::PageUp, "fig"),
        (shift, Key::PageDown, "fig pear plum"),
        (command, Key::End, "4.00"),
        (shift, Key::ArrowUp, "2.25 4.00"),
        (command, Key::Home, "fig"),
        (command, Key::A, "fig Oslo 1.50 pear Rome 2.25 plum Oslo 4.00"),
    ] {
        window.chord(modifiers, key);
        assert_eq!(window.selected().join(" "), cells, "{key:?}");
    }
}

#[test]
fn typing_replaces_f2_edits_escape_cancels_and_delete_clears() {
    let (shop, mut window) = Shop::open();
    window.write("yam");
    window.press(Key::Enter);
    assert_eq!(window.selected(), ["pear"]);
    window.press(Key::F2);
    window.write("s");
    window.press(Key::Enter);
    window.write("never");
    window.press(Key::Escape);
    window.select("Rome", "4.00");
    window.press(Key::Delete);
    assert_eq!(shop.saved(&mut window), "item;city;price\nyam;Oslo;1,50\npears;;\nplum;;\n");
}

#[test]
fn find_go_to_and_the_list_of_keys() {
    let mut window = Window::open(&[fixture("planes.csv")]);
    window.shortcut(Key::G);
    window.write("9,999");
    window.press(Key::Enter);
    assert!(window.shows("A number from 1 to 3,322"));
    window.fill_in("Row number", "3322");
    window.press(Key::Enter);
    assert_eq!(window.selected(), ["N999DN"]);
    window.shortcut(Key::F);
    window.write("n102uw");
    window.press(Key::Escape);
    window.press(Key::ArrowRight);
    assert_eq!(window.selected(), ["1998"]);
    window.press(Key::F1);
    for keys in [
        "Copy: Ctrl+C",
        "Cut: Ctrl+X",
        "Paste: Ctrl+V",
        "Fill down: Ctrl+D",
        "Undo: Ctrl+Z",
        "Redo: Ctrl+Y",
        "Search: Ctrl+F",
        "Go to row: Ctrl+G",
        "Save: Ctrl+S",
        "Open a file: Ctrl+O",
    ] {
        window.get(Role::ListItem, keys);
    }
}

#[test]
fn on_macos_it_is_cmd() {
    let (shop, mut window) = Shop::open();
    window.0.ctx.set_os(OperatingSystem::Mac);
    window.retype("fig", "yam");
    window.chord(Modifiers::CTRL, Key::S);
    assert_eq!(shop.text(), SHOP);
    window.chord(Modifiers::MAC_CMD | Modifiers::COMMAND, Key::S);
    assert_eq!(shop.text(), SHOP.replace("fig", "yam"));
    window.press(Key::F1);
    assert!(window.shows("Save: Cmd+S") && window.shows("Cmd+Home"));
}

#[test]
fn the_cursor_stays_with_its_row_when_an_edit_moves_that_and_enter_goes_back_to_the_first_column() {
    let (shop, mut window) = Shop::open();
    window.menu("Menu of city", "Sort ascending");
    window.menu("Menu of item", "Then sort by this");
    for (text, key) in [("yam", Key::Tab), ("Bern", Key::Tab), ("9", Key::Enter)] {
        window.write(text);
        window.press(key);
    }
    assert_eq!(
        (shop.saved(&mut window), window.selected()),
        (SHOP.replace("fig;Oslo;1,50", "yam;Bern;9,00"), vec!["plum".into()])
    );

    window.fill_in("Search text columns", "p");
    window.click(Role::Cell, "plum");
    for text in ["fig", "Rome"] {
        window.write(text);
        window.press(Key::Tab);
    }
    assert!(window.shows("Save 1 change") && window.shows("the row has moved away"));
}

#[test]
fn keys_stay_in_the_grid_whichever_frame_they_come_in() {
    let key = |key| egui::Event::Key {
        key,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: egui::Modifiers::NONE,
    };
    for frames in 1..5 {
        let (_shop, mut window) = crate::editing::Shop::open();
        window.0.input_mut().events.push(egui::Event::Text("yam".into()));
        window.0.run_steps(frames);
        window.0.input_mut().events.extend([
            key(Key::Tab),
            egui::Event::Text("Bern".into()),
            key(Key::Enter),
        ]);
        window.settle();
        assert_eq!(window.unsaved(), ["yam", "Bern"], "after {frames} frames");
    }
}
