//! config.txt, as the firmware reads it for one board.

use std::path::Path;

use super::Model;
use crate::text;

const MAX_BYTES: usize = 1 << 20;

pub struct BootConfig {
    /// Those that apply, without comments.
    lines: Vec<String>,
}

impl BootConfig {
    /// Where it is since Debian 12, and where it was before.
    pub const FOLDERS: [&str; 2] = ["/boot/firmware", "/boot"];

    /// `None` if it cannot be read. `compatible` is the device tree's list.
    pub fn read(compatible: &str) -> Option<Self> {
        Self::FOLDERS.iter().find_map(|folder| {
            let read = |name: &str| {
                Some(text::decode(&text::read_at_most(&Path::new(folder).join(name), MAX_BYTES).ok()?).text)
            };
            let expand = |line: &str| line.trim().strip_prefix("include ").and_then(|name| read(name.trim()));
            let lines: Vec<String> =
                read("config.txt")?.lines().map(|line| expand(line).unwrap_or(line.into())).collect();
            Some(Self::parse(&lines.join("\n"), compatible))
        })
    }

    pub fn of_this_machine() -> Option<Self> {
        Self::read(&super::Board::compatible())
    }

    /// A section for a screen, a pin or a serial number is taken not to apply.
    pub fn parse(text: &str, compatible: &str) -> Self {
        let (filters, mut applies, mut lines) = (filters(compatible), true, Vec::new());
        for line in text.lines().map(|line| line.split('#').next().unwrap_or_default().trim()) {
            match line.strip_prefix('[').and_then(|line| line.strip_suffix(']')) {
                Some(filter) => applies = filters.iter().any(|own| own.eq_ignore_ascii_case(filter)),
                None if applies && !line.is_empty() => lines.push(line.into()),
                None => {}
            }
        }
        Self { lines }
    }

    pub fn lines(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.lines.iter().map(String::as_str)
    }

    /// Whether the line is in force, and no later one overrides it.
    pub fn has(&self, line: &str) -> bool {
        match line.split_once('=') {
            Some(("dtparam", setting)) => {
                setting.split_once('=').is_some_and(|(name, value)| self.parameter(name) == Some(value))
            }
            Some(("dtoverlay" | "gpio", _)) | None => self.lines().any(|own| own == line),
            Some((name, value)) => self.setting(name).is_some_and(|own| own.to_string() == value),
        }
    }

    /// The last value that a `dtparam` line gives it. A bare name means `on`.
    pub fn parameter(&self, name: &str) -> Option<&str> {
        let settings = self.lines().filter_map(|line| line.strip_prefix("dtparam=")).flat_map(|list| list.split(','));
        settings
            .map(|each| each.split_once('=').unwrap_or((each, "on")))
            .rfind(|(key, _)| *key == name)
            .map(|(_, value)| value)
    }

    /// The last value, unless that is 0.
    fn setting(&self, name: &str) -> Option<u32> {
        let (_, value) = self.lines().filter_map(|line| line.split_once('=')).rfind(|(key, _)| key.trim() == name)?;
        value.trim().parse().ok().filter(|value| (1..2000).contains(value))
    }

    /// The lowest and highest rate of the core clock.
    pub fn core_mhz(&self, model: Model) -> (u32, u32) {
        let (stock_lowest, stock_highest) = model.stock_mhz();
        let turbo = self.setting("force_turbo").is_some();
        let highest = self.setting("core_freq").unwrap_or(match model {
            Model::Pi4 if self.setting("hdmi_enable_4kp60").is_some() => 550,
            Model::Zero2 | Model::Pi3 if self.setting("enable_uart").is_some() && !turbo => stock_lowest,
            _ => stock_highest,
        });
        let lowest = if turbo { highest } else { self.setting("core_freq_min").unwrap_or(stock_lowest) };
        (lowest.min(highest), highest)
    }
}

/// The names of the sections that a board obeys.
fn filters(compatible: &str) -> Vec<&'static str> {
    let model = Model::identify(compatible);
    let elders: &[&str] = if model == Some(Model::Zero2) { &["pi0", "pi0w"] } else { &[] };
    let own = compatible.split('\0').filter_map(|entry| match entry.strip_prefix("raspberrypi,")? {
        "3-model-b-plus" | "3-model-a-plus" => Some("pi3+"),
        "3-compute-module" => Some("cm3"),
        "400" => Some("pi400"),
        "4-compute-module" => Some("cm4"),
        "4-compute-module-s" => Some("cm4s"),
        "500" => Some("pi500"),
        "5-compute-module" => Some("cm5"),
        _ => None,
    });
    own.chain(model.map(Model::filter)).chain(elders.iter().copied()).chain(["all"]).collect()
}

#[cfg(test)]
mod tests {
    use super::{BootConfig, Model};

    #[test]
    fn the_core_clock_is_read_from_the_sections_that_apply() {
        let (pi4, cm4) = ("raspberrypi,4-model-b\0brcm,bcm2711\0", "raspberrypi,4-compute-module\0brcm,bcm2711\0");
        for (compatible, text, mhz) in [
            (pi4, "", (200, 500)),
            (pi4, "core_freq_min=500\r\n[pi5]\ncore_freq=100", (500, 500)),
            (pi4, "#core_freq_min=500\nhdmi_enable_4kp60=1", (200, 550)),
            (pi4, "[cm4]\ncore_freq_min=500", (200, 500)),
            (cm4, "[cm4]\ncore_freq_min=500 # pinned", (500, 500)),
            ("raspberrypi,400\0brcm,bcm2711\0", "[pi400]\nforce_turbo=1\n[pi4]\ncore_freq=550", (550, 550)),
            ("brcm,bcm2837\0", "[pi4]\ncore_freq=500\n[all]\nenable_uart=1", (250, 250)),
            ("raspberrypi,3-model-b\0brcm,bcm2837\0", "[pi3+]\ncore_freq=250", (250, 400)),
            ("raspberrypi,model-zero-2-w\0brcm,bcm2837\0", "force_turbo=1", (400, 400)),
        ] {
            assert_eq!(
                BootConfig::parse(text, compatible).core_mhz(Model::identify(compatible).unwrap()),
                mhz,
                "{text}"
            );
        }
    }
}
