//! The real registers and firmware memory, mapped from /dev/mem.
#![allow(unsafe_code)]

use std::fs::{File, OpenOptions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::sync::atomic::{Ordering, fence};
use std::time::Duration;

use super::registers::{Block, Region, Register};
use super::{Chipset, Hardware, needs_root};
use crate::output::gpio::{self, Function};
use crate::output::mailbox::Mailbox;
use crate::output::{Fault, Lane};
use crate::time::Nanos;

const PAGE: usize = 4096;

/// Physical memory that is touched only a whole, aligned word at a time: anything else can raise a bus error on ARM.
struct Window {
    start: *mut u32,
    words: usize,
}

impl Window {
    fn map(memory: &File, physical: u32, bytes: usize) -> io::Result<Self> {
        let (access, fd) = (libc::PROT_READ | libc::PROT_WRITE, memory.as_raw_fd());
        // SAFETY: a new mapping at an address of the kernel's choosing overlaps nothing. The 64-bit call is needed on a
        // 32-bit system, where a Pi 4's registers are past the end of a signed offset.
        let start = unsafe { libc::mmap64(std::ptr::null_mut(), bytes, access, libc::MAP_SHARED, fd, physical.into()) };
        if start == libc::MAP_FAILED {
            Err(io::Error::last_os_error())
        } else {
            Ok(Self { start: start.cast(), words: bytes / 4 })
        }
    }

    fn read(&self, word: usize) -> u32 {
        assert!(word < self.words);
        // SAFETY: the word is within the mapping, which is page-aligned.
        unsafe { self.start.add(word).read_volatile() }
    }

    fn write(&self, word: usize, value: u32) {
        assert!(word < self.words);
        // SAFETY: as for `read`.
        unsafe { self.start.add(word).write_volatile(value) }
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and no pointer into it outlives this.
        unsafe { libc::munmap(self.start.cast(), self.words * 4) };
    }
}

pub struct Soc {
    /// Locked, to keep a second pixeld off the block.
    memory: File,
    dma: Window,
    clock: Window,
    pwm: Window,
    mailbox: Mailbox,
    handle: Option<u32>,
    buffer: Option<Window>,
}

impl Soc {
    pub fn map(chipset: &Chipset) -> Result<Self, Fault> {
        let denied = |error: io::Error| needs_root("/dev/mem", &error);
        let memory =
            OpenOptions::new().read(true).write(true).custom_flags(libc::O_SYNC).open("/dev/mem").map_err(denied)?;
        memory
            .try_lock()
            .map_err(|_| Fault::new("another pixeld has the PWM block", "stop it, or put both chains in one patch"))?;
        let page = |block: Block| Window::map(&memory, chipset.peripherals + block as u32, PAGE).map_err(denied);
        Ok(Self {
            dma: page(Block::Dma)?,
            clock: page(Block::Clock)?,
            pwm: page(Block::Pwm)?,
            mailbox: Mailbox::open().map_err(|error| needs_root("/dev/vcio", &error))?,
            memory,
            handle: None,
            buffer: None,
        })
    }

    /// The barrier puts a frame in memory before the write that starts it, and keeps two blocks' accesses in order.
    fn window(&self, register: Register) -> &Window {
        fence(Ordering::SeqCst);
        match register.block() {
            Block::Dma => &self.dma,
            Block::Clock => &self.clock,
            Block::Pwm => &self.pwm,
        }
    }
}

impl Hardware for Soc {
    fn read(&mut self, register: Register) -> u32 {
        self.window(register).read(register.offset() / 4)
    }

    fn write(&mut self, register: Register, value: u32) {
        self.window(register).write(register.offset() / 4, value);
    }

    fn allocate(&mut self, words: usize) -> Result<Region, Fault> {
        let bytes = (words * 4).next_multiple_of(PAGE);
        let refused = |error: io::Error| {
            Fault::needing_config(
                format!("the firmware gives no {bytes} bytes for DMA ({error})"),
                vec!["gpu_mem=76".into()],
            )
        };
        let handle = *self.handle.insert(self.mailbox.allocate(bytes as u32).map_err(refused)?);
        let region = Region::new(self.mailbox.lock(handle).map_err(refused)?, words)
            .ok_or_else(|| refused(io::Error::other("it is not uncached RAM")))?;
        self.buffer =
            Some(Window::map(&self.memory, region.physical(), bytes).map_err(|error| needs_root("/dev/mem", &error))?);
        Ok(region)
    }

    fn store(&mut self, word: usize, value: u32) {
        self.buffer.iter().for_each(|buffer| buffer.write(word, value));
    }

    fn abandon_memory(&mut self) {
        self.handle = None;
    }

    fn route(&mut self, lane: Lane, to_pwm: bool) -> Result<(), Fault> {
        match to_pwm {
            true => gpio::route(lane.gpio, if lane.gpio < 18 { Function::Alt0 } else { Function::Alt5 }),
            false => gpio::hold(lane.gpio, lane.inverted),
        }
    }

    fn pause(&mut self, time: Duration) {
        std::thread::sleep(time);
    }

    fn now(&self) -> Nanos {
        Nanos::now()
    }
}

impl Drop for Soc {
    fn drop(&mut self) {
        self.buffer = None;
        self.handle.into_iter().for_each(|handle| self.mailbox.free(handle));
    }
}
