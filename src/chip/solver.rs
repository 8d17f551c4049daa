//! Finds a tick that a board can make, and patterns of ticks that meet a chip's pulse windows.

use super::Timing;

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

fn best_pattern(timing: &Timing, tick: Tick, longest: u8) -> Option<(f64, BitPattern)> {
    let within = move |[least, most]: [u32; 2]| {
        (1..longest).filter(move |&high| {
            (f64::from(least) - 1e-6..=f64::from(most) + 1e-6).contains(&(f64::from(high) * tick.ns()))
        })
    };
    let highs = within(timing.t0h)
        .flat_map(|zero| within(timing.t1h).map(move |one| [zero, one]))
        .filter(|[zero, one]| zero < one);
    let patterns = highs.flat_map(|high| (high[1] + 1..=longest).map(move |ticks| BitPattern { ticks, high }));
    widest(patterns.map(|pattern| (pattern.margin(tick, timing), pattern)))
}

/// The tick, and a pattern for each chip, with the widest margin. All the chips share the tick.
pub fn solve(timings: &[Timing], ticks: &[Tick]) -> Option<(Tick, Vec<BitPattern>)> {
    LENGTHS.iter().find_map(|&longest| {
        let fits = ticks.iter().filter_map(|&tick| {
            let each: Vec<_> =
                timings.iter().map(|timing| best_pattern(timing, tick, longest)).collect::<Option<_>>()?;
            let margin = each.iter().map(|fit| fit.0).fold(f64::INFINITY, f64::min);
            Some((margin, (tick, each.into_iter().map(|fit| fit.1).collect())))
        });
        widest(fits).map(|(_, solution)| solution)
    })
}
