//! What each power supply has granted. Nothing here does I/O.
//!
//! Current is reserved for a wire's LEDs, not for a chain: they stay lit through a rename, a failed write or the chain's
//! removal. A wire reserves before it sends a frame, and gives back only once a dimmer one is on the LEDs. So the sum of
//! what is showing is within the limit at every moment.

mod ledger;
mod reservation;
#[cfg(test)]
mod tests;

pub use ledger::{Ledger, Meter, SupplyPlan};
pub use reservation::Reservation;
