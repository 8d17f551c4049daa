//! The lights against what is heard, on a model of a sound card.

use serde_json::json;

use super::Desk;
use crate::show::{Leader, Soundtrack};
use crate::sound::testing::{ModelCard, telling_song};
use crate::sound::{Deck, SoundWish};
use crate::testing::fseq::Fseq;
use crate::time::Nanos;

/// The two threads, each stepped when it is due. The sequence has a frame for each 20 ms that the song tells.
struct Theatre {
    desk: Desk,
    card: ModelCard,
    deck: Deck<ModelCard>,
    wish: SoundWish,
    deck_due: Option<Nanos>,
    /// The sound thread gets no processor until then.
    starved_until: Nanos,
}

fn long_sequence(seconds: u32) -> Fseq {
    let frames = vec![vec![1; 3]; 50 * seconds as usize];
    Fseq { frames, step_ms: 20, media: Some("C:\\Show\\Audio\\Carol.MP3"), ..Fseq::default() }
}

impl Theatre {
    fn new(seconds: u32) -> Self {
        let (desk, card) = (Desk::new("", "[show]\naudio_device = 'default'"), ModelCard::default());
        desk.store("long.fseq", &long_sequence(seconds));
        desk.store_song("carol.wav", &telling_song(seconds));
        card.hardware.borrow_mut().wakes_in = Nanos::millis(150);
        card.hardware.borrow_mut().period = 80;
        let wish = SoundWish { device: "default".into(), offset: 0, volume: 1.0, cue: None };
        let mut theatre = Self {
            desk,
            deck: Deck::new(card.clone(), Default::default()),
            card,
            wish,
            deck_due: None,
            starved_until: Nanos::ZERO,
        };
        theatre.desk.play("long.fseq");
        theatre
    }

    fn frame(&self) -> i64 {
        self.desk.conductor.playback().unwrap().frame.into()
    }

    /// Goes on by 5 ms, and returns how many frames the lights are ahead of the sound, if there is any.
    fn step(&mut self) -> Option<i64> {
        let report = self.deck.report(&self.wish);
        // While a card takes its time to open, the deck's clock is ahead of the desk's, and its report has not come.
        let is_deck_free = self.card.now.get() <= self.desk.now + Nanos::millis(5);
        if let Some((take, start)) = report.take.zip(report.lights_start).filter(|_| is_deck_free) {
            self.desk.conductor.hear_sound(take, start);
        }
        self.desk.after(5);
        if !is_deck_free {
            return None;
        }
        self.card.now.set(self.desk.now);
        let cue = self.desk.conductor.soundtrack().cue().cloned();
        let is_due = std::mem::replace(&mut self.wish.cue, cue) != self.wish.cue
            || self.deck_due.is_some_and(|due| due <= self.desk.now);
        if is_due && self.starved_until <= self.desk.now {
            self.deck_due = self.deck.step(&self.wish, &|| self.card.now.get());
        }
        self.card
            .heard()
            .filter(|_| self.card.now.get() == self.desk.now)
            .map(|sample| self.frame() - (i64::from(sample) - 1))
    }

    /// The least and the most that the lights were ahead, or None if nothing was heard.
    fn run(&mut self, millis: u64) -> Option<[i64; 2]> {
        let leads: Vec<i64> = (0..millis / 5).filter_map(|_| self.step()).collect();
        Some([*leads.iter().min()?, *leads.iter().max()?])
    }

    #[track_caller]
    fn keeps_step(&mut self, millis: u64) {
        let [least, most] = self.run(millis).expect("nothing was heard");
        assert!(-1 <= least && most <= 1, "the lights were {least} to {most} frames ahead");
    }

    #[track_caller]
    fn lights_go_on(&mut self, millis: u64) -> Option<[i64; 2]> {
        let (before, heard) = (self.frame(), self.run(millis));
        assert!((self.frame() - before - millis as i64 / 20).abs() <= 1, "from {before} to {}", self.frame());
        heard
    }

    fn trouble(&self) -> String {
        self.deck.report(&self.wish).trouble.unwrap_or_default()
    }
}

#[test]
fn lights_stay_within_a_frame_through_ten_minutes_on_a_card_that_is_fast_or_slow() {
    for (haste, frames_gained) in [(0.001, 30), (-0.001, -30)] {
        let mut theatre = Theatre::new(602);
        theatre.card.hardware.borrow_mut().haste = haste;
        theatre.keeps_step(600_150);
        assert!((theatre.frame() - 30_000 - frames_gained).abs() <= 1, "{}", theatre.frame());
        assert_eq!(theatre.card.hardware.borrow().underruns, 0);
    }
}

