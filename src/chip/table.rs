//! Every built-in chip. Pulse windows are in nanoseconds: T0H, T0L, T1H, T1L.
//!
//! Where a chip's sources give only a nominal time, its window is 150 ns either side, as on most datasheets that give one.

use std::borrow::Cow;

use super::{Chip, Clocked, Command, Framing, Signal, Timing, Window};
use crate::mapping::{Layout, Order};
use crate::time::Nanos;

/// Milliamps for a chip whose own figures are not known: the usual ones for a 5050 LED, which few chips exceed.
pub const USUAL_COLOUR_MA: f64 = 20.0;
pub const USUAL_IDLE_MA: f64 = 1.0;

/// The BAR1010A's output in milliamps for each of its 32 gain codes.
pub const BAR1010A_GAIN_MA: [f64; 32] = [
    0.71, 1.07, 1.46, 1.81, 2.18, 2.55, 2.94, 3.30, 3.63, 3.98, 4.36, 4.74, 5.11, 5.48, 5.87, 6.24, 6.47, 6.83, 7.22,
    7.60, 7.96, 8.34, 8.73, 9.08, 9.40, 9.77, 10.15, 10.54, 10.90, 11.27, 11.67, 12.00,
];

const fn chip(name: &'static str, order: &str, bits: u8, dimming: bool, signal: Signal) -> Chip {
    let layout = Layout { order: Order::of(order), bits, dimming };
    let (colour_ma, idle_ma) = (USUAL_COLOUR_MA, USUAL_IDLE_MA);
    Chip {
        name: Cow::Borrowed(name),
        layout,
        signal,
        colour_ma,
        idle_ma,
        second_hand: true,
        sleeps: false,
        has_gain: false,
        longest_pause: None,
    }
}

const fn timing([t0h, t0l, t1h, t1l]: [Window; 4], reset_ns: u32) -> Timing {
    Timing { t0h, t0l, t1h, t1l, reset_ns, idle_high: false, command: Command::NONE }
}

const fn one_wire(name: &'static str, order: &str, bits: u8, windows: [Window; 4], reset_ns: u32) -> Chip {
    chip(name, order, bits, false, Signal::OneWire(timing(windows, reset_ns)))
}

const fn clocked(name: &'static str, order: &str, framing: Framing, default_mhz: u32, max_mhz: u32) -> Chip {
    let (bits, dimming) = match framing {
        Framing::Apa102 => (8, true),
        Framing::Hd108 => (16, true),
        Framing::Bare | Framing::P9813 => (8, false),
        Framing::Lpd8806 => (7, false),
        Framing::Lpd6803 => (5, false),
    };
    chip(
        name,
        order,
        bits,
        dimming,
        Signal::Clocked(Clocked { max_hz: max_mhz * 1_000_000, default_hz: default_mhz * 1_000_000, framing }),
    )
}

impl Chip {
    const fn datasheet(mut self, colour_ma: f64, idle_ma: f64) -> Self {
        (self.second_hand, self.colour_ma, self.idle_ma) = (false, colour_ma, idle_ma);
        self
    }

    const fn with_sleep(mut self) -> Self {
        self.sleeps = true;
        self
    }

    const fn with_longest_pause(mut self, millis: u64) -> Self {
        self.longest_pause = Some(Nanos::millis(millis));
        self
    }

    const fn with_gain(mut self) -> Self {
        self.has_gain = true;
        self
    }
}

/// Worldsemi's later datasheets ask for a long low after a one as well.
const WORLDSEMI: [Window; 4] = [[220, 380], [580, 1000], [580, 1000], [580, 1000]];
const SK6812: [Window; 4] = [[150, 450], [750, 1050], [450, 750], [450, 750]];
const UCS890X: [Window; 4] = [[250, 550], [850, 2000], [700, 1000], [400, 2000]];
/// Every frame begins with four current codes and their complements. Code 27 is 6.5 + 0.5 x 27 = 20 mA.
const TM1814: Timing = Timing {
    idle_high: true,
    command: Command { bits: 0x1b1b_1b1b_e4e4_e4e4, count: 64, before: true },
    ..timing([[310, 410], [840, 1040], [650, 1000], [250, 750]], 200_000)
};

