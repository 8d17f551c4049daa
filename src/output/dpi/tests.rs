//! The driver on a model of vc4: its divider, its scan with the blanking, and flips that wait for the next refresh.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::scanout::{Refresh, Screen};
use super::{Canvas, Mode, Scanout, Setup};
use crate::output::{Board, Device, Fault, Model, Output};
use crate::plan::Plan;
use crate::testing::{chain, checked, chips};
use crate::time::Nanos;

const MODELS: [Model; 3] = [Model::Zero2, Model::Pi3, Model::Pi4];
/// Pixels at the end of each row that are not scanned.
const PADDING: usize = 5;

#[derive(Default)]
struct Vc4 {
    parents: Vec<u64>,
    now: f64,
    mode: Option<Mode>,
    clock_ns: f64,
    started: f64,
    shown: usize,
    /// When the buffer on screen was first scanned.
    shown_since: f64,
    buffers: [Vec<u32>; 2],
    routed: BTreeSet<u8>,
    /// What was on screen, for each buffer that was scanned to its end with pins on it.
    completed: Vec<Vec<u32>>,
}

impl Vc4 {
    fn mode(&self) -> &Mode {
        self.mode.as_ref().unwrap()
    }

    fn line_ns(&self) -> f64 {
        (self.mode().width() + 1) as f64 * self.clock_ns
    }

    /// Every clock of a refresh: each line's pixels and its blank clock, then the blank lines.
    fn scan(&self) -> Vec<u32> {
        let width = self.mode().width();
        let rows = self.buffers[self.shown].chunks(width + PADDING);
        let mut clocks: Vec<u32> = rows.flat_map(|row| row[..width].iter().copied().chain([0])).collect();
        clocks.resize((width + 1) * self.mode().lines, 0);
        clocks
    }

    fn line(&self, clocks: &[u32], gpio: u8) -> Vec<bool> {
        clocks.iter().map(|pixel| pixel >> (gpio - 4) & 1 == 1).collect()
    }
}

/// The driver's end, with the buffers as it has drawn them.
#[derive(Clone)]
struct Display(Rc<RefCell<Vc4>>, [Vec<u32>; 2]);

impl Display {
    fn new(parents: &[u64]) -> Self {
        Self(Rc::new(RefCell::new(Vc4 { parents: parents.into(), ..Vc4::default() })), Default::default())
    }

    fn of(model: Model) -> Self {
        Self::new(if model == Model::Pi4 { &[54_000_000, 750_000_000] } else { &[19_200_000, 500_000_000] })
    }
}

impl Screen for Display {
    /// clk-bcm2835.c: a divider of 4.8 bits, rounded down, from the parent that comes nearest.
    fn start(&mut self, mode: &Mode) -> Result<(), Fault> {
        let mut vc4 = self.0.borrow_mut();
        assert!(vc4.routed.is_empty() && vc4.mode.is_none(), "a mode is set with pins on the scan");
        assert!(mode.width() <= 2048 && mode.rows <= 2048 && mode.lines >= mode.rows + 3);
        let asked = u64::from(mode.khz()) * 1000;
        let dividers = vc4.parents.iter().map(|&parent| (parent, (parent * 256 / asked).clamp(256, 4095)));
        let (parent, divider) =
            dividers.min_by_key(|(parent, divider)| (parent * 256 / divider).abs_diff(asked)).unwrap();
        assert!(divider % 256 == 0 || vc4.parents.len() == 1, "a divider of {divider}/256 jitters");
        vc4.clock_ns = 1e9 * divider as f64 / 256.0 / parent as f64;
        self.1 = [0, 1].map(|_| vec![0; (mode.width() + PADDING) * mode.rows]);
        vc4.buffers = self.1.clone();
        vc4.mode = Some(mode.clone());
        vc4.started = vc4.now;
        vc4.shown = 0;
        Ok(())
    }

    fn stop(&mut self) {
        let mut vc4 = self.0.borrow_mut();
        assert!(vc4.routed.is_empty(), "the scan stops with pins on it");
        vc4.mode = None;
    }

