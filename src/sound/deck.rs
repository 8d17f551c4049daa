//! Plays what the lights ask for, and tells them the time by the sound. Whatever fails, they are told a time.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::card::{Card, CardError, Cards, SampleFormat};
use super::stream::{Stream, frames_in};
use super::{Song, SoundCue, WAIT_FOR_SOUND};
use crate::time::Nanos;

/// How often a card that has failed is tried again.
const RETRY: Nanos = Nanos::millis(2000);
/// A card that only ever underruns must not keep a core busy.
const AFTER_UNDERRUN: Nanos = Nanos::millis(10);
/// The card stays open this long after a song, since some click or take a second to wake.
const KEEP_OPEN: Nanos = Nanos::SECOND;
/// Cards tell their position in steps, so a reading moves the time by only this part of what it differs by.
const SMOOTHING: i64 = 8;
/// A reading that differs by more, in nanoseconds, is no such step, and is taken as it is.
const JUMP: i64 = 40_000_000;

#[derive(Clone, Debug, PartialEq)]
pub struct SoundWish {
    pub device: String,
    /// Nanoseconds by which the lights are later than the sound.
    pub offset: i64,
    /// From 0 to 1.
    pub volume: f32,
    pub cue: Option<SoundCue>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SoundReport {
    /// The cue that this is about.
    pub take: Option<u64>,
    /// When the sequence's first frame was due, in nanoseconds.
    pub lights_start: Option<i64>,
    /// Why it is silent, and the cure.
    pub trouble: Option<String>,
}

impl SoundReport {
    /// Whether it differs by more than the drift of a clock.
    pub fn is_news_after(&self, before: &Self) -> bool {
        let moved = match (self.lights_start, before.lights_start) {
            (Some(start), Some(old)) => (start - old).abs() > JUMP / SMOOTHING,
            (start, old) => start != old,
        };
        moved || self.take != before.take || self.trouble != before.trouble
    }
}

/// Whether the deck is opening a song or finding its place. While it is held up it makes no report, so only this tells a
/// slow disk from a card that hangs.
#[derive(Clone, Default)]
pub struct Seeking(Arc<AtomicBool>);

impl Seeking {
    pub fn is_under_way(&self) -> bool {
        self.0.load(Relaxed)
    }

    fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        self.0.store(true, Relaxed);
        let outcome = work();
        self.0.store(false, Relaxed);
        outcome
    }
}

enum Stage {
    StartsAt(Nanos),
    Running {
        stream: Box<Stream>,
        due: Nanos,
    },
    /// It is paused, has played to its end, or cannot be decoded.
    Over,
}

struct Take {
    cue: SoundCue,
    stage: Stage,
    /// When the song's start was heard, or would have been, in nanoseconds.
    origin: Option<i64>,
    damage: Option<String>,
}

impl Take {
    /// The origin at which the lights go on by themselves from `now`, or have gone on since they tired of waiting.
    fn own_origin(&self, offset: i64, now: Nanos) -> i64 {
        let position = self.cue.position.unwrap_or_default();
        self.origin.unwrap_or(now.min(self.cue.at + WAIT_FOR_SOUND).0 as i64 - position.0 as i64 - offset)
    }

    /// Where the song must be at `now`. It is heard from its very start, whatever the offset.
    fn place(&self, offset: i64, now: Nanos) -> Nanos {
        let is_awaited = self.origin.is_none() && now < self.cue.at + WAIT_FOR_SOUND;
        if is_awaited && self.cue.position == Some(Nanos::ZERO) {
            return Nanos::ZERO;
        }
        Nanos((now.0 as i64 - self.own_origin(offset, now)).max(0) as u64)
    }

    fn due(&self) -> Option<Nanos> {
        match self.stage {
            Stage::StartsAt(due) | Stage::Running { due, .. } => Some(due),
            Stage::Over => None,
        }
    }

    fn follow(&mut self, reading: i64) {
        let near = self.origin.filter(|origin| (reading - origin).abs() <= JUMP);
        self.origin = Some(near.map_or(reading, |origin| origin + (reading - origin) / SMOOTHING));
    }
}

struct OpenCard {
    card: Box<dyn Card>,
    asked_for: SampleFormat,
}

pub struct Deck<C> {
    cards: C,
    seeking: Seeking,
    device: String,
    open: Option<OpenCard>,
    card_trouble: Option<String>,
    take: Option<Take>,
    /// When to close the card, or to see whether it is there, while no song needs it.
    idle_due: Option<Nanos>,
}

impl<C: Cards> Deck<C> {
    pub fn new(cards: C, seeking: Seeking) -> Self {
        Self { cards, seeking, device: String::new(), open: None, card_trouble: None, take: None, idle_due: None }
    }

