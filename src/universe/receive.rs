//! Each protocol's rules for admitting a packet.

use std::net::IpAddr;

use super::engine::{Chains, Engine, Route};
use super::input::{Context, Departure};
use super::refusals::Refusal;
use super::sequence::Likeness;
use super::source_frame::Delivery;
use super::sources::{Exclusive, Sender, source_limit};
use super::strip;
use super::sync::{Hold, SyncKey};
use crate::protocol::{self, DropReason, Protocol, artnet, ddp, sacn, wled};
use crate::time::Nanos;

/// A packet that wants an answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    ArtPoll(artnet::Poll),
    ArtAddress(artnet::Address),
    DdpQuery { id: u8 },
}

pub(super) type Outcome<T = ()> = Result<T, DropReason>;

const PLAIN_SYNC: Hold = Hold { address: 0, freeze: false };

/// What a packet of levels says, in any protocol.
#[derive(Clone, Copy)]
pub(super) struct Levels<'a> {
    pub first: usize,
    pub levels: &'a [u8],
    pub sequence: Option<u8>,
    pub sync: Option<Hold>,
}

impl Engine {
    pub fn handle_packet(&mut self, protocol: Protocol, from: IpAddr, bytes: &[u8], now: Nanos) -> Option<Request> {
        self.counters.received[protocol as usize] += 1;
        let outcome = match protocol {
            Protocol::Sacn => self.sacn(from, bytes, now).map(|()| None),
            Protocol::Artnet => self.artnet(Sender::at(from), bytes, now),
            Protocol::Ddp => self.ddp(from, bytes, now),
            Protocol::Wled => self.wled(from, bytes, now).map(|()| None),
        };
        outcome.inspect_err(|&reason| self.refuse(protocol, from, bytes, reason, now)).ok().flatten()
    }

    /// Counts a packet that the allow-lists kept from `handle_packet`.
    pub fn count_refused(&mut self, protocol: Protocol, from: IpAddr, bytes: &[u8], now: Nanos) {
        self.counters.received[protocol as usize] += 1;
        self.refuse(protocol, from, bytes, DropReason::NotAllowed, now);
    }

    fn refuse(&mut self, protocol: Protocol, address: IpAddr, bytes: &[u8], reason: DropReason, now: Nanos) {
        self.count_drop(protocol, reason);
        if let Some((flaw, universe)) = protocol::flaw(protocol, bytes, reason) {
            self.refusals.note(Refusal { protocol, address, universe, flaw }, now);
        }
    }

    /// A packet out of sequence that brings nothing new is a duplicate, which needs no explaining.
    fn drop_out_of_sequence(&mut self, protocol: Protocol, brings_news: bool) -> Outcome {
        if brings_news {
            return Err(DropReason::Sequence);
        }
        self.count_drop(protocol, DropReason::Sequence);
        Ok(())
    }

    pub fn count_drop(&mut self, protocol: Protocol, reason: DropReason) {
        self.counters.dropped[protocol as usize][reason as usize] += 1;
    }

    fn sacn(&mut self, address: IpAddr, bytes: &[u8], now: Nanos) -> Outcome {
        let sender = |cid| Sender { cid: Some(cid), ..Sender::at(address) };
        match sacn::parse(bytes)? {
            sacn::Packet::Data(data) => self.sacn_data(sender(data.cid), &data, now),
            sacn::Packet::Sync { cid, sequence, address } => {
                let sequence = self.settings.sacn_sequence.then_some(sequence);
                self.sync(SyncKey { protocol: Protocol::Sacn, sender: sender(cid), address }, sequence, now)
            }
            sacn::Packet::Discovery(list) => {
                self.directory.note_page(sender(list.cid), &list, now).then_some(()).ok_or(DropReason::SourceLimit)
            }
        }
    }

