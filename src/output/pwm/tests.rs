//! The PWM driver against a model of the registers, on a virtual clock.

use std::cell::RefCell;
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::time::Duration;

use super::registers::{Region, Register};
use super::{Hardware, Serializer};
use crate::mapping::Renderer;
use crate::output::{Board, Device, Fault, Lane, Model, Output};
use crate::plan::Plan;
use crate::testing::chips::{self, ONE_WIRE};
use crate::testing::{chain, checked};
use crate::time::Nanos;

const MEMORY: u32 = 0xde00_0000;
const CLOCK: u32 = 0x10_10a0;
const PWM: u32 = 0x20_c000;
const DMA: u32 = 0x7a00;

#[derive(Default)]
struct Soc {
    crystal_and_plld: (f64, f64),
    registers: HashMap<u32, u32>,
    memory: Vec<u32>,
    freed: bool,
    abandoned: bool,
    now: Duration,
    /// When the transfer under way ends.
    ends: Option<Duration>,
    first_blocks: Vec<u32>,
    routed: Vec<u8>,
    lines: HashMap<u8, (Vec<bool>, f64)>,
    dma_hangs: bool,
    clock_is_dead: bool,
    pause_panics: bool,
}

#[derive(Clone, Default)]
struct Bench(Rc<RefCell<Soc>>);

struct Mapped(Bench);

impl Soc {
    fn get(&self, address: u32) -> u32 {
        self.registers.get(&address).copied().unwrap_or(0)
    }

    fn clock_runs(&self) -> bool {
        self.get(CLOCK) & 0x30 == 0x10 && !self.clock_is_dead
    }

    fn words(&self, address: u32, count: u32) -> &[u32] {
        &self.memory[(address - MEMORY) as usize / 4..][..count as usize]
    }

    fn transfer(&mut self) {
        let (mut fifo, mut next, control) = (Vec::new(), self.get(DMA + 4), self.get(PWM));
        self.first_blocks.push(next);
        while next != 0 {
            let block = self.words(next, 8);
            assert_eq!(
                (next % 32, block[0] & 0x1f_0150, block[2]),
                (0, 0x05_0140, 0x7e20_c018),
                "alignment, pacing or destination"
            );
            assert!(block[3] < 65_536 && block[3].is_multiple_of(4), "a lite channel cannot move {} bytes", block[3]);
            fifo.extend(self.words(block[1], block[3] / 4));
            next = block[5];
        }
        assert!(self.clock_runs() && self.get(PWM + 8) >> 31 == 1 && self.get(CLOCK + 4) & 0xfff == 0);
        let source = [(1, self.crystal_and_plld.0), (6, self.crystal_and_plld.1)]
            .iter()
            .find(|source| source.0 == self.get(CLOCK) & 15)
            .unwrap()
            .1;
        let tick_ns = f64::from(self.get(CLOCK + 4) >> 12 & 0xfff) * 1e9 / source;
        let channels: Vec<u32> = (0..2).filter(|channel| control >> (8 * channel) & 0x23 == 0x23).collect();
        for (turn, &channel) in channels.iter().enumerate() {
            assert_eq!(self.get(PWM + 0x10 + 0x10 * channel), 32);
            let invert = if control >> (8 * channel) & 0x10 == 0 { 0 } else { u32::MAX };
            let bytes: Vec<u8> = fifo
                .iter()
                .skip(turn)
                .step_by(channels.len())
                .flat_map(|word: &u32| (word ^ invert).to_be_bytes())
                .collect();
            for &gpio in self.routed.iter().filter(|&&gpio| [[12, 18], [13, 19]][channel as usize].contains(&gpio)) {
                self.lines.insert(gpio, (chips::levels(&bytes), tick_ns));
            }
        }
        let time = Duration::from_nanos((tick_ns * 32.0 * (fifo.len() / channels.len()) as f64) as u64 + 70_000);
        self.ends = Some(if self.dma_hangs { Duration::MAX } else { self.now + time });
    }
}

fn address(register: Register) -> u32 {
    register.block() as u32 + register.offset() as u32
}

impl Hardware for Mapped {
    fn read(&mut self, register: Register) -> u32 {
        let soc = self.0.0.borrow();
        match address(register) {
            CLOCK => soc.get(CLOCK) & 0xff_ffff | u32::from(soc.clock_runs()) << 7,
            at if at == PWM + 4 => u32::from(soc.ends.is_none()) << 1,
            at => soc.get(at),
        }
    }

