//! The kernel's mode-setting calls, through the `drm` crate. They need no root.

use std::fs::{File, OpenOptions};
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use drm::Device as _;
use drm::buffer::{Buffer as _, DrmFourcc};
use drm::control::connector::{self, Interface};
use drm::control::dumbbuffer::DumbBuffer;
use drm::control::{Device as _, Event, PageFlipFlags, crtc, framebuffer};
use memmap2::{MmapMut, MmapOptions};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::time::{ClockId, clock_gettime};

use super::picture::Canvas;
use super::scanout::{Refresh, Screen};
use super::{Mode, machine};
use crate::output::{Fault, gpio};
use crate::time::Nanos;

/// Longer than two refreshes of the largest picture.
const FLIP_PATIENCE_MS: u16 = 5000;

struct CardFile(File);

impl AsFd for CardFile {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for CardFile {}
impl drm::control::Device for CardFile {}

struct Buffer {
    dumb: DumbBuffer,
    framebuffer: framebuffer::Handle,
    memory: MmapMut,
}

pub struct Card {
    path: String,
    file: CardFile,
    interface: Interface,
    connector: connector::Handle,
    crtc: crtc::Handle,
    buffers: Vec<Buffer>,
    /// What the kernel's monotonic clock read when ours read zero.
    epoch: Duration,
}

impl Card {
    /// Becomes the card's master. Only a DPI connector has pins; another kind serves to try these calls.
    pub fn open(path: &str, interface: Interface) -> Result<Self, Fault> {
        let failed = |error: io::Error| Fault::failed(path, &error);
        let file = CardFile(OpenOptions::new().read(true).write(true).open(path).map_err(failed)?);
        file.acquire_master_lock().map_err(|_| {
            Fault::new(
                format!("another program has {path}, such as a desktop or a video player"),
                "stop it, or boot to the console with `sudo systemctl set-default multi-user.target`",
            )
        })?;
        let (connector, crtc) = find_connector(&file, interface).map_err(failed)?;
        if connector.state() != connector::State::Disconnected {
            return Err(machine::console_may_draw());
        }
        let monotonic = clock_gettime(ClockId::CLOCK_MONOTONIC).map_err(|errno| failed(errno.into()))?;
        let epoch = Duration::from(monotonic).saturating_sub(Nanos::now().duration());
        Ok(Self { path: path.into(), file, interface, connector: connector.handle(), crtc, buffers: Vec::new(), epoch })
    }

    fn add_buffer(&mut self, mode: &Mode) -> io::Result<()> {
        let dumb = self.file.create_dumb_buffer((mode.width() as u32, mode.rows as u32), DrmFourcc::Xrgb8888, 32)?;
        let offset = drm_ffi::mode::dumbbuffer::map(self.file.as_fd(), dumb.handle().into(), 0, 0)?.offset;
        let mut options = MmapOptions::new();
        options.offset(offset).len(dumb.pitch() as usize * mode.rows);
        #[allow(unsafe_code)]
        // SAFETY: the buffer is this open card's own, so nothing else writes it; the display only reads.
        let mut memory = unsafe { options.map_mut(&self.file.0) }?;
        memory.fill(0);
        self.buffers.push(Buffer { framebuffer: self.file.add_framebuffer(&dumb, 24, 32)?, dumb, memory });
        Ok(())
    }

    fn set_mode(&mut self, mode: &Mode) -> io::Result<()> {
        (0..2).try_for_each(|_| self.add_buffer(mode))?;
        let zeros = Some(self.buffers[0].framebuffer);
        self.file.set_crtc(self.crtc, zeros, (0, 0), &[self.connector], Some(timings(mode)))?;
        // A Pi 3 keeps the colour correction that an earlier program loaded, which would move bits between pins.
        for (&property, _) in self.file.get_properties(self.crtc)?.iter() {
            if [c"GAMMA_LUT", c"CTM"].contains(&self.file.get_property(property)?.name()) {
                self.file.set_property(self.crtc, property, 0)?;
            }
        }
        Ok(())
    }