    fn canvas(&mut self, buffer: usize) -> Canvas<'_> {
        assert_ne!(buffer, self.0.borrow().shown, "a buffer is changed while it is on screen");
        Canvas { pixels: &mut self.1[buffer], pitch: self.0.borrow().mode().width() + PADDING }
    }

    fn flip(&mut self, buffer: usize) -> Result<Refresh, Fault> {
        let mut vc4 = self.0.borrow_mut();
        let (period, visible) = (vc4.line_ns() * vc4.mode().lines as f64, vc4.line_ns() * vc4.mode().rows as f64);
        let sequence = ((vc4.now + 1.0 - vc4.started - visible) / period).ceil().max(0.0) + 1.0;
        let starts = vc4.started + sequence * period;
        if !vc4.routed.is_empty() {
            let scan = vc4.scan();
            vc4.completed.push(scan);
        }
        vc4.now = starts - (period - visible);
        vc4.shown = buffer;
        vc4.shown_since = starts;
        vc4.buffers[buffer].clone_from(&self.1[buffer]);
        Ok(Refresh { sequence: sequence as u32, starts: Nanos(starts as u64) })
    }

    fn route(&mut self, gpio: u8, to_scan: bool) -> Result<(), Fault> {
        let mut vc4 = self.0.borrow_mut();
        if to_scan != vc4.routed.contains(&gpio) {
            let is_quiet = vc4.now >= vc4.shown_since || to_scan;
            assert!(
                is_quiet && vc4.buffers[vc4.shown].iter().all(|&pixel| pixel == 0),
                "GPIO {gpio} cuts into a frame"
            );
        }
        _ = if to_scan { vc4.routed.insert(gpio) } else { vc4.routed.remove(&gpio) };
        Ok(())
    }

    fn pause(&mut self, time: Nanos) {
        self.0.borrow_mut().now += time.0 as f64;
    }

    fn now(&self) -> Nanos {
        Nanos(self.0.borrow().now as u64)
    }
}

/// Each chain is its chip, its length and any more settings. They go on GPIO 27 and down.
fn plan(model: Model, chains: &[(&str, usize, &str)]) -> Plan {
    let each = chains.iter().zip((4..=27).rev()).map(|((chip, pixels, more), gpio)| {
        chain(&format!("name = '{gpio}'; chip = '{chip}'; output = 'dpi:gpio{gpio}'; pixels = {pixels}; {more}"))
    });
    Plan::new(&checked(&each.collect::<String>()), &Board::assumed(model))
}

fn setup(plan: &Plan) -> &Setup {
    let Device::Dpi(setup) = &plan.devices[0].device else { panic!("{:?}", plan.devices) };
    setup
}

/// Sends random words to every chain, and gives them back in the order of the device's lanes.
fn send(scanout: &mut Scanout<Display>, plan: &Plan, seed: u64) -> Vec<Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(seed);
    let each = plan.devices[0].chains.iter().map(|&index| &plan.chains[index]).map(|chain| {
        let words: Vec<u8> = chain.spec.mapping.dark().iter().map(|_| random.u8(..)).collect();
        let mut encoder = chain.wire.as_ref().unwrap().encoder(&chain.spec);
        encoder.encode(&words);
        (encoder, words)
    });
    let (encoders, words): (Vec<_>, Vec<_>) = each.unzip();
    scanout.send(&encoders.iter().map(|encoder| encoder.stream()).collect::<Vec<_>>()).unwrap();
    words
}

/// Three frames, so that each buffer is drawn over, each held to every datasheet of its chip.
fn assert_decodes(plan: &Plan, display: &Display) {
    assert!(plan.chains.iter().all(|chain| chain.wire.is_ok()), "{:?}", plan.chains.last().unwrap().wire);
    let mut scanout = Scanout::start(display.clone(), setup(plan)).unwrap();
    for seed in 0..3 {
        let (sent, vc4) = (send(&mut scanout, plan, seed), display.0.borrow());
        let clocks = vc4.scan();
        let used: u32 = setup(plan).lanes.iter().map(|lane| 1 << (lane.gpio - 4)).sum();
        assert!(clocks.iter().all(|pixel| pixel & !used == 0) && vc4.routed.len() == sent.len());
        for ((lane, words), &index) in setup(plan).lanes.iter().zip(sent).zip(&plan.devices[0].chains) {
            for model in chips::ONE_WIRE.iter().filter(|model| model.name == plan.chains[index].spec.chip.name) {
                let decoded = model.decode(&vc4.line(&clocks, lane.gpio), vc4.clock_ns);
                assert_eq!(decoded.as_ref(), Ok(&words), "{} at {} ns", plan.board.name, vc4.clock_ns);
            }
        }
    }
}

#[test]
fn every_chip_that_rests_low_decodes_on_every_board() {
    for model in MODELS {
        for chip in chips::ONE_WIRE.iter().filter(|chip| chip.name != "tm1814") {
            assert_decodes(&plan(model, &[(chip.name, 9, "")]), &Display::of(model));
        }
    }
}

