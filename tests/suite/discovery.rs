//! Answering consoles, and keeping unwanted senders out.

use std::net::{SocketAddr, UdpSocket};
use std::time::Duration;

use pixeld::protocol::Protocol;
use serde_json::{Value, json};
use socket2::{Domain, Socket, Type};

use crate::support::packets::*;
use crate::support::process::{LOOPBACK, Server};
use crate::support::{chain, eventually, hex};

struct Console<'a>(UdpSocket, &'a Server);

impl<'a> Console<'a> {
    /// Replies go to the node's own port number, so each console takes that on an address of its own.
    fn new(server: &'a Server, number: u8) -> Self {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, None).unwrap();
        socket.set_reuse_address(true).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(20))).unwrap();
        socket.bind(&SocketAddr::from(([127, 0, 0, number], server.port(Protocol::Artnet))).into()).unwrap();
        Self(socket.into(), server)
    }

    fn receive(&self) -> Vec<u8> {
        let mut reply = vec![0; 2048];
        let length = self.0.recv(&mut reply).unwrap();
        reply[..length].into()
    }

    fn ask(&self, packet: Packet) -> Vec<u8> {
        self.0.send_to(&packet.bytes, ("127.0.0.1", self.1.port(packet.protocol))).unwrap();
        self.receive()
    }
}

fn universe(reply: &[u8]) -> u16 {
    u16::from(reply[18]) << 8 | u16::from(reply[19]) << 4 | u16::from(reply[190])
}

#[test]
fn a_poll_is_answered_with_a_page_for_each_universe() {
    let server = Server::start(&format!(
        "name = 'stage-left-by-the-window'\n{}",
        chain("pixels = 400; artnet = { universe = 0x1ff }")
    ));
    let console = Console::new(&server, 2);
    let pages = [console.ask(art_poll()), console.receive(), console.receive()];
    assert_eq!(pages.each_ref().map(|page| (universe(page), page[211])), [(0x1ff, 1), (0x200, 2), (0x201, 3)]);
    let page = &pages[0];
    assert_eq!((page.len(), &page[8..16]), (239, &hex("0021 7f000001 3619")[..]));
    assert_eq!((&page[26..44], &page[44..69]), (&b"stage-left-by-the\0"[..], &b"stage-left-by-the-window\0"[..]));
    assert_eq!((&page[108..120], &page[172..175], page[212] & 0x08), (&b"#0001 [0001]"[..], &[0, 1, 0x80][..], 0x08));
    // 400 x 28.8 us and two resets.
    assert_eq!(page[226..228], [0, 83]);
}

#[test]
fn status_3_gives_the_failsafe_and_whether_it_can_be_set() {
    for (programmable, loss, status) in [(false, "hold", 0x00), (false, "black", 0x40), (true, "fade", 0x60)] {
        let patch = chain(&format!("artnet.universe = 0; on_loss = '{loss}'"));
        let server = Server::start(&format!("artnet.programmable = {programmable}\n{patch}"));
        assert_eq!(Console::new(&server, 2).ask(art_poll())[217], status);
    }
}

#[test]
fn a_targeted_poll_gets_only_the_pages_in_its_range() {
    let server = Server::start(&chain("pixels = 400; artnet = { universe = 5 }"));
    let reply = Console::new(&server, 2).ask(artnet(0x2000, &hex("20 00 0009 0007 0000 0000")));
    assert_eq!((universe(&reply), reply[211]), (7, 3));
}

#[test]
fn a_console_that_asks_is_told_when_a_merge_begins_and_can_cancel_it() {
    let server = Server::start(&chain("artnet = { universe = 0 }"));
    let console = Console::new(&server, 2);
    assert_eq!(console.ask(art_poll().with(12, &[0x02]))[182], 0);
    server.send(art_dmx(0, &[9, 0, 0]));
    server.send_from("127.0.0.3", art_dmx(0, &[0, 8, 0]));
    assert_eq!(console.receive()[182], 0x88);
    Console::new(&server, 4).ask(art_address(1, 0x01));
    server.send(art_dmx(0, &[7, 0, 0]));
    server.shows("c", json!([[7, 0, 0]]));
}

#[test]
fn locate_flashes_the_pages_chain_until_it_is_switched_off() {
    let server = Server::start(&(chain("artnet = { universe = 0 }") + &chain("name = 'b'; artnet = { universe = 1 }")));
    assert_eq!(Console::new(&server, 2).ask(art_address(2, 0x04))[23] >> 6, 1);
    server.shows("b", json!([[0, 255, 0]]));
    server.shows("c", json!([[0, 0, 0]]));
    assert_eq!(Console::new(&server, 3).ask(art_address(2, 0x02))[23] >> 6, 3);
    server.shows("b", json!([[0, 0, 0]]));
}

