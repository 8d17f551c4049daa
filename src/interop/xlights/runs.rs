//! One model's segments: their ports, chip, settings and addresses.

use std::ops::Range;

use super::address::address;
use super::networks::{Controller, Show};
use super::prop::{ControllerPort, Options, Prop, chip};
use super::starts::Placed;
use super::xml::Element;
use crate::chip::Chip;
use crate::config::Segment;

pub struct Run {
    pub port: ControllerPort,
    pub channels: Range<u64>,
    pub chip: &'static Chip,
    pub segment: Segment,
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
    let (options, receiver) = (options(connection, controller)?, connection.number::<u16>("SmartRemote")?.unwrap_or(0));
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
            let prop = Prop {
                name: name.into(),
                channels: channels.clone(),
                width: placed.shape.width,
                options: options.clone(),
            };
            let segment = address(prop.segment(chip)?, &channels, &controller.outputs, show.sync_universe)?;
            runs.push(Run { port: (u32::from(port) + index as u32, receiver.into()), channels, chip, segment });
        }
    }
    let (several, short) = (runs.len() > 1, name.chars().take(90).collect::<String>());
    for (number, run) in (1..).zip(&mut runs) {
        run.segment.name = Some(if several { format!("{} {number}", short.trim()) } else { short.trim().into() });
    }
    Ok(runs)
}

fn options(connection: &Element, controller: &Controller) -> Result<Options, String> {
    let count = |key: &str| connection.number::<u32>(key).map(Option::unwrap_or_default);
    Ok(Options {
        order: connection.text("colorOrder").map(String::from),
        nulls: count("nullNodes")?,
        end_nulls: count("endNullNodes")?,
        group: count("groupCount")?,
        zigzag: count("zigZag")?,
        reverse: connection.flag("reverse"),
        brightness: connection.number("brightness")?.or(controller.brightness),
        gamma: connection.number("gamma")?.or(controller.gamma),
    })
}
