//! Linux spidev, through rppal.

use std::io::ErrorKind;
use std::path::Path;

use nix::unistd::AccessFlags;
use rppal::spi::{Bus, Mode, SlaveSelect, Spi};

use super::{Board, Fault, Model, Output};
use crate::chip::Tick;

/// Shorter transfers on a Zero 2, Pi 3 or Pi 4 do not use DMA, and idle for a clock after each byte.
pub const DMA_THRESHOLD: usize = 96;
/// Those boards cut longer transfers, with a pause that would latch a one-wire chain.
const DMA_SPLIT: usize = 65_532;
const STOCK_BUFFER: usize = 4096;

/// A bus that reaches a Pi's header.
pub struct HeaderBus {
    pub bus: u8,
    pub data_gpio: u8,
    pub clock_gpio: u8,
    /// Whether the stock device tree gives it DMA.
    pub dma: bool,
}

pub fn header_buses(model: Model) -> Vec<HeaderBus> {
    let buses: &[(u8, u8, bool)] = match model {
        Model::Zero2 | Model::Pi3 => &[(0, 10, true), (1, 20, false)],
        Model::Pi4 => &[(0, 10, true), (1, 20, false), (3, 2, false), (4, 6, false), (5, 14, false), (6, 20, false)],
        Model::Pi5 => &[(0, 10, true), (1, 20, true), (2, 2, true), (3, 6, true), (5, 14, true)],
    };
    buses.iter().map(|&(bus, data_gpio, dma)| HeaderBus { bus, data_gpio, clock_gpio: data_gpio + 1, dma }).collect()
}

/// The ticks from 20 ns to 2.5 us that a source gives: the drivers divide by even numbers only.
pub fn ticks(source_hz: u32) -> Vec<Tick> {
    let all = (1..=32_767).map(|half| Tick { source_hz, divisor: 2 * half });
    all.skip_while(|tick| tick.ns() < 20.0).take_while(|tick| tick.ns() <= 2500.0).collect()
}

/// The fastest tick that is no faster than `hz`.
pub fn tick_at_most(source_hz: u32, hz: u32) -> Tick {
    Tick { source_hz, divisor: source_hz.div_ceil(hz).next_multiple_of(2) }
}

/// Drivers take the smallest even divisor that is not too fast, so a rate rounded down would get the next one.
pub fn request_hz(tick: Tick) -> u32 {
    tick.source_hz.div_ceil(tick.divisor)
}

/// What a frame can bear.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pacing {
    /// Clocked, and content with pauses anywhere.
    Any,
    /// Clocked, but latched by a long pause, so it must go in one transfer.
    Whole,
    /// One-wire: every byte must follow the last at once, at the true rate.
    Gapless,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub bus: u8,
    pub request_hz: u32,
    pub frame_bytes: usize,
    pub pacing: Pacing,
}

impl Setup {
    fn path(&self) -> String {
        format!("/dev/spidev{}.0", self.bus)
    }

    /// What no setting of the machine can cure.
    pub fn refusal(&self, model: Model) -> Option<Fault> {
        let (bus, buses) = (self.bus, header_buses(model));
        if buses.iter().all(|known| known.bus != bus) {
            let names: Vec<String> = buses.iter().map(|known| format!("spi{}", known.bus)).collect();
            return Some(Fault::new(
                format!("a {} has no spi{bus} on its header", model.title()),
                format!("use {}", names.join(", ")),
            ));
        }
        (model != Model::Pi5 && self.pacing != Pacing::Any && self.frame_bytes > DMA_SPLIT).then(|| {
            Fault::new(
                format!(
                    "a frame is {} bytes, but this board splits SPI transfers at {DMA_SPLIT}, which would tear it",
                    self.frame_bytes
                ),
                "shorten the chain, or share its pixels between two outputs",
            )
        })
    }

