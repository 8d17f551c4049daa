//! The state that only the ingest thread touches.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::ChainHandle;
use super::feed::Feed;
use super::recorder::RecordingFeed;
use crate::colour::Colour;
use crate::config::ChainSpec;
use crate::look::{Canvas, Tester};
use crate::net::Access;
use crate::show::Track;
use crate::time::Nanos;
use crate::universe::{Engine, Frame, Patch, Showing};

/// Scales the light of every chain, tests included.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Master {
    /// Percent.
    pub brightness: f64,
    pub blackout: bool,
}

pub enum FeedChange {
    /// The feed at this place in the previous patch.
    Keep(usize),
    /// None for a chain that the board cannot drive.
    New(Option<Feed>),
}

/// A chain's way out.
struct Outlet {
    handle: Arc<ChainHandle>,
    feed: Option<Feed>,
    /// Its dimmer's place among the engine's chains, and the value last passed on.
    dimmer: Option<(usize, u8)>,
    /// Of the last track that it was given.
    serial: u64,
}

pub struct IngestState {
    /// Its chains are those of the patch, then their dimmers.
    pub engine: Engine,
    pub access: Access,
    pub tester: Tester,
    pub(super) tracks: Option<triple_buffer::Output<Vec<Track>>>,
    recording_feed: Option<RecordingFeed>,
    master: Master,
    outlets: Vec<Outlet>,
    /// The outlet of each of the engine's chains.
    owners: Vec<usize>,
    fresh: Vec<usize>,
}

impl IngestState {
    pub(super) fn new(access: Access) -> Self {
        let (engine, master) = (Engine::new(Patch::default()), Master { brightness: 100.0, blackout: false });
        Self {
            engine,
            access,
            tester: Tester::default(),
            tracks: None,
            recording_feed: None,
            master,
            outlets: Vec::new(),
            owners: Vec::new(),
            fresh: Vec::new(),
        }
    }

    /// Returns what the previous patch leaves behind, to be freed off the pixel path.
    pub(super) fn succeed(
        &mut self,
        mut engine: Engine,
        chains: Vec<(Arc<ChainHandle>, FeedChange)>,
    ) -> impl Send + use<> {
        engine.succeed(&mut self.engine, Nanos::now());
        let (old_engine, mut old) = (std::mem::replace(&mut self.engine, engine), std::mem::take(&mut self.outlets));
        self.owners = (0..chains.len()).collect();
        for (index, (handle, change)) in chains.into_iter().enumerate() {
            let (feed, dimmed, new) = match change {
                FeedChange::Keep(place) => {
                    (old[place].feed.take(), old[place].dimmer.map_or(0, |dimmer| dimmer.1), false)
                }
                FeedChange::New(feed) => (feed, 0, true),
            };
            let serial = old
                .iter()
                .find(|old| !new && old.handle.plan.spec.name() == handle.plan.spec.name())
                .map_or(0, |old| old.serial);
            let dimmer = handle.plan.spec.dimmer.as_ref().map(|_| (self.owners.len(), dimmed));
            self.owners.extend(dimmer.map(|_| index));
            self.outlets.push(Outlet { handle, feed, dimmer, serial });
            if new {
                self.pass_on(index, None);
            }
        }
        self.fresh.reserve(self.owners.len());
        self.tester.refresh();
        self.take_tracks();
        // A recording knows its chains by their places and sizes.
        let shape =
            |outlet: &Outlet| (outlet.handle.plan.spec.name().to_owned(), outlet.handle.plan.spec.input.channels);
        let ended = self.recording_feed.take_if(|_| !old.iter().map(shape).eq(self.outlets.iter().map(shape)));
        (old_engine, old, ended)
    }

    pub(super) fn showing(&self) -> impl Iterator<Item = Showing> {
        (0..self.outlets.len()).map(|index| self.engine.showing(index))
    }

