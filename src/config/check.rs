//! The rules that hold between settings and between chains.

use std::collections::HashSet;

use super::problem::Findings;
use super::resolve::{ChainSpec, budget, resolve};
use super::segments::MAX_SPANS;
use super::{Config, MAX_LEDS, Problem, StripPlace, buttons, chips, desk, scenes, show, wled};
use crate::chip::SignalKind;
use crate::keyword::suggest;
use crate::look::House;
use crate::mix::Mixer;
use crate::output::{Hat, OutputName};
use crate::protocol::{Protocol, sacn};
use crate::show::{Item, Playlist, Programme};
use crate::text;
use crate::universe::{Engine, Patch, Settings, Span};

const MAX_CHAINS: usize = 512;
const MAX_UNIVERSES: usize = 8192;
const MAX_SEGMENTS: usize = 4096;
const MAX_LIST: usize = 256;

/// A patch with no mistake in it.
#[derive(Clone, Debug)]
pub struct Checked {
    pub config: Config,
    pub chains: Vec<ChainSpec>,
    pub supplies: Vec<SupplySpec>,
    pub programme: Programme,
    /// For each chain, the place of its first control among the engine's chains.
    pub first_controls: Vec<usize>,
    /// Each segment's place on the strip that WLED's clients see, in the order of the patch.
    pub strip: Vec<StripPlace>,
    pub warnings: Vec<Problem>,
    /// Whether the file has the key at all, which `config` does not tell from its default.
    pub sets_frame_timeout: bool,
}

impl Checked {
    /// The engine's chains are those of the patch, then their dimmers, then their controls.
    pub fn engine(&self) -> Engine {
        let dimmers = self.chains.iter().filter_map(|chain| chain.dimmer.clone());
        let controls = self.chains.iter().flat_map(|chain| &chain.controls).map(|control| control.input.clone());
        let chains = self.chains.iter().map(|chain| chain.input.clone()).chain(dimmers).chain(controls).collect();
        let settings = Settings { follow_pace: !self.sets_frame_timeout, ..self.config.engine_settings() };
        Engine::with_strip(Patch { settings, chains }, self.config.wled.enabled.then(|| wled::strip(&self.chains)))
    }

    /// Finds each segment on the house, by its channels in the show.
    pub fn place_on(&mut self, house: &House) {
        for (chain, shown) in self.chains.iter_mut().zip(&self.programme.chains) {
            for ((placing, segment), span) in chain.placings.iter_mut().zip(&chain.mapping.segments).zip(&shown.spans) {
                placing.house = house.places(span.first, segment.pixels, segment.format.channels());
            }
        }
    }

    pub fn mixer(&self, engine: &Engine) -> Mixer {
        let dimmed = (0..self.chains.len()).filter(|&index| self.chains[index].dimmer.is_some());
        Mixer::new(engine, self.chains.len(), dimmed.collect())
    }
}

#[derive(Clone, Debug)]
pub struct SupplySpec {
    pub chains: Vec<usize>,
    /// What the limit leaves above those chains' idle current.
    pub budget_ma: f64,
}

pub fn check(mut config: Config) -> Result<Checked, Vec<Problem>> {
    let mut found = Findings::default();
    check_settings(&config, &mut found);
    let chains = if lists(&config).iter().all(|list| list.1 <= MAX_LIST) {
        respell_references(&mut config);
        chips::respell(&mut config);
        check_chains(&config, &mut found)
    } else {
        Vec::new()
    };
    if !found.errors.is_empty() {
        return Err(found.errors);
    }
    scenes::check(&mut config, &chains, &mut found);
    buttons::check(&config, &mut found);
    let (supplies, programme) =
        (check_supplies(&config, &chains, &mut found), show::programme(&config, &chains, &mut found));
    if !found.errors.is_empty() {
        return Err(found.errors);
    }
    warn_of_overlaps(&chains, &mut found);
    desk::warn_of_controls_among_pixels(&chains, &mut found);
    if config.wled.enabled {
        wled::warn_of_ddp(&chains, &mut found);
    }
    Ok(Checked {
        first_controls: first_controls(&chains),
        strip: wled::strip_places(&chains).collect(),
        config,
        chains,
        supplies,
        programme,
        warnings: found.warnings,
        sets_frame_timeout: false,
    })
}

fn first_controls(chains: &[ChainSpec]) -> Vec<usize> {
    let mut next = chains.len() + chains.iter().filter(|chain| chain.dimmer.is_some()).count();
    let each = chains.iter().map(|chain| {
        next += chain.controls.len();
        next - chain.controls.len()
    });
    each.collect()
}

