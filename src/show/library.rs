//! The folder of sequences. A name is never a path.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use serde::Serialize;
use unicode_normalization::UnicodeNormalization;
use utoipa::ToSchema;

use super::fseq::{self, FseqError, Header, Reader};
use crate::store::Draft;
use crate::text;

const EXTENSION: &str = ".fseq";
const MAX_SEQUENCES: usize = 1000;
/// Left free on the disk, so that the patch can always be saved.
const RESERVE_BYTES: u64 = 16 << 20;

#[derive(Debug, thiserror::Error)]
pub enum ShowError {
    #[error("{0:?} cannot name a sequence: use a plain file name of up to 100 characters that ends in .fseq")]
    Name(String),
    #[error("there is no {0}")]
    Missing(String),
    #[error("{name} cannot be played: {cause}")]
    Unplayable { name: String, cause: FseqError },
    #[error("{0}")]
    Refused(String),
    #[error("cannot write to the sequences folder ({0}): delete a sequence, or make the folder writable")]
    Disk(#[from] io::Error),
}

#[derive(Serialize, ToSchema)]
pub struct SequenceInfo {
    pub name: String,
    pub bytes: u64,
    pub seconds: f64,
    pub step_ms: u8,
    /// The highest channel of the show that it holds.
    pub channels: usize,
    /// Why it cannot be played.
    pub error: Option<String>,
}

/// Tells a file from what it was before it was replaced or mended.
#[derive(PartialEq)]
pub struct Stamp {
    inode: u64,
    bytes: u64,
    mode: u32,
    owner: (u32, u32),
    modified: Option<SystemTime>,
}

/// A name without its letter case or its way of composing accents, which differ between systems.
fn folded(name: &str) -> impl Iterator<Item = char> {
    name.nfd().flat_map(char::to_lowercase).flat_map(char::to_uppercase).nfd()
}

#[derive(Clone)]
pub struct Library {
    folder: PathBuf,
    /// Keeps two drafts of one name from starting at once.
    drafting: Arc<Mutex<()>>,
    /// The name and seconds of a recording that was running when pixeld last died.
    pub(crate) rescued: Option<(String, f64)>,
}

impl Library {
    /// It touches nothing, so it is safe beside a running node.
    pub fn untouched(patch: &Path) -> Self {
        Self { folder: patch.with_file_name("sequences"), drafting: Arc::default(), rescued: None }
    }

    /// For a node that is starting: saves what a kill or a power cut left of a recording, and clears away uploads.
    pub fn beside(patch: &Path) -> Self {
        Self::untouched(patch).recovered()
    }

    fn recovered(mut self) -> Self {
        for name in self.drafts().collect::<Vec<_>>() {
            let draft = self.folder.join(format!("{name}{}", Draft::SUFFIX));
            let opened = File::options().read(true).write(true).open(&draft);
            let Some(seconds) = opened.ok().filter(|_| !self.has(&name)).and_then(|file| fseq::mend(&file).ok()) else {
                fs::remove_file(&draft).ok();
                continue;
            };
            match fs::rename(&draft, self.folder.join(&name)) {
                Ok(()) => self.rescued = Some((name, seconds)),
                Err(error) => tracing::error!("cannot save the recording in {}: {error}", draft.display()),
            }
        }
        self
    }

    /// The sequences that are being written.
    fn drafts(&self) -> impl Iterator<Item = String> + use<> {
        self.files()
            .filter_map(|file| Some(file.strip_suffix(Draft::SUFFIX).filter(|name| Self::is_name(name))?.into()))
    }

    pub fn is_same_name(one: &str, other: &str) -> bool {
        one == other || folded(one).eq(folded(other))
    }

    pub fn is_name(name: &str) -> bool {
        let plain = text::is_name(&name.nfc().collect::<String>())
            && name.len() <= 240
            && !name.starts_with('.')
            && !name.contains(['/', '\\']);
        plain && name.to_ascii_lowercase().ends_with(EXTENSION)
    }

    fn files(&self) -> impl Iterator<Item = String> + use<> {
        fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok())
    }

