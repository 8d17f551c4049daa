//! From light to the chip's own steps. This is the only rounding.

use std::array::from_fn;

use wide::{f32x8, i32x8};

use super::light::{Block, FULL, FULL_FIELD, LANES};
use super::{COLOURS, Layout};

/// Dithering keeps five bits below the chip's step, so its slowest pattern repeats in 32 frames.
const FRACTION_BITS: u32 = 5;
const FRACTION: i32 = (1 << FRACTION_BITS) - 1;
/// In steps. It lifts a value that `f32` left a hair short of a whole or a half.
pub const NUDGE: f32 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rounding {
    Nearest,
    Dither,
    /// Never above the exact value, but for the nudge given: for when there is no current to spare.
    Down(f32),
}

/// What dithering still owes each colour of a block, in 32nds of a step.
pub type Owed = [i32x8; COLOURS];

/// Neighbours start out of step, so that a plain area does not pulse as one.
pub fn stagger(block: usize) -> Owed {
    from_fn(|colour| i32x8::from_array(from_fn(|lane| ((block * LANES + lane) * 13 + colour * 7) as i32 & FRACTION)))
}

#[derive(Clone, Copy, PartialEq)]
pub struct Narrower {
    pub layout: Layout,
    pub extra_depth: bool,
    /// From 0 to 1.
    pub scale: f32,
    pub rounding: Rounding,
}

/// Turns light into whole steps, or for dithering into 32nds of one.
#[derive(Clone, Copy)]
struct Ruler {
    /// In one unit of light.
    steps: f32x8,
    lift: f32,
    top: f32x8,
}

impl Ruler {
    #[inline(always)]
    fn measure(self, light: f32x8) -> i32x8 {
        (light * self.steps + self.lift).fast_min(self.top).fast_max(f32x8::ZERO).fast_trunc_int()
    }
}

impl Narrower {
    fn ruler(&self) -> Ruler {
        let highest = f32::from(self.layout.highest());
        let unit = if self.rounding == Rounding::Dither { (FRACTION + 1) as f32 } else { 1.0 };
        Ruler {
            steps: f32x8::splat((f64::from(self.scale) * f64::from(highest) / 65_535.0) as f32 * unit),
            lift: if let Rounding::Down(nudge) = self.rounding { nudge } else { 0.5 + NUDGE },
            top: f32x8::splat(highest * unit),
        }
    }

    /// What `narrow` gives for each light on `curve` times `gain`. It is for chips of up to 8 bits, with no dithering.
    pub fn table(&self, curve: &[f32; 256], gain: f32) -> [u8; 256] {
        let (ruler, mut table) = (self.ruler(), [0; 256]);
        for (levels, &lights) in table.as_chunks_mut::<LANES>().0.iter_mut().zip(curve.as_chunks().0) {
            *levels = ruler.measure(f32x8::from_array(lights) * gain).to_array().map(|level| level as u8);
        }
        table
    }

    /// `owed` is read only when dithering. Returns whether the same light would give other words next time.
    pub fn narrow(&self, blocks: &[Block], owed: &mut [Owed], words: &mut [u8]) -> bool {
        match self.layout.order.colours().len() {
            1 => self.narrow_to::<1>(blocks, owed, words),
            3 => self.narrow_to::<3>(blocks, owed, words),
            4 => self.narrow_to::<4>(blocks, owed, words),
            _ => self.narrow_to::<COLOURS>(blocks, owed, words),
        }
    }

    fn narrow_to<const COUNT: usize>(&self, blocks: &[Block], owed: &mut [Owed], words: &mut [u8]) -> bool {
        let layout = self.layout;
        let order: [usize; COUNT] = from_fn(|place| usize::from(layout.order.colours()[place]).min(COLOURS - 1));
        let (dither, ruler, mut fractions) = (self.rounding == Rounding::Dither, self.ruler(), i32x8::ZERO);
        for (index, (block, words)) in blocks.iter().zip(words.chunks_mut(LANES * layout.word_bytes())).enumerate() {
            let (mut field, mut ruler, mut levels) = (block.field, ruler, [i32x8::ZERO; COUNT]);
            if self.extra_depth {
                // The lowest field that still reaches the brightest colour leaves the most steps below it.
                let [r, g, b, ..] = block.colours;
                let needed = (r.fast_max(g).fast_max(b) * self.scale * (FULL_FIELD / FULL) - 1e-5).ceil();
                field = needed.fast_max(f32x8::ONE).fast_min(Block::DARK.field);
                ruler.steps *= Block::DARK.field / field;
            }
            for (level, colour) in levels.iter_mut().zip(order) {
                *level = ruler.measure(block.colours[colour]);
            }
            if dither {
                for (level, owed) in levels.iter_mut().zip(&mut owed[index]) {
                    fractions |= *level;
                    let sum = *level + *owed;
                    (*level, *owed) = (sum >> FRACTION_BITS, sum & i32x8::splat(FRACTION));
                }
            }
            write(layout, &levels, field, words);
        }
        fractions.to_array().iter().any(|fraction| fraction & FRACTION != 0)
    }
}

#[inline(always)]
fn write<const COUNT: usize>(layout: Layout, levels: &[i32x8; COUNT], field: f32x8, words: &mut [u8]) {
    if COUNT <= 4 && layout.bits <= 8 && !layout.dimming && words.len() == LANES * COUNT {
        let packed = levels.iter().rev().fold(i32x8::ZERO, |packed, &level| packed << 8 | level);
        for (word, packed) in words.as_chunks_mut::<COUNT>().0.iter_mut().zip(packed.to_array()) {
            word.copy_from_slice(&packed.to_le_bytes()[..COUNT]);
        }
        return;
    }
    for (lane, word) in (0..LANES).zip(words.chunks_exact_mut(layout.word_bytes())) {
        if layout.dimming {
            word[0] = field.as_array()[lane] as u8;
        }
        let (values, levels) =
            (&mut word[layout.dimming.into()..], levels.each_ref().map(|level| level.as_array()[lane]));
        if layout.bits > 8 {
            values[..2 * COUNT].copy_from_slice(levels.map(|level| (level as u16).to_be_bytes()).as_flattened());
        } else {
            values[..COUNT].copy_from_slice(&levels.map(|level| level as u8));
        }
    }
}
