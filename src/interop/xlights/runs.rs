//! One model's segments: their ports, chip, settings and addresses.

use std::ops::Range;

use super::networks::{Controller, Show};
use super::starts::Placed;
use super::xml::Element;
use crate::chip::{CHIPS, Chip};
use crate::config::{ArtnetAddress, DdpAddress, SacnAddress, Segment};
use crate::mapping::Order;
use crate::protocol::Protocol;

/// A port, and the smart receiver on it if there is one.
pub type ControllerPort = (u32, u32);

pub struct Run {
    pub port: ControllerPort,
    pub channels: Range<u64>,
    pub chip: &'static Chip,
    pub segment: Segment,
}

/// xLights calls every chip with WS2811 timing that, whatever its colours.
fn chip(protocol: &str, width: u64) -> Result<&'static Chip, String> {
    let name = match (protocol.to_ascii_lowercase().replace(' ', "").as_str(), width) {
        ("ws2811" | "ws2812" | "ws281x" | "tm18xx" | "gs8206", 3) => "ws2811".into(),
        ("ws2811" | "ws2812" | "ws281x", 4) => "ws2814".into(),
        ("ws2811" | "ws2812" | "ws281x", 5) => "ws2805".into(),
        ("ws2811slow", _) => "ws2811-400".into(),
        ("sk6812", 4) => "sk6812-rgbw".into(),
        (other, _) => other.trim_end_matches("(16)").trim_end_matches("16bit").trim_end_matches("8bit").to_owned(),
    };
    let chip = CHIPS
        .iter()
        .find(|chip| chip.is_named(&name))
        .ok_or_else(|| format!("its protocol {protocol:?} is not an LED chip that pixeld drives"))?;
    let colours = chip.layout.order.colours().len() as u64;
    if colours == width {
        Ok(chip)
    } else {
        Err(format!("it has {width} channels a node, and {protocol} has {colours}"))
    }
}

pub fn runs(
    model: &Element,
    name: &str,
    placed: &Placed,
    ours: impl Fn(&Range<u64>) -> bool,
    show: &Show,
    controller: &Controller,
) -> Result<Vec<Run>, String> {
    let none = Element::default();
    let connection = model.children("ControllerConnection").next().unwrap_or(&none);
    // Until 2019 it was one attribute, as in `ws2811:3`.
    let old: Vec<&str> = model.text("ControllerConnection").unwrap_or_default().split(':').collect();
    let port = connection
        .number::<u16>("Port")?
        .or_else(|| old.get(1)?.trim().parse().ok())
        .filter(|&port| port > 0)
        .ok_or("it is on no port")?;
    let chip = chip(
        connection
            .text("Protocol")
            .or(Some(old[0]).filter(|text| !text.is_empty()))
            .ok_or("its port has no protocol")?,
        placed.shape.width,
    )?;
    let (settings, receiver) =
        (settings(connection, controller, chip)?, connection.number::<u16>("SmartRemote")?.unwrap_or(0));
    let mut strings = placed.strings.clone();
    // Strings that follow one another on one port are one segment.
    let each_port =
        if placed.shape.one_port { usize::MAX } else { connection.number::<u16>("ts")?.unwrap_or(1).max(1).into() };
    let mut runs: Vec<Run> = Vec::new();
    for (index, on_port) in strings.chunks_mut(each_port).enumerate() {
        for joined in on_port.chunk_by(|a, b| a.end == b.start) {
            let channels = joined[0].start..joined[joined.len() - 1].end;
            if channels.is_empty() || !ours(&channels) {
                continue;
            }
            let leds = (channels.end - channels.start) / placed.shape.width * u64::from(settings.group.unwrap_or(1));
            let pixels = Some(u32::try_from(leds).map_err(|_| "it has too many nodes")?);
            let segment = address(Segment { pixels, ..settings.clone() }, &channels, show, controller)?;
            runs.push(Run { port: (u32::from(port) + index as u32, receiver.into()), channels, chip, segment });
        }
    }
    let (several, short) = (runs.len() > 1, name.chars().take(90).collect::<String>());
    for (number, run) in (1..).zip(&mut runs) {
        run.segment.name = Some(if several { format!("{} {number}", short.trim()) } else { short.trim().into() });
    }
    Ok(runs)
}

fn settings(connection: &Element, controller: &Controller, chip: &Chip) -> Result<Segment, String> {
    let above = |key: &str, least: u32| connection.number::<u32>(key).map(|count| count.filter(|&count| count > least));
    // A model's string type orders the channels that xLights sends. The controller's order is applied on top of that.
    let letters = connection.text("colorOrder").unwrap_or("rgb").to_ascii_lowercase();
    let lacking: String =
        "rgbwc".chars().take(chip.layout.order.colours().len()).filter(|&letter| !letters.contains(letter)).collect();
    let order = (letters + &lacking).parse::<Order>().ok().filter(|order| order.whites() == chip.layout.order.whites());
    let order = order.ok_or_else(|| {
        format!("its colour order {:?} does not suit {}", connection.text("colorOrder").unwrap_or_default(), chip.name)
    })?;
    let (brightness, gamma) =
        (connection.number("brightness")?.or(controller.brightness), connection.number("gamma")?.or(controller.gamma));
    if brightness.is_some_and(|percent| !(0.0..=100.0).contains(&percent))
        || gamma.is_some_and(|gamma| !(0.1..=10.0).contains(&gamma))
    {
        return Err("its brightness or gamma is out of range".into());
    }
    Ok(Segment {
        order: Some(order).filter(|&order| order != chip.layout.order),
        nulls: above("nullNodes", 0)?,
        end_nulls: above("endNullNodes", 0)?,
        group: above("groupCount", 1)?,
        zigzag: above("zigZag", 1)?,
        reverse: connection.flag("reverse").then_some(true),
        brightness: brightness.filter(|&percent| percent != 100.0),
        gamma: gamma.filter(|&gamma| gamma != 1.0),
        ..Segment::default()
    })
}

fn address(
    mut segment: Segment,
    channels: &Range<u64>,
    show: &Show,
    controller: &Controller,
) -> Result<Segment, String> {
    let outputs: Vec<_> = controller
        .outputs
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
            segment.sacn = Some(SacnAddress { universe, channel, universe_size, sync_universe: show.sync_universe })
        }
        (Some(Protocol::Artnet), Ok(universe)) => {
            segment.artnet = Some(ArtnetAddress { universe, channel, universe_size })
        }
        _ => return Err("its output is not an E1.31, Art-Net or DDP one".into()),
    }
    Ok(segment)
}