    fn sacn_data(&mut self, sender: Sender, data: &sacn::Data<'_>, now: Nanos) -> Outcome {
        let unusable = match data.start_code {
            _ if data.preview => Some(DropReason::Preview),
            sacn::LEVELS | sacn::PER_ADDRESS_PRIORITY => None,
            _ => Some(DropReason::StartCode),
        };
        let Some(place) = self.place(Protocol::Sacn, data.universe) else {
            if unusable.is_none() && data.start_code == sacn::LEVELS && !data.terminated {
                self.directory.note_stray(
                    (Protocol::Sacn, data.universe, sender.address),
                    data.name,
                    0,
                    data.slots,
                    now,
                );
            }
            return Err(DropReason::Unpatched);
        };
        let index = match self.universes[place].sources.find(&sender, 0) {
            Some(index) => index,
            // Termination is sent three times (6.2.6), and must not bring the source back.
            None if data.terminated => return Ok(()),
            None => unusable.map_or_else(|| self.admit(place, sender, 0, data.priority, now), Err)?,
        };
        let source = &mut self.universes[place].sources.list[index];
        if self.settings.sacn_sequence && !source.accept_sacn(&sender, data, now) {
            let brings_news = unusable.is_none() && source.likeness(&sender, data) == Likeness::Different;
            return self.drop_out_of_sequence(Protocol::Sacn, brings_news);
        }
        if data.terminated {
            self.remove_source(place, index, Departure::Ended, now);
            self.syncs.forget(&sender);
            return Ok(());
        }
        unusable.map_or(Ok(()), Err)?;
        source.name.copy_from_slice(data.name);
        if data.start_code == sacn::PER_ADDRESS_PRIORITY {
            self.prioritise(place, index, Some(data.slots), now);
            return Ok(());
        }
        source.priority = data.priority;
        let timeout = self.settings.loss_timeout[Protocol::Sacn as usize];
        if source.priorities_heard.is_some_and(|heard| now - heard >= timeout) {
            self.prioritise(place, index, None, now);
        }
        let freeze = self.settings.sacn_freeze && !data.force_sync;
        let sync = (data.sync_address != 0).then_some(Hold { address: data.sync_address, freeze });
        self.groups_changed |= sync.is_some() && self.syncs.name(data.sync_address, now);
        self.deliver(place, index, Levels { first: 0, levels: data.slots, sequence: Some(data.sequence), sync }, now)
    }

    fn artnet(&mut self, sender: Sender, bytes: &[u8], now: Nanos) -> Outcome<Option<Request>> {
        match artnet::parse(bytes)? {
            artnet::Packet::Dmx(dmx) => self.art_dmx(sender, &dmx, now)?,
            artnet::Packet::Sync => self.sync(SyncKey { protocol: Protocol::Artnet, sender, address: 0 }, None, now)?,
            artnet::Packet::Poll(poll) => return Ok(Some(Request::ArtPoll(poll))),
            artnet::Packet::Address(address) => return Ok(Some(Request::ArtAddress(address))),
            artnet::Packet::PollReply => {}
        }
        Ok(None)
    }

    fn art_dmx(&mut self, sender: Sender, dmx: &artnet::Dmx<'_>, now: Nanos) -> Outcome {
        let Some(place) = self.place(Protocol::Artnet, dmx.universe) else {
            self.directory.note_stray((Protocol::Artnet, dmx.universe, sender.address), &[], 0, dmx.levels, now);
            return Err(DropReason::Unpatched);
        };
        if self.universes[place].sources.exclusive == Exclusive::NextSender {
            while let Some(other) = self.universes[place].sources.list.iter().position(|source| source.sender != sender)
            {
                self.remove_source(place, other, Departure::Ended, now);
            }
            self.universes[place].sources.exclusive = Exclusive::Held;
        }
        let (sources, priority) = (&self.universes[place].sources, self.settings.artnet_priority);
        let shared = sources.list.iter().any(|source| source.sender != sender);
        let index = match sources.find(&sender, dmx.physical) {
            Some(index) => index,
            None if shared && sources.exclusive == Exclusive::Held => return Err(DropReason::SourceLimit),
            None => self.admit(place, sender, dmx.physical, priority, now)?,
        };
        let source = &mut self.universes[place].sources.list[index];
        if self.settings.artnet_sequence && !source.sequence.accept_artnet(dmx.sequence, now) {
            let brings_news = !source.last_sent(dmx.levels);
            return self.drop_out_of_sequence(Protocol::Artnet, brings_news);
        }
        source.priority = priority;
        // A port that merges two addresses ignores ArtSync.
        let sync = (!shared).then_some(PLAIN_SYNC);
        let sequence = Some(dmx.sequence).filter(|&number| number != 0);
        self.deliver(place, index, Levels { first: 0, levels: dmx.levels, sequence, sync }, now)
    }

