//! Draws the lanes' waveforms into a screen buffer.
//!
//! The buffer is write-combined memory: it is written in order, and never read.

use std::array::from_fn;
use std::ops::Range;

use wide::bytemuck::cast_slice_mut;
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
    /// The clocks of a bit that are written for each frame: all in which a one differs from a zero.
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
        let mut changing = highs(0).min().unwrap_or(0)..highs(1).max().unwrap_or(0);
        // Four clocks take one store, and three take two. A bit's last clock may lie outside the picture.
        if changing.len() == 3 && changing.end + 1 < mode.bit_clocks() {
            changing.end += 1;
        }
        Self {
            stretches: ends
                .windows(2)
                .map(|pair| Stretch { bits: pair[0]..pair[1], high: high_during(0, pair[0]) })
                .collect(),
            high_for_one: high_during(1, 0),
            changing,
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
        // With the number of clocks known, a bit takes a few instructions. No built-in chip needs more.
        match self.changing.len() {
            1 => self.write_singly::<1>(&mut canvas),
            2 => self.write_singly::<2>(&mut canvas),
            3 => self.write_singly::<3>(&mut canvas),
            4 => self.write_in_fours::<1>(&mut canvas),
            5..=8 => self.write_in_fours::<2>(&mut canvas),
            9..=12 => self.write_in_fours::<3>(&mut canvas),
            13..=16 => self.write_in_fours::<4>(&mut canvas),
            17..=20 => self.write_in_fours::<5>(&mut canvas),
            _ => self.write_any(&mut canvas),
        }
    }

    /// Calls what `prepare` makes of each stretch's masks with each of its bits, and the pixels from the first that
    /// changes. The masks are those of the changing clocks: the lanes that are always high, and those high for a one.
    #[inline(always)]
    fn each_bit<Write: Fn(&mut [u32], u32)>(&self, canvas: &mut Canvas<'_>, prepare: impl Fn(&[u32], &[u32]) -> Write) {
        self.each_run(canvas, |stretch, bits, pixels| {
            let write = prepare(&stretch.high[self.changing.clone()], &self.high_for_one[self.changing.clone()]);
            // A row ends before its last bit does, so that one is written apart.
            let Some((&last, bits)) = bits.split_last() else { return };
            let (whole, rest) = pixels[self.changing.start..].split_at_mut(bits.len() * stretch.high.len());
            whole.chunks_exact_mut(stretch.high.len()).zip(bits).for_each(|(clocks, &ones)| write(clocks, ones));
            write(rest, last);
        });
    }

    fn write_singly<const CLOCKS: usize>(&self, canvas: &mut Canvas<'_>) {
        self.each_bit(canvas, |always, for_one| {
            let masks: [[u32; 2]; CLOCKS] = from_fn(|at| [always[at], for_one[at]]);
            move |clocks, ones| {
                clocks[..CLOCKS].copy_from_slice(&masks.map(|[always, for_one]| always | for_one & ones))
            }
        });
    }

    /// By NEON or SSE2. The last four may overlap those before.
    fn write_in_fours<const FOURS: usize>(&self, canvas: &mut Canvas<'_>) {
        self.each_bit(canvas, |always, for_one| {
            let last = for_one.len() - 4;
            let start = move |four: usize| if four + 1 == FOURS { last } else { 4 * four };
            let vector = |masks: &[u32], four| u32x4::from_array(from_fn(|at| masks[start(four) + at]));
            let masks: [[u32x4; 2]; FOURS] = from_fn(|four| [vector(always, four), vector(for_one, four)]);
            move |clocks, ones| {
                for (four, [always, for_one]) in masks.into_iter().enumerate() {
                    clocks[start(four)..][..4].copy_from_slice((always | for_one & u32x4::splat(ones)).as_array());
                }
            }
        });
    }

    fn write_any(&self, canvas: &mut Canvas<'_>) {
        let for_one = &self.high_for_one[self.changing.clone()];
        self.each_run(canvas, |stretch, bits, pixels| {
            let always = &stretch.high[self.changing.clone()];
            for (clocks, ones) in pixels[self.changing.start..].chunks_mut(stretch.high.len()).zip(bits) {
                for ((clock, always), for_one) in clocks.iter_mut().zip(always).zip(for_one) {
                    *clock = always | for_one & ones;
                }
            }
        });
    }
}
