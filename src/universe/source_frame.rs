//! One sender's frames for one chain: the one that it is sending, and the last that it finished.

use std::ops::Range;

use super::coverage::Coverage;
use super::pace::{Arrival, Pace};
use super::patch::{Settings, Span};
use super::sources::{Sender, SourceId};
use super::sync::{Hold, SyncState};
use crate::memory::{Reserve, Reserved};
use crate::protocol::{Protocol, sacn};
use crate::time::Nanos;

/// A packet's levels on their way to a chain.
pub struct Delivery<'a> {
    pub source: SourceId,
    pub sender: Sender,
    pub universe: u16,
    pub first: usize,
    pub levels: &'a [u8],
    pub priority: u8,
    pub sequence: Option<u8>,
    /// The sync that may hold these levels.
    pub sync: Option<Hold>,
    /// How long the source took between this packet and the one before.
    pub interval: Option<Nanos>,
}

/// The spans of a chain that are in a delivery's universe.
#[derive(Clone, Copy)]
pub struct Targets<'a> {
    /// All the chain's spans in the protocol.
    pub spans: &'a [Span],
    pub indices: &'a [usize],
}

/// A span that a delivery reaches.
pub struct Reached<'a> {
    pub index: usize,
    pub span: &'a Span,
    /// The chain's channels that need not be waited for any longer. A universe comes once a frame, however short.
    pub settled: Range<usize>,
}

impl<'a> Targets<'a> {
    pub fn reached_by(self, delivery: &'a Delivery<'_>) -> impl Iterator<Item = Reached<'a>> + Clone {
        self.indices.iter().filter_map(move |&index| {
            let span = &self.spans[index];
            let settled = match span.protocol {
                Protocol::Ddp | Protocol::Wled => span.take(delivery.first, delivery.levels)?.0,
                Protocol::Sacn | Protocol::Artnet => span.place(),
            };
            Some(Reached { index, span, settled })
        })
    }
}

/// What a sender has sent of one span.
#[derive(Clone, Default)]
pub struct SentSpan {
    pub source: Option<SourceId>,
    pub priority: u8,
    /// The highest per-address priority in the span, if the source sends them.
    pub slot_priority: Option<u8>,
    /// The chain's channels from the first to the last that it has ever sent, as of the closed frame.
    pub channels: Range<usize>,
    /// The same, counting the open frame.
    open_channels: Range<usize>,
    in_open_frame: bool,
    /// The chain's count of packets when the span was first sent, and when it last was.
    pub first_turn: u64,
    pub last_turn: u64,
}

impl SentSpan {
    pub fn is_live(&self) -> bool {
        self.source.is_some() && !self.channels.is_empty()
    }

    /// Whether a packet of levels has come for its universe, however short.
    pub fn has_come(&self) -> bool {
        self.last_turn > 0
    }

    pub fn heard_channels(&self) -> Range<usize> {
        self.open_channels.clone()
    }
}

/// How a packet stands to the open frame.
#[derive(PartialEq)]
pub enum Belonging {
    ThisFrame,
    NextFrame,
    /// The network has doubled the packet before.
    Duplicate,
}

pub struct SourceFrame {
    /// `None` while it is free.
    pub sender: Option<Sender>,
    /// One for each of the chain's spans in the protocol.
    pub sent: Vec<SentSpan>,
    /// The channels of the spans that it has a source for.
    pub expected: usize,
    /// It has gained a span since it last closed, so it may yet gain more.
    pub growing: bool,
    pub closed: Reserved,
    pub priorities: Reserved,
    pub sync: SyncState,
    pub heard: Nanos,
    open: Reserved,
    arrived: Coverage,
    pace: Pace,
}

impl SourceFrame {
    /// The buffers are reserved but not filled, so a frame that nobody takes costs next to no memory.
    pub fn several(count: usize, protocol: Protocol, channels: usize, spans: usize) -> Vec<Self> {
        let priorities = if protocol == Protocol::Sacn { channels } else { 0 };
        let mut reserve = Reserve::new(count * (2 * channels + priorities));
        let frame = |_| Self {
            sender: None,
            sent: Vec::with_capacity(spans),
            expected: 0,
            growing: false,
            closed: reserve.take(channels),
            open: reserve.take(channels),
            priorities: reserve.take(priorities),
            sync: SyncState::new(protocol),
            arrived: Coverage::new(channels),
            pace: Pace::new(channels),
            heard: Nanos::ZERO,
        };
        (0..count).map(frame).collect()
    }

    pub fn begin(&mut self, sender: Sender, channels: usize, spans: usize) {
        self.sender = Some(sender);
        self.sent.resize(spans, SentSpan::default());
        self.open.resize(channels, 0);
        self.closed.resize(channels, 0);
        self.arrived.clear();
        self.pace.forget();
        self.sync.forget();
    }

    pub fn source_of(&self, index: usize) -> Option<SourceId> {
        self.sent.get(index)?.source
    }

