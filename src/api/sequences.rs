//! Listing, uploading and deleting sequences.

use std::time::Duration;

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode, header};
use http_body_util::BodyExt;
use tokio::io::AsyncWriteExt;

use super::error::{Answer, ApiError, blocking};
use super::{Shared, site};
use crate::show::{Library, SequenceInfo, ShowError};

/// The disk is asked for its room once in this many bytes.
const ROOM_STEP: u64 = 1 << 20;
const STALL: Duration = Duration::from_secs(30);

/// The sequences on this node.
#[utoipa::path(get, path = "/api/v1/sequences", responses((status = 200, body = Vec<SequenceInfo>)))]
pub async fn list(State(api): Shared) -> Answer<Json<Vec<SequenceInfo>>> {
    blocking(move || Answer::Ok(Json(api.node.library.list()))).await
}

/// Stores an FSEQ file, in place of any of that name. A failed upload leaves nothing behind.
#[utoipa::path(put, path = "/api/v1/sequences/{name}", params(("name" = String, Path)), request_body(content = String, content_type = "application/octet-stream"), responses((status = 204, description = "It is stored")))]
pub async fn upload(
    State(api): Shared,
    Path(name): Path<String>,
    headers: HeaderMap,
    mut body: Body,
) -> Answer<StatusCode> {
    let (limit, library, wanted) = (api.node.running().max_sequence_bytes(), api.node.library.clone(), name.clone());
    let draft = blocking(move || library.draft(&wanted)).await?;
    let promised = site::text(&headers, header::CONTENT_LENGTH).and_then(|length| length.parse().ok()).unwrap_or(0);
    let mut allowed = allowance(&api.node.library, 0, promised, limit).await?;
    let (mut file, mut size) = (tokio::fs::File::from_std(draft.file.try_clone()?), 0);
    let stalled =
        |_| ApiError::new(StatusCode::REQUEST_TIMEOUT, format!("the upload stood still for {} s", STALL.as_secs()));
    while let Some(frame) = tokio::time::timeout(STALL, body.frame()).await.map_err(stalled)? {
        let bytes = frame
            .map_err(|error| ApiError::new(StatusCode::BAD_REQUEST, format!("the upload broke off: {error}")))?
            .into_data()
            .unwrap_or_default();
        if size + bytes.len() as u64 > allowed {
            allowed = allowance(&api.node.library, size, bytes.len() as u64, limit).await?;
        }
        file.write_all(&bytes).await.map_err(ShowError::from)?;
        size += bytes.len() as u64;
    }
    file.flush().await.map_err(ShowError::from)?;
    blocking(move || Library::accept(&name, draft).map(|()| api.node.review_sequences()))
        .await
        .map(|()| StatusCode::NO_CONTENT)
}

/// Refuses `coming` more bytes that would not fit. Otherwise returns the size at which to ask again.
async fn allowance(library: &Library, size: u64, coming: u64, limit: u64) -> Answer<u64> {
    if size + coming > limit {
        let cure = format!("a sequence may be {} MB: raise `max_sequence_mb` under [show]", limit / 1_000_000);
        return Err(ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, cure));
    }
    let library = library.clone();
    blocking(move || match library.room() {
        room if coming > room => Err(ShowError::Disk(std::io::ErrorKind::StorageFull.into())),
        room => Ok(limit.min(size + room.min(ROOM_STEP))),
    })
    .await
}

/// Deletes a sequence. If it is playing, it plays to its end.
#[utoipa::path(delete, path = "/api/v1/sequences/{name}", params(("name" = String, Path)), responses((status = 204, description = "Done")))]
pub async fn delete(State(api): Shared, Path(name): Path<String>) -> Answer<StatusCode> {
    blocking(move || api.node.library.delete(&name).map(|()| api.node.review_sequences()))
        .await
        .map(|()| StatusCode::NO_CONTENT)
}
