//! Tests, live data and playback, segment by segment.

use crate::look::{Pattern, Test, Tester};
use crate::mix::{Layer, Master, Showing};
use crate::protocol::Protocol;
use crate::testing::packets::*;
use crate::testing::stage::{Stage, props};
use crate::testing::{chain, segment};
use crate::time::Nanos;

const TWO: [&str; 2] = ["name = 'a'; sacn = { universe = 1 }", "name = 'b'; sacn = { universe = 2 }"];

fn run_test(stage: &mut Stage, tester: &mut Tester) -> Option<Nanos> {
    let due = tester.poll(&mut stage.mixer, stage.checked.chains.iter().map(|chain| chain.canvas()), stage.now);
    stage.poll();
    due
}

#[test]
fn a_test_ranks_above_live_data_and_ends_by_itself() {
    let (mut stage, mut tester) = (Stage::new(&chain("sacn = { universe = 1 }")), Tester::default());
    tester.set(Some(Test { seconds: 1.0, ..Test::of(Pattern::Solid) }), stage.now);
    assert_eq!(run_test(&mut stage, &mut tester), Some(stage.now + Nanos::SECOND));
    stage.send(sacn(1, &[1, 2, 3]).priority(200)).wait(1000);
    assert_eq!(run_test(&mut stage, &mut tester), None);
    assert_eq!(stage.history(), [[255; 3], [1, 2, 3]]);
}

#[test]
fn a_test_of_one_prop_leaves_the_other_live_and_ignores_the_dimmer() {
    let (mut stage, mut tester) = (Stage::new(&props("dimmer.artnet.universe = 0", &TWO)), Tester::default());
    stage.send(art_dmx(0, &[51])).send(sacn(1, &[1])).send(sacn(2, &[2]));
    tester.set(Some(Test { segments: vec!["b".into()], ..Test::of(Pattern::Pixel) }), stage.now);
    run_test(&mut stage, &mut tester);
    stage.send(sacn(1, &[3])).send(sacn(2, &[4]));
    assert_eq!((stage.showing(), stage.levels()), (vec![3, 255], vec![13_107, 65_535]));
    assert_eq!(
        stage.report().universes.iter().map(|each| each.sources[0].winning).collect::<Vec<_>>(),
        [true, false, true]
    );
}

#[test]
fn a_test_of_a_chain_counts_its_pixels_through_the_props() {
    let (mut stage, mut tester) = (Stage::new(&props("", &TWO)), Tester::default());
    tester.set(Some(Test { pixel: 2, ..Test::of(Pattern::Pixel) }), stage.now);
    run_test(&mut stage, &mut tester);
    assert_eq!(stage.showing(), [0, 255]);
}

#[test]
fn playback_ranks_below_live_data_and_gets_the_chain_back() {
    let mut stage = Stage::chain("sacn = { universe = 1 }");
    stage.play(1).send(sacn(1, &[2]).priority(0)).play(3).wait(2600).mixer.withdraw(Layer::Playback, 0, 0);
    stage.poll();
    assert_eq!(stage.history().concat(), [1, 2, 3, 0]);
}

#[test]
fn a_console_takes_one_prop_and_the_sequence_goes_on_in_the_other() {
    let by_universe = (props("", &TWO), sacn(1, &[250]));
    let in_one_universe = (props("sacn = { universe = 1 }", &["", ""]), sacn(1, &[250]));
    let by_channel = (props("ddp = {}", &["", ""]), ddp(0, &[250]).push());
    for (patch, packet) in [by_universe, in_one_universe, by_channel] {
        let mut stage = Stage::new(&patch);
        for level in 1..=5 {
            assert_eq!(stage.send(packet.clone()).play(level).wait(25).showing(), [250, level], "{patch}");
        }
        assert_eq!(stage.wait(2500).showing(), [5, 5]);
    }
}

#[test]
fn a_prop_that_per_address_priority_leaves_undriven_goes_on_playing() {
    let mut stage = Stage::new(&props("sacn = { universe = 1 }", &["", ""]));
    stage.send(sacn(1, &[0, 100]).start_code(0xdd)).send(sacn(1, &[8, 9])).play(1);
    assert_eq!(stage.showing(), [1, 9]);
}

#[test]
fn one_prop_fades_out_while_the_other_stays_live() {
    let mut stage = Stage::new(&props("on_loss = 'fade'; fade_time = 1", &TWO));
    stage.send(sacn(2, &[9]));
    for _ in 0..6 {
        stage.send(sacn(1, &[5])).wait(500);
    }
    assert_eq!((stage.showing(), stage.levels()), (vec![5, 9], vec![65_535, 32_768]));
    assert_eq!((stage.wait(500).showing(), stage.levels()), (vec![5, 0], vec![65_535; 2]));
    let showing: Vec<Showing> = stage.mixer.showing(&stage.engine, 0).collect();
    assert_eq!(showing, [Showing::Live(Protocol::Sacn), Showing::Lost(Nanos::millis(3500))]);
}

#[test]
fn a_new_patch_takes_over_a_frame_that_is_half_received() {
    let kept = chain("pixels = 2; format = 'w'; sacn = { universe = 1, universe_size = 1 }");
    let mut stage = Stage::new(&kept);
    stage.send(sacn(1, &[7])).repatch(&(chain("name = 'new'; sacn = { universe = 2 }") + &kept));
    stage.send(sacn(2, &[8, 9, 10]));
    assert_eq!((stage.history_of(1), stage.history_of(0)), (vec![vec![7, 8]], vec![vec![8, 9, 10]]));
}

#[test]
fn a_new_patch_keeps_each_props_layer_the_master_and_a_fade() {
    let patch = props("on_loss = 'fade'; fade_time = 1", &TWO);
    let mut stage = Stage::new(&patch);
    stage.mixer.set_master(Master { brightness: 50.0, blackout: false });
    stage.mixer.offer(Layer::Playback, 0, 1, |channels| channels.fill(3));
    stage.send(sacn(1, &[9])).wait(2700).repatch(&(patch + &chain("name = 'x'; pixels = 2") + &segment("pixels = 2")));
    assert_eq!((stage.wait(300).showing(), stage.levels()), (vec![9, 3], vec![16_384, 32_768]));
}
