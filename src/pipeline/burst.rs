//! How long the ingest thread may nap in the midst of a burst of packets.
//!
//! Waking up costs more than handling a packet, and nothing can be shown until a frame's last packet has come. So the
//! thread sleeps through a part of the time that those before it will take, and is awake for the last.

use crate::time::Nanos;

/// Packets that come further apart than this are no burst.
const WIDEST_GAP: Nanos = Nanos::micros(300);
/// A frame from a very fast sender may wait this long, since a shorter nap costs as much as it spares.
const SHORTEST_NAP: Nanos = Nanos::micros(40);
/// The most that a wrong guess adds to a frame's latency.
const LONGEST_NAP: Nanos = Nanos::micros(500);
/// A nap in which fewer packets come would not spare a wake-up.
const FEWEST_SLEPT: u64 = 2;
/// Even a socket with Linux's stock buffer holds these.
const MOST_SLEPT: u64 = 48;

/// Senders speed up within a burst, and timers fire late, so the part that is slept is learnt. It is cut whenever a nap
/// has kept a frame waiting, and grows back slowly.
const BOLDEST: f64 = 0.8;
const CUT: f64 = 0.75;
const GROWTH: f64 = 0.001;
/// How much each nap counts towards `Burst::catch`.
const WEIGHT: f64 = 0.125;

pub struct Burst {
    start: Nanos,
    last: Nanos,
    /// Those that have come since `start`.
    packets: u64,
    /// Between two packets of this burst, or until it has two, of the one before.
    gap: Option<Nanos>,
    /// The same over the whole of the burst before. A sender's first packets are often its slowest, and so a poor guide.
    gap_before: Option<Nanos>,
    /// The part of the expected time that is slept.
    boldness: f64,
    /// The one that has just been taken.
    nap: Option<Nap>,
    /// A running mean of the packets that come in a nap. A sender on this core is held up by each wake-up, so its gaps
    /// look too wide to nap in, and only this shows otherwise.
    catch: f64,
}

struct Nap {
    length: Nanos,
    /// The packets that were awaited at its start.
    awaited: u64,
}

impl Default for Burst {
    fn default() -> Self {
        Self {
            start: Nanos::ZERO,
            last: Nanos::ZERO,
            packets: 0,
            gap: None,
            gap_before: None,
            boldness: BOLDEST,
            nap: None,
            catch: 0.0,
        }
    }
}

impl Burst {
    /// Notes that `packets`, at least one, have been read at once, and that `awaited` must still come before a frame can
    /// close. Returns the nap to take.
    pub fn follow(&mut self, packets: u64, awaited: u64, now: Nanos) -> Option<Nanos> {
        let mut has_overslept = false;
        if let Some(nap) = self.nap.take() {
            has_overslept = nap.length > SHORTEST_NAP && packets >= nap.awaited;
            self.catch += WEIGHT * (packets as f64 - self.catch);
        }
        self.boldness = if has_overslept { self.boldness * CUT } else { BOLDEST.min(self.boldness + GROWTH) };
        self.measure(packets, has_overslept, now);

        let gap = self.gap?.min(self.gap_before.unwrap_or(Nanos::NEVER));
        let spare = awaited.saturating_sub(1).min(MOST_SLEPT);
        let guess = Nanos::from_seconds(gap.seconds() * spare as f64 * self.boldness);
        let length = guess.clamp(SHORTEST_NAP, LONGEST_NAP);
        let spares_a_wake_up = length.0 >= FEWEST_SLEPT * gap.0 || self.catch >= FEWEST_SLEPT as f64;
        let is_worth_it = spare >= FEWEST_SLEPT && spares_a_wake_up;
        self.nap = is_worth_it.then_some(Nap { length, awaited });
        is_worth_it.then_some(length)
    }

