//! One chain on its output thread: takes the newest frame, and renders and encodes it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::Thread;

use triple_buffer::{Input, Output, triple_buffer};

use super::ChainStats;
use super::feed::{Feed, Handoff};
use crate::chip::{Encoder, Sending, Sleep};
use crate::config::ChainSpec;
use crate::mapping::Renderer;
use crate::output::Fault;
use crate::plan::Wire;
use crate::time::{Nanos, Rate};

/// Dithering and interpolation run at the wire's rate, but gain nothing past a thousand frames a second.
const FASTEST_STEP: Nanos = Nanos::millis(1);
/// How often a chain that gets no frames looks at what the others on its supply want.
const REBALANCE: Nanos = Nanos::millis(50);

const STEADY: Nanos = Nanos::millis(100);

pub struct DrivenChain {
    pub spec: ChainSpec,
    frames: Output<Handoff>,
    renderer: Renderer,
    encoder: Encoder,
    /// Frames are rendered straight into this, so watching costs the pixel path nothing.
    words: Input<Vec<u8>>,
    /// When the newest frame closed, until it is on the wire.
    unsent: Option<Nanos>,
    /// Whether the stream is the picture in `words`, and has not been written yet.
    pictured: bool,
    rendered_at: Nanos,
    /// Milliamps that a shared supply gave the last rendering.
    granted: Option<f64>,
    sleep: Sleep,
    rate: Rate,
    stats: Arc<ChainStats>,
}

/// Also returns the end at which observers read the words last sent.
pub fn connect(
    spec: &ChainSpec,
    wire: &Wire,
    driver: Thread,
    stats: Arc<ChainStats>,
) -> (Feed, DrivenChain, Output<Vec<u8>>) {
    let (feed, frames) = Feed::new(&spec.mapping, driver, stats.clone());
    let (words, words_out) = triple_buffer(&spec.mapping.dark());
    let driven = DrivenChain {
        spec: spec.clone(),
        frames,
        renderer: Renderer::new(&spec.mapping),
        encoder: wire.encoder(spec),
        words,
        unsent: None,
        pictured: false,
        rendered_at: Nanos::ZERO,
        granted: None,
        sleep: Sleep::new(spec.sleep_after, spec.chip.sleeps && stats.asleep.load(Relaxed)),
        rate: Rate::starting(Nanos::now()),
        stats,
    };
    (feed, driven, words_out)
}

impl DrivenChain {
    /// Encodes whatever is new. Returns whether the stream has changed.
    pub fn prepare(&mut self, now: Nanos) -> bool {
        let fresh = self.frames.update();
        if fresh {
            self.renderer.new_frame();
            self.renderer.set_levels(&self.frames.output_buffer().levels);
            if self
                .unsent
                .replace(self.frames.output_buffer().closed_at.unwrap_or(Nanos::NEVER))
                .is_some_and(|closed_at| closed_at != Nanos::NEVER)
            {
                self.stats.skipped.fetch_add(1, Relaxed);
            }
        }
        let (meter, waited) = (&self.stats.meter, now - self.rendered_at);
        let shared = meter.is_shared();
        let rescale = shared != self.granted.is_some() || shared && waited >= REBALANCE && meter.is_out_of_balance();
        if !(fresh || rescale || self.renderer.is_moving() && waited >= FASTEST_STEP || now >= self.sleep.deadline()) {
            return false;
        }
        let (frame, words, own) = (self.frames.output_buffer(), self.words.input_buffer_mut(), self.spec.budget_ma);
        let mut granted = 0.0;
        let mut limit = |wanted: f64| {
            granted = meter.reserve(wanted.min(own.unwrap_or(wanted)));
            granted
        };
        self.renderer.render(&frame.channels, (shared || own.is_some()).then_some(&mut limit), now, words);
        (self.rendered_at, self.granted) = (now, shared.then_some(granted));
        let send = self.sleep.choose(|| self.spec.mapping.layout.is_dark(words), now);
        self.pictured = matches!(send, Sending::Picture | Sending::SleepWords);
        match send {
            Sending::Picture => self.encoder.encode(words),
            Sending::SleepWords => self.encoder.repeat_word(Encoder::SLEEP),
            Sending::WakeWords => self.encoder.repeat_word(Encoder::WAKE),
            Sending::Nothing => return false,
        }
        true
    }

    /// When `prepare` may have something to do without a new frame.
    pub fn deadline(&self, now: Nanos) -> Nanos {
        let step = if self.renderer.is_moving() { self.rendered_at + FASTEST_STEP } else { Nanos::NEVER };
        step.min(self.sleep.deadline()).min(self.granted.map_or(Nanos::NEVER, |_| now + REBALANCE))
    }

    /// Whether it is being fed steadily, and has not had this round's frame.
    pub fn expects_frame(&self, now: Nanos) -> bool {
        self.unsent.is_none() && self.frames.output_buffer().closed_at.is_some_and(|at| at <= now && now < at + STEADY)
    }

    pub fn blacken(&mut self) {
        self.encoder.encode(&self.spec.mapping.dark());
        self.pictured = false;
    }

    pub fn stream(&self) -> &[u8] {
        self.encoder.stream()
    }

    pub fn sent(&mut self, started: Nanos, ended: Nanos) {
        if std::mem::take(&mut self.pictured) {
            self.words.publish();
            self.granted.into_iter().for_each(|granted| self.stats.meter.settle(granted));
            if let Some(closed_at) = self.unsent.take().filter(|&closed_at| closed_at != Nanos::NEVER) {
                self.stats.count_shown(started - closed_at);
                self.rate.tick(started);
            }
        }
        self.sleep.written(ended);
        self.stats.asleep.store(self.sleep.is_asleep(), Relaxed);
        self.stats.rate.store(self.rate.hertz(started).to_bits(), Relaxed);
        if !self.stats.up.swap(true, Relaxed) && self.stats.fault.swap(None).is_some() {
            tracing::info!("{} on {} is running again", self.spec.name(), self.spec.output);
        }
    }

    pub fn failed(&mut self, fault: &Fault) {
        self.stats.errors.fetch_add(1, Relaxed);
        self.stats.rate.store(0, Relaxed);
        self.stats.up.store(false, Relaxed);
        if self.stats.fault.load().as_deref() != Some(fault) {
            tracing::error!("{} on {} is dark: {fault}", self.spec.name(), self.spec.output);
            self.stats.fault.store(Some(Arc::new(fault.clone())));
        }
    }
}
