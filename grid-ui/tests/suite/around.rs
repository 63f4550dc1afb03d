//! Charts, the look, opening files, what is remembered, and what a screen reader finds.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::accesskit::SortDirection;
use egui::{Key, Role};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use quadrille_core::locale::Locale;
use quadrille_core::{Context, Opener, Source};
use quadrille_ui::Setup;

use crate::editing::{SHOP, Shop};
use crate::{App, Window, files, fixture};

struct Files;

impl Opener for Files {
    fn sources(&self, path: &Path) -> Vec<Arc<dyn Source>> {
        files(&[path.to_owned()])
    }

    fn demo(&self) -> Option<Arc<dyn Source>> {
        files(&[fixture("airlines.csv")]).pop()
    }
}

impl Shop {
    /// A window on `paths` that remembers in this folder.
    fn start(&self, paths: &[PathBuf]) -> Window {
        let setup = Setup::new(files(paths), Context::default()).with_opener(Arc::new(Files));
        Window::of(
            App::Starting(Box::new(setup.with_state(self.folder.path().join("state")))),
            Harness::builder(),
        )
    }

    fn again(&self) -> Window {
        self.start(std::slice::from_ref(&self.path))
    }

    fn remembered(&self) -> PathBuf {
        self.folder.path().join("state/views").read_dir().unwrap().next().unwrap().unwrap().path()
    }
}

#[test]
fn a_range_or_the_groups_are_charted() {
    let (_shop, mut window) = Shop::with("city,a,b\nOslo,1,10\nRome,2,30\nOslo,4,20\n");
    window.click(Role::Button, "Chart");
    assert!(window.shows("Nothing to chart"));
    window.shortcut(Key::A);
    assert!(window.shows("Bar chart of a, b, 3 rows"));
    window.choose("Kind of chart", "Scatter");
    assert!(window.shows("Scatter chart of b by a, 3 rows"));
    window.choose("Kind of chart", "Line");
    window.pick("Add to Group by", "city");
    window.pick("Add to Values", "b");
    assert!(window.shows("Line chart of sum(b), 2 rows"));
}

#[test]
fn types_and_guesses_are_named_in_the_language() {
    let shop = Shop::open().0;
    let setup = Setup::new(files(std::slice::from_ref(&shop.path)), Context::default());
    let mut window =
        Window::of(App::Starting(Box::new(setup.with_locale(Locale::German))), Harness::builder());
    assert!(window.shows("Trennzeichen  ;") && window.shows("Dezimalzeichen  ,"));
    assert_eq!(window.lines()[0], ["fig", "Oslo", "1,50"]);
    window.click(Role::Button, "Ändern…");
    window.choose("Typ von price", "Text");
    window.click(Role::Button, "Neu lesen");
    assert!(!window.shows("Dezimalzeichen"));
}

#[test]
fn the_theme_the_density_and_the_zoom_are_chosen_and_kept() {
    let shop = Shop::open().0;
    let mut window = shop.again();
    let look = |window: &Window| {
        let zoom = window.0.ctx.zoom_factor();
        (
            window.0.ctx.theme(),
            format!(
                "{:.0} at {zoom}",
                window.get(Role::Cell, "fig").accesskit_node().raw_bounds().unwrap().height()
            ),
        )
    };
    assert_eq!(look(&window), (egui::Theme::Light, "28 at 1".into()));
    window.menu("Appearance", "Roomy rows");
    assert_eq!(look(&window).1, "36 at 1");
    window.item("Compact rows");
    window.item("Dark");
    window.press(Key::Escape);
    window.shortcut(Key::Plus);
    assert_eq!(look(&window), (egui::Theme::Dark, "22 at 1.1".into()));
    assert_eq!(look(&shop.again()), look(&window));
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|error| error.to_string())
    }
}

#[test]
fn a_file_is_opened_from_the_dialog_by_a_drop_and_as_a_recent_one() {
    let shop = Shop::open().0;
    let mut window = shop.start(&[]);
    window.shortcut(Key::O);
    window.fill_in("File", &format!("{}/SH", shop.folder.path().display()));
    window.click(Role::Button, "shop.csv");
    assert_eq!(window.selected(), ["fig"]);
    for path in [fixture("airlines.csv"), shop.path.clone()] {
        window.0.input_mut().dropped_files.push(Arc::new(Dropped(path)));
        window.settle();
    }
    assert!(
        window.shows("3 rows")
            && window.get(Role::Button, "shop").rect().top()
                < window.get(Role::Button, "airlines").rect().top()
    );
    let mut window = shop.start(&[]);
    window.click(Role::Button, "airlines.csv");
    assert!(window.shows("16 rows"));
}

