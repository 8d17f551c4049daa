//! What xLights sends to an FPP device, and what that makes of the patch.

mod changes;
mod display_map;
mod inputs;
mod numbering;
mod playlist;
mod ports;
mod repatch;
#[cfg(test)]
mod tests;

pub use changes::changes;
pub use display_map::DisplayMap;
pub use inputs::Inputs;
pub use playlist::{describe_playlist, with_playlist};
pub use ports::{Ports, describe_ports};
pub use repatch::{with_inputs, with_ports};
use serde::de::DeserializeOwned;

use crate::config::Config;
use crate::text;

/// A patch after one part of an upload. It has not been checked.
pub struct Repatched {
    pub config: Config,
    pub notes: Vec<String>,
    /// The props that lie in none of xLights' universes, if this part gave addresses.
    pub strays: Option<Vec<String>>,
}

fn read_json<T: DeserializeOwned>(body: &[u8], what: &str) -> Result<T, String> {
    serde_json::from_str(&text::decode(body).text).map_err(|error| format!("the {what} cannot be read: {error}"))
}
