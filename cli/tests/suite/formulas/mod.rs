//! Formulas and relations, from the command line and over HTTP.

mod chinook;
mod sources;

use std::process::Command;

use serde_json::{Value as Json, json};

use crate::quadrille;
use crate::served::{Server, files, run};

const SALES: &str = "item,day,price,cost,discount
fig,1995-03-04,10.5,4,0.5
plum,1995-03-20,24,30,0
pear,1995-04-01,7,7,
kiwi,,31,2,0.25
";

/// Runs `quadrille query`, and returns its CSV or its error.
fn query(source: &str, flags: &[&str]) -> Result<String, String> {
    run(quadrille(&["query", source, "--format", "csv"]).args(flags))
}

#[test]
fn a_calculated_column_filters_sorts_groups_and_sums() {
    let (_folder, [sales]) = files([("sales.csv", SALES)]);
    let ask = |flags: &[&str]| {
        query(&sales, &[&["--add", "net=price * (1 - coalesce(discount, 0))"], flags].concat())
            .unwrap()
    };
    assert_eq!(
        ask(&["--where", "net > cost", "--sort", "-net", "--select", "item,net"]),
        "item,net\nkiwi,23.25\nfig,5.25\n"
    );
    assert_eq!(
        ask(&["--group", "day:month", "--agg", "sum:net"]),
        "day:month,net,childCount\n,23.25,1\n1995-03-01,29.25,2\n1995-04-01,7,1\n"
    );
    assert_eq!(ask(&["--group", "cost:10"]), "cost:10,childCount\n0,3\n30,1\n");
}

