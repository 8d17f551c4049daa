//! Who is a source, and which of its packets count.

use crate::protocol::DropReason::*;
use crate::protocol::Protocol::{Artnet, Sacn};

use crate::testing::packets::*;
use crate::testing::stage::{BACKUP, DESK, Stage, host};

fn stage() -> Stage {
    Stage::chain("sacn = { universe = 1 }; artnet = { universe = 1 }")
}

#[test]
fn sacn_drops_a_packet_up_to_19_behind_and_follows_wrap_and_restart() {
    let mut stage = stage();
    for (level, number) in (1..).zip([253, 255, 0, 254, 237, 236, 237]) {
        stage.raw(DESK, sacn(1, &[level]).sequence(number)).wait(25);
    }
    stage.wait(1000).raw(DESK, sacn(1, &[8]).sequence(230));
    assert_eq!(stage.history().concat(), [1, 2, 3, 6, 7, 8]);
    assert_eq!(stage.dropped(Sacn, Sequence), 2);
}

#[test]
fn an_sacn_number_that_never_moves_or_starts_again_drops_no_changed_levels() {
    for numbers in [&[0][..], &[77], &[0, 1, 2], &[1, 2, 3, 4, 5, 6, 7], &[200, 201]] {
        let mut stage = stage();
        for (level, &number) in (1..=50).zip(numbers.iter().cycle()) {
            stage.raw(DESK, sacn(1, &[level]).sequence(number)).wait(25);
        }
        assert_eq!(stage.history().concat(), (1..=50).collect::<Vec<_>>(), "{numbers:?}");
    }
}

#[test]
fn a_late_sacn_packet_is_not_taken_for_a_restart_unless_the_check_is_off() {
    for (setting, shown) in [("", &[1, 2, 4][..]), ("[sacn]; check_sequence = false", &[1, 2, 3, 4])] {
        let mut stage = Stage::chain(&format!("sacn = {{ universe = 1 }}; {setting}"));
        for (level, number) in (1..).zip([0, 2, 1, 3]) {
            stage.raw(DESK, sacn(1, &[level]).sequence(number)).wait(25);
        }
        assert_eq!(stage.history().concat(), shown);
    }
}

#[test]
fn each_source_and_universe_has_its_own_sequence() {
    let mut stage = Stage::chain("pixels = 2; sacn = { universe = 1, universe_size = 1 }");
    stage.raw(DESK, sacn(1, &[1]).sequence(10)).raw(DESK, sacn(2, &[1]).sequence(5));
    stage.raw(BACKUP, sacn(1, &[2]).sequence(4)).raw(DESK, sacn(2, &[3]).cid(9).sequence(3)).wait(8);
    assert_eq!(stage.showing(), [2, 3]);
}

#[test]
fn a_source_on_both_ipv4_and_ipv6_acts_once() {
    let mut stage = stage();
    for number in 1..=3 {
        stage
            .raw(DESK, sacn(1, &[9 - number]).sequence(number))
            .raw("fe80::1".parse().unwrap(), sacn(1, &[9 - number]).sequence(number));
    }
    assert_eq!((stage.shown.len(), stage.showing(), stage.report().universes[0].sources.len()), (3, vec![6], 1));
}

#[test]
fn artnet_drops_a_small_step_back_unless_told_not_to() {
    for (setting, shown) in [("", &[1, 3, 4, 5][..]), ("[artnet]; check_sequence = false", &[1, 2, 3, 4, 5])] {
        let mut stage = Stage::chain(&format!("artnet = {{ universe = 1 }}; {setting}"));
        for (level, number) in (1..).zip([10, 9, 14, 0, 0]) {
            stage.send(art_dmx(1, &[level]).sequence(number));
        }
        assert_eq!(stage.history().concat(), shown);
    }
}

#[test]
fn termination_is_immediate_and_its_levels_and_repeats_are_ignored() {
    let mut stage = stage();
    stage.send(sacn(1, &[1]).priority(200)).from(BACKUP, sacn(1, &[2]));
    for _ in 0..3 {
        stage.send(sacn(1, &[99]).priority(200).options(TERMINATED));
    }
    assert_eq!((stage.history().concat(), stage.report().universes[0].sources.len()), (vec![1, 2], 1));
}

