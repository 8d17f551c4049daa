//! Decides what plays: by hand, by the schedule, from start-up, after a leader, or on a chain that has lost its source.

use super::fallbacks::Fallbacks;
use super::sequence_player::{RETRY, SequencePlayer, Step};
use super::tracks::{Track, Tracks};
use super::{Day, Library, Playback, Playlist, Programme, ShowError, Starter, Transport, WeekTime};
use crate::protocol::multisync::{Action, Cue};
use crate::time::Nanos;

/// A remote holds its last frame this long, so that it does not blink before the leader's next sequence.
const LINGER: Nanos = Nanos::millis(400);

struct Main {
    player: SequencePlayer,
    origin: Starter,
    playlist: Option<String>,
}

/// What should be playing by itself. The day tells one evening's showing from the next.
type Automatic = Option<(Starter, Playlist, Option<Day>)>;

pub struct Conductor {
    library: Library,
    programme: Programme,
    main: Option<Main>,
    automatic: Automatic,
    /// When to start what is automatic; never, once it has been started, has finished or was stopped by hand.
    start_at: Nanos,
    fallbacks: Fallbacks,
    leader_frame: Option<(u32, Nanos)>,
    hold_until: Nanos,
    tracks: Tracks,
    error: Option<String>,
}

impl Conductor {
    pub fn new(library: Library) -> Self {
        Self {
            library,
            programme: Programme::default(),
            main: None,
            automatic: None,
            start_at: Nanos::NEVER,
            fallbacks: Fallbacks::default(),
            leader_frame: None,
            hold_until: Nanos::ZERO,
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
            self.main
                .iter_mut()
                .map(|main| &mut main.player)
                .chain(self.fallbacks.players())
                .for_each(SequencePlayer::redraw);
        }
        self.fallbacks.retain(|name| programme.playlist(name) == self.programme.playlist(name));
        self.programme = programme;
    }

    fn begin(&mut self, player: SequencePlayer, origin: Starter, playlist: Option<&str>) {
        (self.main, self.error, self.leader_frame) =
            (Some(Main { player, origin, playlist: playlist.map(str::to_owned) }), None, None);
    }

    /// What is refused leaves whatever was playing as it was.
    pub fn obey(&mut self, asked: &Transport, now: Nanos) -> Result<(), ShowError> {
        let mut player = match (&asked.sequence, &asked.playlist, &mut self.main) {
            (Some(_), Some(_), _) => return Err(ShowError::Refused("give a sequence or a playlist, not both".into())),
            (Some(name), None, _) => SequencePlayer::new(&self.library, vec![name.clone()], false, now)?,
            (None, Some(name), _) => SequencePlayer::of_playlist(&self.library, &self.programme, name, now)?,
            (None, None, Some(main)) => return main.player.adjust(asked, now),
            (None, None, None) => return Err(ShowError::Refused("nothing is playing".into())),
        };
        player.adjust(asked, now)?;
        self.begin(player, Starter::Hand, asked.playlist.as_deref());
        Ok(())
    }

    /// It stays stopped until the schedule next changes.
    pub fn stop(&mut self) {
        (self.main, self.start_at, self.hold_until, self.error) = (None, Nanos::NEVER, Nanos::ZERO, None);
    }

    /// What played by itself before takes over again.
    fn finish(&mut self, now: Nanos) {
        let Some(main) = self.main.take() else { return };
        self.hold_until = if main.origin == Starter::Leader { now + LINGER } else { Nanos::ZERO };
        self.start_at = match main.origin {
            Starter::Hand | Starter::Leader => self.hold_until,
            _ if main.player.repeat => now + RETRY,
            _ => Nanos::NEVER,
        };
        self.error = main.player.error;
    }

    /// The leader has blanked its show.
    pub fn blank(&mut self, now: Nanos) {
        if self.main.as_ref().is_some_and(|main| main.origin == Starter::Leader) {
            self.finish(now);
        }
        self.hold_until = Nanos::ZERO;
    }

