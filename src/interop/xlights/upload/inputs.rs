//! The universes in which xLights sends the show's channels. With none, it sends DDP.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;

use super::read_json;
use crate::config::{Checked, Config, Segment};
use crate::interop::xlights::address::address;
use crate::interop::xlights::networks::Output;
use crate::protocol::{Protocol, UNIVERSE_SIZE};

const MAX_UNIVERSES: usize = 8192;
/// Whole RGB pixels, which is what both xLights and the patch assume.
const USUAL_SIZE: usize = 510;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Message {
    channel_inputs: Vec<Section>,
}

#[derive(Deserialize)]
struct Section {
    universes: Option<Vec<Row>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Row {
    id: i32,
    #[serde(rename = "type")]
    kind: u8,
    active: Option<u8>,
    universe_count: Option<u16>,
    channel_count: u32,
    /// From 1.
    start_channel: u32,
}

/// In the order of their channels.
#[derive(Default)]
pub struct Inputs(Vec<Output>);

fn output(protocol: Protocol, universe: u64, channels: Range<u64>) -> Output {
    Output { protocol: Some(protocol), address: String::new(), universe, channels, keeps_channel_numbers: false }
}

impl Inputs {
    pub fn read(body: &[u8]) -> Result<Self, String> {
        let message: Message = read_json(body, "list of universes")?;
        let rows = message.channel_inputs.into_iter().flat_map(|section| section.universes).flatten();
        let mut outputs = Vec::new();
        for row in rows.filter(|row| row.active != Some(0)) {
            let protocol = match row.kind {
                0 | 1 => Protocol::Sacn,
                2 | 3 | 9 => Protocol::Artnet,
                4 | 5 => continue,
                _ => {
                    return Err(
                        "the controller's protocol is not one that pixeld takes: choose DDP, E131 or ArtNet".into()
                    );
                }
            };
            let (count, size) = (row.universe_count.unwrap_or(1), u64::from(row.channel_count));
            let sound = row.start_channel > 0 && (1..=UNIVERSE_SIZE as u64).contains(&size);
            let first = u64::try_from(row.id).ok().filter(|_| sound).ok_or_else(|| {
                format!("universe {} cannot have {size} channels from channel {}", row.id, row.start_channel)
            })?;
            if outputs.len() + usize::from(count) > MAX_UNIVERSES {
                return Err(format!("there are more than {MAX_UNIVERSES} universes"));
            }
            outputs.extend((0..count.into()).map(|index: u64| {
                let start = u64::from(row.start_channel - 1) + index * size;
                output(protocol, first + index, start..start + size)
            }));
        }
        outputs.sort_by_key(|output| output.channels.start);
        Ok(Self(outputs))
    }

    /// What these chains of the patch imply, for ports that come ahead of their universes or without them.
    pub(super) fn implied(checked: &Checked, chains: &[usize]) -> Self {
        let spans = |chain: usize| checked.chains[chain].input.spans.iter();
        let is_used =
            |protocol: &Protocol| chains.iter().flat_map(|&chain| spans(chain)).any(|span| span.protocol == *protocol);
        let Some(protocol) =
            [Protocol::Sacn, Protocol::Artnet].into_iter().find(is_used).filter(|_| !is_used(&Protocol::Ddp))
        else {
            return Self::default();
        };
        let keys = chains.iter().flat_map(|&chain| checked.config.chain[chain].address_keys());
        let written = keys.filter(|key| key.address.protocol == protocol).find_map(|key| key.address.universe_size);
        let mut universes = BTreeMap::<u16, Range<usize>>::new();
        for &chain in chains {
            let places = &checked.programme.chains[chain].spans;
            for span in spans(chain).filter(|span| span.protocol == protocol) {
                let place = &places[places.partition_point(|place| place.offset <= span.offset).saturating_sub(1)];
                let Some(start) = (place.first + span.offset - place.offset).checked_sub(span.first) else { continue };
                let known =
                    universes.entry(span.universe).or_insert(start..start + written.map_or(USUAL_SIZE, usize::from));
                known.end = known.end.max(known.start + span.first + span.len);
            }
        }
        let each = universes
            .into_iter()
            .map(|(number, run)| output(protocol, number.into(), run.start as u64..run.end as u64));
        let mut outputs: Vec<Output> = each.collect();
        outputs.sort_by_key(|output| output.channels.start);
        outputs.dedup_by_key(|output| output.channels.start);
        for next in 1..outputs.len() {
            outputs[next - 1].channels.end = outputs[next - 1].channels.end.min(outputs[next].channels.start);
        }
        Self(outputs)
    }
}

/// Gives props their addresses, with what the patch knows and an upload does not say.
pub(super) struct Addresser<'a> {
    universes: &'a [Output],
    ddp: [Output; 1],
    sync_universe: Option<u16>,
    /// Props that lie in none of the universes, and so were given DDP.
    pub strays: Vec<String>,
}

impl<'a> Addresser<'a> {
    /// `lowest` is the first of the props' channels.
    pub fn new(inputs: &'a Inputs, patch: &Config, lowest: u64) -> Self {
        let segments = || patch.chain.iter().flat_map(|chain| chain.segment.iter().flatten());
        let numbers =
            || segments().filter_map(|segment| Some((segment.ddp?.channel.unwrap_or(1), segment.show_channel?)));
        // With Keep Channel Numbers off, DDP counts from the controller's first channel.
        let base = match numbers().map(|(ddp, _)| ddp).min() {
            Some(first) if numbers().all(|(ddp, show)| ddp < show) => lowest.saturating_sub(u64::from(first) - 1),
            _ => 0,
        };
        let sync_universe =
            patch.chain.iter().flat_map(|chain| chain.address_keys()).find_map(|key| key.address.sync_universe);
        Self {
            universes: &inputs.0,
            ddp: [output(Protocol::Ddp, 0, base..u64::MAX)],
            sync_universe,
            strays: Vec::new(),
        }
    }

    /// A prop that had several protocols keeps the others, which are a console's.
    pub fn address(&mut self, mut segment: Segment, channels: &Range<u64>) -> Result<Segment, String> {
        let protocols = [segment.sacn.is_some(), segment.artnet.is_some(), segment.ddp.is_some()];
        if protocols.into_iter().filter(|&has| has).count() < 2 {
            segment = Segment { sacn: None, artnet: None, ddp: None, ..segment };
        }
        if !self.universes.is_empty() {
            match address(segment.clone(), channels, self.universes, self.sync_universe) {
                Ok(addressed) => return Ok(addressed),
                Err(_) => self.strays.push(segment.name.clone().unwrap_or("an unnamed prop".into())),
            }
        }
        address(segment, channels, &self.ddp, None)
    }
}
