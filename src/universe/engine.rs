//! The engine's tables and timers.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::chain::LiveChain;
use super::directory::Directory;
use super::input::{Context, Departure};
use super::patch::{ChainPatch, Patch, Settings};
use super::refusals::Refusals;
use super::sources::{Exclusive, Sources};
use super::strip::Strip;
use super::sync::{SyncBeat, SyncLog};
use crate::protocol::{DropReason, Flaw, Protocol, UNIVERSE_SIZE, ddp};
use crate::time::Nanos;

/// Sources that time out within this of each other cost one sweep.
const SWEEP_GAP: Nanos = Nanos::millis(5);

#[derive(Clone, Debug, Default)]
pub struct Counters {
    pub received: [u64; Protocol::COUNT],
    pub dropped: [[u64; DropReason::ALL.len()]; Protocol::COUNT],
}

/// The way from a universe to a chain that takes channels from it.
pub(super) struct Route {
    pub chain: usize,
    /// Places among the spans of the chain's input.
    pub spans: Vec<usize>,
    /// The network channels from the first to the last of those spans.
    pub channels: Range<usize>,
}

pub(super) struct Universe {
    pub protocol: Protocol,
    pub number: u16,
    pub sources: Sources,
    pub routes: Vec<Route>,
}

/// The chains, and a list of those with a frame or a timer pending, so that the others cost nothing.
pub(super) struct Chains {
    pub all: Vec<LiveChain>,
    busy: Vec<usize>,
    is_busy: Vec<bool>,
}

impl Chains {
    pub fn touch(&mut self, index: usize) -> &mut LiveChain {
        if !std::mem::replace(&mut self.is_busy[index], true) {
            self.busy.push(index);
        }
        &mut self.all[index]
    }
}

pub struct Engine {
    pub(super) settings: Settings,
    pub(super) chains: Chains,
    /// Each chain's place, by its name.
    named: HashMap<String, usize>,
    /// In order of protocol and number.
    pub(super) universes: Vec<Universe>,
    /// By protocol and number: the place in `universes`, plus one.
    places: [Vec<u32>; Protocol::COUNT],
    /// `None` unless WLED's clients are answered.
    pub(super) strip: Option<Strip>,
    pub(super) syncs: SyncLog,
    pub(super) sync_beats: [SyncBeat; Protocol::COUNT],
    pub(super) directory: Directory,
    pub(super) refusals: Refusals,
    pub(super) counters: Counters,
    /// No source times out before this.
    pub(super) sweep_at: Option<Nanos>,
    pub(super) groups_changed: bool,
    pub(super) merging_changed: bool,
}

impl Engine {
    pub fn new(patch: Patch) -> Self {
        Self::with_strip(patch, None)
    }

    pub fn with_strip(patch: Patch, strip: Option<Strip>) -> Self {
        let live = |(index, chain): (usize, ChainPatch)| {
            let spans = strip.as_ref().map_or_else(|| chain.spans.clone(), |strip| strip.spans(index, &chain.spans));
            LiveChain::new(chain, &spans)
        };
        let all: Vec<LiveChain> = patch.chains.into_iter().enumerate().map(live).collect();
        let mut places = [const { Vec::new() }; Protocol::COUNT];
        let mut universes = Vec::new();
        for ((protocol, number), routes) in routes(&all) {
            universes.push(Universe { protocol, number, sources: Sources::new(protocol), routes });
            places[protocol as usize].resize(number.into(), 0);
            places[protocol as usize].push(universes.len() as u32);
        }
        Self {
            settings: patch.settings,
            named: all.iter().map(|chain| chain.patch.name.clone()).zip(0..).collect(),
            chains: Chains { busy: Vec::with_capacity(all.len()), is_busy: vec![false; all.len()], all },
            universes,
            places,
            strip,
            syncs: SyncLog::default(),
            sync_beats: Default::default(),
            directory: Directory::default(),
            refusals: Refusals::default(),
            counters: Counters::default(),
            sweep_at: None,
            groups_changed: false,
            merging_changed: false,
        }
    }

