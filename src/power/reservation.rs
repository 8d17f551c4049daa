//! An output thread's hold on its wire's current.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use super::ledger::{Meter, Microamps};
use crate::time::Nanos;

/// A frame that a device has taken, and not yet put on the LEDs.
#[derive(Clone, Copy)]
struct InFlight {
    draw: Microamps,
    lit_at: Nanos,
}

pub struct Reservation {
    meter: Arc<Meter>,
    /// `None` until it first acts, when it takes over whatever the wire's last chain left lit.
    showing: Option<Microamps>,
    in_flight: Option<InFlight>,
    /// Granted to the frame that is next to be sent.
    prepared: Microamps,
}

impl Reservation {
    pub fn new(meter: Arc<Meter>) -> Self {
        Self { meter, showing: None, in_flight: None, prepared: 0 }
    }

    pub fn is_shared(&self) -> bool {
        self.meter.supply.load().is_some()
    }

    /// What the LEDs draw now, or will without another write.
    fn committed(&mut self) -> Microamps {
        let showing = *self.showing.get_or_insert_with(|| self.meter.held.load(SeqCst));
        showing.max(self.in_flight.map_or(0, |frame| frame.draw))
    }

    fn publish(&mut self) {
        let held = self.committed().max(self.prepared);
        self.meter.held.store(held, SeqCst);
    }

    /// Returns the milliamps that the next frame may draw.
    pub fn reserve(&mut self, wanted_ma: f64) -> f64 {
        let (wanted, committed) = ((wanted_ma * 1e3).ceil() as u64, self.committed());
        self.meter.wanted.store(wanted, SeqCst);
        let supply = self.meter.supply.load();
        let Some(supply) = supply.as_deref() else {
            self.prepared = wanted;
            self.publish();
            return wanted_ma;
        };
        self.prepared = if self.meter.frozen.load(SeqCst) { wanted.min(committed) } else { supply.share(wanted) };
        // Claim first and look second: of two chains that race, at least one sees the other's claim.
        self.publish();
        if self.prepared > committed {
            let excess = supply.held().saturating_sub(supply.budget);
            self.prepared = self.prepared.saturating_sub(excess).max(committed);
            self.publish();
        }
        self.prepared as f64 / 1e3
    }

    /// The next frame is black.
    pub fn reserve_nothing(&mut self) {
        self.reserve(0.0);
    }

    /// The device has taken the prepared frame, so it has finished with the one before.
    pub fn sent(&mut self, lit_at: Nanos, now: Nanos) {
        self.advance(Nanos::NEVER);
        self.in_flight = Some(InFlight { draw: self.prepared, lit_at });
        self.meter.frozen.store(false, SeqCst);
        self.advance(now);
    }

    /// Gives back what a frame that has reached the LEDs no longer needs.
    pub fn advance(&mut self, now: Nanos) {
        if let Some(frame) = self.in_flight.take_if(|frame| frame.lit_at <= now) {
            self.showing = Some(frame.draw);
            self.publish();
        }
    }

    /// When `advance` has something to do.
    pub fn deadline(&self) -> Option<Nanos> {
        self.in_flight.map(|frame| frame.lit_at)
    }

    /// A device that could not be opened has sent nothing. After a write that failed, the LEDs may show either frame.
    /// The prepared frame has lost its grant, and must be rendered again before it is sent.
    pub fn failed(&mut self, while_writing: bool) {
        let attempted = if while_writing { self.prepared } else { 0 };
        self.showing = Some(self.committed().max(attempted));
        self.in_flight = None;
        self.prepared = 0;
        self.meter.frozen.store(true, SeqCst);
        self.publish();
    }

    /// Whether the other chains have changed so much that this one should be scaled afresh.
    pub fn is_out_of_balance(&self) -> bool {
        let is_working = !self.meter.frozen.load(SeqCst);
        self.meter.supply.load().as_deref().filter(|_| is_working).is_some_and(|supply| {
            let share = supply.share(self.meter.wanted.load(SeqCst));
            self.prepared > share || share - self.prepared > share / 100
        })
    }
}
