//! A node that nobody can walk up to: it must come back by itself, as it was.

use std::fs;

use serde_json::json;

use crate::support::packets::ddp;
use crate::support::process::Server;
use crate::support::{chain, eventually};

const RECOVER: [&str; 2] = ["run", "--recover"];

/// Without those about multicast, which cannot be joined under qemu.
fn warnings(server: &Server) -> String {
    let mut warnings = server.status()["warnings"].as_array().unwrap().clone();
    warnings.retain(|warning| !warning.as_str().unwrap().starts_with("sACN multicast"));
    json!(warnings).to_string()
}

#[test]
fn a_damaged_patch_is_kept_and_named_while_the_last_good_one_runs() {
    let mut server = Server::start(&chain("ddp = {}"));
    server.restart_with(&RECOVER);
    let good = server.read("pixeld.toml");
    eventually(|| fs::read_to_string(server.path("pixeld.toml.good")).ok(), Some(good.clone()));
    let damaged = format!("{good}gamma = = 2\n");
    fs::write(server.path("pixeld.toml"), &damaged).unwrap();
    for _ in 0..2 {
        server.restart_with(&RECOVER);
        let line = format!("the last good patch is running: line {}", damaged.lines().count());
        assert!(warnings(&server).contains(&line), "{}", warnings(&server));
        server.send(ddp(0, &[1, 2, 3]));
        server.shows("c", json!([[1, 2, 3]]));
        assert_eq!(server.read("pixeld.toml"), damaged);
    }
    let saved = server.request("PUT", "/api/v1/backup", &[("if-match", "*")], good.as_bytes());
    assert_eq!((saved.status, warnings(&server)), (200, "[]".into()));
    assert_eq!([server.read("pixeld.toml"), server.read("pixeld.toml.broken")], [good, damaged]);
}

#[test]
fn a_blackout_and_a_login_survive_a_kill_and_so_does_logging_out() {
    let mut server = Server::start(&chain("ddp = {}"));
    let cookie = server.json("PUT", "/api/v1/password", &json!({ "password": "long enough" })).header("set-cookie");
    let headers = [("cookie", cookie.split(';').next().unwrap()), ("content-type", "application/json")];
    let blackout = |server: &Server| {
        server.request("PUT", "/api/v1/master", &headers, br#"{"brightness":50,"blackout":true}"#).status
    };
    let kept = |server: &Server, text: &str| {
        fs::read_to_string(server.path("pixeld.state.json")).is_ok_and(|state| state.contains(text))
    };
    assert_eq!(blackout(&server), 200);
    eventually(|| kept(&server, "\"blackout\": true"), true);
    assert!(!kept(&server, headers[0].1.split_once('=').unwrap().1), "the file must not hold the cookie");
    server.restart();
    assert_eq!(server.status()["chains"][0]["state"], "blackout");
    assert_eq!(blackout(&server), 200);
    server.request("DELETE", "/api/v1/session", &headers, &[]);
    eventually(|| kept(&server, "digest"), false);
    server.restart();
    assert_eq!(blackout(&server), 401);
}

#[test]
fn damaged_secrets_let_no_one_in_and_are_warned_of_until_they_are_mended() {
    let mut server = Server::start("");
    for damaged in ["", "{\"version\":1,\"tokens\":[]}", "{\"version\":1,\"password\":\"$argon\",\"tokens\":[]}"] {
        fs::write(server.path("pixeld.secrets.json"), damaged).unwrap();
        server.restart();
        assert!(warnings(&server).contains("no one can log in"), "{damaged}");
        assert!(server.request("DELETE", "/api/v1/test", &[], &[]).status >= 400);
        assert!(server.json("PUT", "/api/v1/password", &json!({ "password": "long enough" })).status >= 400);
    }
    fs::remove_file(server.path("pixeld.secrets.json")).unwrap();
    assert_eq!((server.request("DELETE", "/api/v1/test", &[], &[]).status, warnings(&server)), (200, "[]".into()));
}
