//! The state that only the ingest thread touches.

use std::sync::Arc;

use super::ChainHandle;
use super::feed::Feed;
use super::recorder::RecordingFeed;
use crate::look::{Fader, Tester};
use crate::mix::{Change, Layer, Mixer, Showing};
use crate::net::Access;
use crate::show::Track;
use crate::time::Nanos;
use crate::universe::{ChainPatch, Engine, Patch};

pub enum FeedChange {
    /// The feed at this place in the previous patch.
    Keep(usize),
    /// None for a chain that the board cannot drive.
    New(Option<Feed>),
}

/// A chain of the running patch.
struct PatchedChain {
    handle: Arc<ChainHandle>,
    feed: Option<Feed>,
    /// The serial of the last track that it was given.
    track_serial: Option<u64>,
}

fn inputs(chains: &[PatchedChain]) -> Vec<&ChainPatch> {
    chains.iter().map(|chain| &chain.handle.plan.spec.input).collect()
}

pub struct IngestState {
    /// Its chains are those of the patch, then their dimmers and controls.
    pub engine: Engine,
    pub mixer: Mixer,
    pub access: Access,
    pub tester: Tester,
    pub fader: Fader,
    pub(super) tracks: Option<triple_buffer::Output<Vec<Track>>>,
    recording: Option<RecordingFeed>,
    chains: Vec<PatchedChain>,
    /// The chains whose outputs are yet to be woken. It has room for all.
    fed: Vec<usize>,
}

impl IngestState {
    pub(super) fn new(access: Access) -> Self {
        Self {
            engine: Engine::new(Patch::default()),
            mixer: Mixer::default(),
            access,
            tester: Tester::default(),
            fader: Fader::default(),
            tracks: None,
            recording: None,
            chains: Vec::new(),
            fed: Vec::new(),
        }
    }

    /// Returns what the previous patch leaves behind, to be freed off the pixel path.
    pub(super) fn succeed(
        &mut self,
        engine: Engine,
        mixer: Mixer,
        fader: Fader,
        chains: Vec<(Arc<ChainHandle>, FeedChange)>,
    ) -> impl Send + use<> {
        let mut old_engine = std::mem::replace(&mut self.engine, engine);
        let mut old_mixer = std::mem::replace(&mut self.mixer, mixer);
        let old_fader = std::mem::replace(&mut self.fader, fader);
        let mut old_chains = std::mem::take(&mut self.chains);
        let forebears = self.engine.succeed(&mut old_engine, Nanos::now());
        self.mixer.succeed(&mut old_mixer, &self.engine, &forebears, Nanos::now());
        self.fader.succeed(&old_fader, &self.engine, Nanos::now());
        self.chains.reserve_exact(chains.len());
        for (index, (handle, change)) in chains.into_iter().enumerate() {
            let feed = match change {
                FeedChange::Keep(place) => old_chains[place].feed.take(),
                FeedChange::New(feed) => {
                    self.mixer.redraw(index);
                    feed
                }
            };
            let track_serial = forebears[index].and_then(|place| old_chains[place].track_serial);
            self.chains.push(PatchedChain { handle, feed, track_serial });
        }
        self.fed.reserve(self.chains.len());
        self.tester.refresh();
        self.take_tracks();
        let ended = self.recording.take_if(|feed| !feed.follow(&inputs(&old_chains), &inputs(&self.chains)));
        // A new chain must have its picture before its output thread has the chain.
        self.publish(Nanos::now());
        (old_engine, old_mixer, old_fader, old_chains, ended)
    }

    fn live_segments(&self, chain: usize) -> impl Iterator<Item = bool> {
        self.mixer.showing(&self.engine, chain).map(|showing| matches!(showing, Showing::Live(_)))
    }

    /// For each chain, whether it has a segment that shows neither live data nor a look.
    pub(super) fn unfed(&self) -> Vec<bool> {
        let is_unfed = |showing| !matches!(showing, Showing::Live(_) | Showing::Look);
        (0..self.chains.len()).map(|chain| self.mixer.showing(&self.engine, chain).any(is_unfed)).collect()
    }

    /// Returns the feed that this one replaces.
    pub(super) fn record(&mut self, mut recording: Option<RecordingFeed>) -> Option<RecordingFeed> {
        for chain in (0..self.chains.len()).filter(|&chain| self.live_segments(chain).any(|live| live)) {
            recording.iter_mut().for_each(|feed| feed.push(chain, &self.engine.chain(chain).levels, Nanos::NEVER));
        }
        std::mem::replace(&mut self.recording, recording)
    }

    /// The player learns of a new patch a moment later, so its tracks are matched by name and size.
    fn take_tracks(&mut self) {
        let tracks = self.tracks.as_ref().map_or(&[][..], |tracks| tracks.output_buffer());
        for (place, track) in tracks.iter().enumerate() {
            let has_stayed = self.chains.get(place).is_some_and(|chain| chain.handle.plan.spec.name() == track.chain);
            let Some(index) = has_stayed.then_some(place).or_else(|| self.engine.chain_named(&track.chain)) else {
                continue;
            };
            let Some(chain) = self.chains.get_mut(index) else { continue };
            let input = &chain.handle.plan.spec.input;
            if chain.track_serial.replace(track.serial) == Some(track.serial) {
                continue;
            }
            self.mixer.dim_playback(index, track.brightness);
            for (segment, channels) in input.segments.iter().enumerate() {
                for layer in [Layer::Playback, Layer::LossPlaylist] {
                    if track.layer == Some(layer) && track.channels.len() == input.channels {
                        let levels = &track.channels[channels.clone()];
                        self.mixer.offer(layer, index, segment, |own| own.copy_from_slice(levels));
                    } else {
                        self.mixer.withdraw(layer, index, segment);
                    }
                }
            }
        }
    }

    /// Hands each new frame to its output, and returns when the next timer is due.
    pub(super) fn publish(&mut self, now: Nanos) -> Option<Nanos> {
        if self.tracks.as_mut().is_some_and(|tracks| tracks.update()) {
            self.take_tracks();
        }
        let canvases = self.chains.iter().map(|chain| chain.handle.plan.spec.canvas());
        let test_due = self.tester.poll(&mut self.mixer, canvases, now);
        let mix_due = self.mixer.take_frames(&mut self.engine, now);
        if self.mixer.take_controls_changed() {
            self.fader.follow(&self.engine, now);
        }
        let look_due = self.fader.poll(&mut self.mixer, now);
        self.mixer.hand_over(&mut self.engine, |chain, picture, change| {
            if let Some(feed) = &mut self.chains[chain].feed {
                let look = |segment| self.fader.crossfade(chain, segment);
                feed.publish(&picture, look, (change != Change::Redraw).then_some(now));
                self.fed.push(chain);
            }
            if let Some(recording) = self.recording.as_mut().filter(|_| change == Change::LiveFrame) {
                recording.push(chain, picture.live_levels(), now);
            }
        });
        // An output thread may take this one's core, so it is woken only once all its chains have their frames.
        self.fed.drain(..).filter_map(|chain| self.chains[chain].feed.as_ref()).for_each(Feed::wake_driver);
        Nanos::earliest([test_due, mix_due, look_due])
    }
}
