//! A chain for each of a controller's ports.

use std::collections::BTreeMap;
use std::ops::Range;

use super::networks::{Controller, Show};
use super::prop::{ControllerPort, port_chain};
use super::runs::{Run, runs};
use super::starts;
use super::xml::Element;
use crate::config::Chain;

/// Also returns a note for each model that is left out.
pub fn build(show: &Show, controller: &Controller, models: &[&Element]) -> (Vec<Chain>, Vec<String>) {
    let (mut ports, mut notes) = (BTreeMap::<ControllerPort, Vec<Run>>::new(), Vec::new());
    let owner = |channel: u64| {
        show.controllers.iter().find(|each| each.outputs.iter().any(|output| output.channels.contains(&channel)))
    };
    for (model, placed) in models.iter().zip(starts::place(show, models)) {
        let name = model.text("name").unwrap_or("an unnamed model");
        let owners: Vec<&Controller> =
            placed.iter().flat_map(|placed| &placed.strings).filter_map(|string| owner(string.start)).collect();
        // A model belongs where its channels are. If that is nowhere, its own word is all that there is.
        let claimed = model.text("Controller").and_then(|name| show.controller(name));
        let is_ours = |other: &Controller| std::ptr::eq(other, controller);
        if !if owners.is_empty() { claimed.is_none_or(is_ours) } else { owners.iter().copied().any(is_ours) } {
            continue;
        }
        let placed = placed.and_then(|placed| {
            if owners.is_empty() { Err("its channels are on no controller".into()) } else { Ok(placed) }
        });
        let ours = |channels: &Range<u64>| owner(channels.start).is_none_or(is_ours);
        match placed.and_then(|placed| runs(model, name, &placed, ours, show, controller)) {
            Ok(runs) => runs.into_iter().for_each(|run| ports.entry(run.port).or_default().push(run)),
            Err(why) => notes.push(format!("{name} is left out: {why}")),
        }
    }
    let mut chains: Vec<Chain> = Vec::new();
    for ((port, receiver), mut runs) in ports {
        runs.sort_by_key(|run| (run.channels.start, std::cmp::Reverse(run.channels.end)));
        let (chip, mut reach, mut segments) = (runs[0].chip, 0, Vec::new());
        for run in runs {
            let name = run.segment.name.clone().unwrap_or_default();
            if run.chip != chip {
                notes.push(format!(
                    "{name} is left out: it is {}, and port {port} begins with {}",
                    run.chip.name, chip.name
                ));
            } else if run.channels.end <= reach {
                notes.push(format!("{name} is left out: another model on port {port} already has its channels"));
            } else {
                reach = run.channels.end;
                segments.push(run.segment);
            }
        }
        chains.push(port_chain((port, receiver), chip, segments));
    }
    (chains, notes)
}
