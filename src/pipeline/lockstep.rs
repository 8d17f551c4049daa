//! The work of the ingest thread and of one device's thread, taken in turns on the caller's. It is for measuring.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::driven::{self, DrivenChain};
use super::state::FeedChange;
use super::{ChainHandle, ChainStats, IngestState};
use crate::config::Checked;
use crate::look::Fader;
use crate::net::{Access, AllowLists};
use crate::plan::{ChainPlan, Plan};
use crate::power::{Ledger, Reservation};
use crate::protocol::Protocol;
use crate::time::Nanos;

pub struct Lockstep {
    state: IngestState,
    chains: Vec<DrivenChain>,
}

pub struct Shown {
    pub frames: u64,
    pub is_dimmed: bool,
}

impl Lockstep {
    /// The plan's chains must share a device.
    pub fn new(checked: &Checked, plan: &Plan) -> Self {
        let (mut ledger, mut chains) = (Ledger::default(), Vec::new());
        let connect = |chain: &ChainPlan| {
            let stats = Arc::<ChainStats>::default();
            let feed = chain.wire.as_ref().ok().map(|wire| {
                let power = Reservation::new(ledger.meter(chain.spec.name()));
                let ends = driven::connect(&chain.spec, wire, std::thread::current(), stats.clone(), power);
                chains.push(ends.chain);
                ends.feed
            });
            (Arc::new(ChainHandle::unwatched(chain, stats)), FeedChange::New(feed))
        };
        let feeds = plan.chains.iter().map(connect).collect();
        let (mut state, engine) = (IngestState::new(Access::new(&AllowLists::default(), &[])), checked.engine());
        let mixer = checked.mixer(&engine);
        drop(state.succeed(engine, mixer, Fader::default(), feeds));
        Self { state, chains }
    }

    /// As after one read of a socket.
    pub fn ingest(&mut self, protocol: Protocol, packets: &[Vec<u8>], now: Nanos) {
        for packet in packets {
            self.state.engine.handle_packet(protocol, Ipv4Addr::LOCALHOST.into(), packet, now);
        }
        self.state.engine.handle_timeout(now);
        self.state.publish(now);
    }

    pub fn drive(&mut self, now: Nanos, send: impl FnOnce(&[&[u8]])) {
        for chain in &mut self.chains {
            chain.prepare(true, Nanos::ZERO, now);
        }
        send(&driven::streams(&self.chains)[..self.chains.len()]);
        self.chains.iter_mut().for_each(|chain| chain.sent(now, now, now));
    }

    pub fn stats(&self) -> impl Iterator<Item = Shown> {
        let each = self.chains.iter().map(|chain| &chain.stats);
        each.map(|stats| Shown { frames: stats.shown.load(Relaxed), is_dimmed: stats.dimming().is_some() })
    }
}
