//! Streaming ACN, ANSI E1.31-2018. Clause numbers refer to that standard.
//!
//! The `sacn` crate packs our packets and names the groups. It does not read packets, because its parser allocates and
//! panics on inconsistent lengths.

use std::net::IpAddr;
use std::ops::Range;

use sacn::packet as acn;

use super::DropReason::{self, Malformed, Truncated, Unsupported};
use super::{Protocol, UNIVERSE_SIZE, be16, be32, require, require_prefix};

pub const DISCOVERY_UNIVERSE: u16 = acn::E131_DISCOVERY_UNIVERSE;
pub const DEFAULT_PRIORITY: u8 = acn::E131_DEFAULT_PRIORITY;
pub const MAX_PRIORITY: u8 = acn::E131_MAX_PRIORITY;
pub const LEVELS: u8 = 0x00;
pub const PER_ADDRESS_PRIORITY: u8 = 0xdd;

const PREAMBLE: &[u8] = b"\x00\x10\x00\x00ASC-E1.17\0\0\0";
const ROOT_LENGTH: usize = 16;
const ROOT_VECTOR: usize = 18;
const CID: Range<usize> = 22..38;
const FRAMING_LENGTH: usize = 38;
const FRAMING_VECTOR: usize = 40;
const NAME: Range<usize> = 44..108;

const PRIORITY: usize = 108;
const SYNC_ADDRESS: usize = 109;
const SEQUENCE: usize = 111;
const OPTIONS: usize = 112;
const UNIVERSE: usize = 113;
const DMP_LENGTH: usize = 115;
const DMP_HEADER: Range<usize> = 117..123;
const VALUE_COUNT: usize = 123;
const START_CODE: usize = 125;

const SYNC_SEQUENCE: usize = 44;
const SYNC_UNIVERSE: usize = 45;
const SYNC_SIZE: usize = 49;

const LIST_LENGTH: usize = 112;
const LIST_VECTOR: usize = 114;
const PAGE: usize = 118;
const LAST_PAGE: usize = 119;
const LIST: usize = 120;

/// The identifier that a source gives itself.
pub type Cid = [u8; 16];

#[derive(Debug, PartialEq)]
pub enum Packet<'a> {
    Data(Data<'a>),
    Sync { cid: Cid, sequence: u8, address: u16 },
    Discovery(Discovery<'a>),
}

#[derive(Debug, PartialEq)]
pub struct Data<'a> {
    pub cid: Cid,
    pub name: &'a [u8],
    pub priority: u8,
    pub sync_address: u16,
    pub sequence: u8,
    pub preview: bool,
    pub terminated: bool,
    pub force_sync: bool,
    pub universe: u16,
    pub start_code: u8,
    pub slots: &'a [u8],
}

#[derive(Debug, PartialEq)]
pub struct Discovery<'a> {
    pub cid: Cid,
    pub name: &'a [u8],
    pub page: u8,
    pub last_page: u8,
    /// Up to 512 big-endian universe numbers.
    pub universes: &'a [[u8; 2]],
}

pub fn parse(datagram: &[u8]) -> Result<Packet<'_>, DropReason> {
    require_prefix(datagram, PREAMBLE)?;
    require(datagram.len() >= SYNC_SIZE, Truncated)?;
    let bytes = datagram.get(..layer_end(datagram, ROOT_LENGTH)?).ok_or(Truncated)?;
    require(bytes.len() >= SYNC_SIZE && layer_end(bytes, FRAMING_LENGTH)? == bytes.len(), Malformed)?;
    let cid = bytes[CID].try_into().map_err(|_| Malformed)?;
    match (be32(bytes, ROOT_VECTOR), be32(bytes, FRAMING_VECTOR)) {
        (acn::VECTOR_ROOT_E131_DATA, acn::VECTOR_E131_DATA_PACKET) => parse_data(bytes, cid),
        (acn::VECTOR_ROOT_E131_EXTENDED, acn::VECTOR_E131_EXTENDED_SYNCHRONIZATION) => {
            let address = be16(bytes, SYNC_UNIVERSE);
            require(Protocol::Sacn.universes().contains(&address), Malformed)?;
            Ok(Packet::Sync { cid, sequence: bytes[SYNC_SEQUENCE], address })
        }
        (acn::VECTOR_ROOT_E131_EXTENDED, acn::VECTOR_E131_EXTENDED_DISCOVERY) => parse_discovery(bytes, cid),
        _ => Err(Unsupported),
    }
}

/// The universe and priority of what is meant as a data packet, however damaged.
pub(super) fn peek(bytes: &[u8]) -> Option<(u16, u8)> {
    let is_data = bytes.starts_with(PREAMBLE)
        && bytes.len() >= DMP_LENGTH
        && be32(bytes, ROOT_VECTOR) == acn::VECTOR_ROOT_E131_DATA;
    is_data.then(|| (be16(bytes, UNIVERSE), bytes[PRIORITY]))
}