#[test]
fn lights_stay_within_a_frame_through_a_pause_a_seek_and_an_underrun() {
    let mut theatre = Theatre::new(60);
    theatre.keeps_step(3000);
    theatre.desk.ask(json!({ "paused": true }));
    let paused_at = theatre.frame();
    assert_eq!((theatre.run(5000), theatre.frame()), (None, paused_at));
    for asked in [json!({ "paused": false }), json!({ "position_seconds": 40 }), json!({ "position_seconds": 0.5 })] {
        theatre.desk.ask(asked);
        theatre.keeps_step(3000);
    }
    theatre.starved_until = theatre.desk.now + Nanos::millis(2000);
    theatre.lights_go_on(2000);
    assert_eq!((theatre.card.heard(), theatre.card.hardware.borrow().underruns), (None, 1));
    theatre.keeps_step(3000);
}

#[test]
fn an_offset_makes_the_lights_later_or_earlier_and_the_song_is_heard_from_its_start() {
    for (offset, lead) in [(200_000_000, -10), (-100_000_000, 5)] {
        let mut theatre = Theatre::new(20);
        theatre.wish.offset = offset;
        theatre.run(160);
        assert_eq!(theatre.card.heard(), Some(1));
        theatre.run(500);
        theatre.desk.ask(json!({ "position_seconds": 10 }));
        theatre.run(100);
        assert!(theatre.run(2000).unwrap().iter().all(|found| (found - lead).abs() <= 1));
    }
}

#[test]
fn a_card_that_is_pulled_or_hangs_never_stops_the_lights_and_the_sound_comes_back_in_step() {
    for (is_pulled, words) in [(true, "unplugged"), (false, "stopped taking sound")] {
        let mut theatre = Theatre::new(30);
        theatre.keeps_step(2000);
        let set_fault = |theatre: &Theatre, is_there: bool| {
            let mut card = theatre.card.hardware.borrow_mut();
            (card.is_unplugged, card.hangs) = (is_there && is_pulled, is_there && !is_pulled);
        };
        set_fault(&theatre, true);
        theatre.lights_go_on(1500);
        for _ in 0..20 {
            assert_eq!(theatre.lights_go_on(400), None);
            assert!(theatre.trouble().contains(words), "{}", theatre.trouble());
        }
        set_fault(&theatre, false);
        theatre.run(3500);
        theatre.keeps_step(2000);
        assert_eq!(theatre.trouble(), "");
    }
}

#[test]
fn a_card_that_is_slow_to_open_holds_the_lights_for_a_second_at_most() {
    let mut theatre = Theatre::new(30);
    theatre.card.hardware.borrow_mut().wakes_in = Nanos::millis(5000);
    theatre.run(1000);
    assert_eq!(theatre.frame(), 0);
    theatre.lights_go_on(6000);
    theatre.keeps_step(1000);
}

#[test]
fn a_song_that_is_short_damaged_or_missing_leaves_the_lights_running() {
    for (song, words) in [(telling_song(1), ""), (b"not a song".to_vec(), "carol.wav cannot be played")] {
        let mut theatre = Theatre::new(10);
        theatre.desk.store_song("carol.wav", &song);
        theatre.run(200);
        theatre.lights_go_on(5000);
        assert!(
            theatre.trouble().starts_with(words) && theatre.trouble().is_empty() == words.is_empty(),
            "{}",
            theatre.trouble()
        );
    }
    let mut theatre = Theatre::new(10);
    std::fs::remove_file(theatre.desk.folder.path().join("audio/carol.wav")).unwrap();
    theatre.lights_go_on(1000);
    assert_eq!(*theatre.desk.conductor.soundtrack(), Soundtrack::Missing("Carol.MP3".into()));
}

#[test]
fn a_remote_keeps_the_time_of_its_leaders_card() {
    let (mut theatre, mut remote, mut leader) = (Theatre::new(121), Desk::new("", ""), Leader::default());
    theatre.card.hardware.borrow_mut().haste = -0.001;
    theatre.wish.offset = 1_000_000_000;
    remote.store("long.fseq", &long_sequence(121));
    for step in 0..24_000 {
        if let Some((_, paused)) = [(4000, true), (4400, false)].into_iter().find(|asked| asked.0 == step) {
            theatre.desk.ask(json!({ "paused": paused }));
        }
        theatre.step();
        remote.after(5);
        for packet in leader.poll(theatre.desk.conductor.playback(), theatre.desk.now) {
            remote.conductor.hear(&packet, remote.now);
        }
        remote.after(0);
        let frame = remote.conductor.playback().map(|playback| i64::from(playback.frame));
        assert!(frame.is_none_or(|frame| (frame - theatre.frame()).abs() <= 1), "{frame:?} for {}", theatre.frame());
        assert!(frame.is_some() || step < 50);
    }
}
