//! Telling a late or repeated packet from a new one.

use crate::time::Nanos;

/// No network delays a packet this long, so a step back after such a silence is a restart.
const RESTART: Nanos = Nanos::SECOND;
/// A sender is believed at the third equal step, or on Art-Net at the third packet in a row that is behind.
const BELIEVED: u8 = 3;

/// E1.31 6.7.2. Art-Net gives no window, and borrows this one.
fn is_behind(number: u8, last: u8) -> bool {
    (-19..=0).contains(&(number.wrapping_sub(last) as i8))
}

/// How an sACN packet compares with the last one that was accepted.
#[derive(Clone, Copy, PartialEq)]
pub enum Likeness {
    /// It came by the other IP family, so it is a copy of some packet or other.
    Twin,
    Same,
    Different,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Sequence {
    accepted: Option<(u8, Nanos)>,
    /// The number that the source began with.
    first: Option<u8>,
    has_moved: bool,
    /// Bit n is set if the number n behind the accepted one was skipped, and so may yet come late.
    skipped: u32,
    seen: u8,
    step: u8,
    /// Packets in a row that took that step.
    run: u8,
    strikes: u8,
    /// Times the count skipped ahead, which means lost packets.
    pub gaps: u64,
}

impl Sequence {
    fn recent(&self, now: Nanos) -> Option<u8> {
        self.accepted.filter(|&(_, at)| now - at < RESTART).map(|(last, _)| last)
    }

    fn note_step(&mut self, number: u8) {
        let step = number.wrapping_sub(self.seen);
        self.run = if step == self.step { self.run.saturating_add(1) } else { 1 };
        self.seen = number;
        self.step = step;
    }

    /// Drops what E1.31 calls out of sequence, but for what no network can cause: a number that stays while the packets
    /// differ, and a count that starts again.
    pub fn accept_sacn(&mut self, number: u8, likeness: impl FnOnce() -> Likeness, now: Nanos) -> bool {
        self.note_step(number);
        let first = *self.first.get_or_insert(number);
        self.has_moved |= number != first;
        match self.recent(now) {
            Some(last) if number == last => {
                let never_moves = !self.has_moved && self.step == 0 && self.run >= BELIEVED - 1;
                match likeness() {
                    Likeness::Different => {}
                    Likeness::Same if never_moves => {}
                    Likeness::Same | Likeness::Twin => return false,
                }
            }
            Some(last) if is_behind(number, last) => {
                let awaited = self.skipped >> last.wrapping_sub(number) & 1 == 1;
                let begins_a_count = number <= 1 || number == first;
                if awaited || !begins_a_count || likeness() == Likeness::Twin {
                    return false;
                }
                self.skipped = 0;
            }
            // QLC+ goes from 255 to 1.
            Some(255) if number == 1 => self.skipped <<= 2,
            Some(last) => {
                let step = u32::from(number.wrapping_sub(last)).min(u32::BITS - 1);
                self.skipped = self.skipped << step | ((1 << step) - 2);
                self.gaps += u64::from(step > 1);
            }
            None => self.skipped = 0,
        }
        self.accepted = Some((number, now));
        true
    }

    /// Zero switches the check off. LedFx shares one counter among N universes, so each steps by N, and from N = 237
    /// that looks like a step back: a sender that keeps to one such step is believed.
    pub fn accept_artnet(&mut self, number: u8, now: Nanos) -> bool {
        self.note_step(number);
        if let Some(last) = self.recent(now).filter(|&last| last != 0 && number != 0) {
            if is_behind(number, last) && self.run.max(self.strikes + 1) < BELIEVED {
                self.strikes += 1;
                return false;
            }
            self.gaps += u64::from(self.run == 1 && number != last.wrapping_add(1) && (last, number) != (255, 1));
        }
        self.accepted = Some((number, now));
        self.strikes = 0;
        true
    }
}
