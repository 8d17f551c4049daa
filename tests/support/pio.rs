//! A model of the rp1-pio driver and one state machine. It refuses a call whose number or size is not in
//! `rp1_pio_if.h`, and runs the program that it is given.

use std::ffi::{CStr, c_char, c_int, c_ulong};
use std::sync::Mutex;

/// Not the first, so that a driver which assumes either is found out.
const MACHINE: u16 = 3;
const ORIGIN: u16 = 21;
const SUSTAINED_BYTES_PER_SECOND: f64 = 10.75e6;

#[derive(Default)]
struct Pio {
    /// It has only the first kernels' calls, with sizes of 16 bits.
    early: bool,
    /// The firmware has no state machine to give.
    full: bool,
    dma_control: u32,
    buffer: usize,
    program: Vec<u16>,
    start: u16,
    /// CLKDIV, EXECCTRL, SHIFTCTRL and PINCTRL.
    registers: [u32; 4],
    outputs: u32,
    routed: u32,
    inverted: u32,
    enabled: bool,
    /// Every pin's level at each tick of the last transfer.
    ticks: Vec<u32>,
}

static PIO: Mutex<Option<Pio>> = Mutex::new(None);

pub fn plug() {
    *PIO.lock().unwrap() = Some(Pio::default());
}

pub fn plug_early() {
    *PIO.lock().unwrap() = Some(Pio { early: true, ..Pio::default() });
}

pub fn plug_full() {
    *PIO.lock().unwrap() = Some(Pio { full: true, ..Pio::default() });
}

/// The FIFO level at which the DMA is asked for more.
pub fn dma_threshold() -> u32 {
    PIO.lock().unwrap().as_ref().unwrap().dma_control & 31
}

/// A pin's levels in the last transfer and the tick in nanoseconds, if PIO drives the pin.
pub fn line(gpio: usize) -> Option<(Vec<bool>, f64)> {
    let pio = PIO.lock().unwrap();
    let pio = pio.as_ref().filter(|pio| (pio.outputs & pio.routed) >> gpio & 1 == 1)?;
    Some((pio.ticks.iter().map(|pins| (pins ^ pio.inverted) >> gpio & 1 == 1).collect(), pio.tick_ns()))
}

pub unsafe fn is_device(path: *const c_char) -> bool {
    // SAFETY: libc's callers pass a C string.
    (unsafe { CStr::from_ptr(path) }) == c"/dev/pio0" && PIO.lock().unwrap().is_some()
}

/// A negative result is an error number.
pub unsafe fn ioctl(request: c_ulong, argument: *const u8) -> Option<c_int> {
    let (direction, size, number) = (request >> 30 & 3, (request >> 16 & 0x3fff) as usize, request & 0xff);
    // SAFETY: the request holds the size of its argument.
    let bytes = unsafe { std::slice::from_raw_parts(argument, size) };
    let half = |at: usize| u16::from_ne_bytes([bytes[at], bytes[at + 1]]);
    let word = |at: usize| u32::from_ne_bytes(bytes[at..at + 4].try_into().unwrap());
    let mut pio = PIO.lock().unwrap();
    let pio = pio.as_mut().filter(|_| direction == 1)?;
    match (number, size) {
        (2 | 3, _) if pio.early => return Some(-libc::EOPNOTSUPP),
        (20, 2) if pio.full => return Some(-libc::EPERM),
        (20, 2) if half(0) == 0 => return Some(MACHINE.into()),
        (11, 68) if half(2) == 0xffff => {
            pio.program = (0..half(0).into()).map(|index: usize| half(4 + 2 * index)).collect();
            return Some(ORIGIN.into());
        }
        (51, 4) if half(0) < 28 && half(2) == 7 => pio.routed |= 1 << half(0),
        (53, 4) if half(0) < 28 && half(2) < 2 => pio.inverted |= u32::from(half(2)) << half(0),
        (37, 4) if half(0) == 1 << MACHINE => pio.enabled = bytes[2] == 1,
        _ if half(0) != MACHINE => return None,
        (3, 12) if half(2) == 0 && word(4) % 4 == 0 && (1..=4).contains(&word(8)) => pio.buffer = word(4) as usize,
        (0, 8) if half(2) == 0 && half(4) % 4 == 0 && (1..=4).contains(&half(6)) => pio.buffer = half(4).into(),
        (43, 8) if bytes[2] == 1 && word(4) >> 31 == 1 => pio.dma_control = word(4),
        (30, 20) => (pio.start, pio.registers) = (half(2), [4, 8, 12, 16].map(word)),
        (35, 12) if word(4) == 0 => {}
        (36, 12) => pio.outputs |= word(4) & word(8),
        // A transfer longer than a buffer would be cut in two.
        (1 | 2, _) if size == 8 + size_of::<usize>() && half(2) == 0 => {
            let length = if number == 1 { half(4).into() } else { word(4) as usize };
            (length <= pio.buffer && length % 4 == 0).then_some(())?;
            // SAFETY: the argument ends with a pointer to as many bytes as it says.
            pio.run(unsafe { std::slice::from_raw_parts(argument.add(8).cast::<*const u8>().read(), length) })?;
        }
        _ => return None,
    }
    Some(0)
}

impl Pio {
    fn tick_ns(&self) -> f64 {
        f64::from(self.registers[0] >> 8) / 256.0 * 5.0
    }

    /// Knows `out`, `mov` to the pins and two jumps, shifting right with autopull, and refuses anything else.
    fn run(&mut self, data: &[u8]) -> Option<()> {
        let [_, exec, shift, pins] = self.registers;
        let (count, base) = (pins >> 20 & 63, pins & 31);
        (self.enabled && shift >> 17 & 5 == 5 && shift >> 25 & 31 == 0 && pins >> 29 == 0).then_some(())?;
        let (mut fifo, mut counter, mut register, mut left) = (data.chunks(4), u32::from(self.start), 0u32, 0);
        // The pins, X and Y, by their numbers in an instruction.
        let mut targets = [0u32; 3];
        self.ticks.clear();
        loop {
            let instruction = u32::from(*self.program.get(counter.checked_sub(ORIGIN.into())? as usize)?);
            let (target, operand) = ((instruction >> 5 & 7) as usize, instruction & 31);
            counter = if counter == exec >> 12 & 31 { exec >> 7 & 31 } else { counter + 1 };
            match (instruction >> 13, target, operand) {
                (0, 0, _) => counter = u32::from(ORIGIN) + operand,
                (0, 3, _) if targets[2] == 0 => counter = u32::from(ORIGIN) + operand,
                (0, 3, _) => {}
                (3, 0..=2, 1..) => {
                    if left == 0 {
                        let Some(next) = fifo.next() else { break };
                        (register, left) = (u32::from_le_bytes(next.try_into().unwrap()), 32u32);
                    }
                    targets[target] = register & ((1 << operand) - 1);
                    (register, left) = (register >> operand, left.checked_sub(operand)?);
                }
                (5, 0, 1) => targets[0] = targets[1],
                (5, 0, 3) => targets[0] = 0,
                (5, 0, 11) => targets[0] = u32::MAX,
                _ => return None,
            }
            self.ticks.extend((0..=instruction >> 8 & 31).map(|_| (targets[0] & ((1 << count) - 1)) << base));
        }
        (data.len() as f64 / (self.ticks.len() as f64 * self.tick_ns() / 1e9) <= SUSTAINED_BYTES_PER_SECOND)
            .then_some(())
    }
}
