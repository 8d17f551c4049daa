//! A plain strip behind a MOSFET, dimmed by the kernel's PWM driver through rppal.

use std::time::Duration;

use nix::unistd::{AccessFlags, access};
use rppal::pwm::{Polarity, Pwm};

use super::gpio::{self, Function};
use super::{Fault, Model, Output, Overlay};

const CLASS: &str = "/sys/class/pwm";

#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub model: Model,
    pub gpio: u8,
    pub hz: u32,
    pub overlay: Overlay,
}

impl Setup {
    pub fn channel(model: Model, gpio: u8) -> u8 {
        gpio % 2 + if model == Model::Pi5 && gpio >= 18 { 2 } else { 0 }
    }

    /// The chip's number changes with the kernel, and a fan has a chip too, so it is found by its device-tree node.
    fn find_chip(&self) -> Result<u8, Fault> {
        let node = if self.model == Model::Pi5 { "/pwm@98000" } else { "/pwm@7e20c000" };
        let mut chips = std::fs::read_dir(CLASS).into_iter().flatten().flatten().filter_map(|entry| {
            let (name, about) = (entry.file_name(), std::fs::read_to_string(entry.path().join("device/uevent")).ok()?);
            about.lines().find(|line| line.starts_with("OF_FULLNAME=") && line.ends_with(node))?;
            name.to_str()?.strip_prefix("pwmchip")?.parse().ok()
        });
        let chip: u8 = chips
            .next()
            .ok_or_else(|| Fault::needing_overlay("the kernel's PWM driver is not loaded".into(), &self.overlay))?;
        let export = format!("{CLASS}/pwmchip{chip}/export");
        let denied = |errno| Fault::needing_group(format!("this user may not write {export} ({errno})"), "gpio");
        access(export.as_str(), AccessFlags::W_OK).map(|()| chip).map_err(denied)
    }

    pub fn obstacles(&self) -> Vec<Fault> {
        self.find_chip().err().into_iter().collect()
    }

    pub(super) fn open(&self) -> Result<OpenDevice, Fault> {
        let (chip, period) = (self.find_chip()?, Duration::from_secs(1) / self.hz);
        let pwm = Pwm::with_pwmchip(chip, Self::channel(self.model, self.gpio)).map_err(failed)?;
        // The driver refuses a pulse longer than the period, and any pulse at all before there is a period.
        pwm.set_pulse_width(Duration::ZERO).ok();
        pwm.set_period(period)
            .and_then(|()| pwm.set_polarity(Polarity::Normal))
            .and_then(|()| pwm.enable())
            .map_err(failed)?;
        // The overlay routes one pin. This routes any other, if the GPIO block may be used.
        let function = match (self.gpio, self.model) {
            (..18, _) => Function::Alt0,
            (_, Model::Pi5) => Function::Alt3,
            _ => Function::Alt5,
        };
        if let Err(error) = gpio::route(self.gpio, function) {
            tracing::warn!(
                "GPIO {} dims only if the pwm overlay names it, since its function cannot be set: {error}",
                self.gpio
            );
        }
        Ok(OpenDevice { pwm, period })
    }
}

fn failed(error: rppal::pwm::Error) -> Fault {
    Fault::failed(CLASS, &error)
}

pub(super) struct OpenDevice {
    pwm: Pwm,
    period: Duration,
}

impl Output for OpenDevice {
    /// The stream is one 16-bit level. rppal opens a file and allocates for each one.
    fn send(&mut self, streams: &[&[u8]]) -> Result<(), Fault> {
        let level = streams[0].first_chunk().copied().map_or(0, u16::from_be_bytes);
        self.pwm.set_pulse_width(self.period * level.into() / u16::MAX.into()).map_err(failed)?;
        std::thread::sleep(self.period);
        Ok(())
    }
}
