//! Senders whose data arrives and cannot be used, so that the status can name them.

use std::net::IpAddr;

use crate::protocol::{Flaw, Protocol};
use crate::time::Nanos;

const MAX_REFUSALS: usize = 32;
/// Longer than the pause between Art-Net's repeats of a steady look.
const LIFE: Nanos = Nanos::millis(5000);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Refusal {
    pub protocol: Protocol,
    pub address: IpAddr,
    /// As the packet gives it, if it can be read. For DDP, the destination id.
    pub universe: Option<u16>,
    pub flaw: Flaw,
}

struct Entry {
    refusal: Refusal,
    packets: u32,
    heard: Nanos,
}

pub struct Refusals(Vec<Entry>);

impl Default for Refusals {
    fn default() -> Self {
        Self(Vec::with_capacity(MAX_REFUSALS))
    }
}

impl Refusals {
    /// In a full table a stray packet gives way before a steady stream does.
    pub fn note(&mut self, refusal: Refusal, now: Nanos) {
        self.0.retain(|entry| now - entry.heard < LIFE);
        let new = Entry { refusal, packets: 1, heard: now };
        if let Some(entry) = self.0.iter_mut().find(|entry| entry.refusal == refusal) {
            *entry = Entry { packets: entry.packets.saturating_add(1), ..new };
        } else if self.0.len() < MAX_REFUSALS {
            self.0.push(new);
        } else if let Some(least) = self.0.iter_mut().min_by_key(|entry| (entry.packets, entry.heard)) {
            *least = new;
        }
    }

    /// Each with its number of packets, the most first.
    pub fn recent(&self, now: Nanos) -> Vec<(Refusal, u32)> {
        let recent = self.0.iter().filter(|entry| now - entry.heard < LIFE);
        let mut refusals: Vec<_> = recent.map(|entry| (entry.refusal, entry.packets)).collect();
        refusals.sort_by_key(|&(_, packets)| std::cmp::Reverse(packets));
        refusals
    }

    pub fn forget(&mut self, flaw: Flaw) {
        self.0.retain(|entry| entry.refusal.flaw != flaw);
    }
}