#[test]
fn a_mistake_is_shown_at_its_position_with_a_near_miss() {
    let (_folder, [sales]) = files([("sales.csv", SALES)]);
    for (formula, position, why) in [
        ("price * (1 - discont)", 14, r#"Did you mean "discount"?"#),
        ("1 + uper(item)", 5, r#"Did you mean "upper"?"#),
        ("unit price * 2", 1, "double quotes"),
        ("price + item", 7, "text"),
        ("left(item)", 1, "left(text, length)"),
        ("(price + 1", 11, ")"),
        ("item || 'x", 9, "no closing"),
        ("date_trunc('mnth', day)", 1, r#"Did you mean "month"?"#),
    ] {
        let said = query(&sales, &["--add", &format!("x={formula}")]).unwrap_err();
        assert!(
            said.contains(why) && said.contains(&format!("character {position}")),
            "{formula}: {said}"
        );
    }
    let overflow = query(&sales, &["--add", "big=cost * 9223372036854775807"]).unwrap_err();
    assert!(overflow.contains("big") && overflow.contains("too large"), "{overflow}");
    let long = format!("x=cost{}", " + cost".repeat(11_000));
    assert!(query(&sales, &["--add", &long]).unwrap_err().contains("--max-"));
    let deep = format!("x={}cost{}", "(".repeat(30_000), ")".repeat(30_000));
    assert!(query(&sales, &["--add", &deep]).unwrap_err().contains("--max-"));
}

#[test]
fn both_spellings_mean_the_same_over_http() {
    let (_folder, [sales]) = files([("sales.csv", SALES)]);
    let server = Server::start(&[&sales]);
    let column = |member: &str, formula: &str| {
        let request = json!({"calculatedCols": [{"colId": "x", member: formula}], "columns": ["x"],
            "sortModel": [{"colId": "x", "sort": "asc"}]});
        let (status, reply) = server.post("/ag/sales", &request.to_string());
        assert_eq!(status, 200, "{formula}: {reply}");
        reply["rowData"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row["x"].clone())
            .collect::<Vec<Json>>()
    };
    for (ag_grid, sql) in [
        ("[price] - [cost]", "price - cost"),
        (r#"[item] & " ""x"" " & [cost]"#, r#"concat(item, ' "x" ', cost)"#),
        ("[cost] ^ 2", "power(cost, 2)"),
        ("[price] * 50%", "price * 0.5"),
        (r#"IF([price] <> [cost], "a", "b")"#, "if(price != cost, 'a', 'b')"),
        ("MAX([price], [cost])", "greatest(price, cost)"),
    ] {
        assert_eq!(column("calculatedExpression", ag_grid), column("sql", sql), "{ag_grid}");
    }
    assert_eq!(column("sql", "cost - 5"), [-3, -1, 2, 25]);
}

#[test]
fn a_formula_field_follows_an_edit_and_cannot_be_set() {
    let project = r#"
[resources.sales]
source = "sales.csv"
fields.margin = { formula = "price - cost" }
[resources.dear]
source = "shop.sqlite"
sql = "SELECT name, kilos * 2 AS twice FROM items WHERE kilos > 1"
"#;
    let shop = "CREATE TABLE items (name TEXT, kilos INTEGER); INSERT INTO items VALUES ('a', 1), ('b', 4);";
    let (_folder, [project, sales, _]) =
        files([("quadrille.toml", project), ("sales.csv", SALES), ("shop.sqlite", shop)]);
    let mut server = Server::start(&[&project, "--write"]);
    let mut record = server.get("/api/sales/2").json();
    assert_eq!(record["margin"], -6.0);
    // react-admin sends the whole record back, with the old value of the formula.
    record["cost"] = 20.into();
    assert_eq!(server.send("PUT /api/sales/2", &[], &record.to_string()).json()["margin"], 4.0);
    server.send("PUT /api/sales/2", &[], r#"{"margin": 1}"#).is_error(400, "calculated");
    assert_eq!(
        server.get("/api/sales?margin_gte=5&_sort=margin&_order=DESC").json()[0]["item"],
        "kiwi"
    );
    assert_eq!(server.post("/ag/dear", "{}").1["rowData"], json!([{"name": "b", "twice": 8}]));
    server.stop("TERM");
    assert_eq!(std::fs::read_to_string(sales).unwrap(), SALES.replace("24,30", "24,20"));
}

#[test]
fn a_path_goes_into_json_and_into_a_parquet_struct() {
    let lines = r#"{"id": 1, "buyer": {"city": "Oslo", "age": 30, "home": {"zip": "01"}}, "a.b": 5}
{"id": 2, "buyer": {"city": "Bern", "age": 4}, "a.b": 6}
{"id": 3, "buyer": null, "a.b": 7}
"#;
    let (folder, [orders]) = files([("orders.jsonl", lines)]);
    let script = "import duckdb; duckdb.sql(\"COPY (FROM 'orders.jsonl') TO 'orders.parquet'\")";
    run(Command::new("python3").args(["-c", script]).current_dir(&folder)).unwrap();
    let parquet = orders.replace("jsonl", "parquet");
    for (source, engine) in [(&orders, "native"), (&parquet, "native"), (&parquet, "datafusion")] {
        let ask = |flags: &[&str]| query(source, &[&["--engine", engine], flags].concat()).unwrap();
        assert_eq!(
            ask(&[
                "--select",
                "id,buyer.home.zip,a.b",
                "--sort",
                "buyer.age",
                "--where",
                "buyer.age + a.b > 9"
            ]),
            "id,buyer.home.zip,a.b\n2,,6\n1,01,5\n"
        );
        assert_eq!(ask(&["--group", "buyer.city"]), "buyer.city,childCount\n,1\nBern,1\nOslo,1\n");
    }
    assert!(
        query(&orders, &["--group", "buyer.cty"]).unwrap_err().contains(r#"Did you mean "city"?"#)
    );
}

#[test]
fn a_lookup_takes_the_first_match_and_says_that_there_are_more() {
    let kinds = "name,kind\nfig,dry\nplum,stone\nfig,fresh\n";
    let (_folder, [sales, kinds]) = files([("sales.csv", SALES), ("kinds.csv", kinds)]);
    let flags = [
        "--with",
        &kinds,
        "--add",
        "kind=lookup(item, kinds.name, kinds.kind)",
        "--select",
        "item,kind",
    ];
    let said = query(&sales, &flags).unwrap();
    assert!(said.starts_with("item,kind\nfig,dry\nplum,stone\npear,\nkiwi,\n"), "{said}");
    assert!(said.contains("first"), "{said}");
}

#[test]
fn a_key_that_ignores_case_draws_a_note() {
    let script = "CREATE TABLE teams (code TEXT COLLATE NOCASE PRIMARY KEY, title TEXT);
        CREATE TABLE staff (code TEXT REFERENCES teams);
        INSERT INTO teams VALUES ('hr', 'People'); INSERT INTO staff VALUES ('HR'), ('hr')";
    let (_folder, [firm]) = files([("firm.sqlite", script)]);
    for flags in [
        ["--table", "staff", "--select", "code.title"],
        ["--table", "teams", "--add", "n=count(staff)"],
    ] {
        let said = query(&firm, &flags).unwrap();
        assert!(said.contains("People") && said.contains("matches them exactly"), "{said}");
    }
}

#[test]
fn a_search_does_not_depend_on_the_paths_that_a_request_uses() {
    let count = |flags: &[&str]| {
        let flags =
            [&["--table", "Album", "--search", "AC/DC", "--select", "Title"], flags].concat();
        query("chinook.sqlite", &flags).unwrap().lines().count()
    };
    assert_eq!(count(&["--sort", "ArtistId.Name"]), count(&[]));
    assert_eq!(count(&["--add", "artist=ArtistId.Name"]), count(&[]) + 2);
}

#[test]
fn four_queries_of_tpc_h_give_duckdbs_answers() {
    let folder = tempfile::tempdir().unwrap();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../benches/tpch.py");
    let mut check = Command::new("python3");
    check.args([script, "--scale", "0.02", "--binary", env!("CARGO_BIN_EXE_quadrille"), "--data"]);
    let said = run(check.arg(folder.path())).unwrap();
    assert_eq!(said.matches("agrees").count(), 8, "{said}");
}
