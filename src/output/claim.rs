//! Which pins this process has open. When a patch moves a pin to another device, the new one waits for the old.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::Fault;

/// Longer than any device takes to close.
const PATIENCE: Duration = Duration::from_secs(1);

/// Bit n is GPIO n.
static TAKEN: Mutex<u32> = Mutex::new(0);
static RELEASED: Condvar = Condvar::new();

pub struct Claim(u32);

impl Claim {
    pub fn take(gpios: &[u8]) -> Result<Self, Fault> {
        let wanted = gpios.iter().fold(0, |mask, gpio| mask | 1 << gpio);
        let taken = TAKEN.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = RELEASED.wait_timeout_while(taken, PATIENCE, |taken| *taken & wanted != 0);
        let (mut taken, _) = waited.unwrap_or_else(PoisonError::into_inner);
        if *taken & wanted != 0 {
            return Err(Fault::new(
                format!("GPIO {} is still held by the output that had it before", (*taken & wanted).trailing_zeros()),
                "it is tried again every second; restart pixeld if this lasts",
            ));
        }
        *taken |= wanted;
        Ok(Self(wanted))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        *TAKEN.lock().unwrap_or_else(PoisonError::into_inner) &= !self.0;
        RELEASED.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    use super::Claim;

    #[test]
    fn a_pin_passes_to_its_next_device_only_when_the_last_has_closed() {
        let (old, closed) = (Claim::take(&[18, 13]).unwrap(), AtomicBool::new(false));
        assert!(Claim::take(&[4]).is_ok());
        assert!(Claim::take(&[4, 13]).is_err_and(|fault| fault.problem.contains("GPIO 13")));
        std::thread::scope(|scope| {
            scope.spawn(|| assert!(Claim::take(&[18]).is_ok() && closed.load(SeqCst)));
            closed.store(true, SeqCst);
            drop(old);
        });
    }
}
