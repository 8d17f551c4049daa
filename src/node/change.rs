//! Changing the patch of a running node. What is refused changes nothing, on disk or on stage.

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, PoisonError};

use super::network::network_plan;
use super::{Node, Running};
use crate::config::{Diagnosis, Document, MAX_FILE_BYTES};
use crate::pipeline::Drivers;
use crate::plan::Plan;
use crate::store::{Saved, beside};
use crate::{memory, text};

const FILE_MODE: u32 = 0o644;
/// A damaged file that is larger cannot be kept, so no save replaces it.
const MAX_BROKEN_BYTES: usize = 4 * MAX_FILE_BYTES;

#[derive(Debug, thiserror::Error)]
pub enum ChangeError {
    #[error("{}", .0.problems.iter().map(ToString::to_string).collect::<Vec<_>>().join("; "))]
    Refused(#[from] Diagnosis),
    #[error("someone else has changed the patch since this copy was read: fetch it again and repeat the edit")]
    Stale,
    #[error("{0} has been edited by hand since it was loaded: reload it first, so that those edits are not lost")]
    EditedByHand(String),
    #[error("cannot save {path} ({cause}), so the patch is unchanged: {}", disk_cure(.cause))]
    Disk { path: String, cause: io::Error },
    #[error("cannot apply the patch: {0}")]
    Apply(io::Error),
}

fn disk_cure(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "free some space",
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
            "make it and its folder writable; in a container, mount the folder, without `:ro`"
        }
        _ => "check the disk, and the files beside it",
    }
}

/// What a save does with the patch that Undo goes back to.
#[derive(Clone, Copy, PartialEq)]
pub enum Backup {
    Replace,
    /// For a save that goes on with the one before it.
    Keep,
}

impl Node {
    pub fn previous_path(&self) -> PathBuf {
        beside(&self.path, ".bak")
    }

    /// Saves and applies the patch that `edit` makes, unless the running one no longer has `tag`.
    pub fn change(
        &self,
        tag: Option<&str>,
        edit: impl FnOnce(&Document) -> Result<Document, Diagnosis>,
    ) -> Result<Arc<Running>, ChangeError> {
        self.change_with(Backup::Replace, tag, edit)
    }

    pub(super) fn change_with(
        &self,
        backup: Backup,
        tag: Option<&str>,
        edit: impl FnOnce(&Document) -> Result<Document, Diagnosis>,
    ) -> Result<Arc<Running>, ChangeError> {
        let mut drivers = self.drivers.lock().unwrap_or_else(PoisonError::into_inner);
        let running = self.running();
        if tag.is_some_and(|tag| tag != running.tag) {
            return Err(ChangeError::Stale);
        }
        let document = edit(&running.document)?;
        let file_is_damaged = self.notices.has(super::Subject::Patch);
        if document.text == running.document.text && !file_is_damaged {
            return Ok(running);
        }
        let saved = self.save(&running.document, &document, backup)?;
        self.apply(&mut drivers, document).inspect_err(|_| saved.take_back())
    }

    /// Takes up a file that was edited by hand. If it has a mistake, the running patch stays.
    pub fn reload(&self) -> Result<Arc<Running>, ChangeError> {
        let mut drivers = self.drivers.lock().unwrap_or_else(PoisonError::into_inner);
        self.apply(&mut drivers, Document::load(&self.path)?)
    }

    fn save(&self, old: &Document, new: &Document, backup: Backup) -> Result<Saved, ChangeError> {
        Document::check_size(&new.text)?;
        let path = self.path.display().to_string();
        let on_disk = match text::read_at_most(&self.path, MAX_BROKEN_BYTES) {
            Ok(bytes) => Some(bytes),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            Err(cause) => return Err(ChangeError::Disk { path, cause }),
        };
        let mut files = Vec::new();
        let mut previous = old.text.as_bytes();
        match on_disk.as_deref().map(|bytes| (bytes, bytes.len() <= MAX_FILE_BYTES)) {
            // As UTF-8 it might be too large to load.
            Some((bytes, true)) if text::decode(bytes).text == old.text => previous = bytes,
            Some((bytes, true)) if Document::parse(&path, bytes).is_ok() => {
                return Err(ChangeError::EditedByHand(path));
            }
            Some((bytes, _)) => files.push((beside(&self.path, ".broken"), bytes)),
            None => {}
        }
        if backup == Backup::Replace {
            files.push((self.previous_path(), previous));
        }
        files.push((self.path.clone(), new.text.as_bytes()));
        Saved::all(&files, FILE_MODE).map_err(|cause| ChangeError::Disk { path, cause })
    }

    /// Puts the running patch in force again, on a house that has changed.
    pub(super) fn apply_again(&self) -> Result<(), ChangeError> {
        let mut drivers = self.drivers.lock().unwrap_or_else(PoisonError::into_inner);
        self.put_in_force(&mut drivers, self.running().document.clone()).map(drop)
    }

    fn apply(&self, drivers: &mut Drivers, document: Document) -> Result<Arc<Running>, ChangeError> {
        let running = self.put_in_force(drivers, document)?;
        self.notices.set(super::Subject::Patch, None);
        self.changed.notify_waiters();
        Ok(running)
    }

    fn put_in_force(&self, drivers: &mut Drivers, mut document: Document) -> Result<Arc<Running>, ChangeError> {
        document.checked.place_on(&self.house.load());
        let (checked, plan) = (&document.checked, Plan::new(&document.checked, &self.board));
        // For a moment there are two patches, which must not lie on top of what the last change left behind.
        memory::give_back();
        let applied = self.looks.repatch(checked, |fader| drivers.apply(checked, &plan, fader, &self.ingest));
        let chains = applied.map_err(ChangeError::Apply)?;
        self.listeners.switch_wled(checked.config.wled.open_port());
        self.ingest.ring();
        self.inbox.replan(network_plan(&document.checked, &plan));
        tracing::info!("applied a patch of {} chains", chains.len());

        let running = Arc::new(Running::new(document, plan, chains));
        let before = self.running.swap(running.clone());
        self.note_house(&before, &running);
        self.replan_buttons(&running.plan.buttons);
        self.replan_shows(&running).inspect_err(|stalled| tracing::error!("{stalled}")).ok();
        Ok(running)
    }
}
