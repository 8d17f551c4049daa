//! Turns closed frames into a word for each LED. It reads no clock, and allocates only when it is made.

use std::ops::Range;

use super::light::{Block, LANES, Lighter};
use super::narrow::{Narrower, Owed, Rounding, stagger};
use super::shuffle::Shuffle;
use super::{Layout, Mapping, Segment};
use crate::time::Nanos;

/// A frame that comes later than this after the last is a cue, not part of a movement, and is shown at once.
const LONGEST_BLEND: Nanos = Nanos::millis(120);

pub struct Renderer {
    mapping: Mapping,
    lighters: Vec<Lighter>,
    /// Each segment's part of `lights`.
    places: Vec<Range<usize>>,
    /// One for each segment, if every segment can have one.
    shuffles: Option<Vec<Shuffle>>,
    /// Reserved but empty until a frame needs more than the shuffles.
    lights: Vec<Block>,
    /// Whether `lights` are those of the newest frame.
    lit: bool,
    /// Scales each segment's light, from 0 to 65,535.
    levels: Vec<u16>,
    painted: Painted,
    owed: Vec<Owed>,
    blend: Option<Blend>,
    moving: bool,
}

/// Pixels that are made here in 16 bits, and take the place of some segments' channels.
struct Painted {
    /// Reserved but empty until a segment is painted.
    pixels: Vec<[u16; 4]>,
    /// Each segment's part of `pixels`.
    places: Vec<Range<usize>>,
    is_shown: Vec<bool>,
    /// Some have changed since they were lit.
    is_new: bool,
}

impl Painted {
    fn new(mapping: &Mapping) -> Self {
        let mut end = 0;
        let place = |segment: &Segment| {
            end += segment.pixels;
            end - segment.pixels..end
        };
        Self {
            places: mapping.segments.iter().map(place).collect(),
            pixels: Vec::with_capacity(mapping.pixels()),
            is_shown: vec![false; mapping.segments.len()],
            is_new: false,
        }
    }

    fn of(&self, segment: usize) -> Option<&[[u16; 4]]> {
        self.is_shown[segment].then(|| &self.pixels[self.places[segment].clone()])
    }
}

/// Moves from what was showing to the newest frame, in the time that the sender took between its last two.
struct Blend {
    from: Vec<Block>,
    to: Vec<Block>,
    start: Option<Nanos>,
    length: Nanos,
}

impl Renderer {
    pub fn new(mapping: &Mapping) -> Self {
        let (layout, mut blocks) = (mapping.layout, 0);
        let place = |segment: &Segment| {
            let start = blocks;
            blocks += segment.leds.len().div_ceil(LANES);
            start..blocks
        };
        let places = mapping.segments.iter().map(place).collect();
        let keeps_field = layout.dimming && !mapping.extra_depth;
        let lighters: Vec<_> =
            mapping.segments.iter().map(|segment| Lighter::new(segment, layout, keeps_field)).collect();
        let each = mapping.segments.iter().zip(&lighters);
        let shuffles: Option<_> = each
            .map(|(segment, lighter)| Shuffle::new(segment, lighter, Layout { order: segment.order, ..layout }))
            .collect();
        let dark = || vec![Block::DARK; blocks];
        Self {
            mapping: mapping.clone(),
            lighters,
            places,
            shuffles: shuffles.filter(|_| !(mapping.dither || mapping.interpolate || mapping.extra_depth)),
            lights: Vec::with_capacity(blocks),
            lit: false,
            levels: vec![u16::MAX; mapping.segments.len()],
            painted: Painted::new(mapping),
            owed: (0..if mapping.dither { blocks } else { 0 }).map(stagger).collect(),
            blend: mapping.interpolate.then(|| Blend { from: dark(), to: dark(), start: None, length: Nanos::ZERO }),
            moving: false,
        }
    }

    /// The next `render` is of a new frame.
    pub fn new_frame(&mut self) {
        self.lit = false;
    }

    /// Scales each segment's light from now on, from 0 to 65,535.
    pub fn set_levels(&mut self, levels: &[u16]) {
        self.levels.copy_from_slice(levels);
    }

    pub fn set_level(&mut self, segment: usize, level: u16) {
        self.levels[segment] = level;
    }

    /// The segment shows these pixels from now on, in place of its channels. Each is red, green, blue and white.
    pub fn canvas(&mut self, segment: usize) -> &mut [[u16; 4]] {
        let Painted { pixels, places, is_shown, is_new } = &mut self.painted;
        *is_new = true;
        is_shown[segment] = true;
        pixels.resize(places.last().map_or(0, |last| last.end), [0; 4]);
        &mut pixels[places[segment].clone()]
    }

    /// The segment shows its channels again.
    pub fn unpaint(&mut self, segment: usize) {
        self.lit = false;
        self.painted.is_shown[segment] = false;
    }

    /// Whether rendering the same frame again would give other words, because of dithering or interpolation.
    pub fn is_moving(&self) -> bool {
        self.moving
    }

