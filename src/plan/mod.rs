//! Fits a checked patch to a board: which device drives each chain, and with what waveform.

mod extent;
mod parallel;
mod serial;
#[cfg(test)]
mod tests;

pub use extent::Extent;

use crate::chip::{BitPattern, Encoder, Framing, Signal, Tick, Timing};
use crate::config::{ChainSpec, Checked};
use crate::output::{Board, Device, Fault, Model, OutputName, dimmer, pwm, spi};

/// Below this, the eye sees dithering as shimmer.
const SLOWEST_DITHER_HZ: f64 = 150.0;
const RP1_DMA_CHANNELS: u8 = 8;

#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub board: Board,
    pub chains: Vec<ChainPlan>,
    pub devices: Vec<DevicePlan>,
    /// What may spoil the light without stopping it.
    pub cautions: Vec<Fault>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ChainPlan {
    pub spec: ChainSpec,
    /// Or why this board cannot drive the chain.
    pub wire: Result<Wire, Fault>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wire {
    pub tick: Tick,
    /// For one-wire chips.
    pub pattern: Option<BitPattern>,
    pub frame_bytes: usize,
    /// What one frame takes, rests included.
    pub seconds: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DevicePlan {
    /// The same from one patch to the next for the same hardware.
    pub key: String,
    pub device: Device,
    /// Places in `Plan::chains`, in the order of the device's streams.
    pub chains: Vec<usize>,
}

impl DevicePlan {
    pub fn thread_name(&self) -> String {
        format!("out {}", self.key)
    }
}

impl ChainPlan {
    /// Whether the two give the same bytes for the same frames. A neighbour on its device can change a chain's pace alone.
    pub fn runs_as(&self, other: &Self) -> bool {
        let waveform = |plan: &Self| plan.wire.as_ref().ok().map(|wire| (wire.tick, wire.pattern));
        self.spec == other.spec && waveform(self) == waveform(other)
    }
}

impl Wire {
    fn new(spec: &ChainSpec, tick: Tick, pattern: Option<BitPattern>) -> Self {
        let wire = Self { tick, pattern, frame_bytes: 0, seconds: 0.0 };
        let frame_bytes = wire.encoder(spec).stream().len();
        Self { frame_bytes, seconds: tick.seconds_for(frame_bytes) + spec.chip.rest().seconds(), ..wire }
    }

    pub fn encoder(&self, spec: &ChainSpec) -> Encoder {
        let leds = spec.mapping.leds;
        match (&spec.chip.signal, self.pattern) {
            (Signal::OneWire(timing), Some(pattern)) => {
                Encoder::one_wire(timing, &spec.chip.layout, leds, (self.tick, pattern), spi::DMA_THRESHOLD)
            }
            (Signal::Clocked(clocked), _) => Encoder::clocked(clocked.framing, spec.mapping.layout.word_bytes(), leds),
            (Signal::Analog, _) => Encoder::clocked(Framing::Bare, spec.mapping.layout.word_bytes(), leds),
            (Signal::OneWire(_), None) => unreachable!("a one-wire chain is planned with a pattern"),
        }
    }

    pub fn top_frame_rate(&self) -> f64 {
        1.0 / self.seconds
    }
}

impl Plan {
    pub fn new(checked: &Checked, board: &Board) -> Self {
        let board = board.with_source(checked.config.board.spi_source_hz);
        let dma_channel = checked.config.board.dma_channel.unwrap_or(pwm::DEFAULT_DMA_CHANNEL);
        let (mut wires, mut devices) = (Vec::new(), Vec::new());
        let [mut pwm, mut pio] = [(); 2].map(|()| parallel::Shared::new(&board, dma_channel));
        for (index, spec) in checked.chains.iter().enumerate() {
            let free = board.model.map_or(Ok(()), |model| refuse_shared_pin(spec, &checked.chains[..index], model));
            let mut alone = |key: String, (wire, device)| {
                devices.push(DevicePlan { key, device, chains: vec![index] });
                Some(wire)
            };
            wires.push(free.and_then(|()| match spec.output {
                OutputName::Virtual => Ok(alone(format!("virtual {}", spec.name()), serial::fit_virtual(spec)?)),
                OutputName::Spi(bus) => Ok(alone(spec.output.to_string(), serial::fit_spi(spec, bus, &board)?)),
                OutputName::Dimmer(gpio) => Ok(alone(spec.output.to_string(), serial::fit_dimmer(spec, gpio, &board)?)),
                OutputName::Pwm(gpio) => pwm.add(index, spec, gpio).map(|()| None),
                OutputName::Pio(gpio) => pio.add(index, spec, gpio).map(|()| None),
            }));
        }
        // A shared device's tick is known only once it has all its chains, and each of them goes at the pace of the longest.
        for (device, shared) in [pwm.finish("pwm"), pio.finish("pio")].into_iter().flatten() {
            let seconds = shared.iter().map(|wire| wire.seconds).fold(0.0, f64::max);
            device
                .chains
                .iter()
                .zip(shared)
                .for_each(|(&index, wire)| wires[index] = Ok(Some(Wire { seconds, ..wire })));
            devices.push(device);
        }
        let wires = checked
            .chains
            .iter()
            .zip(wires)
            .map(|(spec, wire)| (spec, wire.and_then(|wire| wire.ok_or_else(|| not_a_pi(spec)))));
        let chains = wires.map(|(spec, wire)| ChainPlan { spec: spec.clone(), wire }).collect();
        let mut plan = Self { board, chains, devices, cautions: Vec::new() };
        plan.weigh_risks();
        plan
    }

    fn weigh_risks(&mut self) {
        let timed =
            |device: &DevicePlan| matches!(&device.device, Device::Spi(setup) if setup.pacing == spi::Pacing::Gapless);
        self.cautions
            .extend(self.board.scaling_clock().filter(|_| !self.board.confirmed && self.devices.iter().any(timed)));
        let channels = |device: &DevicePlan| match device.device {
            Device::Spi(_) => 2,
            Device::Pio(_) => 1,
            _ => 0,
        };
        if self.board.model == Some(Model::Pi5) && self.devices.iter().map(channels).sum::<u8>() > RP1_DMA_CHANNELS {
            self.cautions.push(Fault::new(
                "a Pi 5 has too few DMA channels for these outputs, and one that gets none may tear or fail",
                "use at most four SPI buses, or three beside PIO",
            ));
        }
        for ChainPlan { spec, wire } in &mut self.chains {
            let rate = wire.as_ref().map_or(f64::INFINITY, Wire::top_frame_rate);
            if spec.mapping.dither && rate < SLOWEST_DITHER_HZ {
                spec.mapping.dither = false;
                let problem = format!(
                    "dithering is off for {}, which would flicker at its {rate:.0} frames a second",
                    spec.name()
                );
                self.cautions.push(Fault::new(
                    problem,
                    format!("shorten the chain until it reaches {SLOWEST_DITHER_HZ}, or remove `dither`"),
                ));
            }
            if matches!(
                (spec.chip.signal, spec.output),
                (Signal::OneWire(Timing { idle_high: true, .. }), OutputName::Spi(_))
            ) {
                let problem = format!("{} rests high, and {} rests low", spec.chip.name, spec.output);
                self.cautions.push(Fault::new(
                    problem,
                    "use an inverting level shifter such as a 74AHCT14, or a PWM or PIO output",
                ));
            }
        }
    }
}

fn not_a_pi(spec: &ChainSpec) -> Fault {
    Fault::new(
        format!("{} needs a Raspberry Pi Zero 2, 3, 4 or 5, and this is none of them", spec.output),
        "use an SPI output, or \"virtual\"",
    )
}

/// Which pins two outputs would both drive depends on the board.
fn refuse_shared_pin(spec: &ChainSpec, earlier: &[ChainSpec], model: Model) -> Result<(), Fault> {
    let gpios = spec.output.gpios(model);
    for other in earlier.iter().filter(|_| !gpios.is_empty()) {
        let shared = match (spec.output, other.output) {
            (OutputName::Dimmer(a), OutputName::Dimmer(b))
                if dimmer::Setup::channel(model, a) == dimmer::Setup::channel(model, b) =>
            {
                Some("a PWM channel".into())
            }
            _ => other.output.gpios(model).iter().find(|gpio| gpios.contains(gpio)).map(|gpio| format!("GPIO {gpio}")),
        };
        if let Some(shared) = shared {
            return Err(Fault::new(
                format!("{} shares {shared} with {}, which {} is on", spec.output, other.output, other.name()),
                "move one of them",
            ));
        }
    }
    Ok(())
}
