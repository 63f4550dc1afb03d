use egui::{Key, Modifiers, Role};

use crate::editing::{SHOP, Shop};
use crate::{Window, fixture};

#[test]
fn a_range_is_dragged_and_summed_up_exactly() {
    let (_shop, mut window) = Shop::with("a,b,c\nx,9007199254740993,0.1\ny,1,\nz,2,0.2\n");
    window.drag((Role::Cell, "x"), window.rect(Role::Cell, "1").center());
    assert_eq!(window.selected().len(), 4);
    assert!(window.shows("Count 4   Sum 9,007,199,254,740,994"));
    window.select("0.1", "0.2");
    assert!(window.shows("Count 2   Sum 0.3   Average 0.15"));
    window.press(Key::Escape);
    assert!(!window.shows("Count"));
}

#[test]
fn a_range_reaches_rows_that_were_never_loaded_and_counts_none_twice() {
    let mut window = Window::open(&[fixture("flights.parquet")]);
    window.click(Role::Cell, "517");
    window.presses(&[Key::ArrowRight; 2]);
    window.chord(Modifiers::CTRL, Key::Space);
    // As DuckDB has them.
    assert!(window.shows("Count 328,521   Sum 4,152,200   Average 12.64"));
    window.press(Key::ArrowDown);
    window.chord(Modifiers::COMMAND | Modifiers::SHIFT, Key::ArrowDown);
    assert!(window.shows("Count 328,520   Sum 4,152,198"));

    let (_shop, mut window) = Shop::open();
    window.pick("Add to Group by", "city");
    window.pick("Add to Values", "price");
    window.select("5.50", "2.25");
    assert!(window.shows("Sum 7.75"));
    window.click(Role::DisclosureTriangle, "Oslo 2");
    window.select("5.50", "4.00");
    assert!(window.shows("Count 2   Sum 5.5"));
}

#[test]
fn ticked_rows_are_edited_exported_and_deleted() {
    let (shop, mut window) = Shop::open();
    window.click(Role::CheckBox, "Row 1");
    window.shift_click(Role::CheckBox, "Row 3");
    window.click(Role::CheckBox, "Row 2");
    assert!(window.shows("2 rows ticked"));
    window.click(Role::Button, "Edit ticked…");
    window.choose("Column", "city");
    window.write("Bern");
    window.press(Key::Enter);
    window.click(Role::Button, "Export ticked…");
    window.press(Key::Enter);
    let exported = std::fs::read_to_string(shop.folder.path().join("shop-export.csv")).unwrap();
    assert_eq!(exported, "item,city,price\nfig,Bern,1.5\nplum,Bern,4\n");
    window.click(Role::Button, "Delete ticked");
    assert!(window.column(0) == ["pear"] && !window.shows("ticked"));
    window.shortcut(Key::Z);
    window.shortcut(Key::Z);
    assert_eq!(shop.saved(&mut window), SHOP);
}

#[test]
fn all_that_match_are_ticked_but_for_one_and_a_new_filter_unticks_them() {
    let mut window = Window::open(&[fixture("flights.parquet")]);
    window.click(Role::CheckBox, "All rows that match");
    assert!(window.shows("336,776 rows ticked"));
    window.click(Role::Button, "month 2: 24,951 rows");
    assert!(!window.shows("ticked"));
    window.chord(Modifiers::COMMAND | Modifiers::SHIFT, Key::A);
    window.press(Key::ArrowDown);
    window.chord(Modifiers::SHIFT, Key::Space);
    assert!(window.shows("24,950 rows ticked"));
    let second = window.lines().remove(1);
    window.click(Role::Button, "Delete ticked");
    assert!(window.shows("1 of 311,826 rows"));
    assert_eq!(window.lines(), [second]);
}

#[test]
fn the_context_menu_opens_by_keys_too() {
    let (_shop, mut window) = Shop::open();
    window.chord(Modifiers::SHIFT, Key::ArrowRight);
    window.chord(Modifiers::SHIFT, Key::F10);
    window.presses(&[Key::ArrowDown, Key::ArrowDown, Key::Enter]);
    assert_eq!(window.1, "item\tcity\nfig\tOslo\n");
    window.press(Key::ArrowDown);
    assert_eq!(window.selected(), ["pear"]);
}
