//! The node as WLED's clients read it.

use serde_json::{Map, Value, json};

use super::dials::{Dials, Named};
use crate::colour::Colour;
use crate::config::{Checked, StripPlace};
use crate::look::{Effect, Look};

/// WLED's `cct` counts in steps from this temperature.
pub(super) const CCT_KELVIN: u16 = 1900;
pub(super) const CCT_STEP: u16 = 32;

pub struct Device<'a> {
    pub(super) checked: &'a Checked,
    /// A segment's id is its place in these two, and in the dials.
    pub(super) places: &'a [StripPlace],
    pub(super) looks: Vec<Look>,
    pub(super) dials: Dials,
    /// The scene that the looks equal, by its place in the patch.
    pub(super) scene: Option<usize>,
    pub(super) palettes: Vec<String>,
}

/// From percent.
pub(super) fn level(percent: f64) -> u8 {
    (percent * 2.55 + 1e-6).round() as u8
}

pub(super) fn effect_id(look: &Look) -> usize {
    Effect::all().position(|effect| effect == look.effect).unwrap_or(0)
}

pub(super) fn cct(look: &Look) -> u16 {
    look.kelvin.saturating_sub(CCT_KELVIN) / CCT_STEP
}

impl<'a> Device<'a> {
    /// `looks` are in patch order. `None` if they are not those of this patch, as for a moment while it changes.
    pub fn new(checked: &'a Checked, looks: Vec<Look>, scene: Option<&str>, kept: &Dials) -> Option<Self> {
        let places = &checked.strip;
        let named = places.iter().zip(&looks).map(|(place, look)| {
            let chain = &checked.chains[place.chain];
            Named { chain: chain.name(), segment: &chain.segment_names[place.segment], look }
        });
        let dials = kept.following(&named.collect::<Vec<_>>());
        let scene = checked.config.scene.iter().position(|each| Some(each.name.as_str()) == scene);
        let palettes = checked.config.palette_names();
        (looks.len() == places.len()).then_some(Self { checked, places, looks, dials, scene, palettes })
    }

    pub(super) fn palette_id(&self, look: &Look) -> usize {
        self.palettes.iter().position(|name| *name == look.palette).unwrap_or(0)
    }

    pub(super) fn has_white(&self) -> bool {
        self.checked.chains.iter().any(|chain| chain.mapping.layout.order.whites() > 0)
    }

    pub fn state(&self) -> Value {
        let colours = if self.has_white() { 4 } else { 3 };
        let segments: Vec<Value> = (0..self.places.len()).map(|id| self.segment(id, colours)).collect();
        json!({
            "on": self.dials.on,
            "bri": self.dials.bri,
            "transition": self.dials.transition,
            "ps": self.scene.map_or(-1, |place| place as i64 + 1),
            "pl": -1,
            "nl": { "on": false, "dur": 60, "mode": 1, "tbri": 0, "rem": -1 },
            "udpn": { "send": false, "recv": false, "sgrp": 0, "rgrp": 0 },
            "lor": 0,
            "mainseg": 0,
            "seg": segments,
        })
    }

    fn segment(&self, id: usize, colours: usize) -> Value {
        let (place, look, dials) = (&self.places[id], &self.looks[id], &self.dials.segments[id]);
        let col = [look.colour, look.colour2, Colour::BLACK].map(|colour| colour.0[..colours].to_vec());
        json!({
            "id": id,
            "n": self.checked.chains[place.chain].segment_names[place.segment],
            "start": place.pixels.start,
            "stop": place.pixels.end,
            "len": place.pixels.len(),
            "grp": 1,
            "spc": 0,
            "of": 0,
            "on": dials.on,
            "frz": false,
            "bri": dials.bri,
            "cct": cct(look),
            "col": col,
            "fx": effect_id(look),
            "sx": level(look.speed),
            "ix": level(look.intensity),
            "pal": self.palette_id(look),
            "sel": true,
            "rev": false,
            "mi": false,
        })
    }

    pub fn effects(&self) -> Value {
        Effect::all().map(|effect| effect.title()).collect()
    }

    /// An empty description gives an effect the usual two sliders, colours and palette.
    pub fn effect_controls(&self) -> Value {
        Effect::all().map(|_| "").collect()
    }

    pub fn palettes(&self) -> Value {
        json!(self.palettes)
    }

    /// Preset 0 stands for none, and python-wled takes a file without it for a failure.
    pub fn presets(&self) -> Value {
        let scenes = self.checked.config.scene.iter().zip(1..);
        let presets = scenes.map(|(scene, id): (_, u32)| (id.to_string(), json!({ "n": scene.name })));
        [("0".to_owned(), json!({}))].into_iter().chain(presets).collect::<Map<_, _>>().into()
    }
}
