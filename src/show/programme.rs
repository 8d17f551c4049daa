//! What the patch says is to be played, when, and on which channels.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::Schedule;
use crate::keyword::keywords;
use crate::universe::Span;

keywords! {
    /// The node's part in FPP MultiSync.
    #[derive(Default)]
    pub enum Role {
        #[default]
        Off = "off",
        Remote = "remote",
        Leader = "leader",
    }
}

/// Sequences that play one after another.
#[skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Playlist {
    /// What other settings call it.
    pub name: String,
    /// File names in the sequences folder.
    pub sequences: Vec<String>,
    /// Start again after the last. Default: true.
    pub repeat: Option<bool>,
}

impl Playlist {
    pub fn repeats(&self) -> bool {
        self.repeat != Some(false)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct ShowChain {
    pub name: String,
    pub channels: usize,
    /// Its place among the show's channels, which are one long run like DDP's.
    pub spans: Vec<Span>,
    pub loss_playlist: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Programme {
    pub chains: Vec<ShowChain>,
    pub playlists: Vec<Playlist>,
    pub schedule: Vec<Schedule>,
    pub autoplay: Option<String>,
}

impl Programme {
    pub fn playlist(&self, name: &str) -> Option<&Playlist> {
        self.playlists.iter().find(|playlist| playlist.name == name)
    }
}