#[test]
fn twenty_four_lanes_may_differ_in_length_and_in_chip() {
    for model in MODELS {
        for chips in
            [&["ws2812b"][..], &["ws2812b", "ws2811", "sk6812-rgbw", "6isc3535"], &["bar5018a", "bar5050a", "ws2812b"]]
        {
            let lanes: Vec<_> = (0..24).map(|lane| (chips[lane % chips.len()], 1 + lane * 7 % 11, "")).collect();
            assert_decodes(&plan(model, &lanes), &Display::of(model));
        }
    }
}

#[test]
fn the_longest_chain_that_is_taken_fits_the_screen() {
    assert_decodes(&plan(Model::Zero2, &[("bar5018a", 3300, "")]), &Display::of(Model::Zero2));
    let refused = plan(Model::Zero2, &[("bar5018a", 3400, "")]).chains.remove(0).wire.unwrap_err();
    assert!(refused.cure.contains("shorten"), "{refused}");
}

#[test]
fn a_gain_word_of_fifteen_bits_comes_hard_against_the_pixels() {
    let gain = "gain = [31, 0, 21]; gain_padding = 'none'";
    let after = format!("{gain}; gain_position = 'after'");
    let plan = plan(Model::Pi4, &[("bar1010a", 3, gain), ("bar1010a", 2, &after)]);
    let display = Display::of(Model::Pi4);
    let mut scanout = Scanout::start(display.clone(), setup(&plan)).unwrap();
    let word: Vec<bool> = "111110000010101".chars().map(|bit| bit == '1').collect();
    for seed in 0..3 {
        let (sent, vc4) = (send(&mut scanout, &plan, seed), display.0.borrow());
        let bits = |gpio| chips::one_wire("bar1010a").bits(&vc4.line(&vc4.scan(), gpio), vc4.clock_ns).unwrap();
        assert_eq!(bits(26), [chips::levels(&sent[0]), word.clone()].concat());
        assert_eq!(bits(27), [word.clone(), chips::levels(&sent[1])].concat());
    }
}

#[test]
fn a_pi_4_that_denies_dpi_the_crystal_falls_back_on_plld() {
    for chip in ["bar1010a", "bar5050a", "bar5018a", "6isc3535", "ws2812b"] {
        let display = Display::new(&[750_000_000]);
        assert_decodes(&plan(Model::Pi4, &[(chip, 9, "")]), &display);
        assert_eq!(display.0.borrow().clock_ns, 20.0);
    }
}

#[test]
fn a_clock_that_is_a_little_wrong_is_refused_before_any_pin_sees_it() {
    let (plan, display) = (plan(Model::Pi3, &[("ws2812b", 800, "")]), Display::new(&[19_170_000]));
    let refusal = Scanout::start(display.clone(), setup(&plan)).err().unwrap();
    assert!(refusal.problem.contains("where 6.400 was asked for"), "{refusal}");
    assert!(display.0.borrow().completed.is_empty() && display.0.borrow().mode.is_none());
}

#[test]
fn the_last_frame_goes_out_whole_before_the_pins_leave() {
    let (plan, display) = (plan(Model::Pi3, &[("ws2812b", 5, "")]), Display::of(Model::Pi3));
    let mut scanout = Scanout::start(display.clone(), setup(&plan)).unwrap();
    let sent = send(&mut scanout, &plan, 1);
    drop(scanout);
    let vc4 = display.0.borrow();
    let last = vc4.line(vc4.completed.last().unwrap(), 27);
    assert_eq!(chips::one_wire("ws2812b").decode(&last, vc4.clock_ns).as_ref(), Ok(&sent[0]));
    assert!(vc4.routed.is_empty() && vc4.mode.is_none());
}

#[test]
fn a_frame_is_flipped_just_before_the_first_deadline_that_it_can_make() {
    let (plan, mut display) = (plan(Model::Zero2, &[("ws2812b", 800, "")]), Display::of(Model::Zero2));
    let mut scanout = Scanout::start(display.clone(), setup(&plan)).unwrap();
    // 204 lines of 96 bits of 7 clocks at 6.4 MHz.
    let period = Nanos::micros(21_420);
    assert_eq!(plan.chains[0].wire.as_ref().map(|wire| Nanos::from_seconds(wire.seconds)), Ok(period));
    for wait in [0, 5, 23, 25, 70, 1000] {
        display.pause(Nanos::millis(wait));
        let (ready, turn) = (display.now(), scanout.next_turn(display.now()));
        display.pause(turn - ready);
        let flipped = display.now();
        send(&mut scanout, &plan, wait);
        assert!(display.now() - flipped <= Nanos::micros(2001), "after {wait} ms it is flipped early");
        assert!(display.now() - ready <= period + Nanos::micros(301), "after {wait} ms it misses a refresh");
        assert!(scanout.measurement().unwrap().is_right());
    }
}
