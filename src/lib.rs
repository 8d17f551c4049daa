//! pixeld is a program. This library exists for its `main`, tests and benchmarks, and is no interface to build on.
#![doc(hidden)]

// The helpers in `testing` are also built outside the crate, so they call it by its name.
#[cfg(test)]
extern crate self as pixeld;

mod api;
mod auth;
mod bench;
mod boot;
mod chip;
pub mod cli;
mod clock;
mod colour;
pub mod config;
mod doctor;
pub mod heap;
pub mod interop;
mod keyword;
pub mod look;
pub mod mapping;
mod memory;
mod mix;
mod net;
pub mod node;
pub mod output;
mod pipeline;
pub mod plan;
mod power;
pub mod protocol;
mod server;
pub mod show;
mod simd;
pub mod sound;
mod store;
#[cfg(test)]
mod testing;
mod text;
pub mod time;
pub mod universe;
