//! Questions for the firmware: through the raw mailbox if that may be opened, or else as `vcgencmd` asks them.

use super::mailbox::{Gencmd, Mailbox};

/// The lowest and highest rate of the core clock.
pub fn core_hz() -> Option<(u32, u32)> {
    let raw = Mailbox::open().and_then(|mailbox| mailbox.core_hz()).ok();
    raw.filter(|&(lowest, highest)| 0 < lowest && 0 < highest).or_else(|| core_hz_by_text(ask))
}

/// The bits that `vcgencmd get_throttled` prints.
pub fn throttled() -> Option<u32> {
    Mailbox::open().and_then(|mailbox| mailbox.throttled()).ok().or_else(|| number(&ask("get_throttled")?))
}

fn ask(command: &str) -> Option<String> {
    Gencmd::open().and_then(|device| device.ask(command)).ok()
}

/// From an answer such as `core_freq=500` or `throttled=0x50000`.
fn number(answer: &str) -> Option<u32> {
    let value = answer.split_once('=')?.1.trim();
    value.strip_prefix("0x").map_or_else(|| value.parse(), |digits| u32::from_str_radix(digits, 16)).ok()
}

/// The firmware answers 0 for a setting of which it has no figure, and then nothing is known.
fn core_hz_by_text(ask: impl Fn(&str) -> Option<String>) -> Option<(u32, u32)> {
    let setting = |name: &str| number(&ask(&format!("get_config {name}"))?).filter(|value| (1..2000).contains(value));
    let highest = setting("core_freq")?;
    let lowest = if setting("force_turbo").is_some() { highest } else { setting("core_freq_min")?.min(highest) };
    Some((lowest * 1_000_000, highest * 1_000_000))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_core_clock_is_known_only_if_the_firmware_gives_both_its_ends() {
        let mhz = |settings: &str| {
            let answer = |command: &str| {
                let key = format!("{}=", command.strip_prefix("get_config ")?);
                Some(settings.split(' ').find(|each| each.starts_with(&key)).map_or(key + "0", String::from))
            };
            core_hz_by_text(answer).map(|(lowest, highest)| (lowest / 1_000_000, highest / 1_000_000))
        };
        assert_eq!(mhz("core_freq=500 core_freq_min=200"), Some((200, 500)));
        assert_eq!(mhz("core_freq=400 force_turbo=1"), Some((400, 400)));
        assert_eq!(mhz("core_freq=400"), None);
        assert_eq!([number("throttled=0x50005"), number("error=1 error_msg=\"no\"")], [Some(0x50005), None]);
    }
}
