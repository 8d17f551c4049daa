//! The outputs that a board has, and their pins on the 40-pin header.

use std::path::Path;

use super::name::PWM_GPIOS;
use super::{Board, Device, Model, OutputName, dimmer, pio, pwm, spi};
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
    /// What it can carry.
    pub signals: Vec<SignalKind>,
    /// What it needs before it can be used, if anything.
    pub needs: Vec<String>,
}

impl OutputName {
    /// The GPIOs that it drives: data, then any clock.
    pub fn gpios(self, model: Model) -> Vec<u8> {
        match self {
            Self::Virtual => Vec::new(),
            Self::Spi(bus) => spi::header_buses(model)
                .iter()
                .filter(|known| known.bus == bus)
                .flat_map(|known| [known.data_gpio, known.clock_gpio])
                .collect(),
            Self::Pwm(gpio) | Self::Pio(gpio) | Self::Dimmer(gpio) => vec![gpio],
        }
    }
}

pub fn connectors(board: &Board) -> Vec<Connector> {
    let unwired = Connector {
        name: OutputName::Virtual,
        pins: "no LEDs: shown in the page only".into(),
        gpios: Vec::new(),
        signals: SignalKind::ALL.to_vec(),
        needs: Vec::new(),
    };
    let names: Vec<OutputName> = match board.model {
        None => (0..=6).filter(|bus| Path::new(&format!("/dev/spidev{bus}.0")).exists()).map(OutputName::Spi).collect(),
        Some(model) => {
            let buses = spi::header_buses(model).into_iter().map(|known| OutputName::Spi(known.bus));
            // GPIO 0 and 1 belong to a HAT's EEPROM, so they are not offered.
            let serial: Vec<_> = if model == Model::Pi5 {
                (2..=27).map(OutputName::Pio).collect()
            } else {
                PWM_GPIOS.map(OutputName::Pwm).into()
            };
            buses.chain(serial).chain(PWM_GPIOS.map(OutputName::Dimmer)).collect()
        }
    };
    [unwired].into_iter().chain(names.into_iter().filter_map(|name| describe(name, board))).collect()
}

/// What an output needs is what would stand in the way of the smallest chain on it.
fn describe(name: OutputName, board: &Board) -> Option<Connector> {
    let (tick, lanes, frame_bytes) = (Tick { source_hz: 1, divisor: 1 }, Vec::new(), 0);
    let (signals, device) = match name {
        OutputName::Virtual => return None,
        OutputName::Spi(bus) => {
            let gapless = board.model.is_none_or(|model| spi::has_dma(model, bus));
            let (signals, pacing) = if gapless {
                (vec![OneWire, Clocked], spi::Pacing::Gapless)
            } else {
                (vec![Clocked], spi::Pacing::Any)
            };
            (signals, Device::Spi(spi::Setup { bus, request_hz: 0, frame_bytes, pacing }))
        }
        OutputName::Pwm(_) => {
            (vec![OneWire], Device::Pwm(pwm::Setup { tick, lanes, frame_bytes, dma_channel: pwm::DEFAULT_DMA_CHANNEL }))
        }
        OutputName::Pio(_) => (vec![OneWire], Device::Pio(pio::Setup { tick, lanes, frame_bytes })),
        OutputName::Dimmer(gpio) => (vec![Analog], Device::Dimmer(dimmer::Setup { model: board.model?, gpio, hz: 1 })),
    };
    let each = |model| {
        name.gpios(model)
            .into_iter()
            .zip(["data", "clock"])
            .map(|(gpio, role)| format!("{role} on pin {} (GPIO {gpio})", HEADER_PIN[usize::from(gpio)]))
    };
    let pins =
        board.model.map_or("data on MOSI, clock on SCLK".into(), |model| each(model).collect::<Vec<_>>().join(", "));
    Some(Connector {
        name,
        pins,
        gpios: board.model.map_or(Vec::new(), |model| name.gpios(model)),
        signals,
        needs: device.obstacles(board).iter().map(ToString::to_string).collect(),
    })
}
