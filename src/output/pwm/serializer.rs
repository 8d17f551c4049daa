//! Sets the serializer up, sends frames through it and shuts it down.

use std::time::Duration;

use super::Setup;
use super::registers::*;
use crate::chip::Tick;
use crate::output::{Fault, Lane, Measurement, Output};
use crate::time::Nanos;

/// The PWM block can lock up if it is written again too soon.
const SETTLE: Duration = Duration::from_micros(10);
const POLL: Duration = Duration::from_micros(50);
/// Polls before a wait is given up: at least a quarter of a second.
const PATIENCE: u32 = 5000;
const BLOCK_WORDS: usize = 8;
/// A lite DMA channel moves under 64 KiB for each control block.
const WORDS_FOR_EACH_BLOCK: usize = 16_000;

/// The chip, or in tests a model of it.
pub trait Hardware {
    fn read(&mut self, register: Register) -> u32;
    fn write(&mut self, register: Register, value: u32);
    /// Called once. The memory lasts until the hardware is dropped.
    fn allocate(&mut self, words: usize) -> Result<Region, Fault>;
    fn store(&mut self, word: usize, value: u32);
    /// The memory must never be freed, because the DMA engine could not be stopped.
    fn abandon_memory(&mut self);
    /// Hands a pin to the PWM block, or takes it back and holds it at rest.
    fn route(&mut self, lane: Lane, to_pwm: bool) -> Result<(), Fault>;
    fn pause(&mut self, time: Duration);
    fn now(&self) -> Nanos;
}

/// A chain of control blocks and the words that it sends.
#[derive(Clone, Copy)]
struct Buffer {
    first_block: BusAddress,
    first_word: usize,
}

pub struct Serializer<H: Hardware> {
    hardware: H,
    dma: DmaChannel,
    dma_number: u8,
    /// A transfer of ours may be running. A channel that is busy otherwise is someone else's, and is left alone.
    started: bool,
    lanes: Vec<Lane>,
    tick: Tick,
    words_each_lane: usize,
    /// The next to be filled comes first.
    buffers: [Buffer; 2],
    measurement: Option<Measurement>,
}

fn stuck(what: &str) -> Fault {
    Fault::new(
        format!("the {what} does not respond"),
        "stop any other program that uses PWM or analog audio; pixeld tries again every second",
    )
}

fn refuse_if_busy(hardware: &mut impl Hardware, dma: DmaChannel, number: u8) -> Result<(), Fault> {
    if hardware.read(dma.status) & DMA_ACTIVE == 0 && hardware.read(dma.control_block) == 0 {
        return Ok(());
    }
    Err(Fault::new(
        format!("DMA channel {number} is busy with other work"),
        "choose another `dma_channel` under [board], or stop the program that uses it",
    ))
}

/// Writes the control blocks for `words` words. The blocks start at `at`, and the words follow them.
fn lay_out(hardware: &mut impl Hardware, region: Region, at: usize, words: usize) -> Option<Buffer> {
    let blocks = words.div_ceil(WORDS_FOR_EACH_BLOCK);
    let (first_word, block_at) =
        (at + blocks * BLOCK_WORDS, |block| region.address(at + block * BLOCK_WORDS, BLOCK_WORDS));
    for block in 0..blocks {
        let done = block * WORDS_FOR_EACH_BLOCK;
        let count = WORDS_FOR_EACH_BLOCK.min(words - done);
        let (source, next) = (
            region.address(first_word + done, count)?,
            if block + 1 < blocks { block_at(block + 1)?.into() } else { 0 },
        );
        let fields = [DMA_TO_PWM, source.into(), PWM_FIFO_BUS_ADDRESS, 4 * count as u32, 0, next, 0, 0];
        (at + block * BLOCK_WORDS..).zip(fields).for_each(|(word, value)| hardware.store(word, value));
    }
    Some(Buffer { first_block: block_at(0)?, first_word })
}

impl<H: Hardware> Serializer<H> {
    pub fn start(mut hardware: H, setup: &Setup, plld: bool) -> Result<Self, Fault> {
        let unusable =
            || Fault::new("the DMA channel or memory is not usable", "choose another `dma_channel` under [board]");
        let dma = DmaChannel::new(setup.dma_channel).ok_or_else(unusable)?;
        refuse_if_busy(&mut hardware, dma, setup.dma_channel)?;
        let words_each_lane = setup.frame_bytes.div_ceil(4).max(1);
        let words = words_each_lane * setup.lanes.len();
        // Control blocks must be aligned to their own size.
        let size = (words.div_ceil(WORDS_FOR_EACH_BLOCK) * BLOCK_WORDS + words).next_multiple_of(BLOCK_WORDS);
        let region = hardware.allocate(2 * size)?;
        let [Some(first), Some(second)] = [0, size].map(|at| lay_out(&mut hardware, region, at, words)) else {
            return Err(unusable());
        };
        let (lanes, dma_number, tick) = (setup.lanes.clone(), setup.dma_channel, setup.tick);
        // From here on, every way out passes through `drop`.
        let mut serializer = Self {
            hardware,
            dma,
            dma_number,
            started: false,
            lanes,
            tick,
            words_each_lane,
            buffers: [first, second],
            measurement: None,
        };
        serializer.start_clock(if plld { CLOCK_PLLD } else { CLOCK_CRYSTAL })?;
        serializer.start_channels()?;
        Ok(serializer)
    }

