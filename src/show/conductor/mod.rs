//! Decides what plays: by hand, by the schedule, from start-up, after a leader, or on a chain that has lost its source.

mod remote;
mod showing;
mod soundtrack;

use super::fallbacks::Fallbacks;
use super::schedule::{AtClose, Zone};
use super::sequence_player::{RETRY, SequencePlayer, Step};
use super::showings::{Levels, Played, Showing, Timekeeper};
use super::skips::Skips;
use super::tracks::{Track, Tracks};
use super::{Library, LocalTime, Playback, Programme, ShowError, Starter, Transport};
use crate::mix::Layer;
use crate::time::Nanos;
use remote::Heard;
pub use soundtrack::Soundtrack;

/// How often the files that warnings are about are looked at.
const REVIEW: Nanos = Nanos::millis(500);
/// A remote holds its last frame this long, so that it does not blink before the leader's next sequence.
const LINGER: Nanos = Nanos::millis(400);

/// What plays on every chain.
struct Playing {
    player: SequencePlayer,
    origin: Starter,
    playlist: Option<String>,
    levels: Levels,
    /// It has been told to end, and is finishing its song and its closer.
    is_overtime: bool,
    soundtrack: Soundtrack,
    /// The player's splice that `soundtrack` is for.
    cued_splice: Option<u64>,
}

/// How far the present showing has got.
#[derive(Clone, Copy)]
enum Start {
    /// It starts at this time, or as soon after as nothing else plays.
    Due(Nanos),
    /// It is playing, has finished or was stopped by hand, or there is none.
    Settled,
}

pub struct Conductor {
    library: Library,
    programme: Programme,
    /// `showing` has yet to be worked out from it.
    is_new_programme: bool,
    playing: Option<Playing>,
    showing: Option<Showing>,
    start: Start,
    fallbacks: Fallbacks,
    /// The present showing has yet to open, and is not being rejoined.
    has_opener_due: bool,
    timekeeper: Timekeeper,
    /// Counts the cues for the sound.
    takes: u64,
    played: Played,
    heard: Option<Heard>,
    /// Until when the last frame of a leader's sequence stays.
    linger_until: Option<Nanos>,
    tracks: Tracks,
    /// Of what has ended or could not start.
    skips: Skips,
    /// Of the leader's last cue.
    cue_skips: Skips,
    reviewed_at: Nanos,
}

impl Conductor {
    pub fn new(library: Library, zone: Zone) -> Self {
        Self {
            library,
            programme: Programme::default(),
            is_new_programme: false,
            playing: None,
            showing: None,
            start: Start::Settled,
            fallbacks: Fallbacks::default(),
            has_opener_due: false,
            timekeeper: Timekeeper::new(zone),
            takes: 0,
            played: Played::default(),
            heard: None,
            linger_until: None,
            tracks: Tracks::default(),
            skips: Skips::default(),
            cue_skips: Skips::default(),
            reviewed_at: Nanos::ZERO,
        }
    }

    pub fn programme(&self) -> &Programme {
        &self.programme
    }

    pub fn tracks(&self) -> &[Track] {
        &self.tracks.all
    }

    pub fn set_programme(&mut self, programme: Programme) {
        if programme.chains != self.programme.chains {
            self.tracks.follow(&programme.chains);
            self.playing
                .iter_mut()
                .map(|playing| &mut playing.player)
                .chain(self.fallbacks.players())
                .for_each(SequencePlayer::redraw);
        }
        self.fallbacks.retain(|name| programme.playlist(name) == self.programme.playlist(name));
        if programme.playlists != self.programme.playlists {
            self.skips = Skips::default();
        }
        self.timekeeper.forget();
        self.programme = programme;
        self.is_new_programme = true;
    }

    fn begin(&mut self, player: SequencePlayer, origin: Starter, playlist: Option<&str>) -> &mut Playing {
        self.skips = Skips::default();
        self.heard = None;
        self.playing.insert(Playing {
            player,
            origin,
            playlist: playlist.filter(|name| !name.is_empty()).map(str::to_owned),
            levels: Levels::FULL,
            is_overtime: false,
            soundtrack: Soundtrack::None,
            cued_splice: None,
        })
    }

