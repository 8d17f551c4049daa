//! The parsers, against literal packets and the two protocol crates.

use crate::protocol::DropReason::*;
use crate::protocol::{self, Protocol};
use proptest::prelude::*;

use crate::testing::packets::*;
use crate::testing::stage::{DESK, Stage};
use crate::testing::{hex, seeded};

fn stage() -> Stage {
    Stage::chain("pixels = 3; sacn = { universe = 1 }; artnet = { universe = 0 }; ddp = {}")
}

#[test]
fn an_sacn_data_packet_reads_as_the_sacn_crate_reads_it() {
    let packet = sacn(0x1234, &[9, 8, 7]).priority(150).sequence(77).sync_address(5).options(FORCE_SYNC);
    let sacn::packet::E131RootLayerData::DataPacket(theirs) =
        sacn::packet::AcnRootLayerProtocol::parse(&packet.bytes).unwrap().pdu.data
    else {
        panic!("not data")
    };
    let Ok(protocol::sacn::Packet::Data(ours)) = protocol::sacn::parse(&packet.bytes) else { panic!("not data") };
    assert_eq!(
        (ours.universe, ours.priority, ours.sequence),
        (theirs.universe, theirs.priority, theirs.sequence_number)
    );
    assert_eq!((ours.sync_address, ours.force_sync, ours.preview), (theirs.synchronization_address, true, false));
    assert_eq!(ours.slots, &theirs.data.property_values[1..]);
    assert_eq!(protocol::sacn::write_data(&ours).unwrap(), packet.bytes);
}

#[test]
fn sacn_groups_are_those_of_the_standard() {
    let groups: Vec<String> = protocol::sacn::groups(0x0102).map(|group| group.to_string()).collect();
    assert_eq!(groups, ["239.255.1.2", "ff18::8300:102"]);
}

#[test]
fn an_sacn_name_need_not_be_text_or_terminated() {
    assert_eq!(stage().send(sacn(1, &[1, 2, 3]).name(&[0xff; 64])).showing(), [1, 2, 3]);
}

#[test]
fn art_dmx_keeps_to_its_length_field_and_takes_odd_lengths() {
    assert_eq!(stage().send(art_dmx(0, &[1, 2, 3])).showing(), [1, 2, 3]);
    assert_eq!(stage().send(art_dmx(0, &[1, 2, 3]).with(16, &[0, 2])).showing(), [1, 2, 0]);
    assert_eq!(stage().send(art_dmx(0, &[1]).with(16, &[2, 0])).showing(), [1, 0, 0]);
}

#[test]
fn ddp_skips_a_timecode_and_takes_any_type_byte_and_custom_ids() {
    let timed = Packet { protocol: Protocol::Ddp, bytes: hex("51 01 0b 01 00000000 0003 deadbeef 010203") };
    assert_eq!(stage().send(timed).showing(), [1, 2, 3]);
    for (kind, id) in [(0x00, 1), (0x01, 1), (0x0a, 1), (0x0b, 7), (0x0d, 255), (0x1b, 1)] {
        assert_eq!(stage().send(ddp(0, &[4, 5, 6]).with(2, &[kind, id])).showing(), [4, 5, 6]);
    }
}

#[test]
fn a_packet_that_is_not_light_is_counted_by_its_reason() {
    let cut = |mut packet: Packet| {
        packet.bytes.pop();
        packet
    };
    let light = [1, 2, 3];
    for (packet, reason) in [
        (sacn(1, &light).with(4, b"X"), Foreign),
        (cut(sacn(1, &light)), Truncated),
        (sacn(1, &light).with(38, &[0x70, 0]), Malformed),
        (sacn(1, &light).with(123, &[0, 0]), Malformed),
        (sacn(1, &light).with(123, &[0, 9]), Malformed),
        (sacn(1, &light).with(118, &[0]), Malformed),
        (sacn(0, &light), Malformed),
        (sacn(1, &light).priority(201), Malformed),
        (sacn(1, &light).with(21, &[3]), Unsupported),
        (sacn(1, &light).start_code(0x17), StartCode),
        (sacn(1, &light).options(PREVIEW), Preview),
        (sacn(2, &light), Unpatched),
        (art_dmx(0, &light).with(0, b"a"), Foreign),
        (art_dmx(0, &[]), Truncated),
        (art_dmx(0, &light).with(8, &[0, 0x51]).with(13, &[0x91]), StartCode),
        (artnet(0x9700, &[0; 7]), Unsupported),
        (ddp(0, &light).with(0, &[0x81]), Foreign),
        (cut(ddp(0, &light)), Truncated),
        (ddp(u32::MAX, &light), Malformed),
        (ddp(0, &light).with(0, &[0x45]), Unsupported),
        (ddp(0, &light).with(0, &[0x49]), Unsupported),
        (ddp(0, &light).with(3, &[250]), Unsupported),
        (ddp(3, &light), Unpatched),
    ] {
        let mut stage = stage();
        stage.send(packet.clone()).wait(100);
        assert_eq!((stage.dropped(packet.protocol, reason), stage.shown.len()), (1, 0), "{reason} {packet:?}");
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn after_any_damaged_packet_a_good_source_still_shows(
        kind in 0..8usize,
        edits in prop::collection::vec((any::<usize>(), any::<u8>()), 0..4),
        cut in 0..200usize,
    ) {
        let all = [sacn(1, &[1; 9]), sacn_sync(1), sacn_discovery(0, 0, &[1]), art_dmx(0, &[1; 9]), art_poll(), art_address(1, 1), ddp(1, &[1; 9]), ddp_push()];
        let mut packet = all[kind].clone();
        for (at, byte) in edits {
            let at = at % packet.bytes.len();
            packet.bytes[at] = byte;
        }
        packet.bytes.truncate(cut);
        let mut stage = stage();
        stage.raw(DESK, packet).wait(11_000).send(sacn(1, &[7, 7, 7]));
        prop_assert_eq!(stage.showing(), [7, 7, 7]);
    }
}

#[test]
fn a_poll_of_version_0_is_a_poll() {
    assert!(matches!(
        protocol::artnet::parse(&art_poll().with(10, &[0, 0]).bytes),
        Ok(protocol::artnet::Packet::Poll(_))
    ));
}
