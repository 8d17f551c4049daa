//! `pixeld bench`.

use std::io::Write;

use crate::bench::{Contender, FRAMES_A_SECOND, Figures, Load, Trial};
use crate::output::Board;
use crate::pipeline::is_real_time_allowed;

#[derive(clap::Args)]
pub struct Options {
    /// How often each trial is run. The figures are medians
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..=100))]
    rounds: u16,
    /// How long each trial lasts
    #[arg(long, default_value_t = 4, value_parser = clap::value_parser!(u16).range(1..=i64::from(Trial::LONGEST_SECONDS)))]
    seconds: u16,
}

const TRIALS: [Trial; 4] = [
    Trial { contender: Contender::BareLoop, load: Load::Plain, synced: false },
    Trial { contender: Contender::Server, load: Load::Plain, synced: false },
    Trial { contender: Contender::Server, load: Load::Plain, synced: true },
    Trial { contender: Contender::Server, load: Load::Show, synced: false },
];

struct Row {
    title: &'static str,
    of: fn(&Figures) -> f64,
    decimals: usize,
}

const CPU: Row = Row { title: "CPU, % of a core", of: |it| 100.0 * it.share_of_core, decimals: 2 };
const MEDIAN: Row = Row { title: "Median latency, us", of: |it| percentile(it, 50), decimals: 0 };
const SLOWEST: Row = Row { title: "99th percentile, us", of: |it| percentile(it, 99), decimals: 0 };
const WAKE_UPS: Row = Row { title: "Wake-ups a frame", of: |it| it.wake_ups_a_frame, decimals: 1 };
const MEMORY: Row = Row { title: "Peak memory, MB", of: |it| it.peak_megabytes, decimals: 1 };
const SHOWN: Row = Row { title: "Frames shown, %", of: |it| 100.0 * it.share_shown, decimals: 1 };
const DRAWN: Row = Row { title: "Pictures a frame", of: |it| it.share_shown, decimals: 2 };

fn percentile(figures: &Figures, percent: usize) -> f64 {
    let latencies = &figures.latencies;
    latencies.get(latencies.len() * percent / 100).map_or(f64::NAN, |latency| 1e6 * latency.as_secs_f64())
}

impl Row {
    fn median(&self, rounds: &[Figures]) -> f64 {
        let mut values: Vec<f64> = rounds.iter().map(self.of).collect();
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    }

    /// With `bare`, the ratio to it follows.
    fn cell(&self, rounds: &[Figures], bare: Option<&[Figures]>) -> String {
        let ratio = bare.map(|bare| format!(" ({:.2}x)", self.median(rounds) / self.median(bare)));
        format!("{:.*}{}", self.decimals, self.median(rounds), ratio.unwrap_or_default())
    }
}

fn line(out: &mut impl Write, title: &str, cells: &[String]) -> std::io::Result<()> {
    let cells: String = cells.iter().map(|cell| format!("{cell:17}")).collect();
    writeln!(out, "{title:22}{}", cells.trim_end())
}

pub fn run(&Options { rounds, seconds }: &Options, out: &mut impl Write) -> anyhow::Result<()> {
    let priority = if is_real_time_allowed() { "granted" } else { "refused (the service has it; try with sudo)" };
    writeln!(
        out,
        "pixeld {} on {}. Real-time priority is {priority}.",
        env!("CARGO_PKG_VERSION"),
        Board::detect().name
    )?;
    let total = u32::from(rounds) * u32::from(seconds) * TRIALS.len() as u32;
    writeln!(out, "This takes about {total} s. Leave the machine otherwise idle.")?;
    let mut results: [Vec<Figures>; TRIALS.len()] = Default::default();
    // They take turns, so that a change in the machine's load falls on all alike.
    for _ in 0..rounds {
        for (trial, results) in TRIALS.iter().zip(&mut results) {
            results.push(trial.run(seconds)?);
        }
    }
    let [bare, unsynced, synced, show] = results.each_ref().map(Vec::as_slice);

    writeln!(out, "\n32 universes of sACN at {FRAMES_A_SECOND} Hz, to four APA102 chains on SPI")?;
    line(out, "", &["bare loop", "pixeld", "pixeld, synced"].map(String::from))?;
    for row in [CPU, MEDIAN, SLOWEST] {
        line(out, row.title, &[row.cell(bare, None), row.cell(unsynced, Some(bare)), row.cell(synced, Some(bare))])?;
    }
    for row in [WAKE_UPS, MEMORY, SHOWN] {
        line(out, row.title, &[bare, unsynced, synced].map(|rounds| row.cell(rounds, None)))?;
    }
    let torn = |rounds: &[Figures]| rounds.iter().map(|round| round.torn).sum::<usize>().to_string();
    line(out, "Torn frames, in all", &[bare, unsynced, synced].map(torn))?;

    writeln!(out, "\n24 chains of 800 WS2812B at {FRAMES_A_SECOND} Hz on DPI, with gamma and a power limit")?;
    for row in [CPU, WAKE_UPS, MEMORY, DRAWN] {
        line(out, row.title, &[row.cell(show, None)])?;
    }
    Ok(())
}
