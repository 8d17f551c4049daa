//! An output as the file names it.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::dpi;

/// The pins that a PWM block reaches.
pub const PWM_GPIOS: [u8; 4] = [12, 13, 18, 19];
/// GPIO 0 and 1 belong to a HAT's EEPROM.
pub const FREE_GPIOS: RangeInclusive<u8> = 2..=27;

/// The numbers are a bus for SPI, a hat's port from 1, and a GPIO for the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum OutputName {
    #[default]
    Virtual,
    Spi(u8),
    Pwm(u8),
    Pio(u8),
    Dimmer(u8),
    Dpi(u8),
    /// By whichever driver suits the pin, the chip and the board.
    Gpio(u8),
    Port(u8),
}

impl OutputName {
    /// Why the two could not be used together on any board.
    pub fn clash(self, other: Self) -> Option<&'static str> {
        use OutputName::{Dimmer, Dpi, Gpio, Pio, Pwm, Virtual};
        match (self.min(other), self.max(other)) {
            (Virtual, _) => None,
            (a, b) if a == b => Some("an output drives one chain"),
            (Pwm(a), Pwm(b)) if a % 2 == b % 2 => Some("GPIO 12 and 18 are one PWM channel, and 13 and 19 the other"),
            (Pwm(_), Dimmer(_)) => Some("the PWM block cannot both dim and send pixels"),
            (Pio(a), Dimmer(b)) | (Pwm(a) | Pio(a) | Dimmer(a) | Dpi(a), Dpi(b) | Gpio(b)) if a == b => {
                Some("a pin has one use")
            }
            _ => None,
        }
    }
}

impl FromStr for OutputName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = crate::text::plain(text).to_ascii_lowercase().replace(char::is_whitespace, "");
        // Linux names a bus by its first chip select.
        let name = name.strip_suffix(".0").filter(|bus| bus.contains("spi")).unwrap_or(&name);
        let (kind, digits) = name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let kind = kind.replace([':', '-', '_', '.', '#'], "").replace("bcmgpio", "gpio").replace("bcm", "gpio");
        let cure = match (kind.as_str(), digits.parse().ok()) {
            ("virtual", _) if digits.is_empty() => return Ok(Self::Virtual),
            ("spi" | "spidev" | "/dev/spidev", Some(bus @ 0..=6)) => return Ok(Self::Spi(bus)),
            ("pwmgpio", Some(gpio)) if PWM_GPIOS.contains(&gpio) => return Ok(Self::Pwm(gpio)),
            ("dimmergpio", Some(gpio)) if PWM_GPIOS.contains(&gpio) => return Ok(Self::Dimmer(gpio)),
            ("piogpio", Some(gpio @ 0..=27)) => return Ok(Self::Pio(gpio)),
            ("dpigpio", Some(gpio)) if dpi::GPIOS.contains(&gpio) => return Ok(Self::Dpi(gpio)),
            ("gpio", Some(gpio)) if FREE_GPIOS.contains(&gpio) => return Ok(Self::Gpio(gpio)),
            ("port", Some(port @ 1..)) => return Ok(Self::Port(port)),
            ("pwmgpio" | "dimmergpio", _) => "PWM is on GPIO 12, 13, 18 and 19",
            ("piogpio", _) => "PIO is on GPIO 0 to 27",
            ("dpigpio", _) => "DPI is on GPIO 4 to 27",
            ("gpio", _) => "LEDs go on GPIO 2 to 27",
            ("port", _) => "a hat's ports count from \"port:1\"",
            ("" | "pin", Some(pin)) => &format!(
                "it could be GPIO {pin} or pin {pin} of the header: write its GPIO, as \"gpio18\" for the header's pin 12"
            ),
            _ => {
                "use a pin such as \"gpio18\", a hat's \"port:1\", \"virtual\", \"spi0\" to \"spi6\", or a driver and \
                 a pin, as in \"pwm:gpio18\", \"pio:gpio4\", \"dpi:gpio4\" or \"dimmer:gpio12\""
            }
        };
        Err(format!("{text:?} is not an output; {cure}"))
    }
}

impl fmt::Display for OutputName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Virtual => "virtual".into(),
            Self::Spi(bus) => format!("spi{bus}"),
            Self::Pwm(gpio) => format!("pwm:gpio{gpio}"),
            Self::Pio(gpio) => format!("pio:gpio{gpio}"),
            Self::Dimmer(gpio) => format!("dimmer:gpio{gpio}"),
            Self::Dpi(gpio) => format!("dpi:gpio{gpio}"),
            Self::Gpio(gpio) => format!("gpio{gpio}"),
            Self::Port(port) => format!("port:{port}"),
        })
    }
}

crate::keyword::as_text!(OutputName);
