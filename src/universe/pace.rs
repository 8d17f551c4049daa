//! Learns how a sender without sync spreads a frame's packets out, and with which packet its frames start.
//!
//! Traffic is cut into rounds: a round ends when one of its packets comes again. Wherever it began, a round of a regular
//! sender holds each of its packets once and each of its pauses once, however the frames were closed meanwhile.

use super::coverage::Coverage;
use crate::time::Nanos;

/// Five frames a second. Anything slower is a run of cues, or the repeats of a steady look.
const SLOWEST_FRAME: Nanos = Nanos::millis(200);
/// Below this, a pause says more about our scheduling than about the sender.
const JITTER: Nanos = Nanos::micros(250);
/// Packets closer together than this are a burst.
const BURST: Nanos = Nanos::millis(1);
/// An unfinished frame waits for this many of the sender's usual pauses, which outlasts jitter and a run of losses.
const PAUSES_TO_WAIT: u64 = 6;

/// Alike rounds in a row that are believed. A sender of changes only can hit on a few by chance, and would then be
/// waited for in vain, so the less a round looks like a whole frame in a fixed order, the more are needed.
const ROUNDS_IN_ORDER: u8 = 2;
const ROUNDS_SHUFFLED: u8 = 4;
const ROUNDS_PARTIAL: u8 = 8;
/// Rounds in a row that must agree to move a start that is already known.
const ROUNDS_TO_MOVE: u8 = 3;
/// Trust in a pace grows by one with each round that bears it out, and a round that is far too short takes some away.
const FULL_TRUST: u8 = 12;
const TRUST_LOST: u8 = 4;
/// Disorder grows by two with each round in a new order, and falls by one with each in the same.
const SHUFFLING: u8 = 4;
const FULL_DISORDER: u8 = 12;

/// Where a packet's data starts: its universe and channel.
pub type Position = (u16, usize);

#[derive(Clone, Copy)]
pub struct Arrival {
    pub position: Position,
    /// The first channel of the chain that it fills.
    pub channel: usize,
    pub sequence: Option<u8>,
    pub at: Nanos,
}

/// The packet that begins a frame.
#[derive(Clone, Copy)]
struct Start {
    position: Position,
    /// A burst may change its order, so its first packet counts as such only after a pause.
    least_pause: Nanos,
}

/// How often something happened from one packet to the next, and at which packet it last did.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: u32,
    position: Position,
}

impl Tally {
    fn add_if(&mut self, happened: bool, position: Position) {
        if happened {
            *self = Self { count: self.count.saturating_add(1), position };
        }
    }

    fn only(self) -> Option<Position> {
        (self.count == 1).then_some(self.position)
    }
}

#[derive(Clone, Copy, Default)]
struct Round {
    first: Position,
    packets: u32,
    /// Equal for the same packets in any order.
    members: u64,
    length: Nanos,
    longest_pause: Nanos,
    after_longest_pause: Position,
    second_pause: Nanos,
    falls: Tally,
    rises: Tally,
    renumberings: Tally,
}

impl Round {
    fn join(&mut self, (universe, channel): Position) {
        let mixed = (u64::from(universe) << 32 | channel as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.members = self.members.wrapping_add((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9));
        self.packets = self.packets.saturating_add(1);
    }

    fn step(&mut self, from: &Arrival, to: &Arrival) {
        let pause = to.at - from.at;
        self.length = self.length + pause;
        self.second_pause = self.second_pause.max(pause.min(self.longest_pause));
        if pause > self.longest_pause {
            self.longest_pause = pause;
            self.after_longest_pause = to.position;
        }
        self.falls.add_if(to.position < from.position, to.position);
        self.rises.add_if(to.position > from.position, to.position);
        self.renumberings.add_if(to.sequence != from.sequence, to.position);
    }

    fn is_like(&self, other: &Self) -> bool {
        let (shorter, longer) = (self.length.min(other.length), self.length.max(other.length));
        self.members == other.members && 2 * longer.0 <= 3 * shorter.0
    }

    /// The packet after a pause that stands out from all the others.
    fn start_by_pause(&self) -> Option<Start> {
        let stands_out = self.longest_pause > self.second_pause + self.second_pause + JITTER;
        stands_out.then_some(Start { position: self.after_longest_pause, least_pause: Nanos(self.longest_pause.0 / 4) })
    }

    /// The longest pause within a frame.
    fn inner_pause(&self, start: Option<Position>) -> Nanos {
        if start.is_none_or(|start| start == self.after_longest_pause) { self.second_pause } else { self.longest_pause }
    }
}

/// What has been learnt.
#[derive(Default)]
struct Habits {
    frame_time: Nanos,
    wait: Nanos,
    trust: u8,
    start: Option<Start>,
    /// Of the rounds that `start` was learnt from.
    members: u64,
    /// Where the sequence number stepped in the first regular rounds, if only at one packet. Later rounds are no guide:
    /// counters for each universe drift apart once the sender has skipped one.
    numbered_start: Option<(u64, Position)>,
    most_packets: u32,
    disorder: u8,
}

pub struct Pace {
    last: Option<Arrival>,
    /// The `channel` of each packet in the round.
    seen: Coverage,
    round: Round,
    previous: Option<Round>,
    alike_rounds: u8,
    /// The start that the latest rounds point to, and how many in a row do.
    candidate: Option<(Position, u8)>,
    habits: Habits,
}

impl Pace {
    pub fn new(channels: usize) -> Self {
        Self {
            last: None,
            seen: Coverage::new(channels),
            round: Round::default(),
            previous: None,
            alike_rounds: 0,
            candidate: None,
            habits: Habits::default(),
        }
    }

