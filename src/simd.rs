//! Byte shuffles, sixteen at a time: NEON on 64-bit ARM, SSSE3 on x86-64.
//!
//! Each function over slices does as many whole vectors as fit, and returns how many items that was: none on other processors. The
//! caller's plain loop does the rest.
#![allow(unsafe_code)]

use std::array::from_fn;

type Bytes = [u8; 16];

/// An index that looks up zero.
const NONE: u8 = 0x80;

/// Where a byte of a word comes from.
#[derive(Clone, Copy)]
pub enum Pick {
    Channel(u8),
    Constant(u8),
}

/// Turns pixels of `width` channels into words, by picking bytes.
pub struct Reorder {
    width: usize,
    word: usize,
    indices: Bytes,
    constants: Bytes,
}

impl Reorder {
    pub fn new(width: usize, picks: &[Pick]) -> Self {
        let word = picks.len();
        let each: [(u8, u8); 16] = from_fn(|byte| match picks[byte % word] {
            Pick::Channel(channel) => ((byte / word * width) as u8 + channel, 0),
            Pick::Constant(value) => (NONE, value),
        });
        Self {
            width,
            word,
            indices: each.map(|(index, _)| index & (NONE | 15)),
            constants: each.map(|(_, value)| value),
        }
    }

    /// It may spoil the word after the last that it reports.
    pub fn apply(&self, channels: &[u8], words: &mut [u8]) -> usize {
        self.apply_then(|levels| levels, channels, words)
    }

    /// The same, with each level looked up in `table`, whose first entry is 0. Only NEON has an instruction for that.
    pub fn apply_through(&self, table: &[u8; 256], channels: &[u8], words: &mut [u8]) -> usize {
        translator(table).map_or(0, |translate| self.apply_then(translate, channels, words))
    }

    #[inline(always)]
    fn apply_then(&self, translate: impl Fn(Bytes) -> Bytes, channels: &[u8], words: &mut [u8]) -> usize {
        let step = 16 / self.width.max(self.word);
        let steps_in = |bytes: usize, size: usize| bytes.checked_sub(16).map_or(0, |spare| spare / (step * size) + 1);
        let steps = steps_in(channels.len(), self.width).min(steps_in(words.len(), self.word));
        let (from, to, indices, constants) = (channels.as_ptr(), words.as_mut_ptr(), self.indices, self.constants);
        let (from_stride, to_stride) = (step * self.width, step * self.word);
        vectorised(
            #[inline(always)]
            |unit| {
                for at in 0..steps {
                    // SAFETY: `steps` counts the strides after which each slice still has sixteen bytes.
                    unsafe {
                        let pixels = from.add(at * from_stride).cast::<Bytes>().read();
                        let word = or(translate(unit.look_up(pixels, indices)), constants);
                        to.add(at * to_stride).cast::<Bytes>().write(word);
                    }
                }
                steps * step
            },
        )
    }
}

/// The table fills sixteen registers, and one instruction looks in four.
#[cfg(target_arch = "aarch64")]
#[inline(always)]
fn translator(table: &[u8; 256]) -> Option<impl Fn(Bytes) -> Bytes> {
    use std::arch::aarch64::{vdupq_n_u8, vld1q_u8_x4, vqtbl4q_u8, vqtbx4q_u8, vsubq_u8};
    // SAFETY: every 64-bit ARM that runs Linux has NEON, and each quarter is four vectors long.
    let [first, rest @ ..] = [0, 64, 128, 192].map(|start| unsafe { vld1q_u8_x4(table[start..].as_ptr()) });
    // SAFETY: as above. An index past a quarter leaves what was found before.
    Some(move |levels: Bytes| unsafe {
        let mut indices = to_neon(levels);
        let mut found = vqtbl4q_u8(first, indices);
        for quarter in rest {
            indices = vsubq_u8(indices, vdupq_n_u8(64));
            found = vqtbx4q_u8(found, quarter, indices);
        }
        from_neon(found)
    })
}

#[cfg(not(target_arch = "aarch64"))]
fn translator(_: &[u8; 256]) -> Option<fn(Bytes) -> Bytes> {
    None
}

