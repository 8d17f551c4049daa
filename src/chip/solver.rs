//! Finds a tick that a board can make, and patterns of ticks that meet a chip's pulse windows.

use std::ops::RangeInclusive;

use super::{Timing, Window};

/// Most ticks for each bit, tried in turn. A longer pattern can only widen the margin by costing memory and chain length,
/// so it is kept for what the short ones cannot do.
const LENGTHS: [u8; 3] = [4, 8, BitPattern::LONGEST];

/// A source clock and its divisor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tick {
    pub source_hz: u32,
    pub divisor: u32,
}

impl Tick {
    pub fn ns(self) -> f64 {
        f64::from(self.divisor) * 1e9 / f64::from(self.source_hz)
    }

    pub fn hz(self) -> f64 {
        f64::from(self.source_hz) / f64::from(self.divisor)
    }

    /// The bytes that last at least `ns`.
    pub fn bytes_for(self, ns: u32) -> usize {
        (u64::from(ns) * u64::from(self.source_hz)).div_ceil(u64::from(self.divisor) * 8_000_000_000) as usize
    }

    pub fn seconds_for(self, bytes: usize) -> f64 {
        bytes as f64 * 8.0 / self.hz()
    }
}

/// A bit takes `ticks` ticks, of which the first `high[bit]` are high.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BitPattern {
    pub ticks: u8,
    pub high: [u8; 2],
}

impl BitPattern {
    const LONGEST: u8 = 16;

    /// T0H, T0L, T1H and T1L in nanoseconds.
    pub fn pulses(self, tick: Tick) -> [f64; 4] {
        let [zero, one] = self.high;
        [zero, self.ticks - zero, one, self.ticks - one].map(|ticks| f64::from(ticks) * tick.ns())
    }

    /// How far the worst pulse is inside its window, in nanoseconds; negative if it is outside.
    pub fn margin(self, tick: Tick, timing: &Timing) -> f64 {
        let windows = [timing.t0h, timing.t0l, timing.t1h, timing.t1l];
        let each = self.pulses(tick).into_iter().zip(windows);
        each.map(|(ns, [least, most])| (ns - f64::from(least)).min(f64::from(most) - ns)).fold(f64::INFINITY, f64::min)
    }
}

/// Of two equal margins the first is kept, which is the shorter pattern or the faster tick.
fn widest<T>(candidates: impl Iterator<Item = (f64, T)>) -> Option<(f64, T)> {
    candidates
        .filter(|(margin, _)| *margin > -1e-6)
        .reduce(|best, next| if next.0 > best.0 + 1e-6 { next } else { best })
}

/// What a device asks of a pattern.
#[derive(Clone, Copy)]
pub struct PatternLimits {
    pub most_ticks: u8,
    /// Ticks in the low of a one.
    pub least_low: u8,
}

/// The counts of ticks that last as long as a window asks.
fn ticks_within([least, most]: Window, tick: Tick) -> RangeInclusive<u8> {
    let count = |ns: u32, slack: f64| (f64::from(ns) + slack) / tick.ns();
    (count(least, -1e-6).ceil() as u8).max(1)..=count(most, 1e-6) as u8
}

fn best_pattern(timing: &Timing, tick: Tick, lengths: RangeInclusive<u8>, least_low: u8) -> Option<(f64, BitPattern)> {
    let within = |window| ticks_within(window, tick).take_while(|high| high < lengths.end());
    let highs = within(timing.t0h).flat_map(|zero| within(timing.t1h).map(move |one| [zero, one]));
    let patterns = highs.filter(|[zero, one]| zero < one).flat_map(|high| {
        let shortest = high[1].saturating_add(least_low).max(*lengths.start());
        (shortest..=*lengths.end()).map(move |ticks| BitPattern { ticks, high })
    });
    widest(patterns.map(|pattern| (pattern.margin(tick, timing), pattern)))
}

/// A pattern for each chip, and the least of their margins. Many lanes have the same chip, which is solved once.
fn fit_all(timings: &[Timing], fit: impl Fn(&Timing) -> Option<(f64, BitPattern)>) -> Option<(f64, Vec<BitPattern>)> {
    let (mut least, mut patterns) = (f64::INFINITY, Vec::new());
    for (lane, timing) in timings.iter().enumerate() {
        let (margin, pattern) = match timings[..lane].iter().position(|earlier| earlier == timing) {
            Some(earlier) => (least, patterns[earlier]),
            None => fit(timing)?,
        };
        least = least.min(margin);
        patterns.push(pattern);
    }
    Some((least, patterns))
}

/// The tick, and a pattern for each chip, with the widest margin. All the chips share the tick.
pub fn solve(timings: &[Timing], ticks: &[Tick]) -> Option<(Tick, Vec<BitPattern>)> {
    LENGTHS.iter().find_map(|&longest| {
        let fits = ticks.iter().filter_map(|&tick| {
            let (margin, patterns) = fit_all(timings, |timing| best_pattern(timing, tick, 1..=longest, 1))?;
            Some((margin, (tick, patterns)))
        });
        widest(fits).map(|(_, solution)| solution)
    })
}

/// The same for a device on whose pins every bit starts at once, so that the chips share the pattern's length too.
pub fn solve_in_step(timings: &[Timing], ticks: &[Tick], limits: PatternLimits) -> Option<(Tick, Vec<BitPattern>)> {
    let lengths = |tick: Tick| {
        let period = [0, 1].map(|end| timings[0].t0h[end] + timings[0].t0l[end]);
        ticks_within(period, tick).take_while(move |&length| length <= limits.most_ticks)
    };
    let fits =
        ticks.iter().flat_map(|&tick| lengths(tick).map(move |length| (tick, length))).filter_map(|(tick, length)| {
            let (margin, patterns) =
                fit_all(timings, |timing| best_pattern(timing, tick, length..=length, limits.least_low))?;
            Some((margin, (tick, patterns)))
        });
    widest(fits).map(|(_, solution)| solution)
}
