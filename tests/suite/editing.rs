//! Changing the patch of a running node.

use std::fs;

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::packets::*;
use crate::support::process::{Reply, Server};
use crate::support::{chain, eventually};

pub fn put(server: &Server, tag: &str, patch: &Value) -> Reply {
    server.request(
        "PUT",
        "/api/v1/config",
        &[("content-type", "application/json"), ("if-match", tag)],
        patch.to_string().as_bytes(),
    )
}

pub fn edit(server: &Server, change: impl FnOnce(&mut Value)) -> Reply {
    let read = server.get("/api/v1/config");
    let mut patch = read.json();
    change(&mut patch);
    put(server, &read.header("etag"), &patch)
}

#[test]
fn a_frame_timeout_is_written_only_while_it_is_not_the_default() {
    let server = Server::start(&chain("ddp = {}"));
    for millis in [20, 8] {
        edit(&server, |patch| patch["input"]["frame_timeout_ms"] = json!(millis));
        assert_eq!(server.read("pixeld.toml").contains("frame_timeout_ms"), millis != 8);
    }
}

#[test]
fn a_chain_that_is_not_edited_misses_no_frame_and_an_edit_outlasts_a_restart() {
    let mut server = Server::start(&(chain("ddp = {}") + &chain("name = 'b'; ddp = { channel = 4 }")));
    for level in 1..=20u8 {
        server.send(ddp(0, &[level; 3]).push());
        let moved = edit(&server, |patch| {
            let chains = patch["chain"].as_array_mut().unwrap();
            chains.reverse();
            chains.iter_mut().find(|chain| chain["name"] == "b").unwrap()["pixels"] = json!(level);
        });
        assert_eq!(moved.status, 200, "{}", moved.text);
        server.shows("c", json!([[level, level, level]]));
    }
    eventually(|| server.metric("pixeld_frames_shown_total{chain=\"c\"}"), Some(20.0));
    server.restart();
    server.shows("b", json!(vec![[0; 3]; 20]));
}

#[test]
fn an_edit_that_keeps_the_addresses_keeps_the_picture() {
    let server = Server::start(&chain("ddp = {}"));
    server.send(ddp(0, &[1, 2, 3]));
    server.shows("c", json!([[1, 2, 3]]));
    edit(&server, |patch| patch["chain"][0]["chip"] = json!("bar1010a"));
    server.shows("c", json!([[257, 514, 771]]));
}

#[test]
fn a_refused_patch_changes_nothing_and_names_the_setting() {
    let server = Server::start(&chain("ddp = {}"));
    let (file, tag) = (server.read("pixeld.toml"), server.get("/api/v1/config").header("etag"));
    let refused = edit(&server, |patch| patch["chain"][0]["ddp"]["channel"] = json!(0));
    assert_eq!((refused.status, &refused.json()["problems"][0]["path"]), (422, &json!("chain[0].ddp.channel")));
    for unrelated in [&b"[package]\nname = 'x'"[..], b"", b"\x89PNG", br#"{"version": 1}"#, b"version = 1\n[[package]]"]
    {
        assert_eq!(server.request("PUT", "/api/v1/backup", &[("if-match", "*")], unrelated).status, 422);
    }
    assert_eq!((server.read("pixeld.toml"), server.get("/api/v1/config").header("etag")), (file, tag));
    assert!(!server.path("pixeld.toml.bak").exists());
}

#[test]
fn two_editors_cannot_overwrite_each_other() {
    let server = Server::start(&chain("ddp = {}"));
    let theirs = server.get("/api/v1/config");
    edit(&server, |patch| patch["name"] = json!("mine"));
    assert_eq!(put(&server, &theirs.header("etag"), &theirs.json()).status, 412);
    assert_eq!(server.json("PUT", "/api/v1/config", &theirs.json()).status, 428);
    assert_eq!(server.status()["name"], "mine");
}

#[test]
fn undo_and_restore_bring_back_the_very_file() {
    let server = Server::start(&format!("# note\n{}", chain("ddp = {}")));
    let (backup, any) = (server.get("/api/v1/backup").text, [("if-match", "*")]);
    assert_eq!(server.request("POST", "/api/v1/config/undo", &any, &[]).status, 404);
    for (method, route, body) in [("POST", "/api/v1/config/undo", ""), ("PUT", "/api/v1/backup", &backup)] {
        edit(&server, |patch| patch["chain"] = json!([]));
        assert_eq!((server.read("pixeld.toml.bak"), server.status()["chains"].take()), (backup.clone(), json!([])));
        assert_eq!(server.request(method, route, &any, body.as_bytes()).status, 200);
        assert_eq!(
            (server.read("pixeld.toml"), server.status()["chains"][0]["name"].take()),
            (backup.clone(), json!("c"))
        );
    }
}

#[test]
fn sighup_reloads_a_good_file_and_keeps_the_patch_for_a_bad_one() {
    let server = Server::start(&chain("ddp = {}"));
    let text = server.read("pixeld.toml");
    fs::write(server.path("pixeld.toml"), text.replace("pixels = 1", "pixels = 2")).unwrap();
    assert_eq!(edit(&server, |patch| patch["name"] = json!("x")).status, 409, "a save must not lose an edit by hand");
    server.signal(Signal::SIGHUP);
    server.shows("c", json!([[0, 0, 0], [0, 0, 0]]));

    let broken = text.replace("pixels = 1", "pixles = 3");
    fs::write(server.path("pixeld.toml"), &broken).unwrap();
    server.signal(Signal::SIGHUP);
    eventually(|| server.log().contains("did you mean `pixels`"), true);
    server.send(ddp(0, &[1; 6]));
    server.shows("c", json!([[1, 1, 1], [1, 1, 1]]));
    assert_eq!(edit(&server, |patch| patch["name"] = json!("x")).status, 200);
    assert_eq!(server.read("pixeld.toml.broken"), broken);
}

#[test]
fn a_save_that_fails_says_so_and_changes_nothing() {
    let server = Server::start(&chain("ddp = {}"));
    fs::create_dir(server.path("pixeld.toml.part")).unwrap();
    let failed = edit(&server, |patch| patch["chain"] = json!([]));
    assert!(failed.status == 507 && failed.text.contains("the patch is unchanged"), "{}", failed.text);
    assert!(!server.path("pixeld.toml.bak.part").exists());
    server.send(ddp(0, &[1; 3]));
    server.shows("c", json!([[1, 1, 1]]));
}

#[test]
fn a_restore_that_could_not_be_loaded_again_is_refused() {
    let server = Server::start(&chain("ddp = {}"));
    let file = server.read("pixeld.toml");
    // Each of these Windows-1252 letters takes two bytes once it is saved.
    let backup = [&b"version = 1\n#"[..], &vec![0xe9; 3 << 20]].concat();
    let refused = server.request("PUT", "/api/v1/backup", &[("if-match", "*")], &backup);
    assert!(refused.status == 422 && refused.text.contains("limit of 4 MiB"), "{}", refused.text);
    assert_eq!(server.read("pixeld.toml"), file);
}
