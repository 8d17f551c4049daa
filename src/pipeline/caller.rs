//! Runs a closure on the thread that owns some state, so that the state needs no lock.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel, sync_channel};
use std::time::Duration;

use nix::sys::eventfd::{EfdFlags, EventFd};

const CALL_WAIT: Duration = Duration::from_secs(5);

type Call<T> = Box<dyn FnOnce(&mut T) + Send>;

#[derive(Debug, thiserror::Error)]
#[error("the {0} thread does not answer")]
pub struct Stalled(&'static str);

pub struct Caller<T> {
    name: &'static str,
    calls: Sender<Call<T>>,
    bell: Arc<EventFd>,
}

/// The owner's end. It is readable when there is something to do.
pub struct Calls<T> {
    calls: Receiver<Call<T>>,
    bell: Arc<EventFd>,
}

impl<T> Clone for Caller<T> {
    fn clone(&self) -> Self {
        Self { name: self.name, calls: self.calls.clone(), bell: self.bell.clone() }
    }
}

impl<T> Caller<T> {
    pub fn new(name: &'static str) -> io::Result<(Self, Calls<T>)> {
        let (bell, (sender, calls)) =
            (Arc::new(EventFd::from_flags(EfdFlags::EFD_CLOEXEC | EfdFlags::EFD_NONBLOCK)?), channel());
        Ok((Self { name, calls: sender, bell: bell.clone() }, Calls { calls, bell }))
    }

    /// Waits for the result. Keep the work short.
    pub fn call<R: Send + 'static>(&self, work: impl FnOnce(&mut T) -> R + Send + 'static) -> Result<R, Stalled> {
        let (answer, answered) = sync_channel(1);
        self.calls.send(Box::new(move |state| drop(answer.send(work(state))))).map_err(|_| Stalled(self.name))?;
        self.ring();
        answered.recv_timeout(CALL_WAIT).map_err(|_| Stalled(self.name))
    }

    /// Wakes the thread, without allocating.
    pub fn ring(&self) {
        self.bell.write(1).ok();
    }
}

impl<T> Calls<T> {
    pub fn run(&self, state: &mut T) {
        self.bell.read().ok();
        self.calls.try_iter().for_each(|call| call(state));
    }
}

impl<T> AsFd for Calls<T> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.bell.as_fd()
    }
}
