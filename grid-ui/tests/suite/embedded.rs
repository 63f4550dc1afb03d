//! A grid in an application that defines its columns and adds to it.

use std::cell::RefCell;
use std::rc::Rc;
use std::task::Waker;

use egui::{Color32, FontId, Key, Role, Shape};
use egui_kittest::kittest::Queryable;
use quadrille_core::view::{
    Action, Definition, Edit, Input, Move, Operator, Side, Tone, View, Width,
};
use quadrille_core::{Context, Progress, Source};
use quadrille_providers::FileSource;
use quadrille_query::Column;
use quadrille_ui::{Grid, GridEvent};

use crate::editing::{SHOP, Shop};
use crate::{App, Window};

fn open_view(shop: &Shop) -> View {
    let provider = FileSource::new(&shop.path).open(&Progress::default()).unwrap();
    let opening = View::open("shop", provider, Context::default(), Waker::noop().clone());
    futures_lite::future::block_on(opening).unwrap()
}

fn embed(
    define: impl Fn(&Column, &mut Definition),
    extend: impl FnOnce(Grid) -> Grid,
) -> (Shop, Window) {
    let shop = Shop::open().0;
    let mut view = open_view(&shop);
    view.define(define);
    (
        shop,
        Window::of(
            App::Embedded(Box::new(extend(Grid::new(view)))),
            egui_kittest::Harness::builder().allow_missing_glyphs(),
        ),
    )
}

/// An application that records the events of its grid, which shows the table of a [`Shop`].
struct Host {
    window: Window,
    events: Rc<RefCell<Vec<GridEvent>>>,
}

impl Host {
    fn new(shop: &Shop) -> Self {
        let events = Rc::new(RefCell::new(Vec::new()));
        let recorded = Rc::clone(&events);
        let show = move |ui: &mut egui::Ui, app: &mut App| {
            let App::Embedded(grid) = app else { unreachable!() };
            recorded.borrow_mut().extend(grid.show_with_events(ui));
        };
        let app = App::Embedded(Box::new(Grid::new(open_view(shop))));
        let builder = egui_kittest::Harness::builder().allow_missing_glyphs();
        let harness = builder.with_size([1000.0, 600.0]).build_ui_state(show, app);
        let mut window = Window(harness, String::new());
        window.settle();
        Self { window, events }
    }

    /// Returns the events since the last call, each as a short line of text.
    fn take_events(&self) -> Vec<String> {
        let describe = |event| match event {
            GridEvent::CellClicked { position, key, column, .. } => {
                format!("click at {position} on {column} of {}", key[0])
            }
            GridEvent::CellDoubleClicked { position, key, column, .. } => {
                format!("double click at {position} on {column} of {}", key[0])
            }
            GridEvent::SelectionChanged(range) => {
                format!("select {:?} by {:?}", range.rows(), range.columns())
            }
            GridEvent::CellEdited { key, column, value, .. } => {
                format!("set {column} of {} to {value}", key[0])
            }
            other => format!("{other:?}"),
        };
        self.events.take().into_iter().map(describe).collect()
    }

