//! `pixeld doctor --report`: what a bug report needs. Only what is listed here goes in, since boot files can hold secrets.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;

use super::{check, doctor, running};
use crate::config::{Diagnosis, Document};
use crate::output::{Board, BootConfig};

const CONFIG_KEYS: [&str; 9] =
    ["dtoverlay", "dtparam", "gpio", "core_freq", "force_turbo", "enable_uart", "arm_", "gpu_", "hdmi_enable_4kp60"];
const CMDLINE_KEYS: [&str; 4] = ["console=", "video=", "spidev.", "modprobe.blacklist="];
const DEVICES: [&str; 7] = ["spidev", "pio", "gpiomem", "gpiochip", "vcio", "i2c-", "card"];
const CHAIN_FIGURES: [&str; 7] =
    ["driver", "state", "frames_shown", "frames_skipped", "output_errors", "frames_out_per_second", "frame_time_ratio"];

pub fn run(document: Result<Document, Diagnosis>, out: &mut impl Write) -> anyhow::Result<()> {
    describe_machine(out)?;
    let checked = match document {
        Ok(document) => document.checked,
        Err(diagnosis) => {
            writeln!(out, "\nThe patch cannot be read:")?;
            return Ok(diagnosis.problems.iter().try_for_each(|problem| writeln!(out, "  {problem}"))?);
        }
    };
    writeln!(out, "\n== Patch")?;
    if let Err(refusal) = check::run(&checked, None, out) {
        writeln!(out, "{refusal}")?;
    }
    writeln!(out, "\n== Running")?;
    match running::status(&checked.config) {
        None => writeln!(out, "no pixeld gives its status on this patch's port")?,
        Some(status) => {
            for chain in status["chains"].as_array().into_iter().flatten() {
                let figures = CHAIN_FIGURES.map(|key| format!("{key} {}", chain[key]));
                writeln!(out, "{}: {}; fault {}", chain["name"], figures.join(", "), chain["fault"]["problem"])?;
            }
        }
    }
    writeln!(out, "\n== Doctor")?;
    Ok(doctor::print(&checked, out).map(drop)?)
}

fn describe_machine(out: &mut impl Write) -> io::Result<()> {
    let read = |path: &str| fs::read_to_string(path).unwrap_or_default();
    let system = read("/etc/os-release");
    let system = system.lines().find_map(|line| line.strip_prefix("PRETTY_NAME=")).unwrap_or("an unknown system");
    let board = Board::detect();
    writeln!(out, "== Machine\npixeld {} for {}", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH)?;
    writeln!(out, "{}, {system}, Linux {}", board.name, read("/proc/sys/kernel/osrelease").trim())?;
    writeln!(out, "SPI source clock: {:?} Hz, by {:?}", board.spi_source_hz, board.clock_reading)?;
    let groups = nix::unistd::getgroups().unwrap_or_default();
    let groups: Vec<String> = groups.iter().map(|group| group_name(group.as_raw())).collect();
    writeln!(out, "root: {}; groups: {}", nix::unistd::geteuid().is_root(), groups.join(" "))?;
    let listed = |text: &&str, keys: &[&str]| keys.iter().any(|key| text.starts_with(key));
    let config = BootConfig::of_this_machine();
    let lines: Vec<&str> =
        config.iter().flat_map(BootConfig::lines).filter(|line| listed(line, &CONFIG_KEYS)).collect();
    writeln!(out, "config.txt: {}", lines.join(" "))?;
    let cmdline = read("/proc/cmdline");
    let words: Vec<&str> = cmdline.split_whitespace().filter(|word| listed(word, &CMDLINE_KEYS)).collect();
    writeln!(out, "cmdline: {}", words.join(" "))?;
    for entry in ["/dev", "/dev/dri"].into_iter().filter_map(|folder| fs::read_dir(folder).ok()).flatten().flatten() {
        if let (true, Ok(about)) = (listed(&&*entry.file_name().to_string_lossy(), &DEVICES), entry.metadata()) {
            writeln!(out, "{} {:o} {}", entry.path().display(), about.mode() & 0o777, group_name(about.gid()))?;
        }
    }
    Ok(())
}

fn group_name(id: u32) -> String {
    nix::unistd::Group::from_gid(id.into()).ok().flatten().map_or(id.to_string(), |group| group.name)
}
