//! The ingest thread: drains the sockets into the engine and hands closed frames to the outputs.

use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;

use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags, EpollTimeout};

use super::burst::Burst;
use super::caller::{Caller, Calls};
use super::{Inbox, IngestState, Patience, Pulse, Watch, cores, priority};
use crate::net::{Access, Batch, Listener, Listeners, Throttle};
use crate::protocol::DropReason;
use crate::time::Nanos;

/// Timers wait for the sockets to be drained, but no longer than this, or a flood would stop them.
const LONGEST_BACKLOG: Nanos = Nanos::millis(4);
const LONGEST_WAIT: Nanos = Nanos::millis(2000);
const CALLS: u64 = u64::MAX;
const WLED: u64 = u64::MAX - 1;

/// Other threads' way to the ingest thread. Their calls run between two batches of packets.
pub type Ingest = Caller<IngestState>;

impl Ingest {
    pub fn start(listeners: Arc<Listeners>, access: Access, inbox: Arc<Inbox>, watch: &Watch) -> io::Result<Self> {
        let (caller, calls) = Self::new("ingest")?;
        let epoll = Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?;
        epoll.add(&calls, EpollEvent::new(EpollFlags::EPOLLIN, CALLS))?;
        for (index, listener) in listeners.all.iter().enumerate() {
            epoll.add(&listener.socket, EpollEvent::new(EpollFlags::EPOLLIN, index as u64))?;
        }
        let thread = Thread {
            state: IngestState::new(access),
            listeners,
            wled: None,
            inbox,
            throttle: Throttle::default(),
            epoll,
            calls,
        };
        watch.spawn("ingest", Patience::Short, |pulse| thread.run(pulse)).map(|_| caller)
    }
}

struct Thread {
    state: IngestState,
    listeners: Arc<Listeners>,
    /// The one that `epoll` has.
    wled: Option<Arc<Listener>>,
    inbox: Arc<Inbox>,
    throttle: Throttle,
    epoll: Epoll,
    calls: Calls<IngestState>,
}

impl Thread {
    fn run(mut self, pulse: &Pulse) {
        if priority::request(priority::INGEST) {
            cores::settle(cores::Place::Home);
        } else {
            tracing::info!("running without real-time priority; a busy machine may delay frames");
        }
        // Without the priority, the kernel would add up to 50 µs to each nap.
        nix::sys::prctl::set_timerslack(1).ok();
        let mut burst = Burst::default();
        let (mut batch, mut events) = (Batch::default(), [EpollEvent::empty(); 8]);
        let mut now = Nanos::now();
        let mut timers_run = Nanos::ZERO;
        let mut deadline: Option<Nanos> = None;

        loop {
            pulse.beat();
            let millis = deadline.map_or(LONGEST_WAIT, |due| LONGEST_WAIT.min(due - now)).0.div_ceil(1_000_000);
            let Ok(ready) = self.epoll.wait(&mut events, EpollTimeout::try_from(millis).unwrap_or(EpollTimeout::NONE))
            else {
                continue;
            };
            now = Nanos::now();
            let received_before = self.state.engine.packets_received();
            let mut backlog = false;
            for event in &events[..ready] {
                backlog |= self.serve(event.data(), &mut batch, now);
            }
            if !backlog || now - timers_run > LONGEST_BACKLOG {
                timers_run = now;
                self.state.engine.handle_timeout(now);
            }
            deadline = self.state.publish(now);
            self.inbox.notice(&mut self.state.engine);
            let packets = self.state.engine.packets_received() - received_before;
            if packets > 0 {
                let awaited = if backlog { 0 } else { self.state.engine.packets_awaited(now) };
                burst.follow(packets, awaited, now).into_iter().for_each(|nap| std::thread::sleep(nap.duration()));
            }
        }
    }

    fn follow_wled(&mut self) {
        let wanted = self.listeners.wled();
        if wanted.as_ref().map(Arc::as_ptr) == self.wled.as_ref().map(Arc::as_ptr) {
            return;
        }
        if let Some(old) = self.wled.take() {
            self.epoll.delete(&old.socket).ok();
        }
        self.wled =
            wanted.filter(|new| self.epoll.add(&new.socket, EpollEvent::new(EpollFlags::EPOLLIN, WLED)).is_ok());
    }

    /// Returns whether more may be waiting.
    fn serve(&mut self, token: u64, batch: &mut Batch, now: Nanos) -> bool {
        if token == CALLS {
            self.calls.run(&mut self.state);
            self.follow_wled();
            return false;
        }
        let listener = if token == WLED { self.wled.as_deref() } else { self.listeners.all.get(token as usize) };
        let (Some(listener), engine) = (listener, &mut self.state.engine) else { return false };
        let more = batch.receive(listener.socket.as_fd());
        for (origin, bytes) in batch.datagrams() {
            if !self.state.access.allows(&origin) {
                engine.count_refused(listener.protocol, origin.from.ip(), bytes, now);
            } else if let Some(request) = engine.handle_packet(listener.protocol, origin.from.ip(), bytes, now)
                && !(self.throttle.allows(origin.from.ip(), now) && self.inbox.post(request, origin))
            {
                engine.count_drop(listener.protocol, DropReason::RateLimit);
            }
        }
        more
    }
}
