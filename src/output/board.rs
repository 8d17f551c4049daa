//! Which machine this is, and what its clocks do.

use std::fs;

use super::Fault;
use super::mailbox::Mailbox;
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

    /// The lowest and highest rate of the SPI source clock, in MHz, with an empty config.txt.
    const fn stock_mhz(self) -> (u32, u32) {
        match self {
            Self::Zero2 | Self::Pi3 => (250, 400),
            Self::Pi4 => (200, 500),
            Self::Pi5 => (200, 200),
        }
    }

    /// Reads the core clock's range from config.txt, for when the firmware cannot be asked.
    pub fn configured_hz(self, config_txt: &str) -> (u32, u32) {
        let filters: &[&str] = match self {
            Self::Zero2 => &["[all]", "[pi0]", "[pi0w]", "[pi02]"],
            Self::Pi3 => &["[all]", "[pi3]", "[pi3+]"],
            Self::Pi4 | Self::Pi5 => &["[all]", "[pi4]"],
        };
        let mut applies = true;
        let lines = config_txt.lines().map(str::trim).filter(|line| {
            applies = if line.starts_with('[') { filters.contains(line) } else { applies };
            applies
        });
        let settings: Vec<_> = lines.filter_map(|line| line.split_once('=')).collect();
        let setting = |name: &str| {
            let value = settings.iter().rfind(|(key, _)| key.trim() == name)?.1.split('#').next()?;
            value.trim().parse::<u32>().ok().filter(|&value| (1..2000).contains(&value))
        };
        let (lowest, highest) = self.stock_mhz();
        let highest = setting("core_freq").unwrap_or(match self {
            Self::Pi4 if setting("hdmi_enable_4kp60").is_some() => 550,
            Self::Zero2 | Self::Pi3 if setting("enable_uart").is_some() && setting("force_turbo").is_none() => lowest,
            _ => highest,
        });
        let lowest =
            if setting("force_turbo").is_some() { highest } else { setting("core_freq_min").unwrap_or(lowest) };
        (lowest.min(highest) * MHZ, highest * MHZ)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Board {
    pub model: Option<Model>,
    pub name: String,
    /// The lowest and highest rate of the clock that SPI divides. The driver divides as if it were always the highest.
    pub spi_source_hz: Option<(u32, u32)>,
    /// The firmware gave those rates; otherwise they are read from config.txt or assumed.
    pub confirmed: bool,
}

impl Board {
    pub fn detect() -> Self {
        let tree = |file: &str| String::from_utf8_lossy(&device_tree(file)).into_owned();
        let name = crate::text::read_field(tree("model").as_bytes());
        let Some(model) = Model::identify(&tree("compatible")) else {
            let name = if name.is_empty() { format!("Linux on {}", std::env::consts::ARCH) } else { name };
            return Self { model: None, name, spi_source_hz: None, confirmed: false };
        };
        if model == Model::Pi5 {
            return Self { name, ..Self::assumed(model) };
        }
        let asked = Mailbox::open()
            .and_then(|mailbox| mailbox.core_hz())
            .ok()
            .filter(|&(lowest, highest)| 0 < lowest && 0 < highest);
        let range = asked.unwrap_or_else(|| {
            let file = fs::read("/boot/firmware/config.txt").or_else(|_| fs::read("/boot/config.txt"));
            model.configured_hz(&String::from_utf8_lossy(&file.unwrap_or_default()))
        });
        Self { model: Some(model), name, spi_source_hz: Some(range), confirmed: asked.is_some() }
    }

    /// A board of this model with its core clock pinned at the top.
    pub fn assumed(model: Model) -> Self {
        let hz = model.stock_mhz().1 * MHZ;
        Self { model: Some(model), name: model.title().into(), spi_source_hz: Some((hz, hz)), confirmed: false }
    }

    /// The owner's word on the source clock outranks what was detected.
    pub fn with_source(&self, hz: Option<u32>) -> Self {
        Self { spi_source_hz: hz.map(|hz| (hz, hz)).or(self.spi_source_hz), ..self.clone() }
    }

    /// Under-voltage and heat both lower the core clock without warning.
    pub fn power_trouble(&self) -> Option<Fault> {
        let flags = self.model.and_then(|_| Mailbox::open().and_then(|mailbox| mailbox.throttled()).ok())?;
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
        Some(Fault::needing_config(
            format!(
                "the core clock falls from {highest} to {lowest} MHz when idle, which stretches one-wire pulses on SPI"
            ),
            vec![format!("core_freq={highest}"), format!("core_freq_min={highest}")],
        ))
    }
}

/// Empty if the file is not there.
fn device_tree(file: &str) -> Vec<u8> {
    fs::read(format!("/proc/device-tree/{file}"))
        .or_else(|_| fs::read(format!("/sys/firmware/devicetree/base/{file}")))
        .unwrap_or_default()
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
    fn the_core_clock_is_read_from_the_sections_of_config_txt_that_apply() {
        for (model, text, mhz) in [
            (Model::Pi4, "", (200, 500)),
            (Model::Pi4, "core_freq_min=500\r\n[pi5]\ncore_freq=100", (500, 500)),
            (Model::Pi4, "#core_freq_min=500\nhdmi_enable_4kp60=1", (200, 550)),
            (Model::Pi3, "[pi4]\ncore_freq=500\n[all]\nenable_uart=1", (250, 250)),
            (Model::Zero2, "force_turbo=1", (400, 400)),
        ] {
            assert_eq!(model.configured_hz(text), (mhz.0 * 1_000_000, mhz.1 * 1_000_000), "{text}");
        }
    }
}