/// A supply, a scene or a playlist may be referred to in another letter case, unless two have that name.
fn respell_references(config: &mut Config) {
    fn respell<'a>(references: impl Iterator<Item = &'a mut String>, names: Vec<&String>) {
        let folded: Vec<String> = names.iter().map(|name| text::folded(name)).collect();
        for reference in references {
            let wanted = text::folded(reference);
            let mut alike = names.iter().zip(&folded).filter(|(_, folded)| **folded == wanted);
            if let (Some((name, _)), None) = (alike.next(), alike.next()) {
                reference.clone_from(name);
            }
        }
    }
    let Config { chain, supply, scene, playlist, schedule, show, button, .. } = config;
    respell(chain.iter_mut().flat_map(|chain| &mut chain.supply), supply.iter().map(|supply| &supply.name).collect());
    let listed = playlist.iter_mut().flat_map(Playlist::items_mut).filter_map(Item::scene_mut);
    let scheduled = schedule.iter_mut().flat_map(|entry| &mut entry.scene);
    let pressed = button.iter_mut().flat_map(|button| &mut button.scene);
    respell(listed.chain(scheduled).chain(pressed), scene.iter().map(|scene| &scene.name).collect());
    let scheduled = schedule.iter_mut().flat_map(|entry| &mut entry.playlist);
    let losses = chain.iter_mut().flat_map(|chain| &mut chain.loss_playlist);
    let pressed = button.iter_mut().flat_map(|button| &mut button.playlist);
    let played = scheduled.chain(losses).chain(pressed).chain(&mut show.autoplay);
    respell(played, playlist.iter().map(|list| &list.name).collect());
}

