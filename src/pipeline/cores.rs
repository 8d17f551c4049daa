//! Which cores the real-time threads run on.
//!
//! Linux wakes a real-time thread on a core that has no other. For a small frame, rousing that core and filling its
//! caches costs more than the work does. So the ingest thread has a home core, and shares it with each output thread
//! for as long as that has little to do. The others keep off it.

use std::sync::LazyLock;

use nix::sched::{CpuSet, sched_getaffinity, sched_setaffinity};
use nix::time::ClockId;
use nix::unistd::Pid;

use crate::time::Nanos;

/// The most that a thread at home may take for one frame, and so the longest that it keeps the others waiting.
const LIGHT_FRAME: Nanos = Nanos::micros(400);
/// The most of the home core that one thread may take.
const LIGHT_SHARE: f64 = 0.05;
/// A thread goes back home only once its load is this far within those limits.
const LIGHT_AGAIN: f64 = 0.6;
/// How much each frame counts towards the load.
const WEIGHT: f64 = 0.125;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Home,
    Away,
}

struct Cores {
    home: CpuSet,
    away: CpuSet,
}

/// Home is the last core that the process may use, since a Pi takes its interrupts on the first.
static CORES: LazyLock<Option<Cores>> = LazyLock::new(|| {
    let (mut home, mut away) = (CpuSet::new(), sched_getaffinity(Pid::this()).ok()?);
    let mut allowed = (0..CpuSet::count()).filter(|&core| away.is_set(core).unwrap_or(false));
    let (last, _another) = (allowed.next_back()?, allowed.next()?);
    home.set(last).and(away.unset(last)).ok()?;
    Some(Cores { home, away })
});

/// Moves the calling thread. Only one with real-time priority should be tied down, since others may crowd its core.
pub fn settle(place: Place) {
    if let Some(Cores { home, away }) = &*CORES {
        sched_setaffinity(Pid::from_raw(0), if place == Place::Home { home } else { away }).ok();
    }
}

/// How much an output thread has to do, and where that puts it.
#[derive(Default)]
pub struct Workload {
    place: Option<Place>,
    /// A running mean, on which 1 is the most that is light.
    load: f64,
    /// The thread's processor time at its last frame, and when that was.
    worked: Nanos,
    at: Nanos,
}

impl Workload {
    /// Call this from the thread before it opens its device, which may take any time. It begins afresh after that.
    pub fn leave_home(&mut self) {
        settle(Place::Away);
        *self = Self::default();
    }

    /// Call this from the thread, after each frame that its device has taken.
    pub fn follow(&mut self, now: Nanos) {
        let Ok(worked) = ClockId::CLOCK_THREAD_CPUTIME_ID.now() else { return };
        let worked = Nanos(std::time::Duration::from(worked).as_nanos() as u64);
        self.note(worked, now).into_iter().for_each(settle);
    }

    /// Returns where the thread should move to, if anywhere.
    fn note(&mut self, worked: Nanos, now: Nanos) -> Option<Place> {
        let work = (worked - std::mem::replace(&mut self.worked, worked)).seconds();
        let interval = (now - std::mem::replace(&mut self.at, now)).seconds().max(work);
        // The first frame includes opening the device.
        if self.place.is_some() && work > 0.0 {
            let load = work / LIGHT_FRAME.seconds().min(LIGHT_SHARE * interval);
            self.load += WEIGHT * (load - self.load);
        }
        let most = if self.place == Some(Place::Away) { LIGHT_AGAIN } else { 1.0 };
        let place = if self.load > most { Place::Away } else { Place::Home };
        (self.place.replace(place) != Some(place)).then_some(place)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The moves that it makes over these frames, with the count of frames before each.
    fn moves(workload: &mut Workload, frames: usize, work_us: u64, interval_us: u64) -> Vec<(usize, Place)> {
        let frame = |count| {
            let (worked, now) = (workload.worked + Nanos::micros(work_us), workload.at + Nanos::micros(interval_us));
            Some((count, workload.note(worked, now)?))
        };
        (0..frames).filter_map(frame).collect()
    }

    #[test]
    fn a_thread_leaves_after_one_heavy_frame_and_comes_back_when_they_are_light_again() {
        let mut workload = Workload::default();
        assert_eq!(moves(&mut workload, 1, 50_000, 500_000), [(0, Place::Home)]);
        assert_eq!(moves(&mut workload, 100, 100, 25_000), []);
        assert_eq!(moves(&mut workload, 100, 7000, 25_000), [(0, Place::Away)]);
        assert_eq!(moves(&mut workload, 100, 350, 25_000), [], "near the limit, it stays where it is");
        assert!(matches!(moves(&mut workload, 100, 100, 25_000)[..], [(..40, Place::Home)]));
    }

    #[test]
    fn many_small_frames_are_heavy() {
        let moves = moves(&mut Workload::default(), 1000, 100, 1000);
        assert!(matches!(moves[..], [(0, Place::Home), (..10, Place::Away)]), "{moves:?}");
    }
}
