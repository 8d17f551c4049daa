//! What the tests beside the code share with those that drive the binary.
#![allow(dead_code, reason = "some of it serves only the tests in tests/")]

#[path = "../../tests/support/basics.rs"]
mod basics;
#[path = "../../tests/support/chips.rs"]
pub mod chips;
#[path = "../../tests/support/fseq.rs"]
pub mod fseq;
#[path = "../../tests/support/packets.rs"]
pub mod packets;
pub mod stage;

pub use basics::*;
