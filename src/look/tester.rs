//! Runs a test pattern on some chains for a limited time. It reads no clock.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Pattern;
use crate::colour::Colour;
use crate::time::Nanos;
use crate::universe::Engine;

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
    /// The names of the chains to test. Empty means all.
    #[serde(default)]
    pub chains: Vec<String>,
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

    pub fn covers(&self, chain: &str) -> bool {
        self.chains.is_empty() || self.chains.iter().any(|each| each == chain)
    }

    pub fn of(pattern: Pattern) -> Self {
        Self { pattern, colour: white(), pixel: first(), chains: Vec::new(), seconds: usual_seconds() }
    }
}

/// A chain, as much as a test needs to know of it.
pub trait Canvas {
    fn name(&self) -> &str;
    fn pixels(&self) -> usize;
    /// Fills the chain's channels with a colour for each pixel.
    fn paint(&self, channels: &mut [u8], colour: impl FnMut(usize) -> Colour);
}

pub struct Tester {
    test: Option<Test>,
    started: Nanos,
    ends: Nanos,
    due: Nanos,
}

impl Default for Tester {
    fn default() -> Self {
        Self { test: None, started: Nanos::ZERO, ends: Nanos::ZERO, due: Nanos::NEVER }
    }
}

impl Tester {
    /// Returns the test that this one replaces.
    pub fn set(&mut self, test: Option<Test>, now: Nanos) -> Option<Test> {
        self.ends = now + Nanos::from_seconds(test.as_ref().map_or(0.0, |test| test.seconds));
        (self.started, self.due) = (now, now);
        std::mem::replace(&mut self.test, test)
    }

    /// Paints again at the next poll, for the sake of chains that are new.
    pub fn refresh(&mut self) {
        self.due = Nanos::ZERO;
    }

    pub fn running(&self, now: Nanos) -> Option<Test> {
        self.test.clone().filter(|_| now < self.ends).map(|test| Test { seconds: (self.ends - now).seconds(), ..test })
    }

    /// Returns when it is next due. `chains` are in the engine's order.
    pub fn poll<'a>(
        &mut self,
        engine: &mut Engine,
        chains: impl Iterator<Item = &'a (impl Canvas + 'a)>,
        now: Nanos,
    ) -> Nanos {
        if now < self.due {
            return self.due;
        }
        let (test, elapsed) = (self.test.as_ref().filter(|_| now < self.ends), now - self.started);
        for (index, chain) in chains.enumerate() {
            let Some(test) = test.filter(|test| test.covers(chain.name())) else {
                engine.test(index, None);
                continue;
            };
            let (chosen, count) = (test.pixel.wrapping_sub(1), chain.pixels());
            let colour = |pixel| test.pattern.colour(test.colour, chosen, (pixel, count), elapsed);
            engine.test(index, Some(&mut |channels| chain.paint(channels, colour)));
        }
        self.due = match test.map(|test| test.pattern) {
            None => Nanos::NEVER,
            Some(Pattern::Solid | Pattern::Pixel) => self.ends,
            Some(_) => self.ends.min(now + FRAME),
        };
        self.due
    }
}
