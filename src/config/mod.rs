//! The file: its types, and reading, checking and rewriting it. Nothing here starts anything.

mod addresses;
mod buttons;
mod chain;
mod check;
mod chips;
mod desk;
mod mqtt;
mod number;
mod pasted;
mod playlists;
mod problem;
mod read;
mod resolve;
mod rewrite;
mod scenes;
mod segments;
mod settings;
mod show;
#[cfg(test)]
mod tests;
mod typed;
mod wled;

pub use addresses::{AddressKey, ArtnetAddress, DdpAddress, Keyed, SacnAddress};
pub use buttons::{Button, ButtonAction, Pin};
pub use chain::{Chain, OnLoss, Segment};
pub use check::{Checked, check};
pub use mqtt::Broker;
pub use problem::{Diagnosis, Problem};
pub use read::{Document, MAX_FILE_BYTES, from_json};
pub use resolve::ChainSpec;
pub use settings::{Config, FORMAT_VERSION, Network};
pub use wled::StripPlace;

/// Where the patch is kept unless `--config` says otherwise.
pub const DEFAULT_PATH: &str = "pixeld.toml";
/// What runs when there is no file there.
pub const BUILT_IN: &str = include_str!("../../config/virtual.toml");
/// In the whole patch, nulls included.
pub const MAX_LEDS: u32 = 1_500_000;
