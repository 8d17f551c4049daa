//! An output thread: waits for a frame, encodes it and sends it.

use std::sync::mpsc::{Receiver, TryRecvError};

use super::cores::Workload;
use super::driven::{self, DrivenChain};
use super::{Pulse, priority};
use crate::chip::Chip;
use crate::output::{Board, Device, Fault, Opened, SelfCheck};
use crate::time::Nanos;

/// How often a failed device is tried again, and an unchanged frame sent again unless its chip needs it sooner.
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
    open: Option<Opened>,
    self_check: SelfCheck,
    chains: Vec<DrivenChain>,
    /// When the streams go out, changed or not.
    repeat_at: Nanos,
    /// When the frames that have come are taken, whether or not the others have.
    gather_until: Option<Nanos>,
    /// The streams have changed, and wait for the device's turn.
    unsent: bool,
    /// `None` without real-time priority.
    workload: Option<Workload>,
}

/// Runs until the sender is dropped, and leaves the LEDs black.
pub fn run(assignments: &Receiver<Assignment>, pulse: &Pulse) {
    let Ok(first) = pulse.rest(|| assignments.recv()) else { return };
    // A virtual chain has no audience, and many of them must not crowd out the rest of the machine.
    let is_real_time = !matches!(first.device, Device::Virtual(_)) && priority::request(priority::OUTPUT);
    let mut driver = Driver {
        board: first.board.clone(),
        device: first.device.clone(),
        open: None,
        self_check: SelfCheck::default(),
        chains: Vec::new(),
        repeat_at: Nanos::now(),
        gather_until: None,
        unsent: false,
        workload: is_real_time.then(Workload::default),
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
        let gathered = self.gather(now);
        // While streams wait for their turn, only newer frames replace them: a step of dithering must be seen.
        if gathered || !self.unsent {
            let looks_wait_until = self.streams_until();
            for chain in &mut self.chains {
                self.unsent |= chain.prepare(gathered, looks_wait_until, now) && self.open.is_some();
            }
        }
        let due = self.unsent || now >= self.repeat_at;
        let turn = due.then(|| self.open.as_ref().map_or(now, |open| open.output.next_turn(now)));
        if turn.is_some_and(|turn| turn <= now) {
            self.send();
            self.repeat_at = now + self.longest_rest();
        } else {
            let wake = turn.unwrap_or_else(|| self.deadline(now)).min(self.gather_until.unwrap_or(Nanos::NEVER));
            std::thread::park_timeout((wake - now).duration());
        }
    }

    /// Whether there are new frames, and no more to wait for.
    fn gather(&mut self, now: Nanos) -> bool {
        if !self.chains.iter().any(DrivenChain::has_new_frame) {
            self.gather_until = None;
            return false;
        }
        let until = *self.gather_until.get_or_insert(now + GATHER);
        let gathered = now >= until || !self.chains.iter().any(|chain| chain.expects_frame(now));
        self.gather_until = (!gathered).then_some(until);
        gathered
    }

    fn streams_until(&self) -> Nanos {
        self.chains.iter().map(DrivenChain::streams_until).max().unwrap_or(Nanos::ZERO)
    }

    fn longest_rest(&self) -> Nanos {
        let chips = self.chains.iter().filter(|_| self.open.is_some()).map(|chain| &chain.spec.chip);
        chips.filter_map(Chip::refresh_interval).fold(REPEAT, Nanos::min)
    }

    /// A device that has failed waits only for its next try.
    fn deadline(&self, now: Nanos) -> Nanos {
        let looks_wait_until = self.streams_until();
        let chains =
            self.chains.iter().filter(|_| self.open.is_some()).map(|chain| chain.deadline(looks_wait_until, now));
        chains.fold(self.repeat_at, Nanos::min)
    }

    fn send(&mut self) {
        self.unsent = false;
        let started = Nanos::now();
        match self.write() {
            Ok(lit_at) => {
                let ended = Nanos::now();
                self.workload.iter_mut().for_each(|workload| workload.follow(ended));
                self.chains.iter_mut().for_each(|chain| chain.sent(started, ended, lit_at.unwrap_or(ended)));
                self.chains
                    .iter()
                    .map(|chain| chain.spec.chip.rest())
                    .filter(|&rest| rest > Nanos::ZERO)
                    .for_each(|rest| std::thread::sleep(rest.duration()));
            }
            Err(fault) => {
                let while_writing = self.open.take().is_some();
                self.chains.iter_mut().for_each(|chain| chain.failed(&fault, while_writing));
            }
        }
    }

    /// Returns when the LEDs will have the frame, unless they have it already.
    fn write(&mut self) -> Result<Option<Nanos>, Fault> {
        let open = match &mut self.open {
            Some(open) => open,
            closed => {
                self.workload.iter_mut().for_each(Workload::leave_home);
                closed.insert(self.device.open(&self.board)?)
            }
        };
        open.output.send(&driven::streams(&self.chains)[..self.chains.len()])?;
        let mistimed = open.output.measurement().and_then(|measurement| self.self_check.note(measurement));
        self.chains.iter().for_each(|chain| chain.stats.set_time_ratio(mistimed));
        Ok(open.output.lit_at())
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
            self.self_check = SelfCheck::default();
        }
        let mut old = std::mem::take(&mut self.chains);
        let chains = chains.into_iter().filter_map(|assigned| match assigned {
            AssignedChain::Keep(name) => {
                old.iter().position(|chain| chain.spec.name() == name).map(|place| old.swap_remove(place))
            }
            AssignedChain::New(chain) => Some(*chain),
        });
        self.chains = chains.collect();
        // A new chain has no stream until it has taken its first frame.
        for chain in &mut self.chains {
            chain.prepare(true, Nanos::ZERO, Nanos::now());
        }
        self.repeat_at = Nanos::now();
    }
}
