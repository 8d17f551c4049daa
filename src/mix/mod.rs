//! Who shows on each segment, what is left when nobody does, and the dimmers and the master.
//!
//! Nothing here knows a protocol's rules or reads a clock, and nothing allocates once the [`Mixer`] is built.

mod chain;
mod layer;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use chain::ChainMix;
pub use layer::{Layer, Showing};

use crate::time::Nanos;
use crate::universe::{Engine, LiveChain};

const FADE_STEP: Nanos = Nanos::millis(20);

/// Scales the light of every chain, tests included.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Master {
    /// Percent.
    pub brightness: f64,
    pub blackout: bool,
}

impl Default for Master {
    fn default() -> Self {
        Self { brightness: 100.0, blackout: false }
    }
}

impl Master {
    /// From 0 to 1.
    pub fn share(self) -> f64 {
        if self.blackout { 0.0 } else { self.brightness / 100.0 }
    }
}

/// Why a chain is sent to its output.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Eq, Ord)]
pub enum Change {
    /// The same picture, for a new output or under another master. It does not count as a frame.
    Redraw,
    Frame,
    /// A frame with new live levels in it.
    LiveFrame,
}

/// What a chain shows.
pub struct Picture<'a> {
    mix: &'a ChainMix,
    live: &'a LiveChain,
    master: Master,
}

impl Picture<'_> {
    /// `levels` get what scales each segment's light, from 0 to 65,535. That is left to the mapping, since only it knows
    /// which channels are fine ones.
    pub fn draw(&self, channels: &mut [u8], levels: &mut [u16]) {
        self.mix.draw(self.live, self.master.share(), channels, levels);
    }

    pub fn shows_look(&self, segment: usize) -> bool {
        self.mix.winner(segment) == Some(Layer::Look)
    }

    /// The live layer alone.
    pub fn live_levels(&self) -> &[u8] {
        &self.live.levels
    }
}

/// What the status is told of a chain.
#[derive(Clone, Debug)]
pub struct ChainShowing {
    pub segments: Vec<Showing>,
    pub dimmer: u8,
}

#[derive(Default)]
pub struct Mixer {
    chains: Vec<ChainMix>,
    /// For each of the engine's chains that is a dimmer, the chain that it dims. They ascend.
    dimmed: Vec<usize>,
    master: Master,
    /// The chains that have a change pending.
    changed: Vec<usize>,
    fade_at: Option<Nanos>,
    controls_changed: bool,
}

impl Mixer {
    /// The engine has `chains` chains of pixels, then a dimmer for each chain in `dimmed`, then looks' controls.
    pub fn new(engine: &Engine, chains: usize, dimmed: Vec<usize>) -> Self {
        Self {
            chains: (0..chains).map(|index| ChainMix::new(&engine.chain(index).patch)).collect(),
            changed: Vec::with_capacity(chains),
            dimmed,
            ..Self::default()
        }
    }

    /// Takes over the master, and the state of the chains that the engine has kept. `forebears` are its word on those.
    pub fn succeed(&mut self, old: &mut Self, engine: &Engine, forebears: &[Option<usize>], now: Nanos) {
        self.master = old.master;
        self.fade_at = old.fade_at.map(|_| now);
        for (index, forebear) in forebears[..self.chains.len()].iter().enumerate() {
            let Some(before) = forebear.and_then(|place| old.chains.get_mut(place)) else { continue };
            std::mem::swap(&mut self.chains[index], before);
            self.changed.extend(self.chains[index].change.map(|_| index));
        }
        for index in 0..self.chains.len() {
            let dimmer = self.dimmed.binary_search(&index).ok();
            let value = dimmer.map_or(u8::MAX, |dimmer| engine.chain(self.chains.len() + dimmer).levels[0]);
            if std::mem::replace(&mut self.chains[index].dimmer, value) != value {
                self.redraw(index);
            }
        }
    }

    fn note(&mut self, index: usize, change: Option<Change>) {
        let pending = &mut self.chains[index].change;
        if pending.is_none() && change.is_some() {
            self.changed.push(index);
        }
        *pending = change.max(*pending);
    }

