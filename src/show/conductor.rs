//! Decides what plays: by hand, by the schedule, from start-up, after a leader, or on a chain that has lost its source.

use super::fallbacks::Fallbacks;
use super::sequence_player::{RETRY, SequencePlayer, Step};
use super::tracks::{Track, Tracks};
use super::{Day, Library, Playback, Playlist, Programme, ShowError, Starter, Transport, WeekTime};
use crate::protocol::multisync::{Action, Cue};
use crate::time::Nanos;

/// A remote holds its last frame this long, so that it does not blink before the leader's next sequence.
const LINGER: Nanos = Nanos::millis(400);

/// What plays on every chain.
struct Playing {
    player: SequencePlayer,
    origin: Starter,
    playlist: Option<String>,
}

/// A playlist that should be playing by itself.
#[derive(PartialEq)]
struct Showing {
    origin: Starter,
    playlist: Playlist,
    /// Tells one evening's showing from the next.
    day: Option<Day>,
}

/// How far the present showing has got.
#[derive(Clone, Copy)]
enum Start {
    /// It starts at this time, or as soon after as nothing else plays.
    Due(Nanos),
    /// It is playing, has finished or was stopped by hand, or there is none.
    Settled,
}

/// The frame that the leader last cued.
#[derive(Clone, Copy)]
struct LeaderFrame {
    frame: u32,
    since: Nanos,
}

pub struct Conductor {
    library: Library,
    programme: Programme,
    playing: Option<Playing>,
    showing: Option<Showing>,
    start: Start,
    fallbacks: Fallbacks,
    leader_frame: Option<LeaderFrame>,
    /// Until when the last frame of a leader's sequence stays.
    linger_until: Option<Nanos>,
    tracks: Tracks,
    error: Option<String>,
}

