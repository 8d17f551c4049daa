//! WLED has a switch and a brightness for the whole, and another pair for each segment. A look has only their product,
//! so the two are kept here as they were set, for as long as the looks bear them out.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::look::Look;

const FULL: f64 = u8::MAX as f64;
/// In percent. Less than the smallest step of a product.
const SAME: f64 = 1e-3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dials {
    pub(super) on: bool,
    /// From 1.
    pub(super) bri: u8,
    /// In tenths of a second.
    pub(super) transition: u16,
    pub(super) segments: Vec<SegmentDials>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct SegmentDials {
    chain: String,
    segment: String,
    pub on: bool,
    /// From 1.
    pub bri: u8,
    /// The look's, that the two `bri` stand for.
    pub brightness: f64,
}

pub(super) struct Named<'a> {
    pub chain: &'a str,
    pub segment: &'a str,
    pub look: &'a Look,
}

impl Default for Dials {
    fn default() -> Self {
        Self { on: false, bri: u8::MAX, transition: 7, segments: Vec::new() }
    }
}

fn level(share: f64) -> u8 {
    ((share * FULL).round() as u8).max(1)
}

/// A look's brightness, in percent.
pub(super) fn product(whole: u8, own: u8) -> f64 {
    100.0 * f64::from(whole) * f64::from(own) / (FULL * FULL)
}

impl Dials {
    /// Of several with a look's names, the one in its place, or else the first.
    fn of_each(&self, looks: &[Named<'_>]) -> Vec<Option<&SegmentDials>> {
        let named: HashMap<_, _> = self.segments.iter().rev().map(|own| ((&*own.chain, &*own.segment), own)).collect();
        let each = looks.iter().enumerate().map(|(index, look)| {
            let stayed = self.segments.get(index).filter(|own| own.chain == look.chain && own.segment == look.segment);
            stayed.or_else(|| named.get(&(look.chain, look.segment)).copied())
        });
        each.collect()
    }

    /// The dials for these looks, which something else may have changed, moved as little as they can be.
    pub(super) fn following(&self, looks: &[Named<'_>]) -> Self {
        let own = self.of_each(looks);
        let each = || looks.iter().zip(own.iter().copied());
        let is_true = |look: &Named<'_>, own: &SegmentDials| (own.brightness - look.look.brightness).abs() < SAME;
        let is_lit = looks.iter().any(|each| each.look.on);
        let all_switched_off = each().all(|(_, own)| own.is_some_and(|own| !own.on));

        let brightest = level(looks.iter().map(|each| each.look.brightness).fold(0.0, f64::max) / 100.0);
        let some_are_true = each().any(|(look, own)| own.is_some_and(|own| is_true(look, own)));
        let bri = if some_are_true { self.bri.max(brightest) } else { brightest };

        let segments = each().map(|(look, own)| {
            let kept = own.filter(|own| bri == self.bri && is_true(look, own));
            SegmentDials {
                chain: look.chain.into(),
                segment: look.segment.into(),
                on: if is_lit { look.look.on } else { own.is_none_or(|own| own.on) },
                bri: kept.map_or_else(|| share_of(bri, look.look.brightness), |own| own.bri),
                brightness: look.look.brightness,
            }
        });
        Self {
            on: is_lit || self.on && all_switched_off,
            bri,
            transition: self.transition,
            segments: segments.collect(),
        }
    }
}

/// The segment's `bri` that gives `brightness` under the whole's.
fn share_of(whole: u8, brightness: f64) -> u8 {
    level(f64::from(level(brightness / 100.0)) / f64::from(whole))
}
