//! Compares the time that frames really take with the time that they should.

use super::{Fault, OutputName};
use crate::time::Nanos;

/// A busy machine makes some frames late, but only a fault makes this many in a row wrong.
const STEADY_FRAMES: u32 = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measurement {
    pub took: Nanos,
    pub expected: Nanos,
    /// The difference that the method itself may make.
    pub tolerance: Nanos,
}

impl Measurement {
    /// Of a call that blocks for the frame. A clock's pause after each byte adds an eighth, which this must show.
    pub fn of_call(took: Nanos, expected: Nanos) -> Self {
        Self { took, expected, tolerance: Nanos(expected.0 / 16) + Nanos::micros(600) }
    }

    pub fn ratio(&self) -> f32 {
        (self.took.seconds() / self.expected.seconds()) as f32
    }

    pub fn is_right(&self) -> bool {
        self.took.0.abs_diff(self.expected.0) <= self.tolerance.0
    }
}

#[derive(Default)]
pub struct SelfCheck {
    /// Frames in a row that were wrong in the same direction.
    wrong: u32,
    /// The least wrong of them, which has the least of the machine's own delays in it.
    nearest: f32,
}

impl SelfCheck {
    /// Returns real time over due time while there is a steady difference.
    pub fn note(&mut self, measurement: Measurement) -> Option<f32> {
        let ratio = measurement.ratio();
        if measurement.is_right() {
            self.wrong = 0;
        } else if self.wrong == 0 || (ratio > 1.0) != (self.nearest > 1.0) {
            *self = Self { wrong: 1, nearest: ratio };
        } else {
            self.wrong = self.wrong.saturating_add(1);
            self.nearest = if ratio > 1.0 { self.nearest.min(ratio) } else { self.nearest.max(ratio) };
        }
        (self.wrong >= STEADY_FRAMES).then_some(self.nearest)
    }
}

/// What a steady difference means on this driver.
pub fn mistimed(driver: OutputName, ratio: f32) -> Fault {
    let cause = match driver {
        OutputName::Spi(_) if ratio > 1.0 => "its clock is slow, or it pauses between bytes",
        OutputName::Pio(_) | OutputName::Pwm(_) if ratio > 1.0 => "its clock is slow, or its DMA falls behind",
        _ => "its clock is not the one that was asked for",
    };
    let cure = match driver {
        OutputName::Spi(_) => "check `core_freq` and any `spi_source_hz`, and the Pi's supply and cooling",
        OutputName::Pio(_) => "update the kernel, and try without other users of DMA",
        _ => "check that no overlay or program changes the board's clocks",
    };
    Fault::new(
        format!("frames on {driver} take {ratio:.3} times as long as they should, so {cause}"),
        format!("{cure}; if it stays, send us the output of `pixeld doctor --report`"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Frames that should take 20 ms.
    fn verdict(micros: impl IntoIterator<Item = u64>) -> Option<f32> {
        let mut check = SelfCheck::default();
        let each = micros.into_iter().map(|took| Measurement::of_call(Nanos::micros(took), Nanos::millis(20)));
        each.fold(None, |_, measurement| check.note(measurement))
    }

    #[test]
    fn gaps_and_wrong_clocks_are_found_through_the_noise_of_a_busy_machine() {
        let delayed = |base: u64| (0..20).map(move |frame| base + frame % 4 * 3000);
        assert_eq!(verdict(delayed(22_500)), Some(1.125), "a clock's pause after each byte");
        assert_eq!(verdict(delayed(50_000)), Some(2.5), "a Pi 4's idle core clock");
        assert_eq!(verdict([12_500; 20]), Some(0.625));
        assert_eq!(verdict(delayed(20_100)), None);
    }

    #[test]
    fn a_difference_must_be_steady_and_goes_with_its_cause() {
        assert_eq!(verdict([40_000; 11]), None);
        assert_eq!(verdict([40_000; 30].into_iter().chain([20_200])), None);
    }
}
