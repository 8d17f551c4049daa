//! Holding a frame for its sender's sync, the sync packets lately seen, and the sync universes that data has named.

use super::sequence::{Likeness, Sequence};
use super::sources::Sender;
use crate::protocol::Protocol;
use crate::time::Nanos;

const MAX_SENDERS: usize = 64;
const MAX_NAMED: usize = 64;
const NAMED_FOR: Nanos = Nanos::millis(10_000);

/// How long data is held after a sender's last sync.
const fn lapse(protocol: Protocol) -> Nanos {
    match protocol {
        Protocol::Artnet => Nanos::millis(4000),
        Protocol::Sacn | Protocol::Ddp | Protocol::Wled => Nanos::millis(2500),
    }
}

/// Sync that is this late has stalled.
const STALL: Nanos = Nanos::millis(500);
/// A sync that finds frames replaced adds their number, up to `LAG_STEP`, to the lag, and one that finds none takes one
/// off. So a sync that is lost now and then never makes it `SLOW`.
const LAG_STEP: u32 = 3;
const SLOW: u32 = 4;
const FULL_LAG: u32 = 8;

/// The sync that a sender's data asks to be held for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hold {
    pub address: u16,
    /// Go on holding if sync stops.
    pub freeze: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SyncHealth {
    /// Or there is no sync.
    Good,
    /// Data is held, and will be shown when the sync lapses.
    Stalled,
    /// Data is held for as long as no sync comes for this universe.
    Frozen {
        universe: u16,
    },
    Slow {
        frames_for_each_sync: u32,
    },
}

/// After how many packets of a protocol its sync comes.
#[derive(Clone, Copy, Default)]
pub struct SyncBeat {
    /// The protocol's count of packets at the last sync.
    last: u64,
    /// The lengths of the last two rounds, from one sync to the next.
    rounds: [u64; 2],
}

impl SyncBeat {
    pub fn note(&mut self, received: u64) {
        self.rounds = [received.saturating_sub(self.last), self.rounds[0]];
        self.last = received;
    }

    /// The next sync included. `None` before a round has begun, and once its sync is overdue.
    pub fn packets_to_go(&self, received: u64) -> Option<u64> {
        let next = self.last + self.rounds[0].min(self.rounds[1]);
        (self.last < received && received < next).then(|| next - received)
    }
}

/// Packets that have been held since the last sync.
#[derive(Default)]
struct Backlog {
    packets: u32,
    /// Those that were the first for their channels.
    distinct: u32,
    /// Whether any level was replaced before it could be shown.
    replaced: bool,
}

/// How one sender's frame stands to its sync.
pub struct SyncState {
    lapse: Nanos,
    hold: Option<Hold>,
    /// Data is held only once the sync that it names has been seen.
    synced: Option<Nanos>,
    backlog: Backlog,
    lag: u32,
    frames_for_each_sync: u32,
}

impl SyncState {
    pub fn new(protocol: Protocol) -> Self {
        let backlog = Backlog::default();
        Self { lapse: lapse(protocol), hold: None, synced: None, backlog, lag: 0, frames_for_each_sync: 1 }
    }

    pub fn forget(&mut self) {
        self.follow(None, |_| None);
    }

    /// Takes up the hold that the latest data asks for. `last_sync` says when the sender last synchronised an address.
    pub fn follow(&mut self, hold: Option<Hold>, last_sync: impl FnOnce(u16) -> Option<Nanos>) {
        let address = hold.map(|hold| hold.address);
        if address != self.hold.map(|hold| hold.address) {
            self.synced = address.and_then(last_sync);
            self.backlog = Backlog::default();
            self.lag = 0;
        }
        self.hold = hold;
    }

    pub fn freezes(&self) -> bool {
        self.synced.is_some() && self.hold.is_some_and(|hold| hold.freeze)
    }

    /// The first moment from `earliest` on at which data is not held; `None` if only a sync will release it.
    pub fn release_after(&self, earliest: Nanos) -> Option<Nanos> {
        (!self.freezes()).then(|| self.synced.map_or(earliest, |synced| earliest.max(synced + self.lapse)))
    }

    pub fn holds(&self, now: Nanos) -> bool {
        self.release_after(now) != Some(now)
    }

    /// Counts a packet that is held: whether its channels had come already, and whether with other levels.
    pub fn count_held(&mut self, again: bool, replaces: bool) {
        let backlog = &mut self.backlog;
        backlog.packets = backlog.packets.saturating_add(1);
        backlog.distinct = backlog.distinct.saturating_add((!again).into());
        backlog.replaced |= replaces;
    }

