//! The sound thread, which exists only while the patch names a card. It is not watched: a card's driver that hangs must
//! not end the process, and with it the lights.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread::Thread;

use crate::sound::{Alsa, Deck, Seeking, SoundReport, SoundWish};
use crate::time::Nanos;

struct Exchange {
    wish: SoundWish,
    report: SoundReport,
}

fn lock(exchange: &Mutex<Exchange>) -> MutexGuard<'_, Exchange> {
    exchange.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The thread ends when this is dropped.
pub struct Speaker {
    /// Never held during a call to the card or the disk.
    exchange: Option<Arc<Mutex<Exchange>>>,
    pub seeking: Seeking,
    thread: Thread,
}

impl Speaker {
    /// `ring` is called when the report has news that cannot wait for the next frame.
    pub fn start(wish: SoundWish, ring: impl Fn() + Send + 'static) -> io::Result<Self> {
        let exchange = Arc::new(Mutex::new(Exchange { wish, report: SoundReport::default() }));
        let far_end = Arc::downgrade(&exchange);
        let seeking = Seeking::default();
        let shared = seeking.clone();
        let thread = std::thread::Builder::new().name("sound".into()).spawn(move || run(&far_end, shared, ring))?;
        Ok(Self { exchange: Some(exchange), seeking, thread: thread.thread().clone() })
    }

    pub fn wish(&self, wish: SoundWish) {
        let Some(mut exchange) = self.exchange.as_deref().map(lock) else { return };
        if exchange.wish != wish {
            exchange.wish = wish;
            self.thread.unpark();
        }
    }

    pub fn report(&self) -> SoundReport {
        self.exchange.as_deref().map(|exchange| lock(exchange).report.clone()).unwrap_or_default()
    }
}

impl Drop for Speaker {
    fn drop(&mut self) {
        self.exchange = None;
        self.thread.unpark();
    }
}

fn run(exchange: &Weak<Mutex<Exchange>>, seeking: Seeking, ring: impl Fn()) {
    let mut deck = Deck::new(Alsa, seeking);
    while let Some(wish) = exchange.upgrade().map(|exchange| lock(&exchange).wish.clone()) {
        let due = deck.step(&wish, &Nanos::now);
        let report = deck.report(&wish);
        let before = exchange.upgrade().map(|exchange| std::mem::replace(&mut lock(&exchange).report, report.clone()));
        if before.is_some_and(|before| report.is_news_after(&before)) {
            ring();
        }
        match due {
            Some(due) => std::thread::park_timeout((due - Nanos::now()).duration()),
            None => std::thread::park(),
        }
    }
}
