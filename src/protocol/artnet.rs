//! Art-Net 4. Art-Net™ Designed by and Copyright Artistic Licence.
//!
//! The `artnet_protocol` crate builds our packets. It does not read them, because it ignores ArtDmx's length field and
//! ArtPoll's target range, and allocates.

use std::net::Ipv4Addr;
use std::ops::Range;

use artnet_protocol::{ArtCommand, Output, PollReply};

use super::DropReason::{self, Malformed, StartCode, Truncated, Unsupported};
use super::{Protocol, UNIVERSE_SIZE, be16, require, require_prefix, text_field};
use crate::text::read_field;

const ID: &[u8] = b"Art-Net\0";
const OPCODE: usize = 8;
const VERSION: usize = 10;
const MIN_VERSION: u16 = 14;
const MIN_SIZE: usize = 14;

const OP_POLL: u16 = 0x2000;
const OP_POLL_REPLY: u16 = 0x2100;
const OP_DMX: u16 = 0x5000;
const OP_NZS: u16 = 0x5100;
const OP_SYNC: u16 = 0x5200;
const OP_ADDRESS: u16 = 0x6000;

const SEQUENCE: usize = 12;
const PHYSICAL: usize = 13;
const PORT_ADDRESS: usize = 14;
const LENGTH: usize = 16;
const DATA: usize = 18;

const POLL_FLAGS: usize = 12;
const TARGET_TOP: usize = 14;
const TARGET_BOTTOM: usize = 16;
const POLL_SIZE: usize = 18;

const NET_SWITCH: usize = 12;
const BIND_INDEX: usize = 13;
const LONG_NAME: Range<usize> = 32..96;
const SW_OUT: usize = 100;
const SUB_SWITCH: usize = 104;
const COMMAND: usize = 106;

/// Placeholders: OemUnknown, and a manufacturer code that ESTA keeps for prototypes.
const OEM: u16 = 0x00ff;
const ESTA: u16 = 0x7ff0;

#[derive(Debug, PartialEq)]
pub enum Packet<'a> {
    Dmx(Dmx<'a>),
    Sync,
    Poll(Poll),
    Address(Address),
    /// Another node's answer to a poll: ordinary traffic, with nothing in it for us.
    PollReply,
}

#[derive(Debug, PartialEq)]
pub struct Dmx<'a> {
    pub sequence: u8,
    pub physical: u8,
    pub universe: u16,
    pub levels: &'a [u8],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Poll {
    pub reply_on_change: bool,
    /// The lowest and highest universe that a targeted poll asks about.
    pub target: Option<(u16, u16)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Address {
    /// The page of our reply that is meant, from 1.
    pub bind_index: u8,
    pub command: Command,
    long_name: [u8; 64],
    /// Net, Sub-Net and Universe; each applies only with bit 7 set.
    switches: [u8; 3],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    None,
    CancelMerge,
    Indicators(Indicators),
    MergeLatest(bool),
    FailHold,
    FailZero,
    FailFull,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Indicators {
    Locate = 1,
    Mute = 2,
    #[default]
    Normal = 3,
}

impl Address {
    pub fn name(&self) -> Option<String> {
        Some(read_field(&self.long_name)).filter(|name| !name.trim().is_empty())
    }

    /// The universe that a port now at `current` is asked to move to.
    pub fn universe(&self, current: u16) -> u16 {
        self.switches.iter().zip([(0x7f, 8), (0x0f, 4), (0x0f, 0)]).fold(
            current,
            |universe, (&switch, (mask, shift))| {
                if switch & 0x80 == 0 {
                    universe
                } else {
                    universe & !(mask << shift) | (u16::from(switch) & mask) << shift
                }
            },
        )
    }
}

pub fn parse(bytes: &[u8]) -> Result<Packet<'_>, DropReason> {
    require_prefix(bytes, ID)?;
    require(bytes.len() >= MIN_SIZE, Truncated)?;
    let opcode = be16(bytes, OPCODE).swap_bytes();
    if opcode == OP_POLL_REPLY {
        return Ok(Packet::PollReply);
    }
    // One maker's set-up tool polls with version 0, and hardware nodes answer it.
    require(opcode == OP_POLL || be16(bytes, VERSION) >= MIN_VERSION, Unsupported)?;
    match opcode {
        OP_DMX => parse_dmx(bytes),
        OP_SYNC => Ok(Packet::Sync),
        OP_POLL => Ok(parse_poll(bytes)),
        OP_ADDRESS => parse_address(bytes),
        OP_NZS => Err(StartCode),
        _ => Err(Unsupported),
    }
}

/// The universe of what is meant as a packet of levels, however damaged.
pub(super) fn peek_universe(bytes: &[u8]) -> Option<u16> {
    let is_data =
        bytes.starts_with(ID) && bytes.len() >= LENGTH && matches!(be16(bytes, OPCODE).swap_bytes(), OP_DMX | OP_NZS);
    is_data.then(|| be16(bytes, PORT_ADDRESS).swap_bytes() & 0x7fff)
}

fn parse_dmx(bytes: &[u8]) -> Result<Packet<'_>, DropReason> {
    require(bytes.len() > DATA, Truncated)?;
    // Senders leave odd lengths unpadded, and some round the field up but not the data.
    let length = usize::from(be16(bytes, LENGTH)).min(bytes.len() - DATA).min(UNIVERSE_SIZE);
    require(length > 0, Malformed)?;
    Ok(Packet::Dmx(Dmx {
        sequence: bytes[SEQUENCE],
        physical: bytes[PHYSICAL],
        universe: be16(bytes, PORT_ADDRESS).swap_bytes() & 0x7fff,
        levels: &bytes[DATA..DATA + length],
    }))
}

