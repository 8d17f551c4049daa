//! The thread for network work that must stay off the pixel path: following interfaces, joining groups, answering.

use std::collections::BTreeSet;
use std::io;
use std::net::IpAddr;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{AcqRel, Release};

use arc_swap::ArcSwap;
use crossbeam_queue::ArrayQueue;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::eventfd::{EfdFlags, EventFd};

use super::{Ingest, Patience, Pulse, Watch};
use crate::net::interfaces::{self, Changes, Interface};
use crate::net::{Access, Addressed, AllowLists, Discovery, Identity, Listeners, Memberships, MulticastStatus, Origin};
use crate::protocol::artnet::{Command, Port};
use crate::protocol::{DropReason, Protocol, multisync, sacn};
use crate::time::Nanos;
use crate::universe::{Engine, Request};

const RETRY: Nanos = Nanos::SECOND;

/// What the patch asks of the network.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NetworkPlan {
    pub allowed: AllowLists,
    pub sacn_universes: BTreeSet<u16>,
    pub ipv6: bool,
    pub multisync: bool,
    pub identity: Identity,
}

/// Other threads' way to the housekeeper. Posting takes no lock and allocates nothing.
pub struct Inbox {
    bell: EventFd,
    requests: ArrayQueue<(Request, Origin)>,
    regroup: AtomicBool,
    announce: AtomicBool,
    plan: ArcSwap<NetworkPlan>,
    pub multicast: ArcSwap<Vec<MulticastStatus>>,
}

impl Inbox {
    pub fn new(plan: NetworkPlan) -> io::Result<Self> {
        Ok(Self {
            bell: EventFd::from_flags(EfdFlags::EFD_CLOEXEC | EfdFlags::EFD_NONBLOCK)?,
            requests: ArrayQueue::new(256),
            regroup: AtomicBool::new(true),
            announce: AtomicBool::new(false),
            plan: ArcSwap::from_pointee(plan),
            multicast: ArcSwap::default(),
        })
    }

    fn raise(&self, flag: &AtomicBool) {
        flag.store(true, Release);
        self.bell.write(1).ok();
    }

    pub fn replan(&self, plan: NetworkPlan) {
        let announce = self.plan.load().identity != plan.identity;
        self.plan.store(Arc::new(plan));
        self.announce.fetch_or(announce, Release);
        self.raise(&self.regroup);
    }

    /// Returns false if the queue is full.
    pub(super) fn post(&self, request: Request, origin: Origin) -> bool {
        self.requests.push((request, origin)).is_ok() && self.bell.write(1).is_ok()
    }

    pub(super) fn notice(&self, engine: &mut Engine) {
        if engine.take_groups_changed() {
            self.raise(&self.regroup);
        }
        if engine.take_merging_changed() {
            self.raise(&self.announce);
        }
    }
}

pub struct Housekeeper {
    inbox: Arc<Inbox>,
    ingest: Ingest,
    listeners: Arc<Listeners>,
    /// Without it, as in some sandboxes, the interfaces are looked at every second.
    changes: Option<Changes>,
    interfaces: Vec<Interface>,
    memberships: Memberships,
    discovery: Discovery,
    obey: Box<dyn Fn(Addressed) + Send>,
    retry_at: Nanos,
}

impl Housekeeper {
    /// The groups are joined by the time this returns. `obey` carries out what consoles ask for by ArtAddress.
    pub fn start(
        inbox: Arc<Inbox>,
        ingest: Ingest,
        listeners: Arc<Listeners>,
        obey: Box<dyn Fn(Addressed) + Send>,
        watch: &Watch,
    ) -> io::Result<()> {
        let mut keeper = Self {
            discovery: Discovery::new(listeners.clone()),
            obey,
            inbox,
            ingest,
            listeners,
            changes: Changes::watch().ok(),
            interfaces: Vec::new(),
            memberships: Memberships::default(),
            retry_at: Nanos::NEVER,
        };
        keeper.step();
        let run = move |pulse: &Pulse| {
            loop {
                pulse.rest(|| keeper.wait());
                keeper.step();
            }
        };
        watch.spawn("network", Patience::Long, run).map(drop)
    }

