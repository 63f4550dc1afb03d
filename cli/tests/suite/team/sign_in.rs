//! Users, passwords and tokens.

use serde_json::{Value as Json, json};

use super::Office;

fn text(json: &Json) -> &str {
    json.as_str().unwrap()
}

impl Office {
    fn holds(&self, token: &Json) -> bool {
        match self.send(text(token), "GET /api/flights/3", "").status {
            401 => false,
            other => other == 200 || panic!("{other}"),
        }
    }

    fn with_token(&self, route: &str, token: &Json) -> (u16, Json) {
        self.server.post(route, &json!({"refreshToken": token}).to_string())
    }
}

#[test]
fn users_are_added_listed_and_refused_with_the_reason() {
    let office = Office::open();
    office.user("add both --role reader --role editor --password-stdin", "both").unwrap();
    assert_eq!(
        office.user("list", "").unwrap(),
        "administrator\tadministrator\nboth\treader,editor\neditor\teditor\nreader\treader\n"
    );
    for (line, password, why) in [
        ("add both --role reader --password-stdin", "x", "already"),
        ("add new --role raeder --password-stdin", "x", r#"Did you mean "reader"?"#),
        ("add new --role reader --password-stdin", "", "must have 1 to"),
        ("add new --role reader", "x", "--password-stdin"),
        ("passwd new --password-stdin", "x", "there is no user"),
        ("remove new", "", "there is no user"),
    ] {
        assert!(office.user(line, password).unwrap_err().contains(why), "{line}");
    }
    let me = office.ok("both", "GET /auth/me", "");
    assert_eq!((&me["id"], &me["roles"]), (&json!("both"), &json!(["reader", "editor"])));
    // A role's deny wins over another's grant.
    assert!(office.ok("both", "GET /api/flights/3", "").get("tailnum").is_none());
    assert_eq!(
        [2, 3].map(|id| office
            .send("both", &format!("PUT /api/flights/{id}"), r#"{"distance": 2}"#)
            .status),
        [403, 200]
    );
}

#[test]
fn the_store_and_the_log_have_no_password_and_no_token() {
    let office = Office::open();
    office.user("add new --role reader --password-stdin", "correct horse").unwrap();
    let tokens = office.login("new", "correct horse").json();
    office.listen(text(&tokens["accessToken"]), None);
    let files = ["quadrille.team.sqlite", "quadrille.team.sqlite-wal"]
        .map(|name| std::fs::read(office.path(name)).unwrap_or_default());
    let all =
        String::from_utf8_lossy(&files.concat()).into_owned() + &office.server.log_until("/events");
    assert!(all.contains("$argon2id$v=19$m=19456,t=2,p=1$"));
    assert!(
        ["correct horse", text(&tokens["accessToken"]), text(&tokens["refreshToken"])]
            .iter()
            .all(|secret| !all.contains(secret))
    );
}

#[test]
fn a_wrong_name_and_a_wrong_password_look_the_same_and_are_slowed() {
    let office = Office::open();
    let [known, unknown] = ["reader", "stranger"].map(|name| {
        let tries = (0..40).map(|_| office.login(name, "wrong"));
        let (before, slowed): (Vec<_>, Vec<_>) = tries.partition(|reply| reply.status == 401);
        assert!((5..12).contains(&before.len()));
        assert!(
            slowed
                .iter()
                .all(|reply| reply.status == 429 && reply.headers.contains_key("retry-after"))
        );
        before[0].text()
    });
    assert_eq!(known, unknown);
    assert_eq!(office.login("editor", "editor").status, 200);
}

#[test]
fn a_refresh_token_works_once_and_its_reuse_ends_the_sign_in() {
    let office = Office::open();
    let [first, other] = [(); 2].map(|()| office.login("reader", "reader").json());
    let (_, second) = office.with_token("/auth/refresh", &first["refreshToken"]);
    assert!(office.holds(&second["accessToken"]) && !office.holds(&second["refreshToken"]));
    assert_eq!(office.with_token("/auth/refresh", &second["accessToken"]).0, 401);
    assert_eq!(office.with_token("/auth/refresh", &first["refreshToken"]).0, 401);
    assert_eq!(office.with_token("/auth/refresh", &second["refreshToken"]).0, 401);
    assert!(!office.holds(&second["accessToken"]) && office.holds(&other["accessToken"]));
}

#[test]
fn an_access_token_and_a_share_run_out() {
    let office = Office::with_team("access_seconds = 2");
    let tokens = office.login("reader", "reader").json();
    let share = office.ok(
        text(&tokens["accessToken"]),
        "POST /auth/share",
        r#"{"resource": "flights", "seconds": 2}"#,
    );
    std::thread::sleep(std::time::Duration::from_millis(2100));
    assert!(!office.holds(&tokens["accessToken"]) && !office.holds(&share["shareToken"]));
    assert_eq!(office.with_token("/auth/refresh", &tokens["refreshToken"]).0, 200);
}

#[test]
fn logout_a_new_password_and_a_removal_hold_at_once() {
    let office = Office::open();
    for (name, line) in [
        ("administrator", ""),
        ("editor", "passwd editor --password-stdin"),
        ("reader", "remove reader"),
    ] {
        let tokens = office.login(name, name).json();
        let access = text(&tokens["accessToken"]);
        let (share, mut events) = (
            office.ok(access, "POST /auth/share", r#"{"resource": "flights"}"#),
            office.listen(access, None),
        );
        assert!(office.holds(&tokens["accessToken"]));
        if line.is_empty() {
            office.with_token("/auth/logout", &tokens["refreshToken"]);
        } else {
            office.user(line, "other").unwrap();
        }
        assert!(!office.holds(&tokens["accessToken"]) && events.next().is_none());
        assert_eq!(office.with_token("/auth/refresh", &tokens["refreshToken"]).0, 401);
        assert_eq!(office.holds(&share["shareToken"]), line.is_empty());
    }
    assert_eq!(
        [office.login("editor", "editor").status, office.login("editor", "other").status],
        [401, 200]
    );
}

#[test]
fn a_share_opens_one_view_and_can_be_ended() {
    let office = Office::open();
    let view = json!({"resource": "flights", "columns": ["dest"], "request": {"filterModel": {"tailnum": {"filterType": "set", "values": ["N619AA", "N14228"]}}}});
    let share = office.ok("editor", "POST /auth/share", &view.to_string())["shareToken"].clone();
    assert_eq!(office.ok(text(&share), "GET /api/flights", ""), json!([{"id": 3, "dest": "MIA"}]));
    office.send("reader", "POST /auth/share", &view.to_string()).is_error(400, "unknown column");
    office.with_token("/auth/logout", &share);
    assert!(!office.holds(&share));
}

#[test]
fn a_sign_in_outlasts_the_server() {
    let mut office = Office::open();
    office.token("reader");
    office.server.stop("KILL");
    office.server = super::serve(office.folder.path());
    assert_eq!(office.ok("reader", "GET /api/flights/2", "")["origin"], "LGA");
}