    fn measure(&mut self, packets: u64, has_overslept: bool, now: Nanos) {
        if now - self.last > Nanos(WIDEST_GAP.0 * packets) && !has_overslept {
            // Two pauses in a row are a sender that spreads its packets out.
            self.gap = self.gap.filter(|_| self.packets > 0);
            self.gap_before = self.gap;
            self.start = now;
            self.packets = 0;
        } else {
            self.packets += packets;
            let mean = Nanos((now - self.start).0 / self.packets);
            // Packets that were kept waiting came faster than it looks.
            self.gap = if has_overslept { self.gap.map(|gap| gap.min(mean)) } else { Some(mean) };
        }
        self.last = now;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    /// What a frame cost: the times that the thread woke, and how long its last packet waited.
    #[derive(Debug)]
    struct Cost {
        wake_ups: usize,
        wait: Nanos,
    }

    /// Frames at 40 Hz, whose packets come after these gaps in microseconds, to a timer that is `late`.
    fn costs(gaps: &[u64], late: Nanos, frames: u64) -> Vec<Cost> {
        let mut burst = Burst::default();
        let frame = |frame: u64| {
            let mut at = Nanos::millis(25 * (frame + 1));
            let mut arrivals: Vec<Nanos> = Vec::new();
            for &gap in gaps {
                at = at + Nanos::micros(gap);
                arrivals.push(at);
            }
            let (mut now, mut read, mut wake_ups) = (Nanos::ZERO, 0, 0);
            while read < arrivals.len() {
                wake_ups += usize::from(now < arrivals[read]);
                now = now.max(arrivals[read]);
                let come = arrivals.partition_point(|&arrival| arrival <= now);
                let nap = burst.follow((come - read) as u64, (arrivals.len() - come) as u64, now);
                wake_ups += usize::from(nap.is_some());
                now = nap.map_or(now, |nap| now + nap + late);
                read = come;
            }
            Cost { wake_ups, wait: now - at }
        };
        (0..frames).map(frame).collect()
    }

    #[test]
    fn a_steady_burst_takes_few_wake_ups_and_its_last_packet_never_waits() {
        // Full packets at 100 Mbit/s.
        let costs = costs(&[55; 33], Nanos::micros(10), 100);
        assert!(costs.iter().all(|cost| cost.wait == Nanos::ZERO), "{costs:?}");
        assert!(costs[40..].iter().all(|cost| cost.wake_ups <= 10), "{costs:?}");
    }

    #[test]
    fn a_sender_that_speeds_up_is_seldom_kept_waiting() {
        let gaps = [[100; 3].as_slice(), &[8; 30]].concat();
        let costs = costs(&gaps, Nanos::micros(50), 200);
        assert!(costs.iter().filter(|cost| cost.wait > Nanos::micros(100)).count() < 200 / 100, "{costs:?}");
        assert!(costs.iter().map(|cost| cost.wake_ups).sum::<usize>() < 200 * 33 / 2, "{costs:?}");
    }

    #[test]
    fn a_sender_that_is_held_up_by_each_wake_up_still_gets_naps() {
        // Four chains of eight packets. One is sent in 10 µs, but none in the 40 µs of a wake-up.
        let (send, wake_up) = (Nanos::micros(10), Nanos::micros(40));
        let (mut burst, mut wake_ups) = (Burst::default(), 0);
        for frame in 1..=100 {
            let (mut now, mut read, mut nap) = (Nanos::millis(25 * frame), 0, None);
            while read < 32 {
                let asleep = nap.unwrap_or(send);
                let packets = (asleep.0 / send.0).min(32 - read);
                now = now + asleep + wake_up;
                read += packets;
                wake_ups += 1;
                nap = burst.follow(packets, (32 - read) % 8, now);
            }
        }
        assert!(wake_ups < 100 * 32 / 2, "{wake_ups}");
    }

    #[test]
    fn a_sender_that_spreads_its_packets_out_gets_no_naps() {
        assert!(costs(&[700; 30], Nanos::ZERO, 50).iter().all(|cost| cost.wake_ups == 30));
    }

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn no_frame_waits_longer_than_half_a_millisecond(gaps in prop::collection::vec(0..300u64, 1..70)) {
            prop_assert!(costs(&gaps, Nanos::ZERO, 60).iter().all(|cost| cost.wait <= Nanos::micros(500)));
        }
    }
}
