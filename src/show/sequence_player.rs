//! Plays a list of sequences. The frame is worked out from the clock, so lateness never adds up.

use std::fs::File;

use super::fseq::Reader;
use super::{Library, Programme, ShowChain, ShowError, Transport};
use crate::time::Nanos;

/// A playlist that starts by itself and cannot is tried again, since its files may yet be uploaded.
pub const RETRY: Nanos = Nanos::millis(5000);
/// An error of up to this is absorbed by running a tenth fast or slow. A larger one is a jump on the leader's part.
const LARGEST_SLEW: i64 = 250_000_000;

pub struct SequencePlayer {
    library: Library,
    sequences: Vec<String>,
    index: usize,
    pub repeat: bool,
    reader: Reader<File>,
    /// When frame 0 was due, in nanoseconds. It is before the process began for a player that joins late.
    start: i64,
    /// The position at which it is paused.
    paused: Option<i64>,
    /// How far behind the leader it still is.
    lag: i64,
    pub shown: Option<u32>,
    /// Each chain's channels, and the frame that they are from.
    pub images: Vec<Vec<u8>>,
    decoded: Option<u32>,
    /// Sequences in a row that gave no frame.
    failures: usize,
    pub error: Option<String>,
}

#[derive(Debug, PartialEq)]
pub enum Step {
    Same,
    /// `images` hold a new frame.
    Frame,
    Ended,
}

/// The first sequence that opens, trying each in `order`. `skipped` hears of the others.
fn open_any(
    library: &Library,
    sequences: &[String],
    order: impl Iterator<Item = usize>,
    mut skipped: impl FnMut(ShowError),
) -> Option<(usize, Reader<File>)> {
    order
        .into_iter()
        .find_map(|index| library.open(&sequences[index]).map_err(&mut skipped).ok().map(|reader| (index, reader)))
}

impl SequencePlayer {
    pub fn new(library: &Library, sequences: Vec<String>, repeat: bool, now: Nanos) -> Result<Self, ShowError> {
        let mut error = None;
        let Some((index, reader)) = open_any(library, &sequences, 0..sequences.len(), |skipped| error = Some(skipped))
        else {
            return Err(error.unwrap_or_else(|| ShowError::Refused("the playlist is empty".into())));
        };
        Ok(Self {
            library: library.clone(),
            sequences,
            index,
            repeat,
            reader,
            start: now.0 as i64,
            paused: None,
            lag: 0,
            shown: None,
            images: Vec::new(),
            decoded: None,
            failures: 0,
            error: error.map(|error| error.to_string()),
        })
    }

    pub fn of_playlist(library: &Library, programme: &Programme, name: &str, now: Nanos) -> Result<Self, ShowError> {
        let list = programme.playlist(name).ok_or_else(|| ShowError::Missing(format!("playlist named {name:?}")))?;
        Self::new(library, list.sequences.clone(), list.repeat != Some(false), now)
    }

    pub fn sequence(&self) -> &str {
        &self.sequences[self.index]
    }

    pub fn step(&self) -> i64 {
        i64::from(self.reader.header.step_ms) * 1_000_000
    }

    pub fn length(&self) -> i64 {
        self.step() * i64::from(self.reader.header.frames)
    }

    fn position(&self, now: Nanos) -> i64 {
        self.paused.unwrap_or(now.0 as i64 - self.start).max(0)
    }

    pub fn is_paused(&self) -> bool {
        self.paused.is_some()
    }

    pub fn set_paused(&mut self, paused: bool, now: Nanos) {
        let position = self.position(now).min(self.length() - 1) / self.step() * self.step();
        if paused != self.is_paused() {
            self.start = now.0 as i64 - position;
            self.paused = paused.then_some(position);
        }
    }

    pub fn adjust(&mut self, asked: &Transport, now: Nanos) -> Result<(), ShowError> {
        if let Some(nanos) = asked.position_seconds.map(|seconds| (seconds * 1e9).round() as i64) {
            if !(0..=self.length()).contains(&nanos) {
                return Err(ShowError::Refused(format!("the sequence is {} s long", self.length() as f64 / 1e9)));
            }
            self.seek((nanos / self.step()) as u32, now);
        }
        self.set_paused(asked.paused.unwrap_or(self.is_paused()), now);
        self.repeat = asked.repeat.unwrap_or(self.repeat);
        Ok(())
    }

    fn seek(&mut self, frame: u32, now: Nanos) {
        let position = i64::from(frame.min(self.reader.header.frames - 1)) * self.step();
        self.start = now.0 as i64 - position;
        self.paused = self.paused.map(|_| position);
        self.lag = 0;
        self.shown = None;
    }

    /// A leader is at the start of `frame` now.
    pub fn follow(&mut self, frame: u32, now: Nanos) {
        self.lag = i64::from(frame) * self.step() - self.position(now);
        if self.lag.abs() > LARGEST_SLEW || self.is_paused() || self.shown.is_none() {
            self.seek(frame, now);
        }
    }

    /// The chains have changed, so the present frame must be given again.
    pub fn redraw(&mut self) {
        self.shown = None;
        self.decoded = None;
    }

    pub fn poll(&mut self, chains: &[ShowChain], now: Nanos) -> Step {
        loop {
            if self.position(now) >= self.length() {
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
            if !self.open_next() {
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
        self.error = Some(error.to_string());
        self.start = now.0 as i64;
        self.paused = None;
        self.failures += 1;
    }

    /// Returns false at the end of the list, or once every sequence in it has failed.
    fn open_next(&mut self) -> bool {
        let count = self.sequences.len();
        let next = self.index + 1;
        let end = if self.repeat { next + count } else { count };
        let order = (next..end).map(|index| index % count);
        let opened = open_any(&self.library, &self.sequences, order, |skipped| self.error = Some(skipped.to_string()));
        let Some((index, reader)) = opened.filter(|_| self.failures < count) else { return false };
        self.index = index;
        self.reader = reader;
        self.shown = None;
        self.decoded = None;
        true
    }

    /// Gets the next frame ready while there is time. A failure shows when that frame is due.
    pub fn decode_ahead(&mut self, chains: &[ShowChain]) {
        if let Some(next) = self.shown.map(|shown| shown + 1).filter(|&next| next < self.reader.header.frames) {
            self.decode(next, chains).ok();
        }
    }

    fn decode(&mut self, frame: u32, chains: &[ShowChain]) -> Result<(), ShowError> {
        match self.decoded.take() {
            Some(decoded) if decoded == frame => {}
            decoded => {
                // A file fills the same channels in every frame, and those that it does not hold stay dark.
                if decoded.is_none() {
                    self.images = chains.iter().map(|chain| vec![0; chain.channels]).collect();
                }
                let fill = |first, bytes: &[u8]| {
                    for (chain, image) in chains.iter().zip(&mut self.images) {
                        chain
                            .spans
                            .iter()
                            .filter_map(|span| span.take(first, bytes))
                            .for_each(|(place, levels)| image[place].copy_from_slice(levels));
                    }
                };
                self.reader
                    .read(frame, fill)
                    .map_err(|cause| ShowError::Unplayable { name: self.sequences[self.index].clone(), cause })?;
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
