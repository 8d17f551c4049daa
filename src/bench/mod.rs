//! `pixeld bench`: what the server costs on this machine, beside the least that any program could do.
//!
//! Each contender is this program again, in a process of its own, fed over loopback. Stand-ins take the place of its
//! devices, so no pin is touched.

mod bare;
mod load;
mod rehearsal;
mod stand_in;
mod trial;

use std::path::Path;

pub use load::{FRAMES_A_SECOND, Load};
pub use rehearsal::rehearse;
pub use trial::{Figures, Trial};

use crate::config::Document;
use crate::output;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Contender {
    BareLoop,
    Server,
}

/// Runs until a signal, or until the process that started it ends. Its first line on stdout says that it is ready.
pub fn contend(contender: Contender, load: Load, port: u16) -> anyhow::Result<()> {
    nix::sys::prctl::set_pdeathsig(nix::sys::signal::Signal::SIGKILL)?;
    match contender {
        Contender::BareLoop => bare::run(port),
        Contender::Server => {
            output::replace_devices(stand_in::open);
            let document = Document::parse("the benchmark's patch", load.patch(port).as_bytes());
            crate::server::run(document, Path::new("bench.toml"), false, load.board())
        }
    }
}
