//! Writing files so that a power cut leaves the old one or the new one, whole.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

/// `path` with more after its name.
pub fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// A file that takes its name only when it is complete, and is removed if it never is.
pub struct Draft {
    pub file: File,
    temporary: PathBuf,
    target: PathBuf,
    committed: bool,
}

impl Draft {
    pub const SUFFIX: &str = ".part";

    /// A link is followed, and a file that is replaced keeps its mode and owner. A new one gets `mode`.
    pub fn new(target: &Path, mode: u32) -> io::Result<Self> {
        let target = fs::canonicalize(target).unwrap_or_else(|_| target.into());
        let temporary = beside(&target, Self::SUFFIX);
        fs::remove_file(&temporary).ok();
        let file = OpenOptions::new().read(true).write(true).create_new(true).mode(mode).open(&temporary)?;
        let draft = Self { file, temporary, target, committed: false };
        if let Ok(old) = fs::metadata(&draft.target) {
            draft.file.set_permissions(old.permissions())?;
        }
        // Root acts for the owner of the folder: what `sudo pixeld password` writes, the service must be able to read.
        if let Ok(owner) = fs::metadata(&draft.target).or_else(|_| fs::metadata(draft.folder())) {
            std::os::unix::fs::fchown(&draft.file, Some(owner.uid()), Some(owner.gid())).ok();
        }
        Ok(draft)
    }

    pub fn holding(target: &Path, mode: u32, bytes: &[u8]) -> io::Result<Self> {
        let mut draft = Self::new(target, mode)?;
        draft.file.write_all(bytes)?;
        draft.file.sync_all()?;
        Ok(draft)
    }

    fn folder(&self) -> &Path {
        self.target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref())
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.file.sync_all()?;
        fs::rename(&self.temporary, &self.target)?;
        self.committed = true;
        // The file is in place by now, so a filesystem that cannot sync a folder is no failure to save.
        File::open(self.folder()).and_then(|folder| folder.sync_all()).ok();
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // Once it is committed, the temporary name may be another draft's.
        if !self.committed {
            fs::remove_file(&self.temporary).ok();
        }
    }
}

/// Files that were saved together, with what they held before.
pub struct Saved {
    mode: u32,
    before: Vec<(PathBuf, Option<Vec<u8>>)>,
}

impl Saved {
    /// Saves text files in their order: all of them, or none.
    ///
    /// One that cannot be replaced, being a mount or in a folder that is not writable, is written over. A power cut
    /// can leave that one mixed, so a copy of it belongs earlier in the list.
    pub fn all(files: &[(PathBuf, &[u8])], mode: u32) -> io::Result<Self> {
        // All are made ready before any is changed, so that a full disk changes none.
        let ready: io::Result<Vec<_>> = files.iter().map(|(path, bytes)| Replacement::new(path, mode, bytes)).collect();
        let mut saved = Self { mode, before: Vec::new() };
        let outcome = ready?.into_iter().try_for_each(|replacement| {
            let before = match fs::read(replacement.path) {
                Err(error) if error.kind() == ErrorKind::NotFound => None,
                read => Some(read?),
            };
            saved.before.push((replacement.path.into(), before));
            replacement.commit()
        });
        match outcome {
            Ok(()) => Ok(saved),
            Err(error) => {
                saved.take_back();
                Err(error)
            }
        }
    }

    /// Stops at a file that cannot be put back, so that the copy of it stays.
    pub fn take_back(self) {
        let outcome = self.before.iter().rev().try_for_each(|(path, before)| match before {
            _ if fs::read(path).ok() == *before => Ok(()),
            Some(bytes) => Replacement::new(path, self.mode, bytes)?.commit(),
            None => fs::remove_file(path),
        });
        if let Err(error) = outcome {
            tracing::error!("cannot put back the files of a save that failed: {error}");
        }
    }
}

struct Replacement<'a> {
    path: &'a Path,
    bytes: &'a [u8],
    /// None if the folder takes no new file.
    draft: Option<Draft>,
}

impl<'a> Replacement<'a> {
    fn new(path: &'a Path, mode: u32, bytes: &'a [u8]) -> io::Result<Self> {
        let is_forbidden =
            |error: &io::Error| matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem);
        let draft = match (Draft::holding(path, mode, bytes), OpenOptions::new().write(true).open(path)) {
            (_, Err(error)) if error.kind() == ErrorKind::ReadOnlyFilesystem => return Err(error),
            (Err(error), Ok(_)) if is_forbidden(&error) => None,
            (draft, _) => Some(draft?),
        };
        Ok(Self { path, bytes, draft })
    }

    fn commit(self) -> io::Result<()> {
        match self.draft.map(Draft::commit) {
            Some(Err(error)) if error.kind() == ErrorKind::ResourceBusy => write_over(self.path, self.bytes),
            Some(outcome) => outcome,
            None => write_over(self.path, self.bytes),
        }
    }
}

/// The file grows first and shrinks last, by blank lines, so that only a cut during the one write can spoil it.
fn write_over(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let file = OpenOptions::new().write(true).open(path)?;
    let old_length = file.metadata()?.len();
    let growth = vec![b'\n'; bytes.len().saturating_sub(old_length as usize)];
    if let Err(error) = file.write_all_at(&growth, old_length).and_then(|()| file.sync_all()) {
        file.set_len(old_length)?;
        return Err(error);
    }
    let mut padded = bytes.to_vec();
    padded.resize(bytes.len().max(old_length as usize), b'\n');
    file.write_all_at(&padded, 0)?;
    file.sync_all()?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_is_written_over_grows_shrinks_and_stays_the_same_file() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for text in ["short", "a good deal longer", "less"] {
            write_over(file.path(), text.as_bytes()).unwrap();
            assert_eq!(io::read_to_string(file.reopen().unwrap()).unwrap(), text);
        }
    }

    #[test]
    fn a_save_that_fails_at_its_last_file_puts_the_others_back() {
        let folder = tempfile::tempdir().unwrap();
        let [old, new, blocked] = ["old", "new", "blocked"].map(|name| folder.path().join(name));
        fs::write(&old, "before").unwrap();
        fs::create_dir(&blocked).unwrap();
        assert!(Saved::all(&[old.clone(), new, blocked].map(|path| (path, &b"after"[..])), 0o644).is_err());
        assert_eq!(fs::read_to_string(old).unwrap(), "before");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}
