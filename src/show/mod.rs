//! Sequences: their files, playlists, the schedule and MultiSync. Playback reaches the chains as a layer of the
//! mix. Nothing here reads a clock or a socket.

mod conductor;
mod fallbacks;
pub mod fseq;
mod leader;
mod library;
mod programme;
mod recording;
mod sequence_player;
#[cfg(test)]
mod tests;
mod tracks;
mod transport;

pub use conductor::Conductor;
pub use leader::Leader;
pub use library::{Library, SequenceInfo, ShowError};
pub use programme::{Day, Playlist, Programme, Role, Schedule, ShowChain, TimeOfDay, WeekTime};
pub use recording::Recording;
pub use tracks::Track;
pub use transport::{Playback, Starter, Transport};
