//! Closing frames without sync.

use proptest::prelude::*;

use crate::testing::packets::*;
use crate::testing::stage::{BACKUP, Stage};
use crate::testing::{chain, seeded};

/// Three universes of one channel each.
fn three() -> Stage {
    Stage::chain(
        "pixels = 3; artnet = { universe = 1, universe_size = 1 }; sacn = { universe = 1, universe_size = 1 }; ddp = {}",
    )
}

fn torn(frames: &[Vec<u8>]) -> usize {
    frames.iter().filter(|frame| frame.iter().any(|level| *level != frame[0])).count()
}

#[test]
fn a_frame_closes_on_its_last_universe_and_not_before() {
    let mut stage = three();
    stage.send(art_dmx(3, &[3])).wait(7).send(art_dmx(1, &[1])).wait(7);
    assert!(stage.shown.is_empty());
    assert_eq!(stage.send(art_dmx(2, &[2])).history(), [[1, 2, 3]]);
}

#[test]
fn a_universe_that_comes_again_closes_the_frame_before_it() {
    let mut stage = three();
    stage.send(art_dmx(1, &[1])).send(art_dmx(2, &[1])).send(art_dmx(1, &[2]));
    assert_eq!(stage.history(), [[1, 1, 0]]);
}

#[test]
fn a_packet_that_the_network_doubles_does_not_close_the_frame() {
    let mut stage = three();
    for packet in [ddp(0, &[5]), ddp(0, &[5]), ddp(1, &[5, 5])] {
        stage.send(packet);
    }
    assert_eq!(stage.history(), [[5, 5, 5]]);
}

#[test]
fn a_universe_that_is_never_sent_costs_8_ms_or_what_is_set() {
    for (setting, millis) in [("", 8), ("input.frame_timeout_ms = 20\n", 20)] {
        let mut stage = Stage::new(&(setting.to_owned() + &chain("pixels = 171; sacn = { universe = 1 }")));
        stage.send(sacn(1, &[1; 510])).wait_micros(millis * 1000 - 1);
        assert!(stage.shown.is_empty());
        assert_eq!(stage.wait_micros(1).shown.len(), 1);
    }
}

#[test]
fn channels_that_a_packet_leaves_out_keep_their_values() {
    for packet in [|levels: &[u8]| sacn(1, levels), |levels: &[u8]| art_dmx(1, levels), |levels: &[u8]| ddp(0, levels)]
    {
        let mut stage = Stage::chain("pixels = 3; sacn = { universe = 1 }; artnet = { universe = 1 }; ddp = {}");
        assert_eq!(stage.send(packet(&[9, 9, 9])).send(packet(&[1])).wait(8).showing(), [1, 9, 9]);
        assert_eq!(stage.wait(11_000).from(BACKUP, packet(&[2, 2])).wait(8).showing(), [2, 2, 9]);
    }
}

#[test]
fn ddp_blocks_may_start_inside_a_pixel_and_come_in_any_order() {
    let mut stage = Stage::new(&chain("pixels = 2; ddp = { channel = 11 }"));
    stage.send(ddp(14, &[5, 6, 99])).send(ddp(8, &[99, 99, 1, 2])).send(ddp(12, &[3, 4]));
    assert_eq!(stage.history(), [[1, 2, 3, 4, 5, 6]]);
}

#[test]
fn chains_that_share_a_universe_each_get_their_own_channels() {
    let mut stage =
        Stage::new(&(chain("sacn = { universe = 1 }") + &chain("name = 'b'; sacn = { universe = 1, channel = 3 }")));
    stage.send(sacn(1, &[1, 2, 3, 4, 5]));
    assert_eq!((stage.history_of(0), stage.history_of(1)), (vec![vec![1, 2, 3]], vec![vec![3, 4, 5]]));
}

#[test]
fn universes_from_different_senders_make_one_frame() {
    let mut stage = three();
    for level in 1..4 {
        for universe in 1..=3 {
            stage.send(sacn(universe, &[level]).cid(universe as u8));
        }
        assert_eq!(stage.showing(), [level; 3]);
        stage.wait(25);
    }
    assert_eq!(torn(&stage.history()), 0);
}

#[test]
fn a_receiver_that_starts_mid_frame_falls_into_step() {
    // An even pace; bursts with short pauses; and the same out of order.
    for (order, inside, between) in [([1, 2, 3], 5000, 5000), ([1, 2, 3], 50, 4000), ([3, 1, 2], 50, 4000)] {
        for skip in 1..3 {
            let mut stage = three();
            for (level, place) in (1..=40).flat_map(|level| (0..3).map(move |place| (level, place))).skip(skip) {
                stage.send(art_dmx(order[place], &[level])).wait_micros(if place == 2 { between } else { inside });
            }
            let history = stage.history();
            assert_eq!((torn(&history[5..]), stage.showing()), (0, vec![40; 3]), "{order:?} from {skip}: {history:?}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn no_order_of_packets_tears_a_frame(orders in prop::collection::vec(Just(vec![1u16, 2, 3]).prop_shuffle(), 30), kind in 0..3, pause in 1..30u64) {
        let mut stage = three();
        for (level, order) in (1..).zip(orders) {
            for universe in order {
                let packet = [sacn(universe, &[level]), art_dmx(universe, &[level]), ddp(u32::from(universe) - 1, &[level])];
                stage.send(packet[kind as usize].clone()).wait_micros(100);
            }
            stage.wait(pause);
        }
        prop_assert_eq!(stage.history(), (1..=30).map(|level| vec![level; 3]).collect::<Vec<_>>());
    }
}
