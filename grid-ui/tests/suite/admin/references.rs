//! Tests of references shown as titles, of their pickers, and of the rows that refer to a record.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use egui::{Key, Role};
use egui_kittest::kittest::Queryable;
use quadrille_core::wrap::{Hooked, Hooks};
use quadrille_core::{Context, Error, Progress, Provider, Source, async_trait};
use quadrille_query::CheckedRequest;
use serde_json::json;

use super::{Demo, start};

/// Counts the requests to its source.
#[derive(Clone)]
struct Counted(Arc<dyn Source>, Arc<AtomicUsize>);

#[async_trait]
impl Hooks for Counted {
    async fn before_read(
        &self,
        _: &Context,
        request: CheckedRequest,
    ) -> Result<CheckedRequest, Error> {
        self.1.fetch_add(1, Ordering::SeqCst);
        Ok(request)
    }
}

impl Source for Counted {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn open(&self, progress: &Progress) -> Result<Arc<dyn Provider>, Error> {
        Ok(Arc::new(Hooked::new(self.0.open(progress)?, self.clone())))
    }
}

#[test]
fn a_page_of_references_costs_one_lookup_and_each_leads_to_its_record() {
    let (demo, count) = (Demo::new(), Arc::new(AtomicUsize::new(0)));
    let mut window = start(demo.setup(|source| match source.name() {
        "airports" => Arc::new(Counted(source, Arc::clone(&count))),
        _ => source,
    }));
    count.store(0, Ordering::SeqCst);
    window.0.set_size([3000.0, 860.0].into());
    window.click(Role::Link, "Flights");
    for title in ["Newark Liberty Intl", "George Bush Intercontinental", "BQN (not found)"] {
        window.sees(title);
    }
    // Besides the one lookup for all the cells, the histograms of two columns each ask twice.
    assert_eq!(count.load(Ordering::SeqCst), 1 + 2 * 2);
    window.0.get_all_by_role_and_label(Role::Link, "Miami Intl").next().unwrap().click();
    window.settle();
    assert_eq!(window.beside("Code"), "MIA");
}

#[test]
fn a_record_shows_titles_and_chips_and_marks_what_leads_nowhere() {
    let (_demo, mut window) = Demo::open();
    window.go("Island hop");
    assert_eq!(window.beside("Plane"), "N3ALAA (not found)");
    assert_eq!(window.beside("Airports"), "SJU (not found)|Miami Intl");
    window.go("Florida sun");
    assert_eq!(window.beside("Partners"), "Delta Air Lines Inc.|American Airlines Inc.");
    window.click(Role::Link, "JetBlue Airways");
    assert_eq!(window.beside("Code"), "B6");
}

#[test]
fn a_picker_searches_25_at_a_time_within_its_filter() {
    let (demo, mut window) = Demo::open();
    let planes = demo.read("planes.csv");
    let is_large =
        |line: &&str| line.split(',').nth(6).unwrap().parse().is_ok_and(|seats: u32| seats >= 100);
    let large: Vec<&str> =
        planes.lines().filter(is_large).map(|line| &line[..line.find(',').unwrap()]).collect();
    let offered = |window: &crate::Window| {
        let mut all = window.all(Role::Button);
        all.retain(|label| planes.contains(&format!("\n{label},")));
        all
    };
    window.edit("Florida sun");
    window.button("Plane");
    assert_eq!(offered(&window), large[..25]);
    window.button("Show more");
    assert_eq!(offered(&window), large[..50]);
    window.enter("Search the records", "n1422");
    assert_eq!(offered(&window), ["N14228"]);
    window.press(Key::Enter);
    window.button("Save");
    assert_eq!(demo.offer(&mut window, 1)["plane"], "N14228");
}

#[test]
fn a_picker_creates_the_missing_record() {
    let (demo, mut window) = Demo::open();
    window.edit("Florida sun");
    window.button("Airline");
    window.write("Quadrille Air");
    window.button("Create Quadrille Air…");
    window.enter("Code", "q");
    window.button("Create and pick it");
    window.sees("Code must match");
    window.enter("Code", "Q1");
    window.button("Create and pick it");
    assert_eq!(window.input("Airline"), "Quadrille Air");
    window.button("Save");
    assert_eq!(demo.offer(&mut window, 1)["airline"], "Q1");
}

#[test]
fn chips_change_a_list_column_and_a_join_table() {
    let (demo, mut window) = Demo::open();
    window.edit("Florida sun");
    for (field, old, words) in
        [("Airports", "Orlando Intl", "tampa intl"), ("Partners", "Delta Air Lines Inc.", "hawai")]
    {
        window.button(&format!("Remove {old}"));
        window.button(field);
        window.write(words);
        window.press(Key::Enter);
    }
    window.button("Save");
    assert_eq!(demo.offer(&mut window, 1)["airports"], json!(["FLL", "TPA"]));
    window.go("Go to Partners");
    window.shortcut(Key::S);
    assert_eq!(demo.read("demo/partners.csv"), "offer,airline\n1,AA\n2,AS\n1,HA\n");
}

#[test]
fn the_rows_that_refer_to_a_record_are_edited_on_its_page() {
    let (demo, mut window) = Demo::open();
    window.go("JetBlue Airways");
    window.sees("54,635");
    window.button("Offers, by Airline");
    assert_eq!(window.column(1), ["Florida sun"]);
    window.retype("Florida sun", "Florida rain");
    window.go("Florida rain");
    assert_eq!(demo.offer(&mut window, 1)["name"], "Florida rain");
}
