//! The two programs that a state machine runs, and their data. Both shift right and pull a word by themselves.

use crate::chip::BitPattern;
use crate::output::transpose;

const OUT_PINS: u16 = 0x6000;
const OUT_X: u16 = 0x6020;
const OUT_Y: u16 = 0x6040;
const JUMP: u16 = 0x0000;
const JUMP_UNLESS_Y: u16 = 0x0060;
const RAISE_ALL: u16 = 0xa00b;
const SHOW_X: u16 = 0xa001;
const LOWER_ALL: u16 = 0xa003;

/// A word's lanes. The bit above them asks for a pulse.
const LANE_BITS: u16 = 28;
/// Fetching a word and testing it takes three cycles, during which the pins are low.
const FETCH: u8 = 3;
/// An instruction takes one cycle, and a delay of up to 31.
pub const MOST_CYCLES: u8 = FETCH + 32;
pub const LEAST_LOW_CYCLES: u8 = FETCH + 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Program {
    /// Each lane's stream is its ticks, so every chip has its own pattern. The DMA can feed at most 16 pins so.
    Ticks,
    /// Each lane's stream is its bits, and the program makes the pulses, alike on all pins. A lane that ends early goes
    /// on as black. `rest` words with no pulse come before and after the frame.
    Bits { pattern: BitPattern, bits: usize, rest: usize },
}

impl Program {
    /// Lanes in a word, for pins that reach over `span` GPIOs.
    pub fn width(&self, span: u8) -> usize {
        match self {
            Self::Ticks => usize::from(span).next_multiple_of(8),
            Self::Bits { .. } => 32,
        }
    }

    /// Also gives the instruction after which it starts again.
    pub fn instructions(&self, span: u8) -> (Vec<u16>, u16) {
        let Self::Bits { pattern: BitPattern { ticks, high: [zero, one] }, .. } = *self else {
            return (vec![OUT_PINS | self.width(span) as u16], 0);
        };
        let lasting = |instruction: u16, cycles: u8| instruction | u16::from(cycles - 1) << 8;
        let pulse = [
            OUT_X | LANE_BITS,
            OUT_Y | (32 - LANE_BITS),
            JUMP_UNLESS_Y | 6,
            lasting(RAISE_ALL, zero),
            lasting(SHOW_X, one - zero),
            lasting(LOWER_ALL, ticks - one - FETCH),
        ];
        ([&pulse[..], &[lasting(JUMP, ticks - FETCH)]].concat(), 5)
    }

    /// Of a frame whose longest stream has `stream_bytes`.
    pub fn data_bytes(&self, span: u8, stream_bytes: usize) -> usize {
        match self {
            Self::Ticks => stream_bytes * self.width(span),
            Self::Bits { rest, .. } => 4 * (8 * stream_bytes + 2 * rest),
        }
    }

    pub fn cycles(&self, stream_bytes: usize) -> usize {
        match self {
            Self::Ticks => 8 * stream_bytes,
            Self::Bits { pattern, rest, .. } => usize::from(pattern.ticks) * (8 * stream_bytes + 2 * rest),
        }
    }

    /// `lanes` are as many as `width` says.
    pub fn fill(&self, lanes: &[&[u8]], data: &mut [u8]) {
        let Self::Bits { bits, rest, .. } = *self else { return transpose(lanes, data) };
        let body = &mut data[4 * rest..][..4 * bits.next_multiple_of(8)];
        transpose(lanes, body);
        body.as_chunks_mut::<4>().0[..bits].iter_mut().for_each(|word| word[3] |= 1 << (LANE_BITS - 24));
    }
}
