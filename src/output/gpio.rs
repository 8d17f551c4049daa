//! A pin's function and level, through rppal. It needs no root, and a pin keeps what it is given.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use nix::errno::Errno;
use nix::unistd::{AccessFlags, access};
pub use rppal::gpio::Mode as Function;
use rppal::gpio::{Error, Gpio, Pin};

use super::Fault;

fn with_pin<T>(gpio: u8, work: impl FnOnce(Pin) -> T) -> Result<T, Fault> {
    // rppal refuses a pin that another thread has in hand, and two devices may share a hat's power line.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    Gpio::new().and_then(|block| block.get(gpio)).map(work).map_err(|error| match error {
        Error::PermissionDenied(path) => Fault::needing_group(format!("this user may not open {path}"), "gpio"),
        other => obstacle().unwrap_or_else(|| Fault::failed(&format!("GPIO {gpio}"), &other)),
    })
}

/// Makes it a plain output. An input would float, and the LEDs would take the noise for data.
pub fn hold(gpio: u8, high: bool) -> Result<(), Fault> {
    with_pin(gpio, |pin| if high { pin.into_output_high() } else { pin.into_output_low() }.set_reset_on_drop(false))
}

pub fn route(gpio: u8, function: Function) -> Result<(), Fault> {
    with_pin(gpio, |pin| pin.into_io(function).set_reset_on_drop(false))
}

pub fn function(gpio: u8) -> Result<Function, Fault> {
    with_pin(gpio, |pin| pin.mode())
}

pub fn obstacle() -> Option<Fault> {
    let registers = if Path::new("/dev/gpiomem0").exists() { "/dev/gpiomem0" } else { "/dev/gpiomem" };
    [registers, "/dev/gpiochip0"].into_iter().find_map(|path| {
        Some(match access(path, AccessFlags::R_OK | AccessFlags::W_OK).err()? {
            Errno::ENOENT => Fault::new(
                format!("{path} is missing"),
                "use Raspberry Pi's own kernel; in a container, pass the device in",
            ),
            _ => Fault::needing_group(format!("this user may not open {path}"), "gpio"),
        })
    })
}