    /// What is refused leaves whatever was playing as it was.
    pub fn obey(&mut self, asked: &Transport, now: Nanos) -> Result<(), ShowError> {
        if asked.skip.is_some() || asked.finish == Some(true) {
            return self.move_on(asked, now);
        }
        let mut player = match (&asked.sequence, &asked.playlist, &mut self.playing) {
            (Some(_), Some(_), _) => return Err(ShowError::Refused("give a sequence or a playlist, not both".into())),
            (Some(name), None, _) => SequencePlayer::of_sequence(&self.library, name, &mut Skips::default(), now)?,
            (None, Some(name), _) => {
                let list = self
                    .programme
                    .playlist(name)
                    .ok_or_else(|| ShowError::Missing(format!("playlist named {name:?}")))?;
                SequencePlayer::of_playlist(&self.library, list, &mut Skips::default(), now)?
            }
            (None, None, Some(playing)) => return playing.player.adjust(asked, now),
            (None, None, None) => return Err(ShowError::Refused("nothing is playing".into())),
        };
        player.adjust(asked, now)?;
        self.begin(player, Starter::Hand, asked.playlist.as_deref());
        Ok(())
    }

    /// Skips or finishes.
    fn move_on(&mut self, asked: &Transport, now: Nanos) -> Result<(), ShowError> {
        let refusal = |why: &str| Err(ShowError::Refused(why.into()));
        let Transport {
            sequence: None,
            playlist: None,
            paused: None,
            position_seconds: None,
            repeat: None,
            skip,
            finish,
        } = *asked
        else {
            return refusal("send `skip` or `finish` by itself");
        };
        let Some(playing) = &mut self.playing else { return refusal("nothing is playing") };
        if playing.origin == Starter::Leader {
            return refusal("this node follows a MultiSync leader: ask the leader");
        }
        if skip.is_some_and(|way| !playing.player.skip(way, now)) {
            self.finish(now);
        } else if finish == Some(true) && !playing.is_overtime {
            // What was played by hand hands back, as at its end.
            self.start = if playing.origin == Starter::Hand { Start::Due(now) } else { Start::Settled };
            self.count_as_played();
            if !self.close(Some(AtClose::Finish), now) {
                self.playing = None;
            }
        }
        Ok(())
    }

    /// It stays stopped until the schedule next changes.
    pub fn stop(&mut self) {
        self.count_as_played();
        self.playing = None;
        self.start = Start::Settled;
        self.linger_until = None;
        self.skips = Skips::default();
        self.cue_skips = Skips::default();
    }

    /// What played by itself before takes over again.
    fn finish(&mut self, now: Nanos) {
        self.count_as_played();
        let Some(Playing { player, origin, is_overtime, .. }) = self.playing.take() else { return };
        self.linger_until = (origin == Starter::Leader).then_some(now + LINGER);
        self.start = match origin {
            // What comes after it was settled when it was told to end.
            _ if is_overtime => self.start,
            Starter::Hand => Start::Due(now),
            Starter::Leader => Start::Due(now + LINGER),
            // A list that repeats ends only when none of it can be played.
            Starter::Schedule | Starter::Autoplay if player.order.repeat => Start::Due(now + RETRY),
            Starter::Schedule | Starter::Autoplay => Start::Settled,
        };
        self.skips = player.skips;
    }

    /// Drops the warnings about files that have changed, and tries again what waited for them.
    pub fn review(&mut self, now: Nanos) {
        self.reviewed_at = now;
        if self.skips.review(&self.library) && matches!(self.start, Start::Due(_)) {
            self.start = Start::Due(self.lingering(now).unwrap_or(now));
        }
        if let Some(playing) = &mut self.playing {
            playing.player.skips.review(&self.library);
            // Its song may have been uploaded since.
            playing.cued_splice.take_if(|_| matches!(playing.soundtrack, Soundtrack::Missing(_)));
        }
        self.cue_skips.review(&self.library);
        self.fallbacks.review(&self.library);
    }

    /// When the leader's last frame goes, while it still stays.
    fn lingering(&self, now: Nanos) -> Option<Nanos> {
        self.linger_until.filter(|&until| now < until)
    }

