//! What is on the network but not in the patch: stray data, and the universes that sources announce.

use std::collections::HashMap;
use std::net::IpAddr;
use std::ops::Range;

use super::sources::Sender;
use crate::protocol::{Protocol, UNIVERSE_SIZE, sacn};
use crate::time::{Nanos, Rate};

const MAX_STRAYS: usize = 256;
const STRAY_LIFE: Nanos = Nanos::millis(10_000);
const MAX_PAGES: usize = 64;
/// Sources announce every 10 s and may be two announcements behind (E1.31 12.2).
const PAGE_LIFE: Nanos = Nanos::millis(25_000);

pub struct Stray {
    pub channels: Range<usize>,
    pub name: [u8; 64],
    pub levels: [u8; UNIVERSE_SIZE],
    pub heard: Nanos,
    pub rate: Rate,
}

pub struct Page {
    pub sender: Sender,
    number: u8,
    pub name: [u8; 64],
    universes: [u16; 512],
    count: usize,
    pub heard: Nanos,
}

impl Page {
    pub fn universes(&self) -> &[u16] {
        &self.universes[..self.count]
    }
}

pub struct Directory {
    strays: HashMap<(Protocol, u16, IpAddr), Stray>,
    swept: Nanos,
    pages: Vec<Page>,
}

impl Default for Directory {
    fn default() -> Self {
        // A table at most half full makes room in place, without allocating.
        Self {
            strays: HashMap::with_capacity(2 * MAX_STRAYS + 2),
            swept: Nanos::ZERO,
            pages: Vec::with_capacity(MAX_PAGES),
        }
    }
}

impl Directory {
    pub fn note_stray(&mut self, key: (Protocol, u16, IpAddr), name: &[u8], first: usize, levels: &[u8], now: Nanos) {
        if now - self.swept >= Nanos::SECOND {
            self.swept = now;
            self.strays.retain(|_, stray| now - stray.heard < STRAY_LIFE);
        }
        if self.strays.len() >= MAX_STRAYS && !self.strays.contains_key(&key) {
            return;
        }
        let end = first + levels.len();
        let stray = self.strays.entry(key).or_insert_with(|| Stray {
            channels: first..end,
            name: name.try_into().unwrap_or([0; 64]),
            levels: [0; UNIVERSE_SIZE],
            heard: now,
            rate: Rate::default(),
        });
        stray.channels = stray.channels.start.min(first)..stray.channels.end.max(end);
        stray.levels.iter_mut().skip(first).zip(levels).for_each(|(kept, &level)| *kept = level);
        stray.heard = now;
        stray.rate.tick(now);
    }

    pub fn forget_strays(&mut self, mut patched: impl FnMut(Protocol, u16) -> bool) {
        self.strays.retain(|key, _| !patched(key.0, key.1));
    }

    pub fn strays(&self, now: Nanos) -> impl Iterator<Item = (&(Protocol, u16, IpAddr), &Stray)> {
        self.strays.iter().filter(move |(_, stray)| now - stray.heard < STRAY_LIFE)
    }

    /// Returns false if the table is full.
    pub fn note_page(&mut self, sender: Sender, list: &sacn::Discovery<'_>, now: Nanos) -> bool {
        let outdated =
            |page: &Page| page.sender.is(&sender) && (page.number == list.page || page.number > list.last_page);
        self.pages.retain(|page| now - page.heard < PAGE_LIFE && !outdated(page));
        let room = self.pages.len() < MAX_PAGES;
        if room {
            self.pages.push(Page {
                sender,
                number: list.page,
                name: list.name.try_into().unwrap_or([0; 64]),
                universes: std::array::from_fn(|at| {
                    list.universes.get(at).map_or(0, |&bytes| u16::from_be_bytes(bytes))
                }),
                count: list.universes.len(),
                heard: now,
            });
        }
        room
    }

    pub fn pages(&self, now: Nanos) -> impl Iterator<Item = &Page> {
        self.pages.iter().filter(move |page| now - page.heard < PAGE_LIFE)
    }
}