    pub fn obstacles(&self, board: &Board) -> Vec<Fault> {
        let access = nix::unistd::access(self.path().as_str(), AccessFlags::R_OK | AccessFlags::W_OK);
        let mut found: Vec<Fault> = access.err().map(|errno| self.fault(&errno.into(), board)).into_iter().collect();
        if self.pacing == Pacing::Gapless {
            found.extend(self.gaps(board));
            found.extend(board.scaling_clock().filter(|_| board.confirmed));
        }
        let buffer = buffer_bytes();
        if self.pacing != Pacing::Any && self.frame_bytes > buffer {
            let problem = format!("a frame needs {} bytes but spidev allows {buffer}", self.frame_bytes);
            let word = format!("spidev.bufsiz={}", self.frame_bytes.next_power_of_two().max(65_536));
            found.push(match board.model {
                Some(_) => Fault::needing_cmdline(problem, word),
                None => Fault::new(problem, format!("add `{word}` to the kernel command line and reboot")),
            });
        }
        found
    }

    /// Other boards' drivers differ too much to judge, so only a Pi is held to this.
    fn gaps(&self, board: &Board) -> Option<Fault> {
        (!has_dma(board.model?, self.bus)).then(|| {
            Fault::new(
                format!("spi{} has no DMA, so it pauses between bytes and cannot time a one-wire chip", self.bus),
                "move the chain to spi0, or to a PWM or PIO output, and keep this bus for clocked chips",
            )
        })
    }

    fn fault(&self, error: &std::io::Error, board: &Board) -> Fault {
        let (path, bus) = (self.path(), self.bus);
        match (error.kind(), board.model) {
            (ErrorKind::NotFound, Some(model)) => {
                let line = match (bus, model) {
                    (0, _) => "dtparam=spi=on".into(),
                    (2.., Model::Pi5) => format!("dtoverlay=spi{bus}-1cs-pi5"),
                    _ => format!("dtoverlay=spi{bus}-1cs"),
                };
                Fault::needing_config(format!("{path} is missing"), vec![line])
            }
            (ErrorKind::NotFound, None) => Fault::new(
                format!("{path} is missing"),
                "enable the SPI bus, or set output = \"virtual\" to try the patch without LEDs",
            ),
            (ErrorKind::PermissionDenied, _) => Fault::needing_group(format!("this user may not open {path}"), "spi"),
            _ => Fault::failed(&path, error),
        }
    }

    pub(super) fn open(&self, board: &Board) -> Result<OpenDevice, Fault> {
        if let Some(obstacle) = self.obstacles(board).into_iter().next() {
            return Err(obstacle);
        }
        let bus = [Bus::Spi0, Bus::Spi1, Bus::Spi2, Bus::Spi3, Bus::Spi4, Bus::Spi5, Bus::Spi6][usize::from(self.bus)];
        let spi = Spi::new(bus, SlaveSelect::Ss0, self.request_hz, Mode::Mode0).map_err(|error| match error {
            rppal::spi::Error::Io(error) => self.fault(&error, board),
            other => Fault::failed(&self.path(), &other),
        })?;
        Ok(OpenDevice { spi, path: self.path(), piece: buffer_bytes() })
    }
}

/// The live device tree knows best; without it, the stock one is assumed.
pub fn has_dma(model: Model, bus: u8) -> bool {
    let node = format!("/sys/class/spi_master/spi{bus}/of_node");
    match Path::new(&node).exists() {
        true => Path::new(&node).join("dmas").exists(),
        false => header_buses(model).iter().any(|known| known.bus == bus && known.dma),
    }
}

fn buffer_bytes() -> usize {
    let text = std::fs::read_to_string("/sys/module/spidev/parameters/bufsiz").unwrap_or_default();
    text.trim().parse().ok().filter(|&bytes| bytes > 0).unwrap_or(STOCK_BUFFER)
}

pub(super) struct OpenDevice {
    spi: Spi,
    path: String,
    /// Only a clocked frame can be longer than this.
    piece: usize,
}

impl Output for OpenDevice {
    fn send(&mut self, streams: &[&[u8]]) -> Result<(), Fault> {
        for piece in streams[0].chunks(self.piece) {
            match self.spi.write(piece) {
                Ok(written) if written == piece.len() => {}
                Ok(written) => {
                    return Err(Fault::failed(&self.path, &format_args!("it took {written} of {} bytes", piece.len())));
                }
                Err(error) => return Err(Fault::failed(&self.path, &error)),
            }
        }
        Ok(())
    }
}
