//! One chain on its output thread: takes the newest frame, and renders and encodes it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::Thread;

use triple_buffer::{Input, Output, triple_buffer};

use super::feed::{Feed, Handoff};
use super::stats::{ChainStats, Dimming, Limiter};
use crate::chip::{Encoder, Sending, Sleep};
use crate::config::ChainSpec;
use crate::look::{Clocks, Painter};
use crate::mapping::Renderer;
use crate::output::{Fault, MAX_STREAMS};
use crate::plan::Wire;
use crate::power::Reservation;
use crate::time::{Nanos, Rate};

/// Dithering and interpolation run at the wire's rate, but gain nothing past a thousand frames a second.
const FASTEST_STEP: Nanos = Nanos::millis(1);
/// How often a chain that gets no frames looks at what the others on its supply want.
const REBALANCE: Nanos = Nanos::millis(50);

/// A power limit that leaves more of the light than this is not reported.
const UNNOTICED: f64 = 0.995;

/// A chain whose last frame is younger than this is being fed steadily.
const STEADY: Nanos = Nanos::millis(100);

/// A sender with no longer gaps than this between its frames can carry a moving look's steps along with them.
const CARRYING_GAP: Nanos = Nanos::millis(60);

/// What has come from the ingest thread and is not yet on the wire.
#[derive(Clone, Copy, PartialEq)]
enum Unsent {
    Nothing,
    /// The present picture again, which does not count as a frame.
    Repeat,
    /// A step of a moving look, which counts only towards the frame rate.
    LookStep,
    Frame {
        closed_at: Nanos,
    },
}

pub struct DrivenChain {
    pub spec: ChainSpec,
    frames: Output<Handoff>,
    /// When the last two frames closed, the newer first.
    closings: [Nanos; 2],
    painter: Painter,
    renderer: Renderer,
    encoder: Encoder,
    /// Frames are rendered straight into this, so watching costs the pixel path nothing.
    words: Input<Vec<u8>>,
    unsent: Unsent,
    /// Whether the stream is the picture in `words`, and has not been written yet.
    pictured: bool,
    rendered_at: Nanos,
    power: Reservation,
    /// Whether the last rendering was within a shared supply.
    supplied: bool,
    sleep: Sleep,
    rate: Rate,
    pub stats: Arc<ChainStats>,
}

/// The ends of a chain's buffers.
pub struct Ends {
    pub feed: Feed,
    pub chain: DrivenChain,
    /// Where observers read the words last sent.
    pub words: Output<Vec<u8>>,
}

pub fn connect(spec: &ChainSpec, wire: &Wire, driver: Thread, stats: Arc<ChainStats>, power: Reservation) -> Ends {
    let (feed, frames) = Feed::new(&spec.mapping, driver, stats.clone());
    let (words, words_out) = triple_buffer(&spec.mapping.dark());
    let chain = DrivenChain {
        spec: spec.clone(),
        frames,
        closings: [Nanos::ZERO; 2],
        painter: Painter::new(spec.canvas(), &spec.placings),
        renderer: Renderer::new(&spec.mapping),
        encoder: wire.encoder(spec),
        words,
        unsent: Unsent::Nothing,
        pictured: false,
        rendered_at: Nanos::ZERO,
        power,
        supplied: false,
        sleep: Sleep::new(spec.sleep_after, spec.chip.sleeps && stats.asleep.load(Relaxed)),
        rate: Rate::default(),
        stats,
    };
    Ends { feed, chain, words: words_out }
}

/// The streams of a device's chains, and then empty ones.
pub fn streams(chains: &[DrivenChain]) -> [&[u8]; MAX_STREAMS] {
    std::array::from_fn(|index| chains.get(index).map_or(&[][..], |chain| chain.encoder.stream()))
}

impl DrivenChain {
    pub fn has_new_frame(&self) -> bool {
        self.frames.updated()
    }

    /// Encodes whatever is due, and with `take_frame` a new frame. A look takes no step of its own before
    /// `looks_wait_until`. Returns whether the stream has changed.
    pub fn prepare(&mut self, take_frame: bool, looks_wait_until: Nanos, now: Nanos) -> bool {
        let look_steps =
            self.painter.deadline().is_some_and(|due| due <= now && (take_frame || looks_wait_until <= now));
        let fresh = (take_frame && self.take_frame()) || look_steps;
        if fresh {
            self.paint_looks(now);
        }
        self.power.advance(now);
        let shares_supply = self.power.is_shared();
        let due =
            fresh || self.needs_rescaling(shares_supply, now) || self.needs_step(now) || now >= self.sleep.deadline();
        if !due {
            return false;
        }
        self.render(shares_supply, now);
        self.encode(now)
    }

    /// Returns whether there was a new one.
    fn take_frame(&mut self) -> bool {
        if !self.frames.update() {
            return false;
        }
        let frame = self.frames.output_buffer();
        self.renderer.new_frame();
        self.renderer.set_levels(&frame.levels);
        if matches!(self.unsent, Unsent::Frame { .. }) {
            self.stats.skipped.fetch_add(1, Relaxed);
        }
        self.unsent = frame.closed_at.map_or(Unsent::Repeat, |closed_at| Unsent::Frame { closed_at });
        if let Some(closed_at) = frame.closed_at {
            self.closings = [closed_at, self.closings[0]];
        }
        true
    }

