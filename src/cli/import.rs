//! `pixeld import`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Context;

use crate::config::{Config, Document, FORMAT_VERSION};
use crate::interop::xlights;
use crate::output::{Board, Hat, Model};
use crate::text;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a patch for one controller of an xLights show
    Xlights {
        /// The show folder
        folder: PathBuf,
        /// Which controller this node is; needed if the show has several
        #[arg(long, value_name = "NAME")]
        controller: Option<String>,
        /// Give the ports this board's outputs instead of this machine's: zero2, pi3, pi4 or pi5
        #[arg(long)]
        board: Option<Model>,
        /// Give the ports those of this hat, such as rpi-28d
        #[arg(long)]
        hat: Option<Hat>,
    },
}

/// A folder that came from Windows may have the name in another letter case.
fn read(folder: &Path, name: &str) -> anyhow::Result<Vec<u8>> {
    let mut paths = folder
        .read_dir()
        .with_context(|| format!("cannot read the folder {}", folder.display()))?
        .flatten()
        .map(|entry| entry.path());
    let path = Some(folder.join(name))
        .filter(|path| path.exists())
        .or_else(|| paths.find(|path| path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name))));
    let path =
        path.with_context(|| format!("{} has no {name}, so it is not an xLights show folder", folder.display()))?;
    text::read_at_most(&path, xlights::MAX_FILE_BYTES).with_context(|| format!("cannot read {}", path.display()))
}

pub fn run(Command::Xlights { folder, controller, board, hat }: &Command, out: &mut impl Write) -> anyhow::Result<()> {
    let (networks, effects) = (read(folder, xlights::FILES[0])?, read(folder, xlights::FILES[1])?);
    let mut patch = Config { version: FORMAT_VERSION, ..Config::default() };
    patch.board.hat = *hat;
    let import = xlights::import(
        [&networks, &effects],
        controller.as_deref(),
        &patch,
        &board.map_or_else(Board::detect, Board::assumed),
    )?;
    let name = Some(import.controller).filter(|name| text::is_name(name));
    let document = Document::of(&Config { name, chain: import.chains, ..patch })?;
    for note in &import.notes {
        tracing::warn!("{note}");
        writeln!(out, "# {note}")?;
    }
    Ok(out.write_all(document.text.as_bytes())?)
}
