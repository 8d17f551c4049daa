//! A show of 24 chains of 800 pixels with 50 props, against one of ten times that size.
//!
//! Times are the server's own on a core, so other work on the machine disturbs them little. `PIXELD` names another
//! binary to measure. Give it a release build: no other keeps up with the frames.

use std::fs;
use std::net::UdpSocket;
use std::process::ExitCode;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use nix::time::clock_getcpuclockid;
use nix::unistd::Pid;
use pixeld::protocol::Protocol;
use serde_json::{Value, json};

use crate::support::fseq::Fseq;
use crate::support::packets::sacn;
use crate::support::process::Server;
use crate::support::{chain, eventually, segment};

const TIMES: usize = 10;
const CHAINS: usize = 24;
const UNIVERSES_A_CHAIN: usize = 5;
const FRAME: Duration = Duration::from_millis(25);
const FRAMES: u32 = 200;
const SAMPLES: usize = 9;
const BURST: usize = 30;
/// As many changes as the server takes at once.
const AT_ONCE: usize = 8;

/// Each 24 chains have 50 props and share a supply, which is too small for their light.
fn patch(times: usize) -> String {
    let supplies = (0..times).map(|index| format!("[[supply]]\nname = 's{index}'\nmax_amps = 200\n"));
    let chains = (0..CHAINS * times).map(|index| {
        let lengths: &[usize] = if index % 12 == 0 { &[300, 100, 400] } else { &[300, 500] };
        let props = lengths.iter().map(|pixels| segment(&format!("name = 'prop {index}-{pixels}'; pixels = {pixels}")));
        let (universe, supply) = (1 + index * UNIVERSES_A_CHAIN, index / CHAINS);
        let limits = format!("gamma = 2.2; max_amps = 20; supply = 's{supply}'");
        chain(&format!("name = 'c{index}'; chip = 'ws2812b'; pixels = 800; sacn.universe = {universe}; {limits}"))
            + &props.collect::<String>()
    });
    supplies.chain(chains).collect()
}

struct Rig {
    server: Server,
    config: Value,
    socket: UdpSocket,
    universes: u16,
    sequence: AtomicU8,
}

/// In milliseconds.
#[derive(Clone, Copy)]
struct Cost {
    wall: f64,
    server: f64,
    ingest: f64,
}

type Figures = Vec<(String, f64)>;

impl Rig {
    fn start(times: usize) -> Self {
        let server = Server::start(&patch(times));
        eventually(|| server.get("/readyz").status, 200);
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.connect(("127.0.0.1", server.port(Protocol::Sacn))).unwrap();
        let universes = (CHAINS * times * UNIVERSES_A_CHAIN) as u16;
        Self { config: server.get("/api/v1/config").json(), server, socket, universes, sequence: 0.into() }
    }

    fn send(&self, frames: u32) {
        let mut packets: Vec<_> = (1..=self.universes).map(|universe| sacn(universe, &[0; 510]).bytes).collect();
        let start = Instant::now();
        for frame in 0..frames {
            let sequence = self.sequence.fetch_add(1, Relaxed);
            for packet in &mut packets {
                packet[111] = sequence;
                packet[126..].fill(128 | sequence);
                self.socket.send(packet).unwrap();
            }
            sleep((FRAME * (frame + 1)).saturating_sub(start.elapsed()));
        }
    }

    fn cost(&self, work: impl FnOnce()) -> Cost {
        let clock = clock_getcpuclockid(Pid::from_raw(self.server.id() as i32)).unwrap();
        let mut threads = fs::read_dir(format!("/proc/{}/task", self.server.id())).unwrap().flatten();
        let is_ingest = |name: String| name == "ingest\n";
        let ingest = threads.find(|thread| fs::read_to_string(thread.path().join("comm")).is_ok_and(is_ingest));
        let schedstat = ingest.unwrap().path().join("schedstat");
        let read = || {
            let ingest: f64 = fs::read_to_string(&schedstat).unwrap().split(' ').next().unwrap().parse().unwrap();
            [Duration::from(clock.now().unwrap()).as_secs_f64() * 1e3, ingest / 1e6]
        };
        let (before, start) = (read(), Instant::now());
        work();
        let (wall, after) = (start.elapsed().as_secs_f64() * 1e3, read());
        Cost { wall, server: after[0] - before[0], ingest: after[1] - before[1] }
    }

    /// The median cost of `work`, which is given its count. Every source is alive, and no frame is under way.
    fn timed(&self, name: &str, work: impl Fn(usize)) -> Figures {
        let sample = |count: usize| {
            self.send(2);
            sleep(Duration::from_millis(150));
            self.cost(|| work(count))
        };
        let costs: Vec<Cost> = (0..SAMPLES).map(sample).collect();
        let median = |part: fn(&Cost) -> f64| {
            let mut parts: Vec<f64> = costs.iter().map(part).collect();
            parts.sort_by(f64::total_cmp);
            parts[SAMPLES / 2]
        };
        vec![
            (format!("{name}: ms to answer"), median(|cost| cost.wall)),
            (format!("{name}: ms of CPU"), median(|cost| cost.server)),
            (format!("{name}: ms of it in ingest"), median(|cost| cost.ingest)),
        ]
    }

