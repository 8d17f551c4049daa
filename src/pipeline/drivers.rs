//! Starts, reassigns and stops the output threads as the patch changes.

use std::collections::{HashMap, HashSet};
use std::io;
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::driven;
use super::driver::{self, AssignedChain, Assignment};
use super::state::FeedChange;
use super::{ChainStats, Ingest, Patience, Watch};
use crate::config::{ChainSpec, Checked};
use crate::look::Fader;
use crate::mapping::{Led, Mapping};
use crate::output::{Board, Device, OutputName};
use crate::plan::{ChainPlan, DevicePlan, Plan};
use crate::power::{Ledger, Meter, Reservation, SupplyPlan};

/// How long a thread may take over its last, black frame.
const STOP_WAIT: Duration = Duration::from_secs(3);

/// An observer's hold on a running chain.
pub struct ChainHandle {
    pub plan: ChainPlan,
    pub stats: Arc<ChainStats>,
    /// Weak, because a wire counts on its supply for as long as its meter is held.
    meter: Weak<Meter>,
    words: Option<Arc<Mutex<triple_buffer::Output<Vec<u8>>>>>,
}

impl ChainHandle {
    /// For a chain whose words and current are not to be had.
    pub(super) fn unwatched(plan: &ChainPlan, stats: Arc<ChainStats>) -> Self {
        Self { plan: plan.clone(), stats, meter: Weak::new(), words: None }
    }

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

    /// What its LEDs may still be drawing of their supply while its device is down.
    pub fn frozen_milliamps(&self) -> f64 {
        self.meter.upgrade().map_or(0.0, |meter| meter.frozen_milliamps())
    }

    /// For each segment, whether it was last sent black.
    pub fn dark_segments(&self) -> Vec<bool> {
        self.with_words(|mapping, words| {
            let word = mapping.layout.word_bytes();
            let each =
                mapping.segments.iter().map(|segment| &words[segment.leds.start * word..segment.leds.end * word]);
            each.map(|words| mapping.layout.is_dark(words)).collect()
        })
    }
}

/// What a thread was last told to drive.
#[derive(PartialEq)]
struct Duty {
    board: Board,
    device: Device,
    chain_names: Vec<String>,
}

struct OutputThread {
    assignments: Sender<Assignment>,
    handle: JoinHandle<()>,
    duty: Option<Duty>,
}

impl OutputThread {
    /// Tells the thread of its part in the plan, unless that is just what it is doing.
    fn assign(&mut self, plan: &Plan, device: &DevicePlan, chains: Vec<AssignedChain>) -> io::Result<()> {
        let planned = || device.chains.iter().map(|&index| &plan.chains[index]);
        let duty = Duty {
            board: plan.board.clone(),
            device: device.device.clone(),
            chain_names: planned().map(|chain| chain.spec.name().to_owned()).collect(),
        };
        let has_new_chain = chains.iter().any(|chain| matches!(chain, AssignedChain::New(_)));
        if has_new_chain || self.duty.as_ref() != Some(&duty) {
            self.duty = Some(duty);
            let wires = planned().filter_map(|chain| chain.wire.as_ref().ok());
            let frame_seconds = wires.map(|wire| wire.top_frame_rate().recip()).fold(0.0, f64::max);
            let assignment =
                Assignment { board: plan.board.clone(), device: device.device.clone(), chains, frame_seconds };
            self.assignments
                .send(assignment)
                .map_err(|_| io::Error::other(format!("the thread of {} has died", device.key)))?;
        }
        self.handle.thread().unpark();
        Ok(())
    }
}

/// A chain of the new patch, as each of those who deal with it holds it.
struct Connection {
    observed: ChainHandle,
    /// For the ingest thread.
    feed: FeedChange,
    /// For the output thread.
    driven: AssignedChain,
}

pub struct Drivers {
    watch: Watch,
    threads: HashMap<String, OutputThread>,
    chains: Vec<Arc<ChainHandle>>,
    ledger: Ledger,
}

impl Drivers {
    pub fn new(watch: Watch) -> Self {
        Self { watch, threads: HashMap::new(), chains: Vec::new(), ledger: Ledger::default() }
    }

    /// Moves the pixel path to a new patch. A chain whose plan is unchanged keeps its buffers and misses no frame.
    pub fn apply(
        &mut self,
        checked: &Checked,
        plan: &Plan,
        fader: Fader,
        ingest: &Ingest,
    ) -> io::Result<Vec<Arc<ChainHandle>>> {
        self.start_threads(plan)?;
        let mut chains = Vec::new();
        let mut feeds = Vec::new();
        let mut driven = Vec::new();
        let old = self.chains.iter().map(|chain| chain.plan.spec.name());
        let old_places: HashMap<&str, usize> = old.zip(0..).collect();
        let befores: Vec<_> = plan.chains.iter().map(|chain| old_places.get(chain.spec.name()).copied()).collect();
        for ((chain, device), before) in plan.chains.iter().zip(plan.device_of_each()).zip(befores) {
            let connection = self.connect(chain, device, before);
            chains.push(Arc::new(connection.observed));
            feeds.push(connection.feed);
            driven.push(connection.driven);
        }
        self.share_supplies(checked, plan);
        switch_ingest(checked, &chains, feeds, fader, ingest)?;
        self.stop_unused_threads(plan);
        self.assign_threads(plan, driven)?;
        self.chains.clone_from(&chains);
        Ok(chains)
    }