fn parse_poll(bytes: &[u8]) -> Packet<'static> {
    // The fields that a short poll lacks count as zero.
    let poll: [u8; POLL_SIZE] = std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0));
    Packet::Poll(Poll {
        reply_on_change: poll[POLL_FLAGS] & 0x02 != 0,
        target: (poll[POLL_FLAGS] & 0x20 != 0).then(|| (be16(&poll, TARGET_BOTTOM), be16(&poll, TARGET_TOP))),
    })
}

fn parse_address(bytes: &[u8]) -> Result<Packet<'static>, DropReason> {
    require(bytes.len() > COMMAND, Truncated)?;
    let command = match bytes[COMMAND] {
        0x01 => Command::CancelMerge,
        0x02 => Command::Indicators(Indicators::Normal),
        0x03 => Command::Indicators(Indicators::Mute),
        0x04 => Command::Indicators(Indicators::Locate),
        0x08 => Command::FailHold,
        0x09 => Command::FailZero,
        0x0a => Command::FailFull,
        0x10..=0x13 => Command::MergeLatest(true),
        0x50..=0x53 => Command::MergeLatest(false),
        _ => Command::None,
    };
    Ok(Packet::Address(Address {
        bind_index: bytes[BIND_INDEX].max(1),
        command,
        long_name: bytes[LONG_NAME].try_into().map_err(|_| Truncated)?,
        switches: [bytes[NET_SWITCH], bytes[SUB_SWITCH], bytes[SW_OUT]],
    }))
}

/// What every page of an ArtPollReply says about the node.
pub struct Node<'a> {
    pub name: &'a str,
    pub address: Ipv4Addr,
    pub mac: [u8; 6],
    pub indicators: Indicators,
    pub merge_latest: bool,
    pub programmable: bool,
    pub replies_sent: u32,
}

/// What a port shows when its data stops.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Failsafe {
    #[default]
    Hold,
    Zero,
    Full,
    Scene,
}

/// One universe that the node outputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Port {
    pub universe: u16,
    pub outputting: bool,
    pub merging: bool,
    pub refresh_hz: u16,
    pub failsafe: Failsafe,
}

/// Shares ascending ports among at most 255 pages. xLights reads only the first port of a page, so each has its own
/// page while that is possible; beyond that, up to four ports of one Sub-Net share a page.
pub fn pages(ports: &[Port]) -> Vec<&[Port]> {
    const MAX_PAGES: usize = 255;
    match ports.len() {
        0 => vec![ports],
        1..=MAX_PAGES => ports.chunks(1).collect(),
        _ => ports
            .chunk_by(|a, b| a.universe >> 4 == b.universe >> 4)
            .flat_map(|net| net.chunks(4))
            .take(MAX_PAGES)
            .collect(),
    }
}

pub fn write_poll_reply(node: &Node<'_>, bind_index: u8, ports: &[Port]) -> Result<Vec<u8>, String> {
    let each = |value: &dyn Fn(&Port) -> u8| std::array::from_fn::<u8, 4, _>(|at| ports.get(at).map_or(0, value));
    let first = ports.first().map_or(0, |port| port.universe);
    // From offset 213: GoodOutputB (no RDM, continuous output), Status3 at 217, and RefreshRate at 226.
    let mut filler = [0; 26];
    filler[..4].copy_from_slice(&each(&|_| 0xc0));
    filler[4] = ports.first().map_or(0, |port| port.failsafe as u8) << 6 | u8::from(node.programmable) << 5;
    filler[13..15].copy_from_slice(&ports.iter().map(|port| port.refresh_hz).min().unwrap_or(0).to_be_bytes());
    let version = [env!("CARGO_PKG_VERSION_MAJOR"), env!("CARGO_PKG_VERSION_MINOR")];
    let reply = PollReply {
        address: node.address,
        port: Protocol::Artnet.port(),
        version: version.map(|part| part.parse().unwrap_or(0)),
        port_address: [(first >> 8) as u8, (first >> 4 & 0x0f) as u8],
        oem: OEM.to_be_bytes(),
        // Addresses are set over the network or in a browser.
        status_1: (node.indicators as u8) << 6 | 0x20,
        esta_code: ESTA,
        short_name: text_field(node.name),
        long_name: text_field(node.name),
        node_report: text_field(&format!("#0001 [{:04}] pixeld is running", node.replies_sent % 10_000)),
        num_ports: [0, ports.len() as u8],
        port_types: each(&|_| 0x80),
        good_output: each(&|port| {
            u8::from(port.outputting) << 7 | u8::from(port.merging) << 3 | u8::from(node.merge_latest) << 1
        }),
        swout: each(&|port| (port.universe & 0x0f) as u8),
        mac: node.mac,
        bind_ip: node.address.octets(),
        bind_index,
        // Web configuration, DHCP capable, 15-bit addresses.
        status_2: 0x0d,
        filler,
        ..PollReply::default()
    };
    ArtCommand::PollReply(Box::new(reply)).write_to_buffer().map_err(|error| error.to_string())
}

pub fn write_dmx(dmx: &Dmx<'_>) -> Result<Vec<u8>, String> {
    let port_address = dmx.universe.try_into().map_err(|error: artnet_protocol::Error| error.to_string())?;
    let (sequence, physical, data) = (dmx.sequence, dmx.physical, dmx.levels.to_vec().into());
    let output = Output { sequence, physical, port_address, data, ..Output::default() };
    ArtCommand::Output(output).write_to_buffer().map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests;