    fn write(&mut self, register: Register, value: u32) {
        let (mut soc, at) = (self.0.0.borrow_mut(), address(register));
        if at == CLOCK || at == CLOCK + 4 {
            assert_eq!(value >> 24, 0x5a, "the clock's password");
            assert!(!soc.clock_runs() || at == CLOCK && value & 0x10 == 0, "a running clock was changed");
            assert!(
                at != CLOCK || value & 0x10 == 0 || value & 15 == soc.get(CLOCK) & 15,
                "the source changed as the clock was enabled"
            );
        }
        assert!(soc.ends.is_none() || (at, value) == (DMA, 1 << 31), "a register changed under a transfer");
        soc.registers.insert(at, value);
        if at == DMA && value >> 31 == 1 {
            soc.ends = None;
            soc.registers.extend([(DMA, 0), (DMA + 4, 0)]);
        } else if at == DMA && value & 1 == 1 {
            soc.transfer();
        }
    }

    fn allocate(&mut self, words: usize) -> Result<Region, Fault> {
        self.0.0.borrow_mut().memory = vec![0xdead_beef; words];
        Ok(Region::new(MEMORY, words).unwrap())
    }

    fn store(&mut self, word: usize, value: u32) {
        let mut soc = self.0.0.borrow_mut();
        assert!(soc.ends.is_none(), "memory changed under a transfer");
        soc.memory[word] = value;
    }

    fn abandon_memory(&mut self) {
        self.0.0.borrow_mut().abandoned = true;
    }

    fn route(&mut self, lane: Lane, to_pwm: bool) -> Result<(), Fault> {
        let routed = &mut self.0.0.borrow_mut().routed;
        routed.retain(|&gpio| gpio != lane.gpio);
        routed.extend(to_pwm.then_some(lane.gpio));
        Ok(())
    }

    fn now(&self) -> crate::time::Nanos {
        crate::time::Nanos(self.0.0.borrow().now.as_nanos() as u64)
    }

    fn pause(&mut self, time: Duration) {
        let mut soc = self.0.0.borrow_mut();
        soc.now += time;
        assert!(!(soc.ends.is_some() && std::mem::take(&mut soc.pause_panics)), "as the test asked");
        if soc.ends.is_some_and(|ends| ends <= soc.now) {
            soc.ends = None;
            soc.registers.extend([(DMA, 2), (DMA + 4, 0)]);
        }
    }
}

impl Drop for Mapped {
    fn drop(&mut self) {
        let mut soc = self.0.0.borrow_mut();
        soc.freed = soc.ends.is_none() && !soc.abandoned;
    }
}

impl Bench {
    fn start(&self, model: Model, patch: &str) -> (Plan, Result<Serializer<Mapped>, Fault>) {
        self.0.borrow_mut().crystal_and_plld = if model == Model::Pi4 { (54e6, 750e6) } else { (19.2e6, 500e6) };
        let plan = Plan::new(&checked(patch), &Board::assumed(model));
        let Device::Pwm(port) = &plan.devices[0].device else { panic!("not PWM") };
        let serializer = Serializer::start(Mapped(self.clone()), port, port.tick.source_hz > 100_000_000);
        (plan, serializer)
    }

    fn latched(&self, gpio: u8, chip: &chips::OneWire) -> Vec<u8> {
        let (line, tick_ns) = self.0.borrow().lines[&gpio].clone();
        let line: Vec<bool> = line.into_iter().map(|level| level != (chip.name == "tm1814")).collect();
        chip.decode(&line, tick_ns).unwrap().split_off(if chip.name == "tm1814" { 8 } else { 0 })
    }

    fn is_shut_down(&self) -> bool {
        let soc = self.0.borrow();
        soc.freed && !soc.clock_runs() && soc.get(PWM) == 0 && soc.get(PWM + 8) == 0 && soc.routed.is_empty()
    }
}