    fn set(&mut self, register: Register, value: u32) {
        self.hardware.write(register, value);
        self.hardware.pause(SETTLE);
    }

    /// Returns whether the bits came to be as wanted in time.
    fn wait(&mut self, register: Register, mask: u32, wanted: u32) -> bool {
        (0..PATIENCE).any(|_| {
            let done = self.hardware.read(register) & mask == wanted;
            if !done {
                self.hardware.pause(POLL);
            }
            done
        })
    }

    fn stop_clock(&mut self) -> bool {
        self.set(PWM_CONTROL, 0);
        self.set(CLOCK_CONTROL, CLOCK_PASSWORD | CLOCK_KILL);
        self.wait(CLOCK_CONTROL, CLOCK_BUSY, 0)
    }

    /// The divisor and the source may change only while the clock stands, and not together with enabling it.
    fn start_clock(&mut self, source: u32) -> Result<(), Fault> {
        self.stop_clock().then_some(()).ok_or_else(|| stuck("PWM clock"))?;
        self.set(CLOCK_DIVISOR, CLOCK_PASSWORD | (self.tick.divisor & 0xfff) << 12);
        self.set(CLOCK_CONTROL, CLOCK_PASSWORD | source);
        self.set(CLOCK_CONTROL, CLOCK_PASSWORD | source | CLOCK_ENABLE);
        self.wait(CLOCK_CONTROL, CLOCK_BUSY, CLOCK_BUSY).then_some(()).ok_or_else(|| stuck("PWM clock"))
    }

    fn start_channels(&mut self) -> Result<(), Fault> {
        let each = |bits: u32| {
            self.lanes
                .iter()
                .map(|lane| (bits | if lane.inverted { PWM_INVERT } else { 0 }) << (8 * (lane.gpio % 2)))
                .sum::<u32>()
        };
        let (ready, running) = (each(PWM_SERIALIZE_FIFO), each(PWM_SERIALIZE_FIFO | PWM_ENABLE));
        for (register, value) in [
            (PWM_RANGES[0], 32),
            (PWM_RANGES[1], 32),
            (PWM_CONTROL, PWM_CLEAR_FIFO),
            (PWM_DMA, PWM_DMA_ON),
            (PWM_CONTROL, ready),
            (PWM_CONTROL, running),
        ] {
            self.set(register, value);
        }
        self.lanes.iter().try_for_each(|&lane| self.hardware.route(lane, true))
    }
}

impl<H: Hardware> Output for Serializer<H> {
    /// The FIFO deals words to the channels in turn, and each word goes out from its top bit.
    fn send(&mut self, streams: &[&[u8]]) -> Result<(), Fault> {
        let (buffer, lanes) = (self.buffers[0], self.lanes.len());
        self.buffers.reverse();
        for (lane, stream) in streams.iter().take(lanes).enumerate() {
            let (whole, rest) = stream.as_chunks();
            let last = std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
            let words = whole.iter().copied().chain([last]).chain(std::iter::repeat([0; 4])).take(self.words_each_lane);
            words.enumerate().for_each(|(index, word)| {
                self.hardware.store(buffer.first_word + index * lanes + lane, u32::from_be_bytes(word))
            });
        }

        refuse_if_busy(&mut self.hardware, self.dma, self.dma_number)?;
        if !std::mem::replace(&mut self.started, true) {
            self.set(self.dma.status, DMA_RESET);
        }
        self.hardware.write(self.dma.status, DMA_CLEAR_FLAGS);
        self.hardware.write(self.dma.control_block, buffer.first_block.into());
        self.hardware.write(self.dma.debug, DMA_CLEAR_ERRORS);
        self.hardware.write(self.dma.status, DMA_START);
        let started = self.hardware.now();
        let expected = Nanos::from_seconds(self.tick.seconds_for(4 * self.words_each_lane));
        // A clock that is much too fast shows as a frame that is over at the first look.
        let mostly = Nanos(expected.0 / 8 * 7);
        self.hardware.pause(mostly.duration());
        if self.hardware.read(self.dma.status) & DMA_ACTIVE != 0 {
            let rest = started + expected - self.hardware.now();
            self.hardware.pause(rest.duration());
        }
        if !self.wait(self.dma.status, DMA_ACTIVE, 0) || self.hardware.read(self.dma.status) & DMA_ERROR != 0 {
            return Err(stuck("DMA engine"));
        }
        self.started = false;
        if !self.wait(PWM_STATUS, PWM_FIFO_EMPTY, PWM_FIFO_EMPTY) {
            return Err(stuck("PWM serializer"));
        }
        self.measurement = Some(Measurement::of_call(self.hardware.now() - started, expected));
        Ok(())
    }

    fn measurement(&self) -> Option<Measurement> {
        self.measurement
    }
}

impl<H: Hardware> Drop for Serializer<H> {
    fn drop(&mut self) {
        if self.started {
            self.set(self.dma.status, DMA_RESET);
            if !self.wait(self.dma.status, DMA_ACTIVE, 0) {
                self.hardware.abandon_memory();
            }
        }
        // The last word is still being shifted out when the FIFO is empty.
        self.hardware.pause(Duration::from_secs_f64(self.tick.seconds_for(4)));
        self.lanes.iter().for_each(|&lane| drop(self.hardware.route(lane, false)));
        self.set(PWM_DMA, 0);
        self.stop_clock();
    }
}
