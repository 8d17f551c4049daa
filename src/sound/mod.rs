//! Songs: decoding them, and playing them on a sound card whose clock the lights then follow.
//!
//! The [`Deck`] holds the rules, and is given its clock and its cards, so that its tests run on virtual ones.

mod alsa;
mod card;
mod deck;
mod limits;
mod priming;
mod ration;
mod song;
mod stream;
#[cfg(test)]
pub mod testing;
mod tone;

use std::path::PathBuf;

pub use alsa::{Alsa, CardInfo, cards};
pub use deck::{Deck, Seeking, SoundReport, SoundWish};
pub use song::Song;
pub use tone::play_tone;

use crate::time::Nanos;

/// The lights wait no longer than this for their song to start.
pub const WAIT_FOR_SOUND: Nanos = Nanos::SECOND;

/// What the lights ask to hear.
#[derive(Clone, Debug, PartialEq)]
pub struct SoundCue {
    /// Another number starts the sound afresh.
    pub take: u64,
    pub name: String,
    pub path: PathBuf,
    /// Where in the sequence the lights wait. None while they are paused.
    pub position: Option<Nanos>,
    /// When they began to wait.
    pub at: Nanos,
}

/// ALSA's names can hold settings, and with `|`, an escape or a brace, a command to run. Those are refused.
pub fn is_device_name(name: &str) -> bool {
    let is_plain = |c: char| c.is_alphanumeric() || " _-:=,./'\"+@".contains(c);
    (1..=300).contains(&name.len()) && name.trim() == name && name.chars().all(is_plain)
}
