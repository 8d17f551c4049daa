//! What a machine can take: sACN at 44 Hz over loopback to the real server, with virtual chains of eight universes.
//!
//! `cargo bench --bench load [-- SECONDS [UNIVERSES...]]`. It fails if a packet is lost.
//!
//! `cargo bench --bench load -- looks [SECONDS]` measures each effect instead.
//!
//! `cargo bench --bench load -- scale` compares a show with one of ten times its size.

#[path = "load/looks.rs"]
mod looks;
#[path = "load/scale.rs"]
mod scale;
#[path = "../tests/support/mod.rs"]
mod support;

use std::net::UdpSocket;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use pixeld::protocol::Protocol;
use support::chain;
use support::packets::sacn;
use support::process::Server;

const HZ: u32 = 44;
const PER_CHAIN: u16 = 8;

/// The share of a core that the server takes while `work` runs.
fn share_of_core(server: &Server, work: impl FnOnce()) -> f64 {
    let seconds = || -> f64 {
        let threads = std::fs::read_dir(format!("/proc/{}/task", server.id())).unwrap();
        let texts = threads.filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("schedstat")).ok());
        texts.map(|text| text.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e9).sum()
    };
    let (before, start) = (seconds(), Instant::now());
    work();
    (seconds() - before) / start.elapsed().as_secs_f64()
}

fn serve(chains: u16) -> Server {
    let each = |index| {
        let (pixels, universe) = (170 * PER_CHAIN, 1 + index * PER_CHAIN);
        chain(&format!(
            "name = 'c{index}'; chip = 'apa102'; clock_hz = 12500000; pixels = {pixels}; sacn.universe = {universe}"
        ))
    };
    let server = Server::start(&(0..chains).map(each).collect::<String>());
    support::eventually(|| server.get("/readyz").status, 200);
    server
}

fn send(server: &Server, universes: u16, frames: u32) {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.connect(("127.0.0.1", server.port(Protocol::Sacn))).unwrap();
    let mut packets: Vec<_> = (1..=universes).map(|universe| sacn(universe, &[0; 510]).bytes).collect();
    let start = Instant::now();
    for frame in 0..frames {
        for packet in &mut packets {
            packet[111] = frame as u8;
            packet[126..].fill(frame as u8);
            socket.send(packet).unwrap();
        }
        std::thread::sleep((Duration::from_secs(1) * (frame + 1) / HZ).saturating_sub(start.elapsed()));
    }
}

fn main() -> ExitCode {
    let numbers: Vec<u16> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    if std::env::args().any(|argument| argument == "looks") {
        return looks::measure(numbers.first().copied().unwrap_or(3));
    }
    if std::env::args().any(|argument| argument == "scale") {
        return scale::measure();
    }
    let seconds = numbers.first().copied().unwrap_or(60);
    let loads = numbers.get(1..).filter(|loads| !loads.is_empty()).unwrap_or(&[200, 2000]);
    let idle = share_of_core(&serve(4), || std::thread::sleep(Duration::from_secs(seconds.min(10).into())));
    println!("idle, 4 chains: {:.3}% of a core", 100.0 * idle);
    let (mut first_cost, mut outcome) = (None, ExitCode::SUCCESS);
    for chains in loads.iter().map(|load| load.div_ceil(PER_CHAIN)) {
        let (server, universes, frames) = (serve(chains), chains * PER_CHAIN, u32::from(seconds) * HZ);
        let start = Instant::now();
        let share = share_of_core(&server, || send(&server, universes, frames));
        let hz = f64::from(frames) / start.elapsed().as_secs_f64();
        std::thread::sleep(Duration::from_millis(300));
        let status = server.status();
        let received = status["protocols"][Protocol::Sacn as usize]["packets_received"].as_u64().unwrap();
        let shown: f64 =
            status["chains"].as_array().unwrap().iter().filter_map(|chain| chain["frames_shown"].as_f64()).sum();
        let (lost, cost) =
            (u64::from(frames) * u64::from(universes) - received, 1e6 * share / hz / f64::from(universes));
        println!(
            "{universes} universes at {hz:.1} Hz: {:.1}% of a core, {cost:.2} us a packet ({:.2} x the first load), {lost} lost, {:.2}% of frames shown",
            100.0 * share,
            cost / *first_cost.get_or_insert(cost),
            100.0 * shown / f64::from(frames) / f64::from(chains),
        );
        outcome = if lost == 0 { outcome } else { ExitCode::FAILURE };
    }
    outcome
}
