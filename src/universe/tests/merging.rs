//! Who wins, within a protocol and between them.

use crate::testing::packets::*;
use crate::testing::stage::{BACKUP, Stage, host};

const ALL: &str = "sacn = { universe = 1 }; artnet = { universe = 1 }; ddp = {}";

fn stage(more: &str) -> Stage {
    Stage::chain(&format!("pixels = 3; {ALL}; {more}"))
}

#[test]
fn the_highest_sacn_priority_takes_the_whole_universe() {
    let mut stage = stage("");
    stage
        .from(BACKUP, sacn(1, &[9, 9, 9]).priority(0))
        .send(sacn(1, &[1, 2, 3]).priority(1))
        .from(BACKUP, sacn(1, &[8, 8, 8]).priority(0));
    assert_eq!(stage.history(), [[9, 9, 9], [1, 2, 3]]);
    assert_eq!(stage.from(BACKUP, sacn(1, &[7, 7, 7]).priority(2)).showing(), [7, 7, 7]);
    assert_eq!(stage.from(BACKUP, sacn(1, &[7, 7, 7]).priority(0)).wait(8).showing(), [1, 2, 3]);
}

#[test]
fn equal_priorities_merge_highest_first_in_any_order() {
    for order in [[0, 1, 2], [2, 0, 1]] {
        let mut stage = stage("");
        for index in order {
            stage.from(host(index as u8), sacn(1, &[[9, 0, 1], [0, 8, 2], [1, 1, 0]][index]));
        }
        assert_eq!(stage.showing(), [9, 8, 2]);
    }
}

#[test]
fn merged_senders_do_not_tear_each_other() {
    let mut stage = Stage::chain("pixels = 2; sacn = { universe = 1, universe_size = 1 }");
    for level in 1..20 {
        for universe in [1, 2] {
            stage.send(sacn(universe, &[2 * level])).from(BACKUP, sacn(universe, &[2 * level + 1]));
        }
    }
    assert_eq!(stage.history(), (2..40).map(|level| vec![level; 2]).collect::<Vec<_>>());
}

#[test]
fn per_address_priority_decides_slot_by_slot() {
    let mut stage = stage("");
    stage
        .from(BACKUP, sacn(1, &[50, 50, 50]))
        .send(sacn(1, &[150, 100, 0]).start_code(0xdd))
        .send(sacn(1, &[1, 60, 200]));
    assert_eq!(stage.history(), [[50, 50, 50], [1, 60, 50]]);
}

#[test]
fn a_slot_that_nobody_drives_gets_the_loss_behaviour() {
    for (on_loss, shown) in [("hold", [1, 5, 5]), ("black", [1, 0, 0])] {
        let mut stage = stage(&format!("on_loss = '{on_loss}'"));
        stage.send(sacn(1, &[5, 5, 5])).send(sacn(1, &[100, 0]).start_code(0xdd)).send(sacn(1, &[1, 2, 3]));
        assert_eq!(stage.showing(), shown);
    }
}

#[test]
fn per_address_priority_lapses_after_2_5_s_and_does_not_keep_a_source_alive() {
    let mut stage = stage("on_loss = 'black'");
    stage.send(sacn(1, &[200, 0, 0]).start_code(0xdd));
    for expected in [[1, 0, 0], [1, 0, 0], [1, 0, 0], [1, 2, 3]] {
        assert_eq!(stage.send(sacn(1, &[1, 2, 3])).showing(), expected);
        stage.wait(900);
    }
    for _ in 0..3 {
        stage.send(sacn(1, &[200; 3]).start_code(0xdd)).wait(900);
    }
    assert_eq!(stage.showing(), [0, 0, 0]);
}

#[test]
fn artnet_merges_two_senders_htp_or_ltp() {
    for (merge, shown) in [("htp", [9, 8, 3]), ("ltp", [0, 8, 2])] {
        let mut stage = stage(&format!("[artnet]; merge = '{merge}'"));
        assert_eq!(stage.send(art_dmx(1, &[9, 0, 3])).from(BACKUP, art_dmx(1, &[0, 8, 2])).showing(), shown);
    }
}

#[test]
fn a_silent_artnet_sender_stays_in_the_merge_for_10_s() {
    let mut stage = stage("");
    stage.from(BACKUP, art_dmx(1, &[9, 9, 9]));
    for _ in 0..9 {
        stage.wait(1000).send(art_dmx(1, &[1, 1, 1]));
    }
    assert_eq!(stage.wait(999).showing(), [9, 9, 9]);
    assert_eq!(stage.wait(20).showing(), [1, 1, 1]);
}

#[test]
fn cancel_merge_gives_the_universe_to_the_next_sender_until_it_is_lost() {
    let mut stage = stage("");
    stage.send(art_dmx(1, &[9, 9, 9])).from(BACKUP, art_dmx(1, &[1, 1, 1])).engine.cancel_merge(1);
    assert_eq!(stage.from(BACKUP, art_dmx(1, &[2, 2, 2])).send(art_dmx(1, &[8, 8, 8])).showing(), [2, 2, 2]);
    assert_eq!(stage.wait(10_100).send(art_dmx(1, &[7, 7, 7])).showing(), [7, 7, 7]);
}

#[test]
fn the_first_ddp_sender_keeps_the_chain_until_it_is_lost() {
    let mut stage = stage("");
    stage.send(ddp(0, &[1, 1, 1]).push());
    for expected in [1, 1, 1, 2] {
        assert_eq!(stage.wait(700).from(BACKUP, ddp(0, &[2, 2, 2]).push()).showing(), [expected; 3]);
    }
}

#[test]
fn a_console_takes_over_from_a_show_and_hands_back() {
    let mut stage = stage("");
    stage
        .from(BACKUP, ddp(0, &[1; 3]).push())
        .send(sacn(1, &[2; 3]).priority(101))
        .from(BACKUP, ddp(0, &[3; 3]).push());
    stage.send(sacn(1, &[]).options(TERMINATED));
    assert_eq!(stage.history(), [[1; 3], [2; 3], [3; 3]]);
}

#[test]
fn on_a_tie_the_protocol_that_is_showing_stays() {
    let packets = [sacn(1, &[1; 3]), art_dmx(1, &[2; 3]), ddp(0, &[3; 3])];
    for first in 0..3 {
        let mut stage = stage("");
        for next in 0..6 {
            stage.send(packets[(first + next) % 3].clone());
        }
        assert_eq!(stage.history(), [[first as u8 + 1; 3]]);
    }
}

#[test]
fn artnet_and_ddp_priorities_are_settable() {
    let mut stage = stage("[artnet]; priority = 150; [ddp]; priority = 160");
    stage.send(sacn(1, &[1; 3]).priority(149)).send(art_dmx(1, &[2; 3])).send(ddp(0, &[3; 3]));
    assert_eq!(stage.history(), [[1; 3], [2; 3], [3; 3]]);
}