    /// Takes over from the engine of the previous patch: every source, and the whole state of each chain whose
    /// addresses are unchanged, an open frame included. Returns the place that each such chain had.
    pub fn succeed(&mut self, old: &mut Self, now: Nanos) -> Vec<Option<usize>> {
        for universe in &mut self.universes {
            if let Some(place) = old.place(universe.protocol, universe.number) {
                std::mem::swap(&mut universe.sources, &mut old.universes[place].sources);
            }
        }
        let forebear = |chain: &LiveChain| {
            let place = old.chain_named(&chain.patch.name)?;
            let before = &old.chains.all[place].patch;
            (before.segments == chain.patch.segments && before.spans == chain.patch.spans).then_some(place)
        };
        let forebears: Vec<Option<usize>> = self.chains.all.iter().map(forebear).collect();
        for (index, &place) in forebears.iter().enumerate() {
            let Some(place) = place else { continue };
            let (chain, before) = (self.chains.touch(index), &mut old.chains.all[place]);
            std::mem::swap(&mut before.patch, &mut chain.patch);
            std::mem::swap(before, chain);
            if chain.take_moved_inputs(before) || old.settings != self.settings {
                chain.remerge();
            }
        }
        old.refusals.forget(Flaw::NotAllowed);
        old.refusals.forget(Flaw::OutOfSequence);
        std::mem::swap(&mut self.refusals, &mut old.refusals);
        std::mem::swap(&mut self.syncs, &mut old.syncs);
        self.sync_beats = old.sync_beats;
        old.directory
            .forget_strays(|protocol, number| !protocol.has_universes() || self.place(protocol, number).is_some());
        std::mem::swap(&mut self.directory, &mut old.directory);
        std::mem::swap(&mut self.counters, &mut old.counters);
        self.sweep_at = Some(now);
        forebears
    }

    pub(super) fn place(&self, protocol: Protocol, number: u16) -> Option<usize> {
        self.places[protocol as usize].get(usize::from(number)).and_then(|&place| (place as usize).checked_sub(1))
    }

    pub(super) fn remove_source(&mut self, place: usize, index: usize, why: Departure, now: Nanos) {
        let universe = &mut self.universes[place];
        let id = universe.sources.list.remove(index).id;
        if universe.sources.list.is_empty() && universe.sources.exclusive == Exclusive::Held {
            universe.sources.exclusive = Exclusive::No;
        }
        self.merging_changed |= universe.protocol == Protocol::Artnet && universe.sources.list.len() == 1;
        for route in &universe.routes {
            self.chains.touch(route.chain).release(universe.protocol, &route.spans, id, why, &self.settings, now);
        }
    }

    /// Sets or clears the per-address priorities of a source.
    pub(super) fn prioritise(&mut self, place: usize, index: usize, slots: Option<&[u8]>, now: Nanos) {
        let universe = &mut self.universes[place];
        let source = &mut universe.sources.list[index];
        source.priorities_heard = slots.map(|_| now);
        for route in &universe.routes {
            let chain = self.chains.touch(route.chain);
            let context = Context { levels: &chain.levels, settings: &self.settings, syncs: &self.syncs };
            chain.inputs[Protocol::Sacn as usize].prioritise(
                &route.spans,
                (source.id, source.sender),
                slots,
                &context,
                now,
            );
        }
    }

    /// Removes one universe's lost sources, and returns when to look again.
    pub(super) fn sweep(&mut self, place: usize, now: Nanos) -> Option<Nanos> {
        let timeout = self.settings.loss_timeout[self.universes[place].protocol as usize];
        while let Some(index) = self.universes[place].sources.lost(timeout, now) {
            self.remove_source(place, index, Departure::TimedOut, now);
        }
        for index in 0..self.universes[place].sources.list.len() {
            let source = &self.universes[place].sources.list[index];
            // A source that falls silent altogether keeps its priorities to the end, or its other slots would flash.
            if source
                .priorities_heard
                .is_some_and(|heard| now - heard >= timeout && source.heard >= heard + Nanos(timeout.0 / 2))
            {
                self.prioritise(place, index, None, now);
            }
        }
        self.universes[place].sources.deadline(timeout, now)
    }

