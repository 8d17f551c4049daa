//! Answers consoles and sequencers that look for nodes.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::json;

use super::interfaces::Interface;
use super::responder::PollQueue;
use super::{Listeners, Origin};
use crate::protocol::artnet::{self, Command, Indicators, Poll, Port};
use crate::protocol::{Protocol, ddp};
use crate::time::Nanos;

/// The most that DDP puts in a packet.
const DDP_STATUS_BYTES: usize = 1440;

/// What the node says about itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Identity {
    pub name: String,
    pub merge_latest: bool,
    pub programmable: bool,
    pub takes_ddp: bool,
    /// For each Art-Net universe: the top frame rate of its slowest chain, and what its first chain does on loss.
    pub ports: BTreeMap<u16, (u16, artnet::Failsafe)>,
}

impl Identity {
    /// How a universe with this many sources appears in an ArtPollReply.
    pub fn port(&self, universe: u16, sources: usize) -> Port {
        let (refresh_hz, failsafe) = self.ports.get(&universe).copied().unwrap_or_default();
        Port { universe, outputting: sources > 0, merging: sources > 1, refresh_hz, failsafe }
    }
}

/// An ArtAddress, and the universes on the page that it was sent to.
pub struct Addressed {
    pub address: artnet::Address,
    pub universes: Vec<u16>,
}

pub struct Discovery {
    listeners: Arc<Listeners>,
    polls: PollQueue,
    indicators: Indicators,
    replies_sent: u32,
}

impl Discovery {
    pub fn new(listeners: Arc<Listeners>) -> Self {
        Self { listeners, polls: PollQueue::default(), indicators: Indicators::Normal, replies_sent: 0 }
    }

    /// Queues the answer to an ArtPoll. Returns false if there are too many askers.
    pub fn hear_poll(&mut self, origin: Origin, poll: Poll, now: Nanos) -> bool {
        self.polls.ask(origin, poll, fastrand::f64(), now)
    }

    /// Notes what an ArtAddress changes in the replies, and returns it for the node to carry out.
    pub fn hear_address(&mut self, address: artnet::Address, ports: &[Port]) -> Addressed {
        let page = artnet::pages(ports).get(usize::from(address.bind_index) - 1).copied().unwrap_or_default();
        let is_our_page = !page.is_empty() || address.bind_index == 1;
        if let (Command::Indicators(indicators), true) = (address.command, is_our_page) {
            self.indicators = indicators;
        }
        Addressed { address, universes: page.iter().map(|port| port.universe).collect() }
    }

    /// Queues the replies that confirm an ArtAddress. Returns false if there are too many askers.
    pub fn confirm_address(&mut self, origin: Origin, now: Nanos) -> bool {
        let poll = Poll { reply_on_change: self.polls.follows_changes(origin.from.ip()), target: None };
        self.polls.ask(origin, poll, 0.2, now)
    }

    /// xLights sends DDP to whatever answers, so a node whose patch takes none stays silent.
    pub fn answer_ddp(&self, id: u8, origin: &Origin, identity: &Identity, interfaces: &[Interface]) {
        if !identity.takes_ddp {
            return;
        }
        let answer = if id == ddp::ID_STATUS { ddp_status(identity, mac(interfaces, origin)) } else { String::new() };
        self.listeners.answer(Protocol::Ddp, origin, origin.from.port(), &ddp::write_reply(id, answer.as_bytes()));
    }

    pub fn announce_change(&mut self, now: Nanos) {
        self.polls.announce_change(now);
    }

    pub fn deadline(&self) -> Nanos {
        self.polls.deadline()
    }

    /// `ports` is called only when a reply is due.
    pub fn send_due(
        &mut self,
        identity: &Identity,
        interfaces: &[Interface],
        ports: impl Fn() -> Vec<Port>,
        now: Nanos,
    ) {
        while let Some((origin, target)) = self.polls.next_due(now) {
            let ports = ports();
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

/// The only query with an answer: any configuration makes xLights forget the node's number of channels.
///
/// xLights reads on into what a longer packet left in its buffer. Spaces cover that, and unlike a NUL are still JSON.
fn ddp_status(identity: &Identity, mac: [u8; 6]) -> String {
    let (mac, version) = (mac.map(|byte| format!("{byte:02x}")).join(":"), env!("CARGO_PKG_VERSION"));
    let status = json!({ "man": "pixeld", "mod": "pixeld", "ver": version, "mac": mac, "push": true, "ntp": false, "name": identity.name });
    let text = json!({ "status": status }).to_string();
    let padding = " ".repeat(DDP_STATUS_BYTES.saturating_sub(text.len()));
    text + &padding
}
