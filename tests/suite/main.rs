//! Every test that needs no model of the kernel, in one binary so that it links once.

#[path = "../support/mod.rs"]
mod support;

mod access;
mod addressing;
mod api;
mod commands;
mod discovery;
mod editing;
mod frames;
mod habits;
mod loss;
mod manual;
mod mapping;
mod merging;
mod packets;
mod power;
mod sequences;
mod serving;
mod shows;
mod simulation;
mod sources;
mod stored;
mod sync;
mod xlights;
