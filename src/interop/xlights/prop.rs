//! A prop on a port as xLights describes it, in a show's files or in an upload, and the segment that it becomes.

use std::ops::Range;

use crate::chip::{CHIPS, Chip};
use crate::config::{Chain, Segment};
use crate::mapping::{Format, Order};

/// A port, from 1, and the smart receiver on it, from 1, or 0 if there is none.
pub type ControllerPort = (u32, u32);

/// The settings of a controller connection. Counts are 0 where there are none.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The order on the wire. A model's string type has already ordered the channels that xLights sends.
    pub order: Option<String>,
    pub nulls: u32,
    pub end_nulls: u32,
    pub group: u32,
    pub zigzag: u32,
    pub reverse: bool,
    pub brightness: Option<f64>,
    pub gamma: Option<f64>,
}

pub struct Prop {
    pub name: String,
    /// The show's channels, from 0.
    pub channels: Range<u64>,
    /// Channels for each node.
    pub width: u64,
    pub options: Options,
}

/// xLights calls every chip with WS2811 timing that, whatever its colours.
pub fn chip(protocol: &str, width: u64) -> Result<&'static Chip, String> {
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

impl Prop {
    /// Whether it can go on a chain of this chip. RGB props leave a white LED to `white`.
    pub fn suits(&self, chip: &Chip) -> bool {
        let colours = chip.layout.order.colours().len() as u64;
        self.width == colours || (self.width == 3 && colours > 3)
    }

    /// It has no address yet.
    pub fn segment(&self, chip: &Chip) -> Result<Segment, String> {
        let Options { nulls, end_nulls, group, zigzag, reverse, brightness, gamma, .. } = self.options;
        if !self.suits(chip) {
            let colours = chip.layout.order.colours().len();
            return Err(format!("it has {} channels a node, and {} has {colours}", self.width, chip.name));
        }
        if brightness.is_some_and(|percent| !(0.0..=100.0).contains(&percent))
            || gamma.is_some_and(|gamma| !(0.1..=10.0).contains(&gamma))
        {
            return Err("its brightness or gamma is out of range".into());
        }
        let nodes = (self.channels.end - self.channels.start) / self.width;
        let leds = u32::try_from(nodes.saturating_mul(group.max(1).into())).map_err(|_| "it has too many nodes")?;
        let above = |count: u32, least: u32| (count > least).then_some(count);
        Ok(Segment {
            name: Some(self.name.clone()),
            pixels: Some(leds),
            format: (self.width == 3 && chip.layout.order.whites() > 0).then_some(Format::Rgb),
            order: Some(self.order(chip)?).filter(|&order| order != chip.layout.order),
            nulls: above(nulls, 0),
            end_nulls: above(end_nulls, 0),
            group: above(group, 1),
            zigzag: above(zigzag, 1),
            reverse: reverse.then_some(true),
            brightness: brightness.filter(|&percent| percent != 100.0),
            gamma: gamma.filter(|&gamma| gamma != 1.0),
            ..Segment::default()
        })
    }

    fn order(&self, chip: &Chip) -> Result<Order, String> {
        let (written, native) = (self.options.order.as_deref().unwrap_or("RGB"), chip.layout.order);
        let letters = written.to_ascii_lowercase();
        let whole: String = if letters.len() == 3 && self.width == 3 {
            // A white LED that xLights does not know of stays where the chip has it.
            let mut given = letters.chars();
            native
                .to_string()
                .chars()
                .filter_map(|own| if "rgb".contains(own) { given.next() } else { Some(own) })
                .collect()
        } else {
            let lacking = "rgbwc".chars().take(native.colours().len()).filter(|&letter| !letters.contains(letter));
            letters.chars().chain(lacking).collect()
        };
        let order = whole.parse::<Order>().ok().filter(|order| order.whites() == native.whites());
        order.ok_or_else(|| format!("its colour order {written:?} does not suit {}", chip.name))
    }
}

/// It has no output yet.
pub fn port_chain((port, receiver): ControllerPort, chip: &Chip, segments: Vec<Segment>) -> Chain {
    let letter = match char::from_u32(64 + receiver).filter(char::is_ascii_uppercase) {
        _ if receiver == 0 => String::new(),
        Some(letter) => letter.into(),
        None => format!("-{receiver}"),
    };
    Chain {
        name: format!("port {port}{letter}"),
        chip: chip.name.to_string(),
        xlights_port: (receiver == 0).then_some(port),
        segment: Some(segments),
        ..Chain::default()
    }
}
