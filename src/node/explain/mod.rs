//! Says what each segment and chain is doing, and if it is dark or wrong, why and what to do.

mod addressing;
mod problem;
mod refusals;
mod rivals;
mod sync;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use problem::InputProblem;

use crate::config::{ChainSpec, Checked};
use crate::keyword::keywords;
use crate::mix::{ChainShowing, Master, Showing};
use crate::net::BindError;
use crate::output::Fault;
use crate::plan::Extent;
use crate::protocol::Protocol;
use crate::time::Nanos;
use crate::universe::{ChainInput, Loss, Report, SegmentInput, SegmentSource, Span, Standing, SyncHealth};

/// Of sources, props, addresses and problems, a sentence names no more than this.
const MOST_NAMED: usize = 3;

keywords! {
    /// What a segment is doing. A chain has the state of its segments, or if they differ, the first in this order.
    pub enum State {
        Fault = "fault",
        Test = "test",
        Blackout = "blackout",
        WaitingForSync = "waiting_for_sync",
        Live = "live",
        Playback = "playback",
        Look = "look",
        Lost = "lost",
        NoData = "no_data",
    }
}

#[derive(Debug)]
pub struct Finding {
    pub state: State,
    pub explanation: String,
    /// The protocol that is showing.
    pub protocol: Option<Protocol>,
    /// The sources that are showing.
    pub sources: Vec<String>,
    pub problems: Vec<InputProblem>,
}

/// What is known of the whole node.
pub struct Circumstances<'a> {
    pub checked: &'a Checked,
    pub report: &'a Report,
    pub master: Master,
    /// Protocols whose port was taken.
    pub unbound: &'a [(Protocol, BindError)],
    pub now: Nanos,
}

/// What is known of one chain.
pub struct ChainFacts<'a> {
    /// Its place in the patch.
    pub index: usize,
    pub input: &'a ChainInput,
    pub showing: &'a ChainShowing,
    pub fault: Option<&'a Fault>,
    /// For each segment, whether its LEDs were last sent black.
    pub dark: &'a [bool],
}

/// One segment, with all that is known around it.
#[derive(Clone, Copy)]
struct Prop<'a> {
    node: &'a Circumstances<'a>,
    chain: &'a ChainFacts<'a>,
    index: usize,
}

