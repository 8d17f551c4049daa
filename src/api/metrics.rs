//! The status in Prometheus' text format. No label takes its value from the network.

use std::fmt::Write;

use metrics::{counter, describe_counter, describe_gauge, gauge};
use metrics_exporter_prometheus::PrometheusBuilder;
use metrics_exporter_prometheus::formatting::sanitize_label_value;

use crate::node::{ChainStatus, State, Status};
use crate::pipeline::LATENCY_BOUNDS;

/// Each scrape fills a new recorder, so a chain that has left the patch leaves the metrics too.
pub fn render(status: &Status) -> String {
    let recorder = PrometheusBuilder::new().build_recorder();
    metrics::with_local_recorder(&recorder, || record(status));
    recorder.handle().render() + &latency(&status.chains)
}

fn count(name: &'static str, help: &'static str, labels: &[(&'static str, String)], value: u64) {
    describe_counter!(name, help);
    counter!(name, labels).absolute(value);
}

fn measure(name: &'static str, help: &'static str, labels: &[(&'static str, String)], value: f64) {
    describe_gauge!(name, help);
    gauge!(name, labels).set(value);
}

fn record(status: &Status) {
    measure("pixeld_build_info", "Always 1.", &[("version", status.version.into())], 1.0);
    measure("pixeld_uptime_seconds", "Time since the process started.", &[], status.uptime_seconds);
    let unjoined: usize = status.multicast.iter().map(|each| each.wanted - each.joined).sum();
    measure("pixeld_multicast_groups_unjoined", "Multicast groups that could not be joined.", &[], unjoined as f64);
    for each in &status.protocols {
        let protocol = [("protocol", each.protocol.to_string())];
        count("pixeld_packets_received_total", "Datagrams read.", &protocol, each.packets_received);
        count("pixeld_kernel_drops_total", "Datagrams lost to a full socket buffer.", &protocol, each.kernel_drops);
        for (&reason, &dropped) in &each.packets_dropped {
            let labels = [protocol[0].clone(), ("reason", reason.into())];
            count("pixeld_packets_dropped_total", "Datagrams read but not used.", &labels, dropped);
        }
        let universes = status.universes.iter().filter(|universe| universe.protocol == each.protocol);
        let sources: usize = universes.map(|universe| universe.sources.len()).sum();
        measure(
            "pixeld_sources",
            "Sources, counted once for each patched universe that they send.",
            &protocol,
            sources as f64,
        );
    }
    for each in &status.supplies {
        let supply = [("supply", label(&each.name))];
        measure("pixeld_supply_current_amperes", "Estimated current of the supply's chains.", &supply, each.amps);
        measure("pixeld_supply_limit_amperes", "The supply's limit.", &supply, each.max_amps);
    }
    for each in &status.chains {
        let chain = [("chain", label(&each.name))];
        count("pixeld_frames_shown_total", "New frames sent to the LEDs.", &chain, each.frames_shown);
        count(
            "pixeld_frames_skipped_total",
            "Frames replaced by a newer one before they were sent.",
            &chain,
            each.frames_skipped,
        );
        count("pixeld_output_errors_total", "Failures to open or write the device.", &chain, each.output_errors);
        measure("pixeld_output_up", "1 while the chain's device works.", &chain, u8::from(each.fault.is_none()).into());
        measure(
            "pixeld_output_frame_time_ratio",
            "The time that frames take over the time that they should; 1 unless there is a steady difference.",
            &chain,
            each.frame_time_ratio.into(),
        );
        measure(
            "pixeld_chain_power_limit_ratio",
            "The share of its light that a power limit leaves.",
            &chain,
            each.power_limit.as_ref().map_or(1.0, |limit| f64::from(limit.percent) / 100.0),
        );
        measure("pixeld_chain_current_amperes", "Estimated current.", &chain, each.amps);
        measure(
            "pixeld_chain_problems",
            "Problems that the status names in the chain's data.",
            &chain,
            each.problems.len() as f64,
        );
        for &state in State::ALL {
            let labels = [chain[0].clone(), ("state", state.to_string())];
            measure(
                "pixeld_chain_state",
                "1 for the state that the chain is in.",
                &labels,
                u8::from(each.state == state).into(),
            );
        }
    }
}

/// The exporter takes a backslash to begin an escape that is already made, so one that is meant is doubled first.
fn label(text: &str) -> String {
    text.replace('\\', "\\\\")
}

/// The exporter's histograms take one sample at a time and allocate, which the pixel path may not do. So the output
/// threads count their own buckets, and those are written out here.
fn latency(chains: &[ChainStatus]) -> String {
    const NAME: &str = "pixeld_frame_latency_seconds";
    let mut text = format!(
        "# HELP {NAME} From the packet that closed a frame to the start of its write.\n# TYPE {NAME} histogram\n"
    );
    for chain in chains {
        let (name, mut total) = (sanitize_label_value(&label(&chain.name)), 0);
        let bounds = LATENCY_BOUNDS.iter().map(|&micros| (micros as f64 / 1e6).to_string()).chain(["+Inf".into()]);
        for (bound, count) in bounds.zip(&chain.latency_counts) {
            total += count;
            writeln!(text, "{NAME}_bucket{{chain=\"{name}\",le=\"{bound}\"}} {total}").ok();
        }
        writeln!(
            text,
            "{NAME}_sum{{chain=\"{name}\"}} {}\n{NAME}_count{{chain=\"{name}\"}} {total}",
            chain.latency_seconds_sum
        )
        .ok();
    }
    text
}
