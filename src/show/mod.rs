//! Sequences: their files, playlists, the schedule and MultiSync. Playback reaches the chains as a layer of the
//! mix. Nothing here reads a clock or a socket.

mod conductor;
mod fallbacks;
mod folder;
pub mod fseq;
mod leader;
mod library;
mod pairing;
mod playlist;
mod programme;
mod recording;
mod reel;
mod running_order;
mod schedule;
mod sequence_player;
mod showings;
mod skips;
mod spread;
#[cfg(test)]
mod tests;
mod tracks;
mod transport;

pub(crate) use conductor::{Conductor, Soundtrack};
pub(crate) use folder::Folder;
pub(crate) use leader::Leader;
pub use library::Library;
pub(crate) use library::{SequenceInfo, ShowError};
pub(crate) use playlist::{Item, Playlist};
pub(crate) use programme::{Programme, Role, ShowChain};
pub(crate) use recording::Recording;
pub(crate) use schedule::{Calendar, LocalTime, Place, Schedule, Window, local_zone, read_date};
pub(crate) use tracks::Track;
pub(crate) use transport::{Playback, Skip, Starter, Transport};
