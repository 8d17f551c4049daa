//! Which machine this is, and what its clocks do.

use std::fs;

use super::{BootConfig, Fault, Hat, firmware};
use crate::keyword::keywords;

const MHZ: u32 = 1_000_000;

keywords! {
    /// A Raspberry Pi that pixeld knows. Compute modules and keyboards count as the Pi with the same chip.
    pub enum Model {
        Zero2 = "zero2",
        Pi3 = "pi3",
        Pi4 = "pi4",
        Pi5 = "pi5",
    }
}

impl Model {
    /// From the device tree's NUL-separated `compatible` list.
    pub fn identify(compatible: &str) -> Option<Self> {
        compatible.split('\0').find_map(|entry| match entry {
            "raspberrypi,model-zero-2-w" => Some(Self::Zero2),
            "brcm,bcm2837" | "brcm,bcm2710" => Some(Self::Pi3),
            "brcm,bcm2711" => Some(Self::Pi4),
            "brcm,bcm2712" => Some(Self::Pi5),
            _ => None,
        })
    }

    pub const fn title(self) -> &'static str {
        match self {
            Self::Zero2 => "Raspberry Pi Zero 2",
            Self::Pi3 => "Raspberry Pi 3",
            Self::Pi4 => "Raspberry Pi 4",
            Self::Pi5 => "Raspberry Pi 5",
        }
    }

    /// What the device tree of the plainest such board says.
    pub const fn compatible(self) -> &'static str {
        match self {
            Self::Zero2 => "raspberrypi,model-zero-2-w",
            Self::Pi3 => "brcm,bcm2837",
            Self::Pi4 => "brcm,bcm2711",
            Self::Pi5 => "brcm,bcm2712",
        }
    }

    /// The section of config.txt that is for these boards alone.
    pub const fn filter(self) -> &'static str {
        match self {
            Self::Zero2 => "pi02",
            Self::Pi3 => "pi3",
            Self::Pi4 => "pi4",
            Self::Pi5 => "pi5",
        }
    }

    /// The lowest and highest rate of the SPI source clock, in MHz, with an empty config.txt.
    pub(super) const fn stock_mhz(self) -> (u32, u32) {
        match self {
            Self::Zero2 | Self::Pi3 => (250, 400),
            Self::Pi4 => (200, 500),
            Self::Pi5 => (200, 200),
        }
    }
}

/// How the rates of the SPI source clock are known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ClockReading {
    Firmware,
    ConfigTxt,
    /// Neither could be asked, so they are the model's stock ones.
    Stock,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Board {
    pub model: Option<Model>,
    pub name: String,
    /// The lowest and highest rate of the clock that SPI divides. The driver divides as if it were always the highest.
    pub spi_source_hz: Option<(u32, u32)>,
    pub clock_reading: ClockReading,
    pub hat: Option<Hat>,
    /// The kernel writes its log to GPIO 14, and listens on 15.
    pub serial_console: bool,
    /// False when planning for a process that will not be root, whatever this one is.
    pub may_be_root: bool,
}

impl Board {
    pub fn detect() -> Self {
        let name = crate::text::read_field(&device_tree("model"));
        let compatible = Self::compatible();
        let Some(model) = Model::identify(&compatible) else {
            let name = if name.is_empty() { format!("Linux on {}", std::env::consts::ARCH) } else { name };
            return Self { model: None, name, spi_source_hz: None, ..Self::assumed(Model::Pi4) };
        };
        let words = fs::read_to_string("/proc/cmdline").unwrap_or_default();
        let serial_console = words.split([' ', ',']).any(|word| matches!(word, "console=ttyS0" | "console=ttyAMA0"));
        let board = Self { name, hat: Hat::detect(), serial_console, ..Self::assumed(model) };
        if model == Model::Pi5 {
            return board;
        }
        let hz = |(lowest, highest): (u32, u32)| (lowest * MHZ, highest * MHZ);
        let (range, clock_reading) = (firmware::core_hz().map(|range| (range, ClockReading::Firmware)))
            .or_else(|| Some((hz(BootConfig::read(&compatible)?.core_mhz(model)), ClockReading::ConfigTxt)))
            .unwrap_or((hz(model.stock_mhz()), ClockReading::Stock));
        Self { spi_source_hz: Some(range), clock_reading, ..board }
    }

    /// This machine's list in the device tree.
    pub fn compatible() -> String {
        String::from_utf8_lossy(&device_tree("compatible")).into_owned()
    }

