//! Who may look, and who may change.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use serde_json::json;

use crate::support::chain;
use crate::support::process::{Reply, Server, pixeld};

const JSON: (&str, &str) = ("content-type", "application/json");
const REMOTE: (&str, &str) = ("x-forwarded-for", "10.0.0.9");

fn change(server: &Server, headers: &[(&str, &str)]) -> u16 {
    server.request("DELETE", "/api/v1/test", headers, &[]).status
}

fn cookie(reply: &Reply) -> String {
    assert_eq!(reply.status, 204, "{}", reply.text);
    assert!(reply.header("set-cookie").contains("HttpOnly; SameSite=Strict"));
    reply.header("set-cookie").split(';').next().unwrap().into()
}

fn command(server: &Server, arguments: &[&str], input: &str) -> String {
    let mut command = pixeld();
    let mut child = command
        .arg("password")
        .args(arguments)
        .current_dir(&server.folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap().trim().into()
}

#[test]
fn without_a_password_only_this_machine_may_change_and_not_through_a_proxy() {
    let server = Server::start("");
    assert_eq!(change(&server, &[]), 200);
    for header in
        [REMOTE, ("forwarded", "for=10.0.0.9"), ("via", "1.1 proxy"), ("host", "10.0.0.2"), ("host", "pi.local")]
    {
        assert_eq!(
            (change(&server, &[header]), server.request("GET", "/api/v1/status", &[header], &[]).status),
            (401, 200),
            "{header:?}"
        );
    }
}

#[test]
fn the_code_in_the_log_sets_the_first_password_once() {
    let server = Server::start("");
    let code = server.log().split_once("one-time code: ").unwrap().1[..9].to_lowercase();
    let set = |code: &str, password: &str| {
        server.request(
            "PUT",
            "/api/v1/password",
            &[JSON, REMOTE],
            json!({ "password": password, "code": code }).to_string().as_bytes(),
        )
    };
    assert_eq!((set("2222-2222", "long enough").status, set(&code, "short").status), (401, 422));
    let session = cookie(&set(&code, "long enough"));
    assert_eq!(set(&code, "another one").status, 401);
    assert_eq!((change(&server, &[]), change(&server, &[REMOTE, ("cookie", &session)])), (401, 200));
    server.request("DELETE", "/api/v1/session", &[("cookie", &session)], &[]);
    assert_eq!(change(&server, &[("cookie", &session)]), 401);
}

#[test]
fn the_command_sets_the_password_at_once_and_ends_old_sessions() {
    let server = Server::start("");
    command(&server, &[], "first secret\r\n");
    let session = cookie(&server.json("POST", "/api/v1/session", &json!({ "password": "first secret" })));
    // "any:first secret"
    assert_eq!(change(&server, &[("authorization", "Basic YW55OmZpcnN0IHNlY3JldA==")]), 200);
    command(&server, &[], "second secret");
    assert_eq!(change(&server, &[("cookie", &session)]), 401);
}

#[test]
fn a_token_works_until_it_is_revoked_and_no_secret_can_be_read_back() {
    let mut server = Server::start(&chain("ddp = {}"));
    command(&server, &[], "the password");
    let token = command(&server, &["--token", "cue light"], "");
    let bearer = format!("Bearer {token}");
    let with = [("authorization", bearer.as_str())];
    server.restart();
    assert_eq!(
        (
            change(&server, &with),
            change(&server, &[("authorization", "Bearer pixeld_x")]),
            server.get("/api/v1/tokens").status
        ),
        (200, 401, 401)
    );
    let routes = ["status", "config", "backup", "tokens", "session"];
    let seen = routes.map(|route| server.request("GET", &format!("/api/v1/{route}"), &with, &[]).text).concat()
        + &server.log();
    assert!(
        seen.contains("cue light") && ![&token, "the password", "$argon2"].iter().any(|secret| seen.contains(secret))
    );
    let stored = server.read("pixeld.secrets.json");
    assert!(stored.contains("$argon2id$") && !stored.contains(&token));
    assert_eq!(server.path("pixeld.secrets.json").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert_eq!(
        (server.request("DELETE", "/api/v1/tokens/cue%20light", &with, &[]).status, change(&server, &with)),
        (204, 401)
    );
}

#[test]
fn a_damaged_secrets_file_lets_nobody_in() {
    let server = Server::start("");
    std::fs::write(server.path("pixeld.secrets.json"), "{").unwrap();
    assert_eq!(
        (change(&server, &[]), server.json("PUT", "/api/v1/password", &json!({ "password": "long enough" })).status),
        (500, 500)
    );
}

#[test]
fn guesses_at_the_setup_code_are_throttled() {
    let server = Server::start("");
    let guess = || {
        server
            .request("PUT", "/api/v1/password", &[JSON, REMOTE], br#"{"password": "long enough", "code": "x"}"#)
            .status
    };
    assert!((0..20).any(|_| guess() == 429));
}

#[test]
fn no_other_site_can_change_or_watch_through_a_browser() {
    let server = Server::start("web.hosts = ['lights.example.org']\n");
    let own = format!("http://{}", server.web);
    assert_eq!(change(&server, &[("origin", &own), ("sec-fetch-site", "same-origin")]), 200);
    for header in [
        ("origin", "http://evil.example"),
        ("origin", "null"),
        ("origin", "http://127.0.0.1:1"),
        ("sec-fetch-site", "same-site"),
    ] {
        assert_eq!(change(&server, &[header]), 403, "{header:?}");
        assert_eq!(server.request("GET", "/api/v1/live", &[header, ("upgrade", "websocket")], &[]).status, 403);
    }
    for (host, status) in [
        ("rebound.example:8080", 403),
        ("localhost.evil.example", 403),
        ("Lights.Example.org", 200),
        ("[::1]:80", 200),
        ("pi", 200),
    ] {
        assert_eq!(server.request("GET", "/api/v1/config", &[("host", host)], &[]).status, status, "{host}");
    }
    assert!(server.get("/").header("content-security-policy").starts_with("default-src 'none'"));
}

#[test]
fn a_private_node_shows_only_its_login_and_its_health() {
    let server = Server::start("web.public = false\n");
    let status = |path| server.request("GET", path, &[REMOTE], &[]).status;
    assert_eq!(["/metrics", "/api/v1/status", "/api/v1/backup", "/api/v1/live"].map(status), [401; 4]);
    assert_eq!(["/", "/main.js", "/healthz", "/readyz", "/api/v1/session"].map(status), [200; 5]);
}

#[test]
fn a_browser_that_comes_by_a_routers_name_gets_a_page_that_says_what_to_do() {
    let server = Server::start("");
    let visit = |host| server.request("GET", "/", &[("host", host), ("accept", "text/html,*/*")], &[]);
    let page = visit("pi.fritz.box:8080");
    assert_eq!((page.status, page.header("content-type").as_str()), (403, "text/html; charset=utf-8"));
    assert!(page.text.contains("add <b>pi.fritz.box</b> to Host names") && page.text.contains("http://127.0.0.1:"));
    assert!(!visit("<script>.example").text.contains("<script>"));
}
