//! Whether this machine has booted with DPI as pixeld needs it.

use std::fs;

use nix::errno::Errno;
use nix::unistd::{AccessFlags, access};

use super::{BitLane, GPIOS};
use crate::output::board::{device_tree, device_tree_nodes};
use crate::output::gpio::{self, Function};
use crate::output::{BootConfig, Fault};

const CLASS: &str = "/sys/class/drm";
/// Keeps the console, splash screens and desktops off the connector.
const FORCED_OFF: &str = "video=DPI-1:d";
const KMS_OVERLAY: &str = "dtoverlay=vc4-kms-v3d";
const RGB888: [u8; 4] = 0x100a_u32.to_be_bytes();
pub const PIN_FUNCTION: Function = Function::Alt2;

/// Such as `card1-DPI-1`. The card's number changes from boot to boot.
fn connector() -> Option<String> {
    let mut names = fs::read_dir(CLASS).ok()?.flatten().filter_map(|entry| entry.file_name().into_string().ok());
    names.find(|name| name.starts_with("card") && name.contains("-DPI-"))
}

fn is_forced_off(connector: &str) -> bool {
    fs::read_to_string(format!("{CLASS}/{connector}/status")).is_ok_and(|status| status.trim() == "disconnected")
}

/// KMS cannot tell which pins a pixel's bits are on.
fn has_24_bit_bus() -> bool {
    let is_panel = |node: &String| {
        device_tree(&format!("{node}/compatible")).split(|&byte| byte == 0).any(|name| name == b"panel-dpi")
    };
    device_tree_nodes()
        .iter()
        .filter(|node| is_panel(node))
        .any(|node| device_tree(&format!("{node}/bus-format")) == RGB888)
}

fn not_enabled(lanes: &[BitLane]) -> Fault {
    let has_kms =
        BootConfig::of_this_machine().is_some_and(|config| config.lines().any(|line| line.starts_with(KMS_OVERLAY)));
    let mut lines = Vec::from_iter((!has_kms).then(|| KMS_OVERLAY.to_owned()));
    lines.push("dtoverlay=pixeld-dpi".into());
    let pins: Vec<String> = lanes.iter().map(|lane| lane.gpio.to_string()).collect();
    // This holds the ports low from boot until pixeld starts.
    lines.extend((!pins.is_empty()).then(|| format!("gpio={}=op,dl", pins.join(","))));
    let mut fault = Fault::needing_config("DPI is not enabled", lines);
    if !fault.config_txt.is_empty() {
        fault.cure = format!("add `{FORCED_OFF}` to /boot/firmware/cmdline.txt, {}", fault.cure);
        fault.cmdline_txt.push(FORCED_OFF.into());
    }
    fault.cure += "; the package installs that overlay, and docs/outputs.md says how to without it";
    fault
}

/// The card's path, or all that stands in the way.
pub fn find_card(lanes: &[BitLane]) -> Result<String, Vec<Fault>> {
    let connector = connector().ok_or_else(|| vec![not_enabled(lanes)])?;
    let path = format!("/dev/dri/{}", connector.split('-').next().unwrap_or_default());
    let mut found = Vec::new();
    if !is_forced_off(&connector) {
        found.push(console_may_draw());
    }
    if !has_24_bit_bus() {
        found.push(Fault::new(
            "DPI's overlay does not give it 24 bits in the order RGB",
            "in /boot/firmware/config.txt, make `dtoverlay=pixeld-dpi` the only DPI overlay, and reboot",
        ));
    }
    match access(path.as_str(), AccessFlags::R_OK | AccessFlags::W_OK) {
        Ok(()) => {}
        Err(Errno::ENOENT) => found.push(Fault::new(format!("{path} is missing"), "in a container, pass /dev/dri in")),
        Err(_) => found.push(Fault::needing_group(format!("this user may not open {path}"), "video")),
    }
    found.extend(gpio::obstacle());
    if found.is_empty() { Ok(path) } else { Err(found) }
}

pub fn console_may_draw() -> Fault {
    Fault::needing_cmdline("the console may draw on DPI, which the LEDs would show as noise", FORCED_OFF.into())
}

/// Holds low every pin that is on DPI: a process that was killed leaves them there, showing whatever vc4 scans next. A
/// connector that is not forced off has a real screen, and is left alone.
pub fn park() -> Result<(), Fault> {
    if !connector().is_some_and(|connector| is_forced_off(&connector)) {
        return Ok(());
    }
    for pin in GPIOS {
        if gpio::function(pin)? == PIN_FUNCTION {
            gpio::hold(pin, false)?;
        }
    }
    Ok(())
}
