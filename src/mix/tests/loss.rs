//! What shows when sources go.

use crate::testing::chain;
use crate::testing::packets::*;
use crate::testing::stage::{BACKUP, Stage};

fn stage(more: &str) -> Stage {
    Stage::chain(&format!("sacn = {{ universe = 1 }}; artnet = {{ universe = 1 }}; ddp = {{}}; {more}"))
}

#[test]
fn each_protocol_is_lost_after_its_timeout_and_new_data_shows_at_once() {
    for (packet, setting, millis) in [
        (sacn(1, &[9]), "", 2500),
        (art_dmx(1, &[9]), "", 10_000),
        (ddp(0, &[9]), "", 2500),
        (sacn(1, &[9]), "[sacn]; timeout = 1", 1000),
        (art_dmx(1, &[9]), "[artnet]; timeout = 0.5", 500),
        (ddp(0, &[9]), "[ddp]; timeout = 60", 60_000),
    ] {
        let mut stage = stage(&format!("on_loss = 'black'; {setting}"));
        assert_eq!(stage.send(packet.clone()).wait(millis - 1).showing(), [9]);
        assert_eq!(stage.wait(1).showing(), [0]);
        assert_eq!(stage.send(packet).showing(), [9]);
    }
}

#[test]
fn hold_keeps_the_last_frame_and_colour_replaces_it() {
    assert_eq!(stage("").send(sacn(1, &[9])).wait(60_000).history(), [[9]]);
    let mut stage = Stage::new(&chain("format = 'rgb16'; ddp = {}; on_loss = 'colour'; loss_colour = '#FF8000'"));
    assert_eq!(stage.send(ddp(0, &[1; 6])).wait(2500).showing(), [255, 255, 128, 128, 0, 0]);
}

#[test]
fn a_fade_falls_evenly_to_black_and_yields_to_new_data() {
    let mut stage = stage("on_loss = 'fade'; fade_time = 1");
    stage.send(sacn(1, &[9])).wait(3000);
    assert_eq!((stage.showing(), stage.levels()), (vec![9], vec![32768]));
    assert!(stage.shown.len() > 20 && stage.shown.is_sorted_by(|a, b| a.levels >= b.levels));
    assert_eq!(
        stage.send(sacn(1, &[7])).wait(2000).shown.last().map(|shown| (shown.channels[0], shown.levels[0])),
        Some((7, 65535))
    );
    assert_eq!(stage.wait(1500).showing(), [0]);
}

#[test]
fn a_pulled_cable_does_not_flash_the_backup() {
    for backup in [sacn(1, &[99]).priority(50), art_dmx(1, &[99]), ddp(0, &[99])] {
        for (on_loss, shown) in [("hold", &[1][..]), ("black", &[1, 0])] {
            let mut stage = stage(&format!("on_loss = '{on_loss}'"));
            for _ in 0..5 {
                stage.send(sacn(1, &[1]).priority(150)).wait(900).from(BACKUP, backup.clone()).wait(100);
            }
            assert_eq!(stage.wait(20_000).history().concat(), shown, "{backup:?}");
        }
    }
}

#[test]
fn a_backup_that_is_alive_takes_over_after_2_5_s() {
    for backup in [sacn(1, &[2]).priority(50), art_dmx(1, &[2]), ddp(0, &[2])] {
        let mut stage = stage("on_loss = 'black'");
        stage.send(sacn(1, &[1]).priority(150));
        for _ in 0..2 {
            stage.wait(1000).from(BACKUP, backup.clone());
        }
        assert_eq!(stage.wait(499).showing(), [1]);
        assert_eq!(stage.wait(10).history().concat(), [1, 2]);
    }
}

#[test]
fn a_slow_backup_takes_over_with_its_next_packet() {
    let mut stage = stage("on_loss = 'black'");
    stage.send(sacn(1, &[1]).priority(150)).wait(1000).from(BACKUP, sacn(1, &[2])).wait(2000);
    assert_eq!(stage.showing(), [1]);
    assert_eq!(stage.from(BACKUP, sacn(1, &[2])).wait(8).history().concat(), [1, 2]);
}

#[test]
fn the_universes_of_a_chain_go_together() {
    let two = |on_loss| {
        Stage::chain(&format!("pixels = 2; sacn = {{ universe = 1, universe_size = 1 }}; on_loss = '{on_loss}'"))
    };
    let mut stage = two("black");
    stage.send(sacn(1, &[1])).send(sacn(2, &[1])).wait(800).send(sacn(2, &[1])).wait(9000);
    assert_eq!(stage.history(), [[1, 1], [0, 0]]);

    let mut stage = two("hold");
    stage
        .send(sacn(1, &[1]).priority(150))
        .send(sacn(2, &[1]).priority(150))
        .from(BACKUP, sacn(1, &[2]))
        .from(BACKUP, sacn(2, &[2]));
    stage.send(sacn(1, &[]).options(TERMINATED)).wait(1).send(sacn(2, &[]).options(TERMINATED));
    assert_eq!(stage.history(), [[1, 1], [2, 2]]);
}

#[test]
fn one_sacn_universe_that_stops_gets_the_loss_behaviour_alone() {
    let mut stage = Stage::chain("pixels = 2; sacn = { universe = 1, universe_size = 1 }; on_loss = 'black'");
    stage.send(sacn(2, &[2]));
    for _ in 0..3 {
        stage.send(sacn(1, &[1])).wait(1000);
    }
    assert_eq!(stage.history(), [[1, 2], [1, 0]]);
}
