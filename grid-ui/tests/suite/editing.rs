use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use egui::{Key, Modifiers, Role, ViewportCommand, ViewportEvent, ViewportId};
use egui_kittest::kittest::{NodeT, Queryable};
use quadrille_providers::FileSource;

use crate::Window;

pub(crate) const SHOP: &str = "item;city;price\nfig;Oslo;1,50\npear;Rome;2,25\nplum;Oslo;4,00\n";

pub(crate) struct Shop {
    pub(crate) folder: tempfile::TempDir,
    pub(crate) path: PathBuf,
}

impl Shop {
    pub(crate) fn with(text: &str) -> (Self, Window) {
        let folder = tempfile::tempdir().unwrap();
        let shop = Self { path: folder.path().join("shop.csv"), folder };
        fs::write(&shop.path, text).unwrap();
        let window = shop.window();
        (shop, window)
    }

    pub(crate) fn open() -> (Self, Window) {
        Self::with(SHOP)
    }

    pub(crate) fn window(&self) -> Window {
        let source = FileSource::new(&self.path).with_journal(self.folder.path().join("journals"));
        Window::build(vec![Arc::new(source)], egui_kittest::Harness::builder())
    }

    /// The file after Ctrl+S.
    pub(crate) fn saved(&self, window: &mut Window) -> String {
        window.shortcut(Key::S);
        self.text()
    }

    pub(crate) fn text(&self) -> String {
        fs::read_to_string(&self.path).unwrap()
    }
}

impl Window {
    pub(crate) fn retype(&mut self, cell: &str, text: &str) {
        self.click(Role::Cell, cell);
        self.write(text);
        self.press(Key::Enter);
    }

    pub(crate) fn unsaved(&self) -> Vec<String> {
        let cells = self.0.query_all_by(|node| {
            node.role() == Role::Cell && node.description().as_deref() == Some("unsaved")
        });
        cells.map(|cell| cell.accesskit_node().label().unwrap()).collect()
    }

    /// What the window tells the system in this frame and the next few.
    pub(crate) fn commands(&mut self) -> Vec<ViewportCommand> {
        let mut commands = Vec::new();
        for _ in 0..4 {
            self.0.step();
            commands.extend(self.0.output().viewport_output[&ViewportId::ROOT].commands.clone());
        }
        commands
    }

    pub(crate) fn ask_to_close(&mut self) -> Vec<ViewportCommand> {
        self.0
            .input_mut()
            .viewports
            .get_mut(&ViewportId::ROOT)
            .unwrap()
            .events
            .push(ViewportEvent::Close);
        self.commands()
    }
}

#[test]
fn a_typed_cell_is_tinted_counted_and_saved() {
    let (shop, mut window) = Shop::open();
    window.retype("2.25", "9.75");
    assert_eq!((window.unsaved(), shop.text()), (vec!["9.75".into()], SHOP.into()));
    window.click(Role::Button, "Save 1 change");
    assert_eq!((window.unsaved(), shop.text()), (vec![], SHOP.replace("2,25", "9,75")));
}

#[test]
fn a_value_of_the_wrong_type_is_refused_and_stays_to_be_mended() {
    let (_shop, mut window) = Shop::open();
    window.retype("2.25", "3x");
    assert!(window.shows("needs a number, not \"3x\"") && window.unsaved().is_empty());
    window.press(Key::Backspace);
    window.press(Key::Enter);
    assert_eq!(window.unsaved(), ["3.00"]);
}

#[test]
fn keys_that_come_in_one_frame_reach_their_own_cells() {
    let (shop, mut window) = Shop::open();
    let key = |key, modifiers| egui::Event::Key {
        key,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers,
    };
    let text = |text: &str| egui::Event::Text(text.into());
    window.0.input_mut().events.extend([
        text("a"),
        text("b"),
        key(Key::Enter, Modifiers::NONE),
        text("c"),
        key(Key::Tab, Modifiers::NONE),
        text("d"),
        key(Key::S, Modifiers::COMMAND),
    ]);
    window.settle();
    assert_eq!(shop.text(), SHOP.replace("fig", "ab").replace("pear;Rome", "c;d"));
}

#[test]
fn undo_and_redo_outlast_sorts_filters_groups_and_saves() {
    let (shop, mut window) = Shop::open();
    window.retype("1.50", "10");
    window.click(Role::ColumnHeader, "price");
    window.retype("Rome", "Oslo");
    window.shortcut(Key::S);
    window.pick("Add to Group by", "city");
    window.pick("Add to Values", "price");
    assert_eq!(window.lines(), [["Oslo 3", "16.25"], ["Total 3", "16.25"]]);
    window.click(Role::TextInput, "Search text columns");
    window.write("p");
    window.click(Role::Button, "Undo");
    assert_eq!(window.lines(), [["Rome 1", "2.25"], ["Oslo 1", "4.00"], ["Total 2", "6.25"]]);
    window.shortcut(Key::Z);
    window.shortcut(Key::S);
    assert_eq!(shop.text(), SHOP);
    window.shortcut(Key::Y);
    window.shortcut(Key::S);
    assert_eq!(shop.text(), SHOP.replace("1,50", "10,00"));
}

