//! Lays a chain's segments along its LEDs and its channels.

use super::chain::{Chain, Segment, White};
use super::problem::Findings;
use super::{MAX_LEDS, addresses};
use crate::chip::Chip;
use crate::mapping::{self, Address, Look, Wiring, white_point};
use crate::universe::Span;

/// Checking a patch must not take more memory than running it may.
pub const MAX_SPANS: usize = 65_536;

#[derive(Default)]
pub struct Laid {
    pub segments: Vec<mapping::Segment>,
    pub spans: Vec<Span>,
    pub leds: usize,
}

pub fn lay(chain: &Chain, chip: &Chip, path: &str, found: &mut Findings) -> Option<Laid> {
    let shared = chain.as_segment();
    check_values(&shared, chip, path, found).then_some(())?;
    let mut layer = Layer {
        laid: Laid::default(),
        following: addresses::list(chain.sacn, chain.artnet, chain.ddp),
        begun: false,
        chip,
        path,
        found,
    };
    let Some(segments) = chain.segment.as_ref().filter(|segments| !segments.is_empty()) else {
        layer.add(&Segment { sacn: None, artnet: None, ddp: None, ..shared.clone() }, &shared, path)?;
        return Some(layer.laid);
    };
    let misplaced = [
        ("group", chain.group.is_some()),
        ("zigzag", chain.zigzag.is_some()),
        ("reverse", chain.reverse == Some(true)),
        ("map", chain.map.is_some()),
    ];
    for (key, _) in misplaced.iter().filter(|key| key.1) {
        layer.found.error(
            format!("{path}.{key}"),
            format!("a chain with segments has no `{key}` of its own"),
            "move it to a segment",
        );
    }
    layer.laid.leds = chain.nulls.unwrap_or(0) as usize;
    for (index, segment) in segments.iter().enumerate() {
        let path = format!("{path}.segment[{index}]");
        segment.name.iter().for_each(|name| layer.found.name(format!("{path}.name"), name));
        check_values(segment, chip, &path, layer.found).then_some(())?;
        layer.add(segment, &shared, &path)?;
    }
    let lit: usize = layer.laid.segments.iter().map(|segment| segment.leds.len()).sum();
    if chain.pixels.is_some_and(|pixels| pixels as usize != lit) {
        layer.found.error(
            format!("{path}.pixels"),
            format!("the segments have {lit} pixels in all"),
            "remove `pixels`, or make the two agree",
        );
    }
    layer.laid.leds += chain.end_nulls.unwrap_or(0) as usize;
    Some(layer.laid)
}

/// Returns whether the values are sound enough to lay.
fn check_values(segment: &Segment, chip: &Chip, path: &str, found: &mut Findings) -> bool {
    let (key, order) = (|key: &str| format!("{path}.{key}"), chip.layout.order);
    if segment.order.is_some_and(|own| own.colours().len() != order.colours().len()) {
        found.error(
            key("order"),
            format!("{} does not have these colours", chip.name),
            format!("rearrange the letters of \"{order}\""),
        );
    }
    if segment.white == Some(White::Extract) && !(order.whites() > 0 && order.has_colour()) {
        found.error(key("white"), format!("{} has no white LED beside its colours", chip.name), "remove `white`");
    }
    let colours = order.colours().len();
    if segment.balance.as_ref().is_some_and(|list| {
        !(3..=colours).contains(&list.len()) || list.iter().any(|percent| !(0.0..=100.0).contains(percent))
    }) {
        found.error(
            key("balance"),
            "this is not a white balance",
            "give a percentage from 0 to 100 for each of the chip's colours, as in [100, 90, 80]",
        );
    }
    found.within(key("brightness"), segment.brightness, 0.0..=100.0);
    found.within(key("gamma"), segment.gamma, 0.1..=10.0);
    found.within(key("white_kelvin"), segment.white_kelvin, 2000..=10_000);
    found.within(key("pixels"), segment.pixels, 1..=MAX_LEDS)
        & addresses::check_ddp_id(segment.ddp, path, found)
        & found.within(key("show_channel"), segment.show_channel, 1..=1 << 30)
        & found.within(key("nulls"), segment.nulls, 0..=MAX_LEDS)
        & found.within(key("end_nulls"), segment.end_nulls, 0..=MAX_LEDS)
        & found.within(key("width"), segment.width, 1..=MAX_LEDS)
        & found.within(key("group"), segment.group, 1..=MAX_LEDS)
        & found.within(key("zigzag"), segment.zigzag, 1..=MAX_LEDS)
}

