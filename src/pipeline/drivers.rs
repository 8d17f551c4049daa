//! Starts, reassigns and stops the output threads as the patch changes.

use std::collections::HashMap;
use std::io;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::driven;
use super::driver::{self, Assignment, Slot};
use super::state::FeedChange;
use super::{ChainStats, Ingest, Patience, Watch};
use crate::config::Checked;
use crate::mapping::{Led, Mapping};
use crate::output::{Board, Device};
use crate::plan::{ChainPlan, Plan};
use crate::power::Meter;
use crate::universe::Engine;

/// How long a thread may take over its last, black frame.
const STOP_WAIT: Duration = Duration::from_secs(3);

/// An observer's hold on a running chain.
pub struct ChainHandle {
    pub plan: ChainPlan,
    pub stats: Arc<ChainStats>,
    words: Option<Arc<Mutex<triple_buffer::Output<Vec<u8>>>>>,
}

impl ChainHandle {
    /// Only observers share the lock.
    fn with_words<T>(&self, read: impl FnOnce(&Mapping, &[u8]) -> T) -> T {
        let mapping = &self.plan.spec.mapping;
        match &self.words {
            Some(words) => read(mapping, words.lock().unwrap_or_else(PoisonError::into_inner).read()),
            None => read(mapping, &mapping.dark()),
        }
    }

    /// What these LEDs were last sent.
    pub fn leds(&self, range: std::ops::Range<usize>) -> Vec<Led> {
        self.with_words(|mapping, words| mapping.read(words).take(range.end).skip(range.start).collect())
    }

    pub fn milliamps(&self) -> f64 {
        self.with_words(Mapping::milliamps)
    }

    pub fn is_dark(&self) -> bool {
        self.with_words(|mapping, words| mapping.layout.is_dark(words))
    }
}

struct Running {
    assignments: Sender<Assignment>,
    thread: JoinHandle<()>,
    last: Option<(Board, Device, Vec<String>)>,
}

pub struct Drivers {
    watch: Watch,
    threads: HashMap<String, Running>,
    chains: Vec<Arc<ChainHandle>>,
}

impl Drivers {
    pub fn new(watch: Watch) -> Self {
        Self { watch, threads: HashMap::new(), chains: Vec::new() }
    }

    /// Moves the pixel path to a new patch. A chain whose plan is unchanged keeps its buffers and misses no frame.
    pub fn apply(&mut self, checked: &Checked, plan: &Plan, ingest: &Ingest) -> io::Result<Vec<Arc<ChainHandle>>> {
        for device in &plan.devices {
            if !self.threads.contains_key(&device.key) {
                let (assignments, inbox) = channel();
                let thread =
                    self.watch.spawn(&device.thread_name(), Patience::Long, move |pulse| driver::run(&inbox, pulse))?;
                self.threads.insert(device.key.clone(), Running { assignments, thread, last: None });
            }
        }
        let (mut chains, mut feeds, mut slots) = (Vec::new(), Vec::new(), Vec::new());
        for (index, chain) in plan.chains.iter().enumerate() {
            let key =
                plan.devices.iter().find(|device| device.chains.contains(&index)).map(|device| device.key.as_str());
            let (handle, feed, slot) = self.connect(chain, key);
            chains.push(handle);
            feeds.push(feed);
            slots.push(Some(slot));
        }

        for (index, chain) in chains.iter().enumerate() {
            match checked.supplies.iter().find(|supply| supply.chains.contains(&index)) {
                Some(supply) if supply.chains[0] == index => Meter::share_supply(
                    &supply.chains.iter().map(|&member| chains[member].stats.meter.clone()).collect::<Vec<_>>(),
                    supply.budget_ma,
                ),
                Some(_) => {}
                None => chain.stats.meter.leave_supply(),
            }
        }
        let engine = Engine::new(checked.engine_patch());
        let outlets = chains.iter().cloned().zip(feeds).collect();
        drop(ingest.call(move |state| state.succeed(engine, outlets)).map_err(io::Error::other)?);

        stop(
            self.threads
                .extract_if(|key, _| plan.devices.iter().all(|device| device.key != *key))
                .map(|(_, running)| running),
        );
        for device in &plan.devices {
            let Some(running) = self.threads.get_mut(&device.key) else { continue };
            let slots: Vec<Slot> = device.chains.iter().filter_map(|&index| slots[index].take()).collect();
            let names = device.chains.iter().map(|&index| plan.chains[index].spec.name().to_owned()).collect();
            let next = Some((plan.board.clone(), device.device.clone(), names));
            if running.last != next || slots.iter().any(|slot| matches!(slot, Slot::New(_))) {
                running.last = next;
                let wires = device.chains.iter().filter_map(|&index| plan.chains[index].wire.as_ref().ok());
                let frame_seconds = wires.map(|wire| wire.top_frame_rate().recip()).fold(0.0, f64::max);
                let assignment = Assignment {
                    board: plan.board.clone(),
                    device: device.device.clone(),
                    chains: slots,
                    frame_seconds,
                };
                running
                    .assignments
                    .send(assignment)
                    .map_err(|_| io::Error::other(format!("the thread of {} has died", device.key)))?;
            }
            running.thread.thread().unpark();
        }
        self.chains.clone_from(&chains);
        Ok(chains)
    }

    fn connect(&self, chain: &ChainPlan, device: Option<&str>) -> (Arc<ChainHandle>, FeedChange, Slot) {
        let (name, keep) = (chain.spec.name(), Slot::Keep(chain.spec.name().into()));
        let before = self.chains.iter().position(|before| before.plan.spec.name() == name);
        if let Some(place) = before.filter(|&place| self.chains[place].plan.runs_as(chain)) {
            return (
                Arc::new(ChainHandle {
                    plan: chain.clone(),
                    stats: self.chains[place].stats.clone(),
                    words: self.chains[place].words.clone(),
                }),
                FeedChange::Keep(place),
                keep,
            );
        }
        let stats = before.map_or_else(Arc::default, |place| self.chains[place].stats.clone());
        let handle = |words| Arc::new(ChainHandle { plan: chain.clone(), stats: stats.clone(), words });
        match (&chain.wire, device.and_then(|key| self.threads.get(key))) {
            (Ok(wire), Some(running)) => {
                let (feed, driven, words) =
                    driven::connect(&chain.spec, wire, running.thread.thread().clone(), stats.clone());
                (handle(Some(Arc::new(Mutex::new(words)))), FeedChange::New(Some(feed)), Slot::New(Box::new(driven)))
            }
            _ => {
                stats.rate.store(0, Relaxed);
                (handle(None), FeedChange::New(None), keep)
            }
        }
    }

    /// Leaves every chain black.
    pub fn stop(&mut self) {
        stop(self.threads.drain().map(|(_, running)| running));
    }
}

/// A thread that is stuck in its device is left behind.
fn stop(threads: impl Iterator<Item = Running>) {
    let stopping = threads.map(|Running { assignments, thread, .. }| {
        drop(assignments);
        thread.thread().unpark();
        thread
    });
    let (stopping, since): (Vec<_>, _) = (stopping.collect(), Instant::now());
    while stopping.iter().any(|thread| !thread.is_finished()) && since.elapsed() < STOP_WAIT {
        std::thread::sleep(Duration::from_millis(1));
    }
}