    /// Clicks `times` times at `point`, all within one frame's time.
    fn click_at(&mut self, point: egui::Pos2, times: usize) {
        self.window.0.hover_at(point);
        self.window.settle();
        let time = self.window.0.ctx.input(|input| input.time);
        for pressed in [true, false].repeat(times) {
            let input = self.window.0.input_mut();
            input.time = Some(time);
            input.events.push(egui::Event::PointerButton {
                pos: point,
                button: egui::PointerButton::Primary,
                pressed,
                modifiers: egui::Modifiers::NONE,
            });
            self.window.0.step();
        }
        self.window.0.input_mut().time = None;
        self.window.settle();
    }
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

#[test]
fn clicks_on_cells_are_reported_with_the_key_of_their_row() {
    let mut host = Host::new(&Shop::open().0);
    assert_eq!(host.take_events(), [""; 0]);
    host.window.click(Role::ColumnHeader, "item");
    host.window.click(Role::ColumnHeader, "item");
    assert_eq!(host.take_events(), ["select 0..1 by 0..1"; 2]);
    host.window.click(Role::Cell, "fig");
    assert_eq!(host.take_events(), ["select 2..3 by 0..1", "click at 2 on item of 1"]);

    let rome = host.window.rect(Role::Cell, "Rome").center();
    host.click_at(rome + egui::vec2(0.0, 200.0), 1);
    host.click_at(rome + egui::vec2(400.0, 0.0), 1);
    host.window.get(Role::Cell, "fig").click_secondary();
    host.window.settle();
    host.window.press(Key::Escape);
    assert_eq!(host.take_events(), [""; 0]);

    host.click_at(rome, 2);
    assert_eq!(
        host.take_events(),
        ["select 1..2 by 1..2", "click at 1 on city of 2", "double click at 1 on city of 2"]
    );
}

#[test]
fn the_users_selection_and_ticks_are_reported_but_not_the_applications() {
    let mut host = Host::new(&Shop::open().0);
    host.window.press(Key::Enter);
    host.window.chord(egui::Modifiers::SHIFT, Key::ArrowRight);
    assert_eq!(host.take_events(), ["select 1..2 by 0..1", "select 1..2 by 0..2"]);
    host.window.click(Role::CheckBox, "Row 3");
    assert_eq!(host.take_events(), ["select 2..3 by 0..1", "TicksChanged"]);
    host.window.chord(egui::Modifiers::SHIFT, Key::Space);
    host.window.click(Role::CheckBox, "All rows that match");
    host.window.click(Role::Button, "Untick all");
    assert_eq!(host.take_events(), ["TicksChanged"; 3]);

    let App::Embedded(grid) = host.window.0.state_mut() else { unreachable!() };
    grid.view_mut().apply(Action::TickAll(true));
    grid.view_mut().move_cursor(Move::All, false);
    grid.view_mut().edit(Edit::Matching("city".into(), "Bern".into()));
    host.window.settle();
    assert_eq!(host.window.column(1), ["Bern"; 3]);
    assert_eq!(host.take_events(), [""; 0]);
}

#[test]
fn edits_are_reported_once_they_are_written() {
    let shop = Shop::open().0;
    let mut host = Host::new(&shop);
    host.window.shortcut(Key::Z);
    assert_eq!(host.take_events(), [""; 0], "there is nothing to undo");
    host.window.write("yam");
    host.window.press(Key::Escape);
    host.window.write("kiwi");
    host.window.shortcut(Key::S);
    assert_eq!(host.take_events(), ["set item of 1 to kiwi"]);
    assert_eq!(shop.text(), SHOP.replace("fig", "kiwi"));

    host.window.paste("lime");
    host.window.shortcut(Key::Z);
    host.window.send(egui::Event::Copy);
    assert_eq!(host.take_events(), ["RowsChanged"; 2]);

    host.window.press(Key::End);
    host.take_events();
    host.window.paste("cheap");
    host.window.write("dear");
    host.window.presses(&[Key::Enter, Key::Escape]);
    assert_eq!(host.take_events(), [""; 0], "neither is a number");
}

#[test]
fn an_edit_is_reported_though_the_save_behind_it_fails() {
    let shop = Shop::open().0;
    let mut host = Host::new(&shop);
    std::fs::write(&shop.path, "changed;by;another\n").unwrap();
    host.window.write("kiwi");
    host.window.shortcut(Key::S);
    assert!(host.window.shows("Dismiss"));
    assert_eq!(host.take_events(), ["set item of 1 to kiwi"]);
}

#[test]
fn the_toolbar_and_the_status_bar_can_each_be_hidden() {
    for (has_toolbar, has_status_bar) in [(true, true), (true, false), (false, true)] {
        let (_shop, mut window) =
            embed(|_, _| (), |grid| grid.with_toolbar(has_toolbar).with_status_bar(has_status_bar));
        assert_eq!(window.column(0), ["fig", "pear", "plum"]);
        assert_eq!(window.shows("Search text columns"), has_toolbar);
        assert_eq!(window.shows("Find a column"), has_toolbar);
        assert_eq!(window.0.query_by_label("3 rows").is_some(), has_status_bar);
        if has_toolbar {
            window.click(Role::Button, "View");
            assert_eq!(window.shows("Pages of 25 rows"), has_status_bar);
        }
    }
}

#[test]
fn a_grid_without_bars_shows_errors_and_keeps_its_keys_and_its_column_panel() {
    let (shop, mut window) =
        embed(|_, _| (), |grid| grid.with_toolbar(false).with_status_bar(false));
    window.click(Role::Cell, "2.25");
    window.paste("cheap");
    assert!(window.shows("cheap"));
    window.click(Role::Button, "Dismiss");
    window.retype("fig", "yam");
    assert_eq!(shop.saved(&mut window), SHOP.replace("fig", "yam"));
    window.context_menu("yam", "Column panel");
    assert!(window.shows("Find a column"));
}

/// Returns the colour and the font in which `text` was last painted.
fn painted(window: &Window, text: &str) -> (Color32, FontId) {
    let found = window.0.output().shapes.iter().find_map(|clipped| match &clipped.shape {
        Shape::Text(shape) if shape.galley.text() == text => {
            Some((shape.fallback_color, shape.galley.job.sections[0].format.font_id.clone()))
        }
        _ => None,
    });
    found.unwrap()
}

/// Returns the fill of the topmost rectangle behind the cell that shows `text`.
fn background(window: &Window, text: &str) -> Color32 {
    let centre = window.rect(Role::Cell, text).center();
    let found = window.0.output().shapes.iter().rev().find_map(|clipped| match &clipped.shape {
        Shape::Rect(shape) if shape.rect.contains(centre) => Some(shape.fill),
        _ => None,
    });
    found.unwrap()
}

#[test]
fn a_grid_takes_the_hosts_colours_and_font_only_when_asked_and_changes_neither() {
    for uses_host_theme in [true, false] {
        let (_shop, mut window) = embed(|_, _| (), |grid| grid.with_host_theme(uses_host_theme));
        let context = window.0.ctx.clone();
        let fonts = context.fonts(|fonts| fonts.definitions().clone());
        for (theme, text, paper) in [
            (egui::Theme::Light, Color32::DARK_BLUE, Color32::LIGHT_YELLOW),
            (egui::Theme::Dark, Color32::GOLD, Color32::DARK_GREEN),
        ] {
            let font = FontId::monospace(20.0);
            context.set_theme(theme);
            context.style_mut_of(theme, |style| {
                (style.visuals.override_text_color, style.visuals.panel_fill) = (Some(text), paper);
                style.text_styles.insert(egui::TextStyle::Body, font.clone());
            });
            let style = context.style_of(theme);
            window.settle();
            let (painted_colour, painted_font) = painted(&window, "pear");
            let follows_host = [
                painted_colour == text,
                painted_font == font,
                background(&window, "pear") == paper,
                window.rect(Role::Cell, "pear").height() > 28.0,
            ];
            assert_eq!(follows_host, [uses_host_theme; 4], "{theme:?}");
            assert!(std::sync::Arc::ptr_eq(&style, &context.style_of(theme)));
        }
        assert!(context.fonts(|now| *now.definitions() == fonts));
    }
}
