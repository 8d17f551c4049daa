//! Chips as data, the timing solver and the encoders. Nothing here does I/O.

mod encode;
mod sleep;
mod solver;
mod table;
#[cfg(test)]
pub(crate) mod tests;

use std::borrow::Cow;

pub use encode::Encoder;
pub use sleep::{Sending, Sleep};
pub use solver::{BitPattern, PatternLimits, Tick, solve, solve_in_step};
pub use table::{BAR1010A_GAIN_MA, CHIPS, USUAL_COLOUR_MA, USUAL_IDLE_MA};

use crate::keyword::keywords;
use crate::mapping::Layout;
use crate::time::Nanos;

#[derive(Clone, Debug, PartialEq)]
pub struct Chip {
    pub name: Cow<'static, str>,
    pub layout: Layout,
    pub signal: Signal,
    /// The figures come from other people's digests and drivers, not from the maker's datasheet.
    pub second_hand: bool,
    /// Milliamps for one colour at full, and with every colour off.
    pub colour_ma: f64,
    pub idle_ma: f64,
    /// It knows the BB4516A's sleep word.
    pub sleeps: bool,
    /// It takes the BAR1010A's gain word.
    pub has_gain: bool,
    /// Left without data for longer, it stops showing its frame.
    pub longest_pause: Option<Nanos>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signal {
    OneWire(Timing),
    Clocked(Clocked),
    /// No chip at all: the output's duty cycle is the level.
    Analog,
}

keywords! {
    /// What an output must be able to carry for a chip.
    pub enum SignalKind {
        OneWire = "one_wire",
        Clocked = "clocked",
        Analog = "analog",
    }
}

impl Signal {
    pub const fn kind(&self) -> SignalKind {
        match self {
            Self::OneWire(_) => SignalKind::OneWire,
            Self::Clocked(_) => SignalKind::Clocked,
            Self::Analog => SignalKind::Analog,
        }
    }

    /// The lowest, default and highest value of `clock_hz`, for the signals that take it.
    pub const fn clock_hz(&self) -> Option<[u32; 3]> {
        match self {
            Self::OneWire(_) => None,
            Self::Clocked(clocked) => Some([10_000, clocked.default_hz, clocked.max_hz]),
            // A 50 MHz PWM clock has 65,535 steps in a period at 762 Hz.
            Self::Analog => Some([100, 762, 100_000]),
        }
    }
}

/// The shortest and longest that a pulse may be, in nanoseconds.
pub type Window = [u32; 2];

/// A bit is a high pulse and then a low one; a long low latches the frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    pub t0h: Window,
    pub t0l: Window,
    pub t1h: Window,
    pub t1l: Window,
    pub reset_ns: u32,
    /// High and low change places on the wire.
    pub idle_high: bool,
    pub command: Command,
}

impl Timing {
    /// The pulses that both chips take, and the longer reset.
    pub fn shared_with(self, other: Self) -> Self {
        let both = |a: Window, b: Window| [a[0].max(b[0]), a[1].min(b[1])];
        Self {
            t0h: both(self.t0h, other.t0h),
            t0l: both(self.t0l, other.t0l),
            t1h: both(self.t1h, other.t1h),
            t1l: both(self.t1l, other.t1l),
            reset_ns: self.reset_ns.max(other.reset_ns),
            ..self
        }
    }
}

/// The low `count` of `bits`, sent with every frame before or after its pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Command {
    pub bits: u64,
    pub count: u8,
    pub before: bool,
}

impl Command {
    pub const NONE: Self = Self { bits: 0, count: 0, before: true };
}

/// Clock and data, sampled on the rising edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clocked {
    pub max_hz: u32,
    /// Slow enough for long strips, where each LED reshapes the clock a little.
    pub default_hz: u32,
    pub framing: Framing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Framing {
    /// 32 zeros; for each LED `111`, the dimming field and three colours; then half a clock for each LED.
    Apa102,
    /// 128 zeros; for each LED a one, three 5-bit gains and three 16-bit colours; then a one for each LED.
    Hd108,
    /// Bare colours, latched by a pause in the clock.
    Bare,
    /// Colours of 7 bits after a one; a zero byte for every 32 LEDs latches them.
    Lpd8806,
    /// 32 zeros; for each LED a one and three 5-bit colours; then a clock for each LED.
    Lpd6803,
    /// 32 zeros; for each LED a check byte and three colours; 32 zeros.
    P9813,
}

fn letters(name: &str) -> String {
    name.to_lowercase().replace(['-', '_', ' '], "")
}

/// The built-in chips that a name from a shop or another program may mean.
pub fn meanings(name: &str) -> &'static [&'static str] {
    let name = letters(name);
    table::OTHER_NAMES.iter().find(|(others, _)| others.contains(&name.as_str())).map_or(&[], |(_, chips)| chips)
}

/// The chip that `name` is a slip for. Whatever differs from the first digit on makes it another part.
pub fn nearest<'a>(name: &str, chips: &'a [Chip]) -> Option<&'a str> {
    let part = |name: &str| letters(name).trim_start_matches(|c: char| !c.is_ascii_digit()).to_owned();
    let wanted = part(name);
    crate::keyword::nearest(name, chips.iter().map(|chip| &*chip.name).filter(|name| part(name) == wanted))
}

impl Chip {
    /// Letter case and punctuation do not count.
    pub fn is_named(&self, name: &str) -> bool {
        letters(&self.name) == letters(name)
    }

    /// How often a frame that does not change must be sent again. Half its limit leaves room for a late wake-up.
    pub fn refresh_interval(&self) -> Option<Nanos> {
        self.longest_pause.map(|pause| Nanos(pause.0 / 2))
    }

    /// How long the clock must stand still after a frame. A pause this long within one would latch it early.
    pub fn rest(&self) -> Nanos {
        match self.signal {
            Signal::Clocked(Clocked { framing: Framing::Bare, .. }) => Nanos::micros(600),
            _ => Nanos::ZERO,
        }
    }
}