impl Conductor {
    pub fn new(library: Library) -> Self {
        Self {
            library,
            programme: Programme::default(),
            playing: None,
            showing: None,
            start: Start::Settled,
            fallbacks: Fallbacks::default(),
            leader_frame: None,
            linger_until: None,
            tracks: Tracks::default(),
            error: None,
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
        self.programme = programme;
    }

    fn begin(&mut self, player: SequencePlayer, origin: Starter, playlist: Option<&str>) {
        self.playing = Some(Playing { player, origin, playlist: playlist.map(str::to_owned) });
        self.error = None;
        self.leader_frame = None;
    }

    /// What is refused leaves whatever was playing as it was.
    pub fn obey(&mut self, asked: &Transport, now: Nanos) -> Result<(), ShowError> {
        let mut player = match (&asked.sequence, &asked.playlist, &mut self.playing) {
            (Some(_), Some(_), _) => return Err(ShowError::Refused("give a sequence or a playlist, not both".into())),
            (Some(name), None, _) => SequencePlayer::new(&self.library, vec![name.clone()], false, now)?,
            (None, Some(name), _) => SequencePlayer::of_playlist(&self.library, &self.programme, name, now)?,
            (None, None, Some(playing)) => return playing.player.adjust(asked, now),
            (None, None, None) => return Err(ShowError::Refused("nothing is playing".into())),
        };
        player.adjust(asked, now)?;
        self.begin(player, Starter::Hand, asked.playlist.as_deref());
        Ok(())
    }

    /// It stays stopped until the schedule next changes.
    pub fn stop(&mut self) {
        self.playing = None;
        self.start = Start::Settled;
        self.linger_until = None;
        self.error = None;
    }

    /// What played by itself before takes over again.
    fn finish(&mut self, now: Nanos) {
        let Some(Playing { player, origin, .. }) = self.playing.take() else { return };
        self.linger_until = (origin == Starter::Leader).then_some(now + LINGER);
        self.start = match origin {
            Starter::Hand => Start::Due(now),
            Starter::Leader => Start::Due(now + LINGER),
            // A list that repeats ends only when none of it can be played.
            Starter::Schedule | Starter::Autoplay if player.repeat => Start::Due(now + RETRY),
            Starter::Schedule | Starter::Autoplay => Start::Settled,
        };
        self.error = player.error;
    }

    /// The sequence that is playing after a leader.
    fn followed(&self) -> Option<&str> {
        self.playing
            .as_ref()
            .filter(|playing| playing.origin == Starter::Leader)
            .map(|playing| playing.player.sequence())
    }

    /// The leader has blanked its show.
    pub fn blank(&mut self, now: Nanos) {
        if self.followed().is_some() {
            self.finish(now);
        }
        self.linger_until = None;
    }

    pub fn follow(&mut self, cue: &Cue, now: Nanos) {
        let following = self.followed() == Some(&cue.sequence);
        match cue.action {
            Action::Open => self.error = self.library.open(&cue.sequence).err().map(|error| error.to_string()),
            Action::Start | Action::Sync if following => self.keep_step(cue, now),
            Action::Start | Action::Sync => self.join(cue, now),
            Action::Stop if following => self.finish(now),
            Action::Stop => {}
        }
    }

    /// Starts the leader's sequence, unless the cue is past its end.
    fn join(&mut self, cue: &Cue, now: Nanos) {
        match SequencePlayer::new(&self.library, vec![cue.sequence.clone()], false, now) {
            Ok(player) if i64::from(cue.frame) * player.step() < player.length() => {
                self.begin(player, Starter::Leader, None);
                self.keep_step(cue, now);
            }
            Ok(_) => {}
            Err(error) => {
                self.blank(now);
                self.error = Some(error.to_string());
            }
        }
    }

    /// MultiSync has no pause, but a leader that stays on one frame has paused.
    fn keep_step(&mut self, cue: &Cue, now: Nanos) {
        let Some(Playing { player, .. }) = &mut self.playing else { return };
        let since = match self.leader_frame {
            Some(last) if last.frame == cue.frame && cue.action == Action::Sync => last.since,
            _ => now,
        };
        self.leader_frame = Some(LeaderFrame { frame: cue.frame, since });
        let paused = (now - since).0 as i64 > player.step();
        if paused {
            player.set_paused(true, now);
        }
        player.follow(cue.frame, now);
        player.set_paused(paused, now);
    }

    /// The schedule comes before autoplay.
    fn showing_at(&self, time: WeekTime) -> Option<Showing> {
        let showing =
            |origin, name: &str, day| Some(Showing { origin, playlist: self.programme.playlist(name)?.clone(), day });
        match self.programme.schedule.iter().find_map(|entry| Some((entry, entry.showing(time)?))) {
            Some((entry, day)) => showing(Starter::Schedule, &entry.playlist, Some(day)),
            None => showing(Starter::Autoplay, self.programme.autoplay.as_ref()?, None),
        }
    }

    /// Ends what must make way when the showing changes.
    fn follow_schedule(&mut self, time: WeekTime, now: Nanos) {
        let showing = self.showing_at(time);
        if showing == self.showing {
            return;
        }
        let is_scheduled = showing.as_ref().is_some_and(|showing| showing.origin == Starter::Schedule);
        self.playing.take_if(|playing| match playing.origin {
            Starter::Schedule | Starter::Autoplay => true,
            // A forgotten loop must not hold up the evening.
            Starter::Hand => is_scheduled,
            Starter::Leader => false,
        });
        self.showing = showing;
        self.start = Start::Due(now);
    }

    fn start_if_due(&mut self, now: Nanos) {
        let due = matches!(self.start, Start::Due(at) if at <= now);
        if !due || self.playing.is_some() {
            return;
        }
        self.start = Start::Settled;
        let Some(showing) = &self.showing else { return };
        let name = showing.playlist.name.clone();
        match SequencePlayer::of_playlist(&self.library, &self.programme, &name, now) {
            Ok(player) => self.begin(player, showing.origin, Some(&name)),
            Err(error) => {
                self.error = Some(error.to_string());
                self.start = Start::Due(now + RETRY);
            }
        }
    }

    /// When the leader's last frame goes, while it still stays.
    fn lingering(&self, now: Nanos) -> Option<Nanos> {
        self.linger_until.filter(|&until| now < until)
    }

    /// Brings `tracks` up to date, and returns whether any changed. `unfed` says which chains have no live source.
    pub fn poll(&mut self, time: WeekTime, unfed: &[bool], now: Nanos) -> bool {
        let serial = self.tracks.serial;
        self.follow_schedule(time, now);
        self.start_if_due(now);
        if self.poll_playing(now) {
            // What follows starts in the same poll, with no black frame between.
            self.start_if_due(now);
            self.poll_playing(now);
        }
        if self.playing.is_some() {
            self.fallbacks = Fallbacks::default();
        } else if self.lingering(now).is_none()
            && let Some(error) = self.fallbacks.poll(&self.library, &self.programme, unfed, &mut self.tracks, now)
        {
            self.error = Some(error.to_string());
        }
        serial != self.tracks.serial
    }

    /// Returns whether it has just ended.
    fn poll_playing(&mut self, now: Nanos) -> bool {
        let Some(Playing { player, .. }) = &mut self.playing else { return false };
        match player.poll(&self.programme.chains, now) {
            Step::Frame => player.images.iter().enumerate().for_each(|(chain, image)| self.tracks.set(chain, image)),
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
        if let Some(playing) = &self.playing {
            return playing.player.deadline();
        }
        self.lingering(now).unwrap_or_else(|| match self.start {
            Start::Due(at) => at.min(self.fallbacks.deadline()),
            Start::Settled => self.fallbacks.deadline(),
        })
    }

    pub fn playback(&self) -> Option<Playback> {
        let Playing { player, origin, playlist } = self.playing.as_ref()?;
        let frame = player.shown.unwrap_or(0);
        Some(Playback {
            sequence: player.sequence().into(),
            playlist: playlist.clone(),
            origin: *origin,
            frame,
            step_ms: (player.step() / 1_000_000) as u32,
            position_seconds: (i64::from(frame) * player.step()) as f64 / 1e9,
            seconds: player.length() as f64 / 1e9,
            paused: player.is_paused(),
            repeat: player.repeat,
        })
    }

    /// The last thing that went wrong, such as a sequence that was skipped.
    pub fn trouble(&self) -> Option<&String> {
        self.playing.as_ref().and_then(|playing| playing.player.error.as_ref()).or(self.error.as_ref())
    }
}
