//! Plays the items of a playlist. The frame is worked out from the clock, so lateness never adds up.

use super::reel::Reel;
use super::running_order::RunningOrder;
use super::skips::Skips;
use super::spread::Spread;
use super::{Item, Library, Playlist, ShowChain, ShowError, Skip, Transport};
use crate::protocol::multisync::Cue;
use crate::time::Nanos;

/// A playlist that starts by itself and cannot is tried again, since its files may yet be uploaded.
pub const RETRY: Nanos = Nanos::millis(5000);
/// An error of up to this is absorbed by running a tenth fast or slow. A larger one is a jump on the leader's part.
const LARGEST_SLEW: i64 = 250_000_000;

pub struct SequencePlayer {
    library: Library,
    pub order: RunningOrder,
    pub reel: Reel,
    /// When frame 0 was due, in nanoseconds. It is before the process began for a player that joins late.
    start: i64,
    /// Its position is never before this, so that it can wait there for the sound.
    waits_at: i64,
    /// Whether it was waiting there at the last poll.
    pub is_waiting: bool,
    /// The position at which it is paused.
    paused: Option<i64>,
    /// How far behind the leader it still is.
    lag: i64,
    pub shown: Option<u32>,
    /// Each chain's channels, and the frame that they are from.
    pub images: Vec<Vec<u8>>,
    decoded: Option<u32>,
    spread: Spread,
    /// Sequences in a row that gave no frame.
    failures: usize,
    pub skips: Skips,
    /// How often it has gone on to the next sequence, or round to the same one.
    pub round: u64,
    /// How often it has done that, paused, resumed or gone to another position.
    pub splices: u64,
}

#[derive(Debug, PartialEq)]
pub enum Step {
    Same,
    /// `images` hold a new frame.
    Frame,
    Ended,
}

impl SequencePlayer {
    /// It takes `skips` over, unless nothing opens.
    pub fn new(library: &Library, mut order: RunningOrder, skips: &mut Skips, now: Nanos) -> Result<Self, ShowError> {
        let reel = open_next(&mut order, library, skips, |_| true)?;
        Ok(Self {
            library: library.clone(),
            order,
            reel,
            start: now.0 as i64,
            waits_at: 0,
            is_waiting: false,
            paused: None,
            lag: 0,
            shown: None,
            images: Vec::new(),
            decoded: None,
            spread: Spread::default(),
            failures: 0,
            skips: std::mem::take(skips),
            round: 0,
            splices: 0,
        })
    }

    pub fn of_sequence(library: &Library, name: &str, skips: &mut Skips, now: Nanos) -> Result<Self, ShowError> {
        Self::of_playlist(library, &Playlist::of_sequence(name), skips, now)
    }

    pub fn of_playlist(library: &Library, list: &Playlist, skips: &mut Skips, now: Nanos) -> Result<Self, ShowError> {
        Self::new(library, RunningOrder::new(list, true, fastrand::Rng::new()), skips, now)
    }

    pub fn item(&self) -> &Item {
        &self.reel.item
    }

    /// Empty for another kind of item.
    pub fn sequence(&self) -> &str {
        self.item().sequence().unwrap_or_default()
    }

    pub fn step(&self) -> i64 {
        i64::from(self.reel.step_ms) * 1_000_000
    }

    pub fn length(&self) -> i64 {
        self.step() * i64::from(self.reel.frames)
    }

    fn position(&self, now: Nanos) -> i64 {
        self.paused.unwrap_or((now.0 as i64 - self.start).max(self.waits_at))
    }

    pub fn is_paused(&self) -> bool {
        self.paused.is_some()
    }

    pub fn set_paused(&mut self, paused: bool, now: Nanos) {
        let position = self.position(now).min(self.length() - 1) / self.step() * self.step();
        if paused != self.is_paused() {
            self.start = now.0 as i64 - position;
            self.paused = paused.then_some(position);
            self.splice();
        }
    }

    fn splice(&mut self) {
        self.splices += 1;
        self.waits_at = 0;
    }

    /// Stands at the start of the present frame until `until`, or until `follow_sound`. Returns that position.
    pub fn wait_for_sound(&mut self, until: Nanos, now: Nanos) -> Nanos {
        self.waits_at = self.position(now) / self.step() * self.step();
        self.start = until.0 as i64 - self.waits_at;
        self.is_waiting = true;
        Nanos(self.waits_at as u64)
    }

    /// `start` is when frame 0 was due by the sound. It never goes back: a frame stays until the sound has caught up.
    pub fn follow_sound(&mut self, start: i64) {
        self.start = start;
    }

    /// Goes to the next item, or the one before. Returns false if there is none.
    pub fn skip(&mut self, way: Skip, now: Nanos) -> bool {
        match way {
            Skip::Previous if self.order.is_closing() => self.seek(0, now),
            Skip::Previous | Skip::Next => {
                if way == Skip::Previous {
                    self.order.back();
                }
                if !self.advance(|item| !item.is_pause()) {
                    return false;
                }
                self.seek(0, now);
            }
        }
        true
    }

    pub fn adjust(&mut self, asked: &Transport, now: Nanos) -> Result<(), ShowError> {
        if let Some(nanos) = asked.position_seconds.map(|seconds| (seconds * 1e9).round() as i64) {
            if !(0..=self.length()).contains(&nanos) {
                return Err(ShowError::Refused(format!("the sequence is {} s long", self.length() as f64 / 1e9)));
            }
            self.seek(nanos / self.step() * self.step(), now);
        }
        self.set_paused(asked.paused.unwrap_or(self.is_paused()), now);
        self.order.repeat = asked.repeat.unwrap_or(self.order.repeat);
        Ok(())
    }