    /// Brings `tracks` up to date, and returns whether any changed. `unfed` says which chains have no live source. There is no
    /// `time` while the clock is known to be wrong.
    pub fn poll(&mut self, time: Option<LocalTime>, unfed: &[bool], now: Nanos) -> bool {
        let serial = self.tracks.serial;
        if now >= self.reviewed_at + REVIEW {
            self.review(now);
        }
        self.follow_schedule(time, now);
        self.start_if_due(now);
        if self.poll_playing(now) {
            // What follows starts in the same poll, with no black frame between.
            self.start_if_due(now);
            self.poll_playing(now);
        }
        self.cue_sound(now);
        if self.playing.is_some() {
            self.fallbacks = Fallbacks::default();
        } else if self.lingering(now).is_none() {
            self.fallbacks.poll(&self.library, &self.programme, unfed, &mut self.tracks, now);
        }
        serial != self.tracks.serial
    }

    /// Returns whether it has just ended.
    fn poll_playing(&mut self, now: Nanos) -> bool {
        let Some(Playing { player, levels, .. }) = &mut self.playing else { return false };
        if std::mem::replace(&mut self.tracks.brightness, levels.brightness) != levels.brightness {
            player.redraw();
        }
        match player.poll(&self.programme.chains, now) {
            Step::Frame => player
                .images
                .iter()
                .enumerate()
                .for_each(|(chain, image)| self.tracks.set(chain, Layer::Playback, image)),
            Step::Ended => self.finish(now),
            Step::Same => {}
        }
        self.playing.is_none()
    }

    pub fn decode_ahead(&mut self) {
        let players = self.playing.iter_mut().map(|playing| &mut playing.player).chain(self.fallbacks.players());
        players.for_each(|player| player.decode_ahead(&self.programme.chains));
    }

    /// When `poll` is next due, apart from the schedule and `unfed`.
    pub fn deadline(&self, now: Nanos) -> Nanos {
        let review = if self.all_skips().all(Skips::is_empty) { Nanos::NEVER } else { self.reviewed_at + REVIEW };
        review.min(self.next_change(now))
    }

    fn next_change(&self, now: Nanos) -> Nanos {
        if let Some(playing) = &self.playing {
            return playing.player.deadline();
        }
        self.lingering(now).unwrap_or_else(|| match self.start {
            Start::Due(at) => at.min(self.fallbacks.deadline()),
            Start::Settled => self.fallbacks.deadline(),
        })
    }

    pub fn playback(&self) -> Option<Playback> {
        let Playing { player, origin, playlist, soundtrack, .. } = self.playing.as_ref()?;
        let frame = player.shown.unwrap_or(0);
        Some(Playback {
            sequence: player.sequence().into(),
            scene: player.item().scene().map(str::to_owned),
            song: soundtrack.cue().map(|cue| cue.name.clone()),
            next: player.order.peek().map(ToString::to_string),
            closing: player.order.is_closing(),
            playlist: playlist.clone(),
            origin: *origin,
            frame,
            step_ms: (player.step() / 1_000_000) as u32,
            position_seconds: (i64::from(frame) * player.step()) as f64 / 1e9,
            seconds: player.length() as f64 / 1e9,
            paused: player.is_paused(),
            repeat: player.order.repeat,
            round: player.round,
            awaits_sound: player.is_waiting,
        })
    }

    pub fn levels(&self) -> Levels {
        self.playing.as_ref().map_or(Levels::FULL, |playing| playing.levels)
    }

    fn all_skips(&self) -> impl Iterator<Item = &Skips> {
        let playing = self.playing.iter().map(|playing| &playing.player.skips);
        playing.chain([&self.skips, &self.cue_skips]).chain(self.fallbacks.skips())
    }

    /// What is being skipped, and why.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings: Vec<String> = self.all_skips().flat_map(Skips::warnings).collect();
        let losses =
            self.programme.chains.iter().filter_map(|chain| self.programme.playlist(chain.loss_playlist.as_ref()?));
        let wanted = self.showing.iter().map(|showing| &showing.playlist).chain(losses);
        warnings.extend(
            wanted
                .filter(|list| list.sequences.is_empty())
                .map(|list| format!("the playlist {:?} is empty", list.name)),
        );
        warnings.sort();
        warnings.dedup();
        warnings
    }
}
