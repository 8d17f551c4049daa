//! Following the schedule and autoplay.

use chrono::NaiveDateTime;

use super::{Conductor, Start};
use crate::show::running_order::RunningOrder;
use crate::show::schedule::AtClose;
use crate::show::sequence_player::{RETRY, SequencePlayer};
use crate::show::showings::Showing;
use crate::show::skips::Skips;
use crate::show::{LocalTime, Skip, Starter};
use crate::time::Nanos;

impl Conductor {
    /// Call it as the present showing ends.
    pub(super) fn count_as_played(&mut self) {
        let is_playing =
            self.playing.as_ref().is_some_and(|playing| playing.origin == Starter::Schedule && !playing.is_overtime);
        if let Some(showing) = self.showing.as_ref().filter(|_| is_playing) {
            self.played.add(showing);
        }
    }

    /// With no `time`, only autoplay shows.
    pub(super) fn follow_schedule(&mut self, time: Option<LocalTime>, now: Nanos) {
        let (time, window) = time.map(|time| self.timekeeper.read(&self.programme, time)).unzip();
        if let Some(time) = time {
            self.played.forget_ahead_of(time);
        }
        let window = window.flatten();
        let is_new_programme = std::mem::take(&mut self.is_new_programme);
        if is_new_programme || self.showing.as_ref().is_none_or(|showing| showing.window != window) {
            self.turn_to(Showing::of(&self.programme, window), time, now);
        }
        let own = self.playing.as_mut().filter(|playing| playing.origin == Starter::Schedule && !playing.is_overtime);
        if let Some((playing, showing)) = own.zip(self.showing.as_ref()) {
            playing.levels = showing.levels;
        }
    }

    fn turn_to(&mut self, showing: Option<Showing>, time: Option<NaiveDateTime>, now: Nanos) {
        if showing != self.showing {
            self.count_as_played();
            self.make_way_for(showing.as_ref(), time, now);
            let runs_on = self.playing.as_ref().is_some_and(|old| old.origin != Starter::Leader && !old.is_overtime);
            self.has_opener_due =
                !runs_on && showing.as_ref().is_some_and(|new| time.is_none_or(|time| new.has_just_begun(time)));
            self.start = Start::Due(now);
            self.skips = Skips::default();
        }
        self.showing = showing;
    }

    fn make_way_for(&mut self, new: Option<&Showing>, time: Option<NaiveDateTime>, now: Nanos) {
        let Some(playing) = &self.playing else { return };
        let is_scheduled = new.is_some_and(|new| new.origin() == Starter::Schedule);
        let old = self.showing.as_ref();
        let stays = match playing.origin {
            Starter::Leader => true,
            // A forgotten loop must not hold up the evening.
            Starter::Hand => !is_scheduled,
            Starter::Schedule if playing.is_overtime => !playing.player.is_paused(),
            Starter::Schedule | Starter::Autoplay if new.zip(old).is_some_and(|(new, old)| new.continues(old)) => true,
            Starter::Autoplay => false,
            // A showing that outranks it starts on time.
            Starter::Schedule if is_scheduled && !old.zip(time).is_some_and(|(old, time)| old.is_over(time)) => false,
            Starter::Schedule => self.close(old.and_then(|old| old.at_close), now),
        };
        if !stays {
            self.playing = None;
        }
    }

    /// Lets what is playing come to its end. Returns false if nothing of it is left to play.
    pub(super) fn close(&mut self, at_close: Option<AtClose>, now: Nanos) -> bool {
        let Some(playing) = &mut self.playing else { return false };
        let player = &mut playing.player;
        if at_close == Some(AtClose::Cut) || player.is_paused() {
            return false;
        }
        let is_sequence = player.reel.reader.is_some();
        let finishes = playing.soundtrack.cue().is_some() || (is_sequence && at_close == Some(AtClose::Finish));
        let is_closer = player.order.is_closer();
        playing.is_overtime = true;
        player.order.close();
        finishes || is_closer || player.skip(Skip::Next, now)
    }

    pub(super) fn start_if_due(&mut self, now: Nanos) {
        let due = matches!(self.start, Start::Due(at) if at <= now);
        if !due || self.playing.is_some() {
            return;
        }
        self.start = Start::Settled;
        let Some(showing) = self.showing.clone().filter(|showing| !self.played.contains(showing)) else { return };
        let with_opener = self.has_opener_due || !showing.playlist.repeats();
        let order = RunningOrder::new(&showing.playlist, with_opener, fastrand::Rng::new());
        let mut skips = Skips::default();
        match SequencePlayer::new(&self.library, order, &mut skips, now) {
            Ok(player) => {
                self.begin(player, showing.origin(), Some(&showing.playlist.name)).levels = showing.levels;
                self.has_opener_due = false;
            }
            Err(_) => {
                self.skips = skips;
                self.start = Start::Due(now + RETRY);
            }
        }
    }
}
