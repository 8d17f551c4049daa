//! What the server keeps on disk for its next start, and starting from it when the patch is damaged.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use tokio::task::spawn_blocking;

use crate::api::load_secrets;
use crate::config::{Diagnosis, Document};
use crate::node::{Node, Subject};
use crate::store::{Draft, beside};

/// Changes within this time share one write, which spares an SD card while a slider moves.
const SAVE_AFTER: Duration = Duration::from_millis(1200);
const LOOK_AGAIN: Duration = Duration::from_secs(5);
const DARK: &str = "version = 1\n";

fn last_good_path(patch: &Path) -> PathBuf {
    beside(patch, ".good")
}

/// What to run in place of a damaged patch, and the warning that says so. The damaged file is left as it is.
pub fn stand_in(damage: &Diagnosis, patch: &Path) -> Result<(Document, String), Diagnosis> {
    let kept = [last_good_path(patch), beside(patch, ".bak")].iter().find_map(|path| Document::load(path).ok());
    let effect = if kept.is_some() { "the last good patch is running" } else { "every chain is dark" };
    let problem = damage.problems.first().map_or(String::new(), ToString::to_string);
    let warning = format!(
        "{} is damaged, so {effect}: {problem}. Mend the file and reload it, or save a patch from this page, which keeps it as {0}.broken",
        damage.file
    );
    Ok((kept.map_or_else(|| Document::parse("the dark patch", DARK.as_bytes()), Ok)?, warning))
}

/// Copies each patch that runs, unless the copy is that already.
pub async fn keep_last_good(node: &Arc<Node>) {
    loop {
        let (changed, own) = (node.changed.notified(), node.clone());
        spawn_blocking(move || copy_patch(&own)).await.ok();
        changed.await;
    }
}

fn copy_patch(node: &Node) {
    let (path, running) = (last_good_path(&node.path), node.running());
    let text = running.document.text.as_bytes();
    let is_from_the_file = node.path.exists() && !node.notices.has(Subject::Patch);
    if is_from_the_file
        && std::fs::read(&path).ok().as_deref() != Some(text)
        && let Err(error) = Draft::holding(&path, 0o644, text).and_then(Draft::commit)
    {
        tracing::warn!("cannot keep a copy of the patch as {}: {error}", path.display());
    }
}

pub async fn save_state(node: &Arc<Node>) {
    loop {
        node.state.changed.notified().await;
        tokio::time::sleep(SAVE_AFTER).await;
        let own = node.clone();
        if spawn_blocking(move || own.save_state()).await.is_ok_and(|saved| !saved) {
            tokio::time::sleep(LOOK_AGAIN).await;
            node.state.changed.notify_one();
        }
    }
}

/// Takes the warning about damaged secrets away once they are mended.
pub async fn watch_secrets(node: &Arc<Node>) {
    loop {
        tokio::time::sleep(LOOK_AGAIN).await;
        if node.notices.has(Subject::Secrets) {
            let own = node.clone();
            spawn_blocking(move || load_secrets(&own).is_ok()).await.ok();
        }
    }
}
