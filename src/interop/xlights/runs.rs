//! One model's runs of channels, with their ports, chip and settings.

use std::ops::Range;

use super::prop::{ControllerPort, chip};
use super::settings::Settings;
use super::starts::Placed;
use super::xml::Element;
use crate::chip::Chip;

const PORTS_ON_A_RECEIVER: u32 = 4;

#[derive(Clone)]
pub struct Run<'a> {
    pub model: &'a str,
    /// None if the show does not say.
    pub port: Option<ControllerPort>,
    pub channels: Range<u64>,
    /// Channels for each node.
    pub width: u64,
    pub chip: &'static Chip,
    pub settings: Settings,
}

/// How a model's strings spread from its first port.
struct Spread {
    port: u32,
    receiver: u32,
    /// How many smart receivers in a row it uses.
    receivers: u32,
    /// It takes one port of every receiver before the next port, rather than every port of one receiver.
    down_the_port: bool,
}

impl Spread {
    fn port(&self, string: u32) -> ControllerPort {
        let Self { port, receiver, receivers, down_the_port } = *self;
        if receiver == 0 {
            return (port + string, 0);
        }
        if down_the_port {
            return (port + string / receivers, receiver + string % receivers);
        }
        let skipped = (port - 1) % PORTS_ON_A_RECEIVER;
        let (filled, socket) = ((skipped + string) / PORTS_ON_A_RECEIVER, (skipped + string) % PORTS_ON_A_RECEIVER);
        (port - skipped + filled / receivers * PORTS_ON_A_RECEIVER + socket, receiver + filled % receivers)
    }
}

/// Pixels that the show puts on a serial port or the like, taken as WS2811 pixels with no port.
pub fn assumed<'a>(model: &Element, name: &'a str, placed: &Placed) -> Option<Vec<Run<'a>>> {
    let protocol = model.children("ControllerConnection").find_map(|connection| connection.text("Protocol"));
    let is_screen = protocol.is_some_and(|protocol| protocol.to_ascii_lowercase().contains("matrix"));
    let width = placed.shape.width;
    let chip = chip("ws2811", width).ok().filter(|_| placed.shape.is_pixels && !is_screen)?;
    let run = |channels| Run { model: name, port: None, channels, width, chip, settings: Settings::default() };
    Some(placed.strings.iter().filter(|string| !string.is_empty()).cloned().map(run).collect())
}

/// A model with no port has a run for each string.
pub fn runs<'a>(model: &Element, name: &'a str, placed: &Placed) -> Result<Vec<Run<'a>>, String> {
    let none = Element::default();
    let connection = model.children("ControllerConnection").next().unwrap_or(&none);
    // Until 2019 it was one attribute, as in `ws2811:3`.
    let old: Vec<&str> = model.text("ControllerConnection").unwrap_or_default().split(':').collect();
    let port = connection.number::<u16>("Port")?.or_else(|| old.get(1)?.trim().parse().ok()).filter(|&port| port > 0);
    let protocol = connection.text("Protocol").or(Some(old[0]).filter(|text| !text.is_empty()));
    let width = placed.shape.width;
    if port.is_none() && model.text("Controller") == Some("No Controller") {
        return Err("the show puts it on no controller".into());
    }
    let says_pixels = protocol.is_some() && (port.is_some() || width >= 3);
    if !placed.shape.is_pixels && !says_pixels {
        return Err("it is not made of pixels, and is on no pixel port".into());
    }
    let (chip, settings) = (chip(protocol.unwrap_or("ws2811"), width)?, Settings::read(connection)?);
    let run = |port, channels| Run { model: name, port, channels, width, chip, settings: settings.clone() };
    let count = |key: &str| connection.number::<u16>(key).map(|count| count.unwrap_or(0));
    let mut runs = Vec::new();
    if let Some(port) = port {
        let spread = Spread {
            port: port.into(),
            receiver: count("SmartRemote")?.into(),
            receivers: count("SRMaxCascade")?.max(1).into(),
            down_the_port: connection.flag("SRCascadeOnPort"),
        };
        let each_port = if placed.shape.one_port { usize::MAX } else { count("ts")?.max(1).into() };
        for (index, on_port) in (0..).zip(placed.strings.chunks(each_port)) {
            // Strings that follow one another on one port are one segment.
            for joined in on_port.chunk_by(|a, b| a.end == b.start) {
                runs.push(run(Some(spread.port(index)), joined[0].start..joined[joined.len() - 1].end));
            }
        }
    } else {
        runs.extend(placed.strings.iter().map(|string| run(None, string.clone())));
    }
    runs.retain(|run| !run.channels.is_empty());
    Ok(runs)
}
