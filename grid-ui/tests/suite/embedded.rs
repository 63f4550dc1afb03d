//! A grid in an application that defines its columns and adds to it.

use std::task::Waker;

use egui::{Key, Role, Shape};
use egui_kittest::kittest::Queryable;
use quadrille_core::view::{Definition, Edit, Input, Operator, Side, Tone, View, Width};
use quadrille_core::{Context, Progress, Source};
use quadrille_providers::FileSource;
use quadrille_query::Column;
use quadrille_ui::Grid;

use crate::editing::{SHOP, Shop};
use crate::{App, Window};

fn embed(
    define: impl Fn(&Column, &mut Definition),
    extend: impl FnOnce(Grid) -> Grid,
) -> (Shop, Window) {
    let shop = Shop::open().0;
    let provider = FileSource::new(&shop.path).open(&Progress::default()).unwrap();
    let mut view = futures_lite::future::block_on(View::open(
        "shop",
        provider,
        Context::default(),
        Waker::noop().clone(),
    ))
    .unwrap();
    view.define(define);
    (
        shop,
        Window::of(
            App::Embedded(Box::new(extend(Grid::new(view)))),
            egui_kittest::Harness::builder().allow_missing_glyphs(),
        ),
    )
}

#[test]
fn definitions_set_how_columns_look_and_what_they_allow() {
    let define = |column: &Column, definition: &mut Definition| {
        (definition.sortable, definition.editable) = (false, false);
        match column.name.as_str() {
            "price" => {
                (definition.label, definition.sortable) = ("Price".into(), true);
                (definition.width, definition.pin) = (Some(Width::Points(150)), Some(Side::Start));
                definition.operators = vec![Operator::Between, Operator::Blank];
                definition.format(|exact| format!("${exact}"));
                definition.style(|row| (row.text("city")? == "Rome").then_some(Tone::Bad));
            }
            "city" => {
                (definition.editable, definition.input) =
                    (true, Input::Choice(vec!["Oslo".into(), "Rome".into(), "Bern".into()]));
            }
            _ => definition.operators.clear(),
        }
    };
    let (shop, mut window) = embed(define, |grid| grid);
    assert_eq!(window.lines()[0], ["$1.5", "fig", "Oslo"]);
    assert!(
        (window.rect(Role::ColumnHeader, "Price").width() - 150.0).abs() < 0.5
            && !window.shows("Filter item")
    );
    let ink = |wanted: &str| {
        window.0.output().shapes.iter().find_map(|clipped| match &clipped.shape {
            Shape::Text(text) if text.galley.text() == wanted => Some(text.fallback_color),
            _ => None,
        })
    };
    assert!(ink("$1.5") == ink("$4") && ink("$1.5") != ink("$2.25"));

    window.click(Role::ColumnHeader, "city");
    assert_eq!(window.column(1), ["fig", "pear", "plum"]);
    window.click(Role::Button, "Filter Price");
    window.click(Role::ComboBox, "Operator");
    assert!(window.shows("is blank") && !window.shows("greater than"));
    window.presses(&[Key::Escape, Key::Escape]);
    window.retype("fig", "yam");
    window.retype("Rome", "b");
    window.click(Role::Cell, "fig");
    window.paste("x\tParis");
    assert!(window.shows("not one of its choices"));
    window.paste("x\tRome");
    assert!(window.shows("item cannot be changed"));
    assert_eq!(
        shop.saved(&mut window),
        SHOP.replace("Rome", "Bern").replace("fig;Oslo", "fig;Rome")
    );
}

#[test]
fn an_application_adds_a_renderer_an_editor_a_detail_and_a_bulk_action() {
    let extend = |grid: Grid| {
        grid.with_renderer("item", |ui, row| {
            drop(ui.label(format!("<{}>", row.text("item").unwrap())));
        })
        .with_editor("city", |ui, text| {
            let button = ui.button("Shout");
            if button.clicked() {
                *text = text.to_uppercase();
            }
            button
        })
        .with_detail(|ui, row| drop(ui.label(format!("Sold in {}", row.text("city").unwrap()))))
        .with_bulk_action("Give away", |view| {
            let count = view.ticks().listed().len();
            view.edit(Edit::Ticked("price".into(), count.to_string()));
        })
    };
    let (shop, mut window) = embed(|_, _| (), extend);
    assert!(window.get(Role::Cell, "fig").query_by_label("<fig>").is_some());
    window.click(Role::Cell, "Rome");
    window.presses(&[Key::F2, Key::Space, Key::Enter]);
    window.click(Role::Button, "Detail of row 2");
    assert!(window.shows("Sold in ROME"));
    window.click(Role::CheckBox, "Row 3");
    window.click(Role::Button, "Give away");
    assert_eq!(shop.saved(&mut window), SHOP.replace("Rome", "ROME").replace("4,00", "1,00"));
}
