//! What the process asks of the kernel and the allocator.
#![allow(unsafe_code)]

use std::time::Duration;

use nix::sys::resource::{Resource, getrlimit, setrlimit};

const TRIM_EVERY: Duration = Duration::from_secs(5);

/// Call this before any other thread is started.
pub fn arrange() {
    // Every 20 multicast groups take a descriptor on each interface.
    if let Ok((_, hard)) = getrlimit(Resource::RLIMIT_NOFILE) {
        setrlimit(Resource::RLIMIT_NOFILE, hard.min(65_536), hard).ok();
    }
    // Once glibc has seen a large block freed, it keeps blocks of that size in each thread's heap for good. A password
    // check takes 19 MiB, so a few would fill a small Pi. Setting the threshold stops it from moving.
    #[cfg(target_env = "gnu")]
    // SAFETY: the calls take plain numbers.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 128 << 10);
        // Each arena reserves 64 MiB of addresses, and glibc would make up to eight for each core. The pixel path does
        // not allocate, so it never waits for one.
        libc::mallopt(libc::M_ARENA_MAX, 2);
    }
}

/// A patch, an import or a status is built in the heap of whichever thread took the request, and glibc would keep the
/// most that each heap has ever held.
pub async fn trim() {
    loop {
        tokio::time::sleep(TRIM_EVERY).await;
        crate::memory::give_back();
    }
}
