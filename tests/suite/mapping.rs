//! Segments and dimmers, from the packets on.

use serde_json::json;

use crate::support::packets::*;
use crate::support::process::Server;
use crate::support::{chain, eventually, segment};

#[test]
fn segments_follow_on_from_the_chains_address_unless_they_have_their_own() {
    let patch = chain("pixels = 173; nulls = 1; brightness = 50; sacn = { universe = 1, universe_size = 510 }")
        + &segment("name = 'long'; pixels = 170")
        + &segment("pixels = 1; nulls = 1; order = 'rgb'; ddp = { channel = 7 }")
        + &segment("pixels = 2; format = 'w'; reverse = true; brightness = 100");
    let server = Server::start(&patch);
    [sacn(1, &[8; 510]), sacn(2, &[1, 2]), ddp(6, &[20, 40, 60])].into_iter().for_each(|packet| server.send(packet));
    server.shows("c", json!([vec![[0; 3]], vec![[4; 3]; 170], vec![[0; 3], [10, 20, 30], [2; 3], [1; 3]]].concat()));
}

#[test]
fn the_status_a_test_and_the_pixels_route_know_each_segment() {
    let patch =
        chain("pixels = 3; ddp = {}") + &segment("name = 'star'; pixels = 1") + &segment("nulls = 1; pixels = 2");
    let server = Server::start(&patch);
    server.send(ddp(0, &[7; 3]).push());
    let test = |name| server.json("PUT", "/api/v1/test", &json!({ "pattern": "pixel", "segments": [name] })).status;
    assert_eq!([test("moon"), test("c 2")], [422, 200]);
    server.shows("c", json!([[7, 7, 7], [0, 0, 0], [255, 255, 255], [0, 0, 0]]));

    let own = server.get("/api/v1/chains/c/pixels?segment=c%202").json();
    assert_eq!(own["pixels"], json!([[255, 255, 255], [0, 0, 0]]));
    assert_eq!(own["segments"][1], json!({ "name": "c 2", "first_led": 3, "leds": 2 }));
    assert_eq!(server.get("/api/v1/chains/c/pixels?segment=moon").status, 404);
    let segments = server.status()["chains"][0]["segments"].take();
    assert_eq!([&segments[0]["state"], &segments[1]["state"], &segments[0]["name"]], ["live", "test", "star"]);
}

#[test]
fn a_dimmer_channel_scales_the_chain_from_any_protocol_and_is_full_until_it_is_sent() {
    let server = Server::start(&chain("ddp = {}; dimmer = { sacn = { universe = 9, channel = 2 } }"));
    server.send(sacn(9, &[0]).sequence(1));
    server.send(ddp(0, &[255, 100, 5]));
    server.shows("c", json!([[255, 100, 5]]));
    server.send(sacn(9, &[0, 51]).sequence(2));
    server.shows("c", json!([[51, 20, 1]]));
    server.send(sacn(9, &[0, 0]).sequence(3));
    eventually(|| server.status()["chains"][0]["explanation"].to_string().contains("dimmer channel is at zero"), true);
}