    /// Call this only after the packets that have already arrived, or a frame may close with its end still queued.
    pub fn handle_timeout(&mut self, now: Nanos) {
        for &index in &self.chains.busy {
            self.chains.all[index].handle_timeout(&self.settings, now);
        }
        if self.sweep_at.is_some_and(|due| due <= now) {
            let next = (0..self.universes.len()).filter_map(|place| self.sweep(place, now)).min();
            self.sweep_at = next.map(|next| next.max(now + SWEEP_GAP));
        }
    }

    /// Calls `changed` for each chain that has a fresh segment, and returns when `handle_timeout` is next due.
    pub fn poll(&mut self, now: Nanos, mut changed: impl FnMut(usize, &mut LiveChain)) -> Option<Nanos> {
        let Chains { all, busy, is_busy } = &mut self.chains;
        let mut deadline = self.sweep_at;
        busy.retain(|&index| {
            all[index].hand_on(&self.settings, now, |chain| changed(index, chain));
            let due = all[index].deadline(&self.settings);
            deadline = Nanos::earliest([deadline, due]);
            is_busy[index] = due.is_some();
            is_busy[index]
        });
        deadline
    }

    pub fn packets_received(&self) -> u64 {
        self.counters.received.iter().sum()
    }

    /// A low guess at how many more packets must come before a frame can close; 0 if none is under way.
    pub fn packets_awaited(&self, now: Nanos) -> u64 {
        let inputs = self.chains.busy.iter().flat_map(|&index| &self.chains.all[index].inputs);
        let to_complete = inputs.flat_map(|input| {
            let most_channels = if input.protocol.has_universes() { UNIVERSE_SIZE } else { ddp::USUAL_PAYLOAD };
            let unheld = input.frames.iter().filter(move |frame| frame.is_open() && !frame.sync.holds(now));
            unheld.map(move |frame| frame.channels_awaited().div_ceil(most_channels) as u64)
        });
        let beats = self.sync_beats.iter().zip(self.counters.received);
        to_complete.chain(beats.filter_map(|(beat, received)| beat.packets_to_go(received))).min().unwrap_or(0)
    }

    pub fn chain_named(&self, name: &str) -> Option<usize> {
        self.named.get(name).copied()
    }

    pub fn chain(&self, index: usize) -> &LiveChain {
        &self.chains.all[index]
    }

    pub fn chain_mut(&mut self, index: usize) -> &mut LiveChain {
        &mut self.chains.all[index]
    }

    /// Whether a source has named a new sync universe since the last call.
    pub fn take_groups_changed(&mut self) -> bool {
        std::mem::take(&mut self.groups_changed)
    }

    /// Whether an Art-Net merge has begun or ended since the last call.
    pub fn take_merging_changed(&mut self) -> bool {
        std::mem::take(&mut self.merging_changed)
    }

    pub fn named_sync_universes(&self) -> Vec<u16> {
        self.syncs.named().collect()
    }

    /// The next sender to this Art-Net universe has it to itself until it is lost.
    pub fn cancel_merge(&mut self, universe: u16) {
        if let Some(place) = self.place(Protocol::Artnet, universe) {
            self.universes[place].sources.exclusive = Exclusive::NextSender;
        }
    }
}

fn routes(chains: &[LiveChain]) -> BTreeMap<(Protocol, u16), Vec<Route>> {
    let mut universes = BTreeMap::<_, Vec<Route>>::new();
    for (chain, live) in chains.iter().enumerate() {
        for (index, span) in live.inputs.iter().flat_map(|input| input.spans.iter().enumerate()) {
            let routes = universes.entry((span.protocol, span.universe)).or_default();
            let channels = span.first..span.first + span.len;
            match routes.last_mut().filter(|route| route.chain == chain) {
                Some(route) => {
                    route.spans.push(index);
                    route.channels = route.channels.start.min(channels.start)..route.channels.end.max(channels.end);
                }
                None => routes.push(Route { chain, spans: vec![index], channels }),
            }
        }
    }
    universes
}
