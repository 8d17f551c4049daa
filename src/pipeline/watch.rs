//! Notices a thread that has panicked or hangs.
//!
//! Silence is counted in the watcher's own looks and not by the clock, so a process that was paused as a whole is not
//! taken for hung.

use std::io;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

/// Looks, a second apart, after which a silent thread is reported.
const STUCK: u32 = 3;

/// There may be hundreds of threads, and the usual 2 MiB each would use up a small address space.
const STACK_BYTES: usize = 512 << 10;

/// How many looks a thread may stay silent before the process gives up.
#[derive(Clone, Copy)]
pub enum Patience {
    /// Every chain waits for it.
    Short = 10,
    /// The show may well go on without it, so a slow disk or device is given time.
    Long = 60,
}

#[derive(Default)]
struct Signs {
    silence: AtomicU32,
    grace: AtomicU32,
    resting: AtomicBool,
    panicked: AtomicBool,
}

/// A thread's way to show that it is alive. It takes no lock and makes no system call.
pub struct Pulse(Arc<Signs>);

impl Pulse {
    /// Call this at least every two seconds.
    pub fn beat(&self) {
        self.0.silence.store(0, Relaxed);
    }

    /// For a wait that may rightly last for ever.
    pub fn rest<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.0.resting.store(true, Relaxed);
        let outcome = wait();
        self.beat();
        self.0.resting.store(false, Relaxed);
        outcome
    }

    /// From now on, the work between two beats may take this much longer.
    pub fn allow(&self, seconds: u32) {
        self.0.grace.store(seconds, Relaxed);
    }
}

impl Drop for Pulse {
    fn drop(&mut self) {
        self.0.panicked.store(std::thread::panicking(), Relaxed);
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Ailment {
    pub thread: String,
    pub description: String,
    /// Only a restart will mend it.
    pub fatal: bool,
}

struct Watched {
    name: String,
    patience: Patience,
    signs: Arc<Signs>,
}

#[derive(Clone, Default)]
pub struct Watch(Arc<Mutex<Vec<Watched>>>);

impl Watch {
    fn watched(&self) -> MutexGuard<'_, Vec<Watched>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn pulse(&self, name: &str, patience: Patience) -> Pulse {
        let signs = Arc::<Signs>::default();
        self.watched().push(Watched { name: name.into(), patience, signs: signs.clone() });
        Pulse(signs)
    }

    pub fn spawn<T: Send + 'static>(
        &self,
        name: &str,
        patience: Patience,
        run: impl FnOnce(&Pulse) -> T + Send + 'static,
    ) -> io::Result<JoinHandle<T>> {
        let pulse = self.pulse(name, patience);
        std::thread::Builder::new().name(name.into()).stack_size(STACK_BYTES).spawn(move || run(&pulse))
    }

    /// Call this once a second.
    pub fn look(&self) {
        self.watched().retain(|Watched { signs, .. }| {
            signs.silence.fetch_add(u32::from(!signs.resting.load(Relaxed)), Relaxed);
            Arc::strong_count(signs) > 1 || signs.panicked.load(Relaxed)
        });
    }

    pub fn ailments(&self) -> Vec<Ailment> {
        let examine = |Watched { name, patience, signs }: &Watched| {
            let (panicked, silence) = (signs.panicked.load(Relaxed), signs.silence.load(Relaxed));
            let late = silence.saturating_sub(signs.grace.load(Relaxed));
            (panicked || late > STUCK).then(|| Ailment {
                thread: name.clone(),
                description: format!("the thread `{name}` {}", if panicked { "has panicked" } else { "is stuck" }),
                fatal: panicked || late > *patience as u32,
            })
        };
        self.watched().iter().filter_map(examine).collect()
    }
}

#[cfg(test)]
mod tests;
