//! The show load from packets to DPI's buffer, on one thread and a virtual clock, so that its instructions can be
//! counted.

use anyhow::{bail, ensure};

use super::stand_in::Screen;
use super::{FRAMES_A_SECOND, Load};
use crate::config::Document;
use crate::output::Device;
use crate::pipeline::Lockstep;
use crate::plan::Plan;
use crate::protocol::Protocol;
use crate::time::Nanos;

const LOAD: Load = Load::Show;
const SEQUENCE: usize = 111;

/// Two frames take turns, so each differs from the last without the cost of making packets.
pub fn rehearse(frames: u32) -> anyhow::Result<()> {
    let checked = Document::parse("the benchmark's patch", LOAD.patch(0).as_bytes())?.checked;
    let plan = Plan::new(&checked, &LOAD.board());
    let [device] = &plan.devices[..] else { bail!("the show load should have one device") };
    let Device::Dpi(setup) = &device.device else { bail!("the show load should be on DPI") };
    let (mut path, mut screen) = (Lockstep::new(&checked, &plan), Screen::new(setup));
    let mut packets = [LOAD.packets(1, false)?, LOAD.packets(2, false)?];
    let mut now = Nanos::now();
    for frame in 0..frames {
        now = now + Nanos(Nanos::SECOND.0 / u64::from(FRAMES_A_SECOND));
        for batch in packets[frame as usize % 2].chunks_mut(LOAD.universes_a_chain()) {
            batch.iter_mut().for_each(|packet| packet[SEQUENCE] = frame as u8);
            path.ingest(Protocol::Sacn, batch, now);
        }
        path.drive(now, |streams| screen.draw(streams));
    }
    std::hint::black_box(&screen.pixels);
    let did_the_work = path.stats().all(|chain| chain.frames == u64::from(frames) && chain.is_dimmed);
    ensure!(did_the_work, "some frames were not shown, or not dimmed, so a count of them would be too low");
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_frame_is_shown_and_dimmed() {
        super::rehearse(3).unwrap();
    }
}
