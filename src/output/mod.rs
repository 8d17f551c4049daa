//! Boards, hats, pins and devices. An output takes bytes and knows nothing of pixels.

mod board;
mod boot_config;
mod claim;
pub(crate) mod dimmer;
pub mod dpi;
mod fault;
mod firmware;
mod gpio;
mod hat;
mod header;
mod input_line;
mod mailbox;
mod name;
mod pins;
pub mod pio;
pub(crate) mod pwm;
mod self_check;
mod sound_card;
pub(crate) mod spi;
mod transpose;
mod virtual_wire;

use std::sync::OnceLock;

pub use board::{Board, ClockReading, Model};
pub(crate) use boot_config::BootConfig;
pub use fault::Fault;
pub use hat::{Hat, HatReport};
pub(crate) use header::{Connector, connectors};
pub(crate) use input_line::{Edge, InputLine};
pub(crate) use name::OutputName;
pub(crate) use pins::{Overlay, PinAccount};
pub use self_check::Measurement;
pub(crate) use self_check::{SelfCheck, mistimed};
pub(crate) use sound_card::I2S_GPIOS;
pub use sound_card::SoundCard;
pub use transpose::transpose;
pub(crate) use virtual_wire::VirtualWire;

use crate::time::Nanos;

/// The most chains that one device drives: one for each GPIO of the header.
pub const MAX_STREAMS: usize = 28;

/// One pin of a device that drives several.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lane {
    pub gpio: u8,
    /// The pin rests high.
    pub inverted: bool,
}

/// An open device.
pub trait Output {
    /// Sends one frame for each of the device's chains, and returns when it could take the next.
    fn send(&mut self, streams: &[&[u8]]) -> Result<(), Fault>;

    /// When to send a frame that is ready `now`. A device with a beat of its own wants the newest, just in time.
    fn next_turn(&self, now: Nanos) -> Nanos {
        now
    }

    /// When the LEDs will have the last frame, if `send` returns before they do.
    fn lit_at(&self) -> Option<Nanos> {
        None
    }

    /// How long the last frame took, if the device can tell and its chips care.
    fn measurement(&self) -> Option<Measurement> {
        None
    }
}

/// Everything needed to open a device.
#[derive(Clone, Debug, PartialEq)]
pub enum Device {
    Virtual(VirtualWire),
    Spi(spi::Setup),
    Pwm(pwm::Setup),
    Pio(pio::Setup),
    Dpi(dpi::Setup),
    Dimmer(dimmer::Setup),
}

/// A device with its pins, which it gives up only once it has closed.
pub struct Opened {
    pub output: Box<dyn Output>,
    _pins: claim::Claim,
}

type StandIn = fn(&Device) -> Option<Box<dyn Output>>;

static STAND_IN: OnceLock<StandIn> = OnceLock::new();

/// For `pixeld bench`: from now on, this process opens what `stand_in` gives in place of a device.
pub(crate) fn replace_devices(stand_in: StandIn) {
    STAND_IN.get_or_init(|| stand_in);
}

impl Device {
    pub fn open(&self, board: &Board) -> Result<Opened, Fault> {
        let gpios = self.gpios(board);
        let pins = claim::Claim::take(&gpios)?;
        if let Some(output) = STAND_IN.get().and_then(|stand_in| stand_in(self)) {
            return Ok(Opened { output, _pins: pins });
        }
        let output: Box<dyn Output> = match self {
            Self::Virtual(wire) => Box::new(*wire),
            Self::Spi(setup) => Box::new(setup.open(board)?),
            Self::Pwm(setup) => Box::new(setup.open(board)?),
            Self::Pio(setup) => Box::new(setup.open()?),
            Self::Dpi(setup) => Box::new(setup.open()?),
            Self::Dimmer(setup) => Box::new(setup.open()?),
        };
        // The LEDs get their power only now that their data line is at rest.
        self.power_lines(board).iter().try_for_each(|&line| gpio::hold(line, true))?;
        Ok(Opened { output, _pins: pins })
    }

    /// What stands in the device's way on this machine, found without touching a pin.
    pub fn obstacles(&self, board: &Board) -> Vec<Fault> {
        let mut found = match self {
            Self::Virtual(_) => Vec::new(),
            Self::Spi(setup) => setup.obstacles(board),
            Self::Pwm(setup) => setup.obstacles(board),
            Self::Pio(_) => pio::obstacles(),
            Self::Dpi(setup) => setup.obstacles(),
            Self::Dimmer(setup) => setup.obstacles(),
        };
        if !self.power_lines(board).is_empty() {
            found.extend(gpio::obstacle().filter(|obstacle| !found.contains(obstacle)));
        }
        found
    }

    fn gpios(&self, board: &Board) -> Vec<u8> {
        match self {
            Self::Virtual(_) => Vec::new(),
            Self::Spi(setup) => board.model.map_or(Vec::new(), |model| OutputName::Spi(setup.bus).gpios(model)),
            Self::Pwm(setup) => setup.lanes.iter().map(|lane| lane.gpio).collect(),
            Self::Pio(setup) => setup.lanes.iter().map(|lane| lane.gpio).collect(),
            Self::Dpi(setup) => setup.lanes.iter().map(|lane| lane.gpio).collect(),
            Self::Dimmer(setup) => vec![setup.gpio],
        }
    }

    /// The hat's, if the device drives one of its ports.
    fn power_lines(&self, board: &Board) -> &'static [u8] {
        let gpios = self.gpios(board);
        board.hat.filter(|hat| hat.ports.iter().any(|port| gpios.contains(port))).map_or(&[], |hat| hat.power_lines)
    }
}
