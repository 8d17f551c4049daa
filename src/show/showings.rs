//! Which playlist should be playing by itself, and which have had their one turn.

use chrono::{NaiveDate, NaiveDateTime, TimeDelta};

use super::schedule::{AtClose, WallClock, Window, Zone};
use super::{LocalTime, Playlist, Programme, Starter};

const MAX_REMEMBERED: usize = 64;
/// A showing that lies further ahead than this was played by a wrong clock, and is still to come.
const LARGEST_CORRECTION: TimeDelta = TimeDelta::hours(1);
/// A showing that is first seen later than this after its start is being rejoined.
const PUNCTUAL: TimeDelta = TimeDelta::minutes(1);

/// What an entry of the schedule scales, each from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Levels {
    pub volume: f32,
    pub brightness: f32,
}

impl Levels {
    pub const FULL: Self = Self { volume: 1.0, brightness: 1.0 };
}

#[derive(Clone)]
pub struct Showing {
    pub playlist: Playlist,
    /// None for autoplay.
    pub window: Option<Window>,
    pub at_close: Option<AtClose>,
    pub levels: Levels,
}

/// A change to its end or its levels does not make it another showing.
impl PartialEq for Showing {
    fn eq(&self, other: &Self) -> bool {
        self.start() == other.start() && self.playlist == other.playlist
    }
}

impl Showing {
    /// The schedule comes before autoplay.
    pub fn of(programme: &Programme, window: Option<Window>) -> Option<Self> {
        let Some(entry) = window.map(|window| &programme.schedule[window.entry]) else {
            let playlist = programme.playlist(programme.autoplay.as_ref()?)?.clone();
            return Some(Self { playlist, window, at_close: None, levels: Levels::FULL });
        };
        let playlist = match &entry.scene {
            Some(scene) => Playlist::of_scene(scene),
            None => programme.playlist(entry.playlist.as_ref()?)?.clone(),
        };
        let [volume, brightness] =
            [entry.volume, entry.brightness].map(|percent| percent.unwrap_or(100.0) as f32 / 100.0);
        Some(Self { playlist, window, at_close: entry.at_close, levels: Levels { volume, brightness } })
    }

    fn start(&self) -> Option<NaiveDateTime> {
        self.window.map(|window| window.start)
    }

    pub fn origin(&self) -> Starter {
        if self.window.is_some() { Starter::Schedule } else { Starter::Autoplay }
    }

    pub fn has_just_begun(&self, time: NaiveDateTime) -> bool {
        self.start().is_none_or(|start| time - start <= PUNCTUAL)
    }

    pub fn is_over(&self, time: NaiveDateTime) -> bool {
        self.window.is_some_and(|window| window.end <= time)
    }

    /// A playlist that repeats runs on from one of a day's entries into the next.
    pub fn continues(&self, before: &Self) -> bool {
        let date = |showing: &Self| showing.start().map(|start| start.date());
        self.playlist.repeats() && self.playlist == before.playlist && date(self) == date(before)
    }
}

/// Reads the clock, and knows the schedule's windows around it.
pub struct Timekeeper {
    clock: WallClock,
    zone: Zone,
    /// The date, and the seconds east of UTC, for which `windows` were worked out.
    laid_for: Option<(NaiveDate, i32)>,
    windows: Vec<Window>,
}

impl Timekeeper {
    pub fn new(zone: Zone) -> Self {
        Self { clock: WallClock::default(), zone, laid_for: None, windows: Vec::new() }
    }

    /// The programme has changed.
    pub fn forget(&mut self) {
        self.laid_for = None;
    }

    /// The time as the schedule reads it, and the window that has it.
    pub fn read(&mut self, programme: &Programme, time: LocalTime) -> (NaiveDateTime, Option<Window>) {
        let local = self.clock.read(time);
        let day = Some((local.date(), time.offset().local_minus_utc()));
        if std::mem::replace(&mut self.laid_for, day) != day {
            self.windows = programme.calendar(self.zone).windows(local.date(), 1);
        }
        (local, Window::winner_at(&self.windows, local))
    }
}

/// The latest scheduled showings that do not repeat and have played.
#[derive(Default)]
pub struct Played(Vec<Showing>);

impl Played {
    pub fn add(&mut self, showing: &Showing) {
        if showing.window.is_none() || showing.playlist.repeats() || self.contains(showing) {
            return;
        }
        self.0.insert(0, showing.clone());
        self.0.truncate(MAX_REMEMBERED);
    }

    pub fn contains(&self, showing: &Showing) -> bool {
        self.0.contains(showing)
    }

    pub fn forget_ahead_of(&mut self, time: NaiveDateTime) {
        self.0.retain(|showing| showing.start().is_some_and(|start| start - time <= LARGEST_CORRECTION));
    }
}
