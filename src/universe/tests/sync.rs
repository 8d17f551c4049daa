//! Holding data for sACN sync, ArtSync and DDP push.

use crate::testing::chain;
use crate::testing::packets::*;
use crate::testing::stage::{BACKUP, DESK, Stage};
use crate::universe::SyncHealth;

fn stage(more: &str) -> Stage {
    Stage::chain(&format!("sacn = {{ universe = 1 }}; artnet = {{ universe = 1 }}; ddp = {{}}; {more}"))
}

type Data = fn(u8) -> Packet;

/// Data, its sync, and the milliseconds after which the sync lapses.
fn kinds() -> [(Data, Packet, u64); 3] {
    [
        (|level| sacn(1, &[level]).sync_address(50).options(FORCE_SYNC), sacn_sync(50), 2500),
        (|level| art_dmx(1, &[level]), art_sync(), 4000),
        (|level| ddp(0, &[level]), ddp_push(), 2500),
    ]
}

#[test]
fn data_is_held_only_once_its_senders_sync_has_been_seen() {
    for (data, sync, _) in kinds() {
        let mut stage = stage("");
        stage.send(data(1)).from(BACKUP, sync.clone()).send(data(2)).send(sync.clone()).send(data(3)).send(data(4));
        assert_eq!(stage.wait(1000).from(BACKUP, sync.clone()).history().concat(), [1, 2]);
        assert_eq!(stage.report().chains[0].segments[0].sources[0].sync, SyncHealth::Stalled);
        assert_eq!(stage.send(sync).history().concat(), [1, 2, 4]);
    }
}

#[test]
fn held_data_is_shown_when_sync_lapses() {
    for (data, sync, lapse) in kinds() {
        let mut stage = stage("");
        stage.send(sync).wait(100).send(data(1)).wait(lapse - 101);
        assert!(stage.shown.is_empty());
        assert_eq!(stage.wait(1).send(data(2)).history().concat(), [1, 2]);
    }
}

#[test]
fn sacn_without_force_sync_freezes_until_sync_resumes_unless_overridden() {
    for (setting, shown) in [("", &[1, 5][..]), ("[sacn]; freeze = false", &[1, 3, 4, 5])] {
        let mut stage = stage(setting);
        stage.send(sacn(1, &[1]).sync_address(50)).send(sacn_sync(50));
        for level in 2..=5 {
            stage.wait(1000).send(sacn(1, &[level]).sync_address(50));
        }
        assert_eq!(stage.send(sacn_sync(50)).history().concat(), shown);
    }
}

#[test]
fn sync_address_0_shows_at_once_and_another_address_does_not_release() {
    let mut stage = stage("");
    stage.send(sacn_sync(50)).send(sacn(1, &[1]).sync_address(50)).send(sacn_sync(51)).wait(100).send(sacn(1, &[2]));
    assert_eq!(stage.history().concat(), [2]);
}

#[test]
fn a_sync_packet_out_of_sequence_releases_nothing() {
    let mut stage = stage("");
    stage
        .raw(DESK, sacn_sync(50).sequence(9))
        .send(sacn(1, &[1]).sync_address(50))
        .raw(DESK, sacn_sync(50).sequence(9));
    assert!(stage.shown.is_empty());
}

#[test]
fn a_named_sync_universe_asks_for_its_group_once() {
    let mut stage = stage("");
    assert!(stage.send(sacn(1, &[1]).sync_address(50)).engine.take_groups_changed());
    assert!(!stage.send(sacn(1, &[1]).sync_address(50)).engine.take_groups_changed());
    assert_eq!(stage.engine.named_sync_universes(), [50]);
}

#[test]
fn artsync_is_ignored_while_two_addresses_merge() {
    let mut stage = stage("");
    stage
        .send(art_dmx(1, &[1]))
        .send(art_sync())
        .from(BACKUP, art_dmx(1, &[2]))
        .send(art_sync())
        .send(art_dmx(1, &[3]));
    assert_eq!(stage.history().concat(), [1, 2, 3]);
}

#[test]
fn a_push_on_another_chains_block_or_nobodys_releases_every_chain() {
    let mut stage = Stage::new(&(chain("ddp = {}") + &chain("name = 'b'; ddp = { channel = 4 }")));
    stage.send(ddp_push()).send(ddp(0, &[1; 3])).wait(100).send(ddp(3, &[2; 3]).push());
    stage.send(ddp(0, &[3; 6])).wait(100).send(ddp(900, &[0]).push());
    assert_eq!(
        stage.shown.iter().map(|shown| (shown.chain, shown.at.0 / 1_000_000)).collect::<Vec<_>>(),
        [(0, 1100), (1, 1100), (0, 1200), (1, 1200)]
    );
}

#[test]
fn sync_can_be_ignored() {
    for (data, sync, _) in kinds() {
        let mut stage = stage(&format!("[{}]; ignore_sync = true", sync.protocol));
        assert_eq!(stage.send(data(1)).send(sync).wait(25).send(data(2)).history().concat(), [1, 2]);
    }
}

#[test]
fn sync_whose_number_never_moves_releases_every_frame() {
    let mut stage = stage("");
    for level in 1..=20 {
        stage.raw(DESK, sacn(1, &[level]).sync_address(50)).raw(DESK, sacn_sync(50)).wait(25);
    }
    assert_eq!(stage.history().concat(), (1..=20).collect::<Vec<_>>());
}

#[test]
fn the_packets_awaited_run_to_a_chains_last_or_once_it_is_synced_to_the_sync() {
    let each = |(name, universe)| chain(&format!("name = '{name}'; pixels = 510; sacn.universe = {universe}"));
    let mut stage = Stage::new(&[("a", 1), ("b", 4)].map(each).concat());
    let mut frame = |sync: Option<u16>| -> Vec<u64> {
        let data = (1..=6).map(|universe| sacn(universe, &[1; 510]).sync_address(sync.unwrap_or(0)));
        let send = |packet| {
            stage.send(packet);
            stage.engine.packets_awaited(stage.now)
        };
        let awaited = data.chain(sync.map(sacn_sync)).map(send).collect();
        stage.wait(25);
        awaited
    };
    assert_eq!([None; 3].map(&mut frame)[2], [2, 1, 0, 2, 1, 0]);
    assert_eq!([Some(50); 4].map(&mut frame)[3], [6, 5, 4, 3, 2, 1, 0]);
}
