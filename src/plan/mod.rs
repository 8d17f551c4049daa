//! Fits a checked patch to a board: which device drives each chain, and with what waveform.

mod cautions;
mod choice;
mod extent;
mod next_output;
mod parallel;
mod serial;
#[cfg(test)]
mod sharing_tests;
mod sound;
#[cfg(test)]
mod tests;

pub use extent::Extent;
pub use next_output::next_outputs;

use crate::chip::{BitPattern, Encoder, Framing, Signal, Tick};
use crate::config::{Button, ChainSpec, Checked};
use crate::output::{Board, Device, Fault, OutputName, SoundCard, spi};

const SERIAL_GPIOS: [u8; 2] = [14, 15];

#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub board: Board,
    pub chains: Vec<ChainPlan>,
    pub devices: Vec<DevicePlan>,
    pub buttons: Vec<ButtonPlan>,
    pub audio_device: Option<String>,
    /// That device's card, if it takes anything that an output could use.
    pub sound: Option<SoundCard>,
    /// What may spoil the light without stopping it.
    pub cautions: Vec<Fault>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ButtonPlan {
    pub button: Button,
    /// Why it cannot have its pin on this board.
    pub refusal: Option<Fault>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ChainPlan {
    /// Its `output` is the driver that was chosen, if one was.
    pub spec: ChainSpec,
    /// The output as the patch names it.
    pub named: OutputName,
    /// Or why this board cannot drive the chain.
    pub wire: Result<Wire, Fault>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wire {
    pub tick: Tick,
    /// For one-wire chips.
    pub pattern: Option<BitPattern>,
    /// The device makes the pulses, so the stream is the LEDs' bits and not ticks.
    pub sends_bits: bool,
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
        let waveform = |plan: &Self| plan.wire.as_ref().ok().map(|wire| (wire.tick, wire.pattern, wire.sends_bits));
        self.spec == other.spec && waveform(self) == waveform(other)
    }
}

impl Wire {
    fn new(spec: &ChainSpec, tick: Tick, pattern: Option<BitPattern>) -> Self {
        let wire = Self { tick, pattern, sends_bits: false, frame_bytes: 0, seconds: 0.0 };
        let frame_bytes = wire.encoder(spec).stream().len();
        Self { frame_bytes, seconds: tick.seconds_for(frame_bytes) + spec.chip.rest().seconds(), ..wire }
    }

    pub fn encoder(&self, spec: &ChainSpec) -> Encoder {
        let leds = spec.mapping.leds;
        match (&spec.chip.signal, self.pattern) {
            (Signal::OneWire(timing), _) if self.sends_bits => Encoder::bits(timing, &spec.chip.layout, leds),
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
        let settings = &checked.config.board;
        let board = board.as_told(settings.spi_source_hz, settings.hat);
        let device = checked.config.show.audio_device.as_deref();
        let sound = device.zip(board.model).and_then(|(device, model)| SoundCard::named(device, model));
        let mut plan = choice::best(checked, &board, sound);
        cautions::weigh(&mut plan);
        plan
    }

    /// For each chain, its device if it has one.
    pub fn device_of_each(&self) -> Vec<Option<&DevicePlan>> {
        let mut devices = vec![None; self.chains.len()];
        for device in &self.devices {
            device.chains.iter().for_each(|&chain| devices[chain] = Some(device));
        }
        devices
    }

    pub fn refused_buttons(&self) -> impl Iterator<Item = Fault> {
        self.buttons.iter().filter_map(|each| Some(each.refusal.clone()?.of_button(each.button.pin.0)))
    }

    /// The first that is on GPIO 14 or 15.
    pub fn chain_on_serial_pins(&self) -> Option<&ChainPlan> {
        let model = self.board.model?;
        self.chains.iter().find(|chain| chain.spec.output.gpios(model).iter().any(|gpio| SERIAL_GPIOS.contains(gpio)))
    }
}
