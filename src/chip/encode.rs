//! From LED words to the bytes that are clocked out, most significant bit first.

use std::ops::Range;

use super::{BitPattern, Command, Framing, Tick, Timing};
use crate::mapping::Layout;
use crate::simd;

enum Scheme {
    /// For each byte value, its `width` bytes of ticks.
    Ticks {
        width: usize,
        table: Vec<u8>,
    },
    /// The LEDs' own bits, for a device that makes the pulses. They start `shift` bits into the body's first byte.
    Bits {
        shift: u32,
    },
    Clocked(Framing),
}

/// Owns one frame's bytes. What comes before and after the LEDs is written once.
pub struct Encoder {
    scheme: Scheme,
    stream: Vec<u8>,
    body: Range<usize>,
}

impl Encoder {
    pub const SLEEP: [u8; 4] = [0xa0, 0, 0, 0];
    pub const WAKE: [u8; 4] = [0xff, 0, 0, 0];

    /// A full reset goes before the frame as well as after it, because some boards rest the line high. Further rest
    /// makes the stream up to `least_bytes`.
    pub fn one_wire(
        timing: &Timing,
        layout: &Layout,
        leds: usize,
        (tick, pattern): (Tick, BitPattern),
        least_bytes: usize,
    ) -> Self {
        let (width, reset) = (usize::from(pattern.ticks), tick.bytes_for(timing.reset_ns));
        let Command { bits, count, before } = timing.command;
        let command = (0..count)
            .rev()
            .flat_map(|bit| (0..pattern.ticks).map(move |tick| tick < pattern.high[(bits >> bit & 1) as usize]));
        let command_ticks = usize::from(count) * width;
        let (start, after) =
            if before { (reset + command_ticks.div_ceil(8), 0) } else { (reset, command_ticks.div_ceil(8)) };
        let body = start..start + leds * layout.word_bytes() * width;
        let mut stream = vec![0; (body.end + after + reset).max(least_bytes)];
        // The command need not be whole bytes, so it is set hard against the pixels, and the rest takes up the odd ticks.
        for (at, high) in (if before { body.start * 8 - command_ticks } else { body.end * 8 }..).zip(command) {
            stream[at / 8] |= u8::from(high) << (7 - at % 8);
        }
        Self { scheme: Scheme::Ticks { width, table: tick_table(pattern) }, stream, body }
    }

    /// How many bits a frame has.
    pub fn bit_count(timing: &Timing, layout: &Layout, leds: usize) -> usize {
        8 * leds * layout.word_bytes() + usize::from(timing.command.count)
    }

    pub fn bits(timing: &Timing, layout: &Layout, leds: usize) -> Self {
        let Command { bits, count, before } = timing.command;
        let (count, length) = (usize::from(count), leds * layout.word_bytes());
        let (command_at, body_at) = if before { (0, count) } else { (8 * length, 0) };
        let mut stream = vec![0; Self::bit_count(timing, layout, leds).div_ceil(8)];
        for (at, bit) in (command_at..).zip((0..count).rev()) {
            stream[at / 8] |= ((bits >> bit & 1) as u8) << (7 - at % 8);
        }
        let body = body_at / 8..body_at.div_ceil(8) + length;
        Self { scheme: Scheme::Bits { shift: body_at as u32 % 8 }, stream, body }
    }

    pub fn clocked(framing: Framing, word_bytes: usize, leds: usize) -> Self {
        let (start, each, end, end_byte) = match framing {
            // Zeros end the frame, since ones would light any LEDs beyond it. The first four latch an SK9822.
            Framing::Apa102 => (4, 4, 4 + leds.div_ceil(16), 0),
            Framing::Hd108 => (16, 8, leds.div_ceil(8), 0xff),
            Framing::Bare => (0, word_bytes, 0, 0),
            Framing::Lpd8806 => (leds.div_ceil(32), 3, leds.div_ceil(32), 0),
            Framing::Lpd6803 => (4, 2, leds.div_ceil(8), 0),
            Framing::P9813 => (4, 4, 4, 0),
        };
        let body = start..start + leds * each;
        let stream = [vec![0; body.end], vec![end_byte; end]].concat();
        Self { scheme: Scheme::Clocked(framing), stream, body }
    }

    /// Sends the same 32 bits to every LED of a BB4516A chain.
    pub fn repeat_word(&mut self, word: [u8; 4]) {
        self.stream[self.body.clone()].as_chunks_mut().0.fill(word);
    }

    pub fn stream(&self) -> &[u8] {
        &self.stream
    }

    pub fn encode(&mut self, words: &[u8]) {
        let body = &mut self.stream[self.body.clone()];
        match &self.scheme {
            Scheme::Ticks { width: 3, table } => expand::<3>(table, words, body),
            Scheme::Ticks { width: 4, table } => expand::<4>(table, words, body),
            Scheme::Ticks { width, table } => {
                for (ticks, &byte) in body.chunks_exact_mut(*width).zip(words) {
                    ticks.copy_from_slice(&table[usize::from(byte) * width..][..*width]);
                }
            }
            Scheme::Bits { shift: 0 } | Scheme::Clocked(Framing::Bare) => body.copy_from_slice(words),
            &Scheme::Bits { shift } => {
                let mut before = body[0] >> (8 - shift);
                for (out, &byte) in body.iter_mut().zip(words.iter().chain(&[0])) {
                    *out = std::mem::replace(&mut before, byte) << (8 - shift) | byte >> shift;
                }
            }
            Scheme::Clocked(Framing::Apa102) => {
                repack(words, body, |word| (u32::from_le_bytes(word) | 0xe0).to_le_bytes())
            }
            Scheme::Clocked(Framing::Hd108) => repack(words, body, |[gain, a, b, c, d, e, f]| {
                let [high, low] = (0x8000 | (u16::from(gain) * 0x421)).to_be_bytes();
                [high, low, a, b, c, d, e, f]
            }),
            Scheme::Clocked(Framing::Lpd8806) => repack(words, body, |[level]| [0x80 | level]),
            Scheme::Clocked(Framing::Lpd6803) => repack(words, body, |colours: [u8; 3]| {
                colours.iter().fold(1u16, |word, &level| word << 5 | u16::from(level)).to_be_bytes()
            }),
            Scheme::Clocked(Framing::P9813) => {
                repack(words, body, |[a, b, c]| [!(a >> 6 << 4 | b >> 6 << 2 | c >> 6), a, b, c])
            }
        }
    }
}

fn repack<const FROM: usize, const TO: usize>(words: &[u8], body: &mut [u8], pack: impl Fn([u8; FROM]) -> [u8; TO]) {
    for (out, word) in body.as_chunks_mut().0.iter_mut().zip(words.as_chunks().0) {
        *out = pack(*word);
    }
}

fn tick_table(pattern: BitPattern) -> Vec<u8> {
    let symbols = pattern.high.map(|high| ((1u128 << high) - 1) << (pattern.ticks - high));
    let ticks =
        |byte: u8| (0..8).rev().fold(0, |ticks, bit| ticks << pattern.ticks | symbols[usize::from(byte >> bit & 1)]);
    (0..=u8::MAX).flat_map(|byte| ticks(byte).to_be_bytes().into_iter().skip(16 - usize::from(pattern.ticks))).collect()
}

fn expand<const WIDTH: usize>(table: &[u8], words: &[u8], body: &mut [u8]) {
    let table = &table.as_chunks::<WIDTH>().0[..256];
    let done = simd::expand(table, words, body);
    repack(&words[done..], &mut body[done * WIDTH..], |[byte]| table[usize::from(byte)]);
}
