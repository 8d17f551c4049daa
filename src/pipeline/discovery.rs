//! Answers consoles and sequencers that look for nodes.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::json;

use super::Ingest;
use crate::net::interfaces::Interface;
use crate::net::{Listeners, Origin, PollQueue};
use crate::protocol::artnet::{self, Command, Indicators, Poll, Port};
use crate::protocol::{DropReason, Protocol, ddp};
use crate::time::Nanos;
use crate::universe::Request;

/// What the node says about itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Identity {
    pub name: String,
    pub merge_latest: bool,
    pub programmable: bool,
    /// For each Art-Net universe: the top frame rate of its slowest chain, and what its first chain does on loss.
    pub ports: BTreeMap<u16, (u16, artnet::Failsafe)>,
}

/// An ArtAddress, and the universes on the page that it was sent to.
pub struct Addressed {
    pub address: artnet::Address,
    pub universes: Vec<u16>,
}

pub struct Discovery {
    ingest: Ingest,
    listeners: Arc<Listeners>,
    obey: Box<dyn Fn(Addressed) + Send>,
    polls: PollQueue,
    indicators: Indicators,
    replies_sent: u32,
}

impl Discovery {
    pub fn new(ingest: Ingest, listeners: Arc<Listeners>, obey: Box<dyn Fn(Addressed) + Send>) -> Self {
        Self { ingest, listeners, obey, polls: PollQueue::default(), indicators: Indicators::Normal, replies_sent: 0 }
    }

    pub fn handle(
        &mut self,
        request: Request,
        origin: Origin,
        identity: &Identity,
        interfaces: &[Interface],
        now: Nanos,
    ) {
        match request {
            Request::ArtPoll(poll) => self.ask(origin, poll, fastrand::f64(), now),
            Request::ArtAddress(address) => {
                let ports = self.ports(identity);
                let page = artnet::pages(&ports).get(usize::from(address.bind_index) - 1).copied().unwrap_or_default();
                let universes: Vec<u16> = page.iter().map(|port| port.universe).collect();
                match address.command {
                    Command::Indicators(indicators) => self.indicators = indicators,
                    Command::CancelMerge => {
                        let universes = universes.clone();
                        self.ingest
                            .call(move |state| universes.iter().for_each(|&each| state.engine.cancel_merge(each)))
                            .ok();
                    }
                    _ => {}
                }
                (self.obey)(Addressed { address, universes });
                self.ask(
                    origin,
                    Poll { reply_on_change: self.polls.follows_changes(origin.from.ip()), target: None },
                    0.2,
                    now,
                );
            }
            Request::DdpQuery { id } => {
                let reply =
                    ddp::write_reply(id, ddp_answer(id, &origin, identity, mac(interfaces, &origin)).as_bytes());
                self.listeners.answer(Protocol::Ddp, &origin, origin.from.port(), &reply);
            }
        }
    }

    fn ask(&mut self, origin: Origin, poll: Poll, chance: f64, now: Nanos) {
        if !self.polls.ask(origin, poll, chance, now) {
            self.ingest.call(|state| state.engine.count_drop(Protocol::Artnet, DropReason::RateLimit)).ok();
        }
    }

    pub fn announce_change(&mut self, now: Nanos) {
        self.polls.announce_change(now);
    }

    pub fn deadline(&self) -> Nanos {
        self.polls.deadline()
    }

    fn ports(&self, identity: &Identity) -> Vec<Port> {
        let port = |(universe, sources): (u16, usize)| {
            let (refresh_hz, failsafe) = identity.ports.get(&universe).copied().unwrap_or_default();
            Port { universe, outputting: sources > 0, merging: sources > 1, refresh_hz, failsafe }
        };
        self.ingest.call(|state| state.engine.artnet_sources()).unwrap_or_default().into_iter().map(port).collect()
    }

    pub fn send_due(&mut self, identity: &Identity, interfaces: &[Interface], now: Nanos) {
        while let Some((origin, target)) = self.polls.next_due(now) {
            let ports = self.ports(identity);
            let asked = |page: &[Port]| {
                target.is_none_or(|(bottom, top)| page.iter().any(|port| (bottom..=top).contains(&port.universe)))
            };
            for (bind_index, page) in (1..=u8::MAX).zip(artnet::pages(&ports)).filter(|(_, page)| asked(page)) {
                self.replies_sent = self.replies_sent.wrapping_add(1);
                let node = artnet::Node {
                    name: &identity.name,
                    address: origin.local,
                    mac: mac(interfaces, &origin),
                    indicators: self.indicators,
                    merge_latest: identity.merge_latest,
                    programmable: identity.programmable,
                    replies_sent: self.replies_sent,
                };
                match (artnet::write_poll_reply(&node, bind_index, page), self.listeners.port(Protocol::Artnet)) {
                    (Ok(reply), Some(port)) => self.listeners.answer(Protocol::Artnet, &origin, port, &reply),
                    (reply, _) => tracing::debug!("cannot build an ArtPollReply: {:?}", reply.err()),
                }
            }
        }
    }
}

fn mac(interfaces: &[Interface], origin: &Origin) -> [u8; 6] {
    interfaces.iter().find(|interface| interface.index == origin.interface).map_or([0; 6], |interface| interface.mac)
}

/// The configuration lists no `ports`, because xLights takes a node that lists any to have no channels.
fn ddp_answer(id: u8, origin: &Origin, identity: &Identity, mac: [u8; 6]) -> String {
    let (mac, version) = (mac.map(|byte| format!("{byte:02x}")).join(":"), env!("CARGO_PKG_VERSION"));
    match id {
        ddp::ID_STATUS => {
            let status = json!({ "man": "pixeld", "mod": "pixeld", "ver": version, "mac": mac, "push": true, "ntp": false, "name": identity.name });
            json!({ "status": status }).to_string()
        }
        ddp::ID_CONFIG => json!({ "config": { "ip": origin.local } }).to_string(),
        _ => String::new(),
    }
}