    /// Gives a thread to each device that has none.
    fn start_threads(&mut self, plan: &Plan) -> io::Result<()> {
        for device in &plan.devices {
            if !self.threads.contains_key(&device.key) {
                let (assignments, inbox) = channel();
                let handle =
                    self.watch.spawn(&device.thread_name(), Patience::Long, move |pulse| driver::run(&inbox, pulse))?;
                self.threads.insert(device.key.clone(), OutputThread { assignments, handle, duty: None });
            }
        }
        Ok(())
    }

    /// A chain keeps its counters for as long as it keeps its name. `before` is the place that the name had.
    fn connect(&mut self, chain: &ChainPlan, device: Option<&DevicePlan>, before: Option<usize>) -> Connection {
        let name = chain.spec.name();
        let before = before.map(|place| (place, &self.chains[place]));
        let stats = before.map_or_else(Arc::default, |(_, before)| before.stats.clone());
        if let Some((place, before)) = before
            && before.plan.runs_as(chain)
        {
            return Connection {
                observed: ChainHandle {
                    plan: chain.clone(),
                    stats,
                    meter: before.meter.clone(),
                    words: before.words.clone(),
                },
                feed: FeedChange::Keep(place),
                driven: AssignedChain::Keep(name.into()),
            };
        }
        let thread = device.and_then(|device| self.threads.get(&device.key));
        let (Ok(wire), Some(thread)) = (&chain.wire, thread) else {
            return Connection {
                observed: ChainHandle::unwatched(chain, stats),
                feed: FeedChange::New(None),
                driven: AssignedChain::Keep(name.into()),
            };
        };
        let meter = self.ledger.meter(&wire_name(&chain.spec));
        let power = Reservation::new(meter.clone());
        let ends = driven::connect(&chain.spec, wire, thread.handle.thread().clone(), stats.clone(), power);
        Connection {
            observed: ChainHandle {
                plan: chain.clone(),
                stats,
                meter: Arc::downgrade(&meter),
                words: Some(Arc::new(Mutex::new(ends.words))),
            },
            feed: FeedChange::New(Some(ends.feed)),
            driven: AssignedChain::New(Box::new(ends.chain)),
        }
    }

    /// A chain that the board cannot drive has no part in its supply.
    fn share_supplies(&mut self, checked: &Checked, plan: &Plan) {
        let wire = |chain: &ChainPlan| chain.wire.is_ok().then(|| wire_name(&chain.spec));
        let supplies = checked.config.supply.iter().zip(&checked.supplies).map(|(supply, spec)| SupplyPlan {
            name: supply.name.clone(),
            budget_ma: spec.budget_ma,
            wires: spec.chains.iter().filter_map(|&index| wire(&plan.chains[index])).collect(),
        });
        self.ledger.repatch(&plan.chains.iter().filter_map(wire).collect::<Vec<_>>(), &supplies.collect::<Vec<_>>());
    }

    fn stop_unused_threads(&mut self, plan: &Plan) {
        let used: HashSet<&String> = plan.devices.iter().map(|device| &device.key).collect();
        let unused = self.threads.extract_if(|key, _| !used.contains(key));
        stop(unused.map(|(_, thread)| thread));
    }

    /// `driven` is in the order of the plan's chains.
    fn assign_threads(&mut self, plan: &Plan, driven: Vec<AssignedChain>) -> io::Result<()> {
        let mut unassigned: HashMap<usize, AssignedChain> = driven.into_iter().enumerate().collect();
        for device in &plan.devices {
            let Some(thread) = self.threads.get_mut(&device.key) else { continue };
            let chains = device.chains.iter().filter_map(|index| unassigned.remove(index)).collect();
            thread.assign(plan, device, chains)?;
        }
        Ok(())
    }

    /// Leaves every chain black.
    pub fn stop(&mut self) {
        stop(self.threads.drain().map(|(_, thread)| thread));
    }
}

/// What tells one run of LEDs from another, whatever its chain is called.
fn wire_name(spec: &ChainSpec) -> String {
    if spec.output == OutputName::Virtual { format!("virtual {}", spec.name()) } else { spec.output.to_string() }
}

/// The old patch's state comes back to be freed here, off the pixel path.
fn switch_ingest(
    checked: &Checked,
    chains: &[Arc<ChainHandle>],
    feeds: Vec<FeedChange>,
    fader: Fader,
    ingest: &Ingest,
) -> io::Result<()> {
    let engine = checked.engine();
    let mixer = checked.mixer(&engine);
    let chains = chains.iter().cloned().zip(feeds).collect();
    drop(ingest.call(move |state| state.succeed(engine, mixer, fader, chains)).map_err(io::Error::other)?);
    Ok(())
}

/// A thread that is stuck in its device is left behind.
fn stop(threads: impl Iterator<Item = OutputThread>) {
    let mut stopping = Vec::new();
    for OutputThread { assignments, handle, .. } in threads {
        drop(assignments);
        handle.thread().unpark();
        stopping.push(handle);
    }
    let since = Instant::now();
    while stopping.iter().any(|thread| !thread.is_finished()) && since.elapsed() < STOP_WAIT {
        std::thread::sleep(Duration::from_millis(1));
    }
}
