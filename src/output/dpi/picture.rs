//! Draws the lanes' waveforms into a screen buffer.
//!
//! The buffer is write-combined memory: it is written in order, and never read.

use std::ops::Range;

use wide::bytemuck::{cast_slice_mut, pod_read_unaligned};
use wide::u32x4;

use super::{BitLane, GPIOS, Mode};
use crate::output::transpose;

const LANES: usize = 24;

/// A screen buffer.
pub struct Canvas<'a> {
    pub pixels: &'a mut [u32],
    /// Pixels from one row to the next.
    pub pitch: usize,
}

/// LED bits during which the same lanes have data.
struct Stretch {
    bits: Range<usize>,
    /// For each clock of a bit, the lanes that are high whatever it is.
    high: Vec<u32>,
}

pub struct Picture {
    /// Each stream's bit in a pixel.
    places: Vec<usize>,
    stretches: Vec<Stretch>,
    /// For each clock of a bit, the lanes that are high for a one.
    high_for_one: Vec<u32>,
    /// The clocks of a bit in which a one differs from a zero.
    changing: Range<usize>,
    bits_a_row: usize,
    /// For each LED bit, the lanes on which it is a one.
    ones: Vec<u32>,
}

impl Picture {
    pub fn new(lanes: &[BitLane], mode: &Mode) -> Self {
        let places: Vec<usize> = lanes.iter().map(|lane| usize::from(lane.gpio - GPIOS.start())).collect();
        let high_during = |value: usize, bit: usize| -> Vec<u32> {
            let is_high = |lane: usize, clock| bit < lanes[lane].bits && clock < mode.patterns[lane].high[value].into();
            let mask =
                |clock| (0..lanes.len()).filter(|&lane| is_high(lane, clock)).map(|lane| 1 << places[lane]).sum();
            (0..mode.bit_clocks()).map(mask).collect()
        };
        let mut ends: Vec<usize> = lanes.iter().map(|lane| lane.bits).chain([0]).collect();
        ends.sort_unstable();
        ends.dedup();
        let highs = |value: usize| mode.patterns.iter().map(move |pattern| usize::from(pattern.high[value]));
        Self {
            stretches: ends
                .windows(2)
                .map(|pair| Stretch { bits: pair[0]..pair[1], high: high_during(0, pair[0]) })
                .collect(),
            high_for_one: high_during(1, 0),
            changing: highs(0).min().unwrap_or(0)..highs(1).max().unwrap_or(0),
            bits_a_row: mode.bits_a_row,
            ones: vec![0; ends[ends.len() - 1].next_multiple_of(8)],
            places,
        }
    }

    /// Calls `work` for each run of bits that lies within a row and a stretch, with the pixels from its start.
    fn each_run(&self, canvas: &mut Canvas<'_>, mut work: impl FnMut(&Stretch, &[u32], &mut [u32])) {
        for stretch in &self.stretches {
            let mut bit = stretch.bits.start;
            while bit < stretch.bits.end {
                let (row, column) = (bit / self.bits_a_row, bit % self.bits_a_row);
                let end = stretch.bits.end.min((row + 1) * self.bits_a_row);
                let pixels = &mut canvas.pixels[(1 + row) * canvas.pitch..][..canvas.pitch];
                work(stretch, &self.ones[bit..end], &mut pixels[column * self.high_for_one.len()..]);
                bit = end;
            }
        }
    }

    /// Writes what is the same in every frame, into a buffer of zeros.
    pub fn prime(&self, mut canvas: Canvas<'_>) {
        let start = ..self.changing.start;
        self.each_run(&mut canvas, |stretch, bits, pixels| {
            for clocks in pixels.chunks_mut(stretch.high.len()).take(bits.len()) {
                clocks[start].copy_from_slice(&stretch.high[start]);
            }
        });
    }

    /// Writes only the pixels that can change, into a primed buffer.
    pub fn draw(&mut self, streams: &[&[u8]], mut canvas: Canvas<'_>) {
        let mut lanes = [&[][..]; LANES];
        self.places.iter().zip(streams).for_each(|(&place, stream)| lanes[place] = stream);
        transpose(&lanes, cast_slice_mut(&mut self.ones));
        let for_one = &self.high_for_one[self.changing.clone()];
        self.each_run(&mut canvas, |stretch, ones, pixels| {
            let (always, pixels) = (&stretch.high[self.changing.clone()], &mut pixels[self.changing.start..]);
            let bits = pixels.chunks_mut(stretch.high.len()).zip(ones);
            match for_one.len() {
                ..4 => bits.for_each(|(clocks, &ones)| write_singly(clocks, always, for_one, ones)),
                4 => {
                    let (always, for_one) = (vector(always, 0), vector(for_one, 0));
                    bits.for_each(|(clocks, &ones)| store(clocks, 0, always | for_one & u32x4::splat(ones)));
                }
                _ => bits.for_each(|(clocks, &ones)| write_in_fours(clocks, always, for_one, ones)),
            }
        });
    }
}

fn write_singly(clocks: &mut [u32], always: &[u32], for_one: &[u32], ones: u32) {
    for ((clock, always), for_one) in clocks.iter_mut().zip(always).zip(for_one) {
        *clock = always | for_one & ones;
    }
}

/// By NEON or SSE2. The last four may overlap those before.
fn write_in_fours(clocks: &mut [u32], always: &[u32], for_one: &[u32], ones: u32) {
    let last = for_one.len() - 4;
    for at in (0..last).step_by(4).chain([last]) {
        store(clocks, at, vector(always, at) | vector(for_one, at) & u32x4::splat(ones));
    }
}

#[inline(always)]
fn vector(words: &[u32], at: usize) -> u32x4 {
    pod_read_unaligned(wide::bytemuck::cast_slice(&words[at..at + 4]))
}

#[inline(always)]
fn store(words: &mut [u32], at: usize, vector: u32x4) {
    words[at..at + 4].copy_from_slice(&vector.to_array());
}
