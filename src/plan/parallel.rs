//! Devices that drive several chains on one tick: PWM and PIO.

use super::{DevicePlan, Wire};
use crate::chip::{self, Signal, Tick, Timing};
use crate::config::ChainSpec;
use crate::output::{Board, Device, Fault, Lane, MAX_STREAMS, Model, OutputName, pio, pwm};

#[derive(Clone, Copy)]
struct Member<'a> {
    index: usize,
    spec: &'a ChainSpec,
    timing: Timing,
    gpio: u8,
}

/// Takes chains on one by one. One that does not fit beside the earlier ones is refused, and they run without it.
pub struct Shared<'a> {
    board: &'a Board,
    dma_channel: u8,
    members: Vec<Member<'a>>,
    fitted: Option<(Vec<Wire>, Device)>,
}

impl<'a> Shared<'a> {
    pub fn new(board: &'a Board, dma_channel: u8) -> Self {
        Self { board, dma_channel, members: Vec::new(), fitted: None }
    }

    pub fn add(&mut self, index: usize, spec: &'a ChainSpec, gpio: u8) -> Result<(), Fault> {
        let (Signal::OneWire(timing), Some(model)) = (spec.chip.signal, self.board.model) else {
            return Err(super::not_a_pi(spec));
        };
        let mut members = self.members.clone();
        members.push(Member { index, spec, timing, gpio });
        self.fitted = Some(match (spec.output, pwm::Chipset::of(model)) {
            (OutputName::Pwm(_), Some(chipset)) => {
                members.sort_by_key(|member| member.gpio % 2);
                self.fit_pwm(&members, &chipset)?
            }
            (OutputName::Pio(_), _) if model == Model::Pi5 => {
                members.sort_by_key(|member| member.gpio);
                fit_pio(&members)?
            }
            (OutputName::Pwm(_), _) => {
                return Err(Fault::new("a Pi 5 has no PWM serializer", format!("use output = \"pio:gpio{gpio}\"")));
            }
            _ => {
                return Err(Fault::new(
                    format!("a {} has no PIO", model.title()),
                    "use spi0, pwm:gpio18 or pwm:gpio13",
                ));
            }
        });
        self.members = members;
        Ok(())
    }

    fn fit_pwm(&self, members: &[Member<'_>], chipset: &pwm::Chipset) -> Result<(Vec<Wire>, Device), Fault> {
        chipset.refuse_channel(self.dma_channel).map_or(Ok(()), Err)?;
        let (wires, frame_bytes) = wires(members, &chipset.ticks(), pwm::MAX_FRAME_BYTES)?;
        let setup =
            pwm::Setup { tick: wires[0].tick, lanes: lanes(members), frame_bytes, dma_channel: self.dma_channel };
        Ok((wires, Device::Pwm(setup)))
    }

    /// The device, and the wire of each of its chains.
    pub fn finish(self, key: &str) -> Option<(DevicePlan, Vec<Wire>)> {
        let (wires, device) = self.fitted?;
        Some((
            DevicePlan { key: key.into(), device, chains: self.members.iter().map(|member| member.index).collect() },
            wires,
        ))
    }
}

fn fit_pio(members: &[Member<'_>]) -> Result<(Vec<Wire>, Device), Fault> {
    let (first, last) = (members[0].gpio, members[members.len() - 1].gpio);
    if usize::from(last - first) >= MAX_STREAMS {
        return Err(Fault::new(
            format!("PIO drives {MAX_STREAMS} adjacent pins, and GPIO {first} to {last} is more"),
            "move the chains' pins closer together",
        ));
    }
    let rate = |tick: &Tick| tick.hz() * pio::tick_bytes(last - first + 1) as f64;
    let feedable: Vec<Tick> = pio::ticks().into_iter().filter(|tick| rate(tick) <= pio::MAX_BYTES_PER_SECOND).collect();
    let (wires, frame_bytes) = wires(members, &feedable, pio::MAX_FRAME_BYTES).map_err(|fault| {
        match wires(members, &pio::ticks(), usize::MAX) {
            Ok((wires, _)) if rate(&wires[0].tick) > pio::MAX_BYTES_PER_SECOND => Fault::new(
                format!(
                    "the tick that suits {} needs {:.1} MB/s, and PIO would underrun past {} MB/s",
                    chips(members),
                    rate(&wires[0].tick) / 1e6,
                    pio::MAX_BYTES_PER_SECOND / 1e6
                ),
                "keep the PIO chains within 8 adjacent pins, or move the odd chip to SPI",
            ),
            _ => fault,
        }
    })?;
    let setup = pio::Setup { tick: wires[0].tick, lanes: lanes(members), frame_bytes };
    Ok((wires, Device::Pio(setup)))
}

fn lanes(members: &[Member<'_>]) -> Vec<Lane> {
    members.iter().map(|member| Lane { gpio: member.gpio, inverted: member.timing.idle_high }).collect()
}

fn chips(members: &[Member<'_>]) -> String {
    let names: std::collections::BTreeSet<&str> = members.iter().map(|member| &*member.spec.chip.name).collect();
    names.into_iter().collect::<Vec<_>>().join(" and ")
}

/// Also gives the longest frame.
fn wires(members: &[Member<'_>], ticks: &[Tick], limit: usize) -> Result<(Vec<Wire>, usize), Fault> {
    let timings: Vec<Timing> = members.iter().map(|member| member.timing).collect();
    let (tick, patterns) = chip::solve(&timings, ticks).ok_or_else(|| {
        Fault::new(
            format!("no one tick meets every pulse window of {}, and this output's chains share one", chips(members)),
            "move this chain to SPI",
        )
    })?;
    let wires: Vec<Wire> =
        members.iter().zip(patterns).map(|(member, pattern)| Wire::new(member.spec, tick, Some(pattern))).collect();
    match wires.iter().map(|wire| wire.frame_bytes).max().unwrap_or(0) {
        longest if longest > limit => {
            Err(Fault::new(format!("a frame is {longest} bytes, and this output takes {limit}"), "shorten the chain"))
        }
        longest => Ok((wires, longest)),
    }
}
