//! Carries the looks over to another patch.

use std::collections::{HashMap, HashSet};

use super::{Entry, LookBook, SegmentLook};
use crate::config::Checked;
use crate::look::{FadedSegment, Fader, Look, MOST_CHOICES, PaletteChoices, Palettes, Scene, SegmentControl, Target};

/// Looks of props that have left the patch are kept for an undo, up to this many.
const MOST_ABSENT: usize = 1024;

impl LookBook {
    /// The book and the fader for another patch. A prop keeps its look if it moves to another chain.
    pub fn repatched(&self, checked: &Checked) -> (Self, Fader) {
        let chains = checked.chains.iter().enumerate();
        let segments = chains.flat_map(|(chain, spec)| {
            spec.segment_names.iter().enumerate().map(move |(index, name)| ((chain, index), spec.name(), name.as_str()))
        });
        let before: Vec<&SegmentLook> = self.entries.iter().map(|entry| &entry.set).chain(&self.absent).collect();
        let forebears = forebears(&before, &segments.clone().map(|(_, chain, name)| (chain, name)).collect::<Vec<_>>());
        let entries = segments.zip(&forebears).map(|((place, chain, segment), forebear)| {
            let look = forebear.map_or_else(Look::default, |index| before[index].look.clone());
            Entry { set: SegmentLook { chain: chain.into(), segment: segment.into(), look }, place, cued: None }
        });
        let taken: HashSet<usize> = forebears.iter().flatten().copied().collect();
        let left =
            before.iter().enumerate().filter(|(index, set)| !taken.contains(index) && set.look != Look::default());
        let mut next = Self {
            entries: entries.collect(),
            absent: left.map(|(_, &set)| set.clone()).take(MOST_ABSENT).collect(),
            scenes: checked.config.scene.clone(),
            palettes: checked.config.palette.clone(),
            recalled: self.recalled.clone(),
            cue: None,
            cue_brightness: self.cue_brightness,
        };
        next.cue(self.cue.as_deref());
        next.keep_changes_by_hand(self, &forebears);
        let fader = next.fader(checked, &forebears);
        (next, fader)
    }

    /// What was changed by hand during a cued scene stays so, unless the scene itself has changed.
    fn keep_changes_by_hand(&mut self, old: &Self, forebears: &[Option<usize>]) {
        if self.cue.as_deref().is_none_or(|name| self.scene(name) != old.scene(name)) {
            return;
        }
        for (entry, forebear) in self.entries.iter_mut().zip(forebears) {
            let before = forebear.and_then(|index| old.entries.get(index));
            if let Some(before) = before.filter(|before| before.set.chain == entry.set.chain) {
                entry.cued.clone_from(&before.cued);
            }
        }
    }

    fn fader(&self, checked: &Checked, forebears: &[Option<usize>]) -> Fader {
        let has_controls = checked.chains.iter().any(|chain| !chain.controls.is_empty());
        let offered = if has_controls { MOST_CHOICES - 1 } else { 0 };
        let scenes: Vec<_> = self.scenes.iter().take(offered).map(Scene::finder).collect();
        let mut chains: Vec<Vec<FadedSegment>> = checked.chains.iter().map(|_| Vec::new()).collect();
        for (place, (entry, &forebear)) in self.entries.iter().zip(forebears).enumerate() {
            let (chain, segment) = entry.place;
            let in_scenes = scenes.iter().map(|find| find(&entry.set.chain, &entry.set.segment));
            let control = checked.chains[chain].control_of(segment).map(|control| SegmentControl {
                input: checked.first_controls[chain] + control,
                scenes: in_scenes.map(|look| Some(Target::of(&look?, Palettes(&self.palettes)))).collect(),
            });
            chains[chain].push(FadedSegment { target: self.target(place), forebear, control });
        }
        Fader::new(chains, PaletteChoices::new(Palettes(&self.palettes)))
    }
}

/// For each chain's and segment's name in `now`, its place in `before`.
fn forebears(before: &[&SegmentLook], now: &[(&str, &str)]) -> Vec<Option<usize>> {
    let stays: HashSet<&(&str, &str)> = now.iter().collect();
    let (mut same, mut moved) = (HashMap::<_, Vec<usize>>::new(), HashMap::new());
    for (index, set) in before.iter().enumerate().rev() {
        let names = (set.chain.as_str(), set.segment.as_str());
        same.entry(names).or_default().push(index);
        if !stays.contains(&names) {
            moved.insert(names.1, index);
        }
    }
    now.iter().map(|names| same.get_mut(names).and_then(Vec::pop).or_else(|| moved.get(names.1).copied())).collect()
}