    /// A board of this model with its core clock pinned at the top.
    pub fn assumed(model: Model) -> Self {
        let hz = model.stock_mhz().1 * MHZ;
        Self {
            model: Some(model),
            name: model.title().into(),
            spi_source_hz: Some((hz, hz)),
            clock_reading: ClockReading::Stock,
            hat: None,
            serial_console: false,
            may_be_root: true,
        }
    }

    /// The owner's word on the source clock and the hat outranks what was detected.
    pub fn as_told(&self, hz: Option<u32>, hat: Option<Hat>) -> Self {
        Self { spi_source_hz: hz.map(|hz| (hz, hz)).or(self.spi_source_hz), hat: hat.or(self.hat), ..self.clone() }
    }

    /// Under-voltage and heat both lower the core clock without warning.
    pub fn power_trouble(&self) -> Option<Fault> {
        let flags = self.model.and_then(|_| firmware::throttled())?;
        match flags {
            _ if flags & 0x1_0001 != 0 => Some(Fault::new(
                "the Pi has seen under-voltage since it booted",
                "give it a supply of its own, apart from the LEDs', through a short, thick cable",
            )),
            _ if flags & 0x4_0004 != 0 => {
                Some(Fault::new("the Pi has been throttled by heat since it booted", "give it a heat sink or a fan"))
            }
            _ => None,
        }
    }

    pub fn scaling_clock(&self) -> Option<Fault> {
        let (lowest, highest) = self.spi_source_hz.filter(|(lowest, highest)| lowest < highest)?;
        let (lowest, highest) = (lowest / MHZ, highest / MHZ);
        let lines = vec![format!("core_freq={highest}"), format!("core_freq_min={highest}")];
        if self.clock_reading != ClockReading::Stock {
            let problem = format!("the core clock falls from {highest} to {lowest} MHz when idle");
            return Some(Fault::needing_config(problem + ", which stretches one-wire pulses on SPI", lines));
        }
        let problem = "the core clock is not known to be pinned, and if it scales, black goes out on SPI as white";
        let mut fault = Fault::needing_config(problem, lines);
        fault.cure +=
            ", and let pixeld read that file or /dev/vcio_gencmd; or give the rate as `spi_source_hz` under [board]";
        Some(fault)
    }
}

/// Empty if the file is not there.
pub(super) fn device_tree(file: &str) -> Vec<u8> {
    fs::read(format!("/proc/device-tree/{file}"))
        .or_else(|_| fs::read(format!("/sys/firmware/devicetree/base/{file}")))
        .unwrap_or_default()
}

/// The names at the top of the device tree.
pub(super) fn device_tree_nodes() -> Vec<String> {
    let entries = fs::read_dir("/proc/device-tree").or_else(|_| fs::read_dir("/sys/firmware/devicetree/base"));
    entries.into_iter().flatten().flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect()
}

fn cells(file: &str) -> Vec<u32> {
    device_tree(file).as_chunks().0.iter().map(|&cell| u32::from_be_bytes(cell)).collect()
}

/// Where the ARM cores see the registers that the DMA engine sees at 0x7E000000. A Pi 4 gives it in two cells.
pub fn peripheral_base() -> Option<u32> {
    match cells("soc/ranges")[..] {
        [0x7e00_0000, 0, base, ..] | [0x7e00_0000, base, ..] => Some(base),
        _ => None,
    }
}

/// The DMA channels that the firmware has left to Linux.
pub fn dma_channel_mask() -> Option<u32> {
    ["dma-controller", "dma"]
        .iter()
        .find_map(|node| cells(&format!("soc/{node}@7e007000/brcm,dma-channel-mask")).first().copied())
}

#[cfg(test)]
mod tests {
    use super::Model;

    #[test]
    fn compute_modules_and_keyboards_count_as_the_pi_with_their_chip() {
        for (board, chip, model) in [
            ("4-compute-module", "bcm2711", Some(Model::Pi4)),
            ("400", "bcm2711", Some(Model::Pi4)),
            ("5-compute-module", "bcm2712", Some(Model::Pi5)),
            ("500", "bcm2712", Some(Model::Pi5)),
            ("model-zero-2-w", "bcm2837", Some(Model::Zero2)),
            ("model-zero-w", "bcm2835", None),
        ] {
            assert_eq!(Model::identify(&format!("raspberrypi,{board}\0brcm,{chip}\0")), model, "{board}");
        }
    }
}
