//! The Raspberry Pi firmware's property interface.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

/// `_IOWR(100, 0, char *)`: the number holds the size of a pointer.
const PROPERTY: u32 = 0xc000_6400 | (size_of::<usize>() as u32) << 16;
const ANSWERED: u32 = 0x8000_0000;
const CORE_CLOCK: u32 = 4;

const MAX_CLOCK_RATE: u32 = 0x30004;
const MIN_CLOCK_RATE: u32 = 0x30007;
const ALLOCATE: u32 = 0x3000c;
const LOCK: u32 = 0x3000d;
const UNLOCK: u32 = 0x3000e;
const FREE: u32 = 0x3000f;
const THROTTLED: u32 = 0x30046;
/// Memory that bypasses the caches, so that the DMA engine reads what was just written.
const UNCACHED: u32 = 4;

const GENCMD: u32 = 0x30080;
const GENCMD_WORDS: usize = 256;

/// Sends one tag, whose buffer is `words`, and leaves the answer there.
fn exchange(device: &File, tag: u32, words: &mut [u32]) -> io::Result<()> {
    // Total bytes, request, tag, buffer bytes, request, the buffer, the end tag.
    let bytes = size_of_val(words) as u32;
    let mut message = [&[bytes + 24, 0, tag, bytes, 0][..], words, &[0]].concat();
    // SAFETY: the driver reads and writes as many bytes as the first word says, which is the message's size.
    if unsafe { libc::ioctl(device.as_raw_fd(), PROPERTY as _, message.as_mut_ptr()) } < 0 {
        return Err(io::Error::last_os_error());
    }
    if message[1] != ANSWERED || message[4] & ANSWERED == 0 {
        return Err(io::Error::other(format!("the firmware did not answer tag {tag:#x}")));
    }
    words.copy_from_slice(&message[5..5 + words.len()]);
    Ok(())
}

/// The mailbox as the kernel offers it to plain users: for commands in text, and nothing else.
pub struct Gencmd(File);

impl Gencmd {
    pub fn open() -> io::Result<Self> {
        File::open("/dev/vcio_gencmd").map(Self)
    }

    pub fn ask(&self, command: &str) -> io::Result<String> {
        // An error code, and then the text.
        let mut words = [0; 1 + GENCMD_WORDS];
        wide::bytemuck::cast_slice_mut(&mut words[1..])[..command.len()].copy_from_slice(command.as_bytes());
        exchange(&self.0, GENCMD, &mut words)?;
        match words[0] {
            0 => Ok(crate::text::read_field(wide::bytemuck::cast_slice(&words[1..]))),
            code => Err(io::Error::other(format!("the firmware refused `{command}` with code {code}"))),
        }
    }
}

pub struct Mailbox(File);

impl Mailbox {
    pub fn open() -> io::Result<Self> {
        File::open("/dev/vcio").map(Self)
    }

    fn ask(&self, tag: u32, mut words: [u32; 3]) -> io::Result<[u32; 3]> {
        exchange(&self.0, tag, &mut words).map(|()| words)
    }

    fn nonzero(&self, tag: u32, words: [u32; 3]) -> io::Result<u32> {
        Some(self.ask(tag, words)?[0]).filter(|&answer| answer != 0).ok_or_else(|| io::ErrorKind::OutOfMemory.into())
    }

    /// Returns a handle to whole pages. They outlive the process unless they are freed.
    pub fn allocate(&self, bytes: u32) -> io::Result<u32> {
        self.nonzero(ALLOCATE, [bytes, 4096, UNCACHED])
    }

    /// Pins the memory, and returns its bus address.
    pub fn lock(&self, handle: u32) -> io::Result<u32> {
        self.nonzero(LOCK, [handle, 0, 0])
    }

    pub fn free(&self, handle: u32) {
        for tag in [UNLOCK, FREE] {
            self.ask(tag, [handle, 0, 0]).ok();
        }
    }

    pub fn throttled(&self) -> io::Result<u32> {
        Ok(self.ask(THROTTLED, [0; 3])?[0])
    }

    /// The lowest and highest rate of the core clock.
    pub fn core_hz(&self) -> io::Result<(u32, u32)> {
        Ok((self.ask(MIN_CLOCK_RATE, [CORE_CLOCK, 0, 0])?[1], self.ask(MAX_CLOCK_RATE, [CORE_CLOCK, 0, 0])?[1]))
    }
}
