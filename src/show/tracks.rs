//! What playback has for each chain.

use std::collections::HashMap;

use super::ShowChain;
use crate::mix::Layer;

#[derive(Default)]
pub struct Track {
    pub chain: String,
    /// Changes whenever the channels are to be shown anew.
    pub serial: u64,
    /// None if nothing plays.
    pub layer: Option<Layer>,
    /// Scales the light of playback, from 0 to 1.
    pub brightness: f32,
    pub channels: Vec<u8>,
}

/// By hand, since the derived `clone_from` would allocate every chain's channels anew for every frame.
impl Clone for Track {
    fn clone(&self) -> Self {
        Self { chain: self.chain.clone(), channels: self.channels.clone(), ..*self }
    }

    fn clone_from(&mut self, other: &Self) {
        let Self { mut chain, mut channels, .. } = std::mem::take(self);
        chain.clone_from(&other.chain);
        channels.clone_from(&other.channels);
        *self = Self { chain, channels, ..*other };
    }
}

#[derive(Default)]
pub struct Tracks {
    pub all: Vec<Track>,
    /// The last one given out.
    pub serial: u64,
    /// For the tracks that are set from now on.
    pub brightness: f32,
}

impl Tracks {
    /// A chain that stays keeps its track.
    pub fn follow(&mut self, chains: &[ShowChain]) {
        let mut old: HashMap<String, Track> = self.all.drain(..).map(|track| (track.chain.clone(), track)).collect();
        let track = |chain: &ShowChain| {
            old.remove(&chain.name).unwrap_or_else(|| Track { chain: chain.name.clone(), ..Track::default() })
        };
        self.all = chains.iter().map(track).collect();
    }

    /// With no channels, nothing plays.
    pub fn set(&mut self, chain: usize, layer: Layer, channels: &[u8]) {
        let layer = (!channels.is_empty()).then_some(layer);
        if layer.or(self.all[chain].layer).is_none() {
            return;
        }
        self.serial += 1;
        self.all[chain].serial = self.serial;
        self.all[chain].layer = layer;
        self.all[chain].brightness = self.brightness;
        channels.clone_into(&mut self.all[chain].channels);
    }
}