/// Sets every channel of every chain to `level`.
fn show(plan: &Plan, serializer: &mut Serializer<Mapped>, level: u8) -> Result<(), Fault> {
    let stream = |&index: &usize| {
        let (spec, wire) = (&plan.chains[index].spec, plan.chains[index].wire.as_ref().unwrap());
        let (mut words, mut encoder) = (spec.mapping.dark(), wire.encoder(spec));
        Renderer::new(&spec.mapping).render(&vec![level; spec.input.channels], None, Nanos::ZERO, &mut words);
        encoder.encode(&words);
        encoder.stream().to_vec()
    };
    let streams: Vec<Vec<u8>> = plan.devices[0].chains.iter().map(stream).collect();
    serializer.send(&streams.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

fn one() -> String {
    chain("output = 'pwm:gpio18'")
}

#[test]
fn every_one_wire_chip_meets_its_windows_on_every_pin_and_board() {
    for (model, (chip, gpio)) in [Model::Pi3, Model::Pi4]
        .into_iter()
        .flat_map(|model| ONE_WIRE.iter().zip([12, 13, 18, 19].into_iter().cycle()).map(move |each| (model, each)))
    {
        let bench = Bench::default();
        let (plan, serializer) =
            bench.start(model, &chain(&format!("chip = '{}'; output = 'pwm:gpio{gpio}'; pixels = 3", chip.name)));
        show(&plan, &mut serializer.unwrap(), 0xa5).unwrap();
        assert_eq!(bench.latched(gpio, chip), vec![0xa5; 3 * chip.pixel_bits / 8], "{} on {model}", chip.name);
        assert!(bench.is_shut_down());
    }
}

#[test]
fn both_channels_carry_different_chips_and_lengths_through_chained_blocks_and_two_buffers() {
    for (first, second) in [("bar5018a", "ws2812b"), ("bar1010a", "6isc3535")] {
        let bench = Bench::default();
        let patch = chain(&format!("chip = '{second}'; output = 'pwm:gpio13'; pixels = 7"))
            + &chain(&format!("name = 'b'; chip = '{first}'; output = 'pwm:gpio18'; pixels = 4500"));
        let (plan, serializer) = bench.start(Model::Pi4, &patch);
        let mut serializer = serializer.unwrap();
        for level in [1, 2, 3] {
            show(&plan, &mut serializer, level).unwrap();
        }
        assert!(bench.latched(18, chips::one_wire(first)) == vec![3; 4500 * chips::one_wire(first).pixel_bits / 8]);
        assert_eq!(bench.latched(13, chips::one_wire(second)), [3; 21]);
        let blocks = bench.0.borrow().first_blocks.clone();
        assert!(blocks[0] != blocks[1] && blocks[0] == blocks[2]);
    }
}

#[test]
fn a_busy_channel_is_refused_and_nothing_is_written() {
    let bench = Bench::default();
    bench.0.borrow_mut().registers.insert(DMA, 1);
    assert!(bench.start(Model::Pi4, &one()).1.err().unwrap().problem.contains("channel 10 is busy"));
    assert_eq!(bench.0.borrow().registers, HashMap::from([(DMA, 1)]));
}

#[test]
fn a_channel_that_someone_takes_between_frames_is_left_to_them() {
    let bench = Bench::default();
    let (plan, serializer) = bench.start(Model::Pi4, &one());
    bench.0.borrow_mut().registers.insert(DMA, 1);
    assert!(show(&plan, &mut serializer.unwrap(), 1).is_err());
    assert_eq!((bench.0.borrow().get(DMA), bench.is_shut_down()), (1, true));
}

#[test]
fn a_dead_clock_a_hung_transfer_and_a_panic_all_end_with_dma_stopped_and_memory_freed() {
    let bench = Bench::default();
    bench.0.borrow_mut().clock_is_dead = true;
    assert!(bench.start(Model::Pi3, &one()).1.is_err() && bench.is_shut_down());

    for panics in [false, true] {
        let bench = Bench::default();
        let (plan, serializer) = bench.start(Model::Pi3, &one());
        bench.0.borrow_mut().dma_hangs = true;
        bench.0.borrow_mut().pause_panics = panics;
        let outcome = catch_unwind(AssertUnwindSafe(|| show(&plan, &mut serializer.unwrap(), 1)));
        assert!(if panics { outcome.is_err() } else { outcome.unwrap().is_err() });
        assert!(bench.is_shut_down());
    }
}

#[test]
fn only_uncached_ram_can_be_a_region_and_no_address_lies_outside_it() {
    assert!(
        [0x1e00_0000, 0xde00_0004, 0xff00_0000, 0xfeff_f000].iter().all(|&start| Region::new(start, 2048).is_none())
    );
    let region = Region::new(MEMORY, 16).unwrap();
    assert_eq!(
        [(8, 8), (8, 9), (usize::MAX, 2)].map(|(word, words)| region.address(word, words).map(u32::from)),
        [Some(MEMORY + 32), None, None]
    );
}
