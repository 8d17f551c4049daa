//! Up to 16 one-wire chains in parallel on a Pi 5, through /dev/pio0.
//!
//! One state machine runs a one-instruction loop that puts the next 8 or 16 bits on the pins at every tick.

mod ioctl;
mod transpose;

use std::io::{self, ErrorKind};
use std::time::Duration;

use nix::unistd::{AccessFlags, access};
pub use transpose::transpose;

use super::{Fault, Lane, MAX_STREAMS, Output};
use crate::chip::Tick;

const PATH: &str = "/dev/pio0";
const SOURCE_HZ: u32 = 200_000_000;
/// The driver's DMA levels off at 10.75 MB/s on kernels before August 2025, whatever the state machine asks for.
/// Later ones are over twice as fast, but cannot be told apart. Past it the pins stall.
pub const MAX_BYTES_PER_SECOND: f64 = 10e6;
/// For each lane. A frame must fit one of the driver's buffers, since it pauses between them.
pub const MAX_FRAME_BYTES: usize = 1 << 17;

const OUT_PINS: u16 = 0x6000;
const JOIN_TX: u32 = 1 << 30;
const SHIFT_RIGHT: u32 = 1 << 19;
const AUTOPULL: u32 = 1 << 17;

/// The bytes that a tick takes, for pins that reach over `span` GPIOs.
pub fn tick_bytes(span: u8) -> usize {
    usize::from(span).div_ceil(8)
}

/// Every tick, whether or not the driver could keep up with it.
pub fn ticks() -> Vec<Tick> {
    (4..=500).map(|divisor| Tick { source_hz: SOURCE_HZ, divisor }).collect()
}

#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub tick: Tick,
    /// Ascending, and within 16 GPIOs of the first. Pins between them are left alone.
    pub lanes: Vec<Lane>,
    /// Of the longest lane.
    pub frame_bytes: usize,
}

fn fault(error: io::Error) -> Fault {
    match error.kind() {
        ErrorKind::NotFound => Fault::new(
            format!("{PATH} is missing"),
            "update the kernel and firmware with `sudo apt full-upgrade` and `sudo rpi-eeprom-update -a`, and reboot",
        ),
        ErrorKind::PermissionDenied => {
            let mut fault = Fault::needing_group(format!("this user may not open {PATH}"), "gpio");
            fault.cure += "; without the package, also add the udev rule `SUBSYSTEM==\"*-pio\", GROUP=\"gpio\", MODE=\"0660\"` and reboot";
            fault
        }
        ErrorKind::ResourceBusy => Fault::new(
            "PIO has no free state machine or DMA channel",
            "stop the other program or overlay that uses PIO",
        ),
        _ => Fault::failed(PATH, &error),
    }
}

impl Setup {
    pub fn obstacles(&self) -> Vec<Fault> {
        access(PATH, AccessFlags::R_OK | AccessFlags::W_OK).err().map(|errno| fault(errno.into())).into_iter().collect()
    }

    pub(super) fn open(&self) -> Result<OpenDevice, Fault> {
        self.start().map_err(fault)
    }

    /// Closing the device gives back the state machine, the program and the DMA channel.
    fn start(&self) -> io::Result<OpenDevice> {
        let (base, last) = (self.lanes[0].gpio, self.lanes[self.lanes.len() - 1].gpio);
        let (span, mask) = (last - base + 1, self.lanes.iter().map(|lane| 1 << lane.gpio).sum());
        let ticks = vec![0; self.frame_bytes * 8 * tick_bytes(span)];
        let machine = ioctl::Machine::claim(PATH)?;
        machine.configure_transfers(ticks.len(), 2)?;
        let at = machine.add_program(OUT_PINS | (8 * tick_bytes(span) as u16))?;
        let (wrap, pins) = (u32::from(at) << 12 | u32::from(at) << 7, u32::from(span) << 20 | u32::from(base));
        machine.initialise(at, [self.tick.divisor << 16, wrap, JOIN_TX | SHIFT_RIGHT | AUTOPULL, pins])?;
        machine.drive_low(mask)?;
        self.lanes.iter().try_for_each(|lane| machine.take_pin(lane.gpio, lane.inverted))?;
        machine.enable()?;
        let (places, time) = (
            self.lanes.iter().map(|lane| usize::from(lane.gpio - base)).collect(),
            self.tick.seconds_for(self.frame_bytes),
        );
        Ok(OpenDevice { machine, places, width: 8 * tick_bytes(span), ticks, time: Duration::from_secs_f64(time) })
    }
}

pub(super) struct OpenDevice {
    machine: ioctl::Machine,
    /// Each lane's bit in a tick.
    places: Vec<usize>,
    width: usize,
    ticks: Vec<u8>,
    time: Duration,
}

impl Output for OpenDevice {
    fn send(&mut self, streams: &[&[u8]]) -> Result<(), Fault> {
        let mut lanes = [&[][..]; MAX_STREAMS];
        self.places.iter().zip(streams).for_each(|(&place, stream)| lanes[place] = stream);
        transpose(&lanes[..self.width], &mut self.ticks);
        // The driver returns once it has a copy, so the wire's pace is kept here.
        self.machine.transfer(&self.ticks).map_err(fault)?;
        std::thread::sleep(self.time);
        Ok(())
    }
}