#[test]
fn a_view_is_remembered_survives_a_lost_column_and_is_reset() {
    let shop = Shop::open().0;
    let mut window = shop.again();
    window.menu("Menu of price", "Sort descending");
    window.menu("Menu of price", "Pin left");
    window.click(Role::Button, "city Oslo: 2 rows");
    window.menu("Menu of item", "Group by this column");
    let lines = window.lines();
    assert_eq!(
        (shop.again().lines(), shop.again().all(Role::ColumnHeader)),
        (lines, window.all(Role::ColumnHeader))
    );

    fs::write(&shop.path, "name;price\nfig;1\npear;2\n").unwrap();
    let mut window = shop.again();
    assert_eq!(window.lines(), [["2", "pear"], ["1", "fig"]]);
    assert!(window.shows("filter is left out: unknown column \"city\""));
    window.menu("View", "Reset columns, sort, filters and groups");
    assert_eq!(shop.again().lines(), [["fig", "1"], ["pear", "2"]]);
}

#[test]
fn the_first_version_of_what_is_remembered_opens_and_a_newer_one_is_left_alone() {
    let shop = Shop::open().0;
    shop.again().click(Role::ColumnHeader, "item");
    let preferences = shop.folder.path().join("state/window.json");
    fs::copy(fixture("state/view-1.json"), shop.remembered()).unwrap();
    fs::copy(fixture("state/window-1.json"), &preferences).unwrap();
    let window = shop.again();
    assert_eq!(window.lines(), [["4.00", "plum"], ["2.25", "pear"]]);
    assert!(
        window.0.ctx.theme() == egui::Theme::Dark
            && window.shows("Page 1 of 1")
            && window.shows("Offer")
    );

    for path in [shop.remembered(), preferences.clone()] {
        fs::write(path, r#"{"version": 3}"#).unwrap();
    }
    let mut window = shop.again();
    assert!(
        window.shows("remembered view has version 3")
            && window.shows("remembered look has version 3")
    );
    window.click(Role::ColumnHeader, "price");
    assert_eq!(
        [shop.remembered(), preferences].map(|path| fs::read_to_string(path).unwrap()),
        [r#"{"version": 3}"#; 2]
    );
    assert_eq!(shop.text(), SHOP);
}

#[test]
fn a_screen_reader_finds_a_grid_of_rows_and_cells_and_a_name_on_every_control() {
    let (_shop, mut window) = Shop::open();
    window.click(Role::ColumnHeader, "price");
    window.click(Role::Cell, "Rome");
    window.menu("View", "Filter row");
    window.menu("View", "Query panel");
    let grid = window.get(Role::Grid, "shop");
    let (cell, header) = (
        grid.get_by_role_and_label(Role::Row, "Row 2").get_by_label("Rome"),
        grid.get_by_role_and_label(Role::ColumnHeader, "price"),
    );
    let [grid, cell, header] = [grid, cell, header].map(|node| node.accesskit_node());
    assert_eq!((grid.data().row_count(), grid.data().column_count()), (Some(4), Some(3)));
    assert_eq!((cell.data().row_index(), cell.data().column_index()), (Some(2), Some(1)));
    assert_eq!(grid.active_descendant().map(|node| node.id()), Some(cell.id()));
    assert_eq!(header.data().sort_direction(), Some(SortDirection::Ascending));
    let controls = [
        Role::Button,
        Role::CheckBox,
        Role::TextInput,
        Role::MultilineTextInput,
        Role::ComboBox,
        Role::Cell,
        Role::ColumnHeader,
    ];
    let names: Vec<_> = window
        .0
        .query_all_by(move |node| controls.contains(&node.role()))
        .map(|node| node.accesskit_node().label())
        .collect();
    assert!(
        names.len() > 40
            && names.iter().all(|name| name.as_ref().is_some_and(|name| !name.is_empty()))
    );
}

#[test]
fn with_no_source_the_demo_is_offered() {
    let shop = Shop::open().0;
    let mut window = shop.start(&[]);
    window.click(Role::Button, "Try the demo");
    assert_eq!(window.lines()[0], ["9E", "Endeavor Air Inc."]);
}
