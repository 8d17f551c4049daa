//! Uploading, playing, recording and following, with the real binary.

use std::io::Write;
use std::net::{TcpStream, UdpSocket};

use pixeld::protocol::Protocol;
use serde_json::json;

use crate::support::fseq::Fseq;
use crate::support::packets::*;
use crate::support::process::Server;
use crate::support::{chain, eventually, fseq_frames, hex};

fn upload(server: &Server, name: &str, bytes: &[u8]) -> u16 {
    server.request("PUT", &format!("/api/v1/sequences/{name}"), &[], bytes).status
}

fn stored(server: &Server) -> Vec<String> {
    std::fs::read_dir(server.path("sequences"))
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

fn still(level: u8) -> Vec<u8> {
    Fseq { frames: vec![vec![level; 3]; 4000], ..Fseq::counting(1, 0) }.bytes()
}

#[test]
fn live_data_overrides_playback_and_hands_back() {
    let server = Server::start(&chain("sacn = { universe = 1 }"));
    assert_eq!(upload(&server, "a.fseq", &Fseq::counting(100, 1).bytes()), 204);
    assert_eq!(server.get("/api/v1/sequences").json()[0]["seconds"], 2.5);
    server.json("PUT", "/api/v1/playback", &json!({ "sequence": "a.fseq", "paused": true, "position_seconds": 1.0 }));
    server.shows("c", json!([[41, 41, 41]]));
    server.send(sacn(1, &[7; 3]).priority(0));
    server.shows("c", json!([[7, 7, 7]]));
    server.send(sacn(1, &[]).sequence(1).options(TERMINATED));
    server.shows("c", json!([[41, 41, 41]]));
    crate::editing::edit(&server, |patch| patch["chain"][0]["pixels"] = json!(2));
    server.shows("c", json!([[41, 41, 41], [0, 0, 0]]));
    server.request("DELETE", "/api/v1/playback", &[], &[]);
    server.shows("c", json!([[0, 0, 0], [0, 0, 0]]));
    assert_eq!(
        (server.request("DELETE", "/api/v1/sequences/a.fseq", &[], &[]).status, stored(&server).len()),
        (204, 0)
    );
}

#[test]
fn a_chain_falls_back_on_its_playlist() {
    let mut server = Server::start(
        &(chain("sacn = { universe = 1 }; on_loss = 'playlist'; loss_playlist = 'p'")
            + "[[playlist]]\nname = 'p'\nsequences = ['a.fseq']"),
    );
    upload(&server, "a.fseq", &still(5));
    server.restart();
    server.send(sacn(1, &[7; 3]));
    server.shows("c", json!([[7, 7, 7]]));
    server.send(sacn(1, &[]).sequence(1).options(TERMINATED));
    server.shows("c", json!([[5, 5, 5]]));
}

#[test]
fn an_upload_that_fails_leaves_nothing_behind_and_spares_the_old_file() {
    let server = Server::start("show.max_sequence_mb = 1\n");
    let good = Fseq::counting(9, 1).bytes();
    assert_eq!(upload(&server, "a.fseq", &good), 204);
    for name in ["..%2Fa.fseq", "%2Ftmp%2Fa.fseq", "..%5Ca.fseq", ".fseq", "pixeld.toml", "a%00.fseq"] {
        assert_eq!(upload(&server, name, &good), 422, "{name}");
    }
    assert_eq!([&good[..good.len() - 1], b"text"].map(|bytes| upload(&server, "a.fseq", bytes)), [422, 422]);
    for (length, waits) in [(1_000_001, false), (5000, true)] {
        let mut stream = TcpStream::connect(&server.web).unwrap();
        write!(
            stream,
            "PUT /api/v1/sequences/a.fseq HTTP/1.1\r\nhost: localhost\r\ncontent-length: {length}\r\n\r\nPSEQ"
        )
        .unwrap();
        if waits {
            eventually(|| stored(&server).len(), 2)
        } else {
            assert_eq!(crate::api::status_line(&mut stream), "413")
        }
    }
    eventually(|| stored(&server), vec!["a.fseq".to_owned()]);
    assert_eq!(std::fs::read(server.path("sequences/a.fseq")).unwrap(), good);
}

#[test]
fn an_upload_of_unstated_length_stops_at_the_limit() {
    let server = Server::start("show.max_sequence_mb = 3\n");
    let mut stream = TcpStream::connect(&server.web).unwrap();
    let head = "PUT /api/v1/sequences/a.fseq HTTP/1.1\r\nhost: localhost\r\ntransfer-encoding: chunked";
    write!(stream, "{head}\r\n\r\n{:x}\r\n", 3_000_001).unwrap();
    stream.write_all(&vec![0; 3_000_001]).unwrap();
    assert_eq!(crate::api::status_line(&mut stream), "413");
    eventually(|| stored(&server).len(), 0);
}

#[test]
fn a_recording_never_replaces_a_file_even_one_that_cannot_be_played() {
    let server = Server::start(&chain("ddp = {}"));
    std::fs::create_dir(server.path("sequences")).unwrap();
    std::fs::write(server.path("sequences/look.fseq"), "ESEQ").unwrap();
    assert_eq!(server.json("PUT", "/api/v1/recording", &json!({ "name": "LOOK.fseq" })).status, 409);
    assert_eq!(stored(&server), ["look.fseq"]);
}

#[test]
fn an_empty_recording_is_not_saved_and_leaves_its_name_free() {
    let server = Server::start(&chain("ddp = {}"));
    for _ in 0..2 {
        assert_eq!(server.json("PUT", "/api/v1/recording", &json!({ "name": "look.fseq" })).status, 204);
        let reply = server.request("DELETE", "/api/v1/recording", &[], &[]);
        assert_eq!(reply.status, 409);
        assert!(reply.json()["error"].as_str().unwrap().starts_with("look.fseq is empty"));
        assert_eq!((stored(&server), &server.status()["last_recording"]["saved"]), (vec![], &json!(false)));
    }
}

#[test]
fn what_is_recorded_plays_back_equal_to_what_was_sent() {
    let server = Server::start(&chain("pixels = 200; sacn = { universe = 1 }"));
    assert_eq!(server.json("PUT", "/api/v1/recording", &json!({ "name": "look.fseq", "step_ms": 5 })).status, 204);
    let sent: Vec<Vec<u8>> = (0..5).map(|look| (0..600).map(|channel| (channel * 7 + look) as u8).collect()).collect();
    for (number, look) in (1..).zip(&sent) {
        server.send(sacn(1, &look[..510]).sequence(number));
        server.send(sacn(2, &look[510..]).sequence(number));
        server.shows("c", json!(look.chunks(3).collect::<Vec<_>>()));
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert_eq!(server.request("DELETE", "/api/v1/recording", &[], &[]).status, 204);
    let recorded = fseq_frames(std::fs::read(server.path("sequences/look.fseq")).unwrap()).unwrap();
    // A stalled test can part a frame's two packets, which then close one by one.
    let mut whole: Vec<_> = recorded.iter().filter(|frame| sent.contains(frame)).cloned().collect();
    whole.dedup();
    assert_eq!(whole, sent);
    [1, 2].into_iter().for_each(|universe| server.send(sacn(universe, &[]).sequence(9).options(TERMINATED)));
    server.json("PUT", "/api/v1/playback", &json!({ "sequence": "look.fseq", "paused": true, "position_seconds": 0 }));
    server.shows("c", json!(recorded[0].chunks(3).collect::<Vec<_>>()));
}

#[test]
fn a_remote_answers_a_ping_and_obeys_cues() {
    let port = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let server = Server::start(&format!(
        "name = 'yard'\nshow = {{ multisync = 'remote', port = {port} }}\n{}",
        chain("ddp = {}")
    ));
    assert_ne!(server.port(Protocol::Ddp), port);
    upload(&server, "a.fseq", &still(5));
    let (player, mut reply) = (UdpSocket::bind("127.0.0.1:0").unwrap(), [0; 512]);
    let send = |bytes: &[u8]| player.send_to(bytes, ("127.0.0.1", port)).unwrap();
    send(&[hex("46505044 04 c800 02 01 c0"), vec![0; 197]].concat());
    assert_eq!(player.recv(&mut reply).unwrap(), 301);
    assert_eq!(
        (&reply[..10], &reply[14..24], &reply[166..170]),
        (&hex("46505044 04 2601 03 00 c0")[..], &b"\x08\x7f\0\0\x01yard\0"[..], &b"0-2\0"[..])
    );
    send(&hex("46505044 01 1100 02 00 28000000 0000803f 612e6673657100"));
    server.shows("c", json!([[5, 5, 5]]));
    send(&hex("46505044 03 0000"));
    server.shows("c", json!([[0, 0, 0]]));
}

fn recorded_seconds(server: &Server) -> f64 {
    server.status()["recording"]["seconds"].as_f64().unwrap()
}

#[test]
fn a_recording_survives_a_kill() {
    let mut server = Server::start(&chain("ddp = {}; sacn = { universe = 1 }"));
    server.json("PUT", "/api/v1/recording", &json!({ "name": "take.fseq" }));
    server.send(sacn(1, &[7; 3]));
    let draft = server.path("sequences/take.fseq.part");
    eventually(|| std::fs::read(&draft).unwrap().starts_with(b"PSEQ"), true);
    std::fs::write(server.path("sequences/upload.fseq.part"), still(1)).unwrap();
    server.restart();
    assert_eq!(stored(&server), ["take.fseq"]);
    assert_eq!(fseq_frames(std::fs::read(server.path("sequences/take.fseq")).unwrap()).unwrap()[0], [7; 3]);
    assert!(server.status()["warnings"].to_string().contains("killed"));
}

#[test]
fn a_recording_follows_chains_that_are_renamed_and_reordered_and_says_why_it_ends() {
    let chains = chain("sacn = { universe = 1 }; show_channel = 1")
        + &chain("name = 'd'; sacn = { universe = 2 }; show_channel = 4");
    let server = Server::start(&chains);
    server.json("PUT", "/api/v1/recording", &json!({ "name": "take.fseq" }));
    crate::editing::edit(&server, |patch| {
        patch["chain"].as_array_mut().unwrap().reverse();
        patch["chain"][0]["name"] = json!("c");
        patch["chain"][1]["name"] = json!("e");
    });
    server.send(sacn(1, &[1; 3]));
    server.send(sacn(2, &[2; 3]));
    server.shows("c", json!([[2, 2, 2]]));
    eventually(|| recorded_seconds(&server) > 0.0, true);
    crate::editing::edit(&server, |patch| patch["chain"][0]["pixels"] = json!(2));
    eventually(|| server.status()["last_recording"]["reason"].clone(), json!("a chain was added, removed or resized"));
    let frames = fseq_frames(std::fs::read(server.path("sequences/take.fseq")).unwrap()).unwrap();
    assert_eq!(frames.last().unwrap(), &[1, 1, 1, 2, 2, 2]);
}

#[test]
fn check_warns_of_shows_that_cannot_play() {
    let patch = "version = 1\n[[playlist]]\nname = 'p'\nsequences = ['bels.fseq']\n[[schedule]]\nplaylist = 'p'\nfrom = '6pm'\nto = '11 PM'\ndays = []\n";
    let (passed, _, log) = crate::support::process::run(patch, &["check"]);
    assert!(passed && log.contains("bels.fseq") && log.contains("`days` is empty"), "{log}");
}
