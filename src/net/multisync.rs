//! The MultiSync socket. With MultiSync off it only answers those who look for nodes.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::os::fd::{AsFd, BorrowedFd};

use socket2::Socket;

use super::interfaces::{self, Interface};
use super::listener::{answer, bind};
use super::{Access, AllowLists, Batch, Origin, Throttle};
use crate::protocol::multisync::{self, GROUP, Packet, Ping};
use crate::time::Nanos;

#[derive(Clone, Debug, PartialEq)]
pub struct MultiSyncPlan {
    pub port: u16,
    pub ping: Ping,
    /// Whether the patch asks for the socket. If not, the node announces nothing, and a taken port is no trouble.
    pub is_wanted: bool,
    pub remotes: Vec<Ipv4Addr>,
    pub allowed: AllowLists,
}

struct Open {
    plan: MultiSyncPlan,
    socket: Socket,
    batch: Batch,
    throttle: Throttle,
    interfaces: Vec<Interface>,
    access: Access,
    listed_at: Nanos,
}

#[derive(Default)]
pub struct MultiSync {
    open: Option<Open>,
    /// A plan whose port could not be had, and why.
    refused: Option<(MultiSyncPlan, String)>,
}

impl Open {
    fn list_interfaces(&mut self, now: Nanos) {
        self.interfaces = interfaces::list()
            .into_iter()
            .filter(|interface| interface.is_among(&self.plan.allowed.interfaces))
            .collect();
        (self.access, self.listed_at) = (Access::new(&self.plan.allowed, &self.interfaces), now);
    }

    fn ping(&self, address: Ipv4Addr) -> Vec<u8> {
        multisync::write_ping(&self.plan.ping, address)
    }

    /// On every interface, each time with that interface's own address.
    fn multicast(&self, bytes: impl Fn(Ipv4Addr) -> Vec<u8>) {
        for interface in self.interfaces.iter().filter(|interface| interface.multicast) {
            if let Some(&IpAddr::V4(local)) = interface.addresses.iter().find(|address| address.is_ipv4()) {
                answer(
                    &self.socket,
                    &Origin { from: (GROUP, 0).into(), interface: interface.index, local },
                    self.plan.port,
                    &bytes(local),
                );
            }
        }
    }
}

impl MultiSync {
    /// Announces the node whenever what it says of itself changes.
    pub fn replan(&mut self, plan: MultiSyncPlan) {
        if self.open.as_ref().is_some_and(|open| open.plan == plan) {
            return;
        }
        *self = Self::default();
        let socket = match bind((Ipv4Addr::UNSPECIFIED, plan.port).into()) {
            Ok(socket) => socket,
            Err(error) => {
                let why = format!("MultiSync cannot listen on UDP port {}: {error}", plan.port);
                self.refused = plan.is_wanted.then_some((plan, why));
                return;
            }
        };
        let open = self.open.insert(Open {
            plan,
            socket,
            batch: Batch::default(),
            throttle: Throttle::default(),
            interfaces: Vec::new(),
            access: Access::default(),
            listed_at: Nanos::ZERO,
        });
        open.list_interfaces(Nanos::now());
        if open.plan.is_wanted {
            open.multicast(|address| open.ping(address));
        }
    }

    /// Tries again for a port that was taken.
    pub fn retry(&mut self) {
        if let Some((plan, _)) = self.refused.take() {
            self.replan(plan);
        }
    }

    pub fn trouble(&self) -> Option<&String> {
        self.refused.as_ref().map(|(_, why)| why)
    }

    pub fn socket(&self) -> Option<BorrowedFd<'_>> {
        self.open.as_ref().map(|open| open.socket.as_fd())
    }

    pub fn send(&self, packet: &Packet) {
        let (Some(open), bytes) = (self.open.as_ref(), multisync::write(packet)) else { return };
        open.multicast(|_| bytes.clone());
        for &remote in &open.plan.remotes {
            open.socket.send_to(&bytes, &SocketAddr::from((remote, open.plan.port)).into()).ok();
        }
    }

    /// Answers pings, and returns the cues and blanks that have come.
    pub fn receive(&mut self, now: Nanos) -> Vec<Packet> {
        let Some(open) = &mut self.open else { return Vec::new() };
        if now - open.listed_at > Nanos::SECOND {
            open.list_interfaces(now);
        }
        open.batch.receive(open.socket.as_fd());
        let mut packets = Vec::new();
        for (origin, bytes) in open.batch.datagrams().filter(|(origin, _)| open.access.allows(origin)) {
            match multisync::parse(bytes) {
                // FPP listens on MultiSync's port, and xLights on the one that it asked from.
                Ok(Packet::Discover) if open.throttle.allows(origin.from.ip(), now) => {
                    let ports =
                        [Some(origin.from.port()), Some(open.plan.port).filter(|&port| port != origin.from.port())];
                    ports
                        .into_iter()
                        .flatten()
                        .for_each(|port| answer(&open.socket, &origin, port, &open.ping(origin.local)));
                }
                Ok(Packet::Discover) | Err(_) => {}
                Ok(packet) => packets.push(packet),
            }
        }
        packets
    }
}
