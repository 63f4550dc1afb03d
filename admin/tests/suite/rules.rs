//! The field rules, which hold alike on a file and in a database.

use std::sync::Arc;

use futures_lite::future::block_on;
use quadrille_admin::Ruled;
use quadrille_core::edit::{Assignment, Change, Rows};
use quadrille_core::{Context, Error, Provider};
use quadrille_query::{Filter, Request, Value};

use crate::{database, open};

const RULES: &str = "[resources.staff.fields]
name = { required = true, min_length = 2, max_length = 4, unique = true }
age = { min = 18, max = 9007199254740992 }
code.pattern = '^[A-Z]+$'
mail.email = true
desk.choices = ['A', 'B']
since.min = 2020-01-01";

/// The same two rows in a CSV file and in SQLite. The second breaks the rule on `age`.
fn each_source(test: impl Fn(Arc<dyn Provider>)) {
    let folder = database(
        "CREATE TABLE staff (id INTEGER PRIMARY KEY, name TEXT, age INTEGER, code TEXT, mail TEXT, desk TEXT, since DATE);
        INSERT INTO staff VALUES (1, 'aa', 30, 'X', 'a@example.com', 'A', '2021-01-01'), (2, 'bb', 3, 'Y', NULL, 'B', NULL);",
    );
    let csv =
        "id,name,age,code,mail,desk,since\n1,aa,30,X,a@example.com,A,2021-01-01\n2,bb,3,Y,,B,\n";
    std::fs::write(folder.path().join("staff.csv"), csv).unwrap();
    for source in ["shop.db", "staff.csv"] {
        let text = format!("[resources.staff]\nsource = '{source}'\n{RULES}");
        test(Arc::clone(&open(&folder, &text).unwrap().entries()[0].provider));
    }
}

fn set(cells: &[(&str, &str)]) -> Vec<Assignment> {
    let value = |text: &str| if text.is_empty() { Value::Null } else { text.into() };
    cells.iter().map(|(column, text)| Assignment::same(*column, value(text))).collect()
}

fn update(row: &str, cells: &[(&str, &str)]) -> Change {
    Change::Update { rows: Rows::Keys(vec![vec![row.into()]]), set: set(cells), expect: Vec::new() }
}

/// Each field that is refused, with the reason.
fn faults(provider: &dyn Provider, changes: &[Change]) -> Vec<String> {
    match block_on(provider.editor().unwrap().write(&Context::default(), changes)) {
        Ok(_) => Vec::new(),
        Err(Error::Invalid(faults)) => {
            faults.iter().map(|(field, why)| format!("{field} {why}")).collect()
        }
        Err(other) => panic!("{other}"),
    }
}

fn rows(provider: &dyn Provider) -> String {
    let page = block_on(provider.ask(&Context::default(), &Request::default())).unwrap();
    format!("{:?}", page.rows.columns())
}

#[test]
fn each_rule_refuses_just_past_its_edge() {
    each_source(|staff| {
        for (column, good, bad, why) in [
            ("name", "ab", "", "must have a value"),
            ("name", "ab", "  ", "must have a value"),
            ("name", "ab", "a", "must have at least 2 characters"),
            ("name", "éééé", "abcde", "must have at most 4 characters"),
            ("name", "aa", "bb", "must be unique, and another row has the same"),
            ("age", "18", "17", "must be at least 18"),
            ("age", "9007199254740992", "9007199254740993", "must be at most 9007199254740992"),
            ("code", "", "Xy", "must match ^[A-Z]+$"),
            ("mail", "b+c@example.org", "b@example", "must be an email address"),
            ("desk", "B", "b", "must be one of A, B"),
            ("since", "2020-01-01", "2019-12-31", "must be at least 2020-01-01"),
        ] {
            let before = rows(&*staff);
            assert_eq!(
                faults(&*staff, &[update("1", &[(column, bad)])]),
                [format!("{column} {why}")]
            );
            assert_eq!(rows(&*staff), before);
            assert_eq!(faults(&*staff, &[update("1", &[(column, good)])]), [""; 0]);
        }
    });
}

#[test]
fn a_new_row_gets_all_its_faults_at_once() {
    each_source(|staff| {
        let insert = Change::Insert { rows: 1, set: set(&[("age", "1"), ("desk", "C")]) };
        assert_eq!(
            faults(&*staff, &[insert]),
            ["age must be at least 18", "desk must be one of A, B", "name must have a value"]
        );
    });
}

#[test]
fn unique_looks_at_the_whole_write() {
    each_source(|staff| {
        let named = |name| set(&[("name", name)]);
        let all = Change::Update {
            rows: Rows::Matching(Filter::default()),
            set: named("cc"),
            expect: Vec::new(),
        };
        for changes in [
            vec![all],
            vec![Change::Insert { rows: 2, set: named("cc") }],
            vec![update("1", &[("name", "cc")]), Change::Insert { rows: 1, set: named("cc") }],
        ] {
            assert_eq!(faults(&*staff, &changes).len(), 1, "{changes:?}");
        }
        let swap = [update("1", &[("name", "bb")]), update("2", &[("name", "aa")])];
        assert_eq!(faults(&*staff, &swap), [""; 0]);
        let gone = Change::Delete(Rows::Keys(vec![vec!["1".into()]]));
        assert_eq!(faults(&*staff, &[gone, update("2", &[("name", "bb")])]), [""; 0]);
    });
}

