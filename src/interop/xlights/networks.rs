//! xlights_networks.xml: the controllers, and where each of their outputs lies among the show's channels.

use std::ops::Range;

use super::settings::Firmware;
use super::xml::Element;
use crate::protocol::Protocol;

const MAX_OUTPUTS: usize = 100_000;

/// One universe, or all of a DDP controller.
pub struct Output {
    /// None for serial and null outputs, which still take their channels.
    pub protocol: Option<Protocol>,
    pub address: String,
    pub universe: u64,
    /// The show's channels, from 0.
    pub channels: Range<u64>,
    pub keeps_channel_numbers: bool,
}

#[derive(Default)]
pub struct Controller {
    pub name: String,
    pub outputs: Vec<Output>,
    pub firmware: Firmware,
    /// For models that give none.
    pub brightness: Option<f64>,
    pub gamma: Option<f64>,
}

impl Controller {
    /// Whether it is sent a protocol that pixeld receives.
    pub fn is_heard(&self) -> bool {
        self.outputs.iter().any(|output| output.protocol.is_some())
    }

    /// For a node that takes the place of a serial, null or other controller. Sequences play on it as they are.
    pub fn turn_to_ddp(&mut self) {
        self.outputs.dedup_by(|next, last| {
            let follows = last.channels.end == next.channels.start;
            if follows {
                last.channels.end = next.channels.end;
            }
            follows
        });
        for output in &mut self.outputs {
            output.protocol = Some(Protocol::Ddp);
            output.keeps_channel_numbers = true;
        }
    }

    /// Whether any of these channels is its own.
    pub fn holds(&self, channels: &Range<u64>) -> bool {
        let after = self.outputs.partition_point(|output| output.channels.end <= channels.start);
        self.outputs.get(after).is_some_and(|output| output.channels.start < channels.end)
    }

    pub fn channels(&self) -> Range<u64> {
        self.outputs
            .first()
            .zip(self.outputs.last())
            .map_or(0..0, |(first, last)| first.channels.start..last.channels.end)
    }
}

#[derive(Default)]
pub struct Show {
    pub controllers: Vec<Controller>,
    pub sync_universe: Option<u16>,
    /// Where each `network` element starts. Old start channels count these, whatever number of universes each has.
    pub output_starts: Vec<u64>,
    /// Where the output with each description starts, in a show from before controllers.
    pub described: Vec<(String, u64)>,
    next_channel: u64,
    outputs: usize,
}

impl Show {
    pub fn position(&self, name: &str) -> Option<usize> {
        let named = |same: fn(&str, &str) -> bool| {
            self.controllers.iter().position(|controller| same(&controller.name, name.trim()))
        };
        named(|a, b| a == b).or_else(|| named(str::eq_ignore_ascii_case))
    }

    pub fn controller(&self, name: &str) -> Option<&Controller> {
        self.position(name).map(|index| &self.controllers[index])
    }

    /// Start channels are not stored: each output follows the one before it in the file.
    fn outputs(&mut self, network: &Element) -> Result<Vec<Output>, String> {
        let protocol = match network.text("NetworkType").unwrap_or_default().to_ascii_lowercase().as_str() {
            "e131" => Some(Protocol::Sacn),
            "artnet" => Some(Protocol::Artnet),
            "ddp" => Some(Protocol::Ddp),
            _ => None,
        };
        let size = u64::from(network.number::<u32>("MaxChannels")?.ok_or("an output has no MaxChannels")?);
        let first = match protocol {
            Some(Protocol::Sacn | Protocol::Artnet) => {
                network.number::<u32>("BaudRate")?.ok_or("an output has no universe")?
            }
            _ => network.number("BaudRate").unwrap_or_default().unwrap_or(0),
        };
        let count = network.number::<u16>("NumUniverses")?.unwrap_or(1).max(1);
        self.outputs = Some(self.outputs + usize::from(count))
            .filter(|&all| all <= MAX_OUTPUTS)
            .ok_or("there are too many outputs")?;
        self.output_starts.push(self.next_channel);
        let each = (0..u64::from(count)).map(|index| {
            self.next_channel += size;
            let (address, channels) =
                (network.text("ComPort").unwrap_or_default().into(), self.next_channel - size..self.next_channel);
            Output {
                protocol,
                address,
                universe: u64::from(first) + index,
                channels,
                keeps_channel_numbers: network.flag("KeepChannelNumbers"),
            }
        });
        Ok(each.collect())
    }

    fn read_controller(&mut self, element: &Element) -> Result<Controller, String> {
        let mut outputs = Vec::new();
        for network in element.children("network") {
            outputs.extend(self.outputs(network)?);
        }
        let firmware =
            Firmware::of(element.text("Vendor").unwrap_or_default(), element.text("Model").unwrap_or_default());
        let has_defaults = element.flag("FullxLightsControl") || firmware == Firmware::Fpp;
        // A default of 0 is one that was never set.
        let default = |key| element.number(key).map(|value| value.filter(|&value: &f64| has_defaults && value > 0.0));
        let name = element.text("Name").or(element.text("IP")).unwrap_or("unnamed").into();
        Ok(Controller {
            name,
            outputs,
            firmware,
            brightness: default("DefaultBrightnessUnderFullControl")?,
            gamma: default("DefaultGammaUnderFullControl")?,
        })
    }

    /// Before 2020 there were only outputs. Those for one address are one controller, which goes by that address.
    /// Multicast names no board, so there a controller ends where the universes stop being consecutive.
    fn read_old_output(&mut self, element: &Element) -> Result<(), String> {
        let start = self.next_channel;
        let outputs = self.outputs(element)?;
        self.described.extend(element.text("Description").map(|description| (description.into(), start)));
        let mut name = element.text("ComPort").or(element.text("NetworkType")).unwrap_or("unnamed").to_owned();
        let first = &outputs[0];
        let leads_here = |last: &Output| {
            (last.protocol, &last.address) == (first.protocol, &first.address)
                && (last.universe + 1, last.channels.end) == (first.universe, start)
        };
        let same = if name.eq_ignore_ascii_case("MULTICAST") {
            if self.controller(&name).is_some() {
                name = format!("{name} {}", first.universe);
            }
            self.controllers.last_mut().filter(|last| last.outputs.last().is_some_and(leads_here))
        } else {
            self.controllers.iter_mut().find(|controller| controller.name == name)
        };
        match same {
            Some(controller) => controller.outputs.extend(outputs),
            None => {
                if self.controller(&name).is_some() {
                    name = format!("{name} at {}", start + 1);
                }
                self.controllers.push(Controller { name, outputs, ..Controller::default() });
            }
        }
        Ok(())
    }

    pub fn owner(&self, channel: u64) -> Option<&Controller> {
        self.controllers.iter().find(|each| each.holds(&(channel..channel + 1)))
    }
}

pub fn read(root: &Element) -> Result<Show, String> {
    let mut show = Show::default();
    for element in &root.all {
        if element.is("Controller") {
            let controller = show
                .read_controller(element)
                .map_err(|why| format!("controller {}: {why}", element.text("Name").unwrap_or_default()))?;
            show.controllers.push(controller);
        } else if element.is("network") {
            show.read_old_output(element)?;
        } else if element.is("e131sync") {
            show.sync_universe = element.number("universe")?.filter(|&universe| universe != 0);
        }
    }
    Ok(show)
}