    pub fn follow(&mut self, cue: &Cue, now: Nanos) {
        let playing = self
            .main
            .as_ref()
            .is_some_and(|main| main.origin == Starter::Leader && main.player.sequence() == cue.sequence);
        match cue.action {
            Action::Stop if playing => return self.finish(now),
            Action::Stop => return,
            Action::Open => return self.error = self.library.open(&cue.sequence).err().map(|error| error.to_string()),
            Action::Start | Action::Sync if !playing => {
                match SequencePlayer::new(&self.library, vec![cue.sequence.clone()], false, now) {
                    Ok(player) if i64::from(cue.frame) * player.step() < player.length() => {
                        self.begin(player, Starter::Leader, None)
                    }
                    Ok(_) => return,
                    Err(error) => {
                        self.blank(now);
                        return self.error = Some(error.to_string());
                    }
                }
            }
            Action::Start | Action::Sync => {}
        }
        let Some(Main { player, .. }) = &mut self.main else { return };
        // MultiSync has no pause, but a leader that stays on one frame has paused.
        let since = self
            .leader_frame
            .filter(|&(frame, _)| frame == cue.frame && cue.action == Action::Sync)
            .map_or(now, |(_, since)| since);
        self.leader_frame = Some((cue.frame, since));
        let stands = (now - since).0 as i64 > player.step();
        if stands {
            player.set_paused(true, now);
        }
        player.follow(cue.frame, now);
        player.set_paused(stands, now);
    }

    fn start_automatic(&mut self, time: WeekTime, now: Nanos) {
        let scheduled = self
            .programme
            .schedule
            .iter()
            .find_map(|entry| Some((Starter::Schedule, &entry.playlist, Some(entry.showing(time)?))));
        let wanted = scheduled.or(self.programme.autoplay.as_ref().map(|name| (Starter::Autoplay, name, None)));
        let wanted = wanted.and_then(|(origin, name, day)| Some((origin, self.programme.playlist(name)?.clone(), day)));
        if wanted != self.automatic {
            // A show time also ends what was started by hand, so that a forgotten loop cannot hold up the evening.
            let showtime = matches!(wanted, Some((Starter::Schedule, ..)));
            self.main.take_if(|main| {
                matches!(main.origin, Starter::Schedule | Starter::Autoplay) || showtime && main.origin == Starter::Hand
            });
            (self.automatic, self.start_at) = (wanted, now);
        }
        if self.main.is_none() && self.start_at <= now {
            self.start_at = Nanos::NEVER;
            let Some((origin, Playlist { name, .. }, _)) = self.automatic.clone() else { return };
            match SequencePlayer::of_playlist(&self.library, &self.programme, &name, now) {
                Ok(player) => self.begin(player, origin, Some(&name)),
                Err(error) => (self.error, self.start_at) = (Some(error.to_string()), now + RETRY),
            }
        }
    }

    /// Brings `tracks` up to date, and returns whether any changed. `unfed` says which chains have no live source.
    pub fn poll(&mut self, time: WeekTime, unfed: &[bool], now: Nanos) -> bool {
        let serial = self.tracks.serial;
        self.start_automatic(time, now);
        if self.poll_main(now) {
            // What follows starts in the same poll, with no black frame between.
            self.start_automatic(time, now);
            self.poll_main(now);
        }
        if self.main.is_some() {
            self.fallbacks = Fallbacks::default();
        } else if now >= self.hold_until
            && let Some(error) = self.fallbacks.poll(&self.library, &self.programme, unfed, &mut self.tracks, now)
        {
            self.error = Some(error.to_string());
        }
        serial != self.tracks.serial
    }

    /// Returns whether it has just ended.
    fn poll_main(&mut self, now: Nanos) -> bool {
        let Some(Main { player, .. }) = &mut self.main else { return false };
        match player.poll(&self.programme.chains, now) {
            Step::Frame => player.images.iter().enumerate().for_each(|(chain, image)| self.tracks.set(chain, image)),
            Step::Ended => self.finish(now),
            _ => {}
        }
        self.main.is_none()
    }

    pub fn decode_ahead(&mut self) {
        let players = self.main.iter_mut().map(|main| &mut main.player).chain(self.fallbacks.players());
        players.for_each(|player| player.decode_ahead(&self.programme.chains));
    }

    /// When `poll` is next due, apart from the schedule and `unfed`.
    pub fn deadline(&self, now: Nanos) -> Nanos {
        match &self.main {
            Some(main) => main.player.deadline(),
            None if now < self.hold_until => self.hold_until,
            None => self.start_at.min(self.fallbacks.deadline()),
        }
    }

    pub fn playback(&self) -> Option<Playback> {
        let Main { player, origin, playlist } = self.main.as_ref()?;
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
        self.main.as_ref().and_then(|main| main.player.error.as_ref()).or(self.error.as_ref())
    }
}
