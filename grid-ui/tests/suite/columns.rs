use egui::{Key, Modifiers, Role, vec2};

use crate::editing::Shop;
use crate::{Window, fixture};

const HEADER: Role = Role::ColumnHeader;

#[test]
fn a_column_is_resized_fitted_and_flexed() {
    let (_shop, mut window) = Shop::open();
    let (fitted, width) = (window.rect(HEADER, "item"), |window: &Window, name| {
        window.rect(HEADER, name).width().round()
    });
    window.drag((Role::Splitter, "Resize item"), fitted.left_center() + vec2(200.0, 0.0));
    assert!((width(&window, "item") - 200.0).abs() < 0.5);
    window.menu("Menu of item", "Fit to content");
    assert_eq!(window.rect(HEADER, "item"), fitted);

    window.menu("Menu of item", "Fill the free width");
    window.menu("Menu of city", "Fill the free width");
    for size in [[1440.0, 860.0], [1200.0, 700.0]] {
        window.0.set_size(size.into());
        window.settle();
        assert!((width(&window, "item") - width(&window, "city")).abs() < 0.5);
        assert!(
            window.rect(Role::Grid, "shop").right() - window.rect(HEADER, "price").right() < 15.0
        );
    }
}

#[test]
fn a_column_is_moved_by_a_drag_or_by_keys_and_hidden_from_its_menu() {
    let (_shop, mut window) = Shop::open();
    window.drag((HEADER, "price"), window.rect(HEADER, "item").left_center() + vec2(10.0, 0.0));
    assert_eq!(window.lines()[0], ["1.50", "fig", "Oslo"]);
    window.menu("Menu of item", "Hide");
    window.click(Role::Cell, "Rome");
    window.chord(Modifiers::ALT, Key::ArrowDown);
    window.presses(&[Key::ArrowDown; 5]);
    window.press(Key::Enter);
    assert_eq!(
        (window.all(HEADER), window.selected()),
        (vec!["city".into(), "price".into()], vec!["Rome".into()])
    );
    window.click(Role::CheckBox, "item");
    assert_eq!(window.all(HEADER), ["city", "price", "item"]);
}

#[test]
fn pinned_columns_stay_while_the_others_scroll() {
    let mut window = Window::open(&[fixture("flights.parquet")]);
    window.menu("Menu of day", "Pin left");
    window.menu("Menu of month", "Pin right");
    let before = [window.rect(HEADER, "day"), window.rect(HEADER, "month")];
    assert_eq!(window.all(HEADER)[..2], ["day", "year"]);
    window.press(Key::End);
    window.press(Key::ArrowLeft);
    let headers = window.all(HEADER);
    assert_eq!(headers[headers.len() - 2..], ["time_hour", "month"]);
    assert!(!headers.contains(&"year".into()));
    assert_eq!([window.rect(HEADER, "day"), window.rect(HEADER, "month")], before);
}

#[test]
fn columns_gather_under_a_shared_header() {
    let (_shop, mut window) = Shop::open();
    for column in ["item", "price"] {
        window.menu(&format!("Menu of {column}"), "Put under a header…");
        window.write("Offer");
        window.press(Key::Enter);
    }
    assert_eq!(window.all(HEADER), ["Offer", "item", "price", "city"]);
    assert_eq!(
        window.rect(HEADER, "Offer").x_range(),
        window.rect(HEADER, "item").union(window.rect(HEADER, "price")).x_range()
    );
}

#[test]
fn the_panel_is_searched_and_a_column_or_a_heading_is_dragged_to_a_zone() {
    let (_shop, mut window) = Shop::open();
    window.fill_in("Find a column", "PRI");
    assert!(
        window.all(Role::CheckBox).contains(&"price".into())
            && !window.all(Role::CheckBox).contains(&"city".into())
    );
    window.drag((Role::CheckBox, "price"), window.rect(Role::List, "Values").center());
    window.drag((HEADER, "city"), window.rect(Role::List, "Group by").center());
    assert_eq!(window.lines(), [["Oslo 2", "5.50"], ["Rome 1", "2.25"], ["Total 3", "7.75"]]);
}

#[test]
fn a_histogram_follows_the_filter_and_a_click_on_a_bar_filters() {
    let mut window = Window::open(&[fixture("flights.parquet")]);
    // The counts are DuckDB's.
    window.click(Role::Button, "month 2: 24,951 rows");
    assert!(window.shows("month = 2") && window.shows("24,951 of 336,776 rows"));
    window.click(Role::Button, "dep_delay 100 up to 200: 661 rows");
    assert!(window.shows("dep_delay ≥ 100 and dep_delay < 200") && window.shows("661 of"));

    let (_shop, mut window) =
        Shop::with("city,day,x\nOslo,2024-01-31,0.3\nRome,2024-09-01,NaN\nOslo,,0.1\n");
    for bar in
        ["day 2024-01-01 up to 2024-02-01: 1 row", "x 0.3 up to 0.32: 1 row", "city Rome: 1 row"]
    {
        assert!(window.shows(bar), "{bar}");
    }
    window.retype("Rome", "Oslo");
    window.click(Role::Button, "city Oslo: 3 rows");
    assert!(window.shows("city is Oslo"));
}
