//! The current that a frame draws, and how to keep it within a limit.

use wide::f32x8;

use super::light::{Block, FULL, FULL_FIELD};
use super::narrow::{NUDGE, Rounding};
use super::{COLOURS, Mapping};

/// Light is summed in `f32` in runs this long, so a sum is short by less than the margin that is added to it.
pub(super) const SUM_RUN: usize = 64;
pub(super) const SUM_MARGIN: f64 = 1.0 + 1e-5;

/// What one LED draws, in milliamps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Current {
    /// With every colour off.
    pub idle: f64,
    /// What each colour adds at full level; 0 for one that the chip lacks.
    pub full: [f64; COLOURS],
}

impl Mapping {
    pub fn idle_milliamps(&self) -> f64 {
        self.current.idle * self.leds as f64
    }

    /// With every colour of these LEDs at full, before any brightness or limit.
    pub fn full_milliamps(&self, leds: usize) -> f64 {
        leds as f64 * (self.current.idle + self.current.full.iter().sum::<f64>())
    }

    /// What the chain draws while it shows these words.
    pub fn milliamps(&self, words: &[u8]) -> f64 {
        let each = self.read(words).map(|led| {
            led.levels.iter().zip(self.current.full).map(|(&level, full)| f64::from(level) * full).sum::<f64>()
                * f64::from(led.dimming)
        });
        self.idle_milliamps() + each.sum::<f64>() / f64::from(self.layout.highest()) / f64::from(FULL_FIELD)
    }

    /// What this light would add to the idle current.
    pub(super) fn demand(&self, blocks: &[Block]) -> f64 {
        let full = self.current.full.map(|full| full as f32);
        let runs = blocks.chunks(SUM_RUN).map(|run| {
            let each = run.iter().map(|block| {
                block.colours.iter().zip(full).fold(f32x8::ZERO, |sum, (&light, full)| sum + light * full) * block.field
            });
            f64::from(each.fold(f32x8::ZERO, |sum, block| sum + block).reduce_add())
        });
        runs.sum::<f64>() / f64::from(FULL * FULL_FIELD) * SUM_MARGIN
    }

    /// The most that rounding can add: one step of every colour of every LED.
    pub(super) fn slack(&self) -> f64 {
        self.current.full.iter().sum::<f64>() * self.leds as f64 / f64::from(self.layout.highest())
    }

    /// One scale for every colour, which keeps the hue, and a rounding that cannot take the frame past `allowed`.
    pub(super) fn fit(&self, demand: f64, allowed: f64, usual: Rounding) -> (f64, Rounding) {
        let slack = self.slack();
        if demand == 0.0 || allowed >= demand + slack {
            (1.0, usual)
        } else if usual == Rounding::Dither && allowed > 8.0 * slack {
            ((allowed - slack) / demand, usual)
        } else if allowed >= demand + slack * f64::from(NUDGE) {
            (1.0, Rounding::Down(NUDGE))
        } else {
            ((allowed / demand).min(1.0), Rounding::Down(0.0))
        }
    }
}
