//! One protocol's way into one chain: gives each sender a frame, and closes those frames.
//!
//! A frame spans the chain, so props that one sender feeds move together. All else is kept for each segment.

use std::ops::Range;

use super::patch::{ChainPatch, Settings, Span};
use super::realtime::IDLE;
use super::source_frame::{Belonging, Delivery, SourceFrame, Targets};
use super::sources::{Sender, SourceId};
use super::sync::{Hold, SyncKey, SyncLog};
use crate::protocol::Protocol;
use crate::time::Nanos;

/// Longer than the pause between the repeats of a steady sACN look (E1.31 6.6.2).
pub const KEEP_ALIVE: Nanos = Nanos::millis(1250);
const MAX_FRAMES: usize = 16;

/// Enough for the rivals on one universe, or for a sender on each prop.
fn frame_count(protocol: Protocol, segments: usize) -> usize {
    let rivals = match protocol {
        Protocol::Sacn => 8,
        Protocol::Artnet => 2,
        Protocol::Ddp | Protocol::Wled => 4,
    };
    (segments + 1).clamp(rivals, MAX_FRAMES)
}

/// What an input needs to know of its chain and the engine.
pub struct Context<'a> {
    /// The chain's merged levels.
    pub levels: &'a [u8],
    pub settings: &'a Settings,
    pub syncs: &'a SyncLog,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Departure {
    TimedOut,
    /// Terminated, or turned out for another source.
    Ended,
}

/// How the protocol stands on one segment.
#[derive(Default)]
pub struct SegmentFeed {
    /// Its part of the input's spans.
    pub spans: Range<usize>,
    /// The merge has something new to show.
    pub changed: bool,
    /// A change that waits for the rest of its sender's universes to follow.
    merge_pending: bool,
    /// Silent since the moment a higher protocol fell silent: probably behind the same pulled cable.
    pub doubtful: bool,
    pub heard: Nanos,
    pub interval: Option<Nanos>,
}

pub struct ProtocolInput {
    pub protocol: Protocol,
    /// In the chain's order. Each lies within one universe and one segment.
    pub spans: Vec<Span>,
    pub segments: Vec<SegmentFeed>,
    pub frames: Vec<SourceFrame>,
    /// Spans that have had a source, and get the loss behaviour when they have none.
    pub had_source: Vec<bool>,
    /// Whether any segment has `changed`.
    pub changed: bool,
    segment_of: Vec<usize>,
    channels: usize,
    merge_at: Option<Nanos>,
    /// Counts packets.
    turn: u64,
}

impl ProtocolInput {
    pub fn new(patch: &ChainPatch, spans: &[Span], protocol: Protocol) -> Self {
        let mut spans: Vec<Span> = spans.iter().filter(|span| span.protocol == protocol).copied().collect();
        spans.sort_by_key(|span| span.offset);
        let spans_before = |channel: usize| spans.partition_point(|span| span.offset < channel);
        let segments: Vec<SegmentFeed> = (patch.segments.iter())
            .map(|channels| spans_before(channels.start)..spans_before(channels.end))
            .map(|spans| SegmentFeed { spans, ..SegmentFeed::default() })
            .collect();
        let owners = segments.iter().enumerate().flat_map(|(segment, feed)| feed.spans.clone().map(move |_| segment));
        let frames = match spans.len() {
            0 => Vec::new(),
            spans => SourceFrame::several(frame_count(protocol, segments.len()), protocol, patch.channels, spans),
        };
        Self {
            protocol,
            frames,
            had_source: vec![false; spans.len()],
            changed: false,
            segment_of: owners.collect(),
            channels: spans.iter().map(|span| span.len).sum(),
            merge_at: None,
            turn: 0,
            segments,
            spans,
        }
    }

    /// The frames that have a sender.
    pub fn taken(&self) -> impl Iterator<Item = &SourceFrame> + Clone {
        self.frames.iter().filter(|frame| frame.sender.is_some())
    }

    pub fn segment_of(&self, span: usize) -> usize {
        self.segment_of[span]
    }

    pub fn has_source(&self, segment: usize) -> bool {
        let spans = &self.segments[segment].spans;
        self.taken().any(|frame| frame.sent[spans.clone()].iter().any(|sent| sent.source.is_some()))
    }

    pub fn frame_of(&self, spans: &[usize], source: SourceId) -> Option<usize> {
        self.frames.iter().position(|frame| spans.iter().any(|&span| frame.source_of(span) == Some(source)))
    }