    /// Hands the chain's picture over again at the next poll.
    pub fn redraw(&mut self, chain: usize) {
        self.note(chain, Some(Change::Redraw));
    }

    pub fn master(&self) -> Master {
        self.master
    }

    pub fn set_master(&mut self, master: Master) {
        self.master = master;
        (0..self.chains.len()).for_each(|chain| self.redraw(chain));
    }

    /// Puts a local layer on a segment. `paint` fills the segment's channels.
    pub fn offer(&mut self, layer: Layer, chain: usize, segment: usize, paint: impl FnOnce(&mut [u8])) {
        let change = self.chains[chain].offer(layer, segment, paint);
        self.note(chain, change);
    }

    /// Scales the playback that is offered from now on, from 0 to 1.
    pub fn dim_playback(&mut self, chain: usize, share: f32) {
        self.chains[chain].playback_share = share.into();
    }

    /// Puts the segment's look on, or tells its output that the look has changed.
    pub fn offer_look(&mut self, chain: usize, segment: usize) {
        let change = self.chains[chain].offer_look(segment);
        self.note(chain, change);
    }

    pub fn withdraw(&mut self, layer: Layer, chain: usize, segment: usize) {
        let change = self.chains[chain].withdraw(layer, segment);
        self.note(chain, change);
    }

    /// Takes the engine's new frames, and returns when the next timer is due.
    pub fn take_frames(&mut self, engine: &mut Engine, now: Nanos) -> Option<Nanos> {
        let engine_due = engine.poll(now, |index, live| match index.checked_sub(self.chains.len()) {
            None => self.follow(index, live, now),
            Some(dimmer) if dimmer < self.dimmed.len() => self.dim(self.dimmed[dimmer], live.levels[0]),
            Some(_) => self.controls_changed = true,
        });
        if self.fade_at.is_some_and(|due| due <= now) {
            self.fade(engine, now);
        }
        Nanos::earliest([engine_due, self.fade_at])
    }

    /// Whether the channels of some look's control have come or gone since the last call.
    pub fn take_controls_changed(&mut self) -> bool {
        std::mem::take(&mut self.controls_changed)
    }

    /// Hands over each chain that has changed.
    pub fn hand_over(&mut self, engine: &mut Engine, mut show: impl FnMut(usize, Picture<'_>, Change)) {
        for index in self.changed.drain(..) {
            let mix = &mut self.chains[index];
            mix.forget_covered(engine.chain_mut(index));
            let Some(change) = mix.change.take() else { continue };
            show(index, Picture { mix, live: engine.chain(index), master: self.master }, change);
        }
    }

    fn follow(&mut self, index: usize, live: &mut LiveChain, now: Nanos) {
        let change = self.chains[index].follow(live, now);
        self.note(index, change);
        if self.chains[index].is_fading() {
            self.fade_at.get_or_insert(now + FADE_STEP);
        }
    }

    fn dim(&mut self, index: usize, value: u8) {
        let moved = std::mem::replace(&mut self.chains[index].dimmer, value) != value;
        self.note(index, moved.then_some(Change::Frame));
    }

    fn fade(&mut self, engine: &Engine, now: Nanos) {
        for index in 0..self.chains.len() {
            let change = self.chains[index].fade(&engine.chain(index).patch.loss, now);
            self.note(index, change);
        }
        self.fade_at = self.chains.iter().any(ChainMix::is_fading).then_some(now + FADE_STEP);
    }

    pub fn showing(&self, engine: &Engine, chain: usize) -> impl Iterator<Item = Showing> {
        self.chains[chain].showing(engine.chain(chain))
    }

    /// Whether a layer above live data has the segment. It never has a dimmer.
    pub fn hides_live(&self, chain: usize, segment: usize) -> bool {
        self.chains.get(chain).and_then(|mix| mix.winner(segment)).is_some_and(|layer| layer < Layer::Live)
    }

    pub fn report(&self, engine: &Engine) -> Vec<ChainShowing> {
        let each = self.chains.iter().enumerate();
        each.map(|(index, mix)| ChainShowing { segments: self.showing(engine, index).collect(), dimmer: mix.dimmer })
            .collect()
    }
}