    /// The span starts from the chain's `levels`, so channels that the sender leaves out keep their values.
    pub fn gain(&mut self, index: usize, span: &Span, source: SourceId, levels: &[u8], turn: u64) {
        self.sent[index] = SentSpan { source: Some(source), first_turn: turn, ..SentSpan::default() };
        self.open[span.place()].copy_from_slice(&levels[span.place()]);
        self.expected += span.len;
        self.growing = true;
    }

    pub fn lose(&mut self, index: usize, span: &Span) {
        self.sent[index] = SentSpan::default();
        self.expected -= span.len;
        if self.expected == 0 {
            self.sender = None;
        }
    }

    pub fn is_open(&self) -> bool {
        self.sender.is_some() && self.arrived.count() > 0
    }

    /// Of those that the sender is known to send.
    pub fn channels_awaited(&self) -> usize {
        self.expected.saturating_sub(self.arrived.count())
    }

    /// Whether all that the sender is known to send has come, and waits for no sync.
    pub fn is_complete(&self, now: Nanos) -> bool {
        self.is_open() && self.arrived.count() >= self.expected && !self.sync.holds(now)
    }

    /// When it closes if no further packet comes.
    pub fn due(&self, settings: &Settings) -> Option<Nanos> {
        let learnt = if settings.follow_pace { self.pace.wait() } else { Nanos::ZERO };
        let quiet = self.heard + settings.frame_timeout.max(learnt);
        self.sync.release_after(quiet).filter(|_| self.is_open())
    }

    /// Learns from a packet's timing, and says where it belongs.
    pub fn place(&mut self, targets: Targets<'_>, delivery: &Delivery<'_>, now: Nanos) -> Belonging {
        let mut reached = targets.reached_by(delivery);
        let again = reached.clone().any(|reached| self.arrived.touches(reached.settled));
        if self.sync.holds(now) {
            self.sync.count_held(again, again && !self.already_has(targets, delivery));
            return Belonging::ThisFrame;
        }
        let position = (delivery.universe, delivery.first);
        let echoes = self.pace.repeats_last(position) && (again || self.pace.is_too_soon(now));
        if echoes && self.already_has(targets, delivery) {
            return Belonging::Duplicate;
        }
        let channel = reached.next().map_or(0, |reached| reached.settled.start);
        let starts_frame = self.pace.note(Arrival { position, channel, sequence: delivery.sequence, at: now });
        if again || starts_frame { Belonging::NextFrame } else { Belonging::ThisFrame }
    }

    fn already_has(&self, targets: Targets<'_>, delivery: &Delivery<'_>) -> bool {
        targets.reached_by(delivery).all(|Reached { index, span, .. }| {
            let taken = span.take(delivery.first, delivery.levels);
            self.sent[index].priority == delivery.priority
                && taken.is_none_or(|(place, levels)| self.open[place] == *levels)
        })
    }

    pub fn store(&mut self, reached: Reached<'_>, delivery: &Delivery<'_>, turn: u64, now: Nanos) {
        let sent = &mut self.sent[reached.index];
        if let Some((place, levels)) = reached.span.take(delivery.first, delivery.levels) {
            self.open[place.clone()].copy_from_slice(levels);
            let before = if sent.open_channels.is_empty() { &place } else { &sent.open_channels };
            sent.open_channels = before.start.min(place.start)..before.end.max(place.end);
        }
        sent.in_open_frame = true;
        sent.priority = delivery.priority;
        sent.last_turn = turn;
        self.arrived.add(reached.settled);
        self.heard = now;
    }

    /// Returns whether they have changed. Slots that a short 0xDD packet leaves out are not driven.
    pub fn store_priorities(&mut self, index: usize, span: &Span, slots: &[u8]) -> bool {
        self.priorities.resize(self.open.len(), 0);
        let mut changed = self.sent[index].slot_priority.is_none();
        let mut highest = 0;
        for (channel, kept) in (span.first..).zip(&mut self.priorities[span.place()]) {
            let priority = slots.get(channel).map_or(0, |&priority| priority.min(sacn::MAX_PRIORITY));
            changed |= std::mem::replace(kept, priority) != priority;
            highest = highest.max(priority);
        }
        self.sent[index].slot_priority = Some(highest);
        changed
    }

    /// Moves a span from the open frame to the closed one. Returns false if the open frame has none of it.
    pub fn close_span(&mut self, index: usize) -> bool {
        let sent = &mut self.sent[index];
        let arrived = std::mem::take(&mut sent.in_open_frame);
        if arrived {
            sent.channels = sent.open_channels.clone();
            self.closed[sent.channels.clone()].copy_from_slice(&self.open[sent.channels.clone()]);
        }
        arrived
    }

    /// Follows `close_span` for every span.
    pub fn reopen(&mut self) {
        self.arrived.clear();
        self.growing = false;
    }
}
