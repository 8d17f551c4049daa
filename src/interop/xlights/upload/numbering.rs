//! Which chain is which of xLights' ports.

use std::collections::BTreeMap;

use crate::chip::Signal;
use crate::config::{Chain, Checked};
use crate::interop::xlights::prop::ControllerPort;
use crate::output::OutputName;

/// From a name such as `port 3` or `port 3B`.
fn named(chain: &Chain) -> Option<ControllerPort> {
    let name = chain.name.to_ascii_lowercase();
    let place = name.strip_prefix("port")?.trim();
    let (number, receiver) = match place.bytes().last()? {
        letter @ b'a'..=b'z' => (&place[..place.len() - 1], u32::from(letter - b'a') + 1),
        _ => (place, 0),
    };
    number.parse::<u16>().ok().filter(|&port| port > 0).map(|port| (port.into(), receiver))
}

fn on_hat(chain: &Chain) -> Option<ControllerPort> {
    if let OutputName::Port(port) = chain.output { Some((port.into(), 0)) } else { None }
}

/// A chain that xLights has never had, and that takes neither DDP nor a place in the show, is a console's.
pub fn is_a_consoles(chain: &Chain) -> bool {
    let own = chain.as_segment();
    let mut tables = std::iter::once(&own).chain(chain.segment.iter().flatten());
    chain.xlights_port.is_none() && tables.all(|table| table.ddp.is_none() && table.show_channel.is_none())
}

/// Each port's chain, by its place in the patch. A plain strip on a dimmer is no pixel port.
pub fn number(checked: &Checked) -> BTreeMap<ControllerPort, usize> {
    let chains = &checked.config.chain;
    let is_pixels = |&index: &usize| checked.chains[index].chip.signal != Signal::Analog;
    let mut waiting: Vec<usize> = (0..chains.len()).filter(is_pixels).collect();
    let mut ports = BTreeMap::new();
    let rules: [fn(&Chain) -> Option<ControllerPort>; 3] = [|chain| Some((chain.xlights_port?, 0)), named, on_hat];
    for rule in rules {
        waiting.retain(|&index| rule(&chains[index]).is_none_or(|port| *ports.entry(port).or_insert(index) != index));
    }
    let taken: Vec<u32> = ports.keys().map(|&(port, _)| port).collect();
    ports.extend((1..).filter(|port| !taken.contains(port)).map(|port| (port, 0)).zip(waiting));
    ports
}
