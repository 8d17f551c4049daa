//! Devices that drive several one-wire chains on one tick: PWM, PIO and DPI.

use super::{DevicePlan, Wire};
use crate::chip::{self, BitPattern, Encoder, PatternLimits, Signal, Tick, Timing};
use crate::config::ChainSpec;
use crate::output::{Board, Device, Fault, Lane, Model, OutputName, dpi, pio, pwm};

#[derive(Clone, Copy, PartialEq)]
pub enum ParallelKind {
    Pwm,
    Pio,
    Dpi,
}

impl ParallelKind {
    pub const ALL: [Self; 3] = [Self::Pwm, Self::Pio, Self::Dpi];

    fn key(self) -> &'static str {
        match self {
            Self::Pwm => "pwm",
            Self::Pio => "pio",
            Self::Dpi => "dpi",
        }
    }
}

#[derive(Clone, Copy)]
struct Member<'a> {
    index: usize,
    spec: &'a ChainSpec,
    timing: Timing,
    gpio: u8,
}

impl Member<'_> {
    fn bits(&self) -> usize {
        Encoder::bit_count(&self.timing, &self.spec.chip.layout, self.spec.mapping.leds)
    }

    /// On a device that makes the pulses itself.
    fn bit_wire(&self, tick: Tick, pattern: BitPattern, seconds: f64) -> Wire {
        Wire { tick, pattern: Some(pattern), sends_bits: true, frame_bytes: self.bits().div_ceil(8), seconds }
    }
}

/// A device, and the wire of each of its chains.
type Fit = Result<(Vec<Wire>, Device), Fault>;

/// Takes chains on one by one. One that does not fit beside the earlier ones is refused, and they run without it.
pub struct Shared<'a> {
    kind: ParallelKind,
    board: &'a Board,
    dma_channel: u8,
    members: Vec<Member<'a>>,
    fitted: Option<(Vec<Wire>, Device)>,
}

impl<'a> Shared<'a> {
    pub fn new(kind: ParallelKind, board: &'a Board, dma_channel: u8) -> Self {
        Self { kind, board, dma_channel, members: Vec::new(), fitted: None }
    }

    pub fn add(&mut self, index: usize, spec: &'a ChainSpec, driver: OutputName) -> Result<(), Fault> {
        let (Signal::OneWire(timing), Some(model)) = (spec.chip.signal, self.board.model) else {
            return Err(Fault::not_a_pi(driver));
        };
        let gpio = driver.gpios(model)[0];
        let mut members = self.members.clone();
        members.push(Member { index, spec, timing, gpio });
        // PWM's first channel is on the even pins.
        members.sort_by_key(|member| if self.kind == ParallelKind::Pwm { member.gpio % 2 } else { member.gpio });
        let lacks = |problem: String, other: &str| {
            Fault::new(
                problem,
                format!("use output = \"gpio{gpio}\", which suits every board, or \"{other}:gpio{gpio}\""),
            )
        };
        self.fitted = Some(match (self.kind, pwm::Chipset::of(model)) {
            (ParallelKind::Pwm, Some(chipset)) => fit_pwm(&members, &chipset, self.dma_channel)?,
            (ParallelKind::Dpi, Some(_)) => fit_dpi(&members, model)?,
            (ParallelKind::Pio, None) => fit_pio_ticks(&members).or_else(|_| fit_pio_bits(&members))?,
            (ParallelKind::Pwm, None) => return Err(lacks("a Pi 5 has no PWM serializer".into(), "pio")),
            (ParallelKind::Dpi, None) => return Err(lacks("pixeld does not drive a Pi 5's DPI".into(), "pio")),
            (ParallelKind::Pio, Some(_)) => return Err(lacks(format!("a {} has no PIO", model.title()), "dpi")),
        });
        self.members = members;
        Ok(())
    }

    /// Each chain goes at the pace of the longest.
    pub fn finish(self) -> Option<(DevicePlan, Vec<Wire>)> {
        let (mut wires, device) = self.fitted?;
        let seconds = wires.iter().map(|wire| wire.seconds).fold(0.0, f64::max);
        wires.iter_mut().for_each(|wire| wire.seconds = seconds);
        let chains = self.members.iter().map(|member| member.index).collect();
        Some((DevicePlan { key: self.kind.key().into(), device, chains }, wires))
    }
}

