//! Leading and following FPP 9.5.3 and pixeld 0.1, by the cues that they send and need.

use super::Action::{Open, Start, Stop, Sync};
use super::{Action, Cue, Desk, Leader, Packet, multisync};

#[test]
fn fpps_late_sync_for_frame_0_is_no_pause() {
    let mut desk = Desk::new("", "");
    let mut levels = vec![desk.hear(Start, "a.fseq", 0), desk.after(25), desk.after(25)];
    for frame in [0, 4, 8] {
        // By multicast and by unicast.
        levels.extend([desk.hear(Sync, "a.fseq", frame), desk.hear(Sync, "a.fseq", frame)]);
        levels.extend((0..100).map(|_| desk.after(1)));
        assert!(!desk.conductor.playback().unwrap().paused);
    }
    levels.dedup();
    assert_eq!(levels[..12], (1..=12).collect::<Vec<_>>());
}

#[test]
fn a_leader_that_repeats_a_sync_has_paused() {
    let mut desk = Desk::new("", "");
    desk.hear(Sync, "a.fseq", 40);
    desk.after(100);
    assert_eq!(
        [desk.hear(Sync, "a.fseq", 40), desk.after(900), desk.hear(Sync, "a.fseq", 41), desk.after(25)],
        [41, 41, 42, 43]
    );
}

#[test]
fn a_remote_goes_by_the_seconds_where_there_are_any() {
    for (seconds, level) in [(2.0, 81), (0.0, 41), (f32::NAN, 41), (f32::INFINITY, 41), (-1.0, 41), (f32::MAX, 0)] {
        let mut desk = Desk::new("", "");
        desk.conductor
            .hear(&Packet::Cue(Cue { action: Sync, sequence: "a.fseq".into(), frame: 40, seconds }), desk.now);
        assert_eq!(desk.after(0), level, "{seconds}");
    }
}

struct Pair {
    leading: Desk,
    following: Desk,
    leader: Leader,
}

impl Pair {
    /// The cues that FPP hears, and the level that a pixeld remote shows.
    fn after(&mut self, millis: u64) -> (Vec<Action>, u8) {
        self.leading.after(millis);
        let mut level = self.following.after(millis);
        let mut actions = Vec::new();
        for packet in self.leader.poll(self.leading.conductor.playback(), self.leading.now) {
            self.following.conductor.hear(&multisync::parse(&multisync::write(&packet)).unwrap(), self.following.now);
            level = self.following.after(0);
            if let Packet::Cue(cue) = packet {
                actions.push(cue.action);
            }
        }
        (actions, level)
    }
}

#[test]
fn a_leader_starts_its_remotes_afresh_to_go_back_and_stops_them_to_pause() {
    let leading = Desk::new("", "[show]\nautoplay = 'idle'");
    let mut pair = Pair { leading, following: Desk::new("", ""), leader: Leader::default() };
    let afresh = vec![Stop, Open, Start, Sync];
    assert_eq!(pair.after(0), (vec![Open, Start, Sync], 201));
    assert_eq!(pair.after(100), (afresh.clone(), 201));
    pair.leading.play("a.fseq");
    assert_eq!(pair.after(0), (afresh.clone(), 1));
    assert_eq!(pair.after(3000), (vec![Sync], 121));
    pair.leading.adjust(None, Some(1.0));
    assert_eq!(pair.after(0), (afresh, 41));
    pair.leading.adjust(Some(true), None);
    assert_eq!(pair.after(0), (vec![Stop; 3], 41));
    assert!((0..30).all(|_| pair.after(100) == (vec![], 41)));
    pair.leading.adjust(Some(false), None);
    assert_eq!([pair.after(0), pair.after(25)], [(vec![Open, Start, Sync], 41), (vec![], 42)]);
    pair.leading.adjust(Some(true), None);
    pair.after(0);
    pair.leading.conductor.stop();
    assert_eq!(pair.after(0), (vec![Stop; 3], 0));
}
