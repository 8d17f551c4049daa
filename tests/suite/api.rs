//! The routes' shapes and limits, and the live feed.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::json;

use crate::support::packets::*;
use crate::support::process::Server;
use crate::support::{chain, eventually, hex};

#[test]
fn every_documented_route_exists_and_every_change_is_guarded() {
    let server = Server::start(&chain("name = 'solid'; sacn = { universe = 1 }"));
    let document = server.get("/api/v1/openapi.json").json();
    assert!(document["paths"].as_object().unwrap().len() > 15);
    for (path, item) in document["paths"].as_object().unwrap() {
        let path = path.replace("{name}", "solid").replace("{protocol}", "sacn").replace("{number}", "1");
        for method in item.as_object().unwrap().keys().map(|method| method.to_uppercase()) {
            let reply = server.request(&method, &path, &[("x-forwarded-for", "10.0.0.9")], &[]);
            let open = method == "GET" || path.ends_with("session") || path.ends_with("password");
            assert!(
                if open { ![404, 405].contains(&reply.status) } else { reply.status == 401 },
                "{method} {path}: {}",
                reply.status
            );
        }
    }
    let text = document.to_string();
    for name in text.split("#/components/schemas/").skip(1).map(|rest| rest.split('"').next().unwrap()) {
        assert!(document["components"]["schemas"][name].is_object(), "{name} is not defined");
    }
}

#[test]
fn every_error_has_one_shape() {
    let server = Server::start(&chain("ddp = {}"));
    let json = [("content-type", "application/json")];
    for (reply, status) in [
        (server.get("/nowhere"), 404),
        (server.get("/api/v1/universes/dmx/1"), 400),
        (server.get("/api/v1/qlcplus"), 409),
        (server.request("POST", "/api/v1/status", &[], &[]), 405),
        (server.request("PUT", "/api/v1/test", &[], b"{}"), 415),
        (server.request("PUT", "/api/v1/test", &json, b"{"), 400),
        (server.request("POST", "/api/v1/session", &json, &[b' '; 65_537]), 413),
        (server.json("PUT", "/api/v1/test", &json!({ "pattern": "solid", "chains": ["x"] })), 422),
        (server.json("PUT", "/api/v1/test", &json!({ "pattern": "pixel", "pixel": 2 })), 422),
        (server.json("PUT", "/api/v1/test", &json!({ "pattern": "solid", "seconds": 1e9 })), 422),
        (server.json("PUT", "/api/v1/master", &json!({ "brightness": 101, "blackout": false })), 422),
    ] {
        assert_eq!(reply.status, status, "{}", reply.text);
        assert!(
            reply.json()["error"].as_str().unwrap().len() > 10 && reply.json()["problems"].is_array(),
            "{}",
            reply.text
        );
    }
}

#[test]
fn a_test_the_master_and_blackout_reach_the_leds() {
    let server = Server::start(&chain("pixels = 2; ddp = {}"));
    server.send(ddp(0, &[200; 6]));
    server.json("PUT", "/api/v1/test", &json!({ "pattern": "pixel", "pixel": 2, "colour": "#0000c8" }));
    server.shows("c", json!([[0, 0, 0], [0, 0, 200]]));
    assert_eq!(server.status()["chains"][0]["state"], "test");
    server.json("PUT", "/api/v1/master", &json!({ "brightness": 50, "blackout": false }));
    server.shows("c", json!([[0, 0, 0], [0, 0, 100]]));
    server.request("DELETE", "/api/v1/test", &[], &[]);
    server.shows("c", json!([[100, 100, 100], [100, 100, 100]]));
    server.json("PUT", "/api/v1/master", &json!({ "brightness": 50, "blackout": true }));
    server.shows("c", json!([[0, 0, 0], [0, 0, 0]]));
}

#[test]
fn the_levels_of_an_unpatched_universe_can_be_read() {
    let server = Server::start("");
    server.send(art_dmx(9, &[0, 77]));
    eventually(|| server.get("/api/v1/universes/artnet/9").json()[0]["levels"][1].take(), json!(77));
}

pub fn status_line(stream: &mut TcpStream) -> String {
    let mut head = Vec::new();
    while !head.ends_with(b"\r\n\r\n") {
        let mut byte = [0];
        stream.read_exact(&mut byte).unwrap();
        head.extend(byte);
    }
    String::from_utf8_lossy(&head[9..12]).into()
}

fn watch(server: &Server) -> (TcpStream, String) {
    let mut stream = TcpStream::connect(&server.web).unwrap();
    let headers = "connection: upgrade\r\nupgrade: websocket\r\nsec-websocket-version: 13\r\nsec-websocket-key: AAAAAAAAAAAAAAAAAAAAAA==";
    write!(stream, "GET /api/v1/live HTTP/1.1\r\nhost: localhost\r\n{headers}\r\n\r\n").unwrap();
    let status = status_line(&mut stream);
    (stream, status)
}

