//! A server's answered writes, through kills, damage and failing disks.
#![cfg(unix)]

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use fastrand::Rng;
use serde_json::{Value as Json, json};

use crate::quadrille;
use crate::served::{Server, files, run};

const TABLE: &str = "id,name\n1,fig\n2,pear\n3,plum\n";

fn serve(path: &str) -> Server {
    Server::start(&[path, "--write"])
}

/// Lists the files with this `extension` in the hidden folder beside `t.csv`.
fn kept(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let entries = folder.join(".t.csv.quadrille").read_dir().into_iter().flatten();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

fn shell(folder: &Path, line: &str) {
    run(Command::new("bash").args(["-c", line]).current_dir(folder)).unwrap();
}

fn names(server: &Server) -> BTreeMap<u64, Json> {
    let records = server.get("/api/t").json();
    let each = records.as_array().unwrap().iter();
    let names: BTreeMap<_, _> =
        each.map(|own| (own["id"].as_u64().unwrap(), own["name"].clone())).collect();
    assert_eq!(names.len(), records.as_array().unwrap().len());
    names
}

#[test]
fn one_flipped_bit_loses_one_write_and_says_so() {
    let (folder, [path]) = files([("t.csv", TABLE)]);
    let mut server = serve(&path);
    for number in 0..200 {
        assert_eq!(
            server.post("/api/t", &json!({"name": format!("new {number}")}).to_string()).0,
            201
        );
    }
    server.send("PATCH /api/t/150", &[], r#"{"name": "later"}"#);
    server.stop("KILL");
    let journal = kept(folder.path(), "journal").remove(0);
    let mut bytes = fs::read(&journal).unwrap();
    let at = bytes.windows(5).position(|own| own == b"new 9").unwrap();
    bytes[at] ^= 1;
    fs::write(&journal, &bytes).unwrap();

    let mut server = serve(&path);
    assert!(
        server.notes.contains("is damaged. 200 of its entries were recovered"),
        "{}",
        server.notes
    );
    let names = names(&server);
    assert_eq!((names.len(), names.get(&13), &names[&150]), (202, None, &json!("later")));
    assert!(server.stop("TERM").success());
    assert_eq!(fs::read(&kept(folder.path(), "damaged")[0]).unwrap(), bytes);
    assert!(run(&mut quadrille(&["schema", &path])).unwrap().contains("was damaged"));
}

#[test]
fn the_lock_holds_when_the_file_is_replaced_by_its_like() {
    let (folder, [path]) = files([("t.csv", TABLE)]);
    let mut server = serve(&path);
    server.post("/api/t", r#"{"name": "yam"}"#);
    shell(folder.path(), "cp t.csv copy && mv copy t.csv");
    for arguments in [
        &["edit", &path, "--row", "1", "--set", "name=x"][..],
        &["query", "airlines.csv", "--output", &path],
        &["serve", &path, "--write", "--port", "0"],
    ] {
        let error = run(&mut quadrille(arguments)).unwrap_err();
        assert!(error.contains("another process is writing this file"), "{error}");
    }
    // Nor is a write lost if the journal is taken away.
    shell(folder.path(), "rm -r .t.csv.quadrille");
    server.post("/api/t", r#"{"name": "lime"}"#);
    server.stop("KILL");
    assert!(serve(&path).stop("TERM").success());
    assert_eq!(fs::read_to_string(&path).unwrap(), format!("{TABLE}4,yam\n5,lime\n"));
}

#[test]
fn an_edit_can_take_back_what_a_killed_server_wrote() {
    let (folder, [path]) = files([("t.csv", TABLE)]);
    let mut server = serve(&path);
    server.post("/api/t", r#"{"name": "yam"}"#);
    server.stop("KILL");
    let said = run(&mut quadrille(&["edit", &path, "--where", "id = 4", "--delete"])).unwrap();
    assert!(said.contains("Saved 1 deleted row"), "{said}");
    assert_eq!(run(&mut quadrille(&["query", &path, "--format", "csv"])).unwrap(), TABLE);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn an_edit_does_not_spoil_a_journal_that_it_cannot_read() {
    let (_folder, [path]) = files([("t.csv", TABLE)]);
    let mut server = Server::start(&[&path, "--write", "--type", "name=text"]);
    server.post("/api/t", r#"{"name": "yam"}"#);
    server.stop("KILL");
    let error = run(&mut quadrille(&["edit", &path, "--row", "1", "--delete"])).unwrap_err();
    assert!(
        error.contains("cannot save") && fs::read_to_string(&path).unwrap() == TABLE,
        "{error}"
    );
}

#[test]
fn a_journal_whose_writes_were_saved_does_not_block_the_next_start() {
    let (folder, [path]) = files([("t.csv", TABLE)]);
    let mut server = serve(&path);
    server.post("/api/t", r#"{"name": "yam"}"#);
    server.send("DELETE /api/t/1", &[], "");
    server.send("PATCH /api/t/3", &[], r#"{"name": "prune"}"#);
    shell(folder.path(), "cp -r .t.csv.quadrille before");
    assert!(server.stop("TERM").success());
    shell(folder.path(), "mv before .t.csv.quadrille");
    assert!(serve(&path).stop("TERM").success());
    assert_eq!(fs::read_to_string(&path).unwrap(), "id,name\n2,pear\n3,prune\n4,yam\n");
    assert!(kept(folder.path(), "journal").is_empty());
}

#[test]
#[cfg(target_os = "linux")]
fn a_kill_between_a_save_and_the_removal_of_its_journal_loses_nothing() {
    let (folder, [path]) = files([("t.csv", TABLE)]);
    let mut server = serve(&path);
    server.post("/api/t", r#"{"name": "yam"}"#);
    server.stop("KILL");
    let mut traced = Command::new("strace");
    traced.args(["-f", "-o", "/dev/null", "-e", "inject=unlink,unlinkat:signal=KILL", "-P"]);
    traced.arg(&kept(folder.path(), "journal")[0]).arg(env!("CARGO_BIN_EXE_quadrille"));
    run(traced.args(["edit", &path, "--row", "4", "--set", "name=lime"])).unwrap_err();
    let saved = format!("{TABLE}4,lime\n");
    assert_eq!(
        (fs::read_to_string(&path).unwrap(), kept(folder.path(), "journal").len()),
        (saved.clone(), 1)
    );
    assert!(serve(&path).stop("TERM").success());
    assert_eq!(
        (fs::read_to_string(&path).unwrap(), folder.path().read_dir().unwrap().count()),
        (saved, 1)
    );
}

#[test]
fn a_copy_of_a_crashed_folder_with_a_large_file_has_the_writes() {
    let long =
        (1..=170).map(|id| format!("{id},{}\n", "x".repeat(100_000))).collect::<Vec<_>>().concat();
    let (folder, [path]) = files([("t.csv", &format!("id,name\n{long}"))]);
    let mut server = serve(&path);
    server.post("/api/t", r#"{"name": "yam"}"#);
    server.stop("KILL");
    shell(
        folder.path(),
        "mkdir copy && cp -r t.csv .t.csv.quadrille copy && touch -t 200101010000 copy/t.csv",
    );
    let copy = folder.path().join("copy/t.csv");
    assert_eq!(serve(copy.to_str().unwrap()).get("/api/t/171").json()["name"], "yam");
}

#[test]
#[cfg(target_os = "linux")]
fn writes_go_on_once_the_disk_has_room_again_and_health_says_when_it_has_none() {
    let (_folder, [path]) = files([("t.csv", TABLE)]);
    let mut command = Command::new("bash");
    command.args([
        "-c",
        "trap '' XFSZ; exec \"$0\" serve \"$1\" --write --port 0",
        env!("CARGO_BIN_EXE_quadrille"),
        &path,
    ]);
    let mut server = Server::spawn(command);
    let limit = |bytes: &str| {
        run(Command::new("prlimit")
            .args([format!("--pid={}", server.id()), format!("--fsize={bytes}:")]))
        .unwrap();
    };
    let add = |name: &str| server.post("/api/t", &json!({"name": name}).to_string());
    // The first limit stops a journal from being made, and the second cuts an entry short.
    for (bytes, name) in [("10", "yam"), ("2000", "lime")] {
        limit(bytes);
        let (status, refusal) = add("refused");
        assert!(
            status == 503 && refusal["message"].as_str().unwrap().contains("nothing was changed")
        );
        server.get("/health").is_error(503, "journal");
        limit("unlimited");
        assert_eq!((server.get("/health").status, add(name).0), (200, 201));
    }
    server.stop("KILL");
    let mut server = serve(&path);
    assert!(!server.notes.contains("damaged") && server.stop("TERM").success());
    assert_eq!(fs::read_to_string(&path).unwrap(), format!("{TABLE}4,yam\n5,lime\n"));
}

#[test]
fn a_table_without_a_key_draws_a_warning() {
    let (_folder, [keyless, keyed]) = files([("a.csv", "n\n1\n"), ("b.csv", TABLE)]);
    let server = Server::start(&[&keyless, &keyed, "--write"]);
    assert!(server.notes.starts_with("Listening on"), "{}", server.notes);
    server.get("/health");
    let notes = server.log_until("GET /health");
    assert!(
        notes.contains("a has no key") && notes.contains("key = ") && !notes.contains("b has"),
        "{notes}"
    );
}

/// Sends one write, and applies it to `model` if the server acknowledges it.
fn write_at_random(server: &Server, rng: &mut Rng, model: &mut BTreeMap<u64, Json>) {
    let name = json!(match rng.u8(..4) {
        0 => rng
            .choice(["1.10", "(5)", "None", "NA", "Total", "007", "a,\"b\"\n"])
            .unwrap()
            .to_owned(),
        _ => format!("name {}", rng.u32(..)),
    });
    let known = rng.choice(model.keys().copied().collect::<Vec<_>>());
    let (call, body) = match (known, rng.u8(..10)) {
        (Some(id), 0..2) => (format!("DELETE /api/t/{id}"), String::new()),
        (Some(id), 2..5) => (format!("PATCH /api/t/{id}"), json!({"name": name}).to_string()),
        (Some(id), 5) => {
            let other = model.keys().find(|&&other| other != id).map_or("x".into(), u64::to_string);
            let key = rng.choice(["NA", " ", "1.5", &other]).unwrap();
            let body = json!({"id": key, "name": "refused"}).to_string();
            return assert_eq!(
                server.send(&format!("PATCH /api/t/{id}"), &[], &body).status,
                400,
                "{body}"
            );
        }
        _ => ("POST /api/t".into(), json!({"name": name}).to_string()),
    };
    let reply = server.send(&call, &[], &body);
    assert!(reply.status < 300, "{call} {body}: {}", reply.text());
    let id = reply.json()["id"].as_u64().unwrap();
    if body.is_empty() {
        model.remove(&id)
    } else {
        model.insert(id, name)
    };
}

/// Damages the `journal`, and gives its new bytes.
fn damage(journal: &Path, rng: &mut Rng) -> Vec<u8> {
    let mut bytes = fs::read(journal).unwrap();
    let at = rng.usize(..bytes.len());
    match rng.u8(..3) {
        0 => bytes[at..].iter_mut().take(rng.usize(1..200)).for_each(|byte| *byte ^= rng.u8(1..)),
        _ => bytes[at] ^= 1 << rng.u8(..8),
    }
    fs::write(journal, &bytes).unwrap();
    bytes
}

fn survive(seed: u64) {
    let (rng, (folder, [path])) = (&mut Rng::with_seed(seed), files([("t.csv", TABLE)]));
    let mut server = serve(&path);
    let mut model = names(&server);
    for round in 0..12 {
        for _ in 0..if round == 5 { 650 } else { rng.usize(..25) } {
            write_at_random(&server, rng, &mut model);
        }
        // The kill may come in the middle of a write, or of the save that a stop begins.
        let _unanswered = server.abandon("POST /api/t", r#"{"name": "unanswered"}"#);
        std::thread::sleep(std::time::Duration::from_micros(rng.u64(..4000)));
        if rng.u8(..3) == 0 {
            server.signal("TERM");
            std::thread::sleep(std::time::Duration::from_micros(rng.u64(..20_000)));
        }
        server.stop("KILL");
        let journal = kept(folder.path(), "journal").pop().filter(|_| rng.u8(..3) == 0);
        let damaged = journal.as_ref().map(|journal| damage(journal, rng));
        if let (Some(journal), Some(bytes)) = (&journal, &damaged) {
            // Damage to both copies of the header leaves a journal that only its owner can give up.
            let said = run(&mut quadrille(&["schema", &path])).unwrap();
            if said.contains("not offered back") {
                assert!(fs::read(journal).unwrap() == *bytes);
                fs::rename(journal, journal.with_extension("damaged")).unwrap();
            }
        }
        server = serve(&path);
        let found = names(&server);
        let unanswered =
            found.iter().filter(|(id, name)| *name == "unanswered" && !model.contains_key(id));
        model.extend(unanswered.map(|(id, name)| (*id, name.clone())).take(1).collect::<Vec<_>>());
        assert!(found.values().all(|name| name != "refused"), "seed {seed}, round {round}");
        assert!(
            damaged.is_some() || !server.notes.contains("damaged"),
            "seed {seed}: {}",
            server.notes
        );
        let copies = kept(folder.path(), "damaged");
        if found != model {
            let is_kept = copies.iter().any(|copy| fs::read(copy).ok() == damaged);
            assert!(
                is_kept && server.notes.contains("damaged"),
                "seed {seed}, round {round}: {}",
                server.notes
            );
            model = found;
        }
        for copy in copies {
            fs::remove_file(copy).unwrap();
        }
    }
    assert!(server.stop("TERM").success());
    assert_eq!(names(&serve(&path)), model, "seed {seed}");
}

#[test]
fn every_answered_write_survives_or_is_reported_lost_and_no_refused_one_does() {
    let first =
        std::env::var("QUADRILLE_SEED").map_or(0, |seed| seed.parse::<u64>().unwrap() * 1000);
    (first..first + 4).for_each(survive);
}

#[test]
fn no_write_is_taken_while_the_folder_of_the_file_is_elsewhere() {
    let folder = tempfile::tempdir().unwrap();
    let (here, there) = (folder.path().join("here"), folder.path().join("there"));
    std::fs::create_dir(&here).unwrap();
    std::fs::write(here.join("t.csv"), "id,word\n1,a\n").unwrap();
    let server = Server::start(&[here.join("t.csv").to_str().unwrap(), "--write"]);
    let add = || server.send("POST /api/t", &[], r#"{"word": "b"}"#);
    assert_eq!(add().status, 201);
    std::fs::rename(&here, &there).unwrap();
    add().is_error(503, "moved or deleted");
    assert!(server.get("/health").status == 503 && !here.exists());
    std::fs::rename(&there, &here).unwrap();
    assert_eq!((server.get("/health").status, add().json()["id"].take()), (200, 3.into()));

    let as_folder = crate::quadrille(&["query", here.to_str().unwrap()]).output().unwrap();
    assert!(
        String::from_utf8_lossy(&as_folder.stderr).contains("not saved yet, and they are left out")
    );
}