    /// Keeps a sender's universes in one frame. With none free, it shares that of a sender of other universes.
    fn frame_for(&mut self, spans: &[usize], source: SourceId, sender: Sender, channels: usize) -> Option<usize> {
        if let Some(index) = self.frame_of(spans, source) {
            return Some(index);
        }
        let has_room = |frame: &SourceFrame| spans.iter().all(|&span| frame.source_of(span).is_none());
        let preference = |frame: &SourceFrame| match frame.sender {
            Some(other) if other.is(&sender) => 0,
            None => 1,
            Some(_) => 2,
        };
        let with_room = self.frames.iter_mut().enumerate().filter(|(_, frame)| has_room(frame));
        let (index, frame) = with_room.min_by_key(|(_, frame)| preference(frame))?;
        if frame.sender.is_none() {
            frame.begin(sender, channels, self.spans.len());
        }
        Some(index)
    }

    /// `spans` are those of the delivery's universe. Returns false if the chain has no room for another sender.
    pub fn deliver(&mut self, spans: &[usize], delivery: &Delivery<'_>, context: &Context<'_>, now: Nanos) -> bool {
        let Some(index) = self.frame_for(spans, delivery.source, delivery.sender, context.levels.len()) else {
            return false;
        };
        self.turn += 1;
        self.hear(index, spans, delivery, context, now);
        if self.protocol == Protocol::Wled {
            self.pass_idle_senders(index, spans, delivery, now);
        }
        self.follow_sync(index, spans, delivery, context, now);
        match self.frames[index].place(Targets { spans: &self.spans, indices: spans }, delivery, now) {
            Belonging::Duplicate => return true,
            Belonging::NextFrame => self.close(index, context.settings),
            Belonging::ThisFrame => {}
        }
        for reached in (Targets { spans: &self.spans, indices: spans }).reached_by(delivery) {
            self.frames[index].store(reached, delivery, self.turn, now);
        }
        if self.frames[index].is_complete(now) {
            self.close_complete(index, context.settings, now);
        }
        true
    }

    /// Notes that the segments have a live source, and gives it the spans that are new to it.
    fn hear(&mut self, index: usize, spans: &[usize], delivery: &Delivery<'_>, context: &Context<'_>, now: Nanos) {
        let frame = &mut self.frames[index];
        for reached in (Targets { spans: &self.spans, indices: spans }).reached_by(delivery) {
            if frame.source_of(reached.index).is_none() {
                frame.gain(reached.index, reached.span, delivery.source, context.levels, self.turn);
            }
            let segment = &mut self.segments[self.segment_of[reached.index]];
            segment.heard = now;
            segment.interval = delivery.interval;
            if std::mem::take(&mut segment.doubtful) {
                segment.changed = true;
                self.changed = true;
            }
            let steps_down = delivery.priority < frame.sent[reached.index].priority;
            if steps_down {
                segment.merge_pending = true;
                self.merge_at.get_or_insert(now + context.settings.frame_timeout);
            }
        }
    }

    /// Puts senders that are only held behind this one, where it sends.
    fn pass_idle_senders(&mut self, index: usize, spans: &[usize], delivery: &Delivery<'_>, now: Nanos) {
        let others = self.frames.iter_mut().enumerate().filter(|(other, _)| *other != index);
        for (_, frame) in others.filter(|(_, frame)| frame.sender.is_some() && now - frame.heard >= IDLE) {
            for reached in (Targets { spans: &self.spans, indices: spans }).reached_by(delivery) {
                frame.sent[reached.index].first_turn = self.turn + 1;
            }
        }
    }

    fn follow_sync(
        &mut self,
        index: usize,
        spans: &[usize],
        delivery: &Delivery<'_>,
        context: &Context<'_>,
        now: Nanos,
    ) {
        let patched = || spans.iter().find_map(|&span| self.spans[span].sync_universe);
        let hold = delivery.sync.or_else(|| patched().map(|address| Hold { address, freeze: false }));
        let hold = hold.filter(|_| !context.settings.ignore_sync[self.protocol as usize]);
        let last_sync =
            |address| context.syncs.last(&SyncKey { protocol: self.protocol, sender: delivery.sender, address }, now);
        self.frames[index].sync.follow(hold, last_sync);
    }

    /// A complete frame closes at once, unless more of the chain may be on its way: from a sender that is new, or from
    /// others that feed the same prop. Those close together, once they fill the chain between them.
    fn close_complete(&mut self, index: usize, settings: &Settings, now: Nanos) {
        let frame = &self.frames[index];
        if frame.expected >= self.channels || !frame.growing && self.feeds_whole_segments(frame) {
            return self.close(index, settings);
        }
        let filled = |span| self.taken().any(|frame| frame.is_complete(now) && frame.source_of(span).is_some());
        if (0..self.spans.len()).rev().all(filled) {
            for index in 0..self.frames.len() {
                if self.frames[index].is_complete(now) {
                    self.close(index, settings);
                }
            }
        }
    }

