//! FPP's `co-pixelStrings`: the ports and their props, as xLights sends them and as it asks for them.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use serde_json::{Value, json};

use super::{numbering, read_json};
use crate::config::{Checked, Segment};
use crate::interop::xlights::prop::{ControllerPort, Options, Prop, share_chips};
use crate::text;

const MAX_PROPS: usize = 4096;
/// The ports of the one definition that every xLights has.
const STOCK_PORTS: u32 = 24;
/// The first also holds the props of a port that has no smart receiver.
const LISTS: [&str; 6] =
    ["virtualStrings", "virtualStringsB", "virtualStringsC", "virtualStringsD", "virtualStringsE", "virtualStringsF"];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Message {
    channel_outputs: Vec<Driver>,
}

#[derive(Deserialize)]
struct Driver {
    outputs: Option<Vec<Wire>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Wire {
    /// From 0. Serial ports have none.
    port_number: Option<u16>,
    protocol: Option<String>,
    #[serde(default)]
    differential_type: u8,
    virtual_strings: Option<Vec<VirtualString>>,
    virtual_strings_b: Option<Vec<VirtualString>>,
    virtual_strings_c: Option<Vec<VirtualString>>,
    virtual_strings_d: Option<Vec<VirtualString>>,
    virtual_strings_e: Option<Vec<VirtualString>>,
    virtual_strings_f: Option<Vec<VirtualString>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct VirtualString {
    description: String,
    /// From 0.
    start_channel: u32,
    /// Lit LEDs.
    pixel_count: u32,
    group_count: u32,
    reverse: u8,
    zig_zag: u32,
    null_nodes: u32,
    end_nulls: u32,
    color_order: Option<String>,
    brightness: Option<f64>,
    gamma: Option<Gamma>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a gamma is a number")]
enum Gamma {
    Text(String),
    Number(f64),
}

impl VirtualString {
    fn prop(self, port: u32) -> Result<Prop, String> {
        let name = text::one_line(&self.description, 90);
        let name =
            Some(name.trim()).filter(|name| text::is_name(name)).map_or(format!("port {port} prop"), String::from);
        let gamma = match self.gamma {
            Some(Gamma::Text(text)) => {
                Some(text.trim().replace(',', ".").parse().map_err(|_| format!("{name}: its gamma is not a number"))?)
            }
            Some(Gamma::Number(gamma)) => Some(gamma),
            None => None,
        };
        let width = self.color_order.as_ref().map_or(3, |letters| letters.len() as u64);
        if !(1..=5).contains(&width) {
            return Err(format!("{name}: its colour order is not one of up to five letters"));
        }
        let (start, nodes) = (u64::from(self.start_channel), self.pixel_count.div_ceil(self.group_count.max(1)));
        let options = Options {
            order: self.color_order,
            nulls: self.null_nodes,
            end_nulls: self.end_nulls,
            group: self.group_count,
            zigzag: self.zig_zag,
            reverse: self.reverse != 0,
            brightness: self.brightness,
            gamma,
        };
        Ok(Prop { name, channels: start..start + u64::from(nodes) * width, width, options })
    }
}

pub(super) struct Port {
    pub protocol: String,
    /// From the controller's end.
    pub props: Vec<Prop>,
}

#[derive(Default)]
pub struct Ports {
    pub(super) used: BTreeMap<ControllerPort, Port>,
    /// Every port that xLights knows the controller to have.
    pub(super) listed: BTreeSet<u32>,
}

impl Ports {
    pub fn read(body: &[u8]) -> Result<Self, String> {
        let message: Message = read_json(body, "list of ports")?;
        let (mut ports, mut count) = (Self::default(), 0);
        for wire in message.channel_outputs.into_iter().flat_map(|driver| driver.outputs).flatten() {
            let Some(port) = wire.port_number.map(|number| u32::from(number) + 1) else { continue };
            if !ports.listed.insert(port) {
                return Err(format!("port {port} is listed twice"));
            }
            let lists = [
                wire.virtual_strings,
                wire.virtual_strings_b,
                wire.virtual_strings_c,
                wire.virtual_strings_d,
                wire.virtual_strings_e,
                wire.virtual_strings_f,
            ];
            for (receiver, list) in (1..).zip(lists) {
                let strings = list.into_iter().flatten().filter(|string| string.pixel_count > 0);
                let props = strings.map(|string| string.prop(port)).collect::<Result<Vec<_>, _>>()?;
                count += props.len();
                if count > MAX_PROPS {
                    return Err(format!("there are more than {MAX_PROPS} props"));
                }
                if !props.is_empty() {
                    let receiver = if receiver == 1 && wire.differential_type == 0 { 0 } else { receiver };
                    let protocol = wire.protocol.as_deref().unwrap_or("ws2811").chars().take(40).collect();
                    ports.used.insert((port, receiver), Port { protocol, props: share_chips(props) });
                }
            }
        }
        if ports.listed.is_empty() { Err("the list of ports is empty".into()) } else { Ok(ports) }
    }
}

/// xLights copies each option that a model leaves unset from the prop of the same name here, so all are given.
fn virtual_strings(checked: &Checked, index: usize) -> Vec<Value> {
    let (chain, spec) = (&checked.config.chain[index], &checked.chains[index]);
    let plain = [Segment { nulls: None, end_nulls: None, ..chain.as_segment() }];
    let segments = chain.segment.as_deref().filter(|segments| !segments.is_empty()).unwrap_or(&plain);
    let each = segments.iter().enumerate().map(|(at, own)| {
        let laid = &spec.mapping.segments[at];
        let is_sent = |letter: &char| laid.format.channels() > 3 || !laid.order.has_colour() || "rgb".contains(*letter);
        let order: String = laid.order.to_string().chars().filter(is_sent).collect();
        let nulls = |own: Option<u32>, chains: Option<u32>, end: usize| {
            own.unwrap_or(0) + chains.filter(|_| at == end).unwrap_or(0)
        };
        let brightness = own.brightness.or(chain.brightness).unwrap_or(100.0);
        json!({
            "description": spec.segment_names[at],
            "startChannel": checked.programme.chains[index].spans[at].first,
            "pixelCount": laid.leds.len(),
            "groupCount": own.group.unwrap_or(0),
            "reverse": u8::from(own.reverse == Some(true)),
            "colorOrder": order.to_ascii_uppercase(),
            "nullNodes": nulls(own.nulls, chain.nulls, 0),
            "endNulls": nulls(own.end_nulls, chain.end_nulls, segments.len() - 1),
            "zigZag": own.zigzag.unwrap_or(0),
            "brightness": if brightness.fract() == 0.0 { json!(brightness as u8) } else { json!(brightness) },
            "gamma": format!("{:?}", own.gamma.or(chain.gamma).unwrap_or(1.0)),
        })
    });
    each.collect()
}

pub fn describe_ports(checked: &Checked) -> Value {
    let unused = json!({
        "description": "", "startChannel": 0, "pixelCount": 0, "groupCount": 0, "reverse": 0, "colorOrder": "RGB",
        "nullNodes": 0, "endNulls": 0, "zigZag": 0, "brightness": 100, "gamma": "1.0",
    });
    let empty = |port: u32| json!({ "portNumber": port - 1, "virtualStrings": [unused] });
    let mut wires: BTreeMap<u32, Value> = (1..=STOCK_PORTS).map(|port| (port, empty(port))).collect();
    for ((port, receiver), index) in numbering::number(checked) {
        let Some(list) = LISTS.get(receiver.saturating_sub(1) as usize) else { continue };
        let wire = wires.entry(port).or_insert_with(|| empty(port));
        wire["protocol"] = "ws2811".into();
        wire[list] = virtual_strings(checked, index).into();
        if receiver > 0 {
            wire["differentialType"] = 1.into();
        }
    }
    // By these two names, Discover picks a definition that xLights already has.
    json!({ "channelOutputs": [{
        "type": "DPIPixels", "subType": "DPIPixels-24", "enabled": 1, "startChannel": 1, "channelCount": -1,
        "pinoutVersion": "1.x", "outputCount": wires.len(), "outputs": wires.into_values().collect::<Vec<_>>(),
    }]})
}
