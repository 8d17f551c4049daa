//! Where a run of the show's channels arrives: in which protocol, universe and channel.

use std::ops::Range;

use super::networks::Output;
use crate::config::{ArtnetAddress, DdpAddress, SacnAddress, Segment};
use crate::protocol::Protocol;

/// `channels` are the segment's among the show's, from 0, and `outputs` are its controller's.
pub fn address(
    mut segment: Segment,
    channels: &Range<u64>,
    outputs: &[Output],
    sync_universe: Option<u16>,
) -> Result<Segment, String> {
    let outputs: Vec<_> = outputs
        .iter()
        .filter(|output| output.channels.start < channels.end && channels.start < output.channels.end)
        .collect();
    let held: u64 = outputs
        .iter()
        .map(|output| output.channels.end.min(channels.end) - output.channels.start.max(channels.start))
        .sum();
    let first = outputs
        .first()
        .filter(|_| held == channels.end - channels.start)
        .ok_or("it runs past the controller's last channel")?;
    let size = first.channels.end - first.channels.start;
    let regular = outputs.iter().zip(0..).all(|(output, step)| {
        let (start, used) =
            (first.channels.start + step * size, output.channels.end.min(channels.end) - output.channels.start);
        (output.protocol, output.universe, output.channels.start) == (first.protocol, first.universe + step, start)
            && used <= size
    });
    if !regular || first.protocol == Some(Protocol::Ddp) && outputs.len() > 1 {
        return Err("it runs across universes that are not consecutive and of one size".into());
    }
    let from_1 = |channel: u64| {
        u32::try_from(channel + 1)
            .ok()
            .filter(|&channel| channel < 1 << 30)
            .map(Some)
            .ok_or("its start channel is too high")
    };
    let (channel, universe) = (from_1(channels.start - first.channels.start)?, u16::try_from(first.universe));
    let universe_size = u16::try_from(size).ok();
    segment.show_channel = from_1(channels.start)?;
    match (first.protocol, universe) {
        (Some(Protocol::Ddp), _) => {
            segment.ddp = Some(DdpAddress {
                channel: if first.keeps_channel_numbers { segment.show_channel } else { channel },
                id: None,
            })
        }
        (Some(Protocol::Sacn), Ok(universe)) => {
            segment.sacn = Some(SacnAddress { universe, channel, universe_size, sync_universe })
        }
        (Some(Protocol::Artnet), Ok(universe)) => {
            segment.artnet = Some(ArtnetAddress { universe, channel, universe_size })
        }
        _ => return Err("its output is not an E1.31, Art-Net or DDP one".into()),
    }
    Ok(segment)
}