    fn await_flip(&self) -> io::Result<Refresh> {
        loop {
            match poll(&mut [PollFd::new(self.file.as_fd(), PollFlags::POLLIN)], PollTimeout::from(FLIP_PATIENCE_MS)) {
                Ok(0) => return Err(io::Error::other("the scan has stopped")),
                Err(nix::errno::Errno::EINTR) => continue,
                ready => ready?,
            };
            if let Some(Event::PageFlip(flip)) = self.file.receive_events()?.next() {
                let starts = Nanos(flip.duration.saturating_sub(self.epoch).as_nanos() as u64);
                return Ok(Refresh { sequence: flip.frame, starts });
            }
        }
    }
}

fn find_connector(file: &CardFile, interface: Interface) -> io::Result<(connector::Info, crtc::Handle)> {
    let resources = file.resource_handles()?;
    for &handle in resources.connectors() {
        let connector = file.get_connector(handle, false)?;
        let Some(&encoder) = connector.encoders().first().filter(|_| connector.interface() == interface) else {
            continue;
        };
        if let Some(&crtc) = resources.filter_crtcs(file.get_encoder(encoder)?.possible_crtcs()).first() {
            return Ok((connector, crtc));
        }
    }
    Err(io::Error::other(format!("it has no {} connector", interface.as_str())))
}

/// No porches beside a line's one clock of sync. A frame has a line of front porch and one of sync.
fn timings(mode: &Mode) -> drm::control::Mode {
    let (width, rows) = (mode.width() as u16, mode.rows as u16);
    let mut timings = drm_ffi::drm_mode_modeinfo {
        clock: mode.khz(),
        hdisplay: width,
        hsync_start: width,
        hsync_end: width + 1,
        htotal: width + 1,
        vdisplay: rows,
        vsync_start: rows + 1,
        vsync_end: rows + 2,
        vtotal: mode.lines as u16,
        type_: drm_ffi::DRM_MODE_TYPE_USERDEF,
        ..Default::default()
    };
    timings.name.iter_mut().zip(b"pixeld").for_each(|(letter, &byte)| *letter = byte as _);
    timings.into()
}

impl Screen for Card {
    fn start(&mut self, mode: &Mode) -> Result<(), Fault> {
        self.set_mode(mode).map_err(|error| Fault::failed(&self.path, &error))
    }

    fn stop(&mut self) {
        self.file.set_crtc(self.crtc, None, (0, 0), &[], None).ok();
        for Buffer { dumb, framebuffer, memory } in self.buffers.drain(..) {
            drop(memory);
            self.file.destroy_framebuffer(framebuffer).ok();
            self.file.destroy_dumb_buffer(dumb).ok();
        }
    }

    fn canvas(&mut self, buffer: usize) -> Canvas<'_> {
        let Buffer { dumb, memory, .. } = &mut self.buffers[buffer];
        Canvas { pixels: wide::bytemuck::cast_slice_mut(memory), pitch: dumb.pitch() as usize / 4 }
    }

    fn flip(&mut self, buffer: usize) -> Result<Refresh, Fault> {
        let queued = self.file.page_flip(self.crtc, self.buffers[buffer].framebuffer, PageFlipFlags::EVENT, None);
        queued.and_then(|()| self.await_flip()).map_err(|error| Fault::failed(&self.path, &error))
    }

    fn route(&mut self, pin: u8, to_scan: bool) -> Result<(), Fault> {
        match (self.interface, to_scan) {
            (Interface::DPI, true) => gpio::route(pin, machine::PIN_FUNCTION),
            (Interface::DPI, false) => gpio::hold(pin, false),
            _ => Ok(()),
        }
    }

    fn pause(&mut self, time: Nanos) {
        std::thread::sleep(time.duration());
    }

    fn now(&self) -> Nanos {
        Nanos::now()
    }
}