struct Layer<'a> {
    laid: Laid,
    /// The chain's own addresses, moved on past the segments that have used them.
    following: Vec<Address>,
    begun: bool,
    chip: &'a Chip,
    path: &'a str,
    found: &'a mut Findings,
}

impl Layer<'_> {
    fn add(&mut self, own: &Segment, chain: &Segment, path: &str) -> Option<()> {
        let Some(leds) = own.pixels else {
            self.found.error(format!("{path}.pixels"), "`pixels` is missing", "add `pixels = ...`");
            return None;
        };
        let (first, end_nulls) =
            (self.laid.leds + own.nulls.unwrap_or(0) as usize, own.end_nulls.unwrap_or(0) as usize);
        self.laid.leds = first + leds as usize + end_nulls;
        if self.laid.leds > MAX_LEDS as usize || self.laid.spans.len() > MAX_SPANS {
            self.found.error(
                path,
                format!("this takes the chain past {MAX_LEDS} LEDs or {MAX_SPANS} runs of channels"),
                "shorten it",
            );
            return None;
        }
        let wiring = wiring(own, leds, path, self.found)?;
        let segment = mapping::Segment {
            leds: first..first + leds as usize,
            offset: self.laid.segments.last().map_or(0, |last| last.channels().end),
            pixels: wiring.pixels(leds) as usize,
            format: own.format.or(chain.format).unwrap_or(self.chip.layout.default_format()),
            order: own.order.or(chain.order).unwrap_or(self.chip.layout.order),
            sources: wiring.sources(leds),
            look: look(own, chain, path, self.found),
        };
        let (width, own_addresses) = (segment.format.channels(), addresses::list(own.sacn, own.artnet, own.ddp));
        let run = (segment.offset, segment.pixels, width);
        for address in &own_addresses {
            self.laid.spans.extend(addresses::lay(address, run, path, self.found));
        }
        if own_addresses.is_empty() {
            for address in &mut self.following {
                let spans = addresses::lay(
                    &if self.begun { address.with_room_for(width) } else { *address },
                    run,
                    self.path,
                    self.found,
                );
                *address = spans.last().map_or(*address, |last| address.after(last));
                self.laid.spans.extend(spans);
            }
            self.begun = true;
        }
        self.laid.segments.push(segment);
        Some(())
    }
}

fn wiring(segment: &Segment, leds: u32, path: &str, found: &mut Findings) -> Option<Wiring> {
    if let Some(map) = &segment.map {
        let highest = map.iter().copied().max().unwrap_or(0);
        let mistake = match () {
            () if segment.group.or(segment.zigzag).is_some() => Some((
                "a map already says how LEDs are grouped and turned".into(),
                "remove `group` and `zigzag`".into(),
            )),
            () if map.len() != leds as usize => {
                Some((format!("the map has {} entries for {leds} LEDs", map.len()), "give one for each LED".into()))
            }
            () if !(1..=leds).contains(&highest) => {
                Some((format!("the map's highest pixel is {highest}"), format!("use 1 to {leds}, or 0 for a dark LED")))
            }
            () => None::<(String, String)>,
        };
        if let Some((message, cure)) = mistake {
            found.error(format!("{path}.map"), message, cure);
            return None;
        }
    }
    Some(Wiring {
        group: segment.group,
        zigzag: segment.zigzag,
        reverse: segment.reverse == Some(true),
        map: segment.map.clone(),
    })
}

fn look(own: &Segment, chain: &Segment, path: &str, found: &mut Findings) -> Look {
    let (extract, kelvin) =
        (own.white.or(chain.white) == Some(White::Extract), own.white_kelvin.or(chain.white_kelvin));
    if own.white_kelvin.is_some() && !extract {
        found.error(
            format!("{path}.white_kelvin"),
            "this counts only when white is extracted",
            "set `white = \"extract\"`, or remove it",
        );
    }
    let (brightness, balance) =
        (own.brightness.or(chain.brightness).unwrap_or(100.0), own.balance.as_ref().or(chain.balance.as_ref()));
    let balanced = |colour: usize| balance.and_then(|list| list.get(colour)).copied().unwrap_or(100.0);
    Look {
        gamma: own.gamma.or(chain.gamma).unwrap_or(1.0) as f32,
        scale: std::array::from_fn(|colour| (brightness * balanced(colour) / 1e4) as f32),
        extract: extract.then(|| kelvin.map_or([1.0; 3], |kelvin| white_point(kelvin.into()))),
    }
}
