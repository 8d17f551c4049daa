//! The outputs that a board has, and their pins on the 40-pin header.

use std::path::Path;

use super::name::{FREE_GPIOS, PWM_GPIOS};
use super::{Board, Device, Fault, Model, OutputName, PinAccount, dimmer, dpi, pio, pwm, spi};
use crate::chip::SignalKind::{self, Analog, Clocked, OneWire};
use crate::chip::Tick;

/// The header pin of GPIO 0 to 27.
const HEADER_PIN: [u8; 28] =
    [27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13];

#[derive(Clone, Debug, PartialEq, serde::Serialize, utoipa::ToSchema)]
pub struct Connector {
    pub name: OutputName,
    /// Where to plug in, in words.
    pub pins: String,
    /// Data, then any clock.
    pub gpios: Vec<u8>,
    /// The places of those on the 40-pin header.
    pub header_pins: Vec<u8>,
    /// What it can carry.
    pub signals: Vec<SignalKind>,
    /// What it needs before it can be used, if anything.
    pub needs: Vec<String>,
}

impl OutputName {
    /// The GPIOs that it drives: data, then any clock. A port has them only by way of its hat.
    pub fn gpios(self, model: Model) -> Vec<u8> {
        match self {
            Self::Virtual | Self::Port(_) => Vec::new(),
            Self::Spi(bus) => spi::header_buses(model)
                .iter()
                .filter(|known| known.bus == bus)
                .flat_map(|known| [known.data_gpio, known.clock_gpio()])
                .collect(),
            Self::Pwm(gpio) | Self::Pio(gpio) | Self::Dimmer(gpio) | Self::Dpi(gpio) | Self::Gpio(gpio) => vec![gpio],
        }
    }

    /// The drivers that could carry a signal there. An output that names its driver has only that.
    pub fn drivers(self, signal: SignalKind, board: &Board) -> Result<Vec<Self>, Fault> {
        match (self, board.model, board.hat) {
            (Self::Port(port), _, Some(hat)) => hat.port(port, signal == Clocked)?.drivers(signal, board),
            (Self::Port(port), _, None) => Err(Fault::new(
                format!("port:{port} is a hat's, and no hat is named or recognised"),
                "set `hat` under [board], or name the pin, as in \"gpio18\"",
            )),
            (Self::Gpio(_), None, _) => Err(Fault::not_a_pi(self)),
            (Self::Gpio(gpio), Some(model), _) => {
                let on_pin = |driver: &Self| driver.gpios(model)[0] == gpio && driver.signals(board).contains(&signal);
                let found: Vec<Self> = all_drivers(model).into_iter().filter(on_pin).collect();
                if found.is_empty() { Err(no_driver(gpio, signal, model, board)) } else { Ok(found) }
            }
            _ => Ok(vec![self]),
        }
    }

    fn signals(self, board: &Board) -> Vec<SignalKind> {
        match self {
            Self::Virtual => SignalKind::ALL.to_vec(),
            Self::Spi(bus) if board.model.is_none_or(|model| spi::has_dma(model, bus)) => vec![OneWire, Clocked],
            Self::Spi(_) => vec![Clocked],
            Self::Pwm(_) | Self::Pio(_) | Self::Dpi(_) => vec![OneWire],
            Self::Dimmer(_) => vec![Analog],
            Self::Gpio(_) | Self::Port(_) => {
                SignalKind::ALL.iter().copied().filter(|&signal| self.drivers(signal, board).is_ok()).collect()
            }
        }
    }
}

fn no_driver(gpio: u8, signal: SignalKind, model: Model, board: &Board) -> Fault {
    let able = all_drivers(model).into_iter().filter(|driver| driver.signals(board).contains(&signal));
    let pins: std::collections::BTreeSet<u8> = able.map(|driver| driver.gpios(model)[0]).collect();
    let pins: Vec<String> = pins.iter().map(u8::to_string).collect();
    let (chip, cure) = match signal {
        OneWire => ("a one-wire chip", format!("use GPIO {} to {}", pins[0], pins[pins.len() - 1])),
        Clocked => ("a clocked chip", format!("put its data on GPIO {}, and its clock on the next", pins.join(", "))),
        Analog => ("a plain strip", format!("use GPIO {}", pins.join(", "))),
    };
    Fault::new(format!("a {} cannot drive {chip} on GPIO {gpio}", model.title()), cure)
}

