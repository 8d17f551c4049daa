//! Changing the patch of a running node. What is refused changes nothing, on disk or on stage.

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, PoisonError};

use super::network::network_plan;
use super::{Node, Running};
use crate::config::{Diagnosis, Document, MAX_FILE_BYTES};
use crate::pipeline::Drivers;
use crate::plan::Plan;
use crate::store::{Draft, beside};
use crate::text;

const FILE_MODE: u32 = 0o644;

#[derive(Debug, thiserror::Error)]
pub enum ChangeError {
    #[error("{}", .0.problems.iter().map(ToString::to_string).collect::<Vec<_>>().join("; "))]
    Refused(#[from] Diagnosis),
    #[error("someone else has changed the patch since this copy was read: fetch it again and repeat the edit")]
    Stale,
    #[error("{0} has been edited by hand since it was loaded: reload it first, so that those edits are not lost")]
    EditedByHand(String),
    #[error("cannot save {path} ({cause}), so the patch is unchanged: free some space, or make its folder writable")]
    Disk { path: String, cause: io::Error },
    #[error("cannot apply the patch: {0}")]
    Apply(io::Error),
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
        self.save(&running.document, &document)?;
        self.apply(&mut drivers, document)
    }

    /// Takes up a file that was edited by hand. If it has a mistake, the running patch stays.
    pub fn reload(&self) -> Result<Arc<Running>, ChangeError> {
        let mut drivers = self.drivers.lock().unwrap_or_else(PoisonError::into_inner);
        self.apply(&mut drivers, Document::load(&self.path)?)
    }

    fn save(&self, old: &Document, new: &Document) -> Result<(), ChangeError> {
        let path = self.path.display().to_string();
        let mut files = vec![(self.previous_path(), old.text.as_bytes()), (self.path.clone(), new.text.as_bytes())];
        let on_disk =
            text::read_at_most(&self.path, MAX_FILE_BYTES).ok().filter(|bytes| text::decode(bytes).text != old.text);
        if let Some(bytes) = &on_disk {
            if Document::parse(&path, bytes).is_ok() {
                return Err(ChangeError::EditedByHand(path));
            }
            files.insert(0, (beside(&self.path, ".broken"), bytes));
        }
        // All are written before any takes its name, so that a full disk changes none.
        let drafts: io::Result<Vec<Draft>> =
            files.iter().map(|(path, bytes)| Draft::holding(path, FILE_MODE, bytes)).collect();
        drafts
            .and_then(|drafts| drafts.into_iter().try_for_each(Draft::commit))
            .map_err(|cause| ChangeError::Disk { path, cause })
    }

    fn apply(&self, drivers: &mut Drivers, document: Document) -> Result<Arc<Running>, ChangeError> {
        let plan = Plan::new(&document.checked, &self.board);
        let chains = drivers.apply(&document.checked, &plan, &self.ingest).map_err(ChangeError::Apply)?;
        self.inbox.replan(network_plan(&document.checked, &plan));
        tracing::info!("applied a patch of {} chains", chains.len());

        let running = Arc::new(Running::new(document, plan, chains));
        self.running.store(running.clone());
        self.notices.set(super::Subject::Patch, None);
        self.changed.notify_waiters();
        self.replan_shows(&running).inspect_err(|stalled| tracing::error!("{stalled}")).ok();
        Ok(running)
    }
}
