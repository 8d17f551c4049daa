//! The text of config.txt and cmdline.txt, with and without pixeld's changes.
//!
//! cmdline.txt can hold no comment, so what was done to it is recorded in config.txt's block.

use std::collections::BTreeSet;

use serde::Serialize;
use utoipa::ToSchema;

use super::{BootError, Need};
use crate::output::{BootConfig, Model};

const BEGIN: &str = "# BEGIN pixeld: written by `pixeld setup`; `pixeld setup --undo` takes it out";
const BEGIN_MARK: &str = "# BEGIN pixeld";
const END: &str = "# END pixeld";
const ADDED: &str = "# added to cmdline.txt: ";
const REMOVED: &str = "# removed from cmdline.txt, word ";
const KMS_OVERLAY: &str = "dtoverlay=vc4-kms-v3d";
const SERIAL_CONSOLES: [&str; 3] = ["console=serial0", "console=ttyS0", "console=ttyAMA0"];

/// Each byte is one character, so whatever is not ours goes back as it came.
#[derive(Clone, Debug, PartialEq)]
pub struct BootFiles {
    pub config: String,
    pub cmdline: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct Additions {
    pub config_txt: Vec<String>,
    pub cmdline_txt: Vec<String>,
    /// Words that leave cmdline.txt.
    pub cmdline_removed: Vec<String>,
}

impl Additions {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// The one line that the firmware reads, split at each space so that it can be joined again as it was.
struct CommandLine<'a> {
    words: Vec<&'a str>,
    rest: &'a str,
}

impl<'a> CommandLine<'a> {
    fn new(text: &'a str) -> Self {
        let (line, rest) = text.split_at(text.find(['\r', '\n']).unwrap_or(text.len()));
        Self { words: line.split(' ').collect(), rest }
    }

    fn text(&self) -> String {
        self.words.join(" ") + self.rest
    }
}

impl BootFiles {
    /// As they were before any `set_up`, but for the owner's edits since.
    pub fn undone(&self) -> Result<Self, BootError> {
        let mut files = self.clone();
        while let Some((before, block, after)) = split_at_block(&files.config)? {
            let mut cmdline = CommandLine::new(&files.cmdline);
            for word in block.lines().filter_map(|line| line.strip_prefix(ADDED)) {
                cmdline.words.iter().rposition(|own| *own == word).map(|place| cmdline.words.remove(place));
            }
            for (place, word) in block.lines().filter_map(|line| line.strip_prefix(REMOVED)?.split_once(": ")) {
                if let (Ok(place), false) = (place.parse::<usize>(), cmdline.words.contains(&word)) {
                    cmdline.words.insert(place.min(cmdline.words.len()), word);
                }
            }
            files = Self { config: close_up(before, after, newline(&files.config)), cmdline: cmdline.text() };
        }
        Ok(files)
    }