fn all_drivers(model: Model) -> Vec<OutputName> {
    let buses = spi::header_buses(model).into_iter().map(|known| OutputName::Spi(known.bus));
    let one_wire: Vec<_> = match model {
        Model::Pi5 => FREE_GPIOS.map(OutputName::Pio).collect(),
        _ => PWM_GPIOS.map(OutputName::Pwm).into_iter().chain(dpi::GPIOS.map(OutputName::Dpi)).collect(),
    };
    buses.chain(one_wire).chain(PWM_GPIOS.map(OutputName::Dimmer)).collect()
}

/// `virtual`, the hat's ports, the pins, and then each driver's own outputs.
pub fn connectors(board: &Board) -> Vec<Connector> {
    let ports = (1..=board.hat.map_or(0, |hat| hat.ports.len() as u8)).map(OutputName::Port);
    let wired: Vec<OutputName> = match board.model {
        None => (0..=6).filter(|bus| Path::new(&format!("/dev/spidev{bus}.0")).exists()).map(OutputName::Spi).collect(),
        Some(model) => ports.chain(FREE_GPIOS.map(OutputName::Gpio)).chain(all_drivers(model)).collect(),
    };
    [OutputName::Virtual].into_iter().chain(wired).filter_map(|name| describe(name, board)).collect()
}

/// A pin or a port is described by the driver that needs least.
fn describe(name: OutputName, board: &Board) -> Option<Connector> {
    let signals = name.signals(board);
    let drivers = name.drivers(*signals.first()?, board).ok()?;
    let weighed = drivers.into_iter().map(|driver| (driver, needs(driver, board)));
    let (driver, needs) =
        weighed.min_by_key(|(driver, needs)| (!needs.is_empty(), matches!(driver, OutputName::Pwm(_))))?;
    let mut gpios = board.model.map_or(Vec::new(), |model| driver.gpios(model));
    if driver != name && signals[0] != Clocked {
        gpios.truncate(1);
    }
    let each = gpios.iter().zip(["data", "clock"]);
    let each = each.map(|(&gpio, role)| format!("{role} on pin {} (GPIO {gpio})", HEADER_PIN[usize::from(gpio)]));
    let pins = match name {
        OutputName::Virtual => "no LEDs: shown in the page only".into(),
        _ if gpios.is_empty() => "data on MOSI, clock on SCLK".into(),
        _ => each.collect::<Vec<_>>().join(", "),
    };
    let header_pins = gpios.iter().map(|&gpio| HEADER_PIN[usize::from(gpio)]).collect();
    Some(Connector { name, pins, gpios, header_pins, signals, needs: needs.iter().map(ToString::to_string).collect() })
}

/// What would stand in the way of the smallest chain on it.
fn needs(driver: OutputName, board: &Board) -> Vec<Fault> {
    let tick = Tick { source_hz: 1, divisor: 1 };
    let alone = board.model.map(|model| PinAccount::new(model, None));
    let device = match (driver, board.model.zip(alone.as_ref())) {
        (OutputName::Spi(bus), _) => {
            let gapless = driver.signals(board).contains(&OneWire);
            let pacing = if gapless { spi::Pacing::Gapless } else { spi::Pacing::Any };
            let overlay = alone.map(|account| account.spi_overlay(bus));
            Device::Spi(spi::Setup { bus, tick, frame_bytes: 0, pacing, overlay })
        }
        (OutputName::Pwm(_), _) => {
            Device::Pwm(pwm::Setup { tick, lanes: Vec::new(), frame_bytes: 0, dma_channel: pwm::DEFAULT_DMA_CHANNEL })
        }
        (OutputName::Pio(_), _) => return pio::obstacles(),
        (OutputName::Dpi(_), _) => Device::Dpi(dpi::Setup { lanes: Vec::new(), modes: Vec::new() }),
        (OutputName::Dimmer(gpio), Some((model, account))) => {
            Device::Dimmer(dimmer::Setup { model, gpio, hz: 1, overlay: account.dimmer_overlay(gpio) })
        }
        _ => return Vec::new(),
    };
    device.obstacles(board)
}
