//! A set of a chain's channels.

use std::ops::Range;

pub struct Coverage {
    /// Reserved, and filled by the first `clear`.
    words: Vec<u64>,
    channels: usize,
    count: usize,
}

/// The words that `range` touches, and the bits that it touches in the first and in the last of them.
fn reach(range: &Range<usize>) -> (Range<usize>, u64, u64) {
    (
        range.start / 64..range.end.div_ceil(64),
        u64::MAX << (range.start % 64),
        u64::MAX >> (range.end.wrapping_neg() % 64),
    )
}

impl Coverage {
    pub fn new(channels: usize) -> Self {
        Self { words: Vec::with_capacity(channels.div_ceil(64)), channels, count: 0 }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn touches(&self, range: Range<usize>) -> bool {
        if self.count == 0 {
            return false;
        }
        let (words, head, tail) = reach(&range);
        match &self.words[words] {
            [] => false,
            [only] => only & head & tail != 0,
            [first, middle @ .., last] => first & head != 0 || last & tail != 0 || middle.iter().any(|&word| word != 0),
        }
    }

    pub fn add(&mut self, range: Range<usize>) {
        self.count += range.len();
        let mut set = |word: &mut u64, mask: u64| {
            if *word & mask != 0 {
                self.count -= (*word & mask).count_ones() as usize;
            }
            *word |= mask;
        };
        let (words, head, tail) = reach(&range);
        match &mut self.words[words] {
            [] => {}
            [only] => set(only, head & tail),
            [first, middle @ .., last] => {
                set(first, head);
                set(last, tail);
                middle.iter_mut().for_each(|word| set(word, u64::MAX));
            }
        }
    }

    pub fn clear(&mut self) {
        self.words.clear();
        self.words.resize(self.channels.div_ceil(64), 0);
        self.count = 0;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Coverage;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn it_agrees_with_a_flag_for_each_channel(ends in prop::collection::vec((0..=320usize, 0..=320usize), 1..6)) {
            let (mut coverage, mut flags) = (Coverage::new(320), [false; 320]);
            coverage.clear();
            for range in ends.into_iter().map(|(a, b)| a.min(b)..a.max(b)) {
                prop_assert_eq!(coverage.touches(range.clone()), flags[range.clone()].contains(&true));
                coverage.add(range.clone());
                flags[range].fill(true);
                prop_assert_eq!(coverage.count(), flags.iter().filter(|&&flag| flag).count());
            }
        }
    }
}
