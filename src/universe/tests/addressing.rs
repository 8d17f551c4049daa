//! From addresses to a chain's channels.

use crate::output::{Board, Model};
use crate::plan::Plan;

use crate::testing::packets::*;
use crate::testing::stage::Stage;
use crate::testing::{chain, checked};

#[test]
fn a_universe_holds_whole_pixels_unless_its_size_is_given() {
    for (settings, extent) in [
        ("pixels = 171; sacn = { universe = 1 }", "sACN universe 1 channel 1 to universe 2 channel 3"),
        (
            "pixels = 171; sacn = { universe = 1, universe_size = 512 }",
            "sACN universe 1 channel 1 to universe 2 channel 1",
        ),
        ("pixels = 170; sacn = { universe = 1, channel = 4 }", "sACN universe 1 channel 4 to universe 2 channel 3"),
        ("pixels = 128; format = 'rgbw'; artnet = { universe = 0 }", "Art-Net universe 0 channels 1-512"),
        (
            "pixels = 86; format = 'rgb16'; artnet = { universe = 15 }",
            "Art-Net universe 15 channel 1 to universe 16 channel 6",
        ),
        (
            "pixels = 65; format = 'rgbw16'; artnet = { universe = 0 }",
            "Art-Net universe 0 channel 1 to universe 1 channel 8",
        ),
        ("pixels = 1000; ddp = { channel = 3001 }", "DDP channels 3001-6000"),
    ] {
        let plan = Plan::new(&checked(&chain(settings)), &Board::assumed(Model::Pi4));
        assert_eq!(plan.chains[0].extents().iter().map(ToString::to_string).collect::<Vec<_>>(), [extent]);
    }
}

#[test]
fn a_pixel_can_straddle_two_universes() {
    let mut stage = Stage::new(&chain("sacn = { universe = 1, channel = 511, universe_size = 512 }"));
    stage.send(sacn(1, &[vec![0; 510], vec![1, 2]].concat())).send(sacn(2, &[3, 4]));
    assert_eq!(stage.history(), [[1, 2, 3]]);
}

#[test]
fn a_chain_runs_across_a_thousand_universes() {
    let mut stage = Stage::new(&chain("pixels = 170000; sacn = { universe = 1 }"));
    for universe in (1..=1000).rev() {
        stage.send(sacn(universe, &[universe as u8; 510]));
    }
    assert_eq!(stage.history(), [(1..=1000).flat_map(|universe| [universe as u8; 510]).collect::<Vec<_>>()]);
}