    /// Returns whether this is the sync that the frame waits for.
    pub fn receive(&mut self, address: u16, now: Nanos) -> bool {
        if self.hold.is_none_or(|hold| hold.address != address) {
            return false;
        }
        self.synced = Some(now);
        let backlog = std::mem::take(&mut self.backlog);
        match backlog.packets.checked_div(backlog.distinct) {
            Some(frames @ 2..) if backlog.replaced => {
                self.lag = FULL_LAG.min(self.lag + LAG_STEP.min(frames - 1));
                self.frames_for_each_sync = frames;
            }
            Some(_) => self.lag = self.lag.saturating_sub(1),
            None => {}
        }
        true
    }

    pub fn health(&self, has_data: bool, now: Nanos) -> SyncHealth {
        let Some((hold, synced)) = self.hold.zip(self.synced).filter(|_| self.holds(now)) else {
            return SyncHealth::Good;
        };
        let stalled = has_data && now - synced > STALL;
        if self.lag >= SLOW && now - synced < self.lapse {
            SyncHealth::Slow { frames_for_each_sync: self.frames_for_each_sync }
        } else if stalled && hold.freeze {
            SyncHealth::Frozen { universe: hold.address }
        } else if stalled {
            SyncHealth::Stalled
        } else {
            SyncHealth::Good
        }
    }
}

/// One sender's sync. The address is sACN's; Art-Net and DDP have only 0.
#[derive(Clone, Copy)]
pub struct SyncKey {
    pub protocol: Protocol,
    pub sender: Sender,
    pub address: u16,
}

impl SyncKey {
    fn is(&self, other: &Self) -> bool {
        self.protocol == other.protocol && self.address == other.address && self.sender.is(&other.sender)
    }

    /// A DDP push with no id is for all the ids that its host sends.
    pub fn is_for(&self, sender: &Sender) -> bool {
        self.sender.is(&Sender { ddp_id: self.sender.ddp_id.and(sender.ddp_id), ..*sender })
    }
}

struct Seen {
    key: SyncKey,
    sequence: Sequence,
    at: Nanos,
}

pub struct SyncLog {
    seen: Vec<Seen>,
    named: Vec<(u16, Nanos)>,
}

impl Default for SyncLog {
    fn default() -> Self {
        Self { seen: Vec::with_capacity(MAX_SENDERS), named: Vec::with_capacity(MAX_NAMED) }
    }
}

impl SyncLog {
    /// Returns false for a sync packet that is out of sequence.
    pub fn record(&mut self, key: SyncKey, number: Option<u8>, now: Nanos) -> bool {
        let place = self.seen.iter().position(|seen| seen.key.is(&key)).unwrap_or_else(|| {
            if self.seen.len() == MAX_SENDERS {
                let oldest = (0..MAX_SENDERS).min_by_key(|&place| self.seen[place].at);
                self.seen.swap_remove(oldest.unwrap_or(0));
            }
            self.seen.push(Seen { key, sequence: Sequence::default(), at: now });
            self.seen.len() - 1
        });
        let seen = &mut self.seen[place];
        let likeness = if key.sender == seen.key.sender { Likeness::Same } else { Likeness::Twin };
        let accepted = number.is_none_or(|number| seen.sequence.accept_sacn(number, || likeness, now));
        if accepted {
            seen.at = now;
        }
        accepted
    }

    /// When the sender last synchronised, unless that has lapsed.
    pub fn last(&self, key: &SyncKey, now: Nanos) -> Option<Nanos> {
        let same_sync = |seen: &&Seen| (seen.key.protocol, seen.key.address) == (key.protocol, key.address);
        let own = self.seen.iter().filter(same_sync).filter(|seen| seen.key.is_for(&key.sender));
        own.map(|seen| seen.at).max().filter(|&at| now - at < lapse(key.protocol))
    }

    /// A source that ends its stream starts the next one unsynchronised, and may count from anywhere.
    pub fn forget(&mut self, sender: &Sender) {
        self.seen.retain(|seen| !seen.key.sender.is(sender));
    }

    /// Returns true if the universe is new, and its group must be joined.
    pub fn name(&mut self, universe: u16, now: Nanos) -> bool {
        if let Some(named) = self.named.iter_mut().find(|named| named.0 == universe) {
            named.1 = now;
            return false;
        }
        self.named.retain(|&(_, at)| now - at < NAMED_FOR);
        let room = self.named.len() < MAX_NAMED;
        if room {
            self.named.push((universe, now));
        }
        room
    }

    pub fn named(&self) -> impl Iterator<Item = u16> {
        self.named.iter().map(|named| named.0)
    }
}