    fn seek(&mut self, position: i64, now: Nanos) {
        let position = position.min(self.length() - self.step());
        self.start = now.0 as i64 - position;
        self.paused = self.paused.map(|_| position);
        self.lag = 0;
        self.shown = None;
        self.splice();
    }

    /// The seconds count, since the leader's copy may have another step. Some leaders leave them at zero.
    pub fn position_of(&self, cue: &Cue) -> i64 {
        let millis = (f64::from(cue.seconds) * 1e3).round() as i64;
        if millis > 0 && cue.seconds.is_finite() {
            millis.saturating_mul(1_000_000)
        } else {
            i64::from(cue.frame) * self.step()
        }
    }

    /// A leader is at the cue's position now.
    pub fn follow(&mut self, cue: &Cue, paused: bool, now: Nanos) {
        let position = self.position_of(cue);
        self.lag = position - self.position(now);
        let jumps = self.lag.abs() > LARGEST_SLEW || paused || self.is_paused() || self.shown.is_none();
        self.set_paused(paused, now);
        if jumps {
            self.seek(position, now);
        }
    }

    /// The chains have changed, so the present frame must be given again.
    pub fn redraw(&mut self) {
        self.shown = None;
        self.decoded = None;
    }

    pub fn poll(&mut self, chains: &[ShowChain], now: Nanos) -> Step {
        self.is_waiting &= !self.is_paused() && now.0 as i64 - self.start < self.waits_at;
        loop {
            if self.position(now) >= self.length() {
                if let (Some(_), Item::Sequence(name)) = (self.shown, &self.reel.item) {
                    self.skips.forget(name);
                }
                // Whole rounds that passed while the machine stood still are not played through.
                self.start = (self.start + self.length()).max(now.0 as i64 - Nanos::SECOND.0 as i64);
            } else {
                let frame = (self.position(now) / self.step()) as u32;
                if self.shown.is_some_and(|shown| shown >= frame) {
                    return Step::Same;
                }
                match self.decode(frame, chains) {
                    Ok(()) => {
                        self.catch_up();
                        self.shown = Some(frame);
                        self.failures = 0;
                        return Step::Frame;
                    }
                    Err(error) => self.abandon_sequence(&error, now),
                }
            }
            if self.failures >= self.order.most_steps() || !self.advance(|_| true) {
                return Step::Ended;
            }
        }
    }

    /// Makes up as much of the lag as one frame can hide.
    fn catch_up(&mut self) {
        let slew = self.lag.clamp(-self.step() / 10, self.step() / 10);
        self.start -= slew;
        self.lag -= slew;
    }

    /// The next sequence starts now.
    fn abandon_sequence(&mut self, error: &ShowError, now: Nanos) {
        self.skips.note(&self.library, self.reel.item.sequence().unwrap_or_default(), error);
        self.start = now.0 as i64;
        self.paused = None;
        self.failures += 1;
    }

    /// Returns false at the end of the list, or if nothing in it opens.
    fn advance(&mut self, is_wanted: fn(&Item) -> bool) -> bool {
        let Ok(reel) = open_next(&mut self.order, &self.library, &mut self.skips, is_wanted) else { return false };
        self.splice();
        self.round += 1;
        self.reel = reel;
        self.shown = None;
        self.decoded = None;
        true
    }

    /// Gets the next frame ready while there is time. A failure shows when that frame is due.
    pub fn decode_ahead(&mut self, chains: &[ShowChain]) {
        if let Some(next) = self.shown.map(|shown| shown + 1).filter(|&next| next < self.reel.frames) {
            self.decode(next, chains).ok();
        }
    }

    fn decode(&mut self, frame: u32, chains: &[ShowChain]) -> Result<(), ShowError> {
        let Some(reader) = &mut self.reel.reader else {
            self.images = vec![Vec::new(); chains.len()];
            return Ok(());
        };
        match self.decoded.take() {
            Some(decoded) if decoded == frame => {}
            decoded => {
                // A file fills the same channels in every frame, and those that it does not hold stay dark.
                if decoded.is_none() {
                    self.images = chains.iter().map(|chain| vec![0; chain.channels]).collect();
                    self.spread = Spread::over(chains);
                }
                let read = reader.read(frame, |first, bytes| self.spread.fill(&mut self.images, first, bytes));
                read.map_err(|cause| ShowError::Unplayable { name: self.sequence().into(), cause })?;
            }
        }
        self.decoded = Some(frame);
        Ok(())
    }

    pub fn deadline(&self) -> Nanos {
        match self.shown {
            // The present frame is overdue.
            None => Nanos::ZERO,
            Some(_) if self.is_paused() => Nanos::NEVER,
            Some(shown) => {
                let next = self.start + (i64::from(shown) + 1) * self.step();
                Nanos(next.max(0) as u64)
            }
        }
    }
}

/// The error is that of the last item tried.
fn open_next(
    order: &mut RunningOrder,
    library: &Library,
    skips: &mut Skips,
    is_wanted: fn(&Item) -> bool,
) -> Result<Reel, ShowError> {
    let mut opened = Err(ShowError::Refused("the playlist is empty".into()));
    for _ in 0..order.most_steps() {
        let Some(item) = order.forward() else { break };
        if is_wanted(&item) {
            opened = Reel::open(item, library, skips).inspect_err(|_| order.pass_over());
        }
        if opened.is_ok() {
            break;
        }
    }
    opened
}
