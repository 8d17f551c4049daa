//! Devices that do a real one's work in memory, and tell the benchmark of each frame through stdout.

use std::time::Duration;

use nix::time::ClockId;

use super::load::{Load, SPI_HZ};
use crate::output::{Device, Fault, Output, dpi};

/// Where the LEDs' words are in an APA102 frame of the plain load.
pub const BODY: std::ops::Range<usize> = 4..4 + 4 * Load::Plain.pixels_a_chain();

/// The same clock in every process.
pub fn now() -> Duration {
    ClockId::CLOCK_MONOTONIC.now().map_or(Duration::ZERO, Duration::from)
}

/// A frame that has reached a device.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sighting {
    pub at: Duration,
    pub chain: u8,
    /// The number that its first pixel carries.
    pub frame: u16,
    /// Not every pixel carries the same.
    pub is_torn: bool,
}

impl Sighting {
    pub const BYTES: usize = 12;

    /// One write, as a real device takes. Nothing reads the pipe until the trial is over.
    fn tell(self) {
        let mut bytes = [0; Self::BYTES];
        bytes[..8].copy_from_slice(&(self.at.as_nanos() as u64).to_le_bytes());
        bytes[8..10].copy_from_slice(&self.frame.to_le_bytes());
        bytes[10..].copy_from_slice(&[self.chain, self.is_torn.into()]);
        nix::unistd::write(std::io::stdout(), &bytes).ok();
    }

    pub fn read(&[ref at @ .., low, high, chain, is_torn]: &[u8; Self::BYTES]) -> Self {
        let at = Duration::from_nanos(u64::from_le_bytes(*at));
        Self { at, chain, frame: u16::from_le_bytes([low, high]), is_torn: is_torn != 0 }
    }

    /// `None` for a frame that is all dark.
    fn of_spi(chain: u8, stream: &[u8], at: Duration) -> Option<Self> {
        let body = &stream[BODY];
        let (frame, is_torn) = (u16::from_le_bytes([body[1], body[2]]), body[4..] != body[..body.len() - 4]);
        (frame != 0 || is_torn).then_some(Self { at, chain, frame, is_torn })
    }
}

/// An SPI bus, which takes as long as the wire would.
pub struct Bus(pub u8);

impl Output for Bus {
    fn send(&mut self, streams: &[&[u8]]) -> Result<(), Fault> {
        Sighting::of_spi(self.0, streams[0], now()).into_iter().for_each(Sighting::tell);
        std::thread::sleep(Duration::from_secs(8) * streams[0].len() as u32 / SPI_HZ);
        Ok(())
    }
}

/// DPI's picture, in ordinary memory.
pub struct Screen {
    picture: dpi::Picture,
    pub pixels: Vec<u32>,
    pitch: usize,
}

impl Screen {
    pub fn new(dpi::Setup { lanes, modes }: &dpi::Setup) -> Self {
        let (picture, pitch) = (dpi::Picture::new(lanes, &modes[0]), modes[0].width());
        let mut pixels = vec![0; pitch * modes[0].rows];
        picture.prime(dpi::Canvas { pixels: &mut pixels, pitch });
        Self { picture, pixels, pitch }
    }

    pub fn draw(&mut self, streams: &[&[u8]]) {
        self.picture.draw(streams, dpi::Canvas { pixels: &mut self.pixels, pitch: self.pitch });
    }
}

impl Output for Screen {
    fn send(&mut self, streams: &[&[u8]]) -> Result<(), Fault> {
        self.draw(streams);
        if streams[0].iter().any(|&byte| byte != 0) {
            Sighting { at: now(), chain: 0, frame: 0, is_torn: false }.tell();
        }
        Ok(())
    }
}

pub fn open(device: &Device) -> Option<Box<dyn Output>> {
    match device {
        Device::Spi(setup) => Some(Box::new(Bus(setup.bus))),
        Device::Dpi(setup) => Some(Box::new(Screen::new(setup))),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_with_one_pixel_of_another_is_torn() {
        let sighted = |stream: &[u8]| Sighting::of_spi(2, stream, Duration::ZERO).map(|it| (it.frame, it.is_torn));
        let frame = |word: [u8; 4]| [vec![0; 4], word.repeat(1360), vec![0; 89]].concat();
        assert_eq!(sighted(&frame([0xff, 0, 0, 0])), None);
        assert_eq!(sighted(&frame([0xff, 7, 1, 7])), Some((263, false)));
        for pixel in [0, 680, 1359] {
            let mut stream = frame([0xff, 7, 1, 7]);
            stream[4 + 4 * pixel..][..4].copy_from_slice(&[0xff, 0, 0, 0]);
            assert!(sighted(&stream).unwrap().1, "pixel {pixel}");
        }
    }
}
