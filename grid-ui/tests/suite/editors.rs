use egui::{Event, ImeEvent, Key, Modifiers, Role};

use crate::Window;
use crate::editing::{SHOP, Shop};

const TYPES: &str = "name,n,day,paid,kind\nAl,1.5,2024-02-28,yes,red\nBo,2.5,2024-03-05,no,green\nCy,9.5,2024-03-06,no,red\n";

#[test]
fn each_type_has_its_editor() {
    let (shop, mut window) = Shop::with(TYPES);
    window.press(Key::F2);
    window.chord(Modifiers::ALT, Key::Enter);
    window.write("Jr");
    window.presses(&[
        Key::Tab,
        Key::F2,
        Key::ArrowUp,
        Key::Tab,
        Key::F2,
        Key::ArrowUp,
        Key::Tab,
        Key::Space,
    ]);
    window.presses(&[Key::Tab, Key::F2, Key::ArrowDown, Key::Enter]);
    window.click(Role::Cell, "2024-03-05");
    window.press(Key::F2);
    window.click(Role::Button, "Next month");
    window.click(Role::Button, "2024-04-20");
    window.click(Role::CheckBox, "paid in row 3");
    let edited = "name,n,day,paid,kind\n\"Al\nJr\",2.5,2024-02-29,no,green\nBo,2.5,2024-04-20,no,green\nCy,9.5,2024-03-06,yes,red\n";
    assert_eq!(shop.saved(&mut window), edited);

    window.shortcut(Key::Home);
    window.press(Key::F2);
    assert!(window.rect(Role::MultilineTextInput, "Edit name").height() > 80.0);
}

#[test]
fn an_input_method_composes_in_a_cell_and_in_its_editor() {
    let shop = Shop::open().0;
    let mut window = Window::with_system_scripts(std::slice::from_ref(&shop.path));
    let compose = |window: &mut Window, spelled: &str, meant: &str| {
        for text in [&spelled[..1], spelled] {
            window.0.event(Event::Ime(ImeEvent::Preedit {
                text: text.into(),
                active_range_chars: None,
            }));
            window.0.step();
            assert!(!window.0.output().platform_output.ime.unwrap().should_interrupt_composition);
        }
        window
            .0
            .event(Event::Ime(ImeEvent::Preedit { text: String::new(), active_range_chars: None }));
        window.send(Event::Ime(ImeEvent::Commit(meant.into())));
    };
    compose(&mut window, "zhongwen", "中文");
    compose(&mut window, "nihongo", "日本語");
    window.press(Key::Enter);
    assert_eq!(shop.saved(&mut window), SHOP.replace("fig", "中文日本語"));
}

#[test]
fn a_whole_row_is_edited_as_one_change() {
    let (shop, mut window) = Shop::with(TYPES);
    window.chord(Modifiers::SHIFT, Key::F2);
    window.write("ma");
    window.choose("paid", "false");
    window.click(Role::TextInput, "n");
    window.write("5");
    window.press(Key::Enter);
    assert_eq!(
        shop.saved(&mut window),
        TYPES.replace("Al,1.5,2024-02-28,yes", "Alma,1.55,2024-02-28,no")
    );
    window.shortcut(Key::Z);
    assert_eq!(shop.saved(&mut window), TYPES);
}

#[test]
fn unsaved_changes_are_listed_and_each_can_be_reverted() {
    let (shop, mut window) = Shop::open();
    window.retype("fig", "yam");
    window.retype("4.00", "5");
    window.context_menu("pear", "Delete row");
    window.click(Role::Button, "New row");
    window.write("kiwi");
    window.press(Key::Enter);
    window.menu("More", "Unsaved changes…");
    let listed = [
        "Row 1, item: fig to yam",
        "Row 2, (deleted row): pear, Rome, 2.25 to –",
        "Row 3, price: 4 to 5",
        "Row 4, (new row): – to kiwi",
    ];
    assert_eq!(window.all(Role::ListItem), listed);
    for change in ["2, (deleted row)", "1, item", "4, (new row)"] {
        window.click(Role::Button, &format!("Revert row {change}"));
    }
    assert_eq!(window.all(Role::ListItem), [listed[2]]);
    window.press(Key::Escape);
    assert_eq!(shop.saved(&mut window), SHOP.replace("4,00", "5,00"));
}
