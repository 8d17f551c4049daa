//! Starts one contender, sends it a load and measures it from outside.

use std::collections::HashMap;
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::net::{Ipv4Addr, UdpSocket};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, bail};
use clap::ValueEnum;
use nix::time::ClockId;
use nix::unistd::Pid;

use super::stand_in::{Sighting, now};
use super::{Contender, FRAMES_A_SECOND, Load};

/// For the work of starting, and that of the last frame, to end.
const SETTLE: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
pub struct Trial {
    pub contender: Contender,
    pub load: Load,
    pub synced: bool,
}

pub struct Figures {
    pub share_of_core: f64,
    pub wake_ups_a_frame: f64,
    pub peak_megabytes: f64,
    /// From the packet that completes a chain's frame to its device, for the plain load. The shortest is first.
    pub latencies: Vec<Duration>,
    /// Of the frames that were sent to each device. The show load's cannot be told apart, so all its pictures count.
    pub share_shown: f64,
    pub torn: usize,
}

/// A contender's process and the folder for its files, which both go when it is dropped.
struct Process {
    child: Child,
    folder: PathBuf,
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
        fs::remove_dir_all(&self.folder).ok();
    }
}

fn word(value: impl ValueEnum) -> String {
    value.to_possible_value().map_or_else(String::new, |value| value.get_name().into())
}

/// The number on the line of this name in a status file of /proc.
fn field(status: &str, name: &str) -> f64 {
    let value = status.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':')?.split_whitespace().next());
    value.and_then(|value| value.parse().ok()).unwrap_or(0.0)
}

impl Process {
    /// Returns once it is ready, with the pipe that has its sightings.
    fn start(trial: Trial, port: u16) -> anyhow::Result<(Self, BufReader<ChildStdout>)> {
        let folder = std::env::temp_dir().join(format!("pixeld-bench-{:016x}", fastrand::u64(..)));
        fs::create_dir(&folder).with_context(|| format!("cannot make the folder {}", folder.display()))?;
        let child = Command::new(std::env::current_exe()?)
            .args(["bench-contender", &word(trial.contender), &word(trial.load), &port.to_string()])
            .current_dir(&folder)
            .env("PIXELD_LOG", "error")
            .env_remove("NOTIFY_SOCKET")
            .stdout(Stdio::piped())
            .spawn()
            .inspect_err(|_| drop(fs::remove_dir(&folder)))?;
        let mut process = Self { child, folder };
        let mut pipe = BufReader::new(process.child.stdout.take().context("the contender has no stdout")?);
        if pipe.read_line(&mut String::new())? == 0 {
            bail!("the benchmark's own {} did not start", word(trial.contender));
        }
        Ok((process, pipe))
    }

    fn end(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }

    fn processor_time(&self) -> anyhow::Result<Duration> {
        Ok(ClockId::pid_cpu_clock_id(Pid::from_raw(self.child.id() as i32))?.now()?.into())
    }

    fn wake_ups(&self) -> anyhow::Result<f64> {
        let threads = fs::read_dir(format!("/proc/{}/task", self.child.id()))?;
        let statuses = threads.filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("status")).ok());
        Ok(statuses.map(|it| field(&it, "voluntary_ctxt_switches") + field(&it, "nonvoluntary_ctxt_switches")).sum())
    }

    fn peak_megabytes(&self) -> anyhow::Result<f64> {
        Ok(field(&fs::read_to_string(format!("/proc/{}/status", self.child.id()))?, "VmHWM") / 1024.0)
    }
}

/// By chain and frame: when the packet that completes it was sent.
type Completions = HashMap<(u8, u16), Duration>;

impl Trial {
    /// A pipe holds the sightings of 1,300 frames.
    pub const LONGEST_SECONDS: u16 = 30;

    pub fn run(self, seconds: u16) -> anyhow::Result<Figures> {
        let address = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
        let (mut process, mut pipe) = Process::start(self, address.port())?;
        let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
        socket.connect(address)?;
        let frames = seconds * FRAMES_A_SECOND as u16;
        std::thread::sleep(SETTLE);

        let (time_before, wake_ups_before) = (process.processor_time()?, process.wake_ups()?);
        let completions = self.send(&socket, frames).context("cannot send over loopback")?;
        std::thread::sleep(SETTLE);
        let share_of_core = (process.processor_time()? - time_before).as_secs_f64() / f64::from(seconds);
        let wake_ups_a_frame = (process.wake_ups()? - wake_ups_before) / f64::from(frames);
        let peak_megabytes = process.peak_megabytes()?;
        process.end();

        let mut bytes = Vec::new();
        pipe.read_to_end(&mut bytes)?;
        let sightings: Vec<Sighting> = bytes.as_chunks().0.iter().map(Sighting::read).collect();
        let latencies = latencies(&sightings, completions);
        let share_shown = match self.load {
            Load::Plain => latencies.len() as f64 / self.load.chains() as f64 / f64::from(frames),
            Load::Show => sightings.len() as f64 / f64::from(frames),
        };
        let torn = sightings.iter().filter(|sighting| sighting.is_torn).count();
        Ok(Figures { share_of_core, wake_ups_a_frame, peak_megabytes, latencies, share_shown, torn })
    }

    fn send(self, socket: &UdpSocket, frames: u16) -> anyhow::Result<Completions> {
        let (mut completions, start) = (Completions::new(), now());
        for frame in 1..=frames {
            let packets = self.load.packets(frame, self.synced)?;
            let mut sent_at = Vec::with_capacity(packets.len());
            std::thread::sleep((start + Duration::from_secs(frame.into()) / FRAMES_A_SECOND).saturating_sub(now()));
            for packet in &packets {
                sent_at.push(now());
                socket.send(packet)?;
            }
            for chain in 0..self.load.chains() {
                let count = if self.synced { packets.len() } else { (chain + 1) * self.load.universes_a_chain() };
                completions.insert((chain as u8, frame), sent_at[count - 1]);
            }
            // The next frame's packets are made while the contender rests.
            std::thread::sleep(Duration::from_secs(1) / FRAMES_A_SECOND / 2);
        }
        Ok(completions)
    }
}

/// Only the first whole showing of each frame counts.
fn latencies(sightings: &[Sighting], mut completions: Completions) -> Vec<Duration> {
    let whole = sightings.iter().filter(|sighting| !sighting.is_torn);
    let mut latencies: Vec<Duration> =
        whole.filter_map(|it| Some(it.at.saturating_sub(completions.remove(&(it.chain, it.frame))?))).collect();
    latencies.sort_unstable();
    latencies
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn latency_runs_to_the_first_whole_showing() {
        let millis = Duration::from_millis;
        let sighting = |at, chain, is_torn| Sighting { at: millis(at), chain, frame: 1, is_torn };
        let sightings = [sighting(11, 0, true), sighting(15, 0, false), sighting(22, 1, false), sighting(99, 0, false)];
        let completions = [((0, 1), millis(10)), ((1, 1), millis(20)), ((2, 1), millis(30))].into();
        assert_eq!(latencies(&sightings, completions), [millis(2), millis(5)]);
    }
}