fn fit_pwm(members: &[Member<'_>], chipset: &pwm::Chipset, dma_channel: u8) -> Fit {
    chipset.refuse_channel(dma_channel).map_or(Ok(()), Err)?;
    let (wires, frame_bytes) = tick_wires(members, &chipset.ticks(), pwm::MAX_FRAME_BYTES)?;
    let setup = pwm::Setup { tick: wires[0].tick, lanes: lanes(members), frame_bytes, dma_channel };
    Ok((wires, Device::Pwm(setup)))
}

/// Within 16 adjacent pins, each chip can have a pattern of its own.
fn fit_pio_ticks(members: &[Member<'_>]) -> Fit {
    let program = pio::Program::Ticks;
    let width = program.width(members[members.len() - 1].gpio - members[0].gpio + 1);
    let is_fed =
        |tick: &Tick| width <= pio::MAX_TICK_LANES && tick.hz() * (width / 8) as f64 <= pio::MAX_BYTES_PER_SECOND;
    let ticks: Vec<Tick> = pio::ticks().into_iter().filter(is_fed).collect();
    let (wires, frame_bytes) = tick_wires(members, &ticks, pio::MAX_FRAME_BYTES)?;
    let setup = pio::Setup { tick: wires[0].tick, program, lanes: lanes(members), frame_bytes };
    Ok((wires, Device::Pio(setup)))
}

fn fit_pio_bits(members: &[Member<'_>]) -> Fit {
    let timing = members.iter().map(|member| member.timing).fold(members[0].timing, Timing::shared_with);
    let limits = PatternLimits { most_ticks: pio::MOST_CYCLES, least_low: pio::LEAST_LOW_CYCLES };
    let (tick, patterns) = chip::solve_in_step(&[timing], &pio::ticks(), limits).ok_or_else(|| {
        Fault::new(
            format!(
                "no one waveform meets every pulse window of {}, and PIO cannot give these pins more",
                chips(members)
            ),
            "keep the PIO chains within 16 adjacent pins, or failing that 8, or move the odd chip to SPI",
        )
    })?;
    let (pattern, bits) = (patterns[0], longest_bits(members));
    let rest = (f64::from(timing.reset_ns) / (tick.ns() * f64::from(pattern.ticks))).ceil() as usize;
    let program = pio::Program::Bits { pattern, bits, rest };
    let setup = pio::Setup { tick, program, lanes: lanes(members), frame_bytes: bits.div_ceil(8) };
    let rate = setup.data_bytes() as f64 / setup.seconds();
    if rate > pio::MAX_BYTES_PER_SECOND {
        let problem = format!("{} needs {:.1} MB/s, at which PIO would underrun", chips(members), rate / 1e6);
        return Err(Fault::new(problem, "move the chain to SPI"));
    }
    refuse_length(setup.data_bytes(), pio::MAX_DATA_BYTES)?;
    Ok((members.iter().map(|member| member.bit_wire(tick, pattern, setup.seconds())).collect(), Device::Pio(setup)))
}

fn fit_dpi(members: &[Member<'_>], model: Model) -> Fit {
    if let Some(member) = members.iter().find(|member| member.timing.idle_high) {
        return Err(Fault::new(
            format!("{} rests high, and DPI is low between lines", member.spec.chip.name),
            "use GPIO 12, 13, 18 or 19, which have PWM",
        ));
    }
    let timings: Vec<Timing> = members.iter().map(|member| member.timing).collect();
    let modes = dpi::modes(model, &timings, longest_bits(members)).map_err(|unfit| match unfit {
        dpi::Unfit::NoClock => Fault::new(
            format!("no one DPI clock meets every pulse window of {}, and its chains share one", chips(members)),
            "move this chain to GPIO 10, 12, 13, 18 or 19, which have other drivers",
        ),
        dpi::Unfit::TooLong { most_bits } => Fault::new(
            format!("a frame is {} bits, and DPI takes {most_bits} for these chips", longest_bits(members)),
            "shorten the longest chain",
        ),
    })?;
    let (mode, each) = (&modes[0], members.iter().zip(&modes[0].patterns));
    let wires = each.map(|(member, &pattern)| member.bit_wire(mode.tick, pattern, mode.period().seconds())).collect();
    let lanes = members.iter().map(|member| dpi::BitLane { gpio: member.gpio, bits: member.bits() }).collect();
    Ok((wires, Device::Dpi(dpi::Setup { lanes, modes })))
}

fn longest_bits(members: &[Member<'_>]) -> usize {
    members.iter().map(Member::bits).max().unwrap_or(0)
}

fn lanes(members: &[Member<'_>]) -> Vec<Lane> {
    members.iter().map(|member| Lane { gpio: member.gpio, inverted: member.timing.idle_high }).collect()
}

fn chips(members: &[Member<'_>]) -> String {
    let names: std::collections::BTreeSet<&str> = members.iter().map(|member| &*member.spec.chip.name).collect();
    names.into_iter().collect::<Vec<_>>().join(" and ")
}

fn refuse_length(bytes: usize, limit: usize) -> Result<(), Fault> {
    let refusal =
        || Fault::new(format!("a frame is {bytes} bytes, and this output takes {limit}"), "shorten the chain");
    (bytes <= limit).then_some(()).ok_or_else(refusal)
}

/// Also gives the longest frame.
fn tick_wires(members: &[Member<'_>], ticks: &[Tick], limit: usize) -> Result<(Vec<Wire>, usize), Fault> {
    let timings: Vec<Timing> = members.iter().map(|member| member.timing).collect();
    let (tick, patterns) = chip::solve(&timings, ticks).ok_or_else(|| {
        Fault::new(
            format!("no one tick meets every pulse window of {}, and this output's chains share one", chips(members)),
            "move this chain to SPI",
        )
    })?;
    let wires: Vec<Wire> =
        members.iter().zip(patterns).map(|(member, pattern)| Wire::new(member.spec, tick, Some(pattern))).collect();
    let longest = wires.iter().map(|wire| wire.frame_bytes).max().unwrap_or(0);
    refuse_length(longest, limit).map(|()| (wires, longest))
}
