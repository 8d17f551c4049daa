//! The running node: applies a patch to the pixel path, and tells observers how it is doing.

mod art_address;
mod buttons;
mod chain_status;
mod change;
mod clock;
mod controls;
mod explain;
mod house;
mod looks;
mod network;
mod notices;
mod power_limit;
mod shows;
mod sound;
mod state_file;
mod status;
mod uploads;
mod visits;
mod wled;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, PoisonError};

use arc_swap::ArcSwap;
pub use chain_status::{ChainStatus, SegmentPlace};
pub use change::ChangeError;
pub use controls::Controls;
pub use explain::State;
pub use house::HousePicture;
pub use looks::{LookError, LookList, SegmentLook};
pub use notices::Subject;
pub use state_file::StateFile;
pub use status::Status;
pub use uploads::UploadError;
pub use wled::WledError;

use self::looks::Looks;
use self::notices::Notices;
use self::visits::Visits;
use crate::clock::Clock;
use crate::config::Document;
use crate::doctor;
use crate::look::House;
use crate::net::{Access, BindError, Listeners, interfaces};
use crate::output::{Board, Fault};
use crate::pipeline::{
    Caller, ChainHandle, CuedScene, Drivers, Housekeeper, Inbox, Ingest, Player, PlayerStatus, Recorder, Watch,
};
use crate::plan::Plan;
use crate::protocol::Protocol;
use crate::show::Library;
use crate::time::Nanos;

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    Port(#[from] BindError),
    #[error("cannot start: {0}")]
    System(#[from] io::Error),
}

/// The patch in force.
pub struct Running {
    pub document: Document,
    pub plan: Plan,
    pub chains: Vec<Arc<ChainHandle>>,
    /// Changes whenever the text of the patch does.
    pub tag: String,
    /// What the doctor found in the machine when the patch was applied.
    cautions: Vec<Fault>,
}

impl Running {
    fn new(document: Document, plan: Plan, chains: Vec<Arc<ChainHandle>>) -> Self {
        let cautions = doctor::machine_problems(&plan);
        document.checked.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        doctor::chain_problems(&plan).iter().chain(&cautions).for_each(|problem| tracing::warn!("{problem}"));
        let tag = format!("\"{:016x}\"", BuildHasherDefault::<DefaultHasher>::default().hash_one(&document.text));
        Self { document, plan, chains, tag, cautions }
    }

    /// One for each device whose frames do not take the time that they should.
    pub fn timing_faults(&self) -> impl Iterator<Item = Fault> {
        self.plan.devices.iter().filter_map(|device| self.chains[*device.chains.first()?].timing_fault())
    }

    pub fn chain(&self, name: &str) -> Option<usize> {
        self.chains.iter().position(|chain| chain.plan.spec.name() == name)
    }
}

pub struct Node {
    /// Where the patch is saved.
    pub path: PathBuf,
    pub board: Board,
    pub watch: Watch,
    pub state: Arc<StateFile>,
    clock: Arc<Clock>,
    buttons: buttons::Buttons,
    pub notices: Notices,
    listeners: Arc<Listeners>,
    /// The web address and the ports, which cannot change while it runs.
    started_with: (SocketAddr, [u16; Protocol::ADDRESSED.len()]),
    ingest: Ingest,
    inbox: Arc<Inbox>,
    looks: Arc<Looks>,
    house: ArcSwap<House>,
    /// How often the picture of the house has changed.
    house_serial: AtomicU64,
    pub library: Library,
    player: Caller<Player>,
    playing: Arc<ArcSwap<PlayerStatus>>,
    recorder: Mutex<Option<Recorder>>,
    visits: Mutex<Visits>,
    /// Held while a part of an upload from xLights is taken.
    uploading: Mutex<()>,
    drivers: Mutex<Drivers>,
    running: ArcSwap<Running>,
    /// Rung when a new patch is in force.
    pub changed: tokio::sync::Notify,
    /// When the ingest thread may next be asked for a snapshot.
    next_look: Mutex<Nanos>,
}

impl Node {
    pub fn start(mut document: Document, path: &Path, board: &Board) -> Result<Arc<Self>, StartError> {
        let (house, house_trouble) = house::beside(path);
        document.checked.place_on(&house);
        let checked = &document.checked;
        let listeners = Arc::new(Listeners::bind(checked.config.ports(), checked.config.wled.open_port()));
        for (protocol, error) in &listeners.failed() {
            if checked.chains.iter().flat_map(|chain| chain.spans()).any(|span| span.protocol == *protocol) {
                return Err(error.clone().into());
            }
            tracing::warn!("{error}");
        }
        let plan = Plan::new(checked, board);
        let network = network::network_plan(checked, &plan);
        let access = Access::new(&network.allowed, &interfaces::list());
        let inbox = Arc::new(Inbox::new(network)?);
        let watch = Watch::default();
        let ingest = Ingest::start(listeners.clone(), access, inbox.clone(), &watch)?;
        let (state, trouble) = StateFile::beside(path);
        let state = Arc::new(state);
        let clock = clock::remembered_in(&state);
        let notices = Notices::default();
        notices.set(Subject::State, trouble);
        notices.set(Subject::House, house_trouble);
        // A blackout must be in force before the first frame.
        let master = controls::kept_master(&state);
        ingest.call(move |state| state.mixer.set_master(master)).map_err(io::Error::other)?;
        let mut drivers = Drivers::new(watch.clone());
        let looks = Arc::new(Looks::new(&state, ingest.clone()));
        let chains = looks.repatch(checked, |fader| drivers.apply(checked, &plan, fader, &ingest))?;

        let (library, playing) = (Library::beside(path), Arc::<ArcSwap<PlayerStatus>>::default());
        let cued = looks.clone();
        let cue = Box::new(move |scene: Option<&CuedScene>| cued.cue(scene));
        let player = Player::start(library.clone(), ingest.clone(), cue, clock.clone(), playing.clone(), &watch)?;
        let started_with = (checked.config.web.listen, checked.config.ports());
        let running = ArcSwap::from_pointee(Running::new(document, plan, chains));
        let node = Arc::new(Self {
            path: path.into(),
            board: board.clone(),
            watch,
            state,
            clock,
            buttons: Default::default(),
            notices,
            listeners,
            started_with,
            ingest,
            inbox,
            looks,
            house: ArcSwap::from_pointee(house),
            house_serial: AtomicU64::default(),
            library,
            player,
            playing,
            recorder: Mutex::default(),
            visits: Mutex::default(),
            uploading: Mutex::default(),
            drivers: Mutex::new(drivers),
            running,
            changed: Default::default(),
            next_look: Mutex::default(),
        });
        node.restore_volume().map_err(io::Error::other)?;
        node.replan_shows(&node.running()).map_err(io::Error::other)?;
        node.start_buttons();
        let obeying = node.clone();
        Housekeeper::start(
            node.inbox.clone(),
            node.ingest.clone(),
            node.listeners.clone(),
            Box::new(move |asked| obeying.obey(&asked)),
            &node.watch,
        )?;
        Ok(node)
    }

    pub fn running(&self) -> Arc<Running> {
        self.running.load_full()
    }

    /// Leaves every chain black, tells any remotes, and saves the state and any recording.
    pub fn stop(&self) {
        self.replan_buttons(&[]);
        self.drivers.lock().unwrap_or_else(PoisonError::into_inner).stop();
        self.stop_playing().ok();
        self.stop_recording().ok();
        self.save_state();
    }

    /// Returns false if it must be tried again.
    pub fn save_state(&self) -> bool {
        let saved = self.state.save();
        if saved != Ok(false) {
            self.notices.set(Subject::State, saved.clone().err());
        }
        saved.is_ok()
    }
}
