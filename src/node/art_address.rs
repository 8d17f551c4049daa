//! What consoles may do to the node by ArtAddress.

use super::{Node, Running};
use crate::colour::Colour;
use crate::config::{Config, OnLoss};
use crate::look::{Pattern, Test};
use crate::net::Addressed;
use crate::protocol::Protocol;
use crate::protocol::artnet::{Command, Indicators};
use crate::universe::Merge;

/// Long enough to find the chain, and short enough that a console which goes away leaves no flashing behind.
const LOCATE_SECONDS: f64 = 30.0;

impl Node {
    pub(super) fn obey(&self, asked: &Addressed) {
        let running = self.running();
        let on_page = |index: &usize| {
            let spans = &running.chains[*index].plan.spec.input.spans;
            spans.iter().any(|span| span.protocol == Protocol::Artnet && asked.universes.contains(&span.universe))
        };
        let chains: Vec<usize> = (0..running.chains.len()).filter(on_page).collect();
        // A test that names no chain is for them all.
        if let (Command::Indicators(indicators), false) = (asked.address.command, chains.is_empty()) {
            self.locate(&running, &chains, indicators == Indicators::Locate);
        }
        let old = &running.document.checked.config;
        let new = reprogrammed(old.clone(), asked, &chains);
        if new == *old {
            return;
        }
        if !old.artnet.programmable {
            tracing::debug!("a console asked to reprogram the node, which `programmable` under [artnet] would allow");
        } else if let Err(error) = self.change(Some(&running.tag), |document| document.changed_to(&new)) {
            tracing::warn!("a console's ArtAddress was not carried out: {error}");
        }
    }

    /// The node has no lamp of its own, so the chains on the page flash instead.
    fn locate(&self, running: &Running, chains: &[usize], on: bool) {
        if on {
            let chains = chains.iter().map(|&index| running.chains[index].plan.spec.name().to_owned()).collect();
            self.test(Some(Test { chains, seconds: LOCATE_SECONDS, ..Test::of(Pattern::Identify) })).ok();
        } else if self
            .controls()
            .is_ok_and(|controls| controls.test.is_some_and(|test| test.pattern == Pattern::Identify))
        {
            self.test(None).ok();
        }
    }
}

fn reprogrammed(mut config: Config, asked: &Addressed, chains: &[usize]) -> Config {
    config.name = asked
        .address
        .name()
        .map(|name| name.trim().to_owned())
        .filter(|name| *name != config.node_name())
        .or(config.name);
    if let Command::MergeLatest(latest) = asked.address.command {
        config.artnet.merge = if latest { Merge::Ltp } else { Merge::Htp };
    }
    for &index in chains {
        let chain = &mut config.chain[index];
        match asked.address.command {
            Command::FailHold => chain.on_loss = Some(OnLoss::Hold),
            Command::FailZero => chain.on_loss = Some(OnLoss::Black),
            Command::FailFull => (chain.on_loss, chain.loss_colour) = (Some(OnLoss::Colour), Some(Colour::WHITE)),
            _ => {}
        }
        // A chain's universes follow one another, so only its first can be moved, and the rest move with it.
        if let Some(address) =
            chain.artnet.as_mut().filter(|address| asked.universes.first() == Some(&address.universe))
        {
            address.universe = asked.address.universe(address.universe);
        }
    }
    config
}
