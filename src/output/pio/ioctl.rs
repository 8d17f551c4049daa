//! The rp1-pio driver's calls. Numbers and layouts follow piolib's `rp1_pio_if.h`.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

const MAGIC: u32 = 102;
const TO_MACHINE: u16 = 0;
const ANY_ORIGIN: u16 = 0xffff;
const FUNCTION_PIO: u16 = 7;

/// Enabled, at the driver's usual priority, and asking for data when the FIFO of 16 is half empty.
const DMA_AT_HALF: u32 = 0x8000_0108;
const BUFFERS: u16 = 2;

/// The earliest kernels have only these two, with sizes of 16 bits.
const CONFIGURE_SHORT_TRANSFERS: u32 = 0;
const SHORT_TRANSFER: u32 = 1;
const TRANSFER: u32 = 2;
const CONFIGURE_TRANSFERS: u32 = 3;
const ADD_PROGRAM: u32 = 11;
const CLAIM: u32 = 20;
const INITIALISE: u32 = 30;
const SET_PINS: u32 = 35;
const SET_DIRECTIONS: u32 = 36;
const SET_ENABLED: u32 = 37;
const SET_DMA_CONTROL: u32 = 43;
const SET_FUNCTION: u32 = 51;
const SET_OUTPUT_OVERRIDE: u32 = 53;

/// Most arguments are the machine, a half-word, and then words.
#[repr(C)]
struct Arguments<T>(u16, u16, T);

/// Its size, and so the call's number, depends on the size of a pointer.
#[repr(C)]
struct Transfer<Size> {
    machine: u16,
    direction: u16,
    bytes: Size,
    data: *const u8,
}

#[repr(C)]
struct Enable(u16, u8, u8);

#[repr(C)]
struct DmaControl {
    machine: u16,
    sending: u8,
    reserved: u8,
    value: u32,
}

/// The driver takes a positive result for a count of bytes to copy back, so machine 3 overruns a claim's two.
#[repr(C)]
struct Padded<T>(T, [u8; 4]);

pub struct Machine {
    device: File,
    number: u16,
    short_transfers: bool,
}

fn call<T>(device: &File, number: u32, arguments: T) -> io::Result<u16> {
    let request = 1 << 30 | (size_of::<T>() as u32) << 16 | MAGIC << 8 | number;
    let mut padded = Padded(arguments, [0; 4]);
    // SAFETY: the request holds the size of the arguments, and the driver touches no more than that and the padding.
    // The one pointer among them is to a slice that outlives the call, and is only read.
    let result = unsafe { libc::ioctl(device.as_raw_fd(), request as _, &raw mut padded) };
    u16::try_from(result).map_err(|_| io::Error::last_os_error())
}

impl Machine {
    /// Takes the first free one, with buffers for transfers of `bytes`. The lowest two have the faster DMA channels.
    pub fn claim(device: File, bytes: usize) -> io::Result<Self> {
        let number = call(&device, CLAIM, 0u16)?;
        let configured =
            call(&device, CONFIGURE_TRANSFERS, Arguments(number, TO_MACHINE, [bytes as u32, BUFFERS.into()]));
        let short_transfers = match configured {
            Ok(_) => false,
            Err(error) if matches!(error.raw_os_error(), Some(libc::EOPNOTSUPP | libc::ENOTTY)) => true,
            Err(error) => return Err(error),
        };
        if short_transfers {
            let too_long = format!("a frame is {bytes} bytes, and this kernel's PIO driver takes {}", u16::MAX);
            let bytes = u16::try_from(bytes).map_err(|_| io::Error::new(io::ErrorKind::FileTooLarge, too_long))?;
            call(&device, CONFIGURE_SHORT_TRANSFERS, [number, TO_MACHINE, bytes, BUFFERS])?;
        }
        Ok(Self { device, number, short_transfers })
    }

    /// Newer drivers wait until the FIFO is empty, so a late refill would stretch a pulse. One that lacks this call asks
    /// earlier by itself.
    pub fn ask_for_data_early(&self) {
        let control = DmaControl { machine: self.number, sending: 1, reserved: 0, value: DMA_AT_HALF };
        call(&self.device, SET_DMA_CONTROL, control).ok();
    }

    /// Returns where it was put. The firmware moves its jumps along with it.
    pub fn add_program(&self, instructions: &[u16]) -> io::Result<u16> {
        let mut program = [0u16; 32];
        program[..instructions.len()].copy_from_slice(instructions);
        call(&self.device, ADD_PROGRAM, Arguments(instructions.len() as u16, ANY_ORIGIN, program))
    }

    /// The registers are CLKDIV, EXECCTRL, SHIFTCTRL and PINCTRL.
    pub fn initialise(&self, start: u16, registers: [u32; 4]) -> io::Result<()> {
        call(&self.device, INITIALISE, Arguments(self.number, start, registers)).map(drop)
    }

    pub fn drive_low(&self, pins: u32) -> io::Result<()> {
        call(&self.device, SET_PINS, Arguments(self.number, 0, [0, pins]))?;
        call(&self.device, SET_DIRECTIONS, Arguments(self.number, 0, [pins, pins])).map(drop)
    }

    /// Choosing the function clears the pin's overrides, so it comes first.
    pub fn take_pin(&self, gpio: u8, inverted: bool) -> io::Result<()> {
        call(&self.device, SET_FUNCTION, [u16::from(gpio), FUNCTION_PIO])?;
        call(&self.device, SET_OUTPUT_OVERRIDE, [u16::from(gpio), inverted.into()]).map(drop)
    }

    pub fn enable(&self) -> io::Result<()> {
        call(&self.device, SET_ENABLED, Enable(1 << self.number, 1, 0)).map(drop)
    }

    pub fn transfer(&self, data: &[u8]) -> io::Result<()> {
        let (machine, direction, bytes, data) = (self.number, TO_MACHINE, data.len(), data.as_ptr());
        match self.short_transfers {
            true => call(&self.device, SHORT_TRANSFER, Transfer { machine, direction, bytes: bytes as u16, data }),
            false => call(&self.device, TRANSFER, Transfer { machine, direction, bytes: bytes as u32, data }),
        }
        .map(drop)
    }
}