/// Whether it is a data packet of the drafts before the 2009 standard.
pub(super) fn is_draft(bytes: &[u8]) -> bool {
    bytes.starts_with(PREAMBLE) && bytes.len() >= SYNC_SIZE && be32(bytes, ROOT_VECTOR) == 3
}

/// Where the layer whose flags-and-length field is at `at` says that it ends (5.4).
fn layer_end(bytes: &[u8], at: usize) -> Result<usize, DropReason> {
    require(bytes[at] & 0xf0 == acn::E131_PDU_FLAGS, Malformed)?;
    Ok(at + usize::from(be16(bytes, at) & 0x0fff))
}

fn parse_data(bytes: &[u8], cid: Cid) -> Result<Packet<'_>, DropReason> {
    require(bytes.len() > START_CODE && layer_end(bytes, DMP_LENGTH)? == bytes.len(), Malformed)?;
    require(bytes[DMP_HEADER] == [0x02, 0xa1, 0, 0, 0, 1], Malformed)?;
    let (count, universe) = (usize::from(be16(bytes, VALUE_COUNT)), be16(bytes, UNIVERSE));
    require((1..=UNIVERSE_SIZE + 1).contains(&count), Malformed)?;
    require(Protocol::Sacn.universes().contains(&universe) && bytes[PRIORITY] <= MAX_PRIORITY, Malformed)?;
    let sync_address = be16(bytes, SYNC_ADDRESS);
    Ok(Packet::Data(Data {
        cid,
        name: &bytes[NAME],
        priority: bytes[PRIORITY],
        // No sync packet can carry a reserved address, so the levels are shown without one.
        sync_address: if Protocol::Sacn.universes().contains(&sync_address) { sync_address } else { 0 },
        sequence: bytes[SEQUENCE],
        preview: bytes[OPTIONS] & acn::E131_PREVIEW_DATA_OPTION_BIT_MASK != 0,
        terminated: bytes[OPTIONS] & acn::E131_STREAM_TERMINATION_OPTION_BIT_MASK != 0,
        force_sync: bytes[OPTIONS] & acn::E131_FORCE_SYNCHRONISATION_OPTION_BIT_MASK != 0,
        universe,
        start_code: bytes[START_CODE],
        slots: bytes.get(START_CODE + 1..START_CODE + count).ok_or(Malformed)?,
    }))
}

fn parse_discovery(bytes: &[u8], cid: Cid) -> Result<Packet<'_>, DropReason> {
    require(bytes.len() >= LIST && layer_end(bytes, LIST_LENGTH)? == bytes.len(), Malformed)?;
    require(be32(bytes, LIST_VECTOR) == acn::VECTOR_UNIVERSE_DISCOVERY_UNIVERSE_LIST, Unsupported)?;
    let (universes, odd) = bytes[LIST..].as_chunks();
    require(odd.is_empty() && universes.len() <= acn::DISCOVERY_UNI_PER_PAGE, Malformed)?;
    require(bytes[PAGE] <= bytes[LAST_PAGE], Malformed)?;
    Ok(Packet::Discovery(Discovery {
        cid,
        name: &bytes[NAME],
        page: bytes[PAGE],
        last_page: bytes[LAST_PAGE],
        universes,
    }))
}

/// The IPv4 and IPv6 multicast groups of a universe (9.3).
pub fn groups(universe: u16) -> impl Iterator<Item = IpAddr> {
    [acn::universe_to_ipv4_multicast_addr(universe), acn::universe_to_ipv6_multicast_addr(universe)]
        .into_iter()
        .filter_map(|group| Some(group.ok()?.as_socket()?.ip()))
}

pub fn write_data(data: &Data<'_>) -> Result<Vec<u8>, String> {
    let layer = acn::DataPacketFramingLayer {
        source_name: crate::text::read_field(data.name).into(),
        priority: data.priority,
        synchronization_address: data.sync_address,
        sequence_number: data.sequence,
        preview_data: data.preview,
        stream_terminated: data.terminated,
        force_synchronization: data.force_sync,
        universe: data.universe,
        data: acn::DataPacketDmpLayer { property_values: [&[data.start_code], data.slots].concat().into() },
    };
    write(data.cid, acn::E131RootLayerData::DataPacket(layer))
}

pub fn write_sync(cid: Cid, sequence: u8, address: u16) -> Result<Vec<u8>, String> {
    let layer = acn::SynchronizationPacketFramingLayer { sequence_number: sequence, synchronization_address: address };
    write(cid, acn::E131RootLayerData::SynchronizationPacket(layer))
}

fn write(cid: Cid, data: acn::E131RootLayerData<'_>) -> Result<Vec<u8>, String> {
    let pdu = acn::E131RootLayer { cid: uuid::Uuid::from_bytes(cid), data };
    acn::AcnRootLayerProtocol { pdu }.pack_alloc().map_err(|error| error.to_string())
}
