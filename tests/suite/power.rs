//! Chains that share a supply.

use serde_json::json;

use crate::support::packets::*;
use crate::support::process::Server;
use crate::support::{chain, eventually};

#[test]
fn chains_on_a_supply_share_it_in_tests_too_and_it_shows_in_the_metrics() {
    let member = |name, channel| {
        chain(&format!("name = '{name}'; pixels = 10; supply = 'psu'; ddp = {{ channel = {channel} }}"))
    };
    let server = Server::start(&(member("a", 1) + &member("b", 31) + "[[supply]]\nname = 'psu'\nmax_amps = 0.0811\n"));
    // 6 mA are idle; the 75 that are left light one chain by half, or both by a quarter.
    server.send(ddp(0, &[255; 30]));
    server.shows("a", json!(vec![[127; 3]; 10]));
    server.json("PUT", "/api/v1/test", &json!({ "pattern": "solid" }));
    server.shows("a", json!(vec![[63; 3]; 10]));
    server.shows("b", json!(vec![[63; 3]; 10]));
    eventually(
        || server.metric("pixeld_supply_current_amperes{supply=\"psu\"}").map(|amps| (amps * 1e3).round()),
        Some(80.0),
    );
}

#[test]
fn a_chain_that_cannot_be_driven_leaves_the_supply_to_the_others_and_the_status_names_the_limit() {
    let member = |more| chain(&format!("pixels = 10; supply = 'psu'; ddp = {{}}; {more}"));
    let patch = member("name = 'a'") + &member("name = 'missing'; chip = 'apa102'; output = 'spi6'; colour_ma = 5");
    let own = chain("name = 'own'; pixels = 10; ddp = {}; max_amps = 0.0406");
    let server = Server::start(&(patch + &own + "[[supply]]\nname = 'psu'\nmax_amps = 0.0881\n"));
    server.json("PUT", "/api/v1/test", &json!({ "pattern": "solid" }));
    server.shows("a", json!(vec![[127; 3]; 10]));
    for (index, sentence) in
        [(0, "dimmed to 50% by the 0.0881 A of supply psu"), (2, "dimmed to 25% by its limit of 0.0406 A")]
    {
        eventually(|| server.status()["chains"][index]["explanation"].as_str().unwrap().contains(sentence), true);
    }
    server.json("PUT", "/api/v1/master", &json!({ "brightness": 10, "blackout": false }));
    eventually(|| server.status()["chains"][0]["power_limit"].is_null(), true);
}
