//! Wires the parts together, and runs until a signal.

mod keeping;
mod mqtt;
mod port_80;
mod resources;
mod watchdog;

use std::io::Write;
use std::net::{IpAddr, SocketAddr};
use std::path::Path;
use std::sync::Arc;

use anyhow::Context;
use sd_notify::NotifyState;
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::api::{self, Api, Server};
use crate::config::{Diagnosis, Document};
use crate::net::{Announcement, interfaces};
use crate::node::{Node, Subject};
use crate::output::Board;
use crate::pipeline::{Patience, Pulse};

struct Start<'a> {
    document: Document,
    path: &'a Path,
    recovers: bool,
    board: Board,
    /// Why `document` is not the file's.
    damage: Option<String>,
}

/// With `recovers`, a damaged patch does not stop it.
pub fn run(loaded: Result<Document, Diagnosis>, path: &Path, recovers: bool, board: Board) -> anyhow::Result<()> {
    let (document, damage) = match loaded {
        Err(damage) if recovers => {
            keeping::stand_in(&damage, path).map(|(document, warning)| (document, Some(warning)))?
        }
        loaded => (loaded?, None),
    };
    resources::arrange();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(8).build()?;
    let outcome = runtime.block_on(serve(Start { document, path, recovers, board, damage }));
    runtime.shutdown_background();
    outcome
}

async fn serve(Start { document, path, recovers, board, damage }: Start<'_>) -> anyhow::Result<()> {
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    let hangup = signal(SignalKind::hangup())?;
    // The web port is not shared, so a second pixeld stops here, before it can touch the first one's LEDs.
    let listen = document.checked.config.web.listen;
    let listener = tokio::net::TcpListener::bind(listen).await.with_context(|| {
        format!("cannot serve on {listen}; stop the program that has TCP port {} (`ss -tlpn` names it), or set `listen` under [web]", listen.port())
    })?;
    let bound = listener.local_addr()?;
    tracing::info!("pixeld {} on {}", env!("CARGO_PKG_VERSION"), board.name);
    let node = Node::start(document, path, &board)?;
    node.notices.set(Subject::Patch, damage);
    let link = Arc::default();
    let server = Server::new(api::router(Api::new(node.clone(), Arc::clone(&link))?));
    std::io::stdout().write_all(page_addresses(bound).as_bytes()).ok();
    watchdog::start(node.clone())?;
    sd_notify::notify(&[NotifyState::Ready]).ok();
    tokio::select! {
        never = server.serve(listener) => never,
        never = port_80::follow(&node, &server, bound) => never,
        never = mqtt::follow(&node, &link) => never,
        () = beat(node.watch.pulse("web", Patience::Long)) => {}
        () = reload_on(hangup, &node) => {}
        () = announce(&node, bound) => {}
        () = keeping::keep_last_good(&node), if recovers => {}
        () = keeping::save_state(&node) => {}
        () = keeping::watch_secrets(&node) => {}
        () = resources::trim() => {}
        _ = terminate.recv() => {}
        _ = interrupt.recv() => {}
    }
    sd_notify::notify(&[NotifyState::Stopping]).ok();
    node.stop();
    Ok(())
}

async fn beat(pulse: Pulse) {
    loop {
        pulse.beat();
        tokio::time::sleep(std::time::Duration::from_secs(2)).await;
    }
}

async fn reload_on(mut hangup: Signal, node: &Arc<Node>) {
    while hangup.recv().await.is_some() {
        let node = node.clone();
        if let Ok(Err(error)) = tokio::task::spawn_blocking(move || node.reload()).await {
            tracing::error!("the file was not reloaded, and the running patch stays: {error}");
        }
    }
}

/// Keeps the mDNS announcement in step with the patch.
async fn announce(node: &Node, bound: SocketAddr) {
    let (mut announced, mut announcement) = (None, None);
    loop {
        let changed = node.changed.notified();
        let running = node.running();
        let config = &running.document.checked.config;
        let name = (config.web.mdns && !bound.ip().is_loopback())
            .then(|| (config.node_name(), config.wled.enabled.then(|| node.wled_mac())));
        drop(running);
        if name != announced {
            drop(announcement.take());
            let started = name.as_ref().map(|(name, mac)| Announcement::start(name, *mac, bound));
            announcement = started.and_then(|started| {
                started.inspect_err(|error| tracing::warn!("cannot announce the page by mDNS: {error}")).ok()
            });
            announced = name;
        }
        match &announcement {
            Some(announcement) => tokio::select! {
                () = changed => {}
                () = announcement.log_names() => {}
            },
            None => changed.await,
        }
    }
}

fn page_addresses(bound: SocketAddr) -> String {
    let own = interfaces::list().into_iter().flat_map(|interface| interface.addresses).filter(IpAddr::is_ipv4);
    let addresses: Vec<IpAddr> = if bound.ip().is_unspecified() { own.collect() } else { vec![bound.ip()] };
    addresses.into_iter().map(|address| format!("http://{}/\n", SocketAddr::new(address, bound.port()))).collect()
}