    fn feeds_whole_segments(&self, frame: &SourceFrame) -> bool {
        self.segments.iter().all(|segment| {
            let sent = &frame.sent[segment.spans.clone()];
            sent.iter().all(|each| each.source.is_some() == sent[0].source.is_some())
        })
    }

    fn close(&mut self, index: usize, settings: &Settings) {
        if !self.frames[index].is_open() {
            return;
        }
        for span in 0..self.spans.len() {
            let segment = self.segment_of[span];
            if self.frames[index].close_span(span)
                && !self.segments[segment].changed
                && self.counts(&self.frames[index], span, settings)
            {
                self.mark_changed(segment);
            }
        }
        self.frames[index].reopen();
    }

    pub fn mark_changed(&mut self, segment: usize) {
        self.segments[segment].changed = true;
        self.changed = true;
    }

    fn merge_soon(&mut self, segment: usize, settings: &Settings, now: Nanos) {
        self.segments[segment].merge_pending = true;
        self.merge_at.get_or_insert(now + settings.frame_timeout);
    }

    fn merge_pending(&mut self) {
        self.merge_at = None;
        for segment in 0..self.segments.len() {
            if std::mem::take(&mut self.segments[segment].merge_pending) {
                self.mark_changed(segment);
            }
        }
    }

    /// Sets a source's per-address priorities, or with `None` returns it to its packets' priority.
    pub fn prioritise(
        &mut self,
        spans: &[usize],
        (source, sender): (SourceId, Sender),
        slots: Option<&[u8]>,
        context: &Context<'_>,
        now: Nanos,
    ) {
        let Some(index) = self.frame_for(spans, source, sender, context.levels.len()) else { return };
        for &span in spans {
            let frame = &mut self.frames[index];
            if frame.source_of(span).is_none() {
                frame.gain(span, &self.spans[span], source, context.levels, self.turn);
            }
            let changed = match slots {
                Some(slots) => frame.store_priorities(span, &self.spans[span], slots),
                None => frame.sent[span].slot_priority.take().is_some(),
            };
            if changed && frame.sent[span].is_live() {
                self.merge_soon(self.segment_of[span], context.settings, now);
            }
        }
    }

    /// Returns whether the sync was meant for a sender here.
    pub fn sync(&mut self, key: &SyncKey, settings: &Settings, now: Nanos) -> bool {
        let mut meant = false;
        for index in 0..self.frames.len() {
            let frame = &mut self.frames[index];
            if frame.sender.is_some_and(|sender| key.is_for(&sender)) && frame.sync.receive(key.address, now) {
                meant = true;
                self.close(index, settings);
            }
        }
        meant
    }

    /// Shows what a source that is leaving had still to show, unless that is frozen.
    pub fn flush(&mut self, spans: &[usize], source: SourceId, settings: &Settings) {
        if let Some(index) = self.frame_of(spans, source).filter(|&index| !self.frames[index].sync.freezes()) {
            self.close(index, settings);
        }
    }

    pub fn release(&mut self, spans: &[usize], source: SourceId, why: Departure, settings: &Settings, now: Nanos) {
        let Some(index) = self.frame_of(spans, source) else { return };
        for &span in spans {
            if self.frames[index].source_of(span).is_none() {
                continue;
            }
            let counted = self.counts(&self.frames[index], span, settings);
            self.frames[index].lose(span, &self.spans[span]);
            let segment = self.segment_of[span];
            // The universes of a silent sACN source time out one after another, and must leave the segment together.
            let all_silent = self.protocol == Protocol::Sacn && now - self.segments[segment].heard >= KEEP_ALIVE;
            if !self.has_source(segment) {
                self.had_source[self.segments[segment].spans.clone()].fill(false);
                self.segments[segment].doubtful = false;
                self.mark_changed(segment);
            } else if counted && (why == Departure::Ended || !all_silent) {
                self.merge_soon(segment, settings, now);
            }
        }
        if why == Departure::Ended && self.frames[index].sender.is_none() {
            self.merge_pending();
        }
    }

    pub fn deadline(&self, settings: &Settings) -> Option<Nanos> {
        self.taken().filter_map(|frame| frame.due(settings)).chain(self.merge_at).min()
    }

    pub fn handle_timeout(&mut self, settings: &Settings, now: Nanos) {
        for index in 0..self.frames.len() {
            if self.frames[index].is_open() && self.frames[index].due(settings).is_some_and(|due| due <= now) {
                self.close(index, settings);
            }
        }
        if self.merge_at.is_some_and(|due| due <= now) {
            self.merge_pending();
        }
    }
}
