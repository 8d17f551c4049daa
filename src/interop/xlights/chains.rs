//! A chain for each of a controller's ports.

use std::collections::{BTreeMap, HashMap};

use super::networks::{Controller, Output, Show};
use super::notes::Notes;
use super::prop::{ControllerPort, port_chain};
use super::runs::{Run, assumed, runs};
use super::xml::Element;
use super::{guess, starts, wire};
use crate::config::Chain;

/// Also returns notes of what is guessed or left out.
pub fn build(show: &Show, controller: &Controller, models: &[&Element]) -> (Vec<Chain>, Vec<String>) {
    let mut notes = Notes::default();
    let runs = gather(show, controller, models, &mut notes);
    let mut ports = BTreeMap::<ControllerPort, Vec<Run>>::new();
    for run in guess::give_ports(runs, &mut notes) {
        ports.entry(run.port.unwrap_or_default()).or_default().push(run);
    }
    let mut chains = Vec::new();
    for (port, runs) in ports {
        let (chip, segments) = wire::lay(runs, show, controller, &mut notes);
        if !segments.is_empty() {
            chains.push(port_chain(port, chip, segments));
        }
    }
    number_segments(&mut chains);
    (chains, notes.lines())
}

/// A model belongs where its channels are. If that is nowhere, its own word is all that there is.
fn gather<'a>(show: &Show, controller: &Controller, models: &[&'a Element], notes: &mut Notes) -> Vec<Run<'a>> {
    let own = |runs: Vec<Run<'a>>| runs.into_iter().filter_map(|run| own_part(run, show, controller));
    let (mut all, mut refused) = (Vec::new(), Vec::new());
    for (model, placed) in models.iter().zip(starts::place(show, models)) {
        let name = model.text("name").unwrap_or("an unnamed model");
        let placed = placed.and_then(|placed| {
            let has_home = placed.strings.iter().any(|string| show.controllers.iter().any(|each| each.holds(string)));
            if has_home { Ok(placed) } else { Err("its channels are on no controller".into()) }
        });
        match placed {
            Ok(placed) if placed.strings.iter().any(|string| controller.holds(string)) => {
                match runs(model, name, &placed) {
                    Ok(runs) => all.extend(own(runs)),
                    Err(why) => refused.push((name, why, assumed(model, name, &placed))),
                }
            }
            Ok(_) => {}
            Err(why) => match model.text("Controller").and_then(|name| show.controller(name)) {
                Some(claimed) if std::ptr::eq(claimed, controller) => notes.left_out(name, &why),
                Some(_) => {}
                None => notes.homeless(name, &why),
            },
        }
    }
    // Beside pixel ports, a DMX port is one. Alone, it is how some shows leave the wiring unsaid.
    let has_pixel_ports = !all.is_empty();
    for (name, why, assumed) in refused {
        match assumed.filter(|_| !has_pixel_ports) {
            Some(runs) => {
                notes.assumed(name, &why);
                all.extend(own(runs));
            }
            None => notes.left_out(name, &why),
        }
    }
    all
}

/// A string on a port belongs to the controller on which it starts. One with no port is shared where they meet.
fn own_part<'a>(mut run: Run<'a>, show: &Show, controller: &Controller) -> Option<Run<'a>> {
    let is_foreign = |channel: u64| show.owner(channel).is_some_and(|owner| !std::ptr::eq(owner, controller));
    if run.port.is_some() {
        return (!is_foreign(run.channels.start)).then_some(run);
    }
    if !controller.holds(&run.channels) {
        return None;
    }
    let shared =
        |output: &&Output| output.channels.start < run.channels.end && run.channels.start < output.channels.end;
    let first = controller.outputs.iter().find(shared)?.channels.start;
    let end = controller.outputs.iter().rfind(shared)?.channels.end;
    run.channels.start += first.saturating_sub(run.channels.start).next_multiple_of(run.width);
    if is_foreign(end) {
        let over = run.channels.end.saturating_sub(end).next_multiple_of(run.width);
        run.channels.end = run.channels.end.saturating_sub(over);
    }
    (!run.channels.is_empty()).then_some(run)
}

/// A model's segments have its name, cut to fit, and a number if there are several.
fn number_segments(chains: &mut [Chain]) {
    let mut namesakes = HashMap::<String, Vec<_>>::new();
    for segment in chains.iter_mut().flat_map(|chain| chain.segment.iter_mut().flatten()) {
        let short: String = segment.name.iter().flat_map(|name| name.chars()).take(90).collect();
        namesakes.entry(short.trim().into()).or_default().push(segment);
    }
    for (name, mut segments) in namesakes {
        let several = segments.len() > 1;
        segments.sort_by_key(|segment| segment.show_channel);
        for (number, segment) in (1..).zip(segments) {
            segment.name = Some(if several { format!("{name} {number}") } else { name.clone() });
        }
    }
}