    fn paint_looks(&mut self, now: Nanos) {
        let frame = self.frames.output_buffer();
        let has_look = frame.looks.iter().any(Option::is_some);
        let wall = if has_look { now.on_the_wall() } else { Nanos::ZERO };
        self.painter.paint(&frame.looks, &frame.levels, Clocks { now, wall }, &mut self.renderer);
        if has_look && self.unsent == Unsent::Nothing {
            self.unsent = Unsent::LookStep;
        }
    }

    /// Until when its next frame is to be expected, if they come fast. A look's step of its own would then only keep
    /// that frame off the wire.
    pub fn streams_until(&self) -> Nanos {
        let [last, before] = self.closings;
        if last - before <= CARRYING_GAP { last + CARRYING_GAP } else { Nanos::ZERO }
    }

    /// Whether the chain's share of a supply has changed since the last rendering.
    fn needs_rescaling(&self, shares_supply: bool, now: Nanos) -> bool {
        let joined_or_left = shares_supply != self.supplied;
        let may_rebalance = shares_supply && now - self.rendered_at >= REBALANCE;
        joined_or_left || (may_rebalance && self.power.is_out_of_balance())
    }

    /// Whether dithering or interpolation has its next step to show.
    fn needs_step(&self, now: Nanos) -> bool {
        self.renderer.is_moving() && now - self.rendered_at >= FASTEST_STEP
    }

    /// Turns the newest frame into words, within the chain's own limit and its supply's.
    fn render(&mut self, shares_supply: bool, now: Nanos) {
        let own_limit = self.spec.budget_ma;
        let is_limited = shares_supply || own_limit.is_some();
        let mut limiter = Limiter::Chain;
        let mut limit = |wanted: f64| {
            let allowed = wanted.min(own_limit.unwrap_or(wanted));
            let granted = self.power.reserve(allowed);
            limiter = if granted < allowed { Limiter::Supply } else { Limiter::Chain };
            granted
        };
        let channels = &self.frames.output_buffer().channels;
        let scale =
            self.renderer.render(channels, is_limited.then_some(&mut limit), now, self.words.input_buffer_mut());
        self.stats.set_dimming((scale < UNNOTICED).then_some(Dimming { scale: scale as f32, limiter }));
        self.rendered_at = now;
        self.supplied = shares_supply;
    }

    /// Encodes the words, or what puts the chips to sleep or wakes them. Returns whether the stream has changed.
    fn encode(&mut self, now: Nanos) -> bool {
        let words = self.words.input_buffer_mut();
        let sending = self.sleep.choose(|| self.spec.mapping.layout.is_dark(words), now);
        self.pictured = matches!(sending, Sending::Picture | Sending::SleepWords);
        match sending {
            Sending::Picture => self.encoder.encode(words),
            Sending::SleepWords => self.encoder.repeat_word(Encoder::SLEEP),
            Sending::WakeWords => self.encoder.repeat_word(Encoder::WAKE),
            Sending::Nothing => return false,
        }
        true
    }

    /// When `prepare` may have something to do without a new frame.
    pub fn deadline(&self, looks_wait_until: Nanos, now: Nanos) -> Nanos {
        let look = self.painter.deadline().map(|due| due.max(looks_wait_until));
        let step = self.renderer.is_moving().then(|| self.rendered_at + FASTEST_STEP);
        let rebalance = self.supplied.then_some(now + REBALANCE);
        [look, step, rebalance, self.power.deadline().filter(|_| self.supplied)]
            .into_iter()
            .flatten()
            .fold(self.sleep.deadline(), Nanos::min)
    }

    /// Whether it is being fed steadily, and has not had this round's frame.
    pub fn expects_frame(&self, now: Nanos) -> bool {
        let steady = self.frames.output_buffer().closed_at.is_some_and(|at| at <= now && now < at + STEADY);
        steady && !self.has_new_frame()
    }

    pub fn blacken(&mut self) {
        self.encoder.encode(&self.spec.mapping.dark());
        self.power.reserve_nothing();
        self.pictured = false;
    }

    /// `lit_at` is when the LEDs have the frame.
    pub fn sent(&mut self, started: Nanos, ended: Nanos, lit_at: Nanos) {
        self.power.sent(lit_at, ended);
        if std::mem::take(&mut self.pictured) {
            self.words.publish();
            let sent = std::mem::replace(&mut self.unsent, Unsent::Nothing);
            if let Unsent::Frame { closed_at } = sent {
                self.stats.count_shown(started - closed_at);
            }
            if matches!(sent, Unsent::Frame { .. } | Unsent::LookStep) {
                self.rate.tick(started);
                self.stats.set_rate(self.rate.hertz(started), started);
            }
        }
        self.sleep.written(ended);
        self.stats.asleep.store(self.sleep.is_asleep(), Relaxed);
        if !self.stats.up.swap(true, Relaxed) && self.stats.fault.swap(None).is_some() {
            tracing::info!("{} on {} is running again", self.spec.name(), self.spec.output);
        }
    }

    pub fn failed(&mut self, fault: &Fault, while_writing: bool) {
        self.power.failed(while_writing);
        if self.supplied {
            self.render(true, Nanos::now());
            self.encode(Nanos::now());
        }
        self.stats.errors.fetch_add(1, Relaxed);
        self.stats.up.store(false, Relaxed);
        if self.stats.fault.load().as_deref() != Some(fault) {
            tracing::error!("{} on {} is dark: {fault}", self.spec.name(), self.spec.output);
            self.stats.fault.store(Some(Arc::new(fault.clone())));
        }
    }
}
