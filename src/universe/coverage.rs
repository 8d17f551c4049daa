//! A set of a chain's channels.

use std::ops::Range;

pub struct Coverage {
    /// Reserved, and filled by the first `clear`.
    words: Vec<u64>,
    channels: usize,
    count: usize,
}

/// Each word that `range` touches, with the bits that it touches there.
fn masks(range: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    (range.start / 64..range.end.div_ceil(64)).map(move |word| {
        let below = range.start.saturating_sub(word * 64);
        let above = (word * 64 + 64).saturating_sub(range.end);
        (word, u64::MAX << below & u64::MAX >> above)
    })
}

impl Coverage {
    pub fn new(channels: usize) -> Self {
        Self { words: Vec::with_capacity(channels.div_ceil(64)), channels, count: 0 }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn touches(&self, range: Range<usize>) -> bool {
        self.count > 0 && masks(range).any(|(word, mask)| self.words[word] & mask != 0)
    }

    pub fn add(&mut self, range: Range<usize>) {
        self.count += range.len();
        for (word, mask) in masks(range) {
            let again = self.words[word] & mask;
            if again != 0 {
                self.count -= again.count_ones() as usize;
            }
            self.words[word] |= mask;
        }
    }

    pub fn clear(&mut self) {
        self.words.clear();
        self.words.resize(self.channels.div_ceil(64), 0);
        self.count = 0;
    }
}
