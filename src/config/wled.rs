//! The `[wled]` section, and how the patch's own DDP addresses stand to the one strip that WLED's clients see.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::problem::Findings;
use super::{ChainSpec, Config};
use crate::mapping::Format;
use crate::protocol::wled::RGB;
use crate::protocol::{Protocol, ddp, sacn};
use crate::universe::{Settings, Span, Strip, StripPart};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Wled {
    /// Answer WLED's JSON API and realtime UDP, with no password. The page is then served on port 80 too.
    pub enabled: bool,
    /// UDP port for realtime pixels.
    pub port: u16,
    /// The rank of realtime UDP against the other protocols, from 0 to 200.
    pub priority: u8,
}

impl Default for Wled {
    fn default() -> Self {
        Self { enabled: false, port: Protocol::Wled.port(), priority: Settings::default().wled_priority }
    }
}

impl Wled {
    /// `None` while it is switched off.
    pub fn open_port(&self) -> Option<u16> {
        self.enabled.then_some(self.port)
    }
}

/// A segment's place on the strip.
#[derive(Clone, Debug)]
pub struct StripPlace {
    pub chain: usize,
    pub segment: usize,
    pub pixels: Range<usize>,
}

/// In patch order.
pub fn strip_places(chains: &[ChainSpec]) -> impl Iterator<Item = StripPlace> {
    let each = chains.iter().enumerate().flat_map(|(chain, spec)| {
        spec.mapping.segments.iter().enumerate().map(move |(segment, own)| (chain, segment, own.pixels))
    });
    each.scan(0, |next, (chain, segment, count)| {
        *next += count;
        Some(StripPlace { chain, segment, pixels: *next - count..*next })
    })
}

/// How a segment stands to RGB that is sent by DDP from offset 0.
#[derive(PartialEq)]
enum Fit {
    /// It takes its place on the strip.
    OnStrip,
    /// It keeps its own address, which comes to the same.
    Agrees,
    /// It keeps its own address, which does not.
    Differs,
    /// It has no address, and its place is some other address of the patch.
    Displaced,
}

struct DdpFits {
    segments: Vec<(StripPlace, Fit)>,
    /// Whether the patch gives the strip's channels no other meaning.
    is_plain: bool,
}

fn is_default_ddp(span: &Span) -> bool {
    span.protocol == Protocol::Ddp && span.universe <= ddp::ID_DISPLAY.into()
}

fn ddp_fits(chains: &[ChainSpec]) -> DdpFits {
    let own = |place: &StripPlace| {
        chains[place.chain].input.spans_of(place.segment).iter().find(|span| span.protocol == Protocol::Ddp)
    };
    let agrees = |place: &StripPlace, span: &Span| {
        let is_rgb = chains[place.chain].mapping.segments[place.segment].format == Format::Rgb;
        is_rgb && is_default_ddp(span) && span.first == place.pixels.start * RGB
    };
    let differing = strip_places(chains).filter_map(|place| own(&place).filter(|span| !agrees(&place, span)));
    let not_pixels = chains.iter().flat_map(|chain| chain.spans().skip(chain.input.spans.len()));
    let claimed: Vec<&Span> = differing.chain(not_pixels).filter(|span| is_default_ddp(span)).collect();
    let fit = |place: StripPlace| {
        let (start, end) = (place.pixels.start * RGB, place.pixels.end * RGB);
        let is_free = claimed.iter().all(|span| end <= span.first || span.first + span.len <= start);
        let fit = match own(&place) {
            Some(span) if !agrees(&place, span) => Fit::Differs,
            Some(span) if !is_free || span.universe != 0 => Fit::Agrees,
            None if !is_free => Fit::Displaced,
            _ => Fit::OnStrip,
        };
        (place, fit)
    };
    let segments: Vec<_> = strip_places(chains).map(fit).collect();
    let is_other = |(place, fit): &(StripPlace, Fit)| *fit != Fit::OnStrip && own(place).is_none_or(is_default_ddp);
    DdpFits { is_plain: !segments.iter().any(is_other), segments }
}

pub fn strip(chains: &[ChainSpec]) -> Strip {
    let DdpFits { segments, is_plain } = ddp_fits(chains);
    let parts = segments.into_iter().map(|(place, fit)| {
        let segment = &chains[place.chain].mapping.segments[place.segment];
        let format = segment.format;
        StripPart {
            chain: place.chain,
            channels: segment.channels(),
            pixels: segment.pixels,
            is_rgb: format == Format::Rgb,
            takes_ddp: fit == Fit::OnStrip,
            write: Box::new(move |colour, pixel| format.write(colour, pixel)),
        }
    });
    Strip::new(parts.collect(), is_plain)
}

pub fn check_settings(config: &Config, found: &mut Findings) {
    found.within("wled.priority", config.wled.priority, 0..=sacn::MAX_PRIORITY);
    if config.wled.open_port().is_some_and(|port| port != 0 && config.ports().contains(&port)) {
        found.error("wled.port", "two protocols have this port", "give each its own");
    }
    if config.wled.enabled && !config.web.public && config.input.allow.is_empty() {
        found.warn(
            "wled.enabled",
            "WLED's clients cannot log in, and `web.public = false` shuts them out",
            "name their hosts in `allow` under [input]",
        );
    }
}

pub fn warn_of_ddp(chains: &[ChainSpec], found: &mut Findings) {
    let fits = ddp_fits(chains).segments;
    let mut wrong = fits.iter().filter(|(_, fit)| matches!(fit, Fit::Differs | Fit::Displaced));
    let Some((place, fit)) = wrong.next() else { return };
    let (name, channel) = (&chains[place.chain].segment_names[place.segment], place.pixels.start * RGB + 1);
    let why = if *fit == Fit::Differs {
        "it has another DDP address or format"
    } else {
        "the patch uses that for something else"
    };
    let others = match wrong.count() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    found.warn(
        "wled.enabled",
        format!(
            "as WLED's clients, LedFx and Hyperion will not light {name}{others} correctly: they send it RGB from DDP channel {channel}, but {why}"
        ),
        "remove the patch's `ddp` addresses, which the strip does not need, or set LedFx's sync mode to UDP",
    );
}
