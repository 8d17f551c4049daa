//! What could not be played, for as long as that is true.

use std::fs::File;

use super::fseq::Reader;
use super::library::Stamp;
use super::{Library, ShowError};

/// More are only counted.
const MAX_NAMED: usize = 10;

struct Skip {
    sequence: String,
    /// The file as it was then.
    stamp: Option<Stamp>,
    cause: String,
}

/// At most one for each sequence of a playlist.
#[derive(Default)]
pub struct Skips(Vec<Skip>);

impl Skips {
    pub fn note(&mut self, library: &Library, sequence: &str, cause: &ShowError) {
        let skip = Skip { sequence: sequence.into(), stamp: library.stamp(sequence), cause: cause.to_string() };
        match self.0.iter_mut().find(|known| known.sequence == sequence) {
            Some(known) => *known = skip,
            None => self.0.push(skip),
        }
    }

    /// Notes a failure. Success clears nothing, since a file that opens may still fail at some frame.
    pub fn open(&mut self, library: &Library, sequence: &str) -> Result<Reader<File>, ShowError> {
        library.open(sequence).inspect_err(|cause| self.note(library, sequence, cause))
    }

    pub fn forget(&mut self, sequence: &str) {
        self.0.retain(|skip| skip.sequence != sequence);
    }

    /// Forgets those whose files have changed, and returns whether there were any.
    pub fn review(&mut self, library: &Library) -> bool {
        let before = self.0.len();
        let mut kept = 0;
        self.0.retain(|skip| {
            let stays = kept >= MAX_NAMED || skip.stamp == library.stamp(&skip.sequence);
            kept += usize::from(stays);
            stays
        });
        self.0.len() < before
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let more = self.0.len().saturating_sub(MAX_NAMED);
        let rest = (more > 0).then(|| format!("{more} more of the playlist's sequences cannot be played"));
        self.0.iter().take(MAX_NAMED).map(|skip| skip.cause.clone()).chain(rest)
    }
}
