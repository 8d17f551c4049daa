//! The recording thread. The ingest thread copies live frames into a ring, and never waits for the disk.

use std::fs::File;
use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use serde::Serialize;

use super::{Ingest, Patience, Pulse, Watch};
use crate::show::{Library, Recording, ShowChain, ShowError, fseq};
use crate::store::Draft;
use crate::time::Nanos;
use crate::universe::ChainPatch;

const DRAIN_EVERY: Duration = Duration::from_millis(20);
/// With `IN_FLIGHT`, what a kill can lose.
const CHECKPOINT_EVERY: Nanos = Nanos::SECOND;
/// A recording with less room would end as it began.
const LEAST_ROOM: u64 = 128 << 10;
/// Frames are stamped before they reach the ring, so steps are written only this far behind the clock.
const IN_FLIGHT: Nanos = Nanos::millis(500);
/// The chain's number, and the time.
const HEAD: usize = 2 + 8;

/// The ingest thread's end. The recording ends when it is dropped.
pub struct RecordingFeed {
    ring: rtrb::Producer<u8>,
    /// For each chain of the running patch, its number in the recording.
    numbers: Vec<u16>,
}

impl RecordingFeed {
    /// Finds its chains again in a new patch. Returns false if one was added, removed or resized.
    pub fn follow(&mut self, old: &[&ChainPatch], new: &[&ChainPatch]) -> bool {
        // From the surest sign that two are one chain to the least.
        let signs: [fn(&ChainPatch, &ChainPatch) -> bool; 4] = [
            |old, new| old.name == new.name && old.spans == new.spans,
            |old, new| !old.spans.is_empty() && old.spans == new.spans,
            |old, new| old.name == new.name,
            |_, _| true,
        ];
        let mut unclaimed: Vec<(&ChainPatch, u16)> = old.iter().copied().zip(self.numbers.iter().copied()).collect();
        let mut numbers = vec![None; new.len()];
        for is_same in signs {
            for (chain, number) in new.iter().zip(&mut numbers).filter(|(_, number)| number.is_none()) {
                let found = unclaimed.iter().position(|(old, _)| old.channels == chain.channels && is_same(old, chain));
                *number = found.map(|place| unclaimed.remove(place).1);
            }
        }
        self.numbers = numbers.into_iter().flatten().collect();
        unclaimed.is_empty() && self.numbers.len() == new.len()
    }

    /// A frame that does not fit is lost, and its step repeats the one before. `NEVER` marks what was already showing.
    pub fn push(&mut self, chain: usize, channels: &[u8], at: Nanos) {
        if let Ok(chunk) = self.ring.write_chunk_uninit(HEAD + channels.len()) {
            chunk.fill_from_iter(
                self.numbers[chain].to_le_bytes().into_iter().chain(at.0.to_le_bytes()).chain(channels.iter().copied()),
            );
        }
    }
}

#[derive(Clone, Debug, Serialize, utoipa::ToSchema)]
pub struct RecordingStatus {
    pub name: String,
    pub seconds: f64,
}

#[derive(Clone, Debug, Serialize, utoipa::ToSchema)]
pub struct EndedRecording {
    pub name: String,
    pub seconds: f64,
    pub saved: bool,
    /// Why it ended.
    pub reason: String,
    /// When it ended, if nobody had asked it to.
    #[serde(skip)]
    pub cut_short_at: Option<Nanos>,
}

/// Why a recording ends.
#[derive(Debug, thiserror::Error)]
enum End {
    #[error("it was stopped")]
    Stopped,
    #[error("a chain was added, removed or resized")]
    ChainsChanged,
    #[error("it reached the limit of 11 hours")]
    Length,
    #[error("it reached `max_sequence_mb`")]
    Size,
    #[error("the disk is full")]
    DiskFull,
    #[error("it could not be written ({0})")]
    Failed(io::Error),
}

#[derive(Clone)]
enum Progress {
    Running(RecordingStatus),
    Ended(EndedRecording),
}

struct Shared {
    progress: Mutex<Progress>,
    stop_asked: AtomicBool,
}

