use chrono::{Days, Local};
use egui::{Key, Role};

use crate::editing::Shop;
use crate::{Window, fixture};

#[test]
fn a_column_takes_several_conditions() {
    let (_shop, mut window) = Shop::open();
    window.click(Role::Button, "Filter price");
    window.choose("Operator", "less than");
    window.write("2");
    window.click(Role::Button, "+ Condition");
    window.choose("Operator 2", "greater than");
    window.write("3");
    assert!(window.shows("No rows match"));
    window.choose("Join 2", "or");
    assert!(window.column(0) == ["fig", "plum"] && window.shows("price < 2 or price > 3"));
    window.click(Role::Button, "Remove condition 2");
    assert_eq!(window.column(0), ["fig"]);
}

#[test]
fn a_date_preset_is_picked() {
    let today = Local::now().date_naive();
    let (_shop, mut window) = Shop::with(&format!(
        "what,day\nold,{}\nnew,{}\n",
        today - Days::new(30),
        today - Days::new(2)
    ));
    window.click(Role::Button, "Filter day");
    window.click(Role::ComboBox, "Operator");
    window.get(Role::Button, "last 7 days").scroll_to_me();
    window.settle();
    window.item("last 7 days");
    assert!(window.column(0) == ["new"] && window.shows("the dates that it means today"));
}

#[test]
fn values_are_searched_and_ticked_together() {
    let mut window = Window::open(&[fixture("planes.csv")]);
    window.click(Role::Button, "Filter manufacturer");
    window.write("airbus");
    assert_eq!(
        egui_kittest::kittest::NodeT::accesskit_node(&window.get(Role::CheckBox, "AIRBUS"))
            .description()
            .as_deref(),
        Some("336")
    );
    window.click(Role::Button, "Tick these");
    assert!(
        window.shows("manufacturer is AIRBUS or AIRBUS INDUSTRIE") && window.shows("736 of 3,322")
    );
}

#[test]
fn the_filter_row_takes_what_is_typed_and_shows_what_the_menus_made() {
    let (_shop, mut window) = Shop::open();
    window.menu("View", "Filter row");
    for (column, text, items) in [
        ("price", ">2", "pear plum"),
        ("city", "OS", "plum"),
        ("price", "1..3", "fig"),
        ("city", "!=oslo", "pear"),
    ] {
        window.fill_in(&format!("Filter row: {column}"), text);
        assert_eq!(window.column(0).join(" "), items);
    }
    window.fill_in("Filter row: price", ">x");
    assert!(window.shows("needs a number"));
    window.click(Role::Button, "Clear");
    window.click(Role::Button, "Filter price");
    window.write("4");
    window.press(Key::Enter);
    assert_eq!([window.value("Filter row: city"), window.value("Filter row: price")], ["", "4"]);
}

#[test]
fn the_builder_nests_and_and_or_across_columns() {
    let (_shop, mut window) = Shop::open();
    window.menu("More", "Filter builder…");
    window.choose("Join", "Any of these (OR)");
    window.click(Role::ComboBox, "Values 1");
    window.click(Role::CheckBox, "pear");
    window.click(Role::Button, "Done");
    window.click(Role::Button, "Add a group");
    window.choose("Column 2.1", "city");
    window.choose("Operator 2.1", "starts with");
    window.fill_in("Value 2.1", "o");
    window.click(Role::Button, "Add a condition 2");
    window.choose("Column 2.2", "price");
    window.click(Role::Button, "Apply");
    assert!(window.shows("Finish or remove each condition"));
    window.fill_in("Value 2.2", "4");
    window.click(Role::Button, "Apply");
    assert_eq!(window.column(0), ["pear", "plum"]);
    window.click(Role::Button, "item is pear or (city starts with o and price = 4)");
    window.click(Role::Button, "Remove 1");
    window.click(Role::Button, "Apply");
    assert_eq!(window.column(0), ["plum"]);
}

#[test]
fn any_language_of_the_query_panel_is_edited_and_the_rest_follow() {
    let mut window = Window::open(&[fixture("flights.parquet")]);
    window.menu("View", "Query panel");
    window.fill_in("Filter as SQL", "origin IN ('JFK') AND dep_delay > 60");
    assert!(
        window.shows("8,401 of") && window.shows("origin is JFK") && !window.shows("Approximate")
    );
    assert_eq!(
        window.value("Filter as react-admin"),
        "{ \"origin\": [\"JFK\"],\n  \"dep_delay_gt\": 60 }"
    );
    assert!(window.value("Filter as AG Grid").contains(r#""type": "greaterThan", "filter": 60"#));

    window.fill_in("Filter as react-admin", r#"{"month": 2, "dep_delay_gt": 1"#);
    assert!(window.shows("336,776 rows") && !window.shows("origin is JFK"));
    window.fill_in("Filter as react-admin", r#"{"mnth": 2}"#);
    assert!(window.shows("Did you mean \"month\""));
    window.fill_in(
        "Filter as AG Grid",
        r#"{"month": {"filterType": "number", "type": "inRange", "filter": 1, "filterTo": 3}}"#,
    );
    assert!(window.shows("24,951 of") && window.shows("month > 1 and month < 3"));
    assert_eq!(window.value("Filter as SQL"), r#""month" > 1 AND "month" < 3"#);

    window.fill_in("Filter as SQL", "lower(origin) = 'jfk'");
    assert!(window.shows("Approximate: ") && window.shows("111,279 of"));
    window.fill_in("Filter as SQL", "tailnum LIKE 'N_4228'");
    assert!(window.shows("The standard form cannot say this") && window.shows("111 of"));
}
