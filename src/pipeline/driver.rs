//! An output thread: waits for a frame, encodes it and sends it.

use std::sync::mpsc::{Receiver, TryRecvError};

use super::driven::DrivenChain;
use super::{Pulse, priority};
use crate::output::{Board, Device, Fault, MAX_STREAMS, Output};
use crate::time::Nanos;

/// How often an unchanged frame is sent again, and a failed device tried again.
const REPEAT: Nanos = Nanos::SECOND;

/// Chains that share a device go out together, so one that left alone would make the rest wait for a whole frame. They
/// are given this long to catch up.
const GATHER: Nanos = Nanos::millis(3);

/// A device's part of a new patch.
pub struct Assignment {
    pub board: Board,
    pub device: Device,
    pub chains: Vec<AssignedChain>,
    /// How long a frame takes on the wire.
    pub frame_seconds: f64,
}

pub enum AssignedChain {
    /// The chain of this name goes on as it is.
    Keep(String),
    New(Box<DrivenChain>),
}

impl AssignedChain {
    /// Whether it will write to every LED that `old` lights.
    fn covers(&self, old: &DrivenChain) -> bool {
        match self {
            Self::Keep(name) => name == old.spec.name(),
            Self::New(new) => {
                new.spec.output == old.spec.output
                    && new.spec.chip == old.spec.chip
                    && new.spec.mapping.leds >= old.spec.mapping.leds
            }
        }
    }
}

struct Driver {
    board: Board,
    device: Device,
    open: Option<Box<dyn Output>>,
    chains: Vec<DrivenChain>,
    /// When the streams go out, changed or not.
    repeat_at: Nanos,
    /// When the changed streams go out, whether or not the others have come.
    send_at: Option<Nanos>,
}

/// Runs until the sender is dropped, and leaves the LEDs black.
pub fn run(assignments: &Receiver<Assignment>, pulse: &Pulse) {
    let Ok(first) = pulse.rest(|| assignments.recv()) else { return };
    // A virtual chain has no audience, and many of them must not crowd out the rest of the machine.
    if !matches!(first.device, Device::Virtual(_)) {
        priority::request(priority::OUTPUT);
    }
    let mut driver = Driver {
        board: first.board.clone(),
        device: first.device.clone(),
        open: None,
        chains: Vec::new(),
        repeat_at: Nanos::now(),
        send_at: None,
    };
    let assign = |driver: &mut Driver, assignment: Assignment| {
        pulse.allow(2 * assignment.frame_seconds as u32);
        driver.assign(assignment);
    };
    assign(&mut driver, first);
    loop {
        pulse.beat();
        match assignments.try_recv() {
            Ok(assignment) => assign(&mut driver, assignment),
            Err(TryRecvError::Disconnected) => return driver.blacken(|_| true),
            Err(TryRecvError::Empty) => driver.step(),
        }
    }
}

impl Driver {
    fn step(&mut self) {
        let now = Nanos::now();
        let mut changed = false;
        for chain in &mut self.chains {
            changed |= chain.prepare(now);
        }
        if changed && self.open.is_some() {
            self.send_at.get_or_insert(now + GATHER);
        }
        let gathered = self.send_at.is_some_and(|at| now >= at || !self.awaits_a_chain(now));
        if gathered || now >= self.repeat_at {
            self.repeat_at = now + REPEAT;
            self.send_at = None;
            self.send();
        } else {
            std::thread::park_timeout((self.deadline(now) - now).duration());
        }
    }

    fn awaits_a_chain(&self, now: Nanos) -> bool {
        self.chains.len() > 1 && self.chains.iter().any(|chain| chain.expects_frame(now))
    }

    /// A device that has failed waits only for its next try.
    fn deadline(&self, now: Nanos) -> Nanos {
        let chains = self.chains.iter().filter(|_| self.open.is_some()).map(|chain| chain.deadline(now));
        chains.chain(self.send_at).fold(self.repeat_at, Nanos::min)
    }

    fn send(&mut self) {
        let started = Nanos::now();
        match self.write() {
            Ok(()) => {
                let ended = Nanos::now();
                self.chains.iter_mut().for_each(|chain| chain.sent(started, ended));
                self.chains
                    .iter()
                    .map(|chain| chain.spec.chip.rest())
                    .filter(|&rest| rest > Nanos::ZERO)
                    .for_each(|rest| std::thread::sleep(rest.duration()));
            }
            Err(fault) => {
                self.open = None;
                self.chains.iter_mut().for_each(|chain| chain.failed(&fault));
            }
        }
    }

    fn write(&mut self) -> Result<(), Fault> {
        let output = match &mut self.open {
            Some(output) => output,
            closed => closed.insert(self.device.open(&self.board)?),
        };
        let streams: [&[u8]; MAX_STREAMS] =
            std::array::from_fn(|index| self.chains.get(index).map_or(&[][..], DrivenChain::stream));
        output.send(&streams[..self.chains.len()])
    }

    fn blacken(&mut self, leaving: impl Fn(&DrivenChain) -> bool) {
        let count = self.chains.iter_mut().filter(|chain| leaving(chain)).map(DrivenChain::blacken).count();
        if count > 0 && self.open.is_some() {
            self.send();
        }
    }

    fn assign(&mut self, Assignment { board, device, chains, .. }: Assignment) {
        // LEDs that the new patch will not reach would stay lit for good.
        self.blacken(|old| !chains.iter().any(|assigned| assigned.covers(old)));
        if board != self.board || device != self.device {
            self.board = board;
            self.device = device;
            self.open = None;
        }
        let mut old = std::mem::take(&mut self.chains);
        let chains = chains.into_iter().filter_map(|assigned| match assigned {
            AssignedChain::Keep(name) => {
                old.iter().position(|chain| chain.spec.name() == name).map(|place| old.swap_remove(place))
            }
            AssignedChain::New(chain) => Some(*chain),
        });
        self.chains = chains.collect();
        self.repeat_at = Nanos::now();
    }
}
