//! Segments and dimmers, from the packets on.

use serde_json::json;

use crate::support::packets::*;
use crate::support::process::Server;
use crate::support::stage::Stage;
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
fn two_segments_in_one_universe_close_as_one_frame() {
    let patch = chain("pixels = 2; format = 'w'")
        + &segment("pixels = 1; sacn = { universe = 1, channel = 3 }")
        + &segment("pixels = 1; sacn = { universe = 1 }");
    assert_eq!(Stage::new(&patch).send(sacn(1, &[1, 2, 3])).history(), [[3, 1]]);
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
