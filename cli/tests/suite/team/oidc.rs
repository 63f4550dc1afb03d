//! Signing in at npm's `oidc-provider`.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use futures_lite::future::block_on;
use quadrille_core::team::Membership;
use quadrille_providers::Remote;
use serde_json::json;
use url::Url;

use super::Office;
use crate::Running;

/// The example PKCE values from RFC 7636.
const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";
const APP: &str = "http://localhost:9/app";

fn start() -> (Running, Office) {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/oidc/serve.mjs");
    let mut node = Running(
        Command::new("node")
            .arg(script)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    let mut lines = BufReader::new(node.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    let issuer = lines.next().expect("run npm ci in cli/tests/oidc");
    let keys = "client_id = 'quadrille', client_secret = 'for tests', scopes = ['teams'], roles_claim = 'realm.roles'";
    let office = Office::with_team(&format!("oidc = {{ issuer = '{issuer}', {keys} }}"));
    writeln!(node.0.stdin.as_mut().unwrap(), "{}/auth/oidc/callback", office.server.address)
        .unwrap();
    assert!(lines.any(|line| line == "ready"));
    std::thread::spawn(move || lines.count());
    (node, office)
}

/// Follows redirects from `url` as the browser of `account` would, and gives each URL up to the app's.
fn browse(url: &str, account: &str) -> Vec<Url> {
    let agent: ureq::Agent =
        ureq::Agent::config_builder().proxy(None).max_redirects(0).build().into();
    let (mut visited, mut cookies) = (vec![Url::parse(url).unwrap()], BTreeMap::new());
    while let Some(url) = visited.last().filter(|url| !url.as_str().starts_with(APP)) {
        let jar: Vec<String> =
            cookies.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let reply = agent
            .get(url.as_str())
            .header("x-account", account)
            .header("cookie", jar.join("; "))
            .call()
            .unwrap();
        let set = reply
            .headers()
            .get_all("set-cookie")
            .iter()
            .filter_map(|own| own.to_str().ok()?.split(';').next()?.split_once('='));
        cookies.extend(set.map(|(name, value)| (name.to_owned(), value.to_owned())));
        let Some(next) = reply.headers().get("location") else { break };
        visited.push(url.join(next.to_str().unwrap()).unwrap());
    }
    visited
}

#[test]
fn a_web_app_signs_in_and_gets_the_roles_of_the_claim() {
    let (_node, office) = start();
    let visit = |account| {
        browse(
            &format!("{}/auth/oidc?return={APP}&challenge={CHALLENGE}", office.server.address),
            account,
        )
    };
    let answer = |urls: &[Url]| urls.last().unwrap().query_pairs().into_owned().next().unwrap();
    let redeem = |urls: &[Url], verifier: &str| {
        office
            .server
            .post("/auth/login", &json!({"code": answer(urls).1, "verifier": verifier}).to_string())
    };

    let urls = visit("outsider");
    assert!(urls[1].as_str().contains("code_challenge_method=S256"));
    let (_, tokens) = redeem(&urls, VERIFIER);
    let access = tokens["accessToken"].as_str().unwrap();
    assert_eq!(office.ok(access, "GET /auth/me", "")["id"], "outsider");
    assert_eq!(
        [1, 2].map(|id| office.send(access, &format!("GET /api/flights/{id}"), "").status),
        [404, 200]
    );

    assert_eq!(redeem(&urls, VERIFIER).0, 401);
    assert_eq!(office.server.get(&urls[urls.len() - 2][url::Position::BeforePath..]).status, 401);
    assert_eq!(redeem(&visit("outsider"), &VERIFIER.replace('d', "e")).0, 401);
    assert_eq!(redeem(&visit("administrator"), VERIFIER).0, 403);
    assert_eq!(
        answer(&visit("nobody")),
        ("error".into(), "the provider says: access_denied".into())
    );
    office
        .server
        .get(&format!("/auth/oidc?return=https://example.com/&challenge={CHALLENGE}"))
        .is_error(400, "--allow-origin");
}

#[test]
fn a_window_signs_in_by_way_of_the_browser() {
    let (_node, office) = start();
    let remote = Remote::find(&office.server.address).unwrap().unwrap();
    assert!(remote.has_browser_sign_in());
    block_on(remote.sign_in_by_browser(Box::new(|url| {
        drop(std::thread::spawn(move || browse(&url, "outsider")));
    })))
    .unwrap();
    let workspace = block_on(remote.workspace()).unwrap();
    assert_eq!((&*workspace.user, workspace.sources[0].name()), ("outsider", "flights"));
}
