//! Hats: which pin each port is on, and what switches their power on.

mod eeprom;
mod table;

use std::fmt;
use std::str::FromStr;

use table::HATS;

use super::{Fault, OutputName};
use crate::keyword;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hat {
    /// As the patch has it. Its letters and digits are those of the name in its EEPROM, if it has one.
    pub name: &'static str,
    pub title: &'static str,
    pub ports: &'static [u8],
    /// The port that is spi0 to a clocked chip.
    clocked_port: Option<u8>,
    /// Held high to give the ports their power.
    pub power_lines: &'static [u8],
    /// Buttons and fault signals, which must never be driven.
    pub inputs: &'static [u8],
    /// Why it cannot be driven.
    lacking: Option<&'static str>,
}

#[derive(serde::Serialize, utoipa::ToSchema)]
pub struct HatReport {
    name: &'static str,
    title: &'static str,
    ports: usize,
}

impl Hat {
    fn named(name: &str) -> Option<Self> {
        let letters = |name: &str| name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
        HATS.iter().copied().find(|hat| [hat.name, hat.title].map(letters).contains(&letters(name)))
    }

    pub fn detect() -> Option<Self> {
        eeprom::names().find_map(|name| Self::named(&name))
    }

    pub fn supported() -> impl Iterator<Item = &'static Self> {
        HATS.iter().filter(|hat| hat.lacking.is_none())
    }

    pub fn catalogue() -> Vec<HatReport> {
        Self::supported().map(|hat| HatReport { name: hat.name, title: hat.title, ports: hat.ports.len() }).collect()
    }

    pub fn refusal(&self) -> Option<Fault> {
        let problem = format!("the {} is not supported: {}", self.title, self.lacking?);
        Some(Fault::new(problem, "use another hat, or wire the LEDs to the header's own pins"))
    }

    /// Where a port, counted from 1, is on the header.
    pub fn port(&self, number: u8, clocked: bool) -> Result<OutputName, Fault> {
        self.refusal().map_or(Ok(()), Err)?;
        let Some(&gpio) = self.ports.get(usize::from(number).wrapping_sub(1)) else {
            return Err(Fault::new(
                format!("the {} has no port {number}", self.title),
                format!("use \"port:1\" to \"port:{}\"", self.ports.len()),
            ));
        };
        match (clocked, self.clocked_port) {
            (false, _) => Ok(OutputName::Gpio(gpio)),
            (true, Some(port)) if port == number => Ok(OutputName::Spi(0)),
            (true, other) => Err(Fault::new(
                format!("port {number} of the {} has no clock line", self.title),
                other.map_or("use a one-wire chip, or an SPI output".into(), |port| format!("use \"port:{port}\"")),
            )),
        }
    }
}

impl FromStr for Hat {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::named(text).ok_or_else(|| {
            let names: Vec<&str> = Self::supported().map(|hat| hat.name).collect();
            let names = names.join(", ");
            format!(
                "{text:?} is not a hat that pixeld knows; use one of: {names} (for two ports, `pihat` is a fair guess)"
            )
        })
    }
}

impl fmt::Display for Hat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

keyword::as_text!(Hat, keyword::schema(&Hat::supported().map(|hat| hat.name).collect::<Vec<_>>()));

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hat_is_known_by_the_name_in_its_eeprom() {
        let read = |signature: &str, name: &str| {
            let head = format!("{signature}\0{name:\0<26}");
            Hat::named(&eeprom::name_in(head.as_bytes().try_into().unwrap())?).map(|hat| hat.name)
        };
        for (written, hat) in [
            ("K2-Pi0", "k2-pi0"),
            ("K2-Pi-Servo", "k2-pi-servo"),
            ("K8-Pi", "k8-pi"),
            ("rPiMFC", "rpi-mfc"),
            ("Pi_Expansion", "pi-expansion"),
            ("Pi_Zero_24_Diff", "pi-zero-24-diff"),
            ("Pi_Zero_Expansion", "pi-zero-expansion"),
            ("Pi_Zero_W_16", "pi-zero-w-16"),
        ] {
            assert_eq!(read("FPP02", written), Some(hat));
        }
        assert_eq!([read("FPP02", "PiOLED"), read("FPP02", ""), read("other", "K2-Pi0")], [None; 3]);
    }

    #[test]
    fn no_hat_has_two_uses_for_a_pin_or_a_port_that_dpi_cannot_reach() {
        for hat in HATS {
            let mut pins = [hat.ports, hat.power_lines, hat.inputs].concat();
            pins.sort_unstable();
            assert!(pins.is_sorted_by(|a, b| a < b) && pins.iter().all(|pin| (4..=27).contains(pin)), "{hat}");
        }
    }
}
