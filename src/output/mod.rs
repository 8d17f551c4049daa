//! Boards and devices. An output takes bytes and knows nothing of pixels.

mod board;
pub(crate) mod dimmer;
mod fault;
mod header;
mod mailbox;
mod name;
pub mod pio;
pub(crate) mod pwm;
pub(crate) mod spi;
mod virtual_wire;

pub use board::{Board, Model};
pub use fault::Fault;
pub(crate) use header::{Connector, connectors};
pub(crate) use name::OutputName;
pub(crate) use virtual_wire::VirtualWire;

/// The most chains that one device drives.
pub const MAX_STREAMS: usize = 16;

/// One pin of a device that drives several.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lane {
    pub gpio: u8,
    /// The pin rests high.
    pub inverted: bool,
}

/// An open device.
pub trait Output {
    /// Sends one frame for each of the device's chains, and returns when it has left the pins.
    fn send(&mut self, streams: &[&[u8]]) -> Result<(), Fault>;
}

/// Everything needed to open a device.
#[derive(Clone, Debug, PartialEq)]
pub enum Device {
    Virtual(VirtualWire),
    Spi(spi::Setup),
    Pwm(pwm::Setup),
    Pio(pio::Setup),
    Dimmer(dimmer::Setup),
}

impl Device {
    pub fn open(&self, board: &Board) -> Result<Box<dyn Output>, Fault> {
        Ok(match self {
            Self::Virtual(wire) => Box::new(*wire),
            Self::Spi(setup) => Box::new(setup.open(board)?),
            Self::Pwm(setup) => Box::new(setup.open(board)?),
            Self::Pio(setup) => Box::new(setup.open()?),
            Self::Dimmer(setup) => Box::new(setup.open()?),
        })
    }

    /// What stands in the device's way on this machine, found without touching a pin.
    pub fn obstacles(&self, board: &Board) -> Vec<Fault> {
        match self {
            Self::Virtual(_) => Vec::new(),
            Self::Spi(setup) => setup.obstacles(board),
            Self::Pwm(setup) => setup.obstacles(board),
            Self::Pio(setup) => setup.obstacles(),
            Self::Dimmer(setup) => setup.obstacles(),
        }
    }
}