/// RFC 6455 5.2, for frames of under 64 KiB from a server.
fn next_binary(stream: &mut TcpStream) -> Vec<u8> {
    let mut read = |count: usize| {
        let mut bytes = vec![0; count];
        stream.read_exact(&mut bytes).unwrap();
        bytes
    };
    loop {
        let head = read(2);
        let length = if head[1] == 126 {
            read(2).iter().fold(0, |length, &byte| length << 8 | usize::from(byte))
        } else {
            head[1].into()
        };
        if let (0x82, payload) = (head[0], read(length)) {
            return payload;
        }
    }
}

#[test]
fn the_feed_carries_white_16_bits_and_the_dimming_field() {
    let chains = [("a", "bar1010a", "rgb16", 1), ("b", "bar5050a", "rgbw", 7), ("c", "bb4516a", "drgb", 11)];
    let patch = chains.map(|(name, chip, format, at)| {
        chain(&format!("name = '{name}'; chip = '{chip}'; format = '{format}'; ddp = {{ channel = {at} }}"))
    });
    let server = Server::start(&patch.concat());
    let (mut stream, _) = watch(&server);
    server.send(ddp(0, &hex("1234 5678 9abc  01020304  80 050607")));
    let expected = hex(
        "0100 61 01000000 10 00 3412 7856 bc9a   0100 62 01000000 08 01 01020304   0100 63 01000000 08 04 10 050607",
    );
    eventually(|| next_binary(&mut stream), expected);
}

/// RFC 6455 5.2, with a mask of zeros.
fn send_text(stream: &mut TcpStream, text: &str) {
    let length = match text.len() {
        short @ ..126 => vec![0x80 | short as u8],
        long => [&[0x80 | 126][..], &(long as u16).to_be_bytes()].concat(),
    };
    stream.write_all(&[&[0x81][..], &length, &[0; 4], text.as_bytes()].concat()).unwrap();
}

#[test]
fn a_client_gets_only_the_chains_that_it_names_and_a_silent_one_gets_all() {
    let patch =
        [("a", 1), ("b", 4), ("c", 7)].map(|(name, at)| chain(&format!("name = '{name}'; ddp = {{ channel = {at} }}")));
    let server = Server::start(&patch.concat());
    let part = |name: &str, levels: &str| hex(&format!("0100 {name} 01000000 08 00 {levels}"));
    server.send(ddp(0, &hex("010101 020202 030303")));
    for (name, level) in [("a", 1), ("b", 2), ("c", 3)] {
        server.shows(name, json!([[level, level, level]]));
    }
    let (mut choosy, _) = watch(&server);
    send_text(&mut choosy, r#"{"chains": ["b", "gone"]}"#);
    eventually(|| next_binary(&mut choosy), part("62", "020202"));

    // A chain that comes into view is sent though it stands still, and the other is not sent again.
    send_text(&mut choosy, r#"{"chains": ["b", "c"]}"#);
    assert_eq!(next_binary(&mut choosy), part("63", "030303"));

    let all = [part("61", "010101"), part("62", "020202"), part("63", "030303")].concat();
    assert_eq!(next_binary(&mut watch(&server).0), all);
    send_text(&mut choosy, r#"{"chains": null}"#);
    eventually(|| next_binary(&mut choosy), all);

    send_text(&mut choosy, &json!({ "chains": (0..257).map(|name| name.to_string()).collect::<Vec<_>>() }).to_string());
    let mut rest = Vec::new();
    choosy.read_to_end(&mut rest).ok();
    assert!(rest.ends_with(b"a list of at most 256 names"));
}

#[test]
fn the_status_gives_each_props_width_and_the_amps_of_full_white() {
    let props = "[{ pixels = 6, zigzag = 3 }, { pixels = 6, zigzag = 3, width = 6, brightness = 50 }, { pixels = 2 }]";
    let head = "[[chain]]\nname = 'props'\nchip = 'ws2812b'\noutput = 'virtual'\ncolour_ma = 20";
    let server = Server::start(&format!("{}{head}\nsegment = {props}\n", chain("pixels = 8; width = 4")));
    let chains = server.status()["chains"].clone();
    let widths = |chain: usize| {
        chains[chain]["segments"].as_array().unwrap().iter().map(|each| each["width"].as_u64()).collect::<Vec<_>>()
    };
    assert_eq!((widths(0), widths(1)), (vec![Some(4)], vec![Some(3), Some(6), None]));
    let added = chains[1]["full_amps"].as_f64().unwrap() - chains[1]["amps"].as_f64().unwrap();
    assert!((added - (6.0 + 3.0 + 2.0) * 0.06).abs() < 0.002, "{added}");
}

#[test]
fn clients_past_the_limits_are_refused_at_once_and_room_returns() {
    let server = Server::start("");
    let watching: Vec<_> = (0..33).map(|_| watch(&server)).collect();
    assert_eq!((watching[31].1.as_str(), watching[32].1.as_str()), ("101", "503"));
    let mut idle: Vec<_> = (0..97).map(|_| TcpStream::connect(&server.web).unwrap()).collect();
    assert_eq!(status_line(&mut idle[96]), "503");
    drop((watching, idle));
    eventually(|| std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| watch(&server).1)).ok(), Some("101".into()));
}
