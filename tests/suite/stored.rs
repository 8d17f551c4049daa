//! What users have stored opens in every later release. A new format version gets a new folder of fixtures.

use std::fs;

use serde_json::{Value, json};

use crate::support::process::Server;

/// The password is `correct horse`. The sequence is a recording of two steady pixels.
fn version_1() -> Server {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("sequences")).unwrap();
    for file in ["pixeld.toml", "pixeld.secrets.json", "sequences/look.fseq"] {
        fs::copy(format!("tests/fixtures/v1/{file}"), folder.path().join(file)).unwrap();
    }
    Server::start_in(folder)
}

fn assert_has(found: &Value, table: &dyn toml_edit::TableLike) {
    for (key, item) in table.iter() {
        if let Some(tables) = item.as_array_of_tables() {
            tables.iter().enumerate().for_each(|(index, table)| assert_has(&found[key][index], table));
        } else if let Some(table) = item.as_table_like() {
            assert_has(&found[key], table);
        } else {
            let written: Value = serde_json::from_str(&item.to_string()).unwrap();
            assert_eq!(found[key].to_string().replace(".0", ""), written.to_string().replace(".0", ""), "{key}");
        }
    }
}

#[test]
fn a_version_1_patch_opens_whole_and_plays_its_playlist() {
    let server = version_1();
    let file: toml_edit::DocumentMut = server.read("pixeld.toml").parse().unwrap();
    assert_has(&server.get("/api/v1/config").json(), file.as_table());
    server.shows("arch", json!([[1, 2, 3], [4, 5, 6]]));
}

#[test]
fn a_version_1_password_and_token_still_let_in() {
    let (server, token) = (version_1(), include_str!("../fixtures/v1/token.txt").trim());
    let try_with = |header: &str| server.request("DELETE", "/api/v1/test", &[("authorization", header)], &[]).status;
    assert_eq!(try_with("Basic OmNvcnJlY3QgaG9yc2U="), 200);
    assert_eq!(try_with(&format!("Bearer {token}")), 200);
    assert_eq!(try_with("Bearer other"), 401);
}

#[test]
fn a_version_1_state_keeps_its_master_and_its_login() {
    let mut server = version_1();
    fs::copy("tests/fixtures/state-v1/pixeld.state.json", server.path("pixeld.state.json")).unwrap();
    server.restart();
    assert_eq!(server.status()["master"], json!({ "brightness": 40.0, "blackout": true }));
    let try_with = |cookie: &str| server.request("DELETE", "/api/v1/test", &[("cookie", cookie)], &[]).status;
    assert_eq!([try_with("pixeld_session=KEPT"), try_with("pixeld_session=OTHER")], [200, 401]);
}
