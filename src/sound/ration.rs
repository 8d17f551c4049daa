//! Bounds the memory that symphonia takes for a file, by ending its reads.
//!
//! It keeps every tag, picture and table that it meets, and a few bytes of a file can become hundreds in memory.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use symphonia::core::errors::Error;
use symphonia::core::io::MediaSource;

use crate::heap;

/// The most that is read before the first sample, and for any one packet.
pub const MOST_HEADER_BYTES: u64 = 16 << 20;
/// Twice the largest picture, since Ogg keeps it both encoded and decoded, and room for a decoder.
const MOST_MEMORY: isize = 40 << 20;
/// Ogg's tags are unpacked after the last of them has been read, so they are charged for beforehand. Each has an `=`,
/// and takes up to this much besides its text.
const OGG_TAG_BYTES: isize = 400;

#[derive(Default)]
struct Account {
    /// The memory that earlier steps have kept.
    kept: isize,
    /// What the thread held when this step began.
    held_before: isize,
    /// In this step.
    bytes_read: u64,
    ogg_tags: isize,
    /// The last four bytes, in which an Ogg page's mark is looked for.
    tail: u32,
    is_ogg: bool,
    refusal: Option<String>,
}

impl Account {
    fn memory(&self) -> isize {
        self.kept + heap::held().wrapping_sub(self.held_before)
    }

    fn charge(&mut self, bytes: &[u8]) {
        self.bytes_read += bytes.len() as u64;
        for &byte in bytes {
            self.tail = self.tail << 8 | u32::from(byte);
            self.is_ogg |= self.tail.to_be_bytes() == *b"OggS";
            self.ogg_tags += isize::from(self.is_ogg && byte == b'=');
        }
        if self.bytes_read > MOST_HEADER_BYTES {
            self.refusal = Some(format!("it has over {} MiB of tags, pictures or noise", MOST_HEADER_BYTES >> 20));
        } else if self.memory() + self.ogg_tags * OGG_TAG_BYTES > MOST_MEMORY {
            self.refusal = Some(format!("its tags or tables would take over {} MiB of memory", MOST_MEMORY >> 20));
        }
    }
}

/// What one song may take.
#[derive(Clone, Default)]
pub struct Ration(Arc<Mutex<Account>>);

impl Ration {
    fn account(&self) -> MutexGuard<'_, Account> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns a source that fails once the ration is spent. Read it only within a `step`.
    pub fn limit(&self, source: impl MediaSource + 'static) -> Box<dyn MediaSource> {
        Box::new(Rationed { source: Box::new(source), ration: self.clone() })
    }

    /// Does one piece of work, such as opening, seeking or decoding a packet, and charges for the memory that it keeps.
    pub fn step<T>(&self, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        let mut account = self.account();
        account.held_before = heap::held();
        account.bytes_read = 0;
        account.ogg_tags = 0;
        account.refusal = None;
        drop(account);

        let outcome = work();
        let mut account = self.account();
        account.kept = account.memory();
        // symphonia may report a failed read as some other fault.
        outcome.map_err(|error| account.refusal.take().map_or(error, |why| io::Error::other(why).into()))
    }
}

struct Rationed {
    source: Box<dyn MediaSource>,
    ration: Ration,
}

impl Read for Rationed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        let mut account = self.ration.account();
        account.charge(&buffer[..count]);
        if account.refusal.is_some() { Err(io::ErrorKind::OutOfMemory.into()) } else { Ok(count) }
    }
}

impl Seek for Rationed {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.source.seek(to)
    }
}

impl MediaSource for Rationed {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        self.source.byte_len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads a file in steps of one read each, keeping `keeps` bytes of memory for each. Returns the steps that passed.
    fn steps(file: Vec<u8>, read_bytes: usize, keeps: usize) -> (usize, Option<String>) {
        let (ration, count) = (Ration::default(), file.len() / read_bytes);
        let (mut source, mut kept) = (ration.limit(io::Cursor::new(file)), Vec::new());
        let mut step = || {
            kept.push(vec![0u8; keeps]);
            source.read_exact(&mut vec![0; read_bytes]).map_err(|_| Error::Unsupported("the cause is lost"))
        };
        let refusal = (0..count).find_map(|passed| Some((passed, Some(ration.step(&mut step).err()?.to_string()))));
        refusal.unwrap_or((count, None))
    }

    #[test]
    fn memory_that_is_kept_adds_up_and_memory_that_is_freed_does_not() {
        assert_eq!(
            steps(vec![0; 100], 1, 3 << 20),
            (13, Some("its tags or tables would take over 40 MiB of memory".into()))
        );
        assert_eq!(steps(vec![0; 45 << 20], 1 << 20, 0), (45, None));
    }

    #[test]
    fn one_step_reads_no_more_than_16_mib() {
        assert!(steps(vec![0; 17 << 20], 17 << 20, 0).1.unwrap().contains("over 16 MiB"));
    }

    #[test]
    fn tags_are_charged_for_beforehand_only_in_ogg_even_if_its_mark_is_split_between_reads() {
        let file = |mark: &[u8]| [&[0; 199_998], mark, &[b'='; 199_998]].concat();
        assert_eq!(steps(file(b"OggS"), 200_000, 0).0, 1);
        assert_eq!(steps(file(b"RIFF"), 200_000, 0), (2, None));
    }
}