    /// Files that are meant as sequences, even if their names are past the limit.
    fn sequences(&self) -> impl Iterator<Item = String> {
        let is_meant = |name: &str| !name.starts_with('.') && name.to_ascii_lowercase().ends_with(EXTENSION);
        self.files().filter(move |name| is_meant(name) && self.folder.join(name).is_file())
    }

    /// The exact spelling comes first.
    fn path(&self, name: &str) -> Result<PathBuf, ShowError> {
        Self::is_name(name).then_some(()).ok_or_else(|| ShowError::Name(name.chars().take(120).collect()))?;
        let exact = self.folder.join(name);
        Ok(if exact.exists() {
            exact
        } else {
            self.files()
                .filter(|file| Self::is_same_name(file, name))
                .min()
                .map_or(exact, |file| self.folder.join(file))
        })
    }

    fn existing(&self, name: &str) -> Result<PathBuf, ShowError> {
        Some(self.path(name)?)
            .filter(|path| path.is_file())
            .ok_or_else(|| ShowError::Missing(format!("sequence named {name:?} on this node")))
    }

    pub(super) fn stamp(&self, name: &str) -> Option<Stamp> {
        let about = fs::metadata(self.path(name).ok()?).ok()?;
        Some(Stamp {
            inode: about.ino(),
            bytes: about.len(),
            mode: about.mode(),
            owner: (about.uid(), about.gid()),
            modified: about.modified().ok(),
        })
    }

    pub fn has(&self, name: &str) -> bool {
        self.existing(name).is_ok()
    }

    pub fn open(&self, name: &str) -> Result<Reader<File>, ShowError> {
        let file = File::open(self.existing(name)?).map_err(FseqError::from);
        file.and_then(Reader::new).map_err(|cause| ShowError::Unplayable { name: name.into(), cause })
    }

    /// All of them, even if more than the limit were copied into the folder.
    pub fn list(&self) -> Vec<SequenceInfo> {
        let mut names: Vec<String> = self.sequences().collect();
        names.sort_by_key(|name| name.to_lowercase());
        let each = names.into_iter().map(|name| {
            let (header, bytes) = (
                self.open(&name).map(|reader| reader.header),
                fs::metadata(self.folder.join(&name)).map_or(0, |about| about.len()),
            );
            let (seconds, step_ms, channels) = header
                .as_ref()
                .map_or((0.0, 0, 0), |header: &Header| (header.seconds(), header.step_ms, header.channels()));
            SequenceInfo { name, bytes, seconds, step_ms, channels, error: header.err().map(|error| error.to_string()) }
        });
        each.collect()
    }

    pub fn delete(&self, name: &str) -> Result<(), ShowError> {
        Ok(fs::remove_file(self.existing(name)?)?)
    }

    /// Bytes that a new sequence may take.
    pub fn room(&self) -> u64 {
        let free = nix::sys::statvfs::statvfs(&self.folder)
            .map(|disk| u128::from(disk.blocks_available()) * disk.fragment_size() as u128);
        free.map_or(u64::MAX, |bytes| (bytes as u64).saturating_sub(RESERVE_BYTES))
    }

    /// A sequence of the same name stays until the draft is committed.
    pub fn draft(&self, name: &str) -> Result<Draft, ShowError> {
        let (_turn, path) = (self.drafting.lock(), self.path(name)?);
        if !path.exists() && self.sequences().count() >= MAX_SEQUENCES {
            return Err(ShowError::Refused(format!("the node already has {MAX_SEQUENCES} sequences: delete one")));
        }
        if self.drafts().any(|draft| Self::is_same_name(&draft, name)) {
            return Err(ShowError::Refused(format!("{name} is being uploaded or recorded already")));
        }
        fs::create_dir_all(&self.folder)?;
        Ok(Draft::new(&path, 0o644)?)
    }

    /// Keeps the draft only if it is a whole sequence.
    pub fn accept(name: &str, draft: Draft) -> Result<(), ShowError> {
        Reader::new(&draft.file)
            .and_then(|mut reader| reader.check_end())
            .map_err(|cause| ShowError::Unplayable { name: name.into(), cause })?;
        Ok(draft.commit()?)
    }
}
