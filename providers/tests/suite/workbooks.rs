//! Tests reading and saving xlsx, xls and ods workbooks.

use calamine::{Data, Reader};
use quadrille_core::{Progress, Source};
use quadrille_providers::FileSource;
use serde_json::json;

use crate::scratch::{Scratch, delete, insert, set};
use crate::{fixture, open, rows};

const NAMES: [&str; 3] = ["shop.xlsx", "shop.xls", "shop.ods"];

#[test]
fn each_sheet_with_cells_is_a_table() {
    for name in NAMES {
        let book = FileSource::new(fixture("workbooks").join(name));
        let read = |source: &FileSource| {
            (source.name().to_owned(), rows(&*source.open(&Progress::default()).unwrap()))
        };
        let sales = json!([
            {"zip": "00501", "item": "Café", "price": 9.75, "sold": "2024-03-20", "paid": true},
            {"zip": "10001", "item": "Tea", "price": 3, "sold": "2024-03-21", "paid": false},
            {"zip": "94105", "item": "Cake", "price": null, "sold": "2024-03-22", "paid": true},
        ]);
        let staff = json!([{"name": "Ada", "starts": "2024-01-02T08:30:00"}]);
        assert_eq!(read(&book.clone().with("sheet", "3").unwrap()).1, staff, "{name}");
        assert_eq!(
            book.tables().iter().map(read).collect::<Vec<_>>(),
            [("Sales".into(), sales), ("Staff".into(), staff)],
            "{name}"
        );
        let missing =
            book.with("sheet", "Stock").unwrap().open(&Progress::default()).err().unwrap();
        assert!(
            missing.to_string().contains("no sheet \"Stock\". Give --sheet one of [\"Sales\""),
            "{missing}"
        );
    }
}

#[test]
fn a_workbook_is_saved_under_a_new_name_with_all_its_sheets() {
    for name in NAMES {
        let original = std::fs::read(fixture("workbooks").join(name)).unwrap();
        let file = Scratch::new(name, &original);
        std::fs::write(file.folder.path().join("shop-edited.xlsx"), "taken").unwrap();
        file.write(&[set(1, "item", "=1+1"), insert(&[("zip", "00007"), ("sold", "2024-04-01")])]);
        let deleted = file.write(&[delete(2)]);
        assert!(
            file.try_save(Some(&file.path)).unwrap_err().to_string().contains("never overwritten")
        );
        let saved = file.try_save(None).unwrap().path;
        assert_eq!(
            (saved.file_name().unwrap().to_str(), rows(&*open(&saved).unwrap())),
            (Some("shop-edited-2.xlsx"), rows(&*file.provider))
        );

        file.write(&[deleted.undo, vec![set(4, "price", "0.5")]].concat());
        assert_eq!(file.try_save(None).unwrap().path, saved);
        assert_eq!(
            (rows(&*open(&saved).unwrap()), std::fs::read(&file.path).unwrap()),
            (rows(&*file.provider), original)
        );
        let mut book = calamine::open_workbook_auto(&saved).unwrap();
        let (sales, text) =
            (book.worksheet_range("Sales").unwrap(), |text: &str| Data::String(text.into()));
        assert_eq!(book.sheet_names(), ["Sales", "Empty", "Staff"]);
        assert_eq!(
            [&sales[(0, 0)], &sales[(3, 1)], &sales[(7, 0)]],
            [&text("Sales in March"), &text("=1+1"), &text("Total")]
        );
    }
}
