//! Writing an upload to disk as it arrives.

use std::time::Duration;

use axum::body::Body;
use axum::http::StatusCode;
use http_body_util::BodyExt;
use tokio::io::AsyncWriteExt;

use super::error::{Answer, ApiError, blocking};
use crate::node::Node;
use crate::show::{Folder, Library, ShowError};
use crate::store::Draft;

/// The disk is asked for its room once in this many bytes.
const ROOM_STEP: u64 = 1 << 20;
const STALL: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Sequence,
    Audio,
}

/// A file that is on its way. Unless it is finished, it leaves nothing behind.
pub struct Arrival {
    pub content: Content,
    pub name: String,
    /// Bytes so far.
    pub size: u64,
    folder: Folder,
    draft: Draft,
    limit: u64,
    /// The size at which to ask the disk again.
    allowed: u64,
}

impl Arrival {
    /// Refuses at once a `promised` size that would not fit.
    pub async fn begin(node: &Node, content: Content, name: String, promised: u64) -> Answer<Self> {
        let folder = match content {
            Content::Sequence => node.library.sequences.clone(),
            Content::Audio => node.library.audio.clone(),
        };
        let limit = node.running().max_sequence_bytes();
        let mut arrival = blocking(move || {
            folder.draft(&name).map(|draft| Self { content, name, size: 0, folder, draft, limit, allowed: 0 })
        })
        .await?;
        arrival.make_room(promised).await?;
        Ok(arrival)
    }

    async fn make_room(&mut self, coming: u64) -> Answer<()> {
        if self.size.saturating_add(coming) > self.limit {
            let cure = format!("a file may be {} MB: raise `max_sequence_mb` under [show]", self.limit / 1_000_000);
            return Err(ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, cure));
        }
        let folder = self.folder.clone();
        let room = blocking(move || Answer::Ok(folder.room())).await?;
        if coming > room {
            return Err(ShowError::Disk(std::io::ErrorKind::StorageFull.into()).into());
        }
        self.allowed = self.limit.min(self.size + room.min(ROOM_STEP));
        Ok(())
    }

    pub async fn append(&mut self, body: &mut Body) -> Answer<()> {
        let mut file = tokio::fs::File::from_std(self.draft.file.try_clone()?);
        let stalled =
            |_| ApiError::new(StatusCode::REQUEST_TIMEOUT, format!("the upload stood still for {} s", STALL.as_secs()));
        while let Some(frame) = tokio::time::timeout(STALL, body.frame()).await.map_err(stalled)? {
            let bytes = frame
                .map_err(|error| ApiError::new(StatusCode::BAD_REQUEST, format!("the upload broke off: {error}")))?
                .into_data()
                .unwrap_or_default();
            if self.size + bytes.len() as u64 > self.allowed {
                self.make_room(bytes.len() as u64).await?;
            }
            file.write_all(&bytes).await.map_err(ShowError::from)?;
            self.size += bytes.len() as u64;
        }
        Ok(file.flush().await.map_err(ShowError::from)?)
    }

    /// Puts it in place of any file of its name. It blocks.
    pub fn finish(self, node: &Node) -> Result<(), ShowError> {
        match self.content {
            Content::Sequence => Library::accept(&self.name, self.draft).map(|()| node.review_sequences()),
            Content::Audio => Ok(self.draft.commit()?),
        }
    }
}
