//! Starts the scan, proves its clock, flips frames on to it and stops it, all without a stray pulse on a pin.

use super::picture::Canvas;
use super::{Mode, Picture, Setup};
use crate::output::{Fault, Measurement, Output};
use crate::time::Nanos;

/// Long enough for the kernel's time stamps, which may be a line off, to show a clock that is 0.1% wrong.
const MEASURING: Nanos = Nanos::millis(500);
const PARTS_A_CLOCK_MAY_BE_OFF: u64 = 1000;
/// A frame is flipped this long before its deadline, and not at all if less than `LEAST_LEAD` remains.
const LEAD: Nanos = Nanos::millis(2);
const LEAST_LEAD: Nanos = Nanos::micros(300);

/// One scan of the picture.
#[derive(Clone, Copy, Default)]
pub struct Refresh {
    pub sequence: u32,
    /// When its first row goes out.
    pub starts: Nanos,
}

/// The display controller, or in tests a model of it.
pub trait Screen {
    /// Makes two buffers of zeros, and scans the first. It may cut a frame short.
    fn start(&mut self, mode: &Mode) -> Result<(), Fault>;
    fn stop(&mut self);
    fn canvas(&mut self, buffer: usize) -> Canvas<'_>;
    /// Returns once the other buffer has been scanned for the last time, with the first refresh of this one.
    fn flip(&mut self, buffer: usize) -> Result<Refresh, Fault>;
    /// Hands a pin to the scan, or takes it back and holds it low.
    fn route(&mut self, gpio: u8, to_scan: bool) -> Result<(), Fault>;
    fn pause(&mut self, time: Nanos);
    fn now(&self) -> Nanos;
}

pub struct Scanout<S: Screen> {
    screen: S,
    mode: Mode,
    picture: Picture,
    gpios: Vec<u8>,
    /// The buffer that is not on screen.
    back: usize,
    primed: [bool; 2],
    last: Refresh,
    /// What the last frame took to draw.
    drawing: Nanos,
    measurement: Measurement,
}

/// The time between two refreshes, against what the mode gives for their count.
fn measure(mode: &Mode, first: Refresh, last: Refresh) -> Measurement {
    let expected = mode.time_of(mode.lines * last.sequence.wrapping_sub(first.sequence) as usize);
    Measurement { took: last.starts - first.starts, expected, tolerance: Nanos(expected.0 / PARTS_A_CLOCK_MAY_BE_OFF) }
}

/// Flips zeros for a while. vc4 never refuses a clock: it gives the nearest that it can.
fn try_mode(screen: &mut impl Screen, mode: &Mode) -> Result<(Refresh, Measurement), Fault> {
    screen.start(mode)?;
    let first = screen.flip(0)?;
    screen.pause(MEASURING);
    let last = screen.flip(0)?;
    let measurement = measure(mode, first, last);
    if measurement.expected > Nanos::ZERO && measurement.is_right() {
        return Ok((last, measurement));
    }
    let mhz = mode.tick.hz() / 1e6;
    Err(Fault::new(
        format!(
            "DPI runs at {:.3} MHz where {mhz:.3} was asked for, so its pulses would be wrong",
            mhz / f64::from(measurement.ratio())
        ),
        "remove any overclocking from config.txt; if it stays, send us the output of `pixeld doctor --report`",
    ))
}

impl<S: Screen> Scanout<S> {
    pub fn start(mut screen: S, setup: &Setup) -> Result<Self, Fault> {
        let gpios: Vec<u8> = setup.lanes.iter().map(|lane| lane.gpio).collect();
        gpios.iter().try_for_each(|&gpio| screen.route(gpio, false))?;
        let mut refusal = None;
        for mode in &setup.modes {
            match try_mode(&mut screen, mode) {
                Ok((last, measurement)) => {
                    let (mode, picture) = (mode.clone(), Picture::new(&setup.lanes, mode));
                    let (primed, drawing) = ([false; 2], Nanos::ZERO);
                    return Self { screen, mode, picture, gpios, back: 1, primed, last, drawing, measurement }
                        .connect();
                }
                Err(fault) => {
                    screen.stop();
                    refusal.get_or_insert(fault);
                }
            }
        }
        Err(refusal.expect("a setup has a mode"))
    }

    /// Zeros are still showing, so no pin joins in the middle of a frame.
    fn connect(mut self) -> Result<Self, Fault> {
        self.gpios.iter().try_for_each(|&gpio| self.screen.route(gpio, true))?;
        Ok(self)
    }
}

impl<S: Screen> Output for Scanout<S> {
    fn send(&mut self, streams: &[&[u8]]) -> Result<(), Fault> {
        if !std::mem::replace(&mut self.primed[self.back], true) {
            self.picture.prime(self.screen.canvas(self.back));
        }
        let started = self.screen.now();
        self.picture.draw(streams, self.screen.canvas(self.back));
        self.drawing = self.screen.now() - started;
        let refresh = self.screen.flip(self.back)?;
        self.back = 1 - self.back;
        let measurement = measure(&self.mode, std::mem::replace(&mut self.last, refresh), refresh);
        self.measurement = Measurement { tolerance: measurement.tolerance + self.mode.time_of(2), ..measurement };
        Ok(())
    }

    /// A flip that is pending cannot be replaced, so it is made as late as is safe: just before a scan's last row.
    fn next_turn(&self, now: Nanos) -> Nanos {
        let (first_deadline, period) = (self.last.starts + self.mode.time_of(self.mode.rows), self.mode.period());
        let missed = (now + self.drawing + LEAST_LEAD - first_deadline).0.div_ceil(period.0);
        first_deadline + Nanos(missed * period.0) - self.drawing - LEAD
    }

    fn lit_at(&self) -> Option<Nanos> {
        Some(self.last.starts + self.mode.time_of(self.mode.rows))
    }

    fn measurement(&self) -> Option<Measurement> {
        Some(self.measurement)
    }
}

/// The last frame goes out whole, then zeros, and only then do the pins leave. The LEDs keep that frame.
impl<S: Screen> Drop for Scanout<S> {
    fn drop(&mut self) {
        self.screen.pause(self.last.starts + self.mode.period() - self.screen.now());
        self.screen.canvas(self.back).pixels.fill(0);
        if let Ok(zeros) = self.screen.flip(self.back) {
            self.screen.pause(zeros.starts + self.mode.time_of(2) - self.screen.now());
        }
        self.gpios.iter().for_each(|&gpio| drop(self.screen.route(gpio, false)));
        self.screen.stop();
    }
}
