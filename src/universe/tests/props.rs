//! Who wins is decided for each segment.

use crate::protocol::{DropReason, Protocol};
use crate::testing::packets::*;
use crate::testing::stage::{BACKUP, Stage, props};
use crate::testing::{chain, host, pair, refused_at_the_last_line};

fn to_id(id: u8, offset: u32, levels: &[u8]) -> Packet {
    ddp(offset, levels).with(3, &[id])
}

#[test]
fn two_segments_in_one_universe_close_as_one_frame() {
    let patch = props("", &["sacn = { universe = 1, channel = 3 }", "sacn = { universe = 1 }"]);
    assert_eq!(Stage::new(&patch).send(sacn(1, &[1, 2, 3])).history(), [[3, 1]]);
}

#[test]
fn props_that_one_sender_feeds_move_together() {
    let mut stage = Stage::new(&props("artnet = { universe = 1, universe_size = 1 }", &["", "", ""]));
    for level in 1..=5 {
        (1..=3).for_each(|universe| _ = stage.send(art_dmx(universe, &[level])).wait(1));
        stage.wait(22);
    }
    assert_eq!(stage.history(), (1..=5).map(|level| vec![level; 3]).collect::<Vec<_>>());
}

#[test]
fn each_of_twelve_senders_lights_a_prop_without_waiting_for_the_others() {
    type Lighting = fn(u8, u8) -> Packet;
    let kinds: [(&str, Lighting); 3] = [
        ("ddp = {}", |prop, level| ddp(prop.into(), &[level])),
        ("artnet = { universe = 0, universe_size = 1 }", |prop, level| art_dmx(prop.into(), &[level])),
        ("sacn = { universe = 1, universe_size = 1 }", |prop, level| sacn(1 + u16::from(prop), &[level])),
    ];
    for (address, packet) in kinds {
        let mut stage = Stage::new(&props(address, &[""; 12]));
        (0..12).for_each(|prop| _ = stage.from(host(prop), packet(prop, 1)).wait(10));
        for prop in 0..12 {
            assert_eq!(stage.from(host(prop), packet(prop, 2 + prop)).showing()[usize::from(prop)], 2 + prop);
        }
        assert_eq!(stage.showing(), (2..14).collect::<Vec<_>>(), "{address}");
    }
}

#[test]
fn protocols_are_ranked_for_each_prop() {
    let both = |universe| format!("sacn = {{ universe = {universe} }}; ddp = {{ channel = {universe} }}");
    let mut stage = Stage::new(&props("", &[&both(1), &both(2)]));
    stage.from(BACKUP, ddp(0, &[1, 1]).push()).send(sacn(2, &[9]).priority(150)).wait(8);
    assert_eq!(stage.from(BACKUP, ddp(0, &[2, 2]).push()).showing(), [2, 9]);
    assert_eq!(stage.send(sacn(2, &[]).options(TERMINATED)).showing(), [2, 2]);
}

#[test]
fn two_ids_from_one_host_do_not_strobe_a_chain() {
    let mut stage = Stage::chain("ddp = {}");
    for _ in 0..5 {
        stage.send(to_id(1, 0, &[1]).push()).wait(10).send(to_id(2, 0, &[200]).push()).wait(10);
    }
    assert_eq!(stage.history(), [[1]]);
}

#[test]
fn an_id_goes_to_the_segments_that_name_it_and_the_rest_to_those_that_name_none() {
    let mut stage = Stage::new(&props("", &["ddp = { id = 2 }", "ddp = { id = 1 }", "ddp = {}"]));
    for (id, shown) in [(2, [2, 0, 0]), (1, [2, 1, 1]), (7, [2, 1, 7]), (255, [255; 3])] {
        assert_eq!(stage.wait(3000).send(to_id(id, 0, &[id]).push()).showing(), shown);
    }
    let mut stage = Stage::chain("ddp = { id = 2 }");
    assert_eq!(stage.send(ddp(0, &[1])).dropped(Protocol::Ddp, DropReason::Unpatched), 1);
}

#[test]
fn one_ids_push_does_not_cut_into_anothers_frame_but_an_empty_push_is_for_all() {
    let mut stage = Stage::new(&pair("format = 'w'; pixels = 2; ddp = { id = 2 }", "format = 'w'; ddp = { id = 1 }"));
    for level in 1..=3 {
        stage.send(to_id(2, 0, &[level])).send(to_id(1, 0, &[9]).push()).send(to_id(2, 1, &[level]).push()).wait(25);
    }
    stage.send(to_id(2, 0, &[4, 4])).send(ddp_push());
    assert_eq!(stage.history(), [[1, 1], [2, 2], [3, 3], [4, 4]]);
}

#[test]
fn an_id_that_takes_no_pixels_is_refused() {
    refused_at_the_last_line(&[0, 246, 250].map(|id| (chain(&format!("ddp = {{ id = {id} }}")), "use 1 to 249")));
}