    /// `compatible` is the board's list in the device tree. Whatever an earlier call wrote is replaced.
    pub fn set_up(&self, needs: &BTreeSet<Need>, compatible: &str) -> Result<(Self, Additions), BootError> {
        let plain = self.undone()?;
        let (config, mut cmdline) = (BootConfig::parse(&plain.config, compatible), CommandLine::new(&plain.cmdline));
        let model = Model::identify(compatible).ok_or_else(|| BootError::Refused("this is no Raspberry Pi".into()))?;
        let (lines, clock) = (config_lines(needs, &config, model)?, clock_lines(needs, &config, model));
        let (added, removed) = cmdline_changes(needs, &cmdline.words);
        let additions = Additions {
            config_txt: [&lines[..], &clock].concat(),
            cmdline_txt: added.clone(),
            cmdline_removed: removed.iter().map(|&place| cmdline.words[place].into()).collect(),
        };
        if additions.is_empty() {
            return Ok((plain, additions));
        }
        if !(added.is_empty() && removed.is_empty()) {
            refuse_other_cmdline(&config, &cmdline)?;
        }

        let mut block = vec![BEGIN.to_owned(), "[all]".into()];
        // An empty overlay ends the one before. As the very first it would stop a HAT's own from loading.
        if lines.iter().any(|line| line.starts_with("dtparam"))
            && config.lines().any(|line| line.starts_with("dtoverlay"))
        {
            block.push("dtoverlay=".into());
        }
        block.extend(lines);
        // The card may go into another model, which this clock could stop.
        if !clock.is_empty() {
            block.extend([format!("[{}]", model.filter())].into_iter().chain(clock).chain(["[all]".into()]));
        }
        block.extend(added.iter().map(|word| format!("{ADDED}{word}")));
        block.extend(removed.iter().map(|&place| format!("{REMOVED}{place}: {}", cmdline.words[place])));
        block.push(END.into());

        removed.iter().rev().for_each(|&place| _ = cmdline.words.remove(place));
        cmdline.words.extend(added.iter().map(String::as_str));
        let newline = newline(&plain.config);
        let config = format!("{}{newline}{}{newline}", plain.config, block.join(newline));
        Ok((Self { config, cmdline: cmdline.text() }, additions))
    }
}

fn newline(text: &str) -> &'static str {
    if text.contains("\r\n") { "\r\n" } else { "\n" }
}

/// What is before the first block, the block, and what is after it.
fn split_at_block(config: &str) -> Result<Option<(&str, &str, &str)>, BootError> {
    let line_at =
        |mark: &str| config.match_indices(mark).map(|(at, _)| at).find(|&at| at == 0 || config[..at].ends_with('\n'));
    match (line_at(BEGIN_MARK), line_at(END)) {
        (None, None) => Ok(None),
        (Some(begin), Some(end)) if begin < end => {
            let after = config[end..].find('\n').map_or(config.len(), |length| end + length + 1);
            Ok(Some((&config[..begin], &config[begin..after], &config[after..])))
        }
        _ => Err(BootError::Refused(format!(
            "config.txt has only one end of pixeld's block: put `{BEGIN_MARK}` and `{END}` around its lines, or delete them all"
        ))),
    }
}

/// Lines that follow the block were for all boards, and must stay so.
fn close_up(before: &str, after: &str, newline: &str) -> String {
    let before = before.strip_suffix("\r\n").or(before.strip_suffix('\n')).unwrap_or(before);
    if after.is_empty() {
        return before.into();
    }
    let last_filter = before.lines().map(str::trim).rfind(|line| line.starts_with('['));
    let is_filtered = last_filter.is_some_and(|filter| !filter.eq_ignore_ascii_case("[all]"));
    let line_end = if before.is_empty() || before.ends_with('\n') { "" } else { newline };
    let reset = if is_filtered { format!("[all]{newline}") } else { String::new() };
    format!("{before}{line_end}{reset}{after}")
}

