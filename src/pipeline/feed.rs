//! The ingest thread's end of a chain's way to its output thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::Thread;

use triple_buffer::{Input, Output, triple_buffer};

use super::ChainStats;
use crate::look::Crossfade;
use crate::mapping::Mapping;
use crate::mix::Picture;
use crate::time::Nanos;

#[derive(Clone)]
pub struct Handoff {
    pub channels: Vec<u8>,
    /// Scales each segment's light, from 0 to 65,535.
    pub levels: Vec<u16>,
    /// For each segment that shows its look.
    pub looks: Vec<Option<Crossfade>>,
    /// `None` for the present picture sent again, which does not count as a frame.
    pub closed_at: Option<Nanos>,
}

pub struct Feed {
    frames: Input<Handoff>,
    driver: Thread,
    stats: Arc<ChainStats>,
}

impl Feed {
    pub fn new(mapping: &Mapping, driver: Thread, stats: Arc<ChainStats>) -> (Self, Output<Handoff>) {
        let (frames, far_end) = triple_buffer(&Handoff {
            channels: vec![0; mapping.channels()],
            levels: vec![u16::MAX; mapping.segments.len()],
            looks: vec![None; mapping.segments.len()],
            closed_at: None,
        });
        (Self { frames, driver, stats }, far_end)
    }

    /// Never waits: a frame that the output has not yet taken is replaced. `wake_driver` must follow.
    pub fn publish(&mut self, picture: &Picture<'_>, look: impl Fn(usize) -> Crossfade, closed_at: Option<Nanos>) {
        let handoff = self.frames.input_buffer_mut();
        picture.draw(&mut handoff.channels, &mut handoff.levels);
        for (segment, shown) in handoff.looks.iter_mut().enumerate() {
            *shown = picture.shows_look(segment).then(|| look(segment));
        }
        handoff.closed_at = closed_at;
        if self.frames.publish() && self.frames.input_buffer().closed_at.is_some() {
            self.stats.skipped.fetch_add(1, Relaxed);
        }
    }

    pub fn wake_driver(&self) {
        self.driver.unpark();
    }
}