#[test]
fn rows_are_added_deleted_and_set_where_they_match() {
    let (shop, mut window) = Shop::open();
    window.click(Role::Button, "New row");
    window.write("kiwi");
    window.click(Role::TextInput, "price");
    window.write("x");
    window.press(Key::Enter);
    assert!(window.shows("needs a number"));
    window.press(Key::Backspace);
    window.click(Role::Button, "Add row");
    window.get(Role::Cell, "pear").click_secondary();
    window.settle();
    window.click(Role::Button, "Delete row");
    window.click(Role::TextInput, "Search text columns");
    window.write("oslo");
    window.click(Role::Cell, "4.00");
    window.click(Role::Button, "More");
    window.click(Role::Button, "Set column in all that match…");
    assert!(window.shows("Set a column in 2 rows"));
    window.write("0,5");
    window.press(Key::Enter);
    window.click(Role::Button, "Save 4 changes");
    assert_eq!(shop.text(), "item;city;price\nfig;Oslo;0,50\nplum;Oslo;0,50\nkiwi;;\n");
}

#[test]
fn closing_with_unsaved_changes_asks_first() {
    for (answer, text, is_closed) in [
        ("Cancel", SHOP.into(), false),
        ("Discard changes", SHOP.into(), true),
        ("Save and close", SHOP.replace("fig", "yam"), true),
    ] {
        let (shop, mut window) = Shop::open();
        window.retype("fig", "yam");
        assert!(
            window.ask_to_close().contains(&ViewportCommand::CancelClose)
                && window.shows("shop: 1 changed cell")
        );
        window.click(Role::Button, answer);
        assert_eq!(
            (shop.text(), window.ask_to_close().contains(&ViewportCommand::CancelClose)),
            (text, !is_closed)
        );
        drop(window);
        assert_eq!(shop.window().shows("Restore your unsaved changes?"), !is_closed);
    }
}

#[test]
fn changes_are_offered_back_after_a_crash() {
    let (shop, mut window) = Shop::open();
    window.retype("fig", "yam");
    drop(window);
    let mut window = shop.window();
    window.click(Role::Button, "Restore them");
    assert_eq!(window.unsaved(), ["yam"]);
    drop(window);
    shop.window().click(Role::Button, "Discard them");
    assert!(!shop.window().shows("Restore"));
}

#[test]
fn a_save_that_is_refused_says_why_and_save_as_is_a_way_out() {
    let (shop, mut window) = Shop::open();
    window.retype("fig", "yam");
    fs::remove_file(&shop.path).unwrap();
    fs::write(&shop.path, "theirs\n").unwrap();
    window.shortcut(Key::S);
    assert!(window.shows("changed on disk"));
    window.click(Role::Button, "More");
    window.click(Role::Button, "Save as…");
    window.press(Key::Enter);
    assert_eq!(
        (shop.text(), fs::read_to_string(shop.folder.path().join("shop-copy.csv")).unwrap()),
        ("theirs\n".into(), SHOP.replace("fig", "yam"))
    );
}

#[test]
fn the_view_is_exported_and_a_file_is_replaced_only_when_asked() {
    let (shop, mut window) = Shop::open();
    window.click(Role::CheckBox, "item");
    window.pick("Add to Group by", "city");
    let exported = || fs::read_to_string(shop.folder.path().join("shop-export.csv")).unwrap();
    window.click(Role::Button, "Export");
    window.press(Key::Enter);
    window.click(Role::Button, "Export");
    window.click(Role::CheckBox, "The rows themselves, and not their groups");
    window.click(Role::Button, "Export to file");
    assert_eq!(exported(), "city,childCount\nOslo,2\nRome,1\n");
    window.click(Role::Button, "Replace it");
    assert_eq!(exported(), "city,price\nOslo,1.5\nOslo,4\nRome,2.25\n");
}

#[test]
fn a_guess_is_shown_and_can_be_changed_and_a_stray_is_marked() {
    let (_shop, mut window) = Shop::with("day;n\n01/02/2024;1\n03/04/2024;soon\n05/06/2024;3\n");
    assert!(window.shows("delimiter  ;") && window.shows("could have the day or the month first"));
    assert!(window.get(Role::Cell, "soon").accesskit_node().data().invalid().is_some());
    window.click(Role::Button, "Review…");
    window.click(Role::ComboBox, "Date order");
    window.click(Role::Button, "dmy");
    window.click(Role::Button, "Read again");
    assert_eq!(window.lines()[0], ["2024-02-01", "1"]);
}
