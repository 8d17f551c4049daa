//! Puts live frames, which come when they come, on the even steps of a sequence.

use std::io::{self, Seek, Write};
use std::ops::Range;

use super::fseq::{MAX_CHANNELS, Writer};
use super::{ShowChain, ShowError};
use crate::time::Nanos;

pub struct Recording<W: Write> {
    writer: Writer<W>,
    /// For each chain: runs of its channels, and where each goes in a stored frame.
    places: Vec<Vec<(Range<usize>, usize)>>,
    frame: Vec<u8>,
    step: Nanos,
    /// When the first live frame came.
    start: Option<Nanos>,
}

/// The show's channels that the chains take, as ascending ranges.
fn ranges(chains: &[ShowChain]) -> Vec<Range<usize>> {
    let mut all: Vec<Range<usize>> =
        chains.iter().flat_map(|chain| &chain.spans).map(|span| span.first..span.first + span.len).collect();
    all.sort_by_key(|range| range.start);
    let reach = if all.len() > Writer::<std::fs::File>::MAX_RANGES { usize::MAX } else { 0 };
    all.dedup_by(|next, last| {
        let joins = next.start <= last.end.saturating_add(reach);
        last.end = if joins { last.end.max(next.end) } else { last.end };
        joins
    });
    all
}

impl<W: Write + Seek> Recording<W> {
    pub fn new(file: W, chains: &[ShowChain], step_ms: u8) -> Result<Self, ShowError> {
        let ranges = ranges(chains);
        if ranges.last().is_none_or(|last| last.end >= MAX_CHANNELS) {
            return Err(ShowError::Refused(format!(
                "a recording needs a chain, and show channels below {MAX_CHANNELS}"
            )));
        }
        let stored_at = |channel: usize| {
            ranges.iter().map(|range| channel.clamp(range.start, range.end) - range.start).sum::<usize>()
        };
        let places = chains
            .iter()
            .map(|chain| {
                chain.spans.iter().map(|span| (span.offset..span.offset + span.len, stored_at(span.first))).collect()
            })
            .collect();
        let frame = vec![0; stored_at(usize::MAX)];
        Ok(Self {
            writer: Writer::new(file, ranges, step_ms)?,
            places,
            frame,
            step: Nanos::millis(step_ms.into()),
            start: None,
        })
    }

    /// What a chain was already showing. It does not start the clock.
    pub fn preset(&mut self, chain: usize, channels: &[u8]) {
        self.places[chain]
            .iter()
            .for_each(|(run, at)| self.frame[*at..][..run.len()].copy_from_slice(&channels[run.clone()]));
    }

    pub fn add(&mut self, chain: usize, channels: &[u8], at: Nanos) -> io::Result<()> {
        self.start.get_or_insert(at);
        self.advance(at)?;
        self.preset(chain, channels);
        Ok(())
    }

    /// Steps are centred on the first frame, so a sender at the same rate may be half a step early or late.
    pub fn advance(&mut self, now: Nanos) -> io::Result<()> {
        let due = self.start.map_or(0, |start| ((now - start).0 + self.step.0 / 2) / self.step.0);
        while u64::from(self.writer.frames) < due && !self.writer.is_full() {
            self.writer.write(&self.frame)?;
        }
        Ok(())
    }

    pub fn seconds(&self) -> f64 {
        self.step.seconds() * f64::from(self.writer.frames)
    }

    /// No live frame has come.
    pub fn is_empty(&self) -> bool {
        self.start.is_none()
    }

    pub fn is_full(&self) -> bool {
        self.writer.is_full()
    }

    /// See `Writer::checkpoint`.
    pub fn checkpoint(&mut self, settle: impl FnOnce(&W) -> io::Result<()>) -> io::Result<()> {
        self.writer.checkpoint(settle)
    }

    pub fn finish(&mut self, settle: impl FnOnce(&W) -> io::Result<()>) -> io::Result<()> {
        if !self.writer.is_full() {
            self.writer.write(&self.frame)?;
        }
        self.checkpoint(settle)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::Recording;
    use crate::testing::{chain, checked, fseq_frames};
    use crate::time::Nanos;

    #[test]
    fn a_recording_holds_each_frame_of_a_sender_that_jitters() {
        let patch = chain("ddp = { channel = 7 }") + &chain("name = 'b'; format = 'w'; show_channel = 2");
        let mut file = Cursor::new(Vec::new());
        let mut recording = Recording::new(&mut file, &checked(&patch).programme.chains, 25).unwrap();
        recording.preset(1, &[9]);
        for number in 0..1000u64 {
            let jitter = [12, 0, 23, 5][number as usize % 4];
            recording.add(0, &number.to_le_bytes()[..3], Nanos::millis(7000 + 25 * number + jitter)).unwrap();
        }
        let expected: Vec<Vec<u8>> =
            (0..1000u32).map(|number| [&[0, 9, 0, 0, 0, 0], &number.to_le_bytes()[..3]].concat()).collect();
        recording.finish(|_| Ok(())).unwrap();
        drop(recording);
        assert_eq!(fseq_frames(file.into_inner()).unwrap(), expected);
    }
}
