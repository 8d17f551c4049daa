//! From a stream of bits for each lane to a word of lanes for each bit.

use std::array::from_fn;

use wide::bytemuck::cast;
use wide::{u8x16, u16x8};

use crate::simd::interleave;

/// Bytes of each lane that are turned at once: one SSE2 or NEON vector.
const RUN: usize = 16;

type Rows = [u8x16; 8];

/// `lanes` are 8, 16, 24 or 32, and give little-endian words of 1, 2, 4 and 4 bytes, in which bit n is lane n's. A lane
/// that ends early goes on as zeros.
pub fn transpose(lanes: &[&[u8]], words: &mut [u8]) {
    match lanes.len() / 8 {
        1 => transpose_banks::<1, 1>(lanes, words),
        2 => transpose_banks::<2, 2>(lanes, words),
        3 => transpose_banks::<3, 4>(lanes, words),
        _ => transpose_banks::<4, 4>(lanes, words),
    }
}

fn transpose_banks<const BANKS: usize, const WIDTH: usize>(lanes: &[&[u8]], words: &mut [u8]) {
    let lanes: [[Lane<'_>; 8]; BANKS] = from_fn(|bank| from_fn(|lane| Lane::new(lanes[8 * bank + lane])));
    let (whole, rest) = words.split_at_mut(words.len() - words.len() % (RUN * 8 * WIDTH));
    let whole = whole.as_chunks_mut::<RUN>().0.as_chunks_mut::<WIDTH>().0.as_chunks_mut::<8>().0;
    for (run, out) in whole.iter_mut().enumerate() {
        *out = words_of(&lanes, run);
    }
    if !rest.is_empty() {
        rest.copy_from_slice(&words_of::<WIDTH>(&lanes, whole.len()).as_flattened().as_flattened()[..rest.len()]);
    }
}

/// The words of one run of every lane.
#[inline(always)]
fn words_of<const WIDTH: usize>(lanes: &[[Lane<'_>; 8]], run: usize) -> [[[u8; RUN]; WIDTH]; 8] {
    let mut banks = [[u8x16::ZERO; 8]; WIDTH];
    for (rows, lanes) in banks.iter_mut().zip(lanes) {
        for (row, lane) in rows.iter_mut().zip(lanes) {
            *row = lane.run(run);
        }
        *rows = weave(turn(*rows));
    }
    join(banks)
}

struct Lane<'a> {
    runs: &'a [[u8; RUN]],
    /// What is left after them, and then zeros.
    last: [u8; RUN],
}

impl<'a> Lane<'a> {
    fn new(stream: &'a [u8]) -> Self {
        let ((runs, rest), mut last) = (stream.as_chunks(), [0; RUN]);
        last[..rest.len()].copy_from_slice(rest);
        Self { runs, last }
    }

    #[inline(always)]
    fn run(&self, index: usize) -> u8x16 {
        match self.runs.get(index) {
            Some(&run) => u8x16::from_array(run),
            None => {
                std::hint::cold_path();
                if index == self.runs.len() { u8x16::from_array(self.last) } else { u8x16::ZERO }
            }
        }
    }
}

/// Swaps bit b of row r with bit r of row b in each byte, by exchanging blocks of 4, then 2, then 1.
#[inline(always)]
fn turn(rows: Rows) -> Rows {
    exchange::<1, 0x5555>(exchange::<2, 0x3333>(exchange::<4, 0x0f0f>(rows)))
}

/// x86 cannot shift bytes, so pairs are shifted, and the mask drops the bits that cross over.
#[inline(always)]
fn exchange<const SIZE: usize, const MASK: u16>(mut rows: Rows) -> Rows {
    for pair in 0..4 {
        let upper = pair / SIZE * 2 * SIZE + pair % SIZE;
        let [high, low]: [u16x8; 2] = cast([rows[upper], rows[upper + SIZE]]);
        let differing = (high >> SIZE as u32 ^ low) & u16x8::splat(MASK);
        rows[upper] = cast(high ^ differing << SIZE as u32);
        rows[upper + SIZE] = cast(low ^ differing);
    }
    rows
}

/// From a row for each bit to the order of time: the first byte's eight bits, the top one first, and so on.
#[inline(always)]
fn weave([a, b, c, d, e, f, g, h]: Rows) -> Rows {
    riffle(riffle(riffle([h, g, f, e, d, c, b, a])))
}

/// Interleaves the bytes of the first half with those of the second, as cards are shuffled.
#[inline(always)]
fn riffle<const COUNT: usize>(vectors: [u8x16; COUNT]) -> [u8x16; COUNT] {
    let mut riffled = vectors;
    for at in 0..COUNT / 2 {
        [riffled[2 * at], riffled[2 * at + 1]] = interleave(vectors[at], vectors[at + COUNT / 2]);
    }
    riffled
}

/// Makes each bank a byte of every word.
#[inline(always)]
fn join<const WIDTH: usize>(banks: [Rows; WIDTH]) -> [[[u8; RUN]; WIDTH]; 8] {
    let mut words = [[[0; RUN]; WIDTH]; 8];
    for (row, words) in words.iter_mut().enumerate() {
        let mut vectors: [u8x16; WIDTH] = from_fn(|bank| banks[bank][row]);
        for _ in 0..WIDTH.ilog2() {
            vectors = riffle(vectors);
        }
        *words = vectors.map(u8x16::to_array);
    }
    words
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::transpose;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn the_transpose_agrees_with_one_bit_at_a_time(lanes in prop::collection::vec(prop::collection::vec(any::<u8>(), 0..100), 32), banks in 1..=4usize) {
            let lanes: Vec<&[u8]> = lanes.iter().take(8 * banks).map(Vec::as_slice).collect();
            let width = banks.next_power_of_two();
            let mut ticks = vec![0x55; 100 * 8 * width];
            transpose(&lanes, &mut ticks);
            for (tick, lane) in (0..800).flat_map(|tick| (0..8 * banks).map(move |lane| (tick, lane))) {
                prop_assert_eq!(ticks[tick * width + lane / 8] >> (lane % 8) & 1, lanes[lane].get(tick / 8).map_or(0, |byte| byte >> (7 - tick % 8) & 1));
            }
        }
    }
}
