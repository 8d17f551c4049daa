//! One-wire chains in parallel on a Pi 5, by one state machine of /dev/pio0.

mod ioctl;
mod program;

use std::fs::OpenOptions;
use std::io::{self, ErrorKind};

use nix::unistd::{AccessFlags, access};
pub use program::{LEAST_LOW_CYCLES, MOST_CYCLES, Program};

use super::{Fault, Lane, Measurement, Output};
use crate::chip::Tick;
use crate::time::Nanos;

const PATH: &str = "/dev/pio0";
const SOURCE_HZ: u32 = 200_000_000;
/// The driver's DMA levels off at 10.75 MB/s on kernels before August 2025, whatever the state machine asks for.
/// Later ones are over twice as fast, but cannot be told apart. Past it the pins stall.
pub const MAX_BYTES_PER_SECOND: f64 = 10e6;
/// A frame must fit one of the driver's buffers, since it pauses between them.
pub const MAX_DATA_BYTES: usize = 1 << 21;
/// The same for each lane of `Program::Ticks`.
pub const MAX_FRAME_BYTES: usize = MAX_DATA_BYTES / MAX_TICK_LANES;
pub const MAX_TICK_LANES: usize = 16;

const JOIN_TX: u32 = 1 << 30;
const SHIFT_RIGHT: u32 = 1 << 19;
const AUTOPULL: u32 = 1 << 17;

/// Every tick, whether or not the driver could keep up with it.
pub fn ticks() -> Vec<Tick> {
    (4..=500).map(|divisor| Tick { source_hz: SOURCE_HZ, divisor }).collect()
}

#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub tick: Tick,
    pub program: Program,
    /// Ascending. Pins between them are left alone.
    pub lanes: Vec<Lane>,
    /// Of the longest lane.
    pub frame_bytes: usize,
}

pub fn obstacles() -> Vec<Fault> {
    access(PATH, AccessFlags::R_OK | AccessFlags::W_OK)
        .err()
        .map(|errno| cannot_open(errno.into()))
        .into_iter()
        .collect()
}

const UPDATE: &str =
    "update the kernel and firmware with `sudo apt full-upgrade` and `sudo rpi-eeprom-update -a`, and reboot";

fn cannot_open(error: io::Error) -> Fault {
    match error.kind() {
        ErrorKind::NotFound => Fault::new(format!("{PATH} is missing"), UPDATE),
        ErrorKind::PermissionDenied => {
            let mut fault = Fault::needing_group(format!("this user may not open {PATH}"), "gpio");
            fault.cure += "; without the package, also add the udev rule `SUBSYSTEM==\"*-pio\", GROUP=\"gpio\", MODE=\"0660\"` and reboot";
            fault
        }
        _ => Fault::failed(PATH, &error),
    }
}

/// The firmware refuses with -1, which arrives as EPERM and has nothing to do with the user.
fn refused(error: io::Error) -> Fault {
    match error.kind() {
        ErrorKind::ResourceBusy | ErrorKind::PermissionDenied => Fault::new(
            "PIO has no free state machine, program space or DMA channel",
            "stop the other program or overlay that uses PIO",
        ),
        ErrorKind::FileTooLarge => Fault::new(error.to_string(), format!("shorten the chains, or {UPDATE}")),
        _ => Fault::failed(PATH, &error),
    }
}

impl Setup {
    fn span(&self) -> u8 {
        self.lanes[self.lanes.len() - 1].gpio - self.lanes[0].gpio + 1
    }

    pub fn data_bytes(&self) -> usize {
        self.program.data_bytes(self.span(), self.frame_bytes)
    }

    pub fn seconds(&self) -> f64 {
        self.program.cycles(self.frame_bytes) as f64 / self.tick.hz()
    }

    pub(super) fn open(&self) -> Result<OpenDevice, Fault> {
        let device = OpenOptions::new().read(true).write(true).open(PATH).map_err(cannot_open)?;
        let machine = ioctl::Machine::claim(device, self.data_bytes()).map_err(refused)?;
        self.start(&machine).map_err(refused)?;
        Ok(OpenDevice {
            machine,
            program: self.program,
            places: self.lanes.iter().map(|lane| usize::from(lane.gpio - self.lanes[0].gpio)).collect(),
            width: self.program.width(self.span()),
            data: vec![0; self.data_bytes()],
            frame_time: Nanos::from_seconds(self.seconds()),
            took: Nanos::ZERO,
            idle_at: Nanos::ZERO,
        })
    }

    fn start(&self, machine: &ioctl::Machine) -> io::Result<()> {
        let (instructions, last) = self.program.instructions(self.span());
        let at = machine.add_program(&instructions)?;
        let wrap = u32::from(at + last) << 12 | u32::from(at) << 7;
        let pins = u32::from(self.span()) << 20 | u32::from(self.lanes[0].gpio);
        machine.initialise(at, [self.tick.divisor << 16, wrap, JOIN_TX | SHIFT_RIGHT | AUTOPULL, pins])?;
        machine.ask_for_data_early();
        machine.drive_low(self.lanes.iter().map(|lane| 1 << lane.gpio).sum())?;
        self.lanes.iter().try_for_each(|lane| machine.take_pin(lane.gpio, lane.inverted))?;
        machine.enable()
    }
}

pub(super) struct OpenDevice {
    machine: ioctl::Machine,
    program: Program,
    /// Each lane's bit in a word.
    places: Vec<usize>,
    width: usize,
    data: Vec<u8>,
    frame_time: Nanos,
    /// How long the last transfer blocked.
    took: Nanos,
    /// When the last frame has surely left.
    idle_at: Nanos,
}

impl Output for OpenDevice {
    fn send(&mut self, streams: &[&[u8]]) -> Result<(), Fault> {
        let mut lanes = [&[][..]; 32];
        self.places.iter().zip(streams).for_each(|(&place, stream)| lanes[place] = stream);
        self.program.fill(&lanes[..self.width], &mut self.data);
        let started = Nanos::now();
        self.machine.transfer(&self.data).map_err(refused)?;
        // Older kernels return when the DMA is done, and newer ones once they have a copy.
        let returned = Nanos::now();
        self.took = returned - started;
        self.idle_at = returned + self.frame_time;
        std::thread::sleep((self.frame_time - self.took).duration());
        Ok(())
    }

    /// A kernel that queues frames returns early, so only slowness shows, and there only once the queue is full.
    fn measurement(&self) -> Option<Measurement> {
        Some(Measurement::of_call(self.took.max(self.frame_time), self.frame_time))
    }
}

/// Closing the device stops the state machine, and gives it back with the program and the DMA channel.
impl Drop for OpenDevice {
    fn drop(&mut self) {
        std::thread::sleep((self.idle_at - Nanos::now()).duration());
    }
}
