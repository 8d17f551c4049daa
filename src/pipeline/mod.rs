//! The threads: one that takes packets in, one for each output device, and those for the network, playback, sound and recording.

mod burst;
mod caller;
mod cores;
mod driven;
mod driver;
mod drivers;
mod feed;
mod housekeeper;
mod ingest;
mod lockstep;
mod player;
mod priority;
mod recorder;
mod sound_link;
mod speaker;
mod state;
mod stats;
mod watch;

pub use caller::{Caller, Stalled};
pub use drivers::{ChainHandle, Drivers};
pub use housekeeper::{Housekeeper, Inbox, NetworkPlan};
pub use ingest::Ingest;
pub use lockstep::Lockstep;
pub use player::{CuedScene, Player, PlayerStatus};
pub use priority::is_real_time_allowed;
pub use recorder::{EndedRecording, Recorder, RecordingStatus};
pub use sound_link::{SoundPlan, SoundState, SoundStatus};
pub use state::IngestState;
use stats::ChainStats;
pub use stats::{LATENCY_BOUNDS, Limiter};
pub use watch::{Ailment, Patience, Pulse, Watch};
