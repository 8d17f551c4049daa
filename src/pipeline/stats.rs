//! What an output thread tells observers about a chain, without a lock.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};

use arc_swap::ArcSwapOption;

use crate::output::Fault;
use crate::time::{Nanos, Rate};

/// The upper ends of the latency histogram's buckets, in microseconds.
pub const LATENCY_BOUNDS: [u64; 12] = [25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 25_000, 50_000, 100_000];

/// Whose `max_amps` it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limiter {
    Chain,
    Supply,
}

/// What a power limit does to the present frame.
#[derive(Clone, Copy)]
pub struct Dimming {
    /// The share of the light that is left, below 1.
    pub scale: f32,
    pub limiter: Limiter,
}

#[derive(Default)]
pub struct ChainStats {
    pub shown: AtomicU64,
    /// Frames replaced by a newer one before the wire was free.
    pub skipped: AtomicU64,
    pub errors: AtomicU64,
    /// The last bucket is for everything slower.
    pub latency: [AtomicU64; LATENCY_BOUNDS.len() + 1],
    pub latency_sum: AtomicU64,
    /// New frames a second, as the bits of an `f32`, and when the last of them was shown.
    rate: AtomicU32,
    rate_at: AtomicU64,
    /// The bits of an `f32`, which is 0 while frames take the time that they should.
    time_ratio: AtomicU32,
    /// The last write succeeded.
    pub up: AtomicBool,
    /// The LEDs were last told to sleep.
    pub asleep: AtomicBool,
    /// The bits of an `f32`: the share of the light that a power limit takes, negated if it is the supply's.
    dimming: AtomicU32,
    pub fault: ArcSwapOption<Fault>,
}

impl ChainStats {
    pub(super) fn set_rate(&self, hertz: f32, now: Nanos) {
        self.rate.store(hertz.to_bits(), Relaxed);
        self.rate_at.store(now.0, Relaxed);
    }

    pub fn frames_per_second(&self, now: Nanos) -> f32 {
        let silent = now - Nanos(self.rate_at.load(Relaxed)) >= Rate::SILENCE;
        if silent { 0.0 } else { f32::from_bits(self.rate.load(Relaxed)) }
    }

    pub(super) fn set_dimming(&self, dimming: Option<Dimming>) {
        let lost = dimming.map_or(0.0, |Dimming { scale, limiter }| match limiter {
            Limiter::Chain => 1.0 - scale,
            Limiter::Supply => scale - 1.0,
        });
        self.dimming.store(lost.to_bits(), Relaxed);
    }

    pub fn dimming(&self) -> Option<Dimming> {
        let lost = f32::from_bits(self.dimming.load(Relaxed));
        let limiter = if lost < 0.0 { Limiter::Supply } else { Limiter::Chain };
        (lost != 0.0).then_some(Dimming { scale: 1.0 - lost.abs(), limiter })
    }

    pub(super) fn set_time_ratio(&self, ratio: Option<f32>) {
        self.time_ratio.store(ratio.map_or(0, f32::to_bits), Relaxed);
    }

    /// Real time over due time, while there is a steady difference.
    pub fn time_ratio(&self) -> Option<f32> {
        Some(self.time_ratio.load(Relaxed)).filter(|&bits| bits != 0).map(f32::from_bits)
    }

    pub(super) fn count_shown(&self, latency: Nanos) {
        self.shown.fetch_add(1, Relaxed);
        self.latency[LATENCY_BOUNDS.partition_point(|&bound| Nanos::micros(bound) < latency)].fetch_add(1, Relaxed);
        self.latency_sum.fetch_add(latency.0, Relaxed);
    }
}
