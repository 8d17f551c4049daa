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

#[derive(Clone)]
pub struct Prop {
    pub name: String,
    /// The show's channels, from 0.
    pub channels: Range<u64>,
    /// Channels for each node.
    pub width: u64,
    pub options: Options,
}

/// Chips that xLights drives alike, under the one that stands in for those that pixeld does not know by name.
const KIN: [(&str, &str); 9] = [
    (
        "ws2811",
        "apa104 apa106 cs8812 ge8822 gs8202 gs8206 gs8206/8 gs8208 gs820x ink1002 ink1003 lb1908 lpd1882 lx1203 p9883 \
         pl9823 sk6813 sk6822 sm16703 sm16711 sm16712 tm1803 tm1804 tm1809 tm1812 tm18xx tm1914 ucs1903 ucs1904 ucs1909 \
         ucs1912 ucs2903 ucs2909 ucs2912 ws2811 ws2811v1.4 ws2812 ws2812b ws2813 ws2815 ws2818 ws281x",
    ),
    ("ws2811-400", "ws2811slow"),
    ("ws2814", "apa109 sk6818 sm16704 sm16804 ucs2904"),
    ("sk6812-rgbw", "sk6812"),
    ("tm1814", "tm1814a"),
    ("apa102", "apa101 apa102c"),
    ("lpd6803", "d705 lpd1101 ucs6909 ucs6912s"),
    ("lpd8806", "lpd8803 lpd8809 ucs8812"),
    ("ws2801", "ws2803"),
];

/// xLights calls every chip with WS2811 timing that, whatever its colours.
pub fn chip(protocol: &str, width: u64) -> Result<&'static Chip, String> {
    let written = protocol.to_ascii_lowercase().replace(' ', "");
    let name = ["(16)", "16bit", "8bit"].iter().fold(written.as_str(), |name, depth| name.trim_end_matches(depth));
    let kin = KIN.iter().find(|kin| kin.1.split(' ').any(|other| other == name)).map(|kin| kin.0);
    let wider = match (kin, width) {
        (Some("ws2811"), 4) => Some("ws2814"),
        (Some("ws2811"), 5) => Some("ws2805"),
        _ => None,
    };
    let named = |name: &str| CHIPS.iter().find(|chip| chip.is_named(name));
    let known: Vec<_> = [Some(name), kin, wider].into_iter().flatten().filter_map(named).collect();
    let first =
        known.first().ok_or_else(|| format!("its protocol {protocol:?} is not an LED chip that pixeld drives"))?;
    let suited = known.iter().copied().find(|chip| suits(width, chip));
    suited.ok_or_else(|| format!("it has {width} channels a node, and {protocol} has {}", colours(first)))
}

pub fn colours(chip: &Chip) -> u64 {
    chip.layout.order.colours().len() as u64
}

fn suits(width: u64, chip: &Chip) -> bool {
    width == 1 || width == colours(chip) || (width == 3 && colours(chip) > 3)
}

/// Joins single-channel props that follow one another on a port and in the show, as they may share a chip.
pub fn share_chips(mut props: Vec<Prop>) -> Vec<Prop> {
    props.dedup_by(|next, last| {
        let has_gap = last.channels.end != next.channels.start || last.options.end_nulls > 0 || next.options.nulls > 0;
        let shares = (last.width, next.width) == (1, 1) && !has_gap;
        if shares {
            last.channels.end = next.channels.end;
            last.options.end_nulls = next.options.end_nulls;
        }
        shares
    });
    props
}

impl Prop {
    /// Whether it can go on a chain of this chip. RGB props leave a white LED to `white`, and
    /// single-channel props take one of a chip's outputs for each channel.
    pub fn suits(&self, chip: &Chip) -> bool {
        suits(self.width, chip)
    }

    /// It has no address yet.
    pub fn segment(&self, chip: &Chip) -> Result<Segment, String> {
        let Options { nulls, end_nulls, group, zigzag, reverse, brightness, gamma, .. } = self.options;
        if !self.suits(chip) {
            return Err(format!("it has {} channels a node, and {} has {}", self.width, chip.name, colours(chip)));
        }
        if brightness.is_some_and(|percent| !(0.0..=100.0).contains(&percent))
            || gamma.is_some_and(|gamma| !(0.1..=10.0).contains(&gamma))
        {
            return Err("its brightness or gamma is out of range".into());
        }
        let channels = self.channels.end - self.channels.start;
        let nodes = if self.width == 1 { channels.div_ceil(colours(chip)) } else { channels / self.width };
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
        let letters = match written.to_ascii_lowercase() {
            _ if !native.has_colour() => return Ok(native),
            single if self.width == 1 && single == "w" => "rgb".into(),
            letters => letters,
        };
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
