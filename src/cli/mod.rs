//! The commands. Results go to stdout and the log to stderr.

mod bench;
mod check;
mod chips;
mod doctor;
mod import;
mod link;
mod password;
mod report;
mod running;
mod schedule;
mod send;
mod sequence;
mod setup;

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand};
use tracing::level_filters::LevelFilter;

use crate::bench::{Contender, Load};
use crate::config::{self, Diagnosis, Document};
use crate::output::{Board, Model};

/// A network pixel server: Art-Net, sACN and DDP in, addressable LEDs out.
///
/// With no command, pixeld runs. PIXELD_LOG sets how much it logs: error, warn, info or debug.
#[derive(Parser)]
#[command(name = "pixeld", version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    file: PatchFile,
}

#[derive(Args)]
struct PatchFile {
    /// The patch [default: ./pixeld.toml, or without one a built-in patch of virtual chains]
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Light the patch's chains from the network
    Run {
        #[command(flatten)]
        file: PatchFile,
        /// If the patch is damaged, run the last good one, or none, and say so on the page. The service does this
        #[arg(long)]
        recover: bool,
    },
    /// Check a patch, and print each chain's addresses, timing margins and top frame rate
    Check {
        #[command(flatten)]
        file: PatchFile,
        /// Check for this board instead of this machine: zero2, pi3, pi4 or pi5
        #[arg(long)]
        board: Option<Model>,
    },
    /// Examine this machine for a patch: its outputs, every problem, and the lines to add to config.txt and cmdline.txt
    Doctor {
        #[command(flatten)]
        file: PatchFile,
        /// Also print what a bug report needs. It holds no password or token
        #[arg(long)]
        report: bool,
    },
    /// Make the changes to config.txt and cmdline.txt that a patch needs
    Setup(setup::Options),
    /// Print the page's address, with the one-time code while there is no password
    Link(PatchFile),
    /// Take every pin off DPI and hold it low, as is needed after pixeld has been killed
    Park,
    /// List the LED chips
    Chips,
    /// Send a test pattern or fixed levels to a node
    Send(send::Options),
    /// Set the page's password, asking for it or reading it from stdin. It takes effect at once
    Password {
        #[command(flatten)]
        file: PatchFile,
        /// Make an API token of this name instead, and print it
        #[arg(long, value_name = "NAME")]
        token: Option<String>,
        /// Set the password for the MQTT broker instead. An empty one takes it away
        #[arg(long, conflicts_with = "token")]
        mqtt: bool,
    },
    /// Print the coming showings: the date, the start, the end and what plays, in local time
    Schedule {
        #[command(flatten)]
        file: PatchFile,
        #[command(flatten)]
        options: schedule::Options,
    },
    /// Look into an FSEQ sequence
    #[command(subcommand)]
    Sequence(sequence::Command),
    /// Make a patch from another program's layout
    #[command(subcommand)]
    Import(import::Command),
    /// Measure pixeld on this machine, beside a bare loop. It touches no pin, and sends only to itself
    Bench(bench::Options),
    /// Be one of the processes that `bench` measures
    #[command(hide = true)]
    BenchContender { contender: Contender, load: Load, port: u16 },
    /// Take this many frames of the show load from packets to DPI's buffer, for a count of instructions
    #[command(hide = true)]
    BenchFrames { frames: u32 },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Write the manual pages into a folder
    #[command(hide = true)]
    Man { folder: PathBuf },
}

impl PatchFile {
    fn path(&self) -> &Path {
        self.config.as_deref().unwrap_or(config::DEFAULT_PATH.as_ref())
    }

    fn load(&self) -> Result<Document, Diagnosis> {
        let absent = self.path().symlink_metadata().is_err_and(|error| error.kind() == io::ErrorKind::NotFound);
        if self.config.is_none() && absent {
            tracing::info!("there is no {}, so the built-in patch of virtual chains is used", config::DEFAULT_PATH);
            return Document::parse("the built-in patch", config::BUILT_IN.as_bytes());
        }
        Document::load(self.path())
    }
}

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let level = std::env::var("PIXELD_LOG").ok().and_then(|level| level.parse().ok()).unwrap_or(LevelFilter::INFO);
    let log = tracing_subscriber::fmt().with_writer(io::stderr).with_ansi(io::stderr().is_terminal());
    log.with_max_level(level).with_target(false).log_internal_errors(false).init();
    match run(cli.command.unwrap_or(Command::Run { file: cli.file, recover: false }), &mut io::stdout()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error)
            if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            let prefix = if error.is::<Diagnosis>() { "" } else { "error: " };
            writeln!(io::stderr(), "{prefix}{error:#}").ok();
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command, out: &mut impl Write) -> anyhow::Result<()> {
    match command {
        Command::Run { file, recover } => crate::server::run(file.load(), file.path(), recover, Board::detect()),
        Command::Check { file, board } => check::run_file(&file.load()?.checked, file.path(), board, out),
        Command::Doctor { file, report: false } => doctor::run(&file.load()?.checked, out),
        Command::Doctor { file, report: true } => report::run(file.load(), out),
        Command::Setup(options) => setup::run(&options, out),
        Command::Link(file) => {
            let config = Document::load(file.path()).map(|document| document.checked.config).unwrap_or_default();
            link::run(&config, file.path(), out)
        }
        Command::Park => Ok(crate::output::dpi::park()?),
        Command::Schedule { file, options } => schedule::run(&options, &file.load()?.checked.programme, out),
        Command::Sequence(command) => sequence::run(&command, out),
        Command::Import(command) => import::run(&command, out),
        Command::Bench(options) => bench::run(&options, out),
        Command::BenchContender { contender, load, port } => crate::bench::contend(contender, load, port),
        Command::BenchFrames { frames } => crate::bench::rehearse(frames),
        Command::Chips => Ok(chips::run(out)?),
        Command::Send(options) => send::run(&options, out),
        Command::Password { file, token, mqtt } => password::run(file.path(), token.as_deref(), mqtt, out),
        Command::Man { folder } => {
            std::fs::create_dir_all(&folder)?;
            Ok(clap_mangen::generate_to(Cli::command().disable_help_subcommand(true), folder)?)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "pixeld", &mut script);
            Ok(out.write_all(&script)?)
        }
    }
}
