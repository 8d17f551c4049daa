//! FPP MultiSync. Fields are little-endian, but for a ping's version.

use std::net::Ipv4Addr;
use std::ops::Range;

use super::DropReason::{self, Malformed, Truncated, Unsupported};
use super::{require, require_prefix, text_field};

pub const PORT: u16 = 32320;
pub const GROUP: Ipv4Addr = Ipv4Addr::new(239, 70, 80, 80);

const ID: &[u8] = b"FPPD";
const TYPE: usize = 4;
const HEADER: usize = 7;
const SYNC: u8 = 1;
const BLANK: u8 = 3;
const PING: u8 = 4;
const PLUGIN: u8 = 5;
/// FPP passes a plugin packet to the plugin that it names, and otherwise ignores it.
const HOLD_PLUGIN: &[u8] = b"pixeld-hold\0";

// From the start of a cue.
const ACTION: usize = 0;
const KIND: usize = 1;
const FRAME: usize = 2;
const SECONDS: usize = 6;
const NAME: usize = 10;
const SEQUENCE: u8 = 0;

const PING_KIND: usize = 8;
const DISCOVER: u8 = 1;
/// Not one of FPP's own models, so that xLights does not try to configure it as one.
const OTHER_SYSTEM: u8 = 0xc0;
/// FPP on unknown hardware.
pub const FPP_SYSTEM: u8 = 0x01;
/// xLights asks older ones to restart, and sends newer ones more than a node can use.
pub const FPP_VERSION: [u16; 2] = [9, 0];
/// xLights reads the version from the start of this too.
pub const FPP_VERSION_TEXT: &str = concat!("9.0-pixeld-", env!("CARGO_PKG_VERSION"));
/// This many always fit a ping's text.
pub const PING_RANGES: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Start = 0,
    Stop = 1,
    Sync = 2,
    Open = 3,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cue {
    pub action: Action,
    /// As it came: it may hold anything.
    pub sequence: String,
    pub frame: u32,
    pub seconds: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Packet {
    Cue(Cue),
    /// pixeld's own: with Sync, the leader is paused at the cue; with Stop, it has stopped from a pause.
    Hold(Cue),
    Blank,
    Discover,
}

/// Cues for audio and video are unsupported: those are the show player's job.
pub fn parse(bytes: &[u8]) -> Result<Packet, DropReason> {
    require_prefix(bytes, ID)?;
    require(bytes.len() >= HEADER, Truncated)?;
    match bytes[TYPE] {
        BLANK => Ok(Packet::Blank),
        PING if bytes.get(PING_KIND) == Some(&DISCOVER) => Ok(Packet::Discover),
        SYNC => parse_cue(&bytes[HEADER..]).map(Packet::Cue),
        PLUGIN => parse_cue(bytes[HEADER..].strip_prefix(HOLD_PLUGIN).ok_or(Unsupported)?).map(Packet::Hold),
        _ => Err(Unsupported),
    }
}

fn parse_cue(bytes: &[u8]) -> Result<Cue, DropReason> {
    let name = std::ffi::CStr::from_bytes_until_nul(bytes.get(NAME..).ok_or(Truncated)?).map_err(|_| Truncated)?;
    require(bytes[KIND] == SEQUENCE, Unsupported)?;
    let word = |at: usize| [bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]];
    Ok(Cue {
        action: *[Action::Start, Action::Stop, Action::Sync, Action::Open]
            .get(usize::from(bytes[ACTION]))
            .ok_or(Malformed)?,
        sequence: name.to_string_lossy().into(),
        frame: u32::from_le_bytes(word(FRAME)),
        seconds: f32::from_le_bytes(word(SECONDS)),
    })
}

fn write_cue(cue: &Cue) -> Vec<u8> {
    let kind = [cue.action as u8, SEQUENCE];
    [&kind[..], &cue.frame.to_le_bytes(), &cue.seconds.to_le_bytes(), cue.sequence.as_bytes(), &[0]].concat()
}

fn write_packet(kind: u8, parts: &[&[u8]]) -> Vec<u8> {
    let payload = parts.concat();
    [ID, &[kind], &(payload.len() as u16).to_le_bytes(), &payload].concat()
}

pub fn write(packet: &Packet) -> Vec<u8> {
    match packet {
        Packet::Cue(cue) => write_packet(SYNC, &[&write_cue(cue)]),
        Packet::Hold(cue) => write_packet(PLUGIN, &[HOLD_PLUGIN, &write_cue(cue)]),
        Packet::Blank => write_packet(BLANK, &[]),
        Packet::Discover => write_packet(PING, &[&[3, DISCOVER], &[0; 292]]),
    }
}

/// What a node does with shows, by its code in a ping.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Player = 0x02,
    /// A player that sends sync.
    Leader = 0x06,
    Remote = 0x08,
}

/// What a node says of itself.
#[derive(Clone, Debug, PartialEq)]
pub struct Ping {
    pub name: String,
    /// Claim to be FPP, so that xLights uploads to the node and FPP 10 cues it.
    pub as_fpp: bool,
    pub mode: Mode,
    /// At most `PING_RANGES` of them.
    pub channels: Vec<Range<usize>>,
}

/// As FPP writes them: `0-2399,9000-9299`.
pub fn write_ranges(channels: &[Range<usize>]) -> String {
    channels.iter().map(|range| format!("{}-{}", range.start, range.end - 1)).collect::<Vec<_>>().join(",")
}

/// A version 3 ping.
pub fn write_ping(ping: &Ping, address: Ipv4Addr) -> Vec<u8> {
    let own = [env!("CARGO_PKG_VERSION_MAJOR"), env!("CARGO_PKG_VERSION_MINOR")].map(|part| part.parse().unwrap_or(0));
    let (system, numbers, version) = if ping.as_fpp {
        (FPP_SYSTEM, FPP_VERSION, FPP_VERSION_TEXT)
    } else {
        (OTHER_SYSTEM, own, env!("CARGO_PKG_VERSION"))
    };
    let [major, minor] = numbers.map(u16::to_be_bytes);
    let texts: [&[u8]; 4] = [
        &text_field::<65>(&ping.name),
        &text_field::<41>(version),
        &text_field::<41>("pixeld"),
        &text_field::<121>(&write_ranges(&ping.channels)),
    ];
    write_packet(
        PING,
        &[&[3, 0, system], &major, &minor, &[ping.mode as u8], &address.octets(), &texts.concat(), &[0; 14]],
    )
}
