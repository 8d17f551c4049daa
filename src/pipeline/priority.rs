//! Real-time scheduling, where it is allowed.
#![allow(unsafe_code)]

/// Both are below the kernel's interrupt threads, at 50. Outputs come first, so that no flood can hold up a frame,
/// even on a core that they share.
pub const OUTPUT: i32 = 41;
pub const INGEST: i32 = 40;

/// Returns whether the calling thread got the priority.
pub fn request(priority: i32) -> bool {
    // SAFETY: zero is a valid `sched_param`, and the call only reads it.
    unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = priority;
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters) == 0
    }
}

pub fn is_real_time_allowed() -> bool {
    std::thread::spawn(|| request(OUTPUT)).join().unwrap_or(false)
}
