//! Other programs' files and APIs, a folder for each.

pub mod qlcplus;
pub mod xlights;
