//! Picks the pixel clock and the size of the picture from the chips' windows.
//!
//! A line is a whole number of LED bits, and its one blank clock is the end of the last bit's low. The first row is
//! empty, and makes the reset together with the vertical blanking.

use crate::chip::{self, BitPattern, PatternLimits, Tick, Timing};
use crate::output::Model;
use crate::output::pwm::Chipset;
use crate::time::Nanos;

/// The largest picture that every one of these boards scans.
const MAX_SIDE: usize = 2048;
const USUAL_BITS_A_ROW: usize = 96;
const USUAL_WIDTH: usize = 1920;
/// Front porch, sync and back porch.
const LEAST_BLANK_LINES: usize = 3;
/// A short chain is not refreshed faster than this, since every refresh costs the kernel an interrupt.
const SHORTEST_REFRESH: Nanos = Nanos::millis(5);
/// The divider has four whole bits.
const MAX_DIVISOR: u32 = 15;
/// The low of a one has a visible clock as well as the blank one, so that losing that cannot join two pulses.
const LEAST_LOW: u8 = 2;
/// A faster clock costs memory bandwidth and risks an underrun, so it is kept for what the slow ones cannot do.
const SHORT_PATTERNS: PatternLimits = PatternLimits { most_ticks: 16, least_low: LEAST_LOW };
const ANY_PATTERNS: PatternLimits = PatternLimits { most_ticks: u8::MAX, least_low: LEAST_LOW };

#[derive(Clone, Debug, PartialEq)]
pub struct Mode {
    pub tick: Tick,
    /// One for each lane, all of one length.
    pub patterns: Vec<BitPattern>,
    pub bits_a_row: usize,
    /// The visible ones, the empty first included.
    pub rows: usize,
    /// Blanking included.
    pub lines: usize,
}

#[derive(Debug, PartialEq)]
pub enum Unfit {
    NoClock,
    TooLong { most_bits: usize },
}

impl Mode {
    fn new(tick: Tick, patterns: Vec<BitPattern>, timings: &[Timing], bits: usize) -> Result<Self, Unfit> {
        let clocks = usize::from(patterns[0].ticks);
        let fits = |bits_a_row: &usize| bits.div_ceil(*bits_a_row) < MAX_SIDE;
        let widths = [USUAL_BITS_A_ROW.min(USUAL_WIDTH / clocks), MAX_SIDE / clocks];
        let bits_a_row =
            widths.into_iter().find(fits).ok_or(Unfit::TooLong { most_bits: widths[1] * (MAX_SIDE - 1) })?;
        let rows = 1 + bits.div_ceil(bits_a_row);
        let lines_for = |ns: f64| (ns / (tick.ns() * (bits_a_row * clocks) as f64)).ceil() as usize;
        let reset = timings.iter().map(|timing| timing.reset_ns).max().unwrap_or(0);
        let lines = (rows + lines_for(reset.into()).max(LEAST_BLANK_LINES)).max(lines_for(SHORTEST_REFRESH.0 as f64));
        Ok(Self { tick, patterns, bits_a_row, rows, lines })
    }

    pub fn bit_clocks(&self) -> usize {
        self.patterns[0].ticks.into()
    }

    /// Its blank clock included.
    pub fn line_clocks(&self) -> usize {
        self.bits_a_row * self.bit_clocks()
    }

    pub fn width(&self) -> usize {
        self.line_clocks() - 1
    }

    /// What so many lines take.
    pub fn time_of(&self, lines: usize) -> Nanos {
        Nanos::from_seconds((lines * self.line_clocks()) as f64 / self.tick.hz())
    }

    pub fn period(&self) -> Nanos {
        self.time_of(self.lines)
    }

    pub fn khz(&self) -> u32 {
        khz(self.tick)
    }
}

/// What to ask for. vc4 rounds its divider down, so the rate is too; a PLL may also be a few Hz below its round figure.
fn khz(tick: Tick) -> u32 {
    let slack = u32::from(tick.source_hz > 100_000_000);
    (tick.source_hz / tick.divisor - slack) / 1000
}

/// The clocks that come out of vc4's divider with no fraction, which would jitter. The slowest is first.
fn clocks(chipset: &Chipset) -> Vec<Tick> {
    let crystal = (1..=MAX_DIVISOR).map(|divisor| Tick { source_hz: chipset.crystal_hz, divisor });
    let is_whole =
        |tick: &Tick| u64::from(tick.source_hz) * 256 / u64::from(khz(*tick) * 1000) == u64::from(tick.divisor) * 256;
    let mut clocks: Vec<Tick> = crystal.chain([plld(chipset)]).filter(is_whole).collect();
    clocks.sort_by(|a, b| a.hz().total_cmp(&b.hz()));
    clocks
}

fn plld(chipset: &Chipset) -> Tick {
    Tick { source_hz: chipset.plld_hz, divisor: MAX_DIVISOR }
}

/// The best mode for lanes of these chips, of which the longest has `bits`; then any to fall back on.
pub fn modes(model: Model, timings: &[Timing], bits: usize) -> Result<Vec<Mode>, Unfit> {
    let chipset = Chipset::of(model).ok_or(Unfit::NoClock)?;
    let clocks = clocks(&chipset);
    let any = |tick: Tick| chip::solve_in_step(timings, &[tick], ANY_PATTERNS);
    let best = chip::solve_in_step(timings, &clocks, SHORT_PATTERNS).or_else(|| clocks.iter().copied().find_map(any));
    let (tick, patterns) = best.ok_or(Unfit::NoClock)?;
    let best = Mode::new(tick, patterns, timings, bits)?;
    // A Pi 4's kernel may not let DPI have the crystal.
    let fallback = Some(plld(&chipset)).filter(|&plld| model == Model::Pi4 && plld != tick).and_then(any);
    let fallback = fallback.and_then(|(tick, patterns)| Mode::new(tick, patterns, timings, bits).ok());
    Ok([best].into_iter().chain(fallback).collect())
}
