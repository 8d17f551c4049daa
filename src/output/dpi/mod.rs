//! Up to 24 one-wire chains on the display interface of a Zero 2, Pi 3 or Pi 4. Each bit of a pixel is a pin, so a
//! picture of the waveforms is scanned out, again and again.

mod kms;
mod machine;
mod mode;
mod picture;
mod scanout;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

pub use drm::control::connector::Interface;
pub use kms::Card;
pub use machine::park;
pub use mode::{Mode, Unfit, modes};
pub use picture::{Canvas, Picture};
pub use scanout::Scanout;

use super::Fault;

/// Bit k of a pixel is the k-th of these.
pub const GPIOS: RangeInclusive<u8> = 4..=27;

/// A pin whose stream is its LEDs' bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BitLane {
    pub gpio: u8,
    pub bits: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub lanes: Vec<BitLane>,
    /// Tried in turn, until the kernel gives one its true clock.
    pub modes: Vec<Mode>,
}

impl Setup {
    pub fn obstacles(&self) -> Vec<Fault> {
        machine::find_card(&self.lanes).err().unwrap_or_default()
    }

    pub(super) fn open(&self) -> Result<Scanout<Card>, Fault> {
        let path = machine::find_card(&self.lanes).map_err(|mut obstacles| obstacles.remove(0))?;
        let card = Card::open(&path, Interface::DPI)?;
        park()?;
        Scanout::start(card, self)
    }
}