fn lists(config: &Config) -> [(&'static str, usize); 13] {
    [
        ("input.interfaces", config.input.interfaces.len()),
        ("input.allow", config.input.allow.len()),
        ("input.deny", config.input.deny.len()),
        ("web.hosts", config.web.hosts.len()),
        ("show.remotes", config.show.remotes.len()),
        ("xlights.allow", config.xlights.allow.len()),
        ("button", config.button.len()),
        ("chip", config.chip.len()),
        ("supply", config.supply.len()),
        ("scene", config.scene.len()),
        ("palette", config.palette.len()),
        ("playlist", config.playlist.len()),
        ("schedule", config.schedule.len()),
    ]
}

fn check_settings(config: &Config, found: &mut Findings) {
    if let Some(name) = &config.name {
        found.name("name", name);
    }
    found.within("input.frame_timeout_ms", config.input.frame_timeout_ms, 0.1..=1000.0);
    for (key, count) in lists(config) {
        if count > MAX_LIST {
            found.error(key, format!("this list has {count} entries"), format!("keep to {MAX_LIST}"));
        }
    }
    for name in
        config.input.interfaces.iter().filter(|name| name.parse::<std::net::IpAddr>().is_ok() || name.is_empty())
    {
        found.error(
            "input.interfaces",
            format!("{name:?} is not an interface's name"),
            "use the name that `ip link` shows, such as \"eth0\"",
        );
    }
    let ports = config.ports();
    for (index, protocol) in Protocol::ADDRESSED.iter().enumerate() {
        found.within(format!("{protocol}.timeout"), config.timeouts()[index], 0.1..=86_400.0);
        if ports[index] != 0 && ports[..index].contains(&ports[index]) {
            found.error(format!("{protocol}.port"), "two protocols have this port", "give each its own");
        }
    }
    found.within("artnet.priority", config.artnet.priority, 0..=sacn::MAX_PRIORITY);
    found.within("ddp.priority", config.ddp.priority, 0..=sacn::MAX_PRIORITY);
    wled::check_settings(config, found);
    if let Some(refusal) = config.board.hat.and_then(|hat| hat.refusal()) {
        found.error("board.hat", refusal.problem, refusal.cure);
    }
    config.mqtt.check(found);
    found.within("board.dma_channel", config.board.dma_channel, 7..=14);
    found.within("board.spi_source_hz", config.board.spi_source_hz, 1_000_000..=2_000_000_000);
}

fn check_chains(config: &Config, found: &mut Findings) -> Vec<ChainSpec> {
    let mut chains: Vec<ChainSpec> = Vec::new();
    let (chips, mut leds, mut segments, mut spans, mut universes) =
        (chips::catalogue(&config.chip, found), 0, 0, 0, HashSet::new());
    let mut names = HashSet::new();
    for (index, chain) in config.chain.iter().enumerate() {
        let path = format!("chain[{index}]");
        // Only virtual chains can be many, and they clash with nothing.
        let earlier = if chain.output == OutputName::Virtual { &[] } else { &config.chain[..index] };
        if !names.insert(&chain.name) {
            found.error(
                format!("{path}.name"),
                format!("two chains are named {:?}", chain.name),
                "give each its own name",
            );
        }
        if let Some((other, why)) = earlier.iter().find_map(|other| Some((other, other.output.clash(chain.output)?))) {
            let message = format!("{} is already the output of {}, and {why}", other.output, other.name);
            found.error(format!("{path}.output"), message, "move one of them");
        }
        if let Some(spec) = resolve(chain, &chips, &path, found) {
            if spec.input.spans.is_empty()
                && chain.show_channel.is_none()
                && spec.controls.is_empty()
                && !config.wled.enabled
            {
                let message = format!("{} has no address, so no sender can light it", chain.name);
                found.warn(&path, message, "add `sacn`, `artnet` or `ddp`");
            }
            check_port(&spec, config.board.hat, &path, found);
            (leds, spans) = (leds + spec.mapping.leds, spans + spec.input.spans.len());
            segments += spec.mapping.segments.len();
            universes.extend(spec.spans().map(|span| (span.protocol, span.universe)));
            chains.push(spec);
        }
        let totals = [
            (index + 1, MAX_CHAINS, "chains"),
            (leds, MAX_LEDS as usize, "LEDs"),
            (universes.len(), MAX_UNIVERSES, "universes"),
            (segments, MAX_SEGMENTS, "segments"),
            (spans, MAX_SPANS, "runs of channels"),
        ];
        if let Some((_, limit, what)) = totals.into_iter().find(|(count, limit, _)| count > limit) {
            found.error(
                path,
                format!("this takes the patch past its limit of {limit} {what}"),
                "share the show among several nodes",
            );
            break;
        }
    }
    chains
}

fn check_port(spec: &ChainSpec, hat: Option<Hat>, path: &str, found: &mut Findings) {
    if let (OutputName::Port(port), Some(hat)) = (spec.output, hat.filter(|hat| hat.refusal().is_none()))
        && let Err(fault) = hat.port(port, spec.chip.signal.kind() == SignalKind::Clocked)
    {
        found.error(format!("{path}.output"), fault.problem, fault.cure);
    }
}

fn check_supplies(config: &Config, chains: &[ChainSpec], found: &mut Findings) -> Vec<SupplySpec> {
    let names: Vec<&str> = config.supply.iter().map(|supply| supply.name.as_str()).collect();
    for (index, chain) in config.chain.iter().enumerate() {
        if let Some(name) = chain.supply.as_deref().filter(|name| !names.contains(name)) {
            let cure = if names.is_empty() {
                "add a [[supply]] with that `name` and its `max_amps`".into()
            } else {
                suggest(name, &names)
            };
            found.error(format!("chain[{index}].supply"), format!("no supply is named {name:?}"), cure);
        }
    }
    let each = config.supply.iter().enumerate().map(|(index, supply)| {
        let path = format!("supply[{index}]");
        found.name(format!("{path}.name"), &supply.name);
        if names[..index].contains(&names[index]) {
            found.error(
                format!("{path}.name"),
                format!("two supplies are named {:?}", supply.name),
                "give each its own name",
            );
        }
        let members: Vec<usize> =
            (0..chains.len()).filter(|&chain| config.chain[chain].supply.as_ref() == Some(&supply.name)).collect();
        let idle_ma = members.iter().map(|&chain| chains[chain].mapping.idle_milliamps()).sum();
        SupplySpec { chains: members, budget_ma: budget(supply.max_amps, idle_ma, &path, found) }
    });
    each.collect()
}

/// Overlaps are legal, since two chains may be meant to mirror each other.
fn warn_of_overlaps(chains: &[ChainSpec], found: &mut Findings) {
    let each =
        chains.iter().enumerate().flat_map(|(index, chain)| chain.input.spans.iter().map(move |span| (index, span)));
    let mut spans: Vec<(usize, &Span)> = each.collect();
    spans.sort_by_key(|(index, span)| (span.protocol, span.universe, span.first, *index));
    let mut told = HashSet::new();
    for universe in spans.chunk_by(|a, b| (a.1.protocol, a.1.universe) == (b.1.protocol, b.1.universe)) {
        let mut furthest = universe[0];
        for &(index, span) in &universe[1..] {
            let (other, end) = (furthest.0, furthest.1.first + furthest.1.len);
            if span.first < end && told.insert((span.protocol, index.min(other), index.max(other))) {
                let universe =
                    if span.protocol == Protocol::Ddp { String::new() } else { format!(" universe {}", span.universe) };
                let message = format!(
                    "{} and {} overlap from {}{universe} channel {}",
                    chains[other].name(),
                    chains[index].name(),
                    span.protocol.title(),
                    span.first + 1
                );
                found.warn(
                    format!("chain[{}].{}", index.max(other), span.protocol),
                    message,
                    "move one, unless they are meant to show the same",
                );
            }
            if span.first + span.len > end {
                furthest = (index, span);
            }
        }
    }
}