    fn ddp(&mut self, address: IpAddr, bytes: &[u8], now: Nanos) -> Outcome<Option<Request>> {
        let data = match ddp::parse(bytes)? {
            ddp::Packet::Data(data) => data,
            ddp::Packet::Query { id } => return Ok(Some(Request::DdpQuery { id })),
        };
        let sender = Sender { ddp_id: Some(data.id), ..Sender::at(address) };
        let is_rgbw = self.strip.as_ref().is_some_and(|strip| strip.reads_ddp_type) && ddp::says_rgbw(bytes);
        let width = if is_rgbw { wled::RGBW } else { wled::RGB };
        let outcome = if data.levels.is_empty() { Ok(()) } else { self.ddp_data(sender, &data, width, now) };
        // The push counts even on a block that is for nobody here.
        if data.push {
            let for_all = data.id == ddp::ID_ALL || data.id == ddp::ID_DISPLAY && data.levels.is_empty();
            let sender = if for_all { Sender::at(address) } else { sender };
            self.sync(SyncKey { protocol: Protocol::Ddp, sender, address: 0 }, None, now)?;
        }
        outcome.map(|()| None)
    }

    /// Segments that name no id take the default one, and any that no other segment names. So does the strip, to
    /// which a pixel is `width` channels.
    fn ddp_data(&mut self, sender: Sender, data: &ddp::Data<'_>, width: usize, now: Nanos) -> Outcome {
        let named = self.place(Protocol::Ddp, data.id.into()).filter(|_| data.id != 0);
        let is_default = named.is_none() || data.id == ddp::ID_DISPLAY;
        let unnamed = [0, strip::DDP_UNIVERSE].map(|number| self.place(Protocol::Ddp, number).filter(|_| is_default));
        let mut outcome = Err(DropReason::Unpatched);
        let mut offer = |engine: &mut Self, place| match engine.ddp_offer(place, sender, data, width, now) {
            Err(DropReason::Unpatched) => {}
            taken => outcome = outcome.or(taken),
        };
        if data.id == ddp::ID_ALL {
            let first = self.universes.partition_point(|universe| universe.protocol < Protocol::Ddp);
            let end = self.universes.partition_point(|universe| universe.protocol <= Protocol::Ddp);
            (first..end).for_each(|place| offer(self, place));
        } else {
            named.into_iter().chain(unnamed.into_iter().flatten()).for_each(|place| offer(self, place));
        }
        if outcome == Err(DropReason::Unpatched) {
            let key = (Protocol::Ddp, data.id.into(), sender.address);
            self.directory.note_stray(key, &[], data.offset as usize, data.levels, now);
        }
        outcome
    }

    fn ddp_offer(&mut self, place: usize, sender: Sender, data: &ddp::Data<'_>, width: usize, now: Nanos) -> Outcome {
        let block = Levels {
            first: data.offset as usize,
            levels: data.levels,
            sequence: Some(data.sequence).filter(|&number| number != 0),
            sync: Some(PLAIN_SYNC),
        };
        if self.universes[place].number != strip::DDP_UNIVERSE {
            return self.ddp_block(place, sender, block, now);
        }
        self.on_strip(block.first, block.levels, width, |engine, Levels { first, levels, .. }| {
            engine.ddp_block(place, sender, Levels { first, levels, ..block }, now)
        })
    }

