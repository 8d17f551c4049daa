//! From a chain's channels to the values that its chips take, compiled once for each patch.
//!
//! A patch in which no output value depends on two channels becomes a shuffle and a table ([`shuffle`]). Any other is
//! lit ([`light`]), then scaled and narrowed once ([`narrow`]). The tables are made by those same two steps, so the two
//! ways cannot disagree.

mod address;
mod format;
mod layout;
mod light;
mod narrow;
mod power;
mod render;
mod segment;
mod shuffle;
#[cfg(test)]
mod tests;

pub use address::{Address, AddressError};
pub use format::Format;
pub use layout::{Layout, Led, Order};
pub use light::{Look, white_point};
pub use power::Current;
pub use render::Renderer;
pub use segment::{Mapping, Segment, Wiring};

/// Red, green, blue, white and a second white.
pub const COLOURS: usize = 5;