    /// Returns when it is next due, if the wish stays the same.
    pub fn step(&mut self, wish: &SoundWish, clock: &dyn Fn() -> Nanos) -> Option<Nanos> {
        self.follow(wish, clock());
        let Some(mut take) = self.take.take() else { return self.idle(clock()) };
        if let Err(trouble) = self.play(&mut take, wish, clock) {
            self.open = None;
            self.card_trouble = Some(trouble);
            take.stage = Stage::StartsAt(clock() + RETRY);
        }
        if !matches!(take.stage, Stage::Running { .. }) && take.cue.position.is_some() {
            take.origin = Some(take.own_origin(wish.offset, clock()));
        }
        self.take.insert(take).due()
    }

    pub fn report(&self, wish: &SoundWish) -> SoundReport {
        let take = self.take.as_ref();
        SoundReport {
            take: take.map(|take| take.cue.take),
            lights_start: take.and_then(|take| Some(take.origin? + wish.offset)),
            trouble: self.card_trouble.clone().or_else(|| take?.damage.clone()),
        }
    }

    fn follow(&mut self, wish: &SoundWish, now: Nanos) {
        if wish.device != self.device {
            self.device.clone_from(&wish.device);
            self.open = None;
            self.card_trouble = None;
            self.idle_due = Some(now);
            for take in self.take.iter_mut().filter(|take| take.cue.position.is_some()) {
                take.stage = Stage::StartsAt(now);
            }
        }
        if wish.cue.as_ref() == self.take.as_ref().map(|take| &take.cue) {
            return;
        }
        self.open.take_if(|open| open.card.reset().is_err());
        self.idle_due = Some(now + KEEP_OPEN);
        self.take = wish.cue.clone().map(|cue| {
            let stage = if cue.position.is_some() { Stage::StartsAt(now) } else { Stage::Over };
            Take { cue, stage, origin: None, damage: None }
        });
    }

    /// A missing card is told of before the show needs it.
    fn idle(&mut self, now: Nanos) -> Option<Nanos> {
        if self.idle_due.is_some_and(|due| due <= now) {
            if self.open.take().is_none() {
                self.card_trouble = self.cards.probe(&self.device).err();
            }
            self.idle_due = self.card_trouble.is_some().then_some(now + RETRY);
        }
        self.idle_due
    }

    /// The error is the card's.
    fn play(&mut self, take: &mut Take, wish: &SoundWish, clock: &dyn Fn() -> Nanos) -> Result<(), String> {
        if matches!(take.stage, Stage::StartsAt(at) if at <= clock()) {
            take.stage = Stage::Over;
            match self.seeking.during(|| Song::open(&take.cue.path)) {
                Ok(song) => self.join(take, song, wish.offset, clock)?,
                Err(why) => {
                    take.damage = Some(format!("{} cannot be played, since {why}: upload it again", take.cue.name))
                }
            }
        }
        let (Stage::Running { stream, due }, Some(open)) = (&mut take.stage, &mut self.open) else { return Ok(()) };
        let progress = stream.step(&mut *open.card, wish.volume, clock);
        if let Some(damage) = &stream.song.damage {
            take.damage = Some(format!("{} is silent in part, since {damage}: upload it again", take.cue.name));
        }
        let has_played = stream.has_played();
        match progress {
            Ok(progress) => {
                match progress.due {
                    Some(next) => *due = next,
                    None => take.stage = Stage::Over,
                }
                progress.origin.into_iter().for_each(|reading| take.follow(reading));
                // One that hangs still opens, and takes samples.
                self.card_trouble.take_if(|_| has_played);
                Ok(())
            }
            Err(CardError::Failed(trouble)) => Err(trouble),
            // The lights have gone on, and the sound catches up with them.
            Err(CardError::Underrun) => {
                self.open.take_if(|open| open.card.reset().is_err());
                take.stage = Stage::StartsAt(clock() + AFTER_UNDERRUN);
                Ok(())
            }
        }
    }

    /// Starts the song where the lights are.
    fn join(&mut self, take: &mut Take, mut song: Song, offset: i64, clock: &dyn Fn() -> Nanos) -> Result<(), String> {
        self.open.take_if(|open| open.asked_for != song.format);
        if self.open.is_none() {
            self.open = Some(OpenCard { card: self.cards.open(&self.device, song.format)?, asked_for: song.format });
        }
        // The second time makes up for the time that the first took.
        for _ in 0..2 {
            self.seeking.during(|| song.skip_to(frames_in(take.place(offset, clock()), song.format.rate)));
        }
        take.stage = Stage::Running { stream: Box::new(Stream::new(song)), due: clock() };
        Ok(())
    }
}
