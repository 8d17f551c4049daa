//! The PWM serializer of the Zero 2, Pi 3 and Pi 4, fed by DMA.
//!
//! A wrong DMA transfer can write anywhere, the SD card's controller included. So [`serializer`] is safe code that can
//! name only the registers in [`registers`] and addresses within its own memory, and [`soc`] maps nothing on a board
//! whose device tree is not as expected.

mod registers;
mod serializer;
mod soc;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use nix::unistd::{AccessFlags, access};
use serializer::{Hardware, Serializer};

use super::{Board, Fault, Lane, Model, board};
use crate::chip::Tick;

pub const DEFAULT_DMA_CHANNEL: u8 = 10;
/// For each channel. Two buffers of two channels come out of the firmware's own memory.
pub const MAX_FRAME_BYTES: usize = 1 << 20;

/// What differs between the two chips that have the block.
pub struct Chipset {
    peripherals: u32,
    pub crystal_hz: u32,
    pub plld_hz: u32,
    /// The lower channels belong to the firmware, or are the first that the kernel hands out; 5 has destroyed
    /// filesystems. A Pi 4's from 11 up have other registers.
    dma_channels: RangeInclusive<u8>,
}

impl Chipset {
    pub fn of(model: Model) -> Option<Self> {
        match model {
            Model::Zero2 | Model::Pi3 => Some(Self {
                peripherals: 0x3f00_0000,
                crystal_hz: 19_200_000,
                plld_hz: 500_000_000,
                dma_channels: 8..=14,
            }),
            Model::Pi4 => Some(Self {
                peripherals: 0xfe00_0000,
                crystal_hz: 54_000_000,
                plld_hz: 750_000_000,
                dma_channels: 7..=10,
            }),
            Model::Pi5 => None,
        }
    }

    /// Whole divisors only, since a fraction jitters. The crystal comes first, and so wins a tie.
    pub fn ticks(&self) -> Vec<Tick> {
        let all = [self.crystal_hz, self.plld_hz]
            .into_iter()
            .flat_map(|source_hz| (2..4096).map(move |divisor| Tick { source_hz, divisor }));
        all.filter(|tick| (60.0..=2500.0).contains(&tick.ns())).collect()
    }

    pub fn refuse_channel(&self, channel: u8) -> Option<Fault> {
        let (first, last) = (self.dma_channels.start(), self.dma_channels.end());
        let cure = format!("set `dma_channel` under [board] to one from {first} to {last}");
        (!self.dma_channels.contains(&channel))
            .then(|| Fault::new(format!("DMA channel {channel} is reserved on this board"), cure))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub tick: Tick,
    /// One or two, on different channels, the first channel's first.
    pub lanes: Vec<Lane>,
    /// Of the longer lane.
    pub frame_bytes: usize,
    pub dma_channel: u8,
}

impl Setup {
    pub fn obstacles(&self, board: &Board) -> Vec<Fault> {
        let Some(chipset) =
            board.model.and_then(Chipset::of).filter(|chipset| board::peripheral_base() == Some(chipset.peripherals))
        else {
            return vec![Fault::new(
                "the device tree does not show a chip whose PWM registers pixeld knows",
                "use an SPI output; in a container, also mount /sys/firmware",
            )];
        };
        let mut found: Vec<Fault> = chipset.refuse_channel(self.dma_channel).into_iter().collect();
        if board::dma_channel_mask().is_some_and(|mask| mask.checked_shr(self.dma_channel.into()).unwrap_or(0) & 1 == 0)
        {
            found.push(Fault::new(
                format!("the firmware has kept DMA channel {}", self.dma_channel),
                "choose another `dma_channel` under [board]",
            ));
        }
        if std::fs::read_to_string("/proc/modules")
            .is_ok_and(|modules| modules.lines().any(|line| line.starts_with("snd_bcm2835 ")))
        {
            let mut audio =
                Fault::needing_config("analog audio (snd_bcm2835) has the PWM block", vec!["dtparam=audio=off".into()]);
            audio.cmdline_txt.push("modprobe.blacklist=snd_bcm2835".into());
            audio.cure = format!("add `{}` to /boot/firmware/cmdline.txt, {}", audio.cmdline_txt[0], audio.cure);
            found.push(audio);
        }
        let denied = ["/dev/mem", "/dev/vcio"]
            .into_iter()
            .find_map(|path| Some((path, access(path, AccessFlags::R_OK | AccessFlags::W_OK).err()?)));
        let denied = denied.or((!board.may_be_root).then_some(("/dev/mem", nix::errno::Errno::EACCES)));
        found.extend(denied.map(|(path, errno)| needs_root(path, &errno)));
        found
    }

    pub(super) fn open(&self, board: &Board) -> Result<Serializer<soc::Soc>, Fault> {
        match (self.obstacles(board).into_iter().next(), board.model.and_then(Chipset::of)) {
            (None, Some(chipset)) => {
                Serializer::start(soc::Soc::map(&chipset)?, self, self.tick.source_hz == chipset.plld_hz)
            }
            (obstacle, _) => {
                Err(obstacle.unwrap_or_else(|| Fault::new("this board has no PWM serializer", "use another output")))
            }
        }
    }
}

fn needs_root(path: &str, error: &dyn std::fmt::Display) -> Fault {
    Fault::new(
        format!("PWM cannot use {path} ({error})"),
        "run pixeld as root; for the service, install the pwm.conf drop-in from /usr/share/pixeld",
    )
}