#[test]
fn the_last_frame_before_termination_is_shown_even_from_the_same_batch() {
    let mut stage = stage();
    for packet in [sacn(1, &[5]).sequence(1), sacn(1, &[9]).sequence(2).options(TERMINATED)] {
        stage.engine.handle_packet(Sacn, DESK, &packet.bytes, stage.now);
    }
    stage.poll();
    assert_eq!(stage.showing(), [5]);
}

#[test]
fn a_ninth_sacn_source_is_refused_unless_it_outranks_the_lowest() {
    let mut stage = stage();
    for cid in 1..=9 {
        stage.send(sacn(1, &[cid]).cid(cid));
    }
    assert_eq!((stage.showing(), stage.dropped(Sacn, SourceLimit)), (vec![8], 1));
    assert_eq!(stage.send(sacn(1, &[3]).cid(10).priority(101)).showing(), [3]);
}

#[test]
fn a_flood_of_new_sources_neither_disturbs_a_good_one_nor_grows_the_tables() {
    let mut stage = Stage::chain("pixels = 2; sacn = { universe = 1, universe_size = 1 }");
    for level in 0..200u8 {
        for universe in [1, 2] {
            stage.send(sacn(universe, &[level]));
            for junk in 0..5 {
                stage.from(host(level), sacn(universe, &[255]).cid(2 + junk).priority(50));
                stage
                    .from(host(level), sacn(100 + u16::from(junk), &[255]))
                    .raw(host(level), sacn_discovery(0, 0, &[1]).cid(junk));
            }
        }
        stage.wait(25);
    }
    assert_eq!(stage.history(), (0..200).map(|level| vec![level; 2]).collect::<Vec<_>>());
    let report = stage.report();
    assert_eq!((report.unpatched.len(), report.announced.len()), (256, 64));
}

#[test]
fn a_third_artnet_sender_is_ignored() {
    let mut stage = stage();
    stage.send(art_dmx(1, &[1])).send(art_dmx(1, &[2]).with(13, &[1])).from(BACKUP, art_dmx(1, &[3]));
    assert_eq!((stage.showing(), stage.dropped(Artnet, SourceLimit)), (vec![2], 1));
}

#[test]
fn the_report_gives_each_sources_name_rate_age_gaps_and_who_wins() {
    let mut stage = stage();
    for number in (1..=81).filter(|number| *number != 7) {
        stage.wait(25).raw(DESK, sacn(1, &[1]).sequence(number).name(b"main\x1b[2J"));
    }
    stage.from(BACKUP, sacn(1, &[1]).priority(90)).send(art_dmx(9, &[0; 30])).wait(100);
    let report = stage.report();
    let [main, backup] = &report.universes[0].sources[..] else { panic!("{report:?}") };
    assert_eq!(
        (main.name.as_str(), main.address, main.sequence_gaps, main.age_seconds),
        ("main\u{fffd}[2J", DESK, 1, 0.1)
    );
    assert_eq!(
        (main.packets_per_second.round(), main.winning, backup.winning, backup.priority),
        (40.0, true, false, 90)
    );
    assert_eq!(
        (report.unpatched[0].protocol, report.unpatched[0].universe, report.unpatched[0].last_channel),
        (Artnet, Some(9), 30)
    );
    assert!(stage.wait(10_000).report().unpatched.is_empty());
}

#[test]
fn universe_discovery_pages_are_joined_replaced_and_forgotten() {
    let mut stage = stage();
    stage.send(sacn_discovery(1, 1, &[600])).send(sacn_discovery(0, 1, &[1, 2]));
    assert_eq!(stage.wait(20_000).report().announced[0].universes, [1, 2, 600]);
    assert_eq!(stage.send(sacn_discovery(0, 0, &[3])).report().announced[0].universes, [3]);
    assert!(stage.wait(25_000).report().announced.is_empty());
}
