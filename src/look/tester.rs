//! Runs a test pattern on some chains or segments for a limited time. It reads no clock.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Pattern;
use crate::colour::Colour;
use crate::mapping::Segment;
use crate::mix::{Layer, Mixer};
use crate::time::Nanos;

const FRAME: Nanos = Nanos::millis(25);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Test {
    pub pattern: Pattern,
    /// Default: white.
    #[serde(default = "white")]
    pub colour: Colour,
    /// The one that the `pixel` pattern lights, from 1.
    #[serde(default = "first")]
    pub pixel: usize,
    /// The names of the chains to test. With none, and no segments, it tests all.
    #[serde(default)]
    pub chains: Vec<String>,
    /// The names of segments to test as well, each with a pattern of its own.
    #[serde(default)]
    pub segments: Vec<String>,
    /// When the test ends by itself: at most 3600. Default: 120.
    #[serde(default = "usual_seconds")]
    pub seconds: f64,
}

fn white() -> Colour {
    Colour::WHITE
}

fn first() -> usize {
    1
}

fn usual_seconds() -> f64 {
    120.0
}

impl Test {
    pub const MAX_SECONDS: f64 = 3600.0;

    fn covers_whole(&self, chain: &str) -> bool {
        self.chains.is_empty() && self.segments.is_empty() || self.chains.iter().any(|each| each == chain)
    }

    /// For each segment that it covers: the number of its first pixel in the pattern, and the pattern's length. A pattern
    /// runs along a whole chain, or along a segment that is named alone.
    pub fn stretches(&self, canvas: Canvas<'_>) -> impl Iterator<Item = Option<(usize, usize)>> {
        let whole = self.covers_whole(canvas.name).then(|| canvas.segments.iter().map(|each| each.pixels).sum());
        let mut next = 0;
        canvas.segments.iter().zip(canvas.segment_names).map(move |(segment, name)| {
            let first = next;
            next += segment.pixels;
            whole.map(|pixels| (first, pixels)).or(self.segments.contains(name).then_some((0, segment.pixels)))
        })
    }

    fn paint(&self, mixer: &mut Mixer, chain: usize, canvas: Canvas<'_>, elapsed: Nanos) {
        for (index, stretch) in self.stretches(canvas).enumerate() {
            let Some((first, count)) = stretch else {
                mixer.withdraw(Layer::Test, chain, index);
                continue;
            };
            let chosen = self.pixel.wrapping_sub(1);
            let colour = |pixel| self.pattern.colour(self.colour, chosen, (first + pixel, count), elapsed);
            mixer.offer(Layer::Test, chain, index, |channels| canvas.segments[index].paint(channels, colour));
        }
    }

    pub fn of(pattern: Pattern) -> Self {
        Self {
            pattern,
            colour: white(),
            pixel: first(),
            chains: Vec::new(),
            segments: Vec::new(),
            seconds: usual_seconds(),
        }
    }
}

/// A chain, as much as light that is made here needs to know of it.
#[derive(Clone, Copy)]
pub struct Canvas<'a> {
    pub name: &'a str,
    pub segment_names: &'a [String],
    pub segments: &'a [Segment],
}

#[derive(Default)]
pub struct Tester {
    test: Option<Test>,
    started: Nanos,
    ends: Nanos,
    due: Option<Nanos>,
}

impl Tester {
    /// Returns the test that this one replaces.
    pub fn set(&mut self, test: Option<Test>, now: Nanos) -> Option<Test> {
        self.started = now;
        self.ends = now + Nanos::from_seconds(test.as_ref().map_or(0.0, |test| test.seconds));
        self.refresh();
        std::mem::replace(&mut self.test, test)
    }

    /// Paints again at the next poll, for the sake of chains that are new.
    pub fn refresh(&mut self) {
        self.due = Some(Nanos::ZERO);
    }

    pub fn running(&self, now: Nanos) -> Option<Test> {
        self.test.clone().filter(|_| now < self.ends).map(|test| Test { seconds: (self.ends - now).seconds(), ..test })
    }

    /// Returns when it is next due. `chains` are in the mixer's order.
    pub fn poll<'a>(
        &mut self,
        mixer: &mut Mixer,
        chains: impl Iterator<Item = Canvas<'a>>,
        now: Nanos,
    ) -> Option<Nanos> {
        if self.due.is_none_or(|due| now < due) {
            return self.due;
        }
        let test = self.test.as_ref().filter(|_| now < self.ends);
        for (chain, canvas) in chains.enumerate() {
            match test {
                Some(test) => test.paint(mixer, chain, canvas, now - self.started),
                None => (0..canvas.segments.len()).for_each(|segment| mixer.withdraw(Layer::Test, chain, segment)),
            }
        }
        self.due = test.map(|test| match test.pattern {
            Pattern::Solid | Pattern::Pixel => self.ends,
            Pattern::Chase | Pattern::Rainbow | Pattern::Identify => self.ends.min(now + FRAME),
        });
        self.due
    }
}
