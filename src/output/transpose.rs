//! From a stream of bits for each lane to a word of lanes for each bit.

/// Bytes of each lane that are turned at once. The loops over them are plain enough to become SSE2 or NEON.
const RUN: usize = 32;

type Rows = [[u8; RUN]; 8];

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
    for (run, out) in words.chunks_mut(RUN * 8 * WIDTH).enumerate() {
        let banks: [Rows; BANKS] =
            std::array::from_fn(|bank| turn(std::array::from_fn(|lane| load(lanes[8 * bank + lane], run * RUN))));
        for (byte, out) in out.as_chunks_mut::<WIDTH>().0.as_chunks_mut::<8>().0.iter_mut().take(RUN).enumerate() {
            // A byte's top bit goes first.
            let word = |bit: usize| std::array::from_fn(|bank| banks.get(bank).map_or(0, |rows| rows[7 - bit][byte]));
            *out = std::array::from_fn(word);
        }
    }
}

fn load(lane: &[u8], at: usize) -> [u8; RUN] {
    let rest = lane.get(at..).unwrap_or_default();
    rest.first_chunk().copied().unwrap_or_else(|| std::array::from_fn(|byte| rest.get(byte).copied().unwrap_or(0)))
}

/// Swaps bit b of row r with bit r of row b, by exchanging blocks of 4, then 2, then 1.
fn turn(mut rows: Rows) -> Rows {
    exchange::<4, 0x0f>(&mut rows);
    exchange::<2, 0x33>(&mut rows);
    exchange::<1, 0x55>(&mut rows);
    rows
}

#[inline(always)]
fn exchange<const SIZE: usize, const MASK: u8>(rows: &mut Rows) {
    for block in rows.chunks_exact_mut(2 * SIZE) {
        let (upper, lower) = block.split_at_mut(SIZE);
        for (upper, lower) in upper.as_flattened_mut().iter_mut().zip(lower.as_flattened_mut()) {
            let differing = (*upper >> SIZE ^ *lower) & MASK;
            (*upper, *lower) = (*upper ^ differing << SIZE, *lower ^ differing);
        }
    }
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
