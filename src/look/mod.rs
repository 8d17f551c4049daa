//! Light as a function of position and time. Nothing here holds a device or reads a clock.

mod pattern;
mod tester;

pub use pattern::Pattern;
pub use tester::{Canvas, Test, Tester};