    /// `words` must have begun as [`Mapping::dark`], since LEDs that show no pixel may be left alone. `limit` is told
    /// the milliamps that the frame asks for above idle, and answers with what it may have. Returns the share of the light
    /// that this leaves.
    pub fn render(
        &mut self,
        channels: &[u8],
        limit: Option<&mut dyn FnMut(f64) -> f64>,
        now: Nanos,
        words: &mut [u8],
    ) -> f64 {
        let unscaled = limit.is_none() && self.levels.iter().all(|&level| level == u16::MAX);
        let serve = |shuffles: &Vec<Shuffle>| unscaled || shuffles.iter().all(Shuffle::scales);
        let shuffled = self.shuffles.as_ref().is_some_and(serve) && !self.painted.is_shown.contains(&true);
        self.moving = !shuffled && self.light(channels, now);
        let (mapping, mut shuffles) = (&self.mapping, self.shuffles.as_mut().filter(|_| shuffled));
        let levels = self.levels.iter().map(|&level| f64::from(level) / 65_535.0);
        let usual = if mapping.dither { Rounding::Dither } else { Rounding::Nearest };
        let (fit, rounding) = limit.map_or((1.0, usual), |limit| {
            let demand_of = |index: usize| match &shuffles {
                Some(all) => {
                    all[index].demand(&mapping.segments[index], &self.lighters[index], channels, &mapping.current)
                }
                None => mapping.demand(&self.lights[self.places[index].clone()]),
            };
            let demand: f64 = levels.clone().enumerate().map(|(index, level)| demand_of(index) * level).sum();
            mapping.fit(demand, limit(if demand > 0.0 { demand + mapping.slack() } else { 0.0 }), usual)
        });
        let word = mapping.layout.word_bytes();
        for (index, (segment, level)) in mapping.segments.iter().zip(levels).enumerate() {
            let layout = Layout { order: segment.order, ..mapping.layout };
            let narrower = Narrower { layout, extra_depth: mapping.extra_depth, scale: (level * fit) as f32, rounding };
            let words = &mut words[segment.leds.start * word..segment.leds.end * word];
            if let Some(shuffles) = &mut shuffles {
                shuffles[index].scale(&self.lighters[index], narrower);
                shuffles[index].apply(segment, channels, words);
            } else {
                let place = &self.places[index];
                let owed = self.owed.get_mut(place.clone()).unwrap_or_default();
                self.moving |= narrower.narrow(&self.lights[place.clone()], owed, words);
            }
        }
        fit
    }

    /// Returns whether a blend is still under way.
    fn light(&mut self, channels: &[u8], now: Nanos) -> bool {
        self.lights.resize(self.places.last().map_or(0, |place| place.end), Block::DARK);
        let is_new_frame = !std::mem::replace(&mut self.lit, true);
        if is_new_frame {
            let target = match &mut self.blend {
                Some(blend) => blend.begin(&mut self.lights, now),
                None => &mut self.lights,
            };
            for (index, (segment, lighter)) in self.mapping.segments.iter().zip(&self.lighters).enumerate() {
                if !self.painted.is_shown[index] {
                    lighter.light(segment, channels, &mut target[self.places[index].clone()]);
                }
            }
        }
        if std::mem::take(&mut self.painted.is_new) || is_new_frame {
            self.light_painted();
        }
        self.blend.as_ref().is_some_and(|blend| blend.mix(&mut self.lights, now))
    }

    /// They have no part in a blend, and leave the other segments' alone.
    fn light_painted(&mut self) {
        for (index, (segment, lighter)) in self.mapping.segments.iter().zip(&self.lighters).enumerate() {
            let (Some(pixels), place) = (self.painted.of(index), self.places[index].clone()) else { continue };
            let blocks = &mut self.lights[place.clone()];
            lighter.light_painted(segment, pixels, blocks);
            if let Some(blend) = &mut self.blend {
                blend.from[place.clone()].copy_from_slice(blocks);
                blend.to[place].copy_from_slice(blocks);
            }
        }
    }
}

impl Blend {
    /// Returns where the new frame's light goes.
    fn begin(&mut self, lights: &mut [Block], now: Nanos) -> &mut Vec<Block> {
        self.mix(lights, now);
        self.from.copy_from_slice(lights);
        self.length =
            self.start.replace(now).map(|last| now - last).filter(|&gap| gap <= LONGEST_BLEND).unwrap_or(Nanos::ZERO);
        &mut self.to
    }

    fn mix(&self, lights: &mut [Block], now: Nanos) -> bool {
        let elapsed = now - self.start.unwrap_or(now);
        if elapsed >= self.length {
            lights.copy_from_slice(&self.to);
            return false;
        }
        let share = (elapsed.seconds() / self.length.seconds()) as f32;
        for ((light, from), to) in lights.iter_mut().zip(&self.from).zip(&self.to) {
            light.colours = std::array::from_fn(|at| from.colours[at] + (to.colours[at] - from.colours[at]) * share);
            light.field = (from.field + (to.field - from.field) * share).round();
        }
        true
    }
}