#[test]
fn a_row_that_breaks_a_rule_can_be_changed_and_brought_back() {
    each_source(|staff| {
        let before = rows(&*staff);
        let gone = Change::Delete(Rows::Keys(vec![vec!["2".into()]]));
        for change in [update("2", &[("code", "Z")]), update("2", &[("age", "40")]), gone] {
            let written = block_on(staff.editor().unwrap().write(&Context::default(), &[change]));
            assert_ne!(rows(&*staff), before);
            assert_eq!(faults(&*staff, &written.unwrap().undo), [""; 0]);
            assert_eq!(rows(&*staff), before);
        }
    });
}

#[test]
fn a_developer_adds_a_rule() {
    each_source(|staff| {
        let is_even = |age: &Value| age.to_string().ends_with(['0', '2', '4', '6', '8']);
        let staff = Ruled::new(staff)
            .with_rule("age", move |age| is_even(age).then_some(()).ok_or("must be even".into()));
        assert_eq!(faults(&staff, &[update("1", &[("age", "31")])]), ["age must be even"]);
        assert_eq!(faults(&staff, &[update("1", &[("age", "32")])]), [""; 0]);
    });
}

#[test]
fn values_in_an_array_are_judged_unless_they_undo_a_write() {
    use quadrille_core::edit::Content;
    each_source(|staff| {
        let mut second = Request::default();
        second.start = 1;
        let page = block_on(staff.ask(&Context::default(), &second)).unwrap();
        let first = |column: &str, content| {
            [Change::update(
                Rows::Keys(vec![vec!["1".into()]]),
                vec![Assignment::new(column, content)],
            )]
        };
        let copied = |column| {
            first(column, Content::Each(page.rows.column_by_name(column).unwrap().clone(), None))
        };
        assert_eq!(faults(&*staff, &copied("age")), ["age must be at least 18"]);
        assert!(faults(&*staff, &copied("name"))[0].starts_with("name must be unique"));
        assert!(faults(&*staff, &copied("code")).is_empty());

        let write = |changes: &[Change]| {
            block_on(staff.editor().unwrap().write(&Context::default(), changes))
        };
        assert!(matches!(
            write(&first("age", Content::Raw([3.into()].into()))),
            Err(Error::Refused(_))
        ));
        let mended = write(&[update("2", &[("age", "20")])]).unwrap();
        write(&write(&mended.undo).unwrap().undo).unwrap();
        if let Some(document) = staff.document() {
            for difference in document.differences(0..9).unwrap() {
                write(&[difference.revert]).unwrap();
            }
            assert_eq!(document.unsaved().count(), 0);
        }
    });
}

#[test]
fn a_reference_that_must_exist_cannot_be_made_or_left_to_lead_nowhere() {
    let folder = crate::folder(&[
        ("teams.csv", "id,name\n1,red\n2,blue\n3,green\n"),
        ("staff.csv", "id,team,boss\n1,1,\n2,2,1\n3,9,2\n"),
    ]);
    let project = "[resources.teams]\nsource = 'teams.csv'\n[resources.staff]\nsource = 'staff.csv'
        fields.team = { reference = 'teams', must_exist = true }
        fields.boss = { reference = 'staff', must_exist = true }";
    let catalog = open(&folder, project).unwrap();
    let [teams, staff] = ["teams", "staff"].map(|name| &*catalog.get(name).unwrap().provider);
    let write = |to: &dyn Provider, changes: &[Change]| {
        block_on(to.editor().unwrap().write(&Context::default(), changes))
    };
    let delete = |rows: &[&str]| {
        Change::Delete(Rows::Keys(rows.iter().map(|&row| vec![row.into()]).collect()))
    };
    let insert = |cells| Change::Insert { rows: 1, set: set(cells) };

    assert_eq!(
        faults(staff, &[update("1", &[("team", "4")])]),
        [r#"team refers to no row of "teams""#]
    );
    assert_eq!(faults(staff, &[insert(&[("boss", "7")])]), [r#"boss refers to no row of "staff""#]);
    write(staff, &[insert(&[("id", "7"), ("boss", "7")])]).unwrap();
    for change in [
        delete(&["2"]),
        update("2", &[("id", "5")]),
        Change::Delete(Rows::Matching(Filter::default())),
    ] {
        assert!(matches!(write(teams, &[change]), Err(Error::Conflict(_))));
    }
    write(
        teams,
        &[delete(&["3"]), update("2", &[("id", "2"), ("name", "navy")]), insert(&[("id", "4")])],
    )
    .unwrap();

    // The row that led nowhere can be mended, and that can be undone.
    write(staff, &write(staff, &[update("3", &[("team", "4")])]).unwrap().undo).unwrap();
    assert!(matches!(write(staff, &[delete(&["2"])]), Err(Error::Conflict(_))));
    write(staff, &[delete(&["2", "3"])]).unwrap();
    write(teams, &[delete(&["2"])]).unwrap();

    let alone = "[resources.teams]\nsource = 'teams.csv'\nfields.name.must_exist = true";
    assert!(
        open(&folder, alone).err().unwrap().to_string().contains("must_exist is for a reference")
    );
}

#[test]
fn a_reference_holds_its_row_in_any_spelling() {
    let folder =
        crate::folder(&[("teams.csv", "id\n1\n2\n"), ("staff.csv", "id,team\n1,01\n2,x\n3,y\n")]);
    let project = "[resources.teams]\nsource = 'teams.csv'\n[resources.staff]\nsource = 'staff.csv'
        fields.team = { reference = 'teams', must_exist = true }";
    let catalog = open(&folder, project).unwrap();
    let teams = catalog.get("teams").unwrap().provider.editor().unwrap();
    let delete = |row: &str| {
        block_on(
            teams.write(&Context::default(), &[Change::Delete(Rows::Keys(vec![vec![row.into()]]))]),
        )
    };
    assert!(matches!(delete("1"), Err(Error::Conflict(_))) && delete("2").is_ok());
}
