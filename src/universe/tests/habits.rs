//! What real senders do, with default settings.

use crate::testing::packets::*;
use crate::testing::stage::{BACKUP, DESK, Stage};

/// Two pixels: one channel in each of two universes.
fn two() -> Stage {
    Stage::chain(
        "pixels = 2; sacn = { universe = 1, universe_size = 1 }; artnet = { universe = 0, universe_size = 1 }; ddp = {}",
    )
}

fn ramp(levels: std::ops::RangeInclusive<u8>) -> Vec<Vec<u8>> {
    levels.map(|level| vec![level; 2]).collect()
}

#[test]
fn xlights_and_fpp_use_one_cid_on_every_host() {
    let mut stage = Stage::chain("pixels = 2; sacn = { universe = 1 }");
    assert_eq!(
        stage.raw(DESK, sacn(1, &[9, 0]).sequence(20)).raw(BACKUP, sacn(1, &[0, 8]).sequence(10)).showing(),
        [9, 8]
    );
}

#[test]
fn xlights_sends_sync_that_its_data_does_not_name_and_no_sync_after_all_off() {
    for (key, held) in [("", false), (", sync_universe = 999", true)] {
        let mut stage = Stage::chain(&format!("sacn = {{ universe = 1{key} }}"));
        stage.send(sacn(1, &[1])).send(sacn_sync(999)).wait(50).send(sacn(1, &[2])).wait(20);
        assert_eq!(stage.showing(), [if held { 1 } else { 2 }]);
        assert_eq!(stage.send(sacn_sync(999)).wait(50).send(sacn(1, &[0])).wait(3000).history().concat(), [1, 2, 0]);
    }
}

#[test]
fn xlights_artnet_counts_through_zero_and_qlcplus_sacn_skips_it() {
    let (mut artnet, mut qlcplus) = (two(), two());
    for (level, (with_zero, without)) in (1..).zip([(254, 254), (255, 255), (0, 1), (1, 2)]) {
        for universe in 0..2 {
            artnet.send(art_dmx(universe, &[level]).sequence(with_zero));
            qlcplus.raw(DESK, sacn(universe + 1, &[level]).sequence(without));
        }
    }
    assert_eq!((artnet.history(), qlcplus.history()), (ramp(1..=4), ramp(1..=4)));
    assert_eq!(qlcplus.report().universes[0].sources[0].sequence_gaps, 0);
}

#[test]
fn xlights_ddp_keeps_show_wide_channels_and_pushes_by_broadcast() {
    let mut stage = Stage::chain("pixels = 2; ddp = { channel = 1_000_001 }");
    for level in 1..=3 {
        stage.send(ddp(1_000_000, &[level; 2])).wait(20).send(ddp_push());
    }
    assert_eq!(stage.send(ddp(1_000_000, &[0; 2])).wait(100).history(), ramp(1..=3));
    assert_eq!(stage.wait(2500).showing(), [0, 0]);
}

#[test]
fn fpp_skips_unchanged_universes_and_always_sends_artsync() {
    let mut stage = two();
    stage.send(art_dmx(0, &[1]).sequence(1)).send(art_dmx(1, &[7]).sequence(1)).send(art_sync());
    for level in 2..=240 {
        assert_eq!(stage.wait(50).send(art_dmx(0, &[level]).sequence(level)).send(art_sync()).showing(), [level, 7]);
    }
    assert_eq!(stage.send(art_dmx(1, &[8]).sequence(241)).send(art_sync()).showing(), [240, 8]);
}

#[test]
fn fpp_skips_unchanged_ddp_blocks_without_being_lost() {
    let mut stage = Stage::chain("ddp = {}; on_loss = 'black'");
    stage.send(ddp(0, &[7]));
    for _ in 0..100 {
        stage.send(ddp(1440, &[1]).push()).wait(50);
    }
    assert_eq!(stage.history(), [[7]]);
}

#[test]
fn ledfx_gives_a_whole_ddp_frame_one_sequence_number_and_wled_cycles_through_zero() {
    for numbers in [[(1, 1), (2, 2), (3, 3)], [(13, 14), (15, 0), (1, 2)]] {
        let mut stage = two();
        for (level, (first, second)) in (1..).zip(numbers) {
            stage.send(ddp(0, &[level]).sequence(first)).send(ddp(1, &[level]).sequence(second).push());
        }
        assert_eq!(stage.history(), ramp(1..=3));
    }
}

#[test]
fn ledfx_names_a_sync_that_may_never_arrive() {
    let mut stage = two();
    for level in 1..=200 {
        stage.send(sacn(1, &[level]).sync_address(63999)).send(sacn(2, &[level]).sync_address(63999)).wait(25);
    }
    assert_eq!(stage.history(), ramp(1..=200));
}

#[test]
fn ledfx_steps_one_artnet_counter_by_its_number_of_universes() {
    for count in [2, 128, 200, 237, 250, 255, 256] {
        let mut stage = Stage::chain("artnet = { universe = 0 }");
        for level in 1..=100u8 {
            stage.send(art_dmx(0, &[level]).sequence((usize::from(level) * count + 1) as u8)).wait(16);
        }
        assert!(
            stage.history().concat().ends_with(&(5..=100).collect::<Vec<u8>>()),
            "{count}: {:?}",
            stage.history().concat()
        );
    }
}

#[test]
fn qlcplus_repeats_a_steady_look_every_2_s_in_short_packets() {
    let mut stage = Stage::chain("pixels = 4; artnet = { universe = 0 }; on_loss = 'black'");
    for _ in 0..10 {
        stage.send(art_dmx(0, &[5, 6])).wait(2000);
    }
    assert_eq!(stage.history(), [[5, 6, 0, 0]]);
}

#[test]
fn a_sender_that_pads_to_512_slots_does_not_shift_the_next_universe() {
    let mut stage = Stage::chain("pixels = 511; artnet = { universe = 0, universe_size = 510 }");
    stage.send(art_dmx(0, &[vec![1; 510], vec![0; 2]].concat())).send(art_dmx(1, &[2; 512]));
    assert_eq!(stage.showing()[509..], [1, 2]);
}
