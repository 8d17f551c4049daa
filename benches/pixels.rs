//! The cost of each stage of the pixel path, for each pixel or universe: `cargo bench --bench pixels`.

#[path = "../tests/support/mod.rs"]
mod support;

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use pixeld::mapping::Renderer;
use pixeld::output::{Board, Device, Model, dpi};
use pixeld::plan::Plan;
use pixeld::time::Nanos;
use support::packets::sacn;
use support::{chain, checked, host};

const PIXELS: usize = 1000;

fn noise(bytes: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..bytes).map(|_| random.u8(..)).collect()
}

fn map_and_encode(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("map_and_encode");
    group.throughput(Throughput::Elements(PIXELS as u64));
    for (name, settings) in [
        ("plain", "chip = 'ws2812b'"),
        ("full", "chip = 'sk6812-rgbw'; format = 'rgb'; gamma = 2.2; white = 'extract'; dither = true; max_amps = 5"),
        ("apa102", "chip = 'apa102'"),
        ("zigzag", "chip = 'ws2812b'; zigzag = 20"),
    ] {
        let patch = checked(&chain(&format!("pixels = {PIXELS}; ddp = {{}}; {settings}")));
        let (plan, spec) = (Plan::new(&patch, &Board::assumed(Model::Pi4)), &patch.chains[0]);
        let (mut renderer, mut words) = (Renderer::new(&spec.mapping), spec.mapping.dark());
        let (mut encoder, channels) = (plan.chains[0].wire.as_ref().unwrap().encoder(spec), noise(spec.input.channels));
        let mut limit = |wanted: f64| wanted.min(spec.budget_ma.unwrap_or(wanted));
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                renderer.new_frame();
                let limit = spec.budget_ma.map(|_| &mut limit as &mut dyn FnMut(f64) -> f64);
                renderer.render(black_box(&channels), limit, Nanos::ZERO, &mut words);
                encoder.encode(&words);
                black_box(encoder.stream().len())
            })
        });
    }
}

fn transpose(criterion: &mut Criterion) {
    let (lane, mut group) = (noise(PIXELS * 9), criterion.benchmark_group("transpose"));
    let mut ticks = vec![0; lane.len() * 16];
    group.throughput(Throughput::Elements(16 * PIXELS as u64));
    group.bench_function("16 lanes", |bencher| {
        bencher.iter(|| pixeld::output::transpose(black_box(&[&lane[..]; 16]), &mut ticks))
    });
}

fn draw_dpi(criterion: &mut Criterion) {
    let (lane, mut group) = (noise(800 * 3), criterion.benchmark_group("draw_dpi"));
    group.throughput(Throughput::Elements(24 * 800));
    for chip in ["ws2812b", "ws2811"] {
        let each = |gpio| chain(&format!("name = '{gpio}'; chip = '{chip}'; output = 'dpi:gpio{gpio}'; pixels = 800"));
        let plan = Plan::new(&checked(&dpi::GPIOS.map(each).collect::<String>()), &Board::assumed(Model::Zero2));
        let Device::Dpi(dpi::Setup { lanes, modes }) = &plan.devices[0].device else { unreachable!() };
        let (mut picture, pitch) = (dpi::Picture::new(lanes, &modes[0]), modes[0].width());
        let mut pixels = vec![0; pitch * modes[0].rows];
        group.bench_function(chip, |bencher| {
            bencher.iter(|| picture.draw(black_box(&[&lane[..]; 24]), dpi::Canvas { pixels: &mut pixels, pitch }))
        });
    }
}

fn receive(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("receive");
    for (name, sources) in [("one source", 1), ("two merged", 2)] {
        let (mut engine, mut now) = (checked(&chain("pixels = 1360; sacn = { universe = 1 }")).engine(), Nanos::SECOND);
        let streams = (1..=sources).flat_map(|cid| (1..=8).map(move |universe| sacn(universe, &noise(510)).cid(cid)));
        let mut packets: Vec<_> = streams.collect();
        group.throughput(Throughput::Elements(packets.len() as u64));
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                now = now + Nanos::millis(25);
                for packet in &mut packets {
                    packet.bytes[111] = packet.bytes[111].wrapping_add(1);
                    engine.handle_packet(packet.protocol, host(1), &packet.bytes, now);
                    engine.poll(now, |_, chain| _ = black_box(&chain.levels));
                }
            })
        });
    }
}

criterion_group!(benches, map_and_encode, transpose, draw_dpi, receive);
criterion_main!(benches);
