//! What each power supply has granted. Nothing here does I/O.

mod supply;

pub use supply::Meter;