    fn wait(&self) {
        let fds = [Some(self.inbox.bell.as_fd()), self.changes.as_ref().map(AsFd::as_fd)];
        let mut fds: Vec<PollFd<'_>> = fds.into_iter().flatten().map(|fd| PollFd::new(fd, PollFlags::POLLIN)).collect();
        let millis = (self.retry_at.min(self.discovery.deadline()) - Nanos::now()).0.div_ceil(1_000_000);
        poll(&mut fds, PollTimeout::try_from(millis).unwrap_or(PollTimeout::NONE)).ok();
        self.inbox.bell.read().ok();
    }

    fn step(&mut self) {
        let regroup = self.inbox.regroup.swap(false, AcqRel) | self.changes.as_ref().is_some_and(Changes::take);
        let plan = self.inbox.plan.load_full();
        if regroup || self.retry_at <= Nanos::now() {
            self.regroup(&plan);
        }
        if self.inbox.announce.swap(false, AcqRel) {
            self.discovery.announce_change(Nanos::now());
        }
        while let Some((request, origin)) = self.inbox.requests.pop() {
            self.handle(request, origin, &plan.identity, Nanos::now());
        }
        self.discovery.send_due(&plan.identity, &self.interfaces, || ports(&self.ingest, &plan.identity), Nanos::now());
    }

    fn handle(&mut self, request: Request, origin: Origin, identity: &Identity, now: Nanos) {
        let queued = match request {
            Request::DdpQuery { id } => return self.discovery.answer_ddp(id, &origin, identity, &self.interfaces),
            Request::ArtPoll(poll) => self.discovery.hear_poll(origin, poll, now),
            Request::ArtAddress(address) => {
                let addressed = self.discovery.hear_address(address, &ports(&self.ingest, identity));
                self.carry_out(addressed);
                self.discovery.confirm_address(origin, now)
            }
        };
        if !queued {
            self.ingest.call(|state| state.engine.count_drop(Protocol::Artnet, DropReason::RateLimit)).ok();
        }
    }

    fn carry_out(&self, addressed: Addressed) {
        if addressed.address.command == Command::CancelMerge {
            let universes = addressed.universes.clone();
            self.ingest.call(move |state| universes.iter().for_each(|&each| state.engine.cancel_merge(each))).ok();
        }
        (self.obey)(addressed);
    }

    fn regroup(&mut self, plan: &NetworkPlan) {
        self.interfaces = interfaces::list();
        let access = Access::new(&plan.allowed, &self.interfaces);
        let named = self
            .ingest
            .call(move |state| (state.engine.named_sync_universes(), std::mem::replace(&mut state.access, access)));
        let named = named.map(|(named, _)| named).unwrap_or_default();
        let universes = plan.sacn_universes.iter().copied().chain(named).chain([sacn::DISCOVERY_UNIVERSE]);
        let ipv6 = plan.ipv6 && self.listeners.has_ipv6();
        let groups: BTreeSet<IpAddr> = universes
            .flat_map(sacn::groups)
            .filter(|group| group.is_ipv4() || ipv6)
            .chain(plan.multisync.then_some(multisync::GROUP.into()))
            .collect();
        let chosen: Vec<&Interface> =
            self.interfaces.iter().filter(|interface| interface.is_among(&plan.allowed.interfaces)).collect();
        let mut statuses = self.memberships.follow(&chosen, &groups);
        let failed = statuses.iter().any(|status| status.error.is_some());
        self.retry_at = if failed || self.changes.is_none() { Nanos::now() + RETRY } else { Nanos::NEVER };

        let absent = plan
            .allowed
            .interfaces
            .iter()
            .filter(|name| !chosen.iter().any(|interface| interface.is_among(std::slice::from_ref(name))));
        statuses.extend(absent.map(|name| MulticastStatus {
            interface: name.clone(),
            family: "IPv4",
            joined: 0,
            wanted: groups.iter().filter(|group| group.is_ipv4()).count(),
            error: Some("the interface is missing or down".into()),
        }));
        let before = self.inbox.multicast.swap(Arc::new(statuses.clone()));
        for status in statuses.iter().filter(|status| !before.contains(status)) {
            let Some(error) = &status.error else { continue };
            let MulticastStatus { interface, family, joined, wanted, .. } = status;
            tracing::warn!("{joined} of {wanted} {family} multicast groups are joined on {interface}: {error}");
        }
    }
}

fn ports(ingest: &Ingest, identity: &Identity) -> Vec<Port> {
    let universes = ingest.call(|state| state.engine.artnet_sources()).unwrap_or_default();
    universes.into_iter().map(|(universe, sources)| identity.port(universe, sources)).collect()
}
