//! A chain for each of a controller's ports, on the board's outputs in order.

use std::collections::BTreeMap;
use std::ops::Range;

use super::networks::{Controller, Show};
use super::runs::{ControllerPort, Run, runs};
use super::starts;
use super::xml::Element;
use crate::config::{Chain, Config};
use crate::output::{Board, Fault};
use crate::plan::next_output;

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
        let letter =
            char::from_u32(64 + receiver).filter(char::is_ascii_uppercase).map_or(format!("-{receiver}"), String::from);
        let name = format!("port {port}{}", if receiver == 0 { "" } else { &letter });
        chains.push(Chain { name, chip: chip.name.to_string(), segment: Some(segments), ..Chain::default() });
    }
    (chains, notes)
}

/// Gives each chain the next free output, in a patch that has only these chains. Returns a note if some get none.
pub fn plug_in(chains: &mut [Chain], patch: &Config, board: &Board) -> Option<String> {
    let mut patch = Config { chain: Vec::new(), ..patch.clone() };
    let mut refusals: Vec<(String, Fault)> = Vec::new();
    let mut unplugged = Vec::new();
    for chain in chains {
        let known = refusals.iter().find(|(chip, _)| *chip == chain.chip).map(|(_, refusal)| Err(refusal.clone()));
        match known.unwrap_or_else(|| next_output(&patch, &chain.chip, board)) {
            Ok(output) => {
                chain.output = output;
                patch.chain.push(Chain { chip: chain.chip.clone(), output, ..Chain::default() });
            }
            Err(refusal) => {
                refusals.push((chain.chip.clone(), refusal));
                unplugged.push(chain.name.as_str());
            }
        }
    }
    let (_, why) = refusals.first()?;
    Some(format!("these have no pin, so they are virtual and light nothing: {} ({why})", unplugged.join(", ")))
}