#[rustfmt::skip]
pub static CHIPS: &[Chip] = &[
    one_wire("bar1010a", "rgb", 16, [[200, 280], [400, 560], [400, 560], [200, 280]], 80_000).datasheet(3.63, 0.8).with_gain(),
    one_wire("bar5050a", "grbw", 8, [[250, 350], [850, 950], [850, 950], [250, 350]], 80_000).datasheet(12.0, 0.005),
    one_wire("bar5018a", "grbw", 8, [[295, 305], [850, 950], [850, 950], [250, 305]], 80_000).datasheet(12.0, 0.005),
    // Its datasheet gives no drive current.
    clocked("bb4516a", "bgr", Framing::Apa102, 4, 15).datasheet(USUAL_COLOUR_MA, 1.5).with_sleep(),
    one_wire("6isc3535", "grb", 8, [[150, 450], [750, 1050], [750, 1050], [150, 450]], 200_001).datasheet(5.0, 0.3),

    one_wire("ws2811", "rgb", 8, WORLDSEMI, 280_000),
    one_wire("ws2811-400", "rgb", 8, [[350, 650], [1850, 2150], [1050, 1350], [1150, 1450]], 280_000),
    // These two have what their first and their later datasheets both allow, with the longer reset.
    one_wire("ws2812b", "grb", 8, [[250, 380], [750, 1000], [750, 950], [300, 420]], 280_000),
    one_wire("ws2813", "grb", 8, [[300, 380], [580, 1600], [750, 1000], [300, 420]], 300_000),
    one_wire("ws2812b-v5", "grb", 8, WORLDSEMI, 280_000),
    one_wire("ws2814", "rgbw", 8, WORLDSEMI, 280_000),
    one_wire("ws2815", "grb", 8, [[220, 380], [580, 1600], [580, 1600], [220, 420]], 280_000),
    one_wire("ws2816", "grb", 16, [[200, 320], [800, 1200], [520, 800], [480, 1200]], 280_000),
    one_wire("ws2805", "rgbwc", 8, WORLDSEMI, 280_000),
    one_wire("sk6812", "grb", 8, SK6812, 80_000),
    one_wire("sk6812-rgbw", "grbw", 8, SK6812, 80_000),
    one_wire("ucs1903", "rgb", 8, [[350, 650], [1850, 2150], [1850, 2150], [350, 650]], 50_000),
    one_wire("ucs1903b", "rgb", 8, [[250, 550], [750, 1050], [700, 1000], [300, 600]], 50_000),
    one_wire("ucs8903", "rgb", 16, UCS890X, 50_000),
    one_wire("ucs8904", "rgbw", 16, UCS890X, 50_000),
    // A quarter and three quarters of a period of 1 to 1.5 us.
    one_wire("gs8208", "rgb", 8, [[250, 375], [750, 1125], [750, 1125], [250, 375]], 300_000),
    // After that pause it starts a demo of its own.
    chip("tm1814", "wrgb", 8, false, Signal::OneWire(TM1814)).with_longest_pause(450),

    clocked("apa102", "bgr", Framing::Apa102, 4, 30),
    clocked("sk9822", "bgr", Framing::Apa102, 4, 30),
    clocked("hd107s", "bgr", Framing::Apa102, 8, 30),
    clocked("hd108", "rgb", Framing::Hd108, 8, 32),
    clocked("ws2801", "rgb", Framing::Bare, 1, 25),
    clocked("lpd8806", "grb", Framing::Lpd8806, 2, 20),
    clocked("lpd6803", "rgb", Framing::Lpd6803, 1, 15),
    clocked("p9813", "bgr", Framing::P9813, 1, 20),

    chip("analog", "w", 16, false, Signal::Analog),
];

/// Other names, in lower case with no punctuation, and the chips that each may mean.
pub const OTHER_NAMES: &[(&[&str], &[&str])] = &[
    (&["ws2812", "ws2812s"], &["ws2812b"]),
    (&["ws2811800", "ws2811800khz"], &["ws2811"]),
    (&["ws2811400khz"], &["ws2811-400"]),
    (&["ws2813b"], &["ws2813"]),
    (&["ws2815b"], &["ws2815"]),
    (&["sk6812rgb", "sk6812grb"], &["sk6812"]),
    (&["sk6812w", "sk6812grbw"], &["sk6812-rgbw"]),
    (&["apa102c", "dotstar"], &["apa102"]),
    (&["hd107"], &["hd107s"]),
    (&["analogue"], &["analog"]),
    (&["ws281x", "ws28xx"], &["ws2811", "ws2812b"]),
    (&["neopixel", "neopixels"], &["ws2812b", "sk6812-rgbw"]),
    (&["ucs890x"], &["ucs8903", "ucs8904"]),
];