/// Returns the chain's finding, and each segment's.
pub fn explain(node: &Circumstances<'_>, chain: &ChainFacts<'_>) -> (Finding, Vec<Finding>) {
    let props: Vec<Prop<'_>> = (0..chain.input.segments.len()).map(|index| Prop { node, chain, index }).collect();
    let noun = if props.len() == 1 { "chain" } else { "segment" };
    let segments: Vec<Finding> = props.iter().map(|&prop| describe(&[prop], prop.problems(), noun)).collect();

    let mut groups: Vec<(Vec<Prop<'_>>, Vec<InputProblem>)> = Vec::new();
    for (&prop, finding) in props.iter().zip(&segments) {
        let alike = |(members, _): &(Vec<Prop<'_>>, _)| members[0].doing() == prop.doing();
        let place = groups.iter().position(alike).unwrap_or_else(|| {
            groups.push(Default::default());
            groups.len() - 1
        });
        let (members, problems) = &mut groups[place];
        members.push(prop);
        let new: Vec<_> = finding.problems.iter().filter(|new| problems.iter().all(|old| !old.is_like(new))).collect();
        problems.extend(new.into_iter().cloned());
    }
    groups.sort_by_key(|(members, _)| members[0].state());
    let noun = if groups.len() == 1 { "chain" } else { "part" };
    let parts = groups.into_iter().map(|(members, problems)| (names(&members), describe(&members, problems, noun)));
    (join(parts.collect()), segments)
}

/// Puts together the findings for groups of props that do different things.
fn join(mut parts: Vec<(String, Finding)>) -> Finding {
    if parts.len() == 1 {
        return parts.remove(0).1;
    }
    let sentences: Vec<String> = parts.iter().map(|(names, part)| format!("{names}: {}", part.explanation)).collect();
    Finding {
        state: parts[0].1.state,
        explanation: sentences.join(" "),
        protocol: parts.iter().find_map(|(_, part)| part.protocol),
        sources: distinct(parts.iter().flat_map(|(_, part)| part.sources.clone())),
        problems: parts.into_iter().flat_map(|(_, part)| part.problems).collect(),
    }
}

fn distinct(words: impl Iterator<Item = String>) -> Vec<String> {
    words.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

fn listed(words: &[String], joint: &str) -> String {
    let named = words[..words.len().min(MOST_NAMED)].join(joint);
    if words.len() > MOST_NAMED { format!("{named} and {} more", words.len() - MOST_NAMED) } else { named }
}

fn names(props: &[Prop<'_>]) -> String {
    listed(&props.iter().map(|prop| prop.name().to_owned()).collect::<Vec<_>>(), ", ")
}

/// Of props that all do the same.
fn describe(props: &[Prop<'_>], problems: Vec<InputProblem>, noun: &str) -> Finding {
    let (first, (state, protocol)) = (props[0], props[0].doing());
    let showing = props.iter().flat_map(|prop| &prop.input().sources).filter(|each| each.standing >= Standing::Showing);
    let sources = if state == State::Test { Vec::new() } else { distinct(showing.map(title)) };
    let told: Vec<String> = problems.iter().take(MOST_NAMED).map(ToString::to_string).collect();
    let told = (!told.is_empty()).then(|| told.join(". Also, "));
    let but = told.as_ref().map_or(String::new(), |told| format!(", but {told}"));
    let reason = || told.clone().unwrap_or_else(|| silence(props, noun));
    let explanation = match (state, first.showing()) {
        (State::Fault, _) => format!("Dark because {}.", first.chain.fault.map_or(String::new(), Fault::to_string)),
        (State::Blackout, _) if first.node.master.share() == 0.0 => {
            "Dark because of the master: end the blackout, or raise the master brightness.".into()
        }
        (State::Blackout, _) => "Dark because its dimmer channel is at zero: raise that channel on the console.".into(),
        (State::WaitingForSync, _) => format!("Holding data, because {}.", reason()),
        (_, Showing::Test) => "Showing a test pattern, which outranks live data until it ends.".into(),
        (_, Showing::Live(protocol)) => {
            let from = format!("{} from {}", protocol.title(), listed(&sources, " and "));
            match (props.iter().all(|prop| prop.chain.dark[prop.index]), &told) {
                (false, _) => format!("Showing {from}{but}."),
                (true, Some(told)) => format!("Dark because {from} sends black, and {told}."),
                (true, None) => {
                    format!(
                        "Dark because {from} sets every level to zero: raise the levels, or check the start channel."
                    )
                }
            }
        }
        (_, Showing::Playback) => format!("Playing a sequence, until live data takes over{but}."),
        (_, Showing::Look) => match (first.console(), props.iter().all(|prop| prop.chain.dark[prop.index])) {
            (None, false) => format!("Showing its look, until live data or playback takes over{but}."),
            (None, true) => {
                format!("Its look is on, and is black just now: raise its brightness, or choose a colour{but}.")
            }
            (Some(console), false) => format!("Showing the look that {console} sets on its control channels{but}."),
            (Some(console), true) => format!(
                "Dark because {console} sets a black look on its control channels: raise the first, which is the dimmer, and a colour{but}."
            ),
        },
        (_, Showing::Nothing) if told.is_some() => format!("Dark because {}.", reason()),
        (_, Showing::Nothing) => format!("No data has come: {}.", reason()),
        (_, Showing::Lost(since)) => {
            let shows = match first.spec().input.loss {
                Loss::Hold => "holds its last frame",
                Loss::Black | Loss::Fade(_) => "has gone to black",
                Loss::Colour(_) => "shows its loss colour",
            };
            let seconds = (first.node.now - since).seconds();
            format!("The source was lost {seconds:.0} s ago, so the {noun} {shows}: {}.", reason())
        }
    };
    Finding { state, explanation, protocol, sources, problems }
}

/// What to do when nothing at all arrives.
fn silence(props: &[Prop<'_>], noun: &str) -> String {
    let mut spans: Vec<Span> = props.iter().flat_map(|prop| prop.spans()).copied().collect();
    let spec = props[0].spec();
    if let Some(control) = spec.control_of(props[0].index).filter(|_| spans.is_empty()) {
        spans.clone_from(&spec.controls[control].input.spans);
    }
    let listens = |protocol: Protocol| spans.iter().any(|span| span.protocol == protocol);
    if let Some((_, error)) = props[0].node.unbound.iter().find(|(protocol, _)| listens(*protocol)) {
        return error.to_string();
    }
    let extents = Extent::all(&spans);
    let each_protocol = extents.chunk_by(|a, b| a.protocol == b.protocol);
    let wanted = each_protocol.map(|runs| listed(&runs.iter().map(Extent::to_string).collect::<Vec<_>>(), " and "));
    let on_strip = props[0]
        .node
        .checked
        .config
        .wled
        .enabled
        .then(|| strip_address(&(props[0].strip_pixels().start..props[props.len() - 1].strip_pixels().end)));
    match wanted.chain(on_strip).collect::<Vec<_>>().join(", or ") {
        wanted if wanted.is_empty() => format!("the {noun} has no address, so give it one"),
        wanted => format!("send {wanted} to this node"),
    }
}

/// WLED counts from 0.
fn strip_address(pixels: &Range<usize>) -> String {
    format!("WLED's LEDs {}-{}", pixels.start, pixels.end - 1)
}

/// A source as people know it.
fn title(source: &SegmentSource) -> String {
    match (source.name.as_str(), source.ddp_id) {
        (_, Some(id @ 2..)) => format!("{} (id {id})", source.address),
        ("", _) => source.address.to_string(),
        (name, _) => format!("{name} ({})", source.address),
    }
}

impl<'a> Prop<'a> {
    fn spec(self) -> &'a ChainSpec {
        &self.node.checked.chains[self.chain.index]
    }

    fn name(self) -> &'a str {
        &self.spec().segment_names[self.index]
    }

    fn input(self) -> &'a SegmentInput {
        &self.chain.input.segments[self.index]
    }

    fn showing(self) -> Showing {
        self.chain.showing.segments[self.index]
    }

    fn spans(self) -> &'a [Span] {
        self.spec().input.spans_of(self.index)
    }

    /// The console that is setting its look.
    fn console(self) -> Option<String> {
        let own = self.spec().control_of(self.index)?;
        let place = self.node.checked.first_controls[self.chain.index] + own;
        let sources = &self.node.report.chains.get(place)?.segments.first()?.sources;
        sources.iter().find(|source| source.standing >= Standing::Showing).map(title)
    }

    fn has_address_in(self, protocol: Protocol) -> bool {
        self.spans().iter().any(|span| span.protocol == protocol)
    }

    fn strip_pixels(self) -> Range<usize> {
        let strip = &self.node.checked.strip;
        strip[strip.partition_point(|place| place.chain < self.chain.index) + self.index].pixels.clone()
    }

    /// The sources that show, or would if their frames were let through.
    fn leading_sources(self) -> impl Iterator<Item = &'a SegmentSource> {
        let showing = self.input().sources.iter().any(|source| source.standing >= Standing::Showing);
        self.input().sources.iter().filter(move |source| !showing || source.standing >= Standing::Showing)
    }

    fn state(self) -> State {
        let held = |source: &SegmentSource| matches!(source.sync, SyncHealth::Stalled | SyncHealth::Frozen { .. });
        match self.showing() {
            _ if self.chain.fault.is_some() => State::Fault,
            _ if self.node.master.share() == 0.0 => State::Blackout,
            Showing::Test => State::Test,
            _ if self.chain.showing.dimmer == 0 => State::Blackout,
            _ if self.leading_sources().any(held) => State::WaitingForSync,
            Showing::Live(_) => State::Live,
            Showing::Playback => State::Playback,
            Showing::Look => State::Look,
            Showing::Lost(_) => State::Lost,
            Showing::Nothing => State::NoData,
        }
    }

    fn doing(self) -> (State, Option<Protocol>) {
        (self.state(), if let Showing::Live(protocol) = self.showing() { Some(protocol) } else { None })
    }

    /// The likeliest first.
    fn problems(self) -> Vec<InputProblem> {
        let refused = refusals::find(self);
        let misaddressed = addressing::find(self, !refused.is_empty());
        let each = sync::find(self).chain(refused).chain(misaddressed).chain(rivals::find(self));
        each.take(2 * MOST_NAMED).collect()
    }
}
