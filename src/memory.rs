//! Keeps memory that holds nothing out of the process's share of the machine.
#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use memmap2::{Advice, MmapMut, MmapRaw};

/// Gives the kernel the pages that glibc would keep for later use.
pub fn give_back() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it touches only memory that is free, under the allocator's own locks.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Room for buffers that the pixel path may never need, and could not allocate. They cost nothing until they are written.
/// On the heap they would, since the allocator writes beside each, and most are smaller than a page.
pub struct Reserve {
    pages: Arc<MmapRaw>,
    taken: usize,
}

impl Reserve {
    pub fn new(bytes: usize) -> Self {
        let pages = MmapMut::map_anon(bytes).expect("the machine has run out of memory");
        // One write would bring in a whole huge page.
        pages.advise(Advice::NoHugePage).ok();
        Self { pages: Arc::new(pages.into()), taken: 0 }
    }

    pub fn take(&mut self, capacity: usize) -> Reserved {
        assert!(capacity <= self.pages.len() - self.taken);
        let start = self.taken;
        self.taken += capacity;
        Reserved { pages: self.pages.clone(), start, capacity, len: 0 }
    }
}

/// A buffer that begins empty, and grows up to its capacity.
pub struct Reserved {
    pages: Arc<MmapRaw>,
    start: usize,
    capacity: usize,
    len: usize,
}

impl Reserved {
    pub fn resize(&mut self, len: usize, value: u8) {
        assert!(len <= self.capacity);
        let kept = self.len.min(len);
        self.len = len;
        self[kept..].fill(value);
    }
}

impl Deref for Reserved {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: the bytes lie within pages that it keeps mapped, and `take` has given them to no other.
        unsafe { std::slice::from_raw_parts(self.pages.as_ptr().add(self.start), self.len) }
    }
}

impl DerefMut for Reserved {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as for `deref`, and it is borrowed alone.
        unsafe { std::slice::from_raw_parts_mut(self.pages.as_mut_ptr().add(self.start), self.len) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buffers_grow_without_touching_each_other_and_outlive_their_reserve() {
        let mut reserve = Reserve::new(5);
        let (mut first, mut second) = (reserve.take(3), reserve.take(2));
        drop(reserve);
        second.resize(2, 9);
        first.resize(1, 1);
        first.resize(3, 2);
        assert_eq!((&first[..], &second[..]), (&[1, 2, 2][..], &[9, 9][..]));
    }
}
