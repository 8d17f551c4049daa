//! When to answer whom: polls and queries are delayed and rate-limited. Nothing here reads a clock.

use std::net::IpAddr;

use super::Origin;
use crate::protocol::artnet::Poll;
use crate::time::Nanos;

const MAX_ASKERS: usize = 32;
/// One poll can bring 255 replies, so each asker gets one set in this time. Consoles poll every 2.5 to 3 s.
const POLL_GAP: Nanos = Nanos::SECOND;
/// Art-Net spreads nodes' replies over up to a second; xLights stops listening at one.
const SPREAD: Nanos = Nanos::millis(300);
/// A console that has missed three polls no longer hears of changes.
const ASKER_LIFE: Nanos = Nanos::millis(10_000);

struct Asker {
    origin: Origin,
    poll: Poll,
    asked: Nanos,
    answered: Option<Nanos>,
    due: Nanos,
}

impl Asker {
    fn schedule(&mut self, soonest: Nanos) {
        self.due = self.due.min(soonest.max(self.answered.map_or(Nanos::ZERO, |answered| answered + POLL_GAP)));
    }
}

#[derive(Default)]
pub struct PollQueue {
    askers: Vec<Asker>,
}

impl PollQueue {
    /// Polls that come before the last is answered share its answer. `chance` is from 0 to 1. Returns false if there
    /// are too many askers.
    pub fn ask(&mut self, origin: Origin, poll: Poll, chance: f64, now: Nanos) -> bool {
        self.askers.retain(|asker| now - asker.asked < ASKER_LIFE);
        let place = self.find(origin.from.ip()).or_else(|| {
            if self.askers.len() == MAX_ASKERS {
                let idle =
                    |asker: &Asker| asker.due == Nanos::NEVER && asker.answered.is_none_or(|at| now - at >= POLL_GAP);
                self.askers.remove(self.askers.iter().position(idle)?);
            }
            self.askers.push(Asker { origin, poll, asked: now, answered: None, due: Nanos::NEVER });
            Some(self.askers.len() - 1)
        });
        let Some(asker) = place.map(|place| &mut self.askers[place]) else { return false };
        let target = match (asker.due, asker.poll.target.zip(poll.target)) {
            (Nanos::NEVER, _) => poll.target,
            (_, both) => both.map(|(waiting, new)| (waiting.0.min(new.0), waiting.1.max(new.1))),
        };
        (asker.origin, asker.poll, asker.asked) = (origin, Poll { target, ..poll }, now);
        asker.schedule(now + Nanos::from_seconds(SPREAD.seconds() * chance));
        true
    }

    fn find(&self, address: IpAddr) -> Option<usize> {
        self.askers.iter().position(|asker| asker.origin.from.ip() == address)
    }

    /// Whether this console has asked to hear of changes.
    pub fn follows_changes(&self, address: IpAddr) -> bool {
        self.find(address).is_some_and(|place| self.askers[place].poll.reply_on_change)
    }

    pub fn announce_change(&mut self, now: Nanos) {
        let following =
            self.askers.iter_mut().filter(|asker| asker.poll.reply_on_change && now - asker.asked < ASKER_LIFE);
        following.for_each(|asker| asker.schedule(now));
    }

    /// The next asker whose answer is due, and the universes it asked about.
    pub fn next_due(&mut self, now: Nanos) -> Option<(Origin, Option<(u16, u16)>)> {
        let asker = self.askers.iter_mut().find(|asker| asker.due <= now)?;
        (asker.due, asker.answered) = (Nanos::NEVER, Some(now));
        Some((asker.origin, asker.poll.target))
    }

    pub fn deadline(&self) -> Nanos {
        self.askers.iter().map(|asker| asker.due).min().unwrap_or(Nanos::NEVER)
    }
}

/// Lets each address through a few times a second, so that one that floods cannot crowd out the others.
#[derive(Default)]
pub struct Throttle {
    /// By a hash of the address: the moment up to which its allowance is spent.
    spent: [Nanos; 32],
}

impl Throttle {
    const COST: Nanos = Nanos::millis(50);
    const BURST: Nanos = Nanos::SECOND;

    pub fn allows(&mut self, address: IpAddr, now: Nanos) -> bool {
        let bits = match address {
            IpAddr::V4(address) => address.to_bits(),
            IpAddr::V6(address) => address.to_bits() as u32,
        };
        let spent = &mut self.spent[(bits.wrapping_mul(0x9e37_79b1) >> 27) as usize];
        let allowed = *spent < now + Self::BURST;
        if allowed {
            *spent = (*spent).max(now) + Self::COST;
        }
        allowed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn host(number: u8) -> IpAddr {
        [10, 0, 0, number].into()
    }

    #[test]
    fn polls_are_answered_at_most_once_a_second_for_each_of_32_askers() {
        let origin = |number| Origin { from: (host(number), 6454).into(), interface: 1, local: [10, 0, 0, 99].into() };
        let (mut queue, poll, mut answers) =
            (PollQueue::default(), Poll { reply_on_change: false, target: None }, Vec::new());
        for millis in 0..3000 {
            queue.ask(origin(1), poll, 1.0, Nanos::millis(millis));
            answers.extend(queue.next_due(Nanos::millis(millis)).map(|_| millis));
        }
        assert_eq!(answers, [300, 1300, 2300]);
        assert_eq!((2..100).filter(|&number| queue.ask(origin(number), poll, 0.0, Nanos::millis(3000))).count(), 31);
    }

    #[test]
    fn a_flood_of_queries_from_one_address_does_not_shut_out_another() {
        let mut throttle = Throttle::default();
        assert_eq!((0..1000).filter(|_| throttle.allows(host(1), Nanos::SECOND)).count(), 20);
        assert!(throttle.allows(host(2), Nanos::SECOND));
    }
}
