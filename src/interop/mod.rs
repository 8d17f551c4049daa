//! Other programs' files and APIs, a folder for each.

pub(crate) mod qlcplus;
pub mod xlights;