    /// What a frame of a sequence costs, once live data has handed back.
    fn playing(&self) -> f64 {
        let channels = usize::from(self.universes) / UNIVERSES_A_CHAIN * 2400;
        let frames = (0..40).map(|frame| vec![128 + frame; channels]).collect();
        let file = Fseq { frames, ..Fseq::counting(0, 0) }.bytes();
        assert_eq!(self.server.request("PUT", "/api/v1/sequences/a.fseq", &[], &file).status, 204);
        self.server.json("PUT", "/api/v1/playback", &json!({"sequence": "a.fseq", "repeat": true}));
        eventually(|| self.server.status()["chains"][0]["state"].take(), json!("playback"));
        let cost = self.cost(|| sleep(FRAME * FRAMES));
        self.server.request("DELETE", "/api/v1/playback", &[], &[]);
        cost.server / f64::from(FRAMES)
    }

    fn put(&self, body: &str) {
        let headers = [("content-type", "application/json"), ("if-match", "*")];
        let reply = self.server.request("PUT", "/api/v1/config", &headers, body.as_bytes());
        assert_eq!(reply.status, 200, "{}", reply.text);
    }

    /// A patch for each count, in which `alter` has been given each chain, its place and a number from 1 to 100.
    fn patches(&self, count: usize, alter: impl Fn(&mut Value, usize, usize)) -> Vec<String> {
        let each = (1..=count).map(|number| {
            let mut config = self.config.clone();
            let chains = config["chain"].as_array_mut().unwrap();
            chains.iter_mut().enumerate().for_each(|(place, chain)| alter(chain, place, number));
            config.to_string()
        });
        each.collect()
    }

    /// The most memory that the server has while `senders` share these changes out. A frame follows each.
    fn peak(&self, patches: &[String], senders: usize) -> f64 {
        fs::write(format!("/proc/{}/clear_refs", self.server.id()), "5").unwrap();
        let change = |patch: &String| {
            self.put(patch);
            self.send(1);
        };
        scope(|threads| {
            for first in 0..senders {
                threads.spawn(move || patches.iter().skip(first).step_by(senders).for_each(change));
            }
        });
        self.server.megabytes("VmHWM")
    }
}

/// Every chain gets other channels and other colours, so nothing of it can be kept.
fn alter_all(chain: &mut Value, _: usize, number: usize) {
    chain["segment"][0]["pixels"] = json!(300 - number);
    chain["segment"][1]["pixels"] = json!(chain["segment"][1]["pixels"].as_u64().unwrap() as usize + number);
    chain["brightness"] = json!(100 - number);
}

fn alter_one(chain: &mut Value, place: usize, number: usize) {
    if place == 0 {
        alter_all(chain, place, number);
    }
}

fn figures(times: usize) -> Figures {
    let rig = Rig::start(times);
    let server = &rig.server;
    let frames = rig.cost(|| rig.send(FRAMES));
    let mut figures = vec![
        ("a frame: ms of CPU".into(), frames.server / f64::from(FRAMES)),
        ("a frame: ms of it in ingest".into(), frames.ingest / f64::from(FRAMES)),
        ("MB while showing".into(), server.megabytes("VmRSS")),
    ];
    let status = server.status();
    let shown = status["chains"].as_array().unwrap().iter().filter_map(|chain| chain["frames_shown"].as_f64());
    let sent = f64::from(FRAMES) * (CHAINS * times) as f64;
    figures.push(("% of frames shown".into(), 100.0 * shown.sum::<f64>() / sent));
    for path in ["/api/v1/status", "/metrics"] {
        figures.extend(rig.timed(path, |_| drop(server.get(path))));
        figures.push((format!("{path}: kB"), server.get(path).text.len() as f64 / 1e3));
    }
    let look = |count| json!({"segments": ["prop 0-300"], "brightness": count});
    figures.extend(rig.timed("a look", |count| drop(server.json("PUT", "/api/v1/looks", &look(count)))));
    figures.push(("a played frame: ms of CPU".into(), rig.playing()));
    let (of_one, of_all) = (rig.patches(SAMPLES, alter_one), rig.patches(BURST, alter_all));
    figures.extend(rig.timed("one prop altered", |count| rig.put(&of_one[count])));
    figures.extend(rig.timed("all altered", |count| rig.put(&of_all[count])));
    figures.push(("MB at most, in 30 such changes".into(), rig.peak(&of_all, 1)));
    figures.push((format!("MB at most, with {AT_ONCE} sent at once"), rig.peak(&of_all, AT_ONCE)));
    figures
}

/// Between a patch of 2,000 universes and a small one.
fn swings() {
    let rig = Rig { universes: 2000, ..Rig::start(1) };
    let strip = |index: usize| {
        let sacn = json!({"universe": 1 + 8 * index});
        json!({"name": format!("long {index}"), "chip": "apa102", "output": "virtual", "pixels": 1360, "sacn": sacn})
    };
    let mut large = rig.config.clone();
    large["chain"] = (0..250).map(strip).collect();
    let patches: Vec<String> = [large, rig.config.clone()].iter().map(Value::to_string).cycle().take(BURST).collect();
    // An odd number, so that each sender has both patches in turn.
    let peaks = [1, AT_ONCE - 1].map(|senders| rig.peak(&patches, senders));
    println!(
        "Between 2,000 universes and 120: at most {:.0} MB, and {:.0} MB with several at once",
        peaks[0], peaks[1]
    );
}

pub fn measure() -> ExitCode {
    let (small, large) = (figures(1), figures(TIMES));
    println!("{:40} {:>9} {:>9} {:>6}", "", "24 chains", "240", "ratio");
    for ((name, small), (_, large)) in small.iter().zip(&large) {
        println!("{name:40} {small:9.2} {large:9.2} {:6.1}", large / small);
    }
    swings();
    ExitCode::SUCCESS
}