#[test]
fn locate_for_a_page_that_is_not_there_flashes_nothing() {
    let server = Server::start(&chain("artnet = { universe = 0 }"));
    assert_eq!(Console::new(&server, 2).ask(art_address(9, 0x04))[23] >> 6, 3);
    assert!(server.status()["test"].is_null());
}

#[test]
fn art_address_reprograms_the_node_only_if_that_is_enabled() {
    for (programmable, name, moved_to) in [(false, "old", 0), (true, "new", 0x125)] {
        let mut server = Server::start(&format!(
            "name = 'old'\nartnet.programmable = {programmable}\n{}",
            chain("artnet = { universe = 0 }")
        ));
        Console::new(&server, 2)
            .ask(art_address(1, 0x10).with(12, &[0x81]).with(32, b"new").with(100, &[0x85]).with(104, &[0x82]));
        server.restart();
        let reply = Console::new(&server, 2).ask(art_poll());
        assert_eq!(
            (&reply[44..47], universe(&reply), reply[182] & 0x02 != 0),
            (name.as_bytes(), moved_to, programmable)
        );
    }
}

#[test]
fn ddp_queries_are_answered_as_xlights_reads_them() {
    let server = Server::start(&chain("ddp = {}"));
    let console = Console::new(&server, 2);
    let query = |id: u8| {
        let reply = console.ask(ddp(0, &[]).with(0, &[0x42]).with(3, &[id]));
        let length = usize::from(u16::from_be_bytes([reply[8], reply[9]]));
        assert_eq!((reply[0], reply[3], length), (0x45, id, if id == 251 { reply.len() - 10 } else { 0 }));
        serde_json::from_slice(&reply[10..]).unwrap_or(Value::Null)
    };
    assert!(["man", "mod", "ver"].iter().all(|key| query(251)["status"][key].is_string()));
    assert_eq!((query(250), query(1)), (Value::Null, Value::Null));
}

#[test]
fn the_sender_allow_list_keeps_others_out_and_says_so() {
    let server = Server::start(&format!("input.allow = ['127.0.0.8/30', '10.0.0.1']\n{}", chain("ddp = {}")));
    server.send(ddp(0, &[9, 9, 9]));
    eventually(|| server.status()["chains"][0]["explanation"].to_string().contains("`allow`"), true);
    server.send_from("127.0.0.9", ddp(0, &[1, 2, 3]));
    server.shows("c", json!([[1, 2, 3]]));
}

#[test]
fn a_denied_sender_is_shut_out_and_can_be_let_in_again() {
    let server = Server::start(&format!("input.deny = ['127.0.0.9', '127.0.0.7']\n{}", chain("ddp = {}")));
    server.send_from("127.0.0.9", ddp(0, &[9, 9, 9]));
    let edits = || server.status()["chains"][0]["problems"][0]["remedies"][0]["edits"].take();
    eventually(edits, json!([{ "path": "/input/deny", "value": ["127.0.0.7"] }]));
    server.send(ddp(0, &[1, 2, 3]));
    server.shows("c", json!([[1, 2, 3]]));
}

#[test]
fn the_interface_allow_list_keeps_others_out_and_a_missing_interface_is_reported() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("pixeld.toml"), LOOPBACK.replace("'lo'", "'absent0'") + &chain("ddp = {}"))
        .unwrap();
    let server = Server::start_in(folder);
    server.send(ddp(0, &[9, 9, 9]));
    eventually(|| server.metric(r#"pixeld_packets_dropped_total{protocol="ddp",reason="not_allowed"}"#), Some(1.0));
    assert_eq!(server.status()["multicast"][0]["error"], "the interface is missing or down");
}

#[test]
fn a_dark_chain_names_data_for_another_universe_and_a_source_that_outranks() {
    let server = Server::start(&chain("sacn = { universe = 1 }"));
    let says = |part: &str| eventually(|| server.status()["chains"][0]["explanation"].to_string().contains(part), true);
    says("send sACN universe 1 channels 1-3");
    server.send(sacn(2, &[9]));
    says("127.0.0.1 is sending sACN universe 2, but this chain listens to sACN universe 1");
    server.send(sacn(1, &[0; 3]).priority(200));
    server.send(sacn(1, &[9; 3]).cid(2).name(b"show"));
    says("sends black, and sACN from show (127.0.0.1) (priority 100) is outranked by desk (127.0.0.1) (priority 200)");
}