/// Turns each byte into `WIDTH` bytes of ticks. `table` holds them for every value. With three or four ticks a bit, each
/// of those bytes depends on at most four neighbouring bits, so sixteen entries stand for its whole column.
pub fn expand<const WIDTH: usize>(table: &[[u8; WIDTH]], bytes: &[u8], ticks: &mut [u8]) -> usize {
    let shift = |column: usize| (7 - 8 * column / WIDTH).saturating_sub(3);
    let columns: [Bytes; WIDTH] = from_fn(|column| from_fn(|bits| table[bits << shift(column)][column]));
    let (inputs, outputs) = (bytes.as_chunks::<16>().0, ticks.as_chunks_mut::<16>().0.as_chunks_mut::<WIDTH>().0);
    vectorised(
        #[inline(always)]
        |unit| {
            for (input, output) in inputs.iter().zip(&mut *outputs) {
                let mut woven = [[0; 16]; WIDTH];
                for (column, entries) in columns.iter().enumerate() {
                    let plane = unit.look_up(*entries, nibbles(*input, shift(column)));
                    for (vector, weave) in woven.iter_mut().zip(&const { weave::<WIDTH>() }[column]) {
                        *vector = or(*vector, unit.look_up(plane, *weave));
                    }
                }
                *output = woven;
            }
            16 * inputs.len().min(outputs.len())
        },
    )
}

/// For each column and each vector of output: the indices that put the column's bytes in their places.
const fn weave<const WIDTH: usize>() -> [[Bytes; WIDTH]; WIDTH] {
    let (mut indices, mut at) = ([[[NONE; 16]; WIDTH]; WIDTH], 0);
    while at < 16 * WIDTH {
        indices[at % WIDTH][at / 16][at % 16] = (at / WIDTH) as u8;
        at += 1;
    }
    indices
}

/// The bytes of the two in turn.
#[inline(always)]
pub fn interleave(a: wide::u8x16, b: wide::u8x16) -> [wide::u8x16; 2] {
    // `wide` takes NEON's vectors apart for this, which is twice the work.
    #[cfg(target_arch = "aarch64")]
    // SAFETY: every 64-bit ARM that runs Linux has NEON.
    unsafe {
        use std::arch::aarch64::{vzip1q_u8, vzip2q_u8};
        let (a, b) = (to_neon(a.to_array()), to_neon(b.to_array()));
        [from_neon(vzip1q_u8(a, b)).into(), from_neon(vzip2q_u8(a, b)).into()]
    }
    #[cfg(not(target_arch = "aarch64"))]
    [a.interleave_low(b), a.interleave_high(b)]
}

#[inline(always)]
fn or(a: Bytes, b: Bytes) -> Bytes {
    (wide::u8x16::from_array(a) | wide::u8x16::from_array(b)).to_array()
}

#[inline(always)]
fn nibbles(bytes: Bytes, shift: usize) -> Bytes {
    wide::bytemuck::cast(wide::bytemuck::cast::<_, wide::u16x8>(bytes) >> shift as u32 & wide::u16x8::splat(0x0f0f))
}

#[cfg(target_arch = "aarch64")]
#[inline(always)]
fn to_neon(bytes: Bytes) -> std::arch::aarch64::uint8x16_t {
    // SAFETY: both are sixteen bytes, for which any value is valid.
    unsafe { std::mem::transmute(bytes) }
}

#[cfg(target_arch = "aarch64")]
#[inline(always)]
fn from_neon(vector: std::arch::aarch64::uint8x16_t) -> Bytes {
    // SAFETY: as in `to_neon`.
    unsafe { std::mem::transmute(vector) }
}

/// Proof that the processor has the instruction.
#[derive(Clone, Copy)]
struct Unit(());

#[cfg(target_arch = "x86_64")]
fn vectorised(work: impl FnOnce(Unit) -> usize) -> usize {
    #[target_feature(enable = "ssse3")]
    fn with_ssse3(work: impl FnOnce(Unit) -> usize) -> usize {
        work(Unit(()))
    }
    // SAFETY: the feature has just been detected.
    if is_x86_feature_detected!("ssse3") { unsafe { with_ssse3(work) } } else { 0 }
}

#[cfg(not(target_arch = "x86_64"))]
fn vectorised(work: impl FnOnce(Unit) -> usize) -> usize {
    if cfg!(target_arch = "aarch64") { work(Unit(())) } else { 0 }
}

impl Unit {
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn look_up(self, table: Bytes, indices: Bytes) -> Bytes {
        use wide::bytemuck::cast;
        // SAFETY: a `Unit` is made only where SSSE3 is present.
        cast(unsafe { std::arch::x86_64::_mm_shuffle_epi8(cast(table), cast(indices)) })
    }

    #[cfg(target_arch = "aarch64")]
    #[inline(always)]
    fn look_up(self, table: Bytes, indices: Bytes) -> Bytes {
        // SAFETY: every 64-bit ARM that runs Linux has NEON.
        from_neon(unsafe { std::arch::aarch64::vqtbl1q_u8(to_neon(table), to_neon(indices)) })
    }

    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    fn look_up(self, table: Bytes, indices: Bytes) -> Bytes {
        indices.map(|index| table.get(usize::from(index)).copied().unwrap_or(0))
    }
}