    fn ddp_block(&mut self, place: usize, sender: Sender, block: Levels<'_>, now: Nanos) -> Outcome {
        let (universe, priority) = (&self.universes[place], self.settings.ddp_priority);
        let patched = universe.routes.iter().any(|route| block.reaches(Protocol::Ddp, route, &self.chains));
        let index = match universe.sources.find(&sender, 0) {
            // Senders skip unchanged blocks, so any block shows that a known one is alive.
            Some(index) => index,
            None if patched => self.admit(place, sender, 0, priority, now)?,
            None => return Err(DropReason::Unpatched),
        };
        self.universes[place].sources.list[index].priority = priority;
        self.deliver(place, index, block, now)?;
        patched.then_some(()).ok_or(DropReason::Unpatched)
    }

    /// A full universe takes a new source only in place of one with a lower priority.
    fn admit(&mut self, place: usize, sender: Sender, physical: u8, priority: u8, now: Nanos) -> Outcome<usize> {
        let protocol = self.universes[place].protocol;
        if self.universes[place].sources.list.len() == source_limit(protocol) {
            let weakest = self.universes[place].sources.weakest_below(priority).ok_or(DropReason::SourceLimit)?;
            self.remove_source(place, weakest, Departure::Ended, now);
        }
        self.sweep_at = Nanos::earliest([self.sweep_at, Some(now + self.settings.loss_timeout[protocol as usize])]);
        let index = self.universes[place].sources.add(sender, physical, priority, now);
        self.merging_changed |= protocol == Protocol::Artnet && index == 1;
        Ok(index)
    }

    pub(super) fn deliver(&mut self, place: usize, index: usize, packet: Levels<'_>, now: Nanos) -> Outcome {
        self.universes[place].sources.list[index].hear(packet.first, packet.levels, now);
        self.distribute(place, index, packet, now)
    }

    pub(super) fn distribute(&mut self, place: usize, index: usize, packet: Levels<'_>, now: Nanos) -> Outcome {
        let universe = &self.universes[place];
        let (protocol, source) = (universe.protocol, &universe.sources.list[index]);
        let delivery = Delivery {
            source: source.id,
            sender: source.sender,
            universe: universe.number,
            first: packet.first,
            levels: packet.levels,
            priority: source.priority,
            sequence: packet.sequence,
            sync: packet.sync,
            interval: source.interval,
        };
        let mut room = true;
        for route in &universe.routes {
            if protocol.has_universes() || packet.reaches(protocol, route, &self.chains) {
                let chain = self.chains.touch(route.chain);
                let context = Context { levels: &chain.levels, settings: &self.settings, syncs: &self.syncs };
                room &= chain.inputs[protocol as usize].deliver(&route.spans, &delivery, &context, now);
            }
        }
        if universe.sources.unsettled {
            self.sweep_at = Nanos::earliest([self.sweep(place, now), self.sweep_at]);
        }
        room.then_some(()).ok_or(DropReason::SourceLimit)
    }

    fn sync(&mut self, key: SyncKey, sequence: Option<u8>, now: Nanos) -> Outcome {
        if !self.syncs.record(key, sequence, now) {
            return Err(DropReason::Sequence);
        }
        let mut is_obeyed = false;
        for index in 0..self.chains.all.len() {
            if self.chains.all[index].inputs[key.protocol as usize].sync(&key, &self.settings, now) {
                self.chains.touch(index);
                is_obeyed = true;
            }
        }
        if is_obeyed {
            self.sync_beats[key.protocol as usize].note(self.counters.received[key.protocol as usize]);
        }
        Ok(())
    }
}

impl Levels<'_> {
    /// Whether a block has a channel for the route's chain.
    fn reaches(&self, protocol: Protocol, route: &Route, chains: &Chains) -> bool {
        let spans = &chains.all[route.chain].inputs[protocol as usize].spans;
        let near = self.first < route.channels.end && route.channels.start < self.first + self.levels.len();
        near && route.spans.iter().any(|&span| spans[span].take(self.first, self.levels).is_some())
    }
}
