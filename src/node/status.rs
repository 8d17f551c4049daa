//! The one snapshot that the API, the page and the metrics all read.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::PoisonError;
use std::sync::atomic::Ordering::Relaxed;

use serde::Serialize;
use utoipa::ToSchema;

use super::diagnose::{State, diagnose};
use super::{Controls, Node, Running};
use crate::net::MulticastStatus;
use crate::output::{Fault, OutputName};
use crate::pipeline::{Ailment, ChainHandle, IngestState, Master, RecordingStatus, Stalled};
use crate::plan::Extent;
use crate::protocol::{DropReason, Protocol, UNIVERSE_SIZE};
use crate::show::Playback;
use crate::time::Nanos;
use crate::universe::{AnnouncedSource, ChainInput, Report, Showing, UniverseReport, Unpatched};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Status {
    pub name: String,
    pub version: &'static str,
    pub board: String,
    /// The ETag of the running patch.
    pub patch_tag: String,
    pub uptime_seconds: f64,
    /// False while an output is down.
    pub ready: bool,
    pub warnings: Vec<String>,
    #[serde(flatten)]
    pub controls: Controls,
    pub chains: Vec<ChainStatus>,
    /// Null while nothing plays.
    pub playback: Option<Playback>,
    pub recording: Option<RecordingStatus>,
    pub supplies: Vec<SupplyStatus>,
    pub protocols: Vec<ProtocolStatus>,
    /// Each patched universe, with its sources.
    pub universes: Vec<UniverseReport>,
    /// Data of the last 10 seconds that no chain takes; at most 256 entries.
    pub unpatched: Vec<Unpatched>,
    /// What sACN sources say that they send.
    pub announced: Vec<AnnouncedSource>,
    pub multicast: Vec<MulticastStatus>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SupplyStatus {
    pub name: String,
    pub amps: f64,
    pub max_amps: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ProtocolStatus {
    pub protocol: Protocol,
    /// Null if the port is taken.
    pub port: Option<u16>,
    pub packets_received: u64,
    pub packets_dropped: BTreeMap<&'static str, u64>,
    /// Lost before pixeld could read them, because the socket's buffer was full.
    pub kernel_drops: u64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ChainStatus {
    pub name: String,
    pub chip: String,
    pub output: OutputName,
    /// Nulls included.
    pub leds: usize,
    pub addresses: Vec<Extent>,
    pub state: State,
    /// One sentence on what the chain is doing; if it is dark, why, and the cure.
    pub explanation: String,
    pub fault: Option<Fault>,
    /// The protocol that is showing.
    pub protocol: Option<Protocol>,
    /// The names or addresses of the sources that are showing.
    pub sources: Vec<String>,
    pub frames_in_per_second: f32,
    pub frames_out_per_second: f32,
    pub top_frame_rate: Option<f64>,
    /// Estimated from what the LEDs were last sent.
    pub amps: f64,
    pub max_amps: Option<f64>,
    pub frames_shown: u64,
    pub frames_skipped: u64,
    pub output_errors: u64,
    /// From the packet that closed a frame to the start of its write, summed over the frames shown.
    pub latency_seconds_sum: f64,
    /// Frames in each bucket of the latency histogram.
    #[serde(skip)]
    pub latency_counts: Vec<u64>,
}

impl ChainHandle {
    fn fault(&self) -> Option<Fault> {
        self.plan.wire.clone().err().or_else(|| self.stats.fault.load().as_deref().cloned())
    }

    fn is_up(&self) -> bool {
        self.plan.wire.is_ok() && self.stats.up.load(Relaxed)
    }
}

impl Node {
    /// However many observers there are, their snapshots take at most a tenth of the ingest thread's time.
    fn look<T: Send + 'static>(
        &self,
        look: impl FnOnce(&IngestState, Nanos) -> T + Send + 'static,
    ) -> Result<T, Stalled> {
        let mut next_look = self.next_look.lock().unwrap_or_else(PoisonError::into_inner);
        std::thread::sleep((*next_look - Nanos::now()).duration());
        let (started, seen, ended) =
            self.ingest.call(|state| (Nanos::now(), look(state, Nanos::now()), Nanos::now()))?;
        *next_look = ended + Nanos((ended - started).0 * 9).min(Nanos::millis(100));
        Ok(seen)
    }

    pub fn levels(&self, protocol: Protocol, number: u16) -> Result<Vec<(IpAddr, bool, [u8; UNIVERSE_SIZE])>, Stalled> {
        self.look(move |state, now| state.engine.levels(protocol, number, now))
    }

    pub fn status(&self) -> Result<Status, Stalled> {
        let (running, (report, controls)) =
            (self.running(), self.look(|state, now| (state.engine.report(now), Controls::of(state)))?);
        let ailments = self.watch.ailments();
        let stuck = stuck_chains(&running, &ailments);
        // The patch may change between the two snapshots, so chains are matched by name.
        let chains = running.chains.iter().enumerate().filter_map(|(index, chain)| {
            let input = report.chains.iter().find(|input| input.name == chain.plan.spec.name())?;
            let fault = chain.fault().or_else(|| {
                stuck.contains(&index).then(|| {
                    Fault::new(
                        "its output is stuck in a write",
                        "see `dmesg` for the driver's reason; pixeld exits if it lasts a minute",
                    )
                })
            });
            Some(self.chain_status(chain, fault, input, controls.master, &report))
        });
        let chains: Vec<ChainStatus> = chains.collect();
        let checked = &running.document.checked;
        let supplies = checked.config.supply.iter().zip(&checked.supplies).map(|(supply, spec)| SupplyStatus {
            name: supply.name.clone(),
            amps: spec.chains.iter().filter_map(|&index| chains.get(index)).map(|chain| chain.amps).sum(),
            max_amps: supply.max_amps,
        });
        let protocols = Protocol::ALL.iter().map(|&protocol| ProtocolStatus {
            protocol,
            port: self.listeners.port(protocol),
            packets_received: report.counters.received[protocol as usize],
            packets_dropped: DropReason::ALL
                .iter()
                .map(|reason| reason.word())
                .zip(report.counters.dropped[protocol as usize])
                .collect(),
            kernel_drops: self.listeners.kernel_drops(protocol),
        });
        Ok(Status {
            name: running.document.checked.config.node_name(),
            version: env!("CARGO_PKG_VERSION"),
            board: running.plan.board.name.clone(),
            patch_tag: running.tag.clone(),
            uptime_seconds: Nanos::now().seconds(),
            ready: running.chains.iter().all(|chain| chain.is_up()) && ailments.is_empty(),
            warnings: self.warnings(&running, ailments),
            controls,
            playback: self.playing.load().playback.clone(),
            recording: self.recording(),
            supplies: supplies.collect(),
            chains,
            protocols: protocols.collect(),
            universes: report.universes,
            unpatched: report.unpatched,
            announced: report.announced,
            multicast: self.inbox.multicast.load().to_vec(),
        })
    }

    fn warnings(&self, running: &Running, ailments: Vec<Ailment>) -> Vec<String> {
        let multicast = self.inbox.multicast.load();
        let joins = multicast.iter().filter_map(|status| {
            Some(format!(
                "sACN multicast over {} is not fully joined on {}: {}",
                status.family,
                status.interface,
                status.error.as_ref()?
            ))
        });
        let file =
            running.document.checked.warnings.iter().map(|warning| format!("{}: {}", warning.message, warning.cure));
        let board = running.cautions.iter().map(|caution| caution.to_string());
        let config = &running.document.checked.config;
        let restart = ((config.web.listen, config.ports()) != self.started_with)
            .then(|| "a changed port or address takes effect when pixeld next starts".into());
        file.chain(restart)
            .chain(board)
            .chain(self.listeners.failed.iter().map(|(_, error)| error.to_string()))
            .chain(joins)
            .chain(self.playing.load().trouble.clone())
            .chain(ailments.into_iter().map(|ailment| ailment.description))
            .collect()
    }

    fn chain_status(
        &self,
        chain: &ChainHandle,
        fault: Option<Fault>,
        input: &ChainInput,
        master: Master,
        report: &Report,
    ) -> ChainStatus {
        let (spec, stats) = (&chain.plan.spec, &chain.stats);
        let finding = diagnose(chain, fault.as_ref(), input, master, report, &self.listeners);
        ChainStatus {
            name: spec.name().into(),
            chip: spec.chip.name.to_string(),
            output: spec.output,
            leds: spec.mapping.leds,
            addresses: chain.plan.extents(),
            state: finding.state,
            explanation: finding.explanation,
            fault,
            protocol: if let Showing::Live(protocol) = input.showing { Some(protocol) } else { None },
            sources: finding.sources,
            frames_in_per_second: input.frames_per_second,
            frames_out_per_second: f32::from_bits(stats.rate.load(Relaxed)),
            top_frame_rate: chain.plan.wire.as_ref().ok().map(|wire| wire.top_frame_rate()),
            amps: chain.milliamps() / 1e3,
            max_amps: spec.budget_ma.map(|budget| (budget + spec.mapping.idle_milliamps()).round() / 1e3),
            frames_shown: stats.shown.load(Relaxed),
            frames_skipped: stats.skipped.load(Relaxed),
            output_errors: stats.errors.load(Relaxed),
            latency_seconds_sum: Nanos(stats.latency_sum.load(Relaxed)).seconds(),
            latency_counts: stats.latency.iter().map(|count| count.load(Relaxed)).collect(),
        }
    }

    /// What keeps the node from being ready; empty if nothing does.
    pub fn troubles(&self) -> Vec<String> {
        let running = self.running();
        let down = running.chains.iter().filter(|chain| !chain.is_up()).map(|chain| {
            format!(
                "{}: {}",
                chain.plan.spec.name(),
                chain.fault().map_or("starting".into(), |fault| fault.to_string())
            )
        });
        down.chain(self.watch.ailments().into_iter().map(|ailment| ailment.description)).collect()
    }
}

fn stuck_chains(running: &Running, ailments: &[Ailment]) -> Vec<usize> {
    let devices = running.plan.devices.iter();
    let stuck = devices.filter(|device| ailments.iter().any(|ailment| ailment.thread == device.thread_name()));
    stuck.flat_map(|device| device.chains.clone()).collect()
}
