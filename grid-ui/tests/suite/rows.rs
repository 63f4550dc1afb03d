use egui::{Key, Modifiers, Role};
use egui_kittest::kittest::Queryable;

use crate::editing::Shop;
use crate::{Window, fixture};

#[test]
fn a_pinned_row_stays_through_scrolls_filters_and_edits() {
    let (_shop, mut window) = Shop::open();
    window.context_menu("plum", "Pin row to the top");
    window.context_menu("pear", "Pin row to the bottom");
    window.context_menu("fig", "Delete row");
    window.shortcut(Key::End);
    window.write("9");
    window.press(Key::Enter);
    window.fill_in("Search text columns", "rome");
    assert_eq!(
        window.lines(),
        [["plum", "Oslo", "9.00"], ["pear", "Rome", "2.25"], ["pear", "Rome", "2.25"]]
    );
    window.item("Unpin this row");
    assert_eq!(window.column(0), ["plum", "pear"]);
}

#[test]
fn a_row_is_dragged_or_keyed_to_another_place_in_the_order_column() {
    let (shop, mut window) = Shop::with("task,position\nc,30\na,10\nb,20\nd,45\n");
    assert!(!window.shows("Move row 1"));
    window.click(Role::ColumnHeader, "position");
    window.drag((Role::Button, "Move row 1"), window.rect(Role::Cell, "c").center());
    assert_eq!(window.column(0), ["b", "c", "a", "d"]);
    window.chord(Modifiers::ALT | Modifiers::SHIFT, Key::ArrowDown);
    assert_eq!(shop.saved(&mut window), "task,position\nc,20\na,45\nb,10\nd,30\n");
    window.shortcut(Key::Z);
    window.shortcut(Key::Z);
    assert_eq!(window.column(0), ["a", "b", "c", "d"]);
}

#[test]
fn rows_slide_briefly_after_a_sort_and_when_a_group_opens() {
    let shop = Shop::open().0;
    let builder = egui_kittest::Harness::builder().with_step_dt(1.0 / 60.0);
    let mut window = Window::build(crate::files(std::slice::from_ref(&shop.path)), builder);
    window.0.ctx.all_styles_mut(|style| style.animation_time = 0.1);
    let deadline = std::time::Instant::now() + std::time::Duration::from_mins(2);
    // Each place at which a node is drawn, at sixty frames a second.
    let places = |window: &mut Window, role, label: &str, end: f32| {
        let mut places = vec![window.rect(role, label).top()];
        while (places.last().unwrap() - end).abs() > 0.5 {
            assert!(std::time::Instant::now() < deadline, "it never got there");
            window.0.step();
            places.push(window.rect(role, label).top());
            places.dedup();
        }
        places
    };
    let (first, last) =
        (window.rect(Role::Cell, "pear").top(), window.rect(Role::Cell, "plum").top());
    window.get(Role::ColumnHeader, "city").click();
    let slide = places(&mut window, Role::Cell, "pear", last);
    assert!(slide.is_sorted() && (4..14).contains(&slide.len()), "{slide:?}");

    window.pick("Add to Group by", "city");
    window.0.run_steps(20);
    window.get(Role::DisclosureTriangle, "Oslo 2").click();
    assert!(places(&mut window, Role::DisclosureTriangle, "Rome 1", first + 56.0).len() > 3);
}

#[test]
fn pages_have_a_size_or_fit_the_window() {
    let mut window = Window::open(&[fixture("planes.csv")]);
    window.menu("View", "Pages of 100 rows");
    window.click(Role::Button, "Last page");
    assert!(window.shows("Page 34 of 34"));
    assert_eq!((window.lines().len(), window.column(0).last().unwrap().as_str()), (22, "N999DN"));
    window.press(Key::ArrowUp);
    assert!(
        window.shows("Page 33 of 34") && window.shows("Row 3,300") && !window.shows("Row 3,301")
    );

    window.menu("View", "Pages that fit the window");
    for height in [860.0, 600.0] {
        window.0.set_size([1440.0, height].into());
        window.settle();
        window.click(Role::Button, "First page");
        window.click(Role::Button, "Next page");
        let (rows, grid) = (window.lines().len(), window.rect(Role::Grid, "planes"));
        let last = window.rect(Role::CheckBox, &format!("Row {}", 2 * rows));
        assert!(
            (0.0..28.0).contains(&(grid.bottom() - last.bottom())) && !window.shows("Scroll rows")
        );
    }
    window.menu("View", "Endless scrolling");
    assert!(!window.shows("Page "));
}

const STAFF: &str =
    "name,manager\nCy,Bo\nAl,\nBo,Al\nDi,Al\nLost,Gone\nEgg,Hen\nHen,Egg\nSolo,Solo\n";

#[test]
fn a_parent_column_makes_a_tree_that_loses_no_row() {
    let (shop, mut window) = Shop::with(STAFF);
    window.menu("View", "Show as a tree…");
    window.click(Role::Button, "Show the tree");
    assert_eq!(window.column(0), ["Al", "Lost", "Egg", "Solo"]);
    window.press(Key::Space);
    window.click(Role::Button, "Children of Bo");
    window.click(Role::Button, "Children of Egg");
    assert_eq!(window.column(0), ["Al", "Bo", "Cy", "Di", "Lost", "Egg", "Hen", "Solo"]);
    window.menu("Menu of name", "Sort descending");
    assert_eq!(window.column(0), ["Solo", "Lost", "Hen", "Al", "Di", "Bo", "Cy"]);
    window.retype("Gone", "Bo");
    assert_eq!(window.column(0), ["Solo", "Hen", "Al", "Di", "Bo", "Lost", "Cy"]);
    window.fill_in("Search text columns", "cy");
    assert!(window.column(0) == ["Al", "Bo", "Cy"] && window.shows("1 of 8 rows"));
    window.click(Role::CheckBox, "All rows that match");
    assert!(window.shows("3 rows ticked"));
    assert_eq!(shop.saved(&mut window), STAFF.replace("Gone", "Bo"));

    window.retype("Cy", "Di");
    assert!(window.shows("two rows have \"Di\""));
    window.click(Role::Button, "Show as a list");
    assert!(window.shows("No rows match"));
}

#[test]
fn a_detail_opens_under_its_row_and_the_last_row_is_still_reached() {
    let mut window = Window::open(&[fixture("planes.csv")]);
    let second = window.rect(Role::Cell, "N102UW").top();
    window.click(Role::Button, "Detail of row 1");
    assert!(window.0.get_by_role(Role::Details).query_by_label("Turbo-fan").is_some());
    assert!((window.rect(Role::Cell, "N102UW").top() - second - 168.0).abs() < 0.5);
    window.shortcut(Key::ArrowDown);
    window.press(Key::ArrowUp);
    window.shortcut(Key::Enter);
    window.press(Key::ArrowDown);
    assert_eq!(window.selected(), ["N999DN"]);
    assert!(window.0.get_by_role(Role::Details).query_by_label("N998DL").is_some());
    assert!(
        (window.rect(Role::Cell, "N999DN").bottom() - window.rect(Role::Grid, "planes").bottom())
            .abs()
            < 1.0
    );
}
