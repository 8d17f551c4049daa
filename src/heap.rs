//! The system's allocator, with a count of what each thread holds.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    static HELD: Cell<isize> = const { Cell::new(0) };
}

/// The bytes that this thread has allocated, less those that it has freed. Threads free each other's memory, so only a
/// difference means anything. It stays 0 in a program whose allocator is not [`Metered`].
pub(crate) fn held() -> isize {
    HELD.get()
}

fn count(bytes: isize) {
    HELD.set(HELD.get().wrapping_add(bytes));
}

pub struct Metered;

#[cfg(test)]
#[global_allocator]
static HEAP: Metered = Metered;

// Inlined, these would add code at every allocation, and code is most of the resident memory.
// SAFETY: the system's allocator does the work, and counting neither allocates nor panics.
unsafe impl GlobalAlloc for Metered {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: as the caller promises.
        unsafe { System.alloc(layout) }
    }

    #[inline(never)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: as the caller promises.
        unsafe { System.alloc_zeroed(layout) }
    }

    #[inline(never)]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        // SAFETY: as the caller promises.
        unsafe { System.realloc(pointer, layout, size) }
    }

    #[inline(never)]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: as the caller promises.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::held;

    #[test]
    fn the_count_follows_a_buffer_as_it_grows_and_is_freed() {
        let before = held();
        let mut buffer = black_box(vec![0u8; 1000]);
        assert_eq!(held() - before, 1000);
        buffer.reserve_exact(500);
        assert_eq!(held() - before, 1500);
        drop(buffer);
        assert_eq!(held(), before);
    }
}
