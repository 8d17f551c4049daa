//! Ports for models that have channels and no port, as when the ports were set on the controller's own page.

use std::cmp::Reverse;
use std::ops::Range;

use super::notes::Notes;
use super::runs::Run;

/// What a WS2811 wire carries at 40 frames a second: 800 RGB pixels.
const WIRE_CHANNELS: u64 = 2400;
/// One string may be as long as a wire carries at 20 frames a second. A longer one must be several.
const STRING_CHANNELS: u64 = 2 * WIRE_CHANNELS;
const MAX_PARTS: u64 = 512;

fn length(channels: &Range<u64>) -> u64 {
    channels.end - channels.start
}

/// Equal parts that each fit a wire.
fn cut(run: Run<'_>) -> impl Iterator<Item = Run<'_>> {
    let nodes = length(&run.channels) / run.width;
    let is_too_long = length(&run.channels) > STRING_CHANNELS;
    let parts = if is_too_long { nodes.div_ceil(WIRE_CHANNELS / run.width).min(MAX_PARTS) } else { 1 };
    (0..parts).map(move |part| {
        let edge = |part: u64| run.channels.start + part * nodes / parts * run.width;
        Run { channels: edge(part)..edge(part + 1), ..run.clone() }
    })
}

/// Gives each stretch of consecutive channels that fits a wire a port, after the last one that the show names.
pub fn give_ports<'a>(runs: Vec<Run<'a>>, notes: &mut Notes) -> Vec<Run<'a>> {
    let (mut given, mut loose): (Vec<_>, Vec<_>) = runs.into_iter().partition(|run| run.port.is_some());
    let mut taken: Vec<Range<u64>> = given.iter().map(|run| run.channels.clone()).collect();
    taken.sort_by_key(|channels| channels.start);
    let mut taken = taken.into_iter().peekable();
    loose.sort_by_key(|run| (run.channels.start, Reverse(run.channels.end)));
    let mut port = given.iter().filter_map(|run| run.port).max().map_or(0, |(port, _)| port);
    let (mut reach, mut wire) = (0, 0..0);
    let mut guessed: Vec<Run> = Vec::new();
    for run in loose {
        while let Some(channels) = taken.next_if(|channels| channels.start <= run.channels.start.max(reach)) {
            reach = reach.max(channels.end);
        }
        if run.channels.end <= reach {
            notes.left_out(run.model, "it is on no port, and another model already has its channels");
            continue;
        }
        reach = run.channels.end;
        for run in cut(run) {
            let fits = wire.end == run.channels.start && run.channels.end - wire.start <= WIRE_CHANNELS;
            match guessed.last_mut().filter(|last| fits && last.chip.name == run.chip.name) {
                Some(last) if last.model == run.model => last.channels.end = run.channels.end,
                Some(_) => guessed.push(Run { port: Some((port, 0)), ..run.clone() }),
                None => {
                    port += 1;
                    wire.start = run.channels.start;
                    guessed.push(Run { port: Some((port, 0)), ..run.clone() });
                }
            }
            wire.end = run.channels.end;
            notes.guessed(run.model, port);
        }
    }
    given.extend(guessed);
    given
}