/// What config.txt has already is left out: an overlay must not be loaded twice.
fn config_lines(needs: &BTreeSet<Need>, config: &BootConfig, model: Model) -> Result<Vec<String>, BootError> {
    let has = |start: &str| config.lines().any(|line| line.starts_with(start));
    let (mut lines, mut held) = (Vec::<String>::new(), Vec::new());
    for need in needs {
        match need {
            Need::NoAnalogAudio if config.parameter("audio") == Some("on") => lines.push("dtparam=audio=off".into()),
            Need::Overlay(line) if line == "dtparam=spi=on" && config.parameter("spi") != Some("on") => {
                lines.push(line.clone())
            }
            Need::Overlay(line) if line.starts_with("dtoverlay") => {
                let blocked = config.parameter("spi") == Some("on") && takes_gpio_7(line, model);
                let frees_it = needs.iter().any(|need| need.id().starts_with("dtoverlay=spi0"));
                lines.extend((blocked && !frees_it).then(|| "dtoverlay=spi0-1cs".into()));
                lines.push(line.clone());
            }
            Need::Dpi if has("dtoverlay=vc4-fkms") || has("dtoverlay=vc4-kms-dpi") => {
                let why = "config.txt has a display overlay that DPI outputs cannot run beside";
                return Err(BootError::Refused(format!("{why}: remove its `vc4-fkms-v3d` or `vc4-kms-dpi` line")));
            }
            Need::Dpi => {
                lines.extend((!has(KMS_OVERLAY)).then(|| KMS_OVERLAY.into()));
                lines.push("dtoverlay=pixeld-dpi".into());
            }
            Need::HoldLow(gpio) => held.push(gpio.to_string()),
            _ => {}
        }
    }
    lines.extend((!held.is_empty()).then(|| format!("gpio={}=op,dl", held.join(","))));
    lines.retain(|line| line.starts_with("dtparam") || !config.lines().any(|own| own == line));
    lines.sort_by_key(|line| !line.starts_with("dtparam"));
    Ok(lines)
}

/// That pin is spi0's second chip select, and another bus's clock.
fn takes_gpio_7(overlay: &str, model: Model) -> bool {
    overlay.starts_with(if model == Model::Pi5 { "dtoverlay=spi3" } else { "dtoverlay=spi4" })
}

/// It is pinned at the rate that it reaches anyway, which cannot be an overclock.
fn clock_lines(needs: &BTreeSet<Need>, config: &BootConfig, model: Model) -> Vec<String> {
    let (lowest, highest) = config.core_mhz(model);
    if !needs.contains(&Need::PinnedCoreClock) || lowest == highest {
        return Vec::new();
    }
    vec![format!("core_freq={highest}"), format!("core_freq_min={highest}")]
}

/// The words to add, and the places of those to remove.
fn cmdline_changes(needs: &BTreeSet<Need>, words: &[&str]) -> (Vec<String>, Vec<usize>) {
    let (mut added, mut unwanted) = (Vec::new(), Vec::new());
    if needs.contains(&Need::NoAnalogAudio) {
        added.push("modprobe.blacklist=snd_bcm2835".to_owned());
    }
    if needs.contains(&Need::Dpi) {
        added.push("video=DPI-1:d".into());
        unwanted.push("video=DPI-1:");
    }
    if needs.contains(&Need::NoSerialConsole) {
        unwanted.extend(SERIAL_CONSOLES);
    }
    let wanted =
        needs.iter().filter_map(|need| if let Need::SpiBuffer(power) = need { Some(1u64 << power) } else { None });
    let present = words.iter().rev().find_map(|word| word.strip_prefix("spidev.bufsiz=")?.parse::<u64>().ok());
    if let Some(bytes) = wanted.max().filter(|&bytes| Some(bytes) > present) {
        added.push(format!("spidev.bufsiz={bytes}"));
        unwanted.push("spidev.bufsiz=");
    }
    let goes =
        |word: &str| unwanted.iter().any(|start| word.starts_with(start)) && !added.iter().any(|own| own == word);
    let removed = (0..words.len()).filter(|&place| goes(words[place])).collect();
    added.retain(|word| !words.contains(&word.as_str()));
    (added, removed)
}

fn refuse_other_cmdline(config: &BootConfig, cmdline: &CommandLine<'_>) -> Result<(), BootError> {
    let redirects = |line: &&str| {
        (line.starts_with("cmdline=") && *line != "cmdline=cmdline.txt") || line.starts_with("os_prefix=")
    };
    let why = match config.lines().find(redirects) {
        Some(line) => format!("config.txt has `{line}`, so this cmdline.txt is not the one that boots"),
        None if cmdline.words.concat().trim().is_empty() => "the first line of cmdline.txt is empty".into(),
        None => return Ok(()),
    };
    Err(BootError::Refused(format!("{why}: add what `pixeld doctor` prints by hand")))
}
