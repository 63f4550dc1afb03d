//! Project files, and folders of tables, as sources.

use serde_json::json;

use crate::quadrille;
use crate::served::{Server, files, run};

const SHOPS: &str = "id,name,city_id,floors\n1,North,2,1\n2,South,1,4\n";
const CITIES: &str = "id,name\n1,Oslo\n2,Rome\n";
const PROJECT: &str = "[resources.stores]\nsource = 'shops.csv'\nkey = 'id'\n\
    fields.name = { required = true, unique = true }\nfields.floors = { min = 1 }\n";

#[test]
fn init_writes_a_project_that_opens_and_never_replaces_one() {
    let (folder, _) = files([("shops.csv", SHOPS), ("cities.csv", CITIES)]);
    let inside = |arguments: &[&str]| run(quadrille(arguments).current_dir(folder.path()));
    inside(&["init", "."]).unwrap();
    let text = std::fs::read_to_string(folder.path().join("quadrille.toml")).unwrap();
    for line in [
        r#"source = "shops.csv""#,
        r#"title = "{name}""#,
        r#"city_id = { label = "City", reference = "cities", target = "id" }"#,
    ] {
        assert!(text.contains(line), "{text}");
    }
    assert_eq!(inside(&["query", ".", "--table", "cities", "--format", "csv"]).unwrap(), CITIES);
    assert!(inside(&["init", "shops.csv"]).unwrap_err().contains("is there already"));
    assert!(inside(&["query", "quadrille.toml"]).unwrap_err().contains("cities, shops"));
}

#[test]
fn the_rules_hold_for_edit() {
    let (_folder, [shops, project]) = files([("shops.csv", SHOPS), ("p.toml", PROJECT)]);
    let edit = |flags: &str| run(quadrille(&["edit", &project]).args(flags.split(' ')));
    for (flags, why) in [
        ("--row 1 --set floors=0", "must be at least 1"),
        ("--row 1 --set name=South", "must be unique"),
        ("--where TRUE --set name=East", "must be unique"),
        ("--insert --set id=3", "must have a value"),
    ] {
        assert!(edit(flags).unwrap_err().contains(why), "{flags}");
        assert_eq!(std::fs::read_to_string(&shops).unwrap(), SHOPS);
    }
    edit("--row 2 --set name=South --set floors=5").unwrap();
    assert_eq!(std::fs::read_to_string(&shops).unwrap(), SHOPS.replace(",4", ",5"));
}

#[test]
fn the_rules_hold_over_http() {
    let (_folder, [_, project]) = files([("shops.csv", SHOPS), ("p.toml", PROJECT)]);
    let server = Server::start(&[&project, "--write"]);
    for (call, body, field, why) in [
        ("PUT /api/stores/1", r#"{"floors": 0}"#, "floors", "must be at least 1"),
        (
            "PATCH /api/stores/1",
            r#"{"name": "South"}"#,
            "name",
            "must be unique, and another row has the same",
        ),
        ("POST /api/stores", "{}", "name", "must have a value"),
    ] {
        let (reply, errors) =
            (server.send(call, &[], body), json!({field: format!("column {field:?} {why}")}));
        assert_eq!((reply.status, &reply.json()["errors"]), (400, &errors));
    }
    assert_eq!(server.post("/api/stores", r#"{"name": "East"}"#).1["id"], 3);
}

#[test]
fn a_mistake_in_a_project_stops_a_command_with_its_line() {
    let wrong = PROJECT.replace("floors", "flors");
    let (_folder, [_, project]) = files([("shops.csv", SHOPS), ("p.toml", &wrong)]);
    let said = run(&mut quadrille(&["query", &project])).unwrap_err();
    assert!(
        said.contains("p.toml, line 5") && said.contains(r#"Did you mean "floors"?"#),
        "{said}"
    );
}

#[test]
fn the_demo_opens() {
    let count =
        ["query", "demo", "--table", "offers", "--where", "price > 1000", "--format", "csv"];
    assert!(run(&mut quadrille(&count)).unwrap().contains("West coast week"));
}

#[test]
fn init_keeps_how_a_file_is_read() {
    let (folder, _) = files([("z.csv", "zip,day\n12345,01/02/2026\n")]);
    let inside = |line: &str| {
        run(quadrille(&line.split(' ').collect::<Vec<_>>()).current_dir(folder.path())).unwrap()
    };
    inside("init z.csv --type zip=text --date-order mdy");
    assert_eq!(inside("query . --format jsonl").trim(), r#"{"zip":"12345","day":"2026-01-02"}"#);
}

#[test]
fn project_files_of_version_1_open_with_their_rules() {
    for (file, table, change, cause) in [
        ("project-1", "offers", "discount=2", "discount"),
        ("project-team-1", "flights", "origin=SFO", "origin"),
    ] {
        let line = format!("edit state/{file}.toml --table {table} --row 1 --dry-run --set");
        let (code, _, errors) = crate::command::run(&format!("{line} {change}"), "");
        assert!(code == 1 && errors.contains(&format!("column \"{cause}\" must")), "{errors}");
    }
}
