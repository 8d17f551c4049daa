//! The recording thread. The ingest thread copies live frames into a ring, and never waits for the disk.

use std::io::{self, BufWriter, Read, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use serde::Serialize;

use super::{Ingest, Patience, Pulse, Watch};
use crate::show::{Library, Recording, ShowChain, ShowError};
use crate::store::Draft;
use crate::time::Nanos;

const DRAIN_EVERY: Duration = Duration::from_millis(20);
/// Frames are stamped before they reach the ring, so steps are written only this far behind the clock.
const IN_FLIGHT: Nanos = Nanos::millis(500);
/// The chain's number, and the time.
const HEAD: usize = 2 + 8;

/// The ingest thread's end. The recording ends when it is dropped.
pub struct RecordingFeed(rtrb::Producer<u8>);

impl RecordingFeed {
    /// A frame that does not fit is lost, and its step repeats the one before. `NEVER` marks what was already showing.
    pub fn push(&mut self, chain: usize, channels: &[u8], at: Nanos) {
        if let Ok(chunk) = self.0.write_chunk_uninit(HEAD + channels.len()) {
            chunk.fill_from_iter(
                (chain as u16).to_le_bytes().into_iter().chain(at.0.to_le_bytes()).chain(channels.iter().copied()),
            );
        }
    }
}

#[derive(Clone, Debug, Serialize, utoipa::ToSchema)]
pub struct RecordingStatus {
    pub name: String,
    pub seconds: f64,
}

pub struct Recorder {
    thread: JoinHandle<Result<(), ShowError>>,
    status: Arc<Mutex<RecordingStatus>>,
}

struct Take {
    ring: rtrb::Consumer<u8>,
    recording: Recording<BufWriter<std::fs::File>>,
    sizes: Vec<usize>,
    draft: Draft,
    library: Library,
    max_bytes: u64,
    status: Arc<Mutex<RecordingStatus>>,
}

impl Recorder {
    pub fn start(
        library: &Library,
        name: &str,
        chains: &[ShowChain],
        step_ms: u8,
        max_bytes: u64,
        ingest: &Ingest,
        watch: &Watch,
    ) -> Result<Self, ShowError> {
        let draft = library.draft(name)?;
        let recording = Recording::new(BufWriter::new(draft.file.try_clone()?), chains, step_ms)?;
        let sizes: Vec<usize> = chains.iter().map(|chain| chain.channels).collect();
        // About five seconds, for a slow card, within bounds.
        let round: usize = sizes.iter().map(|size| HEAD + size).sum();
        let (recording_feed, ring) = rtrb::RingBuffer::new((200 * round).clamp(1 << 20, 16 << 20).max(2 * round));
        let status = Arc::new(Mutex::new(RecordingStatus { name: name.into(), seconds: 0.0 }));
        let take = Take { ring, recording, sizes, draft, library: library.clone(), max_bytes, status: status.clone() };
        ingest.call(|state| state.record(Some(RecordingFeed(recording_feed)))).map_err(io::Error::other)?;
        Ok(Self { thread: watch.spawn("recording", Patience::Long, |pulse| take.run(pulse))?, status })
    }

    /// None once it has ended.
    pub fn status(&self) -> Option<RecordingStatus> {
        (!self.thread.is_finished()).then(|| self.status.lock().unwrap_or_else(PoisonError::into_inner).clone())
    }

    pub fn finish(self, ingest: &Ingest) -> Result<(), ShowError> {
        ingest.call(|state| state.record(None)).map_err(io::Error::other)?;
        self.thread.join().unwrap_or_else(|_| Err(ShowError::Refused("the recording thread failed".into())))
    }
}

impl Take {
    fn run(mut self, pulse: &Pulse) -> Result<(), ShowError> {
        let outcome =
            self.record(pulse).and_then(|()| self.recording.finish()?.flush()).and_then(|()| self.draft.commit());
        outcome.map_err(ShowError::from).inspect_err(|error| tracing::error!("the recording is lost: {error}"))
    }

    /// Ends at a stop, at a change of the chains, or at a limit.
    fn record(&mut self, pulse: &Pulse) -> io::Result<()> {
        let mut channels = Vec::new();
        loop {
            let (last, now) = (self.ring.is_abandoned(), Nanos::now());
            while !self.ring.is_empty() {
                let (mut chain, mut at) = ([0; 2], [0; 8]);
                self.ring.read_exact(&mut chain).and_then(|()| self.ring.read_exact(&mut at))?;
                let (chain, at) = (usize::from(u16::from_le_bytes(chain)), Nanos(u64::from_le_bytes(at)));
                channels.resize(*self.sizes.get(chain).ok_or(io::ErrorKind::InvalidData)?, 0);
                self.ring.read_exact(&mut channels)?;
                if at == Nanos::NEVER {
                    self.recording.preset(chain, &channels)
                } else {
                    self.recording.add(chain, &channels, at)?
                }
            }
            self.recording.advance(if last { now } else { now - IN_FLIGHT })?;
            self.status.lock().unwrap_or_else(PoisonError::into_inner).seconds = self.recording.seconds();
            if self.recording.is_full()
                || self.library.room() == 0
                || self.draft.file.metadata()?.len() >= self.max_bytes
            {
                tracing::warn!(
                    "the recording has reached the limit of its length, its size or the disk, and is saved as it is"
                );
                return Ok(());
            }
            if last {
                return Ok(());
            }
            pulse.rest(|| std::thread::sleep(DRAIN_EVERY));
        }
    }
}