    /// For a new sender.
    pub fn forget(&mut self) {
        self.last = None;
        self.previous = None;
        self.candidate = None;
        self.habits = Habits::default();
    }

    pub fn repeats_last(&self, position: Position) -> bool {
        self.last.is_some_and(|last| last.position == position)
    }

    /// Whether a repeat of the last packet now is too soon to begin another frame of several.
    pub fn is_too_soon(&self, now: Nanos) -> bool {
        self.habits.most_packets > 1 && self.last.is_some_and(|last| now - last.at < BURST)
    }

    /// How long an unfinished frame should wait for a further packet: never more than the sender's frame time.
    pub fn wait(&self) -> Nanos {
        if self.habits.trust > 0 { self.habits.wait } else { Nanos::ZERO }
    }

    /// Learns from a packet, and returns whether it is the first of a frame.
    pub fn note(&mut self, arrival: Arrival) -> bool {
        let Some(last) = self.last.replace(arrival) else {
            self.begin_round(&arrival);
            return false;
        };
        let pause = arrival.at - last.at;
        let shuffles = self.habits.disorder >= SHUFFLING;
        let renumbered =
            shuffles && self.habits.numbered_start.is_some() && pause > BURST && arrival.sequence != last.sequence;
        self.round.step(&last, &arrival);
        if renumbered || pause > SLOWEST_FRAME || self.seen.touches(arrival.channel..arrival.channel + 1) {
            self.end_round(arrival.position);
            self.begin_round(&arrival);
        } else {
            self.join_round(&arrival);
        }
        let at_start = |start: Start| start.position == arrival.position && pause >= start.least_pause;
        renumbered || !shuffles && self.habits.start.is_some_and(at_start)
    }

    fn begin_round(&mut self, arrival: &Arrival) {
        self.seen.clear();
        self.round = Round { first: arrival.position, ..Round::default() };
        self.join_round(arrival);
    }

    fn join_round(&mut self, arrival: &Arrival) {
        self.seen.add(arrival.channel..arrival.channel + 1);
        self.round.join(arrival.position);
    }

    fn end_round(&mut self, next: Position) {
        let (round, habits) = (self.round, &mut self.habits);
        habits.most_packets = habits.most_packets.max(round.packets);
        if 5 * round.length.0 < 3 * habits.frame_time.0 {
            habits.trust = habits.trust.saturating_sub(TRUST_LOST);
        }
        if round.packets < 2 || round.length > SLOWEST_FRAME {
            self.previous = None;
            return;
        }
        let (whole, in_order) = (round.packets == habits.most_packets, next == round.first);
        // A lost packet also makes another come next, but a place later than a change of order would.
        let half_a_place = Nanos(habits.frame_time.0 / u64::from(round.packets) / 2);
        let after_loss = !in_order && habits.trust > 0 && round.length > habits.frame_time + half_a_place;
        if whole && !after_loss {
            habits.disorder =
                if in_order { habits.disorder.saturating_sub(1) } else { FULL_DISORDER.min(habits.disorder + 2) };
        }
        let needed = match (whole, habits.disorder) {
            (true, 0) => ROUNDS_IN_ORDER,
            (true, _) => ROUNDS_SHUFFLED,
            (false, _) => ROUNDS_PARTIAL,
        };
        let previous = self.previous.replace(round).filter(|previous| previous.is_like(&round));
        self.alike_rounds = if previous.is_some() { self.alike_rounds.saturating_add(1) } else { 1 };
        let believed = previous.filter(|_| self.alike_rounds >= needed);
        self.weigh_start(&round, believed.is_some());
        if let Some(previous) = believed {
            self.learn_pauses(&round, &previous);
        }
    }

    fn weigh_start(&mut self, round: &Round, believed: bool) {
        if self.habits.frame_time == Nanos::ZERO {
            self.habits.numbered_start = round.renumberings.only().map(|position| (round.members, position));
        }
        let start = self.likeliest_start(round);
        let agreeing = match self.candidate {
            Some((position, count)) if position == start.position => count.saturating_add(1),
            _ => 1,
        };
        self.candidate = Some((start.position, agreeing));
        let needed = if self.habits.members == round.members { ROUNDS_TO_MOVE } else { ROUNDS_IN_ORDER };
        if believed && agreeing >= needed {
            self.habits.start = Some(start);
            self.habits.members = round.members;
        }
    }

    /// By the best sign that there is: the pause between bursts, the sequence number, a long pause, the turn from the
    /// highest universe to the lowest or back, and last of all the packet that was heard first.
    fn likeliest_start(&self, round: &Round) -> Start {
        let at = |position| Start { position, least_pause: Nanos::ZERO };
        let numbered = self.habits.numbered_start.filter(|&(members, _)| members == round.members);
        let known = self.habits.start.filter(|_| self.habits.members == round.members);
        round
            .start_by_pause()
            .filter(|_| round.second_pause < BURST)
            .or(numbered.map(|(_, position)| at(position)))
            .or(round.start_by_pause())
            .or(round.falls.only().or(round.rises.only()).map(at))
            .or(known)
            .unwrap_or(at(round.first))
    }

    fn learn_pauses(&mut self, round: &Round, previous: &Round) {
        let habits = &mut self.habits;
        let start = habits.start.map(|start| start.position);
        let inner_pause = round.inner_pause(start).min(previous.inner_pause(start));
        habits.frame_time = Nanos(round.length.0.midpoint(previous.length.0));
        habits.wait = Nanos(inner_pause.0 * PAUSES_TO_WAIT).min(habits.frame_time);
        habits.trust = FULL_TRUST.min(habits.trust + 1);
    }
}