impl Shared {
    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Recorder {
    /// None once it has been stopped.
    thread: Option<JoinHandle<Result<(), ShowError>>>,
    shared: Arc<Shared>,
}

struct Take {
    name: String,
    ring: rtrb::Consumer<u8>,
    recording: Recording<File>,
    sizes: Vec<usize>,
    draft: Draft,
    library: Library,
    max_bytes: u64,
    shared: Arc<Shared>,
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
        let draft = library.sequences.draft(name)?;
        if library.sequences.room() < LEAST_ROOM {
            return Err(ShowError::Disk(io::ErrorKind::StorageFull.into()));
        }
        let recording = Recording::new(draft.file.try_clone()?, chains, step_ms)?;
        let sizes: Vec<usize> = chains.iter().map(|chain| chain.channels).collect();
        // About five seconds, for a slow card, within bounds.
        let round: usize = sizes.iter().map(|size| HEAD + size).sum();
        let (recording_feed, ring) = rtrb::RingBuffer::new((200 * round).clamp(1 << 20, 16 << 20).max(2 * round));
        let feed = RecordingFeed { ring: recording_feed, numbers: (0..chains.len() as u16).collect() };
        let progress = Mutex::new(Progress::Running(RecordingStatus { name: name.into(), seconds: 0.0 }));
        let shared = Arc::new(Shared { progress, stop_asked: AtomicBool::new(false) });
        let take = Take {
            name: name.into(),
            ring,
            recording,
            sizes,
            draft,
            library: library.clone(),
            max_bytes,
            shared: shared.clone(),
        };
        ingest.call(|state| state.record(Some(feed))).map_err(io::Error::other)?;
        Ok(Self { thread: Some(watch.spawn("recording", Patience::Long, |pulse| take.run(pulse))?), shared })
    }

    /// None once it has ended.
    pub fn status(&self) -> Option<RecordingStatus> {
        match &*self.shared.progress() {
            Progress::Running(status) => Some(status.clone()),
            Progress::Ended(_) => None,
        }
    }

    pub fn ended(&self) -> Option<EndedRecording> {
        match &*self.shared.progress() {
            Progress::Running(_) => None,
            Progress::Ended(ended) => Some(ended.clone()),
        }
    }

    /// Returns the thread to wait for, unless it was stopped before.
    pub fn stop(&mut self, ingest: &Ingest) -> io::Result<Option<JoinHandle<Result<(), ShowError>>>> {
        self.shared.stop_asked.store(true, Ordering::SeqCst);
        ingest.call(|state| state.record(None)).map_err(io::Error::other)?;
        if let Progress::Ended(ended) = &mut *self.shared.progress() {
            ended.cut_short_at = None;
        }
        Ok(self.thread.take())
    }
}

impl Take {
    fn run(mut self, pulse: &Pulse) -> Result<(), ShowError> {
        let recorded = match self.record(pulse) {
            Ok(end) if self.recording.is_empty() => return self.discard(&end),
            recorded => recorded,
        };
        let recorded = recorded.and_then(|end| self.recording.finish(File::sync_data).map(|()| end));
        let (end, seconds) = match recorded {
            Ok(end) => (end, Ok(self.recording.seconds())),
            Err(error) => (End::Failed(error), fseq::mend(&self.draft.file).map_err(io::Error::other)),
        };
        let saved = seconds.and_then(|seconds| self.draft.commit().map(|()| seconds));
        let reason = match &saved {
            Ok(_) => end.to_string(),
            Err(error) => format!("{end}, and it could not be saved ({error})"),
        };
        let as_asked = matches!(end, End::Stopped) && saved.is_ok();
        if !as_asked {
            tracing::warn!("the recording {} has ended: {reason}", self.name);
        }
        *self.shared.progress() = Progress::Ended(EndedRecording {
            name: self.name,
            seconds: *saved.as_ref().unwrap_or(&0.0),
            saved: saved.is_ok(),
            reason,
            cut_short_at: (!as_asked).then(Nanos::now),
        });
        Ok(saved.map(drop)?)
    }

    fn discard(self, end: &End) -> Result<(), ShowError> {
        let reason = format!("{end} before any live data came, so nothing was saved");
        let told = format!("{} is empty, so it was not saved: send live data while it records", self.name);
        // The name is free again before anyone hears of the end.
        drop(self.draft);
        *self.shared.progress() = Progress::Ended(EndedRecording {
            name: self.name,
            seconds: 0.0,
            saved: false,
            reason,
            cut_short_at: (!matches!(end, End::Stopped)).then(Nanos::now),
        });
        Err(ShowError::Refused(told))
    }

    fn limit_reached(&self) -> io::Result<Option<End>> {
        Ok(if self.recording.is_full() {
            Some(End::Length)
        } else if self.library.sequences.room() == 0 {
            Some(End::DiskFull)
        } else {
            (self.draft.file.metadata()?.len() >= self.max_bytes).then_some(End::Size)
        })
    }

    fn record(&mut self, pulse: &Pulse) -> io::Result<End> {
        let mut checkpoint_at = Nanos::now();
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
            if let Progress::Running(status) = &mut *self.shared.progress() {
                status.seconds = self.recording.seconds();
            }
            if last {
                return Ok(if self.shared.stop_asked.load(Ordering::SeqCst) {
                    End::Stopped
                } else {
                    End::ChainsChanged
                });
            }
            if let Some(end) = self.limit_reached()? {
                return Ok(end);
            }
            if now >= checkpoint_at && self.recording.seconds() > 0.0 {
                self.recording.checkpoint(File::sync_data)?;
                checkpoint_at = Nanos::now() + CHECKPOINT_EVERY;
            }
            pulse.rest(|| std::thread::sleep(DRAIN_EVERY));
        }
    }
}
