//! The threads: one that takes packets in, one for each output device, and those for the network, playback and recording.

mod discovery;
mod driver;
mod drivers;
mod feed;
mod housekeeper;
mod ingest;
mod player;
mod priority;
mod recorder;
mod remote;
mod state;
mod stats;
mod strand;
mod watch;

pub use discovery::{Addressed, Identity};
pub use drivers::{ChainHandle, Drivers};
pub use housekeeper::{Housekeeper, Inbox, NetworkPlan};
pub use ingest::Ingest;
pub use player::{Player, PlayerStatus};
pub use recorder::{Recorder, RecordingStatus};
pub use remote::{Remote, Stalled};
pub use state::{Core, Master};
pub use stats::{ChainStats, LATENCY_BOUNDS};
pub use watch::{Ailment, Patience, Pulse, Watch};