    /// Returns the feed that this one replaces.
    pub(super) fn record(&mut self, mut recording_feed: Option<RecordingFeed>) -> Option<RecordingFeed> {
        for (index, _) in self.showing().enumerate().filter(|(_, showing)| matches!(showing, Showing::Live(_))) {
            recording_feed
                .iter_mut()
                .for_each(|recording_feed| recording_feed.push(index, self.engine.frame(index).channels, Nanos::NEVER));
        }
        std::mem::replace(&mut self.recording_feed, recording_feed)
    }

    /// The player learns of a new patch a moment later, so its tracks are matched by name and size.
    fn take_tracks(&mut self) {
        let tracks = self.tracks.as_ref().map_or(&[][..], |tracks| tracks.output_buffer());
        for (index, outlet) in self.outlets.iter_mut().enumerate() {
            let input = &outlet.handle.plan.spec.input;
            let Some(track) = tracks.get(index).into_iter().chain(tracks).find(|track| track.chain == input.name)
            else {
                continue;
            };
            if std::mem::replace(&mut outlet.serial, track.serial) != track.serial {
                let paint = &mut |channels: &mut [u8]| channels.copy_from_slice(&track.channels);
                self.engine.play(index, (track.channels.len() == input.channels).then_some(paint));
            }
        }
    }

    pub fn master(&self) -> Master {
        self.master
    }

    pub fn set_master(&mut self, master: Master) {
        self.master = master;
        (0..self.outlets.len()).for_each(|index| self.pass_on(index, None));
    }

    fn pass_on(&mut self, index: usize, closed_at: Option<Nanos>) {
        let (outlet, frame) = (&mut self.outlets[index], self.engine.frame(index));
        let mut share = if self.master.blackout { 0.0 } else { self.master.brightness / 100.0 };
        if let Some((place, value)) = &mut outlet.dimmer {
            *value = self.engine.frame(*place).channels[0];
            // A test must light the chain whatever a console has left the dimmer at.
            share *= if self.engine.showing(index) == Showing::Test { 1.0 } else { f64::from(*value) / 255.0 };
        }
        let level = (f64::from(frame.level) * share + 0.5) as u16;
        outlet.feed.iter_mut().for_each(|feed| feed.publish(Frame { level, ..frame }, closed_at));
    }

    /// Hands each new frame to its output, and returns when the next timer is due.
    pub(super) fn publish(&mut self, now: Nanos) -> Nanos {
        if self.tracks.as_mut().is_some_and(|tracks| tracks.update()) {
            self.take_tracks();
        }
        let specs = self.outlets.iter().map(|outlet| &outlet.handle.plan.spec);
        let test_due = self.tester.poll(&mut self.engine, specs, now);
        let engine_due = self.engine.poll_frames(now, |chain, _| self.fresh.push(chain));
        // Pixels go first, and take their dimmer's new value along. A dimmer alone counts only if it has moved.
        self.fresh.sort_unstable();
        for at in 0..self.fresh.len() {
            let (chain, owner) = (self.fresh[at], self.owners[self.fresh[at]]);
            if chain == owner || self.outlets[owner].dimmer != Some((chain, self.engine.frame(chain).channels[0])) {
                self.pass_on(owner, Some(now));
            }
            if let Some(recording_feed) = self
                .recording_feed
                .as_mut()
                .filter(|_| chain == owner && matches!(self.engine.showing(chain), Showing::Live(_)))
            {
                recording_feed.push(chain, self.engine.frame(chain).channels, now);
            }
        }
        self.fresh.clear();
        engine_due.min(test_due)
    }
}

impl Canvas for ChainSpec {
    fn name(&self) -> &str {
        ChainSpec::name(self)
    }

    fn pixels(&self) -> usize {
        self.mapping.pixels()
    }

    fn paint(&self, channels: &mut [u8], colour: impl FnMut(usize) -> Colour) {
        self.mapping.paint(channels, colour);
    }
}
