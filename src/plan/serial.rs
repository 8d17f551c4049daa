//! Outputs that drive one chain each: SPI, dimmers and virtual ones.

use super::Wire;
use crate::chip::{self, Signal, Tick};
use crate::config::ChainSpec;
use crate::output::{Board, Device, Fault, OutputName, PinAccount, VirtualWire, dimmer, spi};
use crate::time::Nanos;

type Fit = Result<(Wire, Device), Fault>;

fn wire(spec: &ChainSpec, source_hz: u32) -> Result<Wire, Fault> {
    match &spec.chip.signal {
        // Its two bytes take one period.
        Signal::Analog => Ok(Wire::new(spec, Tick { source_hz: 16 * spec.hz(), divisor: 1 }, None)),
        Signal::Clocked(_) => Ok(Wire::new(spec, spi::tick_at_most(source_hz, spec.hz()), None)),
        Signal::OneWire(timing) => {
            let (tick, patterns) = chip::solve(&[*timing], &spi::ticks(source_hz)).ok_or_else(|| {
                let (name, [least, most], mhz) = (&spec.chip.name, timing.t0h, f64::from(source_hz) / 1e6);
                Fault::new(
                    format!("no divisor of the {mhz} MHz source clock meets every pulse window of {name} (T0H is {least} to {most} ns)"),
                    "run the source clock at another rate, such as 200, 250, 400 or 500 MHz",
                )
            })?;
            Ok(Wire::new(spec, tick, Some(patterns[0])))
        }
    }
}

pub fn fit(spec: &ChainSpec, driver: OutputName, board: &Board) -> Fit {
    match driver {
        OutputName::Spi(bus) => fit_spi(spec, bus, board),
        OutputName::Dimmer(gpio) => fit_dimmer(spec, gpio, board),
        _ => fit_virtual(spec),
    }
}

fn fit_virtual(spec: &ChainSpec) -> Fit {
    let wire = wire(spec, VirtualWire::SOURCE_HZ)?;
    Ok((wire, Device::Virtual(VirtualWire { tick: wire.tick })))
}

fn fit_dimmer(spec: &ChainSpec, gpio: u8, board: &Board) -> Fit {
    let model = board.model.ok_or_else(|| Fault::not_a_pi(spec.output))?;
    let overlay = PinAccount::new(model, None).dimmer_overlay(gpio);
    Ok((wire(spec, 0)?, Device::Dimmer(dimmer::Setup { model, gpio, hz: spec.hz(), overlay })))
}

fn fit_spi(spec: &ChainSpec, bus: u8, board: &Board) -> Fit {
    let clocked_pacing = if spec.chip.rest() > Nanos::ZERO { spi::Pacing::Whole } else { spi::Pacing::Any };
    let (source_hz, pacing) = match (&spec.chip.signal, board.spi_source_hz) {
        (Signal::OneWire(_), Some((_, hz))) => (hz, spi::Pacing::Gapless),
        (Signal::OneWire(_), None) => {
            return Err(Fault::new(
                format!(
                    "this is not a Raspberry Pi that pixeld knows, so the pulses on /dev/spidev{bus}.0 cannot be timed"
                ),
                "set `spi_source_hz` under [board] to the clock that its SPI controller divides, or use output = \"virtual\"",
            ));
        }
        (_, Some((_, hz))) => (hz, clocked_pacing),
        // The driver gives no more than is asked, which is all that a clocked chip needs.
        (_, None) => (2 * spec.hz(), clocked_pacing),
    };
    let wire = wire(spec, source_hz)?;
    let setup = spi::Setup { bus, tick: wire.tick, frame_bytes: wire.frame_bytes, pacing, overlay: None };
    match board.model.and_then(|model| setup.refusal(model)) {
        Some(refusal) => Err(refusal),
        None => Ok((wire, Device::Spi(setup))),
    }
}
