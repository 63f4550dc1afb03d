//! The clipboard, and filling.

use egui::{Event, Key, Role};

use crate::editing::{SHOP, Shop};

#[test]
fn a_range_goes_to_the_clipboard_and_back_with_breaks_quotes_and_formulas() {
    let (_shop, mut window) =
        Shop::with("a,b\n\"two\nlines\",\"\"\"q\"\" x\"\n=1+1,\"t\tb\"\n'=2,\"5\"\"\"\n");
    window.shortcut(Key::A);
    window.send(Event::Copy);
    assert_eq!(window.1, "\"two\nlines\"\t\"\"\"q\"\" x\"\n'=1+1\t\"t\tb\"\n''=2\t5\"\n");
    window.send(Event::Cut);
    assert_eq!(window.lines(), [["–"; 2]; 3]);
    window.paste(&window.1.clone());
    assert!(window.unsaved().is_empty() && window.column(0) == ["two lines", "=1+1", "'=2"]);
}

#[test]
fn a_paste_touches_only_the_rows_on_show_and_is_one_undo() {
    // With an id, rows are named by their keys, and not by their numbers.
    for (head, ids) in [("", ["", "", ""]), (";id", [";7", ";8", ";9"])] {
        let text = format!(
            "item;city;price{head}\nfig;Oslo;1,50{}\npear;Rome;2,25{}\nplum;Oslo;4,00{}\n",
            ids[0], ids[1], ids[2]
        );
        let (shop, mut window) = Shop::with(&text);
        window.fill_in("Search text columns", "oslo");
        window.menu("Menu of item", "Sort descending");
        window.click(Role::Cell, "4.00");
        window.paste("1\r\n2\r\n3\r\n");
        assert!(window.shows("has 3 rows, but the grid shows 2 rows"));
        window.paste("5\nx\n");
        assert!(window.shows("needs a number, not \"x\"") && window.unsaved().is_empty());
        window.paste("1,234.5\r\n0,75\r\n");
        assert_eq!(
            shop.saved(&mut window),
            text.replace("4,00", "1234,50").replace("1,50", "0,75")
        );
        window.shortcut(Key::Z);
        assert_eq!(shop.saved(&mut window), text);
    }
}

#[test]
fn a_paste_repeats_over_a_range_skips_groups_and_adds_rows_at_the_end() {
    let (shop, mut window) = Shop::open();
    window.select("1.50", "4.00");
    window.paste("7");
    window.click(Role::Cell, "plum");
    window.paste("a\tb\nc\td\n");
    assert_eq!(
        shop.saved(&mut window),
        "item;city;price\nfig;Oslo;7,00\npear;Rome;7,00\na;b;7,00\nc;d;\n"
    );
    window.shortcut(Key::Z);
    window.pick("Add to Group by", "city");
    window.click(Role::DisclosureTriangle, "Oslo 2");
    window.click(Role::DisclosureTriangle, "Rome 1");
    window.click(Role::Cell, "plum");
    window.paste("x\ny\n");
    assert_eq!(
        shop.saved(&mut window),
        "item;city;price\nfig;Oslo;7,00\ny;Rome;7,00\nx;Oslo;7,00\n"
    );
}

#[test]
fn fill_down_repeats_the_first_row_or_the_one_above() {
    let (shop, mut window) = Shop::open();
    window.click(Role::Cell, "Rome");
    window.shortcut(Key::D);
    window.select("1.50", "4.00");
    window.shortcut(Key::D);
    assert_eq!(
        shop.saved(&mut window),
        SHOP.replace("Rome;2,25", "Oslo;1,50").replace("4,00", "1,50")
    );
}

#[test]
fn the_fill_handle_goes_on_with_a_series_in_any_direction() {
    let (shop, mut window) = Shop::with(
        "n,day,code,word,m\n0.1,2024-01-31,A09,x,1\n0.3,2024-02-29,A10,y,2\n,,,,3\n,,,,4\n",
    );
    window.select("0.1", "y");
    window.drag((Role::Button, "Fill handle"), window.rect(Role::Cell, "4").center());
    assert_eq!(
        shop.saved(&mut window),
        "n,day,code,word,m\n0.1,2024-01-31,A09,x,1\n0.3,2024-02-29,A10,y,2\n0.5,2024-03-31,A11,x,3\n0.7,2024-04-30,A12,y,4\n"
    );

    let (shop, mut window) = Shop::with("a,b,c\n0,0,7\n0,1,0\n0,3,5\n");
    window.select("1", "3");
    window.drag(
        (Role::Button, "Fill handle"),
        window.rect(Role::Cell, "7").left_center() - egui::vec2(20.0, 0.0),
    );
    window.select("3", "5");
    window.drag((Role::Button, "Fill handle"), window.rect(Role::CheckBox, "Row 3").center());
    assert_eq!(shop.saved(&mut window), "a,b,c\n0,-1,7\n0,1,0\n1,3,5\n");
}

#[test]
fn a_range_across_groups_goes_back_where_it_came_from() {
    let (_shop, mut window) = Shop::open();
    window.pick("Add to Group by", "city");
    window.click(Role::DisclosureTriangle, "Oslo 2");
    window.click(Role::DisclosureTriangle, "Rome 1");
    window.select("plum", "pear");
    for copied in ["plum\npear\n", "Oslo\t\t\n\tfig\t1.5\n\tplum\t4\nRome\t\t\n\tpear\t2.25\n"] {
        window.send(Event::Copy);
        assert_eq!(window.1, copied);
        window.paste(copied);
        assert!(window.shows("Pasted into") && window.unsaved().is_empty());
        window.shortcut(Key::A);
    }
}
